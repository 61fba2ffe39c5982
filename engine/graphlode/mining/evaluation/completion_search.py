"""`evaluate completion` for a job."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from graphlode.arrays import Array, grouped
from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.files import read_graph
from graphlode.matching.links.facts import Facts
from graphlode.mining.evaluation import completion
from graphlode.mining.evaluation.miners import CompletionOptions
from graphlode.mining.evaluation.results import Figure
from graphlode.mining.evaluation.search import EvaluationSearch
from graphlode.mining.links.opening import KnowledgeGraph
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
            ranks = completion.ranks(facts, parts, len(self._nodes), scorer, job.progress)
            yield from completion.figures(method, ranks)

    def _read(self, file: str, graph: KnowledgeGraph) -> Array:
        """As the training graph's edges were read. A new node or relation gets the next number."""
        path, selection, tables = Path(file).expanduser(), self.job.selection, []
        used = self.job.dataset.read_options
        options = ReadOptions(**{key: getattr(used, key) for key in _ABOUT_EDGES})
        for part in read_graph(path, options, selection.directed, Findings()):
            if part.graphs is not None:
                raise InputError(f"{path} holds several graphs. It must be a list of triples.")
            nodes = [self._nodes.setdefault(id, len(self._nodes)) for id in part.nodes["id"]]
            types = map(selection.type_of, part.edge_labels)
            relations = [self._relations.setdefault(one, len(self._relations)) for one in types]
            sources, targets, labels = part.edges.T
            ends = np.array(nodes)[[sources, targets]]
            tables.append(np.insert(ends, 1, np.array(relations)[labels], axis=0))
        triples = self._once(np.hstack(tables))
        is_new = (triples[[0, 2]] >= len(graph.ids)).any(axis=0)
        is_new |= triples[1] >= len(graph.facts.relations)
        if is_new.all():
            raise InputError(
                f"{path}: each triple has a node or a relation that {self.job.dataset.name} lacks. "
                "Check that the two have the same ids, and their columns in the same order."
            )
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

    def _note_overlap(self, parts: completion.Parts) -> None:
        seen = self._once(np.hstack([parts.train, parts.valid]))
        if both := seen.shape[1] + parts.test.shape[1] - self._once(np.hstack(parts)).shape[1]:
            self.job.note(
                f"The test part shares {counted(both, 'triple')} with the other two, so the "
                "figures are not those of unseen facts."
            )


_ABOUT_EDGES = ("source_column", "target_column", "edge_label_column", "edge_columns", "encoding")
