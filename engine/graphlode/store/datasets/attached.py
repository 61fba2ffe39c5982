"""Looking at the user's own nodes: their labels, their ids and their relationships."""

from dataclasses import replace
from typing import Any

from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord, marks_in_use
from graphlode.store.datasets.selection import GRAPH, ID, Selection

_USUAL_IDS = ("id", "uid", "uuid", "name", "title")


def count_edges(connection: Connection, selection: Selection) -> dict[str, int]:
    """By relationship type."""
    types = "" if selection.all_types else selection.relationships
    records = connection.read(
        f"""MATCH {selection.node("one")}-[edge{types}]->{selection.node("other")}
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
        f"""MATCH {selection.node("node")} WITH node, {selection.value("node", ID)} AS own
        RETURN count(CASE own WHEN elementId(node) THEN 1 END),
               count(*) - count(DISTINCT [{graph}, own])"""
    )
    return missing, repeated


def names_in_use(connection: Connection) -> tuple[list[str], list[str]]:
    """The labels and the relationship types of the database."""
    labels, types = (
        connection.read(f"CALL db.{what}()") for what in ("labels", "relationshipTypes")
    )
    ours = {"Graphlode", *marks_in_use(connection)}
    return [label for [label] in labels if label not in ours], [type for [type] in types]


def read_timed_edges(connection: Connection, selection: Selection, key: str) -> list[Any]:
    """Records of each relationship's two ids, its type and its time, if it has one."""
    return connection.read(
        f"""MATCH {selection.node("one")}-[edge{selection.relationships}]->{selection.node("other")}
        WHERE type(edge) IN $types AND edge[$key] IS NOT NULL
        RETURN {selection.value("one", ID)}, {selection.value("other", ID)}, type(edge), edge[$key]
        ORDER BY id(edge)""",
        types=selection.relationship_types,
        key=key,
    )
