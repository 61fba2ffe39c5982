"""Telling whether a data set is still as it was, whoever may have edited it."""

import hashlib

from graphlode.store.connection import Connection
from graphlode.store.selection import Selection
from graphlode.store.vertices import Vertices

_PRIME = 2_147_483_647


def fingerprint(connection: Connection, selection: Selection, vertices: Vertices) -> str:
    """Of the edges, and of the vertices with all that was read about them."""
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
    spans = {label: len(span) for label, span in vertices.spans.items()}
    told = repr([[tuple(record) for record in edges], spans, sorted(vertices.attributes.items())])
    return hashlib.sha256(vertices.node_ids.tobytes() + told.encode()).hexdigest()[:32]
