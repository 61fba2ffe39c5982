"""Choosing the few attribute rules that `mine rules` lists: above chance, and each fact once."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from graphlode.mining.ranking import edge_traits, varied_first
from graphlode.mining.rules.attribute_rules import SameValue, attribute_rules, described, pair_form
from graphlode.mining.rules.images import ImageCounts
from graphlode.mining.rules.pair_rules import PairRule
from graphlode.mining.rules.pairs import Anchor, Network
from graphlode.mining.significance import Claim, Judge
from graphlode.patterns.pattern import Pattern
from graphlode.patterns.rule import (
    MarkedPattern,
    complexity,
    simpler_edges,
    with_labels,
    with_one_more_variable,
)
from graphlode.progress import Progress

_LISTED = 20

Described = dict[str, Any]


def listed_attribute_rules(
    network: Network, patterns: Sequence[Pattern], images: ImageCounts, progress: Progress
) -> tuple[list[Described], list[Described]]:
    """One rule of the run's patterns for each fact, and the general rules that some go under."""
    questions = [SameValue(network, name) for name in network.vertices.attributes]
    measured = attribute_rules(network, _with_simpler(patterns, images), questions, progress)
    # Equality has no direction, so one way round stands for both.
    rules = {
        (attribute, _form(rule.anchor.pattern, rule.anchor[1:3])): rule
        for attribute, own in measured.items()
        for rule in sorted(own, key=lambda rule: -rule.anchor.source)
    }
    order = sorted(rules, key=lambda key: (complexity(rules[key].anchor.pattern), key))
    claims = {key: _claim(rules[key], images) for key in order}
    simpler: dict[str, list[str]] = {}
    for (attribute, form), claim in claims.items():
        if form not in simpler:
            simpler[form] = list(_simpler_forms(rules[attribute, form].anchor, images))
        claim.simpler = [
            claims[key] for own in simpler[form] if (key := (attribute, own)) in claims
        ]
    Judge(len(claims)).judge(claims.values())

    key_of, in_run = {claim: key for key, claim in claims.items()}, set(patterns)
    first_member: dict[tuple[str, str], tuple[str, str]] = {}
    for key, claim in claims.items():
        leader = claim.under or claim
        pattern = rules[key].anchor.pattern
        # With a tie on the attribute itself, it only passes on what a shorter rule says.
        if (
            leader.above_chance
            and pattern in in_run
            and all(e.tie != key[0] for e in pattern.edges)
        ):
            first_member.setdefault(key_of[leader], key)

    def merit(key: tuple[str, str]) -> float:
        return claims[key].news * claims[key].frequency.share / len(rules[key].anchor.pattern.edges)

    def traits(key: tuple[str, str]) -> list[Hashable]:
        pattern = rules[key].anchor.pattern
        return [*edge_traits(pattern, pattern.edges), *[key[0]] * len(pattern.edges)]

    listed, general = [], []
    for leader_key in varied_first(list(first_member), merit, traits)[:_LISTED]:
        attribute, _ = key = first_member[leader_key]
        under = None if key == leader_key else rules[leader_key].id
        listed.append(described(attribute, rules[key]) | {"under": under})
        if under:
            general.append(described(attribute, rules[leader_key]) | {"under": None})
    return listed, general


def _with_simpler(patterns: Sequence[Pattern], images: ImageCounts) -> list[Pattern]:
    """The patterns, and all that they become as they lose edges and ties."""
    found, new = dict.fromkeys(patterns), patterns
    while new:
        simpler = [own.pattern for pattern in new for own in _simplified(pattern, (), images)]
        new = [pattern for pattern in dict.fromkeys(simpler) if pattern not in found]
        images.count(new)
        found |= dict.fromkeys(new)
    return list(found)


def _simplified(
    pattern: Pattern, pair: Sequence[int], images: ImageCounts
) -> Iterator[MarkedPattern]:
    labels = dict(enumerate(images[pattern].labels))
    for edges in simpler_edges(pattern.edges, pair):
        yield MarkedPattern.of(with_labels(pattern, edges, labels), edges, pair)
    for wider in with_one_more_variable(pattern):
        yield MarkedPattern.of(wider, wider.edges, pair)


def _simpler_forms(anchor: Anchor, images: ImageCounts) -> Iterator[str]:
    pair = anchor.source, anchor.target
    for pattern, positions, _ in _simplified(anchor.pattern, pair, images):
        yield _form(pattern, positions)


def _form(pattern: Pattern, pair: Sequence[int]) -> str:
    return min(pair_form(pattern, *pair), pair_form(pattern, *pair[::-1]))


def _claim(rule: PairRule, images: ImageCounts) -> Claim:
    """The pairs at one vertex are not independent, and each may be counted from both its ends."""
    by_type = images[rule.anchor.pattern].by_type
    vertices = min(by_type[rule.anchor.source].total(), by_type[rule.anchor.target].total())
    return Claim(rule.frequency, min(rule.frequency.holds, vertices * rule.frequency.share) / 2)
