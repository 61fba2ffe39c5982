"""Extending patterns over a collection in compiled kernels, each from its parent's embeddings."""

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import cache, cached_property
from struct import pack
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, grouped
from graphlode.limits.stop import Stop
from graphlode.matching.collection.bridges import ring_systems
from graphlode.matching.collection.memory import extensions, subtrees, tasks
from graphlode.matching.collection.memory.branches import TreeSearch
from graphlode.matching.collection.memory.tasks import ExtensionTask, Workspace, run_task
from graphlode.matching.collection.protocol import (
    Addition,
    Association,
    Branch,
    Extensions,
    Request,
    TreeNode,
)
from graphlode.matching.jit import announcing
from graphlode.matching.pools import LocalPool, Pool, run_tasks
from graphlode.patterns.codes import Entry
from graphlode.patterns.pattern import Label, Pattern
from graphlode.progress import Progress
from graphlode.store.datasets.graph import Edges, Vertices

_MOST_NODES = 256
_EMBEDDINGS_A_TASK = 100_000
_TASKS_AHEAD = 2
_ROW_BYTES = 16  # of a DFS code


class _Parent(NamedTuple):
    parent: Array
    """The parent's embeddings, one a row."""
    code: bytes
    """Rows of four 32-bit integers."""
    embeddings: int


