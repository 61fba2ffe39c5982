"""Counting the places of marked patterns, by the types of their nodes.

A *place* is the images of a pattern's marked positions. It counts once, however many embeddings
agree on it. This module takes patterns with two marked positions or more.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.graph.node_types import ByType
from graphlode.matching.graph.protocol import EdgeKind, GraphMatcher, Listing, can_match
from graphlode.mining.association.pair_counts import PairCounts, count_pairs
from graphlode.mining.association.sparse_graph import AnchoredPattern, SparseGraph, entries
from graphlode.mining.graph.edge_kinds import edge_kind_from
from graphlode.patterns.pattern import connected, connecting, ends
from graphlode.patterns.splits import MarkedPattern


class _Condition(NamedTuple):
    """What a pair must have, besides matching an anchored pattern, to count as a place."""

    edges: tuple[EdgeKind, ...]
    tie: str | None


def count_places(
    graph: SparseGraph, wanted: Iterable[MarkedPattern]
) -> Iterator[tuple[MarkedPattern, ByType]]:
    """Yield each count as soon as it is finished, so that a stopped run keeps it."""
    everything = list(dict.fromkeys(wanted))
    # A triangle's pairs are among those of its open path, so one listing serves both.
    by_path = defaultdict(list)
    for marked in everything:
        if len(marked.positions) == 2:
            anchored, condition = _without_direct_edges(marked)
            by_path[anchored.short_path or anchored].append((marked, anchored, condition))
    with graph.job.progress.task("Counting where rules hold", len(everything)) as advance:
        groups = list(by_path.values())
        paths = [alike[0][1] for alike in groups]
        closed = {at for at, alike in enumerate(groups) if any(one[2].edges for one in alike)}
        for index, counts in count_pairs(graph, paths, wants_joined=closed):
            for marked, _, condition in groups[index]:
                yield marked, _meeting(condition, counts, graph)
            advance(len(groups[index]))
        for marked in everything:
            if len(marked.positions) > 2:
                parts = _distinct_places(graph.matcher, marked)
                yield marked, sum(map(graph.types.of_places, parts), Counter())
                advance(1)


def _meeting(condition: _Condition, counts: PairCounts, graph: SparseGraph) -> ByType:
    """The pairs that meet the condition."""
    if not condition.edges:
        return counts.agreeing[condition.tie] if condition.tie else counts.pairs
    pairs = counts.joined
    tests = [entries(graph.matrix(kind), pairs).astype(np.bool_) for kind in condition.edges]
    if condition.tie:
        tests.append(graph.ties[condition.tie](pairs))
    return graph.types.of_places(pairs, np.all(tests, axis=0))


def _without_direct_edges(marked: MarkedPattern) -> tuple[AnchoredPattern, _Condition]:
    """Turn edges between the two positions into a condition, while the rest connects them."""
    pattern, (source, target), tie = marked
    edges, direct = list(pattern.edges), []
    for edge in pattern.edges:
        rest = [other for other in edges if other != edge]
        if ends([edge]) == {source, target} and ends([edge]) <= ends(rest) and connected(rest):
            edges = rest
            direct.append(edge_kind_from(source, pattern, edge))
    anchored = AnchoredPattern.of(pattern._replace(edges=tuple(edges)), source, target)
    return anchored, _Condition(tuple(direct), tie)


def _distinct_places(matcher: GraphMatcher, marked: MarkedPattern) -> Iterator[Array]:
    """Each place once, in batches that have a row of vertices for each marked position."""
    pattern, positions, _ = marked
    if not can_match(matcher, pattern):
        return
    listed = connecting(pattern, positions)
    held = np.zeros((0, len(positions)), np.int64)
    for rows in matcher.embeddings(Listing(pattern, listed)):
        places = rows[:, positions]
        if len(listed) > len(positions) and len(places):
            # A place comes once for each path. Those of the last root may recur in the next batch,
            # so they are held back.
            last_root = places[-1, 0]
            places = np.unique(np.vstack([held, places]), axis=0)
            held, places = places[places[:, 0] == last_root], places[places[:, 0] != last_root]
        yield places.T
    yield held.T
