"""One task of a search for all frequent patterns: a stretch of the tree of codes, depth first."""

import threading
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.memory import embedding_lists
from graphlode.matching.collection.memory.embedding_lists import (
    EMBEDDINGS,
    END,
    EXTENDS,
    EXTENSIONS,
    IS_MINIMUM,
    KEY,
    START,
    SUPPORT,
    VERTEX,
    Sieve,
    Stacks,
)
from graphlode.matching.collection.memory.extensions import Graphs
from graphlode.matching.collection.memory.minimum_code import (
    CodeGraph,
    add_edge,
    new_code_graph,
    remove_edge,
    set_pattern,
)
from graphlode.matching.jit import kernel
from graphlode.matching.pools import Halt

# A row of `Stretch.nodes` has the last row of the node's code, and then these columns. PARENT is a
# row of the same table, or -1 - n for the pattern of n edges on the path to the task's start.
PARENT, NODE_SUPPORT = 4, 5
# The columns of `Stretch.path`, which has a row for each pattern from the root down. NODE is as
# PARENT. CHILD is the key of the child on the path, and NEXT_CHILD that of the one after it, or -1.
NODE, CHILD, NEXT_CHILD, _CURSOR, _EXTENSIONS_END, _EMBEDDINGS_END = range(6)
# The entries of `Stretch.outcome`. _LEVELS is how many patterns on the path have their lists.
_FOUND, _PATH_LENGTH, _LEVELS, _IS_FULL = range(4)

_MOST_NODES, _MOST_HOLDER_BYTES, _MOST_NEW_EDGES = 4_096, 4 << 20, 32
# A task may first have to find the lists along the path to its start. To keep that a small part of
# its work, it goes through _TIMES_THE_PATH times as many embeddings before it pauses.
_TIMES_THE_PATH, _LEAST_WORK = 4, 200_000
_ALL = 1 << 62


class Limits(NamedTuple):
    threshold: int
    edges: int
    vertices: int
    top: int
    """A depth on its path. The task stays below the pattern at that depth."""


class SubtreeTask(NamedTuple):
    search: int
    """The same for the tasks of one search, which can go on from each other's lists."""
    root_label: int
    root_images: Array
    start: Array
    """The keys of the path to the first pattern to search. The last one is only a lower bound."""
    limits: Limits
    samples: int
    holder_bytes: int
    rows: int
    """How many embeddings it has room for."""


class Stretch(NamedTuple):
    """The patterns that a task has found, and where it paused."""

    nodes: Array
    holders: Array
    samples: Array
    """Filled up with -1."""
    path: Array
    """Empty if the task is done. Its last CHILD is where to go on."""
    outcome: Array

    @property
    def ran_out_of_room(self) -> bool:
        return bool(self.outcome[_IS_FULL])


class _ThreadState:
    """What a thread keeps from one task to the next: the lists along the path where it ended."""

    def __init__(self, graphs: Graphs, halt: Halt, task: SubtreeTask) -> None:
        self._search, self._rows = task.search, task.rows
        max_size = len(task.start) + 2 * _MOST_NEW_EDGES
        self.lists = embedding_lists.new_lists(graphs, task.rows, max_size)
        self.pattern = new_code_graph(max_size, halt)
        self.path = np.empty((max_size - 1, 6), np.int64)
        self.sizes = np.ones(max_size, np.int64)
        self.levels = 0

    def serves(self, halt: Halt, task: SubtreeTask) -> bool:
        fits = task.rows <= self._rows and len(task.start) + _MOST_NEW_EDGES <= len(self.path)
        return fits and task.search == self._search and halt is self.pattern.halt

    def shared_levels(self, task: SubtreeTask) -> int:
        """How many patterns on the path to the task's start have their lists here."""
        most = min(self.levels, len(task.start))
        if not most or self.pattern.labels[0] != task.root_label:
            return 0
        same = self.path[: most - 1, CHILD] == task.start[: most - 1]
        return 1 + int(np.cumprod(same).sum())


_own = threading.local()


