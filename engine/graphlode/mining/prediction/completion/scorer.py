"""`predict links` from a run of `mine links`. The first question fits a model, which is kept."""

from dataclasses import replace
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.errors import unknown
from graphlode.matching.links.counts import ConstantRules, PathRule
from graphlode.matching.links.facts import Facts
from graphlode.mining.links.knowledge_graph import KnowledgeGraph
from graphlode.mining.links.results import RULES, LinkRule, frequency_of
from graphlode.mining.links.rule_miner import RuleSet
from graphlode.mining.prediction.completion.answers import (
    Answer,
    Answers,
    Firing,
    firings_behind,
    witness,
)
from graphlode.mining.prediction.completion.evidence import FEATURES, Evidence
from graphlode.mining.prediction.completion.firings import RulesByStep
from graphlode.mining.prediction.completion.model import Model, trained
from graphlode.mining.prediction.completion.weights import rule_weights
from graphlode.mining.prediction.options import (
    LinkOptions,
    among_those_asked,
    refuse_too_many,
    wanted_ids,
)
from graphlode.mining.prediction.storing import store_predictions
from graphlode.patterns.rules.clauses import parse_clause
from graphlode.results.predictions import PredictedLink, Reason
from graphlode.results.tables import RunResults
from graphlode.runs.job import Job
from graphlode.runs.stored_run_job import job_of
from graphlode.store.results.predictions import read_model

_SHARE_HELD_OUT = 0.1
_MOST_HELD_OUT = 20_000

_latest: dict[str, "_Completer"] = {}
"""By the state of its run and its data, so that the next question need not read them again."""


def predict_by_link_rules(run: RunResults, options: LinkOptions) -> list[PredictedLink]:
    job = job_of(run, options)
    with job.running():
        state = repr((run.record.id, job.dataset.mark, job.fingerprint(())))
        if (completer := _latest.get(state)) is None:
            _latest.clear()
            completer = _latest[state] = _Completer(run, job)
        predictions = completer.predictions(run, job, options)
    if not predictions:
        nowhere = f"no pair that lacks their head{among_those_asked(options)}"
        run.progress.note(f"No link to predict: the rules fire for {nowhere}")
    if options.save and run.id:
        completer.save(run, job, predictions)
    return predictions


