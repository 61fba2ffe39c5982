"""Whether a DFS code is the minimum one: the compiled counterpart of `patterns.canonical`."""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.jit import kernel

# The columns of a DFS code, which has one row for each edge.
TAIL, HEAD, ARC_LABEL, LABEL = range(4)
_NONE = -1


class CodeGraph(NamedTuple):
    """The current pattern as a graph, and the state of a walk over it that follows its code."""

    code: Array
    labels: Array
    degree: Array
    parent: Array
    """Each position's parent in the code's tree."""
    upward: Array
    """The arc label from each position to its parent."""
    first_arc: Array
    next_arc: Array
    """Edge e is the arcs 2e and 2e + 1."""
    arc_head: Array
    arc_labels: Array
    used: Array
    image: Array
    position: Array
    cursor: Array
    halt: Array


def new_code_graph(max_size: int, halt: Array) -> CodeGraph:
    """For patterns of fewer than `max_size` edges and vertices."""
    rows = np.zeros((len(CodeGraph._fields) - 2, 2 * max_size + 2), np.int64)
    return CodeGraph._make([np.zeros((max_size + 1, 4), np.int64), *rows, halt])


@kernel
def set_pattern(pattern: CodeGraph, root_label: int, code: Array, reversal: int) -> None:
    pattern.labels[0], pattern.parent[0], pattern.first_arc[0] = root_label, _NONE, _NONE
    pattern.degree[0] = 0
    for edge in range(len(code)):
        row = code[edge]
        add_edge(pattern, edge, row[TAIL], row[HEAD], row[ARC_LABEL], row[LABEL], reversal)


@kernel
def add_edge(
    pattern: CodeGraph, edge: int, tail: int, head: int, arc_label: int, label: int, reversal: int
) -> None:
    row = pattern.code[edge]
    row[TAIL], row[HEAD], row[ARC_LABEL], row[LABEL] = tail, head, arc_label, label
    if head > tail:
        pattern.labels[head], pattern.parent[head], pattern.first_arc[head] = label, tail, _NONE
        pattern.degree[head], pattern.upward[head] = 0, arc_label ^ reversal
    pattern.degree[tail] += 1
    pattern.degree[head] += 1
    out, back = 2 * edge, 2 * edge + 1
    pattern.arc_head[out], pattern.arc_labels[out] = head, arc_label
    pattern.arc_head[back], pattern.arc_labels[back] = tail, arc_label ^ reversal
    pattern.next_arc[out], pattern.first_arc[tail] = pattern.first_arc[tail], out
    pattern.next_arc[back], pattern.first_arc[head] = pattern.first_arc[head], back


@kernel
def remove_edge(pattern: CodeGraph, edge: int) -> None:
    """Take back the edge that was added last."""
    for end, arc in (pattern.code[edge, TAIL], 2 * edge), (pattern.code[edge, HEAD], 2 * edge + 1):
        pattern.first_arc[end] = pattern.next_arc[arc]
        pattern.degree[end] -= 1


@kernel
def has_edge(pattern: CodeGraph, tail: int, head: int, arc_label: int) -> bool:
    arc = pattern.first_arc[tail]
    while arc != _NONE and (pattern.arc_head[arc] != head or pattern.arc_labels[arc] != arc_label):
        arc = pattern.next_arc[arc]
    return bool(arc != _NONE)


@kernel
def on_rightmost_path(pattern: CodeGraph, size: int, position: int) -> bool:
    at = size - 1
    while at > position:
        at = pattern.parent[at]
    return at == position


@kernel
def has_smaller_code(pattern: CodeGraph, size: int, edges: int, length: int) -> bool:
    """Whether a walk over the pattern gives a smaller code within the first `length` rows."""
    return first_smaller_row(pattern, size, edges, length) < length


@kernel
def first_smaller_row(pattern: CodeGraph, size: int, edges: int, length: int) -> int:
    """The row at which some walk first gives a smaller code; `length` if none does before it.

    It is -1 if a vertex has a smaller label than the first.
    """
    for vertex in range(size):
        if pattern.labels[vertex] < pattern.labels[0]:
            return -1
        pattern.position[vertex] = _NONE
    for edge in range(edges):
        pattern.used[edge] = False
    for start in range(size):
        if length and pattern.labels[start] == pattern.labels[0]:
            pattern.image[0], pattern.position[start] = start, 0
            row = _smaller_from_root(pattern, length)
            if row < length:
                return row
            pattern.position[start] = _NONE
    return length


@kernel
def _smaller_from_root(pattern: CodeGraph, length: int) -> int:
    """Follow the code in every way that the pattern allows, looking for a smaller step."""
    row, arriving = 0, True
    while row >= 0 and not pattern.halt[0]:
        tail, head = pattern.code[row, TAIL], pattern.code[row, HEAD]
        if arriving:
            if _has_smaller_step(pattern, row):
                return row
            arc = pattern.first_arc[pattern.image[tail]] if row + 1 < length else _NONE
        else:
            arc = pattern.cursor[row]
            pattern.used[arc >> 1] = False
            if head > tail:
                pattern.position[pattern.arc_head[arc]] = _NONE
            arc = pattern.next_arc[arc]
        while arc != _NONE and not _follows(pattern, row, arc):
            arc = pattern.next_arc[arc]
        arriving = arc != _NONE
        if arriving:
            pattern.cursor[row], pattern.used[arc >> 1] = arc, True
            pattern.image[head] = pattern.arc_head[arc]
            pattern.position[pattern.arc_head[arc]] = head
        row += 1 if arriving else -1
    return length


@kernel
def _follows(pattern: CodeGraph, row: int, arc: int) -> bool:
    tail, head, vertex = pattern.code[row, TAIL], pattern.code[row, HEAD], pattern.arc_head[arc]
    return bool(
        not pattern.used[arc >> 1]
        and pattern.arc_labels[arc] == pattern.code[row, ARC_LABEL]
        and pattern.labels[vertex] == pattern.code[row, LABEL]
        and pattern.position[vertex] == (_NONE if head > tail else head)
    )


@kernel
def _has_smaller_step(pattern: CodeGraph, row: int) -> bool:
    """Backward steps sort before forward ones, and forward ones from deeper positions first."""
    tail, head, arc_label, label = pattern.code[row]
    forward = head > tail
    at = head - 1 if forward else tail
    while at >= tail:
        arc = pattern.first_arc[pattern.image[at]]
        while arc != _NONE:
            if not pattern.used[arc >> 1]:
                vertex, its_label = pattern.arc_head[arc], pattern.arc_labels[arc]
                if pattern.position[vertex] != _NONE:
                    if forward or (pattern.position[vertex], its_label) < (head, arc_label):
                        return True
                elif forward and (
                    at > tail or (its_label, pattern.labels[vertex]) < (arc_label, label)
                ):
                    return True
            arc = pattern.next_arc[arc]
        at = pattern.parent[at]
    return False
