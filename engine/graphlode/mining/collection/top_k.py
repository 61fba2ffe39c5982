"""The K patterns of a collection that say most together: Greedy-TopK.

After Liu, Gao and Li, "Mining top-K graph patterns that jointly maximize some significance
measure", 2010. K times, add the frequent pattern that raises the measure most; ties go to fewer
edges, then to the smaller DFS code. A larger pattern is in only some of a smaller one's graphs,
which bounds what a whole subtree can add.

Of four graphs, let p and q be in the first two, and r in the first and third. Each alone has an
entropy of 1 bit. Once p is chosen, q adds nothing and r adds 1 bit, so r is next.
"""

import math
from bisect import insort
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from graphlode.matching.collection.protocol import Extensions, GraphSet, TreeNode
from graphlode.mining.collection.gspan import CollectionContext, depth_first, prefixes
from graphlode.mining.collection.jump import JumpMiner
from graphlode.mining.collection.measures import (
    Blocks,
    Entropy,
    InformationGain,
    Measure,
    OwnMeasure,
    split,
)
from graphlode.mining.collection.miners import TopKOptions
from graphlode.mining.collection.representatives import representatives
from graphlode.mining.collection.thresholds import ALL_GRAPHS, without_class_notes
from graphlode.mining.found_patterns import Found, simplicity
from graphlode.options import exact
from graphlode.patterns.graph_sets import GraphList
from graphlode.patterns.pattern import Pattern

# Sums of logarithms that are closer than this are taken as equal.
_TOLERANCE = 1e-10

Choice = Callable[[Blocks], Found | None]
"""The next pattern, given the blocks so far."""
_GREEDY_GUARANTEE = 1 / (1 - 1 / math.e)


def best_among(candidates: Iterable[Found], measure: Measure) -> Choice:
    pool: dict[GraphSet, Found] = {}
    for found in candidates:
        _keep_simplest(pool, found)
    return lambda blocks: _simplest(_best(pool, measure.added(blocks)))


def individually_best(context: CollectionContext, measure: Measure, k: int) -> Choice:
    """The baseline: the K best by their own score, however alike they are."""
    alone = [measure.everything]
    added, bound = cache(measure.added(alone)), cache(measure.bound(alone))
    best: list[tuple[float, Any, Found]] = []

    def score_to_beat() -> float:
        return max(-best[-1][0] - 2 * _TOLERANCE if len(best) == k else 0, _TOLERANCE)

    def visit(found: Extensions) -> tuple[bool, list[TreeNode]]:
        least = score_to_beat()
        return added(found.graphs) > least, found.children if bound(found.graphs) > least else []

    for found in depth_first(context, None, visit):
        insort(best, (-round(added(found.graphs), 10), simplicity(found), found))
        del best[k:]
    ranked = (found for _, _, found in best)
    return lambda _: next(ranked, None)


class Greedy:
    """The exact choice among all frequent patterns.

    `_pool` has the simplest pattern met so far for each set of graphs. Every frequent pattern has a
    closed one with the same graphs, so with `closed` the search prunes as GraphJP does. A second,
    narrow search then finds the simplest pattern for the best sets.
    """

    def __init__(
        self, context: CollectionContext, measure: Measure, closed: JumpMiner | None
    ) -> None:
        self._context = context
        self._measure = measure
        self._closed = closed
        self._pool: dict[GraphSet, Found] = {}
        self._cuts: dict[Pattern, GraphSet] | None = None
        """The patterns whose subtrees the bound has cut off so far, with their graphs."""

    def __call__(self, blocks: Blocks) -> Found | None:
        added, bound = cache(self._measure.added(blocks)), cache(self._measure.bound(blocks))
        self._fill_pool(added, bound, max(map(added, self._pool), default=0.0))
        tied = _best(self._pool, added)
        if tied and self._closed:
            self._simplify({found.graphs for found in tied})
        return _simplest(self._pool[found.graphs] for found in tied)

    def _fill_pool(
        self, added: Callable[[GraphSet], float], bound: Callable[[GraphSet], float], best: float
    ) -> None:
        """Search everywhere the first time; later, only below the cuts that could now win."""
        is_first, cuts = self._cuts is None, self._cuts or {}
        unexplored = {p for p, graphs in cuts.items() if _could_match(bound(graphs), best)}
        if not (is_first or unexplored):
            return
        on_the_way = prefixes(unexplored)

        def visit(found: Extensions) -> tuple[bool, list[TreeNode]]:
            nonlocal best
            pattern = found.node.pattern
            if not is_first and pattern not in unexplored:
                return False, [child for child in found.children if child.pattern in on_the_way]
            if pattern.edges:
                best = max(best, added(found.graphs))
            children = self._closed.prune(found, 0) if self._closed else found.children
            if children and not _could_match(bound(found.graphs), best):
                cuts[pattern] = found.graphs
                return True, []
            if not is_first:
                cuts.pop(pattern, None)
                unexplored.remove(pattern)
                unexplored.update(child.pattern for child in children)
            return True, children

        for found in depth_first(self._context, 0 if self._closed else None, visit):
            _keep_simplest(self._pool, found)
        self._cuts = cuts

    def _simplify(self, wanted: set[GraphSet]) -> None:
        def visit(found: Extensions) -> tuple[bool, list[TreeNode]]:
            fewest = min(len(self._pool[graphs].pattern.edges) for graphs in wanted)
            may_lead_there = any(graphs & ~found.graphs == 0 for graphs in wanted)
            if not may_lead_there or len(found.node.pattern.edges) >= fewest:
                return found.graphs in wanted, []
            return found.graphs in wanted, [c for c in found.children if c.support >= least]

        least = min(map(int.bit_count, wanted))
        for found in depth_first(self._context, None, visit):
            _keep_simplest(self._pool, found)


