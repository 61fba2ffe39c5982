"""What every pattern search is bounded by, and what it yields."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.matching.collection.protocol import GraphSet
from graphlode.matching.graph.protocol import Samples
from graphlode.patterns.changes import ChangePattern
from graphlode.patterns.pattern import Pattern

# A run of more patterns than this stores instances for few of them.
MOST_SAMPLED = 40_000


@dataclass(frozen=True)
class Bounds:
    threshold: int
    max_edges: int | None = None
    max_vertices: int | None = None

    def fit(self, edges: int, vertices: int) -> bool:
        return edges <= (self.max_edges or edges) and vertices <= (self.max_vertices or vertices)


@dataclass(slots=True, eq=False)
class Found:
    pattern: Pattern
    support: int
    parents: Sequence["Found"]
    """The patterns that it grew from."""
    samples: Samples
    graphs: GraphSet = 0
    """In a collection, the graphs that hold it."""
    jump: int | None = None
    added: float | None = None
    changes: ChangePattern | None = None
    """For a pattern of change, of which `pattern` is the union graph."""
