"""What a census asks of a matcher: every copy of a small shape, once, in a `DyadGraph`.

The vertices are numbered by rising degree. A search starts at a copy's highest vertex and stays
below it, so it never fans out from a hub (Chiba and Nishizeki, 1985).
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from graphlode.arrays import Array
from graphlode.patterns.shapes import Pair, Shape, order_against_repeats, roots, symmetries


class Step(NamedTuple):
    """It places one vertex. Its numbers are those of earlier steps."""

    joined: tuple[int, ...]
    """The vertex is sought among the neighbours of the last, and must be joined to all."""
    below: tuple[int, ...]
    """The vertex must have a lower number than these."""


Plan = tuple[Step, ...]


class Copies(NamedTuple):
    vertices: Array
    """A row for each step, and a column for each copy."""
    dyads: dict[Pair, Array]
    """For two steps that are joined, the codes of their dyads. Empty if the graph has one kind."""


CopyLister = Callable[[Plan], Iterator[Copies]]
"""A batch holds only until the next is asked for. Those of `PATHS` never share a first vertex."""

PATHS: Plan = (Step((), ()), Step((0,), (0,)), Step((1,), (0,)))
"""Paths of two edges from their highest vertex. Two with the same ends are a square."""


@cache
def plans(shape: Shape) -> list[tuple[list[int], Plan]]:
    """One for each orbit that may have the highest vertex, with the position of each step."""
    found = []
    for top in roots(shape):
        order = [top]
        while left := [at for at in range(shape.size) if at not in order]:
            order.append(max(left, key=lambda at: [shape.joins(at, one) for one in order[::-1]]))
        fixing_top = [images for images in symmetries(shape) if images[top] == top]
        above = order_against_repeats(fixing_top, order) + [(top, at) for at in order]
        steps = (
            Step(
                tuple(earlier for earlier in range(step) if shape.joins(order[earlier], at)),
                tuple(earlier for earlier in range(step) if (order[earlier], at) in above),
            )
            for step, at in enumerate(order)
        )
        found.append((order, tuple(steps)))
    return found


def joined_steps(plan: Plan) -> list[Pair]:
    return [(earlier, step) for step, own in enumerate(plan) for earlier in own.joined]
