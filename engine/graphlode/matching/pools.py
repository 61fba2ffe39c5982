"""Where the memory matcher's units of work run."""

from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from graphlode.arrays import Array

Data = TypeVar("Data")
Task = TypeVar("Task")
Result = TypeVar("Result")

Halt = Array
"""Another thread sets `halt[0]` to end the work."""


class Pool(Protocol):
    @property
    def workers(self) -> int:
        """How many tasks are worth having under way."""

    def bind(
        self, work: Callable[[Data, Halt, Task], Result], data: Data
    ) -> Callable[[Task], Result]:
        """The work as a function of the task alone, for any thread to call. It ends any halt."""

    def halt(self) -> None: ...


class LocalPool:
    """Tasks run in the thread that asks."""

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
