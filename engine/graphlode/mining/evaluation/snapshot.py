"""A graph in memory, from which a part can be held out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphlode.arrays import Array, among, distinct
from graphlode.store.datasets.edges import Edges


@dataclass(frozen=True)
class Snapshot:
    size: int
    columns: dict[str, list[Any]]
    edges: Edges

    def pair_numbers(self, ends: Array) -> Array:
        """One number for two vertices, whichever comes first."""
        numbers: Array = ends.min(axis=0).astype(np.int64) * self.size + ends.max(axis=0)
        return numbers

    def joined_pairs(self) -> Array:
        parts = [self.pair_numbers(ends) for ends in self.edges.values()]
        return distinct(np.concatenate([np.zeros(0, np.int64), *parts]))

    def without_pairs(self, numbers: Array) -> "Snapshot":
        """With no edge, of any label or direction, between those pairs."""
        edges = {
            label: ends[:, ~among(self.pair_numbers(ends), numbers)]
            for label, ends in self.edges.items()
        }
        return replace(self, edges=edges)

    def without_values(self, attribute: str, vertices: list[int]) -> "Snapshot":
        hidden = set(vertices)
        cells = [
            None if row in hidden else cell for row, cell in enumerate(self.columns[attribute])
        ]
        return replace(self, columns=self.columns | {attribute: cells})

    def induced(self, vertices: Array) -> "Snapshot":
        """Only these vertices, numbered in this order, and the edges among them."""
        new = np.full(self.size, -1, np.int32)
        new[vertices] = np.arange(len(vertices))
        rows = vertices.tolist()
        return Snapshot(
            len(rows),
            {name: [cells[row] for row in rows] for name, cells in self.columns.items()},
            {k: new[ends[:, (new[ends] >= 0).all(axis=0)]] for k, ends in self.edges.items()},
        )
