"""DataFrames as tables."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from graphlode.errors import InputError
from graphlode.formats.table import ID, LABEL, Table, find_name

_STORABLE = (str, bool, int, float, datetime.date, datetime.time, datetime.timedelta)


def frame_table(frame: pd.DataFrame, name: str, keyed: bool = False) -> Table:
    """`keyed`: the rows need ids, which may be in the index."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} must be a DataFrame, not {type(frame).__name__}.")
    if frame.index.name is not None and frame.index.name not in frame.columns:
        frame = frame.reset_index()
    elif keyed and not find_name(headings := list(map(str, frame.columns)), ID):
        numbered = frame.index.equals(pd.RangeIndex(len(frame)))
        if (
            (not numbered and frame.index.is_unique)
            or not headings
            or find_name(headings[:1], LABEL)
        ):
            frame = frame.reset_index(names="id")
    table = Table(name, {}, range(len(frame)), unit="row", typed=True)
    for heading, series in frame.items():
        if str(heading) in table.columns:
            raise InputError(f"{name}: two columns are called {heading!r}.")
        cells = []
        for row, cell in enumerate(series.tolist()):
            try:
                cells.append(_storable(cell))
            except TypeError as error:
                raise InputError(f"{table.place(row)}, column {heading!r}: {error}.") from None
        table.columns[str(heading)] = _whole_again(cells)
    return table


def _storable(cell: Any) -> Any:
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        items = [item for item in map(_storable, cell) if item is not None]
        kinds = set(map(type, items))
        if len(kinds) > 1 or list in kinds:
            raise TypeError("a list must hold plain values of one type")
        return (sorted(items) if isinstance(cell, set | frozenset) else items) or None
    if pd.isna(cell) is True or cell == "":
        return None
    if isinstance(cell, np.generic):
        return _storable(cell.item())
    if not isinstance(cell, _STORABLE):
        raise TypeError(f"Neo4j cannot store a {type(cell).__name__}; convert it with astype")
    return str(cell) if type(cell) is int and abs(cell) >= 2**63 else cell


def _whole_again(cells: list[Any]) -> list[Any]:
    """pandas turns whole numbers into floats as soon as one is missing."""
    known = (cell for cell in cells if cell is not None)
    if all(type(cell) is float and cell.is_integer() and abs(cell) <= 2**53 for cell in known):
        return [None if cell is None else int(cell) for cell in cells]
    return cells
