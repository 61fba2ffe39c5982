"""Canonical forms in bulk, for a search whose matching is too quick to wait for them in Python."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import product
from struct import pack

import numpy as np

from graphlode.matching.graph.memory.form_kernels import BASE, MOST_EDGES, Room, find_forms
from graphlode.matching.graph.protocol import EdgeKind, Sprout, plain_forms
from graphlode.patterns.canonical import Canonical
from graphlode.patterns.pattern import Edge, Label, Pattern, label_order

_MOST_WALKS = 4_096
_MOST_AT_ONCE = 1_024


class Forms:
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
        self._links = sorted(product([e or "" for e in edge_labels], (False, True), ["", *ties]))
        self._link_rank = {link: rank for rank, link in enumerate(self._links)}
        self._row, self._edge = cache(self._uncached_row), cache(self._uncached_edge)
        self._rows = lru_cache(1 << 16)(self._uncached_rows)
        vertices, pairs = np.zeros((2, BASE), np.int64), np.zeros((2, BASE, BASE), np.int64)
        walks = np.zeros((2, _MOST_WALKS, BASE + 1), np.int64)
        keys = np.zeros((2, BASE + 3), np.int64)
        self._room = Room(vertices[0], pairs[0], pairs[1], vertices[1], walks, keys)

    def find(self, sprouts: Sequence[Sprout]) -> Iterator[Canonical]:
        find = self._find if len(sprouts[0][0].edges) < MOST_EDGES else plain_forms
        for start in range(0, len(sprouts), _MOST_AT_ONCE):
            yield from find(sprouts[start : start + _MOST_AT_ONCE])

    def _find(self, sprouts: Sequence[Sprout]) -> Iterator[Canonical]:
        edges = len(sprouts[0][0].edges) + 1
        rows = [
            self._rows(old) + self._row(here, there, link) for old, here, there, link in sprouts
        ]
        patterns = np.frombuffer(bytearray().join(rows), np.int64).reshape(len(rows), edges, -1)
        forms, sizes = np.zeros((len(rows), 4, edges + 1), np.int64), np.zeros(len(rows), np.int64)
        find_forms(patterns, self._directed, self._room, forms, sizes)
        known: dict[tuple[int, ...], tuple[Pattern, tuple[int, ...]]] = {}
        for sprout, size, form in zip(sprouts, sizes.tolist(), forms.tolist(), strict=True):
            if not size:
                yield from plain_forms([sprout])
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

    def _uncached_row(self, here: int, there: int, link: EdgeKind) -> bytes:
        one, other, label, outgoing, tie = link
        if not outgoing:
            here, there, one, other = there, here, other, one
        out, back = (
            self._link_rank[label or "", way, tie or ""] for way in (False, self._directed)
        )
        return pack("6q", here, there, self._rank[one], self._rank[other], out, back)

    def _uncached_edge(self, number: int) -> Edge:
        label, _, tie = self._links[number // BASE**2]
        return Edge(number // BASE % BASE, number % BASE, label or None, tie or None)
