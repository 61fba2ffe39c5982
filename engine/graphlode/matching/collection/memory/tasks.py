"""One task in a collection: for some tree nodes, grow the embeddings and find the children."""

import threading
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.memory import counting
from graphlode.matching.collection.memory.counting import Counters, Cursor, Graphs
from graphlode.matching.collection.memory.minimum_code import (
    CodeGraph,
    add_edge,
    has_smaller_code,
    on_rightmost_path,
    remove_edge,
    set_pattern,
)
from graphlode.matching.compiling import kernel
from graphlode.matching.pools import Halt

# A row of `Workspace.nodes` has the last row of the node's code, and then these columns. A node has
# COUNT embeddings of SIZE vertices from START on (-1 if it has no place yet), and ROWS code rows.
# A given node has -1 as its PARENT row, and its code starts at FIRST_ROW of `Workspace.codes`.
PARENT, SUPPORT, COUNT, SIZE, ROWS, PARENT_START, PARENT_COUNT, START = range(4, 12)
ROOT_LABEL, FIRST_ROW = range(12, 14)
NODE_COLUMNS = 14
# The entries of `Workspace.filled`.
NODES, ASSOCIATIONS, EXTENDED = range(3)

# How far a task may go below its given nodes: nodes extended, edges added, integers in embeddings.
_DESCENT_SPACE = 1_000, 24, 2_000_000
# Generous, because a task that runs out starts over, while rows that stay empty cost nothing.
_ANSWER_ROWS = 16_000


class TaskLimits(NamedTuple):
    threshold: int
    slack: int
    """Negative to look only at rightmost extensions."""
    edges: int
    vertices: int
    descent: int
    """How many embeddings the nodes below the given ones may have in all."""


class Workspace(NamedTuple):
    """A task's nodes, and space for all that the kernels find out about them."""

    nodes: Array
    """First those that are given, and then the children as they are found."""
    codes: Array
    """The DFS codes of the given nodes."""
    embeddings: Array
    """Flat: those of the parents, of the given nodes, and of one path of nodes below them.

    A pattern's embeddings in one graph stand together.
    """
    associations: Array
    """Rows of: the node, the new label or -1, graphs, bridged graphs, children before."""
    filled: Array
    """How many rows are in use. A count may pass its table's length; see `_claim`."""
    extended: Array
    """The nodes in the order of extension. The next three have a row for each such turn."""
    holders: Array
    best_supports: Array
    samples: Array
    limits: TaskLimits


class ExtensionTask(NamedTuple):
    nodes: Array
    codes: Array
    parents: list[Array]
    limits: TaskLimits
    samples: int
    holder_bytes: int


_scratch = threading.local()


def run_task(
    graphs: Graphs, halt: Halt, task: ExtensionTask, rows: int = _ANSWER_ROWS
) -> Workspace:
    """Do a task. Return only the filled rows, and the embeddings that unextended children need."""
    work = _new_workspace(task, rows)
    max_size = work.samples.shape[2]
    if getattr(_scratch, "halt", None) is not halt or _scratch.max_size < max_size:
        _scratch.halt, _scratch.max_size = halt, max_size + 8
        _scratch.arrays = counting.new_scratch(graphs, _scratch.max_size, halt)
    counters, pattern = _scratch.arrays
    extend_all(graphs, work, counters, pattern)
    nodes, associations, turns = work.filled.tolist()
    if (needed := max(nodes, associations)) > len(work.nodes):
        return run_task(graphs, halt, task, 2 * needed)
    filled = work.nodes[:nodes]
    awaited = filled[filled[:, START] < 0]
    parents = filled[awaited[:, PARENT]]
    ends = parents[:, START] + parents[:, COUNT] * parents[:, SIZE]
    return work._replace(
        nodes=filled,
        embeddings=work.embeddings[: ends.max(initial=0)],
        associations=work.associations[:associations],
        extended=work.extended[:turns],
        holders=work.holders[:turns],
        best_supports=work.best_supports[:turns],
        samples=work.samples[:turns],
    )


