"""The words for the parts of a rule, in the user's own names. A kind makes a sentence of them.

>>> from graphlode.patterns.rules.parser import parse_rule
>>> rule, _ = parse_rule("(o:Order)<-[:PLACED]-(c:Customer) WHERE o.freight >= 150 => c.vip = true")
>>> words = Wording(rule)
>>> words.conditions() + words.test(rule.conclusion)
"if an Order's freight is 150 or more, its Customer's vip is true"
"""

import re
from collections.abc import Callable, Mapping
from typing import Any

from graphlode.matching.rules.places import Places
from graphlode.patterns.cypher_values import is_date, shown
from graphlode.patterns.name_properties import words_of
from graphlode.patterns.rules.tree import (
    ID_KEY,
    Commonest,
    Comparison,
    Conclusion,
    Constant,
    Count,
    Direction,
    Edge,
    Exists,
    Junction,
    Known,
    Match,
    Not,
    Property,
    RuleTree,
    Term,
    Variable,
    names_in,
    parts,
)
from graphlode.wording import a_or_an

_NOT_PLURALS = ("ss", "us", "is", "as", "ics", "news", "series", "species", "lens")
_OF_VALUES = {"=": "is {}", "<>": "is not {}", "IN": "is one of {}", "CONTAINS": "contains {}"}
_OF_VALUES |= {"STARTS WITH": "starts with {}", "ENDS WITH": "ends with {}"}
_OF_NUMBERS = {"<": "is under {}", "<=": "is at most {}", ">": "is over {}", ">=": "is at least {}"}
_OF_DATES = {"<": "is before {}", "<=": "is no later than {}", ">": "is after {}"}
_OF_DATES |= {">=": "is no earlier than {}"}
OF_COUNTS = {"=": "exactly", "<>": "other than", "<": "fewer than", "<=": "at most"}
OF_COUNTS |= {">": "more than", ">=": "at least"}


class NoWordsError(Exception):
    """The rule has a shape that no short sentence fits, so its text stands in."""


