"""Reading every property of a data set's nodes, but of a bulky value only a preview.

An embedding or a document takes many kilobytes, and says nothing about a graph's structure.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from sys import intern
from typing import Any

from graphlode.patterns.label_values import label_text
from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import GRAPH, LABELS, Selection

_NODES_A_RECORD = 500
_MOST_ITEMS, _ITEMS_SHOWN = 64, 3
_LONGEST_TEXT, _CHARACTERS_SHOWN = 1_000, 100

# Expressions about a variable called `value`.
IS_LONG_LIST = f"value IS :: LIST<FLOAT> | LIST<INTEGER> AND size([] + value) > {_MOST_ITEMS}"
LIST_CHECKSUM = "reduce(sum = 0.0, item IN value | sum * 0.9973 + item)"


@dataclass(frozen=True)
class Preview:
    """Stands for a long list or text. It equals the preview of the same value, and no other."""

    text: str
    checksum: object

    def __str__(self) -> str:
        return self.text


def read_previews(
    connection: Connection, selection: Selection, keys: Sequence[str]
) -> dict[str, list[Any]]:
    """A column for each key. A long list of numbers never leaves the server."""
    plain = [key for key in keys if key != LABELS]
    member = f"{selection.value('node', GRAPH)} IS NOT NULL" if selection.graph_key else "true"
    query = f"""MATCH {selection.node("node")} WHERE {member}
        WITH id(node) / $size AS part, collect(node) AS nodes
        RETURN [node IN nodes | {selection.value("node", LABELS) if LABELS in keys else "[]"}],
               [key IN $keys | [value IN [node IN nodes | node[key]] | CASE
                   WHEN {IS_LONG_LIST}
                   THEN {{first: value[..$shown], size: size(value), checksum: {LIST_CHECKSUM}}}
                   ELSE value END]]"""
    parameters = {"keys": plain, "size": _NODES_A_RECORD, "shown": _ITEMS_SHOWN}
    columns: dict[str, list[Any]] = {key: [] for key in keys}
    for labels, parts in connection.stream(query, parameters):
        if LABELS in columns:
            columns[LABELS] += map(sorted, labels)
        for key, cells in zip(plain, parts, strict=True):
            columns[key] += map(_previewed, cells)
    return columns


def _previewed(cell: Any) -> Any:
    if type(cell) is str:
        if len(cell) <= _LONGEST_TEXT:
            return intern(cell)
        text = f"{cell[:_CHARACTERS_SHOWN]}... ({len(cell):,} characters)"
        return Preview(text, hashlib.sha256(cell.encode()).digest())
    if type(cell) is dict:  # no property is a map, so this is the query's summary
        text = f"{cell['size']:,} numbers: {label_text([cell['first']])}+..."
        return Preview(text, repr(cell["checksum"]))
    if isinstance(cell, bytes | bytearray) and len(cell) > _LONGEST_TEXT:
        return Preview(f"{len(cell):,} bytes", hashlib.sha256(cell).digest())
    return cell
