"""Attribute rules: a pattern as the antecedent, and "these two of its vertices share a value".

They are counted in the distinct pairs where both values are known. `predict attributes` uses all of
them, and `mine rules` lists a few.
"""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.matching.graph.node_types import ByType, base_rate
from graphlode.mining.association.gargen import ImageCounts
from graphlode.mining.association.pair_counts import PairCounts, count_pairs
from graphlode.mining.association.pair_rules import PairRule
from graphlode.mining.association.results import ATTRIBUTE_RULES, GENERAL_ATTRIBUTE_RULES
from graphlode.mining.association.sparse_graph import AnchoredPattern, SparseGraph
from graphlode.mining.found_patterns import edge_traits, varied_first
from graphlode.patterns.pattern import Label, Pattern, pattern_id
from graphlode.patterns.printer import attribute_rule_text
from graphlode.patterns.rules.frequency import Frequency
from graphlode.patterns.splits import (
    MarkedPattern,
    attribute_rule_id,
    complexity,
    pair_form,
    simpler_edges,
    with_labels,
    with_one_more_variable,
)
from graphlode.rules.attribute_table import AttributeRuleTable
from graphlode.rules.rule import Rule
from graphlode.rules.significance import Claim, Judge

_PAIRS_AT_ONCE = 10_000_000
_LISTED = 20


class SameValue:
    """The consequent of attribute rules: a pair shares a value of this attribute."""

    def __init__(self, graph: SparseGraph, attribute: str) -> None:
        self._graph = graph
        self.attribute = attribute
        self.agree = tie = graph.ties[attribute]
        self.known = tie.known
        label_keys = graph.vertices.label_keys
        self.is_in_labels = attribute in {getattr(key, "property", key) for key in label_keys}
        """Whether it labels the vertices, or refines the label of some type."""
        self._chance = cache(self._count_chance)
        keys = sorted({key for values in tie.values for key in values}, key=repr)
        self.values: list[Any] = [value for _, value in keys]
        column = {key: index for index, key in enumerate(keys)}
        held = [(vertex, column[key]) for vertex, values in enumerate(tie.values) for key in values]
        at = np.array(held, np.int64).reshape(-1, 2).T
        self.holders = sparse.csr_array((np.ones(len(held)), at), (graph.size, len(keys)))
        """A matrix of vertices by `values`, with 1 where the vertex has the value."""

    @cached_property
    def holders_by_label(self) -> Any:
        """`holders`, with the rows of each label group added up."""
        groups = self._graph.label_groups
        members = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
        return members @ self.holders

    def base_rate(self, labels: tuple[Label, ...], known: ByType) -> float:
        """How often any two vertices agree, if they have these labels and the types in `known`."""
        chances = {types: self._chance(labels, types) for types in known}
        agreeing = Counter({types: counts[0] for types, counts in chances.items()})
        return base_rate(known, agreeing, {types: counts[1] for types, counts in chances.items()})

    def can_lack(self, pattern: Pattern, position: int) -> bool:
        """Whether a vertex with no value could match there."""
        is_label = self.attribute in self._graph.vertices.label_keys
        labelled = is_label and pattern.vertices[position] is not None
        return not labelled and not self.is_tied(pattern, position)

    def is_tied(self, pattern: Pattern, position: int) -> bool:
        return any(edge.tie == self.attribute and position in edge[:2] for edge in pattern.edges)

    def _count_chance(self, labels: tuple[Label, ...], types: tuple[int, ...]) -> tuple[int, int]:
        """Of all pairs with these labels and types, those that agree and those with both values."""
        members = map(self._graph.types.vertices, labels, types)
        one, other = (vertices[self.known[vertices]] for vertices in members)
        with_itself = len(np.intersect1d(one, other, assume_unique=True))
        rows, columns = self.holders[one], self.holders[other].T
        if self.holders.nnz == np.count_nonzero(self.known):  # no vertex has two values
            agreeing = int(rows.sum(axis=0) @ columns.sum(axis=1))
        else:  # a pair may share several values, and counts once
            step = _PAIRS_AT_ONCE // len(other) + 1
            agreeing = sum((rows[at : at + step] @ columns).nnz for at in range(0, len(one), step))
        return agreeing - with_itself, len(one) * len(other) - with_itself


