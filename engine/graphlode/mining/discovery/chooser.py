"""Choosing the few rules that each say something new: the best gain first, if it pays its cost."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.discovery.bits import Demands, fitted
from graphlode.mining.discovery.candidates import MOST_VARIANTS, Candidate, Stage, other_side
from graphlode.mining.discovery.subjects import Field, TermColumn

# A rule that keeps less of its gain than this is about subjects that are explained already.
_LEAST_NEW = 0.4
_MOST_FINDINGS_A_TARGET = 2
_NEARLY_EQUAL = 0.95
_NEARLY_ALWAYS = 0.97
_NEARLY_AS_MUCH = 0.9
_WORTH_A_SECOND_CONDITION = 2.5
_LEAST_SHARE_IN_A_RANGE = 0.02


class Chooser:
    def __init__(self, cost: float, demands: Demands, check: Callable[[], None]) -> None:
        """`cost` is that of any rule, in bits, before its steps and constants."""
        self._cost = cost
        self._demands = demands
        self._check = check
        self.chosen: dict[Candidate, float] = {}
        """Each with the bits that it saved."""
        self.related_fields: set[frozenset[Field]] = set()
        """The sets of fields that a finding relates."""
        self._probabilities: dict[TermColumn, Array] = {}
        self._covered: dict[TermColumn, Array] = {}
        self._copies: set[TermColumn] = set()
        self._explains: dict[Field, set[Field]] = defaultdict(set)
        self._variants: dict[Hashable, list[Candidate]] = defaultdict(list)
        self._findings: dict[Field, set[Hashable]] = defaultdict(set)
        self._in_order: set[Field] = set()

    def choose(self, candidates: Sequence[Candidate]) -> None:
        affordable = [one for one in candidates if one.gain > self._cost + one.extra_cost]
        affordable = _without_needless_tables(_without_needless_pairs(affordable), self._demands)
        for stage in Stage:
            some = [one for one in affordable if one.stage == stage]
            if stage == Stage.ORDERS:
                self._choose_orders(some)
            else:
                self._choose_greedily(some)

    def _choose_greedily(self, candidates: Sequence[Candidate]) -> None:
        """A gain is worked out again only when its candidate comes to the top."""
        heap = [(one.extra_cost - one.gain, index) for index, one in enumerate(candidates)]
        heapq.heapify(heap)
        while heap:
            self._check()
            index = heapq.heappop(heap)[1]
            if not self._is_allowed(candidate := candidates[index]):
                continue
            gain, rows, after = self._gain_now(candidate)
            if gain < self._cost + candidate.extra_cost or not self._is_new(candidate, gain, rows):
                continue
            if heap and candidate.extra_cost - gain > heap[0][0] + 1e-6:
                heapq.heappush(heap, (candidate.extra_cost - gain, index))
                continue
            self._take(candidate, gain, rows, after)
            other = other_side(candidate, self._demands)
            if other and other.gain > self._cost and self._is_allowed(other):
                self._take(other, *self._gain_now(other))
            if _makes_a_copy(candidate, self._probabilities[candidate.target]):
                self._copies.add(candidate.target)

    def _gain_now(self, candidate: Candidate) -> tuple[float, Array, Array]:
        target = candidate.target
        if target not in self._probabilities:
            self._probabilities[target] = target.shares[target.ranks]
            self._covered[target] = np.zeros(len(target.codes), np.bool_)
        rows, given = candidate.prediction()
        gain, after = fitted(given, self._probabilities[target][rows])
        return gain, rows, after

    def _is_new(self, candidate: Candidate, gain: float, rows: Array) -> bool:
        """Not if its subjects are explained already, or it only mends another rule's exceptions."""
        is_uncovered = (~self._covered[candidate.target][rows]).mean() >= _LEAST_NEW
        is_wide = len(rows) >= _LEAST_SHARE_IN_A_RANGE * len(candidate.target.codes)
        is_first_range = candidate.is_about_a_range and candidate.variant_key not in self._variants
        if self._demands.must_stand_out and (not is_uncovered or (is_first_range and not is_wide)):
            return False
        return gain >= _LEAST_NEW * candidate.gain

    def _take(self, candidate: Candidate, gain: float, rows: Array, after: Array) -> None:
        target = candidate.target.fields[-1]
        self.chosen[candidate] = gain
        self._probabilities[candidate.target][rows] = after
        self._covered[candidate.target][rows] = True
        self._variants[candidate.variant_key].append(candidate)
        self._findings[target].add(candidate.variant_key)
        self.related_fields.add(candidate.fields)
        for field in candidate.fields - {target}:
            self._explains[field].add(target)

    def _is_allowed(self, candidate: Candidate) -> bool:
        target = candidate.target.fields[-1]
        if siblings := self._variants.get(candidate.variant_key):
            is_open = bool(candidate.outcome) and len(siblings) < MOST_VARIANTS
            is_open &= candidate.is_about_a_range == siblings[0].is_about_a_range
            return is_open and not _overlaps(candidate, siblings)
        if any(candidate.fields <= fields for fields in self.related_fields):
            return False
        if self._copies & {candidate.target, *candidate.sources}:  # its original stands for it
            return False
        if self._demands.must_stand_out:
            findings = len(self._findings[target]) + (target in self._in_order)
            if findings >= (1 if candidate.is_about_a_range else _MOST_FINDINGS_A_TARGET):
                return False
        return self._following(target).isdisjoint(candidate.fields - {target})

    def _following(self, field: Field) -> set[Field]:
        """The fields that this one helps to explain, directly or not. They cannot explain it."""
        found, new = set[Field](), [field]
        while new:
            further = self._explains[new.pop()] - found
            found |= further
            new += further
        return found

    def _choose_orders(self, candidates: Sequence[Candidate]) -> None:
        """Each bound on a target is a fact of its own, unless it follows from two others."""

        def precedence(one: Candidate) -> tuple[int, bool, float]:
            """Of two terms of the subject itself, the later or greater is taken as the target."""
            return len(one.sources[0].path), not one.is_lower_bound, -one.gain

        bounds: dict[tuple[TermColumn, TermColumn], Candidate] = {}
        for one in sorted(candidates, key=precedence):
            [source], target = one.sources, one.target
            others = (other.sources[0] for other in bounds.values() if other.target is target)
            is_told = one.fields in self.related_fields or self._copies & {source, target}
            if not (is_told or any(_nearly_equal(source, other) for other in others)):
                bounds[(source, target) if one.is_lower_bound else (target, source)] = one
                self.related_fields.add(one.fields)
                self._in_order |= {target.fields[-1], source.fields[-1]}
        for (low, high), candidate in bounds.items():
            if not any((middle, high) in bounds for lower, middle in bounds if lower is low):
                self.chosen[candidate] = candidate.gain


