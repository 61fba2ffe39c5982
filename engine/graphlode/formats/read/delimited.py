"""CSV, TSV and the like: finding the delimiter, and splitting lines into cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, repeat

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables import grid
from graphlode.formats.tables.grid import GridLayout, IsHeader, Row, TableBuilder
from graphlode.formats.tables.table import Table

_DELIMITERS = ",\t;| "
_LONGEST_CELL = 16_000_000
_LINES_AT_ONCE = 2_000


class DelimitedFile:
    def __init__(self, file: TextFile, preamble: int = 0) -> None:
        """`preamble`: how many lines at the top are no part of the table."""
        self._file = file
        self._preamble = preamble
        self._has_mixed_spaces = _has_mixed_spaces(islice(file.lines(), preamble, preamble + 200))

    def _lines(self) -> Iterator[str]:
        lines = chain(
            repeat("\n", self._preamble), islice(self._file.lines(), self._preamble, None)
        )
        return (
            (" ".join(line.split()) + "\n" for line in lines) if self._has_mixed_spaces else lines
        )

    def place(self, line: int) -> str:
        return self._file.place(line)

    def layout(self, is_header: IsHeader, width: int | None = None) -> GridLayout:
        lines = list(islice(self._lines(), self._preamble + grid.ROWS_TO_LOOK_AT))
        if not any(line.strip() for line in lines):
            raise InputError(f"{self._file.path}: the file is empty.")
        layouts = []  # for each delimiter: how well it fits, and what it makes of the file
        for delimiter in _DELIMITERS:
            if rows := list(_rows(lines, delimiter, strict=False)):
                layout = grid.find_layout(rows, is_header, delimiter)
                usual, count = grid.usual_width(rows)
                fit = (layout.has_header, usual == width, len(layout.first_row) > 1)
                # Where both fit every line, a comma is likelier to be part of a name or a number.
                layouts.append(((*fit, delimiter != " ", count, delimiter != ",", usual), layout))
        if not layouts:
            raise InputError(f"{self.place(1)}: {_too_long()}.")
        return max(layouts, key=lambda pair: pair[0])[1]

    def read(self, layout: GridLayout, findings: Findings, names: Sequence[str] = ()) -> Table:
        try:
            return self._read(layout, findings, names, csv.QUOTE_MINIMAL)
        except _QuotingError as error:
            if layout.delimiter != "\t":
                raise InputError(f"{self.place(error.line)}: {error.cause}.") from None
        try:  # many tab-separated files quote nothing, and hold quotes as plain text
            return self._read(layout, findings, names, csv.QUOTE_NONE)
        except _QuotingError as error:
            raise InputError(f"{self.place(error.line)}: {error.cause}.") from None

    def _read(
        self, layout: GridLayout, findings: Findings, names: Sequence[str], quoting: int
    ) -> Table:
        trial, lines, delimiter = Findings(), self._lines(), layout.delimiter
        maker = TableBuilder(str(self._file.path), "line", layout, names, trial)
        before = layout.first_line - 1
        for row in _rows(list(islice(lines, before)), delimiter, strict=False):
            maker.add(*row)
        while batch := list(islice(lines, _LINES_AT_ONCE)):
            if not maker.add_plain(before + 1, _plain_cells(batch, delimiter), len(batch)):
                # A quoted cell may run on past these lines.
                rest = lines if any('"' in line for line in batch) else ()
                for row in _rows(chain(batch, rest), delimiter, True, quoting, before):
                    maker.add(*row)
            before += len(batch)
        findings.absorb(trial)
        return maker.table()


class _QuotingError(Exception):
    def __init__(self, line: int, error: csv.Error) -> None:
        self.line = line
        unclosed = 'a quote (") is not closed, or text follows it'
        self.cause = _too_long() if "limit" in str(error) else unclosed


def _has_mixed_spaces(lines: Iterable[str]) -> bool:
    """Whether the lines hold only numbers, with tabs between some and spaces between others."""
    rows = [line.strip() for line in lines if not line.lstrip().startswith(("#", "%"))]
    text = "\n".join(rows)
    return "\t" in text and bool(
        re.fullmatch(r"[-+.\deE\s]*", text) and re.search(r"\d +[-\d]", text)
    )


def _too_long() -> str:
    return f"a cell is longer than {_LONGEST_CELL:,} characters, which is the limit"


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
    strict: bool,
    quoting: int = csv.QUOTE_MINIMAL,
    lines_before: int = 0,
) -> Iterator[Row]:
    """The rows that are not blank, with spaces trimmed except inside quotes."""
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
        strict=strict,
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
        if strict:
            raise _QuotingError(line, error) from None
