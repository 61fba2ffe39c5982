"""The nodes that are most likely wrong, and the field to blame in each.

Breaking a rule is as surprising as it is rare. A field is to blame if the rules that read it are
broken, and is cleared by those that read it and hold.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array, among
from graphlode.matching.typed.memory import TypedMatcher, commonest
from graphlode.matching.typed.outcomes import Outcome
from graphlode.mining.discovery.roles import (
    NodeValue,
    equation_of,
    found_and_expected,
    own_field,
    target_field,
    values_of,
)
from graphlode.patterns.typed.rule import (
    Commonest,
    Known,
    Property,
    Term,
    Variable,
    parts,
)

_LEAST_SURPRISE = 2
_BITS_AGAINST_A_TARGET = 0.5
"""Where the evidence is equal, a rule's target is blamed before its conditions."""
_NEARLY_ALL_SIBLINGS = 0.8


@dataclass(frozen=True)
class Counted:
    id: str
    """Of the rule."""
    outcome: Outcome
    base_rate: float

    @property
    def surprise(self) -> float:
        """In bits: how much likelier an exception is if a field is wrong than it is otherwise."""
        holds = self.outcome.holds
        rate = max(int(np.count_nonzero(~holds)), 1) / (len(holds) + 1)
        return max(math.log2(max(1 - self.base_rate, 2 * rate) / rate), 0)

    @property
    def assurance(self) -> float:
        """In bits: the same for holding, if no field is wrong. A wrong date may keep an order."""
        share = self.outcome.holds.mean() if len(self.outcome.holds) else 0
        if self.outcome.rule.kind == "order" or not share > self.base_rate > 0:
            return 0
        return math.log2(share / self.base_rate)


class Blamed(NamedTuple):
    subject: int
    is_relationship: bool
    score: float
    rules: list[Counted]
    field: str
    found: Any
    expected: Any


class _Origin(NamedTuple):
    """A field that a rule reads from another node than its subject."""

    term: Term
    owner: str
    field: str


def find_suspects(matcher: TypedMatcher, rules: Sequence[Counted], most: int) -> list[Blamed]:
    """The most suspect first. A missing value is not a wrong one."""
    rules = [one for one in rules if not isinstance(one.outcome.rule.conclusion, Known)]
    rules = [one for one in rules if target_field(one.outcome.rule, one.outcome.plan)]
    # Where a rule compares pairs of nodes, nothing says which of the two is wrong.
    rules = [
        one for one in rules if len(one.outcome.plan.place) == 1 or one.outcome.rule.kind == "link"
    ]
    shared = _wrong_origins(matcher, rules)
    found = {(False, one.subject): one for one in sorted(shared.values(), key=lambda b: b.score)}
    for of_relationships in False, True:
        some = [one for one in rules if bool(one.outcome.plan.relationship) == of_relationships]
        breaks = [_unexcused(one.outcome, shared) for one in some]
        for one in _blame_subjects(matcher, some, breaks, most):
            if earlier := found.get((one.is_relationship, one.subject)):
                worse = max(one, earlier, key=lambda blamed: blamed.score)
                one = worse._replace(
                    score=one.score + earlier.score, rules=one.rules + earlier.rules
                )
            found[one.is_relationship, one.subject] = one
    ranked = sorted(found.values(), key=lambda one: (-round(one.score, 6), one[:2]))
    return [one for one in ranked if one.score >= _LEAST_SURPRISE][:most]


def _origins(outcome: Outcome) -> Iterator[_Origin]:
    rule, plan = outcome.rule, outcome.plan
    equation = equation_of(rule, plan)
    read = parts(rule.match.conditions, equation.source if equation else ())
    for term in read:
        if isinstance(term, Property) and term.name in plan.types and term.name != plan.place[0]:
            yield _Origin(term, term.name, term.key)
        elif isinstance(term, Variable) and len(path := plan.path_to(term.name)) > 1:
            yield _Origin(term, path[-1].here, path[-1].step.type or "")


def _wrong_origins(
    matcher: TypedMatcher, rules: Sequence[Counted]
) -> dict[tuple[int, str], Blamed]:
    """If nearly all of a customer's orders break a rule, the fault is the customer's."""
    blamed: dict[tuple[int, str], Blamed] = {}
    for one in rules:
        outcome, size = one.outcome, matcher.graph.size
        equation, wrong = equation_of(outcome.rule, outcome.plan), ~outcome.holds
        if outcome.rule.kind not in ("same", "order") or not equation:
            continue
        for origin in () if isinstance(equation.source, Commonest) else _origins(outcome):
            owners = outcome.places[origin.owner]
            counts = np.bincount(owners[wrong], minlength=size)
            all_counts = np.bincount(owners, minlength=size)
            nodes = np.flatnonzero((counts > 1) & (counts >= _NEARLY_ALL_SIBLINGS * all_counts))
            theirs, own = (
                commonest(
                    owners[wrong],
                    matcher.codes(term, outcome.places, outcome.plan.types)[wrong],
                    size,
                )[nodes]
                for term in (equation.target, origin.term)
            )
            is_copy = outcome.rule.kind == "same"
            found, expected = (values_of(matcher, origin.term, codes) for codes in (own, theirs))
            for node, value, usual in zip(nodes.tolist(), found, expected, strict=True):
                score = one.surprise + math.log2(counts[node])
                new = Blamed(
                    node, False, score, [one], origin.field, value, usual if is_copy else None
                )
                blamed.setdefault((node, origin.field), new)
    return blamed


