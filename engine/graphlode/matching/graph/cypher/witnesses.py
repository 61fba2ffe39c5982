"""Counting a candidate's support from *witnesses*: embeddings that each prove some images."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from graphlode.arrays import Array, distinct, pack, unpack
from graphlode.matching.graph.protocol import Candidate, Goal, SupportCount
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Label, Pattern

_MOST_NUMBERS_KEPT = 8_000_000
# How many vertices to ask about beyond the estimated need, to save another round trip.
_SPARE_ROOTS = 32
# A large domain is asked about in rounds. Each round's witnesses spare later roots their search,
# and its failures narrow the others'.
_ROOTS_A_ROUND, _ROUNDS = 2_000, 16

_ArcLabel = tuple[str | None, str | None, bool]
"""An edge's label and tie, and whether it is taken from its source."""


class DomainState:
    """One orbit's domain while it is counted. It has between `least` and `most` images."""

    def __init__(self, position: int, span: range, members: int) -> None:
        self.position = position
        self.span = span
        self.possible = unpack(members, len(span))
        self.confirmed = np.zeros(len(span), np.bool_)
        self.most = members.bit_count()
        self.least = 0
        self.asked = 0
        self.failed = 0
        self.mask: bytes | None = None
        """`possible` as a query takes it, until that changes."""


