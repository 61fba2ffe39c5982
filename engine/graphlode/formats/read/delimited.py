"""CSV, TSV and the like: finding the delimiter, and splitting lines into cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, repeat

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables import grid
from graphlode.formats.tables.grid import GridLayout, IsHeader, Row, TableBuilder
from graphlode.formats.tables.table import Table

_DELIMITERS = ",\t;| "
_LONGEST_CELL = 16_000_000
_TOO_LONG = f"a cell is longer than {_LONGEST_CELL:,} characters, which is the limit"
_UNCLOSED = 'a quote (") is not closed, or text follows it'
_LINES_AT_ONCE = 2_000


class DelimitedFile:
    def __init__(self, file: TextFile, preamble: int = 0) -> None:
        """`preamble`: how many lines at the top are no part of the table."""
        self._file = file
        self._preamble = preamble
        self._has_mixed_spaces = _has_mixed_spaces(islice(file.lines(), preamble, preamble + 200))

    def _lines(self) -> Iterator[str]:
        lines: Iterator[str] = islice(self._file.lines(), self._preamble, None)
        if self._has_mixed_spaces:
            lines = (" ".join(line.split()) + "\n" for line in lines)
        return chain(repeat("\n", self._preamble), lines)

    def place(self, line: int) -> str:
        return self._file.place(line)

    def layout(self, is_header: IsHeader, width: int | None = None) -> GridLayout:
        lines = list(islice(self._lines(), self._preamble + grid.ROWS_TO_LOOK_AT))
        if not any(line.strip() for line in lines):
            raise InputError(f"{self._file.path}: the file is empty.")
        layouts = []  # for each delimiter: how well it fits, and what it makes of the file
        for delimiter in _DELIMITERS:
            if rows := list(_rows(lines, delimiter)):
                layout = grid.find_layout(rows, is_header, delimiter)
                usual, count = grid.usual_width(rows)
                fit = (layout.has_header, usual == width, len(layout.first_row) > 1)
                # Where both fit every line, a comma is likelier to be part of a name or a number.
                layouts.append(((*fit, delimiter != " ", count, delimiter != ",", usual), layout))
        if not layouts:
            raise InputError(f"{self.place(1)}: {_TOO_LONG}.")
        return max(layouts, key=lambda pair: pair[0])[1]

    def read(self, layout: GridLayout, findings: Findings, names: Sequence[str] = ()) -> Table:
        try:
            return self._read(layout, findings, names, csv.QUOTE_MINIMAL)
        except _QuotingError:
            if layout.delimiter != "\t":
                raise
        # Many tab-separated files quote nothing, and hold quotes as plain text.
        return self._read(layout, findings, names, csv.QUOTE_NONE)

    def _read(
        self, layout: GridLayout, findings: Findings, names: Sequence[str], quoting: int
    ) -> Table:
        trial, lines, delimiter = Findings(), self._lines(), layout.delimiter
        maker = TableBuilder(str(self._file.path), "line", layout, names, trial)
        before = layout.first_line - 1
        for row in _rows(list(islice(lines, before)), delimiter):
            maker.add(*row)
        while batch := list(islice(lines, _LINES_AT_ONCE)):
            if not maker.add_plain(before + 1, _plain_cells(batch, delimiter), len(batch)):
                # A quoted cell may run on past these lines.
                rest = lines if any('"' in line for line in batch) else ()
                for row in _rows(chain(batch, rest), delimiter, self.place, quoting, before):
                    maker.add(*row)
            before += len(batch)
        findings.absorb(trial)
        return maker.table()


class _QuotingError(InputError):
    """A quote is not closed, perhaps until the cell is too long; or text follows one."""


def _has_mixed_spaces(lines: Iterable[str]) -> bool:
    """Whether the lines hold only numbers, with tabs between some and spaces between others."""
    rows = [line.strip() for line in lines if not line.lstrip().startswith(("#", "%"))]
    text = "\n".join(rows)
    are_numbers = re.fullmatch(r"[-+.\deE\s]*", text)
    return bool(are_numbers and "\t" in text and re.search(r"\d +[-\d]", text))


def _plain_cells(lines: list[str], delimiter: str) -> list[str]:
    """The fast path: all cells end to end. Empty if widths differ, or for quotes or comments."""
    text = "".join(lines).removesuffix("\n")
    if len(text) > _LONGEST_CELL or any(mark in text for mark in '"#`'):
        return []
    if len(set(map(str.count, lines, repeat(delimiter)))) > 1:
        return []
    cells = list(map(str.strip, text.replace("\n", delimiter).split(delimiter)))
    return [] if delimiter == " " and "" in cells else cells


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def _rows(
    lines: Iterable[str],
    delimiter: str,
    place: Callable[[int], str] | None = None,
    quoting: int = csv.QUOTE_MINIMAL,
    lines_before: int = 0,
) -> Iterator[Row]:
    """The rows that are not blank, with spaces trimmed except inside quotes.

    Bad quoting is an error only if `place` is given, which names a line.
    """
    raw_lines: list[str] = []

    def recorded_lines() -> Iterator[str]:
        for line in lines:
            if not raw_lines and line.startswith("# "):
                line = line.replace('"', "")  # a stray quote in a comment opens nothing
            raw_lines.append(line)
            yield line.strip() + "\n" if delimiter == " " else line

    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(
        recorded_lines(),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=place is not None,
        quoting=quoting,  # type: ignore[arg-type]
    )
    line = lines_before + 1
    try:
        for cells in reader:
            trimmed = list(map(str.strip, cells))
            if trimmed != cells and '"' in (text := "".join(raw_lines)):
                pairs = zip(cells, trimmed, strict=True)
                trimmed = [c if c != bare and _quoted(c) in text else bare for c, bare in pairs]
            if any(trimmed):
                yield line, trimmed
            line += len(raw_lines)
            raw_lines.clear()
    except csv.Error as error:
        if place:
            cause = _TOO_LONG if "limit" in str(error) else _UNCLOSED
            raise _QuotingError(f"{place(line)}: {cause}.") from None
