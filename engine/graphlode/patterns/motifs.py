"""Motifs for people: their usual names and their sentences. Also the text and id of one in time.

A motif in time is a `Pattern` whose edges are events, in the order of time. Its vertices have their
positions as they first appear.

>>> loop = Pattern(("",) * 3, (Edge(0, 1), Edge(0, 2), Edge(1, 2)), directed=True)
>>> motif_name(loop, in_time=False), motif_sentence(loop, in_time=False)
('feed-forward loop', 'a links to b and c; b links to c')
>>> text_in_time(loop)
'(a)-->(b); then (a)-->(c); then (b)-->(c)'
"""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Pattern, connected, pattern_id
from graphlode.patterns.printer import link_text, vertex_name, vertex_text
from graphlode.wording import listed

# Each name, and the ways to write what it stands for. "ab" is an edge from a to b.
_UNDIRECTED = {
    "path": "ab bc, ab bc cd, ab bc cd de",
    "star": "ab ac ad, ab ac ad ae",
    "triangle": "ab bc ca",
    "triangle with a tail": "ab bc ca ad",
    "square": "ab bc cd da",
    "pentagon": "ab bc cd de ea",
    "diamond": "ab bc cd da ac",
    "bow tie": "ab bc ca ad de ea",
    "house": "ab bc cd da ae be",
    "clique": "ab ac ad bc bd cd, ab ac ad ae bc bd be cd ce de",
}
_DIRECTED = {
    "mutual pair": "ab ba",
    "fan-out": "ab ac, ab ac ad, ab ac ad ae",
    "fan-in": "ab cb, ab cb db, ab cb db eb",
    "chain": "ab bc, ab bc cd, ab bc cd de",
    "cycle": "ab bc ca, ab bc cd da, ab bc cd de ea",
    "feed-forward loop": "ab ac bc",
    "mutual triangle": "ab ba bc cb ac ca",
    "bi-fan": "ac ad bc bd",
    "bi-parallel": "ab ac bd cd",
}
_IN_TIME = {name: _DIRECTED[name] for name in ("fan-out", "fan-in", "chain", "cycle")} | {
    "repeat": "ab ab, ab ab ab, ab ab ab ab",
    "reply": "ab ba",
    "back and forth": "ab ba ab, ab ba ab ba",
    "feed-forward loop": "ab bc ac",
    "scatter and gather": "ab ac bd cd, ab ac cd bd, ab bc ad dc",
}
_VERB = re.compile(r"[^\W\d]{3,}(/.+)?")
"""An edge label that can stand between its ends, as `PAYS/<100` can and `<100` cannot."""


def motif_name(motif: Pattern, in_time: bool) -> str | None:
    """That of its shape, whatever its labels."""
    pairs = tuple(edge[:2] for edge in motif.edges)
    if in_time and motif.directed:
        return _names_in_time().get(pairs)
    bare = _bare(pairs, motif.directed)
    return None if in_time and len(bare.edges) < len(pairs) else _names(motif.directed).get(bare)


def motif_sentence(motif: Pattern, in_time: bool) -> str:
    introduced = set[int]()

    def called(positions: Sequence[int]) -> str:
        labels = ["" if at in introduced else motif.vertices[at] for at in positions]
        introduced.update(positions)
        words = zip(labels, map(vertex_name, positions), strict=True)
        return listed([f"{label} {letter}".strip() for label, letter in words])

    def clause(sources: Sequence[int], label: str | None, targets: Sequence[int]) -> str:
        """With no `targets`, the sources link to each other."""
        subject, others = called(sources), called(targets) or "each other"
        if motif.directed and label and _VERB.fullmatch(label):
            return f"{subject} {label} {others}"
        verbs = ("links", "link") if motif.directed else ("is linked", "are linked")
        return f"{subject} {verbs[len(sources) > 1]} to {others}{f' by {label}' if label else ''}"

    if in_time:
        return "; then ".join(clause([e.source], e.label, [e.target]) for e in motif.edges)
    return "; ".join(clause(*parts) for parts in _grouped(motif.edges))