def _could_match(bound: float, best: float) -> bool:
    return bound > max(best - _TOLERANCE, _TOLERANCE)


def _best(pool: dict[GraphSet, Found], added: Callable[[GraphSet], float]) -> list[Found]:
    gains = {graphs: added(graphs) for graphs in pool}
    best = max(gains.values(), default=0)
    return [pool[graphs] for graphs, gain in gains.items() if _could_match(gain, best)]


def _simplest(candidates: Iterable[Found]) -> Found | None:
    return min(candidates, key=simplicity, default=None)


def _keep_simplest(pool: dict[GraphSet, Found], found: Found) -> None:
    kept = pool.setdefault(found.graphs, found)
    if kept is not found and len(found.pattern.edges) <= len(kept.pattern.edges):
        pool[found.graphs] = min(kept, found, key=simplicity)


class TopK:
    def __init__(self, options: TopKOptions, graphs: GraphList) -> None:
        self._options = options
        self._graphs = graphs
        self._measure: Measure
        if callable(options.measure):
            self._measure = OwnMeasure(graphs, options.measure)
        else:
            self._measure = {"entropy": Entropy, "gain": InformationGain}[options.measure](graphs)
        self._bounded = bool(options.max_edges or options.max_vertices)
        # Skipped children are meant to be covered by larger patterns, which a size bound forbids.
        self._epsilon = 0 if self._bounded else exact(options.epsilon) or 0
        self.chosen: list[Found] = []
        self.representatives: list[Found] = []

    def mine(self, search: CollectionContext) -> Iterator[Found]:
        measure, choose = self._measure, self._choice(search)
        blocks = [measure.everything]
        while len(self.chosen) < self._options.k and (best := choose(blocks)):
            added = measure.added(blocks)(best.graphs)
            blocks = split(blocks, best.graphs)
            found = Found(best.pattern, best.support, (), best.samples, best.graphs, added=added)
            self.chosen.append(found)
            yield found

    def _choice(self, search: CollectionContext) -> Choice:
        options, measure = self._options, self._measure
        if options.method == "individual":
            return individually_best(search, measure, options.k)
        if options.method == "cluster":
            self.representatives = representatives(
                search, options.allowed_loss, self._epsilon, options.distance == "embeddings"
            )
            return best_among(self.representatives, measure)
        # Under a size bound, the closed pattern with the same graphs may be too large.
        closed = options.candidates == "closed" and not self._bounded
        return Greedy(search, measure, JumpMiner(search, options.pruning_rules) if closed else None)

    def summary(self, complete: bool) -> dict[str, Any]:
        """`bound` is how many times higher the score of the best K patterns can be, at most."""
        options, measure = self._options, self._measure
        score = measure.score([measure.everything]) + sum(found.added or 0 for found in self.chosen)
        ceiling = measure.ceiling(options.k)
        bound = max(ceiling / score, 1) if ceiling and self.chosen else None
        if bound and complete and (options.measure, options.method) == ("entropy", "greedy"):
            bound = min(bound, _GREEDY_GUARANTEE)
        return {
            "score": score,
            "bound": bound,
            "approximate": options.method == "cluster",
            "class_sizes": self._graphs.class_counts(ALL_GRAPHS),
        }

    def notes(self, complete: bool) -> Iterator[str]:
        options = self._options
        if self._measure.everything != self._graphs.everything:
            yield from without_class_notes(self._graphs, "not for the gain")
        if options.method == "cluster":
            found = f"The choice was among {len(self.representatives):,} representatives"
            if self._epsilon:
                yield f"{found}. The search was approximate: --epsilon 0 covers every pattern."
            else:
                yield f"{found}, which cover every frequent pattern. It is still approximate."
        if complete and len(self.chosen) < options.k:
            among = "representative" if options.method == "cluster" else "frequent pattern"
            yield (
                f"Stopped at {len(self.chosen)} of {options.k} patterns: no other {among} adds "
                "anything at this --min-support."
            )
