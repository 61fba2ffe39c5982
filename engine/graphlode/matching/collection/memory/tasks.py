"""One task in a collection: for some tree nodes, grow the embeddings and find the children."""

import threading
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.memory import extensions
from graphlode.matching.collection.memory.extensions import Counters, Cursor, Graphs
from graphlode.matching.collection.memory.minimum_code import (
    CodeGraph,
    add_edge,
    has_smaller_code,
    on_rightmost_path,
    remove_edge,
    set_pattern,
)
from graphlode.matching.jit import kernel
from graphlode.matching.pools import Halt

# A row of `Workspace.nodes` has the last row of the node's code, and then these columns. A node has
# COUNT embeddings of SIZE vertices. The rest is known only of a given node: its embeddings are from
# START on, and its code is ROWS rows of `Workspace.codes` from FIRST_ROW on.
PARENT, SUPPORT, COUNT, SIZE, ROWS, PARENT_START, PARENT_COUNT, START = range(4, 12)
ROOT_LABEL, FIRST_ROW = range(12, 14)
NODE_COLUMNS = 14
# The entries of `Workspace.filled`.
NODES, ASSOCIATIONS = range(2)

# Generous, because a task that runs out starts over, while rows that stay empty cost nothing.
_ANSWER_ROWS = 16_000


class TaskLimits(NamedTuple):
    threshold: int
    slack: int
    """Negative to look only at rightmost extensions."""


class Workspace(NamedTuple):
    """A task's nodes, and space for all that the kernels find out about them."""

    nodes: Array
    """First the task's own nodes, and then the children as they are found."""
    codes: Array
    """The DFS codes of the given nodes."""
    embeddings: Array
    """Flat: the parents' embeddings, and then the given nodes'.

    A pattern's embeddings in one graph stand together.
    """
    associations: Array
    """Rows of: the node, the new label or -1, graphs, bridged graphs, children before."""
    filled: Array
    """How many rows are in use. A count may pass its table's length; see `_claim`."""
    holders: Array
    """This and the next two have a row for each given node."""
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
    """Do a task. Return only the filled rows, and the embeddings that the children need."""
    work = _new_workspace(task, rows)
    max_size = work.samples.shape[2]
    if getattr(_scratch, "halt", None) is not halt or _scratch.max_size < max_size:
        _scratch.halt, _scratch.max_size = halt, max_size + 8
        _scratch.arrays = extensions.new_scratch(graphs, _scratch.max_size, halt)
    counters, pattern = _scratch.arrays
    extend_all(graphs, work, counters, pattern)
    nodes, associations = work.filled.tolist()
    if (needed := max(nodes, associations)) > len(work.nodes):
        return run_task(graphs, halt, task, 2 * needed)
    parents = work.nodes[work.nodes[len(task.nodes) : nodes, PARENT]]
    ends = parents[:, START] + parents[:, COUNT] * parents[:, SIZE]
    return work._replace(
        nodes=work.nodes[:nodes],
        embeddings=work.embeddings[: ends.max(initial=0)],
        associations=work.associations[:associations],
    )


def _new_workspace(task: ExtensionTask, rows: int) -> Workspace:
    given = task.nodes
    nodes = np.empty((len(given) + rows, NODE_COLUMNS), np.int64)
    nodes[: len(given)] = given
    start, count, size = given[-1, [START, COUNT, SIZE]]
    embeddings = np.empty(start + count * size, np.int32)
    np.concatenate(task.parents, axis=None, out=embeddings[: given[0, START]])
    return Workspace(
        nodes=nodes,
        codes=task.codes,
        embeddings=embeddings,
        associations=np.empty((len(nodes), 5), np.int64),
        filled=np.array([len(given), 0], np.int64),
        holders=np.zeros((len(given), task.holder_bytes), np.uint8),
        best_supports=np.zeros(len(given), np.int64),
        samples=np.empty((len(given), task.samples, given[:, ROWS].max() + 2), np.int32),
        limits=task.limits,
    )


@kernel
def extend_all(graphs: Graphs, work: Workspace, counters: Counters, pattern: CodeGraph) -> None:
    for current in range(len(work.holders)):
        if not counters.halt[0]:
            _extend(graphs, work, current, counters, pattern)


