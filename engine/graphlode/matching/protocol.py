"""All that a miner of one graph may ask about the data.

Vertices are numbered from 0, label by label. Every method raises `Stopped` soon after the run is
told to stop.
"""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from graphlode.patterns.pattern import Label, Pattern

Domain = int
"""A set of data vertices. Bit i stands for the i-th vertex of the pattern vertex's label."""

Embedding = Sequence[int]
"""The data vertex for each position of a pattern."""

Samples = Sequence[Embedding] | NDArray[np.int32]


class Neighbours(NamedTuple):
    """The vertices that one kind of edge joins to the vertices of a label."""

    label: Label
    edge_label: str | None
    outgoing: bool
    """Whether the edges leave the vertices of `label`. Always true in an undirected graph."""
    vertices: NDArray[np.int64]
    edge_counts: NDArray[np.int64]
    """For each of `vertices`, how many such edges it has."""


@dataclass(slots=True)
class Candidate:
    pattern: Pattern
    orbits: tuple[int, ...]
    domains: list[Domain]
    """For each position, at least all its images. The same for positions of one orbit."""
    ceiling: int
    """Counting may end here, as the support is no higher or more is of no interest."""


class Goal(NamedTuple):
    threshold: int
    samples: int = 0
    """How many of the embeddings met on the way to keep."""
    exact_domains: bool = False
    """Whether every domain must hold nothing but images. The support needs only the smallest."""
    will_grow: bool = False
    """A hint that larger patterns will start from these domains, so tight ones pay."""


class Count(NamedTuple):
    candidate: Candidate
    support: int
    """The MNI, cut off at the candidate's ceiling; or 0 if it is under the threshold."""
    domains: Sequence[Domain] = ()
    samples: Sequence[Embedding] = ()


class GraphMatcher(Protocol):
    @property
    def directed(self) -> bool: ...

    @property
    def spans(self) -> Mapping[Label, range]:
        """The vertices of each label; under None, all vertices."""

    def neighbours(self, labels: Sequence[Label], tie: str | None) -> list[Neighbours]:
        """Where each kind of edge, tied or not, leads from each of the labels."""

    def count(self, candidates: Sequence[Candidate], goal: Goal) -> Generator[Count, None, None]:
        """One count for each candidate, in any order."""

    def embeddings(self, pattern: Pattern, limit: int | None) -> Generator[Embedding, None, None]:
        """The embeddings of a pattern, each once."""