def attribute_rules(
    graph: SparseGraph, patterns: Sequence[Pattern], consequents: Sequence[SameValue]
) -> dict[str, list[PairRule]]:
    """By attribute, in the order of their ids: the measured rules that could predict a value."""
    found: dict[str, list[PairRule]] = {consequent.attribute: [] for consequent in consequents}
    asked, paths = [], []
    for orientations in (one for pattern in patterns for one in _distinct_pairs(pattern)):
        [first, *_] = orientations.values()
        ends = first.source, first.target
        relevant = [one for one in consequents if any(one.can_lack(first.pattern, e) for e in ends)]
        if relevant:  # one count serves both orientations and every attribute
            asked.append((orientations, relevant))
            paths.append(first)
    with graph.job.progress.task("Counting pairs that share a value", len(paths)) as advance:
        for index, counts in count_pairs(graph, paths):
            orientations, relevant = asked[index]
            for consequent in relevant:
                found[consequent.attribute] += _measured(orientations, consequent, counts)
            advance(1)
    return {name: sorted(rules, key=lambda rule: rule.id) for name, rules in found.items()}


def _measured(
    orientations: Mapping[str, AnchoredPattern], consequent: SameValue, counts: PairCounts
) -> Iterator[PairRule]:
    """The rules about two positions."""
    attribute, [first, *_] = consequent.attribute, orientations.values()
    pattern, ends = first.pattern, {first.source, first.target}
    shared = [edge.tie for edge in pattern.edges if edge.tie and ends == set(edge[:2])]
    places, holds = counts.known[attribute], counts.agreeing[attribute].total()
    frequency = Frequency(holds, places.total(), consequent.base_rate(first.end_labels, places))
    for form, anchored in orientations.items():
        if places and consequent.can_lack(pattern, anchored.source):
            rule_id = attribute_rule_id(form, attribute)
            text = attribute_rule_text(pattern, anchored.source, anchored.target, attribute)
            yield PairRule(rule_id, text, anchored, frequency, places.total(), None, shared)


@lru_cache(10_000)  # each fold and each attribute meets much the same patterns
def _distinct_pairs(pattern: Pattern) -> list[dict[str, AnchoredPattern]]:
    """Every two positions, up to symmetry: their two orientations, each by its `pair_form`."""
    found: dict[str, dict[str, AnchoredPattern]] = {}
    for ends in combinations(range(len(pattern.vertices)), 2):
        orientations = {
            pair_form(pattern, *pair): AnchoredPattern.of(pattern, *pair)
            for pair in (ends[::-1], ends)
        }
        found.setdefault(min(orientations), orientations)
    return list(found.values())


def attribute_result(
    attribute: str, rule: PairRule, table: AttributeRuleTable, **measures: Any
) -> Rule:
    """As one of the tables of attribute rules holds it."""
    pattern, source, target, _ = rule.anchor
    measures |= rule.frequency._asdict() | {
        "id": rule.id,
        "kind": "same",
        "notation": "pattern",
        "text": rule.text,
        "sentence": rule.text,
        "attribute": attribute,
        "positions": (source, target),
        "antecedent": pattern_id(pattern),
        "pair_confidence": rule.pair_confidence,
        "lift": rule.frequency.lift,
    }
    return table.about(pattern, measures)


class _Equality(NamedTuple):
    """An attribute rule without its direction: `a.x = b.x` and `b.x = a.x` are one."""

    attribute: str
    form: str


