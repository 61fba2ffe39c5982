"""The graph in memory, with neighbours grouped so that a step reads only those that can fit."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate
from typing import Any

import numpy as np

from graphlode.arrays import Array, arc_ends, arc_set
from graphlode.matching.graph.memory.structures import Adjacency
from graphlode.matching.graph.protocol import EdgeEnds, EdgeKind
from graphlode.matching.graph.ties import TieTest
from graphlode.matching.jit import kernel
from graphlode.matching.pools import Result, Task
from graphlode.patterns.pattern import Label
from graphlode.store.datasets.graph import Edges, Vertices

_FEWEST_ARCS_FOR_THREADS = 50_000
# Sorting a list beats a pass over all the vertices, if those are this many times as numerous.
_SPARSE = 64
_NO_ARCS = np.zeros((2, 0), np.int32)


class AdjacencyIndex(dict[tuple[Any, ...], int]):
    """Numbers each edge kind at its first look-up. `graph` then has its neighbour lists."""

    def __init__(self, vertices: Vertices, edges: Edges, directed: bool, workers: int) -> None:
        self._spans: Mapping[Label, range] = vertices.spans
        self._size = len(vertices.node_ids)
        large = sum(ends.size for ends in edges.values()) >= _FEWEST_ARCS_FOR_THREADS
        self._workers = workers if large else 1
        self._arcs: dict[tuple[str | None, bool, str | None], Array] = {}
        for label, ends in edges.items():
            sides = (
                {True: ends, False: ends[::-1]}
                if directed
                else {True: np.hstack([ends, ends[::-1]])}
            )
            for outgoing, arcs in sides.items():
                self._arcs[label, outgoing, None] = arc_ends(arc_set(arcs))
        untied = dict(self._arcs)

        def tied_arcs(tie: str) -> dict[tuple[str | None, bool, str | None], Array]:
            tied = TieTest(vertices.attributes[tie])
            return {(*key[:2], tie): arcs.compress(tied(arcs), 1) for key, arcs in untied.items()}

        for found in self._map(tied_arcs, vertices.attributes):
            self._arcs |= found
        self._graph = Adjacency(np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros(0, np.int32))
        self._pending: list[EdgeKind] = []

    def __missing__(self, key: tuple[Any, ...]) -> int:
        self._pending.append(EdgeKind(*key))
        return self.setdefault(key, len(self))

    def neighbours(self, labels: Sequence[Label], tie: str | None) -> list[EdgeEnds]:
        return [
            EdgeEnds(label, edge_label, outgoing, self._distinct(heads))
            for (edge_label, outgoing, own_tie), arcs in self._arcs.items()
            if own_tie == tie
            for label in labels
            if len(heads := _leaving(arcs, self._spans[label])[1])
        ]

    def graph(self) -> Adjacency:
        if not self._pending:
            return self._graph
        kinds, self._pending, before = self._pending, [], self._graph
        spans = [self._spans[kind.here] for kind in kinds]
        firsts = list(accumulate(map(len, spans), initial=len(before.row_starts) - 1))
        row_starts = np.zeros(firsts[-1] + 1, np.int64)

        def gather(index: int) -> Array:
            _, there, label, outgoing, tie = kinds[index]
            near, far = spans[index], self._spans[there]
            tails, heads = _leaving(self._arcs.get((label, outgoing, tie), _NO_ARCS), near)
            lengths, kept = row_starts[firsts[index] + 1 :], np.empty(len(heads), np.int32)
            count = _keep(tails, heads, near.start, far.start, far.stop, lengths, kept)
            return kept[:count].copy()

        neighbours = np.concatenate([before.neighbours, *self._map(gather, range(len(kinds)))])
        row_starts[1 : firsts[0] + 1] = np.diff(before.row_starts)
        kind_rows = [first - span.start for first, span in zip(firsts, spans, strict=False)]
        self._graph = Adjacency(
            np.append(before.kind_rows, kind_rows), row_starts.cumsum(), neighbours
        )
        return self._graph

    def _map(self, work: Callable[[Task], Result], items: Iterable[Task]) -> list[Result]:
        if self._workers == 1:
            return list(map(work, items))
        with ThreadPoolExecutor(self._workers) as pool:
            return list(pool.map(work, items))

    def _distinct(self, vertices: Array) -> Array:
        if len(vertices) * _SPARSE < self._size:
            return np.asarray(np.unique(vertices))
        marks = np.zeros(self._size, np.bool_)
        marks[vertices] = True
        return np.flatnonzero(marks)


def _leaving(arcs: Array, span: range) -> Array:
    start, stop = arcs[0].searchsorted(np.array([span.start, span.stop], np.int32))
    return arcs[:, start:stop]


@kernel
def _keep(
    tails: Array, heads: Array, first_tail: int, low: int, high: int, lengths: Array, kept: Array
) -> int:
    """Copy the heads from `low` up to `high`, and count them for each tail."""
    count = 0
    for index, head in enumerate(heads):
        fits = (low <= head) & (head < high)
        kept[count] = head
        lengths[tails[index] - first_tail] += fits
        count += fits
    return count
