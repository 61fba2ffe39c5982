"""Witnesses that need no query, as they can be put together from ones that Neo4j has returned.

A witness of a pattern without one of its leaves, and a known edge to a new vertex, make a witness
of the pattern. That confirms most images. It rules none out, so knowing too little only costs time.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from graphlode.arrays import Array, distinct
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Label, Pattern

_MOST_NUMBERS_KEPT = 8_000_000

_Kind = tuple[str | None, str | None, bool]
"""An edge's label and tie, and whether it is taken from its source."""


class Witnesses:
    """Any thread may call `stretched`, while one thread calls the rest."""

    def __init__(self, spans: Mapping[Label, range], directed: bool) -> None:
        self._spans = spans
        self._size = len(spans[None])
        self._directed = directed
        self._by_pattern: dict[Pattern, Array] = {}
        self._arcs: dict[_Kind, Array] = {}
        """Ascending numbers, each a tail times `_size` plus a head."""
        self._new_arcs: dict[_Kind, list[Array]] = defaultdict(list)
        self._room = _MOST_NUMBERS_KEPT

    def keep(self, pattern: Pattern, witnesses: Array) -> None:
        if witnesses.size <= self._room:
            self._room -= witnesses.size
            self._by_pattern[pattern] = witnesses.astype(np.int32)
            for edge in pattern.edges:
                for tail, head in edge[:2], edge[1::-1]:
                    arcs = witnesses[:, tail] * self._size + witnesses[:, head]
                    self._new_arcs[self._kind(edge, tail)].append(arcs)

    def turn_to(self, edges: int) -> None:
        """Get ready for candidates with so many edges, or more."""
        for kind, parts in self._new_arcs.items():
            self._arcs[kind] = distinct(np.concatenate([*parts, self._arcs.get(kind, parts[0])]))
        self._new_arcs.clear()
        self._by_pattern = {p: w for p, w in self._by_pattern.items() if len(p.edges) >= edges - 1}
        kept = *self._by_pattern.values(), *self._arcs.values()
        self._room = _MOST_NUMBERS_KEPT - sum(own.size for own in kept)

    def stretched(self, pattern: Pattern) -> Iterator[Array]:
        degrees = Counter(end for edge in pattern.edges for end in edge[:2])
        for edge in pattern.edges if len(pattern.edges) > 1 else ():
            stem, leaf = sorted(edge[:2], key=degrees.__getitem__, reverse=True)
            if degrees[leaf] > 1:
                continue
            rest, positions = pattern.part([other for other in pattern.edges if other != edge])
            form = canonical(rest)
            known, arcs = self._by_pattern.get(form.pattern), self._arcs.get(self._kind(edge, stem))
            if known is not None and arcs is not None:
                rows = np.full((len(known), len(pattern.vertices)), -1, np.int64)
                rows[:, positions] = known[:, form.position]
                yield self._with_leaf(rows, stem, leaf, arcs, self._spans[pattern.vertices[leaf]])

    def _with_leaf(self, rows: Array, stem: int, leaf: int, arcs: Array, span: range) -> Array:
        base = rows[:, stem] * self._size
        first = arcs.searchsorted(base + span.start)
        partners = arcs.searchsorted(base + span.stop) - first
        # A row has too few vertices to use up so many. Each starts elsewhere, to reach new ones.
        row = np.arange(len(rows)).repeat(np.minimum(partners, rows.shape[1]))
        heads = arcs[first[row] + np.arange(len(row)) % partners[row]] - base[row]
        unused = (rows[row] != heads[:, None]).all(axis=1)
        found: Array = rows[row[unused]]
        found[:, leaf] = heads[unused]
        return found

    def _kind(self, edge: Edge, tail: int) -> _Kind:
        return edge.label, edge.tie, not self._directed or tail == edge.source
