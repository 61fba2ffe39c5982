"""Frequent patterns of a collection: gSpan (Yan and Han, 2002).

A pattern's support is the number of graphs that hold it. Growing minimum DFS codes by rightmost
extension visits each pattern once.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass

from graphlode.matching.collection import CollectionMatcher, Extensions, Survey
from graphlode.miners.found import Bounds, Found
from graphlode.progress import Progress

# A run of more patterns than this stores instances for few of them.
_MOST_SAMPLED = 40_000

Judge = Callable[[Extensions], tuple[bool, int]]
"""Whether to report a pattern, and how many of its children, from the first, to search."""


@dataclass(frozen=True)
class Search:
    """What every miner of a collection works with."""

    matcher: CollectionMatcher
    bounds: Bounds
    progress: Progress
    samples: int = 0


def mine_frequent(search: Search) -> Iterator[Found]:
    return depth_first(search, None, lambda found: (True, len(found.children)))


def depth_first(search: Search, slack: int | None, judge: Judge) -> Iterator[Found]:
    bounds, reported = search.bounds, 0
    bounded = bounds.max_edges or bounds.max_vertices
    survey = Survey(bounds.threshold, slack, search.samples)
    stack = search.matcher.roots(bounds.threshold)
    with (
        search.progress.task("Patterns searched", None) as advance,
        closing(search.matcher.extend(stack, survey)) as extended,
    ):
        for searched, extensions in enumerate(extended, 1):
            branch, graphs, samples, children, best_support, _ = extensions
            wanted, width = judge(extensions)
            ancestor = branch.ancestor
            if wanted and branch.pattern.edges:
                jump = None if slack is None else branch.support - best_support
                parents = (ancestor,) if ancestor else ()
                ancestor = Found(branch.pattern, branch.support, parents, samples, graphs, jump)
                yield ancestor
                if (reported := reported + 1) == _MOST_SAMPLED:
                    survey.samples = 0
            for child in children[:width]:
                if not bounded or bounds.fit(len(child.pattern.edges), len(child.pattern.vertices)):
                    child.ancestor = ancestor
                    stack.append(child)
            if searched % 50 == 0:
                advance(50)
