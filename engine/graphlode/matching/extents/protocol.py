"""All that the miner of properties may ask about the edges."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from graphlode.arrays import Array
from graphlode.patterns.formulas import Relation

Objects = Array
"""A set of objects, as their numbers in ascending order."""


class Extent(NamedTuple):
    """Everything that a relation joins to some member of a set. It is never empty."""

    argument: int
    """The set's index in the list that was asked about."""
    relation: Relation
    objects: Objects


FindExtents = Callable[[Sequence[Objects]], Iterable[Extent]]
