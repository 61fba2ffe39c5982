"""The canonical forms of many patterns at once: the compiled counterpart of `patterns.canonical`.

All the depth-first walks that could still give the minimum code advance together, one vertex at a
time. A step's *key* is higher where its part of the code sorts earlier.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import product
from struct import pack
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.graph.protocol import EdgeKind, Extension, canonical_forms
from graphlode.matching.jit import kernel
from graphlode.patterns.canonical import Canonical
from graphlode.patterns.pattern import Edge, Label, Pattern, label_order

MOST_EDGES = 31
"""So that each end of each edge has a bit in a word."""

# A pattern has a row for each edge. An arc is the rank of (label, direction, tie) from one end.
SOURCE, TARGET, SOURCE_LABEL, TARGET_LABEL, ARC_OUT, ARC_BACK = range(6)
# The rows of a form. Each edge is one number, whose digits in BASE are its arc, source and target.
EDGES, LABELS, ORBITS, POSITIONS = range(4)
BASE = MOST_EDGES + 1
_NONE = -1
_MOST_WALKS = 4_096
_MOST_AT_ONCE = 1_024


class Walker(NamedTuple):
    """One pattern as a graph, and the walks over it."""

    labels: Array
    bundles: Array
    """The arc labels from one vertex to another, as bits. The least label has the highest bit."""
    least: Array
    """The highest bit of each bundle."""
    twin: Array
    """An earlier vertex that can swap with this one. Walks take twins in one order only."""
    walks: Array
    """Two tables, for odd and even lengths. Column BASE has a walk's vertices as bits."""
    keys: Array
    """The best key so far, and the one being compared with it."""


@kernel
def find_forms(
    patterns: Array, directed: bool, scratch: Walker, forms: Array, sizes: Array
) -> None:
    """Fill in `forms` and `sizes`. A size stays 0 if the pattern has too many automorphisms."""
    for index in range(len(patterns)):
        size = _read(patterns[index], scratch)
        _find_twins(size, scratch)
        count = _best_walks(size, scratch)
        if count:
            sizes[index] = size
            _write_vertices(size, scratch, count, forms[index])
            _write_edges(patterns[index], directed, scratch, forms[index])


@kernel
def _read(edges: Array, scratch: Walker) -> int:
    size = 0
    for edge in edges:
        size = max(size, max(edge[SOURCE], edge[TARGET]) + 1)
        scratch.labels[edge[SOURCE]] = edge[SOURCE_LABEL]
        scratch.labels[edge[TARGET]] = edge[TARGET_LABEL]
    for one in range(size):
        for other in range(size):
            scratch.bundles[one, other] = scratch.least[one, other] = 0
    for edge in edges:
        _add_arc(edges, scratch, edge[SOURCE], edge[TARGET], edge[ARC_OUT])
        _add_arc(edges, scratch, edge[TARGET], edge[SOURCE], edge[ARC_BACK])
    return size


@kernel
def _add_arc(edges: Array, scratch: Walker, tail: int, head: int, arc_label: int) -> None:
    later = 0
    for edge in edges:
        later += int(edge[ARC_OUT] > arc_label) + (edge[ARC_BACK] > arc_label)
    scratch.bundles[tail, head] |= 1 << later
    scratch.least[tail, head] = max(scratch.least[tail, head], 1 << later)


@kernel
def _find_twins(size: int, scratch: Walker) -> None:
    bundles = scratch.bundles
    for one in range(size):
        scratch.twin[one] = _NONE
        for other in range(one):
            if (
                scratch.labels[one] == scratch.labels[other]
                and bundles[one, other] == bundles[other, one]
            ):
                alike = True
                for third in range(size):
                    alike &= third in (one, other) or bundles[one, third] == bundles[other, third]
                if alike:
                    scratch.twin[one] = other


