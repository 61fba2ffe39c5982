"""Running the memory matchers' tasks on a Dask cluster."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from importlib.metadata import version
from typing import Any
from uuid import uuid4

import numpy as np

from graphlode.errors import GraphlodeError, InputError, missing_extra
from graphlode.limits.stop import Stopped
from graphlode.matching.pools import Data, Halt, Result, Task

try:
    import distributed
except ImportError:
    raise missing_extra("Clusters", "dask", "'dask[distributed]'") from None

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_CHECKS = 0.5
_TASKS_A_THREAD = 2  # one runs while the next is being sent


class _Resident(distributed.WorkerPlugin):  # type: ignore[misc]
    """Keeps the data on a worker. Dask sends a plugin to each, even one that joins later."""

    def __init__(self, data: object) -> None:
        self.data = data

    def setup(self, worker: object) -> None:
        self.data, self.halt = _writable(self.data), np.zeros(1, np.int64)

    def teardown(self, worker: object) -> None:
        self.halt[0] = 1


def _run(name: str, work: Callable[[Any, Halt, Any], Result], packed: list[Any]) -> Result:
    resident = distributed.get_worker().plugins[name]
    return work(resident.data, resident.halt, _writable(packed[0].task))


class _Sealed:
    """Hides a task from Dask, which would search its tuples for things to compute."""

    def __init__(self, task: object) -> None:
        self.task = task


def _writable(value: Any) -> Any:
    """Arrays may arrive read-only, which to numba is another type."""
    if isinstance(value, np.ndarray):
        return np.require(value, requirements=["C", "W", "A"])
    return value._make(map(_writable, value)) if hasattr(value, "_make") else value


class ClusterPool:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._data: object = None
        self._name: str | None = None
        self.workers = _TASKS_A_THREAD * sum(client.nthreads().values())

    def bind(
        self, work: Callable[[Data, Halt, Task], Result], data: Data
    ) -> Callable[[Task], Result]:
        if self._name is None or data is not self._data:
            self.halt()
            self._name, self._data = f"graphlode-{uuid4().hex}", data
            self._client.register_plugin(_Resident(data), name=self._name)
        name = self._name

        def run(task: Task) -> Result:
            future = self._client.submit(_run, name, work, [_Sealed(task)], pure=False)
            while self._name == name:
                try:
                    result: Result = _writable(future.result(_SECONDS_BETWEEN_CHECKS))
                    return result
                except TimeoutError:
                    continue
                except (CancelledError, OSError, distributed.KilledWorker) as error:
                    raise GraphlodeError(f"The cluster failed: {error}") from None
            future.cancel()
            raise Stopped

        return run

    def halt(self) -> None:
        name, self._name = self._name, None
        if name:
            with suppress(OSError, RuntimeError):  # a cluster that is gone holds nothing
                self._client.unregister_worker_plugin(name)


@contextmanager
def cluster_pool(address: str) -> Iterator[ClusterPool]:
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except ValueError:
        raise InputError(f"--cluster must be as in tcp://host:8786, not {address!r}.") from None
    except OSError:
        raise GraphlodeError(f"Cannot reach a Dask scheduler at {address}.") from None
    with client:
        pool, ours = ClusterPool(client), version("graphlode")
        theirs = client.run(version, "graphlode", on_error="return")
        if not theirs:
            raise GraphlodeError(f"The cluster at {address} has no worker.")
        for worker, installed in theirs.items():
            if installed != ours:
                raise GraphlodeError(f"The worker {worker} needs graphlode {ours} installed.")
        try:
            yield pool
        finally:
            pool.halt()
