"""What every search for patterns is bounded by and yields, and which results to show first."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from graphlode.matching.collection.protocol import GraphSet
from graphlode.matching.graph.protocol import Samples
from graphlode.patterns.chance import NOT_TESTED, Chance
from graphlode.patterns.changes import ChangePattern
from graphlode.patterns.codes import code_order
from graphlode.patterns.pattern import Edge, Pattern

# A run of more patterns than this stores instances for few of them.
MOST_SAMPLED = 40_000
Item = TypeVar("Item")

VARIED = 40
CONSIDERED = 600
"""`varied_first` chooses the first VARIED results from among the best CONSIDERED."""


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
    chance: Chance = NOT_TESTED


def simplicity(found: Found) -> tuple[int, tuple[object, ...]]:
    """The order in which patterns of a collection break ties: by edges, and then by DFS code."""
    return len(found.pattern.edges), code_order(found.pattern)


def varied_first(
    items: Sequence[Item],
    merit: Callable[[Item], float],
    traits: Callable[[Item], Sequence[Hashable]],
) -> list[Item]:
    """By merit; but among the first, merit is marked down for traits that were shown already."""
    ordered = sorted(items, key=merit, reverse=True)
    pool = ordered[:CONSIDERED]
    column: dict[Hashable, int] = {}
    trait_columns = [
        [column.setdefault(trait, len(column)) for trait in traits(item)] for item in pool
    ]
    counts = np.array([np.bincount(columns, minlength=len(column)) for columns in trait_columns])
    worth = np.array(list(map(merit, pool)), float)
    lengths = np.array(list(map(len, trait_columns)))
    shown = np.zeros(len(pool), np.int64)
    first: dict[int, Item] = {}
    for _ in range(min(VARIED, len(pool))):
        best = int(np.argmax(worth * 0.25 ** (shown / lengths)))
        first[best], worth[best] = pool[best], -np.inf
        shown += counts[:, counts[best] > 0].sum(axis=1)
    return [*first.values(), *(item for index, item in enumerate(ordered) if index not in first)]


def too_few_for_best(wanted: int, found: int, threshold: int) -> str:
    where = f" at --min-support {threshold}" if threshold > 1 else ""
    return f"--best asks for {wanted:,} patterns, and there are only {found:,}{where}."


def edge_traits(pattern: Pattern, edges: Sequence[Edge]) -> list[Hashable]:
    return [
        (frozenset((pattern.vertices[source], pattern.vertices[target])), label, tie)
        for source, target, label, tie in edges
    ]
