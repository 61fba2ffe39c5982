"""`evaluate rules`, `links` and `attributes`: testing rules on data that they were not mined from.

Each builds a graph without the held-out part, so that nothing of it can reach mining or scoring.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import mean
from typing import Any

import numpy as np

from graphlode.arrays import Array, among, distinct
from graphlode.datasets import columns
from graphlode.datasets.columns import checked_label_keys
from graphlode.errors import InputError
from graphlode.matching.graph.node_types import NodeTypes
from graphlode.mining.association.gargen import PatternRule, RuleMiner
from graphlode.mining.association.sparse_graph import SparseGraph
from graphlode.mining.evaluation import simple_predictors
from graphlode.mining.evaluation.miners import EvaluationOptions
from graphlode.mining.evaluation.results import Figure
from graphlode.mining.evaluation.search import EvaluationSearch
from graphlode.mining.found_patterns import Bounds
from graphlode.mining.graph.candidates import Language
from graphlode.mining.graph.growth import GraphContext, Growth, count_patterns
from graphlode.mining.graph.parameterized import Parameterized
from graphlode.mining.graph.plain_language import Plain
from graphlode.mining.prediction.link_model import LinkPredictor, top_rows
from graphlode.mining.prediction.regression import SCORE_DIGITS
from graphlode.mining.prediction.value_model import AttributePredictor
from graphlode.patterns.label_values import tie_values
from graphlode.runs.job import Job
from graphlode.runs.view import View, ViewWithIds
from graphlode.store.datasets.graph import Edges, number_vertices
from graphlode.store.datasets.selection import TypeKey
from graphlode.store.datasets.writer import temporary_graph
from graphlode.store.results.runs import RunRecord

FOLDS = 4
LIST_LENGTHS = (10, 50, 100, 200, 1000)
RULE_COUNTS = (10, 20, 30, 40, 50)
_GAIN_DISCOUNT = Fraction(2, 5)

_Mine = Callable[[GraphContext], list[Any]]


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


class _HeldOutSearch(EvaluationSearch[EvaluationOptions]):
    """It reads the graph once, and mines copies of it that lack the part held out."""

    def __init__(self, job: Job, options: EvaluationOptions, record: RunRecord) -> None:
        super().__init__(job, options, record)
        record.matcher, dataset = options.matcher or "memory", job.dataset
        self._labels = checked_label_keys(job.reader, options.label)
        view = ViewWithIds(job, (), [*dataset.attributes, *self._labels], options.matcher)
        cells = view.vertices.attributes
        self.data = GraphCopy(len(view.ids), cells, view.edges).induced(np.array(view.by_id))
        if len(self.data.joined_pairs()) < FOLDS:
            raise InputError(f"{dataset.name} has too few edges to hold any out.")
        others = [key for key in dataset.attributes if key not in self._labels]
        categorical = [key for key in others if columns.is_categorical(cells[key])]
        self.ties, self.targets = self.ties_and_targets(categorical)
        if options.ties is not None:
            self.ties = columns.attribute_keys(dataset, options.ties)
        plain = "With no attribute to tie by, rules are plain."
        job.tell(f"Ties may use {', '.join(self.ties)}." if self.ties else plain)

    def ties_and_targets(self, categorical: list[str]) -> tuple[list[str], list[str]]:
        """The attributes to tie by unless --ties is given, and those to predict."""
        named = self.options.attributes
        return categorical if named is None else columns.attribute_keys(self.job.dataset, named), []

    @contextmanager
    def open_graph(self, part: GraphCopy) -> Iterator[SparseGraph]:
        """Make a copy ready to mine. The result's `vertices.node_ids` are the copy's vertices."""
        job = self.job
        label_columns = {key: _label_column(part, key) for key in self._labels}
        attributes = {key: part.columns[key] for key in (*self.ties, *self.targets)}
        vertices = number_vertices(list(range(part.size)), label_columns, attributes)
        vertex_of = np.argsort(vertices.node_ids).astype(np.int32)
        edges = {label: vertex_of[ends] for label, ends in part.edges.items() if ends.size}
        view = View(job, vertices, in_memory=True)
        view.edges, view.types = edges, NodeTypes(vertices.spans)
        with ExitStack() as stack:
            if self.options.matcher == "cypher":
                copy = temporary_graph(job.connection, vertices, edges, job.selection)
                selection, ids = stack.enter_context(copy)
                view.matcher = View(job, replace(vertices, node_ids=ids), False, selection).matcher
            yield SparseGraph(view)

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self.options.seed)

    def _folds(self, items: Array) -> list[Array]:
        fold_of = self._rng().permutation(len(items)) % FOLDS
        return [items[fold_of == fold] for fold in range(FOLDS)]

    def _languages(self) -> list[tuple[str, Language]]:
        """With no attribute to tie by, there is only one kind of rule."""
        if not self.ties:
            return [("rules", Plain())]
        return [("rules", Parameterized(self.ties)), ("rulegen", Plain())]

    def _mine_rules(
        self, graph: SparseGraph, language: Language, only_links: bool
    ) -> list[PatternRule]:
        def mine(context: GraphContext) -> list[PatternRule]:
            miner = RuleMiner(context, language, 0 if only_links else Fraction(1, 2))
            for _ in miner.mine():
                pass
            return [rule for rule in miner.rules if not only_links or rule.split.is_link]

        # A link rule closes a cycle, so it has no more vertices than edges.
        edges = self.options.max_edges or 3
        return self._mine_until_found(graph, mine, edges, edges if only_links else None)

    def _mine_until_found(
        self, graph: SparseGraph, mine: _Mine, max_edges: int, max_vertices: int | None = None
    ) -> list[Any]:
        """At the user's threshold; or from 5% of the vertices, halving until there is a result."""
        given = self.options.min_support is not None
        threshold = max(self.options.threshold(graph.size), 1 if given else 2)
        while True:
            bounds = Bounds(threshold, max_edges, max_vertices)
            found = mine(GraphContext(graph.matcher, bounds, self.job.stop, self.job.progress))
            if found or given or threshold <= 2:
                break
            threshold = max(threshold // 2, 2)
        if found and not given:
            self.job.tell(
                f"Mined at a support of {threshold:,}. Choose another with --min-support."
            )
        return found


def _label_column(part: GraphCopy, key: str) -> list[Any]:
    """A value that is held out must not show through a label that it refines."""
    if not isinstance(key, TypeKey) or key.property is None:
        return part.columns[key]
    cells = zip(part.columns[key], part.columns[key.property], strict=True)
    return [None if refinement is None else visible for refinement, visible in cells]


class RuleEvaluation(_HeldOutSearch):
    what = "rules"

    def figures(self) -> Iterator[Figure]:
        """As in the GARGen paper: mine half of the vertices, and test the rules on the rest."""
        shuffled = self._rng().permutation(self.data.size)
        first, second = map(self.data.induced, np.array_split(shuffled, 2))
        with self.open_graph(first) as mined, self.open_graph(second) as unseen:
            for method, language in self._languages():
                rules = self._mine_rules(mined, language, only_links=False)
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


def _confidences(graph: SparseGraph, rules: list[PatternRule]) -> list[float]:
    """The confidence of each rule in this graph, or 0 if its antecedent does not occur."""
    patterns = [found.pattern for rule in rules for found in (rule.whole, rule.antecedent)]
    support = {p: count.support for p, count in count_patterns(graph.matcher, patterns).items()}
    return [support[r.whole.pattern] / max(support[r.antecedent.pattern], 1) for r in rules]


class LinkEvaluation(_HeldOutSearch):
    what = "links"

    def figures(self) -> Iterator[Figure]:
        """Hide a fold of the edges at a time, and count them among the best predicted links."""
        precisions = defaultdict(list)
        for held_out in self._folds(self.data.joined_pairs()):
            with self.open_graph(training := self.data.without_pairs(held_out)) as graph:
                for method, scored in self._link_methods(graph):
                    found = among(self._best_pairs(training, graph, scored), held_out)
                    for length in LIST_LENGTHS:
                        precisions[method, length].append(found[:length].sum() / length)
        for (method, length), values in precisions.items():
            yield Figure(method, f"precision@{length}", float(mean(values)))

    def _link_methods(
        self, graph: SparseGraph
    ) -> Iterator[tuple[str, simple_predictors.ScoredPairs]]:
        for method, language in self._languages():
            rules = self._mine_rules(graph, language, only_links=True)
            if not rules:
                self.job.tell(f"The method `{method}` found no link rule, so it predicts nothing.")
            predictor = LinkPredictor(graph, {rule.id: rule.split for rule in rules})
            yield method, ((pairs, scores) for _, pairs, scores in predictor.scored(graph.blocks))
        yield "adamic-adar", simple_predictors.adamic_adar(graph)
        yield "jaccard", simple_predictors.jaccard(graph)
        if graph.size <= simple_predictors.MOST_VERTICES_FOR_SIMRANK:
            yield "simrank", simple_predictors.simrank(graph)
        else:
            self.job.tell(
                "SimRank is left out: it keeps a number for every pair, which is too many above "
                f"{simple_predictors.MOST_VERTICES_FOR_SIMRANK:,} vertices."
            )

    def _best_pairs(
        self, training: GraphCopy, graph: SparseGraph, scored: simple_predictors.ScoredPairs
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
            ends = np.array(np.divmod(best, training.size))
            ties = random_keys[ends].sum(axis=0, keepdims=True) % 1
            rows = top_rows(best_scores, ties, 4 * longest)  # a pair comes from both its ends
            rows = rows[np.sort(np.unique(best[rows], return_index=True)[1])][:longest]
            best, best_scores = best[rows], best_scores[rows]
        return best


class AttributeEvaluation(_HeldOutSearch):
    what = "attributes"

    def ties_and_targets(self, categorical: list[str]) -> tuple[list[str], list[str]]:
        """Here --attributes names the attributes to predict."""
        targets, _ = super().ties_and_targets(categorical)
        if not targets:
            name = self.job.dataset.name
            raise InputError(f"{name} has no categorical attribute. Name one with --attributes.")
        return categorical, targets

    def figures(self) -> Iterator[Figure]:
        for target in self.targets:
            yield from self._accuracies(target)

    def _accuracies(self, attribute: str) -> Iterator[Figure]:
        """Hide a fold of the known values at a time. No answer counts as a wrong one."""
        cells = self.data.columns[attribute]
        known = np.flatnonzero([bool(tie_values(cell)) for cell in cells])
        right: dict[str, int] = defaultdict(int)
        for held_out in self._folds(known):
            training = self.data.without_values(attribute, held_out.tolist())
            for method, guesses in self._guesses(training, attribute):
                right[method] += sum(
                    bool(tie_values(guesses.get(vertex)) & tie_values(cells[vertex]))
                    for vertex in held_out
                )
        for method, count in right.items():
            yield Figure(method, "accuracy", count / len(known), attribute)

    def _guesses(self, training: GraphCopy, attribute: str) -> Iterator[tuple[str, dict[int, Any]]]:
        with self.open_graph(training) as graph:
            rows = graph.vertices.node_ids.tolist()
            [(_, language), *_] = self._languages()
            patterns = self._mine_until_found(
                graph,
                lambda context: [found.pattern for found in Growth(context, language).patterns()],
                self.options.max_edges or 2,
            )
            predictor = AttributePredictor(graph, patterns, attribute)
            values = predictor.consequent.values
            if values:
                yield "rules", {rows[best.vertex]: values[best.column] for best in predictor.best()}
                majority = simple_predictors.neighbours_majority(
                    graph, predictor.consequent, self._rng()
                )
                yield "majority", {row: values[at] for row, at in zip(rows, majority, strict=True)}
