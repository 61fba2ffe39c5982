"""Checksums of a selection's nodes, relationships and values. Cypher has no hash function.

Each is a sum over the items, so their order does not matter. A loaded node goes by its own id, so
two loads of the same data have the same checksums.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any
from zlib import crc32

import numpy as np

from graphlode.arrays import Array
from graphlode.store.connection import Connection
from graphlode.store.datasets.previews import IS_LONG_LIST, LIST_CHECKSUM
from graphlode.store.datasets.selection import GRAPH, ID, LABELS, Selection
from graphlode.store.housekeeping import graph_label

_NODES_A_RECORD = 2_000
_PARTS = f"WITH id(node) / {_NODES_A_RECORD} AS part"
# The driver is slow to build times and points, so they travel as text.
_AS_SENT = f"""CASE
    WHEN value IS :: STRING | INTEGER | FLOAT | BOOLEAN THEN value
    WHEN {IS_LONG_LIST} THEN [size(value), {LIST_CHECKSUM}]
    WHEN value IS :: LIST<ANY> THEN [valueType(value)] + toStringList([] + value)
    ELSE [valueType(value), coalesce(toStringOrNull(value), value)] END"""


@dataclass
class Structure:
    """What one pass over a selection's nodes and relationships finds."""

    vertices: int = 0
    graphs: set[str | None] = field(default_factory=set)
    edges: Counter[str] = field(default_factory=Counter)
    """By relationship type, without those that join two graphs."""
    keys: set[str] = field(default_factory=set)
    checksum: int = 0
    node_ids: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    """Neo4j's, ascending."""
    node_hashes: Array = field(default_factory=lambda: np.zeros(0, np.uint64))

    def hashes_of(self, node_ids: Sequence[int]) -> Array:
        return self.node_hashes.take(np.searchsorted(self.node_ids, node_ids), mode="clip")


def read_structure(connection: Connection, selection: Selection) -> Structure:
    found = Structure()
    own_id = "id(node)" if selection.attached else selection.value("node", ID)
    graphs = (
        f"[node IN nodes | {selection.value('node', GRAPH)}]" if selection.graph_key else "null"
    )
    id_parts, hash_parts = [found.node_ids], [found.node_hashes]
    for labels, keys, node_ids, own_ids, scopes in connection.stream(
        f"""MATCH {selection.node("node")}
        {_PARTS}, labels(node) AS labels, keys(node) AS keys, collect(node) AS nodes
        RETURN [node IN nodes[..1] | {selection.value("node", LABELS)}][0], keys,
               [node IN nodes | id(node)], [node IN nodes | {own_id}] AS own, {graphs}""",
        {},
    ):
        hashes = _mixed(_hashes(own_ids), _hashes(scopes or [None]))
        found.vertices += len(node_ids)
        found.graphs.update(scopes or ())
        found.keys.update(keys)
        found.checksum += _sum(hashes, _hashes([sorted(labels)]))
        id_parts.append(np.array(node_ids, np.int64))
        hash_parts.append(hashes)
    order = np.argsort(node_ids := np.concatenate(id_parts))
    found.node_ids, found.node_hashes = node_ids[order], np.concatenate(hash_parts)[order]

    together = f"coalesce({selection.together('source', 'target')}, false)"
    for type, hashes, (is_edge,) in _relationships(connection, selection, found, together):
        found.checksum += _sum(hashes)
        found.edges += Counter({type: len(hashes) * is_edge})
    return found


def values_checksum(
    connection: Connection,
    selection: Selection,
    structure: Structure,
    keys: Sequence[str] | None,
    ignored: Sequence[str],
) -> int:
    """Of these properties of the nodes; if None, of all, and of the relationships' too."""
    if not structure.vertices or (keys is not None and structure.keys.isdisjoint(keys)):
        return 0
    parameters = {"keys": keys, "ignored": ignored}

    def present(item: str) -> str:
        wanted = "($keys IS NULL OR key IN $keys) AND NOT key IN $ignored"
        return f"[key IN keys({item}) WHERE {wanted}]"

    columns = f"[key IN shared | [value IN [item IN items | item[key]] | {_AS_SENT}]]"
    checksum = 0
    for node_ids, shared, values in connection.stream(
        f"""MATCH {selection.node("node")}
        {_PARTS}, {present("node")} AS shared, collect(node) AS items WHERE shared <> []
        RETURN [node IN items | id(node)], shared, {columns}""",
        parameters,
    ):
        checksum += _sum(_with_values(structure.hashes_of(node_ids), shared, values))
    if keys is None:
        for _, hashes, (shared, values) in _relationships(
            connection, selection, structure, present("edge"), columns, parameters
        ):
            checksum += _sum(_with_values(hashes, shared, values))
    return checksum


def graphs_checksum(connection: Connection, mark: str) -> int:
    """Of what was loaded with each graph or sequence, such as its class."""
    [[graphs]] = connection.read(
        f"""MATCH (graph:{graph_label(mark)}) RETURN collect([
            key IN keys(graph) WHERE key <> 'dataset' | [key, [value IN [graph[key]] | {_AS_SENT}]]
        ])"""
    )
    return _sum(_hashes(map(sorted, graphs)))


def _relationships(
    connection: Connection,
    selection: Selection,
    structure: Structure,
    shared: str,
    columns: str | None = None,
    parameters: dict[str, Any] | None = None,
) -> Iterable[tuple[str, Array, list[Any]]]:
    """In groups of one type and one `shared` value: their hashes, that value, and `columns`."""
    types = "" if selection.all_types else selection.relationships
    for type, sources, targets, *more in connection.stream(
        f"""MATCH {selection.node("node")} {_PARTS}, collect(node) AS nodes
        CALL (nodes) {{
            UNWIND nodes AS source MATCH (source)-[edge{types}]->{selection.node("target")}
            WITH *, {shared} AS shared WHERE shared <> []
            RETURN type(edge) AS type, shared, {"collect(edge) AS items," if columns else ""}
                   collect(id(source)) AS sources, collect(id(target)) AS targets
        }}
        RETURN type, sources, targets, shared {f", {columns}" if columns else ""}""",
        parameters or {},
    ):
        if selection.all_types or type in selection.relationship_types:
            ends = structure.hashes_of(sources), structure.hashes_of(targets)
            yield type, _mixed(_hashes([type]), *ends), more


def _with_values(owners: Array, keys: list[str], columns: list[list[Any]]) -> Array:
    for key, cells in sorted(zip(keys, columns, strict=True), key=lambda column: column[0]):
        owners = _mixed(owners, _hashes([key]), _hashes(cells))
    return owners


def _hashes(items: Iterable[object]) -> Array:
    return np.fromiter(map(crc32, map(str.encode, map(ascii, items))), np.uint64)


def _mixed(*columns: Array) -> Array:
    """One hash for each row, by the steps of SplitMix64. The order of the columns matters."""
    state = np.zeros(1, np.uint64)
    for column in columns:
        state = state + column + np.uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        state ^= state >> np.uint64(31)
    return state


def _sum(*columns: Array) -> int:
    """The hashes are cut short, so that no sum overflows and the grouping cannot matter."""
    return int((_mixed(*columns) >> np.uint64(24)).sum())
