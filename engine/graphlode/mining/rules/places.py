"""Counting the places of marked patterns of two or more positions, by the types of their nodes."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.graph.node_types import ByType
from graphlode.matching.graph.protocol import EdgeKind, GraphMatcher, Listing, can_match
from graphlode.mining.graph.edge_kinds import edge_kind_from
from graphlode.mining.rules.pairs import Anchor, Network, entries
from graphlode.patterns.pattern import connected, connecting, ends
from graphlode.patterns.rule import MarkedPattern
from graphlode.progress import Progress


class _Filter(NamedTuple):
    """What a pair must have, besides matching an anchor, to be a place of a marked pattern."""

    links: tuple[EdgeKind, ...]
    tie: str | None


def count_places(
    network: Network, wanted: Iterable[MarkedPattern], progress: Progress
) -> Iterator[tuple[MarkedPattern, ByType]]:
    """Each count as soon as it is finished, so that a stopped run keeps those."""
    everything = list(dict.fromkeys(wanted))
    # A triangle's pairs are among those of its open path, so one listing serves both.
    by_path: dict[Hashable, list[tuple[MarkedPattern, Anchor, _Filter]]] = defaultdict(list)
    for marked in everything:
        if len(marked.positions) == 2:
            anchor, needs = _without_direct_edges(marked)
            by_path[anchor.route or anchor].append((marked, anchor, needs))
    with progress.task("Counting where rules hold", len(everything)) as advance:
        for alike in by_path.values():
            counts = _count_pairs(network, alike[0][1], {needs for _, _, needs in alike})
            yield from ((marked, counts[needs]) for marked, _, needs in alike)
            advance(len(alike))
        for marked in everything:
            if len(marked.positions) > 2:
                parts = _distinct_places(network.matcher, marked)
                yield marked, sum(map(network.types.of_places, parts), Counter())
                advance(1)


def _count_pairs(network: Network, anchor: Anchor, filters: set[_Filter]) -> dict[_Filter, ByType]:
    links = {link for needs in filters for link in needs.links}
    counts = {needs: ByType() for needs in filters}
    for pairs in network.matching(anchor):
        has = {link: entries(network.step(link), pairs).astype(np.bool_) for link in links}
        for needs, count in counts.items():
            tests = [has[link] for link in needs.links]
            if needs.tie:
                tests.append(network.ties[needs.tie](pairs))
            count.update(network.types.of_places(pairs, np.all(tests, axis=0) if tests else None))
    return counts


def _without_direct_edges(marked: MarkedPattern) -> tuple[Anchor, _Filter]:
    """Take out the edges between the two positions, for as long as the rest connects them."""
    pattern, (source, target), tie = marked
    edges, links = list(pattern.edges), []
    for edge in pattern.edges:
        rest = [other for other in edges if other != edge]
        if ends([edge]) == {source, target} and ends([edge]) <= ends(rest) and connected(rest):
            edges = rest
            links.append(edge_kind_from(source, pattern, edge))
    anchor = Anchor.of(pattern._replace(edges=tuple(edges)), source, target)
    return anchor, _Filter(tuple(links), tie)


def _distinct_places(matcher: GraphMatcher, marked: MarkedPattern) -> Iterator[Array]:
    """Some places at a time, as a row of vertices for each position. Each comes once."""
    pattern, positions, _ = marked
    if not can_match(matcher, pattern):
        return
    listed = connecting(pattern, positions)
    held = np.zeros((0, len(positions)), np.int64)
    with closing(matcher.embeddings(Listing(pattern, listed))) as parts:
        for rows in parts:
            places = rows[:, positions]
            if len(listed) > len(positions) and len(places):
                # A place comes once for each path, and the next part may go on with the last root.
                last_root = places[-1, 0]
                places = np.unique(np.vstack([held, places]), axis=0)
                held, places = places[places[:, 0] == last_root], places[places[:, 0] != last_root]
            yield places.T
    yield held.T
