"""From a node table and an edge table to a checked graph that is ready to store."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.errors import InputError
from graphlode.formats import table as names
from graphlode.formats.findings import Finding, Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.table import Table
from graphlode.formats.values import typed_column

# Neo4j has room for 65,535 relationship types, and never frees one.
_MOST_EDGE_LABELS = 10_000

Columns = dict[str, list[Any]]


@dataclass(frozen=True)
class GraphData:
    nodes: Columns
    """`id` and the attributes."""
    edges: NDArray[np.int64]
    """One row an edge: its source and target as rows of `nodes`, and its index in `edge_labels`."""
    edge_labels: list[str | None]
    edge_attributes: Columns
    repeats: str
    """Which rows of `edges` are the same edge: `none`, `both ways` at most, or `any`."""
    findings: tuple[Finding, ...]


def build_graph(
    nodes: Table | None, edges: Table, options: ReadOptions, directed: bool, findings: Findings
) -> GraphData:
    source, target = _end_columns(edges, options)
    vertices = _vertices(nodes, options, findings) if nodes else {"id": []}
    ends = _resolve_ends(edges, (source, target), vertices, findings if nodes else Findings())
    if not vertices["id"]:
        raise InputError(f"{edges.name}: there are no nodes and no edges.")

    label = _edge_label_column(edges, options, (source, target))
    edge_labels, codes = _edge_labels(edges, label, findings)
    rows = np.column_stack([ends, codes])
    attributes = {
        name: typed_column(edges, name, findings)
        for name in edges.columns
        if name not in (source, target, label)
    }
    firsts, both_ways = _report_edges(edges, rows, directed, findings)
    if not attributes:  # otherwise a repeat may hold values of its own, and is stored too
        rows = rows[firsts]
    repeats = "any" if len(rows) > firsts.sum() else "both ways" if both_ways else "none"
    return GraphData(vertices, rows, edge_labels, attributes, repeats, findings.listed())


def _end_columns(edges: Table, options: ReadOptions) -> tuple[str, str]:
    source = edges.column_named(names.SOURCE, options.source_column)
    target = edges.column_named(names.TARGET, options.target_column)
    if source and target and source != target:
        return source, target
    if len(edges.columns) == 2 and not (source or target):
        source, target = edges.columns
        return source, target
    raise InputError(
        f"{edges.name}: found no source and target columns among "
        f"{', '.join(map(repr, list(edges.columns)[:12]))}. Name them with --source-column and "
        "--target-column; or, if there is no header, with --edge-columns source,target,label."
    )


def _vertices(nodes: Table, options: ReadOptions, findings: Findings) -> Columns:
    if not nodes.columns:
        raise InputError(f"{nodes.name}: there are no columns.")
    key = nodes.column_named(names.ID, options.id_column) or next(iter(nodes.columns))
    label = nodes.column_named(names.LABEL)
    columns = {"id": _ids(nodes, key)}
    for name, cells in nodes.columns.items():
        if name == label:
            columns["label"] = cells
        elif name != key:
            columns["id_" if name == "id" else name] = typed_column(nodes, name, findings)

    first_row: dict[str, int] = {}
    for row, vertex in enumerate(columns["id"]):
        earlier = first_row.setdefault(vertex, row)
        if earlier == row:
            if label and columns["label"][row] is None:
                findings.add("missing_labels", nodes.place(row))
        elif all(cells[row] == cells[earlier] for cells in columns.values()):
            findings.add("repeated_nodes", nodes.place(row))
        else:
            raise InputError(
                f"{nodes.place(row)}: the id {vertex!r} is also on {nodes.unit} "
                f"{nodes.positions[earlier]}, with other values."
            )
    return {name: [cells[row] for row in first_row.values()] for name, cells in columns.items()}


def _ids(table: Table, column: str) -> list[str]:
    cells = table.columns[column]
    if None in cells:
        raise InputError(f"{table.place(cells.index(None))}: the {column!r} cell is empty.")
    return list(map(str, cells)) if table.typed else cells


def _resolve_ends(
    edges: Table, columns: tuple[str, str], vertices: Columns, findings: Findings
) -> NDArray[np.int64]:
    """Each edge's ends as rows of `vertices`, to which unknown ones are added."""
    row_of = {vertex: row for row, vertex in enumerate(vertices["id"])}
    known = len(row_of)
    pairs = zip(*(_ids(edges, column) for column in columns), strict=True)
    flat = (row_of.setdefault(vertex, len(row_of)) for pair in pairs for vertex in pair)
    ends = np.fromiter(flat, np.int64).reshape(-1, 2)
    if len(row_of) > known:
        for cells in vertices.values():
            cells.extend([None] * (len(row_of) - known))
        vertices["id"] = list(row_of)
        strays = np.flatnonzero(ends.max(axis=1) >= known)
        place = f"{edges.place(strays[0])}, id {vertices['id'][known]!r}"
        findings.add("edges_to_unknown_vertices", place, len(strays))
    return ends


def _edge_label_column(edges: Table, options: ReadOptions, ends: tuple[str, str]) -> str | None:
    if options.ignore_edge_labels:
        return None
    if options.edge_label_column:
        return edges.column_named((), options.edge_label_column)
    # Gephi has an empty `Label` column, and a `Type` that only says whether edges are directed.
    telling = [
        name
        for name, cells in edges.columns.items()
        if name not in ends and any(c not in (None, "Directed", "Undirected") for c in cells)
    ]
    return names.find_name(telling, names.EDGE_LABEL)


def _edge_labels(
    edges: Table, column: str | None, findings: Findings
) -> tuple[list[str | None], NDArray[np.int64]]:
    if column is None:
        return [None], np.zeros(len(edges.positions), np.int64)
    labels = [None if cell is None else str(cell) for cell in edges.columns[column]]
    code = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    if None in code and len(code) > 1:
        findings.add("missing_edge_labels", edges.place(labels.index(None)), labels.count(None))
    if len(code) > _MOST_EDGE_LABELS:
        raise InputError(
            f"{edges.name}: {len(code):,} distinct edge labels, and the limit is "
            f"{_MOST_EDGE_LABELS:,}. If they are weights, load with --ignore-edge-labels."
        )
    if len(code) > max(100, len(labels) / 10):
        findings.add("rare_edge_labels", f"{edges.place(0)}, {labels[0]!r}", len(code))
    return list(code), np.fromiter(map(code.__getitem__, labels), np.int64)


def _report_edges(
    edges: Table, rows: NDArray[np.int64], directed: bool, findings: Findings
) -> tuple[NDArray[np.bool_], bool]:
    """Count loops and repeats. Returns which rows are no repeat, and whether any is a reverse."""
    firsts = _firsts(rows)
    reverses = firsts & ~_firsts(np.column_stack([np.sort(rows[:, :2]), rows[:, 2]]))
    oddities = {"self_loops": firsts & (rows[:, 0] == rows[:, 1]), "repeated_edges": ~firsts}
    if not directed:
        oddities["edges_both_ways"] = reverses
    for kind, odd in oddities.items():
        if odd.any():
            findings.add(kind, edges.place(int(odd.argmax())), int(odd.sum()))
    return firsts, bool(reverses.any())


def _firsts(rows: NDArray[np.int64]) -> NDArray[np.bool_]:
    order = np.lexsort(rows.T)
    firsts = np.ones(len(rows), np.bool_)
    firsts[order[1:]] = np.diff(rows[order], axis=0).any(axis=1)
    return firsts
