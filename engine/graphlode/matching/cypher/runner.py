"""Sending the Cypher matchers' queries: their parameters, their threads, and ending them early."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from graphlode.arrays import Array
from graphlode.matching.cypher.plan import Join, PlanStep
from graphlode.matching.pools import Result, Task, run_tasks
from graphlode.stopping import Stop, Stopped
from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import Selection


class Slots:
    """Lets a query look a vertex up in an array, at the slot `id % modulus`.

    Node ids may lie far apart in a large database. The modulus gives each vertex its own slot in an
    array near the size of the data set, with no key written to the user's nodes.
    """

    def __init__(self, node_ids: NDArray[np.int64]) -> None:
        self.modulus = max(len(node_ids), 1)
        while np.bincount(node_ids % self.modulus, minlength=1).max() > 1:
            self.modulus += self.modulus // 16 + 1
        self._slot = node_ids % self.modulus
        self._vertex = np.zeros(self.modulus, np.int64)
        self._vertex[self._slot] = np.arange(len(node_ids))

    def mask(self, span: range, members: NDArray[np.bool_]) -> bytes:
        mask = np.zeros(self.modulus, np.uint8)
        mask[self._slot[span.start : span.stop]] = members
        return mask.tobytes()

    def table(self, numbers: Array) -> bytes | tuple[int, ...]:
        """A number for each vertex; as bytes, which Cypher reads as signed, if they fit."""
        table = np.zeros(self.modulus, np.int64)
        table[self._slot] = numbers
        return table.astype(np.int8).tobytes() if table.max() < 128 else tuple(table.tolist())

    def vertices(self, node_ids: list[int]) -> NDArray[np.int64]:
        return self._vertex[np.array(node_ids, np.int64) % self.modulus]


class Runner:
    def __init__(
        self,
        connection: Connection,
        selection: Selection,
        node_ids: NDArray[np.int64],
        workers: int,
        stop: Stop,
    ) -> None:
        self.selection = selection
        self.node_ids = node_ids
        self.slots = Slots(node_ids)
        self.workers = workers
        self._connection = connection
        self._stop = stop
        self._tag = uuid4().hex
        self._aborting = False

    def read(self, query: str, **parameters: Any) -> list[Any]:
        """Run a query. A list arrives as `$name.all`, and a tuple as plain `$name`.

        Neo4j plans anew when a bare list's length grows tenfold. Use tuples only for fixed lengths.
        """
        if self._aborting:
            raise Stopped
        boxed: dict[str, Any] = {
            name: {"all": value} if isinstance(value, list) else value
            for name, value in parameters.items()
        }
        boxed["modulus"] = self.slots.modulus
        return self._connection.read_tagged(query, boxed, self._tag)

    def in_parallel(
        self, work: Callable[[Task], list[Result]], next_task: Callable[[], Task | None]
    ) -> Generator[Result, None, None]:
        """Keep one query running for each worker."""
        self._aborting = False
        ahead = self.workers + 1
        with closing(
            run_tasks(work, next_task, self.workers, ahead, self._stop, self.abort)
        ) as done:
            for results in done:
                yield from results

    def abort(self) -> None:
        self._aborting = True
        self._connection.terminate(self._tag)

    def steps(self, steps: list[PlanStep]) -> list[dict[str, Any] | None]:
        """A plan as the queries take it. The root has no entry."""
        later = (
            {**self._join(first), "also": list(map(self._join, others)), "revisits": revisits}
            for _, (first, *others), revisits in steps[1:]
        )
        return [None, *later]

    def by_position(self, nodes: list[int], steps: list[PlanStep]) -> NDArray[np.int64]:
        """Embeddings, from the flat list of node ids in which a query returns them."""
        by_step = self.slots.vertices(nodes).reshape(-1, len(steps))
        return by_step[:, np.unique([step.position for step in steps], return_index=True)[1]]

    def _join(self, join: Join) -> dict[str, Any]:
        kind = self.selection.type_of(join.label)
        return {"step": join.step, "type": kind, "outgoing": join.outgoing, "tie": join.tie}
