"""A few patterns that stand for all the frequent ones: the first half of Cluster-TopK.

After Liu, Gao and Li, 2010. A pattern *covers* its own subgraphs whose support is close to its
own. One pass in the order of DFS codes gives each pattern, as it is left, a representative that
covers it: one that is there already, or else the largest that was met below it.
"""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

from graphlode.matching.collection.protocol import Branch, Extensions
from graphlode.mining.collection.gspan import Search, depth_first
from graphlode.mining.found import Found
from graphlode.patterns.codes import contains, entries


@dataclass(slots=True)
class _Visit:
    found: Found
    least_support: int
    """What a pattern needs to cover this one."""
    candidate: Found
    waiting: list[Found]
    covered: bool = False


def representatives(search: Search, delta: int | Fraction, epsilon: Fraction | int) -> list[Found]:
    """`delta` is the support that covering may lose: a count, or a share."""
    children = _tree(search, epsilon)
    chosen: list[Found] = []
    stack: list[_Visit] = []

    def enter(found: Found) -> None:
        search.stop.check()
        for visit in reversed(stack):
            if found.support < visit.least_support:
                break  # those further up have more support still
            if len(found.pattern.edges) > len(visit.candidate.pattern.edges):
                visit.candidate = found
        loss = delta if isinstance(delta, int) else int(found.support * delta)
        stack.append(_Visit(found, found.support - loss, found, children.pop(found, [])))

    def leave() -> None:
        visit = stack.pop()
        if visit.covered:
            return
        representative = next((one for one in reversed(chosen) if _covers(one, visit)), None)
        if representative is None:
            chosen.append(representative := visit.candidate)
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


def _covers(larger: Found, visit: _Visit) -> bool:
    return (
        larger.support >= visit.least_support
        and not larger.graphs & ~visit.found.graphs
        and contains(larger.pattern, visit.found.pattern)
    )


def _tree(search: Search, epsilon: Fraction | int) -> dict[Found | None, list[Found]]:
    """Each pattern's children, the last first. Which are searched depends on supports alone."""

    def judge(found: Extensions) -> tuple[bool, list[Branch]]:
        support, fitting = found.branch.support, list(filter(search.fits, found.children))
        for index, child in enumerate(fitting if found.branch.pattern.edges else ()):
            if (support - child.support) * epsilon.denominator < support * epsilon.numerator:
                return True, fitting[: index + 1]  # the rest are likely to be covered below it
        return True, fitting

    children: dict[Found | None, list[Found]] = defaultdict(list)
    for found in depth_first(search, None, judge):
        children[found.parents[0] if found.parents else None].append(found)
    for siblings in children.values():
        if len(siblings) > 1:
            siblings.sort(key=_place, reverse=True)
    return children


def _place(found: Found) -> tuple[object, ...]:
    return found.pattern.vertices[0], *entries(found.pattern)[-1].order()
