"""The ways to reckon chance that several kinds of rule share, and `discover` with them."""

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.rules.pattern_writer import variable
from graphlode.matching.rules.places import Places, Types
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.rule_query import RuleQuery
from graphlode.matching.rules.verdicts import NodeValue, Verdict, verdict_of
from graphlode.patterns.cypher_values import ValueTable
from graphlode.patterns.rules.tree import Comparison, Form, Match, RuleTree, Variable, names_in
from graphlode.rules.targets_and_sources import node_for_id

EVEN_ODDS = 0.5
"""The base rate where chance cannot be measured: of a value's type or sign, or of a cycle."""
_NODES_TRIED = 20_000
_GOLDEN_RATIO = 1.618033988749895  # the fractions of its multiples are spread most evenly
_RANDOM_TEXTS = 500
ByTypes = Counter[tuple[Types, ...]]
"""A count of places, by the types of each of their nodes."""
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def poisson_share(mean: float, sign: str, number: int) -> float:
    """How often a count passes the test, if what is counted is dealt out to the nodes at random."""
    from scipy.special import pdtr  # slow to import

    below, up_to = (pdtr(most, mean) if most >= 0 else 0 for most in (number - 1, number))
    return float(_share_passing(below, sign, up_to))


def chance_of_agreeing(codes: Array) -> float:
    """How often two different rows have the same code."""
    counts = np.unique(codes, return_counts=True)[1]
    return float((counts * (counts - 1)).sum() / max(len(codes) * (len(codes) - 1), 1))


def chance_of_being_unique(agreeing: float, rows: int) -> float:
    """For one of the rows, if any two of them agree with this probability."""
    return float((1 - agreeing) ** (rows - 1))


def chance_within(least: float, most: float, sign: str, bound: float) -> float:
    """The share of the values' span that keeps the bound."""
    if bound == 0 or not least < bound < most:
        return EVEN_ODDS
    below = (bound - least) / (most - least)
    return float(below if sign in ("<", "<=") else 1 - below)


def chance_in_a_set(allowed: int, others: int) -> float:
    """Each value that was seen is as likely as the next, and so is a new one."""
    return allowed / (allowed + others + 1)


def random_texts(lengths: Sequence[int]) -> list[str]:
    """Of printable ASCII characters, with lengths drawn from these."""
    dice = np.random.default_rng(0)
    sizes = dice.choice(np.sort(lengths), _RANDOM_TEXTS)
    letters = dice.integers(32, 127, (_RANDOM_TEXTS, sizes.max()), np.uint8)
    return [row[:size].tobytes().decode() for row, size in zip(letters, sizes, strict=True)]


def chance_of(codes: Array, sign: str, others: Array) -> Array:
    """For each of the `others`, the share of the codes that compare with it in this way."""
    ascending, (distinct, index) = np.sort(codes), np.unique(others, return_inverse=True)
    below, up_to = (np.searchsorted(ascending, distinct, side) for side in ("left", "right"))
    return np.asarray(_share_passing(below, sign, up_to, len(codes))[index] / len(codes))


def _share_passing(below: Any, sign: str, up_to: Any, total: int = 1) -> Any:
    """From how much lies below a value, and how much up to it: how much passes a test with it."""
    passing = {"<": below, "<=": up_to, "=": up_to - below}
    opposite = {">=": "<", ">": "<=", "<>": "="}
    return passing[sign] if sign in passing else total - passing[opposite[sign]]


def sample_codes(verdict: Verdict, terms: Sequence[Any]) -> list[Array]:
    """For each term, its values in the verdict's sample, as numbers that compare as those do."""
    columns = [[at.values[node_for_id(term)] for at in verdict.sample] for term in terms]
    columns = [[v.id if isinstance(v, NodeValue) else v for v in cells] for cells in columns]
    distinct = list(dict.fromkeys(value for cells in columns for value in cells))
    code = dict(zip(distinct, ValueTable.of(distinct)[1].tolist(), strict=True))
    return [np.array([code[value] for value in cells]) for cells in columns]


