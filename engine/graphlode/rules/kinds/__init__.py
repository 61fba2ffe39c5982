"""The kinds of rule. Each is a file in this folder, with a `KIND`; nothing else lists them.

A kind says how its rules are reckoned against chance, put in words, and used to find suspects.
For `discover` to find its rules, it needs a file of the same name in `mining/discovery/proposers`.
"""

from abc import ABC, abstractmethod
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict
from graphlode.patterns.rules.tree import RuleTree
from graphlode.rules.plots import Plot, threshold_plot
from graphlode.rules.sentences import Wording


class Kind(ABC):
    precedence = 1
    """Where several kinds cover a rule, the one with the highest precedence has it."""
    blames_source = False
    """Whether one wrong value at another node may be behind the exceptions of many subjects."""
    blames_relationship = False
    """Whether an exception at the two ends of its one edge is a fault of that relationship."""
    is_schema = False
    """Whether a discovered rule that has no exception belongs to the graph's schema."""
    copies_source = False
    """Whether its target should equal its source, so that each says what the other should be."""
    clears_fields = True
    """Whether its holding at a subject is evidence that the fields which it reads are right."""
    fills_gaps = True
    """Whether it can say what a missing value or relationship should be."""
    names_field = False
    """Whether an exception must say which field it shows, as either side might be meant."""

    @property
    def name(self) -> str:
        """The name of its file."""
        return self.__module__.rpartition(".")[2]

    @property
    def tells_the_value(self) -> bool:
        """Whether what it expects at an exception is a value, and not only a bound or a form."""
        return self.fills_gaps

    @abstractmethod
    def covers(self, rule: RuleTree) -> bool:
        """Whether the rule has this kind's shape."""

    def can_explain(self, rule: RuleTree) -> bool:
        """If not, the rule is only counted: it gets no sentence, base rate, drawing or plot."""
        return rule.is_basic

    @abstractmethod
    def terms(self, rule: RuleTree, places: Places) -> list[Any]:
        """The terms that `base_rate` and `exception` need, as `at.values[node_for_id(term)]`."""

    @abstractmethod
    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        """How often the rule would hold by chance. It applies at one place or more."""

    @abstractmethod
    def sentence(self, rule: RuleTree, words: Wording) -> str:
        """With no capital and no full stop. It raises `NoWordsError` if no short sentence fits."""

    @abstractmethod
    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        """What was found at a place that breaks the rule, and what was expected."""

    def cause(self, rule: RuleTree, at: Place) -> Any:
        """The same for those of a rule's exceptions that one value explains. None if none does."""
        return None

    def plot(self, profile: Profile, verdict: Verdict) -> Plot | None:
        """For the report. By default, the subjects around the rule's first threshold."""
        return threshold_plot(profile, verdict.rule)


@cache
def all_kinds() -> dict[str, Kind]:
    files = (import_module(f"{__name__}.{file.name}") for file in iter_modules(__path__))
    return {file.KIND.name: file.KIND for file in files}


def rule_kind(rule: RuleTree) -> Kind:
    covering = (kind for kind in all_kinds().values() if kind.covers(rule))
    return max(covering, key=lambda kind: kind.precedence)
