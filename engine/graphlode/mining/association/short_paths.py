"""Matching a path of one or two edges with sparse matrices, which is quicker than a matcher.

Most rules about a pair have such an antecedent.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.graph.protocol import EdgeKind
from graphlode.matching.paths import Matrix, list_paths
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

    def hops(self, matrix: Callable[[EdgeKind], Matrix]) -> list[Matrix]:
        """From s to t."""
        return [matrix(kind) for kind in (self.first, self.second) if kind]

    def embeddings(self, matrix: Callable[[EdgeKind], Matrix], sources: Array) -> Array:
        """Rows for s, t and any x, and a column for each match, in the order of the sources.

        A pair comes with every middle vertex, or with one branch.
        """
        s, *middle, t = list_paths(self.hops(matrix), sources)[1]
        found = np.array([s, t, *middle], np.int64)
        if not self.branch:
            return found
        branch = matrix(self.branch)
        if not branch.nnz:
            return np.zeros((3, 0), np.int64)
        stem, other = found[::-1] if self.branch_at_target else found
        at = branch.indptr[stem]  # x is the stem's first neighbour, unless that is in the pair
        at += branch.indices.take(at, mode="clip") == other
        images = np.array([*found, branch.indices.take(at, mode="clip")])
        return images.compress(at < branch.indptr[stem + 1], axis=1)
