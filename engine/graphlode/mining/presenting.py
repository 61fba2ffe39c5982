"""From what a miner found to what a user gets: ids, the pattern tree, measures and an order."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from graphlode.mining.found import Found
from graphlode.mining.ranking import edge_traits, stories_first, varied_first
from graphlode.mining.rules.assessment import Assessment
from graphlode.mining.rules.gargen import Rule
from graphlode.patterns.pattern import pattern_id
from graphlode.results.patterns import MinedPattern, MinedRule, Source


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
        traits=lambda one: edge_traits(one.pattern, one.pattern.edges),
    )
    return {one: present(one) for one in ranked}


def present_rules(
    assessment: Assessment,
    rules: list[Rule],
    mined: Mapping[Found, MinedPattern],
    vertices: int,
    discount: Fraction | int,
) -> list[MinedRule]:
    ids = {claim: rule.id for rule, claim in assessment.claims.items()}

    def present(rule: Rule) -> MinedRule:
        counted: dict[str, Any] = {}
        if claim := assessment.claims.get(rule):
            counted = claim.frequency._asdict() | {
                "above_chance": claim.above_chance,
                "under": claim.under and ids[claim.under],
                "pair_confidence": assessment.pair_confidence(rule),
                "lift": claim.frequency.lift if rule.split.is_link else None,
            }
        return MinedRule(
            rule.id,
            mined[rule.whole],
            mined[rule.antecedent],
            rule.split.consequent,
            float(rule.gain(discount)),
            rule.interest(vertices),
            **counted,
        )

    return list(map(present, rules))
