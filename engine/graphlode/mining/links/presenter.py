"""From counted link rules to what people read: their order, their text, and some of their pairs."""

from functools import cache

import numpy as np

from graphlode.arrays import ranks_within
from graphlode.mining.links.cases import some_pairs
from graphlode.mining.links.folding import leader_of_each
from graphlode.mining.links.knowledge_graph import KnowledgeGraph
from graphlode.mining.links.results import RULES
from graphlode.mining.links.rule_miner import RuleSet, smoothed_confidence
from graphlode.patterns.rules.clauses import Clause, clause_id, clause_text
from graphlode.rules.rule import Rule
from graphlode.runs.job import Job
from graphlode.store.datasets.names import read_names
from graphlode.store.queries.clauses import clause_query
from graphlode.store.results.writer import Place, RunWriter

_RULES_WITH_PAIRS = 50
_PAIRS_OF_A_RULE = 3
_DISCOUNT = 0.5
"""A head's second rule ranks by this share of its merit, the third by its square, and so on."""


class LinkPresenter:
    def __init__(self, job: Job, graph: KnowledgeGraph, rules: RuleSet) -> None:
        self._job = job
        self._graph = graph
        self._facts = facts = graph.facts
        self._rules = rules
        constants, (heads, holds, applies, _) = rules.constants, rules.table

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
            one: some_pairs(facts, rules, one, _PAIRS_OF_A_RULE)
            for one in self._order[:_RULES_WITH_PAIRS]
        }
        self._leaders = leader_of_each(facts, rules) if len(rules) else []
        self._id = cache(lambda number: clause_id(clause_text(self._clause(number))))
        self._names = read_names(job.connection, job.dataset) if len(rules) else {}

    def rules(self) -> list[Rule]:
        return list(map(self._rule, self._order))

    def _clause(self, number: int) -> Clause:
        paths, constants = self._rules.paths, self._rules.constants
        if number < len(paths):
            return self._graph.path_clause(paths[number])
        return self._graph.constant_clause(*constants.sides(number - len(paths)))

    def _rule(self, number: int) -> Rule:
        head, holds, applies, pca_applies = self._rules.table[:, number].tolist()
        text = clause_text(clause := self._clause(number))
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
            "under": None if (leader := self._leaders[number]) == number else self._id(leader),
            "cypher": clause_query(clause, self._job.selection),
            "first_exceptions": tuple(
                {"id": ", ".join(pair), "name": ", ".join(self._names.get(id, id) for id in pair)}
                for pair in ids
            ),
        }
        return RULES.rule(values, {"directed": self._facts.directed})

    def save(self, writer: RunWriter) -> None:
        """Link the first rules to a few of their examples and exceptions."""
        for link, which in ("INSTANCE_OF", 0), ("EXCEPTION_TO", 1):
            firsts = self._pairs.items()
            writer.places(link, [self._place(n, one) for n, some in firsts for one in some[which]])

    def _place(self, number: int, pair: list[int]) -> Place:
        graph, rule_id = self._graph, self._id(number)
        names = [self._names.get(graph.ids[node]) for node in pair]
        return rule_id, graph.node_ids[pair].tolist(), names, {}
