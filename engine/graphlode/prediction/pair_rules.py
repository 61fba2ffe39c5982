"""Rules about a pair of vertices, and how often they hold."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from graphlode.arrays import Array
from graphlode.prediction.pairs import Anchor, Block, Network
from graphlode.progress import Progress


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
    base_rate: float
    tie: str | None = None
    """An attribute that a pair must share for the rule to speak of it."""
    shared: Sequence[str] = ()
    """The attributes that a pair is known to share if the rule fires."""
    pairs: int = 0
    hits: int = 0

    @property
    def pair_confidence(self) -> float:
        return self.hits / self.pairs if self.pairs else 0

    @property
    def smoothed(self) -> float:
        """The pair confidence, kept away from 0 and 1."""
        return (self.hits + 0.5) / (self.pairs + 1)

    @property
    def lift(self) -> float:
        return self.pair_confidence / self.base_rate if self.base_rate else 0

    def ways(self, block: Block, anchor: Anchor) -> Array:
        ways = block.ways(anchor)
        return ways[self.speaks_of(block, block.cells_of(ways))] if self.tie else ways

    def speaks_of(self, block: Block, cells: Array) -> Array:
        if self.tie is None:
            return np.ones(len(cells), np.bool_)
        return block.network.ties[self.tie](block.pairs(cells))


def measure(
    rules: Sequence[PairRule], question: Question, network: Network, progress: Progress
) -> None:
    """Count each rule's distinct pairs, and those for which it holds."""
    everyone = Block(network, np.arange(network.size))
    by_anchor: dict[Hashable, list[PairRule]] = defaultdict(list)
    for rule in rules:
        by_anchor[rule.anchor.route or rule.anchor].append(rule)
    with progress.task("Counting pairs", len(rules)) as advance:
        for alike in by_anchor.values():
            counts = np.zeros((len(alike), 2), np.int64)
            for pairs in network.matching(alike[0].anchor):
                holds = question.holds(everyone, everyone.cells(*pairs))
                for count, rule in zip(counts, alike, strict=True):
                    own = holds[network.ties[rule.tie](pairs)] if rule.tie else holds
                    count += len(own), int(np.count_nonzero(own))
            for rule, both in zip(alike, counts.tolist(), strict=True):
                rule.pairs, rule.hits = both
            advance(len(alike))
