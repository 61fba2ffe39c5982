"""Bookkeeping for one candidate: which images are confirmed, and which to ask about next."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from graphlode.bitsets import pack, unpack
from graphlode.matching.protocol import Candidate, Count, Goal
from graphlode.patterns.pattern import Label


class Column:
    """The domain that the positions of one orbit share."""

    def __init__(self, position: int, span: range, domain: int) -> None:
        self.position = position
        self.span = span
        self.possible = unpack(domain, len(span))
        self.confirmed = np.zeros(len(span), np.bool_)
        self.most = domain.bit_count()
        self.least = 0
        self.asked = 0
        self.failed = 0
        self.mask: bytes | None = None
        """`possible` as a query takes it, until that changes."""


class Tally:
    def __init__(self, candidate: Candidate, goal: Goal, spans: Mapping[Label, range]) -> None:
        self.candidate = candidate
        self._goal = goal
        # A search that fails to close a cycle is dearer than another round trip.
        self._spare = 1 if len(candidate.pattern.edges) >= len(candidate.orbits) else 32
        self._samples: dict[tuple[int, ...], None] = {}
        self._distinct = {
            orbit: Column(orbit, spans[candidate.pattern.vertices[orbit]], candidate.domains[orbit])
            for orbit in sorted(set(candidate.orbits))
        }
        self.columns = [self._distinct[orbit] for orbit in candidate.orbits]

    def question(self) -> tuple[Column, NDArray[np.int64]] | None:
        """A column and the vertices to find witnesses for, or None once the count is settled."""
        goal, bound = self._goal, self._bound()
        if bound < goal.threshold:
            return None
        short = [column for column in self._distinct.values() if column.least < bound]
        if not short and (goal.exact_domains or goal.will_grow):
            short = [column for column in self._distinct.values() if column.least < column.most]
        if not short:
            return None
        column = min(short, key=lambda column: column.most)
        unknown = np.flatnonzero(column.possible & ~column.confirmed)
        if column.least < bound:
            failure_rate = (column.failed + 1) / (column.asked + 4)
            to_confirm = (bound - column.least) / (1 - failure_rate)
            to_refute = (column.most - goal.threshold + 1) / failure_rate
            unknown = unknown[: int(min(to_confirm, to_refute)) + self._spare]
        return column, unknown + column.span.start

    def record(self, column: Column, roots: NDArray[np.int64], found: NDArray[np.int64]) -> None:
        """Take in the witnesses for `roots`: one a row, by pattern position."""
        for position, other in enumerate(self.columns):
            other.confirmed[found[:, position] - other.span.start] = True
        for other in self._distinct.values():
            other.least = int(np.count_nonzero(other.confirmed))
        column.asked += len(roots)
        column.failed += len(roots) - len(found)
        asked = roots - column.span.start
        column.possible[asked] = column.confirmed[asked]
        if len(found) < len(roots):
            column.most = int(np.count_nonzero(column.possible))
            column.mask = None
        if len(self._samples) < max(self._goal.samples, 1):
            spread = found[:: max(len(found) // max(self._goal.samples, 1), 1)]
            self._samples.update(dict.fromkeys(map(tuple, spread.tolist())))

    def count(self) -> Count:
        if self._bound() < self._goal.threshold:
            return Count(self.candidate, 0)
        domains = {orbit: pack(column.possible) for orbit, column in self._distinct.items()}
        return Count(
            self.candidate,
            self._bound(),
            [domains[orbit] for orbit in self.candidate.orbits],
            list(self._samples)[: self._goal.samples],
        )

    def _bound(self) -> int:
        return min(self.candidate.ceiling, *(column.most for column in self._distinct.values()))
