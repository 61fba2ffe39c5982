"""Reading the type of each vertex: its Neo4j labels if it is attached, or its `label` column."""

import numpy as np

from graphlode.arrays import Array
from graphlode.store.connection import Connection
from graphlode.store.datasets.names import count_types
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.vertices import read_vertices

_MOST_TYPES = 1_000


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