@kernel
def _best_walks(size: int, scratch: Walker) -> int:
    """How many walks give the minimum code; 0 if too many."""
    count, scratch.walks[0, 0, BASE] = 1, 0
    for length in range(size):
        walks, longer, kept = scratch.walks[length & 1], scratch.walks[~length & 1], 0
        for walk in walks[:count]:
            parent = _parent(size, scratch, walk, length)
            for vertex in range(size):
                if not _may_follow(scratch, walk, parent, vertex):
                    continue
                verdict = _compare(scratch, walk, length, parent, vertex, kept == 0)
                kept = 0 if verdict > 0 else kept
                if verdict >= 0:
                    if kept == len(longer):
                        return 0
                    for at in range(length):
                        longer[kept, at] = walk[at]
                    longer[kept, length], longer[kept, BASE] = vertex, walk[BASE] | 1 << vertex
                    kept += 1
        count = kept
    return count


@kernel
def _parent(size: int, scratch: Walker, walk: Array, length: int) -> int:
    """The latest position with a neighbour that the walk has not met."""
    for at in range(length - 1, -1, -1):
        for vertex in range(size):
            if scratch.bundles[walk[at], vertex] and not walk[BASE] >> vertex & 1:
                return at
    return _NONE


@kernel
def _may_follow(scratch: Walker, walk: Array, parent: int, vertex: int) -> bool:
    met, twin = walk[BASE], scratch.twin[vertex]
    return bool(
        met >> vertex & 1 == 0
        and (twin == _NONE or met >> twin & 1 == 1)
        and (parent == _NONE or scratch.bundles[walk[parent], vertex] != 0)
    )


@kernel
def _compare(
    scratch: Walker, walk: Array, length: int, parent: int, vertex: int, first: bool
) -> int:
    """1, 0 or -1 as a step is better than the best, as good or worse. A better one is noted."""
    best, key = scratch.keys[0], scratch.keys[1]
    key[0], key[2] = parent, -scratch.labels[vertex]
    key[1] = scratch.least[walk[parent], vertex] if length else 0
    for at in range(length):
        key[3 + at] = scratch.bundles[vertex, walk[at]]
    for part in range(3 + length):
        if not first and key[part] < best[part]:
            return -1
        if first or key[part] > best[part]:
            for rest in range(part, 3 + length):
                best[rest] = key[rest]
            return 1
    return 0


@kernel
def _write_vertices(size: int, scratch: Walker, count: int, form: Array) -> None:
    """The best walks are the automorphisms, up to swaps of twins, so they give the orbits."""
    walks = scratch.walks[size & 1]
    for at in range(size):
        form[POSITIONS, walks[0, at]] = form[ORBITS, at] = at
        form[LABELS, at] = scratch.labels[walks[0, at]]
    for walk in walks[1:count]:
        for at in range(size):
            _merge(form[ORBITS, :size], at, form[POSITIONS, walk[at]])
    for vertex, twin in enumerate(scratch.twin[:size]):
        if twin != _NONE:
            _merge(form[ORBITS, :size], form[POSITIONS, vertex], form[POSITIONS, twin])


@kernel
def _merge(orbits: Array, one: int, other: int) -> None:
    kept, merged = min(orbits[one], orbits[other]), max(orbits[one], orbits[other])
    if kept != merged:
        for at in range(len(orbits)):
            if orbits[at] == merged:
                orbits[at] = kept


@kernel
def _write_edges(edges: Array, directed: bool, scratch: Walker, form: Array) -> None:
    places = scratch.keys[0]
    for index in range(len(edges)):
        places[index] = _place(edges, index, form[POSITIONS])
    for index in range(len(edges)):
        edge, before = edges[index], 0
        for other in range(len(edges)):
            before += places[other] < places[index]
        source, target = form[POSITIONS, edge[SOURCE]], form[POSITIONS, edge[TARGET]]
        if not directed and target < source:
            source, target = target, source
        form[EDGES, before] = (edge[ARC_OUT] * BASE + source) * BASE + target


@kernel
def _place(edges: Array, index: int, positions: Array) -> int:
    """A sort key for an edge. In a code, a vertex's forward edge precedes its backward ones."""
    earlier, later, forth, back = _ends(edges[index], positions)
    forward = True
    for edge in edges:
        own_earlier, own_later, own_forth, _ = _ends(edge, positions)
        forward &= own_later != later or (own_earlier, -own_forth) <= (earlier, -forth)
    return (later * (BASE + 1) + (0 if forward else earlier + 1) << 32) + back


