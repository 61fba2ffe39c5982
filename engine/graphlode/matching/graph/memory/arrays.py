"""The arrays that the kernels for one graph work on."""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array

# A vertex's state in a column. Anything but RULED_OUT may be an image.
RULED_OUT, POSSIBLE, CONFIRMED = 0, 1, 2

# The columns of `Shape.vertices`.
ORBIT, FIRST_VERTEX, SPAN_SIZE, FIRST_BYTE = range(4)
# The columns of `Shape.arcs`. Each pattern edge is two arcs, one from each end.
TAIL, HEAD, LINK = range(3)


class Graph(NamedTuple):
    """Sorted neighbour lists, one for each link (a kind of edge between two labels) and vertex."""

    link_rows: Array
    """Along a link, vertex v has the row `link_rows[link] + v`."""
    row_starts: Array
    neighbours: Array


class Shape(NamedTuple):
    """One pattern."""

    vertices: Array
    arcs: Array


class Batch(NamedTuple):
    """Candidates laid end to end, and room for the answers."""

    vertices: Array
    vertex_starts: Array
    arcs: Array
    arc_starts: Array
    ceilings: Array
    domains: Array
    """Bit sets, at each orbit's FIRST_BYTE. They are narrowed in place."""
    supports: Array
    samples: Array
    sample_counts: Array


class Columns(NamedTuple):
    """The domains of the pattern at hand: one row for each orbit, at its first position."""

    state: Array
    members: Array
    sizes: Array
    confirmed: Array
    stale: Array
    """Whether a column has lost members since its neighbours were last checked against it."""


class Search(NamedTuple):
    """A plan, and where a depth-first search stands in it."""

    urgent: Array
    """By position: 1 to be placed before all the others."""
    order: Array
    step_of: Array
    joins: Array
    """The arcs from earlier steps, step by step."""
    join_starts: Array
    images: Array
    """By pattern position."""
    along: Array
    """The join whose neighbour list each step runs through."""
    cursors: Array
    ends: Array
    blame: Array
    """For each step, as bits, the earlier steps that have had a part in its failures."""
    guesses: Array
    """By position, the likely images in the next searches, or -1."""
    halt: Array
    """Another thread sets `halt[0]` to end the search."""


def new_columns(positions: int, vertices: int) -> Columns:
    # Large zeroed arrays take up memory only where they are written to.
    return Columns(
        state=np.zeros((positions, vertices), np.uint8),
        members=np.zeros((positions, vertices), np.int32),
        sizes=np.zeros(positions, np.int64),
        confirmed=np.zeros(positions, np.int64),
        stale=np.zeros(positions, np.bool_),
    )


def new_search(positions: int, arcs: int, guesses: int, halt: Array) -> Search:
    room = max(positions + 1, arcs)
    lists = np.zeros((len(Search._fields) - 2, room), np.int64)
    return Search._make([*lists, np.zeros((positions, guesses), np.int64), halt])
