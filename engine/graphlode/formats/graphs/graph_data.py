"""From a node table and an edge table to a checked graph, or graphs, ready to store."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count
from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from graphlode.errors import InputError
from graphlode.formats.graphs.collection import grouped, report_total
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables.table import Table, Tables
from graphlode.formats.tables.values import parse_numbers, typed_column
from graphlode.patterns.name_properties import is_called_a_code

# Neo4j has room for 65,535 relationship types, and never frees one.
_MOST_EDGE_LABELS = 10_000

ColumnData = dict[str, list[Any]]
_WHOLE_AS_REAL = re.compile(r"(-?[0-9]+)[.,]0+")
_MANY_NUMBERS = 30
_MANY_LABELS = 100


@dataclass(frozen=True)
class GraphData:
    """One graph, or some of the graphs of a collection."""

    nodes: ColumnData
    """`id`, the attributes and, in a collection, `graph`."""
    edges: NDArray[np.int64]
    """One row an edge: its source and target as rows of `nodes`, and its index in `edge_labels`."""
    edge_labels: list[str | None]
    edge_attributes: ColumnData
    repeats: str = "any"
    """Whether `edges` repeats an edge: `none`; `both ways`, only in reverse; or `any`."""
    graphs: ColumnData | None = None
    """In a collection: `id`, perhaps `class`, and whatever else is known of each graph."""
    molecules: bool = False
    directed: bool = False
    sequences: bool = False
    """Whether the graphs are sequences, and the edges their changes."""
    unmined: tuple[str, ...] = ()
    """Columns of `nodes` that are stored but not mined: the numbers behind bins."""
    schema: str | None = None
    """For plain tables, their keys and links, as JSON."""
    cuts: str | None = None
    """For binned columns, where their bins start, as JSON."""


def build_graph(
    tables: Tables,
    options: ReadOptions,
    directed: bool,
    findings: Findings,
    stored_ids: Sequence[str] = (),
) -> GraphData:
    """`stored_ids`: for an append, the edges' ends that only the data set has."""
    tables = grouped(tables, options, findings)
    nodes, edges, graphs = tables.nodes, tables.edges, tables.graphs
    # Where edges name their graph, an id need only be unique within it.
    key = ["graph", "id"] if "graph" in edges.columns else ["id"]
    end_columns = edges.end_columns(options)
    vertices = vertex_columns(nodes, key, options, findings) if nodes else {k: [] for k in key}
    for name, cells in vertices.items():
        cells += stored_ids if name == "id" else [None] * len(stored_ids)
    ends = _resolve_ends(edges, end_columns, vertices, key, findings if nodes else Findings())
    if graphs and "graph" not in key:
        _keep_within_graphs(edges, ends, vertices)

    structure = (*end_columns, "graph")
    label = edges.edge_label_column(options, structure)
    edge_labels, codes = _edge_labels(edges, label, findings)
    rows = np.column_stack([ends, codes])
    if tables.lists_both_ways and not directed:
        kept = np.flatnonzero(~_repeats(rows)[1])
        rows, edges = rows[kept], edges.only(kept.tolist())
    attributes = {
        name: typed_column(edges, name, options, findings)
        for name in edges.columns
        if name not in (*structure, label)
    }
    if label is None and not options.ignore_edge_labels:
        for name, cells in attributes.items():
            if any(cell is not None for cell in cells):
                findings.add_once("unmined_edge_columns", name)
    again, reverses = _repeats(rows)
    report_rows("self_loops", edges, ~again & (rows[:, 0] == rows[:, 1]), findings)
    report_rows("repeated_edges", edges, again, findings)
    if not directed:
        report_rows("edges_both_ways", edges, reverses, findings)
    report_similar_ids(edges.name, vertices["id"], findings)
    if not attributes:  # otherwise a repeat may hold values of its own, and is stored too
        rows = rows[~again]
    repeats = "any" if attributes and again.any() else "both ways" if reverses.any() else "none"
    return GraphData(
        nodes=vertices,
        edges=rows,
        edge_labels=edge_labels,
        edge_attributes=attributes,
        repeats=repeats,
        graphs=graphs.columns if graphs else None,
        molecules=tables.molecules,
        directed=directed,
        unmined=nodes.raw_columns if nodes else (),
        schema=tables.schema,
    )


