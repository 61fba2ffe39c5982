"""A typed rule's base rate: how often it would hold by chance, where it applies."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from graphlode.matching.rules.expression_writer import Writer, counted
from graphlode.matching.rules.pattern_writer import scope_with, variable
from graphlode.matching.rules.places import Places, Types
from graphlode.matching.rules.profile import SAMPLE, Profile, where
from graphlode.matching.rules.verdicts import NodeValue, Verdict, verdict_of
from graphlode.patterns.cypher_values import ValueTable
from graphlode.patterns.rules.tree import (
    Comparison,
    Count,
    Determines,
    Exists,
    Known,
    Match,
    RuleTree,
    Tie,
    Unique,
    names_in,
)
from graphlode.rules.chance import OPERATORS, chance_of, poisson_share

_DRAWS = 20_000
_LARGEST_GROUP_DRAWN = 200


def terms_for_base_rate(rule: RuleTree) -> list[Any]:
    """Those whose values the verdict's sample must have."""
    match rule.conclusion if rule.is_basic else None:
        case Count() as test:
            return [counted(test)]
        case Exists(match) if rule.kind == "count":
            return [counted(Count(match, ">=", 1))]
        case Comparison(left, _, right) | Tie(left, right) if rule.kind != "value":
            return [left, right]
        case Determines(_, right):
            return [right]
    return []


def base_rate_of(profile: Profile, verdict: Verdict) -> float | None:
    """None for a rule that is not basic: there is no one way to deal its values out anew."""
    rule, sample = verdict.rule, verdict.sample
    if not (rule.is_basic and sample):
        return 0.0 if rule.is_basic else None
    columns = [[one.values[term] for one in sample] for term in terms_for_base_rate(rule)]
    match rule.conclusion:
        case Match() as pattern:
            return _among_nodes_of_the_same_types(profile, verdict, pattern)
        case Determines():
            return _commonest_share([one.group_size for one in sample], *_codes(columns))
        case Unique():  # as if each place drew one of the values that there are
            distinct = verdict.applies * np.mean([1 / one.group_size for one in sample])
            return float((1 - 1 / max(distinct, 1)) ** (verdict.applies - 1))
        case Count(_, sign, number) if not rule.match.conditions:
            return poisson_share(float(np.mean(columns)), sign, number)
        case Exists() if rule.kind == "count":
            return poisson_share(float(np.mean(columns)), ">=", 1)
        case Known() if rule.kind == "count":
            return poisson_share(verdict.holds / verdict.applies, ">=", 1)
        case Comparison(_, sign, _) if rule.kind != "value" and sign in OPERATORS:
            lefts, rights = _codes(columns)
            return float(chance_of(lefts, sign, rights).mean())
        case Comparison() | Tie() if rule.kind != "value":
            return _share_with_an_item_in_common(*columns)
    return _without_conditions(profile, verdict)


def _codes(columns: list[list[Any]]) -> list[np.ndarray]:
    """In the order of the values."""
    columns = [[v.id if isinstance(v, NodeValue) else v for v in cells] for cells in columns]
    distinct = list(dict.fromkeys(value for cells in columns for value in cells))
    code = dict(zip(distinct, ValueTable.of(distinct)[1].tolist(), strict=True))
    return [np.array([code[value] for value in cells]) for cells in columns]


def _commonest_share(group_sizes: list[int], codes: np.ndarray) -> float:
    """Of a group that draws its values from the sample, on average over the places."""
    dice, total = np.random.default_rng(0), 0.0
    for size, places in sorted(Counter(min(n, _LARGEST_GROUP_DRAWN) for n in group_sizes).items()):
        groups = math.ceil(_DRAWS * places / len(codes) / size)
        drawn = (
            dice.choice(codes, size, replace=size > len(codes)) for _ in range(min(groups, 300))
        )
        total += places * np.mean([np.bincount(one).max() for one in drawn]) / size
    return float(total / len(codes))


def _share_with_an_item_in_common(lefts: list[Any], rights: list[Any]) -> float:
    items = [[set(v) if type(v) is tuple else {v} for v in cells] for cells in (lefts, rights)]
    pairs = np.random.default_rng(0).integers(len(lefts), size=(_DRAWS, 2)).tolist()
    return sum(not items[0][one].isdisjoint(items[1][other]) for one, other in pairs) / _DRAWS


def _without_conditions(profile: Profile, verdict: Verdict) -> float:
    """How often the same is true of any subject, with only the edges that this needs."""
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
        return verdict.holds / verdict.applies
    anywhere = RuleTree(match, rule.conclusion), Places(match, places.names)
    found = verdict_of(profile, *anywhere, most_rows=4 * SAMPLE)
    share = found.holds / max(found.applies, 1)
    if places.relationship or places.types[places.subject]:
        return share
    # The rule names no type, so each of its subjects is compared with the nodes of its own.
    known = Counter(one.nodes[0].types for one in found.sample)
    holding = Counter(one.nodes[0].types for one in found.sample if one.holds)
    own = (one.nodes[0].types for one in verdict.sample)
    return float(np.mean([holding[t] / known[t] if known[t] else share for t in own]))


def _among_nodes_of_the_same_types(profile: Profile, verdict: Verdict, pattern: Match) -> float:
    """The share of all the possible places that have the concluded pattern, type by type."""
    shared, outer = verdict.places.names, verdict.places.types
    if not {*names_in(pattern)} & {*verdict.rule.match.variables} <= {*pattern.names}:
        return verdict.holds / verdict.applies  # it cannot be matched without the antecedent
    nodes = (replace(n, types=(*outer.get(n.name, ()), *n.types)) for n in pattern.nodes)
    alone, first = replace(pattern, nodes=tuple(nodes)), shared[0]
    start = Match(tuple(node for node in verdict.rule.match.nodes if node.name == first))
    node, tests = profile.node(variable(first), outer[first])
    names = list(map(variable, shared))
    matching = Writer(profile, alone).matching(alone, scope_with(start, {}), apart=True)
    having: Counter[tuple[Types, ...]] = Counter()
    for types, count in profile.connection.read(
        f"""{where(f"MATCH {node}", tests)} WITH {names[0]} LIMIT {SAMPLE} {" ".join(matching)}
        WITH DISTINCT {", ".join(names)}
        RETURN [{", ".join(map(profile.types_of, names))}], count(*)"""
    ):
        having[tuple(tuple(sorted(own)) for own in types)] += count

    def possible(types: tuple[Types, ...]) -> float:
        """The ways to choose different nodes, the first from among those that were tried."""
        choices = list(zip((outer[name] for name in shared), types, strict=True))
        ways = profile.population(outer[first], SAMPLE)[types[0]]
        for at, (named, own) in enumerate(choices[1:], 1):
            taken = sum(own == other and {*named} <= {*its} for its, other in choices[:at])
            ways *= profile.population(named)[own] - taken
        return max(ways, 1)

    places = Counter(tuple(node.types for node in one.nodes) for one in verdict.sample)
    expected = sum(count * having[types] / possible(types) for types, count in places.items())
    return min(expected / places.total(), 1.0)
