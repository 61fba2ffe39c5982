"""The N patterns of a collection with the highest support, with no threshold given.

Once N patterns are known, the threshold rises to the support of the N-th. Until then a depth-first
search could lose itself among rare patterns, so it runs in passes: the first at a high threshold,
and each of the others at a lower one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

from graphlode.mining.collection.thresholds import ALL_GRAPHS, Threshold
from graphlode.mining.found_patterns import Found, simplicity
from graphlode.patterns.pattern import Pattern

MOST_TIES = 10_000
"""How many patterns may be listed beyond the N. Two equal molecules can share billions."""

Pass = Callable[[Threshold], Iterator[Found]]
"""One search, at a threshold that the caller may raise meanwhile."""


def falling_thresholds(highest: int, floor: int) -> Iterator[int]:
    """Where each pass starts. The steps are wide, so that the last passes are most of the work."""
    while highest > floor:
        yield highest
        highest = highest * 2 // 3
    yield floor


class Best:
    """The N best patterns so far, and those with the same support as the last."""

    def __init__(self, wanted: int) -> None:
        self._wanted = wanted
        self._by_support: dict[int, dict[Pattern, Found]] = defaultdict(dict)
        self._kept = 0
        self._lowest = 0
        """The support of the N-th pattern, once there is one."""

    @property
    def has_enough(self) -> bool:
        return self._kept >= self._wanted

    @property
    def has_too_many_ties(self) -> bool:
        return self._kept > self._wanted + MOST_TIES

    def search(self, one_pass: Pass, highest: int, floor: int) -> None:
        for start in falling_thresholds(highest, floor):
            threshold = Threshold({ALL_GRAPHS: start})
            for found in one_pass(threshold):
                self._keep(found)
                threshold.raise_to(self._lowest + 1 if self.has_too_many_ties else self._lowest)
            if self.has_enough:
                return

    def ranked(self) -> list[Found]:
        """By support; and then the simplest first."""
        kept = (found for tied in self._by_support.values() for found in tied.values())
        in_order = sorted(kept, key=lambda one: (-one.support, simplicity(one)))
        return in_order[: self._wanted + MOST_TIES]

    def _keep(self, found: Found) -> None:
        tied = self._by_support[found.support]
        self._kept += found.pattern not in tied
        tied[found.pattern] = found  # in place of an earlier pass's, so that there is one tree
        if self.has_enough:
            self._lowest = self._lowest or min(self._by_support)
            if self._kept - len(self._by_support[self._lowest]) >= self._wanted:
                self._kept -= len(self._by_support.pop(self._lowest))
                self._lowest = min(self._by_support)