def _new_workspace(task: ExtensionTask, rows: int) -> Workspace:
    given = task.nodes
    more_turns, depth, spare = _DESCENT_SPACE if task.limits.descent else (0, 0, 0)
    turns, max_size = len(given) + more_turns, int(given[:, ROWS].max()) + 2 + depth
    nodes = np.empty((len(given) + rows, NODE_COLUMNS), np.int64)
    nodes[: len(given)] = given
    start, count, size = given[-1, [START, COUNT, SIZE]]
    embeddings = np.empty(start + count * size + spare, np.int32)
    np.concatenate(task.parents, axis=None, out=embeddings[: given[0, START]])
    return Workspace(
        nodes=nodes,
        codes=task.codes,
        embeddings=embeddings,
        associations=np.empty((len(nodes), 5), np.int64),
        filled=np.array([len(given), 0, 0], np.int64),
        extended=np.empty(turns, np.int64),
        holders=np.zeros((turns, task.holder_bytes), np.uint8),
        best_supports=np.zeros(turns, np.int64),
        samples=np.empty((turns, task.samples, max_size), np.int32),
        limits=task.limits,
    )


@kernel
def extend_all(graphs: Graphs, work: Workspace, counters: Counters, pattern: CodeGraph) -> None:
    """Extend the given nodes; then those below them, depth first, as far as the limits allow."""
    given = work.filled[NODES]
    current, allowance = 0, work.limits.descent
    while current >= 0 and not counters.halt[0]:
        _extend(graphs, work, current, counters, pattern)
        if work.filled[EXTENDED] < given:
            current += 1
        else:
            current = _descend(work, given, allowance)
            allowance -= work.nodes[current, COUNT]


@kernel
def _descend(work: Workspace, given: int, allowance: int) -> int:
    """Give the latest unextended child a place for its embeddings. Returns its row, or -1 to end.

    In this order, no waiting child has its parent's embeddings overwritten.
    """
    if work.filled[NODES] > len(work.nodes) or work.filled[EXTENDED] == len(work.extended):
        return -1
    row = work.filled[NODES] - 1
    while row >= given and work.nodes[row, START] >= 0:
        row -= 1
    child = work.nodes[row]
    below = work.nodes[max(child[PARENT], given - 1)]
    start = below[START] + below[COUNT] * below[SIZE]
    if (
        row < given
        or child[COUNT] > allowance
        or start + child[COUNT] * child[SIZE] > len(work.embeddings)
        or child[ROWS] + 2 > work.samples.shape[2]
    ):
        return -1
    child[START] = start
    return int(row)


@kernel
def _extend(
    graphs: Graphs, work: Workspace, current: int, counters: Counters, pattern: CodeGraph
) -> None:
    node, slack = work.nodes[current], work.limits.slack
    _recall_code(work, current, pattern.code)
    set_pattern(pattern, node[ROOT_LABEL], pattern.code[: node[ROWS]], graphs.reversal)
    _grow_embeddings(graphs, work, node, pattern)
    _sample(work, node)
    support, touched = _count_extensions(graphs, work, node, counters, pattern)
    keys = counters.touched[:touched]
    least = support - slack if slack >= 0 else support + 1
    _select_extensions(graphs, work, current, counters, pattern, keys, max(least, 1))
    for key in keys:
        for column in range(counters.table.shape[1]):
            counters.table[key, column] = 0
    work.extended[work.filled[EXTENDED]] = current
    work.filled[EXTENDED] += 1


@kernel
def _recall_code(work: Workspace, current: int, code: Array) -> None:
    for row in range(work.nodes[current, ROWS] - 1, -1, -1):
        node = work.nodes[current]
        is_given = node[PARENT] < 0
        for column in range(code.shape[1]):
            code[row, column] = (
                work.codes[node[FIRST_ROW] + row, column] if is_given else node[column]
            )
        current = current if is_given else node[PARENT]


