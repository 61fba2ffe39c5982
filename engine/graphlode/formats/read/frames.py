"""DataFrames as tables."""

import pandas as pd

from graphlode.errors import InputError
from graphlode.formats.read.cells import storable_column
from graphlode.formats.tables.table import ID, LABEL, Table, find_name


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
        table.columns[str(heading)] = storable_column(series.tolist(), str(heading), table.place)
    return table
