"""Matching link rules with sparse matrices."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np

from graphlode.arrays import Array, batches, grouped, spread
from graphlode.matching.links.facts import Body, Facts
from graphlode.matching.links.paths_between import paths_between
from graphlode.matching.links.protocol import Closing
from graphlode.matching.paths import WALKS_AT_ONCE, Matrix, pairs_in_batches

_LEAST_WALKS_AT_ONCE = 20_000


class MemoryLinkMatcher:
    def __init__(self, facts: Facts, check: Callable[[], None]) -> None:
        """`check` is called now and then, and may raise to stop the work."""
        self._facts = facts
        self._check = check
        self._frequent = cache(self._frequent_traits)

    def closing_paths(self, pairs: Array, length: int) -> Closing:
        parts = batches(self._facts.walks(length - 1)[pairs].min(axis=0), WALKS_AT_ONCE)
        return self._tallied(
            (paths_between(self._facts, pairs[:, part], length) for part in parts), length
        )

    def closing_parallels(self, pairs: Array) -> Closing:
        rows, arcs = self._facts.arcs_between(*pairs)
        index = np.arange(len(rows))
        first, second = spread(index + 1, np.searchsorted(rows, rows, "right") - index - 1)
        steps = self._facts.arc_steps[arcs]
        return self._tallied([[np.array([rows[first], steps[first], steps[second]])]], 2)

    def _tallied(self, parts: Iterable[Iterable[Array]], length: int) -> Closing:
        """A part has all the paths of its pairs, as `paths_between` gives them."""
        total = Closing.summed(np.zeros((length + 2, 0), np.int64))
        for part in parts:
            found = [np.zeros((length + 1, 0), np.int64)]
            for paths in part:
                self._check()
                found.append(paths)
            by_pair, groups = grouped(np.hstack(found))
            more = by_pair[1:], np.ones(by_pair.shape[1], np.int64), np.bincount(groups)
            total = Closing.summed(np.hstack([np.vstack(total), np.vstack(more)]))
        return total

    def pairs(self, body: Body, most: float) -> Iterator[tuple[Array, Array]]:
        walks = max(2 * most, _LEAST_WALKS_AT_ONCE)
        for sources, targets, _ in pairs_in_batches(self._facts.hops(body), walks=walks):
            self._check()
            yield sources, targets

    def shared_holders(self, traits: Array, least: int) -> tuple[Array, Array, Array]:
        self._check()
        shared = (self._facts.traits.holders[traits] @ self._frequent(least)).tocoo()
        kept = shared.data >= least
        return shared.row[kept], shared.col[kept], shared.data[kept]

    def _frequent_traits(self, least: int) -> Matrix:
        traits = self._facts.traits
        held = traits.held.copy()
        held.data[traits.sizes[held.indices] < least] = 0
        held.eliminate_zeros()
        return held
