"""Running a matcher's tasks on several threads, so that they can be stopped at any time."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import islice
from typing import TypeVar

from graphlode.stopping import Stop

Task = TypeVar("Task")
Result = TypeVar("Result")

_SECONDS_BETWEEN_CHECKS = 0.1
_TASKS_AHEAD = 8


def in_parallel(
    work: Callable[[Task], Result],
    tasks: Iterable[Task],
    workers: int,
    stop: Stop,
    abort: Callable[[], None],
) -> Generator[Result, None, None]:
    """Yield results as they come. On an early end, call `abort` until no task is running."""
    waiting = iter(tasks)
    pending: set[Future[Result]] = set()
    with ThreadPoolExecutor(workers) as pool:
        try:
            while True:
                stop.check()
                room = workers * _TASKS_AHEAD - len(pending)
                pending.update(pool.submit(work, task) for task in islice(waiting, room))
                if not pending:
                    return
                done, pending = wait(pending, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED)
                for future in done:
                    yield future.result()
        finally:
            pending = {future for future in pending if not future.cancel()}
            while pending:
                abort()
                pending = wait(pending, _SECONDS_BETWEEN_CHECKS).not_done
