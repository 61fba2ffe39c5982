"""Testing ties outside the database."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.patterns.label_values import tie_values


class TieTest:
    """Which arcs join two vertices that share a value of one attribute."""

    def __init__(self, cells: Sequence[Any]) -> None:
        self.values = list(map(tie_values, cells))
        self.sizes = np.fromiter(map(len, self.values), np.int64, len(self.values))
        self.known, self._several = self.sizes > 0, self.sizes > 1
        code: dict[Hashable, int] = {}
        numbered = [code.setdefault(value, len(code)) for own in self.values for value in own]
        self.all_codes = np.array(numbered, np.int32)
        """A number for each value of each vertex in turn."""
        self.codes = np.full(len(self.values), -1, np.int32)
        """The number of each vertex's first value; -1 if it has none."""
        self.codes[self.known] = self.all_codes[(self.sizes.cumsum() - self.sizes)[self.known]]

    def __call__(self, arcs: Array) -> Array:
        here, there = self.codes[arcs]
        tied: Array = (here == there) & (here >= 0)
        if self._several.any():
            unsure = np.flatnonzero(self._several[arcs].any(axis=0) & ~tied)
            pairs = zip(*arcs[:, unsure].tolist(), strict=True)
            tied[unsure] = [not self.values[a].isdisjoint(self.values[b]) for a, b in pairs]
        return tied
