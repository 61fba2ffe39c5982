"""Applying a run's rules to its data: missing links, missing values and exceptions.

Every run imports this module, and scipy is slow to import, so each function fetches what it needs.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from graphlode.datasets import columns, labelling
from graphlode.datasets.attaching import refreshed
from graphlode.errors import InputError
from graphlode.matching.graph.node_types import NodeTypes
from graphlode.mining.prediction.options import (
    ExceptionOptions,
    LinkOptions,
    PredictionOptions,
    ValueOptions,
)
from graphlode.mining.prediction.results import PredictedLink, PredictedValue, Prediction, Reason
from graphlode.options import names
from graphlode.patterns.pattern import ends
from graphlode.patterns.text import vertex_name
from graphlode.progress import Progress
from graphlode.results.patterns import MinedRule
from graphlode.results.rows import Rows
from graphlode.runs.advice import wrong_kind
from graphlode.runs.options import MatcherOptions
from graphlode.runs.views import View, all_or_nothing
from graphlode.stopping import Stop
from graphlode.store.datasets.names import ids_of
from graphlode.store.datasets.records import DatasetRecord, current_dataset
from graphlode.store.datasets.type_codes import read_type_codes
from graphlode.store.results.predictions import (
    read_attribute_rule,
    save_attribute_rules,
    save_predictions,
)
from graphlode.store.results.runs import list_runs

if TYPE_CHECKING:
    from graphlode.api.run import Run
    from graphlode.mining.prediction.reasons import Firing

_LINK_COLUMNS = ("id", "source", "target", "label", "score", "rules_fired", "because")
_VALUE_COLUMNS = ("id", "node", "attribute", "value", "score", "rules_fired", "because")


def predict_links(run: "Run", options: LinkOptions) -> Rows[PredictedLink]:
    from graphlode.mining.prediction.links import LinkPredictor
    from graphlode.mining.rules.pairs import Network

    _dataset(run)
    splits = [(rule.id, rule._split) for rule in run.rules if rule._split.is_link]
    if not splits:
        raise InputError(
            f"{run.id or 'This run'} has no link rule: none whose consequent is one edge between "
            "two vertices of its antecedent. Use `mine rules` on one graph, with 3 edges or more, "
            "and perhaps a lower --min-support or --min-confidence."
        )
    with _opened(run, options) as (view, stop):
        network = Network(view.matcher, view.vertices, view.edges, stop, _types(run, view))
        predictor = LinkPredictor(network, splits, run._progress)
        wanted = _wanted(run, view, options)
        links = predictor.best(options.limit or None, wanted, np.argsort(view.by_id))
        behind = predictor.reasons(links)
    predictions = [
        PredictedLink(
            view.ids[link.source],
            view.ids[link.target],
            link.label,
            link.score,
            *_explained(behind[link], view, options),
        )
        for link in links
    ]
    if not predictions:
        run._progress.note("No link to predict: the rules fire for no pair that is unjoined.")
    _save(run, view, predictions, options)
    return Rows(predictions, _LINK_COLUMNS, PredictedLink.to_dict)


def predict_values(run: "Run", options: ValueOptions) -> Rows[PredictedValue]:
    from graphlode.mining.prediction.attributes import AttributePredictor
    from graphlode.mining.rules.attribute_rules import described
    from graphlode.mining.rules.pairs import Network

    dataset = _dataset(run)
    chosen = options.attributes or run.options.get("attributes") or dataset.attributes
    if not (targets := columns.attribute_keys(dataset, chosen)):
        raise InputError(f"{dataset.name} has no attribute to predict.")
    patterns = [p._pattern for p in run.patterns if len(p.edges) <= options.max_edges]
    predictions: list[PredictedValue] = []
    rules: list[dict[str, Any]] = []
    with _opened(run, options, targets) as (view, stop):
        network = Network(view.matcher, view.vertices, view.edges, stop, _types(run, view))
        wanted = _wanted(run, view, options)
        for attribute in targets:
            categorical = options.attributes or columns.is_categorical(
                view.vertices.attributes[attribute]
            )
            if network.ties[attribute].known.all() or not categorical:
                continue
            predictor = AttributePredictor(network, patterns, attribute, run._progress)
            values = sorted(predictor.best(wanted), key=lambda v: (-v.score, view.ids[v.vertex]))
            values = values[: options.limit or None]
            behind = predictor.reasons(values)
            predictions += [
                PredictedValue(
                    view.ids[value.vertex],
                    attribute,
                    predictor.question.values[value.column],
                    value.score,
                    *_explained(behind[value.vertex], view, options),
                )
                for value in values
            ]
            rules += [described(attribute, rule) for rule in predictor.rules]
    predictions.sort(key=lambda one: (-one.score, one.node, one.attribute))
    predictions = predictions[: options.limit or None]
    if not predictions:
        missing = any(not network.ties[attribute].known.all() for attribute in targets)
        cause = "no rule pairs a missing one with a known one" if missing else "none is missing"
        run._progress.note(f"No value of {', '.join(targets)} to predict: {cause}.")
    if options.save and run.id:
        save_attribute_rules(run._connection, run.id, rules)
    _save(run, view, predictions, options)
    return Rows(predictions, _VALUE_COLUMNS, PredictedValue.to_dict)


def find_exceptions(
    run: "Run", rule: MinedRule | str, options: ExceptionOptions
) -> Rows[dict[str, str]]:
    from graphlode.mining.rules.exceptions import disagreements, exceptions

    _dataset(run)
    stored = isinstance(rule, str) and run.id and read_attribute_rule(run._connection, run.id, rule)
    result = run.result(stored["antecedent"] if stored else rule) if isinstance(rule, str) else rule
    with _opened(run, options, [stored["attribute"]] if stored else []) as (view, _):
        if isinstance(result, MinedRule):
            antecedent = result._split.antecedent
            found = exceptions(view.matcher, result._split)
        elif stored:
            antecedent, cells = result.edges, view.vertices.attributes[stored["attribute"]]
            found = disagreements(view.matcher, result._pattern, stored["positions"], cells)
        else:
            raise InputError(f"{result.id} is a pattern, and only a rule has exceptions.")
        rows = [
            {vertex_name(position): view.ids[vertex] for position, vertex in witness.items()}
            for witness in islice(found, options.limit or None)
        ]
    rows.sort(key=lambda row: list(row.values()))
    return Rows(rows, list(map(vertex_name, sorted(ends(antecedent)))))


def _dataset(run: "Run") -> DatasetRecord:
    if run.miner in ("evaluation", "properties"):
        what = "an evaluation" if run.miner == "evaluation" else "a run of `properties`"
        raise InputError(
            f"{run.id or 'This run'} is {what}, and has no rules or patterns to apply. "
            "Name a run of `graphlode mine`; `graphlode runs` lists them."
        )
    dataset = refreshed(
        run._connection, Progress(visible=False), current_dataset(run._connection, run.dataset)
    )
    if not dataset.kind == run.kind == "graph":
        raise wrong_kind(dataset, "Applying rules", ["graph"])
    return dataset


@contextmanager
def _opened(
    run: "Run", options: MatcherOptions, more: Sequence[str] = ()
) -> Iterator[tuple[View, Stop]]:
    """The run's data as it is now, under the run's labels."""
    dataset = _dataset(run)
    run._progress.note(f"Applying {run.id or 'the run'} to {dataset.name}.")
    selection = replace(dataset.selection, directed=run.options["directed"])
    attributes = list(dict.fromkeys([*(run.options.get("attributes") or ()), *more]))
    if run.id and any(
        other.id == run.id and other.outdated for other in list_runs(run._connection)
    ):
        run._progress.note(
            f"{dataset.name} was replaced after {run.id}. Its rules meet the new data."
        )
        labelling.checked_label_keys(run._connection, dataset, run.options["label"])
        columns.attribute_keys(dataset, attributes)
    options = replace(options, matcher=options.matcher or run.matcher)
    with all_or_nothing(options) as stop:
        labels = columns.stored_label_keys(dataset, run.options["label"])
        view = View(run._connection, selection, labels, attributes, options, stop, run._progress)
        yield view, stop


def _types(run: "Run", view: View) -> NodeTypes:
    codes = read_type_codes(run._connection, _dataset(run), view.vertices.node_ids)
    return NodeTypes(view.vertices.spans, codes)


def _wanted(run: "Run", view: View, options: PredictionOptions) -> np.ndarray | None:
    """The vertices of --nodes, which are given by id or by name."""
    if options.nodes is None:
        return None
    is_one_name = isinstance(options.nodes, str) and options.nodes in run.names.values()
    typed = [options.nodes] if is_one_name else names(options.nodes)  # a name may hold a comma
    return view.find(ids_of(typed, run.names), run.names.values())


def _explained(
    firings: list["Firing"], view: View, options: PredictionOptions
) -> tuple[int, tuple[Reason, ...]]:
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
    run: "Run", view: View, predictions: Sequence[Prediction], options: PredictionOptions
) -> None:
    if options.save and run.id:
        node_ids = dict(zip(view.ids, view.vertices.node_ids.tolist(), strict=True))
        save_predictions(run._connection, run.id, view.selection, predictions, node_ids, run.names)
