"""What the proposers give: rules that are ready, and candidates that compete for a target."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.discovery.bits import Demands
from graphlode.mining.discovery.subjects import Field, Subject, TermColumn
from graphlode.patterns.rules.tree import Comparison, Conclusion, RuleTree, Term
from graphlode.rules.base_rates import OPERATORS

MOST_VARIANTS = 30
OPPOSITE = {">=": "<", ">": "<=", "<": ">=", "<=": ">"}
_BITS_A_STEP = 2
_BITS_A_CONSTANT = 4

Conclude = Callable[[Term, Term], Conclusion]
"""It makes a rule's conclusion from its source and its target."""


def comparing(sign: str) -> Conclude:
    """The target on the left; but in an order, the lesser."""
    if sign == ">=":
        return lambda source, target: Comparison(source, "<=", target)
    return lambda source, target: Comparison(target, sign, source)


class SchemaCounts(NamedTuple):
    """Of a rule that has no exception among all its subjects."""

    applies: int
    undecided: int
    base_rate: float


@dataclass(frozen=True, eq=False)
class Proposal:
    """A rule that is to be shown."""

    rule: RuleTree
    bits: float
    finding: Hashable = None
    """The same for the rules of one finding. None for a rule that stands alone."""
    is_tendency: bool = False
    """If not, its exact counts may still show it to be one."""
    counts: SchemaCounts | None = None
    """If the search has them exactly. Any other rule is counted in Neo4j."""


class Pair(NamedTuple):
    subject: Subject
    target: TermColumn
    source: TermColumn
    rows: Array
    """Where both are known."""


class Stage(IntEnum):
    """The plainer a kind of rule, the sooner it gets its turn."""

    COPIES = 0
    """A copy explains at once what would otherwise be found piece by piece."""
    ORDERS = 1
    DEPENDENCIES = 2
    NEIGHBOURS = 3
    RANGES = 4
    """Nearly any two terms that go together give a threshold on the target."""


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
    usual_stage: Stage
    """That of its kind."""
    target: TermColumn
    sources: tuple[TermColumn, ...]
    gain: float
    """In bits, before any other rule is chosen."""
    prediction: Callable[[], tuple[Array, Array]]
    """The rows that it applies to, and the probability that it gives to each one's value."""
    conclude: Conclude | None = None
    """If it relates two terms. Otherwise it has an `outcome`."""
    is_lower_bound: bool = False
    """In an order: whether the source is the lesser."""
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
    def is_a_table(self) -> bool:
        """Whether it gives the target a value for each value of the source."""
        return self.usual_stage == Stage.DEPENDENCIES and not self.outcome

    @property
    def stage(self) -> Stage:
        if self.is_about_a_range:
            return Stage.RANGES
        is_by_neighbours = any(source.is_commonest for source in self.sources)
        return Stage.NEIGHBOURS if is_by_neighbours else self.usual_stage

    @property
    def variant_key(self) -> Hashable:
        """The same for rules that differ only in their constants."""
        sources = frozenset((term.fields, term.is_commonest) for term in self.sources)
        return self.subject, self.usual_stage, bool(self.outcome), self.target.fields, sources

    @property
    def finding(self) -> Hashable:
        """The same for rules that are shown as one: variants, or rules that read alike.

        Those are copies along one path, or the steps, ranges or values that follow from one source.
        """
        source, kind = self.sources[0], (self.usual_stage, bool(self.outcome))
        if self.usual_stage == Stage.COPIES and source.form == "property" and source.path:
            return self.subject, kind, source.path, source.is_commonest and self.target
        if self.is_a_table or self.is_about_a_range or self.target.form == "step":
            return self.subject, kind, self.is_about_a_range, frozenset(self.sources)
        return self.variant_key


def may_explain(source: TermColumn, target: TermColumn) -> bool:
    """Not if it is read through the target itself. The same field of another node may."""
    if target.path:
        return source.path[:1] != target.path
    return bool(source.path) or source.key != target.key


def value_candidate(
    subject: Subject, conditions: Sequence[Condition], outcome: Condition, demands: Demands
) -> Candidate:
    """Its gain is 0 if it does not meet the demands."""
    target, share = outcome.term, outcome_share(outcome)
    gain = demands.gain(*holds_and_applies(conditions, outcome), share, outcome.sign != "=")

    def prediction() -> tuple[Array, Array]:
        rows = np.flatnonzero(rows_passing(conditions, target))
        return rows, outcome.passed()[rows] * target.shares[target.ranks[rows]] / share

    sources = tuple(condition.term for condition in conditions)
    found = Candidate(subject, Stage.DEPENDENCIES, target, sources, float(gain), prediction)
    return replace(found, conditions=(*conditions,), outcome=outcome)


def rows_passing(conditions: Sequence[Condition], target: TermColumn) -> Array:
    return np.asarray(np.all([target.codes > 0, *(one.passed() for one in conditions)], axis=0))


def holds_and_applies(conditions: Sequence[Condition], outcome: Condition) -> tuple[int, int]:
    applies = rows_passing(conditions, outcome.term)
    return int(np.count_nonzero(applies & outcome.passed())), int(np.count_nonzero(applies))


def outcome_share(outcome: Condition) -> float:
    return float(np.count_nonzero(outcome.passed()) / np.count_nonzero(outcome.term.codes))


def other_side(candidate: Candidate, demands: Demands) -> Candidate | None:
    """For a rule with one threshold, or one condition of two values: what holds where it fails."""
    target, outcome = candidate.target, candidate.outcome
    if not outcome or len(candidate.conditions) > 1:
        return None
    [condition] = candidate.conditions
    # After the code for a missing value, three codes are enough to tell that there are over two.
    others = [code for code in condition.term.distinct[1:4] if code != condition.code]
    if condition.sign != "=":
        opposite = condition._replace(sign=OPPOSITE[condition.sign])
    elif len(others) == 1:
        opposite = condition._replace(code=others[0])
    else:
        return None
    if outcome.sign == "=":
        ranks = target.ranks[rows_passing([opposite], target)]
        outcome = Condition(target, "=", target.distinct[np.bincount(ranks, minlength=1).argmax()])
    else:
        outcome = outcome._replace(sign=OPPOSITE[outcome.sign])
    # It completes a finding, so it may have a high base rate.
    return value_candidate(candidate.subject, [opposite], outcome, replace(demands, any_rate=True))
