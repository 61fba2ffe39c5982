"""Several write transactions at a time. Neo4j gives each of them only one thread."""

import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any
from uuid import uuid4

from graphlode.store.connection import Connection, Parameters


class Lanes:
    """Once its `with` block is left, in whatever way, none of its transactions is running.

    If one has to be tried again, as after a deadlock or for lack of memory, the rest go singly.
    """

    def __init__(self, connection: Connection, width: int) -> None:
        self._connection = connection
        self._width = width
        self._tag = uuid4().hex
        self._pool = ThreadPoolExecutor(width)
        self._running: dict[Future[Any], Callable[[Any], None]] = {}
        self._retried = threading.Event()

    def write(self, query: str, parameters: Parameters, then: Callable[[Any], None]) -> None:
        """Start a transaction when a lane is free. `then` gets its records, in this thread."""
        while len(self._running) >= (1 if self._retried.is_set() else self._width):
            self._finish_one()
        send = self._connection.write_tagged
        self._running[self._pool.submit(send, query, parameters, self._tag, self._retried)] = then

    def __enter__(self) -> "Lanes":
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        with self._pool:
            try:
                while self._running and not error:
                    self._finish_one()
            finally:
                for answer in self._running:
                    self._connection.terminate(self._tag, answer)

    def _finish_one(self) -> None:
        done = wait(self._running, return_when=FIRST_COMPLETED).done.pop()
        self._running.pop(done)(done.result())
