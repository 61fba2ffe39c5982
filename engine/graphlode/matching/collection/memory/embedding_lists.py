"""A pattern's frequent rightmost extensions, each with the list of its embeddings.

An embedding is one row that points at the embedding that it extends, as in Gaston (Nijssen and Kok,
2004). Only the edges at a pattern's newest vertex are read from the data. Its other extensions are
its parent's too, so their lists come from joining two of the parent's lists.

An extension's *key* is a number that sorts as its row of the DFS code does.
"""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.memory.extensions import Graphs, sort_keys
from graphlode.matching.collection.memory.minimum_code import (
    CodeGraph,
    add_edge,
    first_smaller_row,
    on_rightmost_path,
    remove_edge,
)
from graphlode.matching.jit import kernel

# The columns of `Stacks.embeddings`. VERTEX is the image of the pattern's newest vertex.
EXTENDS, VERTEX = range(2)
# The columns of `Stacks.extensions`. Its embeddings are the rows from START up to END.
KEY, SUPPORT, START, END, IS_MINIMUM = range(5)
# The columns of `Stacks.tallies`.
_GRAPHS, _LAST_GRAPH, _ROWS, _NEXT_ROW = range(4)
# The entries of `Stacks.filled`.
EMBEDDINGS, EXTENSIONS = range(2)

_FORWARD = 1 << 60
_POSITION = 1 << 32
_EMBEDDINGS_AN_EXTENSION = 8
BYTES_A_ROW = 8 + 8 + 40 // _EMBEDDINGS_AN_EXTENSION


class Stacks(NamedTuple):
    """Two stacks, with the extensions of each pattern on one path of the search tree."""

    embeddings: Array
    """Each list is in the order of EXTENDS, and so of the graphs."""
    masks: Array
    """For an embedding of a pattern on the path: bit v % 64 of each of its images v."""
    extensions: Array
    """The extensions of one pattern are in the order of their keys."""
    filled: Array
    tallies: Array
    """A row for each edge that the newest vertex may have; all zero between patterns."""
    touched: Array


class Sieve(NamedTuple):
    """Which extensions to keep, and how many of their embeddings."""

    threshold: int
    new_vertices: bool
    spare: int
    """How many embeddings a list needs beyond one for each graph."""


