"""`discover`'s search, from a graph in memory to the rules that are worth showing."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial

from graphlode.mining.discovery.bits import MARGIN, Demands
from graphlode.mining.discovery.candidates import Candidate, Proposal
from graphlode.mining.discovery.chooser import Chooser
from graphlode.mining.discovery.evidence.faults import faults_of
from graphlode.mining.discovery.proposers import Proposer, all_proposers
from graphlode.mining.discovery.roles import is_tendency, is_worth_a_place
from graphlode.mining.discovery.rule_writer import written
from graphlode.mining.discovery.schema import Schema
from graphlode.mining.discovery.steps import Steps
from graphlode.mining.discovery.subjects import Subject, TermReader, subjects_of
from graphlode.rules.suspects import Fault


@dataclass(frozen=True)
class Wishes:
    subjects: Collection[str] = ()
    targets: Collection[tuple[str | None, str]] = ()
    """Each is a subject, or None for any; and a property or a relationship type."""
    ignored: Collection[str] = ()
    min_confidence: float | None = None
    min_support: int = 5
    all: bool = False
    most_suspects: int = 2**31

    @property
    def demands(self) -> Demands:
        usual = 0 if self.targets else 0.8
        confidence = usual if self.min_confidence is None else self.min_confidence
        is_asked = bool(self.targets) or self.all
        return Demands(confidence, self.min_support, not is_asked, 0 if self.all else MARGIN)

    def is_target(self, subject: Subject, name: str) -> bool:
        return not self.targets or any((one, name) in self.targets for one in (subject.name, None))


class Discovery:
    """Call `search` to the end, or as far as a limit allows, and then `proposals`."""

    def __init__(self, steps: Steps, wishes: Wishes, check: Callable[[], None]) -> None:
        """`check` is called now and then, and may raise to stop the work."""
        self.check = check
        self._wishes = wishes
        self.schema = Schema(steps, wishes.ignored)
        self.faults: list[Fault] = []
        """Those that show in the values, without any rule."""
        self._candidates: list[Candidate] = []
        self._proposals: dict[Proposer, list[Proposal]] = {
            proposer(self.schema, wishes.demands, check): []
            for proposer in all_proposers().values()
        }

    def search(self) -> Iterator[Subject]:
        """It yields each subject when it has been searched."""
        wishes, least = self._wishes, self._wishes.min_support
        for subject in subjects_of(self.schema):
            is_asked = not wishes.subjects or subject.name in wishes.subjects
            if not is_asked or len(subject.members) < least:
                continue
            self.check()
            reader, is_wanted = TermReader(self.schema, least), partial(wishes.is_target, subject)
            subject.terms, subject.properties = reader.terms(subject), reader.properties(subject)
            for proposer, proposals in self._proposals.items():
                for one in proposer.propose(subject, is_wanted):
                    if isinstance(one, Candidate):
                        self._candidates.append(one)
                    else:
                        proposals.append(one)
            is_widest = subject.relationship or self.schema.family[subject.types] == subject.types
            if wishes.most_suspects and (is_widest or wishes.subjects):
                self.faults += faults_of(self.schema, subject, is_wanted, wishes.most_suspects + 1)
            subject.properties = []
            yield subject

    def proposals(self) -> list[Proposal]:
        if self._wishes.all:
            chosen = {candidate: candidate.gain for candidate in self._candidates}
            others = [one for proposals in self._proposals.values() for one in proposals]
        else:
            cost = math.log2(1 + sum(proposer.tried for proposer in self._proposals)) + MARGIN
            chooser = Chooser(cost, self._wishes.demands, self.check)
            others = [
                one
                for proposer, proposals in self._proposals.items()
                for one in proposer.chosen(proposals, cost, chooser.related_fields)
            ]
            chooser.choose(self._candidates)
            chosen = chooser.chosen
        proposals = []
        for one, bits in chosen.items():
            bits_for_all = bits * len(one.subject.members) / len(one.subject.rows)
            tendency = is_tendency(one)
            if not self._wishes.demands.must_stand_out or is_worth_a_place(
                one, tendency, self.schema.graph.values
            ):
                rule = written(one, self.schema)
                proposals.append(Proposal(rule, bits_for_all, one.finding, tendency))
        return list({one.rule: one for one in [*proposals, *others]}.values())
