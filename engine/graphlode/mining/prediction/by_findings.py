"""Predicting missing values and links from the rules of `discover` or `check`."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from graphlode.datasets import columns
from graphlode.matching.rules.verdicts import NodeValue
from graphlode.mining.links.knowledge_graph import relations_named
from graphlode.mining.prediction.gaps import Fill, MissingStep, fills_of
from graphlode.mining.prediction.options import LinkOptions, PredictionOptions
from graphlode.mining.prediction.scorer import Scorer, reason_of
from graphlode.patterns.cypher_values import plain
from graphlode.results.predictions import PredictedLink, PredictedValue, Prediction
from graphlode.rules.counts import each_in_order
from graphlode.rules.exceptions import read_on_data
from graphlode.rules.finding_tables import RULES
from graphlode.rules.kinds import all_kinds
from graphlode.rules.rule import Rule


class _Offer(NamedTuple):
    """One rule's value for one gap."""

    rule: Rule
    fill: Fill

    @property
    def confidence(self) -> float:
        """Kept below 1, the more so the fewer subjects the rule has been seen at."""
        return float(self.rule.holds / (self.rule.applies + 1))


class FindingScorer(Scorer[PredictionOptions]):
    """The surest rule gives the value. With its confidence p, and that of the surest rule that
    offers something else q, the score is p(1 - q) / (1 - pq): so 0.9 against 0.8 gives 0.64.
    """

    why_none = "Nothing to predict: the rules fill no gap"

    def predictions(self, nodes: list[str] | None) -> Iterator[Prediction]:
        run, job, is_wanted = self.run, self.job, self._wanted_fields()
        if self.options.save:
            job.fingerprint(None, run.record.options.get("ignore"))
        rules = [rule for rule in run[RULES] if all_kinds()[rule.kind].fills_gaps]
        profile, trees = read_on_data(run, job, rules)
        fills = each_in_order(
            lambda one: list(fills_of(profile, one, is_wanted)), trees, job.threads
        )
        offers: dict[tuple[object, ...], dict[object, _Offer]] = defaultdict(dict)
        for rule, tree, some in zip(rules, trees, fills, strict=True):
            for fill in some:
                ends = {one.id for one in (fill.subject, fill.value) if isinstance(one, NodeValue)}
                if nodes is None or not ends.isdisjoint(nodes):
                    # A node may lack many links of one type, but only one value of a field.
                    gap = fill.field, fill.subject, tree.concludes_a_pattern and fill.value
                    offers[gap].setdefault((rule.id, fill.value), _Offer(rule, fill))
        return (self._prediction(list(some.values())) for some in offers.values())

    def _wanted_fields(self) -> Callable[[object], bool]:
        options, job = self.options, self.job
        if isinstance(options, LinkOptions):
            types = relations_named(options.relation, job.selection.relationship_types)
            return lambda field: isinstance(field, MissingStep) and field.type in types
        named = getattr(options, "attributes", None)
        keys = named and columns.attribute_keys(job.dataset, named)
        return lambda field: isinstance(field, str) and (not keys or field in keys)

    def _prediction(self, offers: list[_Offer]) -> Prediction:
        best = max(offers, key=lambda offer: offer.confidence)
        field, subject, value, _ = best.fill
        agreeing = sorted((o for o in offers if o.fill.value == value), key=lambda o: -o.confidence)
        rival = max((one.confidence for one in offers if one.fill.value != value), default=0)
        score = best.confidence * (1 - rival) / (1 - best.confidence * rival)
        reasons = (
            reason_of(rule, 1, {name: node.id for name, node in fill.witness.items()})
            for rule, fill in agreeing
        )
        rest = score, len(agreeing), self.best_reasons(reasons)
        if isinstance(field, str):
            return PredictedValue(subject.id, field, plain(getattr(value, "id", value)), *rest)
        source, target = (value, subject) if field.direction == "in" else (subject, value)
        label = self.job.selection.edge_label_of(field.type or "")
        return PredictedLink(source.id, target.id, label, *rest)
