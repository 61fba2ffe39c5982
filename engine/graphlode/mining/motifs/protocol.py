"""What the two kinds of census, of induced subgraphs and of events in time, both give."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.motifs.tallies import Tally
from graphlode.patterns.pattern import Pattern

Orbit = tuple[Pattern, int]
"""A motif, and the first of some positions that its symmetries map onto each other."""


class Motifs(NamedTuple):
    """Those of one shape; or in time, those with one number of events."""

    size: int
    """Their vertices, or their events."""
    table: Array
    """A column of codes for each motif. In a shuffle, the same motif has the same codes."""
    counts: Array
    pattern: Callable[[list[int]], Pattern]
    """It reads a column."""


class NodeCounts(NamedTuple):
    """The occurrences that put a vertex in an orbit, where there are any."""

    orbits: list[Orbit]
    rows: Array
    """Vertices."""
    columns: Array
    """Indexes into `orbits`."""
    counts: Array

    @classmethod
    def of(
        cls, vertices: Array, orbits: list[Orbit], orbit_of: Array, counts: Array, repeats: int = 1
    ) -> "NodeCounts":
        """`orbits` may have one twice. In all, each occurrence is counted `repeats` times."""
        index = {orbit: number for number, orbit in enumerate(dict.fromkeys(orbits))}
        columns = np.array([index[orbit] for orbit in orbits], np.int64)[orbit_of]
        cells, sums = Tally({("row", 0): vertices, ("column", 0): columns}, counts).summed()
        return cls(list(index), cells["row", 0], cells["column", 0], sums // repeats)


class Census(Protocol):
    def motifs(self) -> Iterator[Motifs]:
        """The smallest first, and in the same order for any graph."""

    def by_node(self) -> Iterator[NodeCounts]: ...


def is_less(one: Array, other: Array) -> Array:
    """Compare two tables column by column, as tuples are compared."""
    first_difference = (one != other).argmax(axis=0)
    return np.asarray((one < other)[first_difference, np.arange(one.shape[1])])
