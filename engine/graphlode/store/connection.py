"""The one narrow way to Neo4j."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Generator, Hashable, Iterable, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from copy import copy
from functools import partial
from itertools import count
from typing import Any, TypeVar, cast
from uuid import uuid4

from graphlode.errors import DatabaseError, InputError
from graphlode.limits.disk import Disk
from graphlode.limits.stop import Stop
from graphlode.store import failures
from graphlode.store.driver import neo4j
from graphlode.store.far_times import receive_far_times
from graphlode.store.terminator import Terminator, in_thread
from graphlode.store.values import sendable_parameters, unsendable

Parameters = Mapping[str, Any]
Result = TypeVar("Result")

_OLDEST_SERVER = (5, 26)
_SECONDS_TO_RETRY = 10
_STREAM_ATTEMPTS = 3
_SECONDS_BETWEEN_CHECKS = 0.03
# Neo4j does not notice a termination while it plans. Nothing depends on a read, so we go on.
_SECONDS_FOR_A_READ_TO_END = 0.5

# Without a handler, Python would print each of the driver's retries beside our error.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Connection:
    """Safe to share between threads. Every query sees what earlier ones wrote.

    Ctrl-C inside the driver would leave half a message on the wire. So each query is sent from a
    thread of its own, and the caller's thread only waits, and ends the query if it must give up.
    """

    def __init__(
        self, uri: str, auth: tuple[str, str] | None, database: str | None, disk: Disk | None = None
    ) -> None:
        """`disk` is given only for the managed server, as we can see no other server's disk."""
        failures.check_address(uri)
        receive_far_times()
        scheme, _, address = uri.rpartition("://")
        self.address = f"{scheme}://{address.rpartition('@')[2]}"  # never a password
        self.database = database
        # Neo4j looks up the user's home database anew for each transaction that names none.
        self._resolved_database = database
        self._disk = disk
        self._reached = False
        self._closed = threading.Event()
        self.stop: Stop | None = None
        self._remembered: dict[Hashable, tuple[frozenset[str], Any]] = {}
        self._being_planned: dict[str, threading.Event] = {}
        open_driver = partial(
            neo4j.GraphDatabase.driver,
            auth=auth,
            connection_timeout=15,
            max_connection_pool_size=-1,  # no limit: each worker holds one
            max_transaction_retry_time=_SECONDS_TO_RETRY,
            notifications_min_severity="OFF",
            telemetry_disabled=True,
        )
        self._terminator = Terminator(scheme, database, open_driver)
        try:
            self._driver = open_driver(uri, resolver=self._terminator.note_member)
        except (neo4j.exceptions.ConfigurationError, ValueError):
            raise InputError(
                "The Neo4j address must look like bolt://host:7687 or neo4j+s://host. "
                "The user and the password go in NEO4J_USERNAME and NEO4J_PASSWORD."
            ) from None
        try:
            self._check_version()
        except DatabaseError:
            self.close()
            raise

    def close(self) -> None:
        """Neo4j ends the queries of a connection that is closed."""
        self._closed.set()
        self._terminator.close()
        with suppress(BufferError):  # the driver's, if a read that was left behind is receiving
            self._driver.close()

    def until(self, stop: Stop | None) -> Connection:
        """The same connection, but `stop` ends its reads in Neo4j, and they raise `Stopped`."""
        limited = copy(self)
        limited.stop = stop
        return limited

    @property
    def place(self) -> str:
        """What tells this database from others. The managed server's port may change."""
        return "managed" if self._disk else f"{self.address}/{self.database}"

    def remembered(self, question: Hashable, answer: Callable[[], Result]) -> Result:
        """`answer()`; or what it gave before, if nobody has written to the database since."""
        state = self.state()
        for old, (then, _) in list(self._remembered.items()):
            if then != state or not state:
                self._remembered.pop(old, None)
        if (known := self._remembered.get(question)) is None:
            known = self._remembered[question] = state, answer()
        return cast(Result, known[1])

    def state(self) -> frozenset[str]:
        """The bookmark that a read ends with, if any. It names the last transaction that wrote."""

        def send(_: str) -> frozenset[str]:
            with self._session(neo4j.READ_ACCESS, {}) as session:
                session.execute_read(lambda transaction: list(transaction.run("RETURN 1", {})))
                return session.last_bookmarks().raw_values

        return self._interruptible(send)

    def require_space(self, size: float, what: str) -> None:
        """Refuse `what`, if we can see that the server's disk has no room for `size` bytes."""
        if self._disk:
            self._disk.require(size, what)

    def read(self, query: str, **parameters: Any) -> list[neo4j.Record]:
        return self.read_checking(query, parameters, lambda: None)

    def read_checking(
        self, query: str, parameters: Parameters, check: Callable[[], None]
    ) -> list[neo4j.Record]:
        """A read that is also ended if `check` raises, which is called many times a second."""
        tag, checks = uuid4().hex, [*self._checks_for_a_read(), check]
        for one in checks:  # so that nothing is sent after a stop
            one()
        answer = in_thread(partial(self.read_tagged, query, parameters, tag))
        with self._ending(tag, answer, _SECONDS_FOR_A_READ_TO_END):
            return _awaited(answer, checks)

    def _checks_for_a_read(self) -> list[Callable[[], None]]:
        return [self.stop.check_time] if self.stop and self.stop.ends_a_new_read() else []

    def read_tagged(self, query: str, parameters: Parameters, tag: str) -> list[neo4j.Record]:
        """A read in this thread, which `terminate` can end. A cluster routes it to any member."""
        if planned := self._being_planned.get(query):
            planned.wait()  # or Neo4j would plan it a second time
        with self._session(neo4j.READ_ACCESS, parameters) as session:
            return session.execute_read(self._work(query, parameters, tag))

    def plan_ahead(self, query: str, parameters: Parameters) -> None:
        """Have Neo4j plan a read meanwhile. With these parameters, it must have nothing to do."""
        planned = threading.Event()

        def send() -> None:
            try:
                list(self.stream(query, parameters))
            finally:
                self._being_planned.pop(query).set()

        if self._being_planned.setdefault(query, planned) is planned:
            in_thread(send)  # a fault is ignored: the query itself will meet the same one

    def stream(self, query: str, parameters: Parameters) -> Iterator[neo4j.Record]:
        """Read lazily. A passing fault is tried again only until the first record has come."""
        tag, checks = uuid4().hex, self._checks_for_a_read()
        records = self._records(query, parameters, tag)
        page = in_thread(partial(_next_page, records))
        try:
            while some := _awaited(page, checks):
                yield from some
                page = in_thread(partial(_next_page, records))
        except BaseException:  # also if the caller wants no more

            def close() -> None:
                wait([page])
                records.close()

            self._end(tag, in_thread(close), _SECONDS_FOR_A_READ_TO_END)
            raise

    def _records(
        self, query: str, parameters: Parameters, tag: str
    ) -> Generator[neo4j.Record, None, None]:
        tagged = neo4j.Query(query, metadata={"graphlode": tag})
        for attempt in reversed(range(_STREAM_ATTEMPTS)):
            with self._session(neo4j.READ_ACCESS, parameters) as session:
                try:
                    records = session.run(tagged, sendable_parameters(parameters))
                    records.peek()
                except (neo4j.exceptions.Neo4jError, neo4j.exceptions.DriverError) as error:
                    if attempt and self._reached and error.is_retryable():
                        continue
                    raise
                yield from records
                self._resolved_database = self._resolved_database or records.consume().database
                return

    def write(self, query: str, **parameters: Any) -> list[neo4j.Record]:
        """One transaction, tried again if it was rolled back by a passing fault."""
        return self._interruptible(partial(self._write, query, parameters))

    def write_each(
        self, query: str, batches: Iterable[list[Any]], **parameters: Any
    ) -> Iterator[tuple[int, list[neo4j.Record]]]:
        """A transaction for each batch of `$rows`, with its size. The next is made meanwhile."""
        tag, waiting = uuid4().hex, iter(batches)
        rows = next(waiting, None)
        while rows is not None:
            size = len(rows)
            answer = in_thread(partial(self._write, query, {**parameters, "rows": rows}, tag))
            with self._ending(tag, answer):
                rows = next(waiting, None)
                records = _awaited(answer)
            yield size, records

    def write_tagged(
        self, query: str, parameters: Parameters, tag: str, retried: threading.Event
    ) -> list[neo4j.Record]:
        """A write in this thread, which `terminate` can end. A second attempt sets `retried`."""
        return self._write(query, parameters, tag, retried)

    def _write(
        self, query: str, parameters: Parameters, tag: str, retried: threading.Event | None = None
    ) -> list[neo4j.Record]:
        self.require_space(0, "any write")
        with self._session(neo4j.WRITE_ACCESS, parameters) as session:
            return session.execute_write(self._work(query, parameters, tag, retried))

    def run_as_typed(
        self, query: str, parameters: Parameters
    ) -> tuple[list[str], list[neo4j.Record]]:
        """The columns and records of a user's own query, whose faults are bad input."""

        def send(tag: str) -> tuple[list[str], list[neo4j.Record]]:
            with self._session(neo4j.WRITE_ACCESS, parameters) as session:
                try:
                    tagged = neo4j.Query(query, metadata={"graphlode_user": tag})
                    result = session.run(tagged, sendable_parameters(parameters))
                    return list(result.keys()), list(result)
                except neo4j.exceptions.ClientError as error:
                    if ".Statement." not in (error.code or ""):
                        raise
                    raise InputError(f"Neo4j rejected the query: {error.message}") from None

        return self._interruptible(send)

    def _interruptible(self, send: Callable[[str], Result]) -> Result:
        tag = uuid4().hex
        answer = in_thread(partial(send, tag))
        with self._ending(tag, answer):
            return _awaited(answer)

    def terminate(self, tag: str, answer: Future[Any]) -> None:
        """End the transactions with this tag, in the background, until `answer` is done."""
        self._terminator.end(tag, answer)

    @contextmanager
    def _ending(
        self, tag: str, answer: Future[Any], patience: float | None = None
    ) -> Iterator[None]:
        """If the block fails, end the query and wait for that, for up to `patience` seconds."""
        try:
            yield
        except BaseException:
            self._end(tag, answer, patience)
            raise

    def _end(self, tag: str, answer: Future[Any], patience: float | None) -> None:
        if not answer.done():
            self.terminate(tag, answer)
            wait([answer], patience)

    def _work(
        self, query: str, parameters: Parameters, tag: str, retried: threading.Event | None = None
    ) -> Callable[[neo4j.ManagedTransaction], list[neo4j.Record]]:
        attempts = count()

        @neo4j.unit_of_work(metadata={"graphlode": tag})
        def work(transaction: neo4j.ManagedTransaction) -> list[neo4j.Record]:
            self._check_open()  # or the driver would try again what `close` has cut off
            if next(attempts) and retried:
                retried.set()
            return list(transaction.run(query, sendable_parameters(parameters)))

        return work

    def _check_open(self) -> None:
        if self._closed.is_set():
            raise DatabaseError("The connection is closed. Do this inside the `with` block.")

    @contextmanager
    def _session(self, mode: str, parameters: Parameters) -> Iterator[neo4j.Session]:
        """Within the block, the driver's errors become ours, which tell the user what to do."""
        self._check_open()
        try:
            with self._driver.session(
                database=self._resolved_database,
                default_access_mode=mode,
                bookmark_manager=self._driver.execute_query_bookmark_manager,
                fetch_size=10_000,
            ) as session:
                yield session
        except neo4j.exceptions.AuthError:
            raise DatabaseError(
                f"Neo4j at {self.address} refused the user name or the password. "
                "Check NEO4J_USERNAME and NEO4J_PASSWORD."
            ) from None
        except neo4j.exceptions.Neo4jError as error:
            if self._disk and failures.is_down(error):
                raise DatabaseError(
                    f"Neo4j at {self.address} runs, but its database is down."
                    f"{self._disk.if_full()} To bring it back, run: graphlode server repair"
                ) from error
            raise DatabaseError(f"Neo4j at {self.address} {failures.complaint(error)}") from error
        except (neo4j.exceptions.DriverError, OSError) as error:
            if not self._reached:
                raise DatabaseError(failures.unreachable(self.address, error)) from error
            raise failures.ConnectionLostError(
                f"Lost the connection to Neo4j at {self.address}. It may have been stopped, or run "
                "out of memory (GRAPHLODE_HEAP sets that for the managed server)."
                + (self._disk.if_full() if self._disk else "")
            ) from error
        except (UnicodeEncodeError, OverflowError) as error:
            raise unsendable(error, parameters) from None

    def _check_version(self) -> None:
        [record] = self.stream(
            "CALL dbms.components() YIELD name, versions "
            "WHERE name = 'Neo4j Kernel' RETURN versions[0]",
            {},
        )
        self._reached = True
        version = tuple(int(part) for part in record[0].split("-")[0].split(".")[:2])
        if version < _OLDEST_SERVER:
            raise DatabaseError(
                f"Neo4j at {self.address} is version {record[0]}; graphlode needs 5.26 or later."
            )


def _awaited(answer: Future[Result], checks: Iterable[Callable[[], None]] = ()) -> Result:
    while True:
        for check in checks:
            check()
        if wait([answer], _SECONDS_BETWEEN_CHECKS).done:
            return answer.result()


def _next_page(records: Iterator[neo4j.Record]) -> list[neo4j.Record]:
    """The records that come before the next check is due, and at least one if there is any."""
    page, due = [], time.monotonic() + _SECONDS_BETWEEN_CHECKS
    for record in records:
        page.append(record)
        if time.monotonic() > due:
            break
    return page
