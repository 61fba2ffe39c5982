"""Running a ready query, or a user's own, and making plain data of what it returns."""

import math
import re
from collections.abc import Mapping
from typing import Any

from neo4j.graph import Node, Path, Relationship
from neo4j.spatial import Point

from graphlode.api.rows import Rows
from graphlode.errors import InputError, unknown
from graphlode.store.connection import Connection
from graphlode.store.datasets import list_datasets
from graphlode.store.ready import ReadyQuery, ready_name, ready_queries
from graphlode.store.runs import list_runs


def run_query(
    connection: Connection, query: str, parameters: Mapping[str, Any]
) -> Rows[dict[str, Any]]:
    if re.fullmatch(r"[\w.-]*", query):
        ready = ready_queries()
        name = ready_name(query)
        if name not in ready:
            raise unknown("ready query", query, ready)
        query, parameters = ready[name].cypher, _checked(connection, ready[name], parameters)
    columns, records = connection.run_as_typed(query, parameters)
    return Rows((plain(dict(record)) for record in records), columns)


def _checked(connection: Connection, ready: ReadyQuery, given: Mapping[str, Any]) -> dict[str, Any]:
    for name in given:
        if name not in ready.parameters:
            raise unknown(f"parameter of {ready.name} called", name, ready.parameters)
    for name in ready.required:
        if given.get(name) is None:
            raise InputError(f"{ready.name} needs --param {name}=...: {ready.parameters[name]}")
    # Ids are text even where they look like numbers; the queries convert what is a number.
    texts = {name: str(value) for name, value in given.items() if value is not None}
    if not texts.get("limit", "0").isdecimal():
        raise InputError(f"limit must be a whole number, not {texts['limit']!r}.")
    runs = [run.id for run in list_runs(connection)]
    for name in texts.keys() & {"run", "other"}:
        if texts[name] not in runs:
            raise unknown("run", texts[name], runs)
    if "dataset" in texts and texts["dataset"] not in (known := list_datasets(connection)):
        raise unknown("data set", texts["dataset"], known)
    return dict.fromkeys(ready.parameters) | texts


def plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, Node):
        return {"labels": sorted(value.labels), "properties": plain(dict(value))}
    if isinstance(value, Relationship):
        return {"type": value.type, "properties": plain(dict(value))}
    if isinstance(value, Path):
        return {"nodes": plain(value.nodes), "relationships": plain(value.relationships)}
    if isinstance(value, Point):
        return {"srid": value.srid, "coordinates": list(value)}
    if hasattr(value, "iso_format"):
        return value.iso_format().replace(".000000000", "")
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | bytes | bytearray):
        return list(map(plain, value))
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if isinstance(value, str | int | float | None) else str(value)
