"""The schema of a data set: its node types, and the relationship types between them."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from graphlode.datasets import columns
from graphlode.patterns.values import label_text
from graphlode.store.connection import Connection
from graphlode.store.datasets.node_types import count_types, type_of, type_text
from graphlode.store.datasets.records import DatasetRecord

_COMMONEST = 8
_TO_ONE_PERCENT = 95


@dataclass(frozen=True)
class Values:
    """What one property holds."""

    distinct: int
    missing: int
    categorical: bool
    commonest: list[dict[str, Any]]

    @classmethod
    def of(cls, cells: list[Any]) -> "Values":
        known = [cell for cell in cells if cell not in (None, [])]
        counts = Counter(label_text([cell]) for cell in known)
        commonest = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))[:_COMMONEST]
        return cls(
            distinct=len(counts),
            missing=len(cells) - len(known),
            categorical=columns.is_categorical(known),
            commonest=[{"value": value, "count": count} for value, count in commonest],
        )


@dataclass(frozen=True)
class NodeType:
    type: str | None
    count: int
    properties: dict[str, Values]


@dataclass(frozen=True)
class End:
    """One end of a relationship type."""

    type: str | None
    nodes: int
    """How many nodes of the type have the relationship."""
    with_one: int
    """How many of those have it to exactly one other node."""
    to_one: bool


@dataclass(frozen=True)
class RelationshipType:
    type: str | None
    source: End
    target: End
    count: int
    properties: list[str]


@dataclass(frozen=True)
class Schema:
    types: list[NodeType]
    relationships: list[RelationshipType]
    """One for each relationship type and pair of node types. Sequences have changes instead."""


def read_schema(
    connection: Connection, dataset: DatasetRecord, cells: Mapping[str, list[Any]]
) -> Schema:
    """`cells` has a column for each attribute, and for Neo4j's labels if they are the types."""
    typed = bool(count_types(connection, dataset))
    has_edges = dataset.kind != "sequences"
    return Schema(
        _node_types(cells, dataset.type_key if typed else None, dataset.vertices),
        _relationship_types(connection, dataset, typed) if has_edges else [],
    )


def _node_types(cells: Mapping[str, list[Any]], type_key: str | None, size: int) -> list[NodeType]:
    rows_of = defaultdict(list)
    for row in range(len(next(iter(cells.values()), range(size)))):
        rows_of[type_text(cells[type_key][row]) if type_key else ""].append(row)
    types = []
    for type, rows in sorted(rows_of.items(), key=lambda pair: (-len(pair[1]), pair[0])):
        values = {
            key: Values.of([column[row] for row in rows])
            for key, column in cells.items()
            if key != type_key
        }
        properties = {key: own for key, own in values.items() if own.distinct}
        types.append(NodeType(type or None, len(rows), properties))
    return types


def _relationship_types(
    connection: Connection, dataset: DatasetRecord, typed: bool
) -> list[RelationshipType]:
    selection = dataset.selection
    # Each node's neighbours are counted apart, so the server never holds all the edges.
    records = connection.read(
        f"""MATCH (node{selection.nodes}) WITH node, {type_of(dataset, "node", typed)} AS here
        CALL (node) {{
            MATCH (node)-[edge{selection.relationships}]-(other{selection.nodes})
            WHERE other <> node AND type(edge) IN $types AND {selection.together("node", "other")}
            RETURN type(edge) AS type, {type_of(dataset, "other", typed)} AS there,
                   NOT $directed OR startNode(edge) = node AS outgoing, count(*) AS edges,
                   count(DISTINCT other) AS neighbours, collect(DISTINCT keys(edge)) AS keys
        }}
        RETURN here, type, there, outgoing, sum(edges), count(*),
               count(CASE neighbours WHEN 1 THEN 1 END), collect(DISTINCT keys)""",
        types=selection.relationship_types,
        directed=selection.directed,
    )
    ends, details = {}, {}
    for here, type, there, outgoing, edges, nodes, with_one, keys in records:
        here, there = type_text(here), type_text(there)
        to_one = 100 * with_one >= _TO_ONE_PERCENT * nodes
        ends[here, type, there, outgoing] = End(here or None, nodes, with_one, to_one)
        if outgoing and (selection.directed or here <= there):
            from_both_ends = here == there and not selection.directed
            properties = {key for of_node in keys for of_edge in of_node for key in of_edge}
            details[here, type, there] = edges // 2 if from_both_ends else edges, sorted(properties)
    found = [
        RelationshipType(
            selection.edge_label_of(type),
            ends[source, type, target, True],
            ends[target, type, source, not selection.directed],
            *details[source, type, target],
        )
        for source, type, target in sorted(details)
    ]
    return sorted(found, key=lambda one: -one.count)
