"""Reading Cypher's patterns, and those that the miners print."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Literal, NamedTuple

from graphlode.patterns.printer import PLAIN_WORD
from graphlode.patterns.rules.tokens import STRING, WORD, TokenScanner, in_capitals, keyword
from graphlode.patterns.rules.tree import (
    ANONYMOUS,
    Comparison,
    Declared,
    Direction,
    Edge,
    Form,
    HasType,
    Junction,
    Known,
    Match,
    Node,
    Not,
    Path,
    Property,
    Variable,
    operands,
    rewritten,
)

MOST_EDGES = 30
DEEPEST = 20
NAME = rf"{WORD}|`(?:[^`]|``)+`"
LIKE_A_VARIABLE = re.compile(r"([a-z]|rel)[0-9]*")
_BARE_TYPE = rf"{PLAIN_WORD.pattern}(?<!&)"
_BRACKET_OR_TEXT = re.compile(rf"{STRING}|`[^`]*`|[()]")
_AN_EDGE = re.compile(r"\s*<?\s*-\s*(\[|-\s*>|-\s*[({+*])")
_SELECTOR = r"(?i:(ANY|ALL)\s+SHORTEST|SHORTEST\s+[0-9]{1,9}(\s+GROUPS?)?|ANY)(\s+(?i:PATHS?))?\b"
_SHORTEST = {"shortestpath": "ANY SHORTEST", "allshortestpaths": "ALL SHORTEST"}

Owner = Node | Edge | None
"""What a variable stands for. None is any other value."""
_Named = Literal["type", "relationship", "property", "function"]


class Mention(NamedTuple):
    """Where the text names something that the data, or Neo4j, must have."""

    what: _Named
    name: str
    place: int
    owner: Owner = None
    """What a property is read from; or the edge, with its ends, that has a relationship type."""


class Vocabulary(NamedTuple):
    """What the database has, for the two places where a bare word can be read in two ways."""

    relationship_types: Collection[str] = ()
    keys: Collection[str] = ()


@dataclass
class _Draft:
    """A match while it is being read."""

    nodes: dict[str, Node] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    conditions: list[Any] = field(default_factory=list)


class PatternParser(TokenScanner, ABC):
    def __init__(self, text: str, what: str, vocabulary: Vocabulary) -> None:
        super().__init__(text, what)
        self._vocabulary = vocabulary
        self._owners: dict[str, Owner] = {}
        self._mentions: list[Mention] = []
        self._depth = 0
        self._spares: list[str] = []
        self._reserved: set[str] = set()

    @abstractmethod
    def _expression(self) -> Any: ...

    @abstractmethod
    def _test(self) -> Any: ...

    @contextmanager
    def _scope(self) -> Iterator[None]:
        """The names that are brought in within the block mean nothing after it."""
        outer = dict(self._owners)
        yield
        self._owners = outer

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > DEEPEST:
            raise self._error(f"this is nested more than {DEEPEST} deep, which is the limit")
        yield
        self._depth -= 1

    def _sees_a_pattern(self) -> bool:
        """A bracket may also hold an expression. A node is followed by an edge."""
        if self._sees(rf"(?i:{'|'.join(_SHORTEST)})\s*\("):
            return True
        if not self._sees(rf"\(\s*(?:{NAME})?\s*(?:[:{{)]|{keyword('WHERE')})"):
            return False
        depth = 0
        for found in _BRACKET_OR_TEXT.finditer(self._text, self._at):
            depth += {"(": 1, ")": -1}.get(found[0], 0)
            if not depth:
                return bool(_AN_EDGE.match(self._text, found.end()))
        return False

    def _match(self, one_chain: bool = False) -> Match:
        """Read a pattern and its WHERE. Its names stay known afterwards."""
        draft = _Draft()
        self._keyword("MATCH")
        self._chain(draft)
        while not one_chain and self._take(","):
            self._chain(draft)
        if not one_chain and self._keyword("WHERE"):
            draft.conditions += operands("AND", self._test())
        return Match(tuple(draft.nodes.values()), tuple(draft.edges), tuple(draft.conditions))

    def _chain(self, draft: _Draft) -> None:
        name = self._declare(None) if self._sees(rf"(?:{NAME})\s*=(?!>)") else None
        if name:
            self._take("=")
        function = self._take(rf"(?i:{'|'.join(_SHORTEST)})\s*\(")
        selector = in_capitals(self._take(_SELECTOR) or "")
        selector = _SHORTEST[function.rstrip("( \t\n").lower()] if function else selector
        path = Path(name or self._spare_name("p"), selector) if name or selector else None
        start, left = self._at, self._node(draft)
        if path and not self._sees("<?-"):
            raise self._error("a path needs an edge", start)
        while self._sees("<?-"):
            place, mentioned = self._at, len(self._mentions)
            edge = self._edge(draft)
            edge = replace(edge, left=left, right=(left := self._node(draft)), path=path)
            if len(draft.edges) == MOST_EDGES:
                raise self._error(f"a pattern here may have {MOST_EDGES} edges", place)
            draft.edges.append(edge)
            self._mentions[mentioned:] = [
                one._replace(owner=edge) if one.what == "relationship" else one
                for one in self._mentions[mentioned:]
            ]
        if function:
            self._expect(r"\)", ")")

    def _node(self, draft: _Draft) -> str:
        self._expect(r"\(", "a node such as (o:Order)")
        if self._sees(r"\("):
            raise self._error("only one edge can be repeated, as in -[:TYPE*1..3]->")
        place = self._at
        name = self._name("a name") if self._sees(rf"(?!{keyword('WHERE')})(?:{NAME})") else None
        if name and isinstance(self._owners.get(name), Edge):
            raise self._error(f"{name} is a relationship already", place)
        if name is None:
            has_tests = self._sees(r"[^)]*[{|!]")
            name = self._spare_name("n" if has_tests else ANONYMOUS)
        if len(draft.nodes) > 2 * MOST_EDGES:
            raise self._error(f"a pattern here may have {2 * MOST_EDGES} nodes", place)
        types = []
        if self._take(":") and not self._take(r"\*"):
            tests = operands("AND", self._types_of(Variable(name), "type", _BARE_TYPE))
            types = [one.type for one in tests if isinstance(one, HasType)]
            draft.conditions += [one for one in tests if not isinstance(one, HasType)]
        draft.nodes[name] = node_with(name, draft.nodes.get(name), types)
        self._owners[name] = node_with(name, self._owners.get(name), types)
        for test in self._tests_inside(name):
            draft.conditions += operands("AND", test)
        self._expect(r"\)", ") or :Type; a type with spaces goes in `backticks`")
        return name

    def _types_of(self, of: Variable, what: _Named, bare: str) -> Any:
        """A label expression, such as `A&!B` or `A|B`, as a test."""

        def joined(word: Literal["AND", "OR"], sign: str, read: Callable[[], Any]) -> Any:
            tests = [read()]
            while self._take(sign):
                tests.append(read())
            return Junction(word, tuple(tests)) if len(tests) > 1 else tests[0]

        def one() -> Any:
            with self._nested():
                if self._take("!"):
                    return Not(one())
                if self._take("%"):
                    return Known(of)
                if not self._take(r"\("):
                    return HasType(of, self._mentioned(what, "a type", bare))
                inner = either()
                self._expect(r"\)", ")")
                return inner

        def either() -> Any:
            # In `[x IN list WHERE x:A | x.name]`, the bar ends the test.
            bar = r"\|:?" if bare != WORD else rf"\|(?=:?[!(]|:?(?:{NAME})(?!\w|\s*[.(])):?"
            return joined("OR", bar, lambda: joined("AND", "[&:]", one))

        return either()

    def _tests_inside(self, name: str) -> Iterator[Any]:
        """The tests that a property map makes, and that of a WHERE within the brackets."""
        is_a_map, start = self._take("{"), len(self._spares)
        while is_a_map and not self._take("}"):
            place = self._at
            key = self._mentioned("property", "a property, or }", WORD, self._owners[name])
            self._expect(":", "a colon, and then a value")
            yield Comparison(Property(name, key), "=", self._expression(), place)
            self._expect(",|(?=})", "a comma or }")
        if self._keyword("WHERE"):
            yield self._test()
        # A later node of this pattern must not be taken for one in the braces of these tests.
        self._reserved |= {*self._spares[start:]}

    def _edge(self, draft: _Draft) -> Edge:
        """Read an edge. The caller fills in its ends."""
        place, inward = self._at, self._take("<")
        self._expect("-", "-")
        edge, tests = self._brackets() if self._take(r"\[") else (Edge("", "", None, "both"), [])
        self._expect("-", "- to end the edge")
        outward = self._take(">")
        if inward and outward:
            raise self._error("an edge has one direction; for either, write no arrow", place)
        direction: Direction = "in" if inward else "out" if outward else "both"
        edge = replace(edge, direction=direction, length=edge.length or self._quantifier())
        if edge.length and edge.tie:
            raise self._error("`same` is for one edge, and not for a path", place)
        if edge.length and edge.name:  # it stands for a list, and the tests are of each item
            self._owners[edge.name], item = None, self._spare_name("r")
            each = ("all(", Declared(item), " IN ", Variable(edge.name), " WHERE ")
            tests = [Form((*each, _renamed(test, edge.name, item), ")"), place) for test in tests]
        for test in tests:
            draft.conditions += operands("AND", test)
        return edge

    def _brackets(self) -> tuple[Edge, list[Any]]:
        tied = r"same\s+(?=[^\s,\]])"
        name = self._declare(None) if self._sees_a_variable() else None
        variable, tests, types = Variable(name or self._spare_name("r")), [], []
        if self._take(":") or not (name or self._sees(rf"{tied}|[\]*{{]")):
            test = self._types_of(variable, "relationship", _BARE_TYPE)
            either = operands("OR", test)
            named = [one.type for one in either if isinstance(one, HasType)]
            if len(named) == len(either):
                types = list(dict.fromkeys(named))
            else:
                tests.append(test)
        tie = None
        if (not types or self._take(",")) and self._take(tied):
            tie = self._mentioned("property", "a property", PLAIN_WORD.pattern)
        length = self._length(r"\.\.", least_by_default=1) if self._take(r"\*") else None
        edge = Edge("", "", next(iter(types), None), "both", name, tie, tuple(types[1:]), length)
        self._owners[variable.name] = edge
        tests += self._tests_inside(variable.name)
        self._expect(r"\]", "] to end the relationship")
        return replace(edge, name=variable.name if tests else name), tests

    def _sees_a_variable(self) -> bool:
        """The colon before a type may be left out, so a lone word can be either."""
        if self._sees(rf"(?:{NAME})\s*(:|{keyword('WHERE')})"):
            return True
        if not (found := self._sees(rf"({WORD})\s*[\]*{{]")):
            return False
        rest = re.sub(rf"{STRING}|\[\s*{found[1]}\b(?!\s*\.)", "", self._text)
        is_read = re.search(rf"(?<![\w.:]){found[1]}\s*\.", rest)
        if found[1] in self._vocabulary.relationship_types:
            return bool(is_read) and found[1] not in self._owners
        is_used = re.search(rf"(?<![\w.:`]){found[1]}(?![\w`])", rest)
        return bool(is_used or LIKE_A_VARIABLE.fullmatch(found[1]))

    def _quantifier(self) -> tuple[int, int | None] | None:
        """A path's length after the edge: `+`, `*` or `{1,3}`."""
        if sign := self._take("[+*]"):
            return int(sign == "+"), None
        if not self._take("{"):
            return None
        length = self._length(",", least_by_default=0)
        self._expect("}", "}")
        return length

    def _length(self, separator: str, least_by_default: int) -> tuple[int, int | None]:
        """One number, or the fewest and the most edges. Either may be left out."""
        first = self._take("[0-9]{1,9}")
        last = self._take("[0-9]{1,9}") if self._take(separator) else first
        least, most = int(first or least_by_default), int(last) if last else None
        if most is not None and most < max(least, 1):
            raise self._error("no path has such a length")
        return least, most

    def _declare(self, owner: Owner) -> str:
        place, name = self._place(), self._name("a name")
        if name in self._owners:
            raise self._error(f"the name {name} is taken already", place)
        self._owners[name] = owner
        return name

    def _spare_name(self, letter: str) -> str:
        taken = {*re.findall(WORD, self._text), *self._reserved}
        names = (f"{letter}{number}" for number in count(1))
        name = next(name for name in names if name not in taken and name not in self._owners)
        self._owners[name] = None
        self._spares.append(name)
        return name

    def _mentioned(self, what: _Named, expected: str, bare: str, owner: Owner = None) -> str:
        """Read a name, and note that the data must have it."""
        place, name = self._place(), self._name(expected, bare)
        self._mentions.append(Mention(what, name, place, owner))
        return name


def node_with(name: str, earlier: Owner, types: Sequence[str]) -> Node:
    """A node has the types of all its mentions."""
    return Node(name, tuple(dict.fromkeys([*(earlier.types if earlier else ()), *types])))


def _renamed(test: Any, old: str, new: str) -> Any:
    def change(part: Any) -> Any:
        is_its = isinstance(part, Variable | Property) and part.name == old
        return replace(part, name=new) if is_its else part

    return rewritten(test, change)
