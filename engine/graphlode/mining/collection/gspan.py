"""Frequent patterns of a collection: gSpan (Yan and Han, 2002).

A pattern's support is the number of graphs that hold it. In the graphs A-B-C, A-B and B-C, the
patterns A-B and B-C have a support of 2, and A-B-C of 1. Growing minimum DFS codes by rightmost
extension visits each pattern once.
"""

import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from graphlode.arrays import Array
from graphlode.limits.stop import Stop
from graphlode.matching.collection.protocol import (
    Branch,
    CollectionMatcher,
    Extensions,
    GraphSet,
    Request,
    TreeMatcher,
    TreeNode,
)
from graphlode.mining.collection.demands import PatternDemands
from graphlode.mining.collection.thresholds import Threshold
from graphlode.mining.found_patterns import MOST_SAMPLED, Bounds, Found
from graphlode.patterns.pattern import Pattern
from graphlode.progress import Progress

_PROGRESS_STEP = 50
_SEARCHED = "Patterns searched"

Visitor = Callable[[Extensions], tuple[bool, list[TreeNode]]]
"""Decides whether to report a pattern, and which of its children to search."""


@dataclass
class Effort:
    searched: int = 0
    """The patterns that were extended. One that several passes meet counts each time."""


@dataclass(frozen=True)
class CollectionContext:
    """What every miner of a collection works with."""

    matcher: CollectionMatcher
    bounds: Bounds
    stop: Stop
    progress: Progress
    samples: int = 0
    threshold: Threshold | None = None
    """Where reaching `bounds.threshold` is not enough to be frequent."""
    demands: PatternDemands | None = None
    starts: Array | None = None
    """Which data vertices may be the image of a pattern's first. By default, all."""
    tree_matcher: TreeMatcher | None = None
    """The matcher again, if it is to search the whole tree itself where all patterns are wanted."""
    effort: Effort = field(default_factory=Effort)

    def fits(self, node: TreeNode) -> bool:
        return self.bounds.fit(len(node.pattern.edges), len(node.pattern.vertices))

    def request(self, slack: int | None = None) -> Request:
        bounds = self.bounds
        least = self.threshold.least if self.threshold else bounds.threshold
        sizes = bounds.max_edges or sys.maxsize, bounds.max_vertices or sys.maxsize
        return Request(least, slack, self.samples, sizes)

    def may_lead_to_results(self, node: TreeNode) -> bool:
        if not self.fits(node):
            return False
        return self.demands is None or self.demands.may_be_met_below(node, self.bounds)


def mine_frequent(context: CollectionContext) -> Iterator[Found]:
    return depth_first(context, None, None)


def frequent_branches(
    context: CollectionContext, roots: list[TreeNode], samples_of_many: int
) -> Iterator[Branch]:
    """The patterns of `mine_frequent`, as arrays of many at a time.

    After the first MOST_SAMPLED, each has only `samples_of_many` samples.
    """
    assert context.tree_matcher is not None
    request = context.request()
    with (
        context.progress.task(_SEARCHED, None) as advance,
        closing(context.tree_matcher.grow(roots, request)) as branches,
    ):
        for branch in branches:
            context.effort.searched += len(branch.parents)
            advance(len(branch.parents))
            if context.effort.searched >= MOST_SAMPLED:
                request.samples = min(request.samples, samples_of_many)
            yield branch


def prefixes(patterns: Iterable[Pattern]) -> set[Pattern]:
    """Some canonical patterns, and all above them in the tree of codes that have an edge."""
    found = set()
    for pattern in patterns:
        for size in range(len(pattern.edges), 0, -1):
            if (prefix := pattern.part(pattern.edges[:size])[0]) in found:
                break
            found.add(prefix)
    return found


