"""`mine frequent --shuffles`: the patterns' occurrences, in the graph and in its shuffles.

They are not induced. They are listed where they are few, and estimated where they are many.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.graph.dyads import DyadGraph
from graphlode.matching.graph.estimator import EmbeddingEstimator
from graphlode.matching.graph.memory.matcher import MemoryMatcher
from graphlode.matching.graph.protocol import Listing
from graphlode.matching.pools import LocalPool
from graphlode.mining.found_patterns import Found
from graphlode.mining.graph.against_chance import FEWEST_SHUFFLES, against_chance
from graphlode.mining.graph.edge_kinds import expect_edges_of
from graphlode.mining.graph.shuffles import Shuffler, dyad_graph, in_each_shuffle
from graphlode.patterns.canonical import interchangeable
from graphlode.patterns.chance import Chance
from graphlode.patterns.pattern import Pattern
from graphlode.runs.view import ViewWithIds
from graphlode.wording import counted

# The embeddings that are listed in one shuffle, for all patterns; and the fewest for each.
_LISTED, _FEWEST_LISTED = 2_000_000, 5_000
_TIMES_IN_THE_DATA = 10
_WALKS = 4_000
_GOOD_ENOUGH = 0.03
"""With a greater relative error, it is worth listing ten times as many."""


def compare_with_shuffles(
    view: ViewWithIds, found: Sequence[Found], shuffles: int, seed: int
) -> dict[str, Any]:
    """Give each pattern its `chance`, and return the run's statistics."""
    job, patterns = view.job, [one.pattern for one in found]
    graph, in_view = dyad_graph(view)
    shuffler = Shuffler(graph, view.types.codes[in_view], job.stop.check)
    counter, sizes = (
        _Counter(view, in_view, patterns),
        np.array([len(p.vertices) for p in patterns]),
    )

    def count_shuffle(dice: np.random.Generator) -> Array:
        counts, apart = np.zeros(len(patterns)), (sizes == 2) & shuffler.has_bundles
        for shuffle, chosen in (shuffler.by_dyads, ~apart), (shuffler.by_edges, apart):
            if chosen.any():
                own = counter.occurrences(shuffle(dice), chosen, int(dice.integers(2**32)))
                counts[chosen] = [count for count, _ in own]
        return counts

    real = job.collect(counter.occurrences(graph, sizes > 0, seed, _TIMES_IN_THE_DATA))
    shuffled = in_each_shuffle(job, count_shuffle, shuffles, seed)
    if len(shuffled) < FEWEST_SHUFFLES:
        return {}
    counts, errors = np.array(real).T
    if estimated := int(np.count_nonzero(errors)):
        usual_error = np.median((errors / counts.clip(1))[errors > 0])
        job.note(
            f"The occurrences of {counted(estimated, 'pattern')} are too many to count, so they "
            f"are estimated, with errors of about {usual_error:.1%}."
        )
    *verdicts, statistics = against_chance(counts, np.array(shuffled), sizes, errors)
    rows = zip(found, counts.tolist(), *map(np.ndarray.tolist, verdicts), strict=True)
    for one, count, expected, z, stands_out in rows:
        one.chance = Chance(expected, z, occurrences=round(count), stands_out=stands_out)
    return statistics


class _Counter:
    def __init__(self, view: ViewWithIds, in_view: Array, patterns: list[Pattern]) -> None:
        self._vertices = replace(view.vertices, attributes={})
        self._stop = view.job.stop
        self._patterns = patterns
        self._symmetries = [math.prod(map(len, interchangeable(one))) for one in patterns]
        self._most = max(_LISTED // len(patterns), _FEWEST_LISTED)
        # Walks go by the vertices' numbers, so they get ones that do not depend on the database.
        self._by_label = np.argsort(np.argsort(view.vertices.label_ranks()[in_view], kind="stable"))

    def occurrences(
        self, graph: DyadGraph, chosen: Array, seed: int, effort: int = 1
    ) -> Iterator[tuple[float, float]]:
        """For each of the chosen patterns: their number, and its standard error."""
        edges = {
            label: self._by_label[ends].astype(np.int32) for label, ends in graph.edges().items()
        }
        estimator = EmbeddingEstimator(self._vertices, edges, graph.directed, seed)
        matcher = MemoryMatcher(self._vertices, edges, graph.directed, LocalPool(1), self._stop)
        expect_edges_of(matcher, self._patterns)
        for at in np.flatnonzero(chosen).tolist():
            pattern, symmetries = self._patterns[at], self._symmetries[at]
            count, error = estimator.estimate(pattern, _WALKS)
            most = self._most * effort * (1 if error < _GOOD_ENOUGH * count else 10)
            if count - 2 * error <= most:
                if (listed := _embeddings_up_to(matcher, pattern, most)) <= most:
                    count, error = listed, 0
                elif count < listed:  # the walks have missed where most of them are
                    count, error = listed, listed
            yield count / symmetries, error / symmetries


def _embeddings_up_to(matcher: MemoryMatcher, pattern: Pattern, most: int) -> int:
    count = 0
    with closing(matcher.embeddings(Listing(pattern))) as parts:
        for part in parts:
            if (count := count + len(part)) > most:
                break
    return count
