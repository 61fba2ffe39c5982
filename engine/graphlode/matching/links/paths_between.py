"""The paths between given pairs of nodes, whatever their steps.

A path grows from both ends, always at the end with fewer arcs, so it seldom leaves from a hub.
Its last edge is looked up.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, batches
from graphlode.matching.links.facts import Facts

_ARCS_AT_ONCE = 250_000


class _Half(NamedTuple):
    """The part of each path that has grown from one end. Each array is one position in it."""

    nodes: tuple[Array, ...]
    steps: tuple[Array, ...] = ()

    def part(self, rows: Array) -> "_Half":
        return _Half(*(tuple(column[rows] for column in columns) for columns in self))


def paths_between(facts: Facts, pairs: Array, length: int) -> Iterator[Array]:
    """In batches, a column for each path: the index of its pair, and then its steps."""
    return _grown(facts, np.arange(pairs.shape[1]), _Half((pairs[0],)), _Half((pairs[1],)), length)


def _grown(facts: Facts, index: Array, left: _Half, right: _Half, missing: int) -> Iterator[Array]:
    if missing == 1:
        rows, arcs = facts.arcs_between(left.nodes[-1], right.nodes[-1])
        before = (column[rows] for column in (index, *left.steps))
        after = (facts.inverse[column[rows]] for column in reversed(right.steps))
        yield np.array([*before, facts.arc_steps[arcs], *after])
        return
    grows_left = facts.degrees[left.nodes[-1]] <= facts.degrees[right.nodes[-1]]
    for at_left, growing, other in (True, left, right), (False, right, left):
        chosen = np.flatnonzero(grows_left == at_left)
        for part in batches(facts.degrees[growing.nodes[-1][chosen]], _ARCS_AT_ONCE):
            rows, arcs = facts.arcs_of(growing.nodes[-1][chosen[part]])
            rows, ends = chosen[part][rows], facts.targets[arcs]
            if missing == 2:  # most ends do not close the path, so they go before any copying
                closes = facts.may_be_joined(ends, other.nodes[-1][rows])
                rows, arcs, ends = rows[closes], arcs[closes], ends[closes]
            earlier = (*growing.nodes[:-1], *other.nodes)
            is_new = np.all([ends != column[rows] for column in earlier], axis=0)
            rows, arcs = rows[is_new], arcs[is_new]
            nodes, steps = growing.part(rows)
            longer = _Half((*nodes, facts.targets[arcs]), (*steps, facts.arc_steps[arcs]))
            halves = (longer, other.part(rows)) if at_left else (other.part(rows), longer)
            yield from _grown(facts, index[rows], *halves, missing - 1)
