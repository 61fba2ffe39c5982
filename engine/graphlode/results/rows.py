"""Lists of results."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, overload

if TYPE_CHECKING:
    import pandas as pd

Item = TypeVar("Item")


class Computed(Sequence[Item]):
    """Items made when they are asked for, where all at once would not fit in memory."""

    def __init__(self, make: Callable[[int], Item], size: int) -> None:
        self._make = make
        self._indices = range(size)

    def __len__(self) -> int:
        return len(self._indices)

    def __getitem__(self, index: Any) -> Any:
        chosen = self._indices[index]
        return list(map(self._make, chosen)) if isinstance(chosen, range) else self._make(chosen)


class Rows(Sequence[Item]):
    """A list of results that can also be had as a DataFrame."""

    def __init__(
        self,
        items: Iterable[Item],
        columns: Sequence[str],
        as_row: Callable[[Any], Mapping[str, Any]] = dict,
    ) -> None:
        self._items = items if isinstance(items, Sequence) else list(items)
        self.columns = list(columns)
        """The names of the columns in a DataFrame or a file."""
        self._as_row = as_row

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> "Rows[Item]": ...
    def __getitem__(self, index: int | slice) -> "Item | Rows[Item]":
        if isinstance(index, slice):
            return Rows(self._items[index], self.columns, self._as_row)
        return self._items[index]

    def __repr__(self) -> str:
        more = [f"... and {len(self) - 10:,} more"] if len(self) > 10 else []
        return "[" + ",\n ".join([*map(repr, self._items[:10]), *more]) + "]"

    def to_pandas(self) -> "pd.DataFrame":
        import pandas as pd  # slow to import

        return pd.DataFrame(list(self.to_dicts()), columns=self.columns)

    def to_dicts(self) -> Iterator[Mapping[str, Any]]:
        """Each item as the row that a DataFrame would get."""
        return map(self._as_row, self._items)
