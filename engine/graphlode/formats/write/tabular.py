"""Rows as CSV, JSON, Excel or Parquet. Text never becomes a formula, and is never cut short."""

import csv
import io
import json
import math
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any, TextIO

from graphlode.errors import InputError
from graphlode.formats.extras import library
from graphlode.formats.tables.grid import LIKE_A_FORMULA
from graphlode.patterns.label_values import Written

_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_CELLS_AT_ONCE = 1_000_000
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_LARGEST_EXACT = 10**15
# Excel writes these as _x001B_, and so must also escape text that looks like that.
_ESCAPED = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

Content = tuple[Sequence[str], Collection[Mapping[str, Any]]]
"""The columns and the rows of a table."""


class EncodedList(Iterator[Any]):
    """The items of a list, and their JSON from a quicker source than the items."""

    def __init__(self, items: Iterator[Any], texts: Iterator[str]) -> None:
        self._items = items
        self.texts = texts
        """Each has one or more items, joined by commas."""

    def __next__(self) -> Any:
        return next(self._items)


def write_csv(columns: Sequence[str], rows: Iterable[Mapping[str, Any]], file: TextIO) -> None:
    usual, quoting = csv.writer(file), csv.writer(file, quoting=csv.QUOTE_ALL)
    for cells in chain([columns], ([flat(row.get(column)) for column in columns] for row in rows)):
        # Spaces around a cell are read as part of it only within quotes.
        has_spaces = any(type(cell) is str and cell != cell.strip() for cell in cells)
        (quoting if has_spaces else usual).writerow(map(_as_no_formula, cells))


def write_json(content: Mapping[str, Any], file: TextIO) -> None:
    """One object on one line. A value that is an iterator is written as a list, item by item."""
    encode = json.JSONEncoder(check_circular=False).encode
    file.write("{")
    for index, (key, value) in enumerate(content.items()):
        file.write(f"{', ' if index else ''}{encode(key)}: ")
        if isinstance(value, Iterator):
            file.write("[")
            texts = value.texts if isinstance(value, EncodedList) else map(encode, value)
            for at, text in enumerate(texts):
                file.writelines((", ", text) if at else (text,))
            file.write("]")
        else:
            file.write(encode(value))
    file.write("}\n")


def flat(value: Any) -> Any:
    """The value as text, a number or a truth value, for formats that hold nothing else."""
    if value is None or isinstance(value, str | int | float):
        return str(value) if isinstance(value, Written) else value
    if isinstance(value, list | tuple):
        return json.dumps(list(map(flat, value)), ensure_ascii=False)
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _as_no_formula(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    would_run = isinstance(cell, str) and LIKE_A_FORMULA.match(cell)
    return "'" + cell if would_run and not _NEGATIVE_NUMBER.fullmatch(cell) else cell


def workbook_bytes(sheets: Mapping[str, Content], hidden: Collection[str] = ()) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    for title, (columns, rows) in sheets.items():
        if len(rows) >= _MOST_ROWS:
            raise _too_much(f"{len(rows):,} rows of {title}", f"{_MOST_ROWS - 1:,}")
        if len(columns) > _MOST_COLUMNS:
            raise _too_much(f"{len(columns):,} columns of {title}", f"{_MOST_COLUMNS:,}")

    def cell(value: Any, column: str) -> Any:
        if not isinstance(value := _exact_in_excel(flat(value)), str):
            return value
        text = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        if len(text.encode("utf-16-le")) // 2 > _LONGEST_TEXT:
            raise _too_much(f"{len(text):,} characters under {column[:40]!r}", f"{_LONGEST_TEXT:,}")
        written = WriteOnlyCell(sheet, text)
        written.data_type = "s"  # or openpyxl makes a formula of "=1", and an error of "#N/A"
        return written

    book, file = Workbook(write_only=True), io.BytesIO()
    try:
        for title, (columns, rows) in sheets.items():
            sheet = book.create_sheet(title)
            sheet.sheet_state = "hidden" if title in hidden else "visible"
            sheet.freeze_panes = "A2"
            sheet.append([cell(column, column) for column in columns])
            for row in rows:
                sheet.append([cell(row.get(column), column) for column in columns])
        book.save(file)
    except BaseException as error:
        for sheet in book.worksheets:
            with suppress(Exception):  # or its writer would complain when it is collected
                sheet.close()
        with suppress(Exception):  # nothing else removes its temporary files
            book.save(io.BytesIO())
        if not isinstance(error, OSError):
            raise
        place = tempfile.gettempdir()
        raise InputError(
            f"Cannot write a workbook's sheets in {place}: {error.strerror}."
        ) from None
    return file.getvalue()


def _exact_in_excel(value: Any) -> Any:
    """Excel has no infinity and keeps only 15 digits, so such numbers are written as text."""
    too_long = type(value) is int and abs(value) >= _LARGEST_EXACT
    return str(value) if too_long or (type(value) is float and not math.isfinite(value)) else value


def _too_much(what: str, limit: str) -> InputError:
    return InputError(f"There are {what}, and Excel holds {limit}. Export to CSV or Parquet.")


def parquet_bytes(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    """Each column must hold one type of value."""
    arrow, rest = library("pyarrow"), iter(rows)
    parts = [arrow.table({name: [] for name in columns})]
    while some := list(islice(rest, _CELLS_AT_ONCE // len(columns) + 1)):
        parts.append(arrow.table({name: [row.get(name) for row in some] for name in columns}))
    file = arrow.BufferOutputStream()
    arrow.parquet.write_table(arrow.concat_tables(parts, promote_options="permissive"), file)
    return bytes(file.getvalue().to_pybytes())
