"""How many of something each subject has: `(o:Order) => COUNT { (o)<-[:PLACED]-() } = 1`.

Also, with no condition, that a value or a relationship is there.
"""

from typing import Any

import numpy as np

from graphlode.matching.rules.expression_writer import count_term
from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict
from graphlode.patterns.rules.tree import Count, Exists, Known, RuleTree
from graphlode.rules.base_rates import poisson_share, share_without_conditions
from graphlode.rules.kinds import Kind
from graphlode.rules.sentences import OF_COUNTS, Wording


class Cardinality(Kind):
    is_schema = True
    fills_gaps = False

    def covers(self, rule: RuleTree) -> bool:
        is_about_all = not (rule.match.edges or rule.match.conditions)
        return isinstance(rule.conclusion, Count) or (
            is_about_all and isinstance(rule.conclusion, Known | Exists)
        )

    def terms(self, rule: RuleTree, places: Places) -> list[Any]:
        match rule.conclusion:
            case Count() as test:
                return [count_term(test)]
            case Exists(match) if rule.is_basic:
                return [count_term(Count(match, ">=", 1))]
        return []

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        """As if the relationships, or the values, were dealt out to the subjects at random."""
        rule, sample = verdict.rule, verdict.sample
        if isinstance(rule.conclusion, Known):
            return poisson_share(verdict.holds / verdict.applies, ">=", 1)
        if rule.match.conditions:
            return share_without_conditions(profile, verdict)
        [number] = self.terms(rule, verdict.places)
        mean = float(np.mean([at.values[number] for at in sample]))
        if isinstance(rule.conclusion, Count):
            return poisson_share(mean, rule.conclusion.operator, rule.conclusion.number)
        return poisson_share(mean, ">=", 1)

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        return words.conditions() + words.test(rule.conclusion)

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        match rule.conclusion:
            case Count(_, sign, number) as test:
                expected = number if sign == "=" else f"{OF_COUNTS[sign]} {number}"
                return at.values[count_term(test)], expected
            case Known():
                return None, "a value"
        return 0, "at least 1"


KIND = Cardinality()
