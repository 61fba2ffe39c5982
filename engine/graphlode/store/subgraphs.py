"""A whole data set read out of Neo4j, with all its properties."""

from typing import Any, NamedTuple

from graphlode.store.connection import Connection
from graphlode.store.datasets import DatasetRecord
from graphlode.store.graphs import graph_label

_NODES_A_RECORD = 5_000

Properties = dict[str, Any]


class Node(NamedTuple):
    graph: str | None
    """Its graph or sequence, if the data set has several."""
    id: str
    """Unique within its graph."""
    labels: list[str]
    attributes: Properties


class Relationship(NamedTuple):
    source: Node
    target: Node
    type: str
    properties: Properties


class Subgraph(NamedTuple):
    nodes: list[Node]
    relationships: list[Relationship]
    graphs: dict[str, Properties]
    """What is known of each graph or sequence, in their order."""


def read_subgraph(connection: Connection, dataset: DatasetRecord) -> Subgraph:
    selection = dataset.selection
    query = f"""MATCH (node{selection.nodes})
        RETURN id(node) / $size AS part, collect([id(node), labels(node), properties(node), [
            (node)-[edge{selection.relationships}]->(other{selection.nodes})
            WHERE type(edge) IN $types | [id(other), id(edge), type(edge), properties(edge)]
        ]])"""
    parameters = {"size": _NODES_A_RECORD, "types": selection.relationship_types}
    rows = [row for _, some in connection.stream(query, parameters) for row in some]
    rows.sort(key=lambda row: row[0])

    scopes = [row[2].pop(selection.graph_key, None) for row in rows]
    ids = [row[2].get("id") for row in rows]
    # Nodes that were not loaded need not have ids, and then Neo4j's stand in.
    own_ids = None not in ids and len(set(map(str, zip(scopes, ids, strict=True)))) == len(ids)
    nodes = {}
    for (number, labels, properties, _), scope in zip(rows, scopes, strict=True):
        nodes[number] = Node(
            None if scope is None else str(scope),
            str(properties.pop("id") if own_ids else number),
            sorted(label for label in labels if label != dataset.mark),
            _native(properties),
        )
    relationships = [
        Relationship(nodes[row[0]], nodes[target], kind, _native(properties))
        for row in rows
        for target, _, kind, properties in sorted(row[3], key=lambda edge: edge[:2])
        if target in nodes
    ]
    graphs = _graphs(connection, dataset.mark) if selection.graph_key and dataset.mark else {}
    graphs |= {n.graph: {} for n in nodes.values() if n.graph is not None and n.graph not in graphs}
    return Subgraph(list(nodes.values()), relationships, graphs)


def _graphs(connection: Connection, mark: str) -> dict[str, Properties]:
    [[found]] = connection.read(
        f"MATCH (graph:{graph_label(mark)}) WITH graph ORDER BY graph.number "
        "RETURN collect(properties(graph))"
    )
    ours = ("id", "dataset", "number")
    return {own["id"]: _native({k: v for k, v in own.items() if k not in ours}) for own in found}


def _native(properties: Properties) -> Properties:
    return {key: _value(properties[key]) for key in sorted(properties)}


def _value(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return list(map(_value, value))
    return value.to_native() if hasattr(value, "to_native") else str(value)  # a duration or a point
