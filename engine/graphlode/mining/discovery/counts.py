"""The search for `count` rules: nearly every subject has one end of a step, a value, or its own.

Their chance is that of relationships, or values, that are dealt out to the subjects at random.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from graphlode.mining.discovery.bits import Demands, gain_over
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.schema import Schema
from graphlode.mining.discovery.subjects import Subject
from graphlode.patterns.rules.tree import Known, Property, RuleTree, Unique
from graphlode.rules.chance import OPERATORS, poisson_share

# With more exceptions than this, the step or the property is simply optional.
_NEARLY_ALL_HAVE_THE_STEP = 0.98
_NEARLY_ALL_HAVE_THE_VALUE = 0.99
_FEW_REPEATS = 0.02
"""Where more nodes than this have parallel relationships, their different ends are counted."""


@dataclass(frozen=True, eq=False)
class Proposal:
    """A rule that is to be counted exactly, and shown."""

    rule: RuleTree
    bits: float
    finding: Hashable = None
    """The same for the rules of one finding. None for a rule that stands alone."""


def count_rules(
    schema: Schema, subject: Subject, demands: Demands, is_wanted: Callable[[str], bool]
) -> Iterator[Proposal]:
    """Except with --all, one with no exception is left to `info`, which gives the schema."""
    size = len(subject.members)

    def gain(holds: int, applies: int, rate: float, nearly_all: float) -> float:
        is_common = holds >= nearly_all * applies or not demands.must_stand_out
        is_news = holds < applies or not demands.least_bits
        is_shown = is_common and is_news and demands.met(holds, applies)
        return float(gain_over(holds, applies, rate)) if is_shown else 0

    writer = RuleWriter(schema, subject)
    for step in [] if subject.relationship else schema.steps_of[subject.types]:
        ends, rows = (
            schema.steps.neighbours(step, each).degrees[subject.members] for each in (False, True)
        )
        are_repeats_usual = np.count_nonzero(rows > ends) > _FEW_REPEATS * np.count_nonzero(ends)
        degrees = ends if are_repeats_usual else rows
        # Where a few hubs have many ends and the rest have none, "at most one" would mislead.
        signs = ("=", ">=", "<=") if schema.steps.is_to_one(subject.types, step) else ("=", ">=")
        for sign in signs if is_wanted(str(step.type)) else ():
            holds, rate = OPERATORS[sign](degrees, 1).sum(), poisson_share(degrees.mean(), sign, 1)
            if bits := gain(holds, size, rate, _NEARLY_ALL_HAVE_THE_STEP):
                yield Proposal(writer.rule(writer.count(step, sign, bool(are_repeats_usual))), bits)
                if demands.least_bits:  # "exactly one" says all that the other two do
                    break

    graph = schema.graph
    columns = graph.relationship_properties if subject.relationship else graph.properties
    profiles = (
        schema.profiles_among(columns, subject.members)
        if subject.relationship
        else schema.profiles(subject.types)
    )
    for key in filter(is_wanted, profiles):
        codes, term = columns[key][subject.members], Property(writer.name_at(()), key)
        known = int(np.count_nonzero(codes))
        if bits := gain(
            known, size, poisson_share(known / size, ">=", 1), _NEARLY_ALL_HAVE_THE_VALUE
        ):
            yield Proposal(writer.rule(Known(term)), bits, (subject, Known))
        if profiles[key].is_code:
            uses = np.unique(codes[codes > 0], return_counts=True)[1]
            rate = (1 - 1 / len(uses)) ** (known - 1)
            if bits := gain(int((uses == 1).sum()), known, rate, _NEARLY_ALL_HAVE_THE_VALUE):
                yield Proposal(writer.rule(Unique(term)), bits)
