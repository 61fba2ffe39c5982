"""All that a miner of one graph may ask about the data.

Vertices are numbered from 0, label by label. Every method raises `Stopped` soon after the run is
told to stop.
"""

from collections.abc import Collection, Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from graphlode.arrays import Array
from graphlode.patterns.canonical import Canonical, canonical
from graphlode.patterns.pattern import Edge, Label, Pattern

Domain = int
"""A set of data vertices. Bit i stands for the i-th vertex of the pattern vertex's label."""

Embedding = Sequence[int]
"""The data vertex for each position of a pattern."""

Samples = Sequence[Embedding] | NDArray[np.int32]


class EdgeKind(NamedTuple):
    """A one-edge pattern, seen from one of its ends."""

    here: Label
    there: Label
    label: str | None
    outgoing: bool
    tie: str | None

    def edge(self, here: int, there: int) -> Edge:
        ends = (here, there) if self.outgoing else (there, here)
        return Edge(*ends, self.label, self.tie)

    def pattern(self, directed: bool) -> Pattern:
        return Pattern((self.here, self.there), (self.edge(0, 1),), directed)

    def reversed(self, directed: bool) -> "EdgeKind":
        return EdgeKind(self.there, self.here, self.label, self.outgoing != directed, self.tie)


Extension = tuple[Pattern, int, int, EdgeKind]
"""A pattern, and an edge to add between two positions. The second may be that of a new vertex."""


def canonical_forms(extensions: Iterable[Extension]) -> Iterator[Canonical]:
    for (vertices, edges, directed), here, there, kind in extensions:
        labels = (*vertices, kind.there) if there == len(vertices) else vertices
        yield canonical(Pattern(labels, (*edges, kind.edge(here, there)), directed))


class EdgeEnds(NamedTuple):
    """The vertices that one kind of edge joins to the vertices of a label."""

    label: Label
    edge_label: str | None
    outgoing: bool
    """Whether the edges leave the vertices of `label`. Always true in an undirected graph."""
    vertices: NDArray[np.int64]
    """In ascending order."""


@dataclass(slots=True)
class Candidate:
    pattern: Pattern
    orbits: tuple[int, ...]
    domains: list[Domain]
    """For each position, a superset of its images. Positions of one orbit have the same."""
    ceiling: int
    """Counting may stop at this support: it can be no higher, or more is of no interest."""


class Goal(NamedTuple):
    threshold: int
    samples: int = 0
    """How many of the embeddings found while counting to return."""
    exact_domains: bool = False
    """Whether every domain must hold nothing but images. The support needs only the smallest."""
    will_grow: bool = False
    """Whether larger patterns will start from these, and need their domains."""
    may_retry: bool = False
    """Whether a candidate under the threshold needs its domains too, to be counted to a lower."""


class SupportCount(NamedTuple):
    candidate: Candidate
    support: int
    """The minimum image support, at most the ceiling; or 0 if it is under the threshold."""
    domains: Sequence[Domain] = ()
    samples: Sequence[Embedding] = ()


class Listing(NamedTuple):
    """A request to list a pattern's embeddings."""

    pattern: Pattern
    distinct: Sequence[int] = ()
    """Connected positions (by default, all). One embedding is wanted for each mapping of them."""
    roots: Domain = -1
    """The images to allow for the first of `positions`."""
    limit: int | None = None
    """How many rows are of interest; more may come."""

    def domains(self, spans: Mapping[Label, range]) -> list[Domain]:
        domains = [(1 << len(spans[label])) - 1 for label in self.pattern.vertices]
        domains[self.positions[0]] &= self.roots
        return domains

    @property
    def positions(self) -> Sequence[int]:
        return self.distinct or range(len(self.pattern.vertices))


class GraphMatcher(Protocol):
    @property
    def directed(self) -> bool: ...

    @property
    def spans(self) -> Mapping[Label, range]:
        """The vertices of each label; under None, all vertices."""

    @property
    def edge_labels(self) -> Collection[str | None]: ...

    def expect_size(self, edges: int | None) -> None:
        """A hint that a search begins, for patterns of up to `edges` edges; None for any size."""

    def neighbours(self, labels: Sequence[Label], tie: str | None) -> list[EdgeEnds]:
        """Where each kind of edge, tied or not, leads from each of the labels."""

    def expect_edge_kinds(self, kinds: Iterable[EdgeKind]) -> None:
        """Name the edge kinds of coming candidates, from both ends, to index them all at once."""

    def canonical_forms(self, extensions: Sequence[Extension]) -> Iterable[Canonical]:
        """The same as the function of this name, for patterns of one size, but perhaps faster."""

    def count(
        self, candidates: Iterable[Candidate], goal: Goal
    ) -> Generator[SupportCount, None, None]:
        """One count for each candidate, in any order. They may use only expected edge kinds."""

    def embeddings(self, listing: Listing) -> Generator[Array, None, None]:
        """Yield arrays with an embedding in each row."""


def can_match(matcher: GraphMatcher, pattern: Pattern) -> bool:
    """A matcher takes only patterns whose labels the data has."""
    labels_known = all(label in matcher.spans for label in pattern.vertices)
    return labels_known and all(edge.label in matcher.edge_labels for edge in pattern.edges)
