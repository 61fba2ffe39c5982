"""Listing the copies of a shape in memory, by a depth-first search that can pause."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.graph.dyads import Arcs, DyadGraph
from graphlode.matching.jit import announcing, kernel
from graphlode.matching.motifs.protocol import PATHS, Copies, Plan, joined_steps
from graphlode.progress import Progress

_MOVES_A_BATCH = 2_000_000


class Walk(NamedTuple):
    """A plan as arrays, and where the search stands in it. All but the last two go by step."""

    along: Array
    """The step among whose neighbours it looks."""
    also_joined: Array
    """The other steps to which it must be joined, as bits."""
    below: Array
    """As bits."""
    is_marking: Array
    """Whether a later step has it in `also_joined`."""
    marks: Array
    """For each vertex, 1 more than the code of the dyad that leads to it; or 0."""
    images: Array
    ceilings: Array
    cursors: Array
    depth: Array
    """Its one entry is the step that is next."""
    dyads_wanted: Array
    """The pairs of steps whose dyads are listed."""


def copies(graph: DyadGraph, check_stop: Callable[[], None], plan: Plan) -> Iterator[Copies]:
    size, arcs = len(plan), graph.arcs
    pairs = joined_steps(plan) if len(graph.dyads) > 1 else []
    walk = Walk(
        along=np.array([0, *(step.joined[-1] for step in plan[1:])], np.int64),
        also_joined=np.array([sum(1 << at for at in step.joined[:-1]) for step in plan], np.int64),
        below=np.array([sum(1 << at for at in step.below) for step in plan], np.int64),
        is_marking=np.array([any(at in step.joined[:-1] for step in plan) for at in range(size)]),
        marks=np.zeros((size, len(graph.labels)), np.int32),
        images=np.full(size, -1, np.int64),
        ceilings=np.zeros(size, np.int64),
        cursors=np.zeros(size, np.int64),
        depth=np.zeros(1, np.int64),
        dyads_wanted=np.array(pairs, np.int64).reshape(-1, 2),
    )
    # Three moves for each arc see any first vertex of `PATHS` through.
    found = np.empty((size + len(pairs), _MOVES_A_BATCH + 3 * len(arcs.heads) + 2), np.int32)
    while walk.images[0] < len(graph.labels):
        check_stop()
        batch = found[:, : _fill(arcs, walk, _MOVES_A_BATCH, found)]
        yield Copies(batch[:size], dict(zip(pairs, batch[size:], strict=True)))


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by searching a graph of one edge."""
    graph = DyadGraph.of(np.zeros(2), {None: np.array([[0], [1]])}, False)
    with announcing(progress):
        list(copies(graph, lambda: None, PATHS))


@kernel
def _fill(arcs: Arcs, walk: Walk, moves: int, found: Array) -> int:
    """Add copies to `found` until the first vertex changes after `moves` moves. Say how many."""
    images, depth, last, count = walk.images, walk.depth[0], len(walk.images) - 1, 0
    for move in range(found.shape[1]):
        if depth == 0:
            if move >= moves:
                break
            images[0] += 1
            if images[0] == len(arcs.starts) - 1:
                break
        else:
            arc = walk.cursors[depth]
            is_past_the_end = arc == arcs.starts[images[walk.along[depth]] + 1]
            if is_past_the_end or arcs.heads[arc] >= walk.ceilings[depth]:
                depth -= 1
                _mark(arcs, walk, depth, False)
                continue
            walk.cursors[depth] += 1
            images[depth] = arcs.heads[arc]
            if not _fits(walk, depth):
                continue
            if depth == last:
                _write(arcs, walk, found, count)
                count += 1
                continue
        _mark(arcs, walk, depth, True)
        depth += 1
        walk.cursors[depth] = arcs.starts[images[walk.along[depth]]]
        walk.ceilings[depth] = images[0]
        for earlier in range(depth):
            if walk.below[depth] >> earlier & 1:
                walk.ceilings[depth] = min(walk.ceilings[depth], images[earlier])
    walk.depth[0] = depth
    return count


@kernel
def _fits(walk: Walk, step: int) -> bool:
    vertex, fits = walk.images[step], True
    for earlier in range(step):
        fits &= walk.images[earlier] != vertex
        if walk.also_joined[step] >> earlier & 1:
            fits &= walk.marks[earlier, vertex] != 0
    return fits


@kernel
def _mark(arcs: Arcs, walk: Walk, step: int, on: bool) -> None:
    if walk.is_marking[step]:
        for arc in range(arcs.starts[walk.images[step]], arcs.starts[walk.images[step] + 1]):
            walk.marks[step, arcs.heads[arc]] = (arcs.codes[arc] + 1) * on


@kernel
def _write(arcs: Arcs, walk: Walk, found: Array, column: int) -> None:
    size = len(walk.images)
    for step in range(size):
        found[step, column] = walk.images[step]
    for row in range(len(walk.dyads_wanted)):
        earlier, step = walk.dyads_wanted[row, 0], walk.dyads_wanted[row, 1]
        if earlier == walk.along[step]:
            found[size + row, column] = arcs.codes[walk.cursors[step] - 1]
        else:
            found[size + row, column] = walk.marks[earlier, walk.images[step]] - 1
