"""`predict links` from a run of `mine links`. The first question fits a model, which is kept."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.links.facts import Facts
from graphlode.mining.links.knowledge_graph import KnowledgeGraph
from graphlode.mining.links.results import RULES
from graphlode.mining.prediction.completion.answers import (
    Answer,
    Answers,
    FiredReading,
    firings_behind,
    witness,
)
from graphlode.mining.prediction.completion.evidence import FEATURES, Evidence
from graphlode.mining.prediction.completion.firings import RulesByStep
from graphlode.mining.prediction.completion.model import Model, trained
from graphlode.mining.prediction.completion.weights import rule_weights
from graphlode.mining.prediction.options import LinkOptions, refuse_too_many
from graphlode.mining.prediction.scorer import Scorer, reason_of
from graphlode.results.predictions import PredictedLink, Prediction, Reason
from graphlode.results.tables import RunResults
from graphlode.runs.job import Job
from graphlode.store.results.predictions import read_model

_SHARE_HELD_OUT = 0.1
_MOST_HELD_OUT = 20_000


class _Prepared:
    """A run's rules on its data, and the model that ranks their links once that is there."""

    def __init__(self, run: RunResults, job: Job) -> None:
        self.graph = KnowledgeGraph(job)
        self.listed = run[RULES]
        self.rules, self.ranks = self.graph.rule_set(self.listed)
        self.by_step = RulesByStep(self.graph.facts, self.rules, job.stop.check)
        self.model: Model | None = None
        self.unsaved_model: dict[str, Any] | None = None

    def open_model(self, run: RunResults, job: Job) -> Model:
        """One that was stored serves, unless the data now has other relationship types."""
        facts = self.graph.facts
        about = {"features": list(FEATURES), "relations": list(facts.relations)}
        stored = read_model(run.connection, run.id) if run.id else None
        if stored and all(stored[key] == value for key, value in about.items()):
            weights = np.array(stored["rule_weights"], np.float32).reshape(2, -1)[:, self.ranks]
            coefficients = np.reshape(stored["coefficients"], (facts.steps, -1))
            return Model(Evidence(self.by_step, weights.ravel()), coefficients)
        job.tell("Fitting the model that ranks links. This is done once for a run.")
        coefficients = self._coefficients(run, job)
        weights = rule_weights(self.by_step, job.progress)
        by_rank = np.zeros((2, len(self.listed)))
        by_rank[:, self.ranks] = weights.reshape(2, -1)
        arrays = {"coefficients": coefficients, "rule_weights": by_rank}
        self.unsaved_model = about | {key: array.ravel().tolist() for key, array in arrays.items()}
        return Model(Evidence(self.by_step, weights), coefficients)

    def _coefficients(self, run: RunResults, job: Job) -> Array:
        """Rules are mined again without some of the facts, to see how well they foretell those."""
        facts = self.graph.facts
        triples = np.random.default_rng(0).permutation(facts.triples, axis=1)
        count = min(int(triples.shape[1] * _SHARE_HELD_OUT), _MOST_HELD_OUT)
        rest = Facts(facts.size, facts.relations, triples[:, count:], facts.directed)
        names = map(facts.relation_of, set(self.rules.heads))
        heads = sorted({self.graph.relation_of[name] for name in names})
        # A run that was stopped may not have come to its longest paths.
        wishes = replace(
            self.graph.wishes(run.record.options | {"head": None}),
            heads=heads,
            max_edges=1 + max((sum(map(len, rule.body)) for rule in self.rules.paths), default=1),
        )
        held_out = triples[:, :count][:, np.isin(triples[1, :count], heads)]
        return trained(rest, held_out, wishes, job.stop, job.progress).coefficients


_latest: dict[str, _Prepared] = {}
"""By the state of its run and its data, so that the next question need not read them again."""


class CompletionScorer(Scorer[LinkOptions]):
    why_none = "No link to predict: the rules fire for no pair that lacks their head"

    def predictions(self, nodes: list[str] | None) -> Iterator[Prediction]:
        options, prepared = self.options, self._prepared()
        graph, facts, heads = prepared.graph, prepared.graph.facts, prepared.rules.heads
        forward = facts.forward(np.array(graph.relations_called(options.relation)))
        steps = sorted({*forward, *facts.inverse[forward]} & {*heads, *facts.inverse[heads]})
        if nodes is None:
            holds, applies = prepared.rules.counts[:, np.isin(heads, steps)]
            refuse_too_many(options, int((applies - holds).sum()))
        if not steps:
            return
        model = prepared.model = prepared.model or prepared.open_model(self.run, self.job)
        if options.save:
            self.new_model, prepared.unsaved_model = prepared.unsaved_model, None
        answers = Answers(model, options.limit or None, self.job.progress)
        if nodes is None:
            answers.ask_everywhere(steps)
        else:
            asked = np.unique([graph.node_of[id] for id in nodes]).astype(np.int64)
            for step in steps:
                answers.ask(int(step), asked)
        behind = firings_behind(model, best := answers.best())
        yield from (self._prediction(prepared, model, one, behind[one]) for one in best)

    def _prepared(self) -> _Prepared:
        state = repr((self.run.record.id, self.job.dataset.mark, self.job.fingerprint(())))
        if state not in _latest:
            _latest.clear()
            _latest[state] = _Prepared(self.run, self.job)
        _latest[state].by_step.check = self.job.stop.check
        return _latest[state]

    def _prediction(
        self, prepared: _Prepared, model: Model, answer: Answer, firings: list[FiredReading]
    ) -> PredictedLink:
        facts, ids = prepared.graph.facts, prepared.graph.ids

        def reason(firing: FiredReading) -> Reason:
            rule = prepared.listed[int(prepared.ranks[firing.reading % len(prepared.rules)])]
            nodes = {name: ids[node] for name, node in witness(model, answer, firing).items()}
            return reason_of(rule, firing.paths, nodes)

        source, target = answer.source, answer.target
        if facts.is_backward(answer.step) or (not facts.directed and target < source):
            source, target = target, source
        label = self.job.selection.edge_label_of(facts.relation_of(answer.step))
        reasons = self.best_reasons(map(reason, firings))
        return PredictedLink(ids[source], ids[target], label, answer.score, len(firings), reasons)
