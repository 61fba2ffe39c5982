"""The kernel that counts the pairs at the ends of paths of two hops.

A large graph has far more such paths than edges. The kernel counts as it walks them, so that their
pairs are never listed.
"""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.jit import announcing, kernel
from graphlode.progress import Progress

# In place of the number of a vertex's only value.
_MISSING, SEVERAL = -1, -2
# The columns of `Tally.vertices`. Those of the attributes follow.
_LAST_SOURCE, _SORT, _VALUES = range(3)


class Lists(NamedTuple):
    """A list of numbers for each index."""

    starts: Array
    items: Array

    @classmethod
    def of(cls, starts: Array, items: Array) -> "Lists":
        return cls(starts.astype(np.int64, copy=False), items.astype(np.int32, copy=False))


class Tally(NamedTuple):
    vertices: Array
    """A row for each, so that one read from memory has all that a target needs."""
    values: Lists
    """All values, at attribute * vertices + vertex."""
    counts: Array
    """By the two sorts: all pairs; then for each attribute, the known and the agreeing ones."""
    neighbours: Lists
    is_pair: Array
    """For each of the neighbours' items, or for none: whether that arc is among the pairs."""


@kernel
def count_walks(sources: Array, first: Lists, second: Lists, tally: Tally) -> None:
    vertices, neighbours = tally.vertices, tally.neighbours
    for source in sources:
        vertices[source, _LAST_SOURCE] = source  # so that it is no target of its own
        for middle in first.items[first.starts[source] : first.starts[source + 1]]:
            for target in second.items[second.starts[middle] : second.starts[middle + 1]]:
                if vertices[target, _LAST_SOURCE] != source:
                    vertices[target, _LAST_SOURCE] = source
                    _count_pair(tally, source, target)
        if len(tally.is_pair):
            for arc in range(neighbours.starts[source], neighbours.starts[source + 1]):
                tally.is_pair[arc] = vertices[neighbours.items[arc], _LAST_SOURCE] == source


@kernel
def _count_pair(tally: Tally, source: int, target: int) -> None:
    vertices = tally.vertices
    counts = tally.counts[vertices[source, _SORT], vertices[target, _SORT]]
    counts[0] += 1
    for attribute in range(vertices.shape[1] - _VALUES):
        one, other = vertices[source, _VALUES + attribute], vertices[target, _VALUES + attribute]
        if one != _MISSING and other != _MISSING:
            counts[1 + 2 * attribute] += 1
            if one == SEVERAL or other == SEVERAL:
                first = attribute * len(vertices)
                counts[2 + 2 * attribute] += _overlap(tally.values, first + source, first + target)
            else:
                counts[2 + 2 * attribute] += one == other


@kernel
def _overlap(lists: Lists, one: int, other: int) -> bool:
    found = False
    for mine in lists.items[lists.starts[one] : lists.starts[one + 1]]:
        for theirs in lists.items[lists.starts[other] : lists.starts[other + 1]]:
            found |= mine == theirs
    return found


def load_kernels(progress: Progress) -> None:
    """Compile the kernel, or read it from the cache."""
    if not getattr(count_walks, "signatures", None):
        none = Lists.of(np.zeros(1), np.zeros(0))
        vertices, counts = np.zeros((0, _VALUES), np.int32), np.zeros((1, 1, 1), np.int64)
        tally = Tally(vertices, none, counts, none, np.zeros(0, np.bool_))
        with announcing(progress):
            count_walks(np.zeros(0, np.int64), none, none, tally)
