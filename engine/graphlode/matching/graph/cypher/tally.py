"""Bookkeeping for one candidate: which images are confirmed, and which to ask about next."""

from collections.abc import Mapping

import numpy as np

from graphlode.arrays import Array
from graphlode.bitsets import pack, unpack
from graphlode.matching.graph.protocol import Candidate, Count, Goal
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
        self._witnesses = [np.zeros((0, len(candidate.orbits)), np.int64)]
        self._distinct = {
            orbit: Column(orbit, spans[candidate.pattern.vertices[orbit]], candidate.domains[orbit])
            for orbit in sorted(set(candidate.orbits))
        }
        self.columns = [self._distinct[orbit] for orbit in candidate.orbits]

    def question(self) -> tuple[Column, Array] | None:
        """A column and the vertices to find witnesses for, or None once the count is settled."""
        goal, bound = self._goal, self._bound()
        if bound < goal.threshold:
            return None
        short = [column for column in self._distinct.values() if column.least < bound]
        if not short and goal.exact_domains:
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

    @property
    def witnesses(self) -> Array:
        """One a row, by pattern position."""
        return np.vstack(self._witnesses)

    def confirm(self, found: Array) -> None:
        """Take in witnesses, and keep one for each image that is new."""
        telling = np.zeros(len(found), np.bool_)
        for position, column in enumerate(self.columns):
            images = found[:, position] - column.span.start
            rows = np.flatnonzero(~column.confirmed[images])
            if len(rows):
                new, firsts = np.unique(images[rows], return_index=True)
                telling[rows[firsts]] = column.confirmed[new] = True
                column.least += len(new)
        self._witnesses.append(found[telling])

    def record(self, column: Column, roots: Array, found: Array) -> None:
        """Take in the answer for `roots`. Those with no witness are no images."""
        self.confirm(found)
        column.asked += len(roots)
        column.failed += len(roots) - len(found)
        asked = roots - column.span.start
        column.possible[asked] = column.confirmed[asked]
        if len(found) < len(roots):
            column.most = int(np.count_nonzero(column.possible))
            column.mask = None

    def count(self) -> Count:
        if self._bound() < self._goal.threshold:
            return Count(self.candidate, 0)
        domains = {orbit: pack(column.possible) for orbit, column in self._distinct.items()}
        witnesses, wanted = self.witnesses, self._goal.samples
        return Count(
            self.candidate,
            self._bound(),
            [domains[orbit] for orbit in self.candidate.orbits],
            witnesses[:: len(witnesses) // wanted or 1][:wanted].tolist() if wanted else (),
        )

    def _bound(self) -> int:
        return min(self.candidate.ceiling, *(column.most for column in self._distinct.values()))
