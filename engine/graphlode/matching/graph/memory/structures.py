"""The arrays that the kernels of one graph work on."""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.jit import kernel

# A vertex's state in a domain. Anything but RULED_OUT may be an image.
RULED_OUT, POSSIBLE, CONFIRMED = 0, 1, 2

# The columns of `PatternArrays.vertices`.
ORBIT, FIRST_VERTEX, SPAN_SIZE, FIRST_BYTE = range(4)
# The columns of `PatternArrays.arcs`. Each pattern edge is two arcs, one from each end.
TAIL, HEAD, KIND = range(3)


class Adjacency(NamedTuple):
    """Sorted neighbour lists, one for each edge kind and vertex."""

    kind_rows: Array
    """For an edge kind, vertex v has the row `kind_rows[kind] + v`."""
    row_starts: Array
    neighbours: Array


class PatternArrays(NamedTuple):
    """One pattern: a row for each vertex and for each arc."""

    vertices: Array
    arcs: Array


class Domains(NamedTuple):
    """The domains of the pattern at hand: one row for each orbit, at its first position."""

    state: Array
    members: Array
    sizes: Array
    confirmed: Array
    stale: Array
    """Whether a domain has lost members since its neighbours were last checked against it."""


class LookAhead(NamedTuple):
    """For `long_cycles.py`."""

    returns: Array
    """For each step, the arcs of its return path."""
    lengths: Array
    """For each step, how many arcs that has; 0 if it has none."""
    cursors: Array
    ends: Array
    visits: Array
    """By hop and vertex: the last walk that reached the vertex with that hop."""
    walks: Array
    """Its one entry counts the walks."""


class DepthFirst(NamedTuple):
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
    conflicts: Array
    """For each step, as bits, the earlier steps whose images may have caused its failures."""
    guesses: Array
    """By position, the likely images in the next searches, or -1."""
    ahead: LookAhead
    halt: Array
    """Another thread sets `halt[0]` to end the search."""


def new_domains(positions: int, vertices: int) -> Domains:
    # Large zeroed arrays take up memory only where they are written to.
    return Domains(
        state=np.zeros((positions, vertices), np.uint8),
        members=np.zeros((positions, vertices), np.int32),
        sizes=np.zeros(positions, np.int64),
        confirmed=np.zeros(positions, np.int64),
        stale=np.zeros(positions, np.bool_),
    )


def new_search(positions: int, arcs: int, vertices: int, guesses: int, halt: Array) -> DepthFirst:
    def zeros(*shape: int) -> Array:
        return np.zeros(shape, np.int64)

    lists = zeros(len(DepthFirst._fields) - 3, max(positions + 1, arcs))
    returns, visits = zeros(positions, positions), zeros(positions, vertices)
    lengths, cursors, ends = zeros(3, positions)
    ahead = LookAhead(returns, lengths, cursors, ends, visits, zeros(1))
    return DepthFirst._make([*lists, zeros(positions, guesses), ahead, halt])


@kernel
def row_of(graph: Adjacency, kind: int, vertex: int) -> tuple[int, int]:
    row = graph.kind_rows[kind] + vertex
    return graph.row_starts[row], graph.row_starts[row + 1]
