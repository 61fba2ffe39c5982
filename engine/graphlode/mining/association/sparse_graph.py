"""Listing the pairs of data vertices that match two positions of a pattern.

In `(a)--(b)--(c)` with a as the source and c as the target, a pair matches once for each *path*
between them, and a path is known by its *middle vertex*, the image of b. A longer path is known by
its inner vertex of highest degree, and a direct edge is a path with no middle vertex.

There are too many pairs to hold at once, so they are listed for one block of sources at a time.
An array of pairs has two rows: the sources, and the targets.
"""

from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.arrays import Array, among, distinct, pack, without_repeats
from graphlode.errors import InputError
from graphlode.matching.graph.protocol import EdgeKind, Listing, can_match
from graphlode.matching.graph.ties import TieTest
from graphlode.mining.association.assessment import MOST_VERTICES
from graphlode.mining.association.short_paths import ShortPath
from graphlode.patterns.pattern import Label, Pattern, connecting
from graphlode.runs.view import View

_MOST_LABEL_GROUPS = 1_000
_PATHS_A_BLOCK = 1_500_000
_MOST_PATHS_CACHED = 40_000_000
_MOST_MATRIX_ROWS_CACHED = 50_000_000
_SHUFFLE_STRIDE = 97


class AnchoredPattern(NamedTuple):
    """A pattern in which two positions are marked as the source and the target of a pair."""

    pattern: Pattern
    source: int
    target: int
    between: tuple[int, ...]
    """The inner positions of a shortest path from the source to the target."""

    @classmethod
    def of(cls, pattern: Pattern, source: int, target: int) -> "AnchoredPattern":
        return cls(pattern, source, target, tuple(connecting(pattern, (source, target))[2:]))

    def reversed(self) -> "AnchoredPattern":
        return self._replace(source=self.target, target=self.source)

    @property
    def end_labels(self) -> tuple[Label, Label]:
        return self.pattern.vertices[self.source], self.pattern.vertices[self.target]

    def with_any_ends(self) -> "AnchoredPattern":
        ends, labels = (self.source, self.target), enumerate(self.pattern.vertices)
        vertices = tuple(None if position in ends else label for position, label in labels)
        return self._replace(pattern=self.pattern._replace(vertices=vertices))

    @property
    def short_path(self) -> ShortPath | None:
        return _short_path(self.pattern, self.source, self.target)


_short_path = lru_cache(50_000)(ShortPath.of)


def _adjacency(size: int, parts: list[Array], directed: bool) -> Any:
    ends = np.hstack([np.zeros((2, 0), np.int32), *parts])
    ends = ends if directed else np.hstack([ends, ends[::-1]])
    return sparse.csr_array((np.ones(ends.shape[1], np.bool_), ends), (size, size))


def entries(matrix: Any, at: Array) -> Array:
    """The values of a sparse matrix at the rows `at[0]` and the columns `at[1]`."""
    matrix.sum_duplicates()  # sorts each row, which makes the look-up quick
    return np.asarray(matrix[at[0], at[1]]) if at.size else np.zeros(0)


