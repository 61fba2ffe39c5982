"""The stored format's version, and clearing away work that never finished.

Loading, saving and dropping each take many transactions. While one is under way, all that it
touches hangs on a node labelled `Unfinished`, which nothing lists; a single transaction then
publishes it. What a killed process leaves is removed by a later command.

The process holds a lease on that node, and keeps renewing it. Its work counts as abandoned once
the lease has run out, by the server's clock. A command that can see the process itself need not
wait for that. Whoever clears the work away first gives the node a new token, so that a holder who
was only paused can no longer add to it or publish it.
"""

import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

import psutil

from graphlode.errors import DatabaseError
from graphlode.progress import Progress
from graphlode.store import quoting
from graphlode.store.connection import Connection
from graphlode.store.failures import ConnectionLostError

FORMAT_VERSION = 2

PUBLISH = (
    "REMOVE work:Unfinished, work.token, work.process_space, work.pid, work.process_began, "
    "work.since, work.lease_ends"
)
"""The clause that turns the unfinished node `work` into a lasting one."""
LOCK_STORE = (
    "MATCH (store:Graphlode:MiningStore) SET store.format = store.format WITH count(*) AS locked"
)
"""Queries that begin with this run one after another."""

MATCH_WORK = "MATCH (work:Graphlode:Unfinished {token: $token})"
_NEW_LEASE = "work.lease_ends = timestamp() + 5 * 60 * 1000"  # five minutes, in milliseconds
WHILE_HELD = f"{MATCH_WORK} SET {_NEW_LEASE} WITH count(*) AS held WHERE held > 0"
"""A query that begins with this does nothing if the work of `$token` was cleared away."""
IF_HELD = f"{MATCH_WORK} WITH count(*) AS held WHERE held > 0"
"""The same with no lock, so that queries can overlap. It suits only writes that cannot outlive the
work, such as relationships between its nodes."""

_BATCH = 20_000
_SECONDS_BETWEEN_RENEWALS = 30

_under_way: set[str] = set()
"""The tokens of this process. One that a lost connection left behind is not among them."""


def graph_label(mark: str) -> str:
    """The label on the graph nodes of the load that has this mark."""
    return quoting.name(f"{mark}_graph")


def id_index(mark: str) -> str:
    """The name of the index on the ids of a large load."""
    return quoting.name(f"{mark}_id")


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
    if leftovers and (abandoned := _abandoned(connection)):
        progress.note("Clearing away what an interrupted command left.")
        with suppress(DatabaseError):
            for work in abandoned:
                _clear_away(connection, work)


def awaits_migration(connection: Connection) -> bool:
    query = """MATCH (store:Graphlode:MiningStore)
        WHERE store.format < $format OR store.migrating RETURN true"""
    return bool(connection.read(query, format=FORMAT_VERSION))


def require_migrated(connection: Connection) -> None:
    """For what reads or adds to the parts of the layout that a migration changes."""
    if awaits_migration(connection):
        raise DatabaseError(
            "The stored results are in an earlier release's layout. To bring them up to date, "
            "run any command once with an account that may write."
        )


def check_writable(connection: Connection) -> None:
    """Before a long search, whose results would otherwise be lost."""
    connection.write("CREATE (probe:Graphlode) DELETE probe")


@contextmanager
def unfinished(connection: Connection, **properties: Any) -> Iterator[str]:
    """Yield the token of a new unfinished node. Unless published, it goes, with all it holds."""
    for work in _abandoned(connection):
        _clear_away(connection, work)
    with _lease(connection) as token:
        try:
            _begin(connection, token, properties)
        except BaseException:
            _undo(connection, token, None)
            raise
        try:
            yield token
        except BaseException as error:
            was_cleared = _undo(connection, token, properties.get("mark"))
            if was_cleared and not isinstance(error, ConnectionLostError | KeyboardInterrupt):
                raise lease_lost() from error
            raise
        _remove(connection, token)


def is_held(connection: Connection, token: str) -> bool:
    return bool(connection.read(f"{MATCH_WORK} RETURN true", token=token))


def lease_lost() -> DatabaseError:
    return DatabaseError(
        "This command was silent for so long that another took it for dead, and cleared its "
        "unfinished work away. Nothing of it was stored. Run it again."
    )


