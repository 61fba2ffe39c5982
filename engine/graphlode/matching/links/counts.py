"""From a matcher's pairs and holders to the counts of link rules."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, among, batches
from graphlode.matching.links.facts import Body, Facts
from graphlode.matching.links.protocol import LinkMatcher
from graphlode.matching.links.traits import ANY
from graphlode.matching.paths import WALKS_AT_ONCE


class PathRule(NamedTuple):
    """A rule with no constant. Its head is a step from x to y."""

    head: int
    body: Body
    holds: int
    applies: int
    pca_applies: int
    """The body's pairs that have the head's relation at all, at the end by which it is judged."""


class ConstantRules(NamedTuple):
    """Rules `body_step(x, body_end) => head_step(x, head_end)`, with an array for each field."""

    head_step: Array
    head_end: Array
    body_step: Array
    body_end: Array
    """A node, or `ANY`."""
    holds: Array
    applies: Array
    pca_applies: Array

    @classmethod
    def joined(cls, parts: Sequence["ConstantRules"]) -> "ConstantRules":
        none = np.zeros((len(cls._fields), 0), np.int32)
        return cls(*np.hstack([none, *parts], dtype=np.int32))

    def sides(self, row: int) -> list[int]:
        """One rule's head and body, each as its step and its end."""
        return [int(column[row]) for column in self[:4]]

    def part(self, rows: Array | slice) -> "ConstantRules":
        return ConstantRules(*(column[rows] for column in self))


def path_rules(
    facts: Facts, matcher: LinkMatcher, body: Body, heads: Sequence[int], most: float
) -> list[PathRule]:
    """The body's rule for each head; or none, if it has more than `most` pairs."""
    applies, holds = 0, np.zeros(facts.steps, np.int64)
    by_source, by_target = np.zeros((2, facts.size), np.int64)
    for sources, targets in matcher.pairs(body, most):
        if (applies := applies + len(sources)) > most:
            return []
        arcs = facts.arcs_between(sources, targets)[1]
        holds += np.bincount(facts.arc_steps[arcs], minlength=facts.steps)
        by_source += np.bincount(sources, minlength=facts.size)
        by_target += np.bincount(targets, minlength=facts.size)

    def pca_applies(head: int) -> int:
        if facts.is_judged_at_source(head):
            return int(by_source[facts.sources_of(head)].sum())
        return int(by_target[facts.sources_of(facts.inverse[head])].sum())

    return [PathRule(head, body, int(holds[head]), applies, pca_applies(head)) for head in heads]


def constant_rules(
    facts: Facts, matcher: LinkMatcher, step: int, least: int
) -> Iterator[ConstantRules]:
    """The rules with this head step that hold `least` times. Each head is in one batch."""
    traits = facts.traits
    heads = np.flatnonzero((traits.steps == step) & (traits.ends != ANY) & (traits.sizes >= least))
    for part in batches(traits.holders[heads] @ facts.degrees, WALKS_AT_ONCE):
        rows, bodies, shared = matcher.shared_holders(heads[part], least)
        kept = bodies != heads[part][rows]
        rules = _counted(facts, step, heads[part], rows[kept], bodies[kept], shared[kept])
        yield rules.part(rules.holds >= least)


def _counted(
    facts: Facts, step: int, heads: Array, rows: Array, bodies: Array, holds: Array
) -> ConstantRules:
    traits, with_step = facts.traits, facts.sources_of(step)
    ends = traits.ends[heads[rows]]

    # Variables stand for distinct nodes, so x is not the head's end,
    end_has_body = traits.holds(ends, bodies)
    applies = traits.sizes[bodies] - end_has_body
    pca_applies = traits.held[with_step].sum(axis=0)[bodies]
    pca_applies -= end_has_body & among(ends, with_step)

    # and nor is `ANY`: a node whose step leads only there does not have the body.
    open_ended = np.flatnonzero(traits.ends[bodies] == ANY)
    clashing = traits.numbers(traits.steps[bodies[open_ended]], ends[open_ended])
    open_ended, clashing = open_ended[clashing >= 0], clashing[clashing >= 0]
    if len(clashing):
        solely = traits.held_solely
        holds[open_ended] -= (traits.holders[heads] @ solely)[rows[open_ended], clashing]
        applies[open_ended] -= solely.sum(axis=0)[clashing]
        pca_applies[open_ended] -= solely[with_step].sum(axis=0)[clashing]

    if not facts.is_judged_at_source(step):  # the head's end has the relation, so all pairs count
        pca_applies = applies
    sides = np.full(len(ends), step), ends, traits.steps[bodies], traits.ends[bodies]
    return ConstantRules(*sides, holds, applies, pca_applies)
