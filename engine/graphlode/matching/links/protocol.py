"""What the search for link rules asks of a matcher. Nodes and steps are numbered as in `Facts`."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from graphlode.arrays import Array, grouped
from graphlode.matching.links.facts import Body


class Closing(NamedTuple):
    """The bodies that join some of the pairs that were asked about."""

    steps: Array
    """A column for each body, in ascending order."""
    pairs: Array
    """How many of the pairs each joins,"""
    paths: Array
    """and by how many paths in all."""

    @classmethod
    def summed(cls, table: Array) -> "Closing":
        """From columns of a body's steps and its two counts, in which a body may repeat."""
        steps, groups = grouped(table[:-2])
        return cls(steps, *(np.bincount(groups, row).astype(np.int64) for row in table[-2:]))

    def part(self, columns: Array) -> "Closing":
        return Closing(self.steps[:, columns], self.pairs[columns], self.paths[columns])


class LinkMatcher(Protocol):
    def closing_paths(self, pairs: Array, length: int) -> Closing:
        """The paths of `length` steps from the sources, in the first row, to their targets."""

    def closing_parallels(self, pairs: Array) -> Closing:
        """The bodies of two different steps that each lead straight from source to target."""

    def pairs(self, body: Body, most: float) -> Iterator[tuple[Array, Array]]:
        """The sources and targets that it joins, in batches. It may end once `most` is passed."""

    def shared_holders(self, traits: Array, least: int) -> tuple[Array, Array, Array]:
        """The traits that share `least` holders or more with one of these, which have one step.

        For each: the index of the given trait, the other trait, and the number of holders.
        """
