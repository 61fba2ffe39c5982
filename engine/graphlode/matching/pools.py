"""Running a matcher's tasks on threads, so that they can be stopped at any time."""

import os
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from graphlode.arrays import Array
from graphlode.limits.stop import Stop

Data = TypeVar("Data")
Task = TypeVar("Task")
Result = TypeVar("Result")

_SECONDS_BETWEEN_CHECKS = 0.1
_TASKS_AHEAD = 8

Halt = Array
"""Another thread sets `halt[0]` to end the work."""


class Pool(Protocol):
    @property
    def workers(self) -> int:
        """How many tasks are worth running at once."""

    def bind(
        self, work: Callable[[Data, Halt, Task], Result], data: Data
    ) -> Callable[[Task], Result]:
        """Fix the data for `work`, and clear any earlier halt. Any thread may call the result."""

    def halt(self) -> None: ...


class LocalPool:
    """Runs each task in the thread that calls it."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._halt = np.zeros(1, np.int64)

    def bind(
        self, work: Callable[[Data, Halt, Task], Result], data: Data
    ) -> Callable[[Task], Result]:
        self._halt[0] = 0
        return partial(work, data, self._halt)

    def halt(self) -> None:
        self._halt[0] = 1


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(
    work: Callable[[Task], Result],
    tasks: Iterable[Task],
    workers: int,
    stop: Stop,
    abort: Callable[[], None],
) -> Generator[Result, None, None]:
    """Like `run_tasks`, for tasks that do not depend on earlier results."""
    waiting = iter(tasks)
    ahead = workers * _TASKS_AHEAD if workers > 1 else 1  # one worker keeps to one core
    return run_tasks(work, lambda: next(waiting, None), workers, ahead, stop, abort)


def run_tasks(
    work: Callable[[Task], Result],
    next_task: Callable[[], Task | None],
    workers: int,
    ahead: int,
    stop: Stop,
    abort: Callable[[], None],
    take_in: Callable[[Result], None] | None = None,
) -> Generator[Result, None, None]:
    """Yield results as they come, until no task is running and `next_task` has none.

    `take_in` sees each result first, and the tasks that it makes run while the result is used.
    On an early end, `abort` is called until the running tasks have ended.
    """
    pending: set[Future[Result]] = set()

    def start_more() -> None:
        while len(pending) < ahead and (task := next_task()) is not None:
            pending.add(pool.submit(work, task))

    with ThreadPoolExecutor(workers) as pool:
        try:
            while True:
                stop.check()
                start_more()
                if not pending:
                    return
                if done := wait(pending, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done:
                    finished = done.pop()
                    pending.remove(finished)
                    if take_in:
                        take_in(finished.result())
                        start_more()
                    yield finished.result()
        finally:
            pending = {future for future in pending if not future.cancel()}
            while pending := {future for future in pending if not future.done()}:
                abort()
                wait(pending, _SECONDS_BETWEEN_CHECKS)
