"""The one narrow way to Neo4j."""

from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar
from uuid import uuid4

import neo4j
from neo4j import exceptions as driver_errors

from graphlode.errors import DatabaseError, InputError

Parameters = Mapping[str, Any]
Result = TypeVar("Result")

_OLDEST_SERVER = (5, 26)
_SECONDS_TO_RETRY = 10


class Connection:
    """Safe to share between threads. Every query sees what earlier ones wrote."""

    def __init__(self, uri: str, auth: tuple[str, str] | None, database: str | None) -> None:
        scheme, _, address = uri.rpartition("://")
        self.address = f"{scheme}://{address.rpartition('@')[2]}"  # never a password
        self._database = database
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
        return self._interruptible(lambda tag: list(self.stream(query, parameters, tag)))

    def stream(
        self, query: str, parameters: Parameters, tag: str | None = None
    ) -> Iterator[neo4j.Record]:
        """Read lazily. A query with a `tag` can be ended from another thread by `terminate`."""
        tagged = neo4j.Query(query, metadata={"graphlode": tag} if tag else None)
        with self._session(neo4j.READ_ACCESS) as session:
            yield from session.run(tagged, dict(parameters))

    def write(self, query: str, **parameters: Any) -> list[neo4j.Record]:
        """One transaction, tried again if it was rolled back by a passing fault."""

        def send(tag: str) -> list[neo4j.Record]:
            @neo4j.unit_of_work(metadata={"graphlode": tag})
            def work(transaction: neo4j.ManagedTransaction) -> list[neo4j.Record]:
                return list(transaction.run(query, parameters))

            with self._session(neo4j.WRITE_ACCESS) as session:
                return session.execute_write(work)

        return self._interruptible(send)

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
                database=self._database,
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
            raise DatabaseError(f"Neo4j at {self.address} says: {error.message}") from error
        except (driver_errors.DriverError, OSError) as error:
            raise DatabaseError(
                f"Cannot reach Neo4j at {self.address}. Is it running, and is the address right?"
            ) from error

    def _check_version(self) -> None:
        [record] = self.read(
            "CALL dbms.components() YIELD name, versions "
            "WHERE name = 'Neo4j Kernel' RETURN versions[0]"
        )
        version = tuple(int(part) for part in record[0].split("-")[0].split(".")[:2])
        if version < _OLDEST_SERVER:
            raise DatabaseError(
                f"Neo4j at {self.address} is version {record[0]}; graphlode needs 5.26 or later."
            )