def check_edge_labels(labels: int, place: str) -> None:
    if labels > _MOST_EDGE_LABELS:
        raise InputError(
            f"{place}: more than {_MOST_EDGE_LABELS:,} distinct edge labels, which is the limit. "
            "If they are weights, load with --bins edge-label=4 or --ignore-edge-labels."
        )


def _keys(columns: list[list[str]]) -> Iterable[Hashable]:
    return columns[0] if len(columns) == 1 else zip(*columns, strict=True)


def vertex_columns(
    nodes: Table, key: list[str], options: ReadOptions, findings: Findings
) -> ColumnData:
    nodes.rename(nodes.id_column(options.id_column), "id")
    if label := nodes.column_named(names.LABEL):
        nodes.rename(label, "label")
    columns = {"id": nodes.ids("id")} | {
        name: cells if name in ("label", "graph") else typed_column(nodes, name, options, findings)
        for name, cells in nodes.columns.items()
        if name != "id"
    }
    if label:
        _report_similar(nodes, columns["label"], findings)
    report_total(nodes, findings)
    for name, cells in columns.items():
        if nodes.types.get(name) != "raw" and _has_many_numbers(name, cells):
            findings.add_once("numeric_attributes", name)
    keys = list(_keys([columns[name] for name in key]))
    if len(set(keys)) == len(keys) and not (label and None in columns["label"]):
        return {name: cells.copy() for name, cells in columns.items()}  # nothing to report
    first_row: dict[Hashable, int] = {}
    for row, vertex in enumerate(keys):
        earlier = first_row.setdefault(vertex, row)
        if earlier == row:
            if label and columns["label"][row] is None:
                findings.add("missing_labels", nodes.place(row))
        elif all(cells[row] == cells[earlier] for cells in columns.values()):
            findings.add("repeated_nodes", nodes.place(row))
        else:
            fix = " Give the edges a `graph` column." if "graph" in columns.keys() - key else ""
            fix += " Snapshots need a `sequence` column too." if "time" in columns else ""
            other = f"on {nodes.unit} {nodes.positions[earlier]}"
            if nodes.files and nodes.files[earlier] != nodes.files[row]:
                other = f"in {nodes.place(earlier)}"
                fix = " If each type has its own ids, write headers such as :ID(Person)."
            raise InputError(
                f"{nodes.place(row)}: the id {columns['id'][row]!r} is also {other}, with other "
                f"values.{fix}"
            )
    return {name: [cells[row] for row in first_row.values()] for name, cells in columns.items()}


def _resolve_ends(
    edges: Table, columns: tuple[str, str], vertices: ColumnData, key: list[str], findings: Findings
) -> NDArray[np.int64]:
    """Each edge's ends as rows of `vertices`, to which unknown ones are added."""
    row_of = defaultdict(None, zip(_keys([vertices[name] for name in key]), count()))
    known = len(row_of)
    row_of.default_factory = count(known).__next__
    scope = [edges.columns[name] for name in key[:-1]]
    pairs = zip(*(_keys([*scope, edges.ids(column)]) for column in columns), strict=True)
    flat = map(row_of.__getitem__, chain.from_iterable(pairs))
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
        unknown = np.flatnonzero(ends.max(axis=1) >= known)
        place = f"{edges.place(unknown[0])}, id {vertices['id'][known]!r}"
        findings.add("edges_to_unknown_vertices", place, len(unknown))
    return ends


def _keep_within_graphs(edges: Table, ends: NDArray[np.int64], vertices: ColumnData) -> None:
    graphs, ids = vertices["graph"], vertices["id"]
    of_source, of_target = np.array(graphs, object)[ends].T
    missing = np.array([graph is None for graph in graphs], np.bool_)[ends[:, 0]]
    for row in np.flatnonzero((of_source != of_target) | missing)[:1]:
        source, target = ends[row]
        raise InputError(
            f"{edges.place(row)}: {ids[source]!r} and {ids[target]!r} are not vertices "
            "of one graph."
        )


