"""All the frequent patterns of a collection, kept in arrays until one of them is asked for.

A pattern is its parent and one more edge, so it takes some 30 bytes, and a bit for each graph.
"""

import json
from bisect import bisect_right
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.protocol import Addition, Branch
from graphlode.matching.jit import announcing
from graphlode.mining.collection.tree.writer import TreeWriter
from graphlode.mining.found_patterns import CONSIDERED, Found, edge_traits, varied_first
from graphlode.patterns.graph_sets import GraphList
from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.patterns.smarts.printer import smarts
from graphlode.progress import Progress
from graphlode.results.patterns import ComputedPatterns, MinedPattern, Source

BYTES_TO_RANK = 80
"""For each pattern, beyond its branch."""


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by writing a pattern of one edge."""
    first, none = np.zeros(1, np.int32), np.zeros((1, 1), np.uint8)
    branches = [Branch(first - 1, first, first, none, none, set())]
    additions, source = [Addition(("",), (Edge(0, 1),))], Source(str, GraphList([], []))
    with announcing(progress):
        list(PatternTree([""], additions, branches, False, source).json_texts())


class PatternTree(ComputedPatterns):
    """Its items are ranked. Its *nodes* are the roots, and then the patterns as they were found."""

    def __init__(
        self,
        roots: Sequence[str],
        additions: Sequence[Addition],
        branches: Sequence[Branch],
        directed: bool,
        source: Source,
    ) -> None:
        self._directed = directed
        self._source = source
        self._roots = len(roots)
        self._known = [*additions, *(Addition((label,), ()) for label in roots)]
        own = np.arange(len(roots), dtype=np.int32)
        parents = np.concatenate([own, *(branch.parents for branch in branches)])
        self._parents = np.where(parents < 0, -1 - parents, parents + len(roots))
        self._parents[own] = -1
        self._additions = np.concatenate([own + len(additions), *(b.additions for b in branches)])
        self._supports = np.concatenate([own * 0, *(branch.supports for branch in branches)])
        # These may be most of the memory, so they are not copied.
        self._holders = [branch.holders for branch in branches]
        self._samples = [branch.samples for branch in branches]
        self._first_nodes = list(accumulate(map(len, self._holders), initial=len(roots)))

        edges = _depths(self._parents)
        most_edges = int(edges.max(initial=0))
        self._writer = TreeWriter(self._parents, self._additions, self._known, most_edges, directed)
        self._ids = self._writer.ids(np.arange(len(edges)))
        self._ranked = self._ranking(edges * self._supports)
        super().__init__(lambda rank: self._mined(self._ranked.item(rank)), len(self._ranked))

    def with_texts(self) -> Iterator[tuple[int, MinedPattern, str]]:
        """As they were found, since a pattern's query is made from its parent's."""
        order = np.argsort(self._ranked)
        nodes = self._ranked[order]
        patterns = map(self._mined, nodes.tolist())
        return zip((order + 1).tolist(), patterns, self._writer.texts(nodes), strict=True)

    def with_samples(self) -> Iterator[tuple[Found, MinedPattern]]:
        """By rank."""
        for node in map(int, self._ranked):
            pattern, rows = self._pattern(node), self._row(self._samples, node)
            samples = rows[rows[:, 0] >= 0, : len(pattern.vertices)]
            yield Found(pattern, self._supports.item(node), (), samples), self._mined(node)

    def json_texts(self) -> Iterator[str]:
        for nodes, texts, structures in self._writer.json_parts(self._ranked):
            parents = self._parents[nodes]
            parent_ids = np.where(parents < self._roots, "null", self._json_ids(parents)).tolist()
            columns = self._json_ids(nodes), self._supports[nodes].tolist(), texts, parent_ids
            rows = zip(*columns, self._optional_json(nodes), structures, strict=True)
            yield ", ".join(
                [
                    f'{{"id": {id}, "support": {support}, "text": "{text}", "parent": {parent}, '
                    f"{optional}{structure}}}"
                    for id, support, text, parent, optional, structure in rows
                ]
            )

    def _json_ids(self, nodes: Array) -> list[str]:
        digits = self._ids[nodes].astype(">u8").tobytes().hex(" ", 8)
        return ('"' + digits.replace(" ", '" "') + '"').split()

    def _optional_json(self, nodes: Array) -> list[str]:
        """For each node, the keys that only some runs have, each followed by a comma."""
        texts, graphs = [""] * len(nodes), self._source.graphs
        if self._source.molecules:
            each = (smarts(self._pattern(at), self._source.stray_bonds) for at in nodes.tolist())
            texts = [f'"smarts": {json.dumps(text)}, ' for text in each]
        if graphs and graphs.by_class:
            counts = map(graphs.class_counts, map(self._graphs, nodes.tolist()))
            pairs = zip(texts, counts, strict=True)
            texts = [f'{text}"class_counts": {json.dumps(own)}, ' for text, own in pairs]
        return texts

    def _ranking(self, merits: Array) -> Array:
        """The nodes, in the order that patterns have when they are found one by one."""
        nodes = np.argsort(self._ids[self._roots :]) + self._roots
        nodes = nodes[np.argsort(-merits[nodes], kind="stable")]

        def traits(node: int) -> list[Hashable]:
            pattern = self._pattern(node)
            return edge_traits(pattern, pattern.edges)

        nodes[:CONSIDERED] = varied_first(nodes[:CONSIDERED].tolist(), merits.item, traits)
        return nodes

    def _mined(self, node: int) -> MinedPattern:
        above = self._parents.item(node)
        parent = f"{self._ids.item(above):016x}" if above >= self._roots else None
        return MinedPattern(
            f"{self._ids.item(node):016x}",
            self._supports.item(node),
            parent,
            self._pattern(node),
            (parent,) if parent else (),
            self._source,
            self._graphs(node),
        )

    def _pattern(self, node: int) -> Pattern:
        parent_of, addition_of = self._parents.item, self._additions.item
        vertices: list[Label] = []
        edges: list[Edge] = []
        while node >= 0:
            new_vertices, new_edges = self._known[addition_of(node)]
            vertices += new_vertices
            edges += new_edges
            node = parent_of(node)
        return Pattern(tuple(vertices[::-1]), tuple(edges[::-1]), self._directed)

    def _graphs(self, node: int) -> int:
        return int.from_bytes(self._row(self._holders, node), "little")

    def _row(self, by_branch: Sequence[Array], node: int) -> Array:
        branch = bisect_right(self._first_nodes, node) - 1
        row: Array = by_branch[branch][node - self._first_nodes[branch]]
        return row


def _depths(parents: Array) -> Array:
    """Each round doubles how far up a node looks."""
    depths, above = (parents >= 0).astype(np.int64), parents.copy()
    while len(pending := np.flatnonzero(above >= 0)):
        depths[pending] += depths[above[pending]]
        above[pending] = above[above[pending]]
    return depths