def search_stretch(graphs: Graphs, halt: Halt, task: SubtreeTask) -> Stretch:
    if not (getattr(_own, "scratch", None) and _own.scratch.serves(halt, task)):
        _own.scratch = None  # so that the old lists and the new are not held at once
        _own.scratch = _ThreadState(graphs, halt, task)
    scratch: _ThreadState = _own.scratch
    longest = len(task.start) + _MOST_NEW_EDGES
    most = max(min(_MOST_NODES, _MOST_HOLDER_BYTES // task.holder_bytes), 1)
    found = Stretch(
        nodes=np.empty((most, 6), np.int32),
        holders=np.zeros((most, task.holder_bytes), np.uint8),
        samples=np.empty((most, task.samples, longest), np.int32),
        path=scratch.path[:longest],
        outcome=np.array([0, 0, scratch.shared_levels(task), 0], np.int64),
    )
    search(graphs, scratch.lists, scratch.pattern, task, scratch.sizes, found)
    count, length, scratch.levels, _ = found.outcome.tolist()
    tables = (table[:count].copy() for table in found[:3])
    return Stretch._make([*tables, found.path[:length].copy(), found.outcome])


@kernel
def search(
    graphs: Graphs,
    lists: Stacks,
    pattern: CodeGraph,
    task: SubtreeTask,
    sizes: Array,
    found: Stretch,
) -> None:
    """Walk down to the task's start, and go on from there until it is done or should pause.

    `sizes` is for the number of vertices of each pattern on the path.
    """
    path, start, top, outcome = found.path, task.start, task.limits.top, found.outcome
    depth, own, work, budget, has_started = max(outcome[_LEVELS] - 1, 0), 0, 0, _ALL, False
    set_pattern(pattern, task.root_label, pattern.code[:depth], graphs.reversal)
    for level in range(len(start)):
        path[level, NODE] = -1 - level
    if not outcome[_LEVELS]:
        _list_root(lists, task.root_images)
    while not pattern.halt[0]:
        if outcome[_LEVELS] == depth:  # the extension `own` has just made the pattern
            work += lists.extensions[own, END] - lists.extensions[own, START]
            if not _extend(graphs, lists, pattern, task, sizes[: depth + 1], path, own):
                outcome[_IS_FULL], path[depth, CHILD] = True, 0
                return _pause(lists, found, depth) if has_started else _pause_at(start, found)
        outcome[_LEVELS], path[depth, _CURSOR] = depth + 1, _first_extension(path, depth)
        own = _next_child(lists, path[depth], 0 if has_started else start[depth])
        is_above_start = own >= 0 and depth + 1 < len(start)
        if not (has_started or (is_above_start and lists.extensions[own, KEY] == start[depth])):
            if depth < top:  # the threshold has risen above all of the task's patterns
                return None
            has_started, budget = True, max(_TIMES_THE_PATH * work, _LEAST_WORK)
        while own < 0:
            if depth == top:
                return None
            outcome[_LEVELS], depth = depth, depth - 1
            remove_edge(pattern, depth)
            own = _next_child(lists, path[depth], 0)
        path[depth, _CURSOR], path[depth, CHILD] = own + 1, lists.extensions[own, KEY]
        if work > budget or outcome[_FOUND] == len(found.nodes) or depth + 1 == len(path):
            return _pause(lists, found, depth)
        row = embedding_lists.code_row(graphs, pattern, sizes[depth], path[depth, CHILD])
        add_edge(pattern, depth, row[0], row[1], row[2], row[3], graphs.reversal)
        depth += 1
        sizes[depth] = max(sizes[depth - 1], row[1] + 1)
        if has_started:
            _report(graphs, lists, pattern, sizes[: depth + 1], lists.extensions[own], found)
    return None


@kernel
def _first_extension(path: Array, depth: int) -> int:
    """The row at which the extensions of a pattern on the path start. Row 0 stands for the root."""
    return int(path[depth - 1, _EXTENSIONS_END]) if depth else 1


@kernel
def _list_root(lists: Stacks, images: Array) -> None:
    for row in range(len(images)):
        lists.embeddings[row, EXTENDS], lists.embeddings[row, VERTEX] = 0, images[row]
    lists.extensions[0, START], lists.extensions[0, END] = 0, len(images)


@kernel
def _extend(
    graphs: Graphs,
    lists: Stacks,
    pattern: CodeGraph,
    task: SubtreeTask,
    sizes: Array,
    path: Array,
    own: int,
) -> bool:
    """Push the extensions of the last pattern on the path. Returns whether there was room."""
    depth, limits, made_by = len(sizes) - 1, task.limits, lists.extensions[own]
    siblings_end = _first_extension(path, depth)
    lists.filled[EMBEDDINGS] = path[depth - 1, _EMBEDDINGS_END] if depth else made_by[END]
    lists.filled[EXTENSIONS] = siblings_end
    fits = True
    if depth < limits.edges:
        for row in range(made_by[START], made_by[END]):
            above = lists.masks[lists.embeddings[row, EXTENDS]] if depth else 0
            lists.masks[row] = above | 1 << (lists.embeddings[row, VERTEX] & 63)
        # Patterns that will not grow need only their graphs and their samples.
        spare = task.samples if depth + 1 == limits.edges else _ALL
        wanted = Sieve(limits.threshold, sizes[depth] < limits.vertices, spare)
        forward = depth == 0 or embedding_lists.is_forward(made_by[KEY])
        if forward:
            fits = embedding_lists.add_edges_at_newest(
                graphs, lists, pattern, sizes, made_by, wanted
            )
        # A minimum code cannot go on with an earlier sibling's edge.
        for other in range(own if forward and depth else own + 1, siblings_end):
            fits = fits and embedding_lists.add_inherited(
                graphs, lists, pattern, sizes, made_by, lists.extensions[other], wanted
            )
    path[depth, _EMBEDDINGS_END], path[depth, _EXTENSIONS_END] = lists.filled
    return fits


@kernel
def _next_child(lists: Stacks, level: Array, least_key: int) -> int:
    """A row of `Stacks.extensions`, or -1."""
    for row in range(level[_CURSOR], level[_EXTENSIONS_END]):
        if lists.extensions[row, IS_MINIMUM] and lists.extensions[row, KEY] >= least_key:
            return row
    return -1


@kernel
def _pause(lists: Stacks, found: Stretch, depth: int) -> None:
    found.outcome[_PATH_LENGTH] = depth + 1
    for level in found.path[:depth]:
        row = _next_child(lists, level, 0)
        level[NEXT_CHILD] = lists.extensions[row, KEY] if row >= 0 else -1
    found.path[depth, NEXT_CHILD] = -1


@kernel
def _pause_at(start: Array, found: Stretch) -> None:
    found.outcome[_PATH_LENGTH] = len(start)
    for depth in range(len(start)):
        found.path[depth, CHILD], found.path[depth, NEXT_CHILD] = start[depth], -1


@kernel
def _report(
    graphs: Graphs, lists: Stacks, pattern: CodeGraph, sizes: Array, own: Array, found: Stretch
) -> None:
    depth, turn, rows = len(sizes) - 1, found.outcome[_FOUND], lists.embeddings
    found.outcome[_FOUND] += 1
    node, holders, samples = found.nodes[turn], found.holders[turn], found.samples[turn]
    for column in range(4):
        node[column] = pattern.code[depth - 1, column]
    node[PARENT], node[NODE_SUPPORT] = found.path[depth - 1, NODE], own[SUPPORT]
    found.path[depth, NODE] = turn
    for row in range(own[START], own[END]):
        graph = graphs.graph_of[rows[row, VERTEX]]
        holders[graph >> 3] |= 1 << (graph & 7)
    for index in range(len(samples)):
        row = own[START] + index * max((own[END] - own[START]) // len(samples), 1)
        for position in range(samples.shape[1]):
            samples[index, position] = -1
        for level in range(depth if row < own[END] else -1, -1, -1):
            samples[index, sizes[level] - 1] = rows[row, VERTEX]
            row = rows[row, EXTENDS]
