"""Attribute rules: a pattern as the antecedent, and "these two of its vertices share a value".

The confidence is taken over the distinct pairs where both values are known.
"""

import hashlib
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.miners.ranking import edge_kinds, link_surprise, varied_first
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Label, Pattern, pattern_id
from graphlode.patterns.rule import Split
from graphlode.patterns.text import attribute_rule_text
from graphlode.prediction.pair_rules import PairRule
from graphlode.prediction.pairs import Anchor, Network
from graphlode.progress import Progress

_TELLING = 20


class SameValue:
    """The question whether a pair shares a value of one attribute."""

    def __init__(self, network: Network, attribute: str) -> None:
        self._network = network
        self.attribute = attribute
        self.holds = tie = network.ties[attribute]
        self.known = tie.known
        self.base_rate = cache(self._base_rate)
        keys = sorted({key for own in tie.values for key in own}, key=repr)
        self.values: list[Any] = [value for _, value in keys]
        column = {key: index for index, key in enumerate(keys)}
        held = [(vertex, column[key]) for vertex, own in enumerate(tie.values) for key in own]
        cells = np.array(held, np.int64).reshape(-1, 2).T
        self.holders = sparse.csr_array((np.ones(len(held)), cells), (network.size, len(keys)))

    def views(self, rule: PairRule) -> list[Anchor]:
        return [rule.anchor]

    def tally(self, pairs: Array) -> tuple[int, int]:
        """How many of the pairs have both values known, and how many share one."""
        both = self.known.take(pairs[0]) & self.known.take(pairs[1])
        return int(np.count_nonzero(both)), int(np.count_nonzero(self.holds(pairs)))

    def can_lack(self, pattern: Pattern, position: int) -> bool:
        """Whether a vertex with no value could match there."""
        is_label = self.attribute in self._network.vertices.label_keys
        return not (is_label and pattern.vertices[position] is not None) and not any(
            edge.tie == self.attribute and position in edge[:2] for edge in pattern.edges
        )

    def _base_rate(self, *labels: Label) -> float:
        """The chance that two vertices with those labels, and a value each, have the same."""
        one, other = (self._network.matcher.spans.get(label, range(0)) for label in labels)
        both = range(max(one.start, other.start), min(one.stop, other.stop))
        counts = [self.holders[span.start : span.stop].sum(axis=0) for span in (one, other, both)]
        known = [self.known[span.start : span.stop].sum() for span in (one, other, both)]
        alike = counts[0] @ counts[1] - counts[2].sum()
        return min(float(alike / max(known[0] * known[1] - known[2], 1)), 1)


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
    counts = np.zeros((len(asked), 2), np.int64)
    for pairs in network.matching(one_way) if asked else ():
        counts += [question.tally(pairs) for question in asked]
    shared = [edge.tie for edge in pattern.edges if edge.tie and ends == set(edge[:2])]
    for question, (known, hits) in zip(asked, counts.tolist(), strict=True):
        for form, anchor in ways_round.items():
            if known and question.can_lack(pattern, anchor.source):
                attribute, (_, source, target, _) = question.attribute, anchor
                rule_id = "v" + hashlib.sha256(f"{form} {attribute}".encode()).hexdigest()[:15]
                text = attribute_rule_text(pattern, source, target, attribute)
                rate = question.base_rate(pattern.vertices[source], pattern.vertices[target])
                yield attribute, PairRule(rule_id, text, anchor, rate, None, shared, known, hits)


@lru_cache(10_000)  # each fold and each attribute meets much the same patterns
def _anchors(pattern: Pattern) -> list[dict[str, Anchor]]:
    """Every two positions, up to symmetry; each both ways round, under its canonical form."""

    def form(source: int, target: int) -> str:
        roles = tuple(
            f"{(at == source) + 2 * (at == target)}{label!r}"
            for at, label in enumerate(pattern.vertices)
        )
        return pattern_id(canonical(pattern._replace(vertices=roles)).pattern)

    found: dict[str, dict[str, Anchor]] = {}
    for ends in combinations(range(len(pattern.vertices)), 2):
        ways_round = {form(*own): Anchor.of(pattern, *own) for own in (ends[::-1], ends)}
        found.setdefault(min(ways_round), ways_round)
    return list(found.values())


def telling(
    rules: Mapping[str, Iterable[PairRule]], supports: Mapping[Pattern, int]
) -> list[tuple[str, PairRule]]:
    """A few that are far above their base rate and unlike each other, each only one way round."""
    once = {
        (attribute, rule.anchor.pattern, frozenset(rule.anchor[1:3])): (attribute, rule)
        for attribute, own in rules.items()
        for rule in sorted(own, key=lambda rule: -rule.anchor.source)
        if rule.lift > 1
    }

    # A rule about an edge is news only as far as it beats the plainest rule about such an edge.
    plainest = {
        (attribute, rule.anchor.pattern.edges[0][2:]): rule
        for attribute, rule in once.values()
        if rule.anchor.pattern.vertices == (None, None) and len(rule.anchor.pattern.edges) == 1
    }

    def merit(item: tuple[str, PairRule]) -> float:
        attribute, rule = item
        pattern, source, target, _ = rule.anchor
        kinds = [edge[2:] for edge in pattern.edges if set(edge[:2]) == {source, target}]
        plainer = filter(None, (plainest.get((attribute, kind)) for kind in kinds))
        expected = max([rule.base_rate, *(r.pair_confidence for r in plainer if r is not rule)])
        confidence = rule.pair_confidence
        return link_surprise(
            Split(pattern, ()), supports[pattern], confidence, confidence / expected
        )

    def traits(item: tuple[str, PairRule]) -> list[Hashable]:
        pattern = item[1].anchor.pattern
        return [*edge_kinds(pattern, pattern.edges), *[item[0]] * len(pattern.edges)]

    by_id = sorted(once.values(), key=lambda item: item[1].id)
    return varied_first(by_id, merit, traits)[:_TELLING]


def described(attribute: str, rule: PairRule) -> dict[str, Any]:
    """As it is stored and printed."""
    keys = ("id", "text", "pairs", "pair_confidence", "lift")
    return {key: getattr(rule, key) for key in keys} | {
        "attribute": attribute,
        "positions": [rule.anchor.source, rule.anchor.target],
        "antecedent": pattern_id(rule.anchor.pattern),
    }
