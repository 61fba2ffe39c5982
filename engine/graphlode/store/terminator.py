"""Ending a query in Neo4j, on whichever member of a cluster runs it."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from graphlode.store.driver import neo4j

Result = TypeVar("Result")

_SECONDS_BETWEEN_ATTEMPTS = 0.05
# One statement, since another member may have given the same id to someone else's transaction.
_TERMINATE = """SHOW TRANSACTIONS YIELD transactionId AS id, metaData
    WHERE metaData.graphlode IN $tags OR metaData.graphlode_user IN $tags
    TERMINATE TRANSACTIONS id YIELD message RETURN count(*)"""


def in_thread(work: Callable[[], Result]) -> Future[Result]:
    """Unlike an executor's, this thread does not keep the process from ending."""
    answer: Future[Result] = Future()

    def run() -> None:
        try:
            answer.set_result(work())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return answer


class Terminator:
    """A server sees only its own transactions, so each member is asked over a direct connection."""

    def __init__(
        self, scheme: str, database: str | None, open_driver: Callable[[str], neo4j.Driver]
    ) -> None:
        self._database = database
        self._direct_scheme = scheme.lower().replace("neo4j", "bolt")
        self._open_driver = open_driver
        self._members: set[str] = set()
        self._being_asked: set[str] = set()
        self._tag_of: dict[Future[Any], str] = {}
        self._lock = threading.Lock()

    def note_member(self, address: neo4j.Address) -> list[neo4j.Address]:
        """As the driver's `resolver`, this is told of every address that the driver connects to."""
        host = f"[{address.host}]" if ":" in address.host else address.host
        with self._lock:
            self._members.add(f"{self._direct_scheme}://{host}:{address.port}")
            self._ask_all()
        return [address]

    def end(self, tag: str, answer: Future[Any]) -> None:
        """Terminate the transactions with this tag, in the background, until `answer` is done.

        Once is not enough: the query may still be on its way to Neo4j.
        """
        with self._lock:
            self._tag_of[answer] = tag
            self._ask_all()

    def close(self) -> None:
        with self._lock:
            self._members.clear()
            self._tag_of.clear()

    def _ask_all(self) -> None:
        for member in self._members - self._being_asked if self._tag_of else ():
            self._being_asked.add(member)
            threading.Thread(target=self._keep_asking, args=[member], daemon=True).start()

    def _keep_asking(self, member: str) -> None:
        with self._open_driver(member) as driver:
            while tags := self._next_tags(member):
                # A member that is down or refuses must not keep the others from being asked.
                with (
                    suppress(neo4j.exceptions.Neo4jError, neo4j.exceptions.DriverError, OSError),
                    driver.session(
                        database=self._database, default_access_mode=neo4j.READ_ACCESS
                    ) as session,
                ):
                    session.run(_TERMINATE, tags=tags).consume()

    def _next_tags(self, member: str) -> list[str]:
        time.sleep(_SECONDS_BETWEEN_ATTEMPTS)
        with self._lock:
            self._tag_of = {
                answer: tag for answer, tag in self._tag_of.items() if not answer.done()
            }
            if not self._tag_of:
                self._being_asked.remove(member)
            return list(set(self._tag_of.values()))
