"""What an edge list says of itself above its edges: in SNAP's way, KONECT's, or a row of counts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, takewhile

from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.text import TextFile
from graphlode.formats.registry import EDGE_LIST, named_format
from graphlode.formats.tables.grid import ROWS_TO_LOOK_AT
from graphlode.formats.tables.table import Table, Tables

_KONECT = re.compile(r"%+\s*(sym|asym|bip)\b")
_KONECT_COUNTS = re.compile(r"%+\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*$")
_KONECT_COLUMNS = ("source", "target", "weight", "time")
_DIRECTION = re.compile(r"[#%]+\s*(un)?directed\b|%+\s*MatrixMarket.*general", re.IGNORECASE)
_SNAP_COUNTS = re.compile(r"#.*\bNodes:\s*([\d,]{1,18})\s+Edges:\s*([\d,]{1,18})", re.IGNORECASE)
_ROW_OF_COUNTS = re.compile(r"([0-9]{1,18})(?:[\s,;]+\1)?[\s,;]+([0-9]{1,18})\s*$")
_BANNER = re.compile(r"%+\s*MatrixMarket", re.IGNORECASE)  # on a plain edge list, with no sizes
_WEIGHTED_ROW = re.compile(r"\d+ \d+( [-+.\deE]+){1,2}")
_SIDES = ("left", "right")


@dataclass(frozen=True)
class Preamble:
    lines: int = 0
    """The number of lines at the top to skip, since they could be mistaken for rows."""
    directed: bool | None = None
    two_sides: bool = False
    """Whether sources and targets are different vertices, even where their numbers are the same."""
    vertices: int | None = None
    edges: int | None = None
    columns: tuple[str, ...] = ()
    row_of_counts: str | None = None
    """Where the counts are, if they look like an edge."""

    def naming_columns(self, options: ReadOptions) -> ReadOptions:
        return replace(options, edge_columns=options.edge_columns or self.columns or None)

    def applied_to(self, edges: Table, options: ReadOptions, findings: Findings) -> Tables:
        if self.row_of_counts:
            findings.add("rows_of_counts", self.row_of_counts)
        nodes = _on_two_sides(edges, edges.end_columns(options), _SIDES) if self.two_sides else None
        if self.edges is not None:
            self._check_counts(edges, options, findings)
        return Tables(nodes, edges, directed=bool(self.directed))

    def _check_counts(self, edges: Table, options: ReadOptions, findings: Findings) -> None:
        ends = [edges.columns[name] for name in edges.end_columns(options)]
        findings.compare_count(edges.name, "vertices", self.vertices, len({*ends[0], *ends[1]}))
        rows = len(edges.positions)
        listed_both_ways = not self.directed and rows / 2 == self.edges
        if not listed_both_ways:
            findings.compare_count(edges.name, "edges", self.edges, rows)


def _on_two_sides(edges: Table, ends: tuple[str, str], sides: tuple[str, str]) -> Table:
    """Prefix each id with its side, as in `left:1`. Returns the vertices, labelled by side."""
    nodes = Table.empty(edges.name, "id", "label")
    for column, side in zip(ends, sides, strict=True):
        renamed = {id: f"{side}:{id}" for id in edges.ids(column)}
        edges.columns[column] = list(map(renamed.__getitem__, edges.ids(column)))
        for id in renamed.values():
            nodes.append(1, id, side)
    return nodes


def read_preamble(file: TextFile, options: ReadOptions) -> Preamble:
    start = [line.strip() for line in islice(file.lines(), ROWS_TO_LOOK_AT)]
    comments = list(takewhile(_is_no_row, start))
    rows = start[len(comments) :]
    if kind := _first_match(_KONECT, comments):
        return _konect(kind[1], comments, rows, options)
    preamble = Preamble(len(comments) if _first_match(_BANNER, comments) else 0)
    if direction := _first_match(_DIRECTION, comments):
        preamble = replace(preamble, directed=not direction[1])
    if named_format(file.path) is EDGE_LIST and options.step is None and _are_weighted(rows):
        preamble = replace(preamble, columns=_columns(rows, options))
    if counts := _first_match(_SNAP_COUNTS, comments):
        vertices, edges = (int(number.replace(",", "") or 0) for number in counts.groups())
        return replace(preamble, vertices=vertices, edges=edges)
    if rows and (counts := _ROW_OF_COUNTS.match(rows[0])):
        vertices, edges, line = int(counts[1]), int(counts[2]), len(comments) + 1
        fits_the_columns = options.edge_columns and len(_cells(rows[0])) == len(_cells(rows[-1]))
        if not fits_the_columns and _are_counts(file, vertices, edges):
            place = f"{file.place(line)}, {rows[0]!r}"
            return Preamble(line, preamble.directed, False, vertices, edges, (), place)
    return preamble


def _konect(kind: str, comments: list[str], rows: list[str], options: ReadOptions) -> Preamble:
    preamble = Preamble(
        len(comments), kind == "asym", kind == "bip", columns=_columns(rows, options)
    )
    if counts := _first_match(_KONECT_COUNTS, comments):
        edges, left, right = map(int, counts.groups())
        return replace(preamble, edges=edges, vertices=left + right if kind == "bip" else left)
    return preamble


def _are_weighted(rows: list[str]) -> bool:
    """Whether every row is three or four numbers."""
    return all(_WEIGHTED_ROW.fullmatch(" ".join(row)) for row in _rows(iter(rows)))


def _columns(rows: list[str], options: ReadOptions) -> tuple[str, ...]:
    width = max(map(len, _rows(iter(rows))), default=2)
    return () if options.source_column else _KONECT_COLUMNS[:width]


def _are_counts(file: TextFile, vertices: int, edges: int) -> bool:
    """Whether the rows below the first bear out its counts: of vertices, only roughly."""
    lines = (line.strip() for line in file.lines())
    first, rows = next(line for line in lines if not _is_no_row(line)), _rows(lines)
    ids: set[str] = set()
    count = 0
    for count, row in enumerate(rows, 1):
        ids.update(row[:2])
        if count > 2 * edges or len(ids) > vertices:
            return False
    if "," in first and ids.issuperset(_cells(first)):  # in CSV, that is likelier to be an edge
        return False
    numbers = [int(id) for id in ids if id.isdecimal() and len(id) < 19]
    return count in (edges, 2 * edges) and 2 * len(ids) > vertices >= max(numbers, default=0)


def _rows(lines: Iterator[str]) -> Iterator[list[str]]:
    return (_cells(line) for line in lines if not _is_no_row(line))


def _cells(line: str) -> list[str]:
    return line.replace(",", " ").replace(";", " ").split()


def _is_no_row(line: str) -> bool:
    return not line or line.startswith(("#", "%", "```"))


def _first_match(form: re.Pattern[str], lines: list[str]) -> re.Match[str] | None:
    return next(filter(None, map(form.match, lines)), None)