class Wording:
    """A term is told from the subject, which is named at first and is `it` from then on."""

    def __init__(
        self,
        rule: RuleTree,
        is_ambiguous: Callable[[str, str], bool] = lambda *_: False,
        about_dates: bool = False,
        names: Mapping[str, str] | None = None,
        one_relationship_type: bool = False,
    ) -> None:
        """`is_ambiguous` says whether several relationship types join two node types."""
        self._rule = rule
        self._is_ambiguous = is_ambiguous
        self._about_dates = about_dates
        self._names = names or {}
        self._one_relationship_type = one_relationship_type
        self._types = {
            node.name: " ".join(node.types)
            for node in parts(rule.match, rule.conclusion)
            if getattr(node, "types", None)
        }
        read = names_in(rule.match.conditions, rule.conclusion)
        self._start = rule.match.nodes[0].name
        subject = next((e.name for e in rule.match.edges if e.name and e.name in read), self._start)
        self._places = Places(rule.match, (subject,))
        self._relationship = self._places.relationship
        self._is_named = False

    def conditions(self) -> str:
        """The start of a sentence, such as "if …, ". Ask for it first, as it names the subject."""
        match, conclusion = self._rule.match, self._rule.conclusion
        edge, read = self._relationship, names_in(match.conditions, conclusion)
        starts = {edge.left, edge.right} if edge else {self._start}
        told = starts | {move.there for name in read for move in self._places.way_to(name)}
        is_a_told_tree = len(match.edges) < len(match.nodes) and told >= set(match.names)
        if not is_a_told_tree or self._start not in starts or any(e.tie for e in match.edges):
            raise NoWordsError
        conditions = " and ".join(map(self.test, match.conditions))
        return f"if {conditions}, " if conditions else ""

    def test(self, test: Conclusion) -> str:
        match test:
            case Comparison(Constant(value), "IN", right):
                return f"{self.term(right)} include {_constant(value)}"
            case Comparison(left, sign, right):
                dates = is_date(right.value) if isinstance(right, Constant) else self._about_dates
                verb = (_OF_VALUES | (_OF_DATES if dates else _OF_NUMBERS))[sign]
                if isinstance(right, Constant) and not dates:
                    verb = {">=": "is {} or more", "<=": "is {} or less"}.get(sign, verb)
                subject = self.term(left)
                if isinstance(right, Constant) and getattr(left, "key", None) == ID_KEY:
                    return f"{subject} {verb.format(self._names.get(right.value, right.value))}"
                return f"{subject} {verb.format(self.term(right))}"
            case Known(Property(name, key)):
                is_a_flag = key.endswith("ed") or words_of(key)[:1] in (["is"], ["has"])
                return (
                    f"{self._node(name)} has {f'a value for {key}' if is_a_flag else a_or_an(key)}"
                )
            case Not(Known(Property(name, key))):
                return f"{self._node(name)} has no {key}"
            case Count(inner, sign, number):
                owner, noun, by = self._step_in(inner)
                amount = f"one {noun}" if number == 1 else f"{number} {plural(noun)}"
                return f"{owner} has {OF_COUNTS[sign]} {amount}{by}"
            case Exists(inner):
                owner, noun, by = self._step_in(inner, may_name_the_edge=True)
                return f"{owner} has {a_or_an(noun)}{by}"
            case Not(Exists(inner)):
                owner, noun, by = self._step_in(inner, may_name_the_edge=True)
                return f"{owner} has no {noun}{by}"
            case Junction(word, tests) if not any(isinstance(one, Junction) for one in tests):
                joined = f" {word.lower()} ".join(map(self.test, tests))
                return f"either {joined}" if word == "OR" else joined
        raise NoWordsError

    def _step_in(self, inner: Match, may_name_the_edge: bool = False) -> tuple[str, str, str]:
        """For one step in braces: whose it is, the type at its end, and its relationship."""
        if len(inner.edges) != 1 or inner.conditions or inner.edges[0].tie:
            raise NoWordsError
        [edge] = inner.edges
        if edge.left not in self._rule.match.names or edge.right in self._rule.match.names:
            raise NoWordsError
        if may_name_the_edge and edge.type and not inner.nodes[1].types:
            way = "incoming " if edge.direction == "in" else ""
            return self._node(edge.left), f"{way}{edge.type} relationship", ""
        noun = singular(" ".join(inner.nodes[1].types) or "neighbour")
        return self._node(edge.left), noun, self.by(edge, edge.direction, always=True)

    def term(self, term: Term) -> str:
        match term:
            case Constant(value):
                return _constant(value)
            case Variable(name):
                return self._node(name)
            case Property(name, key):
                node = self._node(name)
                return node if key == ID_KEY else f"{_possessive(node)} {key}"
            case Commonest(inner, returned):
                starts = [edge.left for edge in inner.edges[:1]]
                if inner.conditions or not set(starts) & set(self._rule.match.names):
                    raise NoWordsError
                first, *rest = inner.edges
                whose = _possessive(self._node(first.left))
                is_alike = self.type_of(first.left) == self.type_of(first.right)
                neighbours = plural("neighbour" if is_alike else self.type_of(first.right))
                words = [self._hop(edge, edge.direction) for edge in rest]
                words += [returned.key] if isinstance(returned, Property) else []
                what = " ".join([*map(_possessive, words[:-1]), *words[-1:]]) or "one"
                by = self.by(first, first.direction, always=True)
                return f"the commonest {what} among {whose} {neighbours}{by}"
        raise NoWordsError

    def attribute(self, term: Term) -> str:
        """A term of the subject, with no word for that: "year", or "Maker's name"."""
        self._is_named = True
        if not (words := self.term(term)).startswith("its "):
            raise NoWordsError
        return words.removeprefix("its ")

    def is_within_reach(self, term: Term) -> bool:
        """Whether it has an `attribute`: it is a property, or another node than the subject."""
        is_a_node = isinstance(term, Variable) or getattr(term, "key", None) == ID_KEY
        name = getattr(term, "name", None)
        return name is not None and not (is_a_node and name == self._places.subject)

    # Nodes

    def is_subject(self, name: str) -> bool:
        return name in (self._start, self._places.subject)

    @property
    def subject_noun(self) -> str:
        edge = self._relationship
        return f"{edge.type or ''} relationship".strip() if edge else self.type_of(self._start)

    def _node(self, name: str) -> str:
        """As in "an Order", "its Customer" and "its Customer's Employee (MANAGES)"."""
        edge = self._relationship
        if name == self._places.subject:
            was_named, self._is_named = self._is_named, True
            return "it" if was_named else a_or_an(self.subject_noun)
        if edge and name in (edge.left, edge.right):
            noun = self.type_of(name)
            if self.type_of(edge.left) == self.type_of(edge.right):
                is_source = (name == edge.left) == (edge.direction != "in")
                noun = f"{'source' if is_source else 'target'} {noun}"
            return f"{_possessive(self._node(edge.name or ''))} {noun}"
        if not (way := self._places.way_to(name)):
            raise NoWordsError
        before, edge, direction, _ = way[-1]
        return f"{_possessive(self._node(before))} {self._hop(edge, direction, name)}"

    def _hop(self, edge: Edge, direction: Direction, end: str | None = None) -> str:
        """With no type at its end, a relationship is its own noun: "its place_of_birth"."""
        noun = self._types.get(end or edge.right)
        if edge.type and direction == "out" and not noun:
            return edge.type
        return singular(noun or "neighbour") + self.by(edge, direction)

    def by(self, edge: Edge, direction: Direction, always: bool = False) -> str:
        """The relationship in brackets, where the types alone do not say which it is."""
        one, other = (self._types.get(end, "node") for end in (edge.left, edge.right))
        end = other if direction == edge.direction else one
        repeated = list(self._types.values()).count(end) > 1
        is_needed = always or repeated or one == other or self._is_ambiguous(one, other)
        if not (edge.type and is_needed) or (self._one_relationship_type and direction == "both"):
            return ""
        if one != other and any(
            words_of(edge.type) == [*words_of(singular(type)), "id"] for type in (one, other)
        ):
            return ""  # a foreign key such as raceId only repeats the type
        return f" ({'incoming ' if one == other and direction == 'in' else ''}{edge.type})"

    def type_of(self, name: str) -> str:
        return singular(self._types.get(name, "node"))


