"""The TU Dortmund format (Morris et al., 2020): a folder of NAME_A.txt, NAME_graph_labels.txt, ...

Row i of a file describes the i-th vertex, edge or graph, counting from 1.
"""

from pathlib import Path
from sys import intern

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.table import Table, Tables
from graphlode.formats.text import TextFile

_PARTS = ("A", "graph_indicator")
_EXTRAS = [f"{of}_{what}" for of in ("node", "edge", "graph") for what in ("labels", "attributes")]


def tu_files(folder: Path) -> dict[str, Path]:
    """The files that are there, by their role; none if this is no such folder."""
    found = sorted(folder.glob("*_A.txt")) or sorted(folder.glob("raw/*_A.txt"))
    if not found:
        return {}
    if len(found) > 1:
        raise InputError(f"{folder}: both {found[0].name} and {found[1].name}. Keep only one.")
    stem = found[0].name.removesuffix("A.txt")
    paths = {role: found[0].with_name(f"{stem}{role}.txt") for role in (*_PARTS, *_EXTRAS)}
    return {role: path for role, path in paths.items() if role in _PARTS or path.exists()}


def read_tu(
    files: dict[str, Path], encoding: str | None, directed: bool, findings: Findings
) -> Tables:
    def read(role: str, *columns: str) -> Table:
        return _rows(TextFile(files[role], encoding, findings), columns)

    edges, nodes = read("A", "source", "target"), read("graph_indicator", "graph")
    nodes.columns["id"] = [str(row + 1) for row in range(len(nodes.positions))]
    for row, graph in enumerate(nodes.columns["graph"]):
        if not graph.isdecimal():
            raise InputError(f"{nodes.place(row)}: {graph[:40]!r} is not the number of a graph.")
    extras = {role: read(role) for role in _EXTRAS if role in files}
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
            joined = [",".join(cells) for cells in zip(*extra.columns.values(), strict=True)]
            table.columns["class" if of == "graph" else "label"] = list(map(intern, joined))
        else:
            table.columns |= extra.columns

    known = set(nodes.columns["id"])
    ends = list(zip(edges.columns["source"], edges.columns["target"], strict=True))
    for row, pair in enumerate(ends):
        if not known.issuperset(pair):
            raise InputError(f"{edges.place(row)}: vertices run from 1 to {len(known):,}.")
    return Tables(nodes, edges if directed else _one_way(edges, ends), graphs)


def _rows(file: TextFile, names: tuple[str, ...]) -> Table:
    table = Table.empty(str(file.path), *names)
    for number, line in enumerate(file.lines(), 1):
        cells = line.replace(",", " ").split()
        if not cells or cells[0] == "#":
            continue
        if not table.columns:
            table = Table.empty(table.name, *(f"attribute_{i + 1}" for i in range(len(cells))))
        if len(cells) != len(table.columns):
            raise InputError(
                f"{file.place(number)}: {len(cells)} values, not {len(table.columns)}."
            )
        table.append(number, *map(intern, cells))
    return table


def _one_way(edges: Table, ends: list[tuple[str, str]]) -> Table:
    """The format writes an undirected edge once from each end."""
    labels = edges.columns.get("label") or [None] * len(ends)
    seen, rows = set(), []
    for row, ((source, target), label) in enumerate(zip(ends, labels, strict=True)):
        if (target, source, label) not in seen:
            seen.add((source, target, label))
            rows.append(row)
    return edges.only(rows)