@kernel
def _extend(
    graphs: Graphs, work: Workspace, current: int, counters: Counters, pattern: CodeGraph
) -> None:
    node, slack = work.nodes[current], work.limits.slack
    code = work.codes[node[FIRST_ROW] : node[FIRST_ROW] + node[ROWS]]
    set_pattern(pattern, node[ROOT_LABEL], code, graphs.reversal)
    _grow_embeddings(graphs, work, node, pattern)
    _sample(work, node, work.samples[current])
    support, touched = _count_extensions(graphs, work, current, counters, pattern)
    keys = counters.touched[:touched]
    least = support - slack if slack >= 0 else support + 1
    _select_extensions(graphs, work, current, counters, pattern, keys, max(least, 1))
    for key in keys:
        for column in range(counters.table.shape[1]):
            counters.table[key, column] = 0


@kernel
def _sample(work: Workspace, node: Array, samples: Array) -> None:
    size = node[SIZE]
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
    graphs: Graphs, work: Workspace, current: int, counters: Counters, pattern: CodeGraph
) -> tuple[int, int]:
    """One pass over the embeddings. Returns the support, and how many keys were touched."""
    node, slack = work.nodes[current], work.limits.slack
    size, count, embeddings = node[SIZE], node[COUNT], work.embeddings[node[START] :]
    support = touched = first = 0
    while first < count and not counters.halt[0]:
        graph, end = graphs.graph_of[embeddings[first * size]], first + 1
        while end < count and graphs.graph_of[embeddings[end * size]] == graph:
            end += 1
        work.holders[current, graph >> 3] |= 1 << (graph & 7)
        for index in range(first, end):
            images = embeddings[index * size : (index + 1) * size]
            counters.clock[0] = clock = counters.clock[0] + len(pattern.labels)
            for position in range(size):
                counters.place[images[position]] = clock + position
            at = Cursor(graph, index - first, end - first, support - slack, slack >= 0)
            touched = extensions.count_around(graphs, counters, pattern, images, at, touched)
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
    limits = work.limits
    extensions.sort_keys(keys)
    children = 0
    for key in keys:
        counts = counters.table[key]
        tail, head, arc_label, label = extensions.entry_of(graphs, pattern, size, key)
        work.best_supports[current] = max(work.best_supports[current], counts[extensions.GRAPHS])
        larger = max(size, head + 1)
        frequent = counts[extensions.GRAPHS] >= limits.threshold
        associated = counts[extensions.ASSOCIATED] >= least_associated
        if not (frequent or associated):
            continue
        if head == size:
            rightmost = on_rightmost_path(pattern, size, tail)
        else:
            rightmost = tail == size - 1 and on_rightmost_path(pattern, size, head)
        add_edge(pattern, rows, tail, head, arc_label, label, graphs.reversal)
        minimum = rightmost and not has_smaller_code(pattern, larger, rows + 1, rows + 1)
        if minimum and frequent:
            children += 1
            _add_child(work, current, pattern.code[rows], counts)
        if associated and (minimum or has_smaller_code(pattern, larger, rows + 1, rows)):
            row = work.associations[_claim(work, ASSOCIATIONS, len(work.associations))]
            row[0], row[1] = current, label if head == size else -1
            row[2] = counts[extensions.ASSOCIATED]
            row[3] = counts[extensions.ASSOCIATED + extensions.BRIDGE]
            row[4] = children if minimum else 0
        remove_edge(pattern, rows)


@kernel
def _add_child(work: Workspace, current: int, entry: Array, counts: Array) -> None:
    child = work.nodes[_claim(work, NODES, len(work.nodes))]
    for column in range(len(entry)):
        child[column] = entry[column]
    child[PARENT] = current
    child[SUPPORT], child[COUNT] = counts[extensions.GRAPHS], counts[extensions.EMBEDDINGS]


@kernel
def _claim(work: Workspace, table: int, rows: int) -> int:
    """The next free row of a table. If it is full, the last row, and `run_task` starts over."""
    work.filled[table] += 1
    return int(min(work.filled[table], rows) - 1)
