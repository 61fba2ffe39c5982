"""x"""

import threading
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.memory import counting
from graphlode.matching.collection.memory.counting import Graphs, Tallies
from graphlode.matching.collection.memory.minimum_code import (
    Walk,
    add_edge,
    has_smaller_code,
    on_rightmost_path,
    remove_edge,
    set_pattern,
)
from graphlode.matching.compiling import kernel
from graphlode.matching.pools import Halt

# `Task.branches` has a branch's last code row, and then these. OWNER is its parent's row.
OWNER, SUPPORT, COUNT, SIZE, ROWS, PARENT_START, PARENT_COUNT, START = range(4, 12)
ROOT_LABEL, FIRST_ROW = range(12, 14)
BRANCH_COLUMNS = 14
# The entries of `Task.filled`.
BRANCHES, ASSOCIATIONS, EXTENDED = range(3)

# How far one job may go below its branches.
_MOST_TURNS = 1_000
_MOST_DEPTH = 24
_NUMBERS_BELOW = 2_000_000
# Ample, as a job that runs out starts over, and rows that stay empty cost nothing.
_ANSWER_ROWS = 16_000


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


class Job(NamedTuple):
    branches: Array
    codes: Array
    parents: list[Array]
    limits: Limits
    samples: int
    holder_bytes: int


_scratch = threading.local()


def run_job(graphs: Graphs, halt: Halt, job: Job, rows: int = _ANSWER_ROWS) -> Task:
    """The task, cut down to what was filled in, and to the embeddings that children wait for."""
    task = _new_task(job, rows)
    room = task.samples.shape[2]
    if getattr(_scratch, "halt", None) is not halt or _scratch.room < room:
        _scratch.halt, _scratch.room = halt, room + 8
        _scratch.arrays = counting.new_scratch(graphs, _scratch.room, halt)
    tallies, walk = _scratch.arrays
    extend_all(graphs, task, tallies, walk, job.limits)
    branches, associations, turns = task.filled.tolist()
    if (needed := max(branches, associations)) > len(task.branches):
        return run_job(graphs, halt, job, 2 * needed)
    filled = task.branches[:branches]
    awaited = filled[filled[:, START] < 0]
    parents = filled[awaited[:, OWNER]]
    ends = parents[:, START] + parents[:, COUNT] * parents[:, SIZE]
    return task._replace(
        branches=filled,
        embeddings=task.embeddings[: ends.max(initial=0)],
        associations=task.associations[:associations],
        extended=task.extended[:turns],
        holders=task.holders[:turns],
        best_supports=task.best_supports[:turns],
        samples=task.samples[:turns],
    )


def _new_task(job: Job, rows: int) -> Task:
    given, descends = job.branches, job.limits.descent > 0
    turns = len(given) + descends * _MOST_TURNS
    room = int(given[:, ROWS].max()) + 2 + descends * _MOST_DEPTH
    branches = np.empty((len(given) + rows, BRANCH_COLUMNS), np.int64)
    branches[: len(given)] = given
    start, count, size = given[-1, [START, COUNT, SIZE]]
    embeddings = np.empty(start + count * size + descends * _NUMBERS_BELOW, np.int32)
    np.concatenate(job.parents, axis=None, out=embeddings[: given[0, START]])
    return Task(
        branches=branches,
        codes=job.codes,
        embeddings=embeddings,
        associations=np.empty((len(branches), 5), np.int64),
        filled=np.array([len(given), 0, 0], np.int64),
        extended=np.empty(turns, np.int64),
        holders=np.zeros((turns, job.holder_bytes), np.uint8),
        best_supports=np.zeros(turns, np.int64),
        samples=np.empty((turns, job.samples, room), np.int32),
    )


@kernel
def extend_all(graphs: Graphs, task: Task, tallies: Tallies, walk: Walk, limits: Limits) -> None:
    """Extend the given branches; then those below them, depth first, for as long as allowed."""
    given = task.filled[BRANCHES]
    owner, allowance = 0, limits.descent
    while owner >= 0 and not tallies.halt[0]:
        _extend(graphs, task, owner, tallies, walk, limits)
        if task.filled[EXTENDED] < given:
            owner += 1
        else:
            owner = _descend(task, given, allowance)
            allowance -= task.branches[owner, COUNT]


