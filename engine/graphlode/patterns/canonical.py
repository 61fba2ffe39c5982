"""The canonical form of a pattern: its minimum DFS code (Yan and Han, gSpan, 2002).

A walk numbers the vertices depth first. Each new vertex adds one forward edge to the code, and then
its other edges to numbered vertices, parallel ones too. Edges compare by (label, direction, tie).

>>> path = Pattern(("B", "A", "C"), (Edge(2, 0), Edge(0, 1)))
>>> canonical(path).pattern.vertices
('A', 'B', 'C')
"""

from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from graphlode.patterns.pattern import Edge, Pattern, label_order

# An edge as seen from one end: its label, whether it points at that end, and its tie.
_ArcLabel = tuple[str, bool, str]
_Walk = tuple[int, ...]


class Canonical(NamedTuple):
    pattern: Pattern
    position: tuple[int, ...]
    """Where each vertex of the given pattern stands in the canonical one."""
    orbits: tuple[int, ...]
    """For each canonical position, the first position that an automorphism maps it to."""


@lru_cache(maxsize=1 << 15)
def canonical(pattern: Pattern) -> Canonical:
    vertices, edges, directed = pattern
    rank = sorted(set(vertices), key=label_order).index
    walk, code, position, orbits = _minimum_code(tuple(map(rank, vertices)), edges, directed)
    return Canonical(Pattern(tuple([vertices[v] for v in walk]), code, directed), position, orbits)


def interchangeable(pattern: Pattern) -> list[list[int]]:
    """For each position: where the automorphisms that fix all earlier positions can map it.

    The lengths multiply to the number of automorphisms.

    >>> interchangeable(Pattern(("A",) * 3, (Edge(0, 1), Edge(1, 2), Edge(2, 0))))
    [[0, 1, 2], [1, 2], [2]]
    """
    labels, found = [repr(label) for label in pattern.vertices], []
    for at in range(len(labels)):
        _, position, orbits = canonical(pattern._replace(vertices=tuple(labels)))
        found.append([to for to, own in enumerate(position) if orbits[own] == orbits[position[at]]])
        labels[at] = str(at)
    return found


class _Structure(NamedTuple):
    """A pattern without its vertex labels, with numbers that sort as its arc labels do."""

    arcs: list[dict[int, list[_ArcLabel]]]
    forward: list[list[tuple[int, int]]]
    """Each vertex's neighbours, with the rank of the least arc label to each."""
    backward: list[list[int]]
    """One number for all arcs between two vertices. More arcs sort first, and none at all last."""
    alike: list[tuple[int, int]]
    """Pairs of vertices with the same arcs to the same neighbours: twins, if their labels agree."""


# Only the order of the labels matters, so very many patterns share an entry.
@lru_cache(maxsize=1 << 15)
def _minimum_code(
    ranks: tuple[int, ...], edges: tuple[Edge, ...], directed: bool
) -> tuple[_Walk, tuple[Edge, ...], tuple[int, ...], tuple[int, ...]]:
    size = len(ranks)
    structure = _structure(size, edges, directed)
    # Twins are walked in one order only, which spares a star its k! walks.
    twin = {later: earlier for earlier, later in structure.alike if ranks[earlier] == ranks[later]}
    walks: list[_Walk] = [(v,) for v, rank in enumerate(ranks) if rank == 0 and v not in twin]
    path = [0]
    for new in range(1, size):
        while not (
            steps := [
                (arc * size + ranks[vertex], vertex, walk)
                for walk in walks
                for vertex, arc in structure.forward[walk[path[-1]]]
                if vertex not in walk and (vertex not in twin or twin[vertex] in walk)
            ]
        ):
            path.pop()
        least = min(steps)[0]
        walks = [(*walk, vertex) for entry, vertex, walk in steps if entry == least]
        if len(walks) > 1 and len(edges) >= size:
            closing = [itemgetter(*walk)(structure.backward[walk[-1]]) for walk in walks]
            best = min(closing)
            walks = [walk for walk, back in zip(walks, closing, strict=True) if back == best]
        path.append(new)

    position = tuple(map(walks[0].index, range(size)))
    return walks[0], _code(walks[0], edges, directed), position, _orbits(walks, twin, position)


@lru_cache(maxsize=1 << 12)
def _structure(size: int, edges: tuple[Edge, ...], directed: bool) -> _Structure:
    arcs: list[dict[int, list[_ArcLabel]]] = [{} for _ in range(size)]
    for source, target, label, tie in edges:
        arcs[source].setdefault(target, []).append((label or "", False, tie or ""))
        arcs[target].setdefault(source, []).append((label or "", directed, tie or ""))
    arc_labels = sorted({arc for around in arcs for bundle in around.values() for arc in bundle})
    weight = {arc: 1 << rank for rank, arc in enumerate(reversed(arc_labels))}
    forward: list[list[tuple[int, int]]] = [[] for _ in range(size)]
    backward = [[0] * size for _ in range(size)]
    for here, around in enumerate(arcs):
        for there, bundle in around.items():
            bundle.sort()
            forward[here].append((there, arc_labels.index(bundle[0])))
            backward[here][there] = -sum(map(weight.__getitem__, bundle))
    alike = [(a, b) for b in range(size) for a in range(b) if backward[a] == backward[b]]
    return _Structure(arcs, forward, backward, alike)


@lru_cache(maxsize=1 << 14)
def _code(walk: _Walk, edges: tuple[Edge, ...], directed: bool) -> tuple[Edge, ...]:
    arcs = _structure(len(walk), edges, directed).arcs
    code = []
    for new in range(1, len(walk)):
        around = arcs[walk[new]]
        back = [(at, arc) for at in range(new) if walk[at] in around for arc in around[walk[at]]]
        parent = back[-1][0]
        label, inward, tie = forward = arcs[walk[parent]][walk[new]][0]
        back.remove((parent, (label, directed and not inward, tie)))
        code.append(_edge(parent, new, forward, directed))
        for at, arc in back:
            code.append(_edge(new, at, arc, directed))
    return tuple(code)


@lru_cache(maxsize=1 << 14)
def _edge(here: int, there: int, arc: _ArcLabel, directed: bool) -> Edge:
    label, inward, tie = arc
    if inward or (not directed and there < here):
        here, there = there, here
    return Edge(here, there, label or None, tie or None)


def _orbits(walks: list[_Walk], twin: dict[int, int], position: _Walk) -> tuple[int, ...]:
    """The walks that give the minimum code are the automorphisms, up to swaps of twins."""
    orbit = list(range(len(position)))
    alike = [pair for walk in walks[1:] for pair in zip(walks[0], walk, strict=True)]
    for one, other in {*alike, *twin.items()}:
        kept, merged = sorted((orbit[position[one]], orbit[position[other]]))
        if kept != merged:
            orbit = [kept if first == merged else first for first in orbit]
    return tuple(orbit)
