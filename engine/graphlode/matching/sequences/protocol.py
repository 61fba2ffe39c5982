"""All that the miner of sequences may ask about the data."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from graphlode.arrays import Array
from graphlode.patterns.changes import ChangeType
from graphlode.patterns.skeletons import Skeleton


class ScanRequest(NamedTuple):
    skeleton: Skeleton
    sequences: Array
    """Where to look, in ascending order."""
    sites: list[tuple[int, int]]
    """The tails and heads of the edges that the skeleton may gain."""
    more_changes: int
    """How many changes a pattern may add from the projection, counted up to 2."""


class Projection(NamedTuple):
    """For embeddings of a skeleton, the changes to its vertices and the later ones to its edges.

    Each embedding is a row. Rows come in the order of their sequences, and each sequence that holds
    the skeleton has one. A matcher may leave out a row that adds nothing to the others.
    """

    witnesses: Array
    """For each row: its sequence, the image of each vertex, and that of each step."""
    starts: Array
    items: Array
    """Each change as `item_of` gives it. In a row they are in the order of step and element."""
    steps: Array


class Scan(NamedTuple):
    extensions: Array
    """Distinct rows of an extension, as `item_of` gives it with a site for the element, and a
    sequence that has it. They come in the order of their sequences."""
    projection: Projection


def item_of(slot: Any, element: Any, type: Any, elements: int, types: int) -> Any:
    return (slot * elements + element) * types + type


def parts_of(item: int, elements: int, types: int) -> tuple[int, int, int]:
    """Its slot, element and type."""
    place, type = divmod(item, types)
    return *divmod(place, elements), type


class SequenceMatcher(Protocol):
    @property
    def types(self) -> Sequence[ChangeType]:
        """The types of change that it sees, in their order."""

    def scan(self, request: ScanRequest) -> Scan:
        """Several threads may call this at once."""

    def abort(self) -> None:
        """End the surveys under way, which then raise."""