@kernel
def _descend(task: Task, given: int, allowance: int) -> int:
    """The latest child that has had no turn, with a place for its embeddings; -1 to end the task.

    In this order, all the children that wait have their parent's embeddings intact.
    """
    if task.filled[BRANCHES] > len(task.branches) or task.filled[EXTENDED] == len(task.extended):
        return -1
    row = task.filled[BRANCHES] - 1
    while row >= given and task.branches[row, START] >= 0:
        row -= 1
    child = task.branches[row]
    below = task.branches[max(child[OWNER], given - 1)]
    start = below[START] + below[COUNT] * below[SIZE]
    if (
        row < given
        or child[COUNT] > allowance
        or start + child[COUNT] * child[SIZE] > len(task.embeddings)
        or child[ROWS] + 2 > task.samples.shape[2]
    ):
        return -1
    child[START] = start
    return int(row)


@kernel
def _extend(
    graphs: Graphs, task: Task, owner: int, tallies: Tallies, walk: Walk, limits: Limits
) -> None:
    branch, slack = task.branches[owner], limits.slack
    _recall_code(task, owner, walk.code)
    set_pattern(walk, branch[ROOT_LABEL], walk.code[: branch[ROWS]], graphs.reversal)
    _grow(graphs, task, branch, walk)
    _sample(task, branch)
    support, touched = _tally(graphs, task, owner, tallies, walk, slack)
    keys = tallies.touched[:touched]
    least = support - slack if slack >= 0 else support + 1
    _judge(graphs, task, owner, tallies, walk, keys, limits, max(least, 1))
    for key in keys:
        for column in range(tallies.table.shape[1]):
            tallies.table[key, column] = 0
    task.extended[task.filled[EXTENDED]] = owner
    task.filled[EXTENDED] += 1


@kernel
def _recall_code(task: Task, owner: int, code: Array) -> None:
    for row in range(task.branches[owner, ROWS] - 1, -1, -1):
        branch = task.branches[owner]
        is_given = branch[OWNER] < 0
        for column in range(code.shape[1]):
            code[row, column] = (
                task.codes[branch[FIRST_ROW] + row, column] if is_given else branch[column]
            )
        owner = owner if is_given else branch[OWNER]


