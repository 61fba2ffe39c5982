"""The pairs of data vertices that match two positions of a pattern, a block of sources at a time.

A pair matches in as many *ways* as it has go-betweens: vertices on the pattern's shortest path
between the two positions. On a longer path the busiest vertex stands for it, and a direct edge is
one way with none.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.arrays import Array, among, distinct, without_repeats
from graphlode.bitsets import pack
from graphlode.errors import InputError
from graphlode.matching.graph.node_types import NodeTypes
from graphlode.matching.graph.protocol import EdgeKind, GraphMatcher, Listing, can_match
from graphlode.matching.graph.ties import TieTest
from graphlode.mining.rules.assessment import MOST_VERTICES
from graphlode.mining.rules.short_paths import Route, Walker
from graphlode.patterns.pattern import Pattern, connecting
from graphlode.stopping import Stop
from graphlode.store.datasets.edges import Edges
from graphlode.store.datasets.vertices import Vertices

_MOST_LABEL_GROUPS = 1_000
_PATHS_A_BLOCK = 1_500_000
# Scoring makes several passes, and up to this many ways are kept from one to the next.
_MOST_WAYS_KEPT = 40_000_000
_MOST_STEP_ROWS_KEPT = 50_000_000


class Anchor(NamedTuple):
    """A pattern, the two of its positions that a rule is about, and those between them."""

    pattern: Pattern
    source: int
    target: int
    between: tuple[int, ...]

    @classmethod
    def of(cls, pattern: Pattern, source: int, target: int) -> "Anchor":
        return cls(pattern, source, target, tuple(connecting(pattern, (source, target))[2:]))

    def reversed(self) -> "Anchor":
        return self._replace(source=self.target, target=self.source)

    @property
    def route(self) -> Route | None:
        return _route(self.pattern, self.source, self.target)


_route = lru_cache(50_000)(Route.of)


def adjacency(size: int, parts: list[Array], directed: bool) -> Any:
    ends = np.hstack([np.zeros((2, 0), np.int32), *parts])
    ends = ends if directed else np.hstack([ends, ends[::-1]])
    return sparse.csr_array((np.ones(ends.shape[1], np.bool_), ends), (size, size))


def entries(matrix: Any, cells: Array) -> Array:
    """A sparse matrix's values at some rows and columns. For none, scipy would give a matrix."""
    matrix.sum_duplicates()  # sorts the rows, which makes the search quick
    found: Array = matrix[cells[0], cells[1]] if cells.size else np.zeros(0)
    return found


