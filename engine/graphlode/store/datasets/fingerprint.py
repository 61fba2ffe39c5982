"""Telling whether a data set is still as it was, whoever may have edited it."""

import hashlib
from collections.abc import Mapping
from typing import Any

from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import GRAPH, ID, Selection
from graphlode.store.datasets.vertices import read_vertices

_PRIME = 2_147_483_647


def run_fingerprint(
    connection: Connection, selection: Selection, options: Mapping[str, Any]
) -> str:
    """Of the edges, and of the vertices with all that a run with these options reads of them."""
    keys = {ID, *options.get("label", ()), *(options.get("attributes") or ())}
    vertices = read_vertices(
        connection, selection, (), sorted(keys | ({GRAPH} if selection.graph_key else set()))
    )
    # A product of the two ends, so that the sum changes when two edges trade partners.
    nodes = selection.nodes
    edges = connection.read(
        f"""MATCH (source{nodes})-[edge{selection.relationships}]->(target{nodes})
        WITH type(edge) AS type, id(source) % $prime AS one, id(target) % $prime AS other
        WHERE type IN $types
        RETURN type, count(*),
               sum(((one * 48271 + 1) % $prime) * ((other * 69621 + 2) % $prime) % $prime)
        ORDER BY type""",
        types=selection.relationship_types,
        prime=_PRIME,
    )
    told = repr([[tuple(record) for record in edges], vertices.attributes])
    return hashlib.sha256(vertices.node_ids.tobytes() + told.encode()).hexdigest()[:32]