def _edge_labels(
    edges: Table, column: str | None, findings: Findings
) -> tuple[list[str | None], NDArray[np.int64]]:
    if column is None:
        return [None], np.zeros(len(edges.positions), np.int64)
    labels = edges.texts(column)
    code = {label: index for index, label in enumerate(dict.fromkeys(labels))}
    check_edge_labels(len(code), edges.name)
    _report_edge_labels(edges, labels, findings)
    return list(code), np.fromiter(map(code.__getitem__, labels), np.int64)


def report_rows(kind: str, table: Table, flagged: NDArray[np.bool_], findings: Findings) -> None:
    if flagged.any():
        findings.add(kind, table.place(int(flagged.argmax())), int(flagged.sum()))


def _report_similar(table: Table, labels: list[Any], findings: Findings) -> None:
    """Words that differ only in case, outer spaces, a final stop or Unicode form may be typos."""
    spelled: dict[str, str] = {}
    lookalikes = []
    texts = dict.fromkeys(filter(str.__instancecheck__, labels))  # far faster than a loop
    for label in (text for text in texts if len(text) > 2):
        earlier = spelled.setdefault(normalize("NFKC", label).casefold().strip().rstrip("."), label)
        if earlier != label:
            lookalikes.append((label, earlier))
    if lookalikes:
        label, earlier = lookalikes[0]
        place = f"{table.place(labels.index(label))}, {label!r} and {earlier!r}"
        findings.add("similar_labels", place, len(lookalikes))


def report_similar_ids(name: str, ids: list[str], findings: Findings) -> None:
    """Those that differ in their Unicode form, or as 2 and 2.0 do. The case of an id may matter."""
    flagged = [id for id in ids if (not id.isascii() or id.endswith("0")) and _usual_form(id) != id]
    spelled = {id: id for id in ids} if flagged else {}
    for id in dict.fromkeys(flagged):
        if (earlier := spelled.setdefault(_usual_form(id), id)) != id:
            findings.add("similar_ids", f"{name}, {id!a} and {earlier!a}")


def _usual_form(id: str) -> str:
    whole = _WHOLE_AS_REAL.fullmatch(id)
    return whole[1] if whole else normalize("NFKC", id)


def _has_many_numbers(name: str, cells: list[Any]) -> bool:
    if name == "label" and _are_amounts({cell for cell in cells if isinstance(cell, str)}):
        return True
    if is_called_a_code(name) or not {int, float} & set(map(type, cells)):
        return False
    return len({cell for cell in cells if type(cell) in (int, float)}) > _MANY_NUMBERS


def _report_edge_labels(edges: Table, labels: list[str | None], findings: Findings) -> None:
    _report_similar(edges, labels, findings)
    distinct = set(filter(None, labels))
    if distinct and None in labels:
        findings.add("missing_edge_labels", edges.place(labels.index(None)), labels.count(None))
    rare = len(distinct) > max(_MANY_LABELS, len(labels) / 10)
    if _are_amounts(distinct) or (rare and parse_numbers(distinct)):
        findings.add("numeric_edge_labels", f"{edges.place(0)}, {labels[0]!r}", len(distinct))
    elif rare:
        findings.add("rare_edge_labels", f"{edges.place(0)}, {labels[0]!r}", len(distinct))


def _are_amounts(labels: set[str]) -> bool:
    """Whether labels look like measurements. Whole numbers, or only a few, are likely codes."""
    if len(labels) <= _MANY_NUMBERS or all(map(str.isdecimal, labels)):
        return False
    return bool(parse_numbers(labels))


def _repeats(rows: NDArray[np.int64]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which rows repeat an earlier edge, and which others are the reverse of one."""
    sources, targets, labels = rows.T
    again = _seen_before(sources, targets, labels)
    either_way = _seen_before(np.minimum(sources, targets), np.maximum(sources, targets), labels)
    return again, ~again & either_way


def _seen_before(
    sources: NDArray[np.int64], targets: NDArray[np.int64], labels: NDArray[np.int64]
) -> NDArray[np.bool_]:
    pairs = sources << 32 | targets  # one key sorts far quicker than two
    order = np.lexsort((pairs, labels))
    seen = np.zeros(len(pairs), np.bool_)
    seen[order[1:]] = (np.diff(pairs[order]) == 0) & (np.diff(labels[order]) == 0)
    return seen
