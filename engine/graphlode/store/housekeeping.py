"""The stored format's version, and clearing away work that never finished.

Loading, saving and dropping each take many transactions. While one is under way, all that it
touches hangs on a node labelled `Unfinished`, which nothing lists; a single transaction then
publishes it. What a killed process leaves is removed by the next command that writes.
"""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import uuid4

import psutil

from graphlode.errors import DatabaseError
from graphlode.store import quoting
from graphlode.store.connection import Connection
from graphlode.store.graphs import graph_label

FORMAT_VERSION = 1

PUBLISH = "REMOVE work:Unfinished, work.token, work.host, work.pid, work.process_began, work.since"
"""The clause that turns the unfinished node `work` into a lasting one."""

_BATCH = 20_000
# We cannot see another machine's processes, so its work gets ample time.
_HOURS_FOR_OTHER_HOSTS = 24


def check_format(connection: Connection) -> None:
    [record] = connection.read("MATCH (store:Graphlode:MiningStore) RETURN max(store.format)")
    if record[0] is not None and record[0] > FORMAT_VERSION:
        raise DatabaseError(
            f"This database holds graphlode format {record[0]}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade graphlode. Nothing was changed."
        )


@contextmanager
def unfinished(connection: Connection, **properties: Any) -> Iterator[str]:
    """Yield the token of a new unfinished node. Unless published, it goes, with all it holds."""
    _sweep(connection)
    token = uuid4().hex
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
    try:
        yield token
    except BaseException:
        with suppress(DatabaseError):  # the first fault is the one to report; a sweep will follow
            _remove(connection, token)
        raise
    _remove(connection, token)


def _sweep(connection: Connection) -> None:
    for work, old in connection.read(
        "MATCH (work:Graphlode:Unfinished) "
        "RETURN work, work.since < datetime() - duration({hours: $hours})",
        hours=_HOURS_FOR_OTHER_HOSTS,
    ):
        if _has_ended(work) if work["host"] == socket.gethostname() else old:
            _remove(connection, work["token"])


def _has_ended(work: Any) -> bool:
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
