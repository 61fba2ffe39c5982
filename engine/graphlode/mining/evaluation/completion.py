"""`evaluate completion`: ranking triples by the filtered protocol of Bordes and others (2013).

Triples are columns of subject, relation and object. Nodes and relations that only the held-out
parts have are numbered after those of the training graph.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, grouped
from graphlode.errors import InputError
from graphlode.limits.stop import Stop
from graphlode.matching.links.facts import Facts
from graphlode.mining.evaluation.miners import CompletionOptions
from graphlode.mining.evaluation.results import Figure
from graphlode.mining.evaluation.search import EvaluationSearch
from graphlode.mining.evaluation.triple_files import read_triples
from graphlode.mining.links.knowledge_graph import KnowledgeGraph
from graphlode.mining.prediction.completion.model import Model, trained
from graphlode.progress import Progress
from graphlode.wording import counted

SHARE_HELD_OUT = 0.05
_TOPS = (1, 3, 10)
_MOST_WALKS_A_FACT = 50_000
_LONGEST_PATH = 5

AnswerScores = Callable[[int, Array], Iterator[Array]]
"""Given a step and sources: for each source, a score for each node of the training graph."""


class SplitTriples(NamedTuple):
    train: Array
    valid: Array
    test: Array


class CompletionEvaluation(EvaluationSearch[CompletionOptions]):
    what = "completion"

    def figures(self) -> Iterator[Figure]:
        job, options, record = self.job, self.options, self.record
        job.use_direction_if_attached(options.directed)
        graph, record.matcher = KnowledgeGraph(job), "memory"
        self._nodes, self._relations = dict(graph.node_of), dict(graph.relation_of)
        files = options.valid, options.test
        valid, test = (self._read(file, graph) if file else None for file in files)
        parts = split(self._once(graph.triples), valid, test, options.seed)
        if not (parts.valid.size and parts.test.size):
            raise InputError(f"{job.dataset.name} has too few edges to hold 5% of them out.")
        self._note_overlap(parts)

        spare, relations = len(graph.ids), graph.facts.relations
        facts = Facts(spare + 1, relations, parts.train, job.selection.directed)
        chosen = {"max_edges": options.max_edges or affordable_edges(facts)}
        record.options |= chosen | {"directed": facts.directed}
        is_known = (parts.valid[[0, 2]] < spare).all(axis=0) & (parts.valid[1] < len(relations))
        wishes = graph.wishes(record.options | {"head": None})
        record.options["min_confidence"] = float(wishes.min_confidence)
        model = trained(facts, parts.valid[:, is_known], wishes, job.stop, job.progress)
        record.statistics["rules_used"] = rules = len(model.evidence.by_step.rules)
        train, fitted_on, asked = (f"{part.shape[1]:,}" for part in parts)
        job.note(
            f"Mined {counted(rules, 'rule')} of up to {wishes.max_edges} edges in {train} triples, "
            f"fitted the model on {fitted_on} more, and asked for {asked}, each both ways."
        )
        scorers = {"rules": by_rules(model), "frequency": by_frequency(facts)}
        for method, scorer in scorers.items():
            found = ranks(facts, parts, len(self._nodes), scorer, job.stop, job.progress)
            yield Figure(method, "mrr", float(np.mean(1 / found)))
            yield from (Figure(method, f"hits@{k}", float(np.mean(found <= k))) for k in _TOPS)

    def _read(self, file: str, graph: KnowledgeGraph) -> Array:
        """A new node or relation gets the next number."""
        path, nodes, relations = Path(file).expanduser(), self._nodes, self._relations
        numbered = [
            (
                nodes.setdefault(subject, len(nodes)),
                relations.setdefault(relation, len(relations)),
                nodes.setdefault(object, len(nodes)),
            )
            for subject, relation, object in read_triples(path, self.job, graph)
        ]
        triples = self._once(np.array(numbered).T)
        is_new = (triples[[0, 2]] >= len(graph.ids)).any(axis=0)
        is_new |= triples[1] >= len(graph.facts.relations)
        if is_new.any():
            self.job.note(
                f"{path.name}: {is_new.sum():,} of {counted(len(is_new), 'triple')} have a node or "
                f"a relation that {self.job.dataset.name} lacks."
            )
        return triples

    def _once(self, triples: Array) -> Array:
        if not self.job.selection.directed:
            triples = np.where(triples[0] <= triples[2], triples, triples[::-1])
        return grouped(triples)[0]

    def _note_overlap(self, parts: SplitTriples) -> None:
        seen = self._once(np.hstack([parts.train, parts.valid]))
        if both := seen.shape[1] + parts.test.shape[1] - self._once(np.hstack(parts)).shape[1]:
            self.job.note(
                f"The test part shares {counted(both, 'triple')} with the other two, so the "
                "figures are not those of unseen facts."
            )


def split(triples: Array, valid: Array | None, test: Array | None, seed: int) -> SplitTriples:
    """A part that is not given is taken from the triples."""
    count = int(triples.shape[1] * SHARE_HELD_OUT)
    rest = np.random.default_rng(seed).permutation(triples, axis=1)
    if valid is None:
        valid, rest = rest[:, :count], rest[:, count:]
    if test is None:
        test, rest = rest[:, :count], rest[:, count:]
    return SplitTriples(rest, valid, test)


def affordable_edges(facts: Facts) -> int:
    """The most edges in a rule for which the paths between a fact's ends are still few."""
    ends = np.array([facts.sources, facts.targets])
    for length in range(3, _LONGEST_PATH + 1):
        if facts.walks(length - 1)[ends].min(axis=0).mean() > _MOST_WALKS_A_FACT:
            return length
    return _LONGEST_PATH + 1


