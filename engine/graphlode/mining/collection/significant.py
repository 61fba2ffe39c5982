"""The patterns that go with one of two classes, with the family-wise error held at 5%.

After Sugiyama, Llinares-López, Kasenburg and Borgwardt, "Significant subgraph mining with multiple
testing correction", 2015. Each pattern gets Fisher's exact test. A rare pattern cannot have a small
p-value however its graphs fall into the classes, so by Tarone's method it need not be counted as a
test. The threshold is the lowest at which a pattern could still pass: with m frequent patterns,
each is tested at the level 0.05 / m. It does not depend on which graph is in which class.

With 10 graphs in each class, a pattern in 4 graphs has a p-value of 0.087 at best, and one in 6 of
0.011. So the threshold is 6 if at most 4 patterns reach it, and more than one reaches 5.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from graphlode.arrays import Array
from graphlode.errors import InputError
from graphlode.matching.collection.protocol import GraphSet
from graphlode.mining.collection.best import Pass, falling_thresholds
from graphlode.mining.collection.thresholds import Threshold
from graphlode.mining.found_patterns import VARIED, Found, simplicity
from graphlode.patterns.chance import Chance
from graphlode.patterns.graph_sets import GraphList
from graphlode.wording import counted, listed

FAMILY_WISE_ERROR = Fraction(5, 100)
# Logarithms of p-values that are closer than this are taken as equal.
_TOLERANCE = 1e-9


class FisherTest:
    """Two-sided: the p-value is twice the smaller tail. Graphs with no class are left out."""

    def __init__(self, graphs: GraphList) -> None:
        if len(names := list(graphs.by_class)) != 2:
            has = f"{counted(len(names), 'class', 'classes')}: {listed(names)}" if names else "none"
            advice = "Load two with --classes A,B" if names[2:] else "Load them with --class-column"
            raise InputError(
                f"--significant needs two classes, and these graphs have {has}. {advice}."
            )
        by_size = sorted(graphs.by_class.items(), key=lambda pair: pair[1].bit_count())
        (self._smaller_name, self._smaller), (self._larger_name, larger) = by_size
        self.graphs: GraphSet = self._smaller | larger
        self._smaller_size, self._size = self._smaller.bit_count(), self.graphs.bit_count()
        self._log_factorials = np.array([math.lgamma(n + 1) for n in range(self._size + 1)])
        self._log_p_values = cache(self._uncached_log_p_values)
        self.most_tests = cache(self._uncached_most_tests)

    def log_p(self, graphs: GraphSet) -> float:
        """A logarithm, since the strongest p-values of a large collection are below any float."""
        support, hits = self._counts(graphs)
        return float(self._log_p_values(support)[hits])

    def chance(self, graphs: GraphSet) -> Chance:
        support, hits = self._counts(graphs)
        in_smaller = hits * self._size > support * self._smaller_size
        return Chance(
            goes_with=self._smaller_name if in_smaller else self._larger_name,
            p_value=math.exp(self.log_p(graphs)),
        )

    def _counts(self, graphs: GraphSet) -> tuple[int, int]:
        """How many of the graphs have a class, and how many have the smaller one."""
        return (graphs & self.graphs).bit_count(), (graphs & self._smaller).bit_count()

    def _uncached_most_tests(self, support: int) -> int:
        """Among how many tests a pattern could pass, with all its graphs in the smaller class."""
        hits = min(support, self._smaller_size)
        least_p = 2 * Fraction(math.comb(self._smaller_size, hits), math.comb(self._size, hits))
        return math.floor(FAMILY_WISE_ERROR / least_p)

    def _uncached_log_p_values(self, support: int) -> Array:
        """For each number of the pattern's graphs that may be in the smaller class."""
        smaller, larger = self._smaller_size, self._size - self._smaller_size
        hits = np.arange(max(support - larger, 0), min(support, smaller) + 1)
        ways = self._log_choose(smaller, hits) + self._log_choose(larger, support - hits)
        tails = np.logaddexp.accumulate(ways), np.logaddexp.accumulate(ways[::-1])[::-1]
        doubled = math.log(2) + np.minimum(*tails) - tails[0][-1]
        return np.pad(np.minimum(doubled, 0), (hits[0], 0))

    def _log_choose(self, total: int, chosen: Array) -> Array:
        logs = self._log_factorials
        ways: Array = logs[total] - logs[chosen] - logs[total - chosen]
        return ways


class Family:
    """The patterns that one pass tests. It raises the threshold whenever they become too many."""

    def __init__(self, test: FisherTest, start: int) -> None:
        self._test = test
        self.threshold = Threshold({test.graphs: start})
        self.size = 0
        self._sizes: Counter[int] = Counter()
        self._promising: dict[int, list[Found]] = defaultdict(list)
        """By support: the patterns that would pass if they were the only test."""

    @property
    def level(self) -> float | None:
        return float(FAMILY_WISE_ERROR / self.size) if self.size else None

    def add(self, found: Found) -> None:
        support = (found.graphs & self._test.graphs).bit_count()
        self.size += 1
        self._sizes[support] += 1
        if self._passes(found, float(FAMILY_WISE_ERROR)):
            self._promising[support].append(found)
        while self.size > self._test.most_tests(least := self.threshold.least):
            self.size -= self._sizes.pop(least, 0)
            self._promising.pop(least, None)
            self.threshold.raise_to(least + 1)

    def significant(self) -> list[Found]:
        promising = (found for alike in self._promising.values() for found in alike)
        passed = [found for found in promising if self._passes(found, self.level or 0)]
        for found in passed:
            found.chance = self._test.chance(found.graphs)
        return _ranked(passed, self._test)

    def _passes(self, found: Found, level: float) -> bool:
        return self._test.log_p(found.graphs) < math.log(level) + _TOLERANCE


class Tarone:
    """Finds the lowest threshold at which a pattern can pass, and the tests at it."""

    def __init__(self, test: FisherTest) -> None:
        self._test = test
        self.family: Family | None = None
        """The tests of the last finished pass. They hold the error even if the search stops."""

    def search(self, one_pass: Pass, highest: int, floor: int) -> None:
        for start in falling_thresholds(highest, floor):
            # A lower threshold lets in the last pass's patterns at least.
            while self.family and self.family.size > self._test.most_tests(start):
                start += 1
            family = Family(self._test, start)
            for found in one_pass(family.threshold):
                family.add(found)
            self.family = family
            if family.threshold.least > start or family.size > self._test.most_tests(start - 1):
                return  # any lower threshold would let in too many


def _ranked(patterns: Sequence[Found], test: FisherTest) -> list[Found]:
    """By p-value, and then the simplest; but the first few are in different graphs."""
    in_order = sorted(patterns, key=lambda one: (round(test.log_p(one.graphs), 8), simplicity(one)))
    simplest: dict[GraphSet, Found] = {}
    for found in in_order:
        simplest.setdefault(found.graphs, found)
    strength = {graphs: -test.log_p(graphs) for graphs in simplest}
    worth = dict(strength)
    first: list[Found] = []
    while worth and len(first) < VARIED:
        shown = max(worth, key=lambda graphs: round(worth[graphs], 8))
        first.append(simplest[shown])
        del worth[shown]
        for graphs in worth:
            distance = (graphs ^ shown).bit_count() / (graphs | shown).bit_count()  # Jaccard's
            worth[graphs] = min(worth[graphs], strength[graphs] * distance)
    return list(dict.fromkeys([*first, *in_order]))
