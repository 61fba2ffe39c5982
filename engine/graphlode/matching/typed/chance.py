"""A typed rule's base rate: how often it would hold by chance, where it applies."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from graphlode.arrays import Array, tally
from graphlode.matching.graph.node_types import ByType, base_rate
from graphlode.matching.typed.memory import OPERATORS, TRUE, Bindings, TypedMatcher
from graphlode.matching.typed.outcomes import Outcome, outcome_of
from graphlode.matching.typed.plan import Plan, moves_of, names_read, types_of
from graphlode.patterns.typed.rule import (
    Comparison,
    Count,
    Determines,
    Exists,
    Known,
    Match,
    Node,
    Tie,
    TypedRule,
    Unique,
    names_in,
)

_ROWS_SHUFFLED = 20_000
_MOST_SHUFFLES = 50


def base_rate_of(matcher: TypedMatcher, outcome: Outcome) -> float:
    rule, places, types = outcome.rule, outcome.places, outcome.plan.types
    if not len(outcome.holds):
        return 0.0
    match rule.conclusion:
        case Match() as consequent:
            return _among_nodes_of_the_same_types(matcher, outcome, consequent)
        case Determines(left, right):
            groups, codes = (matcher.codes(term, places, types) for term in (left, right))
            return float(np.mean([_commonest_share(groups, one) for one in _shuffles(codes)]))
        case Unique(term):  # as if each place drew one of the values that there are
            distinct = len(np.unique(matcher.codes(term, places, types)))
            return float((1 - 1 / distinct) ** (len(outcome.holds) - 1))
        case Count(match, sign, number) if not rule.match.conditions:
            return poisson_share(matcher.counts(match, places, types).mean(), sign, number)
        case Exists(match) if rule.kind == "count":
            return poisson_share(matcher.counts(match, places, types).mean(), ">=", 1)
        case Known() if rule.kind == "count":
            return poisson_share(outcome.holds.mean(), ">=", 1)
        case Comparison(left, _, right) | Tie(left, right) if rule.kind != "value":
            sign = getattr(rule.conclusion, "operator", "TIE")
            lefts, rights = (matcher.codes(term, places, types) for term in (left, right))
            if sign in OPERATORS:
                return float(chance_of(lefts, sign, rights).mean())
            each = [matcher.compared(sign, one, rights) == TRUE for one in _shuffles(lefts)]
            return float(np.mean(each))
    anywhere = outcome_of(matcher, *_without_conditions(outcome))
    if outcome.plan.relationship or types[outcome.plan.start]:
        return float(anywhere.holds.mean())
    # The rule names no type, so each of its subjects is compared with the nodes of its own.
    groups = matcher.graph.type_groups
    holding, known = (np.bincount(groups[anywhere.subjects], w) for w in (anywhere.holds, None))
    return float((holding / np.maximum(known, 1))[groups[outcome.subjects]].mean())


def poisson_share(mean: float, sign: str, number: int) -> float:
    """How often a count passes the test, if what is counted is dealt out to the nodes at random."""
    if not mean:
        return float(OPERATORS[sign](0, number))
    counts = np.arange(int(mean + 10 * math.sqrt(mean)) + 20)
    log_factorials = np.cumsum(np.log(np.maximum(counts, 1)))
    chances = np.exp(counts * math.log(mean) - mean - log_factorials)
    return min(float(chances[OPERATORS[sign](counts, number)].sum()), 1.0)


def chance_of(codes: Array, sign: str, others: Array) -> Array:
    """For each of the `others`, the share of the codes that compare with it in this way."""
    ascending, (distinct, index) = np.sort(codes), np.unique(others, return_inverse=True)
    below, up_to = (np.searchsorted(ascending, distinct, side) for side in ("left", "right"))
    counts = {-1: below, 0: up_to - below, 1: len(codes) - up_to}
    passing = sum(count for side, count in counts.items() if OPERATORS[sign](side, 0))
    return np.asarray(passing / len(codes))[index]


def _shuffles(codes: Array) -> list[Array]:
    """Seeded, and enough of them that an average over all is steady."""
    dice = np.random.default_rng(0)
    times = min(math.ceil(_ROWS_SHUFFLED / len(codes)), _MOST_SHUFFLES)
    return [dice.permutation(codes) for _ in range(times)]


def _commonest_share(groups: Array, codes: Array) -> float:
    groups, _, counts = tally(groups, codes)
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    return float(np.maximum.reduceat(counts, starts).sum() / len(codes))


def _without_conditions(outcome: Outcome) -> tuple[TypedRule, Plan]:
    """The rule that concludes the same of every subject, with only the moves that this needs."""
    rule, plan = outcome.rule, outcome.plan
    wanted = {*names_in(rule.conclusion), *plan.place}
    wanted |= {move.there for move in plan.moves if move.relationship in wanted}
    needed = {move for name in wanted for move in plan.path_to(name)}
    names = {plan.start, *(move.there for move in needed)}
    moves = tuple(
        move._replace(tie=None, differs_from=tuple(n for n in move.differs_from if n in names))
        for move in plan.moves
        if move in needed or move.relationship in wanted
    )
    return replace(rule, match=replace(rule.match, conditions=())), replace(plan, moves=moves)


def _among_nodes_of_the_same_types(
    matcher: TypedMatcher, outcome: Outcome, consequent: Match
) -> float:
    """The share of all the possible places that have the consequent, type by type."""
    shared, types = outcome.plan.place, types_of(consequent, outcome.plan.types)
    if not set(names_in(consequent)).intersection(outcome.places) <= set(consequent.names):
        return float(outcome.holds.mean())  # it cannot be matched without the antecedent
    moves = moves_of(consequent, shared[:1], types, names_read(consequent))
    alone = TypedRule(consequent, Exists(Match((Node(shared[0]),))))
    anywhere = outcome_of(matcher, alone, Plan(shared[0], moves, types, None, shared))
    groups, has_types = matcher.graph.type_groups, matcher.steps.has_types

    def by_type(places: Bindings) -> ByType:
        columns = np.array([groups[places[name]] for name in shared])
        rows, counts = np.unique(columns, axis=1, return_counts=True)
        return Counter(dict(zip(map(tuple, rows.T.tolist()), counts.tolist(), strict=True)))

    def population(row: tuple[int, ...]) -> int:
        """The ways to choose different nodes. The narrowest choices are made first."""
        choices = [has_types(types[n]) & (groups == g) for n, g in zip(shared, row, strict=True)]
        choices.sort(key=np.count_nonzero)
        return math.prod(
            int(nodes.sum()) - sum(not (earlier & ~nodes).any() for earlier in choices[:index])
            for index, nodes in enumerate(choices)
        )

    applies = by_type(outcome.places)
    return base_rate(applies, by_type(anywhere.places), {row: population(row) for row in applies})
