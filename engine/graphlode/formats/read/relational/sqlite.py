"""A SQLite file: its tables, with the keys that it declares. The file is only ever read."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.compression import first_bytes, seekable
from graphlode.formats.load_findings import Findings
from graphlode.formats.read.relational.schema import Columns, Link, TableSet
from graphlode.formats.sources import write_ahead_log
from graphlode.formats.tables.table import Table

_ROWS_AT_ONCE = 50_000
_LONGEST_BLOB = 32  # bytes: a UUID or a hash, which may be a key


def read_sqlite(path: Path, findings: Findings) -> TableSet:
    source = TableSet(str(path), {})
    try:
        with _opened(path) as database:
            for name in _table_names(database, findings):
                source.tables[name] = _table(database, path, name, findings)
                query = "SELECT name FROM pragma_table_info(?) WHERE pk ORDER BY pk"
                if key := tuple(column for [column] in database.execute(query, [name])):
                    source.declared.keys[name] = key
            for name in source.tables:
                source.declared.links += _links(database, source, name, findings)
    except sqlite3.Error as error:
        raise InputError(
            f"{path}: cannot read it as a SQLite file ({error}). Is it damaged, encrypted, or "
            "being written?"
        ) from None
    return source


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    start = first_bytes(path)
    with ExitStack() as stack:
        with path.open("rb") as file:
            is_packed = file.read(len(start)) != start
        if is_packed:
            copy = Path(stack.enter_context(TemporaryDirectory(prefix="graphlode-")), "unpacked")
            with seekable(path) as content, copy.open("wb") as target:
                shutil.copyfileobj(content, target)
            path = copy
        # Even to read a file in WAL mode, SQLite would make two others beside it.
        is_at_rest = start[18:19] == b"\2" and not write_ahead_log(path).exists()
        address = f"{path.resolve().as_uri()}?mode=ro&immutable={int(is_at_rest)}"
        database = stack.enter_context(closing(sqlite3.connect(address, uri=True)))
        database.execute("PRAGMA trusted_schema = OFF")
        database.execute("BEGIN")  # all tables as they are at one moment
        yield database


def _table_names(database: sqlite3.Connection, findings: Findings) -> list[str]:
    """Views only repeat what tables hold. A virtual table keeps its index in tables of its own."""
    query = "SELECT name, rootpage > 0 FROM sqlite_master WHERE type IN ('table', 'view')"
    stored = dict(database.execute(query))
    query = "SELECT name || '_' FROM sqlite_master WHERE type = 'table' AND rootpage = 0"
    inner = ("sqlite_", *(prefix for [prefix] in database.execute(query)))
    for name in stored:
        if not stored[name] or (name.startswith(inner[1:])):
            findings.add_once("unread_views", name)
    return sorted(name for name in stored if stored[name] and not name.startswith(inner))


def _table(database: sqlite3.Connection, path: Path, name: str, findings: Findings) -> Table:
    # SQL takes no parameter for a table, so this is the one name in a statement, and it is quoted.
    quoted = '"' + name.replace('"', '""') + '"'
    cursor = database.execute(f"SELECT * FROM {quoted}")
    columns: dict[str, list[Any]] = {column[0]: [] for column in cursor.description}
    size = 0
    while rows := cursor.fetchmany(_ROWS_AT_ONCE):
        size += len(rows)
        for cells, more in zip(columns.values(), zip(*rows, strict=True), strict=True):
            cells += more
    for column, cells in columns.items():
        columns[column] = _storable(cells, f"{name}.{column}", findings)
    return Table(f"{path}, table {name!r}", columns, range(1, size + 1), "row", typed=True)


def _storable(cells: list[Any], column: str, findings: Findings) -> list[Any]:
    kinds = set(map(type, cells))
    if bytes in kinds:
        if any(type(cell) is bytes and len(cell) > _LONGEST_BLOB for cell in cells):
            findings.add_once("unread_blobs", column)
            cells = [None if type(cell) is bytes else cell for cell in cells]
        cells = [cell.hex() if type(cell) is bytes else cell for cell in cells]
    if "" in cells:
        cells = [None if cell == "" else cell for cell in cells]
    if {int, float} <= kinds:  # a NUMERIC column stores 2.0 as 2
        return [float(c) if type(c) is int and abs(c) <= 2**53 else c for c in cells]
    return cells


def _links(
    database: sqlite3.Connection, source: TableSet, name: str, findings: Findings
) -> Iterator[Link]:
    """SQLite ignores the case of names, and lets a link name a table that is not there."""
    query = 'SELECT id, "table", "from", "to" FROM pragma_foreign_key_list(?) ORDER BY id, seq'
    tables = {table.lower(): table for table in source.tables}

    def spelled(table: str, columns: Columns) -> Columns:
        known = {column.lower(): column for column in source.tables[table].columns}
        return tuple(known[column.lower()] for column in columns if column.lower() in known)

    for _, parts in groupby(database.execute(query, [name]), lambda part: part[0]):
        _, targets, columns, key = zip(*parts, strict=True)
        if target := tables.get(targets[0].lower()):
            key = spelled(target, key) if all(key) else source.declared.keys.get(target, ())
        if target and len(key) == len(columns):
            yield Link(name, spelled(name, columns), target, key)
        else:
            findings.add_once("broken_links", f"{name}.{'+'.join(columns)} to {targets[0]}")
