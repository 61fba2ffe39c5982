"""Matching a path of one or two edges with sparse matrices, which is quicker than a matcher.

Most rules about a pair have such an antecedent.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.graph.protocol import EdgeKind
from graphlode.matching.paths import Matrix, list_paths, matching_pairs
from graphlode.patterns.pattern import Pattern


class ShortPath(NamedTuple):
    """A path of one or two edges, seen from two of its positions: the source s and the target t.

    With x as the third position, it is `s--t`, `s--x--t`, `x--s--t` or `s--t--x`.
    """

    first: EdgeKind
    """From s to t; or in `s--x--t`, from s to x."""
    second: EdgeKind | None = None
    """In `s--x--t`, from x to t."""
    branch: EdgeKind | None = None
    """From s or t to x, if x is an end of the path."""
    branch_at_target: bool = False

    @classmethod
    def of(cls, pattern: Pattern, source: int, target: int) -> "ShortPath | None":
        """None unless the pattern is a path of one or two edges."""
        labels, undirected, kinds = pattern.vertices, not pattern.directed, {}
        if len(pattern.edges) > 2 or len(labels) <= len(pattern.edges):
            return None
        for one, other, label, tie in pattern.edges:
            kinds[one, other] = EdgeKind(labels[one], labels[other], label, True, tie)
            kinds[other, one] = EdgeKind(labels[other], labels[one], label, undirected, tie)
        third = 3 - source - target  # 0, 1 and 2 add up to 3
        if (source, target) not in kinds:
            return cls(kinds[source, third], kinds[third, target])
        branch = kinds.get((source, third)) or kinds.get((target, third))
        return cls(kinds[source, target], None, branch, (target, third) in kinds)


class ShortPathMatcher:
    """Matches short paths from some sources. A result has a column for each match, by source."""

    def __init__(self, matrix: Callable[[EdgeKind], Matrix], sources: Array) -> None:
        self._matrix = matrix
        self._sources = sources

    def pairs(self, path: ShortPath) -> Array:
        """Two rows, for s and t. Each pair comes once."""
        if not path.second:
            return self.embeddings(path)[:2]
        rows, targets, _ = matching_pairs(self._hops(path.first, path.second), self._sources)
        return np.array([self._sources[rows], targets], np.int64)

    def embeddings(self, path: ShortPath) -> Array:
        """Rows for s, t and any x. A pair comes with every middle vertex, or with one branch."""
        if path.second:
            _, (s, x, t) = list_paths(self._hops(path.first, path.second), self._sources)
            return np.array([s, t, x], np.int64)
        pairs = np.array(list_paths(self._hops(path.first), self._sources)[1], np.int64)
        if not path.branch:
            return pairs
        branch = self._matrix(path.branch)
        if not branch.nnz:
            return np.zeros((3, 0), np.int64)
        stem, other = pairs[::-1] if path.branch_at_target else pairs
        at = branch.indptr[stem]  # x is the stem's first neighbour, unless that is in the pair
        at += branch.indices.take(at, mode="clip") == other
        images = np.array([*pairs, branch.indices.take(at, mode="clip")])
        return images.compress(at < branch.indptr[stem + 1], axis=1)

    def _hops(self, *kinds: EdgeKind) -> list[Matrix]:
        return list(map(self._matrix, kinds))
