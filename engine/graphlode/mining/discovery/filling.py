"""Filling the gaps by typed rules: the value, or the end of a step, that a subject lacks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.typed.memory import Bindings, TypedMatcher, commonest, rows_of
from graphlode.matching.typed.outcomes import outcome_of
from graphlode.matching.typed.plan import Move, Plan, moves_of, plan_rule
from graphlode.matching.typed.steps import Step
from graphlode.mining.discovery.roles import Equation, equation_of
from graphlode.patterns.typed.rule import ID_KEY, Match, Property, TypedRule, Variable, names_in


class Fills(NamedTuple):
    """What one rule offers for one field."""

    field: str | Step
    """A property's key, or a step."""
    subjects: Array
    values: Array
    """The code of a value; for a step, the node at its end."""
    witnesses: Bindings


def fills_of(matcher: TypedMatcher, rule: TypedRule) -> Iterator[Fills]:
    plan = plan_rule(rule, matcher.steps.is_to_one)
    equation = equation_of(rule, plan)
    if isinstance(rule.conclusion, Match):
        yield from _missing_links(matcher, rule, rule.conclusion, plan)
    elif equation and equation.sign == "=" and not plan.relationship and len(plan.place) == 1:
        yield from _missing_targets(matcher, rule, plan, equation)
        # An order with no customer may still tell which it is, by the name that it copied.
        is_a_copy = rule.kind == "same" and isinstance(equation.source, Property)
        if (
            is_a_copy
            and len(plan.moves) == 1
            and getattr(equation.target, "name", "") == plan.start
        ):
            yield from _missing_targets(
                matcher, rule, plan, Equation(equation.source, "=", equation.target)
            )


def _missing_links(
    matcher: TypedMatcher, rule: TypedRule, consequent: Match, plan: Plan
) -> Iterator[Fills]:
    if len(consequent.edges) == 1 and len(plan.place) == 2:
        [move] = moves_of(consequent, plan.place[:1], plan.types, ())
        outcome = outcome_of(matcher, rule, plan)
        places = rows_of(outcome.places, ~outcome.holds)
        yield Fills(move.step, places[move.here], places[move.there], places)


def _missing_targets(
    matcher: TypedMatcher, rule: TypedRule, plan: Plan, equation: Equation
) -> Iterator[Fills]:
    target, _, source = equation
    if not isinstance(target, Property | Variable) or len(path := plan.path_to(target.name)) > 1:
        return
    needed = [*names_in(rule.match.conditions, source), *(move.here for move in plan.moves)]
    if path and target.name in needed:
        return
    rest = replace(plan, moves=tuple(move for move in plan.moves if move not in path))
    starts, key = matcher.steps.nodes_of(plan.types[plan.start]), getattr(target, "key", ID_KEY)
    if path:
        starts = starts[matcher.steps.neighbours(path[0].step).degrees[starts] == 0]
    else:
        starts = starts[matcher.codes(target, {plan.start: starts}, plan.types) == 0]
    usual = _usual_values(matcher, rule, plan, equation) if rule.kind == "determines" else None
    for bindings in matcher.matches(rule.match, rest, starts):
        values = matcher.codes(source, bindings, plan.types)
        values = values if usual is None else usual[values]
        values = _only_node_with(matcher, path[0], key)[values] if path else values
        known = (values > 0) & ((values != bindings[plan.start]) | (not path))
        field = path[0].step if path else key
        yield Fills(field, bindings[plan.start][known], values[known], rows_of(bindings, known))


def _usual_values(matcher: TypedMatcher, rule: TypedRule, plan: Plan, equation: Equation) -> Array:
    """For each code of the source, the target's commonest code with it."""
    columns = [
        [matcher.codes(term, bindings, plan.types) for term in (equation.source, equation.target)]
        for bindings in matcher.matches(rule.match, plan)
    ]
    groups, codes = np.concatenate(columns, axis=1)
    return commonest(groups, codes * (groups > 0), len(matcher.graph.values.values))


def _only_node_with(matcher: TypedMatcher, move: Move, key: str) -> Array:
    """For each code, the one possible end of the move that has it as its value of the key."""
    nodes = matcher.steps.nodes_of(move.step.end_types)
    codes, size = matcher.graph.properties[key][nodes], len(matcher.graph.values.values)
    found = np.zeros(size, np.int32)
    found[codes] = nodes
    found[0] = 0
    return np.asarray(found * (np.bincount(codes, minlength=size) == 1))