def listed_attribute_rules(
    graph: SparseGraph, patterns: Sequence[Pattern], images: ImageCounts
) -> tuple[list[Rule], list[Rule]]:
    """One rule of the run's patterns for each fact, and the general rules that some go under."""
    consequents = [SameValue(graph, name) for name in graph.vertices.attributes]
    measured = attribute_rules(graph, _with_simpler(patterns, images), consequents)
    rules: dict[_Equality, PairRule] = {}
    for attribute, found in measured.items():
        for rule in sorted(found, key=lambda rule: rule.anchor.source):
            pattern, source, target, _ = rule.anchor
            rules.setdefault(_Equality(attribute, _form(pattern, (source, target))), rule)
    claims = _judged(rules, images)

    key_of, in_run = {claim: key for key, claim in claims.items()}, set(patterns)
    listed_for: dict[_Equality, _Equality] = {}  # for each leader, its simplest rule in the run
    for key, claim in claims.items():
        lift = min(claim.frequency.lift, claim.leader.frequency.lift)
        if lift > 1 and rules[key].anchor.pattern in in_run:
            listed_for.setdefault(key_of[claim.leader], key)

    def merit(key: _Equality) -> float:
        claim, edges = claims[key], rules[key].anchor.pattern.edges
        if any(edge.tie == key.attribute for edge in edges):
            return 0  # it only passes on what a shorter rule says
        return claim.surprise * claim.frequency.share / len(edges)

    def traits(key: _Equality) -> list[Hashable]:
        pattern = rules[key].anchor.pattern
        return [*edge_traits(pattern, pattern.edges), *[key.attribute] * len(pattern.edges)]

    def as_result(key: _Equality, table: AttributeRuleTable) -> Rule:
        claim = claims[key]
        verdict = {"above_chance": claim.above_chance, "under": claim.under and claim.under.id}
        return attribute_result(key.attribute, rules[key], table, **verdict)

    leaders = varied_first(list(listed_for), merit, traits)
    leaders = sorted(leaders, key=lambda key: not claims[key].above_chance)[:_LISTED]
    listed = [as_result(listed_for[key], ATTRIBUTE_RULES) for key in leaders]
    general = [key for key in leaders if listed_for[key] != key]
    return listed, [as_result(key, GENERAL_ATTRIBUTE_RULES) for key in general]


def _judged(rules: Mapping[_Equality, PairRule], images: ImageCounts) -> dict[_Equality, Claim]:
    """The claim of each rule, the simplest first, and each under a simpler one if no better."""
    order = sorted(rules, key=lambda key: (complexity(rules[key].anchor.pattern), key))
    claims = {key: _claim(rules[key], images) for key in order}
    simpler_forms: dict[str, list[str]] = {}  # they are the same for every attribute
    for key, claim in claims.items():
        if key.form not in simpler_forms:
            pattern, source, target, _ = rules[key].anchor
            parts = _simplified(pattern, (source, target), images)
            simpler_forms[key.form] = [_form(part.pattern, part.positions) for part in parts]
        simpler = (key._replace(form=form) for form in simpler_forms[key.form])
        claim.simpler = [claims[other] for other in simpler if other in claims]
    Judge(len(claims)).judge(claims.values())
    return claims


def _with_simpler(patterns: Sequence[Pattern], images: ImageCounts) -> list[Pattern]:
    """The patterns, and all that they become as they lose edges and ties."""
    found, new = dict.fromkeys(patterns), patterns
    while new:
        simpler = [part.pattern for pattern in new for part in _simplified(pattern, (), images)]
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


def _form(pattern: Pattern, pair: Sequence[int]) -> str:
    return min(pair_form(pattern, *pair), pair_form(pattern, *pair[::-1]))


def _claim(rule: PairRule, images: ImageCounts) -> Claim:
    """Agreement depends on the values at both ends, so the end with fewer vertices sets the number
    of independent cases. That is halved, since a pair may be counted from both its ends."""
    by_type = images[rule.anchor.pattern].by_type
    vertices = min(by_type[rule.anchor.source].total(), by_type[rule.anchor.target].total())
    independent = min(rule.frequency.holds, vertices * rule.frequency.share) / 2
    return Claim(rule.id, rule.frequency, independent)
