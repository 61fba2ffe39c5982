"""Skeletons: patterns of change with one change to each edge, and none to any vertex.

A skeleton is a DFS code whose edge labels are a type of change and a step. A *slot* is a place
among its steps: 2i + 1 is step i, and 2i is the gap before it.
"""

from collections.abc import Iterator
from typing import NamedTuple

from graphlode.patterns.codes import is_minimum, rightmost_path
from graphlode.patterns.pattern import Edge, Pattern


class SkeletonEntry(NamedTuple):
    """A change to the edge from position `tail` to `head`: an earlier one, or the next new one."""

    tail: int
    head: int
    type: int
    """An index into a list of change types in their order."""
    step: int


class Skeleton(NamedTuple):
    entries: tuple[SkeletonEntry, ...] = ()
    vertices: int = 1
    steps: int = 0

    @property
    def elements(self) -> list[tuple[int, ...]]:
        """All that can change: the vertices, and then the edges."""
        edges = [(min(tail, head), max(tail, head)) for tail, head, _, _ in self.entries]
        return [*((vertex,) for vertex in range(self.vertices)), *edges]

    def sites(self) -> list[tuple[int, int]]:
        """The tail and head of each rightmost extension."""
        path, last = rightmost_path(self._graph()), self.vertices - 1
        around = [min(entry[:2]) for entry in self.entries if last in entry[:2]]
        earliest = max(around[1:], default=-1) + 1
        back = [(last, head) for head in path[2:] if head >= earliest]
        return [*back, *((tail, self.vertices) for tail in path)]

    def grown(self, tail: int, head: int, type: int, slot: int) -> "Skeleton":
        step, opens = slot // 2, slot % 2 == 0
        moved = (
            SkeletonEntry(*old[:3], old.step + 1) if opens and old.step >= step else old
            for old in self.entries
        )
        entries = (*moved, SkeletonEntry(tail, head, type, step))
        return Skeleton(entries, max(self.vertices, head + 1), self.steps + opens)

    def is_minimum(self) -> bool:
        """Whether this is the minimum DFS code.

        Adding a step keeps the order of the others, so each prefix of a minimum code is one too.
        """
        return self.entries[-1][2:] >= self.entries[0][2:] and is_minimum(self._graph())

    def automorphisms(self) -> Iterator[list[int]]:
        """For each automorphism, the image of every vertex and edge, as an index of `elements`."""
        index = {element: at for at, element in enumerate(self.elements)}
        labels = {
            edge: entry[2:]
            for edge, entry in zip(self.elements[self.vertices :], self.entries, strict=True)
        }

        def extend(images: list[int], done: int) -> Iterator[list[int]]:
            if done == len(self.entries):
                yield images
                return
            entry = self.entries[done]
            here, known = images[entry.tail], entry.head < len(images)
            unused = (vertex for vertex in range(self.vertices) if vertex not in images)
            for there in [images[entry.head]] if known else unused:
                if labels.get((min(here, there), max(here, there))) == entry[2:]:
                    yield from extend(images if known else [*images, there], done + 1)

        for root in range(self.vertices):
            for images in extend([root], 0):
                yield [index[tuple(sorted([images[v] for v in element]))] for element in index]

    def _graph(self) -> Pattern:
        edges = [
            Edge(min(tail, head), max(tail, head), f"{type:09}{step:05}")
            for tail, head, type, step in self.entries
        ]
        return Pattern(("",) * self.vertices, tuple(edges))
