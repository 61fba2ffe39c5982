"""A few patterns that stand for all the frequent ones: the first half of Cluster-TopK.

After Liu, Gao and Li, 2010, as in `top_k.py`. A pattern *covers* its subgraphs whose support is at
most `delta` above its own. A depth-first pass in the order of DFS codes finds each pattern a
representative that covers it: one chosen earlier, or else the largest one below it.

In the graphs A-B-C, A-B-C and A-B, with a `delta` of 0, A-B-C covers B-C, but A-B must represent
itself. With a `delta` of 1, A-B-C covers both.
"""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from operator import attrgetter

from graphlode.matching.collection.protocol import Extensions, TreeNode
from graphlode.mining.collection.gspan import CollectionContext, depth_first
from graphlode.mining.found_patterns import Found
from graphlode.patterns.codes import contains, entries


@dataclass(slots=True)
class _Frame:
    found: Found
    least_support: int
    """The support that a pattern needs to cover this one."""
    candidate: Found
    waiting: list[Found]
    covered: bool = False


def representatives(
    context: CollectionContext, delta: int | Fraction, epsilon: Fraction | int, by_embeddings: bool
) -> list[Found]:
    """`delta` is the support that covering may lose: a count, or a share."""
    children = _tree(context, epsilon, by_embeddings)
    chosen: list[Found] = []
    stack: list[_Frame] = []

    def enter(found: Found) -> None:
        context.stop.check()
        for frame in reversed(stack):
            if found.support < frame.least_support:
                break  # those further up have more support still
            if len(found.pattern.edges) > len(frame.candidate.pattern.edges):
                frame.candidate = found
        loss = delta if isinstance(delta, int) else int(found.support * delta)
        stack.append(_Frame(found, found.support - loss, found, children.pop(found, [])))

    def leave() -> None:
        frame = stack.pop()
        if frame.covered:
            return
        representative = next((one for one in reversed(chosen) if _covers(one, frame)), None)
        if representative is None:
            chosen.append(representative := frame.candidate)
        for above in stack:
            above.covered |= representative.support >= above.least_support

    for root in reversed(children[None]):
        enter(root)
        while stack:
            if stack[-1].waiting:
                enter(stack[-1].waiting.pop())
            else:
                leave()
    return [Found(one.pattern, one.support, (), one.samples, one.graphs) for one in chosen]


def _covers(larger: Found, frame: _Frame) -> bool:
    return (
        larger.support >= frame.least_support
        and not larger.graphs & ~frame.found.graphs
        and contains(larger.pattern, frame.found.pattern)
    )


def _tree(
    context: CollectionContext, epsilon: Fraction | int, by_embeddings: bool
) -> dict[Found | None, list[Found]]:
    """Each pattern's children, in reverse order. An `epsilon` above 0 skips some.

    A child may have more embeddings than its parent, and that is a distance too.
    """
    count = attrgetter("embeddings" if by_embeddings else "support")

    def is_near(found: Extensions, child: TreeNode) -> bool:
        own, loss = count(found.node), found.node.support - child.support
        if abs(own - count(child)) * epsilon.denominator >= own * epsilon.numerator:
            return False
        # With a threshold for each class, the child may lose just the graphs that count.
        return context.threshold is None or bool(context.threshold.reached(found.graphs, loss))

    def visit(found: Extensions) -> tuple[bool, list[TreeNode]]:
        fitting = list(filter(context.fits, found.children))
        for index, child in enumerate(fitting if found.node.pattern.edges else ()):
            if is_near(found, child):
                return True, fitting[: index + 1]  # the rest are likely to be covered below it
        return True, fitting

    children: dict[Found | None, list[Found]] = defaultdict(list)
    for found in depth_first(context, None, visit, by_embeddings):
        children[found.parents[0] if found.parents else None].append(found)
    for siblings in children.values():
        if len(siblings) > 1:
            siblings.sort(key=_last_entry_order, reverse=True)
    return children


def _last_entry_order(found: Found) -> tuple[object, ...]:
    return found.pattern.vertices[0], *entries(found.pattern)[-1].order()