def _unexcused(outcome: Outcome, shared: dict[tuple[int, str], Blamed]) -> Array:
    """The rows of the exceptions that do not come from another node's wrong field."""
    wrong = ~outcome.holds
    for origin in _origins(outcome):
        nodes = np.sort([node for node, field in shared if field == origin.field])
        wrong &= ~among(outcome.places[origin.owner], nodes)
    return np.flatnonzero(wrong)


def _blame_subjects(
    matcher: TypedMatcher, rules: Sequence[Counted], breaks: Sequence[Array], most: int
) -> Iterator[Blamed]:
    broken = [one.outcome.subjects[rows] for one, rows in zip(rules, breaks, strict=True)]
    subjects = np.unique(np.concatenate([np.zeros(0, np.int32), *broken]))
    scores = np.zeros(len(subjects))
    for one, some in zip(rules, broken, strict=True):
        scores[np.searchsorted(subjects, some)] += one.surprise
    kept = np.sort(np.argsort(-scores, kind="stable")[:most])
    subjects, scores = subjects[kept], scores[kept]

    evidence: dict[str, Array] = defaultdict(lambda: np.zeros(len(subjects)))
    cases: list[list[tuple[Counted, int, Any, Any]]] = [[] for _ in subjects]
    for one, rows in zip(rules, breaks, strict=True):
        outcome, rows = one.outcome, rows[among(one.outcome.subjects[rows], subjects)]
        at = np.searchsorted(subjects, outcome.subjects[rows])
        holding = among(subjects, np.unique(outcome.subjects[outcome.holds]))
        for field in _fields(outcome):
            evidence[field][at] += one.surprise
            evidence[field][holding] -= 0 if outcome.rule.kind == "link" else one.assurance
        evidence[target_field(outcome.rule, outcome.plan) or ""][at] += _BITS_AGAINST_A_TARGET
        founds, expecteds = found_and_expected(matcher, outcome, rows)
        for index, row, found, expected in zip(at, rows, founds, expecteds, strict=True):
            cases[index].append((one, row, found, expected))

    for index, subject in enumerate(subjects.tolist()):
        worst_first = sorted(cases[index], key=lambda case: -case[0].surprise)
        fields = dict.fromkeys(f for one, *_ in worst_first for f in _fields(one.outcome))
        field = max(fields, key=lambda field: evidence[field][index])
        its_rules = list({id(one): one for one, *_ in worst_first}.values())
        is_relationship = bool(its_rules[0].outcome.plan.relationship)
        values = _values_at_fault(matcher, field, worst_first)
        yield Blamed(subject, is_relationship, float(scores[index]), its_rules, field, *values)


def _fields(outcome: Outcome) -> dict[str, Term | None]:
    """The subject's own fields that a rule reads, the target first, each with a term of it."""
    rule, plan = outcome.rule, outcome.plan
    fields: dict[str | None, Term | None] = {target_field(rule, plan): None}
    equation = equation_of(rule, plan)
    for part in parts(rule.match.conditions, equation.source if equation else ()):
        if isinstance(part, Property | Variable) and part.name in outcome.places:
            path = [] if plan.relationship else plan.path_to(part.name)
            fields.setdefault(own_field(part, plan), Variable(path[0].there) if path else part)
    return {field: term for field, term in fields.items() if field}


def _values_at_fault(
    matcher: TypedMatcher, field: str, cases: Sequence[tuple[Counted, int, Any, Any]]
) -> tuple[Any, Any]:
    for one, row, found, expected in cases:
        if target_field(one.outcome.rule, one.outcome.plan) == field:
            others = one.outcome.plan.place[1:]  # of a missing link, the other end is expected
            return found, NodeValue(int(one.outcome.places[others[0]][row])) if others else expected
    reading = [(one.outcome.part(slice(row, row + 1))) for one, row, *_ in cases]
    reading = [outcome for outcome in reading if field in _fields(outcome)]
    term = _fields(reading[0])[field]
    assert term
    codes = matcher.codes(term, reading[0].places, reading[0].plan.types)
    return values_of(matcher, term, codes)[0], _fitting_end(matcher, term, reading)


def _fitting_end(matcher: TypedMatcher, end: Term, broken: Sequence[Outcome]) -> NodeValue | None:
    """For a wrong step: the one node that has the most of the values that the subject copies."""
    votes = np.zeros(matcher.graph.size, np.int32)
    for outcome in broken:
        equation, types = equation_of(outcome.rule, outcome.plan), outcome.plan.types
        is_copy = outcome.rule.kind == "same"
        if not (is_copy and equation and isinstance(source := equation.source, Property)):
            continue
        if isinstance(end, Variable) and len(outcome.plan.path_to(source.name)) == 1:
            [code] = matcher.codes(equation.target, outcome.places, types)
            has_value = matcher.graph.properties[source.key] == code
            votes += has_value & matcher.steps.has_types(types[source.name])
    best = np.flatnonzero(votes == votes.max())
    return NodeValue(int(best[0])) if len(best) == 1 else None
