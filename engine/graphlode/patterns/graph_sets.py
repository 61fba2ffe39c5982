"""Sets of the graphs of a collection, or of sequences."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlode.arrays import pack, unpack


class GraphList:
    """The graphs of a collection, in order. A set of them is an integer with a bit for each."""

    def __init__(self, ids: Sequence[str], classes: Sequence[str]) -> None:
        self.ids = ids
        self.classes = classes
        """Each graph's class, or ""."""
        self.everything = (1 << len(ids)) - 1
        members = defaultdict(list)
        for number, name in enumerate(classes):
            members[name].append(number)
        self.by_class = {name: self.pack(members[name]) for name in sorted(members) if name}

    def pack(self, numbers: Sequence[int]) -> int:
        return pack(np.bincount(numbers, minlength=1) > 0)

    def numbers(self, graphs: int) -> list[int]:
        found: list[int] = unpack(graphs, len(self.ids)).nonzero()[0].tolist()
        return found

    def row(self, number: int) -> dict[str, Any]:
        return {"graph": self.ids[number], "class": self.classes[number] or None}

    def class_counts(self, graphs: int) -> dict[str, int]:
        return {name: (graphs & members).bit_count() for name, members in self.by_class.items()}
