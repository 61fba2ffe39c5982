"""About how many embeddings a pattern has, without listing them.

This is Knuth's estimate of the size of a search tree ("Estimating the efficiency of backtrack
programs", 1975). A walk places the pattern's vertices one by one, each at a random neighbour. If it
ends in an embedding, it counts for the product of the numbers of choices that it had.
"""

from functools import cache

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.cypher.plan import plan
from graphlode.matching.graph.ties import TieTest
from graphlode.patterns.pattern import Pattern
from graphlode.store.datasets.graph import Edges, Vertices


class EmbeddingEstimator:
    def __init__(self, vertices: Vertices, edges: Edges, directed: bool, seed: int = 0) -> None:
        self._spans = vertices.spans
        self._size = len(vertices.node_ids)
        self._edges = edges
        self._directed = directed
        self._arcs = cache(self._sorted_arcs)
        self._tied = cache(lambda tie: TieTest(vertices.attributes[tie]))
        self._random = np.random.default_rng(seed)

    def estimate(self, pattern: Pattern, walks: int) -> tuple[float, float]:
        """The number, and its standard error."""
        spans, size = [self._spans[label] for label in pattern.vertices], self._size
        root, *steps = plan(pattern, 0, list(map(len, spans)))
        first = spans[root.position]
        if not steps:
            return len(first), 0
        # A walk starts at the tail of a random arc, so that a hub is not missed for being rare.
        arcs = self._arcs(steps[0].joins[0].label, steps[0].joins[0].outgoing)
        low, high = np.searchsorted(arcs, [first.start * size, first.stop * size])
        if low == high:
            return 0, 0
        images = [arcs[self._random.integers(low, high, walks)] // size]
        degrees = np.diff(np.searchsorted(arcs, [images[0] * size, (images[0] + 1) * size]), axis=0)
        weights = (high - low) / degrees[0]

        for position, joins, _ in steps:
            arcs, span = self._arcs(joins[0].label, joins[0].outgoing), spans[position]
            base = images[joins[0].step] * size
            low, high = np.searchsorted(arcs, [base + span.start, base + span.stop])
            chosen = low + (self._random.random(walks) * (high - low)).astype(np.int64)
            image = arcs.take(chosen, mode="clip") % size
            weights *= (high - low) * (np.array(images) != image).all(axis=0)
            for step, label, outgoing, tie in joins:
                arcs, wanted = self._arcs(label, outgoing), images[step] * size + image
                weights *= arcs.take(np.searchsorted(arcs, wanted), mode="clip") == wanted
                if tie:
                    weights *= self._tied(tie)(np.array([images[step], image]))
            images.append(image)
        return float(weights.mean()), float(weights.std() / walks**0.5)

    def _sorted_arcs(self, label: str | None, outgoing: bool) -> Array:
        """Each as the one number `tail * size + head`, so the heads of a label lie together."""
        sources, targets = self._edges[label].astype(np.int64)
        forward, backward = sources * self._size + targets, targets * self._size + sources
        if self._directed:
            return np.unique(forward if outgoing else backward)
        return np.unique(np.concatenate([forward, backward]))
