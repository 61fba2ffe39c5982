"""A data set as a census sees it. `induced_data.py` and `timed_data.py` have the two ways."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.motifs.cost import Cost
from graphlode.mining.motifs.protocol import Census, Motifs
from graphlode.mining.motifs.queries import MotifQuery
from graphlode.mining.pattern_search import Instance
from graphlode.patterns.pattern import Pattern
from graphlode.runs.view import ViewWithIds
from graphlode.store.datasets.graph import Relationships
from graphlode.wording import counted


class Shuffled(NamedTuple):
    """The census of one shuffle."""

    motifs: list[Motifs]
    pairs: Motifs | None = None
    """Those of two vertices, if they are tested on a shuffle of their own."""


class MotifData(ABC):
    """Its vertices are those of the view that have a label, in an order of its own."""

    in_view: Array
    """For each vertex, its number in the view."""
    degrees: Array
    """Each vertex's neighbours; or in time, its events."""
    query: MotifQuery

    def __init__(self, view: ViewWithIds, options: Mapping[str, Any]) -> None:
        """`options` are those of a run, with its defaults filled in."""
        self.view = view
        self.options = options
        self.cuts: Mapping[str, Sequence[float]] = options.get("relationship_cuts") or {}
        self.notes: list[str] = []
        """On what was left out."""

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def census(self) -> Census:
        """By the run's matcher."""

    @abstractmethod
    def shuffler(self) -> Callable[[np.random.Generator], Shuffled]:
        """Any thread may call the result. It counts in memory."""

    @abstractmethod
    def instances(
        self, supports: Mapping[Pattern, int], each: int | None
    ) -> Callable[[Pattern], Iterator[Instance]]:
        """Each is another occurrence. `each` of every motif are wanted; None for all."""


def place_of(view: ViewWithIds, relationships: Relationships, index: int) -> str:
    source, target = (view.ids[end] for end in relationships.ends[:, index].tolist())
    label = relationships.labels[index]
    return f"The {f'{label} ' if label else ''}relationship from {source!r} to {target!r}"


def read_relationships(view: ViewWithIds, keys: Sequence[str]) -> Relationships:
    job = view.job
    with job.timed("load"):
        return job.reader.relationships(view.vertices.node_ids, keys, job.stop.check)


def loops_note(count: int) -> list[str]:
    loops = counted(count, "relationship")
    return [f"Motifs leave out the {loops} from a node to itself."] if count > 0 else []
