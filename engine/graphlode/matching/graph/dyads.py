"""A graph with all the edges between two vertices taken as one *dyad*, such as a mutual pair."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, arc_ends, arc_set, grouped, numbered
from graphlode.patterns.pattern import Edge, Pattern

Dyad = frozenset[tuple[str | None, bool]]
"""Seen from one of its vertices: each edge's label, and whether it points at that vertex."""


class Arcs(NamedTuple):
    """Each dyad from both of its ends, sorted by tail and then by head."""

    starts: Array
    heads: Array
    codes: Array

    @property
    def tails(self) -> Array:
        return np.arange(len(self.starts) - 1).repeat(np.diff(self.starts))


@dataclass(frozen=True)
class DyadGraph:
    labels: Array
    """The number of each vertex's label."""
    ends: Array
    """A column for each pair of vertices that is joined."""
    codes: Array
    """For each pair, the index of its dyad in `dyads`, as seen from the first vertex."""
    dyads: list[Dyad]
    """The kinds of dyad that there are, from either end."""
    directed: bool

    @classmethod
    def of(
        cls,
        labels: Array,
        edges: Mapping[str | None, Array],
        directed: bool,
        known: Sequence[Dyad] = (),
    ) -> "DyadGraph":
        """`edges` has a row of sources over a row of targets for each label, with no self-loop.

        The dyads that are `known` from another graph keep their codes.
        """
        kinds: list[tuple[str | None, bool]] = []
        pairs = [np.zeros(0, np.int64)]
        for label, ends in edges.items():
            is_inward = (ends[0] > ends[1]) & directed
            ordered = np.array([ends.min(axis=0), ends.max(axis=0)])
            for inward in False, True:
                kinds.append((label, inward))
                pairs.append(arc_set(ordered.compress(is_inward == inward, axis=1)))
        every = np.concatenate(pairs)
        examples, pair_of = numbered([every], len(every))
        # A column for each pair, with the kinds of its edges from 1, and then zeros.
        table = np.zeros((np.bincount(pair_of).max(initial=1), len(examples)), np.int32)
        filled = np.zeros(len(examples), np.int64)
        for kind, own in enumerate(np.split(pair_of, np.cumsum(list(map(len, pairs))))[1:], 1):
            table[filled[own], own] = kind
            filled[own] += 1
        columns, column_of = grouped(table)
        found = [frozenset(kinds[kind - 1] for kind in one if kind) for one in columns.T.tolist()]
        new = {*found, *(_turned(one, directed) for one in found)} - {*known}
        dyads = [*known, *sorted(new, key=_order)]
        index = {dyad: code for code, dyad in enumerate(dyads)}
        codes = np.array([index[one] for one in found], np.int32)[column_of]
        return cls(labels, arc_ends(every[examples]), codes, dyads, directed)

    @cached_property
    def reverse(self) -> Array:
        """For the code of each dyad, its code as seen from the other end."""
        index = {dyad: code for code, dyad in enumerate(self.dyads)}
        return np.array([index[_turned(one, self.directed)] for one in self.dyads], np.int32)

    @cached_property
    def arcs(self) -> Arcs:
        from scipy.sparse import csr_array  # slow to import

        codes = np.concatenate([self.codes, self.reverse[self.codes]])
        ends, size = np.hstack([self.ends, self.ends[::-1]]), len(self.labels)
        matrix = csr_array((codes + 1, tuple(ends)), (size, size))
        matrix.sort_indices()
        starts, heads = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
        return Arcs(starts, heads, (matrix.data - 1).astype(np.int32))

    @cached_property
    def degrees(self) -> Array:
        """The number of each vertex's neighbours."""
        return np.bincount(self.ends.ravel(), minlength=len(self.labels))

    def between(self, tails: Array, heads: Array) -> Array:
        """The code of the dyad from each tail to its head; -1 where there is none."""
        wanted = tails.astype(np.int64) * len(self.labels) + heads
        at = np.searchsorted(self._arc_keys, wanted).clip(max=len(self._arc_keys) - 1)
        return np.where(self._arc_keys[at] == wanted, self.arcs.codes[at], -1)

    def arcs_below(self, tails: Array, ceilings: Array) -> Array:
        """How many neighbours of each tail have a lower number than its ceiling."""
        wanted = tails.astype(np.int64) * len(self.labels) + ceilings
        return np.asarray(np.searchsorted(self._arc_keys, wanted) - self.arcs.starts[tails])

    @cached_property
    def _arc_keys(self) -> Array:
        return np.asarray(self.arcs.tails * len(self.labels) + self.arcs.heads)

    def edges(self) -> dict[str | None, Array]:
        """The way back from `of`."""
        found = {}
        for label in sorted({label for dyad in self.dyads for label, _ in dyad}, key=repr):
            outward, inward = (
                np.array([(label, way) in dyad for dyad in self.dyads])[self.codes]
                for way in (False, True)
            )
            found[label] = np.hstack([self.ends[:, outward], self.ends[::-1, inward]])
        return found


def edges_of(dyad: Dyad, here: int, there: int) -> Iterator[Edge]:
    """Its edges in a pattern, if it is seen from the position `here`."""
    for label, inward in sorted(dyad, key=repr):
        yield Edge(there, here, label) if inward else Edge(here, there, label)


def dyad_between(pattern: Pattern, here: int, there: int) -> Dyad:
    """As seen from `here`. It is empty if no edge joins the two positions."""
    joining = (edge for edge in pattern.edges if {*edge[:2]} == {here, there})
    return frozenset((edge.label, pattern.directed and edge.target == here) for edge in joining)


def _turned(dyad: Dyad, directed: bool) -> Dyad:
    return frozenset((label, directed and not inward) for label, inward in dyad)


def _order(dyad: Dyad) -> list[str]:
    return sorted(map(repr, dyad))
