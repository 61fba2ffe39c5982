"""The part that each field plays in a rule: its target, or one of its sources."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.verdicts import NodeValue, Place
from graphlode.patterns.cypher_values import kind_of, shown
from graphlode.patterns.rules.tree import (
    ID_KEY,
    MIRRORED,
    ORDERINGS,
    Comparison,
    Constant,
    Determines,
    Edge,
    Property,
    RuleTree,
    Term,
    Tie,
    Variable,
    parts,
)
from graphlode.rules.sentences import bound_words


class TargetTest(NamedTuple):
    """A conclusion as seen from its target."""

    target: Term
    sign: str
    source: Term


class Origin(NamedTuple):
    """A field that a rule reads from another node than its subject."""

    term: Term
    owner: str
    field: str


class GivenNode(NamedTuple):
    """A node that a rule names by its id."""

    id: str


def compares_two_terms(test: object) -> bool:
    """And not a term with a constant."""
    return isinstance(test, Comparison) and Constant not in (type(test.left), type(test.right))


def is_ordering(test: object) -> bool:
    return isinstance(test, Comparison) and test.operator in ORDERINGS


def sides_of(rule: RuleTree) -> list[Any]:
    """Of a conclusion that relates two terms."""
    assert isinstance(rule.conclusion, Comparison | Tie | Determines)
    return [rule.conclusion.left, rule.conclusion.right]


def target_test(rule: RuleTree, places: Places) -> TargetTest | None:
    """The target is the subject's own side. If both are, then in `a <= b` it is b."""
    match rule.conclusion:
        case Determines(source, target) | Tie(target, source):
            return TargetTest(target, "=", source)
        case Comparison(Constant() as source, sign, target) if sign in (*MIRRORED, "IN"):
            return TargetTest(target, MIRRORED.get(sign, "HAS"), source)
        case Comparison(left, sign, right):
            is_own = [getattr(side, "name", None) == places.subject for side in (left, right)]
            if is_own[1] and sign in MIRRORED and (sign in ("<", "<=") or not is_own[0]):
                return TargetTest(right, MIRRORED[sign], left)
            return TargetTest(left, sign, right)
    return None


def own_field(whole: object, places: Places) -> str | None:
    """The subject's property, or its relationship type, through which this is first read."""
    for part in parts(whole):
        if isinstance(part, Edge):
            return part.type
        if isinstance(part, Property) and part.name == places.subject:
            return part.key
        is_a_node = isinstance(part, Property | Variable) and not places.relationship
        if is_a_node and (way := places.way_to(part.name)):
            return way[0].edge.type
    return None


def target_field(rule: RuleTree, places: Places) -> str | None:
    relation = target_test(rule, places)
    field = own_field(relation.target if relation else rule.conclusion, places)
    return field or (own_field(relation.source, places) if relation and not rule.is_basic else None)


def origins_of(rule: RuleTree, places: Places) -> Iterator[Origin]:
    for term in _inputs(rule, places):
        if isinstance(term, Property) and term.name in places.types and term.name != places.subject:
            yield Origin(term, term.name, term.key)
        elif isinstance(term, Variable) and len(way := places.way_to(term.name)) > 1:
            yield Origin(term, way[-1].here, way[-1].edge.type or "")


def fields_of(rule: RuleTree, places: Places) -> dict[str, Term | None]:
    """The subject's own fields that a rule reads, the target first, each with a term of it."""
    fields: dict[str | None, Term | None] = {target_field(rule, places): None}
    for term in _inputs(rule, places):
        way = [] if places.relationship else places.way_to(term.name)
        fields.setdefault(own_field(term, places), Variable(way[0].there) if way else term)
    return {field: term for field, term in fields.items() if field}


def _inputs(rule: RuleTree, places: Places) -> list[Property | Variable]:
    relation = target_test(rule, places)
    return read_in((rule.match.conditions, relation.source if relation else ()), places)


def read_in(whole: object, places: Places) -> list[Property | Variable]:
    """The nodes, relationships and properties of the rule's pattern that a part of it reads."""
    names = {*places.types, *(edge.name for edge in places.match.edges if not edge.length)}
    reads = (part for part in parts(whole) if isinstance(part, Property | Variable))
    return list(dict.fromkeys(part for part in reads if part.name in names))


def terms_for_blame(rule: RuleTree, places: Places) -> list[Any]:
    """The terms whose values tell which field, of which node, is behind an exception."""
    terms: list[Any] = list(filter(None, fields_of(rule, places).values()))
    return terms + [t for one in origins_of(rule, places) for t in (one.term, Variable(one.owner))]


def node_for_id(term: Any) -> Any:
    """In the place of a node's id, the node: so it can be shown by its name."""
    return Variable(term.name) if isinstance(term, Property) and term.key == ID_KEY else term


def found_and_expected(rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
    """At an exception to a comparison: the target's value, and what it should have been."""
    relation = target_test(rule, places)
    assert relation
    found, expected = (at.values[node_for_id(side)] for side in (relation.target, relation.source))
    if relation.sign == "=":
        is_an_id = isinstance(found, NodeValue) and isinstance(relation.source, Constant)
        return found, GivenNode(shown(expected)) if is_an_id else expected
    if isinstance(expected, NodeValue):
        return found, "another"
    return found, bound_words(relation.sign, _as_a_bound(expected, found))


def _as_a_bound(value: Any, found: Any) -> Any:
    """Within words, a text needs quotes if it could be overlooked, or taken for a number."""
    if not isinstance(value, str):
        return "a missing value" if value is None else value
    if kind_of(found) == "number":
        return f"the text {value!r}"
    return value if value and value == value.strip() else repr(value)