@kernel
def _sample(task: Task, branch: Array) -> None:
    samples, size = task.samples[task.filled[EXTENDED]], branch[SIZE]
    for index in range(min(len(samples), branch[COUNT])):
        start = branch[START] + index * max(branch[COUNT] // len(samples), 1) * size
        for position in range(size):
            samples[index, position] = task.embeddings[start + position]


@kernel
def _grow(graphs: Graphs, task: Task, branch: Array, walk: Walk) -> None:
    """A branch's embeddings, from its parent's and the last row of its code."""
    size, parents = branch[SIZE], task.embeddings[branch[PARENT_START] :]
    own = task.embeddings[branch[START] :]
    if branch[ROWS] == 0:
        for index in range(branch[COUNT]):
            own[index] = parents[index]
        return
    tail, head, link, label = walk.code[branch[ROWS] - 1]
    forward = head > tail
    width, filled = size - forward, 0
    for start in range(0, branch[PARENT_COUNT] * width, width):
        images = parents[start : start + width]  # loops over a slice are vectorised
        vertex = images[tail]
        for arc in range(graphs.arc_starts[vertex], graphs.arc_starts[vertex + 1]):
            kind, other = graphs.arc_kinds[arc], graphs.arc_heads[arc]
            if graphs.kind_links[kind] != link or graphs.kind_labels[kind] != label:
                continue
            if _is_among(other, images) if forward else images[head] != other:
                continue
            grown = own[filled : filled + size]
            for position in range(width):
                grown[position] = images[position]
            grown[head] = other
            filled += size


@kernel
def _is_among(vertex: int, images: Array) -> bool:
    found = False
    for position in range(len(images)):
        found |= images[position] == vertex
    return found


@kernel
def _tally(
    graphs: Graphs, task: Task, owner: int, tallies: Tallies, walk: Walk, slack: int
) -> tuple[int, int]:
    """One pass over the embeddings. Returns the support, and how many keys were touched."""
    branch = task.branches[owner]
    size, count, own = branch[SIZE], branch[COUNT], task.embeddings[branch[START] :]
    support = touched = first = 0
    while first < count and not tallies.halt[0]:
        graph, end = graphs.graph_of[own[first * size]], first + 1
        while end < count and graphs.graph_of[own[end * size]] == graph:
            end += 1
        task.holders[task.filled[EXTENDED], graph >> 3] |= 1 << (graph & 7)
        for index in range(first, end):
            images = own[index * size : (index + 1) * size]
            tallies.clock[0] = clock = tallies.clock[0] + len(walk.labels)
            for position in range(size):
                tallies.place[images[position]] = clock + position
            turn = counting._Turn(graph, index - first, end - first, support - slack, slack >= 0)
            touched = counting._look_around(graphs, tallies, walk, images, turn, touched)
        support, first = support + 1, end
    return support, touched


@kernel
def _judge(
    graphs: Graphs,
    task: Task,
    owner: int,
    tallies: Tallies,
    walk: Walk,
    keys: Array,
    limits: Limits,
    least_associated: int,
) -> None:
    """Find the children, and the associated extensions with their place among them."""
    size, rows = task.branches[owner, SIZE], task.branches[owner, ROWS]
    _sort(keys)
    children, turn = 0, task.filled[EXTENDED]
    for key in keys:
        tally = tallies.table[key]
        tail, head, link, label = counting._entry(graphs, walk, size, key)
        task.best_supports[turn] = max(task.best_supports[turn], tally[counting.GRAPHS])
        larger = max(size, head + 1)
        fits = rows < limits.edges and larger <= limits.vertices
        frequent = fits and tally[counting.GRAPHS] >= limits.threshold
        associated = tally[counting.ASSOCIATED] >= least_associated
        if not (frequent or associated):
            continue
        if head == size:
            rightmost = on_rightmost_path(walk, size, tail)
        else:
            rightmost = tail == size - 1 and on_rightmost_path(walk, size, head)
        add_edge(walk, rows, tail, head, link, label, graphs.reversal)
        minimum = rightmost and not has_smaller_code(walk, larger, rows + 1, rows + 1, tallies.halt)
        if minimum and frequent:
            children += 1
            _add_child(task, owner, walk.code[rows], larger, tally)
        if associated and (minimum or has_smaller_code(walk, larger, rows + 1, rows, tallies.halt)):
            row = task.associations[_claim(task, ASSOCIATIONS, len(task.associations))]
            row[0], row[1] = owner, label if head == size else -1
            row[2], row[3] = (
                tally[counting.ASSOCIATED],
                tally[counting.ASSOCIATED + counting.BRIDGE],
            )
            row[4] = children if minimum else 0
        remove_edge(walk, rows)


@kernel
def _add_child(task: Task, owner: int, entry: Array, size: int, tally: Array) -> None:
    parent = task.branches[owner]
    child = task.branches[_claim(task, BRANCHES, len(task.branches))]
    for column in range(len(entry)):
        child[column] = entry[column]
    child[OWNER], child[SUPPORT], child[COUNT] = (
        owner,
        tally[counting.GRAPHS],
        tally[counting.GROWN],
    )
    child[SIZE], child[ROWS], child[ROOT_LABEL] = size, parent[ROWS] + 1, parent[ROOT_LABEL]
    child[PARENT_START], child[PARENT_COUNT], child[START] = parent[START], parent[COUNT], -1


@kernel
def _claim(task: Task, table: int, room: int) -> int:
    """The next free row; when there is none, the last again, and the caller must start over."""
    task.filled[table] += 1
    return int(min(task.filled[table], room) - 1)


@kernel
def _sort(keys: Array) -> None:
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