@contextmanager
def _lease(connection: Connection) -> Iterator[str]:
    """A new token. Throughout the block, the lease of the node that has it is renewed."""
    token, done = uuid4().hex, threading.Event()

    def renew() -> None:
        while not done.wait(_SECONDS_BETWEEN_RENEWALS):
            with suppress(DatabaseError):  # the work itself will meet that fault, and report it
                connection.write(f"{MATCH_WORK} SET {_NEW_LEASE}", token=token)

    _under_way.add(token)
    threading.Thread(target=renew, daemon=True).start()
    try:
        yield token
    finally:
        done.set()
        _under_way.remove(token)


def _begin(connection: Connection, token: str, properties: dict[str, Any]) -> None:
    connection.write(
        f"""
        MERGE (store:Graphlode:MiningStore) ON CREATE SET store.format = $format
        WITH count(*) AS stores
        CREATE (work:Graphlode:Unfinished {{since: datetime()}})
        SET work += $properties, {_NEW_LEASE}
        """,
        format=FORMAT_VERSION,
        properties=_holder(token) | properties,
    )


def _holder(token: str) -> dict[str, Any]:
    """The properties by which another command can tell whether this process is still there."""
    return {
        "token": token,
        "process_space": _process_space(),
        "pid": os.getpid(),
        "process_began": psutil.Process().create_time(),
    }


def _process_space() -> str:
    """Equal for two processes only if a pid means the same to both."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:  # only Linux has these, and only Linux has PID namespaces
        return f"{socket.gethostname()} {psutil.boot_time():.0f}"


def _abandoned(connection: Connection) -> list[Any]:
    query = "MATCH (work:Graphlode:Unfinished) RETURN work, work.lease_ends < timestamp()"
    return [
        work
        for work, expired in connection.read(query)
        if (_has_ended(work) if work["process_space"] == _process_space() else expired)
    ]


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


def _clear_away(connection: Connection, work: Any) -> None:
    """Take the work over, unless its lease was renewed or another was quicker, and remove it."""
    with _lease(connection) as token:
        connection.write(
            f"""{LOCK_STORE} {MATCH_WORK} WHERE work.lease_ends = $lease_ends
            SET work += $holder, {_NEW_LEASE}""",
            token=work["token"],
            lease_ends=work["lease_ends"],
            holder=_holder(token),
        )
        _remove(connection, token)


def _undo(connection: Connection, token: str, mark: str | None) -> bool:
    """Remove work that failed. True if its node was gone already."""
    with suppress(DatabaseError):  # the first fault is the one to report; a sweep will follow
        if _remove(connection, token):
            return False
        published = "MATCH (:Graphlode:MiningDataset {mark: $mark}) RETURN true"
        if mark and not connection.read(published, mark=mark):
            _remove_loaded(connection, mark)  # whatever was written after the sweep had passed
        return True
    return False


def _remove(connection: Connection, token: str) -> bool:
    """False if there is no such work."""
    found = connection.read(f"{MATCH_WORK} RETURN work.mark", token=token)
    if not found:
        return False
    results = f"{MATCH_WORK}-[:FOUND]->(result:Graphlode)"
    _delete(connection, f"{results}<-[:INSTANCE_OF]-(doomed:Graphlode:MinedInstance)", token)
    _delete(connection, f"{MATCH_WORK}-[:FOUND]->(doomed:Graphlode)", token)
    if mark := found[0][0]:
        _remove_loaded(connection, mark)
    connection.write(f"{MATCH_WORK} DETACH DELETE work", token=token)
    connection.write(
        """
        MATCH (store:Graphlode&MiningStore)
        WHERE NOT EXISTS { (:Graphlode&!MiningStore) }
        DELETE store
        """
    )
    return True


def _remove_loaded(connection: Connection, mark: str) -> None:
    with suppress(DatabaseError):  # an account that may not drop an index has made none
        connection.write(f"DROP INDEX {id_index(mark)} IF EXISTS")
    loaded = f":{quoting.name(mark)}"
    _delete(connection, f"MATCH ({loaded})<-[doomed]-(:Graphlode)", detach="")
    _delete(connection, f"MATCH ({loaded})-[doomed]->()", detach="")
    _delete(connection, f"MATCH (doomed{loaded})")
    _delete(connection, f"MATCH (doomed:{graph_label(mark)})")


def _delete(connection: Connection, match: str, token: str = "", detach: str = "DETACH") -> None:
    query = f"{match} WITH DISTINCT doomed LIMIT $batch {detach} DELETE doomed RETURN count(*)"
    while connection.write(query, token=token, batch=_BATCH)[0][0] == _BATCH:
        pass
