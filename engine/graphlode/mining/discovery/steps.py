"""The steps of a property graph: from a node, along one relationship type, to nodes of one type."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from graphlode.arrays import Array, among, arc_codes, arc_ends, spread, without_repeats
from graphlode.matching.paths import Matrix, adjacency
from graphlode.patterns.rules.tree import REVERSED, Direction
from graphlode.store.datasets.property_graph import PropertyGraph

_TO_ONE_PERCENT = 95
_MOST_NODES_CACHED = 60_000_000


@dataclass(frozen=True)
class Step:
    type: str
    direction: Direction
    end_types: tuple[str, ...]

    def back_to(self, types: tuple[str, ...]) -> "Step":
        return Step(self.type, REVERSED[self.direction], types)


class Neighbours:
    """Where one step leads from each node."""

    def __init__(self, size: int, arcs: Array) -> None:
        """The arcs come sorted by source."""
        self.sources, self.ends = arcs
        self.degrees = np.bincount(self.sources, minlength=size).astype(np.int32)

    @cached_property
    def only_end(self) -> Array:
        """For each node, its one neighbour; 0 if it has none, or several."""
        ends = np.zeros(len(self.degrees), np.int32)
        ends[self.sources] = np.where(self.degrees[self.sources] == 1, self.ends, 0)
        return ends

    def arcs_of(self, nodes: Array) -> tuple[Array, Array]:
        """For each arc of these nodes: its node's index in `nodes`, and the arc's own index."""
        first_arcs = np.cumsum(self.degrees) - self.degrees
        return spread(first_arcs[nodes], self.degrees[nodes])

    @cached_property
    def hop(self) -> Matrix:
        """The same as a matrix, without self-loops."""
        kept = self.sources != self.ends
        return adjacency(len(self.degrees), self.sources[kept], self.ends[kept])

    def joins(self, sources: Array, ends: Array) -> Array:
        return among(arc_codes(np.array([sources, ends])), self._codes)

    @cached_property
    def _codes(self) -> Array:
        return arc_codes(np.array([self.sources, self.ends]))


class Steps:
    """Each step's neighbours are listed when they are first asked for."""

    def __init__(self, graph: PropertyGraph) -> None:
        self.graph = graph
        cached = lru_cache(max(_MOST_NODES_CACHED // graph.size, 8))
        self.neighbours = cached(self._neighbours)
        self.has_types = cached(self._has_types)

    def _has_types(self, types: tuple[str, ...]) -> Array:
        """For each node, whether it has all of them."""
        found = np.arange(self.graph.size) > 0
        for type in types:
            found &= np.bincount(self.graph.types.get(type, [0]), minlength=self.graph.size) > 0
        return found

    def nodes_of(self, types: tuple[str, ...]) -> Array:
        return np.flatnonzero(self.has_types(types)).astype(np.int32)

    def relationships_of(self, type: str) -> Array:
        span = self.graph.relationship_types[type]
        return np.arange(span.start, span.stop, dtype=np.int32)

    def relationships_along(self, types: tuple[str, ...], step: Step, either_way: bool) -> Array:
        """Those of the step's type that lead from a node of these types to one of its end types."""
        every = self.relationships_of(step.type)
        sources, targets = self.graph.ends[:, every]
        here, there = self.has_types(types), self.has_types(step.end_types)
        fits = here[sources] & there[targets]
        return np.asarray(every[fits | (there[sources] & here[targets]) if either_way else fits])

    def _neighbours(self, step: Step, with_repeats: bool = False) -> Neighbours:
        """Parallel relationships make one arc, unless `with_repeats`."""
        arcs = self.graph.ends[:, self.relationships_of(step.type)]
        if step.direction != "out":
            arcs = arcs[::-1] if step.direction == "in" else np.hstack([arcs, arcs[::-1]])
        codes = np.sort(arc_codes(arcs)[self.has_types(step.end_types)[arcs[1]]])
        codes = codes if with_repeats else without_repeats(codes)
        return Neighbours(self.graph.size, arc_ends(codes))

    def is_to_one(self, types: tuple[str, ...], step: Step) -> bool:
        """Whether nearly all the nodes of these types that have the step have just one end."""
        degrees = self.neighbours(step).degrees[self.has_types(types)]
        return bool(100 * (degrees == 1).sum() >= _TO_ONE_PERCENT * np.count_nonzero(degrees))
