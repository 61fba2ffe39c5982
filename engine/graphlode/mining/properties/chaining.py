"""From pseudopredicates to formulas: a set argument becomes a variable, described in turn."""

from functools import reduce
from typing import Any

import numpy as np

from graphlode.mining.properties.objects import ObjectTable
from graphlode.mining.properties.space import Space
from graphlode.patterns.formulas import Atom, Body

_MOST_ATOMS = 10
_ENOUGH_IMPORTANCE = 0.9


def chain(space: Space, shares_of: Any, one: int, depth: int, defining: list[int]) -> list[int]:
    """The most important pseudopredicates that a set satisfies, if they single it out.

    Where they do not, it is those that the set came from, so a formula's extent is always known.
    Keeping to the set's own depth rules out cycles.
    """
    row = slice(*shares_of.indptr[one : one + 2])
    satisfied, shares = shares_of.indices[row], shares_of.data[row]
    gains = shares * space.importance[space.argument[satisfied]] * (space.depth[satisfied] <= depth)
    order = np.argsort(-gains, kind="stable")[: min(_MOST_ATOMS, np.count_nonzero(gains))]
    enough = np.searchsorted(np.cumsum(gains[order]), _ENOUGH_IMPORTANCE * gains.sum()) + 1
    chosen = satisfied[order[:enough]].tolist()

    def singles_out(predicates: list[int]) -> bool:
        extents = [space.members_of(space.extent[predicate]) for predicate in predicates]
        return bool(extents) and len(reduce(np.intersect1d, extents)) == space.sizes[one]

    if not singles_out(chosen):
        chosen = list(dict.fromkeys(defining))
    for predicate in reversed(chosen):  # what adds nothing is left unsaid
        if singles_out(rest := [other for other in chosen if other != predicate]):
            chosen = rest
    return list(chosen)


def body_of(space: Space, objects: ObjectTable, predicate: int, plain: bool = False) -> Body:
    def atom(predicate: int) -> Atom:
        relation, argument = space.relations[space.relation[predicate]], space.argument[predicate]
        if argument < space.objects:
            return Atom(relation, objects.constant(argument, plain))
        return Atom(relation, tuple(map(atom, space.chain_of(argument))))

    return (atom(predicate),)
