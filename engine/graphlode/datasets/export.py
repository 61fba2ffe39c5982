"""A data set, written to files or handed to py2neo."""

import io
import json
from collections import defaultdict
from datetime import date, datetime
from pathlib import Path
from typing import Any

from graphlode.datasets.loader import check_not_a_source
from graphlode.errors import InputError
from graphlode.formats.extras import library
from graphlode.formats.sources import COLUMN_TYPES, ROLES, table_in
from graphlode.formats.tables.exact_columns import (
    COLLECTION,
    PROPERTIES,
    exact_column,
    id_prefix,
    is_plain_text,
    suggests_a_job,
)
from graphlode.formats.tables.table import unused_name
from graphlode.formats.write.atomic import refuse_to_replace, write_file, write_files
from graphlode.formats.write.graphs import graphml_bytes
from graphlode.formats.write.tabular import Content, flat, parquet_bytes, workbook_bytes, write_csv
from graphlode.options import invalid
from graphlode.patterns.changes import KINDS
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.subgraphs import (
    Node,
    Properties,
    Relationship,
    Subgraph,
    read_subgraph,
)

_FORMATS = ("csv", "parquet", "xlsx", "graphml")
_READ_AS_TEXT = ("label", "class", "graph", "sequence")
_LIST_TYPES = {str: "string", int: "long", float: "double", bool: "boolean"}


def export_dataset(
    connection: Connection,
    record: DatasetRecord,
    output: str | Path,
    format: str | None = None,
    force: bool = False,
) -> None:
    """GraphML and a workbook are one file. CSV and Parquet are a folder with a file a table."""
    path = Path(output).expanduser().resolve()
    ending = path.suffix.lower().removeprefix(".")
    if format is None and ending not in (*_FORMATS, "") and not path.is_dir():
        raise InputError(f"Cannot tell a format from the name {output}. Choose one with --format.")
    format = format or (ending if ending in _FORMATS else "csv")
    if format not in _FORMATS:
        raise invalid("format", f"one of {', '.join(_FORMATS)} for a data set", format)
    if format == "graphml" and record.kind == "sequences":
        raise InputError("GraphML cannot hold sequences. Export them as csv, parquet or xlsx.")
    as_folder = format in ("csv", "parquet")
    if as_folder and (path.is_file() or (ending == format and not path.is_dir())):
        raise InputError(
            f"A data set is several tables, so {format} needs a folder, not {output}. "
            f"Pass --output FOLDER --format {format}, or export to .xlsx or .graphml."
        )
    check_not_a_source(connection, path / f"edges.{format}" if as_folder else path, output)
    stored = read_subgraph(connection, record)
    if format == "graphml":
        write_file(path, _graphml(stored, record))
        return
    rows = _snapshot_rows(stored, record) if record.kind == "sequences" else _rows(stored, record)
    properties = _mistakable_properties(rows, _direction(record))
    made = {role: _table(*content, format) for role, content in rows.items()}
    tables = {role: table for role, (table, _) in made.items()}
    listing = _listing({role: types for role, (_, types) in made.items()}, properties, record)
    if as_folder:
        _write_folder(path, tables, listing, format, force)
    else:
        types: dict[str, Content] = {COLUMN_TYPES: ([listing], [])} if listing else {}
        write_file(path, workbook_bytes(tables | types, hidden=types))


def as_py2neo(connection: Connection, record: DatasetRecord) -> Any:
    """A Subgraph of unbound nodes and relationships, as they are stored."""
    py2neo = library("py2neo")
    stored, key = read_subgraph(connection, record), record.selection.graph_key
    nodes = {}
    for node in stored.nodes:
        made = nodes[node[:2]] = py2neo.Node(*node.labels)
        made.update({"id": node.id} | node.attributes | ({key: node.graph} if key else {}))
    relationships = []
    for source, target, kind, properties in stored.relationships:
        relationships.append(py2neo.Relationship(nodes[source[:2]], kind, nodes[target[:2]]))
        relationships[-1].update(properties)
    return py2neo.Subgraph(nodes.values(), relationships)


