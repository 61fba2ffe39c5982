"""The graph in memory, with neighbours grouped so that a step reads only those that can fit."""

from collections.abc import Iterator, Mapping

import numpy as np

from graphlode.matching.memory.arrays import Array, Graph
from graphlode.matching.protocol import Neighbours
from graphlode.matching.ties import TieTest
from graphlode.patterns.pattern import Label
from graphlode.store.edges import Edges
from graphlode.store.vertices import Vertices

LinkKey = tuple[Label, Label, str | None, bool, str | None]
"""The labels here and there, the edge's label, whether it is outgoing, and its tie."""


class Links(dict[LinkKey, int]):
    """Numbers each link when it is first asked for. `graph` then holds its neighbour lists."""

    def __init__(self, vertices: Vertices, edges: Edges, directed: bool) -> None:
        self._spans: Mapping[Label, range] = vertices.spans
        self._size = len(vertices.node_ids)
        self._arcs: dict[tuple[str | None, bool, str | None], Array] = {}
        for label, ends in edges.items():
            if directed:
                self._arcs[label, True, None] = self._sorted_set(ends)
                self._arcs[label, False, None] = self._sorted_set(ends[::-1])
            else:
                self._arcs[label, True, None] = self._sorted_set(np.hstack([ends, ends[::-1]]))
        untied = list(self._arcs.items())
        for tie, cells in vertices.attributes.items():
            tied = TieTest(cells)
            for (label, outgoing, _), arcs in untied:
                self._arcs[label, outgoing, tie] = np.compress(tied(arcs), arcs, axis=1)
        self._graph = Graph(np.zeros(0, np.int64), np.zeros(1, np.int64), np.zeros(0, np.int32))
        self._pending: list[LinkKey] = []

    def __missing__(self, key: LinkKey) -> int:
        self._pending.append(key)
        return self.setdefault(key, len(self))

    def neighbours(self, label: Label, tie: str | None) -> Iterator[Neighbours]:
        for (edge_label, outgoing, own_tie), arcs in self._arcs.items():
            if own_tie == tie and len(heads := _leaving(arcs, self._spans[label])[1]):
                few = len(heads) * 8 < self._size
                reached = np.unique(heads) if few else np.flatnonzero(np.bincount(heads))
                yield Neighbours(label, edge_label, outgoing, reached)

    def graph(self) -> Graph:
        if not self._pending:
            return self._graph
        link_rows, row_starts, neighbours = ([array] for array in self._graph)
        rows, filled = len(row_starts[0]) - 1, len(neighbours[0])
        for here, there, label, outgoing, tie in self._pending:
            own, far = self._spans[here], self._spans[there]
            tails, heads = _leaving(self._arcs.get((label, outgoing, tie), _NO_ARCS), own)
            if there is not None:
                fitting = (heads >= far.start) & (heads < far.stop)
                tails, heads = tails[fitting], heads[fitting]
            link_rows.append(np.array([rows - own.start]))
            row_starts.append(filled + np.bincount(tails - own.start, minlength=len(own)).cumsum())
            neighbours.append(heads)
            rows, filled = rows + len(own), filled + len(heads)
        self._graph = Graph(*map(np.concatenate, (link_rows, row_starts, neighbours)))
        self._pending = []
        return self._graph

    def _sorted_set(self, ends: Array) -> Array:
        keys = np.sort(ends[0].astype(np.int64) << 32 | ends[1])
        keys = keys[np.diff(keys, prepend=-1) != 0]
        return np.array([keys >> 32, keys & 0xFFFFFFFF], np.int32)


_NO_ARCS = np.zeros((2, 0), np.int32)


def _leaving(arcs: Array, span: range) -> Array:
    start, stop = arcs[0].searchsorted(np.array([span.start, span.stop], np.int32))
    return arcs[:, start:stop]