class SparseGraph:
    """A data graph as sparse adjacency matrices, with a matcher for larger patterns.

    If the caller will make several `passes` over the paths, they are cached.
    """

    def __init__(self, view: View, passes: int = 3) -> None:
        self.matcher, self.vertices, self.types = view.matcher, view.vertices, view.types
        self.job = view.job
        self.size = len(self.vertices.node_ids)
        if self.size > MOST_VERTICES:
            raise InputError(f"Pairs can be counted in graphs of up to {MOST_VERTICES:,} vertices.")
        self.ties = {name: TieTest(cells) for name, cells in self.vertices.attributes.items()}
        self._edges = view.edges
        self._arcs: dict[tuple[str | None, bool], Any] = {}
        self.matrix = lru_cache(_MOST_MATRIX_ROWS_CACHED // (self.size + 1))(self._matrix)
        self.neighbours = _adjacency(self.size, list(view.edges.values()), directed=False)
        """The adjacency matrix of all edges, ignoring their labels and directions."""
        self.degrees = np.diff(self.neighbours.indptr).astype(np.int64)
        self.counted_paths: dict[ShortPath | None, Any] = {}
        """What `pair_counts.py` has counted. Rules of both kinds ask about the same paths."""
        self.free_path_cache = _MOST_PATHS_CACHED if passes > 1 else 0
        self.shuffled = np.argsort(np.arange(self.size) % _SHUFFLE_STRIDE, kind="stable")
        """The vertices in an order that mixes the labels, so that each block is a fair sample."""
        self.blocks = self.blocks_of(self.shuffled)

    @cached_property
    def path_weights(self) -> Array:
        """By middle vertex: a path through a hub weighs little. A direct edge, at -1, weighs 0."""
        return np.append(self.degrees.mean() / np.maximum(self.degrees, 1), 0)

    @cached_property
    def label_groups(self) -> Array:
        """For each vertex, a small number that stands for its label. The rarest labels share 0."""
        ranks = self.vertices.label_ranks() + 1
        common = np.sort(np.argsort(-np.bincount(ranks), kind="stable")[:_MOST_LABEL_GROUPS])
        return np.where(among(ranks, common), np.searchsorted(common, ranks) + 1, 0)

    def arcs(self, edge_label: str | None, outgoing: bool) -> Any:
        """The adjacency matrix of the edges with this label; transposed unless `outgoing`."""
        if (edge_label, outgoing) not in self._arcs:
            parts = [self._edges[edge_label]] if edge_label in self._edges else []
            matrix = _adjacency(self.size, parts, self.matcher.directed)
            self._arcs[edge_label, outgoing] = matrix if outgoing else matrix.T.tocsr()
        return self._arcs[edge_label, outgoing]

    def _matrix(self, kind: EdgeKind) -> Any:
        """The adjacency matrix of the edges of this kind."""
        here, there = (self.matcher.spans.get(label, range(0)) for label in (kind.here, kind.there))
        rows = self.arcs(kind.label, kind.outgoing)[here.start : here.stop].tocoo()
        ends = np.array([rows.row + here.start, rows.col], np.int32)
        ends = ends[:, (there.start <= rows.col) & (rows.col < there.stop)]
        if kind.tie:
            ends = ends[:, self.ties[kind.tie](ends)]
        return _adjacency(self.size, [ends], directed=True)

    def blocks_of(self, sources: Array, path_counts: Array | None = None) -> list["SourceBlock"]:
        """`path_counts` has the paths that each vertex starts: by default, all of two edges."""
        counts = self.neighbours @ self.degrees if path_counts is None else path_counts
        cost = np.cumsum(counts[sources] / _PATHS_A_BLOCK).astype(int)
        parts = np.split(sources, np.flatnonzero(np.diff(cost)) + 1)
        return [SourceBlock(self, np.sort(part)) for part in parts if len(part)]


class SourceBlock:
    """Some source vertices, few enough that all their paths fit in memory.

    Pairs and paths are packed into integers, which numpy sorts and searches quickly. A *pair code*
    has the digits (source, target), and a *path code* has (source, target, middle vertex).
    """

    def __init__(self, graph: SparseGraph, sources: Array) -> None:
        self.graph = graph
        self.sources = sources
        self.rows = cache(lambda kind: graph.matrix(kind)[sources])
        """The sources' rows of the adjacency matrix of a kind of edge."""
        self._base = graph.size + 1  # the extra digit, `size`, stands for no middle vertex
        self._cached_paths: dict[AnchoredPattern, Array] = {}

    def encode(self, sources: Array | int, targets: Array) -> Array:
        return np.asarray(np.multiply(sources, self._base, dtype=np.int64) + targets)

    def decode(self, pair_codes: Array) -> Array:
        sources = pair_codes // self._base
        return np.array([sources, pair_codes - sources * self._base])

    def pair_codes(self, path_codes: Array) -> Array:
        return path_codes // self._base

    def middle_vertices(self, path_codes: Array) -> Array:
        return path_codes % self._base

    def edge_codes(self, matrix: Any) -> Array:
        """The sorted pair codes of the sources' edges in an adjacency matrix."""
        rows, targets = matrix[self.sources].nonzero()
        return np.sort(self.encode(self.sources[rows], targets))

    def matching_pairs(self, anchored: AnchoredPattern) -> Array:
        """The pairs that match and start in this block, each once."""
        self.graph.job.stop.check()
        if (path := anchored.short_path) and not path.second:
            return path.embeddings(self.graph.matrix, self.sources)[:2]
        return self.decode(without_repeats(self.pair_codes(self.matching_paths(anchored))))

    def matching_paths(self, anchored: AnchoredPattern) -> Array:
        """The codes of the paths that match and start in this block: sorted, and each once."""
        if anchored in self._cached_paths:
            return self._cached_paths[anchored]
        parts, held = [np.zeros(0, np.int64)], 0
        for rows in self.embeddings(anchored):
            parts.append(self.path_codes(anchored, rows))
            if (held := held + len(rows)) > 8 * _PATHS_A_BLOCK:  # many long paths share a code
                parts, held = [distinct(np.concatenate(parts))], 0
        paths = distinct(np.concatenate(parts))
        if len(paths) <= self.graph.free_path_cache:
            self.graph.free_path_cache -= len(paths)
            self._cached_paths[anchored] = paths
        return paths

    def path_codes(self, anchored: AnchoredPattern, embeddings: Array) -> Array:
        middle: Array | int = self.graph.size
        if len(anchored.between) == 1:
            middle = embeddings[:, anchored.between[0]]
        elif anchored.between:  # the inner vertex of highest degree
            inner = embeddings[:, anchored.between]
            middle = (self.graph.degrees[inner] * self._base + inner).max(axis=1) % self._base
        pairs = self.encode(embeddings[:, anchored.source], embeddings[:, anchored.target])
        return np.asarray(pairs * self._base + middle)

    def embeddings(self, anchored: AnchoredPattern) -> Iterator[Array]:
        """In batches: one embedding, as a row, for each data path that starts in this block."""
        pattern, source, target, between = anchored
        matcher = self.graph.matcher
        if path := anchored.short_path:
            self.graph.job.stop.check()
            images = path.embeddings(self.graph.matrix, self.sources)
            positions = [source, target, 3 - source - target]  # 0, 1 and 2 add up to 3
            yield images[np.argsort(positions[: len(images)])].T
        elif can_match(matcher, pattern):
            span = matcher.spans[pattern.vertices[source]]
            inside = self.sources[slice(*np.searchsorted(self.sources, [span.start, span.stop]))]
            if len(inside):
                roots = pack(np.bincount(inside - span.start) > 0)
                yield from matcher.embeddings(Listing(pattern, (source, target, *between), roots))
