"""Extending patterns over a collection in compiled kernels, each from its parent's embeddings."""

import sys
from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import cache, cached_property
from struct import pack
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.bridges import ring_systems
from graphlode.matching.collection.memory import counting, tasks
from graphlode.matching.collection.memory.tasks import Job, Limits, Task, run_job
from graphlode.matching.collection.protocol import Association, Branch, Extensions, Survey
from graphlode.matching.compiling import announcing
from graphlode.matching.pools import LocalPool, Pool, as_asked
from graphlode.patterns.codes import Entry
from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.progress import Progress
from graphlode.stopping import Stop
from graphlode.store.datasets.edges import Edges
from graphlode.store.datasets.vertices import Vertices

_MOST_BRANCHES = 256
_EMBEDDINGS_A_TASK = 100_000
_TASKS_AHEAD = 2
_ROW_BYTES = 16
_EMBEDDINGS_BELOW = 400_000


class _Trail(NamedTuple):
    parent: Array
    """The parent's embeddings, one a row."""
    code: bytes
    """Rows of four 32-bit integers."""
    embeddings: int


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
        self._graphs = counting.index_graphs(ranks, graph_of, edges, self._edge_labels, directed)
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

        edges, vertices = survey.descend_to or (sys.maxsize, sys.maxsize)
        descent = _EMBEDDINGS_BELOW if survey.descend_to else 0
        limits = Limits(survey.threshold, slack, edges, vertices, descent)

        def next_task() -> tuple[list[Branch], Job] | None:
            branches = _take(stack)
            return (branches, self._job(branches, limits, survey.samples)) if branches else None

        pool = self._pool
        extend = pool.bind(run_job, graphs)

        def run(work: tuple[list[Branch], Job]) -> tuple[list[Branch], Task]:
            return work[0], extend(work[1])

        ahead = _TASKS_AHEAD * pool.workers
        with closing(as_asked(run, next_task, pool.workers, ahead, self._stop, pool.halt)) as done:
            for branches, task in done:
                yield from self._extensions(branches, task)

    @cached_property
    def _graphs_with_rings(self) -> counting.Graphs:
        systems = ring_systems(len(self._graphs.graph_of), self._edges, self._directed)
        return self._graphs._replace(ring_system=systems)

    def _job(self, branches: list[Branch], limits: Limits, samples: int) -> Job:
        rows: list[int] = []
        parents: list[Array] = []
        first_row = parent_start = parent_end = start = 0
        for branch in branches:
            (parent, code, count), labels = branch.trail, branch.pattern.vertices
            if not parents or parents[-1] is not parent:
                parents.append(parent)
                parent_start, parent_end = parent_end, parent_end + parent.size
            size, length = len(labels), len(code) // _ROW_BYTES
            rows += (0, 0, 0, 0, -1, branch.support, count, size, length)
            rows += (parent_start, len(parent), start, self._rank[labels[0]], first_row)
            first_row, start = first_row + length, start + count * size
        self._stop.check(bytes_wanted=4 * (parent_end + start))
        table = np.array(rows, np.int64).reshape(len(branches), -1)
        table[:, tasks.START] += parent_end
        codes = bytearray().join([branch.trail.code for branch in branches])
        code_rows = np.frombuffer(codes, np.int32).reshape(-1, 4)
        return Job(table, code_rows, parents, limits, samples, self._holder_bytes)

    def _extensions(self, given: list[Branch], task: Task) -> Iterator[Extensions]:
        branches, children = self._with_children(given, task)
        associations: dict[int, list[Association]] = defaultdict(list)
        for owner, label, *counts in task.associations.tolist():
            new_label = self._labels[label] if label >= 0 else None
            associations[owner].append(Association(new_label, *counts))
        holders, width, sampled = task.holders.tobytes(), self._holder_bytes, task.samples.size
        shapes = task.branches[task.extended][:, [tasks.COUNT, tasks.SIZE]].T.tolist()
        for turn, (owner, best, count, size) in enumerate(
            zip(task.extended.tolist(), task.best_supports.tolist(), *shapes, strict=True)
        ):
            yield Extensions(
                branches[owner],
                int.from_bytes(holders[turn * width : (turn + 1) * width], "little"),
                task.samples[turn, :count, :size].copy() if sampled else (),
                children[owner],
                best,
                associations.get(owner, ()),
            )

    def _with_children(
        self, given: list[Branch], task: Task
    ) -> tuple[list[Branch], list[list[Branch]]]:
        """The branch of each of the task's rows, and its children."""

        @cache
        def embeddings(owner: int) -> Array:
            start, count, size = task.branches[owner, [tasks.START, tasks.COUNT, tasks.SIZE]]
            return task.embeddings[start : start + count * size].reshape(count, size).copy()

        branches, codes = list(given), [branch.trail.code for branch in given]
        children: list[list[Branch]] = [[] for _ in range(len(task.branches))]
        columns = task.branches[len(given) :, [*range(tasks.COUNT + 1), tasks.START]].T.tolist()
        for tail, head, link, label, owner, support, count, start in zip(*columns, strict=True):
            labels, edges, directed = branches[owner].pattern
            new_labels, new_edges, row = self._step(tail, head, link, label)
            codes.append(code := codes[owner] + row)
            trail = _Trail(embeddings(owner), code, count) if start < 0 else None
            child = Branch(
                Pattern(labels + new_labels, edges + new_edges, directed), support, trail
            )
            branches.append(child)
            children[owner].append(child)
        return branches, children

    def _uncached_step(
        self, tail: int, head: int, link: int, label: int
    ) -> tuple[tuple[str, ...], tuple[Edge], bytes]:
        """What a code row adds to a pattern's vertices, to its edges and to its code."""
        entry = Entry(tail, head, self._edge_labels[link // 2], bool(link % 2), self._labels[label])
        added = (entry.head_label,) if head > tail else ()
        return added, (entry.edge(self._directed),), pack("4i", tail, head, link, label)


def _take(stack: list[Branch]) -> list[Branch]:
    """Pop the nodes for one task, leaving at least half of them for other workers."""
    taken: list[Branch] = []
    cost = 0
    for _ in range(min(_MOST_BRANCHES, (len(stack) + 1) // 2)):
        parent, _, embeddings = stack[-1].trail
        cost += embeddings + len(parent) // 4  # reading an embedding costs less than making one
        if taken and cost > _EMBEDDINGS_A_TASK:
            break
        taken.append(stack.pop())
    return taken
