"""The stored format's version, and clearing away work that never finished.

Loading, saving and dropping each take many transactions. While one is under way, all that it
touches hangs on a node labelled `Unfinished`, which nothing lists; a single transaction then
publishes it. What a killed process leaves is removed by the next command.
"""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

import psutil

from graphlode.errors import DatabaseError
from graphlode.progress import Progress
from graphlode.store import quoting
from graphlode.store.connection import Connection

FORMAT_VERSION = 1

PUBLISH = "REMOVE work:Unfinished, work.token, work.host, work.pid, work.process_began, work.since"
"""The clause that turns the unfinished node `work` into a lasting one."""

_BATCH = 20_000
# We cannot see another machine's processes, so its work gets ample time.
_HOURS_FOR_OTHER_HOSTS = 24


_under_way: set[str] = set()
"""The tokens of this process. One that a lost connection left behind is not among them."""


def graph_label(mark: str) -> str:
    """The label on the graph nodes of the load that has this mark."""
    return quoting.name(f"{mark}_graph")


def open_store(connection: Connection, progress: Progress) -> None:
    """Refuse a newer format, and clear away what killed processes left, if that is allowed."""
    [[format, leftovers]] = connection.read(
        "OPTIONAL MATCH (store:Graphlode:MiningStore) "
        "RETURN max(store.format), COUNT { (:Graphlode:Unfinished) }"
    )
    if format is not None and format > FORMAT_VERSION:
        raise DatabaseError(
            f"This database holds graphlode format {format}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade graphlode. Nothing was changed."
        )
    if leftovers and (tokens := _abandoned(connection)):
        progress.note("Clearing away what an interrupted command left.")
        with suppress(DatabaseError):
            for token in tokens:
                _remove(connection, token)


def check_writable(connection: Connection) -> None:
    """Before a long search, whose results would otherwise be lost."""
    connection.write("CREATE (probe:Graphlode) DELETE probe")


@contextmanager
def unfinished(connection: Connection, **properties: Any) -> Iterator[str]:
    """Yield the token of a new unfinished node. Unless published, it goes, with all it holds."""
    for token in _abandoned(connection):
        _remove(connection, token)
    _under_way.add(token := uuid4().hex)
    try:
        _begin(connection, token, properties)
        yield token
    except BaseException:
        with suppress(DatabaseError):  # the first fault is the one to report; a sweep will follow
            _remove(connection, token)
        raise
    else:
        _remove(connection, token)
    finally:
        _under_way.remove(token)


def _begin(connection: Connection, token: str, properties: dict[str, Any]) -> None:
    connection.write(
        """
        MERGE (store:Graphlode:MiningStore) ON CREATE SET store.format = $format
        WITH count(*) AS stores
        CREATE (work:Graphlode:Unfinished {since: datetime()}) SET work += $properties
        """,
        format=FORMAT_VERSION,
        properties={
            "token": token,
            "host": socket.gethostname(),
            "pid": psutil.Process().pid,
            "process_began": psutil.Process().create_time(),
            **properties,
        },
    )


def _abandoned(connection: Connection) -> list[str]:
    records = connection.read(
        "MATCH (work:Graphlode:Unfinished) "
        "RETURN work, work.since < datetime() - duration({hours: $hours})",
        hours=_HOURS_FOR_OTHER_HOSTS,
    )
    here = socket.gethostname()
    return [w["token"] for w, old in records if (_has_ended(w) if w["host"] == here else old)]


def _has_ended(work: Any) -> bool:
    if work["pid"] == os.getpid():
        return work["token"] not in _under_way
    try:
        process = psutil.Process(work["pid"])
        # The start time moves a little when the clock is set.
        reused = abs(process.create_time() - work["process_began"]) > 60
        return bool(reused or process.status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False


def _remove(connection: Connection, token: str) -> None:
    work = "MATCH (work:Graphlode:Unfinished {token: $token})"
    found = connection.read(f"{work} RETURN work.mark", token=token)
    if not found:
        return
    results = f"{work}-[:FOUND]->(result:Graphlode)"
    _delete(connection, f"{results}<-[:INSTANCE_OF]-(doomed:Graphlode:MinedInstance)", token)
    _delete(connection, f"{work}-[:FOUND]->(doomed:Graphlode)", token)
    if mark := found[0][0]:
        loaded = f":{quoting.name(mark)}"
        _delete(connection, f"MATCH ({loaded})<-[:BINDS]-(doomed:Graphlode)", token)
        _delete(connection, f"MATCH ({loaded})-[doomed]->()", token, "")
        _delete(connection, f"MATCH (doomed{loaded})", token)
        _delete(connection, f"MATCH (doomed:{graph_label(mark)})", token)
    connection.write(f"{work} DETACH DELETE work", token=token)
    connection.write(
        """
        MATCH (store:Graphlode&MiningStore)
        WHERE NOT EXISTS { (:Graphlode&!MiningStore) }
        DELETE store
        """
    )


def _delete(connection: Connection, match: str, token: str, detach: str = "DETACH") -> None:
    query = f"{match} WITH DISTINCT doomed LIMIT $batch {detach} DELETE doomed RETURN count(*)"
    while connection.write(query, token=token, batch=_BATCH)[0][0] == _BATCH:
        pass
