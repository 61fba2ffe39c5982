"""A value is worked out from others: `(l:Line) => l.amount = round(l.price * l.quantity, 2)`.

Also a count or a sum over a step, and the year of a date. Where the data rounds in another way than
Neo4j, it is written `abs(l.amount - l.price * l.quantity) < 0.01`.
"""

from typing import Any

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict
from graphlode.patterns.rules.tree import (
    ID_KEY,
    Call,
    Comparison,
    Constant,
    Form,
    KeyName,
    Match,
    Property,
    RuleTree,
    Subquery,
)
from graphlode.rules.base_rates import chance_of_comparison
from graphlode.rules.kinds import Kind
from graphlode.rules.plots import Plot
from graphlode.rules.sentences import NoWordsError, Wording, plural

_SIGNS = {" + ": "plus", " - ": "minus", " * ": "times"}


class Formula(Kind):
    precedence = 2
    fills_gaps, tells_the_value = False, True

    def covers(self, rule: RuleTree) -> bool:
        return bool(_sides(rule))

    def can_explain(self, rule: RuleTree) -> bool:
        return RuleTree(rule.match, Constant(True)).is_basic

    def terms(self, rule: RuleTree, places: Places) -> list[Any]:
        return _sides(rule)

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        """How often the two sides agree, if each is taken from another place."""
        target, formula = _sides(verdict.rule)
        return chance_of_comparison(verdict, Comparison(target, "=", formula))

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        target, formula = _sides(rule)
        start = f"{words.conditions()}{words.term(target)} is"
        match _unrounded(formula):
            case Form(("(", one, sign, other, ")")):
                return f"{start} {words.term(one)} {_SIGNS[sign]} {words.term(other)}"
            case Form((date, ".", _)):
                return f"{start} the year of {words.term(date)}"
            case Subquery(word, (Match([_, _], [edge], ()) as step, *rest)):
                if edge.left == target.name and len(rest) == (word == "SUM"):
                    ends = plural(words.type_of(edge.right)) + words.by(edge, edge.direction)
                    what = f"sum of {_summed(rest[0], step)} over" if rest else "number of"
                    return f"{start} the {what} its {ends}"
        raise NoWordsError

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        found, expected = (at.values[side] for side in _sides(rule))
        return found, float(f"{expected:.12g}") if isinstance(expected, float) else expected

    def plot(self, profile: Profile, verdict: Verdict) -> Plot | None:
        return None


def _sides(rule: RuleTree) -> list[Any]:
    """The target and its formula; or nothing."""
    match rule.conclusion:
        case (
            Comparison(Property() as target, "=", formula)
            | Comparison(formula, "=", Property() as target)
            | Comparison(
                Call("abs", [Form(("(", Property() as target, " - ", formula, ")"))]),
                "<",
                Constant(),
            )
        ) if target.key != ID_KEY:
            match _unrounded(formula):
                case Form(("(", Property(), " + " | " - " | " * ", Property(), ")")):
                    return [target, formula]
                case Form((Property(), ".", KeyName("year"))) | Subquery("SUM" | "COUNT"):
                    return [target, formula]
    return []


def _unrounded(formula: Any) -> Any:
    is_rounded = isinstance(formula, Call) and formula.function == "round" and formula.arguments
    return formula.arguments[0] if is_rounded else formula


def _summed(returned: Any, step: Match) -> str:
    match returned:
        case Form(("RETURN ", Property(name, key))) if name in step.variables[1:]:
            return key
        case Form(("RETURN ", Form(("(", Property() as one, " * ", Property() as other, ")")))):
            return f"{one.key} times {other.key}"
    raise NoWordsError


KIND = Formula()
