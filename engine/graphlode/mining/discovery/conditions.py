"""Candidates with conditions: where one or two of them hold, the target has an outcome."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.discovery.bits import Demands
from graphlode.mining.discovery.candidates import Candidate, Condition, Stage
from graphlode.mining.discovery.subjects import Subject, TermColumn

MOST_IN_A_FAMILY = 30
OPPOSITE = {">=": "<", ">": "<=", "<": ">=", "<=": ">"}


def value_candidate(
    subject: Subject, conditions: Sequence[Condition], outcome: Condition, demands: Demands
) -> Candidate:
    """Its gain is 0 if it does not meet the demands."""
    target = outcome.term
    gain = demands.gain(
        *holds_and_applies(conditions, outcome), outcome_share(outcome), outcome.sign != "="
    )
    sources = tuple(condition.term for condition in conditions)
    prediction = partial(_prediction, conditions, outcome)
    found = Candidate(subject, Stage.DEPENDENCIES, target, sources, float(gain), prediction)
    return replace(found, conditions=(*conditions,), outcome=outcome)


def rows_passing(conditions: Sequence[Condition], target: TermColumn) -> Array:
    return np.asarray(np.all([target.codes > 0, *(one.passed() for one in conditions)], axis=0))


def holds_and_applies(conditions: Sequence[Condition], outcome: Condition) -> tuple[int, int]:
    applies = rows_passing(conditions, outcome.term)
    return int(np.count_nonzero(applies & outcome.passed())), int(np.count_nonzero(applies))


def outcome_share(outcome: Condition) -> float:
    return float(np.count_nonzero(outcome.passed()) / np.count_nonzero(outcome.term.codes))


def _prediction(conditions: Sequence[Condition], outcome: Condition) -> tuple[Array, Array]:
    target = outcome.term
    rows = np.flatnonzero(rows_passing(conditions, target))
    return rows, outcome.passed()[rows] * target.shares[target.ranks[rows]] / outcome_share(outcome)


def other_side(candidate: Candidate, demands: Demands) -> Candidate | None:
    """For a rule with one threshold, or one condition of two values: what holds where it fails."""
    target, outcome = candidate.target, candidate.outcome
    if not outcome or len(candidate.conditions) > 1:
        return None
    [condition] = candidate.conditions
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
