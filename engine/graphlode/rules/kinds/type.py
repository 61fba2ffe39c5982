"""Something has the right type: `(c:Crate) => c.kilos IS :: INTEGER`.

Also the types of a node, or of a relationship's ends; and that a stray property is absent.
"""

import math
from typing import Any

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict
from graphlode.patterns.rules.tree import (
    Constant,
    Form,
    HasType,
    Known,
    Not,
    Property,
    RuleTree,
    operands,
)
from graphlode.rules.base_rates import EVEN_ODDS
from graphlode.rules.kinds.value import Value
from graphlode.rules.sentences import NoWordsError, Wording, singular
from graphlode.wording import a_or_an

_NOUNS = {"STRING": "text", "INTEGER | FLOAT": "number"}


class Type(Value):
    precedence = 2
    blames_relationship = is_schema = True
    clears_fields = fills_gaps = False

    def covers(self, rule: RuleTree) -> bool:
        match rule.conclusion:
            case Not(Known(Property())):
                return not (rule.match.edges or rule.match.conditions)
        return bool(value_type(rule) or _node_types(rule))

    def can_explain(self, rule: RuleTree) -> bool:
        return RuleTree(rule.match, Constant(True)).is_basic

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        """How often any nodes have these types."""
        if not (wanted := _node_types(verdict.rule)):
            return EVEN_ODDS
        nodes = profile.population(())
        having = (
            sum(n for own, n in nodes.items() if {*types} <= {*own}) for types in wanted.values()
        )
        return math.prod(count / nodes.total() for count in having)

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        match = rule.match
        if typed := value_type(rule):
            conditions = "" if match.conditions == (Known(typed[0]),) else words.conditions()
            return f"{conditions}{words.term(typed[0])} is {_noun(typed[1])}"
        if not (wanted := _node_types(rule)):
            return super().sentence(rule, words)
        nouns = {name: a_or_an(singular(" ".join(types))) for name, types in wanted.items()}
        if match.conditions or len(nouns) != len(match.nodes):
            raise NoWordsError
        if len(match.nodes) == 1 and not match.edges:
            return f"every {words.subject_noun} is {nouns[match.names[0]]}"
        [edge, *others] = match.edges or [None]
        if others or not edge or not edge.type or any(node.types for node in match.nodes):
            raise NoWordsError
        source, target = (edge.right, edge.left) if edge.direction == "in" else match.names
        return f"each {edge.type} leads from {nouns[source]} to {nouns[target]}"

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        if typed := value_type(rule):
            return at.values[self.terms(rule, places)[0]], _noun(typed[1])
        return super().exception(rule, places, at)

    def terms(self, rule: RuleTree, places: Places) -> list[Any]:
        typed = value_type(rule)
        return [typed[0]] if typed else super().terms(rule, places)


def value_type(rule: RuleTree) -> tuple[Property, str] | None:
    """For `c.kilos IS :: INTEGER`, the property and `INTEGER`."""
    match rule.conclusion:
        case Form(("(", Property() as term, str(test))) if test.startswith(" IS :: "):
            return term, test.removeprefix(" IS :: ").removesuffix(")")
    return None


def _node_types(rule: RuleTree) -> dict[str, list[str]]:
    """The types that the conclusion demands of each node. It is empty if more is demanded."""
    wanted: dict[str, list[str]] = {}
    for test in operands("AND", rule.conclusion):
        if not (isinstance(test, HasType) and test.of.name in rule.match.names):
            return {}
        wanted.setdefault(test.of.name, []).append(test.type)
    return wanted


def _noun(cypher_type: str) -> str:
    return a_or_an(_NOUNS.get(cypher_type, cypher_type.lower()))


KIND = Type()
