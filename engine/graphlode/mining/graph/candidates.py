"""From the frequent patterns of one size, the candidates with one more edge.

A candidate's *parents* are the frequent patterns that it extends by one edge. For example, A-B-C
has the parents A-B and B-C. Support never rises as a pattern grows, which allows three prunings:

1. An extension is tried on a pattern only if it was frequent, at the same vertex, on each of the
   pattern's own parents. A-B-C gets a D at its B only if A-B and B-C both could.
2. An image in the candidate is an image in each parent, so its domains start as the intersection
   of theirs. If one is already below the threshold, the candidate is dropped without counting.
3. A candidate with a cycle is dropped if removing an edge leaves a pattern that was not frequent.

Automorphisms make the positions of an orbit interchangeable, so an orbit is extended only at its
first position, whose number names it. A set of edge kinds from one label is the bits of an integer.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from graphlode.limits.stop import Stop
from graphlode.matching.graph.protocol import (
    Candidate,
    Domain,
    EdgeKind,
    GraphMatcher,
    SupportCount,
)
from graphlode.mining.found_patterns import Bounds, Found
from graphlode.mining.graph.edge_kinds import EdgeKinds, edge_kind_of
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Label, Pattern, connected

_NEW = -1  # in place of an orbit: a new vertex
_ALL = -1  # as a set of bits
_HASH_POWER = 5  # the i-th edge kind hashes to i ** 5, since sums of such powers seldom collide


class Language:
    """Which patterns a miner wants. By default, all."""

    ties: Sequence[str] = ()
    root: Pattern | None = None
    """The canonical pattern from which all grow, if not from single edges."""

    def contains(self, pattern: Pattern) -> bool:
        return True

    def narrowed(self, kinds: EdgeKinds, threshold: int) -> EdgeKinds:
        """The frequent edge kinds, without the images that no wanted pattern can use."""
        return kinds

    def may_use(self, kind: EdgeKind) -> bool:
        return True

    def may_attach(self, pattern: Pattern, kind: EdgeKind) -> bool:
        """Whether such an edge may bring a new vertex. Parents must allow all that a child does."""
        return True


@dataclass(slots=True, eq=False, kw_only=True)
class FrequentPattern(Found):
    orbits: tuple[int, ...]
    """For each position, the first position of its orbit."""
    domains: Sequence[Domain]
    derivations: Sequence["Derivation"]
    frequent_extensions: dict[tuple[int, int], int]
    """For two orbits, or an orbit and `_NEW`: the edge kinds there that gave a frequent child."""


@dataclass(slots=True)
class _FrequentEdge:
    kind: EdgeKind
    here: Domain
    there: Domain
    bit: int
    """Its bit in a set of the edge kinds that leave its `here` label."""
    hash: int
    """Equal for the kind and its reverse, which are one edge seen from its two ends."""
    reversed_bit: int = 0


# Plain tuples, since a search makes millions of them.
ParentExtension = tuple[FrequentPattern, int, int, _FrequentEdge]
"""A parent, and an edge to add between two positions. The second may be that of a new vertex."""
Derivation = tuple[ParentExtension, tuple[int, ...]]
"""An extension, and where the parent's vertices (and any new one) are in the canonical child."""


@dataclass(slots=True)
class DerivedCandidate(Candidate):
    derivations: list[Derivation]

    @property
    def parents(self) -> list[FrequentPattern]:
        return list({parent: None for (parent, _, _, _), _ in self.derivations})

    def counted(self, count: SupportCount, will_grow: bool) -> FrequentPattern:
        return FrequentPattern(
            self.pattern,
            count.support,
            self.parents,
            count.samples,
            orbits=self.orbits,
            domains=count.domains,
            derivations=self.derivations if will_grow else (),
            frequent_extensions=defaultdict(int),
        )


