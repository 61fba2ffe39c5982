"""The arrays that the kernels for collections work on.

A *link* is an edge label with a direction: twice the label's rank, plus 1 if the edge is inward.
A *kind* is a link with the label of the vertex that it leads to. Both sort as DFS codes do.
"""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.store.datasets.edges import Edges

# The columns of a DFS code, which has one row an edge.
TAIL, HEAD, LINK, LABEL = range(4)
# `Task.branches` has a branch's last code row, and then these. OWNER is its parent's row.
OWNER, SUPPORT, COUNT, SIZE, ROWS, PARENT_START, PARENT_COUNT, START = range(4, 12)
ROOT_LABEL, FIRST_ROW = range(12, 14)
BRANCH_COLUMNS = 14
# The entries of `Task.filled`.
BRANCHES, ASSOCIATIONS, EXTENDED = range(3)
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


class Task(NamedTuple):
    """Some branches, and room for what is found out about them."""

    branches: Array
    """First those that are given, and then the children as they are found."""
    codes: Array
    """Of the given branches."""
    embeddings: Array
    """Flat: the parents', the given branches', and room for those on one path below them.

    A pattern's embeddings in one graph stand together."""
    associations: Array
    """Rows of: the owner, the new label or -1, graphs, bridged graphs, children before."""
    filled: Array
    """There may be more branches or associations than there was room for."""
    extended: Array
    """The branches in the order of their turns. The rest has a row for each turn."""
    holders: Array
    best_supports: Array
    samples: Array


class Limits(NamedTuple):
    threshold: int
    slack: int
    """Negative to look only at rightmost extensions."""
    edges: int
    vertices: int
    descent: int
    """How many embeddings the branches below the given ones may have in all."""


class Tallies(NamedTuple):
    """A row for each possible extension of the pattern at hand; all zero between patterns."""

    table: Array
    touched: Array
    place: Array
    """For each data vertex, `clock` + its position if it is in the embedding at hand; or less."""
    clock: Array
    halt: Array


class Walk(NamedTuple):
    """The pattern at hand as a graph, and a walk over it that follows its code."""

    code: Array
    labels: Array
    degree: Array
    parent: Array
    """Each position's parent in the code's tree."""
    upward: Array
    """The link to it."""
    first_arc: Array
    next_arc: Array
    """Edge e is the arcs 2e and 2e + 1."""
    arc_head: Array
    arc_link: Array
    used: Array
    image: Array
    position: Array
    cursor: Array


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
