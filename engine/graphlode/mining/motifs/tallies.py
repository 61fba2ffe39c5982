"""Tallies: counts by some keys, which can be summed and multiplied as sparse tensors are."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from graphlode.arrays import Array, numbered

Key = tuple[str, int] | tuple[str, int, int]
"""What a column holds, and for which position or pair of positions."""
VERTEX, LABEL, DYAD = "vertex", "label", "dyad"

_FEWEST_ROWS_MERGED = 1 << 20
_BYTES_A_CELL = 12


class Tally(NamedTuple):
    """A table with a count in each row. A key that has only one value in the graph is left out."""

    columns: Mapping[Key, Array]
    counts: Array

    def only(self, rows: Array) -> "Tally":
        return Tally({key: cells[rows] for key, cells in self.columns.items()}, self.counts[rows])

    def negated(self) -> "Tally":
        return Tally(self.columns, -self.counts)

    def summed(self, kept: Collection[int] | None = None) -> "Tally":
        """With equal rows added up, after dropping the vertices but at the `kept` positions."""
        columns = self.columns_for(kept)
        if not columns:
            counts = self.counts.sum(keepdims=True)
            return Tally({}, counts[counts != 0])
        examples, groups = numbered(columns.values(), len(self.counts))
        counts = np.zeros(len(examples), np.int64)
        np.add.at(counts, groups, self.counts)
        examples = examples[counts != 0]
        return Tally({key: cells[examples] for key, cells in columns.items()}, counts[counts != 0])

    def times(
        self, other: "Tally", kept: Collection[int], check_memory: Callable[[int], None]
    ) -> "Tally":
        """Pair the rows that agree on the vertices that both have, multiply them, and sum."""
        shared = [key for key in self.columns if key[0] == VERTEX and key in other.columns]
        size, both = len(self.counts), len(self.counts) + len(other.counts)
        joined = (np.concatenate([self.columns[key], other.columns[key]]) for key in shared)
        meetings, meeting_of = numbered(joined, both)
        left = self.columns_for(kept)
        right = {k: cells for k, cells in other.columns_for(kept).items() if k not in self.columns}
        left_rows, left_of = numbered(left.values(), size)
        right_rows, right_of = numbered(right.values(), len(other.counts))
        first = csr_array(
            (self.counts, (left_of, meeting_of[:size])), (len(left_rows), len(meetings))
        )
        second = csr_array(
            (other.counts, (meeting_of[size:], right_of)), (len(meetings), len(right_rows))
        )
        most = min(
            int(np.diff(second.indptr)[first.indices].sum()), len(left_rows) * len(right_rows)
        )
        check_memory(most * _BYTES_A_CELL * (len(left) + len(right)))
        product = (first @ second).tocoo()
        columns = {key: cells[left_rows][product.row] for key, cells in left.items()}
        columns |= {key: cells[right_rows][product.col] for key, cells in right.items()}
        return Tally(columns, product.data)

    def columns_for(self, kept: Collection[int] | None) -> dict[Key, Array]:
        """All but the vertices at the positions that are not kept."""
        return {
            key: cells
            for key, cells in self.columns.items()
            if kept is None or key[0] != VERTEX or key[1] in kept
        }


def total(tallies: Iterable[Tally]) -> Tally:
    """The sum of one or more tallies with the same keys. Few rows are held at a time."""
    parts: list[Tally] = []
    waiting = 0
    for tally in tallies:
        parts.append(tally)
        waiting += len(tally.counts)
        if waiting > 2 * len(parts[0].counts) + _FEWEST_ROWS_MERGED:
            parts = [_end_to_end(parts).summed()]
            waiting = len(parts[0].counts)
    return _end_to_end(parts).summed()


def _end_to_end(parts: list[Tally]) -> Tally:
    columns = {key: np.concatenate([one.columns[key] for one in parts]) for key in parts[0].columns}
    return Tally(columns, np.concatenate([one.counts for one in parts]))
