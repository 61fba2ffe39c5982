"""Level-wise search for the frequent patterns of one graph, under minimum image support.

Level k holds the patterns of k edges. `candidates.py` extends each by one frequent edge, the
matcher counts those candidates, and the frequent ones are level k + 1.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass

from graphlode.limits.stop import Stop
from graphlode.matching.graph.protocol import (
    Candidate,
    Goal,
    GraphMatcher,
    Listing,
    SupportCount,
    can_match,
)
from graphlode.mining.found_patterns import Bounds
from graphlode.mining.graph.candidates import (
    CandidateGenerator,
    DerivedCandidate,
    FrequentPattern,
    Language,
    ParentExtension,
)
from graphlode.mining.graph.edge_kinds import EdgeKinds, expect_edges_of, frequent_edge_kinds
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Pattern
from graphlode.progress import Progress
from graphlode.wording import counted

_EXTENSIONS_AT_ONCE = 128


Level = list[FrequentPattern]


@dataclass(frozen=True)
class GraphContext:
    """What every miner of one graph works with."""

    matcher: GraphMatcher
    bounds: Bounds
    stop: Stop
    progress: Progress
    samples: int = 0
    decide_only: bool = False


def start_search(context: GraphContext, language: Language) -> tuple[EdgeKinds, CandidateGenerator]:
    """Find the frequent edges, and make the matcher ready for patterns of them."""
    matcher, bounds = context.matcher, context.bounds
    matcher.expect_size(bounds.max_edges)
    kinds = frequent_edge_kinds(matcher, bounds.threshold, language.ties)
    kinds = language.narrowed(kinds, bounds.threshold)
    matcher.expect_edge_kinds(kind for kind in kinds if language.may_use(kind))
    ceiling = bounds.threshold if context.decide_only else len(matcher.spans[None])
    return kinds, CandidateGenerator(matcher, kinds, language, bounds, ceiling, context.stop)


class Growth:
    def __init__(
        self, context: GraphContext, language: Language, exact_domains: bool = False
    ) -> None:
        self._context = context
        self._exact_domains = exact_domains
        self.edge_kinds, self._generator = start_search(context, language)

    def patterns(self) -> Iterator[FrequentPattern]:
        """Every frequent pattern within the bounds, the smaller first."""
        for level in self.levels():
            yield from level

    def levels(self) -> Iterator[Iterator[FrequentPattern]]:
        """The frequent patterns, size by size. Use up each level before taking the next."""
        kept: Level = []

        def keeping(level: Iterator[FrequentPattern]) -> Iterator[FrequentPattern]:
            for found in level:
                kept.append(found)
                yield found

        yield keeping(self.count(self.seeds()))
        while parents := kept:
            kept = []
            yield keeping(self._children(parents))

    def seeds(self) -> list[DerivedCandidate]:
        return self._generator.seeds()

    def next_candidates(self, level: Level, bounds: Bounds) -> list[DerivedCandidate]:
        """The patterns with one more edge that may still be frequent."""
        return list(self._candidates(level, self._extensions(level, bounds), lambda _: None))

    def count(self, candidates: list[DerivedCandidate]) -> Iterator[FrequentPattern]:
        """Count candidates of one size, and yield the frequent ones."""
        if candidates:
            edges = len(candidates[0].pattern.edges)
            with self._context.progress.task(_title(edges), len(candidates)) as step:
                yield from self._frequent(candidates, edges, lambda _: step(1))

    def _children(self, level: Level) -> Iterator[FrequentPattern]:
        """`next_candidates` and `count` overlapped: the matcher counts while more are built."""
        edges = len(level[0].pattern.edges) + 1
        groups = self._extensions(level, self._context.bounds)
        with self._context.progress.task(_title(edges), sum(map(len, groups))) as step:
            candidates = self._candidates(level, groups, step)
            yield from self._frequent(candidates, edges, lambda one: step(len(one.derivations)))

    def _extensions(self, level: Level, bounds: Bounds) -> list[list[ParentExtension]]:
        """The level's extensions, grouped by hash. Those that give one pattern share a group."""
        groups = defaultdict(list)
        for parent in level:
            self._context.stop.check()
            for key, extension in self._generator.extensions(parent, bounds):
                groups[key].append(extension)
        for parent in level:  # free what no later level needs
            for (grandparent, _, _, _), _ in parent.derivations:
                grandparent.frequent_extensions.clear()
            parent.derivations = ()
        return list(groups.values())

    def _candidates(
        self, level: Level, groups: list[list[ParentExtension]], on_dropped: Callable[[int], None]
    ) -> Iterator[DerivedCandidate]:
        while groups:
            extensions = groups.pop()
            while groups and len(extensions) < _EXTENSIONS_AT_ONCE:
                extensions += groups.pop()
            candidates = self._generator.candidates(extensions)
            on_dropped(len(extensions) - sum([len(one.derivations) for one in candidates]))
            yield from candidates
        for parent in level:
            parent.domains = ()  # to free memory

    def _frequent(
        self,
        candidates: Iterable[DerivedCandidate],
        edges: int,
        on_counted: Callable[[DerivedCandidate], None],
    ) -> Iterator[FrequentPattern]:
        context = self._context
        will_grow = context.bounds.fit(edges + 1, 0)
        goal = Goal(context.bounds.threshold, context.samples, self._exact_domains, will_grow)
        with closing(context.matcher.count(candidates, goal)) as counts:
            for count in counts:
                candidate = count.candidate
                assert isinstance(candidate, DerivedCandidate)
                on_counted(candidate)
                if count.support:
                    self._generator.note_frequent(candidate)
                    yield candidate.counted(count, will_grow)


def _title(edges: int) -> str:
    return f"Candidates with {counted(edges, 'edge')}"


def count_patterns(
    matcher: GraphMatcher, canonical_patterns: Iterable[Pattern], exact_domains: bool = False
) -> dict[Pattern, SupportCount]:
    """The support of given patterns, with no search for others."""
    everyone = len(matcher.spans[None])
    counts = {p: SupportCount(Candidate(p, (), [], 0), 0) for p in canonical_patterns}
    candidates = [
        Candidate(p, canonical(p).orbits, Listing(p).domains(matcher.spans), everyone)
        for p in counts
        if can_match(matcher, p)
    ]
    expect_edges_of(matcher, [one.pattern for one in candidates])
    with closing(matcher.count(candidates, Goal(1, exact_domains=exact_domains))) as found:
        return counts | {count.candidate.pattern: count for count in found}
