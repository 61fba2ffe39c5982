"""Rows of text cells, from a file or a sheet: finding the header, and making a table."""

import re
from array import array
from collections import Counter
from collections.abc import Callable, Sequence
from sys import intern
from typing import NamedTuple, Protocol

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.tables.table import ROLE, Table

LIKE_A_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r\n])")
"""In CSV such a text gets an apostrophe before it, so that a spreadsheet does not run it."""
ROWS_TO_LOOK_AT = 200
_MOST_TITLE_ROWS = 20
_MOST_COLUMNS = 20_000
_CELLS_AT_ONCE = 100_000

Row = tuple[int, list[str]]
"""A line number and the cells of the row that starts there."""
IsHeader = Callable[[list[str]], bool]


class GridLayout(NamedTuple):
    first_line: int
    """The line of the header, or of the first row where there is no header."""
    first_row: list[str]
    has_header: bool
    delimiter: str = ""
    cuts_long_rows: bool = False
    """Whether cells past the last column are left out with a finding, and are no error."""


class Grid(Protocol):
    """A delimited file or a sheet, whose header is not known yet."""

    def place(self, line: int) -> str: ...

    def layout(self, is_header: IsHeader, width: int | None = None) -> GridLayout:
        """`width`: the number of columns, where the user has named them."""

    def read(self, layout: GridLayout, findings: Findings, names: Sequence[str] = ()) -> Table:
        """The rows under the header; or, given names for the columns, all the rows."""


def numbered_columns(width: int) -> list[str]:
    """Stand-in names, for reading columns by position. No file has them, as they hold a NUL."""
    return [f"\0{at}" for at in range(width)]


def usual_width(rows: list[Row]) -> tuple[int, int]:
    """The number of cells that most rows have, and how many have it."""
    widths = Counter(len(cells) for _, cells in _without_comments(rows))
    return max(widths.items(), key=lambda pair: pair[::-1])


def find_layout(rows: list[Row], is_header: IsHeader, delimiter: str = "") -> GridLayout:
    """The header below any title or comments; failing that, the first row of data."""
    data, (usual, _) = _without_comments(rows), usual_width(rows)
    # A header stands among the titles and comments, not far down among the data.
    for line, cells in rows[: len(rows) - len(data) + _MOST_TITLE_ROWS]:
        names = [cells[0].lstrip("#% "), *cells[1:]]
        if delimiter == " " and not names[0]:
            del names[0]
        wide_enough = len(names) > 1 or usual == 1
        if wide_enough and is_header(names) and (delimiter != " " or len(names) == usual):
            return GridLayout(line, names, True, delimiter)
        if len(cells) == usual > 1 and all(cells) and not _is_comment(cells[0]):
            break  # a full row of data: no header can come after it
    wide = [row for row in data if len(row[1]) >= usual]
    # A spreadsheet fills up the row of a title with empty cells.
    line, cells = next((row for row in wide if usual < 3 or any(row[1][1:])), wide[0])
    return GridLayout(line, cells, False, delimiter)


