"""A collection as arrays, and counting the extensions around a pattern's embeddings in it.

An *arc label* is twice an edge label's rank, plus 1 if the edge is inward. A *kind* is an arc label
with the label of the vertex that it leads to. An extension's *key* is its row in `Counters.table`.
All three sort as DFS codes do (keys, for rightmost extensions).
"""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.memory.minimum_code import CodeGraph, has_edge, new_code_graph
from graphlode.matching.jit import kernel
from graphlode.store.datasets.graph import Edges

# The columns of `Counters.table`. An extension is associated in a graph once its hits there reach
# the number of embeddings; BRIDGE is added to those two columns for the same over bridges.
LAST_GRAPH, GRAPHS, EMBEDDINGS, HITS, ASSOCIATED = range(5)
BRIDGE = 2


class Graphs(NamedTuple):
    """All the graphs, as one list of arcs for each vertex."""

    arc_starts: Array
    arc_heads: Array
    arc_kinds: Array
    kind_arc_labels: Array
    kind_labels: Array
    graph_of: Array
    ring_system: Array
    arc_labels: int
    reversal: int
    """XOR an arc label with this to get that of the same edge from its other end."""


class Counters(NamedTuple):
    """A row for each possible extension of the pattern at hand; all zero between patterns."""

    table: Array
    touched: Array
    place: Array
    """For a data vertex in the current embedding, `clock` plus its position; for others, less."""
    clock: Array
    halt: Array


class Cursor(NamedTuple):
    """Which of a graph's embeddings is being counted."""

    graph: int
    embedding: int
    embeddings: int
    due: int
    """In how many graphs an extension must be associated by now, to miss no more than the slack."""
    all_extensions: bool


def index_graphs(
    labels: Array, graph_of: Array, edges: Edges, edge_labels: list[str | None], directed: bool
) -> Graphs:
    """`labels` has each vertex's rank, or -1 where it has none and so can match nothing."""
    size = len(labels)
    parts = [np.zeros((3, 0), np.int32)]
    for rank, label in enumerate(edge_labels):
        ends = np.compress((labels[edges[label]] >= 0).all(axis=0), edges[label], axis=1)
        for arcs, arc_label in (ends, 2 * rank), (ends[::-1], 2 * rank + directed):
            parts.append(np.vstack([arcs, np.full(arcs.shape[1], arc_label, np.int32)]))
    arcs = np.hstack(parts)
    arcs = arcs[:, np.lexsort((arcs[2], arcs[0].astype(np.int64) * size + arcs[1]))]
    tails, heads, arc_labels = np.compress(np.diff(arcs, prepend=-1).any(axis=0), arcs, axis=1)
    width = int(labels.max(initial=0)) + 1
    kinds, arc_kinds = np.unique(
        arc_labels.astype(np.int64) * width + labels[heads], return_inverse=True
    )
    return Graphs(
        arc_starts=np.searchsorted(tails, np.arange(size + 1)),
        arc_heads=heads.copy(),
        arc_kinds=arc_kinds.astype(np.int32),
        kind_arc_labels=kinds // width,
        kind_labels=kinds % width,
        graph_of=graph_of.astype(np.int32),
        ring_system=np.zeros(size, np.int32),
        arc_labels=2 * len(edge_labels),
        reversal=int(directed),
    )


def new_scratch(graphs: Graphs, max_size: int, halt: Array) -> tuple[Counters, CodeGraph]:
    """For patterns of fewer than `max_size` edges and vertices."""
    keys = max_size * (max_size * graphs.arc_labels + len(graphs.kind_arc_labels))
    counters = Counters(
        table=np.zeros((keys, ASSOCIATED + BRIDGE + 1), np.int64),
        touched=np.zeros(keys, np.int64),
        place=np.zeros(len(graphs.graph_of), np.int64),
        clock=np.zeros(1, np.int64),
        halt=halt,
    )
    return counters, new_code_graph(max_size, halt)


