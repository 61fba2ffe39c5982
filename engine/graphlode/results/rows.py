"""The rows and the columns of result tables."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar, overload

if TYPE_CHECKING:
    import pandas as pd

Item = TypeVar("Item")


class Column(NamedTuple):
    name: str
    type: Literal["text", "count", "number", "share", "flag", "list"] = "text"
    meaning: str = ""
    """A column that has one is a *measure*: the report shows it, and sorts by it."""
    title: str = ""
    """What people see, if that is not the name."""
    minor: bool = False
    """Whether it is shown only with a result in full: by `show`, or opened in the report."""
    decimals: int | None = None
    """To how many it is shown, if that is fixed."""


ID, TEXT = Column("id"), Column("text")
SUPPORT = Column("support", "count", "How often it occurs")
OCCURRENCES = Column("occurrences", "count", "At how many different places in the graph it is")
LIFT = Column("lift", "number", "How many times as often as by chance", minor=True)
FREQUENCY = (
    Column(
        "holds", "count", "Of the places where the if side matches, how many have the then side"
    ),
    Column("applies", "count"),
    Column("base_rate", "share", "How often nodes of the same types have the then side anyway"),
    Column("above_chance", "flag"),
)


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


class ComputedWithJson(Computed[Item]):
    @abstractmethod
    def json_texts(self) -> Iterator[str]:
        """The items' JSON, without making them. Each text has one or more, joined by commas."""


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
