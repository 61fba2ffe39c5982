"""From what a miner found to what a user gets: ids, the pattern tree, measures and an order."""

from collections.abc import Hashable
from fractions import Fraction
from functools import cache

from graphlode.miners.found import Found
from graphlode.miners.ranking import edge_kinds, stories_first, varied_first
from graphlode.miners.rules import Rule
from graphlode.patterns.mined import MinedPattern, MinedRule, Source
from graphlode.patterns.pattern import pattern_id


def present_patterns(
    found: list[Found], source: Source, in_order: bool
) -> dict[Found, MinedPattern]:
    """Unless they are in order already, those that cover most of the data come first."""
    ids = {one: one.changes.id if one.changes else pattern_id(one.pattern) for one in found}

    @cache
    def nearest_parts(one: Found) -> frozenset[Found]:
        """Its parents, or in their place their ancestors, where a filter has dropped them."""
        return frozenset().union(*({p} if p in ids else nearest_parts(p) for p in one.parents))

    def present(one: Found) -> MinedPattern:
        parts = one.parents
        if not all(map(ids.__contains__, parts)):
            parts = list(nearest_parts(one))
        if len(parts) > 1:
            parts = sorted(parts, key=lambda p: (-len(p.pattern.edges), p.support, ids[p]))
        part_ids = tuple([ids[part] for part in parts])
        parent = part_ids[0] if parts else None
        return MinedPattern(
            ids[one],
            one.support,
            parent,
            one.pattern,
            part_ids,
            source,
            one.graphs,
            one.jump,
            one.added,
            one.changes,
        )

    if in_order:
        return {one: present(one) for one in found}
    by_id = sorted(found, key=ids.__getitem__)
    if found and found[0].changes:
        return {one: present(one) for one in stories_first(by_id)}
    ranked = varied_first(
        by_id,
        merit=lambda one: one.support * len(one.pattern.edges),
        traits=lambda one: edge_kinds(one.pattern, one.pattern.edges),
    )
    return {one: present(one) for one in ranked}


def present_rules(
    rules: list[Rule], mined: dict[Found, MinedPattern], vertices: int, discount: Fraction | int
) -> list[MinedRule]:
    """Those furthest from chance first."""

    def traits(rule: Rule) -> list[Hashable]:
        whole, consequent = rule.split
        before = edge_kinds(whole, rule.split.antecedent)
        # The consequent weighs as much as all of the antecedent.
        return [*before, *edge_kinds(whole, consequent) * len(before)]

    by_gain = sorted(rules, key=lambda r: (-r.gain(discount), r.id))
    return [
        MinedRule(
            rule.id,
            mined[rule.whole],
            mined[rule.antecedent],
            rule.split.consequent,
            float(rule.gain(discount)),
            rule.interest(vertices),
            rule.pair_confidence,
            rule.lift,
        )
        for rule in varied_first(by_gain, lambda rule: rule.surprise, traits)
    ]
