"""From the frequent patterns of one size, the candidates with one more edge.

A candidate's domains are the intersection of those of all its sub-patterns, since an image in the
whole is an image in every part. A `Language` says which patterns are wanted.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from graphlode.matching.graph.protocol import Candidate, Domain, EdgeKind, GraphMatcher
from graphlode.mining.found import Bounds, Found
from graphlode.mining.graph.edge_kinds import Images
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Label, Pattern, connected
from graphlode.stopping import Stop


class Language(Protocol):
    @property
    def ties(self) -> Sequence[str]: ...

    def holds(self, pattern: Pattern) -> bool: ...

    def may_use(self, link: EdgeKind) -> bool: ...

    def may_attach(self, pattern: Pattern, link: EdgeKind) -> bool:
        """Whether the pattern may grow by this link to a new vertex. Then so may its parents."""


Site = tuple[int, int]
"""The orbits that a new edge joins. The second may be `_NEW`."""
_NEW = -1


@dataclass(slots=True, eq=False, kw_only=True)
class Grown(Found):
    orbits: tuple[int, ...]
    domains: Sequence[Domain]
    origins: Sequence["Origin"]
    """These, and `fertile`, are emptied once no later level needs them."""
    fertile: dict[Site, int]
    """For each site, the bits of the steps there that gave a frequent pattern."""


@dataclass(slots=True)
class _Step:
    """A frequent link."""

    link: EdgeKind
    here: Domain
    there: Domain
    bit: int
    """Its place among the steps from its label."""
    weight: int
    """The same from both ends. Sums of weights seldom agree unless their links do."""
    bit_back: int = 0


Way = tuple[Grown, int, int, _Step]
"""A way to grow a pattern: by a step from one position to another, which may be a new one."""
Origin = tuple[Way, tuple[int, ...]]
"""With where the parent's vertices, and any new one, stand in the child."""


@dataclass(slots=True)
class Proposal(Candidate):
    origins: list[Origin]

    @property
    def parents(self) -> list[Grown]:
        return list({way[0]: None for way, _ in self.origins})


