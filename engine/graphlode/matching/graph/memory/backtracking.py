"""The arrays that the kernels for one graph work on."""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.compiling import kernel

# A vertex's state in a column. Anything but RULED_OUT may be an image.
RULED_OUT, POSSIBLE, CONFIRMED = 0, 1, 2

# The columns of `Shape.vertices`.
ORBIT, FIRST_VERTEX, SPAN_SIZE, FIRST_BYTE = range(4)
# The columns of `Shape.arcs`. Each pattern edge is two arcs, one from each end.
TAIL, HEAD, LINK = range(3)
# Steps from this one on share a bit of `Backtracking.conflicts`.
_LAST_BIT = 62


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


@kernel
def plan(shape: Shape, columns: Columns, search: Search, root: int) -> None:
    """From the root, take the vertex with most joins first, then the nearest; leaves come last."""
    size = len(shape.vertices)
    for position in range(size):
        search.step_of[position] = size
    search.order[0], search.step_of[root], search.join_starts[1] = root, 0, 0
    for step in range(1, size):
        best, least = -1, (0, 0, False, 0, 0)
        for position in range(size):
            joins, degree, nearest = 0, 0, size
            for arc in shape.arcs:
                if arc[HEAD] == position:
                    degree += 1
                    joins += search.step_of[arc[TAIL]] < step
                    nearest = min(nearest, search.step_of[arc[TAIL]])
            members = columns.sizes[shape.vertices[position, ORBIT]]
            cost = (-search.urgent[position], -joins, degree == 1, nearest, members)
            if joins and search.step_of[position] == size and (best < 0 or cost < least):
                best, least = position, cost
        search.order[step], search.step_of[best] = best, step
        end = search.join_starts[step]
        for index in range(len(shape.arcs)):
            if shape.arcs[index, HEAD] == best and search.step_of[shape.arcs[index, TAIL]] < step:
                search.joins[end] = index
                end += 1
        search.join_starts[step + 1] = end


@kernel
def rehearse(graph: Graph, shape: Shape, columns: Columns, search: Search, roots: Array) -> None:
    """Read what the searches from some roots will likely read, to have it in the cache.

    One search waits for each read in turn. Step by step over many, the waits overlap.
    """
    guesses, first = search.guesses, search.order[0]
    for turn, root in enumerate(roots):
        guesses[first, turn] = root if columns.state[first, root] == POSSIBLE else -1
    for step in range(1, len(shape.vertices)):
        arc = shape.arcs[search.joins[search.join_starts[step]]]
        tails, heads = guesses[arc[TAIL]], guesses[arc[HEAD]]
        state = columns.state[shape.vertices[arc[HEAD], ORBIT]]
        for turn in range(len(roots)):
            heads[turn] = row_of(graph, arc[LINK], tails[turn])[0] if tails[turn] >= 0 else -1
        for turn in range(len(roots)):  # narrowing has left no member with an empty row
            heads[turn] = graph.neighbours[heads[turn]] if heads[turn] >= 0 else -1
        for turn in range(len(roots)):
            heads[turn] = heads[turn] if heads[turn] >= 0 and state[heads[turn]] else -1


@kernel
def witness(graph: Graph, shape: Shape, columns: Columns, search: Search, root: int) -> bool:
    search.images[search.order[0]] = root
    _open(graph, shape, search, 1)
    return extend(graph, shape, columns, search, 1)


@kernel
def extend(graph: Graph, shape: Shape, columns: Columns, search: Search, step: int) -> bool:
    """Go on to the next embedding. A dead end jumps back to the latest step that is to blame."""
    while step > 0 and not search.halt[0]:
        if not _place(graph, shape, columns, search, step):
            blame = search.blame[step]
            step -= 1
            while not blame & _bit(step):
                step -= 1
            search.blame[step] |= blame & steps_before(step)
        elif step == len(shape.vertices) - 1:
            return True
        else:
            step += 1
            _open(graph, shape, search, step)
    return False


@kernel
def _open(graph: Graph, shape: Shape, search: Search, step: int) -> None:
    """Point a step at the shortest neighbour list among its joins."""
    search.blame[step] = 0
    first = search.join_starts[step]
    for join in range(first, search.join_starts[step + 1]):
        tail, link = shape.arcs[search.joins[join], TAIL], shape.arcs[search.joins[join], LINK]
        start, end = row_of(graph, link, search.images[tail])
        if join == first or end - start < search.ends[step] - search.cursors[step]:
            search.along[step], search.cursors[step], search.ends[step] = join, start, end
        search.blame[step] |= _bit(search.step_of[tail])


@kernel
def _place(graph: Graph, shape: Shape, columns: Columns, search: Search, step: int) -> bool:
    """Give a step the next image that fits."""
    position = search.order[step]
    orbit = shape.vertices[position, ORBIT]
    for cursor in range(search.cursors[step], search.ends[step]):
        vertex = graph.neighbours[cursor]
        if (
            columns.state[orbit, vertex] != RULED_OUT
            and _joined(graph, shape, search, step, vertex)
            and _unused(search, step, vertex)
        ):
            search.images[position] = vertex
            search.cursors[step] = cursor + 1
            return True
    search.cursors[step] = search.ends[step]
    return False


@kernel
def _joined(graph: Graph, shape: Shape, search: Search, step: int, vertex: int) -> bool:
    for join in range(search.join_starts[step], search.join_starts[step + 1]):
        if join != search.along[step]:
            arc = search.joins[join]
            low, end = row_of(graph, shape.arcs[arc, LINK], search.images[shape.arcs[arc, TAIL]])
            high = end
            while low < high:
                middle = (low + high) >> 1
                if graph.neighbours[middle] < vertex:
                    low = middle + 1
                else:
                    high = middle
            if low == end or graph.neighbours[low] != vertex:
                return False
    return True


@kernel
def _unused(search: Search, step: int, vertex: int) -> bool:
    for earlier in range(step):
        if search.images[search.order[earlier]] == vertex:
            search.blame[step] |= _bit(earlier)
            return False
    return True


@kernel
def row_of(graph: Graph, link: int, vertex: int) -> tuple[int, int]:
    row = graph.link_rows[link] + vertex
    return graph.row_starts[row], graph.row_starts[row + 1]


@kernel
def _bit(step: int) -> int:
    return 1 << min(step, _LAST_BIT)


@kernel
def steps_before(step: int) -> int:
    return (1 << step) - 1 if step <= _LAST_BIT else -1
