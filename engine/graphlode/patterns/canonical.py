"""The canonical form of a pattern: its minimum DFS code (Yan and Han, gSpan, 2002).

A walk numbers the vertices depth first. Each new vertex adds one forward edge to the code, and then
its other edges to numbered vertices, parallel ones too. Edges compare by (label, direction, tie).

>>> path = Pattern(("B", "A", "C"), (Edge(2, 0), Edge(0, 1)))
>>> canonical(path).pattern.vertices
('A', 'B', 'C')
"""

from functools import lru_cache
from typing import NamedTuple

from graphlode.patterns.pattern import Edge, Pattern, label_order

# An edge as seen from one end: its label, whether it points at that end, and its tie.
_Link = tuple[str, bool, str]
_Adjacency = list[dict[int, list[_Link]]]
_Walk = tuple[int, ...]

# Sorts after every backward edge, because a code that goes on closing cycles is the smaller.
_NO_MORE = (1 << 30, ("", False, ""))


class Canonical(NamedTuple):
    pattern: Pattern
    position: tuple[int, ...]
    """Where each vertex of the given pattern stands in the canonical one."""
    orbits: tuple[int, ...]
    """For each canonical position, the first position that a symmetry maps it to."""


def canonical(pattern: Pattern) -> Canonical:
    vertices, edges, directed = pattern
    rank = sorted(set(vertices), key=label_order).index
    walk, code, position, orbits = _minimum_code(tuple(map(rank, vertices)), edges, directed)
    return Canonical(Pattern(tuple([vertices[v] for v in walk]), code, directed), position, orbits)


# Only the order of the labels matters, so very many patterns share an entry.
@lru_cache(maxsize=1 << 16)
def _minimum_code(
    ranks: tuple[int, ...], edges: tuple[Edge, ...], directed: bool
) -> tuple[_Walk, tuple[Edge, ...], tuple[int, ...], tuple[int, ...]]:
    adjacency = _adjacency(len(ranks), edges, directed)
    twin = _earlier_twins(ranks, adjacency)
    walks: list[_Walk] = [(v,) for v, rank in enumerate(ranks) if rank == 0 and v not in twin]
    path = [0]
    code: list[Edge] = []

    for new in range(1, len(ranks)):
        steps = []
        while True:
            for walk in walks:
                for vertex, links in adjacency[walk[path[-1]]].items():
                    if vertex not in walk and (vertex not in twin or twin[vertex] in walk):
                        back = _backward(adjacency, walk, path, vertex)
                        steps.append(((links[0], ranks[vertex], back), (*walk, vertex)))
            if steps:
                break
            path.pop()
        least = min(steps)[0]
        walks = [walk for entry, walk in steps if entry == least]
        code.append(_edge(path[-1], new, least[0], directed))
        code += [_edge(new, earlier, link, directed) for earlier, link in least[2][:-1]]
        path.append(new)

    position = tuple(map(walks[0].index, range(len(ranks))))
    return walks[0], tuple(code), position, _orbits(walks, twin, position)


def _adjacency(size: int, edges: tuple[Edge, ...], directed: bool) -> _Adjacency:
    adjacency: _Adjacency = [{} for _ in range(size)]
    for source, target, label, tie in edges:
        for here, there, inward in (source, target, False), (target, source, directed):
            links = adjacency[here].setdefault(there, [])
            links.append((label or "", inward, tie or ""))
            links.sort()
    return adjacency


def _earlier_twins(ranks: tuple[int, ...], adjacency: _Adjacency) -> dict[int, int]:
    """Vertices with the same label and links. Walking them in one order spares a star k! walks."""
    return {
        vertex: earlier
        for vertex in range(1, len(ranks))
        for earlier in range(vertex)
        if ranks[earlier] == ranks[vertex] and adjacency[earlier] == adjacency[vertex]
    }


def _backward(
    adjacency: _Adjacency, walk: _Walk, path: list[int], vertex: int
) -> list[tuple[int, _Link]]:
    """The edges from a new vertex to the path, but for the forward edge that reached it."""
    around = adjacency[vertex]
    back = [(at, link) for at in path for link in around.get(walk[at], ())]
    if len(back) == 1:
        return [_NO_MORE]
    label, inward, tie = adjacency[walk[path[-1]]][vertex][0]
    reverse = (path[-1], (label, not inward, tie))
    back.remove(reverse if reverse in back else (path[-1], (label, inward, tie)))
    return [*back, _NO_MORE]


def _edge(here: int, there: int, link: _Link, directed: bool) -> Edge:
    label, inward, tie = link
    if inward or (not directed and there < here):
        here, there = there, here
    return Edge(here, there, label or None, tie or None)


def _orbits(walks: list[_Walk], twin: dict[int, int], position: _Walk) -> tuple[int, ...]:
    """The walks that give the minimum code are the symmetries, up to swaps of twins."""
    orbit = list(range(len(position)))
    alike = [pair for walk in walks[1:] for pair in zip(walks[0], walk, strict=True)]
    for one, other in {*alike, *twin.items()}:
        kept, merged = sorted((orbit[position[one]], orbit[position[other]]))
        if kept != merged:
            orbit = [kept if first == merged else first for first in orbit]
    return tuple(orbit)
