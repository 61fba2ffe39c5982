"""The arrays that the kernels for collections work on.

A *link* is an edge label with a direction: twice the label's rank, plus 1 if the edge is inward.
A *kind* is a link with the label of the vertex that it leads to. Both sort as DFS codes do.
"""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.memory.minimum_code import Walk, has_edge
from graphlode.matching.compiling import kernel
from graphlode.store.datasets.edges import Edges

# The columns of `Tallies.table`. An extension is associated in a graph once its hits there reach
# the number of embeddings; BRIDGE is added to those two columns for the same over bridges.
LAST_GRAPH, GRAPHS, GROWN, HITS, ASSOCIATED = range(5)
BRIDGE = 2


class Graphs(NamedTuple):
    """All the graphs, as one list of arcs for each vertex."""

    arc_starts: Array
    arc_heads: Array
    arc_kinds: Array
    kind_links: Array
    kind_labels: Array
    graph_of: Array
    ring_system: Array
    links: int
    reversal: int
    """A link XOR this is the same edge from its other end."""


class Tallies(NamedTuple):
    """A row for each possible extension of the pattern at hand; all zero between patterns."""

    table: Array
    touched: Array
    place: Array
    """For each data vertex, `clock` + its position if it is in the embedding at hand; or less."""
    clock: Array
    halt: Array


class _Turn(NamedTuple):
    """Where the tally stands: at one of the embeddings in a graph."""

    graph: int
    embedding: int
    embeddings: int
    due: int
    """In how many graphs an extension must be associated by now, to miss no more than the slack."""
    survey: bool


def index_graphs(
    labels: Array, graph_of: Array, edges: Edges, edge_labels: list[str | None], directed: bool
) -> Graphs:
    """`labels` has each vertex's rank, or -1 where it has none and so can match nothing."""
    size = len(labels)
    parts = [np.zeros((3, 0), np.int32)]
    for rank, label in enumerate(edge_labels):
        ends = np.compress((labels[edges[label]] >= 0).all(axis=0), edges[label], axis=1)
        for arcs, link in (ends, 2 * rank), (ends[::-1], 2 * rank + directed):
            parts.append(np.vstack([arcs, np.full(arcs.shape[1], link, np.int32)]))
    arcs = np.hstack(parts)
    arcs = arcs[:, np.lexsort((arcs[2], arcs[0].astype(np.int64) * size + arcs[1]))]
    tails, heads, links = np.compress(np.diff(arcs, prepend=-1).any(axis=0), arcs, axis=1)
    width = int(labels.max(initial=0)) + 1
    kinds, arc_kinds = np.unique(
        links.astype(np.int64) * width + labels[heads], return_inverse=True
    )
    return Graphs(
        arc_starts=np.searchsorted(tails, np.arange(size + 1)),
        arc_heads=heads.copy(),
        arc_kinds=arc_kinds.astype(np.int32),
        kind_links=kinds // width,
        kind_labels=kinds % width,
        graph_of=graph_of.astype(np.int32),
        ring_system=np.zeros(size, np.int32),
        links=2 * len(edge_labels),
        reversal=int(directed),
    )


def new_scratch(graphs: Graphs, room: int, halt: Array) -> tuple[Tallies, Walk]:
    """For patterns of fewer than `room` edges and vertices."""
    keys = room * (room * graphs.links + len(graphs.kind_links))
    tallies = Tallies(
        table=np.zeros((keys, ASSOCIATED + BRIDGE + 1), np.int64),
        touched=np.zeros(keys, np.int64),
        place=np.zeros(len(graphs.graph_of), np.int64),
        clock=np.zeros(1, np.int64),
        halt=halt,
    )
    rows = np.zeros((len(Walk._fields) - 1, 2 * room + 2), np.int64)
    return tallies, Walk._make([np.zeros((room + 1, 4), np.int64), *rows])


