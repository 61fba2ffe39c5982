"""Two terms are equal: `(o:Order)<-[:PLACED]-(c) => o.country = c.country`.

Also `<>`, `IN`, and the tests of one text against another.
"""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from graphlode.matching.rules.places import Places, Types
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict, rows_of
from graphlode.patterns.rules.tree import Comparison, Match, Node, Property, RuleTree, Tie, Variable
from graphlode.rules.base_rates import OPERATORS, chance_of_comparison, mean_over_places
from graphlode.rules.kinds import Kind
from graphlode.rules.sentences import Wording
from graphlode.rules.targets_and_sources import (
    compares_two_terms,
    found_and_expected,
    is_ordering,
    node_for_id,
    sides_of,
)

_DRAWS = 20_000
_TESTS_OF_TEXTS: dict[str, Callable[[str, str], bool]] = {
    "CONTAINS": str.__contains__,
    "STARTS WITH": str.startswith,
    "ENDS WITH": str.endswith,
}

ValueCounts = Counter[frozenset[Any]]
"""How many nodes have each value. A value is a set: the items of a list, or itself alone."""


class Same(Kind):
    blames_source = copies_source = True

    def covers(self, rule: RuleTree) -> bool:
        test = rule.conclusion
        return isinstance(test, Tie) or (compares_two_terms(test) and not is_ordering(test))

    def terms(self, rule: RuleTree, places: Places) -> list[Any]:
        return sides_of(rule)

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        """How often the two agree, if each is taken from another place."""
        test = verdict.rule.conclusion
        if isinstance(test, Tie):
            return _chance_of_a_tie(profile, verdict, test)
        assert isinstance(test, Comparison)
        if test.operator in OPERATORS:
            return chance_of_comparison(verdict, test)
        lefts, rights = (
            [at.values[node_for_id(side)] for at in verdict.sample]
            for side in (test.left, test.right)
        )
        pairs = np.random.default_rng(0).integers(len(lefts), size=(_DRAWS, 2)).tolist()
        return sum(_passes(lefts[i], test.operator, rights[j]) for i, j in pairs) / _DRAWS

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        return words.conditions() + words.test(rule.conclusion)

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        return found_and_expected(rule, places, at)


def _passes(left: Any, operator: str, right: Any) -> bool:
    if operator == "IN":
        return not _items(left).isdisjoint(_items(right))
    return type(left) is type(right) is str and _TESTS_OF_TEXTS[operator](left, right)


def _items(value: Any) -> frozenset[Any]:
    """Unlike Python, Cypher tells true from 1."""
    items = value if type(value) is tuple else [value]
    return frozenset((type(item) is bool, item) for item in items)


def _chance_of_a_tie(profile: Profile, verdict: Verdict, tie: Tie) -> float:
    """As in `mine rules`: how often any two different nodes of a place's types share a value."""
    values_of = cache(partial(_values_by_types, profile, tie.left.key))
    named = [verdict.places.types[name] for name in verdict.places.names]
    lefts, rights = values_of(named[0]), values_of(named[-1])
    in_both = values_of(tuple(dict.fromkeys([*named[0], *named[-1]])))

    def chance(types: tuple[Types, ...]) -> float:
        one, other = lefts[types[0]], rights[types[-1]]
        with_itself = in_both[types[0]].total() if types[0] == types[-1] else 0
        pairs = one.total() * other.total() - with_itself
        return (_agreeing_pairs(one, other) - with_itself) / max(pairs, 1)

    return mean_over_places(profile, verdict, chance, exactly=True)


def _values_by_types(profile: Profile, key: str, named: Types) -> dict[Types, ValueCounts]:
    """Of the nodes that have the `named` types, by all the types that they have."""
    counts: dict[Types, ValueCounts] = defaultdict(Counter)
    terms = [Variable("n"), Property("n", key)]
    for node, value in rows_of(profile, Match((Node("n", named),)), terms):
        if value not in (None, ()):
            counts[node.types][_items(value)] += 1
    return counts


def _agreeing_pairs(one: ValueCounts, other: ValueCounts) -> int:
    values_with = defaultdict(set)
    for value in other:
        for item in value:
            values_with[item].add(value)
    return sum(
        count * other[agreeing]
        for value, count in one.items()
        for agreeing in set().union(*(values_with[item] for item in value))
    )


KIND = Same()
