"""The search for link rules. The measures are AMIE's (Galárraga and others, 2013).

For each head, the paths that join the ends of its facts give every body that holds often enough.
Only those are counted, and a count stops once the body has too many pairs to be confident.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from graphlode.arrays import Array, ranks_within, without_repeats
from graphlode.matching.links.counts import ConstantRules, PathRule, constant_rules, path_rules
from graphlode.matching.links.facts import Body, Facts
from graphlode.matching.links.protocol import Closing, LinkMatcher
from graphlode.matching.links.traits import ANY
from graphlode.matching.paths import WALKS_AT_ONCE, pairs_in_batches
from graphlode.mining.links.shortlist import sample_of, scaled, shortlisted
from graphlode.progress import Progress

SMOOTHING = 5
"""This many exceptions are added to a rule's own, so that a few pairs never make it certain."""
_LONGEST_PATH_NOT_SAMPLED = 2


@dataclass(frozen=True)
class LinkWishes:
    heads: Sequence[int]
    """The relations to conclude."""
    min_support: int
    min_confidence: Fraction
    max_edges: int
    """With the head."""
    constants: bool
    per_head: int | None = None
    """Keep only this many rules for each head and each size of body."""


@dataclass(frozen=True)
class RuleSet:
    """Its rules are numbered in this order."""

    paths: list[PathRule]
    constants: ConstantRules

    @classmethod
    def of(cls, found: Sequence[PathRule | ConstantRules]) -> "RuleSet":
        constants = ConstantRules.joined([one for one in found if isinstance(one, ConstantRules)])
        return cls([one for one in found if isinstance(one, PathRule)], constants)

    def __len__(self) -> int:
        return len(self.paths) + len(self.constants.holds)

    @cached_property
    def table(self) -> Array:
        """A column for each rule: the step that it concludes, holds, applies and pca_applies."""
        of_paths = np.reshape([(rule.head, *rule[2:]) for rule in self.paths], (-1, 4)).T
        return np.hstack([of_paths, [self.constants.head_step, *self.constants[4:]]]).astype(int)

    @property
    def heads(self) -> Array:
        return np.asarray(self.table[0])

    @property
    def counts(self) -> Array:
        """A row of `holds` over a row of `applies`."""
        return self.table[1:3]

    def pairs_with_body(
        self, facts: Facts, number: int, walks: float = WALKS_AT_ONCE
    ) -> Iterator[Array]:
        """In batches of about `walks` walks: the starts of the rule's head step, over its ends."""
        if number < len(self.paths):
            for batch in pairs_in_batches(facts.hops(self.paths[number].body), None, walks):
                yield np.array(batch[:2])
            return
        _, end, step, body_end = self.constants.sides(number - len(self.paths))
        if body_end == ANY:
            sources, targets = facts.pairs_of(step)
            holders = without_repeats(sources[targets != end])
        else:
            back = facts.matrix(facts.inverse[step])
            holders = back.indices[back.indptr[body_end] : back.indptr[body_end + 1]]
        holders = holders[holders != end]
        yield np.array([holders, np.full(len(holders), end)])


def smoothed_confidence(holds: Any, applies: Any) -> Any:
    return holds / (applies + SMOOTHING)


def merit(holds: Any, applies: Any) -> Any:
    """What `per_head` goes by: a good rule is both confident and of use in many places."""
    return smoothed_confidence(holds, applies) * np.sqrt(holds)


