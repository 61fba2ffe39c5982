"""Patterns: small connected graphs with labels, and perhaps variables and ties."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

Label = str | None
"""A vertex label. None marks a variable, which matches any vertex."""
MOST_VERTICES, MOST_EDGES = 100, 500
"""In a pattern that is given as text."""


class Edge(NamedTuple):
    """An edge between two positions of a pattern. `tie` names an attribute that both ends share."""

    source: int
    target: int
    label: str | None = None
    tie: str | None = None


class Pattern(NamedTuple):
    vertices: tuple[Label, ...]
    edges: tuple[Edge, ...]
    directed: bool = False

    def part(self, edges: Sequence[Edge]) -> tuple["Pattern", list[int]]:
        """The pattern that some of the edges make, and where each of its vertices is here."""
        moved, kept = _renumbered(tuple(edges))
        return Pattern(tuple([self.vertices[v] for v in kept]), moved, self.directed), list(kept)


cache_by_edges = lru_cache(maxsize=1 << 14)
"""A cache for what depends on edges alone, which very many patterns share."""


@cache_by_edges
def _renumbered(edges: tuple[Edge, ...]) -> tuple[tuple[Edge, ...], tuple[int, ...]]:
    kept = tuple(sorted(ends(edges)))
    return tuple(Edge(kept.index(s), kept.index(t), label, tie) for s, t, label, tie in edges), kept


_as_json = cache(json.dumps)


def pattern_id(canonical: Pattern) -> str:
    """The id of a pattern in canonical form. Stored results rely on it never changing."""
    vertices, edges, directed = canonical
    # The JSON of the pattern, from pieces that many patterns share.
    text = f"[[{', '.join(map(_as_json, vertices))}], [{', '.join(map(_as_json, edges))}], "
    return hashlib.sha256(f"{text}{_as_json(directed)}]".encode()).hexdigest()[:16]


def ends(edges: Iterable[Edge]) -> set[int]:
    return {vertex for edge in edges for vertex in edge[:2]}


def distances(start: int, edges: Sequence[Edge]) -> dict[int, int]:
    """The number of edges from `start` to each vertex that it reaches, whatever their direction."""
    around = defaultdict(list)
    for source, target, _, _ in edges:
        around[source].append(target)
        around[target].append(source)
    distance = {start: 0}
    queue = [start]
    for vertex in queue:
        for other in around[vertex]:
            if other not in distance:
                distance[other] = distance[vertex] + 1
                queue.append(other)
    return distance


def connecting(pattern: Pattern, positions: Sequence[int]) -> list[int]:
    """The positions, and those on one shortest path from the first to each of the others."""
    distance = distances(positions[0], pattern.edges)
    kept = dict.fromkeys(positions)
    for at in positions:
        while distance[at]:
            around = (sum(edge[:2]) - at for edge in pattern.edges if at in edge[:2])
            at = min(other for other in around if distance[other] < distance[at])
            kept[at] = None
    return list(kept)


def connected(edges: Sequence[Edge]) -> bool:
    return _connected(tuple(edges))


@cache_by_edges
def _connected(edges: tuple[Edge, ...]) -> bool:
    return bool(edges) and len(distances(edges[0].source, edges)) == len(ends(edges))


def label_order(label: Label) -> tuple[bool, str]:
    """Variables sort first, then labels by code point."""
    return label is not None, label or ""


def structure(pattern: Pattern) -> dict[str, Any]:
    """The pattern as JSON holds it."""
    return {
        "vertices": list(map(structure_entry, pattern.vertices)),
        "edges": list(map(structure_entry, pattern.edges)),
    }


def structure_text(pattern: Pattern) -> str:
    """The JSON of `structure`, put together from pieces that many patterns share."""
    vertices, edges = map(_entry_text, pattern.vertices), map(_entry_text, pattern.edges)
    return f'{{"vertices":[{",".join(vertices)}],"edges":[{",".join(edges)}]}}'


def from_structure(shape: Mapping[str, Any], directed: bool) -> Pattern:
    edges = (Edge(e["source"], e["target"], e["label"], e.get("tie")) for e in shape["edges"])
    return Pattern(tuple(v.get("label") for v in shape["vertices"]), tuple(edges), directed)


def structure_entry(part: Label | Edge) -> dict[str, Any]:
    if not isinstance(part, Edge):
        return {"variable": True} if part is None else {"label": part}
    entry = {"source": part[0], "target": part[1], "label": part[2]}
    return entry | {"tie": part.tie} if part.tie else entry


@lru_cache(maxsize=1 << 14)
def _entry_text(part: Label | Edge) -> str:
    return json.dumps(structure_entry(part), separators=(",", ":"))