def new_lists(graphs: Graphs, rows: int, max_size: int) -> Stacks:
    edges = max_size * graphs.arc_labels + len(graphs.kind_labels)
    return Stacks(
        embeddings=np.empty((rows, 2), np.uint32),
        masks=np.empty(rows, np.int64),
        extensions=np.empty((rows // _EMBEDDINGS_AN_EXTENSION + 1, 5), np.int64),
        filled=np.zeros(2, np.int64),
        tallies=np.zeros((edges, 4), np.int64),
        touched=np.empty(edges, np.int64),
    )


@kernel
def is_forward(key: int) -> bool:
    return key >= _FORWARD // 2


@kernel
def code_row(graphs: Graphs, pattern: CodeGraph, size: int, key: int) -> tuple[int, int, int, int]:
    kind = key % _POSITION
    if is_forward(key):
        tail = (_FORWARD - key + kind) // _POSITION
        return tail, size, graphs.kind_arc_labels[kind], graphs.kind_labels[kind]
    return size - 1, key // _POSITION, kind, pattern.labels[key // _POSITION]


@kernel
def add_edges_at_newest(
    graphs: Graphs, lists: Stacks, pattern: CodeGraph, sizes: Array, own: Array, wanted: Sieve
) -> bool:
    """Push the extensions at a pattern's newest vertex. Returns whether there was room.

    `sizes` has the number of vertices of each pattern on the path, and `own` is the extension
    that made the last one. The edges are first gathered at the far end of the stack.
    """
    first, touched = _gather(graphs, lists, pattern, sizes, own, wanted)
    size, tallies, rows = sizes[-1], lists.tallies, lists.embeddings
    keys, fits = lists.touched[:touched], first >= 0
    sort_keys(keys)
    for edge in keys:
        tallies[edge, _NEXT_ROW] = -1
        if fits and tallies[edge, _GRAPHS] >= wanted.threshold:
            start = lists.filled[EMBEDDINGS]
            end = start + tallies[edge, _ROWS]
            fits = end <= first and lists.filled[EXTENSIONS] < len(lists.extensions)
            key = _key(graphs, size, edge)
            if fits and _push(graphs, lists, pattern, sizes, key, tallies[edge, _GRAPHS], end):
                tallies[edge, _NEXT_ROW] = start
    for row in range(len(rows) - 1, first - 1 if fits else len(rows), -1):
        edge = lists.masks[row]
        to = tallies[edge, _NEXT_ROW]
        if to >= 0:
            tallies[edge, _NEXT_ROW] = to + 1
            rows[to, EXTENDS], rows[to, VERTEX] = rows[row, EXTENDS], rows[row, VERTEX]
    for edge in keys:
        tallies[edge, _GRAPHS] = tallies[edge, _LAST_GRAPH] = tallies[edge, _ROWS] = 0
    return bool(fits)


@kernel
def _gather(
    graphs: Graphs, lists: Stacks, pattern: CodeGraph, sizes: Array, own: Array, wanted: Sieve
) -> tuple[int, int]:
    """Write a row for each edge, from the last row down, with its row of `tallies` as its mask.

    Returns the lowest row, or -1 if they do not fit; and how many tallies were touched.
    """
    size, rows, masks, tallies = sizes[-1], lists.embeddings, lists.masks, lists.tallies
    upward = pattern.upward[size - 1] if size > 1 else -1
    levels_to_parent = 0
    while size > 1 and sizes[-1 - levels_to_parent] > pattern.parent[size - 1] + 1:
        levels_to_parent += 1
    first, last_free, touched = len(rows), lists.filled[EMBEDDINGS], 0
    # A minimum code starts at its least label.
    least_label = pattern.labels[0] if wanted.new_vertices else _POSITION
    for row in range(own[START], own[END]):
        vertex, above = rows[row, VERTEX], row
        for _ in range(levels_to_parent):
            above = rows[above, EXTENDS]
        parent, graph = rows[above, VERTEX], graphs.graph_of[vertex]
        start, stop, mask = graphs.arc_starts[vertex], graphs.arc_starts[vertex + 1], masks[row]
        if first - (stop - start) < last_free:
            return -1, touched
        for arc in range(start, stop):
            head, kind = graphs.arc_heads[arc], graphs.arc_kinds[arc]
            if head == parent and graphs.kind_arc_labels[kind] == upward:
                continue
            position = _position(rows, sizes, row, head) if mask >> (head & 63) & 1 else -1
            if position >= 0 and on_rightmost_path(pattern, size, position):
                edge, head = position * graphs.arc_labels + graphs.kind_arc_labels[kind], vertex
            elif position < 0 and graphs.kind_labels[kind] >= least_label:
                edge = size * graphs.arc_labels + kind
            else:
                continue
            in_new_graph = tallies[edge, _LAST_GRAPH] != graph + 1
            if not in_new_graph and tallies[edge, _ROWS] >= wanted.spare:
                continue
            if not tallies[edge, _ROWS]:
                lists.touched[touched] = edge
                touched += 1
            tallies[edge, _LAST_GRAPH] = graph + 1
            tallies[edge, _GRAPHS] += in_new_graph
            tallies[edge, _ROWS] += 1
            first -= 1
            masks[first] = edge
            rows[first, EXTENDS], rows[first, VERTEX] = row, head
    return first, touched


@kernel
def _position(rows: Array, sizes: Array, row: int, vertex: int) -> int:
    """The position at which an embedding has a data vertex, or -1."""
    for level in range(len(sizes) - 1, -1, -1):
        if rows[row, VERTEX] == vertex:
            return int(sizes[level] - 1)
        row = rows[row, EXTENDS]
    return -1


@kernel
def _key(graphs: Graphs, size: int, edge: int) -> int:
    """The key of the extension that a row of `Stacks.tallies` counts."""
    if edge < size * graphs.arc_labels:
        return edge // graphs.arc_labels * _POSITION + edge % graphs.arc_labels
    return _FORWARD - (size - 1) * _POSITION + edge - size * graphs.arc_labels


@kernel
def add_inherited(
    graphs: Graphs,
    lists: Stacks,
    pattern: CodeGraph,
    sizes: Array,
    own: Array,
    other: Array,
    wanted: Sieve,
) -> bool:
    """Push the parent's extension `other`, if it is frequent with `own` too. Returns as above."""
    forward = is_forward(other[KEY])
    if forward and not wanted.new_vertices:
        return True
    rows, start, room = lists.embeddings, lists.filled[EMBEDDINGS], len(lists.embeddings)
    end, match, matches_end = start, other[START], other[END]
    support, seen, graph, last_hit = 0, 0, -1, -1
    for row in range(own[START], own[END]):
        extends, vertex = rows[row, EXTENDS], rows[row, VERTEX]
        if graphs.graph_of[vertex] != graph:
            if support + own[SUPPORT] - seen < wanted.threshold:
                return True
            graph, seen = graphs.graph_of[vertex], seen + 1
        while match < matches_end and rows[match, EXTENDS] < extends:
            match += 1
        at = match
        while at < matches_end and rows[at, EXTENDS] == extends:
            is_free = not forward or rows[at, VERTEX] != vertex
            if is_free and (graph != last_hit or end - start < wanted.spare):
                if end == room:
                    return False
                rows[end, EXTENDS], rows[end, VERTEX] = row, rows[at, VERTEX]
                support, last_hit, end = support + (graph != last_hit), graph, end + 1
            at += 1
    if support >= wanted.threshold:
        if lists.filled[EXTENSIONS] == len(lists.extensions):
            return False
        _push(graphs, lists, pattern, sizes, other[KEY], support, end)
    return True


@kernel
def _push(
    graphs: Graphs,
    lists: Stacks,
    pattern: CodeGraph,
    sizes: Array,
    key: int,
    support: int,
    end: int,
) -> bool:
    """Keep a frequent extension, unless no minimum code below this pattern can have it.

    That is so if it allows a code that is smaller within the rows that the pattern has already.
    """
    size, edges = sizes[-1], len(sizes) - 1
    tail, head, arc_label, label = code_row(graphs, pattern, size, key)
    add_edge(pattern, edges, tail, head, arc_label, label, graphs.reversal)
    smaller = first_smaller_row(pattern, max(size, head + 1), edges + 1, edges + 1)
    remove_edge(pattern, edges)
    if smaller < edges:
        return False
    pushed = lists.extensions[lists.filled[EXTENSIONS]]
    pushed[KEY], pushed[SUPPORT], pushed[IS_MINIMUM] = key, support, smaller > edges
    pushed[START], pushed[END] = lists.filled[EMBEDDINGS], end
    lists.filled[EMBEDDINGS] = end
    lists.filled[EXTENSIONS] += 1
    return True