def _beside(ours: Properties, theirs: Properties) -> Properties:
    """Both in one row. A property with the name of one of our columns gets an underscore."""
    row = dict(ours)
    for key, value in theirs.items():
        row[unused_name(key, row)] = value
    return row


def _attributes(node: Node, record: DatasetRecord) -> Properties:
    """Where the nodes were not loaded, their Neo4j labels are data too."""
    labels: Properties = {"label": "+".join(node.labels)} if record.selection.attached else {}
    return _beside(labels, node.attributes)


def _edge(edge: Relationship, record: DatasetRecord) -> Properties:
    selection = record.selection
    if selection.relationship_types == (selection.unlabelled_type,):
        return edge.properties
    return _beside({"label": selection.edge_label_of(edge.type)}, edge.properties)


def _graphml(stored: Subgraph, record: DatasetRecord) -> bytes:
    """One graph. The graphs of a collection lie side by side in it, and are listed in a key."""

    def name(node: Node) -> str:
        return node.id if node.graph is None else id_prefix(node.graph) + node.id

    # For other tools, each vertex shows its graph's class, unless vertices have their own.
    copied = [] if any("class" in node.attributes for node in stored.nodes) else ["class"]

    def scope(node: Node) -> Properties:
        if node.graph is None:
            return {}
        return {"graph": node.graph} | {key: stored.graphs[node.graph].get(key) for key in copied}

    nodes = {name(node): _beside(scope(node), _attributes(node, record)) for node in stored.nodes}
    edges = [(name(e.source), name(e.target), _edge(e, record)) for e in stored.relationships]
    graphs = [{"id": graph} | columns for graph, columns in stored.graphs.items()]
    rows: _Rows = {
        "nodes": (["graph"] if graphs else [], list(nodes.values())),
        "edges": ([], [properties for _, _, properties in edges]),
        "graphs": (["id"], graphs),
    }
    types = {role: _table(*content, "graphml")[1] for role, content in rows.items()}
    listing = _listing(types, _mistakable_properties(rows, {}), record)
    about = {COLUMN_TYPES: listing} if listing else {}
    if graphs:
        about[COLLECTION] = json.dumps({"graphs": graphs, "copied": copied}, default=flat)
    return graphml_bytes(nodes, edges, record.selection.directed, about)


_Rows = dict[str, tuple[list[str], list[Properties]]]
"""For each table, the columns that it has even if it is empty, and its rows."""


def _direction(record: DatasetRecord) -> Properties:
    """Gephi's column for the direction of an edge."""
    return {"Type": "Directed"} if record.selection.directed else {}


def _rows(stored: Subgraph, record: DatasetRecord) -> _Rows:
    key = ["graph"] if stored.graphs else []
    nodes = [
        _beside(dict.fromkeys(key, node.graph) | {"id": node.id}, _attributes(node, record))
        for node in stored.nodes
    ]
    edges = []
    for edge in stored.relationships:
        ends = {"source": edge.source.id, "target": edge.target.id}
        ours = dict.fromkeys(key, edge.source.graph) | ends | _direction(record)
        edges.append(_beside(ours, _edge(edge, record)))
    graphs = [{"id": graph} | columns for graph, columns in stored.graphs.items()]
    rows = {"nodes": ([*key, "id"], nodes), "edges": ([*key, "source", "target"], edges)}
    return rows | ({"graphs": (["id"], graphs)} if graphs else {})


def _snapshot_rows(stored: Subgraph, record: DatasetRecord) -> _Rows:
    """Play the stored changes back into snapshots, which is the form that can be loaded."""
    changes = defaultdict(list)
    for change in stored.relationships:
        changes[change.source.graph, change.properties["step"]].append(change)
    rows: dict[bool, list[Properties]] = {True: [], False: []}
    for sequence, facts in stored.graphs.items():
        present: dict[tuple[str, str], Properties] = {}
        for step, time in enumerate(facts["times"]):
            for source, target, kind, properties in changes[sequence, step]:
                ends = source.id, target.id
                present[ends] = {
                    k: properties[k] for k in properties if k not in ("step", "time", "changed")
                }
                if kind in (KINDS["vd"], KINDS["ed"]):
                    del present[ends]
            when = {"sequence": sequence, "time": time}
            for (one, other), state in present.items():
                edge = {"source": one, "target": other} | _direction(record)
                key = {"id": one} if one == other else edge
                rows[one == other].append(when | key | state)
            if not present:
                rows[True].append(when)
    return {
        "nodes": (["sequence", "time", "id"], rows[True]),
        "edges": (["sequence", "time", "source", "target"], rows[False]),
    }


