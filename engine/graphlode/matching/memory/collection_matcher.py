"""Extending patterns over a collection in compiled kernels, each from its parent's embeddings."""

import threading
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import cache, cached_property
from struct import pack
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.bridges import ring_systems
from graphlode.matching.collection import Association, Branch, Extensions, Survey, take
from graphlode.matching.compiling import announcing
from graphlode.matching.memory import collection_arrays as arrays
from graphlode.matching.memory.collection_arrays import Task
from graphlode.matching.memory.collection_kernels import extend_all
from graphlode.matching.pools import Halt, LocalPool, Pool
from graphlode.matching.workers import as_asked
from graphlode.patterns.codes import Entry
from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.progress import Progress
from graphlode.stopping import Stop
from graphlode.store.edges import Edges
from graphlode.store.vertices import Vertices

_MOST_BRANCHES = 256
_EMBEDDINGS_A_TASK = 100_000
_TASKS_AHEAD = 2
_ROW_BYTES = 16


class _Trail(NamedTuple):
    parent: Array
    """The parent's embeddings, one a row."""
    code: bytes
    """Rows of four 32-bit integers."""
    embeddings: int


class _Job(NamedTuple):
    task: Task
    threshold: int
    slack: int


_scratch = threading.local()


def _extend(graphs: arrays.Graphs, halt: Halt, job: _Job) -> Task:
    task, threshold, slack = job
    room = int(task.branches[:, arrays.ROWS].max()) + 2
    if getattr(_scratch, "halt", None) is not halt or _scratch.room < room:
        _scratch.halt, _scratch.room = halt, room + 8
        _scratch.arrays = arrays.new_scratch(graphs, _scratch.room, halt)
    tallies, walk = _scratch.arrays
    extend_all(graphs, task, tallies, walk, threshold, slack)
    if task.filled.max() > len(task.children):
        return _extend(
            graphs, halt, job._replace(task=task._replace(**_answers(task.filled.max())))
        )
    return task._replace(parents=task.parents[:0])


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by mining a graph of one edge."""
    vertices = Vertices(np.arange(2), {"": range(2), None: range(2)}, (), {}, {})
    edges: Edges = {None: np.array([[0], [1]], np.int32)}
    matcher = MemoryCollectionMatcher(
        vertices, np.zeros(2, np.int64), edges, False, LocalPool(1), Stop()
    )
    with announcing(progress):
        list(matcher.extend(matcher.roots(1), Survey(1, slack=0)))


class MemoryCollectionMatcher:
    def __init__(
        self,
        vertices: Vertices,
        graph_of: Array,
        edges: Edges,
        directed: bool,
        pool: Pool,
        stop: Stop,
    ) -> None:
        self._vertices = vertices
        self._edges = edges
        self._directed = directed
        self._pool = pool
        self._stop = stop
        self._labels = vertices.labels
        self._rank: dict[Label, int] = {label: rank for rank, label in enumerate(self._labels)}
        self._edge_labels = sorted(edges, key=lambda label: label or "")
        ranks = vertices.label_ranks()
        self._graphs = arrays.index_graphs(ranks, graph_of, edges, self._edge_labels, directed)
        self._holder_bytes = int(graph_of.max(initial=0)) // 8 + 1
        self._step = cache(self._uncached_step)

    def roots(self, threshold: int) -> list[Branch]:
        frequent = self._vertices.frequent_labels(self._graphs.graph_of, threshold)
        return [
            Branch(
                Pattern((label,), (), self._directed), support, _Trail(own[:, None], b"", len(own))
            )
            for label, support, own in frequent
        ]

    def extend(self, stack: list[Branch], survey: Survey) -> Generator[Extensions, None, None]:
        slack = -1 if survey.slack is None else survey.slack
        graphs = self._graphs if slack < 0 else self._graphs_with_rings

        def next_task() -> tuple[list[Branch], Task] | None:
            branches = take(stack, _MOST_BRANCHES, _embeddings, _EMBEDDINGS_A_TASK)
            return (branches, self._task(branches)) if branches else None

        pool = self._pool
        extend = pool.bind(_extend, graphs)

        def run(work: tuple[list[Branch], Task]) -> tuple[list[Branch], Task]:
            return work[0], extend(_Job(work[1], survey.threshold, slack))

        ahead = _TASKS_AHEAD * pool.workers
        with closing(as_asked(run, next_task, pool.workers, ahead, self._stop, pool.halt)) as done:
            for branches, task in done:
                yield from self._extensions(branches, task, survey.samples)

    @cached_property
    def _graphs_with_rings(self) -> arrays.Graphs:
        systems = ring_systems(len(self._graphs.graph_of), self._edges, self._directed)
        return self._graphs._replace(ring_system=systems)

    def _task(self, branches: list[Branch]) -> Task:
        rows: list[int] = []
        parents: list[Array] = []
        first_row = parent_start = parent_end = start = 0
        for branch in branches:
            (parent, code, count), labels = branch.trail, branch.pattern.vertices
            if not parents or parents[-1] is not parent:
                parents.append(parent)
                parent_start, parent_end = parent_end, parent_end + parent.size
            size, length = len(labels), len(code) // _ROW_BYTES
            rows += (self._rank[labels[0]], size, first_row, length)
            rows += (parent_start, len(parent), start, count)
            first_row, start = first_row + length, start + count * size
        self._stop.check(bytes_wanted=4 * start)
        codes = bytearray().join([branch.trail.code for branch in branches])
        return Task(
            branches=np.array(rows, np.int64).reshape(len(branches), -1),
            codes=np.frombuffer(codes, np.int32).reshape(-1, 4),
            parents=np.concatenate(parents, axis=None) if len(parents) > 1 else parents[0].ravel(),
            embeddings=np.empty(start, np.int32),
            holders=np.zeros((len(branches), self._holder_bytes), np.uint8),
            best_supports=np.zeros(len(branches), np.int64),
            **_answers(8 * len(branches) + 64),
        )

    def _extensions(self, branches: list[Branch], task: Task, samples: int) -> Iterator[Extensions]:
        embeddings = [
            task.embeddings[start : start + count * size].reshape(count, size)
            for size, start, count in task.branches[
                :, [arrays.SIZE, arrays.START, arrays.COUNT]
            ].tolist()
        ]
        children: list[list[Branch]] = [[] for _ in branches]
        rows = task.children[: task.filled[0]].tolist()
        for tail, head, link, label, owner, support, count in rows:
            (labels, edges, directed), code = branches[owner].pattern, branches[owner].trail.code
            new_labels, new_edges, row = self._step(tail, head, link, label)
            pattern = Pattern(labels + new_labels, edges + new_edges, directed)
            trail = _Trail(embeddings[owner], code + row, count)
            children[owner].append(Branch(pattern, support, trail))
        associations: list[list[Association]] = [[] for _ in branches]
        for owner, label, *counts in task.associations[: task.filled[1]].tolist():
            new_label = self._labels[label] if label >= 0 else None
            associations[owner].append(Association(new_label, *counts))
        for owner, best in enumerate(task.best_supports.tolist()):
            own = embeddings[owner]
            yield Extensions(
                branches[owner],
                int.from_bytes(task.holders[owner], "little"),
                own[:: len(own) // samples or 1][:samples].copy() if samples else (),
                children[owner],
                best,
                associations[owner],
            )

    def _uncached_step(
        self, tail: int, head: int, link: int, label: int
    ) -> tuple[tuple[str, ...], tuple[Edge], bytes]:
        """What a code row adds to a pattern's vertices, to its edges and to its code."""
        entry = Entry(tail, head, self._edge_labels[link // 2], bool(link % 2), self._labels[label])
        added = (entry.head_label,) if head > tail else ()
        return added, (entry.edge(self._directed),), pack("4i", tail, head, link, label)


def _embeddings(branch: Branch) -> int:
    count: int = branch.trail.embeddings
    return count + len(branch.trail.parent) // 4


def _answers(room: int) -> dict[str, Array]:
    return {
        "children": np.empty((room, 7), np.int64),
        "associations": np.empty((room, 5), np.int64),
        "filled": np.zeros(2, np.int64),
    }
