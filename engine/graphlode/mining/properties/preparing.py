"""Building the space of properties round by round, and computing importance.

The first round takes each single object as an argument, and each later round takes the most
important extents so far. A predicate is as important as its argument, and a set is as important as
the predicates that it satisfies. docs/properties.md has the equations.
"""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.matching.compiling import announcing
from graphlode.matching.extents.protocol import Extent, FindExtents, Objects
from graphlode.mining.properties.miners import SpaceOptions
from graphlode.mining.properties.objects import ObjectTable, chain
from graphlode.mining.properties.satisfying import satisfiers, subsets
from graphlode.mining.properties.space import PartlyPrepared, Space
from graphlode.options import exact
from graphlode.patterns.formulas import Relation
from graphlode.progress import Progress
from graphlode.stopping import Stop, Stopped

_MOST_INTERSECTED = 100
_IMPORTANCE_ITERATIONS = 10
_COUNT_WEIGHTS: dict[str, Callable[[Array], Array]] = {
    "log": lambda counts: np.log2(2 + counts),
    "sqrt": np.sqrt,
    "none": np.ones_like,
}


class _Importance(NamedTuple):
    of_sets: Array
    shares: Any
    """A matrix of sets by predicates: each set's share of the predicates that it satisfies."""


def prepare(
    objects: ObjectTable, find: FindExtents, options: SpaceOptions, stop: Stop, progress: Progress
) -> Space | None:
    """None if there is no edge."""
    builder = _SpaceBuilder(objects)
    arguments, used = list(range(objects.count)), set(range(objects.count))
    importance = None
    for depth in range(1, options.depth + 1):
        with progress.task(f"Preparing, round {depth} of {options.depth}", None) as advance:
            found = []
            try:
                for extent in _extents(objects, find, [builder.sets[one] for one in arguments]):
                    stop.check()
                    found.append(extent)
                    advance(1)
            except (Stopped, MemoryError):
                if importance is None:
                    raise
                found.clear()
                raise PartlyPrepared(builder.finished(importance), depth - 1) from None
            # In an order that does not depend on the database.
            for index, relation, members in sorted(found, key=lambda e: (e[0], repr(e[1]))):
                builder.add(relation, arguments[index], members)
            if not builder.predicates:
                return None
            with announcing(progress):
                importance = _importance(builder.space(), options)
            if options.intersections and depth < options.depth:
                extents = _most_important(importance, except_for=set(range(objects.count)))
                builder.intersect(extents[:_MOST_INTERSECTED])
                importance = _importance(builder.space(), options)
        if not (arguments := _most_important(importance, used)[: options.max_sets]):
            break
        used.update(arguments)
    assert importance is not None
    return builder.finished(importance)


def _extents(objects: ObjectTable, find: FindExtents, sets: list[Objects]) -> Iterator[Extent]:
    of_nodes = [index for index, members in enumerate(sets) if members[0] < objects.nodes]
    for extent in find([sets[index] for index in of_nodes]):
        yield extent._replace(argument=of_nodes[extent.argument])
    yield from objects.attribute_extents(sets)


def _most_important(importance: _Importance, except_for: set[int]) -> list[int]:
    order = np.argsort(-importance.of_sets, kind="stable").tolist()
    return [one for one in order if one not in except_for]


