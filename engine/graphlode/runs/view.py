"""A job's graph as searches need it: numbered vertices, their edges, and a matcher."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from graphlode.errors import unknown
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.graph.cypher.matcher import CypherMatcher
from graphlode.matching.graph.estimator import EmbeddingEstimator
from graphlode.matching.graph.node_types import NodeTypes
from graphlode.matching.graph.protocol import GraphMatcher
from graphlode.patterns.pattern import Pattern
from graphlode.runs.job import Job
from graphlode.store.datasets.graph import Edges, Vertices
from graphlode.store.datasets.reader import type_codes
from graphlode.store.datasets.selection import GRAPH, ID, Selection

# Random walks by which embeddings are estimated: in all, and the least and most for one pattern.
_WALKS, _FEWEST_WALKS, _MOST_WALKS = 2_000_000, 100, 20_000


class View:
    """Each part is read or built when it is first asked for."""

    def __init__(
        self, job: Job, vertices: Vertices, in_memory: bool, selection: Selection | None = None
    ) -> None:
        self.job = job
        self.vertices = vertices
        self.in_memory = in_memory
        self.selection = selection or job.selection

    @cached_property
    def edges(self) -> Edges:
        job = self.job
        with job.timed("load" if self.in_memory else "mine"):
            return job.reader.edges(self.selection, self.vertices.node_ids, job.stop.check)

    @cached_property
    def types(self) -> NodeTypes:
        codes = type_codes(self.job.reader, self.vertices.node_ids)
        return NodeTypes(self.vertices.spans, codes)

    @cached_property
    def runner(self) -> Runner:
        job, node_ids = self.job, self.vertices.node_ids
        # Queries read the values of ties again and again.
        if (ties := self.vertices.attributes) and not job.watch.covers(ties):
            job.fingerprint(ties)
        return Runner(job.connection, self.selection, node_ids, job.pool.workers, job.stop)

    def estimated_embeddings(self, patterns: Sequence[Pattern]) -> list[float]:
        """About how many each pattern has. Each must have at least one."""
        estimator = EmbeddingEstimator(self.vertices, self.edges, self.selection.directed)
        walks = min(max(_WALKS // max(len(patterns), 1), _FEWEST_WALKS), _MOST_WALKS)
        return [estimator.estimate(pattern, walks)[0] for pattern in patterns]

    @cached_property
    def matcher(self) -> GraphMatcher:
        """The matcher that sees the selection as one graph."""
        if self.in_memory:
            return self._memory_matcher(self.edges)
        return CypherMatcher(self.runner, self.vertices, self._memory_matcher)

    def _memory_matcher(self, edges: Edges) -> GraphMatcher:
        # numba is slow to import
        from graphlode.matching.graph.memory.matcher import MemoryMatcher, load_kernels

        job = self.job
        load_kernels(job.progress)
        return MemoryMatcher(self.vertices, edges, self.selection.directed, job.pool, job.stop)


class ViewWithIds(View):
    """It also has the user's id of each vertex and, in a collection, its graph."""

    def __init__(
        self, job: Job, label_keys: Sequence[str], attributes: Sequence[str], matcher: str | None
    ) -> None:
        extra = [ID, GRAPH] if job.selection.graph_key else [ID]
        keys = list({*attributes, *extra})
        vertices = job.reader.vertices(label_keys, keys)
        self.ids: list[str] = vertices.attributes[ID]
        self.graphs: list[str] | None = vertices.attributes.get(GRAPH)
        wanted = replace(vertices, attributes={a: vertices.attributes[a] for a in attributes})
        super().__init__(job, wanted, in_memory=matcher == "memory")

    @cached_property
    def by_id(self) -> list[int]:
        """The vertices in the order of the user's ids, which does not depend on the database."""
        return sorted(range(len(self.ids)), key=self.ids.__getitem__)

    def find(self, ids: Sequence[str], names: Iterable[str]) -> np.ndarray:
        """The vertices with these ids. An error for an unknown one may suggest from `names`."""
        vertex = {id: index for index, id in enumerate(self.ids)}
        for id in ids:
            if id not in vertex:
                raise unknown("node with the id", id, [*names, *vertex])
        return np.array(sorted({vertex[id] for id in ids}), np.int64)
