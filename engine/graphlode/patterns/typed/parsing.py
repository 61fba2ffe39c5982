"""Reading a typed rule from text: Cypher's patterns and WHERE, and the miners' own notation.

>>> from graphlode.patterns.typed.text import rule_text
>>> rule, _ = parse_rule("(o:Order {paid: true})-[SENT_BY]->(s) => s.country <> 'NO'")
>>> rule_text(rule)
"(o:Order)-[:SENT_BY]->(s) WHERE o.paid = true => s.country <> 'NO'"
"""

import re
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Literal, NamedTuple

from graphlode.patterns.text import PLAIN_WORD
from graphlode.patterns.typed.rule import (
    ANONYMOUS,
    ID_KEY,
    Commonest,
    Comparison,
    Conclusion,
    Constant,
    Count,
    Determines,
    Direction,
    Edge,
    Exists,
    Junction,
    Known,
    Match,
    Node,
    Not,
    Property,
    Term,
    Test,
    TypedRule,
    Unique,
    Variable,
)
from graphlode.patterns.typed.tokens import CONSTANT, WORD, TokenScanner, keyword

_OPERATOR = rf"<=|>=|<>|!=|=(?!>)=?|<|>|{keyword('IN|CONTAINS|STARTS WITH|ENDS WITH')}"
_A_NODE = rf"\(\s*(?:{WORD})?\s*[:{{)]"
_KEY = r"\w+(?:[-+/#&.]\w+)*"
MOST_EDGES = 30
_DEEPEST = 20


class Mention(NamedTuple):
    """Where the text names something that the data must have."""

    what: Literal["type", "relationship", "property"]
    name: str
    place: int
    owner: Node | Edge | None = None
    """What a property is read from."""


def parse_rule(text: str) -> tuple[TypedRule, list[Mention]]:
    return _Parser(text, "rule").rule()


def parse_match(text: str) -> tuple[Match, list[Mention]]:
    return _Parser(text, "pattern").whole_match()


@dataclass
class _Draft:
    """A match while it is being read."""

    nodes: dict[str, Node] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    conditions: list[Test] = field(default_factory=list)
    places: dict[str, int] = field(default_factory=dict)


