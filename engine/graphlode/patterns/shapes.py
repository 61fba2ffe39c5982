"""Shapes: the connected graphs of up to five vertices, with no labels and no direction.

>>> [len(shapes_of(size)) for size in (2, 3, 4, 5)]
[1, 2, 6, 21]
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import combinations, permutations, product
from typing import NamedTuple, TypeVar

MOST_VERTICES = 5

Pair = tuple[int, int]
Images = tuple[int, ...]
"""A map of positions: for each, the one that it goes to."""
Item = TypeVar("Item", int, Pair)


class Shape(NamedTuple):
    size: int
    pairs: tuple[Pair, ...]
    """Those that are joined, each with the lower position first."""

    def joins(self, one: int, other: int) -> bool:
        return (one, other) in self.pairs or (other, one) in self.pairs

    def within(self, positions: Collection[int]) -> list[Pair]:
        return [pair for pair in self.pairs if pair[0] in positions and pair[1] in positions]

    def components(self, positions: Iterable[int]) -> Iterator[frozenset[int]]:
        """The connected parts that these positions make among themselves."""
        left = set(positions)
        while left:
            part = [min(left)]
            for one in part:
                part += [other for other in left - {*part} if self.joins(one, other)]
            left -= {*part}
            yield frozenset(part)


def shapes_of(size: int) -> list[Shape]:
    """The densest first."""
    return list(dict.fromkeys(shape for shape, _ in _catalogue(size).values()))


def standard(pairs: Collection[Pair]) -> tuple[Shape, list[dict[int, int]]]:
    """The shape that these pairs make, and each way to map their ends onto its positions."""
    ends = sorted({end for pair in pairs for end in pair})
    shape, maps = _catalogue(len(ends))[_moved(pairs, {end: at for at, end in enumerate(ends)})]
    return shape, [dict(zip(ends, images, strict=True)) for images in maps]


def symmetries(shape: Shape) -> list[Images]:
    return _catalogue(shape.size)[shape.pairs][1]


def roots(shape: Shape) -> list[int]:
    """The first position of each orbit."""
    return sorted({min(images) for images in zip(*symmetries(shape), strict=True)})


def order_against_repeats(group: Sequence[Images], positions: Iterable[int]) -> list[Pair]:
    """Pairs whose first vertex must rank above the second, for a copy to be matched only once.

    `group` has the symmetries of what is matched (Grochow and Kellis, 2007).
    """
    pairs = []
    for position in positions:
        pairs += [(position, other) for other in sorted({one[position] for one in group})]
        group = [one for one in group if one[position] == position]
    return [(one, other) for one, other in pairs if one != other]


@cache
def blocks(shape: Shape, positions: frozenset[int]) -> list[frozenset[int]]:
    """Among these positions, the sets that no clique cuts apart, the largest first.

    They are edges, triangles, squares, and a few denser shapes. Any other shape is made of blocks
    that overlap in cliques, as a diamond is two triangles on one edge (Tarjan, 1985).
    """

    def is_cut(part: frozenset[int], cut: frozenset[int]) -> bool:
        is_clique = all(shape.joins(*pair) for pair in combinations(cut, 2))
        return is_clique and len(list(shape.components(part - cut))) > 1

    parts = (part for part in _subsets(positions) if len(part) > 1)
    return [part for part in parts if not any(is_cut(part, cut) for cut in _subsets(part))]


@cache
def foldings(shape: Shape) -> list[tuple[Shape, list[Images]]]:
    """The ways in which a shape can lie in a graph, other than as an induced subgraph.

    It may put vertices of different blocks on one vertex, and the graph may have more edges. Each
    way is given as the shape that is induced, and as the equivalent maps onto that.
    """
    whole = blocks(shape, frozenset(range(shape.size)))
    found = []
    for merged in product(*(range(position + 1) for position in range(shape.size))):
        is_in_order = list(dict.fromkeys(merged)) == list(range(size := max(merged) + 1))
        if is_in_order and all(len({merged[p] for p in part}) == len(part) for part in whole):
            needed = _moved(shape.pairs, merged)
            for more in _subsets(frozenset(combinations(range(size), 2)) - {*needed}):
                if more or size < shape.size:
                    induced, maps = _catalogue(size)[tuple(sorted(more.union(needed)))]
                    found.append((induced, [tuple(one[at] for at in merged) for one in maps]))
    return found


@cache
def _catalogue(size: int) -> dict[tuple[Pair, ...], tuple[Shape, list[Images]]]:
    """For each connected set of pairs: its shape, and the maps onto that."""
    found: dict[tuple[Pair, ...], tuple[Shape, list[Images]]] = {}
    for pairs in _subsets(frozenset(combinations(range(size), 2))):
        shape = Shape(size, tuple(sorted(pairs)))
        if shape.pairs not in found and len(list(shape.components(range(size)))) == 1:
            for images in permutations(range(size)):
                back = tuple(map(images.index, range(size)))
                found.setdefault(_moved(pairs, images), (shape, []))[1].append(back)
    return found


def _moved(pairs: Iterable[Pair], to: Images | dict[int, int]) -> tuple[Pair, ...]:
    return tuple(sorted({(min(to[a], to[b]), max(to[a], to[b])) for a, b in pairs}))


def _subsets(items: frozenset[Item]) -> Iterator[frozenset[Item]]:
    """The largest first."""
    for size in range(len(items), -1, -1):
        yield from map(frozenset, combinations(sorted(items), size))
