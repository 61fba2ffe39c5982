"""CSV, TSV and their kin: finding the delimiter and the header, and reading the rows."""

import csv
import re
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from sys import intern
from typing import NamedTuple

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.table import Table
from graphlode.formats.text import TextFile

_DELIMITERS = ",\t;| "
_LINES_TO_LOOK_AT = 200
_LONGEST_CELL = 1 << 24

Row = tuple[int, list[str]]
"""A line number and the cells of the row that starts there."""


class Layout(NamedTuple):
    delimiter: str
    first_line: int
    """The line of the header, or of the first row where there is no header."""
    first_row: list[str]
    has_header: bool


def find_layout(file: TextFile, is_header: Callable[[list[str]], bool]) -> Layout:
    """Find the header below any title or comments; failing that, the first row of data."""
    lines = list(islice(file.lines(), _LINES_TO_LOOK_AT))
    if not any(line.strip() for line in lines):
        raise InputError(f"{file.path}: the file is empty.")
    layouts = []
    for delimiter in _DELIMITERS:
        rows = list(_rows(lines, delimiter, strict=False))
        data = [row for row in rows if not _is_remark(row[1][0])] or rows
        if not data:
            continue
        widths = [len(cells) for _, cells in data]
        usual = max(sorted(set(widths), reverse=True), key=widths.count)
        line, cells = next(row for row in data if len(row[1]) >= usual)
        layout = Layout(delimiter, line, cells, False)
        # A header stands among the titles and comments, not far down among the data.
        for line, cells in rows[: len(rows) - len(data) + 6]:
            names = [cells[0].lstrip("#% "), *cells[1:]]
            if delimiter == " " and not names[0]:
                del names[0]
            wide_enough = len(names) > 1 or usual == 1
            if wide_enough and is_header(names) and (delimiter != " " or len(names) == usual):
                layout = Layout(delimiter, line, names, True)
                break
            if len(cells) == usual > 1 and all(cells) and not _is_remark(cells[0]):
                break  # this is data, so a later row is too, whatever it looks like
        merit = (layout.has_header, len(layout.first_row) > 1, delimiter != " ")
        layouts.append(((*merit, widths.count(usual), usual), layout))
    return max(layouts, key=lambda pair: pair[0])[1]


def read_table(
    file: TextFile, layout: Layout, findings: Findings, names: Sequence[str] | None = None
) -> Table:
    """Read the rows under the header; or, given names for the columns, all the rows."""
    try:
        return _read(file, layout, findings, names, csv.QUOTE_MINIMAL)
    except _QuotingError as error:
        if layout.delimiter != "\t":
            raise InputError(f"{file.place(error.line)}: {error.cause}.") from None
    # Many tab-separated files quote nothing, and hold quotes as plain text.
    return _read(file, layout, findings, names, csv.QUOTE_NONE)


class _QuotingError(Exception):
    def __init__(self, line: int, error: csv.Error) -> None:
        self.line = line
        self.cause = (
            f"a cell is longer than {_LONGEST_CELL:,} characters"
            if "limit" in str(error)
            else 'a quote (") is not closed, or text follows it'
        )


def _read(
    file: TextFile, layout: Layout, findings: Findings, names: Sequence[str] | None, quoting: int
) -> Table:
    header = list(names or layout.first_row)
    width = len(header)
    columns: list[list[str | None]] = [[] for _ in header]
    positions = array("q")
    skipped = layout.first_line - 1
    for line, cells in _rows(islice(file.lines(), skipped), layout.delimiter, strict=False):
        if not cells[0].startswith(("#", "%", "sep=", "```")):
            findings.add("skipped_rows", file.place(line))
    rows = _rows(islice(file.lines(), skipped, None), layout.delimiter, True, quoting, skipped)
    for line, cells in islice(rows, 0 if names else 1, None):
        if cells[0].startswith(("#", "```")) and (len(cells) != width or _is_remark(cells[0])):
            if len(cells) == width:
                findings.add("skipped_rows", file.place(line))
            continue
        if cells == header:  # files joined end to end repeat it
            findings.add("skipped_rows", file.place(line))
            continue
        if len(cells) < width:
            findings.add("short_rows", file.place(line))
            cells += [""] * (width - len(cells))
        elif any(cells[width:]):
            raise InputError(
                f"{file.place(line)}: {len(cells)} cells, but the table has {width} columns. "
                f"A value that holds {layout.delimiter!r} must stand in double quotes."
            )
        positions.append(line)
        for column, cell in zip(columns, cells, strict=False):
            column.append(intern(cell) or None)
    return Table(str(file.path), _named(file.place(layout.first_line), header, columns), positions)


def _named(
    place: str, header: list[str], columns: list[list[str | None]]
) -> dict[str, list[str | None]]:
    named = {}
    for number, (name, cells) in enumerate(zip(header, columns, strict=True), 1):
        if name in named:
            raise InputError(f"{place}: two columns are called {name!r}.")
        if name or any(cells):
            named[name or f"column_{number}"] = cells
    return named


def _is_remark(cell: str) -> bool:
    """A comment, or Excel's `sep=;`. Not `#python`, which is an id."""
    return bool(re.match(r"[#%]+(\s|$)|sep=", cell))


def _rows(
    lines: Iterable[str],
    delimiter: str,
    strict: bool,
    quoting: int = csv.QUOTE_MINIMAL,
    lines_before: int = 0,
) -> Iterator[Row]:
    """The rows that are not blank, with spaces trimmed except inside quotes."""
    typed: list[str] = []

    def remembered() -> Iterator[str]:
        for line in lines:
            if not typed and line.startswith("# "):
                line = line.replace('"', "")  # a stray quote in a comment opens nothing
            typed.append(line)
            yield line.strip() + "\n" if delimiter == " " else line

    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(
        remembered(),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=strict,
        quoting=quoting,  # type: ignore[arg-type]
    )
    line = lines_before + 1
    try:
        for cells in reader:
            trimmed = [cell.strip() for cell in cells]
            if trimmed != cells:
                text = "".join(typed)
                trimmed = [c if c and f'"{c}"' in text else c.strip() for c in cells]
            if any(trimmed):
                yield line, trimmed
            line += len(typed)
            typed.clear()
    except csv.Error as error:
        if strict:
            raise _QuotingError(line, error) from None
