"""The one narrow way to Neo4j."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar
from uuid import uuid4

import neo4j
from neo4j import exceptions as driver_errors

from graphlode.errors import DatabaseError, InputError

Parameters = Mapping[str, Any]
Result = TypeVar("Result")

_OLDEST_SERVER = (5, 26)
_SECONDS_TO_RETRY = 10
_STREAM_ATTEMPTS = 3

# Or Python would print each retry, with no handler set up, beside our one line.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class Connection:
    """Safe to share between threads. Every query sees what earlier ones wrote."""

    def __init__(self, uri: str, auth: tuple[str, str] | None, database: str | None) -> None:
        scheme, _, address = uri.rpartition("://")
        self.address = f"{scheme}://{address.rpartition('@')[2]}"  # never a password
        self.database = database
        self._reached = False
        self._closed = False
        try:
            self._driver = neo4j.GraphDatabase.driver(
                uri,
                auth=auth,
                connection_timeout=15,
                max_transaction_retry_time=_SECONDS_TO_RETRY,
                notifications_min_severity="OFF",
                telemetry_disabled=True,
            )
        except (driver_errors.ConfigurationError, ValueError):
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
        self._closed = True
        self._driver.close()

    def read(self, query: str, **parameters: Any) -> list[neo4j.Record]:
        return self._interruptible(lambda tag: self.read_tagged(query, parameters, tag))

    def read_tagged(self, query: str, parameters: Parameters, tag: str) -> list[neo4j.Record]:
        """A read transaction, which a cluster routes to any member, and `terminate` can end."""
        with self._session(neo4j.READ_ACCESS) as session:
            return session.execute_read(_work(query, parameters, tag))

    def stream(self, query: str, parameters: Parameters) -> Iterator[neo4j.Record]:
        """Read lazily. A passing fault is tried again only until the first record has come."""
        for attempt in reversed(range(_STREAM_ATTEMPTS)):
            with self._session(neo4j.READ_ACCESS) as session:
                try:
                    records = session.run(query, dict(parameters))
                    records.peek()
                except (driver_errors.Neo4jError, driver_errors.DriverError) as error:
                    if attempt and self._reached and error.is_retryable():
                        continue
                    raise
                yield from records
                return

    def write(self, query: str, **parameters: Any) -> list[neo4j.Record]:
        """One transaction, tried again if it was rolled back by a passing fault."""
        return self._interruptible(partial(self._write, query, parameters))

    def write_each(
        self, query: str, batches: Iterable[list[Any]], **parameters: Any
    ) -> Iterator[tuple[int, list[neo4j.Record]]]:
        """A transaction for each batch of `$rows`, with its size. The next is made meanwhile."""
        with ThreadPoolExecutor(1) as pool:
            sent: list[tuple[int, Future[list[neo4j.Record]]]] = []
            for rows in batches:
                yield from ((size, answer.result()) for size, answer in sent)
                sent = [
                    (len(rows), pool.submit(self._write, query, parameters | {"rows": rows}, ""))
                ]
            yield from ((size, answer.result()) for size, answer in sent)

    def _write(self, query: str, parameters: Parameters, tag: str) -> list[neo4j.Record]:
        with self._session(neo4j.WRITE_ACCESS) as session:
            return session.execute_write(_work(query, parameters, tag))

    def run_as_typed(
        self, query: str, parameters: Parameters
    ) -> tuple[list[str], list[neo4j.Record]]:
        """The columns and records of a user's own query, whose faults are bad input."""

        def send(tag: str) -> tuple[list[str], list[neo4j.Record]]:
            with self._session(neo4j.WRITE_ACCESS) as session:
                try:
                    tagged = neo4j.Query(query, metadata={"graphlode_user": tag})
                    result = session.run(tagged, dict(parameters))
                    return list(result.keys()), list(result)
                except driver_errors.ClientError as error:
                    if ".Statement." not in (error.code or ""):
                        raise
                    raise InputError(f"Neo4j rejected the query: {error.message}") from None

        return self._interruptible(send)

    def _interruptible(self, send: Callable[[str], Result]) -> Result:
        """Ctrl-C inside the driver leaves half a message on the wire, so it gets its own thread."""
        tag = uuid4().hex
        with ThreadPoolExecutor(1) as pool:
            answer = pool.submit(send, tag)
            try:
                return answer.result()
            except KeyboardInterrupt:
                while wait([answer], timeout=0.1).not_done:
                    self.terminate(tag)
                raise

    def terminate(self, tag: str) -> None:
        running = self.read(
            "SHOW TRANSACTIONS YIELD transactionId, metaData "
            "WHERE $tag IN [metaData.graphlode, metaData.graphlode_user] RETURN transactionId",
            tag=tag,
        )
        if running:
            self.read("TERMINATE TRANSACTIONS $ids", ids=[record[0] for record in running])

    @contextmanager
    def _session(self, mode: str) -> Iterator[neo4j.Session]:
        if self._closed:
            raise DatabaseError("The connection is closed. Do this inside the `with` block.")
        with (
            self._plain_errors(),
            self._driver.session(
                database=self.database,
                default_access_mode=mode,
                bookmark_manager=self._driver.execute_query_bookmark_manager,
                fetch_size=10_000,
            ) as session,
        ):
            yield session

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except driver_errors.AuthError:
            raise DatabaseError(
                f"Neo4j at {self.address} refused the user name or the password. "
                "Check NEO4J_USERNAME and NEO4J_PASSWORD."
            ) from None
        except driver_errors.Neo4jError as error:
            raise DatabaseError(f"Neo4j at {self.address} {_complaint(error)}") from error
        except (driver_errors.DriverError, OSError) as error:
            raise DatabaseError(self._silence(error)) from error

    def _silence(self, error: Exception) -> str:
        if self._reached:
            return (
                f"Lost the connection to Neo4j at {self.address}. It may have been stopped, or run "
                "out of memory (GRAPHLODE_HEAP sets that for the managed server)."
            )
        no_protocol = "Bolt protocol" in repr(error.__cause__)
        if no_protocol or isinstance(error, driver_errors.ConfigurationError):
            return f"Neo4j at {self.address} is too old; graphlode needs 5.26 or later."
        return f"Cannot reach Neo4j at {self.address}. Is it running, and is the address right?"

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


def _work(
    query: str, parameters: Parameters, tag: str
) -> Callable[[neo4j.ManagedTransaction], list[neo4j.Record]]:
    @neo4j.unit_of_work(metadata={"graphlode": tag})
    def work(transaction: neo4j.ManagedTransaction) -> list[neo4j.Record]:
        return list(transaction.run(query, dict(parameters)))

    return work


def _complaint(error: driver_errors.Neo4jError) -> str:
    code, message = error.code or "", " ".join((error.message or "").split())
    if "ReadOnly" in code or code.endswith(("Security.Forbidden", "Cluster.NotALeader")):
        return "lets you only read. Pass --no-save, or use an account that may write."
    if "OutOfMemory" in code or "MemoryLimit" in code:
        return (
            "ran out of memory. Give it more (GRAPHLODE_HEAP, for the managed server), "
            "or ask for less at once: fewer --workers, or --matcher memory."
        )
    return f"says: {message}"