def by_frequency(facts: Facts) -> AnswerScores:
    """How often a node is an answer to the step, whatever the source."""

    def scores(step: int, sources: Array) -> Iterator[Array]:
        yield from [np.diff(facts.matrix(facts.inverse[step]).indptr)] * len(sources)

    return scores


def by_rules(model: Model) -> AnswerScores:
    def scores(step: int, sources: Array) -> Iterator[Array]:
        for some, candidates, logits in model.scored(step, sources):
            table = np.full((len(some), model.evidence.facts.size), -np.inf, np.float32)
            table[candidates.rows, candidates.targets] = logits
            yield from table

    return scores


def ranks(
    facts: Facts,
    parts: SplitTriples,
    size: int,
    scorer: AnswerScores,
    stop: Stop,
    progress: Progress,
) -> Array:
    """Two for each test triple, among `size` nodes. The last node of `facts` has no fact.

    It stands in for each node that training lacks. With such a relation, all nodes tie.
    """
    found, spare = [], facts.size - 1
    relations = max(len(facts.relations), int(parts.test[1].max()) + 1)
    asked, known = (
        facts.pairs_by_step(triples, relations) for triples in (parts.test, np.hstack(parts))
    )
    with progress.task("Ranking test triples", 2 * parts.test.shape[1]) as advance:
        for step, (questions, answers) in enumerate(zip(asked, known, strict=True)):
            sources = np.unique(questions[0])
            rows = scorer(step, sources.clip(max=spare))
            for source in sources:
                stop.check_time()
                own = next(rows) if step < facts.steps else np.zeros(facts.size)
                scores = np.append(own[:spare], np.full(size - spare, own[spare]))
                right, others = (ends[1, ends[0] == source] for ends in (questions, answers))
                found += [filtered_rank(scores, one, others) for one in right]
                advance(len(right))
    return np.array(found)


def filtered_rank(scores: Array, answer: int, known: Array) -> float:
    """Among the nodes that are not known answers. A tie counts as its mean rank."""
    score, left_out = scores[answer], scores[np.union1d(known, [answer])]
    above = np.count_nonzero(scores > score) - np.count_nonzero(left_out > score)
    tied = np.count_nonzero(scores == score) - np.count_nonzero(left_out == score)
    return float(1 + above + tied / 2)
