"""Running a ready query, or a user's own, and making plain data of what it returns."""

import math
import re
from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import Any

from graphlode.datasets.freshness import current_names, note_if_stale
from graphlode.errors import InputError, unknown
from graphlode.progress import Progress
from graphlode.results.rows import Rows
from graphlode.store.connection import Connection
from graphlode.store.datasets.names import ids_of
from graphlode.store.datasets.records import list_datasets
from graphlode.store.driver import neo4j
from graphlode.store.housekeeping import require_migrated
from graphlode.store.queries.ready import ReadyQuery, ready_name, ready_queries
from graphlode.store.results.runs import list_runs


def run_query(
    connection: Connection, progress: Progress, query: str, parameters: Mapping[str, Any]
) -> Rows[dict[str, Any]]:
    if not re.fullmatch(r"[\w.-]*", query):
        return _run(connection, query, parameters)
    if (ready := ready_queries().get(ready_name(query))) is None:
        raise unknown("ready query", query, ready_queries())
    require_migrated(connection)
    used = _checked(connection, ready, parameters)
    rows = _run(connection, ready.cypher, used)
    if not rows and "node" in used:  # it may be a name, and not an id
        for by_id in _by_name(connection, used):
            if rows := _run(connection, ready.cypher, by_id):
                used = by_id
                break
    _note_stale_runs(connection, progress, ready, used)
    return rows


def _note_stale_runs(
    connection: Connection, progress: Progress, ready: ReadyQuery, parameters: dict[str, Any]
) -> None:
    ids = {parameters.get("run"), parameters.get("other")}
    if ready.run_query:
        ids |= {id for [id] in connection.read(ready.run_query, **parameters)}
    for run in list_runs(connection):
        if run.id in ids:
            note_if_stale(connection, progress, run)


def _by_name(connection: Connection, parameters: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The parameters with an id for the name, for each run that it may be in, the newest first."""
    names = cache(partial(current_names, connection))
    places = [({"run": run.id}, run.dataset) for run in list_runs(connection)]
    if "dataset" in parameters:
        places = [({}, parameters["dataset"])]
    for place, dataset in places:
        if parameters.get("run") in (None, place.get("run")):
            [id] = ids_of([parameters["node"]], names(dataset))
            if id != parameters["node"]:
                yield parameters | place | {"node": id}


def _run(connection: Connection, query: str, parameters: Mapping[str, Any]) -> Rows[dict[str, Any]]:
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
    if isinstance(value, neo4j.graph.Node):
        return {"labels": sorted(value.labels), "properties": plain(dict(value))}
    if isinstance(value, neo4j.graph.Relationship):
        return {"type": value.type, "properties": plain(dict(value))}
    if isinstance(value, neo4j.graph.Path):
        return {"nodes": plain(value.nodes), "relationships": plain(value.relationships)}
    if isinstance(value, neo4j.spatial.Point):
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
