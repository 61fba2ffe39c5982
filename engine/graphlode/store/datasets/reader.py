"""What a miner of patterns reads of its data set, and how it reads that from Neo4j."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from graphlode.arrays import Array
from graphlode.patterns.graph_sets import GraphList
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import (
    Edges,
    Relationships,
    Vertices,
    read_edges,
    read_relationships,
    read_vertices,
)
from graphlode.store.datasets.names import count_types
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import Selection, type_names
from graphlode.store.datasets.subgraphs import read_graphs

_MOST_TYPES = 1_000


class Reader(Protocol):
    @property
    def dataset(self) -> DatasetRecord: ...

    def vertices(self, label_keys: Sequence[str], attributes: Sequence[str]) -> Vertices: ...

    def edges(self, selection: Selection, node_ids: Array, check_stop: Callable[[], None]) -> Edges:
        """The edges but for self-loops, with each end as its index in `node_ids`."""

    def relationships(
        self, node_ids: Array, keys: Sequence[str], check_stop: Callable[[], None]
    ) -> Relationships:
        """With these properties, and with each end as its index in `node_ids`."""

    def relationship_keys(self) -> list[str]: ...

    def graphs(self) -> GraphList: ...

    def first_values(self) -> dict[str, Any]:
        """One node's value for each attribute that any node has."""

    def type_counts(self) -> dict[str, int]:
        """The nodes of each type. Empty if there are no types, or `label` holds names instead."""

    def properties_by_type(self) -> dict[str, set[str]]:
        """A node with several types counts for each."""

    def has_stray_bonds(self) -> bool:
        """In molecules: whether an atom that is not aromatic has a bond that is."""


@dataclass(frozen=True)
class DatabaseReader:
    connection: Connection
    dataset: DatasetRecord

    def vertices(self, label_keys: Sequence[str], attributes: Sequence[str]) -> Vertices:
        return read_vertices(self.connection, self.dataset.selection, label_keys, attributes)

    def edges(self, selection: Selection, node_ids: Array, check_stop: Callable[[], None]) -> Edges:
        return read_edges(self.connection, selection, node_ids, check_stop)

    def relationships(
        self, node_ids: Array, keys: Sequence[str], check_stop: Callable[[], None]
    ) -> Relationships:
        selection = self.dataset.selection
        return read_relationships(self.connection, selection, node_ids, keys, check_stop)

    def relationship_keys(self) -> list[str]:
        selection = self.dataset.selection
        records = self.connection.read(
            f"""MATCH {selection.node("one")}-[edge]->{selection.node("other")}
            WHERE type(edge) IN $types UNWIND keys(edge) AS key RETURN DISTINCT key""",
            types=selection.relationship_types,
        )
        return sorted(key for [key] in records)

    def graphs(self) -> GraphList:
        return read_graphs(self.connection, self.dataset)

    def first_values(self) -> dict[str, Any]:
        query = f"""UNWIND $keys AS key
            CALL (key) {{
                MATCH {self.dataset.selection.node("node")} WHERE node[key] IS NOT NULL
                RETURN node[key] AS value LIMIT 1
            }}
            RETURN key, value"""
        return dict(self.connection.read(query, keys=list(self.dataset.attributes)))

    def has_stray_bonds(self) -> bool:
        atom = self.dataset.selection.node("atom")
        query = f"MATCH {atom}-[:AROMATIC]-() WHERE atom.aromatic = false RETURN true LIMIT 1"
        return bool(self.connection.read(query))

    def type_counts(self) -> dict[str, int]:
        return count_types(self.connection, self.dataset)

    def properties_by_type(self) -> dict[str, set[str]]:
        selection = self.dataset.selection
        properties = defaultdict(set)
        for cell, keys in self.connection.read(
            f"MATCH {selection.node('node')} "
            f"RETURN DISTINCT {selection.value('node', selection.type_key)}, keys(node)"
        ):
            for name in type_names(cell):
                properties[name].update(set(keys) - {selection.type_key})
        return dict(sorted(properties.items()))


def type_codes(reader: Reader, node_ids: Array) -> Array | None:
    """A number from 0 for the type of each of these nodes, or None if all have one type."""
    if not 1 < len(reader.type_counts()) <= _MOST_TYPES:
        return None
    typed = reader.vertices([reader.dataset.selection.type_key], ())
    order = np.argsort(typed.node_ids)
    rows = order.take(np.searchsorted(typed.node_ids, node_ids, sorter=order), mode="clip")
    return np.unique(typed.label_ranks()[rows], return_inverse=True)[1]
