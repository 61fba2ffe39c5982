"""From a pattern's embeddings to its occurrences, and to the embeddings that are induced.

Two embeddings are one *occurrence* if they put the same edges on the same vertices, as the six of a
triangle do. Labels, ties and conditions decide which embeddings there are, but never tell two
apart. Parallel relationships are one edge.

>>> ring = (Edge(0, 1), Edge(1, 2), Edge(2, 0))
>>> found = Occurrences(Outline.of(Pattern((None,) * 3, ring)))
>>> found.add(np.array([[4, 5, 6], [6, 5, 4], [4, 5, 7]]))
>>> len(found)
2
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, among, arc_codes, arc_ends
from graphlode.patterns.pattern import Edge, Pattern

EdgeLabels = frozenset[str | None]

_FEWEST_KEYS_MERGED = 1 << 20


class OutlineEdge(NamedTuple):
    """An edge between two positions, which stands for an edge with any of some labels."""

    source: int
    target: int
    labels: EdgeLabels
    directed: bool

    @classmethod
    def of(cls, edge: Edge, labels: Iterable[str | None], directed: bool) -> "OutlineEdge":
        source, target = edge[:2] if directed else sorted(edge[:2])
        return cls(source, target, frozenset(labels), directed)


class Outline(NamedTuple):
    """A pattern without its vertex labels, ties and conditions."""

    size: int
    links: frozenset[OutlineEdge]

    @classmethod
    def of(cls, pattern: Pattern) -> "Outline":
        links = (OutlineEdge.of(edge, [edge.label], pattern.directed) for edge in pattern.edges)
        return cls(len(pattern.vertices), frozenset(links))

    def absent_edges(self, labels: Collection[str | None]) -> dict[tuple[int, int], EdgeLabels]:
        """From each position to each other: the edge labels that an induced embedding lacks."""
        absent = dict.fromkeys(permutations(range(self.size), 2), frozenset(labels))
        for link in self.links:
            absent[link.source, link.target] -= link.labels
            if not link.directed:
                absent[link.target, link.source] -= link.labels
        return {pair: others for pair, others in absent.items() if others}


def induced(
    parts: Iterable[Array], outline: Outline, edges: Mapping[str | None, Array]
) -> Iterator[Array]:
    """The embeddings between whose vertices the data has no edge but the pattern's.

    `edges` has a row of sources over a row of targets for each label.
    """
    absent = outline.absent_edges(edges)
    joined = {
        labels: np.sort(arc_codes(np.hstack([edges[label] for label in labels])))
        for labels in set(absent.values())
    }
    for part in parts:
        kept = part
        for (source, target), labels in absent.items():
            kept = kept[~among(arc_codes(kept[:, [source, target]].T), joined[labels])]
        yield kept


class Occurrences:
    """The different occurrences among the embeddings that are added."""

    def __init__(self, outline: Outline) -> None:
        alike = defaultdict(list)
        for link in outline.links:
            alike[link.labels, link.directed].append(link)
        # A pattern of one vertex is told by that vertex.
        self._alike = list(alike.values()) or [[OutlineEdge(0, 0, frozenset(), True)]]
        self._width = sum(map(len, self._alike))
        self._merged = self.keys(np.zeros((0, outline.size), np.int64))
        self._fresh: list[Array] = []
        self._fresh_keys = 0

    def keys(self, embeddings: Array) -> Array:
        """For each, bytes that it shares with just the embeddings of its occurrence."""
        columns = []
        for links in self._alike:
            ends = embeddings[:, [link[:2] for link in links]]
            if not links[0].directed:
                ends = np.sort(ends)
            columns.append(np.sort(arc_codes(np.moveaxis(ends, -1, 0))))
        return np.ascontiguousarray(np.hstack(columns)).view(f"V{8 * self._width}").ravel()

    def add(self, embeddings: Array) -> None:
        self._fresh.append(self.keys(embeddings))
        self._fresh_keys += len(embeddings)
        if self._fresh_keys > max(len(self._merged), _FEWEST_KEYS_MERGED):
            self._merge()

    def _merge(self) -> Array:
        if self._fresh:
            self._merged = np.unique(np.concatenate([self._merged, *self._fresh]))
            self._fresh, self._fresh_keys = [], 0
        return self._merged

    def __len__(self) -> int:
        return len(self._merge())

    def one_vertex_of_each(self) -> Array:
        return np.asarray(arc_ends(self._merge().view(np.int64)[:: self._width])[0])


class MatchCounts(NamedTuple):
    support: int
    occurrences: int | None
    embeddings: Sequence[Sequence[int]]
    """The embeddings to show."""


def go_through(
    parts: Iterable[Array],
    outline: Outline,
    vertices: int,
    graphs: Sequence[str] | None,
    most_shown: int | None,
    one_for_each_occurrence: bool,
) -> MatchCounts:
    """Count from all the embeddings, which may repeat. In a collection, each vertex has a graph."""
    occurrences = Occurrences(outline)
    is_image = np.zeros((outline.size, vertices), np.bool_)
    shown: dict[object, list[int]] = {}
    for part in parts:
        occurrences.add(part)
        is_image[np.arange(outline.size), part] = True
        if len(shown) != most_shown:
            keys = occurrences.keys(part) if one_for_each_occurrence else part
            for key, embedding in zip(keys, part, strict=True):
                shown.setdefault(key.tobytes(), embedding.tolist())
                if len(shown) == most_shown:
                    break
    if graphs:
        support = len({graphs[vertex] for vertex in np.flatnonzero(is_image[0]).tolist()})
    else:
        support = int(is_image.sum(axis=1).min())
    return MatchCounts(support, len(occurrences), list(shown.values()))