def holders(matcher: CollectionMatcher, patterns: Sequence[Pattern]) -> dict[Pattern, GraphSet]:
    """The graphs that hold each of some canonical patterns: a search along their codes alone."""
    on_the_way = prefixes(patterns)
    held = dict.fromkeys(patterns, 0)
    roots = {pattern.vertices[:1] for pattern in patterns}
    stack = [root for root in matcher.roots(1) if root.pattern.vertices in roots]
    for found in matcher.extend(stack, Request(1)):
        if found.node.pattern in held:
            held[found.node.pattern] = found.graphs
        stack += [child for child in found.children if child.pattern in on_the_way]
    return held


def depth_first(
    context: CollectionContext,
    slack: int | None,
    visit: Visitor | None,
    counts_embeddings: bool = False,
) -> Iterator[Found]:
    """Search the tree of DFS codes. With no visitor, every frequent pattern is reported."""
    matcher, threshold, demands = context.matcher, context.threshold, context.demands
    request = context.request(slack)
    request.counts_embeddings = counts_embeddings
    roots = matcher.roots(request.threshold, context.starts)
    stack, reported = list(filter(context.may_lead_to_results, roots)), 0
    if visit is None and context.tree_matcher:
        extended = _whole_tree(context.tree_matcher, list(stack), request)
    else:
        extended = matcher.extend(stack, request)
    with context.progress.task(_SEARCHED, None) as advance, closing(extended):
        for searched, extensions in enumerate(extended, 1):
            node, graphs, samples, children, best_support, _ = extensions
            context.effort.searched += bool(node.pattern.edges)
            if searched % _PROGRESS_STEP == 0:
                advance(_PROGRESS_STEP)
            if threshold and not threshold.reached(graphs):
                continue
            wanted, children = visit(extensions) if visit else (True, children)
            if wanted and node.pattern.edges and (demands is None or demands.are_met(node)):
                jump = None if slack is None else node.support - best_support
                parents = (node.ancestor,) if node.ancestor else ()
                node.ancestor = Found(node.pattern, node.support, parents, samples, graphs, jump)
                yield node.ancestor
                if (reported := reported + 1) == MOST_SAMPLED:
                    request.samples = 0
            if threshold:
                children = _within_reach(children, graphs, threshold)
                if threshold.least > request.threshold:  # the caller has raised it
                    request.threshold = threshold.least
                    stack[:] = [one for one in stack if one.support >= threshold.least]
            for child in children:
                child.ancestor = node.ancestor
                if context.may_lead_to_results(child):
                    stack.append(child)


def _whole_tree(
    matcher: TreeMatcher, roots: list[TreeNode], request: Request
) -> Generator[Extensions, None, None]:
    """The nodes that the matcher finds unasked, one by one. None of them lists its children."""
    nodes, number = {-1 - index: root for index, root in enumerate(roots)}, 0
    with closing(matcher.grow(roots, request)) as branches:
        for branch in branches:
            counts = (branch.samples[:, :, 0] >= 0).sum(axis=1).tolist()
            columns = branch.parents.tolist(), branch.additions.tolist(), branch.supports.tolist()
            for row, (above, addition, support) in enumerate(zip(*columns, strict=True)):
                parent = nodes[above]
                pattern = matcher.additions[addition].to(parent.pattern)
                nodes[number] = node = TreeNode(pattern, support, None, ancestor=parent.ancestor)
                number += 1
                graphs = int.from_bytes(branch.holders[row], "little")
                count, size = counts[row], len(pattern.vertices)
                samples = branch.samples[row, :count, :size].copy() if count else ()
                yield Extensions(node, graphs, samples, [], 0, ())
            nodes = {number: nodes[number] for number in branch.unfinished}


def _within_reach(
    children: list[TreeNode], graphs: GraphSet, threshold: Threshold
) -> list[TreeNode]:
    """A child can reach only a count that its parent's graphs do.

    The highest support comes last, to be searched first: that raises a threshold soonest.
    """
    least = min(threshold.reached(graphs), default=sys.maxsize)
    return sorted((one for one in children if one.support >= least), key=lambda one: one.support)
