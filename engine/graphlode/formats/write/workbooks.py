"""Writing Excel workbooks, through openpyxl. Text stays text, and nothing is cut short."""

import io
import math
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.write.text import flat

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_LARGEST_EXACT = 10**15
# Excel writes these as _x001B_, and so must also escape text that looks like that.
_ESCAPED = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

Content = tuple[Sequence[str], Collection[Mapping[str, Any]]]
"""The columns and the rows of a table."""


def workbook_bytes(sheets: Mapping[str, Content]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    for title, (columns, rows) in sheets.items():
        if len(rows) >= _MOST_ROWS:
            raise _too_much(f"{len(rows):,} rows of {title}", f"{_MOST_ROWS - 1:,}")
        if len(columns) > _MOST_COLUMNS:
            raise _too_much(f"{len(columns):,} columns of {title}", f"{_MOST_COLUMNS:,}")

    def cell(value: Any, column: str) -> Any:
        if not isinstance(value := _held_exactly(flat(value)), str):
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
            sheet.freeze_panes = "A2"
            sheet.append([cell(column, column) for column in columns])
            for row in rows:
                sheet.append([cell(row.get(column), column) for column in columns])
    finally:
        book.save(file)  # nothing else removes its temporary files
    return file.getvalue()


def _held_exactly(value: Any) -> Any:
    """Excel has no infinity, and keeps 15 digits."""
    too_long = type(value) is int and abs(value) >= _LARGEST_EXACT
    return str(value) if too_long or (type(value) is float and not math.isfinite(value)) else value


def _too_much(what: str, limit: str) -> InputError:
    return InputError(f"There are {what}, and Excel holds {limit}. Export to CSV or Parquet.")
