"""What APOC exports as CSV and JSON, and Neo4j Browser as JSON. GraphML is in `graphml.py`."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.delimited import DelimitedFile
from graphlode.formats.read.records import Records, plain_value
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables.grid import numbered_columns
from graphlode.formats.tables.neo4j_headers import joined_labels, take_declared_types
from graphlode.formats.tables.table import Table, Tables, unused_name
from graphlode.formats.tables.values import typed_column

_OF_NODES = {"_id": "id", "_labels": "label"}
_OF_EDGES = {"_start": "source", "_end": "target", "_type": "label"}
_NODE_KEYS = {"type", "id", "properties"}


def list_or_text(text: str) -> Any:
    """APOC writes a list as JSON."""
    with suppress(ValueError, RecursionError):
        return plain_value(json.loads(text)) if text.startswith("[") else text
    return text


def read_apoc_csv(file: TextFile, options: ReadOptions, findings: Findings) -> list[Tables]:
    """One table, in which a row with an `_id` is a node, and any other a relationship."""
    grid = DelimitedFile(file)
    layout = grid.layout(lambda cells: "_labels" in map(_own_name, cells))
    header = layout.first_row
    own_columns = _own_columns(list(map(_own_name, header)), file.place(layout.first_line))
    # By number, since nodes and relationships may have properties of the same name.
    numbered = numbered_columns(len(header))
    table = grid.read(layout._replace(first_row=numbered), findings)
    has_id = [cell is not None for cell in table.columns[numbered[own_columns["_id"]]]]
    has_types = ":" in header[own_columns["_id"]]

    def part(of_nodes: bool, own: dict[str, str]) -> Table:
        rows = table.only([row for row, is_node in enumerate(has_id) if is_node == of_nodes])
        columns = list(rows.columns.values())
        rows.columns, rows.types = {}, {}
        for at, cells in enumerate(columns):
            if at not in own_columns.values() and any(cells):
                rows.columns[unused_name(header[at] or "_", rows.columns)] = cells
        take_declared_types(rows, has_types)
        for name in rows.columns:
            rows.columns[name] = _typed(rows, name, options, findings)
        for theirs, ours in own.items():
            rows.put(ours, columns[own_columns[theirs]])
        rows.properties = frozenset(rows.columns.keys() - own.values())
        rows.typed = rows.has_own_ids = True
        return rows

    nodes = part(True, _OF_NODES)
    nodes.columns["label"] = list(map(joined_labels, nodes.columns["label"]))
    return [Tables(nodes, part(False, _OF_EDGES), directed=True)]


def _own_columns(header: list[str], place: str) -> dict[str, int]:
    """Where APOC's own columns are. A property may have the same name, as MongoDB's `_id` has."""
    if missing := [name for name in (*_OF_NODES, *_OF_EDGES) if name not in header]:
        raise InputError(f"{place}: APOC's column {missing[0]} is missing.")
    found: dict[str, int] = {}
    for own in list(_OF_NODES), list(_OF_EDGES):  # each group stands side by side
        start = next((at for at in range(len(header)) if header[at : at + len(own)] == own), 0)
        found |= {name: header.index(name, start) for name in own}
    return found


def _own_name(heading: str) -> str:
    """With `useTypes`, APOC writes `_id:id` and `_type:label`."""
    own = re.fullmatch(r"(?i)(_id|_labels|_start|_end|_type)(:\w+)?", heading)
    return own[1].lower() if own else heading


def _typed(table: Table, name: str, options: ReadOptions, findings: Findings) -> list[Any]:
    cells = table.columns[name]
    if all(cell.startswith("[") for cell in cells if cell):
        return [cell and (list_or_text(cell) or None) for cell in cells]
    return typed_column(table, name, options, findings)


def apoc_items(value: Any) -> Iterator[dict[str, Any]]:
    """Nodes and relationships, however APOC's `jsonFormat` or a query's columns nest them."""
    if isinstance(value, list):
        for inner in value:
            yield from apoc_items(inner)
    elif isinstance(value, dict):
        if item := _as_item(value):
            yield item
        elif not _is_node_link_data(value):
            yield from apoc_items(list(value.values()))


def _is_node_link_data(value: dict[str, Any]) -> bool:
    """The columns of a query may be called `nodes` and `edges` too."""
    edges = value.get("links") or value.get("edges")
    return bool("nodes" in value and edges and not any(apoc_items(edges)))


def _as_item(value: dict[str, Any]) -> dict[str, Any] | None:
    """The node or relationship in APOC's form, if it is one."""
    if {"identity", "properties"} <= value.keys():  # from Neo4j Browser
        item = {"type": "node", "id": value["identity"]}
        if "start" in value:
            item |= {"type": "relationship", "label": value["type"]}
            item |= {end: {"id": value[end]} for end in ("start", "end")}
        return value | item
    is_node = value.get("type") == "node" and ("labels" in value or value.keys() <= _NODE_KEYS)
    is_edge = value.get("type") == "relationship" and "start" in value
    return value if "id" in value and (is_node or is_edge) else None


def apoc_tables(file: TextFile, items: list[dict[str, Any]], findings: Findings) -> Tables:
    """From JSON. In the export of a query, a node may come many times, or only as an end."""
    nodes = {str(item["id"]): item for item in items if item["type"] == "node"}
    edges = {str(item["id"]): item for item in items if item["type"] == "relationship"}
    records = Records(file)
    for edge in edges.values():
        ends = [edge["start"], edge["end"]]
        for end in ends:
            nodes.setdefault(str(end["id"]), end)
        properties = edge.get("properties") or {}
        records.edge(ends[0]["id"], ends[1]["id"], True, properties, label=edge.get("label"))
    for id, node in nodes.items():
        records.vertex(id, node.get("properties") or {}, label=joined_labels(node.get("labels")))
    return records.tables(findings)