def chance_of_comparison(verdict: Verdict, test: Comparison) -> float:
    """How often the test passes, if its two sides are taken from any two places."""
    lefts, rights = sample_codes(verdict, [test.left, test.right])
    return float(chance_of(lefts, test.operator, rights).mean())


def share_without_conditions(profile: Profile, verdict: Verdict) -> float:
    """How often the conclusion is true of any subject, with only the edges that it needs."""
    rule, places = verdict.rule, verdict.places
    wanted = {*names_in(rule.conclusion), *places.names}
    edges = {move.edge for name in wanted for move in places.way_to(name)}
    edges |= {edge for edge in rule.match.edges if edge.name in wanted}
    wanted |= {end for edge in edges for end in (edge.left, edge.right)}
    match = Match(
        tuple(node for node in rule.match.nodes if node.name in wanted),
        tuple(replace(edge, tie=None) for edge in rule.match.edges if edge in edges),
    )
    if match == rule.match:
        # A test of one other node is compared with all the nodes of its type.
        ends = [node for node in match.nodes if [node.name] == names_in(rule.conclusion)]
        if not ends or not ends[0].types or ends[0].name in places.names:
            return verdict.holds / verdict.applies
        match = Match((ends[0],))
        places = Places(match, (ends[0].name,))
    anywhere = RuleTree(match, rule.conclusion), Places(match, places.names)
    if places.relationship or places.types[places.subject]:
        found = _verdict_of_a_sample(profile, *anywhere)
        return found.holds / max(found.applies, 1)
    # The rule names no type, so each of its subjects is compared with the nodes of its own.
    holds, applies = _counts_by_types(profile, *anywhere)
    return mean_over_places(profile, verdict, lambda own: holds[own] / max(applies[own], 1), True)


def _verdict_of_a_sample(profile: Profile, rule: RuleTree, places: Places) -> Verdict:
    """Of subjects from all over the data. The first ones, often the oldest, may differ."""
    nodes = [one for one in rule.match.nodes if places.relationship or one.name == places.subject]
    share = _NODES_TRIED / max(1, *(profile.population(one.types).total() for one in nodes))
    if share < 1:
        chosen = Form(("id(", Variable(places.subject), f") * {_GOLDEN_RATIO} % 1 < {share:.9f}"))
        sampled = replace(rule, match=replace(rule.match, conditions=(chosen,)))
        found = verdict_of(profile, sampled, places)
        if found.applies >= _NODES_TRIED / 10:  # or the pattern is rare, and can be counted in full
            return found
    return verdict_of(profile, rule, places)


def mean_over_places(
    profile: Profile, verdict: Verdict, chance: Callable[[tuple[Types, ...]], float], exactly: bool
) -> float:
    """The mean of a chance that depends on the types of a place's nodes.

    It is taken over the verdict's sample; or, if `exactly`, over all the places.
    """
    places = Counter(tuple(node.types for node in at.nodes) for at in verdict.sample)
    if exactly and places.total() < verdict.applies:
        places = _counts_by_types(profile, verdict.rule, verdict.places)[1]
    return sum(count * chance(types) for types, count in places.items()) / max(places.total(), 1)


def _counts_by_types(profile: Profile, rule: RuleTree, places: Places) -> tuple[ByTypes, ByTypes]:
    """The places where a rule holds, and those where it applies."""
    nodes = (variable(name) for name in places.names if name in places.types)
    types = map(profile.selection.types_of, nodes)
    listing = RuleQuery(profile, rule, places).listing()
    holding, applying = ByTypes(), ByTypes()
    for own, holds, count in profile.connection.read(
        f"CALL () {{ {listing} }} RETURN [{', '.join(types)}], holds, count(*)"
    ):
        key = tuple(tuple(sorted(of_one_node)) for of_one_node in own)
        applying[key] += count
        holding[key] += count * holds
    return holding, applying
