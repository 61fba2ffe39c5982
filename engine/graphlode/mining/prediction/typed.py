"""Predicting missing values and links from the typed rules of `discover` or `check`."""

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from graphlode.datasets import columns
from graphlode.errors import unknown
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import NodeValue
from graphlode.mining.links.knowledge_graph import relations_named
from graphlode.mining.prediction.gaps import Fill, Step, fills_of
from graphlode.mining.prediction.options import (
    PredictionOptions,
    ValueOptions,
    among_those_asked,
    wanted_ids,
)
from graphlode.mining.prediction.storing import store_predictions
from graphlode.patterns.cypher_values import plain
from graphlode.patterns.rules.frequency import Frequency
from graphlode.patterns.rules.tree import ID_KEY
from graphlode.results.predictions import PredictedLink, PredictedValue, Prediction, Reason
from graphlode.results.tables import RunResults
from graphlode.rules.counts import each_in_order
from graphlode.rules.exceptions import applied
from graphlode.rules.findings import RULES, DiscoveredRule
from graphlode.rules.suspects import nodes_with
from graphlode.runs.job import Job


class _Offer(NamedTuple):
    """One rule's value for one gap."""

    rule: DiscoveredRule
    fill: Fill

    @property
    def confidence(self) -> float:
        """Kept below 1, the more so the fewer subjects the rule has been seen at."""
        return self.rule.holds / (self.rule.applies + 1)


def predict_by_typed_rules(run: RunResults, options: PredictionOptions) -> list[Prediction]:
    """Values if the options are those of values, and else links. The likeliest come first."""
    rules = [rule for rule in run[RULES] if rule.kind not in ("order", "count")]
    offers: dict[tuple[object, ...], dict[object, _Offer]] = defaultdict(dict)
    with applied(run, rules, options) as (job, profile, typed):
        if options.save:
            job.fingerprint(None, run.record.options.get("ignore"))
        is_wanted, nodes = _wanted_fields(job, options), _wanted_nodes(run, profile, options)
        fills = each_in_order(
            lambda one: list(fills_of(profile, one, is_wanted)), typed, job.threads
        )
        for rule, some in zip(rules, fills, strict=True):
            for fill in some:
                ends = {one.id for one in (fill.subject, fill.value) if isinstance(one, NodeValue)}
                if nodes is None or nodes & ends:
                    gap = fill.field, fill.subject, fill.value if rule.kind == "link" else None
                    offers[gap].setdefault((rule.id, fill.value), _Offer(rule, fill))
    made = (_prediction(job, list(some.values()), options.reasons) for some in offers.values())
    ranked = sorted(made, key=lambda one: (-one.score, *map(str, list(vars(one).values())[:3])))
    predictions = list({one.id: one for one in ranked}.values())[: options.limit or None]
    if not predictions:
        run.progress.note(f"Nothing to predict: the rules fill no gap{among_those_asked(options)}")
    if options.save and run.id:
        every = (
            v for some in offers.values() for _, f in some.values() for v in (f.subject, f.value)
        )
        node_ids = {one.id: one.node for one in every if isinstance(one, NodeValue)}
        store_predictions(run, job, predictions, node_ids)
    return predictions


def _wanted_fields(job: Job, options: PredictionOptions) -> Callable[[object], bool]:
    if not isinstance(options, ValueOptions):
        types = relations_named(
            getattr(options, "relation", None), job.selection.relationship_types
        )
        return lambda field: isinstance(field, Step) and field.type in types
    keys = options.attributes and columns.attribute_keys(job.dataset, options.attributes)
    return lambda field: isinstance(field, str) and (not keys or field in keys)


def _wanted_nodes(run: RunResults, profile: Profile, options: PredictionOptions) -> set[str] | None:
    if options.nodes is None:
        return None
    ids = wanted_ids(options.nodes, run.names)
    found = {id for _, id in nodes_with(profile, (), ID_KEY, ids)}
    for id in (id for id in ids if id not in found):
        raise unknown("node with the id", id, run.names.values())
    return found


def _prediction(job: Job, offers: list[_Offer], most_reasons: int) -> Prediction:
    """The surest rule's value. Its score is lower if another rule offers something else."""
    best = max(offers, key=lambda offer: offer.confidence)
    field, subject, value, _ = best.fill
    agreeing = sorted((o for o in offers if o.fill.value == value), key=lambda o: -o.confidence)
    rival = max((one.confidence for one in offers if one.fill.value != value), default=0)
    score = best.confidence * (1 - rival) / (1 - best.confidence * rival)

    def reason(offer: _Offer) -> Reason:
        rule = offer.rule
        counts = Frequency(rule.holds, rule.applies, rule.base_rate or 0)
        witness = {name: node.id for name, node in offer.fill.witness.items()}
        return Reason(
            rule.id, rule.text, counts.share, counts.lift, 1, witness, *counts[:2], rule.base_rate
        )

    rest = score, len(agreeing), tuple(map(reason, agreeing[: most_reasons or None]))
    if isinstance(field, str):
        return PredictedValue(subject.id, field, plain(getattr(value, "id", value)), *rest)
    source, target = (value.id, subject.id) if field.direction == "in" else (subject.id, value.id)
    return PredictedLink(source, target, job.selection.edge_label_of(field.type or ""), *rest)
