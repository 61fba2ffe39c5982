"""Looking at the user's own nodes: what a selection holds now, and whether that has changed."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import GRAPH, ID, LOADED, Selection

_USUAL_IDS = ("id", "uid", "uuid", "name", "title")
_PRIME = 2_147_483_647


def surveyed(connection: Connection, dataset: DatasetRecord) -> DatasetRecord:
    """With the sizes, attributes and relationship types that it has now."""
    selection = dataset.selection
    if not selection.node_labels:
        marks = "CALL db.labels() YIELD label WHERE label STARTS WITH $start RETURN label"
        loaded = sorted(label for [label] in connection.read(marks, start=LOADED))
        selection = replace(selection, excluded_labels=tuple(loaded))
    nodes, graph = selection.nodes, selection.value("node", GRAPH) if selection.graph_key else "0"
    [[vertices, graphs, key_lists]] = connection.read(
        f"MATCH (node{nodes}) "
        f"RETURN count(*), count(DISTINCT {graph}), collect(DISTINCT keys(node))"
    )
    edges = count_edges(connection, selection)
    if selection.all_types:
        selection = replace(selection, relationship_types=tuple(sorted(edges)))
    keys = {key for key_list in key_lists for key in key_list} - {selection.graph_key}
    return replace(
        dataset,
        selection=selection,
        vertices=vertices,
        edges=sum(edges.values()),
        graphs=graphs,
        attributes=tuple(sorted(keys)),
    )


def count_edges(connection: Connection, selection: Selection) -> dict[str, int]:
    """By relationship type."""
    nodes, types = selection.nodes, "" if selection.all_types else selection.relationships
    records = connection.read(
        f"""MATCH (one{nodes})-[edge{types}]->(other{nodes})
        WHERE {selection.together("one", "other")} RETURN type(edge), count(*)"""
    )
    wanted = set(selection.relationship_types)
    return {type: count for type, count in records if selection.all_types or type in wanted}


def usual_id_keys(connection: Connection, dataset: DatasetRecord) -> tuple[str, ...]:
    """One property of a usual name that tells the nodes apart; or several, if each node has one."""
    present = [key for usual in _USUAL_IDS for key in dataset.attributes if key.lower() == usual]
    choices = dict.fromkeys([*((key,) for key in present), tuple(present)])
    for keys in filter(None, choices):
        if not any(id_faults(connection, replace(dataset.selection, id_keys=keys))):
            return keys
    return ()


def id_faults(connection: Connection, selection: Selection) -> tuple[int, int]:
    """How many nodes have no id, and how many have that of another in their graph."""
    graph = selection.value("node", GRAPH) if selection.graph_key else "0"
    [[missing, repeated]] = connection.read(
        f"""MATCH (node{selection.nodes}) WITH node, {selection.value("node", ID)} AS own
        RETURN count(CASE own WHEN elementId(node) THEN 1 END),
               count(*) - count(DISTINCT [{graph}, own])"""
    )
    return missing, repeated


def names_in_use(connection: Connection) -> tuple[list[str], list[str]]:
    """The labels and the relationship types of the database."""
    labels, types = (
        connection.read(f"CALL db.{what}()") for what in ("labels", "relationshipTypes")
    )
    ours = ("Graphlode", LOADED)
    return [label for [label] in labels if not label.startswith(ours)], [type for [type] in types]


def read_timed_edges(connection: Connection, selection: Selection, key: str) -> list[Any]:
    """Records of each relationship's two ids, its type and its time, if it has one."""
    nodes = selection.nodes
    return connection.read(
        f"""MATCH (one{nodes})-[edge{selection.relationships}]->(other{nodes})
        WHERE type(edge) IN $types AND edge[$key] IS NOT NULL
        RETURN {selection.value("one", ID)}, {selection.value("other", ID)}, type(edge), edge[$key]
        ORDER BY id(edge)""",
        types=selection.relationship_types,
        key=key,
    )


def run_fingerprint(
    connection: Connection, selection: Selection, options: Mapping[str, Any]
) -> str:
    """Of the edges, and of the vertices with all that a run with these options reads of them."""
    return fingerprint(connection, selection, keys_used(options), edge_sums(connection, selection))


def keys_used(options: Mapping[str, Any]) -> list[str]:
    return [*options.get("label", ()), *(options.get("attributes") or ())]


def fingerprint(
    connection: Connection, selection: Selection, keys: Iterable[str], edges: list[Any]
) -> str:
    """Of the `edge_sums` that are given, and of the vertices with their ids and these values."""
    wanted = {ID, *keys} | ({GRAPH} if selection.graph_key else set())
    vertices = read_vertices(connection, selection, (), sorted(wanted))
    told = repr([edges, vertices.attributes])
    return hashlib.sha256(vertices.node_ids.tobytes() + told.encode()).hexdigest()[:32]


def node_sums(connection: Connection, selection: Selection) -> tuple[int, int]:
    """The number of nodes, and a checksum of their ids."""
    [[count, checksum]] = connection.read(
        f"""MATCH (node{selection.nodes}) WITH id(node) % $prime AS number
        RETURN count(*), sum(number * number % $prime)""",
        prime=_PRIME,
    )
    return count, checksum


def edge_sums(connection: Connection, selection: Selection) -> list[Any]:
    """Each relationship type, with its count and a checksum of its ends."""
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
    return [tuple(record) for record in edges]