def load_kernels(progress: Progress, extend: bool = True, grow: bool = True) -> None:
    """Compile the kernels of the matcher's two methods, or read them from the cache."""
    vertices = Vertices(np.arange(2), {"": range(2), None: range(2)}, (), {}, {})
    edges: Edges = {None: np.array([[0], [1]], np.int32)}
    matcher = MemoryCollectionMatcher(
        vertices, np.zeros(2, np.int64), edges, False, LocalPool(1), Stop()
    )
    with announcing(progress):
        if extend:
            list(matcher.extend(matcher.roots(1), Request(1, slack=0)))
        if grow:
            list(matcher.grow(matcher.roots(1), Request(1)))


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
        self._graph_of = graph_of
        # The kernels number the vertices graph by graph, so that an embedding's lie close together.
        self._by_graph = np.lexsort((vertices.node_ids, graph_of)).astype(np.int32)
        self._renumbered = np.argsort(self._by_graph).astype(np.int32)
        self._edges = {label: self._renumbered[ends] for label, ends in edges.items()}
        self._directed = directed
        self._pool = pool
        self._stop = stop
        self._labels = vertices.labels
        self._rank: dict[Label, int] = {label: rank for rank, label in enumerate(self._labels)}
        self._edge_labels = sorted(edges, key=lambda label: label or "")
        self._graphs = extensions.index_graphs(
            vertices.label_ranks()[self._by_graph],
            graph_of[self._by_graph],
            self._edges,
            self._edge_labels,
            directed,
        )
        self._holder_bytes = int(graph_of.max(initial=0)) // 8 + 1
        self.additions: list[Addition] = []
        self._addition_index = cache(self._new_addition)

    def roots(self, threshold: int, starts: Array | None = None) -> list[TreeNode]:
        frequent = self._vertices.frequent_labels(self._graph_of, threshold, starts)
        return [
            TreeNode(
                Pattern((label,), (), self._directed),
                support,
                _Parent(self._renumbered[images, None], b"", len(images)),
            )
            for label, support, images in frequent
        ]

    def extend(self, stack: list[TreeNode], request: Request) -> Generator[Extensions, None, None]:
        slack = -1 if request.slack is None else request.slack
        graphs = self._graphs if slack < 0 else self._graphs_with_rings

        def next_task() -> tuple[list[TreeNode], ExtensionTask] | None:
            nodes = _take(stack)
            limits = tasks.TaskLimits(request.threshold, slack)
            return (nodes, self._task(nodes, limits, request.samples)) if nodes else None

        pool = self._pool
        extend = pool.bind(run_task, graphs)

        def run(pair: tuple[list[TreeNode], ExtensionTask]) -> tuple[list[TreeNode], Workspace]:
            return pair[0], extend(pair[1])

        ahead = _TASKS_AHEAD * pool.workers
        with closing(run_tasks(run, next_task, pool.workers, ahead, self._stop, pool.halt)) as done:
            for nodes, work in done:
                yield from self._extensions(nodes, work)

    def grow(self, roots: Sequence[TreeNode], request: Request) -> Generator[Branch, None, None]:
        images = [(self._rank[r.pattern.vertices[0]], r.projection.parent.ravel()) for r in roots]
        search = TreeSearch(
            self._graphs, images, request, self._holder_bytes, self._pool, self._stop
        )
        with closing(search.stretches()) as stretches:
            for nodes, holders, samples, _, _ in stretches:
                code_rows, which = grouped(nodes[:, :4].T)
                indices = [self._addition_index(*row) for row in code_rows.T.tolist()]
                yield Branch(
                    nodes[:, subtrees.PARENT].copy(),
                    np.array(indices, np.int32)[which],
                    nodes[:, subtrees.NODE_SUPPORT].copy(),
                    holders,
                    np.where(samples < 0, samples, self._by_graph[samples]),
                    search.unfinished(),
                )

    @cached_property
    def _graphs_with_rings(self) -> extensions.Graphs:
        systems = ring_systems(len(self._graphs.graph_of), self._edges, self._directed)
        return self._graphs._replace(ring_system=systems)

    def _task(self, nodes: list[TreeNode], limits: tasks.TaskLimits, samples: int) -> ExtensionTask:
        rows: list[int] = []
        parents: list[Array] = []
        first_row = parent_start = parent_end = start = 0
        for node in nodes:
            (parent, code, count), labels = node.projection, node.pattern.vertices
            if not parents or parents[-1] is not parent:
                parents.append(parent)
                parent_start, parent_end = parent_end, parent_end + parent.size
            size, length = len(labels), len(code) // _ROW_BYTES
            rows += (0, 0, 0, 0, -1, node.support, count, size, length)
            rows += (parent_start, len(parent), start, self._rank[labels[0]], first_row)
            first_row, start = first_row + length, start + count * size
        self._stop.check(bytes_wanted=4 * (parent_end + start))
        table = np.array(rows, np.int64).reshape(len(nodes), -1)
        table[:, tasks.START] += parent_end
        codes = bytearray().join([node.projection.code for node in nodes])
        code_rows = np.frombuffer(codes, np.int32).reshape(-1, 4)
        return ExtensionTask(table, code_rows, parents, limits, samples, self._holder_bytes)

    def _extensions(self, given: list[TreeNode], work: Workspace) -> Iterator[Extensions]:
        children = self._children(given, work)
        associations: dict[int, list[Association]] = defaultdict(list)
        for index, label, *counts in work.associations.tolist():
            new_label = self._labels[label] if label >= 0 else None
            associations[index].append(Association(new_label, *counts))
        holders, width, sampled = work.holders.tobytes(), self._holder_bytes, work.samples.size
        for index, (node, best) in enumerate(zip(given, work.best_supports.tolist(), strict=True)):
            count, size = node.projection.embeddings, len(node.pattern.vertices)
            yield Extensions(
                node,
                int.from_bytes(holders[index * width : (index + 1) * width], "little"),
                self._by_graph[work.samples[index, :count, :size]] if sampled else (),
                children[index],
                best,
                associations.get(index, ()),
            )

    def _children(self, given: list[TreeNode], work: Workspace) -> list[list[TreeNode]]:
        """The children of each given node."""

        @cache
        def embeddings(index: int) -> Array:
            start, count, size = work.nodes[index, [tasks.START, tasks.COUNT, tasks.SIZE]]
            return work.embeddings[start : start + count * size].reshape(count, size).copy()

        children: list[list[TreeNode]] = [[] for _ in given]
        for *row, index, support, count in work.nodes[len(given) :, : tasks.COUNT + 1].tolist():
            parent, addition = given[index], self.additions[self._addition_index(*row)]
            code = parent.projection.code + pack("4i", *row)
            projection = _Parent(embeddings(index), code, count)
            children[index].append(
                TreeNode(addition.to(parent.pattern), support, projection, count)
            )
        return children

    def _new_addition(self, tail: int, head: int, arc: int, label: int) -> int:
        """Append what a row of a DFS code adds to `additions`, and return its index."""
        rank, inward = divmod(arc, 2)
        entry = Entry(tail, head, self._edge_labels[rank], bool(inward), self._labels[label])
        added = (entry.head_label,) if head > tail else ()
        self.additions.append(Addition(added, (entry.edge(self._directed),)))
        return len(self.additions) - 1


def _take(stack: list[TreeNode]) -> list[TreeNode]:
    """Pop the nodes for one task, leaving at least half of them for other workers."""
    taken: list[TreeNode] = []
    cost = 0
    for _ in range(min(_MOST_NODES, (len(stack) + 1) // 2)):
        parent, _, embeddings = stack[-1].projection
        cost += embeddings + len(parent) // 4  # reading an embedding costs less than making one
        if taken and cost > _EMBEDDINGS_A_TASK:
            break
        taken.append(stack.pop())
    return taken
