"""Level-wise search for the frequent patterns of one graph, under minimum image support.

Level k holds patterns of k edges. A candidate is a frequent pattern plus a frequent edge, and its
domains are the intersection of those of all its sub-patterns, since an image in the whole is an
image in every part. A `Language` says which patterns are wanted.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Protocol

from graphlode.matching.protocol import Candidate, Domain, Goal, GraphMatcher, Link
from graphlode.miners.edges import Images, frequent_links
from graphlode.miners.found import Bounds, Found
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Label, Pattern, connected
from graphlode.progress import Progress
from graphlode.stopping import Stop
from graphlode.wording import counted


class Language(Protocol):
    @property
    def ties(self) -> Sequence[str]: ...

    def holds(self, pattern: Pattern) -> bool: ...

    def may_use(self, link: Link) -> bool: ...

    def may_attach(self, pattern: Pattern, link: Link) -> bool:
        """Whether the pattern may grow by this link to a new vertex."""


@dataclass(frozen=True)
class Context:
    """What every miner of one graph works with."""

    matcher: GraphMatcher
    bounds: Bounds
    stop: Stop
    progress: Progress
    samples: int = 0
    decide_only: bool = False


@dataclass(slots=True, eq=False, kw_only=True)
class Grown(Found):
    orbits: tuple[int, ...]
    domains: Sequence[Domain]
    """Emptied once the next level has been proposed."""


@dataclass(slots=True)
class Proposal(Candidate):
    parents: list[Grown] = field(default_factory=list)
    added: set[tuple[object, ...]] = field(default_factory=set)
    """The edges that a parent grew by, up to symmetry."""


class Growth:
    def __init__(self, context: Context, language: Language, exact_domains: bool = False) -> None:
        self._context = context
        self._language = language
        self._exact_domains = exact_domains
        self._threshold = context.bounds.threshold
        context.matcher.expect_size(context.bounds.max_edges)
        self.links = frequent_links(context.matcher, self._threshold, language.ties)
        context.matcher.expect_links(link for link in self.links if language.may_use(link))
        self._links_from: dict[Label, list[tuple[Link, Images]]] = defaultdict(list)
        for link, images in self.links.items():
            self._links_from[link.here].append((link, images))

    def patterns(self) -> Iterator[Grown]:
        """Every frequent pattern within the bounds, the smaller first."""
        proposals = self.seeds()
        while proposals:
            level = []
            for found in self.count(proposals):
                level.append(found)
                yield found
            proposals = self.propose(level, self._context.bounds)

    def seeds(self) -> list[Proposal]:
        proposals: dict[Pattern, Proposal] = {}
        for link, images in self.links.items():
            seed = link.pattern(self._context.matcher.directed)
            if self._language.holds(seed):
                self._add(proposals, seed, [images.here, images.there], None)
        return [proposal for proposal in proposals.values() if self._tighten(proposal)]

    def count(self, proposals: list[Proposal]) -> Iterator[Grown]:
        """The frequent ones among proposals of one size."""
        if not proposals:
            return
        context = self._context
        edges = len(proposals[0].pattern.edges)
        will_grow = context.bounds.fit(edges + 1, 0)
        goal = Goal(self._threshold, context.samples, self._exact_domains, will_grow)
        title = f"Candidates with {counted(edges, 'edge')}"
        with (
            context.progress.task(title, len(proposals)) as step,
            closing(context.matcher.count(proposals, goal)) as counts,
        ):
            for proposal, support, domains, samples in counts:
                step(1)
                if support:
                    assert isinstance(proposal, Proposal)
                    pattern, parents, orbits = proposal.pattern, proposal.parents, proposal.orbits
                    yield Grown(pattern, support, parents, samples, orbits=orbits, domains=domains)

    def propose(self, level: list[Grown], bounds: Bounds) -> list[Proposal]:
        """The patterns with one more edge that may still be frequent."""
        proposals: dict[Pattern, Proposal] = {}
        for parent in level:
            self._context.stop.check()
            edges, vertices = len(parent.pattern.edges) + 1, len(parent.pattern.vertices)
            if bounds.fit(edges, vertices + 1):
                self._grow_forward(parent, proposals)
            if bounds.fit(edges, vertices):
                self._grow_backward(parent, proposals)
        hopeful = [proposal for proposal in proposals.values() if self._tighten(proposal)]
        for parent in level:
            parent.domains = ()
        return hopeful

    def _grow_forward(self, parent: Grown, proposals: dict[Pattern, Proposal]) -> None:
        vertices, edges, directed = parent.pattern
        for here in set(parent.orbits):
            for link, images in self._links_from[vertices[here]]:
                domain = parent.domains[here] & images.here
                enough = domain.bit_count() >= self._threshold
                if enough and self._language.may_attach(parent.pattern, link):
                    edge = link.edge(here, len(vertices))
                    child = Pattern((*vertices, link.there), (*edges, edge), directed)
                    domains = [*parent.domains, images.there]
                    domains[here] = domain
                    self._add(proposals, child, domains, parent)

    def _grow_backward(self, parent: Grown, proposals: dict[Pattern, Proposal]) -> None:
        vertices, edges, directed = parent.pattern
        taken = {edge[:3] for edge in edges}
        if not directed:
            taken |= {(target, source, label) for source, target, label in taken}
        for here in set(parent.orbits):
            for link, images in self._links_from[vertices[here]]:
                if link.tie or link.there not in vertices:
                    continue
                for there, label in enumerate(vertices):
                    # The other way round, the pair is met from the earlier orbit.
                    if label != link.there or there == here or parent.orbits[there] < here:
                        continue
                    edge = link.edge(here, there)
                    domains = list(parent.domains)
                    domains[here] &= images.here
                    domains[there] &= images.there
                    fewest = min(domains[here].bit_count(), domains[there].bit_count())
                    if fewest >= self._threshold and edge[:3] not in taken:
                        child = Pattern(vertices, (*edges, edge), directed)
                        self._add(proposals, child, domains, parent)

    def _add(
        self,
        proposals: dict[Pattern, Proposal],
        child: Pattern,
        domains: Sequence[Domain],
        parent: Grown | None,
    ) -> None:
        pattern, position, orbits = canonical(child)
        proposal = proposals.get(pattern)
        if proposal is None:
            context = self._context
            ceiling = self._threshold if context.decide_only else len(context.matcher.spans[None])
            proposal = proposals[pattern] = Proposal(pattern, orbits, [-1] * len(orbits), ceiling)
        # `_tighten` hands each domain on to the rest of its orbit.
        for at, domain in zip(position, domains, strict=True):
            proposal.domains[orbits[at]] &= domain
        source, target, label, tie = child.edges[-1]
        proposal.added.add((orbits[position[source]], orbits[position[target]], label, tie))
        if parent and parent not in proposal.parents:
            proposal.parents.append(parent)
            proposal.ceiling = min(proposal.ceiling, parent.support)

    def _tighten(self, proposal: Proposal) -> bool:
        """Finish a proposal's domains; false if they or a sub-pattern show that it is rare."""
        self._context.stop.check()
        pattern, orbits = proposal.pattern, proposal.orbits
        proposal.domains = [proposal.domains[orbit] for orbit in orbits]
        if min(map(int.bit_count, proposal.domains)) < self._threshold:
            return False
        for index in _removable(pattern.edges):
            source, target, label, tie = pattern.edges[index]
            ends = orbits[source], orbits[target]
            if (*ends, label, tie) in proposal.added or (
                not pattern.directed and (*ends[::-1], label, tie) in proposal.added
            ):
                continue
            # No parent grew by this edge, so the rest is infrequent, if it was ever a candidate.
            rest, _ = pattern.part(pattern.edges[:index] + pattern.edges[index + 1 :])
            was_wanted = self._context.bounds.fit(len(rest.edges), len(rest.vertices))
            if was_wanted and self._language.holds(rest):
                return False
        return True


@lru_cache(maxsize=1 << 14)
def _removable(edges: tuple[Edge, ...]) -> tuple[int, ...]:
    """The edges that any language can add last: untied, and leaving the rest connected."""
    untied = (i for i, edge in enumerate(edges) if not edge.tie)
    return tuple(i for i in untied if connected(edges[:i] + edges[i + 1 :]))