class CandidateGenerator:
    def __init__(
        self,
        matcher: GraphMatcher,
        edge_kinds: EdgeKinds,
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
        self._edges: dict[tuple[object, ...], _FrequentEdge] = {}
        self._edges_from: dict[Label, list[_FrequentEdge]] = defaultdict(list)
        self._untied_between: dict[tuple[Label, Label], int] = defaultdict(int)
        for kind, domains in edge_kinds.items():
            others = self._edges_from[kind.here]
            edge = _FrequentEdge(kind, *domains, 1 << len(others), len(self._edges) ** _HASH_POWER)
            self._edges[kind] = edge
            others.append(edge)
            if not kind.tie:
                self._untied_between[kind.here, kind.there] |= edge.bit
            if back := self._edges.get(kind.reversed(matcher.directed)):
                edge.hash, edge.reversed_bit, back.reversed_bit = back.hash, back.bit, edge.bit

    def seeds(self) -> list[DerivedCandidate]:
        """The candidates with one edge, or else the language's root."""
        if root := self._language.root:
            return list(self._root_candidate(root))
        seeds = {}
        for edge in self._edges.values():
            if self._language.contains(seed := edge.kind.pattern(self._matcher.directed)):
                pattern, position, orbits = canonical(seed)
                domains = [edge.there, edge.here] if position[0] else [edge.here, edge.there]
                seeds[pattern] = DerivedCandidate(pattern, orbits, domains, self._ceiling, [])
        return list(seeds.values())

    def extensions(
        self, parent: FrequentPattern, bounds: Bounds
    ) -> Iterator[tuple[int, ParentExtension]]:
        """Yield each extension worth trying, with a key. All that give one child share a key.

        The key is the sum of the hashes of the child's edges. `bounds` may be wider than the run's,
        since closed and maximal patterns are checked one edge past those.
        """
        (labels, edges, _), domains = parent.pattern, parent.domains
        if not bounds.fit(len(edges) + 1, len(labels)):
            return
        total = 0
        for source, target, label, tie in edges:
            total += self._edges[labels[source], labels[target], label, True, tie].hash
        if bounds.fit(len(edges) + 1, len(labels) + 1):
            for here, edge in self._forward(parent):
                if (domains[here] & edge.here).bit_count() >= bounds.threshold:
                    yield total + edge.hash, (parent, here, len(labels), edge)
        for here, there, edge in self._backward(parent):
            ends = domains[here] & edge.here, domains[there] & edge.there
            if min(map(int.bit_count, ends)) >= bounds.threshold:
                yield total + edge.hash, (parent, here, there, edge)

    def candidates(self, extensions: list[ParentExtension]) -> list[DerivedCandidate]:
        """Build the candidates for these extensions, without those that prunings 2 and 3 drop.

        Extensions that give the same pattern must be in the same call.
        """
        kept = []
        for candidate in self.derive(extensions, {}):
            if min(map(int.bit_count, candidate.domains)) >= self._bounds.threshold:
                vertices, edges, _ = candidate.pattern
                is_tree = len(edges) < len(vertices)  # then pruning 1 has seen to its parents
                if is_tree or not self.lacks_parent(candidate):
                    kept.append(candidate)
        return kept

    def derive(
        self, extensions: list[ParentExtension], by_pattern: dict[Pattern, DerivedCandidate]
    ) -> list[DerivedCandidate]:
        """Add each extension to its candidate in `by_pattern`, and return those candidates."""
        forms = self._matcher.canonical_forms(
            [(parent.pattern, here, there, edge.kind) for parent, here, there, edge in extensions]
        )
        derived = {}
        for extension, (pattern, position, orbits) in zip(extensions, forms, strict=True):
            if (candidate := by_pattern.get(pattern)) is None:
                self._stop.check()
                domains = [_ALL] * len(orbits)
                candidate = DerivedCandidate(pattern, orbits, domains, self._ceiling, [])
                by_pattern[pattern] = candidate
            derived[id(candidate)] = candidate
            (parent, here, there, edge), domains = extension, candidate.domains
            for at, domain in zip(position, parent.domains):  # noqa: B905 - far faster
                domains[orbits[at]] &= domain
            domains[orbits[position[here]]] &= edge.here
            domains[orbits[position[there]]] &= edge.there
            candidate.derivations.append((extension, position))
            if parent.support < candidate.ceiling:
                candidate.ceiling = parent.support
        for candidate in derived.values():
            # So far, only the first position of each orbit has its domain.
            candidate.domains = list(map(candidate.domains.__getitem__, candidate.orbits))
        return list(derived.values())

    def note_frequent(self, candidate: DerivedCandidate) -> None:
        """Record on each parent that its extension was frequent, for pruning 1."""
        for (parent, here, there, edge), _ in candidate.derivations:
            frequent = parent.frequent_extensions
            if there == len(parent.pattern.vertices):
                frequent[here, _NEW] |= edge.bit
            else:
                frequent[here, parent.orbits[there]] |= edge.bit
                frequent[parent.orbits[there], here] |= edge.reversed_bit

    def lacks_parent(self, candidate: DerivedCandidate) -> bool:
        """Pruning 3. Were the pattern frequent without some edge, a derivation would add that edge.

        That holds if the rest is connected, within the bounds and in the language.
        """
        pattern, orbits = candidate.pattern, candidate.orbits
        is_tree = len(pattern.edges) < len(pattern.vertices)
        degrees = Counter([end for edge in pattern.edges for end in edge[:2]] if is_tree else ())
        added = set()
        for (_, here, there, edge), position in candidate.derivations:
            ends, kind = (orbits[position[here]], orbits[position[there]]), edge.kind
            added.add((*(ends if kind.outgoing else ends[::-1]), kind.label, kind.tie))
            if not pattern.directed:
                added.add((*ends[::-1], kind.label, kind.tie))
        for index, (source, target, label, tie) in enumerate(pattern.edges):
            if tie or (orbits[source], orbits[target], label, tie) in added:
                continue
            if is_tree and min(degrees[source], degrees[target]) > 1:
                continue  # quicker than finding that the rest falls apart
            if connected(others := pattern.edges[:index] + pattern.edges[index + 1 :]):
                rest, _ = pattern.part(others)
                was_wanted = self._bounds.fit(len(rest.edges), len(rest.vertices))
                if was_wanted and self._language.contains(rest):
                    return True
        return False

    def _root_candidate(self, root: Pattern) -> Iterator[DerivedCandidate]:
        """None if one of its edges is not frequent."""
        orbits = canonical(root).orbits
        domains = [_ALL] * len(orbits)
        for edge in root.edges:
            if (frequent := self._edges.get(edge_kind_of(root, edge))) is None:
                return
            domains[edge.source] &= frequent.here
            domains[edge.target] &= frequent.there
        yield DerivedCandidate(root, orbits, domains, self._ceiling, [])

    def _forward(self, parent: FrequentPattern) -> Iterator[tuple[int, _FrequentEdge]]:
        """The edges to a new vertex that pass pruning 1, each with the position that it leaves."""
        pattern, orbits = parent.pattern, parent.orbits
        allowed = dict.fromkeys(orbits, _ALL)
        for (grandparent, _, _, _), position in parent.derivations:
            # A grandparent tells nothing if the bounds kept its extensions from being counted.
            if self._bounds.fit(len(pattern.edges), len(grandparent.pattern.vertices) + 1):
                for orbit, at in zip(grandparent.orbits, position, strict=False):
                    allowed[orbits[at]] &= grandparent.frequent_extensions.get((orbit, _NEW), 0)
        for here, bits in allowed.items():
            for edge in self._edges_in(pattern.vertices[here], bits):
                if self._language.may_attach(pattern, edge.kind):
                    yield here, edge

    def _backward(self, parent: FrequentPattern) -> Iterator[tuple[int, int, _FrequentEdge]]:
        """The new edges between two positions that pass pruning 1. No language has tied ones."""
        (labels, edges, _), orbits = parent.pattern, parent.orbits
        taken = {edge[:3] for edge in edges}
        grandparents = [
            (grandparent.frequent_extensions, dict(zip(position, grandparent.orbits, strict=False)))
            for (grandparent, _, _, _), position in parent.derivations
        ]
        for here in set(orbits):
            for there in range(here + 1, len(labels)):
                if orbits[there] < here:
                    continue  # an equivalent pair is tried from that earlier orbit
                if not (bits := self._untied_between[labels[here], labels[there]]):
                    continue
                for frequent, orbit_of in grandparents:
                    if here in orbit_of and there in orbit_of:
                        bits &= frequent.get((orbit_of[here], orbit_of[there]), 0)
                for edge in self._edges_in(labels[here], bits):
                    ends = (here, there) if edge.kind.outgoing else (there, here)
                    if (*ends, edge.kind.label) not in taken:
                        yield here, there, edge

    def _edges_in(self, label: Label, bits: int) -> list[_FrequentEdge]:
        return [edge for edge in self._edges_from[label] if bits & edge.bit] if bits else []
