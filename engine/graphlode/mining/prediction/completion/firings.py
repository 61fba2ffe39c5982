"""Where link rules fire, in answer to a question.

A *question* is a node and a step, as in (x, r, ?). Rules are numbered as in their `RuleSet`, those
with constants last. A rule with no constant answers from x and from y, so it has two *readings*:
reading n is rule n from x, and reading n + the number of rules is the same rule from y.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, batches, spread
from graphlode.matching.links.facts import Body, Facts
from graphlode.matching.paths import entries_of, matching_pairs
from graphlode.mining.links.rule_miner import RuleSet

PATHS, AT_SOURCE, AT_TARGET = KINDS = range(3)
"""Rules with no constant; those that name the answer; and those that name the node asked of."""
_FIRINGS_AT_ONCE = 2_000_000


class Firings(NamedTuple):
    """Some rules of one kind, each with an answer for which it fires."""

    kind: int
    readings: Array
    rows: Array
    """The index of the node asked of."""
    targets: Array
    paths: Array


class RulesByStep:
    def __init__(self, facts: Facts, rules: RuleSet, check: Callable[[], None]) -> None:
        """`check` is called now and then, and may raise to stop the work."""
        self.facts = facts
        self.rules = rules
        self.check = check
        self.bodies: dict[int, dict[int, Body]] = defaultdict(dict)
        """For each step, the readings that conclude it, with their way to the answer."""
        for number, rule in enumerate(rules.paths):
            self.bodies[rule.head][number] = rule.body
            back, mirrored = int(facts.inverse[rule.head]), facts.mirrored(rule.body)
            if (back, mirrored) != (rule.head, rule.body):
                self.bodies[back][number + len(rules)] = mirrored
        self.constants_with = cache(self._constants_with)

    def _constants_with(self, step: int) -> Array:
        """The rows of the rules with constants that have this head step, by the head's end."""
        rows = np.flatnonzero(self.rules.constants.head_step == step)
        return np.asarray(rows[np.argsort(self.rules.constants.head_end[rows], kind="stable")])

    def firings(self, step: int, sources: Array) -> Iterator[Firings]:
        yield from self._along_paths(step, sources)
        if len(rules := self.constants_with(step)):
            yield from self._at_source(rules, sources)
        if len(rules := self.constants_with(int(self.facts.inverse[step]))):
            yield from self._at_target(rules, sources)

    def _along_paths(self, step: int, sources: Array) -> Iterator[Firings]:
        first_steps = set(np.unique(self.facts.arc_steps[self.facts.arcs_of(sources)[1]]).tolist())
        for reading, body in self.bodies[step].items():
            if first_steps.issuperset(body[0]):
                self.check()
                pairs = matching_pairs(self.facts.hops(body), sources)
                yield Firings(PATHS, np.broadcast_to(reading, pairs.rows.shape), *pairs)

    def _at_source(self, rules: Array, sources: Array) -> Iterator[Firings]:
        traits, constants = self.facts.traits, self.rules.constants
        bodies = traits.numbers(constants.body_step[rules], constants.body_end[rules])
        order = np.argsort(bodies, kind="stable")
        rules, bodies = rules[order], bodies[order]
        rows, entries = entries_of(traits.held, sources)
        low, high = _ranges(bodies, traits.held.indices[entries])
        for part in batches(high - low, _FIRINGS_AT_ONCE):
            index, at = spread(low[part], (high - low)[part])
            ends = constants.head_end[rules[at]]
            kept = traits.sole_ends[entries[part]][index] != ends
            index, at = index[kept], at[kept]
            yield self._of_constants(AT_SOURCE, rules[at], rows[part][index], ends[kept])

    def _at_target(self, rules: Array, sources: Array) -> Iterator[Firings]:
        traits, constants = self.facts.traits, self.rules.constants
        low, high = _ranges(constants.head_end[rules], sources)
        rows, at = spread(low, high - low)
        bodies = traits.numbers(constants.body_step[rules[at]], constants.body_end[rules[at]])
        rows, rules, bodies = (column[bodies >= 0] for column in (rows, rules[at], bodies))
        for part in batches(traits.sizes[bodies], _FIRINGS_AT_ONCE):
            index, entries = entries_of(traits.holders, bodies[part])
            kept = traits.sole_ends_by_trait[entries] != sources[rows[part]][index]
            index, targets = index[kept], traits.holders.indices[entries[kept]]
            yield self._of_constants(AT_TARGET, rules[part][index], rows[part][index], targets)

    def _of_constants(self, kind: int, rules: Array, rows: Array, targets: Array) -> Firings:
        self.check()
        once = np.broadcast_to(1, rules.shape)
        return Firings(kind, rules + len(self.rules.paths), rows, targets, once)


def _ranges(ascending: Array, values: Array) -> tuple[Array, Array]:
    """Where each value starts in the list, and where it ends."""
    return np.searchsorted(ascending, values), np.searchsorted(ascending, values, "right")