def _grouped(edges: Sequence[Edge]) -> Iterator[tuple[Sequence[int], str | None, Sequence[int]]]:
    """Mutual pairs, and then the sources that have the same targets."""
    targets_of, sources_of = defaultdict(list), defaultdict(list)
    for source, target, label, _ in sorted(edges, key=lambda edge: edge[:2]):
        if Edge(target, source, label) not in edges:
            targets_of[source, label].append(target)
        elif source < target:
            yield (source, target), label, ()
    for (source, label), targets in targets_of.items():
        sources_of[label, tuple(targets)].append(source)
    yield from ((sources, label, shared) for (label, shared), sources in sources_of.items())


def text_in_time(motif: Pattern) -> str:
    labels = dict(enumerate(motif.vertices))  # each is shown once
    return "; then ".join(
        vertex_text(source, labels.pop(source, ""))
        + link_text(label, None, motif.directed, True)
        + vertex_text(target, labels.pop(target, ""))
        for source, target, label, _ in motif.edges
    )


def id_in_time(motif: Pattern) -> str:
    """It differs from that of the plain pattern with the same edges, and must never change."""
    return hashlib.sha256(f"in time {pattern_id(motif)}".encode()).hexdigest()[:16]


def orbits_in_time(motif: Pattern) -> Sequence[int]:
    """For each position, the first of its orbit. The order of events leaves few symmetries."""
    are_alike = len(motif.vertices) == 2 and len(set(motif.vertices)) == 1
    return (0, 0) if are_alike and not motif.directed else range(len(motif.vertices))


def smaller_motifs(motif: Pattern, in_time: bool) -> Iterator[Pattern]:
    """Those that are left without one of its vertices; or in time, without one of its events."""
    if in_time:
        for at in range(len(motif.edges)):
            yield from _as_chain(motif, motif.edges[:at] + motif.edges[at + 1 :])
    else:
        for at in range(len(motif.vertices)):
            edges = [edge for edge in motif.edges if at not in edge[:2]]
            yield from _if_whole(motif, edges, len(motif.vertices) - 1)


def sparser_motifs(motif: Pattern) -> Iterator[Pattern]:
    """Those on the same vertices, without one edge or without all the edges of one pair."""
    for gone in motif.edges:
        for edges in (
            [edge for edge in motif.edges if edge != gone],
            [edge for edge in motif.edges if {*edge[:2]} != {*gone[:2]}],
        ):
            yield from _if_whole(motif, edges, len(motif.vertices))


def _if_whole(motif: Pattern, edges: Sequence[Edge], size: int) -> Iterator[Pattern]:
    if connected(edges) and len((part := motif.part(edges)[0]).vertices) == size:
        yield canonical(part).pattern


def _as_chain(motif: Pattern, events: Sequence[Edge]) -> Iterator[Pattern]:
    """With no direction there are two ways to write it, of which the census uses one."""
    if all(connected(events[:count]) for count in range(1, len(events) + 1)):
        for first in [events[0][:2]] if motif.directed else [events[0][:2], events[0][1::-1]]:
            order = list(dict.fromkeys([*first, *(end for event in events for end in event[:2])]))
            ends = ([order.index(end) for end in event[:2]] for event in events)
            pairs = ends if motif.directed else map(sorted, ends)
            edges = (Edge(a, b, event.label) for (a, b), event in zip(pairs, events, strict=True))
            yield Pattern(tuple(motif.vertices[at] for at in order), tuple(edges), motif.directed)


Pairs = tuple[tuple[int, int], ...]


def _spellings(names: dict[str, str]) -> Iterator[tuple[Pairs, str]]:
    for name, ways in names.items():
        for way in ways.split(","):
            yield tuple(("abcde".index(w[0]), "abcde".index(w[1])) for w in way.split()), name


@cache
def _names(directed: bool) -> dict[Pattern, str]:
    spelled = _spellings(_DIRECTED if directed else _UNDIRECTED)
    return {_bare(pairs, directed): name for pairs, name in spelled}


@cache
def _names_in_time() -> dict[Pairs, str]:
    return dict(_spellings(_IN_TIME))


@cache
def _bare(pairs: Pairs, directed: bool) -> Pattern:
    edges = {Edge(*pair) if directed else Edge(min(pair), max(pair)) for pair in pairs}
    return canonical(Pattern(("",) * (1 + max(map(max, pairs))), tuple(edges), directed)).pattern
