"""Python values as cells that Neo4j can store."""

import datetime
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from graphlode.errors import InputError

_STORABLE = (str, bool, int, float, datetime.date, datetime.time, datetime.timedelta)


def storable_column(cells: Iterable[Any], name: str, place: Callable[[int], str]) -> list[Any]:
    column: list[Any] = []
    try:
        column.extend(map(_storable, cells))
    except TypeError as error:
        raise InputError(f"{place(len(column))}, column {name!r}: {error}.") from None
    # pandas turns whole numbers into floats as soon as one is missing.
    known = (cell for cell in column if cell is not None)
    if all(type(cell) is float and cell.is_integer() and abs(cell) <= 2**53 for cell in known):
        return [None if cell is None else int(cell) for cell in column]
    return column


def _storable(cell: Any) -> Any:
    kind = type(cell)
    if kind is int:
        return cell if abs(cell) < 2**63 else str(cell)
    if kind is str or cell is None:
        return cell or None
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return _storable_list(cell)
    if kind.__name__ == "NAType" or (cell != cell) is True:  # pandas' NA, NaN and NaT
        return None
    if isinstance(cell, np.generic):
        return _storable(cell.item())
    if isinstance(cell, Decimal):
        return _storable(int(cell) if cell.is_finite() and cell == int(cell) else float(cell))
    if hasattr(cell, "to_native"):  # the times of the Neo4j drivers
        return cell.to_native()
    if not isinstance(cell, _STORABLE):
        raise TypeError(f"Neo4j cannot store a {kind.__name__}; make it text or a number")
    return cell


def _storable_list(cell: Any) -> list[Any] | None:
    items = [item for item in map(_storable, cell) if item is not None]
    kinds = set(map(type, items))
    if kinds == {int, float}:
        items = list(map(float, items))
    elif len(kinds) > 1 or list in kinds:
        raise TypeError("a list must hold plain values of one type")
    return (sorted(items) if isinstance(cell, set | frozenset) else items) or None
