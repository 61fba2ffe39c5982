"""Testing ties outside the database."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.patterns.values import tie_values


class TieTest:
    """Which arcs join two vertices that share a value of one attribute."""

    def __init__(self, cells: Sequence[Any]) -> None:
        self.values = list(map(tie_values, cells))
        self.known = np.array(list(map(bool, self.values)), np.bool_)
        self._several = np.array([len(values) > 1 for values in self.values], np.bool_)
        code: dict[Hashable, int] = {}
        self._codes = np.array(
            [code.setdefault(next(iter(v)), len(code)) if v else -1 for v in self.values], np.int32
        )

    def __call__(self, arcs: Array) -> Array:
        here, there = self._codes[arcs]
        tied: Array = (here == there) & (here >= 0)
        if self._several.any():
            unsure = np.flatnonzero(self._several[arcs].any(axis=0) & ~tied)
            pairs = zip(*arcs[:, unsure].tolist(), strict=True)
            tied[unsure] = [not self.values[a].isdisjoint(self.values[b]) for a, b in pairs]
        return tied
