"""The N patterns of one graph with the highest support, found with no threshold.

The search is best first. Support never rises as a pattern grows, so a candidate's is at most that
of its parents and the size of its smallest domain. The candidates with the highest such *bound* are
counted first, and only the patterns with the highest supports are extended. Once N are known, the
N-th support is the threshold, and it rises as better ones turn up.

Counting to a low threshold is slow. So a candidate is counted only to a little below its bound. If
it falls short, it waits with a lower bound and smaller domains, and most are never counted again.
"""

import itertools
from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from heapq import heappop, heappush

from graphlode.matching.graph.protocol import Goal
from graphlode.mining.found_patterns import Found
from graphlode.mining.graph.candidates import DerivedCandidate, FrequentPattern, ParentExtension
from graphlode.mining.graph.edge_kinds import edge_supports
from graphlode.mining.graph.frequent import mine_condensed
from graphlode.mining.graph.growth import GraphContext, start_search
from graphlode.mining.graph.plain_language import Plain
from graphlode.patterns.pattern import Pattern

# With no bound on size, endless patterns may tie with the N-th. At most MOST_TIES are listed, and
# none with over MOST_EDGES_MORE edges more than it has.
MOST_TIES = 1_000
MOST_EDGES_MORE = 10

_FEWEST_A_ROUND = 8
_SHARE_OF_BOUND = 0.95

Rank = tuple[int, float]
"""Minus a support, and a number of edges. A pattern ranks after all its parts."""
_ANY_SIZE = float("inf")


class BestPatterns:
    def __init__(self, context: GraphContext, language: Plain, wanted: int) -> None:
        """The context's threshold is the least support that will do."""
        self._context = context
        self._language = language
        self._wanted = wanted
        self._given: dict[Pattern, Found] = {}
        self.ties_up_to: int | None = None
        """After the search: a number of edges, if ties with more may have been left out."""

    def frequent(self) -> Iterator[Found]:
        """The best first, each as soon as it is certain."""
        for context in self._attempts():
            search = _BestFirst(context, self._language, self._wanted)
            yield from self._not_yet_given(search.patterns())
            if len(self._given) >= self._wanted:
                self.ties_up_to = search.ties_up_to
                return

    def closed(self) -> Iterator[Found]:
        """The best first. Each threshold is mined in full before its patterns are yielded."""
        for context in self._attempts():
            found = sorted(mine_condensed(context, self._language, "closed"), key=_rank)
            least = min((one.support for one in found[: self._wanted]), default=0)
            yield from self._not_yet_given(one for one in found if one.support >= least)
            if len(found) >= self._wanted:
                return

    def _not_yet_given(self, patterns: Iterable[Found]) -> Iterator[Found]:
        """Each attempt finds the earlier ones' patterns again."""
        given = self._given
        for found in patterns:
            if given.setdefault(found.pattern, found) is found:
                found.parents = [given.get(parent.pattern, parent) for parent in found.parents]
                yield found

    def _attempts(self) -> Iterator[GraphContext]:
        """The context at ever lower thresholds, so that rare kinds of edge are seldom indexed."""
        bounds = self._context.bounds
        threshold = min(edge_supports(self._context.matcher)[: self._wanted], default=0)
        while threshold > bounds.threshold:
            yield replace(self._context, bounds=replace(bounds, threshold=threshold))
            threshold //= 2
        yield self._context


def _rank(found: Found) -> Rank:
    return -found.support, len(found.pattern.edges)