class Proposer:
    def __init__(
        self,
        matcher: GraphMatcher,
        links: Mapping[EdgeKind, Images],
        language: Language,
        bounds: Bounds,
        ceiling: int,
        stop: Stop,
    ) -> None:
        self._matcher = matcher
        self._language = language
        self._bounds = bounds
        self._ceiling = ceiling
        self._stop = stop
        self._steps: dict[tuple[object, ...], _Step] = {}
        self._steps_from: dict[Label, list[_Step]] = defaultdict(list)
        self._closing: dict[tuple[Label, Label], int] = defaultdict(int)
        """The bits of the steps that may join two vertices of a pattern."""
        for link, images in links.items():
            others = self._steps_from[link.here]
            step = self._steps[link] = _Step(link, *images, 1 << len(others), len(self._steps) ** 5)
            others.append(step)
            self._closing[link.here, link.there] |= 0 if link.tie else step.bit
            if back := self._steps.get(link.reversed(matcher.directed)):
                step.weight, step.bit_back, back.bit_back = back.weight, back.bit, step.bit

    def seeds(self) -> list[Proposal]:
        seeds = {}
        for step in self._steps.values():
            if self._language.holds(seed := step.link.pattern(self._matcher.directed)):
                pattern, position, orbits = canonical(seed)
                domains = [step.there, step.here] if position[0] else [step.here, step.there]
                seeds[pattern] = Proposal(pattern, orbits, domains, self._ceiling, [])
        return list(seeds.values())

    def ways(self, parent: Grown, bounds: Bounds) -> Iterator[tuple[int, Way]]:
        """Each with a number, which is the same for all the ways that make one pattern."""
        (labels, edges, _), domains = parent.pattern, parent.domains
        if not bounds.fit(len(edges) + 1, len(labels)):
            return
        weight = 0
        for source, target, label, tie in edges:
            weight += self._steps[labels[source], labels[target], label, True, tie].weight
        if bounds.fit(len(edges) + 1, len(labels) + 1):
            for here, step in self._forward(parent):
                if (domains[here] & step.here).bit_count() >= bounds.threshold:
                    yield weight + step.weight, (parent, here, len(labels), step)
        for here, there, step in self._backward(parent):
            ends = domains[here] & step.here, domains[there] & step.there
            if min(map(int.bit_count, ends)) >= bounds.threshold:
                yield weight + step.weight, (parent, here, there, step)

    def proposals(self, ways: list[Way]) -> list[Proposal]:
        """What some ways make, but for what is plainly rare. None other may make the same."""
        sprouts = [(parent.pattern, here, there, step.link) for parent, here, there, step in ways]
        proposals: dict[Pattern, Proposal] = {}
        for way, (pattern, position, orbits) in zip(
            ways, self._matcher.forms(sprouts), strict=True
        ):
            if (proposal := proposals.get(pattern)) is None:
                self._stop.check()
                proposal = Proposal(pattern, orbits, [-1] * len(orbits), self._ceiling, [])
                proposals[pattern] = proposal
            (parent, here, there, step), domains = way, proposal.domains
            for at, domain in zip(position, parent.domains):  # noqa: B905 - far faster
                domains[orbits[at]] &= domain
            domains[orbits[position[here]]] &= step.here
            domains[orbits[position[there]]] &= step.there
            proposal.origins.append((way, position))
            if parent.support < proposal.ceiling:
                proposal.ceiling = parent.support
        hopeful = []
        for proposal in proposals.values():
            proposal.domains = list(map(proposal.domains.__getitem__, proposal.orbits))
            enough = min(map(int.bit_count, proposal.domains)) >= self._bounds.threshold
            if enough and not self._has_rare_part(proposal):
                hopeful.append(proposal)
        return hopeful

    def note_frequent(self, proposal: Proposal) -> None:
        for (parent, here, there, step), _ in proposal.origins:
            fertile = parent.fertile
            if there == len(parent.orbits):
                fertile[here, _NEW] |= step.bit
            else:
                fertile[here, parent.orbits[there]] |= step.bit
                fertile[parent.orbits[there], here] |= step.bit_back

    def _forward(self, parent: Grown) -> Iterator[tuple[int, _Step]]:
        """A step is worth trying only if it served each of the pattern's own parents."""
        pattern, orbits = parent.pattern, parent.orbits
        hopeful = dict.fromkeys(orbits, -1)
        for (earlier, _, _, _), position in parent.origins:
            # Past the bounds, its children may not have been counted.
            if self._bounds.fit(len(pattern.edges), len(earlier.orbits) + 1):
                for orbit, at in zip(earlier.orbits, position, strict=False):
                    hopeful[orbits[at]] &= earlier.fertile.get((orbit, _NEW), 0)
        for here, bits in hopeful.items():
            for step in self._chosen(pattern.vertices[here], bits):
                if self._language.may_attach(pattern, step.link):
                    yield here, step

    def _backward(self, parent: Grown) -> Iterator[tuple[int, int, _Step]]:
        (labels, edges, _), orbits = parent.pattern, parent.orbits
        taken = {edge[:3] for edge in edges}
        earlier = [
            (way[0].fertile, dict(zip(position, way[0].orbits, strict=False)))
            for way, position in parent.origins
        ]
        for here in set(orbits):
            for there in range(here + 1, len(labels)):
                # The other way round, the pair is met from the earlier orbit.
                if orbits[there] < here or not (bits := self._closing[labels[here], labels[there]]):
                    continue
                for fertile, orbit in earlier:
                    if here in orbit and there in orbit:
                        bits &= fertile.get((orbit[here], orbit[there]), 0)
                for step in self._chosen(labels[here], bits):
                    ends = (here, there) if step.link.outgoing else (there, here)
                    if (*ends, step.link.label) not in taken:
                        yield here, there, step

    def _chosen(self, label: Label, bits: int) -> list[_Step]:
        return [step for step in self._steps_from[label] if bits & step.bit] if bits else []

    def _has_rare_part(self, proposal: Proposal) -> bool:
        """An edge on a cycle that no parent grew by. In a tree, `_forward` has seen to this."""
        pattern, orbits = proposal.pattern, proposal.orbits
        if len(pattern.edges) < len(orbits):
            return False
        added = set()
        for (_, here, there, step), position in proposal.origins:
            ends, link = (orbits[position[here]], orbits[position[there]]), step.link
            added.add((*(ends if link.outgoing else ends[::-1]), link.label, link.tie))
            if not pattern.directed:
                added.add((*ends[::-1], link.label, link.tie))
        for index, (source, target, label, tie) in enumerate(pattern.edges):
            if tie or (orbits[source], orbits[target], label, tie) in added:
                continue
            if connected(others := pattern.edges[:index] + pattern.edges[index + 1 :]):
                rest, _ = pattern.part(others)
                was_wanted = self._bounds.fit(len(rest.edges), len(rest.vertices))
                if was_wanted and self._language.holds(rest):
                    return True
        return False
