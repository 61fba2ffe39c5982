"""Counting a candidate's support from *witnesses*: embeddings that each prove some images."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from graphlode.arrays import Array, pack, unpack
from graphlode.matching.graph.protocol import Candidate, Domain, Embedding, Goal, SupportCount
from graphlode.patterns.pattern import Label

# How many vertices to ask about beyond the estimated need, to save another round trip.
_SPARE_ROOTS = 32
# A large domain is asked about in rounds. Each round's witnesses spare later roots their search,
# and its failures narrow the others'.
_ROOTS_A_ROUND, _ROUNDS = 2_000, 16
# Before any answer, so many of 4 roots are expected to fail: as a rule, and after a search of the
# edges that were seen.
_FAILURES_IN_FOUR, _FAILURES_IN_FOUR_AFTER_A_SEARCH = 1, 3


@dataclass(slots=True)
class DomainState:
    """One orbit's domain while it is counted. It has between `least` and `most` images."""

    position: int
    span: range
    possible: Domain
    confirmed: Domain = 0
    asked: int = 4
    failed: int = _FAILURES_IN_FOUR

    @property
    def least(self) -> int:
        return self.confirmed.bit_count()

    @property
    def most(self) -> int:
        return self.possible.bit_count()


class SupportCounter:
    def __init__(self, candidate: Candidate, goal: Goal, spans: Mapping[Label, range]) -> None:
        self.candidate, labels = candidate, candidate.pattern.vertices
        self._goal = goal
        # A search that fails to close a cycle costs more than another round trip.
        self._spare = 1 if len(candidate.pattern.edges) >= len(candidate.orbits) else _SPARE_ROOTS
        self.answers: list[Array] = []
        """The witnesses that queries found: one in each row, with a column for each position."""
        self._useful: list[Array] = []
        self._samples: Sequence[Embedding] = ()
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
            short = [one for one in self._by_orbit.values() if one.confirmed != one.possible]
        if not short:
            return None
        # The one that is likely to end the smallest; of those that may refute, the quickest to.
        domain = min(short, key=lambda one: (max(one.least, goal.threshold - 1), one.most))
        [unknown] = unpack(domain.possible & ~domain.confirmed, len(domain.span)).nonzero()
        if domain.least < bound:
            # Ask about as many as should settle it either way, by the rate of failure so far.
            failure_rate = domain.failed / domain.asked
            to_confirm = (bound - domain.least) / (1 - failure_rate)
            to_refute = (domain.most - goal.threshold + 1) / failure_rate
            unknown = unknown[: int(min(to_confirm, to_refute)) + self._spare]
        most = max(_ROOTS_A_ROUND, len(domain.span) // _ROUNDS)
        return domain, unknown[:most] + domain.span.start

    @property
    def witnesses(self) -> Array:
        """Those that each showed a new image."""
        return np.vstack([np.zeros((0, len(self.domains)), np.int64), *self._useful])

    def start_from(self, seen: SupportCount) -> None:
        """Take in the exact count of the candidate in a part of the graph."""
        self._samples = seen.samples
        for orbit, domain in self._by_orbit.items():
            domain.confirmed = seen.domains[orbit] if seen.support else 0
            domain.failed = _FAILURES_IN_FOUR_AFTER_A_SEARCH

    def confirm(self, found: Array) -> None:
        """Mark the images in these witnesses."""
        useful = np.zeros(len(found), np.bool_)
        for position, domain in enumerate(self.domains):
            images = found[:, position] - domain.span.start
            confirmed = unpack(domain.confirmed, len(domain.span))
            [rows] = (~confirmed[images]).nonzero()
            if len(rows):
                new, shown_by = images[rows], np.empty(len(domain.span), np.int64)
                shown_by[new] = rows  # one row for each image
                useful[shown_by[new]] = confirmed[new] = True
                domain.confirmed = pack(confirmed)
        self._useful.append(found[useful])

    def record(self, domain: DomainState, roots: Array, found: Array | None) -> None:
        """Take in any witnesses found for `roots`, and rule out the roots that have none."""
        if found is not None:
            self.answers.append(found)
            self.confirm(found)
        # The roots were the first of the unknown vertices, so no earlier one is unknown now.
        up_to_the_last = (2 << roots.item(-1) - domain.span.start) - 1
        failed = domain.possible & up_to_the_last & ~domain.confirmed
        domain.possible ^= failed
        domain.asked += len(roots)
        domain.failed += failed.bit_count()

    def count(self) -> SupportCount:
        domains, bound = [domain.possible for domain in self.domains], self._bound()
        if bound < self._goal.threshold:
            return SupportCount(self.candidate, 0, domains)
        samples, wanted = self._samples, self._goal.samples
        if len(samples) < wanted:  # a useful witness has an image that no earlier sample has
            found = self.witnesses
            samples = [*samples, *found[:: len(found) // wanted or 1].tolist()][:wanted]
        return SupportCount(self.candidate, bound, domains, samples)

    def _bound(self) -> int:
        return min(self.candidate.ceiling, *[domain.most for domain in self._by_orbit.values()])