@kernel
def count_around(
    graphs: Graphs, counters: Counters, pattern: CodeGraph, images: Array, at: Cursor, touched: int
) -> int:
    """Count the edges at one embedding. Returns the new number of keys in `Counters.touched`."""
    size, table, all_extensions = len(images), counters.table, at.all_extensions
    tail, arc_labels = size - 1, graphs.kind_arc_labels
    while tail >= 0:
        start, stop = graphs.arc_starts[images[tail]], graphs.arc_starts[images[tail] + 1]
        if stop - start == pattern.degree[tail]:
            stop = start  # the pattern has all of this vertex's edges already
        for arc in range(start, stop):
            kind = graphs.arc_kinds[arc]
            head = counters.place[graphs.arc_heads[arc]] - counters.clock[0]
            # An edge within the embedding counts from its later end, unless the pattern has it.
            if head >= 0 and (
                head > tail
                or (head == pattern.parent[tail] and arc_labels[kind] == pattern.upward[tail])
                or not (all_extensions or tail == size - 1)
                or has_edge(pattern, tail, head, arc_labels[kind])
            ):
                continue
            key = _key(graphs, size, tail, head, kind)
            touched = _hit(counters, key, at.graph, touched)
            if all_extensions:
                if _may_associate(table, key, 0, at):
                    _associate(table, key, 0, at)
                if _may_associate(table, key, BRIDGE, at) and _is_only_route(
                    graphs, counters, pattern, images, arc
                ):
                    _associate(table, key, BRIDGE, at)
        tail = tail - 1 if all_extensions else pattern.parent[tail]
    return touched


@kernel
def _is_only_route(
    graphs: Graphs, counters: Counters, pattern: CodeGraph, images: Array, arc: int
) -> bool:
    """Whether the search can reach an arc's head by no other edge, as is so behind a bridge.

    Any other route leaves from the rightmost path, and makes a ring with this arc.
    """
    system = graphs.ring_system[graphs.arc_heads[arc]]
    position = len(images) - 1
    while position >= 0:
        vertex = images[position]
        if graphs.ring_system[vertex] == system:
            for rival in range(graphs.arc_starts[vertex], graphs.arc_starts[vertex + 1]):
                head = graphs.arc_heads[rival]
                outside = counters.place[head] < counters.clock[0]
                if rival != arc and outside and graphs.ring_system[head] == system:
                    return False
        position = pattern.parent[position]
    return True


@kernel
def _hit(counters: Counters, key: int, graph: int, touched: int) -> int:
    table = counters.table
    if table[key, LAST_GRAPH] != graph + 1:
        if table[key, LAST_GRAPH] == 0:
            counters.touched[touched] = key
            touched += 1
        table[key, LAST_GRAPH] = graph + 1
        table[key, GRAPHS] += 1
        table[key, HITS] = table[key, HITS + BRIDGE] = 0
    table[key, EMBEDDINGS] += 1
    return touched


@kernel
def _may_associate(table: Array, key: int, shift: int, at: Cursor) -> bool:
    """Whether every earlier embedding in this graph had the key, and enough earlier graphs."""
    return bool(
        table[key, HITS + shift] == at.embedding and table[key, ASSOCIATED + shift] >= at.due
    )


@kernel
def _associate(table: Array, key: int, shift: int, at: Cursor) -> None:
    table[key, HITS + shift] += 1
    table[key, ASSOCIATED + shift] += at.embedding + 1 == at.embeddings


@kernel
def _key(graphs: Graphs, size: int, tail: int, head: int, kind: int) -> int:
    """`head` is negative for a new vertex."""
    depth = size - 1 - tail
    if head >= 0:
        return int((depth * size + head) * graphs.arc_labels + graphs.kind_arc_labels[kind])
    return size * size * graphs.arc_labels + depth * len(graphs.kind_arc_labels) + kind


@kernel
def entry_of(graphs: Graphs, pattern: CodeGraph, size: int, key: int) -> tuple[int, int, int, int]:
    """The code row that a key stands for."""
    internal = size * size * graphs.arc_labels
    if key < internal:
        pair, arc_label = divmod(key, graphs.arc_labels)
        return size - 1 - pair // size, pair % size, arc_label, pattern.labels[pair % size]
    depth, kind = divmod(key - internal, len(graphs.kind_arc_labels))
    return size - 1 - depth, size, graphs.kind_arc_labels[kind], graphs.kind_labels[kind]


@kernel
def sort_keys(keys: Array) -> None:
    """Shell's sort, since numba's own allocates."""
    gap = len(keys)
    while gap > 1:
        gap = gap // 3 + 1
        for index in range(gap, len(keys)):
            key, at = keys[index], index
            while at >= gap and keys[at - gap] > key:
                keys[at] = keys[at - gap]
                at -= gap
            keys[at] = key
