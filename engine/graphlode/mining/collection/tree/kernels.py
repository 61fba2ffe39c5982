"""Writing the patterns of a tree as lines of ASCII, from pieces that many patterns share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.jit import kernel

# The columns of `Tree.shapes`. NEW_VERTEX is a position, or -1. A root has no SOURCE: it is -1.
SOURCE, TARGET, NEW_VERTEX = range(3)
# The kinds of piece for `write_lists`: the first, the middle and the last of a line; and what each
# addition gives to the two lists.
FIXED, VERTICES, EDGES = range(3)
# The kinds for `write_chains`. An addition's vertex is with or without its label, and its edge is
# taken from its source or from its target.
LABELLED, BARE, FORWARD, BACKWARD = range(4)
_COMMA, _SPACE, _NEWLINE = b", \n"


class Tree(NamedTuple):
    parents: Array
    """-1 for a root."""
    additions: Array
    shapes: Array
    """A row for each addition."""


class Pieces(NamedTuple):
    text: Array
    bounds: Array
    """For each kind of piece and each addition: where it starts in `text`, and where it ends."""

    @property
    def longest(self) -> int:
        return int(np.diff(self.bounds).max())


def pieces(*kinds: Sequence[str]) -> Pieces:
    lengths = np.zeros((len(kinds), max(map(len, kinds))), np.int64)
    for row, texts in zip(lengths, kinds, strict=True):
        row[: len(texts)] = list(map(len, texts))
    ends = lengths.cumsum().reshape(lengths.shape)
    text = bytearray("".join(text for texts in kinds for text in texts), "ascii")
    return Pieces(np.frombuffer(text, np.uint8), np.stack([ends - lengths, ends], axis=2))


class Sketch(NamedTuple):
    """One pattern as a graph. The arcs 2e and 2e + 1 are edge e from its source and its target."""

    code: Array
    """Its additions, the last first."""
    first_arc: Array
    next_arc: Array
    arcs_left: Array
    is_source: Array
    added_by: Array
    is_introduced: Array
    is_used: Array


def new_scratch(most_edges: int) -> Sketch:
    return Sketch._make(np.zeros((len(Sketch._fields), 2 * most_edges + 2), np.int64))


@kernel
def write_lists(tree: Tree, nodes: Array, pieces: Pieces, scratch: Sketch, out: Array) -> int:
    """A line for each node, with the list of its vertices and that of its edges."""
    at = 0
    for node in nodes:
        edges = _recall(tree, node, scratch.code)
        for part in range(2):
            at = _put(pieces, FIXED, part, out, at)
            for index in range(edges, -1, -1):
                at = _put(pieces, VERTICES + part, scratch.code[index], out, at)
        at = _put(pieces, FIXED, 2, out, at)
        out[at] = _NEWLINE
        at += 1
    return at


@kernel
def write_chains(tree: Tree, nodes: Array, pieces: Pieces, scratch: Sketch, out: Array) -> int:
    """A line for each node: the compiled counterpart of `patterns.printer.pattern_text`."""
    at = 0
    for node in nodes:
        size = _as_graph(tree, _recall(tree, node, scratch.code), scratch)
        # Paths start at odd degrees first, and then anywhere; each time at sources first.
        for turn in range(4):
            for start in range(size):
                while (
                    scratch.arcs_left[start]
                    and scratch.is_source[start] != turn % 2
                    and (scratch.arcs_left[start] % 2 or turn >= 2)
                ):
                    at = _put_path(tree, start, pieces, scratch, out, at)
                    out[at], out[at + 1] = _COMMA, _SPACE
                    at += 2
        out[at - 2] = _NEWLINE
        at -= 1
    return at


@kernel
def _recall(tree: Tree, node: int, code: Array) -> int:
    """Fill in a node's additions, and return its number of edges."""
    edges = -1
    while node >= 0:
        edges += 1
        code[edges], node = tree.additions[node], tree.parents[node]
    return edges


@kernel
def _as_graph(tree: Tree, edges: int, scratch: Sketch) -> int:
    """Returns the number of vertices. Each one's arcs are in the order of the code."""
    size = 0
    for index in range(edges, -1, -1):
        if tree.shapes[scratch.code[index], NEW_VERTEX] >= 0:
            scratch.added_by[size], scratch.first_arc[size] = scratch.code[index], -1
            scratch.arcs_left[size] = scratch.is_source[size] = scratch.is_introduced[size] = 0
            size += 1
    for edge in range(edges):
        scratch.is_used[edge] = False
        scratch.is_source[tree.shapes[scratch.code[edge], SOURCE]] = True
        for end in range(2):
            vertex, arc = tree.shapes[scratch.code[edge], SOURCE + end], 2 * edge + end
            scratch.next_arc[arc], scratch.first_arc[vertex] = scratch.first_arc[vertex], arc
            scratch.arcs_left[vertex] += 1
    return size


@kernel
def _put_path(tree: Tree, vertex: int, pieces: Pieces, scratch: Sketch, out: Array, at: int) -> int:
    """Take the first unused edge at each vertex, until there is none."""
    while True:
        at = _put(
            pieces, LABELLED + scratch.is_introduced[vertex], scratch.added_by[vertex], out, at
        )
        scratch.is_introduced[vertex] = True
        if not scratch.arcs_left[vertex]:
            return at
        arc = scratch.first_arc[vertex]
        while scratch.is_used[arc >> 1]:
            arc = scratch.next_arc[arc]
        scratch.is_used[arc >> 1] = True
        addition, end = scratch.code[arc >> 1], arc & 1
        at = _put(pieces, FORWARD + end, addition, out, at)
        scratch.arcs_left[vertex] -= 1
        vertex = tree.shapes[addition, TARGET - end]
        scratch.arcs_left[vertex] -= 1


@kernel
def _put(pieces: Pieces, kind: int, index: int, out: Array, at: int) -> int:
    piece = pieces.text[pieces.bounds[kind, index, 0] : pieces.bounds[kind, index, 1]]
    place = out[at : at + len(piece)]
    for offset in range(len(piece)):  # loops over a slice are vectorised
        place[offset] = piece[offset]
    return at + len(piece)
