"""Streaming a data set's edges out of Neo4j."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from graphlode.store.connection import Connection
from graphlode.store.datasets.label_keys import TypeKey, kept_types
from graphlode.store.datasets.selection import GRAPH, Selection

_NODES_A_RECORD = 2_000

Edges = dict[str | None, NDArray[np.int32]]
"""For each edge label, a row of sources over a row of targets. Repeats are still in."""


def one_edge_supports(
    connection: Connection, selection: Selection, label_keys: Sequence[str]
) -> list[int]:
    """The supports of the patterns of one edge, the highest first."""
    nodes = selection.nodes
    ends = [_label_values(selection, end, label_keys) for end in "ab"]
    counted = [selection.value("a", GRAPH)] * 2 if selection.graph_key else ["a", "b"]
    records = connection.read(
        f"""MATCH (a{nodes})-[edge{selection.relationships}]-{">" * selection.directed}(b{nodes})
        WHERE a <> b AND type(edge) IN $types AND {selection.together("a", "b")}
        WITH {ends[0]} AS one, type(edge) AS type, {ends[1]} AS other,
             count(DISTINCT {counted[0]}) AS here, count(DISTINCT {counted[1]}) AS there
        WHERE none(value IN one + other WHERE value IS NULL)
          AND ($directed OR coalesce(one <= other, true))
        RETURN CASE WHEN here < there THEN here ELSE there END AS support
        ORDER BY support DESC LIMIT 100""",
        types=selection.relationship_types,
        directed=selection.directed,
    )
    return [support for [support] in records]


def _label_values(selection: Selection, node: str, keys: Sequence[str]) -> str:
    """The expression for a list that tells labels apart, with a null if the node has no label."""
    values = [selection.value(node, key) for key in keys if not isinstance(key, TypeKey)]
    if kept := kept_types(keys):
        values.append(f"coalesce({', '.join(selection.value(node, key) for key in kept)})")
    optional = [key for key in keys if isinstance(key, TypeKey)]
    values += [f"coalesce(toStringList([] + {selection.value(node, key)}), [])" for key in optional]
    return f"[{', '.join(values)}]"


def read_edges(
    connection: Connection,
    selection: Selection,
    node_ids: NDArray[np.int64],
    check: Callable[[], None],
) -> Edges:
    """The edges but for self-loops, with each end as its index in `node_ids`."""
    query = f"""
        UNWIND $parts AS part
        CALL (part) {{
            UNWIND part AS member
            MATCH (source) WHERE id(source) = member
            MATCH (source)-[edge{selection.relationships}]->(target)
            WHERE {selection.together("source", "target")}
            RETURN type(edge) AS type, collect(member) AS sources, collect(id(target)) AS targets
        }}
        RETURN type, sources, targets"""
    order = np.argsort(node_ids)
    ascending = node_ids[order]
    starts = range(0, len(order), _NODES_A_RECORD)
    parts = [ascending[start : start + _NODES_A_RECORD].tolist() for start in starts]
    types = set(selection.relationship_types)
    pieces = defaultdict(list)
    for kind, sources, targets in connection.stream(query, {"parts": parts}):
        check()
        if kind in types:
            ends = np.array([sources, targets], np.int64)
            found = np.searchsorted(ascending, ends).clip(max=len(order) - 1)
            wanted = (ascending[found[1]] == ends[1]) & (ends[0] != ends[1])
            pieces[selection.edge_label_of(kind)].append(order[found[:, wanted]].astype(np.int32))
    return {label: np.hstack(arrays) for label, arrays in pieces.items()}
