"""Counting support in Neo4j: many candidates a query, and one witness for each image."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from itertools import groupby
from typing import Any, TypeVar
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from graphlode.matching.cypher import queries
from graphlode.matching.cypher.plan import Join, Step, plan
from graphlode.matching.cypher.slots import Slots
from graphlode.matching.cypher.tally import Column, Tally
from graphlode.matching.protocol import Candidate, Count, Embedding, Goal, Neighbours
from graphlode.matching.workers import in_parallel
from graphlode.patterns.pattern import Label, Pattern
from graphlode.stopping import Stop, Stopped
from graphlode.store.connection import Connection
from graphlode.store.selection import Selection
from graphlode.store.vertices import Vertices

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_JOBS = 48
_MOST_BYTES = 16 << 20


class CypherMatcher:
    def __init__(
        self,
        connection: Connection,
        selection: Selection,
        vertices: Vertices,
        workers: int,
        stop: Stop,
    ) -> None:
        self.directed = selection.directed
        self.spans = vertices.spans
        self._connection = connection
        self._selection = selection
        self._node_ids = vertices.node_ids
        self._slots = Slots(vertices.node_ids)
        self._workers = workers
        self._stop = stop
        self._tag = uuid4().hex
        self._aborting = False
        lists = bool(vertices.list_attributes)
        self._dialect = queries.Dialect(selection, bool(vertices.attributes), lists)

    def neighbours(self, labels: Sequence[Label], tie: str | None) -> list[Neighbours]:
        types = set(self._selection.relationship_types)

        def ask(share: Sequence[Label]) -> list[Neighbours]:
            groups = [self._node_ids[self.spans[label]].tolist() for label in share]
            return [
                Neighbours(
                    share[group],
                    self._selection.edge_label_of(kind),
                    outgoing,
                    self._slots.vertices(there),
                    np.array(edges),
                )
                for group, kind, outgoing, there, edges in self._read(
                    queries.neighbours(self._dialect), groups=groups, tie=tie
                )
                if kind in types
            ]

        parts = min(4 * self._workers, len(labels))
        shares = [labels[part::parts] for part in range(parts)]
        return list(self._in_parallel(ask, shares))

    def count(self, candidates: Sequence[Candidate], goal: Goal) -> Generator[Count, None, None]:
        return self._in_parallel(lambda batch: self._settle(batch, goal), self._batches(candidates))

    def embeddings(self, pattern: Pattern, limit: int | None) -> Generator[Embedding, None, None]:
        spans = [self.spans[label] for label in pattern.vertices]
        columns = [Column(at, span, (1 << len(span)) - 1) for at, span in enumerate(spans)]
        root = min(columns, key=lambda column: column.most)
        steps = plan(pattern, root.position, [column.most for column in columns])
        query = queries.embeddings(self._dialect, *_shape(pattern))

        def ask(roots: range) -> list[list[int]]:
            job = self._job(steps, columns, np.array(roots))
            [[nodes]] = self._read(query, job=job, limit=limit or 2**63 - 1)
            found: list[list[int]] = self._by_position(nodes, steps).tolist()
            return found

        # Without a limit, a few roots at a time, so that memory does not follow the embeddings.
        size = len(root.span) if limit else 16
        for start in range(0, len(root.span), size):
            yield from self._in_parallel(ask, [root.span[start : start + size]])

    def _batches(self, candidates: Sequence[Candidate]) -> Iterator[list[Candidate]]:
        """Candidates that can share a query, in batches small enough to keep all workers busy."""

        def shape(candidate: Candidate) -> tuple[int, bool]:
            return _shape(candidate.pattern)

        for (vertices, _), group in groupby(sorted(candidates, key=shape), shape):
            alike = list(group)
            fitting = _MOST_BYTES // (vertices * self._slots.modulus)
            size = max(1, min(_MOST_JOBS, fitting, len(candidates) // (3 * self._workers)))
            for start in range(0, len(alike), size):
                yield alike[start : start + size]

    def _settle(self, batch: list[Candidate], goal: Goal) -> list[Count]:
        query = queries.witnesses(self._dialect, *_shape(batch[0].pattern))
        tallies = [Tally(candidate, goal, self.spans) for candidate in batch]
        while open_ones := [(t, *question) for t in tallies if (question := t.question())]:
            plans, jobs = [], []
            for tally, column, roots in open_ones:
                sizes = [other.most for other in tally.columns]
                plans.append(plan(tally.candidate.pattern, column.position, sizes))
                jobs.append(self._job(plans[-1], tally.columns, roots))
            answers = self._read(query, jobs=jobs)
            for (tally, column, roots), steps, [nodes] in zip(
                open_ones, plans, answers, strict=True
            ):
                tally.record(column, roots, self._by_position(nodes, steps))
        return [tally.count() for tally in tallies]

    def _job(
        self, steps: list[Step], columns: list[Column], roots: NDArray[np.int64]
    ) -> dict[str, Any]:
        job: dict[str, Any] = {"steps": [None], "domains": [None]}
        for position, (first, *others) in steps[1:]:
            column = columns[position]
            column.mask = column.mask or self._slots.mask(column.span, column.possible)
            job["domains"].append(column.mask)
            job["steps"].append({**self._join(first), "also": list(map(self._join, others))})
        return {**job, "roots": self._node_ids[roots].tolist()}

    def _join(self, join: Join) -> dict[str, Any]:
        kind = self._selection.type_of(join.label)
        return {"step": join.step, "type": kind, "outgoing": join.outgoing, "tie": join.tie}

    def _by_position(self, nodes: list[int], steps: list[Step]) -> NDArray[np.int64]:
        by_step = self._slots.vertices(nodes).reshape(-1, len(steps))
        return by_step[:, np.argsort([step.position for step in steps])]

    def _read(self, query: str, **parameters: Any) -> list[Any]:
        if self._aborting:
            raise Stopped
        parameters["modulus"] = self._slots.modulus
        return list(self._connection.stream(query, parameters, self._tag))

    def _in_parallel(
        self, work: Callable[[Task], list[Result]], tasks: Iterable[Task]
    ) -> Generator[Result, None, None]:
        self._aborting = False
        with closing(in_parallel(work, tasks, self._workers, self._stop, self._abort)) as results:
            for batch in results:
                yield from batch

    def _abort(self) -> None:
        self._aborting = True
        self._connection.terminate(self._tag)


def _shape(pattern: Pattern) -> tuple[int, bool]:
    """What a query's text depends on: the number of vertices, and whether there are cycles."""
    return len(pattern.vertices), len(pattern.edges) >= len(pattern.vertices)
