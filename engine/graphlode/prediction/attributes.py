"""Attribute rules, and the missing values that they predict.

An attribute rule has a path pattern as its antecedent, and concludes that its two ends have the
same value. Its confidence is taken over the distinct pairs where both values are known. A vertex
with no value gets a vote from each vertex that a rule pairs it with.
"""

import hashlib
from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cache
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Label, Pattern, pattern_id
from graphlode.patterns.text import attribute_rule_text
from graphlode.prediction import voting
from graphlode.prediction.pair_rules import PairRule, measure
from graphlode.prediction.pairs import Anchor, Array, Block, Network
from graphlode.prediction.reasons import Firing, firings_behind
from graphlode.prediction.scoring import Scorer
from graphlode.progress import Progress


class Value(NamedTuple):
    score: float
    vertex: int
    column: int
    """The value's index in `SameValue.values`."""


class SameValue:
    """The question whether a pair shares a value of one attribute."""

    def __init__(self, network: Network, attribute: str) -> None:
        self._network = network
        self._tie = network.ties[attribute]
        self.base_rate = cache(self._base_rate)
        self.missing = ~self._tie.known
        keys = sorted({key for own in self._tie.values for key in own}, key=repr)
        self.values: list[Any] = [value for _, value in keys]
        column = {key: index for index, key in enumerate(keys)}
        held = [(vertex, column[key]) for vertex, own in enumerate(self._tie.values) for key in own]
        cells = np.array(held, np.int64).reshape(-1, 2).T
        self.holders = sparse.csr_array((np.ones(len(held)), cells), (network.size, len(keys)))

    def views(self, rule: PairRule) -> list[Anchor]:
        return [rule.anchor]

    def known(self, block: Block, cells: Array) -> Array:
        both: Array = np.logical_and(*self._tie.known[block.pairs(cells)])
        return both

    def holds(self, block: Block, cells: Array) -> Array:
        return self._tie(block.pairs(cells))

    def base_rates(self, block: Block, cells: Array) -> Array:
        """For the target's value: the share of all vertices with a value that have it."""
        shares = self.holders @ self.holders.sum(axis=0) / max(self._tie.known.sum(), 1)
        rates: Array = shares.clip(1e-9, 1)[block.pairs(cells)[1]]
        return rates

    def _base_rate(self, *labels: Label) -> float:
        """The chance that two vertices with those labels, and a value each, have the same."""
        one, other = (self._network.matcher.spans.get(label, range(0)) for label in labels)
        both = range(max(one.start, other.start), min(one.stop, other.stop))
        counts = [self.holders[span.start : span.stop].sum(axis=0) for span in (one, other, both)]
        known = [self._tie.known[span.start : span.stop].sum() for span in (one, other, both)]
        alike = counts[0] @ counts[1] - counts[2].sum()
        return min(float(alike / max(known[0] * known[1] - known[2], 1)), 1)


class AttributePredictor:
    def __init__(
        self, network: Network, patterns: Iterable[Pattern], attribute: str, progress: Progress
    ) -> None:
        self._network = network
        self._attribute = attribute
        self.question = question = SameValue(network, attribute)
        rules = {rule.id: rule for pattern in patterns for rule in self._rules_of(pattern)}
        self.rules = [rules[rule_id] for rule_id in sorted(rules)]
        measure(self.rules, question, network.blocks, progress)
        self.rules = [rule for rule in self.rules if rule.pairs]

    def _rules_of(self, pattern: Pattern) -> Iterable[PairRule]:
        attribute, seen = self._attribute, set()
        is_label = attribute in self._network.vertices.label_keys
        for source, target in permutations(range(len(pattern.vertices)), 2):
            anchor = Anchor.of(pattern, source, target)
            if len(anchor.between) + 2 < len(pattern.vertices):
                continue  # side branches multiply the rules, and only repeat the pairs of a path
            ties = [
                (edge.tie, edge[:2]) for edge in pattern.edges if edge.tie and source in edge[:2]
            ]
            # Such a vertex has a value already, so the rule could never predict one.
            if attribute in dict(ties) or (is_label and pattern.vertices[source] is not None):
                continue
            roles = [
                f"{(at == source) + 2 * (at == target)}{v!r}"
                for at, v in enumerate(pattern.vertices)
            ]
            form = pattern_id(canonical(pattern._replace(vertices=tuple(roles))).pattern)
            if form not in seen:
                seen.add(form)
                yield PairRule(
                    "v" + hashlib.sha256(f"{form} {attribute}".encode()).hexdigest()[:15],
                    attribute_rule_text(pattern, source, target, attribute),
                    anchor,
                    self.question.base_rate(pattern.vertices[source], pattern.vertices[target]),
                    shared=[tie for tie, ends in ties if target in ends],
                )

    def best(self, vertices: Array | None = None) -> list[Value]:
        """For each vertex with no value, the likeliest."""
        question, network = self.question, self._network
        wanted = question.missing & (vertices is None or np.isin(np.arange(network.size), vertices))
        if not self.rules or not wanted.any():
            return []
        scorer = Scorer(self.rules, question, network.blocks)

        def ballots(block: Block, among: Array) -> voting.Ballots:
            cells, chances, direct = scorer.scores(block, question)
            pairs = block.pairs(cells)
            own = among[pairs[0]]
            return voting.ballots(
                pairs[:, own], chances[own], direct[own], question.holders, network.degrees
            )

        known = [ballots(block, ~question.missing) for block in scorer.fitted_blocks]
        weights = voting.fit(
            voting.Ballots(*map(np.concatenate, zip(*known, strict=True))), question.holders
        )
        return [
            Value(*winner)
            for block in network.blocks_of(np.flatnonzero(wanted))
            for winner in voting.winners(ballots(block, wanted), weights)
        ]

    def reasons(self, values: list[Value]) -> dict[Hashable, list[Firing]]:
        """By vertex: the rules that pair it with a holder of the predicted value."""
        holders = self.question.holders.T.tocsr()
        behind: dict[Hashable, list[Firing]] = defaultdict(list)
        column = {value.vertex: value.column for value in values}
        for block in self._network.blocks_of(np.array(sorted(column), np.int64)):
            owner = {
                cell: (vertex,)
                for vertex in block.sources.tolist()
                for cell in block.cells(vertex, holders[[column[vertex]]].indices).tolist()
            }
            cells = np.array(list(owner), np.int64)
            behind |= firings_behind(block, self.rules, self.question, cells, owner.__getitem__)
        return behind
