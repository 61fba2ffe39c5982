"""Having Neo4j read the dates, durations and the like that a file holds as Neo4j's own text."""

import json
import re
from collections import defaultdict
from datetime import UTC
from typing import Any
from uuid import UUID

from graphlode.errors import DatabaseError, InputError
from graphlode.formats.graphs.graph_data import ColumnData
from graphlode.patterns.label_values import Written
from graphlode.store.connection import Connection

_TEXTS_AT_ONCE = 50_000
_BY_NEO4J = ("date", "time", "localtime", "datetime", "localdatetime", "duration", "point")


def with_values_read(connection: Connection, columns: ColumnData) -> ColumnData:
    return {key: _read(connection, key, cells) for key, cells in columns.items()}


def _read(connection: Connection, key: str, cells: list[Any]) -> list[Any]:
    if not {Written, list}.intersection(map(type, cells)):
        return cells
    texts = defaultdict(set)
    for cell in cells:
        for item in cell if type(cell) is list and cell and type(cell[0]) is Written else [cell]:
            if type(item) is Written:
                texts[item.kind].add(str(item))
    values: dict[tuple[str, str], Any] = {}
    for kind, some in texts.items():
        try:
            read = _of_one_kind(connection, kind, listed := list(some))
        except (DatabaseError, ValueError, KeyError) as error:
            raise InputError(
                f"The column {key!r} has a {kind} that cannot be read. {error}"
            ) from None
        values |= {(kind, text): value for text, value in zip(listed, read, strict=True)}

    def value(cell: Any) -> Any:
        if type(cell) is list:
            return list(map(value, cell))
        return values[cell.kind, str(cell)] if type(cell) is Written else cell

    return list(map(value, cells)) if values else cells


def _of_one_kind(connection: Connection, kind: str, texts: list[str]) -> list[Any]:
    if kind not in _BY_NEO4J:
        return list(map(_BY_PYTHON[kind], texts))
    arguments = list(map(_point, texts)) if kind == "point" else texts
    query = f"RETURN [one IN $arguments | {kind}(one)]"
    parts = (arguments[at : at + _TEXTS_AT_ONCE] for at in range(0, len(texts), _TEXTS_AT_ONCE))
    read = [value for part in parts for value in connection.read(query, arguments=part)[0][0]]
    return list(map(_at_its_offset, read))


def _at_its_offset(value: Any) -> Any:
    """The driver takes the offset Z for the zone called UTC, which to Neo4j is another."""
    is_utc = getattr(getattr(value, "tzinfo", None), "zone", None) == "UTC"
    return value.replace(tzinfo=UTC) if is_utc else value


def _point(text: str) -> dict[str, float]:
    return {key: json.loads(number) for key, number in re.findall(r"(\w+): ([^,}]+)", text)}


def _vector(text: str) -> Any:
    from neo4j.vector import Vector

    if not (found := re.fullmatch(r"vector\((\[.*\]), \d+, (F|I)[A-Z]+(\d*).*\)", text)):
        raise ValueError(text[:40])
    return Vector(json.loads(found[1]), f"{found[2].lower()}{found[3] or 64}")  # type: ignore[call-overload]


_BY_PYTHON: dict[str, Any] = {"uuid": UUID, "vector": _vector, "bytes": bytes.fromhex}
