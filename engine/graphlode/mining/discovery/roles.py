"""The part that each field plays in a typed rule, and the values found and expected at a place."""

from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.typed.memory import MIRRORED, TypedMatcher
from graphlode.matching.typed.outcomes import Outcome, usual_in_group
from graphlode.matching.typed.plan import Plan
from graphlode.patterns.typed.rule import (
    ID_KEY,
    Commonest,
    Comparison,
    Conclusion,
    Constant,
    Count,
    Determines,
    Exists,
    Junction,
    Known,
    Match,
    Not,
    Property,
    Term,
    Tie,
    TypedRule,
    Unique,
    Variable,
)
from graphlode.patterns.typed.sentences import OF_COUNTS, bound_words
from graphlode.patterns.typed.values import plain, shown


class NodeValue(NamedTuple):
    """A value that is a node. It is shown by its name, once that has been read."""

    node: int


class Equation(NamedTuple):
    """A conclusion as seen from its target."""

    target: Term
    sign: str
    source: Term


def equation_of(rule: TypedRule, plan: Plan) -> Equation | None:
    """In `a <= b` the target is b, unless only a is the subject's own."""
    match rule.conclusion:
        case Determines(source, target):
            return Equation(target, "=", source)
        case Tie(target, source):
            return Equation(target, "=", source)
        case Comparison(Constant() as source, sign, target):
            return Equation(target, MIRRORED.get(sign, "HAS"), source)
        case Comparison(left, sign, right):
            if sign in ("<", "<=") and getattr(right, "name", None) == plan.place[0]:
                return Equation(right, MIRRORED[sign], left)
            return Equation(left, sign, right)
    return None


def own_field(part: Term | Conclusion, plan: Plan) -> str | None:
    """The subject's property, or its relationship type, through which this is read."""
    match part:
        case Property(name, key) if name == plan.place[0]:
            return key
        case Property(name) | Variable(name) if not plan.relationship:
            return next((move.step.type for move in plan.path_to(name)), None)
        case Count(match) | Exists(match) | Commonest(match) | (Match() as match) if match.edges:
            return match.edges[0].type
        case Known(inner) | Unique(inner) | Not(inner):
            return own_field(inner, plan)
        case Comparison(left, _, right):
            return own_field(right if isinstance(left, Constant) else left, plan)
        case Junction(_, tests):
            return own_field(tests[0], plan)
    return None


def target_field(rule: TypedRule, plan: Plan) -> str | None:
    equation = equation_of(rule, plan)
    return own_field(equation.target if equation else rule.conclusion, plan)


def values_of(matcher: TypedMatcher, term: Term, codes: Array) -> list[Any]:
    inner = term.term if isinstance(term, Commonest) else term
    if isinstance(inner, Variable) or getattr(inner, "key", None) == ID_KEY:
        nodes = matcher.graph.node_with_id[codes].tolist()
        return [NodeValue(node) if node else None for node in nodes]
    return [plain(matcher.graph.values[code]) for code in codes.tolist()]


def found_and_expected(
    matcher: TypedMatcher, outcome: Outcome, rows: Array
) -> tuple[list[Any], list[Any]]:
    """At some of the places where a rule does not hold."""
    part, conclusion, types = outcome.part(rows), outcome.rule.conclusion, outcome.plan.types

    def values(term: Term) -> list[Any]:
        return values_of(matcher, term, matcher.codes(term, part.places, types))

    def each(value: Any) -> list[Any]:
        return [value] * len(rows)

    if isinstance(conclusion, Determines):
        usual = usual_in_group(matcher, outcome, conclusion)[rows]
        return values(conclusion.right), values_of(matcher, conclusion.right, usual)
    if equation := equation_of(outcome.rule, outcome.plan):
        target, sign, source = equation
        is_a_node = getattr(target, "key", None) == ID_KEY and sign == "="
        if isinstance(source, Constant) and not is_a_node:
            expected = each(plain(source.value))
        else:
            codes = matcher.codes(source, part.places, types)
            expected = values_of(matcher, target if is_a_node else source, codes)
        if sign != "=":
            expected = [
                "another" if isinstance(one, NodeValue) else bound_words(sign, one)
                for one in expected
            ]
        return values(target), expected
    match conclusion:
        case Count(match, sign, number):
            counts = matcher.counts(match, part.places, types).tolist()
            return counts, each(number if sign == "=" else f"{OF_COUNTS[sign]} {number}")
        case Unique(term):
            return values(term), each("a value of its own")
        case Known():
            return each(None), each("a value")
        case Not(Known(term)):
            return values(term), each("no value")
        case Not(Exists(match)):
            return matcher.counts(match, part.places, types).tolist(), each(0)
        case Exists() | Match() if len(outcome.plan.place) == 1:
            return each(0), each("at least 1")
        case Match():
            return each("no link"), each("a link")
        case Not(Comparison(Constant(item), "IN", term)):
            return values(term), each(f"without {shown(item)}")
    return each("false"), each("true")


def nodes_at(matcher: TypedMatcher, outcome: Outcome, rows: Array) -> list[list[int]]:
    """For each of these places, the nodes that it is about: a relationship's are its two ends."""
    columns: list[Array] = []
    for name in outcome.plan.place:
        numbers = outcome.places[name][rows]
        columns += [numbers] if name in outcome.plan.types else list(matcher.graph.ends[:, numbers])
    nodes: list[list[int]] = np.array(columns).T.tolist()
    return nodes
