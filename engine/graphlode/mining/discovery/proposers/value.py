"""The search for `value` rules: where one or two conditions hold, the target has a given value.

A table of counts for each term and target gives the promising conditions. There a number or a date
is in bins; each threshold is then moved to its best place among all the values, and rounded.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.discovery.bits import gain_over
from graphlode.mining.discovery.candidates import (
    MOST_VARIANTS,
    OPPOSITE,
    Candidate,
    Condition,
    Proposal,
    holds_and_applies,
    may_explain,
    outcome_share,
    rows_passing,
    value_candidate,
)
from graphlode.mining.discovery.proposers import IsWanted, Proposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.subjects import Subject, TermColumn
from graphlode.mining.discovery.thresholds import threshold_between

_MOST_CONSTANTS = 200
_FEW = 0.02
_SEVERAL = 3
_MANY_SORTS = 50
"""Among fewer ways to pick such nodes, the ends could be of one sort by chance."""
_TAIL = 0.5 ** np.arange(5, 13)
_QUANTILES = np.concatenate([_TAIL, np.arange(1, 16) / 16, 1 - _TAIL])
_FIRST_CONDITIONS = 8
"""For each target, how many conditions are tried with a second one."""
_BITS_FOR_A_FIRST_CONDITION = 6
_BITS_FOR_A_SECOND_CONDITION = 12
# Where a rule is less sharp than this, its threshold gives up a little gain to be rounder.
_SHARP = 0.97
_GAIN_FOR_ROUNDNESS = 0.03


@dataclass(frozen=True)
class _Bins:
    """A term's rows in bins, and the conditions that can be counted from the bins."""

    term: TermColumn
    of_row: Array
    """Bin 0 has the missing values. For constants, the last bin has all the rare ones."""
    codes: Array
    """Each constant; or the code at which each bin starts, but for the first."""
    are_ranges: bool

    @property
    def size(self) -> int:
        return len(self.codes) + 2

    def by_condition(self, counts: Array) -> Array:
        """From counts by bin, along the first axis, to counts by condition."""
        if not self.are_ranges:
            return counts[1:-1]
        below = counts[1:].cumsum(axis=0)
        return np.concatenate([below[:-1], below[-1] - below[:-1]])

    def condition(self, index: int) -> Condition:
        above, at = divmod(index, len(self.codes))
        sign = (">=" if above else "<") if self.are_ranges else "="
        return Condition(self.term, sign, int(self.codes[at]))


def _bins_of(term: TermColumn, least: int) -> list[_Bins]:
    found, counts = [], np.bincount(term.ranks)
    common = np.argsort(-counts[1:], kind="stable")[:_MOST_CONSTANTS] + 1
    common = np.sort(common[counts[common] >= least])
    if term.profile.is_category and len(common) and len(counts) > 2:
        bins = np.full(len(counts), len(common) + 1, np.int32)
        bins[0], bins[common] = 0, np.arange(1, len(common) + 1)
        found.append(_Bins(term, bins[term.ranks], term.distinct[common], False))
    if term.profile.is_ordered:
        at = np.searchsorted(term.shares.cumsum(), _QUANTILES)
        starts = np.unique(np.concatenate([at, at + 1]) if len(counts) < 50 else at + 1)
        starts = starts[(starts > 1) & (starts < len(counts))]
        bins = np.searchsorted([1, *starts], np.arange(len(counts)), side="right").astype(np.int32)
        found += [_Bins(term, bins[term.ranks], term.distinct[starts], True)] if len(starts) else []
    return found