def bound_words(sign: str, value: Any) -> str:
    """What a value should have been, such as "at least 150"."""
    words = _OF_VALUES | {"HAS": "is with {}", "=~": "is like {}"}
    words |= _OF_DATES if is_date(value) else _OF_NUMBERS
    return words[sign].removeprefix("is ").format(shown(value))


def _constant(value: Any) -> str:
    is_large = isinstance(value, int) and abs(value) >= 10_000
    return f"{value:,}" if is_large and value % 100 == 0 else shown(value)


def singular(noun: str) -> str:
    """Tables are often named in the plural.

    >>> [singular(noun) for noun in ("races", "Cities", "boxes", "status", "Address", "Series")]
    ['race', 'City', 'box', 'status', 'Address', 'Series']
    """
    if len(noun) < 4 or noun.lower().endswith(_NOT_PLURALS):
        return noun
    return re.sub(
        r"(?:(?<=ss)|(?<=[cs]h)|(?<=x)|(?<=tus))es$|s$",
        "",
        re.sub(r"(?<!mov)(?<!Mov)ies$", "y", noun),
    )


def plural(noun: str) -> str:
    if noun[-1:] == "y" and noun[-2:-1] not in "aeiou":
        return noun[:-1] + "ies"
    if not noun[-1:].islower():
        return f"{noun} nodes"
    return noun + ("es" if noun.endswith(("s", "x", "ch", "sh")) else "s")


def _possessive(noun: str) -> str:
    """The ending follows a relationship in brackets: "Employee (SOLD)'s"."""
    return "its" if noun == "it" else f"{noun}'s"
