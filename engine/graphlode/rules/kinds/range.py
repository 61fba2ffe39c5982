"""A value is within a bound, or in a closed set: `(l:Line) => l.quantity > 0`."""

from typing import Any

import numpy as np

from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Verdict
from graphlode.patterns.cypher_values import as_number
from graphlode.patterns.rules.tree import (
    ID_KEY,
    MIRRORED,
    ORDERINGS,
    Comparison,
    Constant,
    Property,
    RuleTree,
)
from graphlode.rules.base_rates import chance_in_a_set, chance_within
from graphlode.rules.kinds.value import Value


class Range(Value):
    precedence = 2
    is_schema = True
    clears_fields = fills_gaps = False

    def covers(self, rule: RuleTree) -> bool:
        match = rule.match
        is_about_all = not match.conditions and len(match.edges) <= 1
        owners = [edge.name for edge in match.edges] or match.names
        sides = _sides(rule)
        return bool(is_about_all and sides and owners == [sides[0].name] and sides[0].key != ID_KEY)

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        term, sign, constant = _sides(verdict.rule)
        values = [at.values[term] for at in [*verdict.sample, *verdict.exceptions]]
        if sign == "IN":
            return chance_in_a_set(len({*constant}), len({*values} - {*constant}))
        numbers = np.array(list(map(as_number, values)), float)
        if not (np.isfinite(numbers).any() and np.isfinite(as_number(constant))):
            return super().base_rate(profile, verdict)
        numbers = numbers[np.isfinite(numbers)]
        return chance_within(numbers.min(), numbers.max(), sign, as_number(constant))


def _sides(rule: RuleTree) -> Any:
    """The property, the sign as seen from it, and the constant; or None."""
    match rule.conclusion:
        case Comparison(Property() as term, "IN", Constant(tuple() as values)):
            return term, "IN", values
        case Comparison(Property() as term, sign, Constant(value)) if sign in ORDERINGS:
            return term, sign, value
        case Comparison(Constant(value), sign, Property() as term) if sign in ORDERINGS:
            return term, MIRRORED[sign], value
    return None


KIND = Range()
