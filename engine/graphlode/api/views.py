"""A data set opened for matching, outside a mining run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from graphlode.errors import GraphlodeError, unknown
from graphlode.matching.cypher.matcher import CypherMatcher
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.pools import LocalPool, Pool
from graphlode.matching.protocol import GraphMatcher
from graphlode.matching.workers import cores
from graphlode.miners.shared_options import LimitOptions, MatcherOptions
from graphlode.progress import Progress
from graphlode.stopping import Stop, Stopped
from graphlode.store.connection import Connection
from graphlode.store.edges import Edges, read_edges
from graphlode.store.selection import GRAPH, ID, Selection
from graphlode.store.vertices import Vertices, read_vertices


def graph_matcher(
    connection: Connection,
    selection: Selection,
    vertices: Vertices,
    edges: Edges | None,
    workers: int,
    stop: Stop,
    progress: Progress,
    pool: Pool | None = None,
) -> GraphMatcher:
    """The memory matcher if it is given the edges, and else the Cypher matcher."""
    if edges is None:
        return CypherMatcher(
            Runner(connection, selection, vertices.node_ids, workers, stop), vertices
        )
    from graphlode.matching.memory.matcher import MemoryMatcher, load_kernels  # slow to import

    load_kernels(progress)
    return MemoryMatcher(vertices, edges, selection.directed, pool or LocalPool(workers), stop)


@contextmanager
def all_or_nothing(options: LimitOptions) -> Iterator[Stop]:
    """For work that has no useful partial result."""
    stop = Stop(options.time_limit, options.memory_bytes)
    try:
        with stop.on_interrupt():
            yield stop
    except Stopped:
        raise GraphlodeError(f"Stopped by the {stop.reason}, before there was a result.") from None


class View:
    def __init__(
        self,
        connection: Connection,
        selection: Selection,
        label_keys: Sequence[str],
        attributes: Sequence[str],
        options: MatcherOptions,
        stop: Stop,
        progress: Progress,
    ) -> None:
        self._connection = connection
        self.selection = selection
        self._options = options
        self._stop = stop
        self._progress = progress
        extra = [ID, *[GRAPH] * bool(selection.graph_key)]
        vertices = read_vertices(connection, selection, label_keys, list({*attributes, *extra}))
        self.ids: list[str] = vertices.attributes[ID]
        self.graphs: list[str] | None = vertices.attributes.get(GRAPH)
        self.vertices = replace(
            vertices, attributes={a: vertices.attributes[a] for a in attributes}
        )

    @cached_property
    def edges(self) -> Edges:
        return read_edges(
            self._connection, self.selection, self.vertices.node_ids, self._stop.check
        )

    @cached_property
    def matcher(self) -> GraphMatcher:
        options = self._options
        edges = self.edges if options.matcher == "memory" else None
        return graph_matcher(
            self._connection,
            self.selection,
            self.vertices,
            edges,
            options.workers or cores(),
            self._stop,
            self._progress,
        )

    @cached_property
    def by_id(self) -> list[int]:
        """The vertices in the order of the user's ids, which does not depend on the database."""
        return sorted(range(len(self.ids)), key=self.ids.__getitem__)

    def find(self, ids: Sequence[str]) -> np.ndarray:
        vertex = {own: index for index, own in enumerate(self.ids)}
        for own in map(str, ids):
            if own not in vertex:
                raise unknown("node with the id", own, vertex)
        return np.array(sorted({vertex[str(own)] for own in ids}), np.int64)
