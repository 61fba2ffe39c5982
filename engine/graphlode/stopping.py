"""Ending a run early, on a time limit or Ctrl-C, without losing what it has found."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stopped(Exception):  # noqa: N818 - a signal to unwind, not a fault
    """Raised inside a search that must end now."""


class Stop:
    """Says when to give up. Long loops call `check`, so they end at a point of their choosing."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
        self.reason: str | None = None

    def request(self, reason: str) -> None:
        self.reason = self.reason or reason

    def check(self) -> None:
        if time.monotonic() > self._deadline:
            self.request("time limit")
        if self.reason:
            raise Stopped(self.reason)

    @contextmanager
    def on_interrupt(self) -> Iterator[None]:
        """Let the first Ctrl-C request a stop. A second one interrupts as usual."""
        previous = signal.getsignal(signal.SIGINT)
        if threading.current_thread() is not threading.main_thread() or previous is None:
            yield
            return

        def interrupt(*_: object) -> None:
            signal.signal(signal.SIGINT, previous)
            self.request("interrupt")

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
