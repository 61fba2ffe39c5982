"""DFS codes, entry by entry: how a depth-first search grows a pattern, or finds it in another."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Label, Pattern


class Entry(NamedTuple):
    """One more edge, from the position `tail` to `head`: an earlier one, or the next new one."""

    tail: int
    head: int
    edge_label: str | None
    inward: bool
    """Whether the edge points at `tail`. Never so in an undirected graph."""
    head_label: str

    def edge(self, directed: bool) -> Edge:
        turned = self.inward or (not directed and self.head < self.tail)
        ends = (self.head, self.tail) if turned else (self.tail, self.head)
        return Edge(*ends, self.edge_label)

    def order(self) -> tuple[bool, int, str, bool, str]:
        """Backward entries sort first, to the earliest position; forward ones from the deepest."""
        forward = self.head > self.tail
        place = -self.tail if forward else self.head
        return forward, place, self.edge_label or "", self.inward, self.head_label


def grown(pattern: Pattern, entry: Entry) -> Pattern:
    vertices, edges, directed = pattern
    if entry.head == len(vertices):
        vertices = (*vertices, entry.head_label)
    return Pattern(vertices, (*edges, entry.edge(directed)), directed)


def entries(pattern: Pattern) -> list[Entry]:
    """The code of a canonical plain pattern."""
    code, size = [], 1
    for source, target, label, _ in pattern.edges:
        tail, head = sorted((source, target), reverse=max(source, target) < size)
        size = max(size, head + 1)
        inward = pattern.directed and tail == target
        code.append(Entry(tail, head, label, inward, pattern.vertices[head] or ""))
    return code


def code_order(pattern: Pattern) -> tuple[object, ...]:
    return pattern.vertices[0], *(entry.order() for entry in entries(pattern))


def rightmost_path(pattern: Pattern) -> list[int]:
    """From the last vertex of a canonical pattern back to the first."""
    path = [len(pattern.vertices) - 1]
    while path[-1]:
        path.append(max(min(edge[:2]) for edge in pattern.edges if max(edge[:2]) == path[-1]))
    return path


def is_minimum(pattern: Pattern) -> bool:
    return canonical(pattern).pattern == pattern


def sorts_before(larger: Pattern, pattern: Pattern) -> bool:
    """Whether the search meets an extension of a pattern in an earlier subtree than the pattern."""
    vertices, edges, _ = canonical(larger).pattern
    return (vertices[: len(pattern.vertices)], edges[: len(pattern.edges)]) != pattern[:2]


_Around = dict[tuple[int, str | None, bool, Label], list[int]]


def contains(larger: Pattern, canonical: Pattern) -> bool:
    """Whether a canonical plain pattern is a subgraph of a larger one, by following its code."""
    if len(canonical.edges) > len(larger.edges):
        return False
    around, code = _around(larger), entries(canonical)

    def follow(row: int, images: list[int]) -> bool:
        if row == len(code):
            return True
        tail, head, edge_label, inward, label = code[row]
        options = around.get((images[tail], edge_label, inward, label), ())
        if head < tail:
            return images[head] in options and follow(row + 1, images)
        return any(follow(row + 1, [*images, new]) for new in options if new not in images)

    root = canonical.vertices[0]
    return any(follow(0, [start]) for start, label in enumerate(larger.vertices) if label == root)


@lru_cache(maxsize=1 << 12)
def _around(pattern: Pattern) -> _Around:
    around: _Around = defaultdict(list)
    for source, target, label, _ in pattern.edges:
        around[source, label, False, pattern.vertices[target]].append(target)
        around[target, label, pattern.directed, pattern.vertices[source]].append(source)
    return around
