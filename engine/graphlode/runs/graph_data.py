"""What every kind of work needs to get at a selection: its edges, or a matcher over it."""

from dataclasses import dataclass
from functools import cached_property

from graphlode.matching.cypher.runner import Runner
from graphlode.matching.graph.cypher.matcher import CypherMatcher
from graphlode.matching.graph.protocol import GraphMatcher
from graphlode.matching.pools import Pool
from graphlode.progress import Progress
from graphlode.stopping import Stop
from graphlode.store.connection import Connection
from graphlode.store.datasets.edges import Edges, read_edges
from graphlode.store.datasets.selection import Selection
from graphlode.store.datasets.vertices import Vertices


@dataclass
class Access:
    """Each part is made when it is first asked for."""

    connection: Connection
    selection: Selection
    vertices: Vertices
    in_memory: bool
    pool: Pool
    stop: Stop
    progress: Progress

    @cached_property
    def edges(self) -> Edges:
        return read_edges(self.connection, self.selection, self.vertices.node_ids, self.stop.check)

    @cached_property
    def runner(self) -> Runner:
        node_ids = self.vertices.node_ids
        return Runner(self.connection, self.selection, node_ids, self.pool.workers, self.stop)

    @cached_property
    def matcher(self) -> GraphMatcher:
        """The matcher that sees the selection as one graph."""
        if not self.in_memory:
            return CypherMatcher(self.runner, self.vertices)
        from graphlode.matching.graph.memory.matcher import (  # slow to import
            MemoryMatcher,
            load_kernels,
        )

        load_kernels(self.progress)
        return MemoryMatcher(
            self.vertices, self.edges, self.selection.directed, self.pool, self.stop
        )
