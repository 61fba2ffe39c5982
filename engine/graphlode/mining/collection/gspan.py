"""Frequent patterns of a collection: gSpan (Yan and Han, 2002).

A pattern's support is the number of graphs that hold it. Growing minimum DFS codes by rightmost
extension visits each pattern once.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from graphlode.matching.collection.protocol import (
    Branch,
    CollectionMatcher,
    Extensions,
    GraphSet,
    Survey,
)
from graphlode.mining.found import MOST_SAMPLED, Bounds, Found
from graphlode.patterns.pattern import Pattern
from graphlode.progress import Progress
from graphlode.stopping import Stop

Judge = Callable[[Extensions], tuple[bool, list[Branch]]]
"""Whether to report a pattern, and which of its children to search."""


@dataclass(frozen=True)
class Search:
    """What every miner of a collection works with."""

    matcher: CollectionMatcher
    bounds: Bounds
    stop: Stop
    progress: Progress
    samples: int = 0

    def fits(self, branch: Branch) -> bool:
        return self.bounds.fit(len(branch.pattern.edges), len(branch.pattern.vertices))


def mine_frequent(search: Search) -> Iterator[Found]:
    return depth_first(search, None, None)


def holders(matcher: CollectionMatcher, patterns: Sequence[Pattern]) -> dict[Pattern, GraphSet]:
    """The graphs that hold each of some canonical patterns: a search along their codes alone."""
    ways = {p.part(p.edges[: size + 1])[0] for p in patterns for size in range(len(p.edges))}
    held = dict.fromkeys(patterns, 0)
    roots = {pattern.vertices[:1] for pattern in patterns}
    stack = [root for root in matcher.roots(1) if root.pattern.vertices in roots]
    for found in matcher.extend(stack, Survey(1)):
        if found.branch.pattern in held:
            held[found.branch.pattern] = found.graphs
        stack += [child for child in found.children if child.pattern in ways]
    return held


def depth_first(search: Search, slack: int | None, judge: Judge | None) -> Iterator[Found]:
    """With no judge, every pattern is reported."""
    bounds, reported = search.bounds, 0
    survey = Survey(bounds.threshold, slack, search.samples)
    if judge is None:
        survey.descend_to = bounds.max_edges or sys.maxsize, bounds.max_vertices or sys.maxsize
    stack = search.matcher.roots(bounds.threshold)
    with (
        search.progress.task("Patterns searched", None) as advance,
        closing(search.matcher.extend(stack, survey)) as extended,
    ):
        for searched, extensions in enumerate(extended, 1):
            branch, graphs, samples, children, best_support, _ = extensions
            wanted, children = judge(extensions) if judge else (True, children)
            ancestor = branch.ancestor
            if wanted and branch.pattern.edges:
                jump = None if slack is None else branch.support - best_support
                parents = (ancestor,) if ancestor else ()
                ancestor = Found(branch.pattern, branch.support, parents, samples, graphs, jump)
                yield ancestor
                if (reported := reported + 1) == MOST_SAMPLED:
                    survey.samples = 0
            for child in children:
                child.ancestor = ancestor
                if child.trail is not None and search.fits(child):
                    stack.append(child)
            if searched % 50 == 0:
                advance(50)
