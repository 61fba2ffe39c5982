"""Counts for a model: a row for each graph or node, and a column for each pattern or place."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlode.patterns.printer import vertex_name
from graphlode.results.rows import Computed, Rows

if TYPE_CHECKING:
    import pandas as pd


class CountTable(Rows[dict[str, Any]]):
    def __init__(self, keys: Mapping[str, Sequence[Any]], features: list[str], cells: Any) -> None:
        """`keys` are the first columns, which say what a row is about."""
        from scipy.sparse import csr_array  # slow to import

        self.features = features
        """The names of the columns of `to_sparse`."""
        self._keys, self._cells = keys, csr_array(cells, dtype=np.int64)
        super().__init__(Computed(self._row, cells.shape[0]), [*keys, *features])

    @classmethod
    def by_node(
        cls, ids: Sequence[str], order: Sequence[int], places: Sequence[tuple[str, int]], cells: Any
    ) -> "CountTable":
        """`order` is that of the rows. A place is a pattern's id and a position."""
        features = [f"{id}:{vertex_name(position)}" for id, position in places]
        return cls({"id": [ids[row] for row in order]}, features, cells.tocsr()[order])

    def to_sparse(self) -> Any:
        """The counts alone, as a `scipy.sparse.csr_array` with the same rows."""
        return self._cells.copy()

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd  # slow to import

        counts = pd.DataFrame(self._cells.toarray(), columns=self.features)
        return pd.concat([pd.DataFrame(self._keys), counts], axis=1)

    def _row(self, index: int) -> dict[str, Any]:
        own, counts = (
            slice(*self._cells.indptr[index : index + 2]),
            np.zeros(len(self.features), int),
        )
        counts[self._cells.indices[own]] = self._cells.data[own]
        keys = {name: cells[index] for name, cells in self._keys.items()}
        return keys | dict(zip(self.features, counts.tolist(), strict=True))