class _Parser(TokenScanner):
    def __init__(self, text: str, what: str) -> None:
        super().__init__(text, what)
        self._drafts: list[_Draft] = []
        self._mentions: list[Mention] = []
        self._depth = 0

    def rule(self) -> tuple[TypedRule, list[Mention]]:
        match = self._open_match()
        self._expect("=>", "an edge, WHERE, or => and what follows")
        conclusion = self._conclusion()
        self._expect(r";?\s*$", "the end of the rule")
        return TypedRule(match, conclusion), self._mentions

    def whole_match(self) -> tuple[Match, list[Mention]]:
        match = self._open_match()
        self._expect(r";?\s*$", "an edge, a comma or WHERE")
        return match, self._mentions

    def _conclusion(self) -> Conclusion:
        if self._sees(_A_NODE):
            return self._open_match()
        if not self._sees(rf"\(|{keyword('NOT|EXISTS|COUNT')}"):
            start, mentions, left = self._at, len(self._mentions), self._term()
            if self._take(keyword("DETERMINES")):
                return Determines(left, self._term())
            if self._take(keyword("IS UNIQUE")):
                return Unique(left)
            self._at, self._mentions = start, self._mentions[:mentions]
        return self._junction("OR")

    # Patterns

    def _open_match(self, with_where: bool = True) -> Match:
        """Its names stay known until the caller pops its draft."""
        self._drafts.append(draft := _Draft())
        self._take(keyword("MATCH"))
        self._chain(draft)
        while with_where and self._take(","):
            self._chain(draft)
        self._check_joined(draft)
        if with_where and self._take(keyword("WHERE")):
            test = self._junction("OR")
            joined = isinstance(test, Junction) and test.word == "AND"
            draft.conditions += test.tests if isinstance(test, Junction) and joined else [test]
        return Match(tuple(draft.nodes.values()), tuple(draft.edges), tuple(draft.conditions))

    def _chain(self, draft: _Draft) -> None:
        left = self._node(draft)
        while self._sees("<?-"):
            place, edge = self._at, self._edge(draft)
            right = self._node(draft)
            if left == right:
                raise self._error("an edge cannot join a node to itself", place)
            if len(draft.edges) == MOST_EDGES:
                raise self._error(f"a pattern here may have {MOST_EDGES} edges", place)
            draft.edges.append(replace(edge, left=left, right=right))
            left = right

    def _node(self, draft: _Draft) -> str:
        self._expect(r"\(", "a node such as (o:Order)")
        place, name, types = self._at, self._take(WORD), []
        while self._take("[:&]"):
            if not self._take(r"\*"):
                types.append(self._mentioned("type", "a type", PLAIN_WORD.pattern))
        if name and isinstance(self._owner(name), Edge):
            raise self._error(f"{name} is a relationship already", place)
        if name is None:
            unnamed = f"{ANONYMOUS}{len(self._drafts)}.{len(draft.nodes)}"
            name = self._spare_name("n") if self._sees("{") else unnamed
        earlier = draft.nodes.get(name, Node(name)).types
        draft.nodes[name] = Node(name, tuple(dict.fromkeys([*earlier, *types])))
        draft.places.setdefault(name, place)
        self._property_map(draft, name, draft.nodes[name])
        self._expect(r"\)", ") or :Type; a type with spaces goes in `backticks`")
        return name

    def _edge(self, draft: _Draft) -> Edge:
        """Its ends are still to be filled in."""
        place, inward = self._at, self._take("<")
        self._expect("-", "-")
        edge = self._brackets(draft) if self._take(r"\[") else Edge("", "", None, "both")
        self._expect("-", "- to end the edge")
        outward = self._take(">")
        if inward and outward:
            raise self._error("an edge has one direction; for either, write no arrow", place)
        direction: Direction = "in" if inward else "out" if outward else "both"
        return replace(edge, direction=direction)

    def _brackets(self, draft: _Draft) -> Edge:
        tied = r"same\s+(?=[^\s,\]])"
        place, name = self._at, self._take(rf"{WORD}(?=\s*:)")
        if name and self._owner(name):
            raise self._error(f"the name {name} is taken already", place)
        type = tie = None
        if self._take(":") or not self._sees(rf"{tied}|\]"):
            type = self._mentioned("relationship", "a relationship type", PLAIN_WORD.pattern)
        if (type is None or self._take(",")) and self._take(tied):
            tie = self._mentioned("property", "a property", PLAIN_WORD.pattern)
        edge = Edge("", "", type, "both", name, tie)
        if self._sees("{"):
            edge = replace(edge, name=name or self._spare_name("r"))
            self._property_map(draft, edge.name or "", edge)
        self._expect(r"\]", "]; an edge here has one type, and a length of one")
        return edge

    def _property_map(self, draft: _Draft, name: str, owner: Node | Edge) -> None:
        if not self._take("{"):
            return
        while not self._take("}"):
            key = self._mentioned("property", "a property, or }", WORD, owner)
            self._expect(":", "a colon, and then a value")
            value = Constant(self._constant())
            draft.conditions.append(Comparison(Property(name, key), "=", value))
            self._expect(",|(?=})", "a comma or }")

    def _check_joined(self, draft: _Draft) -> None:
        outer = {name for other in self._drafts[:-1] for name in other.nodes}
        reached = outer & draft.nodes.keys() if outer else {next(iter(draft.nodes))}
        for _ in draft.edges:
            for edge in draft.edges:
                if reached & {edge.left, edge.right}:
                    reached |= {edge.left, edge.right}
        for name, place in draft.places.items():
            if name not in reached:
                to = "a node that was named before" if outer else "the first"
                raise self._error(f"this node is not joined to {to}", place)

    # Tests

    def _junction(self, word: Literal["AND", "OR"]) -> Test:
        tests: list[Test] = []
        while not tests or self._take(keyword(word)):
            tests.append(self._junction("AND") if word == "OR" else self._nested_test())
        return Junction(word, tuple(tests)) if len(tests) > 1 else tests[0]

    def _nested_test(self) -> Test:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self._error("the tests are nested too deeply")
        test = self._test()
        self._depth -= 1
        return test

    def _test(self) -> Test:
        if self._take(keyword("NOT")):
            return Not(self._nested_test())
        if self._sees(_A_NODE):
            match = self._open_match(with_where=False)
            self._drafts.pop()
            return Exists(match)
        if self._take(r"\("):
            test = self._junction("OR")
            self._expect(r"\)", "AND, OR or )")
            return test
        if self._take(keyword("EXISTS")):
            return Exists(self._in_braces())
        if self._take(keyword("COUNT") + r"(?=\s*\{)"):
            match, operator = self._in_braces(), self._operator(r"<=|>=|<>|!=|==?|<|>")
            return Count(match, operator, int(self._expect(r"\d{1,18}\b", "a whole number")))
        return self._comparison()

    def _comparison(self) -> Test:
        place, left = self._at, self._term()
        if self._take(keyword("IS NOT NULL")):
            return Known(left)
        if self._take(keyword("IS NULL")):
            return Not(Known(left))
        operator, right = self._operator(_OPERATOR), self._term()
        if isinstance(left, Constant) and isinstance(right, Constant):
            raise self._error("this compares two constants", place)
        if _is_node(left) != _is_node(right) or (_is_node(left) and operator not in ("=", "<>")):
            problem = "a node is only = or <> another; for a value, write n.property or id(n)"
            raise self._error(problem, place)
        return Comparison(left, operator, right)

    def _operator(self, choices: str) -> str:
        typed = self._expect(choices, "a comparison such as =, <> or <=")
        return {"!=": "<>", "==": "="}.get(typed, " ".join(typed.upper().split()))

    def _in_braces(self) -> Match:
        self._expect("{", "{ and a pattern")
        match = self._open_match()
        self._expect("}", "an edge, WHERE or }")
        self._drafts.pop()
        return match

    # Terms

    def _term(self) -> Term:
        if self._sees(CONSTANT):
            return Constant(self._constant())
        if not self._take(keyword("COMMONEST")):
            return self._read_from_a_name()
        self._expect("{", "{ and a pattern")
        match = self._open_match()
        self._expect(keyword("RETURN"), "RETURN, and what to take the commonest of")
        term = self._read_from_a_name()
        self._expect("}", "}")
        self._drafts.pop()
        return Commonest(match, term)

    def _read_from_a_name(self) -> Variable | Property:
        is_id = self._take(r"id\s*\(")
        self._sees("")
        place, name = self._at, self._expect(WORD, "a property such as o.freight, or a value")
        if (owner := self._owner(name)) is None:
            hint = "for a missing value, write IS NULL" if name.lower() == "null" else None
            raise self._error(hint or f"no node is called {name}; a text goes in 'quotes'", place)
        if not is_id and self._take(r"\."):
            return Property(name, self._mentioned("property", "a property", _KEY, owner))
        if isinstance(owner, Edge):
            raise self._error(f"expected a property of the relationship {name}", place)
        if is_id:
            self._expect(r"\)", ")")
        return Property(name, ID_KEY) if is_id else Variable(name)

    def _owner(self, name: str) -> Node | Edge | None:
        for draft in self._drafts:
            if found := draft.nodes.get(name) or next(
                (edge for edge in draft.edges if edge.name == name), None
            ):
                return found
        return None

    def _spare_name(self, letter: str) -> str:
        taken = set(re.findall(WORD, self._text))
        names = (f"{letter}{number}" for number in count(1))
        return next(name for name in names if name not in taken and not self._owner(name))

    def _mentioned(
        self,
        what: Literal["type", "relationship", "property"],
        expected: str,
        bare: str,
        owner: Node | Edge | None = None,
    ) -> str:
        self._sees("")
        place, name = self._at, self._name(expected, bare)
        self._mentions.append(Mention(what, name, place, owner))
        return name


def _is_node(term: Term) -> bool:
    return isinstance(term.term if isinstance(term, Commonest) else term, Variable)
