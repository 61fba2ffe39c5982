"""Whether a DFS code is the minimum one: the compiled counterpart of `patterns.canonical`."""

from typing import NamedTuple

from graphlode.arrays import Array
from graphlode.matching.compiling import kernel

# The columns of a DFS code, which has one row for each edge.
TAIL, HEAD, LINK, LABEL = range(4)
_NONE = -1


class Walk(NamedTuple):
    """The pattern at hand as a graph, and a walk over it that follows its code."""

    code: Array
    labels: Array
    degree: Array
    parent: Array
    """Each position's parent in the code's tree."""
    upward: Array
    """The link to it."""
    first_arc: Array
    next_arc: Array
    """Edge e is the arcs 2e and 2e + 1."""
    arc_head: Array
    arc_link: Array
    used: Array
    image: Array
    position: Array
    cursor: Array


@kernel
def set_pattern(walk: Walk, root_label: int, code: Array, reversal: int) -> None:
    walk.labels[0], walk.parent[0], walk.first_arc[0] = root_label, _NONE, _NONE
    walk.degree[0] = 0
    for edge in range(len(code)):
        row = code[edge]
        add_edge(walk, edge, row[TAIL], row[HEAD], row[LINK], row[LABEL], reversal)


@kernel
def add_edge(
    walk: Walk, edge: int, tail: int, head: int, link: int, label: int, reversal: int
) -> None:
    row = walk.code[edge]
    row[TAIL], row[HEAD], row[LINK], row[LABEL] = tail, head, link, label
    if head > tail:
        walk.labels[head], walk.parent[head], walk.first_arc[head] = label, tail, _NONE
        walk.degree[head], walk.upward[head] = 0, link ^ reversal
    walk.degree[tail] += 1
    walk.degree[head] += 1
    out, back = 2 * edge, 2 * edge + 1
    walk.arc_head[out], walk.arc_link[out] = head, link
    walk.arc_head[back], walk.arc_link[back] = tail, link ^ reversal
    walk.next_arc[out], walk.first_arc[tail] = walk.first_arc[tail], out
    walk.next_arc[back], walk.first_arc[head] = walk.first_arc[head], back


@kernel
def remove_edge(walk: Walk, edge: int) -> None:
    """Take back the edge that was added last."""
    for end, arc in (walk.code[edge, TAIL], 2 * edge), (walk.code[edge, HEAD], 2 * edge + 1):
        walk.first_arc[end] = walk.next_arc[arc]
        walk.degree[end] -= 1


@kernel
def has_edge(walk: Walk, tail: int, head: int, link: int) -> bool:
    arc = walk.first_arc[tail]
    while arc != _NONE and (walk.arc_head[arc] != head or walk.arc_link[arc] != link):
        arc = walk.next_arc[arc]
    return bool(arc != _NONE)


@kernel
def on_rightmost_path(walk: Walk, size: int, position: int) -> bool:
    at = size - 1
    while at > position:
        at = walk.parent[at]
    return at == position


@kernel
def has_smaller_code(walk: Walk, size: int, edges: int, length: int, halt: Array) -> bool:
    """Whether any walk over the pattern undercuts the first `length` rows of its code."""
    for vertex in range(size):
        if walk.labels[vertex] < walk.labels[0]:
            return True
        walk.position[vertex] = _NONE
    for edge in range(edges):
        walk.used[edge] = False
    for start in range(size):
        if length and walk.labels[start] == walk.labels[0]:
            walk.image[0], walk.position[start] = start, 0
            if _undercuts_from_root(walk, length, halt):
                return True
            walk.position[start] = _NONE
    return False


@kernel
def _undercuts_from_root(walk: Walk, length: int, halt: Array) -> bool:
    """Follow the code in every way that the pattern allows, looking for a smaller step."""
    row, arriving = 0, True
    while row >= 0 and not halt[0]:
        tail, head = walk.code[row, TAIL], walk.code[row, HEAD]
        if arriving:
            if _has_smaller_step(walk, row):
                return True
            arc = walk.first_arc[walk.image[tail]] if row + 1 < length else _NONE
        else:
            arc = walk.cursor[row]
            walk.used[arc >> 1] = False
            if head > tail:
                walk.position[walk.arc_head[arc]] = _NONE
            arc = walk.next_arc[arc]
        while arc != _NONE and not _follows(walk, row, arc):
            arc = walk.next_arc[arc]
        arriving = arc != _NONE
        if arriving:
            walk.cursor[row], walk.used[arc >> 1] = arc, True
            walk.image[head], walk.position[walk.arc_head[arc]] = walk.arc_head[arc], head
        row += 1 if arriving else -1
    return False


@kernel
def _follows(walk: Walk, row: int, arc: int) -> bool:
    tail, head, vertex = walk.code[row, TAIL], walk.code[row, HEAD], walk.arc_head[arc]
    return bool(
        not walk.used[arc >> 1]
        and walk.arc_link[arc] == walk.code[row, LINK]
        and walk.labels[vertex] == walk.code[row, LABEL]
        and walk.position[vertex] == (_NONE if head > tail else head)
    )


@kernel
def _has_smaller_step(walk: Walk, row: int) -> bool:
    """Backward steps sort before forward ones, and forward ones from deeper positions first."""
    tail, head, link, label = walk.code[row]
    forward = head > tail
    at = head - 1 if forward else tail
    while at >= tail:
        arc = walk.first_arc[walk.image[at]]
        while arc != _NONE:
            if not walk.used[arc >> 1]:
                vertex, own_link = walk.arc_head[arc], walk.arc_link[arc]
                if walk.position[vertex] != _NONE:
                    if forward or (walk.position[vertex], own_link) < (head, link):
                        return True
                elif forward and (at > tail or (own_link, walk.labels[vertex]) < (link, label)):
                    return True
            arc = walk.next_arc[arc]
        at = walk.parent[at]
    return False
