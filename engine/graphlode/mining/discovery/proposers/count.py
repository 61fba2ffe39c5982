"""The search for `count` rules: nearly every subject has one end of a step, or a value.

Their chance is that of relationships, or values, that are dealt out to the subjects at random.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from graphlode.mining.discovery.candidates import Proposal
from graphlode.mining.discovery.proposers import IsWanted, SchemaProposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.steps import Step
from graphlode.mining.discovery.subjects import Field, Subject
from graphlode.patterns.rules.tree import Known
from graphlode.rules.base_rates import OPERATORS, poisson_share

# With more exceptions than this, the step or the property is simply optional.
_NEARLY_ALL_HAVE_THE_STEP = 0.98
_NEARLY_ALL_HAVE_THE_VALUE = 0.99
_FEW_REPEATS = 0.02
"""Where more nodes than this have parallel relationships, their different ends are counted."""


class CountProposer(SchemaProposer):
    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Proposal]:
        writer = RuleWriter(self.schema, subject)
        for step in [] if subject.relationship else self.schema.steps_of[subject.types]:
            if is_wanted(step.type):
                yield from self._of_a_step(subject, step, writer)
        for column in (column for column in subject.properties if is_wanted(column.key)):
            known, size = column.known, len(column.codes)
            if self._is_nearly_all(known, size, _NEARLY_ALL_HAVE_THE_VALUE):
                rule, rate = (
                    writer.rule(Known(writer.property(column.key))),
                    poisson_share(known / size, ">=", 1),
                )
                yield from (
                    replace(one, finding=(subject, Known))
                    for one in self.proposal(rule, known, size, rate)
                )

    def chosen(
        self, proposals: Sequence[Proposal], cost: float, related_fields: set[frozenset[Field]]
    ) -> Iterator[Proposal]:
        """What holds of every Person is not told again of every Actor."""
        facts = set()
        for one in super().chosen(proposals, cost, related_fields):
            family = self.schema.family[one.rule.match.nodes[0].types]
            braces = getattr(one.rule.conclusion, "match", None)
            step = braces and (braces.edges[0].direction, braces.nodes[1].types)
            fact = family, type(one.rule.conclusion), *one.rule.uses, step
            if fact not in facts:
                facts.add(fact)
                yield one

    def _of_a_step(self, subject: Subject, step: Step, writer: RuleWriter) -> Iterator[Proposal]:
        steps = self.schema.steps
        ends = steps.neighbours(step).degrees[subject.members]
        rows = steps.neighbours(step, with_repeats=True).degrees[subject.members]
        are_repeats_usual = np.count_nonzero(rows > ends) > _FEW_REPEATS * np.count_nonzero(ends)
        degrees = ends if are_repeats_usual else rows
        # Where a few hubs have many ends and the rest have none, "at most one" would mislead.
        signs = ["=", ">=", "<="] if steps.is_to_one(subject.types, step) else ["=", ">="]
        is_within = self.schema.family[step.end_types] == self.schema.family[subject.types]
        if is_within and step.direction != "both" and not degrees.all():
            signs = signs[2:]  # a hierarchy has a top, and a chain has ends
        for sign in signs:
            holds, rate = OPERATORS[sign](degrees, 1).sum(), poisson_share(degrees.mean(), sign, 1)
            if self._is_nearly_all(holds, len(degrees), _NEARLY_ALL_HAVE_THE_STEP):
                rule = writer.rule(writer.count(step, sign, bool(are_repeats_usual)))
                found = list(self.proposal(rule, holds, len(degrees), rate))
                yield from found
                if found and self.demands.least_bits:
                    break  # "exactly one" says all that the other two do

    def _is_nearly_all(self, holds: int, applies: int, share: float) -> bool:
        return holds >= share * applies or not self.demands.must_stand_out


PROPOSER = CountProposer
