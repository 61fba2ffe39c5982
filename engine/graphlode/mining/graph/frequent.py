"""Frequent patterns of one graph, and the closed and the maximal ones among them.

Support is the fewest images that any vertex of the pattern has (Bringmann and Nijssen, 2008). A
pattern is closed if no pattern with one more edge has its support, and maximal if none is frequent.
Both look one edge past the size bounds, so a bound only ever hides patterns.

In a graph of the three separate paths A-B-C, A-B-C and A-B, the supports are 3 for A-B, and 2 for
B-C and A-B-C. At a threshold of 2, A-B and A-B-C are closed, and only A-B-C is maximal.
"""

from collections.abc import Iterator
from typing import Literal

from graphlode.mining.found_patterns import Bounds, Found
from graphlode.mining.graph.candidates import DerivedCandidate, FrequentPattern
from graphlode.mining.graph.growth import GraphContext, Growth
from graphlode.mining.graph.plain_language import Plain

# Candidates past the bounds are counted in rounds, and dropped once their parents are all beaten.
_CANDIDATES_A_ROUND = 256


def mine_frequent(context: GraphContext, language: Plain) -> Iterator[Found]:
    return filter(language.is_large_enough, Growth(context, language).patterns())


def mine_condensed(
    context: GraphContext, language: Plain, keep: Literal["closed", "maximal"]
) -> Iterator[Found]:
    growth = Growth(context, language)
    bounds = context.bounds

    def count(
        candidates: list[DerivedCandidate], unbeaten: dict[Found, None]
    ) -> list[FrequentPattern]:
        children = list(growth.count(candidates))
        for child in children:
            for parent in child.parents:
                if keep == "maximal" or parent.support == child.support:
                    unbeaten.pop(parent, None)
        return children

    level = list(growth.count(growth.seeds()))
    while level:
        unbeaten: dict[Found, None] = dict.fromkeys(filter(language.is_large_enough, level))
        within: list[DerivedCandidate] = []
        past: list[DerivedCandidate] = []
        for candidate in growth.next_candidates(level, Bounds(bounds.threshold)):
            vertices, edges, _ = candidate.pattern
            (within if bounds.fit(len(edges), len(vertices)) else past).append(candidate)
        level = count(within, unbeaten)
        while past := [p for p in past if any(parent in unbeaten for parent in p.parents)]:
            # Neighbours in the list share parents, so a spread-out sample rules out the most.
            stride = len(past) // _CANDIDATES_A_ROUND + 1
            count(past[::stride], unbeaten)
            del past[::stride]
        yield from unbeaten
