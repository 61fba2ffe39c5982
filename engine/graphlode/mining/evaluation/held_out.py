"""Seeded protocols that test rules on data that they were not mined from.

Each builds a graph without the held-out part, so that nothing of it can reach mining or scoring.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import mean
from typing import Any

import numpy as np

from graphlode.arrays import Array, among, distinct
from graphlode.mining.association.gargen import PatternRule, RuleMiner
from graphlode.mining.association.sparse_graph import SparseGraph
from graphlode.mining.evaluation import baselines
from graphlode.mining.evaluation.miners import EvaluationOptions
from graphlode.mining.evaluation.results import Figure
from graphlode.mining.found import Bounds
from graphlode.mining.graph.candidates import Language
from graphlode.mining.graph.growth import GraphContext, Growth, count_patterns
from graphlode.mining.graph.parameterized import Parameterized
from graphlode.mining.graph.plain import Plain
from graphlode.mining.prediction.link_model import LinkPredictor, top_rows
from graphlode.mining.prediction.regression import SCORE_DIGITS
from graphlode.mining.prediction.value_model import AttributePredictor
from graphlode.patterns.label_values import tie_values
from graphlode.runs.job import Job
from graphlode.store.datasets.graph import Edges

FOLDS = 4
LIST_LENGTHS = (10, 50, 100, 200, 1000)
RULE_COUNTS = (10, 20, 30, 40, 50)
_GAIN_DISCOUNT = Fraction(2, 5)


@dataclass(frozen=True)
class GraphCopy:
    """A graph in memory, from which a part can be held out."""

    size: int
    columns: dict[str, list[Any]]
    edges: Edges

    def pair_codes(self, ends: Array) -> Array:
        """One integer for each pair of vertices, the same in either order."""
        return np.asarray(ends.min(axis=0).astype(np.int64) * self.size + ends.max(axis=0))

    def joined_pairs(self) -> Array:
        parts = [self.pair_codes(ends) for ends in self.edges.values()]
        return distinct(np.concatenate([np.zeros(0, np.int64), *parts]))

    def without_pairs(self, codes: Array) -> "GraphCopy":
        """With no edge, of any label or direction, between those pairs."""
        edges = {
            label: ends[:, ~among(self.pair_codes(ends), codes)]
            for label, ends in self.edges.items()
        }
        return replace(self, edges=edges)

    def without_values(self, attribute: str, vertices: list[int]) -> "GraphCopy":
        hidden = set(vertices)
        cells = [None if v in hidden else cell for v, cell in enumerate(self.columns[attribute])]
        return replace(self, columns=self.columns | {attribute: cells})

    def induced(self, vertices: Array) -> "GraphCopy":
        """Only these vertices, numbered in this order, and the edges among them."""
        new = np.full(self.size, -1, np.int32)
        new[vertices] = np.arange(len(vertices))
        rows = vertices.tolist()
        return GraphCopy(
            len(rows),
            {name: [cells[row] for row in rows] for name, cells in self.columns.items()},
            {k: new[ends[:, (new[ends] >= 0).all(axis=0)]] for k, ends in self.edges.items()},
        )


@dataclass
class HeldOutEvaluation:
    data: GraphCopy
    open_graph: Callable[[GraphCopy], AbstractContextManager[SparseGraph]]
    """Makes a copy ready to mine. The result's `vertices.node_ids` are the copy's vertices."""
    ties: Sequence[str]
    job: Job
    options: EvaluationOptions

    def rules(self) -> Iterator[Figure]:
        """As in the GARGen paper: mine half of the vertices, and test the rules on the rest."""
        shuffled = self._rng().permutation(self.data.size)
        first, second = map(self.data.induced, np.array_split(shuffled, 2))
        with self.open_graph(first) as mined, self.open_graph(second) as unseen:
            for method, language in self._languages():
                rules = self._mine_rules(mined, language, None, Fraction(1, 2), lambda _: True)
                orders: dict[str, Callable[[PatternRule], Any]] = {
                    "gain": lambda r: r.gain(_GAIN_DISCOUNT),
                    "interest": lambda r: r.interest(1),
                }
                for name, merit in orders.items():
                    top = sorted(rules, key=lambda r: (-merit(r), r.id))[: max(RULE_COUNTS)]
                    held = _confidences(unseen, top)
                    for k in RULE_COUNTS if top else ():
                        yield Figure(method, f"{name}-accuracy@{k}", mean(held[:k]))
                if not rules:
                    self.job.tell(f"The method `{method}` found no rule in the first half.")

    def links(self) -> Iterator[Figure]:
        """Hide a fold of the edges at a time, and count them among the best predicted links."""
        pairs = self.data.joined_pairs()
        fold_of = self._rng().permutation(len(pairs)) % FOLDS
        precisions = defaultdict(list)
        for fold in range(FOLDS):
            held_out = pairs[fold_of == fold]
            for method, ranked in self.ranked_links(self.data.without_pairs(held_out)):
                found = among(ranked, held_out)
                for length in LIST_LENGTHS:
                    precisions[method, length].append(found[:length].sum() / length)
        for (method, length), values in precisions.items():
            yield Figure(method, f"precision@{length}", float(mean(values)))

    def ranked_links(self, training: GraphCopy) -> Iterator[tuple[str, Array]]:
        with self.open_graph(training) as graph:
            for method, scored in self._link_methods(graph):
                yield method, self._best_pairs(training, graph, scored)

    def attributes(self, attribute: str) -> Iterator[Figure]:
        """Hide a fold of the known values at a time. No answer counts as a wrong one."""
        cells = self.data.columns[attribute]
        known = np.flatnonzero([bool(tie_values(cell)) for cell in cells])
        fold_of = self._rng().permutation(len(known)) % FOLDS
        right: dict[str, int] = defaultdict(int)
        for fold in range(FOLDS):
            held_out = known[fold_of == fold].tolist()
            training = self.data.without_values(attribute, held_out)
            for method, guesses in self.guessed_values(training, attribute):
                right[method] += sum(
                    bool(tie_values(guesses.get(vertex)) & tie_values(cells[vertex]))
                    for vertex in held_out
                )
        for method, count in right.items():
            yield Figure(method, "accuracy", count / len(known), attribute)

    def guessed_values(
        self, training: GraphCopy, attribute: str
    ) -> Iterator[tuple[str, dict[int, Any]]]:
        with self.open_graph(training) as graph:
            rows = graph.vertices.node_ids.tolist()
            [(_, language), *_] = self._languages()
            patterns = self._mine_until_found(
                graph,
                lambda context: [found.pattern for found in Growth(context, language).patterns()],
                Bounds(0, self.options.max_edges or 2),
            )
            predictor = AttributePredictor(graph, patterns, attribute, self.job.progress)
            values = predictor.consequent.values
            if values:
                yield "rules", {rows[best.vertex]: values[best.column] for best in predictor.best()}
                majority = baselines.neighbours_majority(graph, predictor.consequent, self._rng())
                yield "majority", {row: values[at] for row, at in zip(rows, majority, strict=True)}

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self.options.seed)

    def _languages(self) -> list[tuple[str, Language]]:
        """With no attribute to tie by, there is only one kind of rule."""
        if not self.ties:
            return [("rules", Plain())]
        return [("rules", Parameterized(self.ties)), ("rulegen", Plain())]

    def _link_methods(self, graph: SparseGraph) -> Iterator[tuple[str, baselines.ScoredPairs]]:
        for method, language in self._languages():
            # A link rule closes a cycle, so it has no more vertices than edges.
            vertices = self.options.max_edges or 3
            rules = self._mine_rules(graph, language, vertices, 0, lambda r: r.split.is_link)
            if not rules:
                self.job.tell(f"The method `{method}` found no link rule, so it predicts nothing.")
            predictor = LinkPredictor(graph, [(r.id, r.split) for r in rules], self.job.progress)
            yield method, ((pairs, scores) for _, pairs, scores in predictor.scored(graph.blocks))
        yield "adamic-adar", baselines.adamic_adar(graph)
        yield "jaccard", baselines.jaccard(graph)
        if graph.size <= baselines.MOST_VERTICES_FOR_SIMRANK:
            yield "simrank", baselines.simrank(graph)
        else:
            self.job.tell(
                "SimRank is left out: it keeps a number for every pair, which is too many above "
                f"{baselines.MOST_VERTICES_FOR_SIMRANK:,} vertices."
            )

    def _best_pairs(
        self, training: GraphCopy, graph: SparseGraph, scored: baselines.ScoredPairs
    ) -> Array:
        """Pairs with no edge of any kind, best first, as the pair codes of `training`."""
        joined, longest = training.joined_pairs(), max(LIST_LENGTHS)
        random_keys = self._rng().random(training.size)
        best, best_scores = np.zeros(0, np.int64), np.zeros(0)
        for pairs, scores in scored:
            self.job.stop.check()
            codes = training.pair_codes(graph.vertices.node_ids[pairs])
            new = (pairs[0] != pairs[1]) & ~among(codes, joined)
            best = np.append(best, codes[new])
            best_scores = np.append(best_scores, scores[new].round(SCORE_DIGITS))
            ties = (
                random_keys[np.array(np.divmod(best, training.size))].sum(axis=0, keepdims=True) % 1
            )
            rows = top_rows(best_scores, ties, 4 * longest)  # a pair comes from both its ends
            rows = rows[np.sort(np.unique(best[rows], return_index=True)[1])][:longest]
            best, best_scores = best[rows], best_scores[rows]
        return best

    def _mine_rules(
        self,
        graph: SparseGraph,
        language: Language,
        max_vertices: int | None,
        min_confidence: Fraction | int,
        wanted: Callable[[PatternRule], bool],
    ) -> list[PatternRule]:
        def mine(context: GraphContext) -> list[PatternRule]:
            miner = RuleMiner(context, language, min_confidence)
            for _ in miner.mine():
                pass
            return list(filter(wanted, miner.rules))

        return self._mine_until_found(
            graph, mine, Bounds(0, self.options.max_edges or 3, max_vertices)
        )

    def _mine_until_found(
        self, graph: SparseGraph, mine: Callable[[GraphContext], list[Any]], bounds: Bounds
    ) -> list[Any]:
        """At the user's threshold; or from 5% of the vertices, halving until there is a result."""
        given = self.options.min_support is not None
        threshold = max(self.options.threshold(graph.size), 1 if given else 2)
        while True:
            bounds = replace(bounds, threshold=threshold)
            found = mine(GraphContext(graph.matcher, bounds, self.job.stop, self.job.progress))
            if found or given or threshold <= 2:
                break
            threshold = max(threshold // 2, 2)
        if found and not given:
            self.job.tell(
                f"Mined at a support of {threshold:,}. Choose another with --min-support."
            )
        return found


def _confidences(graph: SparseGraph, rules: list[PatternRule]) -> list[float]:
    """The confidence of each rule in this graph, or 0 if its antecedent does not occur."""
    patterns = [found.pattern for rule in rules for found in (rule.whole, rule.antecedent)]
    support = {p: count.support for p, count in count_patterns(graph.matcher, patterns).items()}
    return [support[r.whole.pattern] / max(support[r.antecedent.pattern], 1) for r in rules]