class Network:
    """A graph as prediction needs it: a matcher, and quick answers about single pairs."""

    def __init__(
        self,
        matcher: GraphMatcher,
        vertices: Vertices,
        edges: Edges,
        stop: Stop,
        types: NodeTypes | None = None,
        passes: int = 3,
    ) -> None:
        self.matcher = matcher
        self.types = types or NodeTypes(matcher.spans)
        self.stop = stop
        self.vertices = vertices
        self.size = len(vertices.node_ids)
        if self.size > MOST_VERTICES:
            raise InputError(f"Pairs can be counted in graphs of up to {MOST_VERTICES:,} vertices.")
        self.ties = {name: TieTest(cells) for name, cells in vertices.attributes.items()}
        self._edges = edges
        self._arcs: dict[tuple[str | None, bool], Any] = {}
        self.step = lru_cache(_MOST_STEP_ROWS_KEPT // (self.size + 1))(self._step)
        self.neighbours = adjacency(self.size, list(edges.values()), directed=False)
        """Whatever the label and the direction."""
        self.degrees = np.diff(self.neighbours.indptr).astype(np.int64)
        self.room = _MOST_WAYS_KEPT if passes > 1 else 0
        self.shuffled = np.argsort(np.arange(self.size) % 97, kind="stable")
        """The vertices in strides, so that any one block is a fair sample of the labels."""
        self.blocks = self.blocks_of(self.shuffled)

    @cached_property
    def label_groups(self) -> Array:
        """A small number for each vertex: its label's, or 0 for the rarest labels."""
        ranks = self.vertices.label_ranks() + 1
        common = np.sort(np.argsort(-np.bincount(ranks), kind="stable")[:_MOST_LABEL_GROUPS])
        groups: Array = np.where(among(ranks, common), np.searchsorted(common, ranks) + 1, 0)
        return groups

    def arcs(self, edge_label: str | None, outgoing: bool) -> Any:
        if (edge_label, outgoing) not in self._arcs:
            parts = [self._edges[edge_label]] if edge_label in self._edges else []
            matrix = adjacency(self.size, parts, self.matcher.directed)
            self._arcs[edge_label, outgoing] = matrix if outgoing else matrix.T.tocsr()
        return self._arcs[edge_label, outgoing]

    def _step(self, step: EdgeKind) -> Any:
        """A matrix of the arcs that fit."""
        here, there = (self.matcher.spans.get(label, range(0)) for label in step[:2])
        rows = self.arcs(step.label, step.outgoing)[here.start : here.stop].tocoo()
        ends = np.array([rows.row + here.start, rows.col], np.int32)
        ends = ends[:, (there.start <= rows.col) & (rows.col < there.stop)]
        if step.tie:
            ends = ends[:, self.ties[step.tie](ends)]
        return adjacency(self.size, [ends], directed=True)

    def matching(self, anchor: Anchor) -> Iterator[Array]:
        """All of an anchor's pairs, some at a time."""
        if not (route := anchor.route):
            yield from (block.matching(anchor) for block in self.blocks)
            return
        # One rule takes few of a block's paths, so it goes in larger parts, cut to its own size.
        first = self.step(route.first)
        paths = np.diff(first.indptr)
        if route.onward:
            paths = first @ np.diff(self.step(route.onward).indptr).astype(np.int64)
        for part in _parts(np.flatnonzero(paths), paths):
            self.stop.check()
            yield Walker(self.step, part).pairs(route)

    def blocks_of(self, sources: Array) -> list["Block"]:
        paths = self.neighbours @ self.degrees
        return [Block(self, np.sort(part)) for part in _parts(sources, paths)]


def _parts(sources: Array, paths: Array) -> list[Array]:
    cost = np.cumsum(paths[sources] / _PATHS_A_BLOCK).astype(int)
    return [part for part in np.split(sources, np.flatnonzero(np.diff(cost)) + 1) if len(part)]


class Block:
    """Some source vertices.

    A pair is one number, its *cell*; a way is one number that has the cell and the go-between.
    """

    def __init__(self, network: Network, sources: Array) -> None:
        self.network = network
        self.sources = sources
        self.walker = Walker(network.step, sources)
        self._base = network.size + 1  # the go-between `size` stands for none
        self._kept: dict[Anchor, Array] = {}

    def cells(self, sources: Array | int, targets: Array) -> Array:
        cells: Array = np.multiply(sources, self._base, dtype=np.int64) + targets
        return cells

    def pairs(self, cells: Array) -> Array:
        """A row of sources over a row of targets."""
        sources = cells // self._base
        return np.array([sources, cells - sources * self._base])

    def cells_of(self, ways: Array) -> Array:
        return ways // self._base

    def go_betweens(self, ways: Array) -> Array:
        return ways % self._base

    def joined(self, matrix: Any) -> Array:
        """The cells of the edges of an adjacency matrix, sorted."""
        rows, targets = matrix[self.sources].nonzero()
        return np.sort(self.cells(self.sources[rows], targets))

    def matching(self, anchor: Anchor) -> Array:
        """Sources over targets, each pair once. A short path needs no list of its ways."""
        self.network.stop.check()
        if route := anchor.route:
            return self.walker.pairs(route)
        return self.pairs(without_repeats(self.cells_of(self.ways(anchor))))

    def ways(self, anchor: Anchor) -> Array:
        """Sorted, each once."""
        if anchor in self._kept:
            return self._kept[anchor]
        parts, held = [np.zeros(0, np.int64)], 0
        for rows in self.embeddings(anchor):
            parts.append(self.ways_in(anchor, rows))
            if (held := held + len(rows)) > 8 * _PATHS_A_BLOCK:  # long paths repeat their ways
                parts, held = [distinct(np.concatenate(parts))], 0
        ways = distinct(np.concatenate(parts))
        if len(ways) <= self.network.room:
            self.network.room -= len(ways)
            self._kept[anchor] = ways
        return ways

    def ways_in(self, anchor: Anchor, rows: Array) -> Array:
        via: Array | int = self.network.size
        if len(anchor.between) == 1:
            via = rows[:, anchor.between[0]]
        elif anchor.between:
            inner = rows[:, anchor.between]
            via = (self.network.degrees[inner] * self._base + inner).max(axis=1) % self._base
        ways: Array = self.cells(rows[:, anchor.source], rows[:, anchor.target]) * self._base + via
        return ways

    def embeddings(self, anchor: Anchor) -> Iterator[Array]:
        """One for each data path from a source of this block."""
        pattern, source, target, between = anchor
        matcher = self.network.matcher
        if route := anchor.route:
            self.network.stop.check()
            walks = self.walker.embeddings(route)
            yield walks[np.argsort([source, target, 3 - source - target][: len(walks)])].T
            return
        if not can_match(matcher, pattern):
            return
        span = matcher.spans[pattern.vertices[source]]
        inside = self.sources[slice(*np.searchsorted(self.sources, [span.start, span.stop]))]
        if len(inside):
            roots = pack(np.bincount(inside - span.start) > 0)
            yield from matcher.embeddings(Listing(pattern, (source, target, *between), roots))
