"""Rules about a pair of vertices, and how often they hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.rules.pairs import Anchor, Block
from graphlode.patterns.frequency import Frequency


class Conclusion(Protocol):
    """What some rules conclude about a pair: that it is joined, or that it shares a value."""

    def views(self, rule: "PairRule") -> list[Anchor]:
        """The anchors by which a rule fires: both ways round, if edges have no direction."""


class Question(Conclusion, Protocol):
    """A conclusion that the graph settles for every pair."""

    def holds(self, block: Block, cells: Array) -> Array: ...

    def base_rates(self, block: Block, cells: Array) -> Array:
        """How often it holds for any two vertices of those labels."""


@dataclass(eq=False)
class PairRule:
    id: str
    text: str
    anchor: Anchor
    frequency: Frequency
    pairs: int
    """The pairs for which it fires. They are its places, less any that do not share `tie`."""
    tie: str | None = None
    """An attribute that a pair must share for the rule to speak of it."""
    shared: Sequence[str] = ()
    """The attributes that a pair is known to share if the rule fires."""

    @property
    def pair_confidence(self) -> float:
        return self.frequency.holds / self.pairs if self.pairs else 0

    @property
    def smoothed(self) -> float:
        """The pair confidence, kept away from 0 and 1."""
        return (self.frequency.holds + 0.5) / (self.pairs + 1)

    def ways(self, block: Block, anchor: Anchor) -> Array:
        ways = block.ways(anchor)
        return ways[self.speaks_of(block, block.cells_of(ways))] if self.tie else ways

    def speaks_of(self, block: Block, cells: Array) -> Array:
        if self.tie is None:
            return np.ones(len(cells), np.bool_)
        return block.network.ties[self.tie](block.pairs(cells))
