"""The steps of a property graph: from a node, along one relationship type, to nodes of one type."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from graphlode.arrays import Array, among, spread, without_repeats
from graphlode.matching.paths import Matrix, adjacency
from graphlode.patterns.rules.tree import Direction
from graphlode.store.datasets.property_graph import PropertyGraph

_TO_ONE_PERCENT = 95
_MOST_NODES_CACHED = 60_000_000


@dataclass(frozen=True)
class Step:
    type: str | None
    """Of the relationship; None for any."""
    direction: Direction
    end_types: tuple[str, ...]


class Neighbours:
    """Where one step leads from each node."""

    def __init__(self, size: int, sources: Array, ends: Array, relationships: Array | None) -> None:
        """The arcs come sorted by source."""
        self.sources = sources
        self.ends = ends
        self.relationships = relationships
        """Of each arc. If this is None, parallel relationships make one arc."""
        self.degrees = np.bincount(sources, minlength=size).astype(np.int32)

    @cached_property
    def starts(self) -> Array:
        """The index of each node's first arc."""
        return np.cumsum(self.degrees, dtype=np.int32) - self.degrees

    @cached_property
    def only_end(self) -> Array:
        """For each node, its one neighbour; 0 if it has none, or several."""
        ends = np.zeros(len(self.degrees), np.int32)
        ends[self.sources] = np.where(self.degrees[self.sources] == 1, self.ends, 0)
        return ends

    def arcs_of(self, nodes: Array) -> tuple[Array, Array]:
        """For each arc of these nodes: its node's index in `nodes`, and the arc's own index."""
        return spread(self.starts[nodes], self.degrees[nodes])

    @cached_property
    def hop(self) -> Matrix:
        """The same as a matrix, without self-loops."""
        kept = self.sources != self.ends
        return adjacency(len(self.degrees), self.sources[kept], self.ends[kept])

    def joins(self, sources: Array, ends: Array) -> Array:
        return among(sources.astype(np.int64) * len(self.degrees) + ends, self._pair_codes)

    @cached_property
    def _pair_codes(self) -> Array:
        return np.asarray(self.sources.astype(np.int64) * len(self.degrees) + self.ends)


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

    def relationships_of(self, type: str | None) -> Array:
        every = range(1, self.graph.ends.shape[1])
        span = self.graph.relationship_types.get(type, range(0)) if type else every
        return np.arange(span.start, span.stop, dtype=np.int32)

    def _neighbours(self, step: Step, each_relationship: bool = False) -> Neighbours:
        size, relationships = self.graph.size, self.relationships_of(step.type)
        ends = self.graph.ends[:, relationships]
        if step.direction == "both":
            ends, relationships = np.hstack([ends, ends[::-1]]), np.tile(relationships, 2)
        sources, targets = ends[::-1] if step.direction == "in" else ends
        wanted = self.has_types(step.end_types)[targets]
        codes = sources[wanted].astype(np.int64) * size + targets[wanted]
        kept = None
        if each_relationship:
            order = np.argsort(codes, kind="stable")
            codes, kept = codes[order], relationships[wanted][order]
        else:
            codes = without_repeats(np.sort(codes))
        return Neighbours(size, (codes // size).astype(np.int32), (codes % size).astype("i4"), kept)

    def is_to_one(self, types: tuple[str, ...], step: Step) -> bool:
        """Whether nearly all the nodes of these types that have the step have just one end."""
        degrees = self.neighbours(step).degrees[self.has_types(types)]
        return bool(100 * (degrees == 1).sum() >= _TO_ONE_PERCENT * np.count_nonzero(degrees))
