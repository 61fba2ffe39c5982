"""Frequent patterns of one graph, and the closed and the maximal ones among them.

A pattern is closed if no pattern with one more edge has its support, and maximal if none is
frequent. Both look one edge past the size bounds, so a bound only ever hides patterns.
"""

from collections.abc import Iterator
from typing import Literal

from graphlode.matching.graph.protocol import EdgeKind
from graphlode.mining.found import Bounds, Found
from graphlode.mining.graph.candidates import Grown, Proposal
from graphlode.mining.graph.growth import Context, Growth
from graphlode.patterns.pattern import Pattern

# Candidates past the bounds are counted in waves, and dropped once they can rule out nothing new.
_WAVE = 256


class Plain:
    """The language of all labelled patterns."""

    ties = ()

    def holds(self, pattern: Pattern) -> bool:
        return True

    def may_use(self, link: EdgeKind) -> bool:
        return True

    def may_attach(self, pattern: Pattern, link: EdgeKind) -> bool:
        return True


def mine_frequent(context: Context) -> Iterator[Found]:
    yield from Growth(context, Plain()).patterns()


def mine_condensed(context: Context, keep: Literal["closed", "maximal"]) -> Iterator[Found]:
    growth = Growth(context, Plain())
    bounds = context.bounds

    def count(proposals: list[Proposal], standing: dict[Found, None]) -> list[Grown]:
        children = list(growth.count(proposals))
        for child in children:
            for parent in child.parents:
                if keep == "maximal" or parent.support == child.support:
                    standing.pop(parent, None)
        return children

    level = list(growth.count(growth.seeds()))
    while level:
        standing: dict[Found, None] = dict.fromkeys(level)
        within: list[Proposal] = []
        past: list[Proposal] = []
        for proposal in growth.propose(level, Bounds(bounds.threshold)):
            vertices, edges, _ = proposal.pattern
            (within if bounds.fit(len(edges), len(vertices)) else past).append(proposal)
        level = count(within, standing)
        while past := [p for p in past if any(parent in standing for parent in p.parents)]:
            stride = len(past) // _WAVE + 1  # neighbours in the list share their parents
            count(past[::stride], standing)
            del past[::stride]
        yield from standing
