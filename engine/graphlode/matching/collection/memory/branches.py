"""Searching the whole tree of codes: cutting it into tasks, and numbering what they find."""

from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import NamedTuple
from uuid import uuid4

import numpy as np

from graphlode.arrays import Array
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.collection.memory import subtrees
from graphlode.matching.collection.memory.embedding_lists import BYTES_A_ROW
from graphlode.matching.collection.memory.extensions import Graphs
from graphlode.matching.collection.memory.subtrees import Stretch, SubtreeTask, search_stretch
from graphlode.matching.collection.protocol import Request
from graphlode.matching.pools import Pool, run_tasks

_TASKS_WAITING = 6  # for each other worker. Many turn out to be small
# A task's room for embeddings. Rows that stay empty cost nothing, and a task that runs out loses
# its lists. So it starts with many, if this share of the memory that is left holds them.
_FIRST_ROWS, _SHARE_OF_MEMORY, _MOST_ROWS = 16_000_000, 0.1, 2**32


@dataclass(frozen=True, eq=False)
class _TaskStart:
    """Where a task starts."""

    root: int
    start: list[int]
    """As in `SubtreeTask`."""
    above: list[int]
    """The numbers of the nodes on the path to it, from the root down."""
    top: int
    """As in `subtrees.Limits`."""


class _Done(NamedTuple):
    place: _TaskStart
    rows: int
    stretch: Stretch


class TreeSearch:
    """Nodes are numbered as in `protocol.Branch`."""

    def __init__(
        self,
        graphs: Graphs,
        roots: Sequence[tuple[int, Array]],
        request: Request,
        holder_bytes: int,
        pool: Pool,
        stop: Stop,
    ) -> None:
        """`roots` has the rank of each one's label, and its images."""
        self._graphs = graphs
        self._roots = roots
        self._request = request
        self._holder_bytes = holder_bytes
        self._pool = pool
        self._stop = stop
        self._waiting = [_TaskStart(root, [0], [-1 - root], 0) for root in range(len(roots))][::-1]
        self._running: set[_TaskStart] = set()
        affordable = _SHARE_OF_MEMORY * stop.last_memory_left / (pool.workers * BYTES_A_ROW)
        self._rows = max([int(min(_FIRST_ROWS, affordable)), *(len(own) for _, own in roots)])
        self._numbered = 0
        self._id = uuid4().int >> 65

    def stretches(self) -> Generator[Stretch, None, None]:
        """What each task finds, with the numbers of its parents in place of their rows."""
        pool, workers = self._pool, self._pool.workers
        search = pool.bind(search_stretch, self._graphs)

        def run(pair: tuple[_TaskStart, SubtreeTask]) -> _Done:
            return _Done(pair[0], pair[1].rows, search(pair[1]))

        # With no task ahead, the thread that has paused one is the one to go on with it.
        done = run_tasks(
            run, self._next_task, workers, workers, self._stop, pool.halt, self._take_in
        )
        with closing(done):
            for _, _, stretch in done:
                if len(stretch.nodes):
                    yield stretch

    def unfinished(self) -> set[int]:
        """The nodes whose children have not all come yet."""
        return {number for place in (*self._waiting, *self._running) for number in place.above}

    def _next_task(self) -> tuple[_TaskStart, SubtreeTask] | None:
        if not self._waiting:
            return None
        self._running.add(place := self._waiting.pop())
        request = self._request
        limits = subtrees.Limits(request.threshold, *request.size_bounds, place.top)
        sizes = request.samples, self._holder_bytes, self._rows
        root, start = self._roots[place.root], np.array(place.start)
        return place, SubtreeTask(self._id, *root, start, limits, *sizes)

    def _take_in(self, done: _Done) -> None:
        place, rows, stretch = done
        self._running.remove(place)
        for numbers in stretch.nodes[:, subtrees.PARENT], stretch.path[:, subtrees.NODE]:
            above = np.take(place.above, -1 - numbers, mode="clip")
            numbers[:] = np.where(numbers < 0, above, numbers + self._numbered)
        self._numbered += len(stretch.nodes)
        if stretch.ran_out_of_room and rows == self._rows:
            self._make_room()
        if len(stretch.path):
            splits = _TASKS_WAITING * (self._pool.workers - 1) - len(self._waiting)
            self._waiting += _rest(place, stretch.path, max(splits, 0))

    def _make_room(self) -> None:
        """Twice as much. If there is none, the search stops once its results so far are out."""
        if 2 * self._rows > _MOST_ROWS:
            self._stop.request("memory limit")
        with suppress(Stopped):
            self._stop.check(bytes_wanted=self._rows * BYTES_A_ROW * self._pool.workers)
            self._rows *= 2


def _rest(place: _TaskStart, path: Array, splits: int) -> list[_TaskStart]:
    """The rest of a paused task, and up to `splits` new tasks cut from it near the root."""
    columns = subtrees.NODE, subtrees.CHILD, subtrees.NEXT_CHILD
    above, keys, next_keys = path[:, columns].T.tolist()
    forks = [depth for depth in range(place.top, len(keys)) if next_keys[depth] >= 0][:splits]
    siblings = [
        _TaskStart(place.root, [*keys[:at], next_keys[at]], above[: at + 1], at) for at in forks
    ]
    return [*siblings, _TaskStart(place.root, keys, above, forks[-1] + 1 if forks else place.top)]
