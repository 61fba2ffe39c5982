"""All that a miner of a collection may ask about the data."""

import sys
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from graphlode.arrays import Array
from graphlode.matching.graph.protocol import Samples
from graphlode.patterns.pattern import Edge, Pattern

GraphSet = int
"""Bit i stands for the collection's i-th graph."""


@dataclass(slots=True)
class TreeNode:
    """A node of gSpan's search tree: a pattern, numbered by its minimum DFS code."""

    pattern: Pattern
    support: int
    projection: Any
    """What the matcher needs to find its embeddings."""
    embeddings: int = 0
    """How many it has in all graphs, symmetric ones too; if the request asked for that."""
    ancestor: Any = None
    """For the miner's use: the nearest reported pattern above it; itself, once it is reported."""


class Association(NamedTuple):
    """An extension that is *associated* in some graphs: there, every embedding has it."""

    new_label: str | None
    """The label of the vertex that it adds; None if it joins two of the pattern's."""
    graphs: int
    bridged: int
    """In how many of those it is always a bridge, or otherwise the only route to the new vertex
    from the rightmost path. A matcher may count too few.
    """
    children_before: int
    """How many of the children sort no later than the extended pattern's minimum code."""


class Extensions(NamedTuple):
    node: TreeNode
    graphs: GraphSet
    samples: Samples
    children: list[TreeNode]
    """The frequent extensions whose code is minimum, in the order of their codes."""
    best_support: int
    """With a `slack`: the highest support of any pattern with one more edge, frequent or not."""
    associations: Sequence[Association]
    """With a `slack`: the extensions that fail to be associated in at most `slack` graphs."""


class Addition(NamedTuple):
    """What a row of a DFS code adds to a pattern."""

    vertices: tuple[str, ...]
    edges: tuple[Edge, ...]

    def to(self, pattern: Pattern) -> Pattern:
        vertices, edges, directed = pattern
        return Pattern(vertices + self.vertices, edges + self.edges, directed)


class Branch(NamedTuple):
    """One or more nodes of the search tree, with a row for each.

    The nodes of a search are numbered from 0 as they come, each after its parent. Its roots have
    the numbers -1, -2 and so on.
    """

    parents: Array
    additions: Array
    """Each is an index into the matcher's `additions`."""
    supports: Array
    holders: Array
    """The bytes of a `GraphSet`, the lowest first."""
    samples: Array
    """Embeddings. Where there are fewer, or they are shorter, it is filled up with -1."""
    unfinished: set[int]
    """The numbers of the nodes so far that may have children in later branches."""


@dataclass
class Request:
    threshold: int
    """The miner may raise it during the search. Some children below it may still come."""
    slack: int | None = None
    """In how many graphs an association may fail. None looks only at rightmost extensions."""
    samples: int = 0
    """How many embeddings to return. The miner may change it during the search."""
    size_bounds: tuple[int, int] = (sys.maxsize, sys.maxsize)
    """The most edges and vertices that are wanted. `extend` may give larger children."""
    counts_embeddings: bool = False


class CollectionMatcher(Protocol):
    def roots(self, threshold: int, starts: Array | None = None) -> list[TreeNode]:
        """The frequent patterns of one vertex.

        With `starts`, they and all below them have only the embeddings whose first image it marks.
        """

    def extend(self, stack: list[TreeNode], request: Request) -> Generator[Extensions, None, None]:
        """Extend nodes from the stack until it stays empty; the caller may push more meanwhile."""


class TreeMatcher(Protocol):
    """A matcher that can search the whole tree itself, far sooner than node by node."""

    additions: list[Addition]
    """It grows as they are met."""

    def grow(self, roots: Sequence[TreeNode], request: Request) -> Generator[Branch, None, None]:
        """All the frequent patterns below the roots."""
