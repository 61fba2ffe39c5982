"""Sending the Cypher matchers' queries: their parameters, their threads, and ending them early."""

import threading
from collections.abc import Callable, Generator
from contextlib import closing
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.cypher.plan import Join, PlanStep
from graphlode.matching.cypher.slots import Slots
from graphlode.matching.pools import Result, Task, run_tasks
from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import Selection
from graphlode.store.values import PlainList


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
        self._aborting = False
        self._at_once = threading.Semaphore(workers)

    def read(self, query: str, **parameters: Any) -> list[Any]:
        """Run a query. A list arrives as `$name.all`, and a tuple as plain `$name`.

        Neo4j plans anew when a bare list's length grows tenfold. Use tuples only for fixed lengths.
        """
        sent = self._as_sent(query, parameters)
        with self._at_once:
            return self._connection.read_checking(query, sent, self._check_not_aborted)

    def plan_ahead(self, query: str) -> None:
        """With no `$jobs`, a query returns nothing, but Neo4j keeps its plan."""
        if self.workers > 1:
            self._connection.plan_ahead(query, self._as_sent(query, {"jobs": []}))

    def _as_sent(self, query: str, parameters: dict[str, Any]) -> dict[str, Any]:
        if "$vertices" in query:
            parameters = parameters | {"vertices": self._vertices}
        lists = {name: {"all": one} for name, one in parameters.items() if isinstance(one, list)}
        return parameters | lists | (self.slots.parameters if "$modulus" in query else {})

    @cached_property
    def _vertices(self) -> PlainList:
        return PlainList(self.slots.numbers())

    def in_parallel(
        self, work: Callable[[Task], list[Result]], next_task: Callable[[], Task | None]
    ) -> Generator[Result, None, None]:
        """Keep one query running for each worker."""
        self._aborting = False
        ahead = self.workers + 1
        done = run_tasks(work, next_task, self.workers, ahead, self._stop, self.abort)
        with closing(done):
            for results in done:
                yield from results

    def abort(self) -> None:
        self._aborting = True

    def _check_not_aborted(self) -> None:
        if self._aborting:
            raise Stopped

    def steps(self, steps: list[PlanStep]) -> list[dict[str, Any] | None]:
        """A plan as the queries take it. The root has no entry."""
        later = (self._step(step.joins, 0) | {"revisits": step.revisits} for step in steps[1:])
        return [None, *later]

    def steps_by_degree(
        self, steps: list[PlanStep], after: list[int | None]
    ) -> list[dict[str, Any] | None]:
        """A plan for `queries.witnesses` with cycles, where a step has a form for each join."""

        def with_forms(joins: list[Join], after: int | None) -> dict[str, Any]:
            first, *forms = (self._step(joins, index) for index in range(len(joins)))
            return first | {"forms": forms, "after": after}

        return [None, *map(with_forms, (step.joins for step in steps[1:]), after[1:])]

    def by_position(self, nodes: list[int], steps: list[PlanStep]) -> NDArray[np.int64]:
        """Embeddings, from the flat list of node ids in which a query returns them."""
        by_step = self.slots.vertices(nodes).reshape(-1, len(steps))
        return by_step[:, np.unique([step.position for step in steps], return_index=True)[1]]

    def _step(self, joins: list[Join], expanded: int) -> dict[str, Any]:
        others = joins[:expanded] + joins[expanded + 1 :]
        return self._join(joins[expanded]) | {"also": list(map(self._join, others))}

    def _join(self, join: Join) -> dict[str, Any]:
        kind = self.selection.type_of(join.label)
        return {"step": join.step, "type": kind, "outgoing": join.outgoing, "tie": join.tie}