class _SpaceBuilder:
    def __init__(self, objects: ObjectTable) -> None:
        self._objects = objects
        self._numbers: dict[bytes, int] = {}
        self._relations: dict[Relation, int] = {}
        self._parents: dict[int, tuple[int, int]] = {}
        """For a set that is an intersection, the two that it came from."""
        self.sets: list[Objects] = []
        self.predicates: list[tuple[int, int, int]] = []
        for one in np.arange(objects.count, dtype=np.int32).reshape(-1, 1):
            self._number(one)

    def add(self, relation: Relation, argument: int, extent: Objects) -> None:
        kind = self._relations.setdefault(relation, len(self._relations))
        self.predicates.append((kind, argument, self._number(extent)))

    def intersect(self, sets: list[int]) -> None:
        for pair in combinations(sets, 2):
            both = np.intersect1d(self.sets[pair[0]], self.sets[pair[1]], assume_unique=True)
            if len(both) and both.tobytes() not in self._numbers:
                self._parents[self._number(both)] = pair

    def space(self) -> Space:
        relation, argument, extent = np.array(self.predicates, np.int32).T.copy()
        unknown = np.zeros(0)  # until `finished`
        return Space(
            relations=list(self._relations),
            nodes=self._objects.nodes,
            objects=self._objects.count,
            starts=np.cumsum([0, *map(len, self.sets)], dtype=np.int64),
            members=np.concatenate(self.sets),
            importance=unknown,
            chain_starts=unknown,
            chains=unknown,
            relation=relation,
            argument=argument,
            extent=extent,
            depth=unknown,
        )

    def finished(self, importance: _Importance) -> Space:
        space = self.space()
        space.importance, depths = importance.of_sets, self._depths(space)
        space.depth = depths[space.argument] + 1
        chains: list[list[int]] = [[] for _ in self.sets]
        for one in np.unique(space.argument[space.argument >= space.objects]).tolist():
            defining = self._defining(space, one, depths[one])
            chains[one] = chain(space, importance.shares, one, depths[one], defining)
        space.chain_starts = np.cumsum([0, *map(len, chains)])
        space.chains = np.array([predicate for chain in chains for predicate in chain], np.int32)
        return space

    def _number(self, members: Objects) -> int:
        key = members.tobytes()
        if key not in self._numbers:
            self._numbers[key] = len(self.sets)
            self.sets.append(np.frombuffer(key, np.int32))
        return self._numbers[key]

    def _depths(self, space: Space) -> Array:
        """The least depth of a formula for each set. A single object is a constant."""
        depths, before = np.where(space.sizes == 1, 0, len(self.sets)), None
        while not np.array_equal(depths, before):  # type: ignore[arg-type]
            before = depths.copy()
            np.minimum.at(depths, space.extent, depths[space.argument] + 1)
            for both, pair in self._parents.items():
                depths[both] = min(depths[both], depths[list(pair)].max())
        return depths

    def _defining(self, space: Space, one: int, depth: int) -> list[int]:
        """Predicates of at most this depth whose extents intersect in exactly this set."""
        equal = np.flatnonzero((space.extent == one) & (space.depth <= depth))
        if len(equal):
            return [int(equal[space.importance[space.argument[equal]].argmax()])]
        return [p for part in self._parents[one] for p in self._defining(space, part, depth)]


def _importance(space: Space, options: SpaceOptions) -> _Importance:
    sizes, count = space.sizes, len(space.sizes)
    ratio, base = (float(exact(x) or 0) for x in (options.min_ratio, options.base_importance))
    inner = subsets(space.starts, space.members, space.objects)
    predicates, sets = satisfiers(inner, sizes, space.relation, space.argument, space.extent, ratio)
    weights = (sizes[sets] / space.extent_sizes(predicates)) ** 3
    weights /= np.bincount(predicates, weights)[predicates]
    shares = sparse.csr_array((weights, (sets, predicates)), shape=(count, len(space.extent)))
    count_weights = _COUNT_WEIGHTS[options.count_weight](np.diff(shares.indptr))

    importance = np.full(count, 1 / count)
    for _ in range(_IMPORTANCE_ITERATIONS):
        of_predicates = _summing_to_one(importance[space.argument])
        earned = (1 - base) * count_weights * (shares @ of_predicates)
        importance = _summing_to_one(base / count + earned)
    return _Importance(importance, shares)


def _summing_to_one(scores: Array) -> Array:
    return np.asarray(scores / (scores.sum() or 1))
