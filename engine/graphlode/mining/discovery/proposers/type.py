"""The search for `type` rules: of values, of a relationship's ends, of labels; and stray keys."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from rapidfuzz.distance import OSA

from graphlode.arrays import Array
from graphlode.mining.discovery.candidates import Proposal
from graphlode.mining.discovery.columns import PropertyColumn
from graphlode.mining.discovery.proposers import IsWanted, SchemaProposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.steps import Step
from graphlode.mining.discovery.subjects import Subject
from graphlode.patterns.rules.tree import (
    Edge,
    Form,
    HasType,
    Junction,
    Known,
    Match,
    Node,
    Not,
    RuleTree,
    Variable,
)
from graphlode.rules.base_rates import EVEN_ODDS

_NEARLY_ALL = 0.95
_VERY_FEW = 0.005
_MANY = 30
_CYPHER_TYPES = {
    "text": "STRING",
    "number": "INTEGER | FLOAT",  # in memory, as in Cypher, 2 equals 2.0
    "boolean": "BOOLEAN",
    "date": "DATE",
    "localdatetime": "LOCAL DATETIME",
    "datetime": "ZONED DATETIME",
}


class TypeProposer(SchemaProposer):
    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Proposal]:
        columns = list(self.columns(subject, is_wanted))
        for column in columns:
            yield from self._of_values(subject, column)
            yield from self._of_a_stray_key(subject, column, columns)
        if subject.relationship or not subject.types:
            return
        if is_wanted(subject.name):
            yield from self._of_labels(subject)
        for step in self.schema.steps_of[subject.types]:
            if step.direction == "out" and is_wanted(step.type) and self.is_widest(subject):
                yield from self._of_ends(subject, step)

    def _of_values(self, subject: Subject, column: PropertyColumn) -> Iterator[Proposal]:
        kind, holds = max(column.kinds.items(), key=lambda item: item[1])
        if kind in _CYPHER_TYPES and column.profile.is_read:
            writer = RuleWriter(self.schema, subject)
            term = writer.property(column.key)
            rule = writer.rule(Form(("(", term, f" IS :: {_CYPHER_TYPES[kind]})")), (Known(term),))
            yield from self.proposal(rule, holds, column.known, EVEN_ODDS)

    def _of_a_stray_key(
        self, subject: Subject, stray: PropertyColumn, columns: Sequence[PropertyColumn]
    ) -> Iterator[Proposal]:
        """A few have it in the place of a key that is spelled nearly the same; or very few have
        what belongs to another type.
        """
        size, word = len(stray.codes), stray.key.lower()
        if stray.known > (1 - _NEARLY_ALL) * size:
            return
        is_misspelled = any(
            OSA.distance(word, usual.key.lower()) <= min(len(word) // 4, 2)
            for usual in columns
            if usual.known > size / 2 and not usual.codes[stray.codes > 0].any()
        )
        if is_misspelled or (stray.known <= _VERY_FEW * size and self._is_foreign(subject, stray)):
            writer = RuleWriter(self.schema, subject)
            rule = writer.rule(Not(Known(writer.property(stray.key))))
            for one in self.proposal(rule, size - stray.known, size, EVEN_ODDS):
                yield replace(one, finding=(subject, Not))

    def _is_foreign(self, subject: Subject, stray: PropertyColumn) -> bool:
        graph, owners = self.schema.graph, subject.members[stray.codes > 0]
        return not subject.relationship and any(
            (graph.properties[stray.key][nodes] > 0).mean() >= _NEARLY_ALL
            for nodes in graph.types.values()
            if len(nodes) > _MANY and not np.isin(owners, nodes).any()
        )

    def _of_labels(self, subject: Subject) -> Iterator[Proposal]:
        for other in self.schema.graph.types:
            has = self.schema.steps.has_types((other,))
            holds, size = int(has[subject.members].sum()), len(subject.members)
            if other != subject.name and holds >= _NEARLY_ALL * size:
                writer = RuleWriter(self.schema, subject)
                rule = writer.rule(HasType(Variable(writer.name_at(())), other))
                yield from self.proposal(rule, holds, size, has.sum() / (len(has) - 1))

    def _of_ends(self, subject: Subject, step: Step) -> Iterator[Proposal]:
        steps, graph = self.schema.steps, self.schema.graph
        ends = subject.types, step.end_types
        ways = [steps.neighbours(Step(step.type, way, ())) for way in ("out", "in")]
        fits = steps.has_types(ends[0])[ways[0].sources] & steps.has_types(ends[1])[ways[0].ends]
        rate = math.prod(steps.has_types(types).sum() / (graph.size - 1) for types in ends)
        if fits.mean() < _NEARLY_ALL or self._is_usual_for_a_type(ways[0].sources[~fits]):
            return
        match = Match((Node("a"), Node("b")), (Edge("a", "b", step.type, "out"),))
        tests = HasType(Variable("a"), *ends[0]), HasType(Variable("b"), *ends[1])
        rule = RuleTree(match, Junction("AND", tests))
        for one in self.proposal(rule, int(fits.sum()), len(fits), rate):
            # Where the step is only nearly to-one, Neo4j's places are not simply the pairs.
            with_one = [(way.degrees == 1).sum() / np.count_nonzero(way.degrees) for way in ways]
            is_clear = max(with_one) < 0.8 or all(share == 1 or share < 0.8 for share in with_one)
            yield one if is_clear else replace(one, counts=None)

    def _is_usual_for_a_type(self, nodes: Array) -> bool:
        """Whether these are most of the nodes of some type, for which it is then no error."""
        types = self.schema.graph.types.values()
        return any(len(some) > 2 and np.isin(some, nodes).mean() > 0.5 for some in types)


PROPOSER = TypeProposer