class SupportCounter:
    def __init__(self, candidate: Candidate, goal: Goal, spans: Mapping[Label, range]) -> None:
        self.candidate, labels = candidate, candidate.pattern.vertices
        self._goal = goal
        # A search that fails to close a cycle costs more than another round trip.
        self._spare = 1 if len(candidate.pattern.edges) >= len(candidate.orbits) else _SPARE_ROOTS
        self._witnesses = [np.zeros((0, len(candidate.orbits)), np.int64)]
        self._by_orbit = {
            orbit: DomainState(orbit, spans[labels[orbit]], candidate.domains[orbit])
            for orbit in sorted(set(candidate.orbits))
        }
        self.domains = [self._by_orbit[orbit] for orbit in candidate.orbits]

    def next_roots(self) -> tuple[DomainState, Array] | None:
        """A domain and the vertices in it to find witnesses for, or None if the count is done."""
        goal, bound = self._goal, self._bound()
        if bound < goal.threshold:
            return None
        short = [domain for domain in self._by_orbit.values() if domain.least < bound]
        if not short and goal.exact_domains:
            short = [domain for domain in self._by_orbit.values() if domain.least < domain.most]
        if not short:
            return None
        domain = min(short, key=lambda domain: domain.most)
        unknown = np.flatnonzero(domain.possible & ~domain.confirmed)
        if domain.least < bound:
            # Ask about as many as should settle it either way, by the rate of failure so far.
            failure_rate = (domain.failed + 1) / (domain.asked + 4)
            to_confirm = (bound - domain.least) / (1 - failure_rate)
            to_refute = (domain.most - goal.threshold + 1) / failure_rate
            unknown = unknown[: int(min(to_confirm, to_refute)) + self._spare]
        most = max(_ROOTS_A_ROUND, len(domain.span) // _ROUNDS)
        return domain, unknown[:most] + domain.span.start

    @property
    def witnesses(self) -> Array:
        """One in each row, with a column for each position."""
        return np.vstack(self._witnesses)

    def confirm(self, found: Array) -> None:
        """Mark the images in these witnesses, and keep those witnesses that show a new image."""
        useful = np.zeros(len(found), np.bool_)
        for position, domain in enumerate(self.domains):
            images = found[:, position] - domain.span.start
            rows = np.flatnonzero(~domain.confirmed[images])
            if len(rows):
                new, shown_by = images[rows], np.empty(len(domain.span), np.int64)
                shown_by[new] = rows  # one row for each image
                chosen = rows[shown_by[new] == rows]
                useful[chosen] = domain.confirmed[new] = True
                domain.least += len(chosen)
        self._witnesses.append(found[useful])

    def record(self, domain: DomainState, roots: Array, found: Array) -> None:
        """Take in the witnesses found for `roots`, and rule out the roots that have none."""
        self.confirm(found)
        domain.asked += len(roots)
        domain.failed += len(roots) - len(found)
        asked = roots - domain.span.start
        domain.possible[asked] = domain.confirmed[asked]
        if len(found) < len(roots):
            domain.most = int(np.count_nonzero(domain.possible))
            domain.mask = None

    def count(self) -> SupportCount:
        packed = {orbit: pack(domain.possible) for orbit, domain in self._by_orbit.items()}
        domains = [packed[orbit] for orbit in self.candidate.orbits]
        if self._bound() < self._goal.threshold:
            return SupportCount(self.candidate, 0, domains)
        witnesses, wanted = self.witnesses, self._goal.samples
        return SupportCount(
            self.candidate,
            self._bound(),
            domains,
            witnesses[:: len(witnesses) // wanted or 1][:wanted].tolist() if wanted else (),
        )

    def _bound(self) -> int:
        return min(self.candidate.ceiling, *(domain.most for domain in self._by_orbit.values()))


class WitnessCache:
    """Builds witnesses without a query, from those of smaller patterns.

    A witness of a pattern without one leaf, plus a known edge to an unused vertex, is a witness of
    the pattern. That confirms most images and rules none out, so a gap in the cache only costs
    time. Any thread may call `derived`, while one thread calls the rest.
    """

    def __init__(self, spans: Mapping[Label, range], directed: bool) -> None:
        self._spans = spans
        self._size = len(spans[None])
        self._directed = directed
        self._by_pattern: dict[Pattern, Array] = {}
        self._arcs: dict[_ArcLabel, Array] = {}
        """Ascending numbers, each a tail times `_size` plus a head."""
        self._new_arcs: dict[_ArcLabel, list[Array]] = defaultdict(list)
        self._space_left = _MOST_NUMBERS_KEPT

    def keep(self, pattern: Pattern, witnesses: Array) -> None:
        if witnesses.size <= self._space_left:
            self._space_left -= witnesses.size
            self._by_pattern[pattern] = witnesses.astype(np.int32)
            for edge in pattern.edges:
                for tail, head in edge[:2], edge[1::-1]:
                    arcs = witnesses[:, tail] * self._size + witnesses[:, head]
                    self._new_arcs[self._label_of(edge, tail)].append(arcs)

    def start_level(self, edges: int) -> None:
        """Index the new arcs, and drop witnesses too small for candidates of `edges` edges."""
        for label, parts in self._new_arcs.items():
            self._arcs[label] = distinct(np.concatenate([*parts, self._arcs.get(label, parts[0])]))
        self._new_arcs.clear()
        self._by_pattern = {p: w for p, w in self._by_pattern.items() if len(p.edges) >= edges - 1}
        kept = *self._by_pattern.values(), *self._arcs.values()
        self._space_left = _MOST_NUMBERS_KEPT - sum(table.size for table in kept)

    def derived(self, pattern: Pattern) -> Iterator[Array]:
        degrees = Counter(end for edge in pattern.edges for end in edge[:2])
        for edge in pattern.edges if len(pattern.edges) > 1 else ():
            stem, leaf = sorted(edge[:2], key=degrees.__getitem__, reverse=True)
            if degrees[leaf] > 1:
                continue
            rest, positions = pattern.part([other for other in pattern.edges if other != edge])
            form = canonical(rest)
            known = self._by_pattern.get(form.pattern)
            arcs = self._arcs.get(self._label_of(edge, stem))
            if known is not None and arcs is not None:
                rows = np.full((len(known), len(pattern.vertices)), -1, np.int64)
                rows[:, positions] = known[:, form.position]
                yield self._with_leaf(rows, stem, leaf, arcs, self._spans[pattern.vertices[leaf]])

    def _with_leaf(self, rows: Array, stem: int, leaf: int, arcs: Array, span: range) -> Array:
        base = rows[:, stem] * self._size
        first = arcs.searchsorted(base + span.start)
        partners = arcs.searchsorted(base + span.stop) - first
        # Try as many partners as the pattern has vertices, so that one must be unused. Each row
        # starts at another partner, which confirms more images.
        row = np.arange(len(rows)).repeat(np.minimum(partners, rows.shape[1]))
        heads = arcs[first[row] + np.arange(len(row)) % partners[row]] - base[row]
        unused = (rows[row] != heads[:, None]).all(axis=1)
        found: Array = rows[row[unused]]
        found[:, leaf] = heads[unused]
        return found

    def _label_of(self, edge: Edge, tail: int) -> _ArcLabel:
        return edge.label, edge.tie, not self._directed or tail == edge.source
