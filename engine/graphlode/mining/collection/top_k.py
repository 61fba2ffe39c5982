"""Top-K from its options: shared by runs on stored data and by the scikit-learn transformer."""

import math
from collections.abc import Iterator
from typing import Any

from graphlode.mining.collection import greedy as top_k
from graphlode.mining.collection.gspan import CollectionContext
from graphlode.mining.collection.jump import JumpMiner
from graphlode.mining.collection.measures import Entropy, InformationGain, Measure, OwnMeasure
from graphlode.mining.collection.miners import TopKOptions
from graphlode.mining.collection.representatives import representatives
from graphlode.mining.found import Found
from graphlode.options import exact
from graphlode.patterns.graph_sets import GraphList

_GREEDY_GUARANTEE = 1 / (1 - 1 / math.e)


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
        for found in top_k.select(self._measure, self._options.k, self._choice(search)):
            self.chosen.append(found)
            yield found

    def _choice(self, search: CollectionContext) -> top_k.Choice:
        options, measure = self._options, self._measure
        if options.method == "individual":
            return top_k.individually_best(search, measure, options.k)
        if options.method == "cluster":
            self.representatives = representatives(search, options.allowed_loss, self._epsilon)
            return top_k.best_among(self.representatives, measure)
        # Under a size bound, the closed pattern with the same graphs may be too large.
        closed = options.candidates == "closed" and not self._bounded
        return top_k.Greedy(
            search, measure, JumpMiner(search, options.pruning_rules) if closed else None
        )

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
            "class_sizes": self._graphs.class_counts(-1),
        }

    def notes(self, complete: bool) -> Iterator[str]:
        options = self._options
        if left_out := len(self._graphs.ids) - self._measure.everything.bit_count():
            yield f"Graphs with no class ({left_out:,}) count for support, but not for the gain."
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