@kernel
def _look_around(
    graphs: Graphs, tallies: Tallies, walk: Walk, images: Array, turn: _Turn, touched: int
) -> int:
    """Tally the edges at one embedding: at every position, or only on the rightmost path."""
    size, table, survey = len(images), tallies.table, turn.survey
    tail = size - 1
    while tail >= 0:
        start, stop = graphs.arc_starts[images[tail]], graphs.arc_starts[images[tail] + 1]
        if stop - start == walk.degree[tail]:
            stop = start  # the pattern has all of this vertex's edges already
        for arc in range(start, stop):
            kind = graphs.arc_kinds[arc]
            head = tallies.place[graphs.arc_heads[arc]] - tallies.clock[0]
            if head >= 0 and (
                head > tail
                or (head == walk.parent[tail] and graphs.kind_links[kind] == walk.upward[tail])
                or not (survey or tail == size - 1)
                or has_edge(walk, tail, head, graphs.kind_links[kind])
            ):
                continue
            key = _key(graphs, size, tail, head, kind)
            touched = _hit(tallies, key, turn.graph, touched)
            if survey:
                if _awaited(table, key, 0, turn):
                    _associate(table, key, 0, turn)
                if _awaited(table, key, BRIDGE, turn) and _only_way(
                    graphs, tallies, walk, images, arc
                ):
                    _associate(table, key, BRIDGE, turn)
        tail = tail - 1 if survey else walk.parent[tail]
    return touched


@kernel
def _only_way(graphs: Graphs, tallies: Tallies, walk: Walk, images: Array, arc: int) -> bool:
    """Whether the search can reach an arc's head by no other edge, as is so behind a bridge.

    Any other way leaves from the rightmost path, and makes a ring with this arc.
    """
    system = graphs.ring_system[graphs.arc_heads[arc]]
    position = len(images) - 1
    while position >= 0:
        vertex = images[position]
        if graphs.ring_system[vertex] == system:
            for rival in range(graphs.arc_starts[vertex], graphs.arc_starts[vertex + 1]):
                head = graphs.arc_heads[rival]
                outside = tallies.place[head] < tallies.clock[0]
                if rival != arc and outside and graphs.ring_system[head] == system:
                    return False
        position = walk.parent[position]
    return True


@kernel
def _hit(tallies: Tallies, key: int, graph: int, touched: int) -> int:
    table = tallies.table
    if table[key, LAST_GRAPH] != graph + 1:
        if table[key, LAST_GRAPH] == 0:
            tallies.touched[touched] = key
            touched += 1
        table[key, LAST_GRAPH] = graph + 1
        table[key, GRAPHS] += 1
        table[key, HITS] = table[key, HITS + BRIDGE] = 0
    table[key, GROWN] += 1
    return touched


@kernel
def _awaited(table: Array, key: int, shift: int, turn: _Turn) -> bool:
    """Whether every earlier embedding in this graph had the key, and enough earlier graphs."""
    return bool(
        table[key, HITS + shift] == turn.embedding and table[key, ASSOCIATED + shift] >= turn.due
    )


@kernel
def _associate(table: Array, key: int, shift: int, turn: _Turn) -> None:
    table[key, HITS + shift] += 1
    table[key, ASSOCIATED + shift] += turn.embedding + 1 == turn.embeddings


@kernel
def _key(graphs: Graphs, size: int, tail: int, head: int, kind: int) -> int:
    """`head` is negative for a new vertex."""
    depth = size - 1 - tail
    if head >= 0:
        return int((depth * size + head) * graphs.links + graphs.kind_links[kind])
    return size * size * graphs.links + depth * len(graphs.kind_links) + kind


@kernel
def _entry(graphs: Graphs, walk: Walk, size: int, key: int) -> tuple[int, int, int, int]:
    """The code row that a key stands for."""
    internal = size * size * graphs.links
    if key < internal:
        pair, link = divmod(key, graphs.links)
        return size - 1 - pair // size, pair % size, link, walk.labels[pair % size]
    depth, kind = divmod(key - internal, len(graphs.kind_links))
    return size - 1 - depth, size, graphs.kind_links[kind], graphs.kind_labels[kind]
