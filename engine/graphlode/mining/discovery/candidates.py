"""Candidate rules, and the search for those that relate two terms: same, order and determines."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array, tally
from graphlode.mining.discovery.bits import Demands, fitted
from graphlode.mining.discovery.subjects import Field, Subject, TermColumn
from graphlode.patterns.cypher_values import ValueTable
from graphlode.rules.chance import OPERATORS, chance_of

_BITS_A_STEP = 2
_BITS_A_CONSTANT = 4
# Two numbers may well be in order only because one is mostly the larger. Dates are about events.
_HIGHEST_BASE_RATE_OF_AN_ORDER = 0.75
_LEAST_CONFIDENCE_OF_AN_ORDER_OF_NUMBERS = 0.95


class Condition(NamedTuple):
    """A term equals a value, or passes a threshold."""

    term: TermColumn
    sign: str
    code: float
    """Where the constant stands among the term's codes. A threshold may be between two."""
    threshold: Any = None

    def passed(self) -> Array:
        return np.asarray(OPERATORS[self.sign](self.term.codes, self.code) & (self.term.codes > 0))


@dataclass(eq=False)
class Candidate:
    subject: Subject
    kind: str
    target: TermColumn
    sources: tuple[TermColumn, ...]
    gain: float
    """In bits, before any other rule is chosen."""
    prediction: Callable[[], tuple[Array, Array]]
    """The rows that it applies to, and the probability that it gives to each one's value."""
    sign: str = "="
    """In `same` and `order`: how the target compares with the source."""
    conditions: tuple[Condition, ...] = ()
    outcome: Condition | None = None
    """In `value`: what it says of the target."""

    @property
    def fields(self) -> frozenset[Field]:
        return frozenset(field for term in (self.target, *self.sources) for field in term.fields)

    @property
    def extra_cost(self) -> float:
        """In bits, for its steps and its constants."""
        steps = sum(len(term.path) + term.is_commonest for term in self.sources)
        constants = len(self.conditions) + bool(self.outcome)
        return _BITS_A_STEP * steps + _BITS_A_CONSTANT * constants

    @property
    def is_about_a_range(self) -> bool:
        """Whether it has a threshold on its target."""
        return self.outcome is not None and self.outcome.sign != "="

    @property
    def family(self) -> Hashable:
        """The same for rules that differ only in their constants."""
        sources = frozenset((term.fields, term.is_commonest) for term in self.sources)
        return self.subject, self.kind, self.target.fields, sources

    @property
    def finding(self) -> Hashable:
        """The same for rules that are shown as one: a family, or several that read alike.

        Those are copies along one path, or the steps, ranges or values that follow from one source.
        """
        source = self.sources[0]
        if self.kind == "same" and source.form == "property" and source.path:
            return self.subject, self.kind, source.path, source.is_commonest and self.target
        if self.kind == "determines" or self.is_about_a_range or self.target.form == "step":
            return self.subject, self.kind, self.is_about_a_range, frozenset(self.sources)
        return self.family


def may_explain(source: TermColumn, target: TermColumn) -> bool:
    """Not if it is read through the target itself. The same field of another node may."""
    if target.path:
        return source.path[:1] != target.path
    return bool(source.path) or source.key != target.key