class _BestFirst:
    def __init__(self, context: GraphContext, language: Plain, wanted: int) -> None:
        self._context = context
        self._language = language
        self._wanted = wanted
        _, self._generator = start_search(context, language)
        self._last: Rank = (-context.bounds.threshold, _ANY_SIZE)
        """The worst rank that may still be wanted."""
        self._ranks: list[Rank] = []
        """The ranks of the counted patterns that are large enough, sorted."""
        self._queue: list[tuple[Rank, int, DerivedCandidate, FrequentPattern | None]] = []
        """Candidates to count, and counted ones to extend. The number keeps equals in order."""
        self._numbers = itertools.count()
        self._not_yet_yielded: list[tuple[Rank, int, Found]] = []
        self._candidates: dict[Pattern, DerivedCandidate] = {}
        self._queued: dict[Pattern, FrequentPattern | None] = {}
        """The candidates that have been in the queue, with their counts once those are known."""
        self._children: dict[FrequentPattern, dict[FrequentPattern, None]] = defaultdict(dict)
        self._tried: set[tuple[FrequentPattern, int, int, int]] = set()
        self.ties_up_to: int | None = None

    def patterns(self) -> Iterator[Found]:
        for seed in self._generator.seeds():
            self._wait(seed)
        with self._context.progress.task("Candidates counted", None) as advance:
            while self._queue and self._queue[0][0] <= self._last:
                taken = []
                for _ in range(_FEWEST_A_ROUND + len(self._ranks) // 8):
                    if self._queue and self._queue[0][0] <= self._last:
                        taken.append(heappop(self._queue)[2:])
                candidates = [candidate for candidate, found in taken if not found]
                self._count(candidates)
                advance(len(candidates))
                self._extend([(candidate, found) for candidate, found in taken if found])
                certain = min(self._queue[0][0], self._last) if self._queue else self._last
                while self._not_yet_yielded and self._not_yet_yielded[0][0] <= certain:
                    yield heappop(self._not_yet_yielded)[2]
        if self._queue and self._queue[0][0][0] == self._last[0]:
            self.ties_up_to = int(self._last[1])

    @property
    def _threshold(self) -> int:
        return -self._last[0]

    def _wait(self, candidate: DerivedCandidate) -> None:
        candidate.ceiling = min(candidate.ceiling, *map(int.bit_count, candidate.domains))
        if candidate.ceiling >= self._threshold:
            rank = -candidate.ceiling, len(candidate.pattern.edges)
            heappush(self._queue, (rank, next(self._numbers), candidate, None))

    def _count(self, candidates: list[DerivedCandidate]) -> None:
        if not candidates:
            return
        near_bounds = int(_SHARE_OF_BOUND * min(one.ceiling for one in candidates))
        threshold = max(self._threshold, near_bounds)
        goal = Goal(threshold, self._context.samples, will_grow=True, may_retry=True)
        with closing(self._context.matcher.count(candidates, goal)) as counts:
            for count in counts:
                candidate = count.candidate
                assert isinstance(candidate, DerivedCandidate)
                if not count.support:
                    candidate.ceiling, candidate.domains = threshold - 1, list(count.domains)
                    self._wait(candidate)
                    continue
                found = self._queued[candidate.pattern] = candidate.counted(count, will_grow=True)
                heappush(self._queue, (_rank(found), next(self._numbers), candidate, found))
                if self._language.is_large_enough(found):
                    heappush(self._not_yet_yielded, (_rank(found), next(self._numbers), found))
                    self._raise_threshold(_rank(found))

    def _raise_threshold(self, new: Rank) -> None:
        ranks, bounds = self._ranks, self._context.bounds
        insort(ranks, new)
        if len(ranks) < self._wanted:
            return
        minus_support, edges = ranks[self._wanted - 1]
        if bounds.max_edges or bounds.max_vertices:
            self._last = minus_support, _ANY_SIZE
        else:
            too_many = ranks[self._wanted - 1 + MOST_TIES :][:1]
            self._last = min([(minus_support, edges + MOST_EDGES_MORE), *too_many])

    def _extend(self, counted: list[tuple[DerivedCandidate, FrequentPattern]]) -> None:
        """Queue each candidate whose last parent is among these."""
        generator = self._generator
        # An extension that was frequent on a parent is now worth trying on all its children.
        growing: dict[FrequentPattern, None] = {}
        for candidate, found in counted:
            if _rank(found) <= self._last:
                generator.note_frequent(candidate)
                growing[found] = None
                for parent in candidate.parents:
                    growing |= self._children[parent]
                    self._children[parent][found] = None
        bounds = replace(self._context.bounds, threshold=self._threshold)
        by_size: dict[int, list[ParentExtension]] = defaultdict(list)
        for parent in growing:
            for _, extension in generator.extensions(parent, bounds):
                if (key := (*extension[:3], id(extension[3]))) not in self._tried:
                    self._tried.add(key)
                    by_size[len(parent.pattern.edges)].append(extension)
        for extensions in by_size.values():
            for candidate in generator.derive(extensions, self._candidates):
                if known := self._queued.get(candidate.pattern):
                    # `lacks_parent` goes by the orbits of an edge's ends, and so can miss a parent.
                    known.parents = candidate.parents
                    heappush(self._queue, (_rank(known), next(self._numbers), candidate, known))
                elif not (candidate.pattern in self._queued or generator.lacks_parent(candidate)):
                    self._queued[candidate.pattern] = None
                    self._wait(candidate)