class _Completer:
    def __init__(self, run: RunResults, job: Job) -> None:
        self._graph = KnowledgeGraph(job)
        self._listed = run[RULES]
        self._rules, self._ranks = _numbered(self._graph, list(self._listed))
        self._by_step = RulesByStep(self._graph.facts, self._rules, job.stop.check)
        self._model: Model | None = None
        self._unsaved: dict[str, Any] | None = None

    def predictions(self, run: RunResults, job: Job, options: LinkOptions) -> list[PredictedLink]:
        graph, facts = self._graph, self._graph.facts
        self._by_step.check = job.stop.check
        forward = facts.forward(np.array(graph.relations_called(options.relation)))
        heads = self._rules.heads
        steps = sorted({*forward, *facts.inverse[forward]} & {*heads, *facts.inverse[heads]})
        nodes = self._nodes(run, options)
        if nodes is None:
            holds, applies = self._rules.counts[:, np.isin(heads, steps)]
            refuse_too_many(options, int((applies - holds).sum()))
        if not steps:
            return []
        model = self._model = self._model or self._open_model(run, job)
        answers = Answers(model, options.limit or None, job.progress)
        if nodes is None:
            answers.ask_everywhere(steps)
        for step in steps if nodes is not None else ():
            answers.ask(int(step), nodes)
        behind = firings_behind(model, best := answers.best())
        return [self._prediction(job, model, one, behind[one], options.reasons) for one in best]

    def _nodes(self, run: RunResults, options: LinkOptions) -> Any:
        if options.nodes is None:
            return None
        node_of = self._graph.node_of
        for id in (ids := wanted_ids(options.nodes, run.names)):
            if id not in node_of:
                raise unknown("node with the id", id, [*run.names.values(), *node_of])
        return np.unique([node_of[id] for id in ids]).astype(np.int64)

    def _prediction(
        self, job: Job, model: Model, answer: Answer, firings: list[Firing], most_reasons: int
    ) -> PredictedLink:
        facts, ids = self._graph.facts, self._graph.ids

        def reason(firing: Firing) -> Reason:
            rule = self._listed[int(self._ranks[firing.reading % len(self._rules)])]
            nodes = {name: ids[node] for name, node in witness(model, answer, firing).items()}
            counts = frequency_of(rule)
            return Reason(
                rule.id, rule.text, counts.share, counts.lift, firing.paths, nodes, *counts
            )

        source, target = answer.source, answer.target
        if facts.is_backward(answer.step) or (not facts.directed and target < source):
            source, target = target, source
        label = job.selection.edge_label_of(facts.relation_of(answer.step))
        reasons = tuple(map(reason, firings[: most_reasons or None]))
        return PredictedLink(ids[source], ids[target], label, answer.score, len(firings), reasons)

    def _open_model(self, run: RunResults, job: Job) -> Model:
        """One that was stored serves, unless the data now has other relationship types."""
        facts = self._graph.facts
        about = {"features": list(FEATURES), "relations": list(facts.relations)}
        stored = read_model(run.connection, run.id) if run.id else None
        if stored and all(stored[key] == value for key, value in about.items()):
            weights = np.array(stored["rule_weights"], np.float32).reshape(2, -1)[:, self._ranks]
            coefficients = np.reshape(stored["coefficients"], (facts.steps, -1))
            return Model(Evidence(self._by_step, weights.ravel()), coefficients)
        job.tell("Fitting the model that ranks links. This is done once for a run.")
        coefficients = self._coefficients(run, job)
        weights, by_rank = (
            rule_weights(self._by_step, job.progress),
            np.zeros((2, len(self._listed))),
        )
        by_rank[:, self._ranks] = weights.reshape(2, -1)
        arrays = {"coefficients": coefficients, "rule_weights": by_rank}
        self._unsaved = about | {key: array.ravel().tolist() for key, array in arrays.items()}
        return Model(Evidence(self._by_step, weights), coefficients)

    def _coefficients(self, run: RunResults, job: Job) -> Array:
        """Rules are mined again without some of the facts, to see how well they foretell those."""
        facts = self._graph.facts
        triples = np.random.default_rng(0).permutation(facts.triples, axis=1)
        count = min(int(triples.shape[1] * _SHARE_HELD_OUT), _MOST_HELD_OUT)
        rest = Facts(facts.size, facts.relations, triples[:, count:], facts.directed)
        heads = sorted(
            {self._graph.relation_of[facts.relation_of(h)] for h in set(self._rules.heads)}
        )
        # A run that was stopped may not have come to its longest paths.
        wishes = replace(
            self._graph.wishes(run.record.options | {"head": None}),
            heads=heads,
            max_edges=1 + max((sum(map(len, rule.body)) for rule in self._rules.paths), default=1),
        )
        held_out = triples[:, :count][:, np.isin(triples[1, :count], heads)]
        return trained(rest, held_out, wishes, job.stop, job.progress).coefficients

    def save(self, run: RunResults, job: Job, predictions: list[PredictedLink]) -> None:
        graph = self._graph
        ends = {id for one in predictions for id in (one.source, one.target)}
        node_ids = {id: int(graph.node_ids[graph.node_of[id]]) for id in ends}
        store_predictions(run, job, predictions, node_ids, model=self._unsaved)
        self._unsaved = None


def _numbered(graph: KnowledgeGraph, listed: list[LinkRule]) -> tuple[RuleSet, Array]:
    """The rules whose names the data still has, and the index of each in the list."""
    paths, constants = {}, {}
    for rank, rule in enumerate(listed):
        counts = rule.holds, rule.applies, round(rule.holds / rule.pca_confidence)
        sides = graph.numbered(parse_clause(rule.text)[0])
        if sides and len(sides) == 2:
            paths[rank] = PathRule(*sides, *counts)
        elif sides:
            constants[rank] = (*sides, *counts)
    table = np.array(list(constants.values()), np.int32).reshape(-1, len(ConstantRules._fields))
    rules = RuleSet(list(paths.values()), ConstantRules(*table.T.copy()))
    return rules, np.array([*paths, *constants], np.int64)