class PairSearch:
    """Tries each term of one subject against a target."""

    def __init__(self, subject: Subject, demands: Demands, values: ValueTable) -> None:
        self._subject = subject
        self._demands = demands
        self._values = values
        self.tried = 0

    def candidates(self, target: TermColumn) -> Iterator[Candidate]:
        for source in self._subject.terms:
            if not may_explain(source, target):
                continue
            rows = np.flatnonzero((target.codes > 0) & (source.codes > 0)).astype(np.int32)
            if len(rows) < self._demands.support:
                continue
            if target.form == source.form and target.form in ("property", "node"):
                yield from self._same(target, source, rows)
            if target.profile.is_ordered and source.profile.is_ordered:
                yield from self._order(target, source, rows)
            # With a yes-or-no term, two `value` rules say the same more plainly.
            has_groups = source.profile.makes_groups and len(source.distinct) > 3
            if has_groups and target.profile.makes_groups and target.form in ("property", "node"):
                yield from self._determines(target, source, rows)

    def _candidate(
        self,
        kind: str,
        target: TermColumn,
        source: TermColumn,
        rows: Array,
        given: Array,
        sign: str = "=",
    ) -> Iterator[Candidate]:
        gain, _ = fitted(given, target.shares[target.ranks[rows]])
        if gain >= self._demands.least_bits:
            kept = given.astype(np.float32)
            yield Candidate(
                self._subject, kind, target, (source,), gain, lambda: (rows, kept), sign
            )

    def _stands_out(self, holds: float, applies: int, rate: float) -> bool:
        return bool(self._demands.gain(holds, applies, rate) > 0)

    def _same(self, target: TermColumn, source: TermColumn, rows: Array) -> Iterator[Candidate]:
        self.tried += 1
        codes, others = target.codes[rows], source.codes[rows]
        if source.profile.is_list and not target.profile.is_list:
            yield from self._in_list(target, source, rows)
            return
        holds = int((codes == others).sum())
        is_met = self._demands.met(holds, len(rows))
        if is_met and self._stands_out(holds, len(rows), chance_of(codes, "=", others).mean()):
            yield from self._candidate("same", target, source, rows, 1.0 * (codes == others))

    def _in_list(self, target: TermColumn, source: TermColumn, rows: Array) -> Iterator[Candidate]:
        share_of = dict(
            zip(map(self._values.__getitem__, target.distinct), target.shares, strict=True)
        )
        cells = map(self._values.__getitem__, source.distinct)
        lists = [set(cell) if isinstance(cell, tuple) else {cell} for cell in cells]
        if share_of.keys().isdisjoint(set().union(*lists[1:])):
            return
        pairs = zip(target.codes[rows].tolist(), source.ranks[rows].tolist(), strict=True)
        holds = np.array([self._values[code] in lists[rank] for code, rank in pairs])
        chances = np.array([sum(share_of.get(one, 0) for one in items) for items in lists])
        yield from self._of_a_set(
            "same", target, source, rows, holds, chances[source.ranks[rows]], "IN"
        )

    def _order(self, target: TermColumn, source: TermColumn, rows: Array) -> Iterator[Candidate]:
        codes, others = target.codes[rows], source.codes[rows]
        kinds = self._values.kinds(np.array([codes[0], others[0]]))
        for sign in (">=", "<=") if kinds[0] == kinds[1] else ():
            self.tried += 1
            holds = OPERATORS[sign](codes, others)
            if not self._demands.met(holds.sum(), len(rows)):
                continue
            chances = chance_of(codes, sign, others)
            is_sharp = holds.mean() >= _LEAST_CONFIDENCE_OF_AN_ORDER_OF_NUMBERS
            overlap = chances.mean() <= _HIGHEST_BASE_RATE_OF_AN_ORDER
            if target.profile.is_date or (is_sharp and overlap) or not self._demands.must_stand_out:
                yield from self._of_a_set("order", target, source, rows, holds, chances, sign)

    def _of_a_set(
        self,
        kind: str,
        target: TermColumn,
        source: TermColumn,
        rows: Array,
        holds: Array,
        chances: Array,
        sign: str,
    ) -> Iterator[Candidate]:
        """The rule allows a set of values, which would hold by these chances, and favours none."""
        if self._stands_out(holds.sum(), len(rows), chances.mean()):
            given = holds * target.shares[target.ranks[rows]] / np.maximum(chances, 1e-12)
            yield from self._candidate(kind, target, source, rows, given, sign)

    def _determines(
        self, target: TermColumn, source: TermColumn, rows: Array
    ) -> Iterator[Candidate]:
        self.tried += 1
        rows = rows[np.bincount(source.ranks[rows])[source.ranks[rows]] > 1]
        if not len(rows):
            return
        groups, ranks = source.ranks[rows], target.ranks[rows]
        group_of, rank_of, counts = tally(groups, ranks)
        starts = np.flatnonzero(np.diff(group_of, prepend=-1))
        holds = int(np.maximum.reduceat(counts, starts).sum())
        if not self._demands.met(holds, len(rows)):
            return
        # Each subject is predicted by the others in its group, or small groups would flatter the
        # rule. The first of each group has to tell its value, which is the price of a group.
        base = len(target.distinct)
        cell = np.searchsorted(group_of * base + rank_of, groups.astype(np.int64) * base + ranks)
        lead = (counts - 1 - _best_rival(counts, starts))[cell]
        given = np.where(lead > 0, 1.0, 0.5 * ((lead == 0) & (counts[cell] > 1)))
        later = np.ones(len(rows), np.bool_)
        later[np.unique(groups, return_index=True)[1]] = False
        rate = np.bincount(ranks).max() / len(rows)
        is_above = given[later].mean() >= (1 + rate) / 2 or not self._demands.must_stand_out
        if is_above and (rate < holds / len(rows)):
            yield from self._candidate("determines", target, source, rows[later], given[later])


def _best_rival(counts: Array, starts: Array) -> Array:
    """For each count, the highest other one in its run. The runs begin at `starts`."""
    run = np.searchsorted(starts, np.arange(len(counts)), side="right") - 1
    most = np.maximum.reduceat(counts, starts)[run]
    is_most = counts == most
    is_alone = np.add.reduceat(is_most.astype(np.int64), starts)[run] == 1
    second = np.maximum.reduceat(np.where(is_most, 0, counts), starts)[run]
    return np.where(is_most & is_alone, second, most)
