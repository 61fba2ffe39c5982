"""Predicting missing values and links from the typed rules of `discover` or `check`."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from graphlode.datasets import columns
from graphlode.errors import unknown
from graphlode.matching.typed.steps import Step
from graphlode.mining.discovery.applying import applied
from graphlode.mining.discovery.filling import Fills, fills_of
from graphlode.mining.discovery.opening import OpenGraph
from graphlode.mining.discovery.results import RULES, DiscoveredRule
from graphlode.mining.links.opening import relations_named
from graphlode.mining.prediction.options import (
    PredictionOptions,
    ValueOptions,
    among_those_asked,
    wanted_ids,
)
from graphlode.mining.prediction.storing import store_predictions
from graphlode.patterns.frequency import Frequency
from graphlode.patterns.typed.values import plain
from graphlode.results.predictions import (
    PredictedLink,
    PredictedValue,
    Prediction,
    Reason,
)
from graphlode.results.tables import RunResults


class _Offer(NamedTuple):
    """One rule's value for one gap."""

    rule: DiscoveredRule
    fills: Fills
    row: int

    @property
    def confidence(self) -> float:
        """Kept below 1, the more so the fewer subjects the rule has been seen at."""
        return self.rule.holds / (self.rule.applies + 1)

    @property
    def value(self) -> int:
        return int(self.fills.values[self.row])


def predict_by_typed_rules(run: RunResults, options: PredictionOptions) -> list[Prediction]:
    """Values if the options are those of values, and else links. The likeliest come first."""
    rules = [rule for rule in run[RULES] if rule.kind not in ("order", "count")]
    with applied(run, rules, options) as (graph, typed):
        if options.save:
            graph.job.fingerprint(None, run.record.options.get("ignore"))
        is_wanted, nodes = _wanted_fields(graph, options), _wanted_nodes(run, graph, options)
        offers: dict[tuple[object, ...], list[_Offer]] = defaultdict(list)
        for rule, form in zip(rules, typed, strict=True):
            for fills in fills_of(graph.matcher, form):
                for row in _rows(fills, nodes) if is_wanted(fills.field) else ():
                    one_of_many = fills.values[row] if rule.kind == "link" else None
                    offers[fills.field, fills.subjects[row], one_of_many].append(
                        _Offer(rule, fills, row)
                    )
        made = (_prediction(graph, some, options.reasons) for some in offers.values())
        ranked = sorted(made, key=lambda one: (-one.score, *map(str, list(vars(one).values())[:3])))
        predictions = list({one.id: one for one in ranked}.values())[: options.limit or None]
    if not predictions:
        run.progress.note(f"Nothing to predict: the rules fill no gap{among_those_asked(options)}")
    if options.save and run.id:
        data = graph.matcher.graph
        node_ids = {data.id_of(node): int(data.node_ids[node]) for node in range(1, data.size)}
        store_predictions(run, graph.job, predictions, node_ids)
    return predictions


def _wanted_fields(graph: OpenGraph, options: PredictionOptions) -> Callable[[object], bool]:
    if not isinstance(options, ValueOptions):
        known = graph.job.selection.relationship_types
        types = relations_named(getattr(options, "relation", None), known)
        return lambda field: isinstance(field, Step) and field.type in types
    keys = options.attributes and columns.attribute_keys(graph.job.dataset, options.attributes)
    return lambda field: isinstance(field, str) and (not keys or field in keys)


def _wanted_nodes(
    run: RunResults, graph: OpenGraph, options: PredictionOptions
) -> list[int] | None:
    if options.nodes is None:
        return None
    data, nodes = graph.matcher.graph, []
    for id in wanted_ids(options.nodes, run.names):
        if not (found := [node for node in data.node_with_id[data.values.codes_of(id)] if node]):
            raise unknown("node with the id", id, run.names.values())
        nodes += found
    return nodes


def _rows(fills: Fills, nodes: Sequence[int] | None) -> Iterator[int]:
    if nodes is None:
        return iter(range(len(fills.subjects)))
    at_end = np.isin(fills.values, nodes) & isinstance(fills.field, Step)
    return iter(np.flatnonzero(np.isin(fills.subjects, nodes) | at_end).tolist())


def _prediction(graph: OpenGraph, offers: list[_Offer], most_reasons: int) -> Prediction:
    """The surest rule's value. Its score is lower if another rule offers something else."""
    data = graph.matcher.graph
    best = max(offers, key=lambda offer: offer.confidence)
    agreeing = sorted(
        (one for one in offers if one.value == best.value), key=lambda one: -one.confidence
    )
    rival = max((one.confidence for one in offers if one.value != best.value), default=0)
    score = best.confidence * (1 - rival) / (1 - best.confidence * rival)

    def reason(offer: _Offer) -> Reason:
        rule = offer.rule
        frequency = Frequency(rule.holds, rule.applies, rule.base_rate)
        nodes = {name: column[offer.row] for name, column in offer.fills.witnesses.items()}
        witness = {name: data.id_of(node) for name, node in nodes.items() if name.isidentifier()}
        return Reason(rule.id, rule.text, frequency.share, frequency.lift, 1, witness, *frequency)

    rest = score, len(agreeing), tuple(map(reason, agreeing[: most_reasons or None]))
    subject, field = data.id_of(best.fills.subjects[best.row]), best.fills.field
    if isinstance(field, str):
        return PredictedValue(subject, field, plain(data.values[best.value]), *rest)
    ends = subject, data.id_of(best.value)
    source, target = reversed(ends) if field.direction == "in" else ends
    return PredictedLink(source, target, graph.job.selection.edge_label_of(field.type or ""), *rest)
