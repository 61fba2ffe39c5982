"""Reading a typed rule from text: Cypher's patterns and expressions, and the miners' own notation.

>>> from graphlode.patterns.rules.printer import rule_text
>>> rule, _ = parse_rule("(o:Order {paid: true})-[SENT_BY]->(s) => s.country <> 'NO'")
>>> rule_text(rule)
"(o:Order)-[:SENT_BY]->(s) WHERE o.paid = true => s.country <> 'NO'"
"""

from typing import Any

from graphlode.patterns.rules.expression_parser import ExpressionParser
from graphlode.patterns.rules.pattern_parser import Mention, Vocabulary
from graphlode.patterns.rules.tokens import keyword
from graphlode.patterns.rules.tree import Determines, Key, Match, RuleTree, Unique, parts, terms_of

_END = ";|$"
_NO_VOCABULARY = Vocabulary()


def parse_rule(text: str, known: Vocabulary = _NO_VOCABULARY) -> tuple[RuleTree, list[Mention]]:
    return _Parser(text, "rule", known).rule()


def parse_match(text: str, known: Vocabulary = _NO_VOCABULARY) -> tuple[Match, list[Mention]]:
    return _Parser(text, "pattern", known).whole_match()


class _Parser(ExpressionParser):
    def rule(self) -> tuple[RuleTree, list[Mention]]:
        match = self._without_keys(0, self._match())
        self._expect("=>", "an edge, WHERE, or => and what follows")
        conclusion = self._conclusion(match)
        self._take(";")
        self._expect("$", "the end of the rule")
        return RuleTree(match, conclusion), self._mentions

    def whole_match(self) -> tuple[Match, list[Mention]]:
        match = self._without_keys(0, self._match())
        if self._sees("=>"):
            raise self._error("this is a rule; join its two sides with a comma to match the whole")
        self._take(";")
        self._expect("$", "an edge, a comma or WHERE")
        return match, self._mentions

    def _conclusion(self, antecedent: Match) -> Any:
        place, mentioned = self._place(), len(self._mentions)
        if self._sees_a_pattern() or self._sees(keyword("MATCH")):
            with self._scope():
                pattern = self._without_keys(place, self._match())
            if self._sees(_END):
                if set(pattern.names).isdisjoint(antecedent.names):
                    raise self._error("this shares no node with what is before the arrow", place)
                return pattern
            self._at, self._mentions = place, self._mentions[:mentioned]
        left = self._expression()
        if self._keyword("DETERMINES"):
            sides = left, self._expression()
            return Determines(*(self._as_a_key(place, side) for side in sides))
        if self._keyword("IS UNIQUE"):
            return Unique(self._as_a_key(place, left))
        return self._without_keys(place, self._as_a_test(place, left))

    def _as_a_key(self, place: int, term: Any) -> Any:
        self._without_keys(place, terms_of(term))
        return term

    def _without_keys(self, place: int, whole: Any) -> Any:
        if any(isinstance(part, Key) for part in parts(whole)):
            problem = "(a, b) goes only with IS UNIQUE or DETERMINES; a list is [a, b]"
            raise self._error(problem, place)
        return whole
