"""Predicting the missing links and values of a run's data set, and storing them with the run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphlode.datasets import columns
from graphlode.errors import InputError
from graphlode.mining.association.attribute_rules import described
from graphlode.mining.association.exceptions import applied, dataset_of
from graphlode.mining.association.pair_rules import Firing
from graphlode.mining.association.results import RULES, AttributeRule, split_of
from graphlode.mining.association.sparse_graph import SparseGraph
from graphlode.mining.links import results as link_rules
from graphlode.mining.links.knowledge_graph import relations_named
from graphlode.mining.prediction.attributes import AttributePredictor
from graphlode.mining.prediction.completion.scorer import predict_by_link_rules
from graphlode.mining.prediction.links import LinkPredictor
from graphlode.mining.prediction.options import (
    LinkOptions,
    PredictionOptions,
    ValueOptions,
    among_those_asked,
    refuse_too_many,
    wanted_ids,
)
from graphlode.mining.prediction.storing import store_predictions
from graphlode.mining.prediction.typed import predict_by_typed_rules
from graphlode.patterns.printer import vertex_name
from graphlode.results.patterns import PATTERNS, shape_of
from graphlode.results.predictions import (
    PredictedLink,
    PredictedValue,
    Prediction,
    Reason,
)
from graphlode.results.rows import Rows
from graphlode.results.tables import RunResults
from graphlode.rules import findings as discovery
from graphlode.runs.view import ViewWithIds

_LINK_COLUMNS = ("id", "source", "target", "label", "score", "rules_fired", "because")
_VALUE_COLUMNS = ("id", "node", "attribute", "value", "score", "rules_fired", "because")


def predict_links(run: RunResults, options: LinkOptions) -> Rows[PredictedLink]:
    if discovery.RULES in run.tables:
        by_typed_rules: list[Any] = predict_by_typed_rules(run, options)
        return Rows(by_typed_rules, _LINK_COLUMNS, PredictedLink.to_dict)
    if link_rules.RULES in run.tables:
        return Rows(predict_by_link_rules(run, options), _LINK_COLUMNS, PredictedLink.to_dict)
    selection = dataset_of(run).selection
    types = relations_named(options.relation, selection.relationship_types)
    splits = [
        (rule.id, split)
        for rule in run[RULES]
        if (split := split_of(rule)).is_link
        and (not options.relation or selection.type_of(split.consequent[0].label) in types)
    ]
    if not splits:
        raise InputError(
            f"{run.id or 'This run'} has no link rule: none whose consequent is one edge"
            f"{' of that type' if options.relation else ''} between "
            "two vertices of its antecedent. Use `mine rules` on one graph, with 3 edges or more, "
            "and perhaps a lower --min-support or --min-confidence."
        )
    with applied(run, options) as view:
        graph = _graph(view)
        predictor = LinkPredictor(graph, splits, run.progress)
        if (wanted := _wanted(run, view, options)) is None:
            refuse_too_many(options, predictor.unjoined_pairs)
        links = predictor.best(options.limit or None, wanted, np.argsort(view.by_id))
        behind = predictor.reasons(links)
    predictions = [
        PredictedLink(
            view.ids[link.source],
            view.ids[link.target],
            link.label,
            link.score,
            *_reasons(behind[link], view, options),
        )
        for link in links
    ]
    if not predictions:
        run.progress.note(
            f"No link to predict: the rules fire for no unjoined pair{among_those_asked(options)}"
        )
    _save(run, view, predictions, options)
    return Rows(predictions, _LINK_COLUMNS, PredictedLink.to_dict)


def predict_values(run: RunResults, options: ValueOptions) -> Rows[PredictedValue]:
    if discovery.RULES in run.tables:
        by_typed_rules: list[Any] = predict_by_typed_rules(run, options)
        return Rows(by_typed_rules, _VALUE_COLUMNS, PredictedValue.to_dict)
    if link_rules.RULES in run.tables:
        raise InputError(
            f"{run.id or 'This run'} has link rules, which conclude no attribute. "
            "Use `predict links` with it, or name a run of `discover` or `mine rules`."
        )
    dataset = dataset_of(run)
    chosen = options.attributes or run.record.options.get("attributes") or dataset.attributes
    if not (targets := columns.attribute_keys(dataset, chosen)):
        raise InputError(f"{dataset.name} has no attribute to predict.")
    patterns = [shape_of(p) for p in run[PATTERNS] if len(p.edges) <= options.max_edges]
    predictions: list[PredictedValue] = []
    rules: list[AttributeRule] = []
    skipped: list[str] = []
    with applied(run, options, targets) as view:
        graph = _graph(view)
        wanted = _wanted(run, view, options)
        for attribute in targets:
            categorical = options.attributes or columns.is_categorical(
                view.vertices.attributes[attribute]
            )
            if graph.ties[attribute].known.all():
                continue
            if not categorical:
                skipped.append(attribute)
                continue
            predictor = AttributePredictor(graph, patterns, attribute, run.progress)
            values = sorted(predictor.best(wanted), key=lambda v: (-v.score, view.ids[v.vertex]))
            values = values[: options.limit or None]
            behind = predictor.reasons(values)
            predictions += [
                PredictedValue(
                    view.ids[value.vertex],
                    attribute,
                    predictor.consequent.values[value.column],
                    value.score,
                    *_reasons(behind[value.vertex], view, options),
                )
                for value in values
            ]
            rules += [described(attribute, rule) for rule in predictor.rules]
    predictions.sort(key=lambda one: (-one.score, one.node, one.attribute))
    predictions = predictions[: options.limit or None]
    if skipped:
        run.progress.note(
            f"Not predicted, as they are no categories: {', '.join(skipped)}. "
            "To try them, name them with --attributes."
        )
    if not predictions and (targets := [one for one in targets if one not in skipped]):
        missing = any(not graph.ties[attribute].known.all() for attribute in targets)
        cause = "no rule pairs a missing one with a known one" if missing else "none is missing"
        run.progress.note(
            f"No value of {', '.join(targets)} to predict: {cause}{among_those_asked(options)}"
        )
    _save(run, view, predictions, options, rules)
    return Rows(predictions, _VALUE_COLUMNS, PredictedValue.to_dict)


def _graph(view: ViewWithIds) -> SparseGraph:
    return SparseGraph(view.matcher, view.vertices, view.edges, view.job.stop, view.types)


def _wanted(run: RunResults, view: ViewWithIds, options: PredictionOptions) -> np.ndarray | None:
    """The vertices of --nodes, which are given by id or by name."""
    if options.nodes is None:
        return None
    return view.find(wanted_ids(options.nodes, run.names), run.names.values())


def _reasons(
    firings: list[Firing], view: ViewWithIds, options: PredictionOptions
) -> tuple[int, tuple[Reason, ...]]:
    """How many rules fired, and the best of them."""
    return len(firings), tuple(
        Reason(
            rule.id,
            rule.text,
            rule.pair_confidence,
            rule.frequency.lift,
            ways,
            {vertex_name(position): view.ids[vertex] for position, vertex in enumerate(witness)},
            *rule.frequency,
        )
        for rule, ways, witness in firings[: options.reasons or None]
    )


def _save(
    run: RunResults,
    view: ViewWithIds,
    predictions: Sequence[Prediction],
    options: PredictionOptions,
    rules: Sequence[AttributeRule] = (),
) -> None:
    if options.save and run.id:
        node_ids = dict(zip(view.ids, view.vertices.node_ids.tolist(), strict=True))
        store_predictions(run, view.job, predictions, node_ids, [rule.to_dict() for rule in rules])
