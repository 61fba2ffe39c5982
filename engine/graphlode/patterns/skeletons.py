"""Skeletons: patterns of change with one change to each edge, and none to any vertex.

A skeleton is a DFS code whose edge labels are a type of change and a step. A *slot* is a place
among its steps: 2i + 1 is step i, and 2i is the gap before it.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from graphlode.patterns.codes import is_minimum, rightmost_path
from graphlode.patterns.pattern import Edge, Pattern


class Site(NamedTuple):
    """An edge between the position `tail` and `head`: an earlier one, or the next new one."""

    tail: int
    head: int
    inward: bool
    """Whether the edge points at `tail`. Never so in an undirected skeleton."""


class SkeletonEntry(NamedTuple):
    """A site, and the change to its edge."""

    tail: int
    head: int
    inward: bool
    type: int
    """An index into a list of change types in their order."""
    step: int


class Skeleton(NamedTuple):
    entries: tuple[SkeletonEntry, ...] = ()
    vertices: int = 1
    steps: int = 0
    directed: bool = False

    @property
    def elements(self) -> tuple[tuple[int, ...], ...]:
        """All that can change: the vertices, and then the edges."""
        return self._outline().elements

    @property
    def union_graph(self) -> Pattern:
        return self._outline().union_graph

    def sites(self) -> tuple[Site, ...]:
        """The rightmost extensions. With direction, two vertices may have an edge each way."""
        return self._outline().sites

    def floors(self) -> list[tuple[int, int]]:
        """For each position, the least type and slot of a new edge between it and a later one.

        With less, a walk could take the new edge sooner, and the code would not be the minimum.
        """
        first = self.entries[0] if self.entries else None
        floors = [(first.type, 2 * first.step + 1) if first else (0, 0)] * self.vertices
        for tail, head, _, type, step in self.entries:
            if tail < head:
                floors[tail] = type, 2 * step + 1
        return floors

    def grown(self, site: Site, type: int, slot: int) -> "Skeleton":
        step, opens = slot // 2, slot % 2 == 0
        moved = [
            SkeletonEntry(*old[:4], old.step + 1) if opens and old.step >= step else old
            for old in self.entries
        ]
        entries = (*moved, SkeletonEntry(*site, type, step))
        vertices = max(self.vertices, site.head + 1)
        return Skeleton(entries, vertices, self.steps + opens, self.directed)

    def is_minimum(self) -> bool:
        """Whether this is the minimum DFS code.

        Adding a step keeps the order of the others, so each prefix of a minimum code is one too.
        """
        labels = [entry[3:] for entry in self.entries]
        if labels[-1] < labels[0]:
            return False
        return _is_minimum(self._outline(), tuple(map(sorted(labels).index, labels)))

    def automorphisms(self) -> list[list[int]]:
        """For each but the identity, the image of every vertex and edge, as in `elements`."""
        if len({entry[3:] for entry in self.entries}) == len(self.entries) != 1:
            return []
        ends = self._outline().ends
        index = {element: at for at, element in enumerate(self.elements)}
        labels = {ends(*entry[:3]): entry[3:] for entry in self.entries}

        def extend(images: list[int], done: int) -> Iterator[list[int]]:
            if done == len(self.entries):
                edges = [ends(images[e.tail], images[e.head], e.inward) for e in self.entries]
                yield [*images, *map(index.__getitem__, edges)]
                return
            entry = self.entries[done]
            here, known = images[entry.tail], entry.head < len(images)
            unused = (vertex for vertex in range(self.vertices) if vertex not in images)
            for there in [images[entry.head]] if known else unused:
                if labels.get(ends(here, there, entry.inward)) == entry[3:]:
                    yield from extend(images if known else [*images, there], done + 1)

        return [images for root in range(self.vertices) for images in extend([root], 0)][1:]

    def _outline(self) -> "_SkeletonShape":
        return _outline(tuple([entry[:3] for entry in self.entries]), self.vertices, self.directed)


class _SkeletonShape:
    """A skeleton's edges without their changes. Thousands of skeletons share one."""

    def __init__(self, code: tuple[tuple[int, int, bool], ...], size: int, directed: bool) -> None:
        self.directed = directed
        self.edges = [self.ends(*site) for site in code]
        self.elements = (*((vertex,) for vertex in range(size)), *self.edges)
        edges = tuple([Edge(*edge) for edge in sorted(self.edges)])
        self.union_graph = Pattern((None,) * size, edges, directed)

        path, last = rightmost_path(self.union_graph), size - 1
        around = [min(edge) for edge in self.edges if last in edge]
        back = [(last, head) for head in path[1:] if head >= max(around[1:], default=0)]
        self.sites = tuple(
            Site(tail, head, inward)
            for tail, head in [*back, *((tail, size) for tail in path)]
            for inward in ((False, True) if directed else (False,))
            if self.ends(tail, head, inward) not in self.edges
        )

    def ends(self, tail: int, head: int, inward: bool) -> tuple[int, int]:
        """The source first, or if undirected the lesser."""
        turned = inward if self.directed else head < tail
        return (head, tail) if turned else (tail, head)


_outline = lru_cache(maxsize=1 << 12)(_SkeletonShape)


@lru_cache(maxsize=1 << 15)
def _is_minimum(outline: _SkeletonShape, ranks: tuple[int, ...]) -> bool:
    """Only the order of the edges' labels matters, so very many skeletons share an answer."""
    edges = [Edge(*edge, f"{rank:05}") for edge, rank in zip(outline.edges, ranks, strict=True)]
    vertices = ("",) * len(outline.union_graph.vertices)
    return is_minimum(Pattern(vertices, tuple(edges), outline.directed))
