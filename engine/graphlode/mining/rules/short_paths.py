"""Matching a path of one or two edges with sparse matrices, and no matcher.

Most rules about a pair have such an antecedent. There are no self-loops, so a walk of two steps is
an embedding unless it ends where it began.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.graph.protocol import EdgeKind
from graphlode.patterns.pattern import Pattern


class Route(NamedTuple):
    """A short path, seen from two of its positions: the source and the target."""

    first: EdgeKind
    """From the source: to the target if they are joined, and else to the third position."""
    onward: EdgeKind | None = None
    """From the third position to the target."""
    branch: EdgeKind | None = None
    """To the third position, if that hangs from the source or the target."""
    from_target: bool = False

    @classmethod
    def of(cls, pattern: Pattern, source: int, target: int) -> "Route | None":
        """None unless the pattern is a path of one or two edges."""
        labels, steps = pattern.vertices, {}
        if len(pattern.edges) > 2 or len(labels) <= len(pattern.edges):
            return None
        for one, other, label, tie in pattern.edges:
            steps[one, other] = EdgeKind(labels[one], labels[other], label, True, tie)
            steps[other, one] = EdgeKind(
                labels[other], labels[one], label, not pattern.directed, tie
            )
        third = 3 - source - target
        if (source, target) not in steps:
            return cls(steps[source, third], steps[third, target])
        branch = steps.get((source, third)) or steps.get((target, third))
        return cls(steps[source, target], None, branch, (target, third) in steps)


class Walker:
    """Follows routes from some sources. Results are a row for each position, by source."""

    def __init__(self, matrix: Callable[[EdgeKind], Any], sources: Array) -> None:
        self._matrix = matrix
        self._sources = sources
        self._starts: dict[EdgeKind, Any] = {}

    def start(self, step: EdgeKind) -> Any:
        """The sources' rows of the step's matrix."""
        if step not in self._starts:
            self._starts[step] = self._matrix(step)[self._sources]
        return self._starts[step]

    def pairs(self, route: Route) -> Array:
        """Sources over targets, each pair once."""
        if not route.onward:
            return self.embeddings(route)[:2]
        pairs = self._entries(self.start(route.first) @ self._matrix(route.onward))
        return pairs.compress(pairs[0] != pairs[1], axis=1)

    def embeddings(self, route: Route) -> Array:
        """Sources, targets and thirds: every go-between, but only one end for a branch."""
        pairs = self._entries(self.start(route.first))
        if route.onward:
            onward = self._matrix(route.onward)[pairs[1]]
            sources, thirds = pairs.repeat(np.diff(onward.indptr), axis=1)
            walks = np.array([sources, onward.indices, thirds])
            return walks.compress(sources != onward.indices, axis=1)
        if not route.branch:
            return pairs
        branch = self._matrix(route.branch)
        if not branch.nnz:
            return np.zeros((3, 0), np.int64)
        stem, other = pairs[::-1] if route.from_target else pairs
        at = branch.indptr[stem]
        at += branch.indices.take(at, mode="clip") == other  # that one is taken: use the next
        walks = np.array([*pairs, branch.indices.take(at, mode="clip")])
        return walks.compress(at < branch.indptr[stem + 1], axis=1)

    def _entries(self, rows: Any) -> Array:
        return np.array([self._sources.repeat(np.diff(rows.indptr)), rows.indices], np.int64)
