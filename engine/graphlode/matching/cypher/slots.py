"""Domains as byte arrays that a query can index by node id."""

import numpy as np
from numpy.typing import NDArray

from graphlode.arrays import Array


class Slots:
    """Gives each vertex a slot of its own, `id % modulus`.

    Node ids may lie far apart in a large database. The modulus keeps the arrays near the size of
    the data set, with no key written to the user's nodes.
    """

    def __init__(self, node_ids: NDArray[np.int64]) -> None:
        self.modulus = max(len(node_ids), 1)
        while np.bincount(node_ids % self.modulus, minlength=1).max() > 1:
            self.modulus += self.modulus // 16 + 1
        self._slot = node_ids % self.modulus
        self._vertex = np.zeros(self.modulus, np.int64)
        self._vertex[self._slot] = np.arange(len(node_ids))

    def mask(self, span: range, members: NDArray[np.bool_]) -> bytes:
        mask = np.zeros(self.modulus, np.uint8)
        mask[self._slot[span.start : span.stop]] = members
        return mask.tobytes()

    def table(self, numbers: Array) -> bytes | tuple[int, ...]:
        """A number for each vertex; as bytes, which Cypher reads as signed, if they fit."""
        table = np.zeros(self.modulus, np.int64)
        table[self._slot] = numbers
        return table.astype(np.int8).tobytes() if table.max() < 128 else tuple(table.tolist())

    def vertices(self, node_ids: list[int]) -> NDArray[np.int64]:
        return self._vertex[np.array(node_ids, np.int64) % self.modulus]
