"""A pseudopredicate is as important as its argument; a set, as those that it satisfies."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.mining.properties.miners import SpaceOptions
from graphlode.mining.properties.satisfying import satisfiers, subsets
from graphlode.mining.properties.space import Space
from graphlode.options import exact

ROUNDS = 10
_COUNT_WEIGHTS: dict[str, Callable[[Array], Array]] = {
    "log": lambda counts: np.log2(2 + counts),
    "sqrt": np.sqrt,
    "none": np.ones_like,
}


class Ranking(NamedTuple):
    importance: Array
    shares: Any
    """A row for each set: its share of each pseudopredicate that it satisfies."""


def rank(space: Space, options: SpaceOptions) -> Ranking:
    sizes, count = space.sizes, len(space.sizes)
    ratio, base = (float(exact(x) or 0) for x in (options.min_ratio, options.base_importance))
    inner = subsets(space.starts, space.members, space.objects)
    predicates, sets = satisfiers(inner, sizes, space.relation, space.argument, space.extent, ratio)
    weights = (sizes[sets] / sizes[space.extent[predicates]]) ** 3
    weights /= np.bincount(predicates, weights)[predicates]
    shares = sparse.csr_array((weights, (sets, predicates)), shape=(count, len(space.extent)))
    breadth = _COUNT_WEIGHTS[options.count_weight](np.diff(shares.indptr))

    importance = np.full(count, 1 / count)
    for _ in range(ROUNDS):
        of_predicates = _summing_to_one(importance[space.argument])
        importance = _summing_to_one(base / count + (1 - base) * breadth * (shares @ of_predicates))
    return Ranking(importance, shares)


def _summing_to_one(scores: Array) -> Array:
    return np.asarray(scores / (scores.sum() or 1))
