"""Building the space round by round: single objects first, then the extents found so far."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.compiling import announcing
from graphlode.matching.extents.protocol import Extent, FindExtents, Objects
from graphlode.mining.properties.chaining import chain
from graphlode.mining.properties.importance import Ranking, rank
from graphlode.mining.properties.miners import SpaceOptions
from graphlode.mining.properties.objects import ObjectTable
from graphlode.mining.properties.space import Space
from graphlode.patterns.formulas import Relation
from graphlode.progress import Progress
from graphlode.stopping import Stop

_MOST_INTERSECTED = 100


def prepare(
    objects: ObjectTable, find: FindExtents, options: SpaceOptions, stop: Stop, progress: Progress
) -> Space | None:
    """None if there is no edge."""
    growing = _Growing(objects)
    arguments, used = list(range(objects.count)), set(range(objects.count))
    for depth in range(1, options.depth + 1):
        with progress.task(f"Preparing, round {depth} of {options.depth}", None) as advance:
            found = []
            for extent in _extents(objects, find, [growing.sets[one] for one in arguments]):
                stop.check()
                found.append(extent)
                advance(1)
            # In an order that does not depend on the database.
            for index, relation, members in sorted(found, key=lambda e: (e[0], repr(e[1]))):
                growing.add(relation, arguments[index], members)
            if not growing.predicates:
                return None
            with announcing(progress):
                ranking = rank(growing.space(), options)
            if options.intersections and depth < options.depth:
                growing.intersect(_best(ranking, set(range(objects.count)))[:_MOST_INTERSECTED])
                ranking = rank(growing.space(), options)
        stop.check()
        if not (arguments := _best(ranking, used)[: options.max_sets]):
            break
        used.update(arguments)
    return growing.finished(ranking)


def _extents(objects: ObjectTable, find: FindExtents, sets: list[Objects]) -> Iterator[Extent]:
    of_nodes = [index for index, members in enumerate(sets) if members[0] < objects.nodes]
    for extent in find([sets[index] for index in of_nodes]):
        yield extent._replace(argument=of_nodes[extent.argument])
    yield from objects.attribute_extents(sets)


def _best(ranking: Ranking, except_for: set[int]) -> list[int]:
    order = np.argsort(-ranking.importance, kind="stable").tolist()
    return [one for one in order if one not in except_for]


class _Growing:
    def __init__(self, objects: ObjectTable) -> None:
        self._objects = objects
        self._numbers: dict[bytes, int] = {}
        self._relations: dict[Relation, int] = {}
        self._parents: dict[int, tuple[int, int]] = {}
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
        unknown = np.zeros(0)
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

    def finished(self, ranking: Ranking) -> Space:
        space = self.space()
        space.importance, depths = ranking.importance, self._depths(space)
        space.depth = depths[space.argument] + 1
        chains: list[list[int]] = [[] for _ in self.sets]
        for one in np.unique(space.argument[space.argument >= space.objects]).tolist():
            chains[one] = chain(
                space, ranking.shares, one, depths[one], self._defining(space, one, depths[one])
            )
        space.chain_starts = np.cumsum([0, *map(len, chains)])
        space.chains = np.array([predicate for own in chains for predicate in own], np.int32)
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
        exact = np.flatnonzero((space.extent == one) & (space.depth <= depth))
        if len(exact):
            return [int(exact[space.importance[space.argument[exact]].argmax()])]
        return [own for part in self._parents[one] for own in self._defining(space, part, depth)]
