"""From a node table and an edge table to a checked graph, or graphs, ready to store."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.errors import InputError
from graphlode.formats import limits
from graphlode.formats.build import oddities
from graphlode.formats.build.grouping import grouped, report_total
from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables.table import Table, Tables
from graphlode.formats.tables.values import typed_column

Columns = dict[str, list[Any]]


@dataclass(frozen=True)
class GraphData:
    """One graph, or some of the graphs of a collection."""

    nodes: Columns
    """`id`, the attributes and, in a collection, `graph`."""
    edges: NDArray[np.int64]
    """One row an edge: its source and target as rows of `nodes`, and its index in `edge_labels`."""
    edge_labels: list[str | None]
    edge_attributes: Columns
    repeats: str = "any"
    """Which rows of `edges` are the same edge: `none`, `both ways` at most, or `any`."""
    graphs: Columns | None = None
    """In a collection: `id`, perhaps `class`, and whatever else is known of each graph."""
    molecules: bool = False
    directed: bool = False
    sequences: bool = False
    """Whether the graphs are sequences, and the edges their changes."""
    unmined: tuple[str, ...] = ()
    """Columns of `nodes` that are stored, and are no attributes: the numbers behind bins."""


def build_graph(
    tables: Tables, options: ReadOptions, directed: bool, findings: Findings
) -> GraphData:
    tables = grouped(tables, options, findings)
    nodes, edges, graphs = tables.nodes, tables.edges, tables.graphs
    # Where edges name their graph, an id need only be unique within it.
    key = ["graph", "id"] if "graph" in edges.columns else ["id"]
    end_columns = edges.end_columns(options.source_column, options.target_column)
    vertices = (
        vertex_columns(nodes, key, options, findings) if nodes else {name: [] for name in key}
    )
    ends = _resolve_ends(edges, end_columns, vertices, key, findings if nodes else Findings())
    if graphs and "graph" not in key:
        _keep_within_graphs(edges, ends, vertices)

    structure = (*end_columns, "graph")
    label = edge_label_column(edges, options, structure)
    edge_labels, codes = _edge_labels(edges, label, findings)
    rows = np.column_stack([ends, codes])
    if tables.lists_both_ways and not directed:
        kept = np.flatnonzero(~oddities.repeats(rows)[1])
        rows, edges = rows[kept], edges.only(kept.tolist())
    attributes = {
        name: typed_column(edges, name, options, findings)
        for name in edges.columns
        if name not in (*structure, label)
    }
    firsts, both_ways = oddities.report_edges(edges, rows, directed, findings)
    oddities.report_similar_ids(edges.name, vertices["id"], findings)
    if not attributes:  # otherwise a repeat may hold values of its own, and is stored too
        rows = rows[firsts]
    repeats = "any" if len(rows) > firsts.sum() else "both ways" if both_ways else "none"
    graph_columns = graphs.columns if graphs else None
    return GraphData(
        vertices,
        rows,
        edge_labels,
        attributes,
        repeats,
        graph_columns,
        tables.molecules,
        directed,
        unmined=raw_columns(nodes),
    )


def raw_columns(nodes: Table | None) -> tuple[str, ...]:
    return tuple(name for name, kind in (nodes.types if nodes else {}).items() if kind == "raw")


def _keys(columns: list[list[str]]) -> Iterable[Hashable]:
    return columns[0] if len(columns) == 1 else zip(*columns, strict=True)


def vertex_columns(
    nodes: Table, key: list[str], options: ReadOptions, findings: Findings
) -> Columns:
    nodes.rename(nodes.id_column(None if nodes.has_own_ids else options.id_column), "id")
    if label := nodes.column_named(names.LABEL):
        nodes.rename(label, "label")
    columns = {"id": nodes.ids("id")} | {
        name: cells if name in ("label", "graph") else typed_column(nodes, name, options, findings)
        for name, cells in nodes.columns.items()
        if name != "id"
    }
    if label:
        oddities.report_similar(nodes, columns["label"], findings)
    report_total(nodes, findings)
    raw = raw_columns(nodes)
    oddities.report_amounts({k: v for k, v in columns.items() if k not in raw}, findings)
    first_row: dict[Hashable, int] = {}
    for row, vertex in enumerate(_keys([columns[name] for name in key])):
        earlier = first_row.setdefault(vertex, row)
        if earlier == row:
            if label and columns["label"][row] is None:
                findings.add("missing_labels", nodes.place(row))
        elif all(cells[row] == cells[earlier] for cells in columns.values()):
            findings.add("repeated_nodes", nodes.place(row))
        else:
            fix = " Give the edges a `graph` column." if "graph" in columns.keys() - key else ""
            fix += " Snapshots need a `sequence` column too." if "time" in columns else ""
            raise InputError(
                f"{nodes.place(row)}: the id {columns['id'][row]!r} is also on {nodes.unit} "
                f"{nodes.positions[earlier]}, with other values.{fix}"
            )
    return {name: [cells[row] for row in first_row.values()] for name, cells in columns.items()}


def _resolve_ends(
    edges: Table, columns: tuple[str, str], vertices: Columns, key: list[str], findings: Findings
) -> NDArray[np.int64]:
    """Each edge's ends as rows of `vertices`, to which unknown ones are added."""
    row_of = {vertex: row for row, vertex in enumerate(_keys([vertices[name] for name in key]))}
    known = len(row_of)
    scope = [edges.columns[name] for name in key[:-1]]
    pairs = zip(*(_keys([*scope, edges.ids(column)]) for column in columns), strict=True)
    flat = (row_of.setdefault(vertex, len(row_of)) for pair in pairs for vertex in pair)
    ends = np.fromiter(flat, np.int64).reshape(-1, 2)
    if known and len(ends) > 1 and ends.min() >= known and not edges.has_own_ids:
        raise InputError(
            f"{edges.name}: no id under {columns[0]!r} or {columns[1]!r}, such as "
            f"{edges.columns[columns[0]][0]!r}, is a node's id, such as {vertices['id'][0]!r}. "
            "Name the right columns with --id-column, --source-column and --target-column."
        )
    if added := list(row_of)[known:]:
        for name, cells in vertices.items():
            if name not in key:
                cells += [None] * len(added)
            else:
                cells += [v[key.index(name)] if isinstance(v, tuple) else v for v in added]
        strays = np.flatnonzero(ends.max(axis=1) >= known)
        place = f"{edges.place(strays[0])}, id {vertices['id'][known]!r}"
        findings.add("edges_to_unknown_vertices", place, len(strays))
    return ends


