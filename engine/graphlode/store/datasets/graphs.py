"""The graphs of a collection, or sequences. A loaded one has a node, so an empty one counts."""

from typing import Any

from graphlode.errors import InputError
from graphlode.patterns.graph_sets import GraphList
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import GRAPH
from graphlode.store.housekeeping import graph_label


def read_times(connection: Connection, mark: str) -> list[list[Any]]:
    """For each sequence, the time of each snapshot."""
    query = f"MATCH (graph:{graph_label(mark)}) RETURN graph.times ORDER BY graph.number"
    return [times for [times] in connection.read(query)]


def read_graphs(connection: Connection, dataset: DatasetRecord) -> GraphList:
    selection = dataset.selection
    if not selection.attached:
        [[ids, classes]] = connection.read(
            f"MATCH (graph:{graph_label(dataset.mark)}) WITH graph ORDER BY graph.number "
            "RETURN collect(graph.id), collect(coalesce(graph.class, ''))"
        )
        return GraphList(ids, classes)
    records = connection.read(
        f"""MATCH (node{selection.nodes}) WITH node, {selection.value("node", GRAPH)} AS graph
        WHERE graph IS NOT NULL
        RETURN graph, collect(DISTINCT toStringOrNull(node[$key])) ORDER BY graph""",
        key=selection.class_key or "",
    )
    for graph, classes in records:
        if len(classes) > 1:
            raise InputError(f"{dataset.name}: the graph {graph!r} has several classes: {classes}.")
    return GraphList([graph for graph, _ in records], ["".join(own) for _, own in records])
