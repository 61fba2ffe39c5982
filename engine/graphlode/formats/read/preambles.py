"""What an edge list says of itself above its edges: in SNAP's way, KONECT's, or a row of counts."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, takewhile

from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.text import TextFile
from graphlode.formats.registry import EDGE_LIST, named_format
from graphlode.formats.tables.grid import ROWS_TO_LOOK_AT
from graphlode.formats.tables.table import Table, Tables
from graphlode.formats.tables.times import read_numbers

_KONECT = re.compile(r"%+\s*(sym|asym|bip)\b\s*(\w*)")
_WITHOUT_NEGATIVE_WEIGHTS = ("dynamic", "positive", "unweighted")
_KONECT_COUNTS = re.compile(r"%+\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*$")
_KONECT_COLUMNS = ("source", "target", "weight", "time")
_DIRECTION = re.compile(r"[#%]+\s*(un)?directed\b|%+\s*MatrixMarket.*general", re.IGNORECASE)
_SNAP_COUNTS = re.compile(r"#.*\bNodes:\s*([\d,]{1,18})\s+Edges:\s*([\d,]{1,18})", re.IGNORECASE)
_ROW_OF_COUNTS = re.compile(r"([0-9]{1,18})(?:[\s,;]+\1)?[\s,;]+([0-9]{1,18})\s*$")
_BANNER = re.compile(r"%+\s*MatrixMarket", re.IGNORECASE)  # on a plain edge list, with no sizes
_WEIGHTED_ROW = re.compile(r"\d+ \d+( [-+.\deE]+){1,2}")  # three or four numbers


@dataclass
class Preamble:
    lines: int = 0
    """The number of lines at the top to skip, since they could be mistaken for rows."""
    directed: bool = False
    two_sides: bool = False
    """Whether sources and targets are different vertices, even where their numbers are the same."""
    vertices: int | None = None
    edges: int | None = None
    columns: tuple[str, ...] = ()
    row_of_counts: str | None = None
    """Where the counts are, if they look like an edge."""
    konect_weights: str | None = None
    """What KONECT says that the third column holds, such as `signed`."""

    def applied_to(self, edges: Table, options: ReadOptions, findings: Findings) -> Tables:
        if self.row_of_counts:
            findings.add("rows_of_counts", self.row_of_counts)
        nodes = _on_two_sides(edges, edges.end_columns(options)) if self.two_sides else None
        if self.edges is not None:
            ids = {id for name in edges.end_columns(options) for id in edges.columns[name]}
            findings.compare_count(edges.name, "vertices", self.vertices, len(ids))
            listed_both_ways = not self.directed and len(edges.positions) == 2 * self.edges
            if not listed_both_ways:
                findings.compare_count(edges.name, "edges", self.edges, len(edges.positions))
        if self.konect_weights is not None and "weight" in edges.columns:
            weights = [cell and cell.removeprefix("+") for cell in edges.columns["weight"]]
            edges.columns["weight"] = weights
            are_changes = "-1" in weights and set(weights) <= {"1", "-1"}
            if (
                are_changes
                and self.konect_weights in _WITHOUT_NEGATIVE_WEIGHTS
                and not options.step
            ):
                edges = _at_the_end(edges, edges.end_columns(options), self.directed, findings)
        return Tables(nodes, edges, directed=self.directed)


def _at_the_end(changes: Table, ends: tuple[str, str], directed: bool, findings: Findings) -> Table:
    """The edges that are left, where a weight of 1 adds an edge and -1 removes it."""
    rows = list(range(len(changes.positions)))
    if "time" in changes.columns:
        times = read_numbers(changes.filled("time"), changes.place)
        rows.sort(key=times.__getitem__)
    sources, targets, weights = *map(changes.ids, ends), changes.columns["weight"]
    added: dict[object, list[int]] = {}
    for row in rows:
        pair = (sources[row], targets[row]) if directed else frozenset((sources[row], targets[row]))
        if weights[row] == "1":
            added.setdefault(pair, []).append(row)
        else:
            added.pop(pair, None)
            findings.add("removed_edges", changes.place(row))
    edges = changes.only(sorted(chain.from_iterable(added.values())))
    del edges.columns["weight"]
    return edges


def _on_two_sides(edges: Table, ends: tuple[str, str]) -> Table:
    """Prefix each id with its side, as in `left:1`. Returns the vertices, labelled by side."""
    nodes = Table.empty(edges.name, "id", "label")
    for column, side in zip(ends, ("left", "right"), strict=True):
        renamed = {id: f"{side}:{id}" for id in edges.ids(column)}
        edges.columns[column] = list(map(renamed.__getitem__, edges.ids(column)))
        for id in renamed.values():
            nodes.append(1, id, side)
    return nodes


def read_preamble(file: TextFile, options: ReadOptions) -> Preamble:
    start = [line.strip() for line in islice(file.lines(), ROWS_TO_LOOK_AT)]
    comments = list(takewhile(_is_no_row, start))
    rows = start[len(comments) :]
    width = max(map(len, _rows(rows)), default=2)
    columns = () if options.source_column else _KONECT_COLUMNS[:width]
    if kind := _first_match(_KONECT, comments):
        preamble = Preamble(len(comments), kind[1] == "asym", kind[1] == "bip", columns=columns)
        preamble.konect_weights = kind[2]
        if counts := _first_match(_KONECT_COUNTS, comments):
            preamble.edges, left, right = map(int, counts.groups())
            preamble.vertices = left + right if preamble.two_sides else left
        return preamble
    preamble = Preamble(len(comments) if _first_match(_BANNER, comments) else 0)
    if direction := _first_match(_DIRECTION, comments):
        preamble.directed = not direction[1]
    are_weighted = all(_WEIGHTED_ROW.fullmatch(" ".join(row)) for row in _rows(rows))
    if named_format(file.path) is EDGE_LIST and options.step is None and are_weighted:
        preamble.columns = columns
    if counts := _first_match(_SNAP_COUNTS, comments):
        preamble.vertices, preamble.edges = (int(n.replace(",", "") or 0) for n in counts.groups())
    elif rows and (counts := _ROW_OF_COUNTS.match(rows[0])):
        vertices, edges, line = int(counts[1]), int(counts[2]), len(comments) + 1
        fits_the_columns = options.edge_columns and len(_cells(rows[0])) == len(_cells(rows[-1]))
        if not fits_the_columns and _are_counts(file, vertices, edges):
            place = f"{file.place(line)}, {rows[0]!r}"
            return Preamble(line, preamble.directed, False, vertices, edges, (), place)
    return preamble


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


def _rows(lines: Iterable[str]) -> Iterator[list[str]]:
    return (_cells(line) for line in lines if not _is_no_row(line))


def _cells(line: str) -> list[str]:
    return line.replace(",", " ").replace(";", " ").split()


def _is_no_row(line: str) -> bool:
    return not line or line.startswith(("#", "%", "```"))


def _first_match(form: re.Pattern[str], lines: list[str]) -> re.Match[str] | None:
    return next(filter(None, map(form.match, lines)), None)