@kernel
def _sample(work: Workspace, node: Array) -> None:
    samples, size = work.samples[work.filled[EXTENDED]], node[SIZE]
    for index in range(min(len(samples), node[COUNT])):
        start = node[START] + index * max(node[COUNT] // len(samples), 1) * size
        for position in range(size):
            samples[index, position] = work.embeddings[start + position]


@kernel
def _grow_embeddings(graphs: Graphs, work: Workspace, node: Array, pattern: CodeGraph) -> None:
    """Build a node's embeddings from its parent's and the last row of its code."""
    size, parents = node[SIZE], work.embeddings[node[PARENT_START] :]
    embeddings = work.embeddings[node[START] :]
    if node[ROWS] == 0:
        for index in range(node[COUNT]):
            embeddings[index] = parents[index]
        return
    tail, head, arc_label, label = pattern.code[node[ROWS] - 1]
    forward = head > tail
    width, filled = size - forward, 0
    for start in range(0, node[PARENT_COUNT] * width, width):
        images = parents[start : start + width]  # loops over a slice are vectorised
        vertex = images[tail]
        for arc in range(graphs.arc_starts[vertex], graphs.arc_starts[vertex + 1]):
            kind, other = graphs.arc_kinds[arc], graphs.arc_heads[arc]
            if graphs.kind_arc_labels[kind] != arc_label or graphs.kind_labels[kind] != label:
                continue
            if _is_among(other, images) if forward else images[head] != other:
                continue
            grown = embeddings[filled : filled + size]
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
def _count_extensions(
    graphs: Graphs, work: Workspace, node: Array, counters: Counters, pattern: CodeGraph
) -> tuple[int, int]:
    """One pass over the embeddings. Returns the support, and how many keys were touched."""
    slack = work.limits.slack
    size, count, embeddings = node[SIZE], node[COUNT], work.embeddings[node[START] :]
    support = touched = first = 0
    while first < count and not counters.halt[0]:
        graph, end = graphs.graph_of[embeddings[first * size]], first + 1
        while end < count and graphs.graph_of[embeddings[end * size]] == graph:
            end += 1
        work.holders[work.filled[EXTENDED], graph >> 3] |= 1 << (graph & 7)
        for index in range(first, end):
            images = embeddings[index * size : (index + 1) * size]
            counters.clock[0] = clock = counters.clock[0] + len(pattern.labels)
            for position in range(size):
                counters.place[images[position]] = clock + position
            at = Cursor(graph, index - first, end - first, support - slack, slack >= 0)
            touched = counting.count_around(graphs, counters, pattern, images, at, touched)
        support, first = support + 1, end
    return support, touched


@kernel
def _select_extensions(
    graphs: Graphs,
    work: Workspace,
    current: int,
    counters: Counters,
    pattern: CodeGraph,
    keys: Array,
    least_associated: int,
) -> None:
    """Find the children, and the associated extensions with their place among them."""
    size, rows = work.nodes[current, SIZE], work.nodes[current, ROWS]
    limits, halt = work.limits, counters.halt
    _sort(keys)
    children, turn = 0, work.filled[EXTENDED]
    for key in keys:
        counts = counters.table[key]
        tail, head, arc_label, label = counting.entry_of(graphs, pattern, size, key)
        work.best_supports[turn] = max(work.best_supports[turn], counts[counting.GRAPHS])
        larger = max(size, head + 1)
        fits = rows < limits.edges and larger <= limits.vertices
        frequent = fits and counts[counting.GRAPHS] >= limits.threshold
        associated = counts[counting.ASSOCIATED] >= least_associated
        if not (frequent or associated):
            continue
        if head == size:
            rightmost = on_rightmost_path(pattern, size, tail)
        else:
            rightmost = tail == size - 1 and on_rightmost_path(pattern, size, head)
        add_edge(pattern, rows, tail, head, arc_label, label, graphs.reversal)
        minimum = rightmost and not has_smaller_code(pattern, larger, rows + 1, rows + 1, halt)
        if minimum and frequent:
            children += 1
            _add_child(work, current, pattern.code[rows], larger, counts)
        if associated and (minimum or has_smaller_code(pattern, larger, rows + 1, rows, halt)):
            row = work.associations[_claim(work, ASSOCIATIONS, len(work.associations))]
            row[0], row[1] = current, label if head == size else -1
            row[2] = counts[counting.ASSOCIATED]
            row[3] = counts[counting.ASSOCIATED + counting.BRIDGE]
            row[4] = children if minimum else 0
        remove_edge(pattern, rows)


@kernel
def _add_child(work: Workspace, current: int, entry: Array, size: int, counts: Array) -> None:
    parent = work.nodes[current]
    child = work.nodes[_claim(work, NODES, len(work.nodes))]
    for column in range(len(entry)):
        child[column] = entry[column]
    child[PARENT] = current
    child[SUPPORT], child[COUNT] = counts[counting.GRAPHS], counts[counting.EMBEDDINGS]
    child[SIZE], child[ROWS], child[ROOT_LABEL] = size, parent[ROWS] + 1, parent[ROOT_LABEL]
    child[PARENT_START], child[PARENT_COUNT], child[START] = parent[START], parent[COUNT], -1


@kernel
def _claim(work: Workspace, table: int, rows: int) -> int:
    """The next free row of a table. If it is full, the last row, and `run_task` starts over."""
    work.filled[table] += 1
    return int(min(work.filled[table], rows) - 1)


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