class TableBuilder:
    """Takes all the rows of a grid in order, and keeps those that are data."""

    def __init__(
        self, name: str, unit: str, layout: GridLayout, names: Sequence[str], findings: Findings
    ) -> None:
        self._positions = array("q")
        self._table = Table(name, {}, self._positions, unit, semicolons=layout.delimiter == ";")
        self._layout, self._findings = layout, findings
        self._header = list(names or layout.first_row)
        self._first_is_data = bool(names)
        if len(layout.first_row) > _MOST_COLUMNS:
            raise InputError(
                f"{self._place(layout.first_line)}: more than {_MOST_COLUMNS:,} columns, "
                "which is the limit."
            )
        self._columns: list[list[str | None]] = [[] for _ in self._header]
        self._pending: list[str] = []
        """The cells of the last rows, end to end. They go into the columns many at a time."""

    def add(self, line: int, cells: list[str]) -> None:
        width = len(self._header)
        if line <= self._layout.first_line and not self._is_first_data_row(line, cells):
            return
        if cells[0].startswith(("#", "```")) and (len(cells) != width or _is_comment(cells[0])):
            if len(cells) == width:
                self._findings.add("skipped_rows", self._place(line))
            return
        if cells == self._header:  # files joined end to end repeat it
            self._findings.add("skipped_rows", self._place(line))
            return
        if len(cells) < width:
            self._findings.add("short_rows", self._place(line))
            cells += [""] * (width - len(cells))
        elif any(cells[width:]) and self._layout.cuts_long_rows:
            self._findings.add("long_rows", self._place(line))
        elif any(cells[width:]):
            delimiter = self._layout.delimiter
            fix = f" A value that holds {delimiter!r} must stand in double quotes."
            raise InputError(
                f"{self._place(line)}: {len(cells)} cells, but the table has {width} columns."
                + (fix if delimiter else "")
            )
        if self._has_swallowed_rows(cells):
            self._findings.add("swallowed_rows", self._place(line))
        self._positions.append(line)
        self._pending += cells[:width]
        if len(self._pending) >= _CELLS_AT_ONCE:
            self._flush()

    def add_plain(self, first_line: int, cells: list[str], rows: int) -> bool:
        """Add many rows, given end to end. False if they must go through `add` instead."""
        width = len(self._header)
        leading = cells[::width]
        if first_line <= self._layout.first_line or len(cells) != rows * width:
            return False
        if "" in leading or self._header[0] in leading:
            return False
        self._positions.extend(range(first_line, first_line + rows))
        self._pending += cells
        self._flush()
        return True

    def _flush(self) -> None:
        for at, column in enumerate(self._columns):
            cells = self._pending[at :: len(self._columns)]
            if self._layout.delimiter and "\0'" in "\0" + "\0".join(cells):
                cells = list(map(self._unguarded, cells))
            if all(cells):
                column += map(intern, cells)
            else:
                column += [intern(cell) if cell else None for cell in cells]
        self._pending.clear()

    def _unguarded(self, cell: str) -> str:
        if not (cell.startswith("'") and LIKE_A_FORMULA.match(cell)):
            return cell
        self._findings.add("guarded_texts", f"{self._table.name}, {cell[:40]!r}")
        return cell[1:]

    def table(self) -> Table:
        self._flush()
        named = self._table.columns
        for number, (name, cells) in enumerate(zip(self._header, self._columns, strict=True), 1):
            while name in named and ROLE.search(name):  # neo4j-admin takes several `:IGNORE`
                name = f" {name}"
            if name in named:
                place = self._place(self._layout.first_line)
                raise InputError(f"{place}: two columns are called {name!r}.")
            if name or any(cells):
                named[self._unguarded(name) or f"column_{number}"] = cells
        return self._table

    def _has_swallowed_rows(self, cells: list[str]) -> bool:
        """Whether a cell runs over several lines, each of which would make a whole row."""
        delimiter = self._layout.delimiter
        if not delimiter or "\n" not in (text := delimiter.join(cells)):
            return False
        lines = [line for line in text.split("\n") if line]
        whole = sum(line.count(delimiter) == len(cells) - 1 for line in lines)
        return whole > max(1, len(lines) / 2)

    def _is_first_data_row(self, line: int, cells: list[str]) -> bool:
        if line < self._layout.first_line:
            if not cells[0].startswith(("#", "%", "sep=", "```")):
                self._findings.add("skipped_rows", self._place(line))
            return False
        spelled = [[cell.casefold() for cell in row] for row in (cells, self._header)]
        return self._first_is_data and spelled[0] != spelled[1]

    def _place(self, line: int) -> str:
        return f"{self._table.name}, {self._table.unit} {line}"


def _without_comments(rows: list[Row]) -> list[Row]:
    return [row for row in rows if not _is_comment(row[1][0])] or rows


def _is_comment(cell: str) -> bool:
    """A comment, a code fence, or Excel's `sep=;`. Not `#python`, which is an id."""
    return bool(re.match(r"[#%]+(\s|$)|sep=|```", cell))
