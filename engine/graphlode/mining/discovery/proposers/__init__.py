"""The proposers of `discover`: for each kind of rule, a file of its name with a `PROPOSER`."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from importlib import import_module
from pkgutil import iter_modules

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.discovery.bits import MARGIN, Demands, fitted, gain_over
from graphlode.mining.discovery.candidates import (
    Candidate,
    Conclude,
    Pair,
    Proposal,
    SchemaCounts,
    Stage,
    may_explain,
)
from graphlode.mining.discovery.columns import PropertyColumn
from graphlode.mining.discovery.schema import Schema
from graphlode.mining.discovery.subjects import Field, Subject, TermColumn
from graphlode.patterns.rules.tree import RuleTree

IsWanted = Callable[[str], bool]
"""Whether rules about a property, or a relationship type, of this name were asked for."""


class Proposer(ABC):
    """It finds the rules of one kind in memory. Those that are chosen are then counted in Neo4j."""

    def __init__(self, schema: Schema, demands: Demands, check: Callable[[], None]) -> None:
        """Call `check` now and then. It raises if a limit has been reached."""
        self.schema = schema
        self.demands = demands
        self.check = check
        self.tried = 0
        """How many rules it has tested. The more are tested, the more bits any rule must save."""

    @abstractmethod
    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Proposal | Candidate]:
        """A `Candidate` competes with those of all kinds to explain its target."""

    def chosen(
        self, proposals: Sequence[Proposal], cost: float, related_fields: set[frozenset[Field]]
    ) -> Iterator[Proposal]:
        """Which of its proposals to show. `related_fields` are those of the findings so far."""
        return (one for one in proposals if one.bits > cost)

    def targets(self, subject: Subject, is_wanted: IsWanted) -> Iterator[TermColumn]:
        for target in subject.targets:
            if is_wanted(target.path[0].type if target.path else target.key):
                self.check()
                yield target


class SchemaProposer(Proposer):
    """For a kind whose rules, where they have no exception, are the graph's schema.

    It looks at all the members of a subject, so such a rule needs no query.
    """

    def chosen(
        self, proposals: Sequence[Proposal], cost: float, related_fields: set[frozenset[Field]]
    ) -> Iterator[Proposal]:
        """Few rules of such a kind are tried, so it costs little to name one."""
        return super().chosen(proposals, math.log2(1 + self.tried) + MARGIN, related_fields)

    def is_widest(self, subject: Subject) -> bool:
        """What holds of every Person is not told again of every Actor."""
        return bool(subject.relationship) or self.schema.family[subject.types] == subject.types

    def columns(self, subject: Subject, is_wanted: IsWanted) -> Iterator[PropertyColumn]:
        for column in subject.properties if self.is_widest(subject) else ():
            if is_wanted(column.key):
                self.check()
                yield column

    def proposal(
        self,
        rule: RuleTree,
        holds: int,
        applies: int,
        rate: float,
        places: int | None = None,
        bits: float | None = None,
    ) -> Iterator[Proposal]:
        """If it meets the demands. `places` include those where it is undecided."""
        self.tried += 1
        bits = float(gain_over(holds, applies, rate)) if bits is None else bits
        if bits and self.demands.met(holds, applies):
            is_exact = holds == applies and self.schema.graph.loops.keys().isdisjoint(rule.uses)
            counts = SchemaCounts(int(applies), int((places or applies) - applies), float(rate))
            yield Proposal(rule, bits, counts=counts if is_exact else None)


class PairProposer(Proposer):
    """For a kind that relates a target to one other term, its source."""

    stage: Stage

    @abstractmethod
    def may_relate(self, target: TermColumn, source: TermColumn) -> bool:
        """By the sorts of their values alone."""

    @abstractmethod
    def relate(self, pair: Pair) -> Iterator[Candidate]: ...

    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Candidate]:
        for target in self.targets(subject, is_wanted):
            for source in subject.terms:
                if may_explain(source, target) and self.may_relate(target, source):
                    rows = np.flatnonzero((target.codes > 0) & (source.codes > 0)).astype(np.int32)
                    if len(rows) >= self.demands.support:
                        yield from self.relate(Pair(subject, target, source, rows))

    def candidate(self, pair: Pair, given: Array, conclude: Conclude) -> Iterator[Candidate]:
        """If it saves enough bits. `given` is the probability that it gives to each row's value."""
        subject, target, source, rows = pair
        gain, _ = fitted(given, target.shares[target.ranks[rows]])
        if gain >= self.demands.least_bits:
            prediction = rows, given.astype(np.float32)
            yield Candidate(
                subject, self.stage, target, (source,), gain, lambda: prediction, conclude
            )

    def set_candidate(
        self, pair: Pair, holds: Array, chances: Array, conclude: Conclude
    ) -> Iterator[Candidate]:
        """For a rule that allows a set of values, which each row would be in by its `chances`."""
        if self.demands.gain(holds.sum(), len(pair.rows), chances.mean()) > 0:
            shares = pair.target.shares[pair.target.ranks[pair.rows]]
            yield from self.candidate(pair, holds * shares / np.maximum(chances, 1e-12), conclude)


def all_proposers() -> dict[str, type[Proposer]]:
    """By the name of their kind."""
    names = (file.name for file in iter_modules(__path__))
    return {name: import_module(f"{__name__}.{name}").PROPOSER for name in names}
