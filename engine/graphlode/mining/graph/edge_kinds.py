"""The frequent one-edge patterns of a graph: the seeds of a search, and the edges it grows by."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from graphlode.arrays import pack
from graphlode.matching.graph.protocol import Domain, EdgeKind, GraphMatcher
from graphlode.patterns.pattern import Edge, Label, Pattern


class EdgeDomains(NamedTuple):
    here: Domain
    there: Domain

    @property
    def support(self) -> int:
        return min(self.here.bit_count(), self.there.bit_count())


EdgeKinds = dict[EdgeKind, EdgeDomains]


def edge_kind_of(pattern: Pattern, edge: Edge) -> EdgeKind:
    """An edge of a pattern, seen from its source."""
    here, there = pattern.vertices[edge.source], pattern.vertices[edge.target]
    return EdgeKind(here, there, edge.label, True, edge.tie)


def edge_kind_from(vertex: int, pattern: Pattern, edge: Edge) -> EdgeKind:
    """An edge of a pattern, seen from the end at this position."""
    kind = edge_kind_of(pattern, edge)
    return kind if vertex == edge.source else kind.reversed(pattern.directed)


def frequent_edge_kinds(matcher: GraphMatcher, threshold: int, ties: Sequence[str]) -> EdgeKinds:
    """Each frequent one-edge pattern, from both its ends. With ties, an end may be a variable."""
    spans = matcher.spans
    named = [label for label in spans if label is not None and len(spans[label]) >= threshold]
    labels: list[Label] = [*named, None] if ties else [*named]
    bounds = np.array([(spans[label].start, spans[label].stop) for label in labels]).reshape(-1, 2)

    reached: dict[EdgeKind, Domain] = {}
    for tie in [None, *ties]:
        for here, label, outgoing, vertices in matcher.neighbours(labels, tie):
            cuts = np.searchsorted(vertices, bounds)
            for index in np.flatnonzero(cuts[:, 1] - cuts[:, 0] >= threshold):
                there, inside = labels[index], slice(*cuts[index])
                members = np.zeros(len(spans[there]), np.bool_)
                members[vertices[inside] - spans[there].start] = True
                kind = EdgeKind(here, there, label, outgoing, tie)
                reached[kind] = pack(members)

    return {
        kind: EdgeDomains(back, reached[kind])
        for kind in sorted(reached, key=repr)
        if (back := reached.get(kind.reversed(matcher.directed)))
    }


def edge_supports(matcher: GraphMatcher) -> list[int]:
    """The support of each pattern of one edge and no tie, the highest first."""
    labels = [label for label in matcher.spans if label is not None]
    starts = np.cumsum([0, *(len(matcher.spans[label]) for label in labels)])
    reached: dict[tuple[Label, Label, str | None, bool], int] = {}
    for here, label, outgoing, vertices in matcher.neighbours(labels, None):
        counts = np.diff(vertices.searchsorted(starts))
        for index in np.flatnonzero(counts).tolist():
            reached[here, labels[index], label, outgoing] = counts.item(index)
    supports = [
        min(count, reached[there, here, label, not matcher.directed])
        for (here, there, label, outgoing), count in reached.items()
        if (outgoing if matcher.directed else str(here) <= str(there))
    ]
    return sorted(supports, reverse=True)


def best_support(matcher: GraphMatcher, below: int, ties: Sequence[str]) -> int:
    """The highest support of any pattern, given that none reaches `below`; 0 if under 2."""
    while below > 2:
        below = max(below // 4, 2)
        kinds = frequent_edge_kinds(matcher, below, ties)
        # With ties, the patterns all start from a tied edge at a variable.
        seeds = [kind for kind in kinds if not ties or (kind.tie and kind.here is None)]
        if seeds:
            return max(kinds[kind].support for kind in seeds)
    return 0


def expect_edges_of(matcher: GraphMatcher, patterns: Iterable[Pattern]) -> None:
    kinds = dict.fromkeys(edge_kind_of(one, edge) for one in patterns for edge in one.edges)
    matcher.expect_edge_kinds([*kinds, *(kind.reversed(matcher.directed) for kind in kinds)])
