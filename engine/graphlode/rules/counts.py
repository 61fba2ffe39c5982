"""Counting several rules at once, each by one query, with all that their results need."""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from graphlode.errors import InputError
from graphlode.matching.rules.places import places_of
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Verdict, verdict_of
from graphlode.patterns.rules.tree import RuleTree, Term
from graphlode.patterns.scanner import PlacedError, pointed_error
from graphlode.rules.base_rates import EVEN_ODDS
from graphlode.rules.kinds import Kind, rule_kind
from graphlode.rules.plots import Plot
from graphlode.rules.targets_and_sources import fields_of, node_for_id, origins_of, terms_for_blame
from graphlode.rules.text_reader import ReadRule

Item = TypeVar("Item")
Result = TypeVar("Result")

MOST_EXCEPTIONS_READ = 50_000
_FEWEST_EXCEPTIONS_READ = 1_000


@dataclass(frozen=True, eq=False)
class Counted:
    read: ReadRule
    kind: Kind
    verdict: Verdict
    base_rate: float | None
    plot: Plot | None

    @property
    def share(self) -> float:
        return self.verdict.holds / max(self.verdict.applies, 1)

    @cached_property
    def fields(self) -> dict[str, Term | None]:
        return fields_of(self.verdict.rule, self.verdict.places)

    @cached_property
    def surprise(self) -> float:
        """In bits: how much likelier an exception is if a field is wrong than it is otherwise."""
        applies = self.verdict.applies
        rate = max(applies - self.verdict.holds, 1) / (applies + 1)
        # A copied node breaks a key for sure, however seldom chance would.
        chance = min(self.base_rate or 0, EVEN_ODDS if self.kind.is_schema else 1)
        return math.log2(max(1 - chance, 2 * rate) / rate)

    @cached_property
    def assurance(self) -> float:
        """In bits: how much likelier it is to hold if no field is wrong than it is by chance."""
        if not self.kind.clears_fields or not self.share > (self.base_rate or 0) > 0:
            return 0
        return math.log2(self.share / (self.base_rate or 1))


def count(profile: Profile, read: ReadRule, most: int, among_others: bool) -> Counted:
    """`among_others`: whether the places where it holds may clear a suspect of another rule."""
    rule, kind = read.rule, rule_kind(read.rule)
    places = places_of(rule, profile.is_to_one)
    owners = [one.owner for one in origins_of(rule, places) if kind.blames_source]
    of_holding = list(dict.fromkeys([*([places.subject] if among_others else []), *owners]))
    terms = list(map(node_for_id, [*kind.terms(rule, places), *terms_for_blame(rule, places)]))
    try:
        verdict = verdict_of(profile, rule, places, terms, of_holding, most)
    except PlacedError as error:
        raise pointed(error, read.source_text or read.text, "rule") from None
    if not (kind.can_explain(rule) and verdict.applies):
        return Counted(read, kind, verdict, 0.0 if kind.can_explain(rule) else None, None)
    base_rate = (read.base_rate or kind.base_rate)(profile, verdict)
    return Counted(read, kind, verdict, base_rate, kind.plot(profile, verdict))


def exceptions_to_read(rules: int) -> int:
    """How many exceptions to read for each rule, in a run of this many rules."""
    return max(MOST_EXCEPTIONS_READ // max(rules, 1), _FEWEST_EXCEPTIONS_READ)


def only_verdict(profile: Profile, rule: RuleTree, most: int = 0, at: str | None = None) -> Verdict:
    """Without base rate or plot. With `at`, only at the places of the node with that id."""
    places = places_of(rule, profile.is_to_one)
    terms = list(map(node_for_id, rule_kind(rule).terms(rule, places)))
    return verdict_of(profile, rule, places, terms, (), most, at_node=at)


def pointed(error: PlacedError, text: str, what: str) -> InputError:
    """Point at the part to blame; or else at a text that Neo4j quotes, or at the conclusion."""
    quoted = (at for word in str(error).split('"')[1::2] if (at := text.find(word)) > 0)
    place = error.place if error.place is not None else next(quoted, text.find("=>") + 1)
    return pointed_error(text, place, what, str(error))


def each_in_order(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Neo4j gives each query one core, so several are sent at once."""
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(work, items)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
