"""A folder with a table for each type of node and relationship, as neo4j-admin takes them.

A table with no column of labels or types takes its type from its file's name.
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from graphlode.formats.compression import without_compression
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.records import all_directed
from graphlode.formats.read.table_files import Source, open_tables
from graphlode.formats.sources import no_graph_in
from graphlode.formats.tables import headers, neo4j_headers
from graphlode.formats.tables import table as names
from graphlode.formats.tables.grid import GridLayout
from graphlode.formats.tables.table import ROLE, SURE_ROLE, Table, Tables, find_name
from graphlode.formats.tables.values import typed_column

_HEADER = re.compile(r"[-_. ]?headers?[-_. ]?", re.IGNORECASE)
_KIND = "nodes?|vertices|edges?|rel(?:ationship)?s?|links"
_AROUND_A_TYPE = re.compile(
    rf"^(.*\.)?({_KIND})[-_. ]|([-_. ]({_KIND}|part[-_]?\d*|\d+))+$", re.IGNORECASE
)


def read_tables_by_type(
    folder: Path, files: list[Path], options: ReadOptions, findings: Findings
) -> Tables:
    read = list(_with_headers(files, options, findings))
    is_edges = partial(_is_edge_header, options)
    nodes = [(path, table) for path, table in read if not is_edges(list(table.columns))]
    edges = [(path, table) for path, table in read if is_edges(list(table.columns))]
    has_roles = any(neo4j_headers.has_roles(table) for _, table in read)
    if not edges or not (nodes or has_roles):
        raise no_graph_in(folder, files)
    if len(nodes) == len(edges) == 1 and not has_roles:  # the usual two tables, under other names
        return Tables(nodes[0][1], edges[0][1])
    neo4j_headers.take_neo4j_headers([table for _, table in read])
    directions = {headers.take_direction(one, options, findings) is not False for _, one in edges}
    for path, table in nodes:
        label = table.column_named(names.LABEL)
        if ":ID" in table.columns:  # a column `label` is then a property
            label = label if label and ROLE.search(label) else None
        table.rename(table.id_column(table.column_named(_id_names(options))), "id")
        _settle(table, ["id"], label, path, options, findings)
    for path, table in edges:
        ends = table.end_columns(options)
        label = table.edge_label_column(options, ends)
        if has_roles and not options.edge_label_column:  # a column `type` is then a property
            label = label if label and ROLE.search(label) else None
        table.rename(ends[0], "source")
        table.rename(ends[1], "target")
        _settle(table, ["source", "target"], label, path, options, findings)
    all_nodes, all_edges = (stacked(folder, [one for _, one in some]) for some in (nodes, edges))
    all_nodes.may_group = all_edges.may_group = not has_roles
    directed = all_directed(directions, str(folder), findings)
    return Tables(all_nodes if nodes else None, all_edges, directed=directed)


def stacked(folder: Path, tables: Sequence[Table]) -> Table:
    """The rows of all these tables, whose cells have their types already."""
    whole = Table(str(folder), {}, [], typed=True, has_own_ids=True)
    whole.positions = [position for table in tables for position in table.positions]
    whole.files = [table.name for table in tables for _ in table.positions]
    for name in dict.fromkeys(name for table in tables for name in table.columns):
        whole.columns[name] = [
            cell
            for table in tables
            for cell in table.columns.get(name) or [None] * len(table.positions)
        ]
    return whole


def _id_names(options: ReadOptions) -> Sequence[str]:
    return [options.id_column, *names.ID] if options.id_column else names.ID


def _is_edge_header(options: ReadOptions, cells: list[str]) -> bool:
    """A node may have properties called `from` and `to`, so a declared role goes first."""
    roles = {
        role[1].upper() for cell in filter(SURE_ROLE.search, cells) if (role := ROLE.search(cell))
    }
    if roles & {"ID", "START_ID"}:
        return "START_ID" in roles
    return headers.is_edge_header(options, cells)


def _with_headers(
    files: list[Path], options: ReadOptions, findings: Findings
) -> Iterator[tuple[Path, Table]]:
    """The tables of nodes or edges. A header may be in a file of its own, and serve several."""

    def is_header(cells: list[str]) -> bool:
        return _is_edge_header(options, cells) or bool(find_name(cells, _id_names(options)))

    lone_headers: dict[Path, GridLayout] = {}
    headless: dict[Path, Source] = {}
    for path in files:
        if path.is_file() and not path.stat().st_size:
            continue
        source = open_tables(path, "edges", options, findings)["edges"]
        if isinstance(source, Table) and is_header(list(source.columns)):
            yield path, source
        elif isinstance(source, Table) or not (layout := source.layout(is_header)).has_header:
            headless[path] = source
        elif (table := source.read(layout, findings)).positions or not _HEADER.search(path.name):
            yield path, table
        else:
            lone_headers[path.with_name(_HEADER.sub("", _stem(path)) or "-")] = layout
    for path, source in headless.items():
        bare = _plain(path.with_name(_stem(path)))
        fitting = [base for base in lone_headers if bare.startswith(_plain(base).rstrip("-"))]
        if not fitting or isinstance(source, Table):
            findings.add_once("unread_files", path.name)
            continue
        base = max(fitting, key=lambda base: len(_plain(base)))
        layout = lone_headers[base]._replace(first_line=1, has_header=False)
        yield base.with_name(f"{base.name}.csv"), source.read(layout, findings, layout.first_row)


def _stem(path: Path) -> str:
    return without_compression(path).stem


def _plain(path: Path) -> str:
    return str(path.with_name(re.sub(r"[_. ]", "", path.name.lower()) or "-"))


def _settle(
    table: Table,
    key: list[str],
    label: str | None,
    path: Path,
    options: ReadOptions,
    findings: Findings,
) -> None:
    """Give the table a `label` column, and its other cells their types."""
    if label is None:
        type = _AROUND_A_TYPE.sub("", _stem(path))
        table.put("label", [type] * len(table.positions))
        findings.add_once("types_from_names", type)
    else:
        table.rename(label, "label")
    for name in table.columns:
        if name in key:
            table.columns[name] = table.texts(name)
        elif name != "label":
            table.columns[name] = typed_column(table, name, options, findings)
