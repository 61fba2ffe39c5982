"""Finding nodes by the ids that results and users call them by."""

from collections.abc import Iterable

from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import ID, Selection


def find_nodes(connection: Connection, selection: Selection, ids: Iterable[str]) -> dict[str, int]:
    """Neo4j's id for each of these that the data has."""
    query = f"""MATCH {selection.node("node")} WITH node, {selection.value("node", ID)} AS own
        WHERE own IN $ids RETURN own, id(node)"""
    return dict(connection.read(query, ids=list(ids)))
