"""From counted link rules to what people read: their order, their text, and some of their pairs."""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, ranks_within
from graphlode.matching.paths import has_entries
from graphlode.mining.links.knowledge_graph import KnowledgeGraph
from graphlode.mining.links.results import RULES
from graphlode.mining.links.rule_miner import RuleSet, smoothed_confidence
from graphlode.patterns.rules.clauses import Clause, clause_id, clause_text
from graphlode.rules.rule import Rule
from graphlode.runs.job import Job
from graphlode.store.datasets.names import read_names
from graphlode.store.queries.clauses import clause_query
from graphlode.store.results.writer import Place, RunWriter

RULES_WITH_PAIRS = 50
_PAIRS_OF_A_RULE = 3
_WALKS_FOR_A_FEW_PAIRS = 2_000
_DISCOUNT = 0.5
"""A head's second rule ranks as if it were so much less sure, and so on, for variety."""


class _Pairs(NamedTuple):
    """A few of a rule's, each as the head's subject and object."""

    examples: list[list[int]]
    exceptions: list[list[int]]


class LinkPresenter:
    def __init__(self, job: Job, graph: KnowledgeGraph, rules: RuleSet) -> None:
        self._job = job
        self._graph = graph
        self._facts = facts = graph.facts
        self._rules = rules
        self._parts = {"directed": facts.directed}
        constants = rules.constants
        counts = [(rule.head, rule.holds, rule.applies, rule.pca_applies) for rule in rules.paths]
        self._table = np.hstack([np.reshape(counts, (-1, 4)).T, [constants[0], *constants[4:]]])
        heads, holds, applies, _ = self._table = self._table.astype(np.int64)

        sources = np.array([len(facts.sources_of(step)) for step in range(facts.steps)])
        is_constant = np.arange(len(rules)) >= len(rules.paths)
        per_end = facts.step_sizes[heads] / sources[facts.inverse[heads]]
        if is_constant.any():
            traits = facts.traits.numbers(constants.head_step, constants.head_end)
            per_end[is_constant] = facts.traits.sizes[traits]
        self._base_rates = per_end / sources[heads]

        merits = smoothed_confidence(holds, applies) - self._base_rates
        turns = ranks_within(np.minimum(heads, facts.inverse[heads]) * 2 + is_constant, merits)
        discounted = np.where(merits > 0, merits * _DISCOUNT ** turns.clip(max=20), merits)
        self._order: list[int] = np.argsort(-discounted, kind="stable").tolist()
        self._pairs = {
            number: self._some_pairs(number) for number in self._order[:RULES_WITH_PAIRS]
        }
        self._names = read_names(job.connection, job.dataset) if len(rules) else {}

    def rules(self) -> list[Rule]:
        return list(map(self._rule, self._order))

    def _clause(self, number: int) -> Clause:
        paths, constants = self._rules.paths, self._rules.constants
        if number < len(paths):
            return self._graph.path_clause(paths[number])
        return self._graph.constant_clause(*constants.sides(number - len(paths)))

    def _rule(self, number: int) -> Rule:
        clause, (head, holds, applies, pca_applies) = (
            self._clause(number),
            self._table[:, number].tolist(),
        )
        text = clause_text(clause)
        exceptions = self._pairs[number].exceptions if number in self._pairs else []
        ids = [[self._graph.ids[node] for node in pair] for pair in exceptions]
        values = {
            "id": clause_id(text),
            "kind": "link",
            "notation": "clause",
            "head": clause.head.relation,
            "text": text,
            "sentence": clause_text(clause, self._names),
            "holds": holds,
            "applies": applies,
            "confidence": holds / applies,
            "pca_confidence": holds / pca_applies,
            "head_coverage": holds / int(self._facts.step_sizes[head]),
            "base_rate": float(self._base_rates[number]),
            "cypher": clause_query(clause, self._job.selection),
            "first_exceptions": tuple(
                {"id": ", ".join(pair), "name": ", ".join(self._names.get(id, id) for id in pair)}
                for pair in ids
            ),
        }
        return RULES.rule(values, self._parts)

    def _some_pairs(self, number: int) -> _Pairs:
        head, holds, applies, _ = self._table[:, number].tolist()
        wanted = [min(count, _PAIRS_OF_A_RULE) for count in (holds, applies - holds)]
        found = _Pairs([], [])
        for pairs in self._rules.pairs_with_body(self._facts, number, _WALKS_FOR_A_FEW_PAIRS):
            has_head = has_entries(self._facts.matrix(head), *pairs)
            pairs = pairs[::-1] if self._facts.is_backward(head) else pairs
            for kept, chosen, most in zip(found, (has_head, ~has_head), wanted, strict=True):
                kept += _varied(pairs[:, chosen], most - len(kept))
            if list(map(len, found)) == wanted:
                break
        return found

    def save(self, writer: RunWriter) -> None:
        """Link the first rules to a few of their examples and exceptions."""
        graph = self._graph
        ids = {number: clause_id(clause_text(self._clause(number))) for number in self._pairs}
        for link, which in ("INSTANCE_OF", 0), ("EXCEPTION_TO", 1):
            places: list[Place] = [
                (
                    ids[number],
                    graph.node_ids[pair].tolist(),
                    [self._names.get(graph.ids[n]) for n in pair],
                    {},
                )
                for number, pairs in self._pairs.items()
                for pair in pairs[which]
            ]
            writer.places(link, places)


def _varied(pairs: Array, most: int) -> list[list[int]]:
    """Up to `most` pairs, spread evenly over the list."""
    count = min(most, pairs.shape[1])
    chosen: list[list[int]] = pairs[
        :, np.arange(count) * pairs.shape[1] // max(count, 1)
    ].T.tolist()
    return chosen
