"""Building the space of properties round by round, and computing importance.

The first round takes as arguments each single object and the set of all objects. Each later round
takes the most important extents so far. A predicate is as important as its argument, and a set is
as important as the predicates that it satisfies. docs/properties.md has the equations.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.extents.protocol import Extent, FindExtents, Objects
from graphlode.matching.jit import announcing
from graphlode.mining.properties.kernels import satisfiers, subsets
from graphlode.mining.properties.miners import SpaceOptions
from graphlode.mining.properties.objects import ObjectTable, chain
from graphlode.mining.properties.space import CONJUNCTION, PartlyPrepared, Space
from graphlode.options import exact
from graphlode.patterns.formulas import Relation
from graphlode.progress import Progress

_MOST_INTERSECTED = 100
_IMPORTANCE_ITERATIONS = 10
_UNREACHED = 1_000_000  # as a depth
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
    arguments, used = list(range(objects.count)), set(builder.seeds)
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
                raise PartlyPrepared(builder.finished(importance, depth - 1), depth - 1) from None
            # In an order that does not depend on the database.
            for index, relation, members in sorted(found, key=lambda e: (e[0], repr(e[1]))):
                builder.add(relation, arguments[index], members)
            if depth == 1:
                builder.add_for_all_objects()
            if not builder.predicates:
                return None
            with announcing(progress):
                importance = _importance(builder.space(), options)
            if options.intersections:
                extents = _most_important(importance, except_for=builder.seeds)
                builder.intersect(extents[:_MOST_INTERSECTED])
                importance = _importance(builder.space(), options)
        if not (arguments := _most_important(importance, used)[: options.max_sets]):
            break
        used.update(arguments)
    assert importance is not None
    return builder.finished(importance, options.depth)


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
        self._all_objects = self._number(np.arange(objects.count, dtype=np.int32))
        self.seeds = set(range(len(self.sets)))
        """The arguments of the first round."""

    def add(self, relation: Relation, argument: int, extent: Objects) -> None:
        kind = self._relations.setdefault(relation, len(self._relations))
        self.predicates.append((kind, argument, self._number(extent)))

    def add_for_all_objects(self) -> None:
        """With the single objects added, no query is needed: its extents are unions of theirs."""
        if self._objects.count == 1:
            return
        extents = defaultdict(list)
        for kind, _, extent in self.predicates:
            extents[kind].append(self.sets[extent])
        for kind, parts in extents.items():
            union = self._number(np.unique(np.concatenate(parts)))
            self.predicates.append((kind, self._all_objects, union))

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
            grounded_depth=unknown,
        )

    def finished(self, importance: _Importance, rounds: int) -> Space:
        space = self.space()
        space.importance = importance.of_sets
        constants = list(range(space.objects))
        depths = self._depths(space, [*constants, self._all_objects])
        grounded = self._depths(space, constants)
        edge_depths, grounded_edge_depths = depths[space.argument] + 1, grounded[space.argument] + 1
        as_extent = np.full(len(self.sets), _UNREACHED)
        np.minimum.at(as_extent, space.extent, edge_depths)
        joined = np.array([one for one in self._parents if depths[one] < as_extent[one]], np.int32)

        chains: list[list[int]] = [[] for _ in self.sets]
        for one in sorted({*space.argument.tolist(), *joined.tolist()} - self.seeds):
            # A free variable is used only where it makes the formula shallower.
            is_grounded = grounded[one] == depths[one]
            usable = (grounded_edge_depths if is_grounded else edge_depths) <= depths[one]
            defining = self._defining(space, one, usable)
            important = chain(space, importance.shares, one, usable, defining)
            chains[one] = min(important, defining, key=len) if one in self._parents else important
        space.chain_starts = np.cumsum([0, *map(len, chains)])
        space.chains = np.array([predicate for chain in chains for predicate in chain], np.int32)

        space.relation = np.append(space.relation, np.full_like(joined, CONJUNCTION))
        space.argument = np.append(space.argument, joined)
        space.extent = np.append(space.extent, joined)
        space.depth = np.append(edge_depths, depths[joined])
        space.grounded_depth = np.append(grounded_edge_depths, grounded[joined])
        space.grounded_depth[space.grounded_depth > rounds] = 0
        return space

    def _number(self, members: Objects) -> int:
        key = members.tobytes()
        if key not in self._numbers:
            self._numbers[key] = len(self.sets)
            self.sets.append(np.frombuffer(key, np.int32))
        return self._numbers[key]

    def _depths(self, space: Space, leaves: list[int]) -> Array:
        """For each set, the least depth of a formula whose branches all end in these sets."""
        depths, before = np.full(len(self.sets), _UNREACHED), None
        depths[leaves] = 0
        while not np.array_equal(depths, before):  # type: ignore[arg-type]
            before = depths.copy()
            np.minimum.at(depths, space.extent, depths[space.argument] + 1)
            for both, pair in self._parents.items():
                depths[both] = min(depths[both], depths[list(pair)].max())
        return depths

    def _defining(self, space: Space, one: int, usable: Array) -> list[int]:
        """Usable predicates whose extents intersect in exactly this set."""
        equal = np.flatnonzero((space.extent == one) & usable)
        if len(equal):
            return [int(equal[space.importance[space.argument[equal]].argmax()])]
        parts = (self._defining(space, part, usable) for part in self._parents[one])
        return list(dict.fromkeys(predicate for part in parts for predicate in part))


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
