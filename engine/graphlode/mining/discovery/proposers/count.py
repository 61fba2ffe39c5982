"""The search for `count` rules: nearly every subject has one end of a step, a value, or its own.

Their chance is that of relationships, or values, that are dealt out to the subjects at random.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from graphlode.mining.discovery.bits import gain_over
from graphlode.mining.discovery.candidates import Proposal
from graphlode.mining.discovery.proposers import IsWanted, Proposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.steps import Step
from graphlode.mining.discovery.subjects import Field, Subject
from graphlode.patterns.rules.tree import Known, Property, Unique
from graphlode.rules.base_rates import OPERATORS, poisson_share

# With more exceptions than this, the step or the property is simply optional.
_NEARLY_ALL_HAVE_THE_STEP = 0.98
_NEARLY_ALL_HAVE_THE_VALUE = 0.99
_FEW_REPEATS = 0.02
"""Where more nodes than this have parallel relationships, their different ends are counted."""


class CountProposer(Proposer):
    """Except with --all, a rule with no exception is left to `info`, which gives the schema."""

    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Proposal]:
        writer = RuleWriter(self.schema, subject)
        for step in [] if subject.relationship else self.schema.steps_of[subject.types]:
            if is_wanted(step.type):
                yield from self._of_a_step(subject, step, writer)
        for key, profile in subject.profiles(self.schema).items():
            if is_wanted(key):
                yield from self._of_a_property(subject, key, profile.is_code, writer)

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
        for sign in ("=", ">=", "<=") if steps.is_to_one(subject.types, step) else ("=", ">="):
            holds, rate = OPERATORS[sign](degrees, 1).sum(), poisson_share(degrees.mean(), sign, 1)
            if bits := self._gain(holds, len(degrees), rate, _NEARLY_ALL_HAVE_THE_STEP):
                yield Proposal(writer.rule(writer.count(step, sign, bool(are_repeats_usual))), bits)
                if self.demands.least_bits:  # "exactly one" says all that the other two do
                    break

    def _of_a_property(
        self, subject: Subject, key: str, is_code: bool, writer: RuleWriter
    ) -> Iterator[Proposal]:
        codes = subject.columns(self.schema)[key][subject.members]
        known, term = int(np.count_nonzero(codes)), Property(writer.name_at(()), key)
        rate = poisson_share(known / len(codes), ">=", 1)
        if bits := self._gain(known, len(codes), rate, _NEARLY_ALL_HAVE_THE_VALUE):
            yield Proposal(writer.rule(Known(term)), bits, (subject, Known))
        if is_code:
            uses = np.unique(codes[codes > 0], return_counts=True)[1]
            rate = (1 - 1 / len(uses)) ** (known - 1)
            if bits := self._gain(int((uses == 1).sum()), known, rate, _NEARLY_ALL_HAVE_THE_VALUE):
                yield Proposal(writer.rule(Unique(term)), bits)

    def _gain(self, holds: int, applies: int, rate: float, nearly_all: float) -> float:
        is_common = holds >= nearly_all * applies or not self.demands.must_stand_out
        is_news = holds < applies or not self.demands.least_bits
        is_shown = is_common and is_news and self.demands.met(holds, applies)
        return float(gain_over(holds, applies, rate)) if is_shown else 0


PROPOSER = CountProposer
