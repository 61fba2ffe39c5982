"""A text fits a regular expression: `(l:Locker) => l.code =~ 'LK-[0-9]{4}'`."""

from typing import Any, cast

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict
from graphlode.patterns.rules.tree import Comparison, Constant, Property, RuleTree
from graphlode.rules.base_rates import random_texts
from graphlode.rules.kinds.value import Value
from graphlode.rules.sentences import Wording
from graphlode.rules.targets_and_sources import node_for_id

NAMED_FORMATS = {
    "[^@ ]+@[^@ ]+[.][^@ ]+": "like name@domain.org",
    "https?://[^ ]+": "a web address",
    "-?[0-9]+([.][0-9]+)?": "a number",
}


class Format(Value):
    precedence = 2
    is_schema = True
    clears_fields = fills_gaps = False

    def covers(self, rule: RuleTree) -> bool:
        match rule.conclusion:
            case Comparison(Property(), "=~", Constant(str())):
                return True
        return False

    def can_explain(self, rule: RuleTree) -> bool:
        return RuleTree(rule.match, Constant(True)).is_basic

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        """How often random texts of the same lengths fit. Only Neo4j reads a user's expression."""
        term, expression = _sides(verdict.rule)
        texts = random_texts([len(str(at.values[node_for_id(term)])) for at in verdict.sample])
        query = "RETURN size([text IN $texts WHERE text =~ $expression])"
        [[fitting]] = profile.connection.read(query, texts=texts, expression=expression)
        return float((fitting + 1) / (len(texts) + 2))

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        term, expression = _sides(rule)
        name = NAMED_FORMATS.get(expression)
        verb = f"is {name}" if name else f"has the form {expression}"
        return f"{words.conditions()}{words.term(term)} {verb}"

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        found, expected = super().exception(rule, places, at)
        return found, NAMED_FORMATS.get(_sides(rule)[1], expected)


def _sides(rule: RuleTree) -> tuple[Property, str]:
    test = cast(Any, rule.conclusion)
    return test.left, test.right.value


KIND = Format()
