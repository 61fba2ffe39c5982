"""The graphs of a collection. Each has a node, so that one with no vertex counts too."""

from graphlode.patterns.mined import GraphList
from graphlode.store import quoting
from graphlode.store.connection import Connection


def graph_label(mark: str) -> str:
    """The label on the graph nodes of the load that has this mark."""
    return quoting.name(f"{mark}_graph")


def read_graphs(connection: Connection, mark: str) -> GraphList:
    [[ids, classes]] = connection.read(
        f"MATCH (graph:{graph_label(mark)}) WITH graph ORDER BY graph.number "
        "RETURN collect(graph.id), collect(coalesce(graph.class, ''))"
    )
    return GraphList(ids, classes)
