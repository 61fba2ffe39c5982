"""Counting the sequences that hold each of many given patterns of change, in a compiled kernel.

Mining walks every embedding. Here the first one in a sequence is enough, which is far quicker.
"""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.limits.stop import Stop
from graphlode.matching.jit import announcing, kernel
from graphlode.matching.pools import LocalPool, in_parallel
from graphlode.progress import Progress

TAIL, HEAD, CODE, STEP = range(4)
"""The columns of arcs. A code is twice the type, plus 1 if the edge points at the tail."""

_TASKS_A_WORKER = 2


class _Arcs(NamedTuple):
    """The changes as seen from each of their ends. A vertex's own is an arc to itself."""

    tails: Array
    heads: Array
    codes: Array
    steps: Array
    vertex_starts: Array
    sequence_starts: Array


class Plans(NamedTuple):
    """For each pattern, its changes as arcs. Each but the first starts at a vertex met before."""

    starts: Array
    arcs: Array
    parents: Array
    """The index of an earlier pattern that is a part of this one, or -1."""


class _CountState(NamedTuple):
    images: Array
    cursors: Array
    """For each of the pattern's arcs, the one that it is matched to."""
    held: Array
    """For each pattern, whether the current sequence holds it."""
    supports: Array
    halt: Array


def plans_of(changes: Array, sizes: Array, parents: Array, directed: bool) -> Plans:
    """`changes` has rows of two positions, a step and a type, for one pattern after another.

    As in a DFS code, every position but the first must have an edge to an earlier one.
    """
    sources, targets, steps, types = changes.T
    tails, heads = np.minimum(sources, targets), np.maximum(sources, targets)
    arcs = np.column_stack([tails, heads, 2 * types + (directed & (sources > targets)), steps])
    order = np.lexsort([tails, heads, np.repeat(np.arange(len(sizes)), sizes)])
    starts = np.concatenate([[0], np.cumsum(sizes)])
    return Plans(starts.astype(np.int64), arcs[order].astype(np.int32), parents.astype(np.int64))


def count_supports(
    plans: Plans, changes: Array, sequence_of: Array, directed: bool, workers: int, stop: Stop
) -> Array:
    """`changes` has rows of two vertices, a step and a type. `sequence_of` must be ascending."""
    arcs, pool = _arcs_of(changes, sequence_of, directed), LocalPool(workers)
    patterns, longest = len(plans.parents), np.diff(plans.starts).max(initial=0) + 1

    def count(arcs: _Arcs, halt: Array, sequences: Array) -> Array:
        images, cursors = np.zeros((2, longest), np.int64)
        held, supports = np.zeros(patterns, np.bool_), np.zeros(patterns, np.int64)
        _count(arcs, plans, _CountState(images, cursors, held, supports, halt), sequences)
        return supports

    tasks = np.array_split(np.arange(len(arcs.sequence_starts) - 1), _TASKS_A_WORKER * workers)
    return np.asarray(sum(in_parallel(pool.bind(count, arcs), tasks, workers, stop, pool.halt)))


def load_kernels(progress: Progress) -> None:
    change, one = np.zeros((1, 4), np.int32), np.ones(1, np.int64)
    with announcing(progress):
        count_supports(plans_of(change, one, -one, False), change, one, False, 1, Stop())


def _arcs_of(changes: Array, sequence_of: Array, directed: bool) -> _Arcs:
    sources, targets, steps, types = changes.T
    backward = np.stack([targets, sources, 2 * types + directed, steps])[:, sources != targets]
    both = np.hstack([np.stack([sources, targets, 2 * types, steps]), backward])
    order = np.argsort(both[TAIL], kind="stable")
    tails, heads, codes, steps = np.ascontiguousarray(both[:, order], np.int32)
    vertex_starts = np.searchsorted(tails, np.arange(len(sequence_of) + 1))
    first_vertices = np.searchsorted(sequence_of, np.arange(sequence_of.max(initial=0) + 2))
    return _Arcs(tails, heads, codes, steps, vertex_starts, vertex_starts[first_vertices])


@kernel
def _count(arcs: _Arcs, plans: Plans, search: _CountState, sequences: Array) -> None:
    for sequence in sequences:
        for pattern, parent in enumerate(plans.parents):
            held = (parent < 0 or search.held[parent]) and _holds(
                arcs, plans, search, pattern, sequence
            )
            search.held[pattern] = held
            search.supports[pattern] += held


@kernel
def _holds(arcs: _Arcs, plans: Plans, search: _CountState, pattern: int, sequence: int) -> bool:
    first, depth = plans.starts[pattern], 0
    cursor = arcs.sequence_starts[sequence]
    while not search.halt[0]:
        code = plans.arcs[first + depth, CODE]
        if depth:
            end = arcs.vertex_starts[search.images[plans.arcs[first + depth, TAIL]] + 1]
        else:
            end = arcs.sequence_starts[sequence + 1]
        while cursor < end and not (
            arcs.codes[cursor] == code and _fits(arcs, plans, search, first, depth, cursor)
        ):
            cursor += 1
        if cursor < end:
            search.cursors[depth] = cursor
            search.images[plans.arcs[first + depth, TAIL]] = arcs.tails[cursor]
            search.images[plans.arcs[first + depth, HEAD]] = arcs.heads[cursor]
            depth += 1
            if first + depth == plans.starts[pattern + 1]:
                return True
            cursor = arcs.vertex_starts[search.images[plans.arcs[first + depth, TAIL]]]
        elif depth:
            depth -= 1
            cursor = search.cursors[depth] + 1
        else:
            break
    return False


@kernel
def _fits(
    arcs: _Arcs, plans: Plans, search: _CountState, first: int, depth: int, cursor: int
) -> bool:
    """Whether an arc has the right head, and the right place among the steps matched so far."""
    if not depth:
        return True
    head = plans.arcs[first + depth, HEAD]
    if head > plans.arcs[first + depth - 1, HEAD]:
        for position in range(head):
            if search.images[position] == arcs.heads[cursor]:
                return False
    elif search.images[head] != arcs.heads[cursor]:
        return False
    for earlier in range(depth):
        wanted = plans.arcs[first + depth, STEP] - plans.arcs[first + earlier, STEP]
        if np.sign(arcs.steps[cursor] - arcs.steps[search.cursors[earlier]]) != np.sign(wanted):
            return False
    return True
