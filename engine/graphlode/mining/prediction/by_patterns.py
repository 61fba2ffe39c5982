"""Predicting from a run of `mine rules`, or values from any run of patterns in one graph."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.datasets import columns
from graphlode.errors import InputError
from graphlode.mining.association.attribute_rules import attribute_result
from graphlode.mining.association.exceptions import view_of
from graphlode.mining.association.pair_rules import Firing
from graphlode.mining.association.results import RULES
from graphlode.mining.association.sparse_graph import SparseGraph
from graphlode.mining.association.splits import split_of
from graphlode.mining.links.knowledge_graph import relations_named
from graphlode.mining.prediction.link_model import LinkPredictor
from graphlode.mining.prediction.options import LinkOptions, ValueOptions, refuse_too_many
from graphlode.mining.prediction.scorer import Scorer
from graphlode.mining.prediction.value_model import AttributePredictor
from graphlode.patterns.printer import vertex_name
from graphlode.results.patterns import PATTERNS, shape_of
from graphlode.results.predictions import PredictedLink, PredictedValue, Prediction, Reason
from graphlode.rules.attribute_table import PREDICTION_RULES
from graphlode.runs.view import ViewWithIds


class LinkScorer(Scorer[LinkOptions]):
    def predictions(self, nodes: list[str] | None) -> Iterator[Prediction]:
        run, options, selection = self.run, self.options, self.job.selection
        types = relations_named(options.relation, selection.relationship_types)
        splits = {
            rule.id: split
            for rule in run[RULES]
            if (split := split_of(rule)).is_link
            and (not options.relation or selection.type_of(split.consequent[0].label) in types)
        }
        if not splits:
            raise InputError(
                f"{run.id or 'This run'} has no link rule: none whose consequent is one edge"
                f"{' of that type' if options.relation else ''} between two vertices of its "
                "antecedent. Use `mine rules` on one graph, with 3 edges or more, "
                "and perhaps a lower --min-support or --min-confidence."
            )
        view, graph, wanted = _opened(self, nodes, [])
        predictor = LinkPredictor(graph, splits)
        if wanted is None:
            refuse_too_many(options, predictor.unjoined_pairs)
        links = predictor.best(options.limit or None, wanted, np.argsort(view.by_id))
        behind = predictor.reasons(links)
        for link in links:
            ends, firings = (view.ids[link.source], view.ids[link.target]), behind[link]
            reasons = self.best_reasons(_reasons(firings, view))
            yield PredictedLink(*ends, link.label, link.score, len(firings), reasons)


class ValueScorer(Scorer[ValueOptions]):
    def predictions(self, nodes: list[str] | None) -> Iterator[Prediction]:
        run, options, dataset = self.run, self.options, self.job.dataset
        chosen = options.attributes or run.record.options.get("attributes") or dataset.attributes
        if not (targets := columns.attribute_keys(dataset, chosen)):
            raise InputError(f"{dataset.name} has no attribute to predict.")
        view, graph, wanted = _opened(self, nodes, targets)
        patterns = [shape_of(p) for p in run[PATTERNS] if len(p.edges) <= options.max_edges]
        for attribute in self._with_gaps(view, graph, targets):
            predictor = AttributePredictor(graph, patterns, attribute)
            used = (attribute_result(attribute, one, PREDICTION_RULES) for one in predictor.rules)
            self.new_rules = [*self.new_rules, *used]
            values = sorted(predictor.best(wanted), key=lambda v: (-v.score, view.ids[v.vertex]))
            values = values[: options.limit or None]
            behind = predictor.reasons(values)
            for score, vertex, column in values:
                cell = view.ids[vertex], attribute, predictor.consequent.values[column]
                reasons = self.best_reasons(_reasons(behind[vertex], view))
                yield PredictedValue(*cell, score, len(behind[vertex]), reasons)

    def _with_gaps(self, view: ViewWithIds, graph: SparseGraph, targets: list[str]) -> list[str]:
        """The targets that some node lacks. Unless they were named, they must be categories."""
        lacking = [one for one in targets if not graph.ties[one].known.all()]
        cells, are_named = view.vertices.attributes, self.options.attributes
        skipped = [one for one in lacking if not (are_named or columns.is_categorical(cells[one]))]
        if skipped:
            self.run.progress.note(
                f"Not predicted, as they are no categories: {', '.join(skipped)}. "
                "To try them, name them with --attributes."
            )
        tried, kept = ([one for one in some if one not in skipped] for some in (targets, lacking))
        cause = "no rule pairs a missing one with a known one" if kept else "none is missing"
        self.why_none = f"No value of {', '.join(tried)} to predict: {cause}" if tried else None
        return kept


def _opened(
    scorer: Scorer[Any], nodes: list[str] | None, attributes: list[str]
) -> tuple[ViewWithIds, SparseGraph, Array | None]:
    """The data with these attributes too, the same as matrices, and the vertices of the nodes."""
    view = view_of(scorer.run, scorer.job, scorer.options.matcher, attributes)
    return view, SparseGraph(view), None if nodes is None else view.find(nodes, ())


def _reasons(firings: list[Firing], view: ViewWithIds) -> Iterator[Reason]:
    for rule, ways, witness in firings:
        nodes = {vertex_name(position): view.ids[vertex] for position, vertex in enumerate(witness)}
        counts = rule.frequency
        yield Reason(rule.id, rule.text, rule.pair_confidence, counts.lift, ways, nodes, *counts)
