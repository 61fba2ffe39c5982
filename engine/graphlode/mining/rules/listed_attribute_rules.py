"""Choosing the few attribute rules that `mine rules` lists: each fact once, the clearest first."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

from graphlode.mining.ranking import edge_traits, varied_first
from graphlode.mining.rules.attribute_rules import SameValue, attribute_rules, described, pair_form
from graphlode.mining.rules.gargen import ImageCounts
from graphlode.mining.rules.pair_rules import PairRule
from graphlode.mining.rules.pairs import AnchoredPattern, SparseGraph
from graphlode.mining.rules.results import AttributeRule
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


def listed_attribute_rules(
    graph: SparseGraph, patterns: Sequence[Pattern], images: ImageCounts, progress: Progress
) -> tuple[list[AttributeRule], list[AttributeRule]]:
    """One rule of the run's patterns for each fact, and the general rules that some go under."""
    questions = [SameValue(graph, name) for name in graph.vertices.attributes]
    measured = attribute_rules(graph, _with_simpler(patterns, images), questions, progress)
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
        if claim.frequency.lift > 1 and rules[key].anchor.pattern in in_run:
            first_member.setdefault(key_of[claim.under or claim], key)

    def merit(key: tuple[str, str]) -> float:
        claim, edges = claims[key], rules[key].anchor.pattern.edges
        if any(edge.tie == key[0] for edge in edges):  # it only passes on what a shorter rule says
            return 0
        return claim.news * claim.frequency.share / len(edges)

    def traits(key: tuple[str, str]) -> list[Hashable]:
        pattern = rules[key].anchor.pattern
        return [*edge_traits(pattern, pattern.edges), *[key[0]] * len(pattern.edges)]

    def as_result(key: tuple[str, str]) -> AttributeRule:
        claim = claims[key]
        under = claim.under.id if claim.under else None
        return replace(described(key[0], rules[key]), above_chance=claim.above_chance, under=under)

    leaders = varied_first(list(first_member), merit, traits)
    leaders = sorted(leaders, key=lambda key: not claims[key].above_chance)[:_LISTED]
    listed = [as_result(first_member[key]) for key in leaders]
    return listed, [as_result(key) for key in leaders if first_member[key] != key]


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


def _simpler_forms(anchor: AnchoredPattern, images: ImageCounts) -> Iterator[str]:
    pair = anchor.source, anchor.target
    for pattern, positions, _ in _simplified(anchor.pattern, pair, images):
        yield _form(pattern, positions)


def _form(pattern: Pattern, pair: Sequence[int]) -> str:
    return min(pair_form(pattern, *pair), pair_form(pattern, *pair[::-1]))


def _claim(rule: PairRule, images: ImageCounts) -> Claim:
    """The pairs at one vertex are not independent, and each may be counted from both its ends."""
    by_type = images[rule.anchor.pattern].by_type
    vertices = min(by_type[rule.anchor.source].total(), by_type[rule.anchor.target].total())
    return Claim(
        rule.id, rule.frequency, min(rule.frequency.holds, vertices * rule.frequency.share) / 2
    )
