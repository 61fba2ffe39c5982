"""Which results a person sees first. This orders an answer, and never changes what is in it."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from itertools import islice
from typing import TypeVar

import numpy as np

from graphlode.mining.found import Found
from graphlode.patterns.pattern import Edge, Pattern

Item = TypeVar("Item")

_VARIED = 40
_CONSIDERED = 600
_STORIES_CONSIDERED = 20_000
_MUCH_THE_SAME = 1.25


def varied_first(
    items: Sequence[Item],
    merit: Callable[[Item], float],
    traits: Callable[[Item], Sequence[Hashable]],
) -> list[Item]:
    """By merit; but among the first, merit is marked down for traits that were shown already."""
    ordered = sorted(items, key=merit, reverse=True)
    pool = ordered[:_CONSIDERED]
    column: dict[Hashable, int] = {}
    own = [[column.setdefault(trait, len(column)) for trait in traits(item)] for item in pool]
    counts = np.array([np.bincount(columns, minlength=len(column)) for columns in own])
    worth, lengths = np.array(list(map(merit, pool)), float), np.array(list(map(len, own)))
    shown = np.zeros(len(pool), np.int64)
    first: dict[int, Item] = {}
    for _ in range(min(_VARIED, len(pool))):
        best = int(np.argmax(worth * 0.25 ** (shown / lengths)))
        first[best], worth[best] = pool[best], -np.inf
        shown += counts[:, counts[best] > 0].sum(axis=1)
    return [*first.values(), *(item for index, item in enumerate(ordered) if index not in first)]


def stories_first(found: Sequence[Found]) -> list[Found]:
    """By support times changes; but a part of a story above, with much its support, comes later."""
    ordered = sorted(found, key=lambda one: -one.support * len(_change_types(one)))
    told: dict[Found, Counter[Hashable]] = {}
    for one in islice(ordered, _STORIES_CONSIDERED):
        types = Counter(_change_types(one))
        if not any(
            one.support < _MUCH_THE_SAME * other.support
            and all(own[t] >= n for t, n in types.items())
            for other, own in told.items()
        ):
            told[one] = types
            if len(told) == _VARIED:
                break
    return [*told, *(one for one in ordered if one not in told)]


def _change_types(one: Found) -> list[Hashable]:
    steps = one.changes.steps if one.changes else ()
    return [(kind, label) for step in steps for kind, _, label in step]


def edge_traits(pattern: Pattern, edges: Sequence[Edge]) -> list[Hashable]:
    return [
        (frozenset((pattern.vertices[source], pattern.vertices[target])), label, tie)
        for source, target, label, tie in edges
    ]