def _keep_within_graphs(edges: Table, ends: NDArray[np.int64], vertices: Columns) -> None:
    graphs, ids = vertices["graph"], vertices["id"]
    for row, (source, target) in enumerate(ends.tolist()):
        if graphs[source] != graphs[target] or graphs[source] is None:
            raise InputError(
                f"{edges.place(row)}: {ids[source]!r} and {ids[target]!r} are not vertices "
                "of one graph."
            )


def edge_label_column(edges: Table, options: ReadOptions, taken: tuple[str, ...]) -> str | None:
    if options.ignore_edge_labels:
        return None
    if options.edge_label_column:
        return edges.column_named((), options.edge_label_column)
    telling = [  # Gephi writes a `Label` column even if it is empty
        name
        for name, cells in edges.columns.items()
        if name not in taken and any(cell is not None for cell in cells)
    ]
    return names.find_name(telling, names.EDGE_LABEL)


def _edge_labels(
    edges: Table, column: str | None, findings: Findings
) -> tuple[list[str | None], NDArray[np.int64]]:
    if column is None:
        return [None], np.zeros(len(edges.positions), np.int64)
    labels = [None if cell is None else str(cell) for cell in edges.columns[column]]
    code = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    if len(code) > limits.MOST_EDGE_LABELS:
        raise limits.too_many_edge_labels(edges.name)
    oddities.report_edge_labels(edges, labels, findings)
    return list(code), np.fromiter(map(code.__getitem__, labels), np.int64)
