"""A data set's vertices, numbered so that those of one label stand together."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.store.connection import Connection
from graphlode.store.selection import Selection

_ROWS_A_RECORD = 20_000


@dataclass(frozen=True)
class Vertices:
    node_ids: NDArray[np.int64]
    """Neo4j's id for each vertex. It holds only while no node of the data set is deleted."""
    spans: dict[str | None, range]
    """The vertices of each label; under None, all that a variable can match."""
    label_keys: tuple[str, ...]
    label_values: dict[str, list[list[Any]]]
    """The property values behind each label. 1 and "1" read the same, so there may be several."""
    attributes: dict[str, list[Any]]

    @property
    def list_attributes(self) -> set[str]:
        return {name for name, cells in self.attributes.items() if list in set(map(type, cells))}


def read_vertices(
    connection: Connection,
    selection: Selection,
    label_keys: Sequence[str],
    attributes: Sequence[str],
) -> Vertices:
    records = connection.read(
        f"MATCH (node{selection.nodes}) "
        "RETURN id(node) / $size AS part, collect([id(node)] + [key IN $keys | node[key]])",
        keys=[*label_keys, *attributes],
        size=_ROWS_A_RECORD,
    )
    width = 1 + len(label_keys)
    by_label: dict[str | None, list[list[Any]]] = defaultdict(list)
    label_values: dict[str, list[list[Any]]] = defaultdict(list)
    for row in sorted((row for record in records for row in record[1]), key=lambda row: row[0]):
        values = row[1:width]
        label = None if None in values else _label(values)
        by_label[label].append(row)
        if label is not None and values not in label_values[label]:
            label_values[label].append(values)

    rows: list[list[Any]] = []
    spans: dict[str | None, range] = {}
    for label in sorted(label_values):
        spans[label] = range(len(rows), len(rows) + len(by_label[label]))
        rows += by_label[label]
    rows += by_label[None]
    spans[None] = range(len(rows))
    return Vertices(
        np.array([row[0] for row in rows], np.int64),
        spans,
        tuple(label_keys),
        dict(label_values),
        {key: [row[column] for row in rows] for column, key in enumerate(attributes, width)},
    )


def tie_values(value: Any) -> set[Hashable]:
    """What a property offers to a tie, equal exactly where Cypher's `=` says so."""
    items = value if isinstance(value, list) else [value]
    # Python takes True for 1, and Cypher does not. NaN equals nothing.
    return {(type(item) is bool, item) for item in items if item is not None and item == item}


def _label(values: list[Any]) -> str:
    if len(values) == 1:
        return _text(values[0])
    return "/".join(_text(value).replace("\\", "\\\\").replace("/", "\\/") for value in values)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "+".join(_text(item).replace("\\", "\\\\").replace("+", "\\+") for item in value)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).lower() if isinstance(value, bool) else str(value)
