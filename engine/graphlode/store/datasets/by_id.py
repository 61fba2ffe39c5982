"""Looking up a loaded graph's nodes and edges by their ids, without reading the rest of it."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from graphlode.errors import DatabaseError
from graphlode.store import quoting
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.housekeeping import id_index

FEWEST_NODES_INDEXED = 100_000
"""Fewer are scanned in a moment, and each new index makes Neo4j forget all its query plans."""
_ROWS_AT_ONCE = 50_000
_MOST_TYPES_APART = 50


def index_ids(connection: Connection, dataset: DatasetRecord) -> None:
    """Neo4j fills the index in the background. Without it, a look-up is one scan."""
    if dataset.kind == "graph" and dataset.vertices >= FEWEST_NODES_INDEXED:
        index = f"{id_index(dataset.mark)} IF NOT EXISTS FOR (node:{dataset.mark}) ON (node.id)"
        with suppress(DatabaseError):  # the account may not be allowed to make one
            connection.write(f"CREATE INDEX {index}")


class GraphById:
    """A `StoredGraph`, which also compares new rows with stored ones."""

    def __init__(self, connection: Connection, dataset: DatasetRecord) -> None:
        self.name, self.schema = dataset.name, dataset.schema
        self.node_ids: dict[str, int] = {}
        """Neo4j's id of each node that `known` has found."""
        self.bare: set[str] = set()
        """Those of them that have nothing but an id."""
        self._connection = connection
        self._dataset = dataset
        self._asked: set[str] = set()
        self._first = cache(self._first_value)

    def known(self, ids: Collection[str]) -> set[str]:
        query = f"""MATCH (node:{self._dataset.mark}) WHERE node.id IN $rows
            RETURN collect([node.id, id(node), size(keys(node)) = 1])"""
        for id, node_id, is_bare in self._collected(query, list(set(ids) - self._asked)):
            self.node_ids[id] = node_id
            if is_bare:
                self.bare.add(id)
        self._asked.update(ids)
        return self.node_ids.keys() & ids

    def rows(
        self, type: str, keys: Sequence[str], wanted: Collection[str] | None = None
    ) -> dict[str, list[Any]]:
        found = self._connection.read(
            f"""MATCH {self._node_of(type)} WHERE node.label = $type
                AND all(key IN $keys WHERE node[key] IS NOT NULL)
                AND ($wanted IS NULL OR toStringOrNull(node[$keys[0]]) IN $wanted)
            RETURN node.id, [key IN $keys | node[key]]""",
            type=type,
            keys=list(keys),
            wanted=None if wanted is None else list(wanted),
        )
        return dict(record.values() for record in found)

    def node_value(self, type: Any, key: str) -> Any:
        if key not in self._dataset.attributes:
            return None
        # Each plain table has types of its own, also where it has no Neo4j label.
        is_apart = self.schema and type is not None and type not in self._dataset.type_labels
        test = f"node.label = {quoting.literal(type)} AND" if is_apart else ""
        return self._first(f"MATCH {self._node_of(type)} WHERE {test}", "node", key)

    def edge_value(self, label: Any, key: str) -> Any:
        selection = self._dataset.selection
        types, type = selection.relationship_types, selection.type_of(label)
        is_apart = self.schema or (type in types and len(types) <= _MOST_TYPES_APART)
        kind = f":{quoting.name(type)}" if is_apart and type else ""
        return self._first(f"MATCH (:{self._dataset.mark})-[edge{kind}]->() WHERE", "edge", key)

    def differences(self, rows: list[dict[str, Any]]) -> Iterator[tuple[str, str, Any]]:
        """Where known nodes are not as these rows say: the id, the key and the stored value."""
        query = """UNWIND $rows AS row MATCH (node) WHERE id(node) = row.node
            UNWIND keys(row.values) AS key
            WITH row, key, node[key] AS stored, row.values[key] AS given
            WHERE NOT coalesce(stored = given, stored IS NULL AND given IS NULL)
                AND NOT coalesce(stored <> stored AND given <> given, false) // both are NaN
            RETURN collect([row.values.id, key, stored])"""
        return self._collected(query, [{"node": self.node_ids[r["id"]], "values": r} for r in rows])

    def edges_from(self, ids: list[str], types: Collection[str]) -> set[tuple[str, str, str]]:
        """The source, the type and the target of these known nodes' edges of some types."""
        either = "|".join(map(quoting.name, sorted(types)))
        query = f"""UNWIND $rows AS wanted MATCH (node) WHERE id(node) = wanted
            MATCH (node)-[edge:{either}]->(end:{self._dataset.mark})
            RETURN collect([node.id, type(edge), end.id])"""
        nodes = [self.node_ids[id] for id in ids] if types else []
        return set(map(tuple, self._collected(query, nodes)))

    def edge_counts(self, edges: list[tuple[str, str, str, dict[str, Any]]]) -> list[int]:
        """How often each is stored: an edge between known nodes, with its type and values."""
        query = """UNWIND $rows AS row
            MATCH (source) WHERE id(source) = row[1] MATCH (target) WHERE id(target) = row[3]
            RETURN collect([row[0], COUNT {
                (source)-[edge]->(target) WHERE type(edge) = row[2] AND properties(edge) = row[4]
            }])"""
        rows = [
            [number, self.node_ids[source], type, self.node_ids[target], values]
            for number, (source, type, target, values) in enumerate(edges)
        ]
        counts = dict(self._collected(query, rows))
        return [counts.get(number, 0) for number in range(len(edges))]

    def _node_of(self, type: Any) -> str:
        label = f":{quoting.name(type)}" if type in self._dataset.type_labels else ""
        return f"(node:{self._dataset.mark}{label})"

    def _first_value(self, start: str, item: str, key: str) -> Any:
        query = f"{start} {item}[$key] IS NOT NULL RETURN {item}[$key] LIMIT 1"
        return next((value for [value] in self._connection.read(query, key=key)), None)

    def _collected(self, query: str, rows: list[Any]) -> Iterator[Any]:
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            yield from self._connection.read(query, rows=rows[start : start + _ROWS_AT_ONCE])[0][0]