def _table(first: list[str], rows: list[Properties], format: str) -> tuple[Content, dict[str, str]]:
    """The table, with cells that the format can hold, and the types to declare for its columns."""
    columns = []
    types: dict[str, str] = {}
    for name in dict.fromkeys([*first, *(name for row in rows for name in row)]):
        filled = [row for row in rows if row.get(name) is not None]
        values = [row[name] for row in filled]
        heading, kind, cells = name, None, values
        if item_type := _item_type(values) if format != "graphml" else None:
            if format != "parquet":  # as neo4j-admin reads lists
                heading, cells = f"{name}:{item_type}[]", [";".join(map(str, v)) for v in values]
        elif name in first or name in _READ_AS_TEXT:
            cells = [value if type(value) in (date, datetime) else flat(value) for value in values]
        elif not (format == "parquet" and _are_plain_times(values)):
            kind, cells = exact_column(values)
        for row, cell in zip(filled, cells, strict=True):
            row[heading] = cell
        columns.append(heading)
        types |= {name: kind} if kind else {}
    return (columns, rows), types


def _item_type(values: list[Any]) -> str | None:
    """For lists that read back the same when their items are joined by semicolons."""
    if not values or not all(isinstance(value, list) and value for value in values):
        return None
    items = [item for value in values for item in value]
    texts = set(map(str, items))
    if len(kinds := set(map(type, items))) > 1 or "nan" in texts:
        return None
    is_plain = all(is_plain_text(text) and ";" not in text for text in texts)
    return _LIST_TYPES.get(kinds.pop()) if is_plain else None


def _are_plain_times(values: list[Any]) -> bool:
    kinds = {(type(value), getattr(value, "tzinfo", None)) for value in values}
    return kinds in ({(date, None)}, {(datetime, None)})


def _mistakable_properties(rows: _Rows, direction: Properties) -> dict[str, list[str]]:
    found = {}
    for role, (first, table) in rows.items():
        ours = {*first, "label", *(direction if role == "edges" else ())}
        names = {name for row in table for name in row} - ours
        found[role] = sorted(name for name in names if suggests_a_job(name, role))
    return {role: names for role, names in found.items() if names}


def _listing(
    types: dict[str, dict[str, str]], properties: dict[str, list[str]], record: DatasetRecord
) -> str:
    """Empty if the tables need nothing beside them."""
    facts = types | {PROPERTIES: properties, "molecules": record.molecules}
    listed = {key: value for key, value in facts.items() if value}
    return json.dumps(listed) if listed else ""


def _write_folder(
    folder: Path, tables: dict[str, Content], listing: str, format: str, force: bool
) -> None:
    files = {}
    for role, (columns, rows) in tables.items():
        if format == "parquet":
            files[folder / f"{role}.parquet"] = parquet_bytes(columns, rows)
        else:
            write_csv(columns, rows, text := io.StringIO(newline=""))
            files[folder / f"{role}.csv"] = text.getvalue().encode()
    if listing or (folder / f"{COLUMN_TYPES}.json").exists():
        files[folder / f"{COLUMN_TYPES}.json"] = (listing or "{}").encode()
    is_new = not folder.exists()
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {error.strerror}.") from None
    for role in ROLES:
        if (other := table_in(folder, role)) and other not in files:
            raise InputError(f"{other} would be taken for a part of this data set. Move it away.")
    for path, content in files.items():
        refuse_to_replace(path, content, force)
    try:
        write_files(files)
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()
