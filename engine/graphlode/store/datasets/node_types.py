"""A node's type: its Neo4j labels if it is attached, and its `label` column if it was loaded."""

from collections import defaultdict

import numpy as np

from graphlode.arrays import Array
from graphlode.patterns.values import label_text
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.records import DatasetRecord

_MOST_TYPES = 1_000
# A `label` column with so many different values holds names, and not types.
_MOSTLY_DIFFERENT = 0.8
_FEW_NODES = 5


def count_types(connection: Connection, dataset: DatasetRecord) -> dict[str, int]:
    """The nodes of each type. Empty if there are no types, or `label` holds names instead."""
    if dataset.type_key is None:
        return {}
    counts: dict[str, int] = defaultdict(int)
    for cell, count in connection.read(
        f"MATCH (node{dataset.selection.nodes}) RETURN {type_of(dataset, 'node', True)}, count(*)"
    ):
        counts[type_text(cell)] += count
    holds_names = len(counts) >= max(_MOSTLY_DIFFERENT * dataset.vertices, _FEW_NODES)
    return {} if holds_names and not dataset.selection.attached else dict(counts)


def type_of(dataset: DatasetRecord, node: str, typed: bool) -> str:
    """The expression for a node's type. Neo4j lists the same labels in the same order."""
    return dataset.selection.value(node, dataset.selection.type_key) if typed else "null"


def type_text(cell: object) -> str:
    if isinstance(cell, list):
        cell = sorted(cell, key=str)
    return "" if cell is None else label_text([cell])


def read_type_codes(
    connection: Connection, dataset: DatasetRecord, node_ids: Array
) -> Array | None:
    """A number from 0 for the type of each of these nodes, or None if all have one type."""
    if not 1 < len(count_types(connection, dataset)) <= _MOST_TYPES:
        return None
    typed = read_vertices(connection, dataset.selection, [dataset.selection.type_key], ())
    order = np.argsort(typed.node_ids)
    rows = order.take(np.searchsorted(typed.node_ids, node_ids, sorter=order), mode="clip")
    return np.unique(typed.label_ranks()[rows], return_inverse=True)[1]
