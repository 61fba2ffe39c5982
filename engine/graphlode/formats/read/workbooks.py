"""Reading Excel workbooks, through openpyxl. A sheet reads as the same table in CSV would."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date, time
from functools import partial
from itertools import islice
from pathlib import Path
from sys import intern
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.compression import check_expansion, seekable
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.sources import COLUMN_TYPES
from graphlode.formats.tables import grid, headers
from graphlode.formats.tables.grid import GridLayout, IsHeader, Row, TableBuilder
from graphlode.formats.tables.table import Table, find_name

_SHEET_NAMES = {
    "nodes": ("nodes", "vertices"),
    "edges": ("edges", "links", "relationships"),
    "graphs": ("graphs",),
    COLUMN_TYPES: (COLUMN_TYPES,),
}
# A cell with a formula and no value. Under t="str", an empty value is the formula's result.
_UNCALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


class Sheet:
    def __init__(self, path: Path, sheet: Any) -> None:
        from openpyxl.utils.escape import unescape

        self._name = f"{path}, sheet {sheet.title!r}"
        self._cells: list[tuple[int, dict[int, str]]] = []
        sheet.reset_dimensions()  # some programs state a sheet's size wrongly
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            texts = ((at, _text(value)) for at, value in enumerate(values) if value is not None)
            if filled := {at: intern(unescape(text)) for at, text in texts if text}:
                self._cells.append((number, filled))
        self._used = sorted({at for _, cells in self._cells for at in cells})
        check_expansion(path, len(self._used) * len(self._cells))
        with sheet._get_source() as xml:  # noqa: SLF001 - openpyxl gives such cells as empty
            self._uncalculated: list[bytes] = _UNCALCULATED.findall(xml.read())

    def __bool__(self) -> bool:
        return bool(self._cells)

    def text(self) -> str:
        """All its cells, end to end."""
        return "".join(cell for _, cells in self._cells for cell in cells.values())

    def place(self, line: int) -> str:
        return f"{self._name}, row {line}"

    def layout(self, is_header: IsHeader, width: int | None = None) -> GridLayout:
        if not self:
            raise InputError(f"{self._name}: the sheet is empty.")
        return grid.find_layout(list(islice(self._rows(), grid.ROWS_TO_LOOK_AT)), is_header)

    def read(self, layout: GridLayout, findings: Findings, names: Sequence[str] = ()) -> Table:
        for cell in self._uncalculated:
            findings.add("uncalculated_formulas", f"{self._name}, cell {cell.decode()}")
        maker = TableBuilder(self._name, "row", layout, names, findings)
        for row in self._rows():
            maker.add(*row)
        return maker.table()

    def _rows(self) -> Iterator[Row]:
        return ((row, [cells.get(at, "") for at in self._used]) for row, cells in self._cells)


def read_sheets(path: Path, role: str, options: ReadOptions) -> dict[str, Sheet]:
    """The sheet of this role; and with the edges, the sheets named for the other roles."""
    with _opened(path) as sheets:
        return _chosen(path, sheets, role, options)


def sheet_titles(path: Path) -> list[str]:
    with _opened(path) as sheets:
        return list(sheets)


def filled_sheets(path: Path) -> dict[str, Sheet]:
    with _opened(path) as sheets:
        return {title: sheet for title, cells in sheets.items() if (sheet := Sheet(path, cells))}


@contextmanager
def _opened(path: Path) -> Iterator[dict[str, Any]]:
    """openpyxl's sheets, by their titles."""
    import openpyxl

    try:
        with seekable(path) as file, warnings.catch_warnings(action="ignore"):
            check_expansion(path, sum(p.file_size for p in zipfile.ZipFile(file).infolist()))
            with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
                yield {sheet.title: sheet for sheet in book.worksheets}
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}.") from None
    except Exception as error:  # a damaged file can make openpyxl raise any kind of error
        raise InputError(
            f"{path}: cannot read it as a workbook ({error}). Is it damaged, or has it a password?"
        ) from None


def _chosen(
    path: Path, sheets: dict[str, Any], role: str, options: ReadOptions
) -> dict[str, Sheet]:
    found = {}
    for other_role, usual in _SHEET_NAMES.items():
        if role in (other_role, "edges") and (title := find_name(list(sheets), usual)):
            sheet = Sheet(path, sheets.pop(title))
            if sheet or other_role == role:
                found[other_role] = sheet
    if role in found:
        return found

    def is_header(cells: list[str]) -> bool:
        if role != "edges":
            return headers.is_key_header(role, options, cells)
        return headers.is_edge_header(options, cells) or headers.is_molecule_header(options, cells)

    filled = list(filter(None, map(partial(Sheet, path), sheets.values())))
    fitting = [sheet for sheet in filled if sheet.layout(is_header).has_header] or filled
    if not fitting:
        raise InputError(f"{path}: the workbook has no sheet of {role}.")
    if len(fitting) > 1:
        raise InputError(
            f"{path}: which of the sheets {', '.join(map(repr, sheets))} holds the {role}? "
            f"Call it {role!r}."
        )
    return found | {role: fitting[0]}


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, date | time):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    return str(value).lower() if isinstance(value, bool) else str(value)
