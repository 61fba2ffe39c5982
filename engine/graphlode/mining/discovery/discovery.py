"""`discover`'s search, from a graph in memory to the rules that are worth showing."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial

from graphlode.mining.discovery.bits import Demands
from graphlode.mining.discovery.candidates import Candidate, PairSearch
from graphlode.mining.discovery.chooser import Chooser
from graphlode.mining.discovery.conditions import ConditionSearch
from graphlode.mining.discovery.counts import Proposal, count_rules
from graphlode.mining.discovery.links import Link, LinkSearch
from graphlode.mining.discovery.rule_writer import written
from graphlode.mining.discovery.schema import Schema
from graphlode.mining.discovery.steps import Steps
from graphlode.mining.discovery.subjects import Field, Subject, TermColumn, TermReader, subjects_of

_MARGIN = 10
"""In bits, on top of those that name one of the candidates. So chance passes in 1 run of 1,000."""


@dataclass(frozen=True)
class Wishes:
    subjects: Collection[str] = ()
    targets: Collection[tuple[str | None, str]] = ()
    """Each is a subject, or None for any; and a property or a relationship type."""
    ignored: Collection[str] = ()
    min_confidence: float | None = None
    min_support: int = 5
    all: bool = False

    @property
    def demands(self) -> Demands:
        usual = 0 if self.targets else 0.8
        confidence = usual if self.min_confidence is None else self.min_confidence
        is_asked = bool(self.targets) or self.all
        return Demands(confidence, self.min_support, not is_asked, 0 if self.all else _MARGIN)

    def is_target(self, subject: Subject, name: str) -> bool:
        return (
            not self.targets or (subject.name, name) in self.targets or (None, name) in self.targets
        )


class Discovery:
    """Call `search` to the end, or as far as a limit allows, and then `proposals`."""

    def __init__(self, steps: Steps, wishes: Wishes, check: Callable[[], None]) -> None:
        """`check` is called now and then, and may raise to stop the work."""
        self.check = check
        self._wishes = wishes
        self.schema = Schema(steps, wishes.ignored)
        self._candidates: list[Candidate] = []
        self._counts: list[Proposal] = []
        self._links: list[Link] = []
        self._tried = 1

    def search(self) -> Iterator[Subject]:
        """It yields each subject when it has been searched."""
        wishes, demands, values = self._wishes, self._wishes.demands, self.schema.graph.values
        for subject in subjects_of(self.schema):
            if wishes.subjects and subject.name not in wishes.subjects:
                continue
            if len(subject.members) < demands.support:
                continue
            self.check()
            is_wanted = partial(wishes.is_target, subject)
            subject.terms = TermReader(self.schema, demands.support).terms(subject)
            searches = (
                PairSearch(subject, demands, values),
                ConditionSearch(subject, demands, values),
            )
            for target in subject.targets:
                for search in searches if is_wanted(_name_of(target)) else ():
                    self.check()
                    before = search.tried
                    found = list(search.candidates(target))
                    self._tried += search.tried - before
                    self._candidates += found
            self._counts += count_rules(self.schema, subject, demands, is_wanted)
            if not subject.relationship:
                links = LinkSearch(self.schema, demands, self.check)
                self._links += links.candidates(subject, is_wanted)
                self._tried += links.tried
            yield subject

    def proposals(self) -> list[Proposal]:
        if self._wishes.all:
            chosen = {candidate: candidate.gain for candidate in self._candidates}
            others = [*self._counts, *(Proposal(link.rule, link.gain) for link in self._links)]
        else:
            cost = math.log2(self._tried) + _MARGIN
            chooser = Chooser(cost, self._wishes.demands, self.check)
            others = [*self._chosen_counts(cost), *self._chosen_links(cost, chooser.told)]
            chooser.choose(self._candidates)
            chosen = chooser.chosen
        proposals = [
            Proposal(
                written(one, self.schema),
                bits * len(one.subject.members) / len(one.subject.rows),
                one.finding,
            )
            for one, bits in chosen.items()
        ]
        return list({one.rule: one for one in [*proposals, *others]}.values())

    def _chosen_counts(self, cost: float) -> Iterator[Proposal]:
        """What holds of every Person is not told again of every Actor."""
        told = set()
        for one in self._counts:
            family = self.schema.family[one.rule.match.nodes[0].types]
            fact = family, type(one.rule.conclusion), *one.rule.uses, _step_of(one)
            if one.bits > cost and fact not in told:
                told.add(fact)
                yield one

    def _chosen_links(self, cost: float, told: set[frozenset[Field]]) -> Iterator[Proposal]:
        """Those from one step come first. Then one path for each, if it tells of something else."""
        with_a_path: set[Field] = set()
        for link in sorted(self._links, key=lambda link: (link.steps, -link.gain)):
            repeats = (
                any(len(one) > 1 and one <= link.fields for one in told) or link.fields in told
            )
            if link.gain > cost and not repeats and link.head not in with_a_path:
                told.add(link.fields)
                with_a_path |= {link.head} if link.steps > 1 else set()
                # One finding has all the kinds of a relationship, or all that one path leads to.
                finding = link.head if link.steps == 1 and len(link.fields) > 1 else link.rule.match
                yield Proposal(link.rule, link.gain, finding)


def _name_of(target: TermColumn) -> str:
    return str(target.path[0].type) if target.path else target.key


def _step_of(count: Proposal) -> object:
    braces = getattr(count.rule.conclusion, "match", None)
    return braces and (braces.edges[0].direction, braces.nodes[1].types)
