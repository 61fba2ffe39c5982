"""Reading the graphs or sequences of a data set: their list, or all their nodes and properties."""

from dataclasses import replace
from typing import Any, NamedTuple

from graphlode.errors import DatabaseError, InputError
from graphlode.patterns.graph_sets import GraphList
from graphlode.patterns.label_values import written
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import GRAPH, ID, LABELS
from graphlode.store.datasets.watch import is_current, not_replaced, take_fingerprint
from graphlode.store.housekeeping import graph_label

_NODES_A_RECORD = 5_000

Properties = dict[str, Any]


def read_times(connection: Connection, mark: str) -> list[list[Any]]:
    """For each sequence, the time of each snapshot."""
    query = f"MATCH (graph:{graph_label(mark)}) RETURN graph.times ORDER BY graph.number"
    return [times for [times] in connection.read(query)]


def read_graph_names(connection: Connection, mark: str) -> dict[str, dict[str, Any]]:
    """The columns that tell people what a graph is, each by the graph's id."""
    query = f"""MATCH (graph:{graph_label(mark)})
        UNWIND [key IN keys(graph) WHERE toLower(key) IN ['name', 'title', 'smiles']] AS key
        WITH key, graph WHERE graph[key] <> graph.id
        RETURN key, collect([graph.id, toStringOrNull(graph[key])]) ORDER BY key"""
    return {key: dict(cells) for key, cells in connection.read(query)}


def read_graphs(connection: Connection, dataset: DatasetRecord) -> GraphList:
    selection = replace(dataset.selection, node_types=())  # also the graphs that `--nodes` empties
    if not selection.attached:
        [[ids, classes]] = connection.read(
            f"MATCH (graph:{graph_label(dataset.mark)}) WITH graph ORDER BY graph.number "
            "RETURN collect(graph.id), collect(coalesce(graph.class, ''))"
        )
        loaded = GraphList(ids, classes)
        if selection.is_as_loaded or dataset.kind == "sequences":
            return loaded
    records = connection.read(
        f"""MATCH {selection.node("node")} WITH node, {selection.value("node", GRAPH)} AS graph
        WHERE graph IS NOT NULL
        RETURN graph, collect(DISTINCT toStringOrNull(node[$key])) ORDER BY graph""",
        key=selection.class_key or "",
    )
    if not selection.attached:  # without the graphs that were emptied, and with those added
        present = {graph: "" for graph, _ in records}
        kept = {id: name for id, name in zip(ids, classes, strict=True) if id in present}
        listed = kept | present | kept
        return GraphList(list(listed), list(listed.values()))
    for graph, classes in records:
        if len(classes) > 1:
            raise InputError(f"{dataset.name}: the graph {graph!r} has several classes: {classes}.")
    return GraphList([graph for graph, _ in records], ["".join(cell) for _, cell in records])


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
    """Fail if the data is edited meanwhile: a read in Neo4j may see a part of a transaction."""
    with not_replaced(connection, dataset):
        before = take_fingerprint(connection, dataset, None)
        subgraph = _read_subgraph(connection, dataset)
        if not is_current(connection, dataset, before):
            raise DatabaseError(
                f"{dataset.name} was edited while it was being read, so nothing was exported. "
                "Try again when it is at rest."
            )
    return subgraph


def _read_subgraph(connection: Connection, dataset: DatasetRecord) -> Subgraph:
    selection = dataset.selection
    graph = selection.value("node", GRAPH) if selection.graph_key else "null"
    own_labels = selection.value("node", LABELS)
    query = f"""MATCH {selection.node("node")}
        RETURN id(node) / $size AS part, collect([id(node), {own_labels}, properties(node), [
            (node)-[edge{selection.relationships}]->{selection.node("other")}
            WHERE type(edge) IN $types AND {selection.together("node", "other")}
            | [id(other), id(edge), type(edge), properties(edge)]
        ], {selection.value("node", ID)}, {graph}])"""
    parameters = {"size": _NODES_A_RECORD, "types": selection.relationship_types}
    rows = [row for _, some in connection.stream(query, parameters) for row in some]
    rows.sort(key=lambda row: row[0])

    nodes = {}
    for number, labels, properties, _, node_id, scope in rows:
        for key in "id", selection.graph_key:
            if key != "id" or not selection.attached or selection.id_keys == ("id",):
                properties.pop(key, None)
        if scope is not None or not selection.graph_key:
            own = sorted(set(labels) - set(dataset.type_labels))  # those only repeat `label`
            nodes[number] = Node(scope, node_id, own, _native(properties))
    relationships = [
        Relationship(nodes[row[0]], nodes[target], kind, _native(properties))
        for row in rows
        for target, _, kind, properties in sorted(row[3], key=lambda edge: edge[:2])
        if target in nodes
    ]
    graphs = _graphs(connection, dataset) if selection.graph_key else {}
    return Subgraph(list(nodes.values()), relationships, graphs)


def _graphs(connection: Connection, dataset: DatasetRecord) -> dict[str, Properties]:
    listed = read_graphs(connection, dataset)
    if dataset.selection.attached:
        pairs = zip(listed.ids, listed.classes, strict=True)
        return {graph: {"class": name} if name else {} for graph, name in pairs}
    query = f"MATCH (graph:{graph_label(dataset.mark)}) RETURN collect(properties(graph))"
    [[found]], ours = connection.read(query), ("id", "dataset", "number")
    loaded = {node["id"]: {k: v for k, v in node.items() if k not in ours} for node in found}
    return {graph: _native(loaded.get(graph, {})) for graph in listed.ids}


def _native(properties: Properties) -> Properties:
    return {key: _value(properties[key]) for key in sorted(properties)}


def _value(value: Any) -> Any:
    """In Python's own types, where those hold all of it."""
    if isinstance(value, list):
        return list(map(_value, value))
    is_a_time = hasattr(value, "iso_format") and hasattr(value, "to_native")
    if is_a_time and not getattr(value, "nanosecond", 0) % 1000:
        return value.to_native()
    return written(value) or value
