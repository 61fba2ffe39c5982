"""Reading the stored changes of a data set of sequences."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.patterns.changes import KINDS, ChangeType
from graphlode.patterns.label_values import label_text
from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import Selection
from graphlode.store.housekeeping import graph_label

AT_VERTEX, AT_EDGE = (":" + "|".join(KINDS[of + action] for action in "ird") for of in "ve")

_KIND = {stored: kind for kind, stored in KINDS.items()}
_NODES_A_RECORD = 2_000

Spelling = Sequence[Any]
"""A change's relationship type, and then the values that its label is made of."""
Contact = tuple[int, int, int]
"""Neo4j's ids for the two ends of an edge that appears or is relabelled, and the step."""


def counts(change: str) -> str:
    """The test that a stored change is one under the run's labels, and from its starting point."""
    return (
        f"{change}.step >= $first_step AND "
        f"({change}.changed IS NULL OR any(key IN $keys WHERE key IN {change}.changed))"
    )


def spelling(change: str, vertex: str) -> str:
    return f"""[type({change})] + CASE
        WHEN type({change}) IN ['{KINDS["vi"]}', '{KINDS["vr"]}']
        THEN [key IN $keys | CASE key WHEN 'id' THEN {vertex}.id ELSE {change}[key] END]
        ELSE [{change}.label] END"""


class Alphabet:
    """The types of change that may be frequent, under one choice of vertex labels."""

    def __init__(
        self, met: Iterable[tuple[Spelling, int]], keys: Sequence[str], first_step: int, least: int
    ) -> None:
        """`met` has each spelling with the number of sequences that have it."""
        self.keys = keys
        self.first_step = first_step
        self.parameters = {"keys": tuple(keys), "first_step": first_step}
        self.spellings: dict[ChangeType, list[Spelling]] = {}
        sequences: Counter[ChangeType] = Counter()
        for spelled, count in met:
            self.spellings.setdefault(type := _type(spelled), []).append(spelled)
            sequences[type] += count
        self.best_support = max(sequences.values(), default=0)
        frequent = (type for type, count in sequences.items() if count >= least)
        self.types = sorted(frequent, key=ChangeType.order)
        self._index = {
            repr(s): at for at, type in enumerate(self.types) for s in self.spellings[type]
        }

    def index(self, spelled: Spelling) -> int | None:
        return self._index.get(repr(spelled))

    def select(self, changes: NDArray[np.int32], types: Sequence[ChangeType]) -> NDArray[np.int32]:
        """Of what `read_changes` gives, the changes that count, with this alphabet's types."""
        index = {type: at for at, type in enumerate(self.types)}
        ours = np.array([index.get(type, -1) for type in types], np.int32)[changes[:, 3]]
        counted = (ours >= 0) & (changes[:, 2] >= self.first_step)
        return np.column_stack([changes[counted, :3], ours[counted]])


def _type(spelled: Spelling) -> ChangeType:
    stored, *values = spelled
    if all(value is None for value in values):
        return ChangeType(_KIND[stored], None)
    return ChangeType(_KIND[stored], label_text(["" if v is None else v for v in values]))


def read_alphabet(
    connection: Connection, selection: Selection, keys: Sequence[str], first_step: int, least: int
) -> Alphabet:
    records = connection.read(
        f"""MATCH {selection.node("vertex")}-[change{selection.relationships}]->()
        WHERE {counts("change")}
        RETURN {spelling("change", "vertex")} AS spelled, count(DISTINCT vertex.sequence)""",
        keys=list(keys),
        first_step=first_step,
    )
    return Alphabet(((spelled, count) for spelled, count in records), keys, first_step, least)


def read_changes(
    connection: Connection,
    selection: Selection,
    node_ids: NDArray[np.int64],
    keys: Sequence[str],
    check: Callable[[], None],
) -> tuple[NDArray[np.int32], list[ChangeType]]:
    """Every change, from step 0 on, and their types in order.

    A row has the two ends as indexes into `node_ids`, the step, and the index of the type.
    """
    query = f"""MATCH {selection.node("vertex")}-[change{selection.relationships}]->(other)
        WHERE {counts("change")}
        RETURN id(vertex) / $size AS part, {spelling("change", "vertex")} AS spelled,
               collect(id(vertex)), collect(id(other)), collect(change.step)"""
    parameters = {"keys": tuple(keys), "first_step": 0, "size": _NODES_A_RECORD}
    pieces = [np.zeros((4, 0), np.int64)]
    met: dict[ChangeType, int] = {}
    for _, spelled, *columns in connection.stream(query, parameters):
        check()
        number = met.setdefault(_type(spelled), len(met))
        pieces.append(np.array([*columns, [number] * len(columns[0])], np.int64))
    changes, order = np.hstack(pieces), np.argsort(node_ids)
    changes[:2] = order[np.searchsorted(node_ids, changes[:2], sorter=order)]
    types = sorted(met, key=ChangeType.order)
    changes[3] = np.argsort([met[type] for type in types])[changes[3]]
    return changes.T.astype(np.int32), types


def read_event_times(
    connection: Connection, selection: Selection, contacts: Iterable[Contact]
) -> dict[Contact, Any]:
    """In a log, the time of each contact's first event. An earlier release stored none."""
    query = f"""UNWIND $contacts AS contact
        MATCH (one)-[change{AT_EDGE}]-{">" if selection.directed else ""}(other)
        WHERE id(one) = contact[0] AND id(other) = contact[1] AND change.step = contact[2]
          AND change.event_time IS NOT NULL
        RETURN contact, change.event_time"""
    records = connection.stream(query, {"contacts": list(map(list, contacts))})
    return {tuple(contact): time for contact, time in records}


def read_lengths(connection: Connection, mark: str) -> NDArray[np.int64]:
    """Each sequence's number of snapshots."""
    [[lengths]] = connection.read(
        f"MATCH (graph:{graph_label(mark)}) WITH graph ORDER BY graph.number "
        "RETURN collect(size(graph.times))"
    )
    return np.array(lengths, np.int64)
