"""`evaluate completion` for a job."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from graphlode.arrays import Array, grouped
from graphlode.errors import InputError
from graphlode.matching.links.facts import Facts
from graphlode.mining.evaluation import completion
from graphlode.mining.evaluation.miners import CompletionOptions
from graphlode.mining.evaluation.results import Figure
from graphlode.mining.evaluation.search import EvaluationSearch
from graphlode.mining.evaluation.triple_files import read_triples
from graphlode.mining.links.knowledge_graph import KnowledgeGraph
from graphlode.mining.prediction.completion.model import trained
from graphlode.wording import counted


class CompletionEvaluation(EvaluationSearch[CompletionOptions]):
    what = "completion"

    def figures(self) -> Iterator[Figure]:
        job, options, record = self.job, self.options, self.record
        job.use_direction_if_attached(options.directed)
        graph, record.matcher = KnowledgeGraph(job), "memory"
        self._nodes, self._relations = dict(graph.node_of), dict(graph.relation_of)
        valid, test = (
            self._read(path, graph) if path else None for path in (options.valid, options.test)
        )
        parts = completion.split(self._once(graph.triples), valid, test, options.seed)
        if not (parts.valid.size and parts.test.size):
            raise InputError(f"{job.dataset.name} has too few edges to hold 5% of them out.")
        self._note_overlap(parts)

        spare, relations = len(graph.ids), graph.facts.relations
        facts = Facts(spare + 1, relations, parts.train, job.selection.directed)
        chosen = {"max_edges": options.max_edges or completion.affordable_edges(facts)}
        record.options |= chosen | {"directed": facts.directed}
        is_known = (parts.valid[[0, 2]] < spare).all(axis=0) & (parts.valid[1] < len(relations))
        wishes = graph.wishes(record.options | {"head": None})
        record.options["min_confidence"] = float(wishes.min_confidence)
        model = trained(facts, parts.valid[:, is_known], wishes, job.stop, job.progress)
        record.statistics["rules_used"] = rules = len(model.evidence.rules.rules)
        train, fitted_on, asked = (f"{part.shape[1]:,}" for part in parts)
        job.note(
            f"Mined {counted(rules, 'rule')} of up to {wishes.max_edges} edges in {train} triples, "
            f"fitted the model on {fitted_on} more, and asked for {asked}, each both ways."
        )
        scorers = {"rules": completion.by_rules(model), "frequency": completion.by_frequency(facts)}
        for method, scorer in scorers.items():
            ranks = completion.ranks(facts, parts, len(self._nodes), scorer, job.stop, job.progress)
            yield from completion.figures(method, ranks)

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

    def _note_overlap(self, parts: completion.SplitTriples) -> None:
        seen = self._once(np.hstack([parts.train, parts.valid]))
        if both := seen.shape[1] + parts.test.shape[1] - self._once(np.hstack(parts)).shape[1]:
            self.job.note(
                f"The test part shares {counted(both, 'triple')} with the other two, so the "
                "figures are not those of unseen facts."
            )
