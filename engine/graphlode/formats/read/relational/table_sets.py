"""Reading the plain tables of a folder or a workbook, and telling them from nodes and edges."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats import registry
from graphlode.formats.compression import ending, without_compression
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.relational.columns import ROWS_SAMPLED
from graphlode.formats.read.relational.link_finding import LinkFinder
from graphlode.formats.read.relational.schema import TableSet
from graphlode.formats.read.table_files import Source, binary_format, open_tables
from graphlode.formats.read.workbooks import filled_sheets, sheet_titles
from graphlode.formats.sources import ROLES
from graphlode.formats.tables import headers
from graphlode.formats.tables.grid import Grid, GridLayout
from graphlode.formats.tables.table import ID, ROLE, Table, Tables, find_name

_NULLS = {"\\N", "NULL"}  # as databases write a missing value
_NO_HEADING = re.compile(r"[-+]?[\d.,]*\d([-/:T ][\d:.]+)*|#\s.*|sep=.*|```.*")
_KEY = re.compile(r"^(?i:(\w+[_ ])?(id|code|key))$|^\w*[a-z](Id|ID|Code|Key)$")
_DIGITS = re.compile(r"\d+")
_GRAPH_PART = re.compile(r"(?i)(?<![a-z])(nodes?|vertices|edges?|rels?|relationships?)(?![a-z])")
_FOR_PLAIN_TABLES = {"link", "no_link", "bins", "cuts", "encoding", "decimal_mark"}


def other_options(options: ReadOptions) -> list[str]:
    """The flags that were given, and that are about tables of nodes and edges."""
    given = (one for one in fields(ReadOptions) if getattr(options, one.name) not in (None, False))
    return [
        one.metadata["flag"] or f"--{one.name.replace('_', '-')}"
        for one in given
        if one.name not in _FOR_PLAIN_TABLES
    ]


def read_folder(
    folder: Path, files: list[Path], options: ReadOptions, findings: Findings
) -> TableSet | None:
    """None if the tables are those of nodes and edges, with ids that hold across all of them."""
    trial, is_asked = Findings(), bool(options.link or options.no_link)
    if other_options(options) and not is_asked:
        return None
    sources = list(_sources(files, options, trial))
    headings = {name: _headings(source) for name, _, source in sources}
    edges = [name for name, cells in headings.items() if headers.is_edge_header(options, cells)]
    has_roles = any(ROLE.search(cell) for cells in headings.values() for cell in cells)
    says_so = len(edges) == len(headings) or any(map(_GRAPH_PART.search, edges))
    if not is_asked and (has_roles or says_so):
        return None
    found = _table_set(folder, sources, trial)
    if not is_asked and (
        _are_other_files(found, trial) or (edges and _are_a_graph(found, options))
    ):
        return None
    findings.absorb(trial)
    return found


def read_workbook(path: Path, options: ReadOptions, findings: Findings) -> TableSet | None:
    """None if its sheets are those of nodes and edges, or if only one is of use."""
    trial, is_asked = Findings(), bool(options.link or options.no_link)
    titles = sheet_titles(path)
    says_so = find_name(titles, ("nodes", "vertices", "edges")) or other_options(options)
    if not is_asked and (says_so or len(titles) < 2):
        return None
    found = _table_set(path, [(t, path, sheet) for t, sheet in filled_sheets(path).items()], trial)
    if not is_asked:
        graphs = [
            table
            for table in found.tables.values()
            if headers.is_edge_header(options, list(table.columns))
            or headers.is_molecule_header(options, list(table.columns))
        ]
        if len(found.tables) < 2 or (graphs and not LinkFinder(found).links(())[0]):
            return None
    findings.absorb(trial)
    return found


def read_files(
    place: Path, files: list[Path], options: ReadOptions, findings: Findings
) -> TableSet:
    """For files that are known to hold plain tables."""
    return _table_set(place, list(_sources(files, options, findings)), findings)


def as_graph_tables(tables: Mapping[str, Table], options: ReadOptions) -> Tables | None:
    """For the tables of a database, if they are just the usual `nodes`, `edges` and `graphs`."""
    roles = {name.lower(): table for name, table in tables.items()}
    if options.link or options.no_link or "edges" not in roles or not roles.keys() <= set(ROLES):
        return None
    if not headers.is_edge_header(options, list(roles["edges"].columns)):
        return None
    return Tables(roles.get("nodes"), roles["edges"], roles.get("graphs"))


def _sources(
    files: list[Path], options: ReadOptions, findings: Findings
) -> Iterator[tuple[str, Path, Source]]:
    for path in files:
        name = without_compression(path).stem if path.is_file() or path.suffix else path.name
        if path.is_file() and not path.stat().st_size:
            findings.add_once("empty_tables", name)
        elif binary_format(path) is registry.WORKBOOK:
            sheets = filled_sheets(path)
            for title, sheet in sheets.items():
                is_numbered = re.fullmatch(r"[^\W\d]+ ?1", title)  # Sheet1, in any language
                is_named = len(sheets) > 1 or (len(files) == 1 and not is_numbered)
                yield title if is_named else name, path, sheet
        else:
            yield name, path, open_tables(path, "edges", options, findings)["edges"]


def _table_set(
    place: Path, sources: list[tuple[str, Path, Source]], findings: Findings
) -> TableSet:
    tables: dict[str, Table] = {}
    for name, path, source in sources:
        table = source if isinstance(source, Table) else _under_header(path, source, findings)
        if table is None:
            continue
        if name in tables:
            raise InputError(
                f"{tables[name].name} and {table.name} would both be the table {name!r}. "
                "Rename one, or load them apart."
            )
        tables[name] = table
    return TableSet(str(place), dict(sorted(tables.items())))


def _under_header(path: Path, grid: Grid, findings: Findings) -> Table | None:
    """None if the grid has no header."""
    layout, trial = _layout(grid), Findings()
    if layout.has_header and not _is_prose(path, layout):
        table = grid.read(layout, trial)
        if not _starts_with_data(table):
            findings.absorb(trial)
            _take_out_nulls(table, findings)
            return table
    findings.add_once("headless_tables", grid.place(layout.first_line))
    return None


def _starts_with_data(table: Table) -> bool:
    """Whether the headings come again below, as in a file of triples, or are codes like `Q42`."""
    again = sum(name in cells[:ROWS_SAMPLED] for name, cells in table.columns.items())
    if any(map(_KEY.search, table.columns)):
        return 2 * again > len(table.columns)
    return bool(again) or any(
        cells
        and _DIGITS.search(name)
        and _DIGITS.sub("0", name) == _DIGITS.sub("0", cells[0] or "")
        for name, cells in table.columns.items()
    )


def _layout(grid: Grid) -> GridLayout:
    """The header is the first row that is as wide as the data, and has no number or date."""

    def is_header(cells: list[str]) -> bool:
        filled = list(filter(None, cells))
        is_title = len(filled) == 1 < width - (not cells[0])
        are_names = not any(map(_NO_HEADING.fullmatch, filled)) or _KEY.search(cells[0])
        return len(cells) >= width and not is_title and bool(are_names)

    plain = grid.layout(lambda _: False)
    if plain.delimiter == " " and not any(map(_KEY.search, plain.first_row)):
        plain = grid.layout(lambda _: False, 1)  # the spaces are in the texts of a single column
    width = len(plain.first_row)
    while width > 1 and not plain.first_row[width - 1]:
        width -= 1
    layout = grid.layout(is_header, len(plain.first_row))
    if all(layout.first_row[1:width]) or any(map(_KEY.search, layout.first_row)):
        return layout
    # A row with gaps may only group the headings below it.
    below = grid.layout(lambda cells: is_header(cells) and all(cells[:width]), len(plain.first_row))
    return below if below.has_header and any(map(_KEY.search, below.first_row)) else layout


def _is_prose(path: Path, layout: GridLayout) -> bool:
    first, *others = layout.first_row
    return not others and (ending(path) == ".txt" or len(first.split()) > 2)


def _headings(source: Source) -> list[str]:
    return list(source.columns) if isinstance(source, Table) else _layout(source).first_row


def _take_out_nulls(table: Table, findings: Findings) -> None:
    for name, cells in table.columns.items():
        if not _NULLS.isdisjoint(cells):
            rows = [row for row, cell in enumerate(cells) if cell in _NULLS]
            findings.add("null_marks", table.place(rows[0]), len(rows))
            table.columns[name] = [None if cell in _NULLS else cell for cell in cells]


def _are_other_files(source: TableSet, findings: Findings) -> bool:
    """Whether some have no header, as files of triples have none, and no link joins the rest."""
    some_lack_one = any(finding.kind == "headless_tables" for finding in findings.listed())
    return not source.tables or (some_lack_one and not LinkFinder(source).links(())[0])


def _are_a_graph(source: TableSet, options: ReadOptions) -> bool:
    """Whether no id is in two tables, the edges' ends are such ids, and nothing else is a link."""
    ids: list[set[str | None]] = []
    ends: dict[tuple[str, str], set[str | None]] = {}
    for name, table in source.tables.items():
        if headers.is_edge_header(options, list(table.columns)):
            ends |= {(name, end): set(table.texts(end)) for end in table.end_columns(options)}
        elif column := table.column_named(ID):
            ids.append(set(table.texts(column)))
    known = set().union(*ids)
    are_apart = len(known) == sum(map(len, ids))
    if not are_apart or any(known.isdisjoint(cells) for cells in ends.values() if cells):
        # If no link is found either, the reader of nodes and edges says what is wrong with them.
        return not LinkFinder(source).links(())[0]
    return not LinkFinder(source).links(ends.keys())[0]
