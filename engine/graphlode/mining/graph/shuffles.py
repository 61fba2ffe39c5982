"""`--shuffles`: the patterns' supports in rewired copies of the graph, which stay in memory.

z = (support - the copies' mean) / max(their standard deviation, 1). A support of 50, against a mean
of 30 and a deviation of 4, has z = 5. With N copies, a pattern stands out if its z is above
Student's t at the level 1% / the number of patterns, times sqrt(1 + 1 / N).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from graphlode.matching.graph.memory.edge_swaps import rewired
from graphlode.matching.graph.memory.matcher import MemoryMatcher
from graphlode.mining.found_patterns import Found
from graphlode.mining.graph.growth import count_patterns
from graphlode.patterns.chance import Chance
from graphlode.patterns.pattern import Pattern
from graphlode.runs.view import View

# The chance that any pattern of a run stands out by luck is about this.
_FALSE_ALARMS = 0.01


def compare_with_shuffles(
    view: View, ids: Sequence[Any], found: Sequence[Found], shuffles: int, seed: int
) -> dict[str, Any]:
    """Give each pattern its `chance`, and return the run's statistics.

    `ids` has the user's id of each vertex. A stop keeps the shuffles that were counted.
    """
    patterns = [one.pattern for one in found]
    supports = np.array(view.job.collect(_supports(view, ids, patterns, shuffles, seed)))
    if len(supports) < 2:
        return {}
    # Supports are whole numbers, so a spread of under 1 would make much of a difference of 1.
    means, spreads = supports.mean(axis=0), supports.std(axis=0, ddof=1).clip(min=1)
    for one, mean, spread in zip(found, means.tolist(), spreads.tolist(), strict=True):
        one.chance = Chance(expected=mean, z=(one.support - mean) / spread)
    return {"shuffles": len(supports), "z_by_chance": _z_by_chance(len(supports), len(found))}


def _supports(
    view: View, ids: Sequence[Any], patterns: list[Pattern], shuffles: int, seed: int
) -> Iterator[list[int]]:
    """For each copy, the support of each pattern."""
    job, directed = view.job, view.selection.directed
    # Vertices are swapped under the rank of their ids, so that Neo4j's own ids do not matter.
    by_rank = np.array(sorted(range(len(ids)), key=lambda vertex: str(ids[vertex])), np.int32)
    rank = np.argsort(by_rank)
    used = sorted({edge.label for pattern in patterns for edge in pattern.edges}, key=repr)
    edges = {label: rank[view.edges[label]] for label in used}
    vertices = replace(view.vertices, attributes={})
    with job.progress.task("Shuffles", shuffles) as advance:
        for dice in np.random.default_rng(seed).spawn(shuffles):
            copy = {
                label: by_rank[rewired(ends, directed, dice, job.stop.check)]
                for label, ends in edges.items()
            }
            matcher = MemoryMatcher(vertices, copy, directed, job.pool, job.stop)
            counts = count_patterns(matcher, patterns)
            yield [counts[pattern].support for pattern in patterns]
            advance(1)


def _z_by_chance(shuffles: int, patterns: int) -> float:
    """The z that luck hardly gives any of the patterns.

    The mean and the spread are estimates, so this takes Student's t, with Bonferroni's correction.
    """
    from scipy.special import stdtrit  # slow to import

    t = stdtrit(shuffles - 1, 1 - _FALSE_ALARMS / patterns)
    return float(t * math.sqrt(1 + 1 / shuffles))
