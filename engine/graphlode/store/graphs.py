"""The graphs of a collection, or sequences. Each has a node, so that an empty one counts too."""

from typing import Any

from graphlode.patterns.mined import GraphList
from graphlode.store import quoting
from graphlode.store.connection import Connection


def graph_label(mark: str) -> str:
    """The label on the graph nodes of the load that has this mark."""
    return quoting.name(f"{mark}_graph")


def read_times(connection: Connection, mark: str) -> list[list[Any]]:
    """For each sequence, the time of each snapshot."""
    query = f"MATCH (graph:{graph_label(mark)}) RETURN graph.times ORDER BY graph.number"
    return [times for [times] in connection.read(query)]


def read_graphs(connection: Connection, mark: str) -> GraphList:
    [[ids, classes]] = connection.read(
        f"MATCH (graph:{graph_label(mark)}) WITH graph ORDER BY graph.number "
        "RETURN collect(graph.id), collect(coalesce(graph.class, ''))"
    )
    return GraphList(ids, classes)
