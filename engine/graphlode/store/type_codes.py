"""Reading the type of each vertex: its Neo4j labels if it is attached, or its `label` column."""

import numpy as np

from graphlode.arrays import Array
from graphlode.store.connection import Connection
from graphlode.store.datasets import DatasetRecord
from graphlode.store.selection import LABELS
from graphlode.store.vertices import read_vertices

# With more values than this, a column names the nodes and does not sort them into types.
_MOST_TYPES = 1_000
_MOST_TYPES_A_NODE = 0.8


def read_type_codes(
    connection: Connection, dataset: DatasetRecord, node_ids: Array
) -> Array | None:
    """A number from 0 for the type of each of these nodes, or None if all have one type."""
    key = LABELS if dataset.selection.attached else "label"
    if key != LABELS and key not in dataset.attributes:
        return None
    typed = read_vertices(connection, dataset.selection, [key], ())
    if not 0 < len(typed.labels) <= min(_MOST_TYPES, _MOST_TYPES_A_NODE * len(typed.node_ids)):
        return None
    order = np.argsort(typed.node_ids)
    rows = order.take(np.searchsorted(typed.node_ids, node_ids, sorter=order), mode="clip")
    kinds, codes = np.unique(typed.label_ranks()[rows], return_inverse=True)
    return codes if len(kinds) > 1 else None