@kernel
def _ends(edge: Array, positions: Array) -> tuple[int, int, int, int]:
    """The earlier and the later position, and the arc label from each."""
    source, target = positions[edge[SOURCE]], positions[edge[TARGET]]
    if source < target:
        return source, target, edge[ARC_OUT], edge[ARC_BACK]
    return target, source, edge[ARC_BACK], edge[ARC_OUT]


class CanonicalForms:
    def __init__(
        self,
        labels: Iterable[Label],
        edge_labels: Iterable[str | None],
        ties: Iterable[str],
        directed: bool,
    ) -> None:
        self._directed = directed
        self._labels = sorted(labels, key=label_order)
        self._rank = {label: rank for rank, label in enumerate(self._labels)}
        self._arcs = sorted(product([e or "" for e in edge_labels], (False, True), ["", *ties]))
        self._arc_rank = {arc: rank for rank, arc in enumerate(self._arcs)}
        self._row, self._edge = cache(self._uncached_row), cache(self._uncached_edge)
        self._rows = lru_cache(1 << 16)(self._uncached_rows)
        vertices, pairs = np.zeros((2, BASE), np.int64), np.zeros((2, BASE, BASE), np.int64)
        walks = np.zeros((2, _MOST_WALKS, BASE + 1), np.int64)
        keys = np.zeros((2, BASE + 3), np.int64)
        self._scratch = Walker(vertices[0], pairs[0], pairs[1], vertices[1], walks, keys)

    def find(self, extensions: Sequence[Extension]) -> Iterator[Canonical]:
        find = self._find if len(extensions[0][0].edges) < MOST_EDGES else canonical_forms
        for start in range(0, len(extensions), _MOST_AT_ONCE):
            yield from find(extensions[start : start + _MOST_AT_ONCE])

    def _find(self, extensions: Sequence[Extension]) -> Iterator[Canonical]:
        edges = len(extensions[0][0].edges) + 1
        rows = [
            self._rows(old) + self._row(here, there, kind) for old, here, there, kind in extensions
        ]
        patterns = np.frombuffer(bytearray().join(rows), np.int64).reshape(len(rows), edges, -1)
        forms, sizes = np.zeros((len(rows), 4, edges + 1), np.int64), np.zeros(len(rows), np.int64)
        find_forms(patterns, self._directed, self._scratch, forms, sizes)
        known: dict[tuple[int, ...], tuple[Pattern, tuple[int, ...]]] = {}
        for extension, size, form in zip(extensions, sizes.tolist(), forms.tolist(), strict=True):
            if not size:
                yield from canonical_forms([extension])
                continue
            code, labels, orbits, positions = form
            if (shared := known.get(key := (*code, *labels))) is None:
                vertices = tuple(map(self._labels.__getitem__, labels[:size]))
                pattern = Pattern(vertices, tuple(map(self._edge, code[:edges])), self._directed)
                shared = known[key] = pattern, tuple(orbits[:size])
            yield Canonical(shared[0], tuple(positions[:size]), shared[1])

    def _uncached_rows(self, pattern: Pattern) -> bytes:
        labels = pattern.vertices
        return b"".join(
            [
                self._row(source, target, (labels[source], labels[target], label, True, tie))
                for source, target, label, tie in pattern.edges
            ]
        )

    def _uncached_row(self, here: int, there: int, kind: EdgeKind) -> bytes:
        one, other, label, outgoing, tie = kind
        if not outgoing:
            here, there, one, other = there, here, other, one
        out, back = (
            self._arc_rank[label or "", inward, tie or ""] for inward in (False, self._directed)
        )
        return pack("6q", here, there, self._rank[one], self._rank[other], out, back)

    def _uncached_edge(self, number: int) -> Edge:
        label, _, tie = self._arcs[number // BASE**2]
        return Edge(number // BASE % BASE, number % BASE, label or None, tie or None)
