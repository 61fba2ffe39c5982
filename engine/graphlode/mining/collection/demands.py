"""What `--min-edges` and `--containing` ask of a pattern, and where no such pattern can lie."""

from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from graphlode.arrays import Array, grouped, tally
from graphlode.matching.collection.protocol import TreeNode
from graphlode.mining.found_patterns import Bounds, edge_traits
from graphlode.mining.graph.components import component_edges
from graphlode.patterns.codes import code_order, contains
from graphlode.patterns.pattern import Pattern


@dataclass(frozen=True)
class PatternDemands:
    min_edges: int = 1
    part: Pattern | None = None
    """A canonical pattern that every result must hold."""

    def are_met(self, node: TreeNode) -> bool:
        if len(node.pattern.edges) < self.min_edges:
            return False
        # A reported ancestor holds the part already.
        return self.part is None or bool(node.ancestor) or contains(node.pattern, self.part)

    def may_be_met_below(self, node: TreeNode, bounds: Bounds) -> bool:
        """Whether the node, or any pattern in its subtree, may hold the part."""
        if self.part is None or node.ancestor:
            return True
        pattern, part = node.pattern, self.part
        return not _sorts_after(pattern, part) and _has_room_for(pattern, part, bounds)


def _sorts_after(pattern: Pattern, part: Pattern) -> bool:
    """More edges can only lower a minimum code. So a pattern that holds the part either starts with
    the part's code, or leaves it for a smaller one.
    """
    shared = max(len(pattern.edges) - 1, 0)
    if shared >= len(part.edges) or pattern.edges[:shared] != part.edges[:shared]:
        return False  # this was settled higher up in the tree
    return code_order(pattern) > code_order(part)


def _has_room_for(pattern: Pattern, part: Pattern, bounds: Bounds) -> bool:
    """Whether the part's edges and vertices that the pattern lacks would still fit."""
    if not (bounds.max_edges or bounds.max_vertices):
        return True
    edges = _edge_counts(pattern) | _edge_counts(part)
    vertices = Counter(pattern.vertices) | Counter(part.vertices)
    return bounds.fit(edges.total(), vertices.total())


def _edge_counts(pattern: Pattern) -> Counter[Hashable]:
    return Counter(edge_traits(pattern, pattern.edges))


def frequent_edges(
    ranks: Array, graph_of: Array, ends_by_label: list[Array], threshold: int
) -> Array:
    """The edges whose labels, in either direction, are in enough graphs: sources over targets.

    `ranks` has the rank of each vertex's label, or -1.
    """
    kept = [np.zeros((2, 0), np.int32)]
    for ends in ends_by_label:
        ends = ends[:, (ranks[ends] >= 0).all(axis=0)]
        kinds = grouped(np.sort(ranks[ends], axis=0))[1]
        supports = np.bincount(tally(kinds, graph_of[ends[0]])[0])
        kept.append(ends[:, supports[kinds] >= threshold])
    return np.hstack(kept)


def starts_in_large_components(
    ranks: Array, ends: Array, min_edges: int, check: Callable[[], None]
) -> Array:
    """Which vertices can be the first of an embedding with `min_edges` of the edges `ends`.

    A minimum code starts at its least label. So the embedding lies in one connected component of
    the vertices whose labels are no less than that of its first.
    """
    size, lesser = len(ranks), ranks[ends].min(axis=0)
    has_room = np.zeros(size, np.bool_)
    for rank in np.unique(lesser):
        check()
        has_room |= (ranks == rank) & (component_edges(size, ends[:, lesser >= rank]) >= min_edges)
    return has_room
