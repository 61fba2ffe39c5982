"""The cycles of a step within one type, and whether the step looks meant to have none."""

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.discovery.schema import Schema, Types
from graphlode.mining.discovery.steps import Step
from graphlode.patterns.name_properties import words_of

_NEARLY_ALL = 0.9
_DEEPEST = 30
_HIERARCHY_WORDS = frozenset(
    """reports manages manager boss supervises supervisor parent child father mother under
    subclass subcategory broader narrower part contains""".split()
)


def steps_within(schema: Schema, types: Types) -> list[Step]:
    """Those that lead out to the same type, and have a direction."""
    steps = schema.steps_of[types]
    within = (one for one in steps if schema.family[one.end_types] == types)
    return list(
        dict.fromkeys(Step(one.type, "out", types) for one in within if one.direction == "out")
    )


def nodes_on_cycles(schema: Schema, step: Step) -> tuple[Array, Array]:
    """The nodes on a cycle of two or more, and for each the number of its tangle of cycles."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    hop = schema.steps.neighbours(Step(step.type, "out", ())).hop
    tangles = connected_components(hop, connection="strong")[1]
    is_on_one = (np.bincount(tangles)[tangles] > 1) & schema.steps.has_types(step.end_types)
    return np.flatnonzero(is_on_one), tangles[is_on_one]


def is_called_a_hierarchy(step: Step) -> bool:
    return not _HIERARCHY_WORDS.isdisjoint(words_of(step.type))


def is_shaped_as_a_hierarchy(schema: Schema, step: Step) -> bool:
    """Whether, one way or the other, nearly all nodes have the step and soon reach a top by it.

    Where they choose their ends at random, they lead into a cycle instead.
    """
    nodes = schema.steps.nodes_of(step.end_types)
    for way in step, step.back_to(step.end_types):
        neighbours = schema.steps.neighbours(way)
        reaches_a_top = neighbours.degrees == 0
        if reaches_a_top[nodes].mean() <= 1 - _NEARLY_ALL:
            for _ in range(_DEEPEST):
                reaches_a_top[neighbours.sources[reaches_a_top[neighbours.ends]]] = True
            is_below_a_cycle = ~reaches_a_top[nodes]
            if is_below_a_cycle.mean() <= 1 - _NEARLY_ALL:
                return True
    return False
