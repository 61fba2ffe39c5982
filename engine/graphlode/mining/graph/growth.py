"""Level-wise search for the frequent patterns of one graph, under minimum image support.

Level k holds patterns of k edges. A candidate is a frequent pattern plus a frequent edge.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass

from graphlode.matching.graph.protocol import (
    Candidate,
    Count,
    Goal,
    GraphMatcher,
    Listing,
    can_match,
)
from graphlode.mining.found import Bounds
from graphlode.mining.graph.candidates import Grown, Language, Proposal, Proposer, Way
from graphlode.mining.graph.edge_kinds import edge_kind_of, frequent_edge_kinds
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Pattern
from graphlode.progress import Progress
from graphlode.stopping import Stop
from graphlode.wording import counted

_WAYS_AT_ONCE = 128


@dataclass(frozen=True)
class Context:
    """What every miner of one graph works with."""

    matcher: GraphMatcher
    bounds: Bounds
    stop: Stop
    progress: Progress
    samples: int = 0
    decide_only: bool = False


class Growth:
    def __init__(self, context: Context, language: Language, exact_domains: bool = False) -> None:
        self._context = context
        self._exact_domains = exact_domains
        matcher, bounds = context.matcher, context.bounds
        matcher.expect_size(bounds.max_edges)
        self.links = frequent_edge_kinds(matcher, bounds.threshold, language.ties)
        matcher.expect_edge_kinds(link for link in self.links if language.may_use(link))
        ceiling = bounds.threshold if context.decide_only else len(matcher.spans[None])
        self._proposer = Proposer(matcher, self.links, language, bounds, ceiling, context.stop)

    def patterns(self) -> Iterator[Grown]:
        """Every frequent pattern within the bounds, the smaller first."""
        for level in self.levels():
            yield from level

    def levels(self) -> Iterator[Iterator[Grown]]:
        """The same, size by size. Use up each level before taking the next."""
        kept: list[Grown] = []

        def keeping(level: Iterator[Grown]) -> Iterator[Grown]:
            for found in level:
                kept.append(found)
                yield found

        yield keeping(self.count(self.seeds()))
        while parents := kept:
            kept = []
            yield keeping(self._children(parents))

    def seeds(self) -> list[Proposal]:
        return self._proposer.seeds()

    def propose(self, level: list[Grown], bounds: Bounds) -> list[Proposal]:
        """The patterns with one more edge that may still be frequent."""
        return list(self._proposals(level, self._ways(level, bounds), lambda _: None))

    def count(self, proposals: list[Proposal]) -> Iterator[Grown]:
        """The frequent ones among proposals of one size."""
        if proposals:
            edges = len(proposals[0].pattern.edges)
            with self._context.progress.task(_title(edges), len(proposals)) as step:
                yield from self._frequent(proposals, edges, lambda _: step(1))

    def _children(self, level: list[Grown]) -> Iterator[Grown]:
        """`propose` and `count` at once, so that the matcher works while more are proposed."""
        edges = len(level[0].pattern.edges) + 1
        groups = self._ways(level, self._context.bounds)
        with self._context.progress.task(_title(edges), sum(map(len, groups))) as step:
            proposals = self._proposals(level, groups, step)
            yield from self._frequent(proposals, edges, lambda one: step(len(one.origins)))

    def _ways(self, level: list[Grown], bounds: Bounds) -> list[list[Way]]:
        """In groups, so that those which make the same pattern are in the same one."""
        groups = defaultdict(list)
        for parent in level:
            self._context.stop.check()
            for number, way in self._proposer.ways(parent, bounds):
                groups[number].append(way)
        for parent in level:
            for (earlier, _, _, _), _ in parent.origins:
                earlier.fertile.clear()
            parent.origins = ()
        return list(groups.values())

    def _proposals(
        self, level: list[Grown], groups: list[list[Way]], on_dropped: Callable[[int], None]
    ) -> Iterator[Proposal]:
        while groups:
            ways = groups.pop()
            while groups and len(ways) < _WAYS_AT_ONCE:
                ways += groups.pop()
            proposals = self._proposer.proposals(ways)
            on_dropped(len(ways) - sum([len(proposal.origins) for proposal in proposals]))
            yield from proposals
        for parent in level:
            parent.domains = ()

    def _frequent(
        self, proposals: Iterable[Proposal], edges: int, on_counted: Callable[[Proposal], None]
    ) -> Iterator[Grown]:
        context = self._context
        will_grow = context.bounds.fit(edges + 1, 0)
        goal = Goal(context.bounds.threshold, context.samples, self._exact_domains, will_grow)
        with closing(context.matcher.count(proposals, goal)) as counts:
            for proposal, support, domains, samples in counts:
                assert isinstance(proposal, Proposal)
                on_counted(proposal)
                if support:
                    self._proposer.note_frequent(proposal)
                    yield Grown(
                        proposal.pattern,
                        support,
                        proposal.parents,
                        samples,
                        orbits=proposal.orbits,
                        domains=domains,
                        origins=proposal.origins if will_grow else (),
                        fertile=defaultdict(int),
                    )


def _title(edges: int) -> str:
    return f"Candidates with {counted(edges, 'edge')}"


def count_patterns(
    matcher: GraphMatcher, canonical_patterns: Iterable[Pattern], exact_domains: bool = False
) -> dict[Pattern, Count]:
    everyone = len(matcher.spans[None])
    counts = {p: Count(Candidate(p, (), [], 0), 0) for p in canonical_patterns}
    candidates = [
        Candidate(p, canonical(p).orbits, Listing(p).domains(matcher.spans), everyone)
        for p in counts
        if can_match(matcher, p)
    ]
    links = [edge_kind_of(one.pattern, edge) for one in candidates for edge in one.pattern.edges]
    matcher.expect_edge_kinds([*links, *(link.reversed(matcher.directed) for link in links)])
    with closing(matcher.count(candidates, Goal(1, exact_domains=exact_domains))) as found:
        return counts | {count.candidate.pattern: count for count in found}
