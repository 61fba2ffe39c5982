"""Random graphs like a given one, for the test against chance. They stay in memory.

A shuffle keeps each vertex's label, its degree by edge label and direction, and the types at each
edge's ends. So nothing stands out for having hubs, or for following the schema.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from graphlode.arrays import Array, numbered
from graphlode.matching.graph.dyads import DyadGraph
from graphlode.matching.graph.memory.edge_swaps import rewired
from graphlode.matching.pools import in_parallel
from graphlode.runs.job import Job
from graphlode.runs.view import ViewWithIds

Result = TypeVar("Result")


def dyad_graph(view: ViewWithIds) -> tuple[DyadGraph, Array]:
    """The graph of the vertices that have a label, and for each of them its vertex in the view.

    They are numbered by rising degree and then by the user's ids, so Neo4j's own do not matter.
    """
    by_id, number = labelled_by_id(view)
    edges = {label: number[ends] for label, ends in view.edges.items()}
    edges = {label: ends.compress(ends.min(axis=0) >= 0, axis=1) for label, ends in edges.items()}
    graph = DyadGraph.of(view.vertices.label_ranks()[by_id], edges, view.selection.directed)
    order = np.argsort(graph.degrees, kind="stable")
    ends = np.argsort(order).astype(np.int32)[graph.ends]
    return replace(graph, labels=graph.labels[order], ends=ends), by_id[order]


def labelled_by_id(view: ViewWithIds) -> tuple[Array, Array]:
    """The vertices that have a label, in the order of their ids; and each vertex's place, or -1."""
    by_id = np.array(view.by_id, np.int64)
    by_id = by_id[view.vertices.label_ranks()[by_id] >= 0]
    number = np.full(len(view.ids), -1, np.int32)
    number[by_id] = np.arange(len(by_id))
    return by_id, number


class Shuffler:
    def __init__(self, graph: DyadGraph, types: Array, check_stop: Callable[[], None]) -> None:
        self._graph = graph
        self._types = types
        self._check_stop = check_stop
        self._dyads = self._grouped(graph.ends, graph.codes, graph.reverse)
        plain = np.array([1, 0] if graph.directed else [0])
        self._edges = {
            label: self._grouped(ends, np.zeros(ends.shape[1], np.int32), plain)
            for label, ends in (graph.edges() if self.has_bundles else {}).items()
        }

    @property
    def has_bundles(self) -> bool:
        """Whether any two vertices have several edges. If not, only `by_dyads` is needed."""
        return any(len(dyad) > 1 for dyad in self._graph.dyads)

    def by_dyads(self, dice: np.random.Generator) -> DyadGraph:
        """For patterns of three vertices or more. A mutual pair stays mutual."""
        ends, codes, groups, turnable = self._dyads
        ends = rewired(ends, groups, turnable, False, dice, self._check_stop)
        return replace(self._graph, ends=ends, codes=codes)

    def by_edges(self, dice: np.random.Generator) -> DyadGraph:
        """For patterns of two vertices, which `by_dyads` would leave as they are."""
        graph = self._graph
        edges = {
            label: rewired(ends, groups, turnable, graph.directed, dice, self._check_stop)
            for label, (ends, _, groups, turnable) in self._edges.items()
        }
        return DyadGraph.of(graph.labels, edges, graph.directed, graph.dyads)

    def _grouped(self, ends: Array, codes: Array, reverse: Array) -> tuple[Array, ...]:
        """Turned and sorted so that those of one code, between the same types, lie together.

        Returns their ends, codes and groups, and which of them read the same from either end.
        """
        (here, there), back = self._types[ends], reverse[codes]
        turned = (back < codes) | ((back == codes) & (there < here))
        turnable = (back == codes) & (there == here)
        ends, codes = np.where(turned, ends[::-1], ends), np.minimum(codes, back)
        _, groups = numbered([codes, *self._types[ends]], len(codes))
        order = np.argsort(groups, kind="stable")
        return ends[:, order], codes[order], groups[order], turnable[order]


def in_each_shuffle(
    job: Job, count: Callable[[np.random.Generator], Result], shuffles: int, seed: int
) -> list[Result]:
    """What `count` gives with each shuffle's dice. A stop keeps those that are done."""

    def numbered_count(task: tuple[int, np.random.Generator]) -> tuple[int, Result]:
        return task[0], count(task[1])

    def results() -> Iterator[tuple[int, Result]]:
        tasks = enumerate(np.random.default_rng(seed).spawn(shuffles))
        with job.progress.task("Shuffles", shuffles) as advance:
            for result in in_parallel(numbered_count, tasks, job.threads, job.stop, lambda: None):
                advance(1)
                yield result

    done = dict(job.collect(results()))
    return [done[number] for number in sorted(done)]