class ValueProposer(Proposer):
    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Candidate | Proposal]:
        self._subject, self._values = subject, self.schema.graph.values
        self._bins = cache(partial(_bins_of, least=self.demands.support))
        for target in self.targets(subject, is_wanted):
            yield from self._candidates(target)
            if target.form == "node":
                yield from self._of_all_ends(target)

    def _of_all_ends(self, end: TermColumn) -> Iterator[Proposal]:
        """With no condition: the step leads to one sort of node, as a rep is a sales agent.

        Several nodes are of that sort, and each is an end more often than all the others together.
        """
        graph, nodes = self.schema.graph, self.schema.steps.nodes_of(end.path[0].end_types)
        ends = graph.node_with_id[end.codes[end.codes > 0]]
        uses = np.bincount(ends, minlength=graph.size)[nodes]
        for term in self._subject.terms:
            if term.form != "property" or term.path != end.path or not term.profile.is_category:
                continue
            self.tried += 1
            test = Condition(term, "=", int(term.distinct[term.shares.argmax()]))
            is_of_the_sort = graph.properties[term.key][nodes] == test.code
            known = int(np.count_nonzero(graph.properties[term.key][nodes]))
            holds, applies = test.passed().sum(), np.count_nonzero(term.codes)
            is_sharp = applies - holds < min(uses[is_of_the_sort].min(), _FEW * applies)
            size = int(is_of_the_sort.sum())
            sorts = math.comb(known, min(size, known - size, _SEVERAL))
            if is_sharp and size >= _SEVERAL and sorts >= _MANY_SORTS:
                writer = RuleWriter(self.schema, self._subject)
                bits = float(self.demands.gain(holds, applies, size / known))
                yield Proposal(writer.rule(writer.test(test)), bits, end)

    def _candidates(self, target: TermColumn) -> Iterator[Candidate]:
        sources = [term for term in self._subject.terms if may_explain(term, target)]
        all_bins = [bins for term in sources for bins in self._bins(term)]
        for outcomes in self._bins(target):
            firsts: list[tuple[float, Condition, Condition]] = []
            for bins in all_bins:
                if not (target.profile.is_date and bins.term.profile.is_date):  # see `order`
                    yield from self._with_one_condition(bins, outcomes, firsts)
            firsts.sort(key=lambda first: -first[0])
            # Two conditions and a threshold on the target would be hard to take in.
            for _, first, outcome in () if outcomes.are_ranges else firsts[:_FIRST_CONDITIONS]:
                yield from self._with_a_second_condition(first, outcome, all_bins)

    def _with_one_condition(
        self, bins: _Bins, outcomes: _Bins, firsts: list[tuple[float, Condition, Condition]]
    ) -> Iterator[Candidate]:
        """It adds to `firsts` the conditions that go with an outcome, however weakly."""
        cells = np.bincount(
            bins.of_row * outcomes.size + outcomes.of_row, minlength=bins.size * outcomes.size
        )
        table = cells.reshape(bins.size, outcomes.size)
        by_condition = bins.by_condition(table)
        holds = outcomes.by_condition(by_condition.T).T
        applies = by_condition[:, 1:].sum(axis=1)
        rates = outcomes.by_condition(table.sum(axis=0)) / table[:, 1:].sum()
        self.tried += int(np.count_nonzero(applies >= self.demands.support)) * len(rates)
        rows, columns = np.nonzero(
            (holds >= self.demands.support) & (holds > applies[:, None] * rates)
        )
        counts = holds[rows, columns], applies[rows], rates[columns]

        gains = gain_over(*counts)
        for best in _best_of_each(gains, columns, _BITS_FOR_A_FIRST_CONDITION)[:2]:
            firsts.append(
                (gains[best], bins.condition(rows[best]), outcomes.condition(columns[best]))
            )

        gains = self.demands.gain(*counts, outcomes.are_ranges)
        alike = rows
        if bins.are_ranges:  # one threshold for each side, and for each value of the target
            outcome_of = columns // len(outcomes.codes) if outcomes.are_ranges else columns
            alike = 2 * outcome_of + rows // len(bins.codes)
        most = MOST_VARIANTS if self.demands.least_bits else None
        for best in _best_of_each(gains, alike, self.demands.least_bits)[:most]:
            yield from self._refined(
                [bins.condition(rows[best])], outcomes.condition(columns[best])
            )

    def _with_a_second_condition(
        self, first: Condition, outcome: Condition, all_bins: Sequence[_Bins]
    ) -> Iterator[Candidate]:
        rows = np.flatnonzero(rows_passing([first], outcome.term))
        holding, rate = rows[outcome.passed()[rows]], outcome_share(outcome)
        for bins in all_bins:
            if bins.term is first.term and not (bins.are_ranges and first.sign != "="):
                continue
            holds, applies = (
                bins.by_condition(np.bincount(bins.of_row[some], minlength=bins.size))
                for some in (holding, rows)
            )
            self.tried += int(np.count_nonzero(applies >= self.demands.support))
            if not self.demands.met(holds, applies).any():
                continue
            added = gain_over(holds, applies, len(holding) / len(rows))
            is_needed = added >= _BITS_FOR_A_SECOND_CONDITION
            gains = self.demands.gain(holds, applies, rate) * is_needed
            if gains.max() > self.demands.least_bits:
                pair = [first, bins.condition(int(gains.argmax()))]
                yield from filter(self._needs_both, self._refined(pair, outcome))

    def _needs_both(self, candidate: Candidate) -> bool:
        """Whether it holds clearly more often than it does with either condition alone."""
        assert candidate.outcome
        counts = holds_and_applies(candidate.conditions, candidate.outcome)
        alone = (holds_and_applies([one], candidate.outcome) for one in candidate.conditions)
        least = max(np.log2(self.tried), _BITS_FOR_A_SECOND_CONDITION)
        return all(gain_over(*counts, holds / applies) >= least for holds, applies in alone)

    def _refined(self, conditions: list[Condition], outcome: Condition) -> Iterator[Candidate]:
        """The candidate with each threshold in its best place."""
        of_a_range = outcome.sign != "="
        for index in reversed(range(len(conditions))):
            if (condition := conditions[index]).sign != "=":
                others = [other for other in conditions if other is not condition]
                rows, ranks = rows_passing(others, outcome.term), condition.term.ranks
                holds, applies = (
                    _passing(condition, ranks[some]) for some in (rows & outcome.passed(), rows)
                )
                gains = self.demands.gain(holds, applies, outcome_share(outcome), of_a_range)
                is_loose = any(other.sign != "=" for other in others)
                conditions[index] = self._moved(condition, gains, holds, applies, applies, is_loose)
        if of_a_range:
            target = outcome.term
            rows = rows_passing(conditions, target)
            holds, anywhere = _passing(outcome, target.ranks[rows]), _passing(outcome, target.ranks)
            applies = np.full(len(holds), np.count_nonzero(rows))
            rates = anywhere / np.count_nonzero(target.codes)
            gains = self.demands.gain(holds, applies, rates, of_a_range)
            outcome = self._moved(outcome, gains, holds, applies, anywhere, False)
        candidate = value_candidate(self._subject, conditions, outcome, self.demands)
        # A threshold that nearly every value passes only says that there is a value.
        is_hollow = any(one.sign != "=" and outcome_share(one) > 0.99 for one in conditions)
        if candidate.gain > self.demands.least_bits and not (
            is_hollow and self.demands.must_stand_out
        ):
            yield candidate

    def _moved(
        self,
        condition: Condition,
        gains: Array,
        holds: Array,
        applies: Array,
        passing: Array,
        is_loose: bool,
    ) -> Condition:
        """The arrays have an entry for each gap between two values of the condition's term.

        A rule with two thresholds usually only approximates a region. So each of them `is_loose`:
        it is rounded as in a rule that is not sharp, unless there is no exception at all.
        """
        best = int(gains.argmax())
        as_good = passing == passing[best]
        if holds[best] < (1 if is_loose else _SHARP) * applies[best]:
            as_good |= gains >= gains[best] * (1 - _GAIN_FOR_ROUNDNESS)
        worse = np.flatnonzero(~as_good)
        first = int(worse[worse < best].max(initial=-1)) + 1
        last = int(worse[worse > best].min(initial=len(gains))) - 1
        low, high = (self._values[code] for code in condition.term.distinct[[first + 1, last + 2]])
        sign, threshold = threshold_between(low, high)
        equal = self._values.codes_of(threshold)
        sign = sign if condition.sign == ">=" else OPPOSITE[sign]
        return Condition(condition.term, sign, equal.start - (0 if equal else 0.5), threshold)


def _passing(condition: Condition, ranks: Array) -> Array:
    """How many of the ranks pass, if the threshold is put in each gap between two values."""
    below = np.bincount(ranks, minlength=len(condition.term.distinct))[1:].cumsum()
    return np.asarray(below[-1] - below[:-1] if condition.sign == ">=" else below[:-1])


def _best_of_each(gains: Array, groups: Array, least: float) -> list[int]:
    """The index of the highest gain in each group, if that is above `least`; the highest first."""
    order = np.flatnonzero(gains > least)
    order = order[np.argsort(-gains[order], kind="stable")]
    return list(order[np.sort(np.unique(groups[order], return_index=True)[1])])


PROPOSER = ValueProposer
