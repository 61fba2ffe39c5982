"""A data set's nodes and relationships, with all their properties."""

from collections.abc import Iterator
from typing import Any

from graphlode.store.connection import Connection
from graphlode.store.selection import Selection

_NODES_A_RECORD = 5_000


def read_nodes_and_edges(connection: Connection, selection: Selection) -> Iterator[Any]:
    """Each node's properties, and for each edge from it: the target's id, the type, properties."""
    query = f"""MATCH (node{selection.nodes})
        RETURN id(node) / $size AS part, collect([properties(node), [
            (node)-[edge{selection.relationships}]->(other{selection.nodes})
            WHERE type(edge) IN $types | [other.id, type(edge), properties(edge)]
        ]])"""
    parameters = {"size": _NODES_A_RECORD, "types": selection.relationship_types}
    for _, rows in connection.stream(query, parameters):
        yield from rows
