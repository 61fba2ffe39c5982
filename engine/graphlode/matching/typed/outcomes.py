"""Counting a typed rule exactly: the places where it applies, and those where it holds."""

from dataclasses import dataclass, replace

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.typed.memory import (
    TRUE,
    UNKNOWN,
    Bindings,
    TypedMatcher,
    commonest,
    rows_of,
)
from graphlode.matching.typed.plan import Plan, plan_rule
from graphlode.patterns.typed.rule import Determines, Match, TypedRule, Unique


@dataclass(frozen=True)
class Outcome:
    rule: TypedRule
    plan: Plan
    places: Bindings
    """One match for each place where the rule applies, in the order of their ids."""
    holds: Array

    @property
    def subjects(self) -> Array:
        """At each place: a node, or a relationship if the plan has one."""
        return self.places[self.plan.place[0]]

    def part(self, rows: Array | slice) -> "Outcome":
        return replace(self, places=rows_of(self.places, rows), holds=self.holds[rows])


def outcome_of(matcher: TypedMatcher, rule: TypedRule, plan: Plan | None = None) -> Outcome:
    plan = plan or plan_rule(rule, matcher.steps.is_to_one)
    conclusion, types = rule.conclusion, plan.types
    batches, truths = [], []
    for bindings in matcher.matches(rule.match, plan):
        if isinstance(conclusion, Match):  # a place holds if any of its matches extends
            truth = TRUE * (matcher.counts(conclusion, bindings, types, apart=True) > 0)
        elif isinstance(conclusion, Determines | Unique):
            terms = [matcher.codes(term, bindings, types) for term in vars(conclusion).values()]
            truth = np.where(np.all(terms, axis=0), TRUE, UNKNOWN)
        else:
            truth = matcher.truth(conclusion, bindings, types)
        rows = np.flatnonzero(truth != UNKNOWN)
        rows = rows[_best_of_each([bindings[name][rows] for name in plan.place], truth[rows])]
        batches.append(rows_of(bindings, rows))
        truths.append(truth[rows])
    places = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    outcome = Outcome(rule, plan, places, np.concatenate(truths) == TRUE)
    if len(batches) > 1:
        outcome = outcome.part(_best_of_each([places[name] for name in plan.place], outcome.holds))
    if isinstance(conclusion, Determines):
        codes = matcher.codes(conclusion.right, outcome.places, types)
        return replace(outcome, holds=codes == usual_in_group(matcher, outcome, conclusion)).part(
            _is_shared(matcher.codes(conclusion.left, outcome.places, types))
        )
    if isinstance(conclusion, Unique):
        codes = matcher.codes(conclusion.term, outcome.places, types)
        return replace(outcome, holds=~_is_shared(codes))
    return outcome


def _best_of_each(columns: list[Array], truths: Array) -> Array:
    """For each different row of the columns, the index of one with the greatest truth."""
    if len(columns) == 1 and (np.diff(columns[0]) > 0).all():
        return np.arange(len(truths))
    order = np.lexsort([truths == 0, *reversed(columns)])
    changes = [np.diff(column[order], prepend=-1) != 0 for column in columns]
    return np.asarray(order[np.any(changes, axis=0)])


def _is_shared(codes: Array) -> Array:
    return np.asarray(np.bincount(codes)[codes] > 1)


def usual_in_group(matcher: TypedMatcher, outcome: Outcome, conclusion: Determines) -> Array:
    """For each place, the commonest value in its group. In a tie, that is the least."""
    groups, codes = (
        matcher.codes(term, outcome.places, outcome.plan.types)
        for term in (conclusion.left, conclusion.right)
    )
    size = int(groups.max(initial=0)) + 1
    return np.asarray(commonest(groups, codes, size, ties_missing=False)[groups])
