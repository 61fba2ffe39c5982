"""Ending a run early, on a limit or Ctrl-C, without losing what it has found."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import psutil

from graphlode.limits.clock import CLOCK
from graphlode.limits.memory import container_room, ulimit_room

_SECONDS_BETWEEN_MEMORY_CHECKS = 0.02
_BYTES_WORTH_A_CHECK = 4 << 20
# The rest of a memory limit is left for ranking and saving what was found.
_SHARE_FOR_SEARCH = 0.85


class Stopped(Exception):  # noqa: N818 - a signal to unwind, not a fault
    """Raised inside a search that must end now."""


class Stop:
    """Says when to give up. Long loops call `check`, so they end at a point of their choosing."""

    def __init__(self, time_limit: float | None = None, memory_limit: int | None = None) -> None:
        self._deadline = math.inf if time_limit is None else CLOCK.now() + time_limit
        self._process = psutil.Process()
        used, by_ulimit = self._process.memory_info().rss, ulimit_room(self._process)
        limits = {
            "--memory-limit": memory_limit or used + psutil.virtual_memory().available * 0.9,
            "the container's limit": used + container_room() * 0.9,
            "ulimit": used + by_ulimit,
        }
        self.limit_name = min(limits, key=limits.__getitem__)
        """Which of the limits on memory is the tightest."""
        self.memory_limit = limits[self.limit_name]
        self._spare_address_space = by_ulimit * (1 - _SHARE_FOR_SEARCH)
        self._next_memory_check = 0.0
        self.last_memory_left = self.memory_left()
        """As of the latest check. Asking the system is too dear for each small task."""
        self.reason: str | None = None
        self._job_thread: threading.Thread | None = None
        self._winding_up = False

    def memory_left(self) -> float:
        left = self.memory_limit * _SHARE_FOR_SEARCH - self._process.memory_info().rss
        if math.isinf(self._spare_address_space):
            return left
        return min(left, ulimit_room(self._process) - self._spare_address_space)

    def limit_for(self, bytes_wanted: int) -> float:
        """The memory limit that would leave room for this much more."""
        return (self._process.memory_info().rss + bytes_wanted) / _SHARE_FOR_SEARCH

    def request(self, reason: str) -> None:
        self.reason = self.reason or reason

    def check(self, bytes_wanted: int = 0) -> None:
        now = CLOCK.now()
        if bytes_wanted > _BYTES_WORTH_A_CHECK or now > self._next_memory_check:
            self._next_memory_check = now + _SECONDS_BETWEEN_MEMORY_CHECKS
            self.last_memory_left = self.memory_left()
            if self.last_memory_left < bytes_wanted:
                self.request("memory limit")
        self.check_time()

    def check_time(self) -> None:
        """As `check`, but memory is not measured: for waiting, which takes none."""
        if CLOCK.now() > self._deadline:
            self.request("time limit")
        if self.reason:
            if threading.current_thread() is self._job_thread:
                self.wind_up()
            raise Stopped(self.reason)

    @contextmanager
    def ending_reads(self) -> Iterator[None]:
        """Within this block, a stop ends the reads of a `Connection.until(stop)`."""
        outer, self._job_thread = self._job_thread, threading.current_thread()
        self._winding_up = False
        try:
            yield
        finally:
            self._job_thread = outer

    def wind_up(self) -> None:
        """The search is over. What its own thread reads from now on serves to save the result."""
        self._winding_up = True

    def ends_a_new_read(self) -> bool:
        """Whether a read that this thread begins now is to be ended by a stop."""
        saving = self._winding_up and threading.current_thread() is self._job_thread
        return self._job_thread is not None and not saving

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
