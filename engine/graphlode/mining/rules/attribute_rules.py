"""Attribute rules: a pattern as the antecedent, and "these two of its vertices share a value".

The confidence is taken over the distinct pairs where both values are known.
"""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.matching.graph.node_types import ByType, base_rate
from graphlode.mining.rules.pair_rules import PairRule
from graphlode.mining.rules.pairs import Anchor, Network
from graphlode.mining.rules.results import AttributeRule
from graphlode.patterns.canonical import canonical
from graphlode.patterns.frequency import Frequency
from graphlode.patterns.pattern import Label, Pattern, pattern_id
from graphlode.patterns.text import attribute_rule_text
from graphlode.progress import Progress

_PAIRS_AT_ONCE = 10_000_000


class SameValue:
    """The question whether a pair shares a value of one attribute."""

    def __init__(self, network: Network, attribute: str) -> None:
        self._network = network
        self.attribute = attribute
        self.holds = tie = network.ties[attribute]
        self.known = tie.known
        self._chance = cache(self._count_chance)
        keys = sorted({key for own in tie.values for key in own}, key=repr)
        self.values: list[Any] = [value for _, value in keys]
        column = {key: index for index, key in enumerate(keys)}
        held = [(vertex, column[key]) for vertex, own in enumerate(tie.values) for key in own]
        cells = np.array(held, np.int64).reshape(-1, 2).T
        self.holders = sparse.csr_array((np.ones(len(held)), cells), (network.size, len(keys)))

    def views(self, rule: PairRule) -> list[Anchor]:
        return [rule.anchor]

    def tally(self, pairs: Array) -> tuple[ByType, int]:
        """How many of the pairs have both values known, and how many share one."""
        both = self.known.take(pairs[0]) & self.known.take(pairs[1])
        known = self._network.types.of_places(pairs, both)
        return known, int(np.count_nonzero(self.holds(pairs)))

    def base_rate(self, labels: tuple[Label, ...], known: ByType) -> float:
        """How often pairs with these labels, and the types of the known ones, agree anyway."""
        chances = {types: self._chance(labels, types) for types in known}
        agreeing = Counter({types: own[0] for types, own in chances.items()})
        return base_rate(known, agreeing, {types: own[1] for types, own in chances.items()})

    def can_lack(self, pattern: Pattern, position: int) -> bool:
        """Whether a vertex with no value could match there."""
        is_label = self.attribute in self._network.vertices.label_keys
        return not (is_label and pattern.vertices[position] is not None) and not any(
            edge.tie == self.attribute and position in edge[:2] for edge in pattern.edges
        )

    def _count_chance(self, labels: tuple[Label, ...], types: tuple[int, ...]) -> tuple[int, int]:
        """Of all pairs with these labels and types, those that agree and those with both values."""
        members = map(self._network.types.vertices, labels, types)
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
    network: Network,
    patterns: Sequence[Pattern],
    questions: Sequence[SameValue],
    progress: Progress,
) -> dict[str, list[PairRule]]:
    """By attribute, in the order of their ids: the measured rules that could predict a value."""
    found: dict[str, list[PairRule]] = {question.attribute: [] for question in questions}
    with progress.task("Counting pairs that share a value", len(patterns)) as advance:
        for pattern in patterns:
            for ways_round in _anchors(pattern):
                for attribute, rule in _measured(network, ways_round, questions):
                    found[attribute].append(rule)
            advance(1)
    return {name: sorted(rules, key=lambda rule: rule.id) for name, rules in found.items()}


def _measured(
    network: Network, ways_round: Mapping[str, Anchor], questions: Sequence[SameValue]
) -> Iterator[tuple[str, PairRule]]:
    """Equality has no direction, so one count serves both ways round, and every attribute."""
    [one_way, *_] = ways_round.values()
    pattern, ends = one_way.pattern, {one_way.source, one_way.target}
    asked = [q for q in questions if any(q.can_lack(pattern, end) for end in ends)]
    known, hits = [ByType() for _ in asked], [0] * len(asked)
    for pairs in network.matching(one_way) if asked else ():
        for index, question in enumerate(asked):
            own, agreeing = question.tally(pairs)
            known[index].update(own)
            hits[index] += agreeing
    shared = [edge.tie for edge in pattern.edges if edge.tie and ends == set(edge[:2])]
    labels = pattern.vertices[one_way.source], pattern.vertices[one_way.target]
    for question, places, holds in zip(asked, known, hits, strict=True):
        frequency = Frequency(holds, places.total(), question.base_rate(labels, places))
        for form, anchor in ways_round.items():
            if places and question.can_lack(pattern, anchor.source):
                attribute, (_, source, target, _) = question.attribute, anchor
                rule_id = "v" + hashlib.sha256(f"{form} {attribute}".encode()).hexdigest()[:15]
                text = attribute_rule_text(pattern, source, target, attribute)
                rule = PairRule(rule_id, text, anchor, frequency, places.total(), None, shared)
                yield attribute, rule


def pair_form(pattern: Pattern, source: int, target: int) -> str:
    """The same for two ordered pairs of positions if an isomorphism takes one to the other."""
    roles = tuple(
        f"{(at == source) + 2 * (at == target)}{label!r}"
        for at, label in enumerate(pattern.vertices)
    )
    return pattern_id(canonical(pattern._replace(vertices=roles)).pattern)


@lru_cache(10_000)  # each fold and each attribute meets much the same patterns
def _anchors(pattern: Pattern) -> list[dict[str, Anchor]]:
    """Every two positions, up to symmetry; each both ways round, under its canonical form."""
    found: dict[str, dict[str, Anchor]] = {}
    for ends in combinations(range(len(pattern.vertices)), 2):
        ways_round = {
            pair_form(pattern, *own): Anchor.of(pattern, *own) for own in (ends[::-1], ends)
        }
        found.setdefault(min(ways_round), ways_round)
    return list(found.values())


def described(attribute: str, rule: PairRule) -> AttributeRule:
    """As it is stored and printed."""
    pattern, source, target, _ = rule.anchor
    measures = rule.pairs, rule.pair_confidence, rule.frequency.lift, *rule.frequency
    return AttributeRule(
        rule.id, rule.text, attribute, (source, target), pattern_id(pattern), *measures
    )
