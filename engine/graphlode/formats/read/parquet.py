"""Parquet, through pyarrow."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from graphlode.errors import InputError, missing_extra
from graphlode.formats import limits
from graphlode.formats.tables.table import Table

_CELLS_AT_ONCE = 1_000_000


def _pyarrow() -> Any:
    try:
        import pyarrow.parquet
    except ImportError:
        raise missing_extra("Parquet files", "parquet", "pyarrow") from None
    return pyarrow


def read_parquet(path: Path, keyed: bool) -> Table:
    """As a DataFrame, since pandas may have kept the ids in its index."""
    arrow = _pyarrow()
    from graphlode.formats.read.frames import frame_table

    try:
        with arrow.parquet.ParquetFile(path) as file:
            facts = file.metadata
            size = sum(facts.row_group(at).total_byte_size for at in range(facts.num_row_groups))
            limits.check_expansion(path, max(size, facts.num_rows * facts.num_columns))
            frame = file.read().to_pandas(integer_object_nulls=True)
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{path}: cannot read it as Parquet ({error}).") from None
    return frame_table(frame, str(path), keyed)


def parquet_bytes(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    """Each column must hold one type of value."""
    arrow, rest = _pyarrow(), iter(rows)
    parts = [arrow.table({name: [] for name in columns})]
    while some := list(islice(rest, _CELLS_AT_ONCE // len(columns) + 1)):
        parts.append(arrow.table({name: [row.get(name) for row in some] for name in columns}))
    file = arrow.BufferOutputStream()
    arrow.parquet.write_table(arrow.concat_tables(parts, promote_options="permissive"), file)
    return bytes(file.getvalue().to_pybytes())
