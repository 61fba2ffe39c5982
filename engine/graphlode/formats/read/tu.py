"""The TU Dortmund format (Morris et al., 2020): a folder of NAME_A.txt, NAME_graph_labels.txt, ...

Row i of a file describes the i-th vertex, edge or graph, counting from 1.
"""

import re
from itertools import islice, repeat
from pathlib import Path
from sys import intern
from unicodedata import normalize

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.read.text import TextFile
from graphlode.formats.sources import TU_EXTRAS
from graphlode.formats.tables.table import Table, Tables

_LINES_AT_ONCE = 20_000
_PLAIN_TEXT = re.compile(r"[-+.,0-9eE\n]+")
_WHOLE = re.compile(r"[0-9]{1,15}(\.[0-9]*)?([eE]\+?[0-9]{1,2})?")
_PLAIN_WHOLE = re.compile(r"0|[1-9][0-9]{0,14}")


def read_tu(files: dict[str, Path], encoding: str | None, findings: Findings) -> Tables:
    def read(role: str, *columns: str) -> Table:
        file = TextFile(files[role], encoding, findings)
        return _plain_rows(file, columns) or _rows(file, columns)

    edges, nodes = read("A", "source", "target"), read("graph_indicator", "graph")
    nodes.columns["id"] = [str(row + 1) for row in range(len(nodes.positions))]
    _as_whole(nodes, "graph", "graph")
    extras = {role: read(role) for role in TU_EXTRAS if role in files}
    ids = sorted(set(nodes.columns["graph"]), key=int)
    if "graph_labels" in extras and ids and int(ids[-1]) <= len(extras["graph_labels"].positions):
        first = min(int(ids[0]), 1)  # a graph may have a class and no vertex
        ids = [str(first + row) for row in range(len(extras["graph_labels"].positions))]
    graphs = Table(nodes.name, {"id": ids}, range(1, len(ids) + 1), unit="graph")

    for role, extra in extras.items():
        of, what = role.split("_")
        table = {"node": nodes, "edge": edges, "graph": graphs}[of]
        if len(extra.positions) != len(table.positions):
            raise InputError(
                f"{extra.name}: {len(extra.positions):,} rows, but there are "
                f"{len(table.positions):,} {of}s."
            )
        if what == "labels":
            texts = ([cell or "" for cell in cells] for cells in extra.columns.values())
            joined = map(",".join, zip(*texts, strict=True))
            table.columns["class" if of == "graph" else "label"] = list(map(intern, joined))
        else:
            table.columns |= {name: _respelled(cells) for name, cells in extra.columns.items()}

    known = set(nodes.columns["id"])
    for end in "source", "target":
        _as_whole(edges, end, "vertex")
        if strays := set(edges.columns[end]) - known:
            row = next(row for row, cell in enumerate(edges.columns[end]) if cell in strays)
            raise InputError(f"{edges.place(row)}: vertices run from 1 to {len(known):,}.")
    return Tables(nodes, edges, graphs, lists_both_ways=True)


def _respelled(cells: list[str | None]) -> list[str | None]:
    """Attributes are numbers in this format, so 0.5 and 0.50 are one value."""
    try:
        texts = (text for text in set(cells) if text and not text.isdecimal())
        plain = {text: repr(float(normalize("NFKC", text).replace(",", "."))) for text in texts}
    except ValueError:
        return cells
    return [plain.get(cell or "", cell) for cell in cells]


def _as_whole(table: Table, column: str, what: str) -> None:
    """numpy.savetxt writes 1 as 1.000000000000000000e+00."""
    cells, plain = table.filled(column), {}
    distinct = dict.fromkeys(cells)
    if all(map(_PLAIN_WHOLE.fullmatch, distinct)):
        return
    for text in distinct:
        if not _WHOLE.fullmatch(text) or not float(text).is_integer():
            place = table.place(cells.index(text))
            raise InputError(f"{place}: {text[:40]!r} is not the number of a {what}.")
        plain[text] = str(int(float(text)))
    cells[:] = map(plain.__getitem__, cells)


def _plain_rows(file: TextFile, names: tuple[str, ...]) -> Table | None:
    """The fast path, for the usual file: equally many numbers on each line, between commas."""
    lines = file.lines()
    table = Table.empty(str(file.path), *names)
    while batch := list(islice(lines, _LINES_AT_ONCE)):
        width = len(table.columns) or batch[0].count(",") + 1
        text = "".join(batch).replace(", ", ",").removesuffix("\n")
        cells = text.replace("\n", ",").split(",")
        commas = set(map(str.count, batch, repeat(",")))
        if commas != {width - 1} or not _PLAIN_TEXT.fullmatch(text) or not all(cells):
            return None
        table.columns = table.columns or {f"attribute_{at + 1}": [] for at in range(width)}
        for at, column in enumerate(table.columns.values()):
            column += map(intern, cells[at::width])
        table.positions = range(1, len(table.positions) + len(batch) + 1)
    return table


def _rows(file: TextFile, names: tuple[str, ...]) -> Table:
    table = Table.empty(str(file.path), *names)
    for number, line in enumerate(file.lines(), 1):
        delimiter = ";" if ";" in line else "," if "," in line and "\t" not in line else None
        cells = [intern(cell.strip(' \t\n",')) or None for cell in line.split(delimiter)]
        if not any(cells) or line.startswith(("# ", "#\n", "```", "sep=")):
            continue
        if not table.columns:
            table = Table.empty(table.name, *(f"attribute_{i + 1}" for i in range(len(cells))))
        if len(cells) < len(table.columns) or any(cells[len(table.columns) :]):
            raise InputError(
                f"{file.place(number)}: {len(cells)} values, not {len(table.columns)}."
            )
        table.append(number, *cells)
    if not names:  # a delimiter at the end of each line makes an empty column
        table.columns = {name: cells for name, cells in table.columns.items() if any(cells)}
    return table
