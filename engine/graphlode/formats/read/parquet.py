"""Parquet: one file, or the folder of parts that Spark writes for a table."""

from pathlib import Path
from typing import Any
from urllib.parse import unquote

from graphlode.errors import InputError
from graphlode.formats.compression import check_expansion, seekable
from graphlode.formats.extras import library
from graphlode.formats.read.objects import frame_table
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
        frame = whole.to_pandas(integer_object_nulls=True)
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{path}: cannot read it as Parquet ({error}).") from None
    return frame_table(frame, str(path), keyed)


def _read_part(path: Path) -> Any:
    arrow = library("pyarrow")
    with seekable(path) as raw:
        try:
            file = arrow.parquet.ParquetFile(raw)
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
