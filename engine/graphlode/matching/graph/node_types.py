"""The type of each vertex, which decides among which nodes chance is measured.

A rule about orders is compared with all orders, never with customers and products too. Where its
places have several types, each place is compared with the nodes of its own type.
"""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cache

import numpy as np

from graphlode.arrays import Array, pack
from graphlode.patterns.pattern import Label
from graphlode.patterns.rules.frequency import Frequency

ByType = Counter[tuple[int, ...]]
"""A count of places, by the type of the vertex at each of their positions."""


def base_rate(
    applies: ByType, anywhere: ByType, population: Mapping[tuple[int, ...], int]
) -> float:
    """The chance of the consequent at a rule's places, if it depended on their types alone.

    Of the `population` of possible places, `anywhere` counts those that have the consequent.
    """
    expected = math.fsum(
        count * anywhere[types] / population[types] for types, count in applies.items()
    )
    return expected / max(applies.total(), 1)


class NodeTypes:
    def __init__(self, spans: Mapping[Label, range], codes: Array | None = None) -> None:
        """Without `codes`, all vertices have one type."""
        self.spans = spans
        self.codes = np.zeros(len(spans[None]), np.int64) if codes is None else codes
        self.count = int(self.codes.max(initial=0)) + 1
        self._stretches = np.cumsum(np.diff(self.codes, prepend=0) != 0)
        """For each vertex, the number of its run of consecutive vertices of one type."""
        self._members = cache(self._find_members)
        self._population = cache(self._count_population)

    def of_domain(self, label: Label, domain: int) -> ByType:
        """Count a set of the vertices of one label, which is given as bits."""
        members = self._members(label).items()
        return ByType({(code,): n for code, bits in members if (n := (domain & bits).bit_count())})

    def of_places(self, places: Array, chosen: Array | None = None) -> ByType:
        """Count places, or the `chosen` ones. They come as a row of vertices for each position."""
        total = places.shape[1] if chosen is None else int(np.count_nonzero(chosen))
        if not total or self.count == 1:
            return +ByType({(0,) * len(places): total})
        # Vertices are numbered label by label, so all those of a position often have one type.
        lowest, highest = places.min(axis=1), places.max(axis=1)
        if (self._stretches[lowest] == self._stretches[highest]).all():
            return ByType({tuple(self.codes[lowest].tolist()): total})
        types = self.codes[places if chosen is None else places.compress(chosen, axis=1)]
        if len(places) != 2:
            return Counter(zip(*types.tolist(), strict=True))
        counts = np.bincount(types[0] * self.count + types[1])
        return Counter(
            {divmod(at, self.count): int(counts[at]) for at in counts.nonzero()[0].tolist()}
        )

    def frequency(
        self, labels: tuple[Label, ...], whole: ByType, antecedent: ByType, consequent: ByType
    ) -> Frequency:
        """A rule's measures, from the places of its two sides together and of each alone."""
        population = {types: self._population(labels, types) for types in antecedent}
        return Frequency(
            whole.total(), antecedent.total(), base_rate(antecedent, consequent, population)
        )

    def vertices(self, label: Label, node_type: int) -> Array:
        span = self.spans[label]
        return np.flatnonzero(self.codes[span.start : span.stop] == node_type) + span.start

    def _find_members(self, label: Label) -> dict[int, int]:
        """For each type, its vertices among those of the label, as bits."""
        span = self.spans.get(label, range(0))
        codes = self.codes[span.start : span.stop]
        return {code: pack(codes == code) for code in np.unique(codes).tolist()}

    def _count_population(self, labels: tuple[Label, ...], types: tuple[int, ...]) -> int:
        """The ways to choose a different vertex for each position, with its label and type."""
        ways, taken = 1, list[tuple[Label, int]]()
        # Labelled positions choose first. Each of them uses up one vertex of a later variable.
        for label, code in sorted(zip(labels, types, strict=True), key=lambda one: one[0] is None):
            rivals = sum(code == other and label in (None, earlier) for earlier, other in taken)
            ways *= self._members(label)[code].bit_count() - rivals
            taken.append((label, code))
        return ways