def _without_needless_pairs(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Two conditions must save far more than either alone does, or else be right nearly always."""
    best: dict[Hashable, float] = defaultdict(float)
    for one in candidates:
        if len(one.conditions) == 1:
            best[one.outcome, *one.sources] = max(best[one.outcome, *one.sources], one.gain)

    def is_needless(one: Candidate) -> bool:
        alone = max(best[one.outcome, term] for term in one.sources)
        if one.gain > _WORTH_A_SECOND_CONDITION * alone:
            return False
        return one.gain <= alone or (one.prediction()[1] > 0).mean() < _NEARLY_ALWAYS

    return [one for one in candidates if len(one.conditions) < 2 or not is_needless(one)]


def _without_needless_tables(candidates: Sequence[Candidate], demands: Demands) -> list[Candidate]:
    """That an amount determines the target is not said, if one threshold tells nearly as much."""
    thresholds: dict[Hashable, list[Candidate]] = defaultdict(list)
    for one in candidates:
        if len(one.conditions) == 1 and one.conditions[0].sign != "=" and not one.is_about_a_range:
            thresholds[one.target, one.sources].append(one)

    def is_needless(one: Candidate) -> bool:
        sides = ((t, other_side(t, demands)) for t in thresholds[one.target, one.sources])
        gains = (side.gain + (other.gain if other else 0) for side, other in sides)
        return max(gains, default=0) >= _NEARLY_AS_MUCH * one.gain

    return [one for one in candidates if not (one.is_a_table and is_needless(one))]


def _overlaps(candidate: Candidate, siblings: Iterable[Candidate]) -> bool:
    """Whether one of its variants applies to some of the same subjects."""
    rows = candidate.prediction()[0]
    alike = (one for one in siblings if one.target is candidate.target)
    return any(len(np.intersect1d(rows, one.prediction()[0], assume_unique=True)) for one in alike)


def _makes_a_copy(candidate: Candidate, probabilities: Array) -> bool:
    """Whether the target is nearly always its source again, or the same yes or no."""
    target, source = candidate.target, candidate.sources[0]
    if len(candidate.sources) == 1 and len(source.distinct) == len(target.distinct) == 3:
        return bool((probabilities[target.codes > 0] > _NEARLY_EQUAL).mean() >= _NEARLY_EQUAL)
    return candidate.stage == Stage.COPIES and target.form == "property"


def _nearly_equal(term: TermColumn, other: TermColumn) -> bool:
    return bool((term.codes == other.codes)[term.codes > 0].mean() >= _NEARLY_EQUAL)