class LinkRuleSearch:
    def __init__(
        self, facts: Facts, matcher: LinkMatcher, wishes: LinkWishes, progress: Progress
    ) -> None:
        self._facts = facts
        self._matcher = matcher
        self._wishes = wishes
        self._progress = progress
        steps = facts.forward(np.array(wishes.heads, np.int64))
        self._heads: list[int] = steps[facts.step_sizes[steps] >= wishes.min_support].tolist()

    def rules(self) -> Iterator[PathRule | ConstantRules]:
        """The cheaper kinds first, so that a run that is stopped has those."""
        wishes = self._wishes
        yield from self._with_paths(1)
        if wishes.max_edges > 2:
            yield from self._with_parallels()
            yield from self._with_paths(2)
        if wishes.constants:
            yield from self._with_constants()
        for length in range(3, wishes.max_edges):
            yield from self._with_paths(length)

    def _with_parallels(self) -> Iterator[PathRule]:
        supports: dict[Body, dict[int, float]] = defaultdict(dict)
        for head in self._heads:
            closing = self._matcher.closing_parallels(self._facts.pairs_of(head))
            for steps, support in zip(closing.steps.T.tolist(), closing.pairs, strict=True):
                if support >= self._wishes.min_support and head not in steps:
                    supports[(tuple(steps),)][head] = support
        return self._counted(supports, "Counting parallel edges")

    def _with_paths(self, length: int) -> Iterator[PathRule]:
        facts, wishes = self._facts, self._wishes
        is_sampled = wishes.per_head is not None and length > _LONGEST_PATH_NOT_SAMPLED
        closings: dict[int, Closing] = {}
        with self._progress.task(f"Finding paths of length {length}", len(self._heads)) as advance:
            for head in self._heads:
                pairs = sample_of(facts, head, length) if is_sampled else facts.pairs_of(head)
                closing = self._matcher.closing_paths(pairs, length)
                closing = scaled(closing, facts.step_sizes[head] / pairs.shape[1])
                closings[head] = closing.part(closing.pairs >= wishes.min_support)
                advance(1)
        if is_sampled and wishes.per_head and closings:
            closings = shortlisted(facts, closings, wishes.per_head, merit)
        supports: dict[Body, dict[int, float]] = defaultdict(dict)
        for head, closing in closings.items():
            for steps, support in zip(closing.steps.T.tolist(), closing.pairs, strict=True):
                if steps != [head]:
                    supports[tuple((step,) for step in steps)][head] = support
        yield from self._counted(supports, f"Counting paths of length {length}")

    def _counted(self, supports: dict[Body, dict[int, float]], title: str) -> Iterator[PathRule]:
        rules = self._each_counted(supports, title)
        if self._wishes.per_head is None:
            return rules
        every = list(rules)
        return (every[row] for row in self._best(*RuleSet.of(every).table[:3]))

    def _each_counted(
        self, supports: dict[Body, dict[int, float]], title: str
    ) -> Iterator[PathRule]:
        facts, least = self._facts, self._wishes.min_confidence
        with self._progress.task(title, len(supports)) as advance:
            for body, by_head in sorted(supports.items()):
                advance(1)
                if not facts.directed and facts.mirrored(body) < body:  # the same rule
                    continue
                most = float(Fraction(max(by_head.values())) / least) if least else np.inf
                for rule in path_rules(facts, self._matcher, body, list(by_head), most):
                    if self._passes(rule.holds, rule.applies):
                        yield rule

    def _with_constants(self) -> Iterator[ConstantRules]:
        least = self._wishes.min_support
        steps = sorted({*self._heads, *self._facts.inverse[self._heads].tolist()})
        with self._progress.task("Counting rules with constants", len(steps)) as advance:
            for step in steps:
                for rules in constant_rules(self._facts, self._matcher, step, least):
                    rules = rules.part(self._passes(rules.holds, rules.applies))
                    order = np.lexsort((rules.body_end, rules.body_step, rules.head_end))
                    rules = rules.part(order)
                    yield rules.part(self._best(rules.head_end, rules.holds, rules.applies))
                advance(1)

    def _passes(self, holds: Any, applies: Any) -> Any:
        """A quotient is rounded as the threshold is, so a rule that is just at it passes."""
        is_confident = holds / np.maximum(applies, 1) >= float(self._wishes.min_confidence)
        return (holds >= self._wishes.min_support) & is_confident

    def _best(self, heads: Array, holds: Array, applies: Array) -> Array:
        if self._wishes.per_head is None:
            return np.arange(len(heads))
        return np.flatnonzero(ranks_within(heads, merit(holds, applies)) < self._wishes.per_head)
