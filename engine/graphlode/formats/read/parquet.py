"""Parquet: one file, or the folder of parts that Spark writes for a table."""

from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from graphlode.errors import InputError
from graphlode.formats.compression import check_expansion, seekable
from graphlode.formats.extras import library
from graphlode.formats.read.objects import frame_table
from graphlode.formats.read.records import plain_value
from graphlode.formats.registry import DELTA
from graphlode.formats.sources import parquet_parts
from graphlode.formats.tables.table import Table

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def read_parquet(path: Path, keyed: bool) -> Table:
    """As a DataFrame, since pandas may have kept the ids in its index."""
    if (path / "_delta_log").is_dir():
        raise DELTA.refusal(path)
    arrow = library("pyarrow")
    parts = parquet_parts(path) or [path]
    try:
        tables = [_with_partitions(_read_part(part), part.relative_to(path)) for part in parts]
        whole = arrow.concat_tables(tables, promote_options="permissive")
        frame = _as_frame(whole)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, OverflowError, ValueError) as error:
        raise InputError(f"{path}: cannot read it as Parquet ({error}).") from None
    return frame_table(frame, str(path), keyed)


def _as_frame(table: Any) -> Any:
    """pandas would make bytes of a UUID, and numbers with no zone of the times in a list."""
    arrow = library("pyarrow")
    for at, field in enumerate(table.schema):
        if getattr(field.type, "extension_name", None) == "arrow.uuid":
            texts = [uuid and str(uuid) for uuid in table.column(at).to_pylist()]
            table = table.set_column(at, field.name, arrow.array(texts, arrow.string()))
    frame = table.to_pandas(integer_object_nulls=True)
    for at, name in enumerate(map(str, frame.columns)):
        if name in table.column_names and arrow.types.is_nested(table[name].type):
            cells = table[name].to_pylist()
            if arrow.types.is_map(table[name].type):
                cells = [cell and {str(key): value for key, value in cell} for cell in cells]
            items = getattr(table[name].type, "value_type", None)
            if items is None or arrow.types.is_nested(items):  # Neo4j holds only flat lists
                cells = list(map(plain_value, cells))
            frame.isetitem(at, np.fromiter(cells, object, len(cells)))
    return frame


def _read_part(path: Path) -> Any:
    arrow = library("pyarrow")
    with seekable(path) as raw:
        try:
            # Spark's times are read as nanoseconds by default, which reach only from 1677 to 2262.
            file = arrow.parquet.ParquetFile(raw, coerce_int96_timestamp_unit="us")
            facts = file.metadata
            size = sum(facts.row_group(at).total_byte_size for at in range(facts.num_row_groups))
            check_expansion(path, max(size, facts.num_rows * facts.num_columns))
            return file.read()
        except (arrow.ArrowException, OSError) as error:
            raise InputError(f"{path}: cannot read it as Parquet ({error}).") from None


def _with_partitions(table: Any, place: Path) -> Any:
    """The rows under `type=KNOWS/` have that value in a column that their files leave out."""
    arrow = library("pyarrow")
    for folder in place.parts[:-1]:
        name, sign, value = map(unquote, folder.partition("="))
        if sign and name not in table.column_names:
            cell = arrow.scalar(None if value == _NO_VALUE else value, arrow.string())
            table = table.append_column(name, arrow.repeat(cell, len(table)))
    return table
