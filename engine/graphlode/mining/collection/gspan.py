"""Frequent patterns of a collection: gSpan (Yan and Han, 2002).

A pattern's support is the number of graphs that hold it. In the graphs A-B-C, A-B and B-C, the
patterns A-B and B-C have a support of 2, and A-B-C of 1. Growing minimum DFS codes by rightmost
extension visits each pattern once.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass

from graphlode.matching.collection.protocol import (
    CollectionMatcher,
    Extensions,
    GraphSet,
    Request,
    TreeNode,
)
from graphlode.mining.found import MOST_SAMPLED, Bounds, Found
from graphlode.patterns.pattern import Pattern
from graphlode.progress import Progress
from graphlode.stopping import Stop

_PROGRESS_STEP = 50

Visitor = Callable[[Extensions], tuple[bool, list[TreeNode]]]
"""Decides whether to report a pattern, and which of its children to search."""


@dataclass(frozen=True)
class CollectionContext:
    """What every miner of a collection works with."""

    matcher: CollectionMatcher
    bounds: Bounds
    stop: Stop
    progress: Progress
    samples: int = 0

    def fits(self, node: TreeNode) -> bool:
        return self.bounds.fit(len(node.pattern.edges), len(node.pattern.vertices))


def mine_frequent(context: CollectionContext) -> Iterator[Found]:
    return depth_first(context, None, None)


def holders(matcher: CollectionMatcher, patterns: Sequence[Pattern]) -> dict[Pattern, GraphSet]:
    """The graphs that hold each of some canonical patterns: a search along their codes alone."""
    prefixes = {p.part(p.edges[: size + 1])[0] for p in patterns for size in range(len(p.edges))}
    held = dict.fromkeys(patterns, 0)
    roots = {pattern.vertices[:1] for pattern in patterns}
    stack = [root for root in matcher.roots(1) if root.pattern.vertices in roots]
    for found in matcher.extend(stack, Request(1)):
        if found.node.pattern in held:
            held[found.node.pattern] = found.graphs
        stack += [child for child in found.children if child.pattern in prefixes]
    return held


def depth_first(
    context: CollectionContext, slack: int | None, visit: Visitor | None
) -> Iterator[Found]:
    """Search the tree of DFS codes. With no visitor, every frequent pattern is reported."""
    bounds, reported = context.bounds, 0
    request = Request(bounds.threshold, slack, context.samples)
    if visit is None:
        request.descend_to = bounds.max_edges or sys.maxsize, bounds.max_vertices or sys.maxsize
    stack = context.matcher.roots(bounds.threshold)
    with (
        context.progress.task("Patterns searched", None) as advance,
        closing(context.matcher.extend(stack, request)) as extended,
    ):
        for searched, extensions in enumerate(extended, 1):
            node, graphs, samples, children, best_support, _ = extensions
            wanted, children = visit(extensions) if visit else (True, children)
            ancestor = node.ancestor
            if wanted and node.pattern.edges:
                jump = None if slack is None else node.support - best_support
                parents = (ancestor,) if ancestor else ()
                ancestor = Found(node.pattern, node.support, parents, samples, graphs, jump)
                yield ancestor
                if (reported := reported + 1) == MOST_SAMPLED:
                    request.samples = 0
            for child in children:
                child.ancestor = ancestor
                if child.projection is not None and context.fits(child):
                    stack.append(child)
            if searched % _PROGRESS_STEP == 0:
                advance(_PROGRESS_STEP)
