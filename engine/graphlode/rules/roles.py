"""The part that each field plays in a typed rule, and the values found and expected at a place."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from graphlode.matching.rules.expression_writer import counted
from graphlode.matching.rules.places import Places
from graphlode.matching.rules.verdicts import NodeValue, Place
from graphlode.patterns.cypher_values import is_blank, kind_of, shown
from graphlode.patterns.rules.printer import text_of
from graphlode.patterns.rules.tree import (
    ID_KEY,
    MIRRORED,
    Comparison,
    Constant,
    Count,
    Determines,
    Edge,
    Exists,
    HasType,
    Junction,
    Known,
    Match,
    Not,
    Property,
    RuleTree,
    Term,
    Tie,
    Unique,
    Variable,
    parts,
)
from graphlode.rules.sentences import OF_COUNTS, bound_words


class Equation(NamedTuple):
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


def equation_of(rule: RuleTree, places: Places) -> Equation | None:
    """The target is the subject's own side. If both are, then in `a <= b` it is b."""
    match rule.conclusion:
        case Determines(source, target) | Tie(target, source):
            return Equation(target, "=", source)
        case Comparison(Constant() as source, sign, target) if sign in (*MIRRORED, "IN"):
            return Equation(target, MIRRORED.get(sign, "HAS"), source)
        case Comparison(left, sign, right):
            is_own = [getattr(side, "name", None) == places.subject for side in (left, right)]
            if is_own[1] and sign in MIRRORED and (sign in ("<", "<=") or not is_own[0]):
                return Equation(right, MIRRORED[sign], left)
            return Equation(left, sign, right)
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
    equation = equation_of(rule, places)
    field = own_field(equation.target if equation else rule.conclusion, places)
    return field or (own_field(equation.source, places) if equation and not rule.is_basic else None)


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
    equation = equation_of(rule, places)
    return _read_in((rule.match.conditions, equation.source if equation else ()), places)


def _read_in(whole: object, places: Places) -> list[Property | Variable]:
    names = {*places.types, *(edge.name for edge in places.match.edges if not edge.length)}
    reads = (part for part in parts(whole) if isinstance(part, Property | Variable))
    return list(dict.fromkeys(part for part in reads if part.name in names))


def terms_shown(rule: RuleTree, places: Places) -> list[Any]:
    """Those whose values say what is wrong at an exception, and who is to blame."""
    origins = list(origins_of(rule, places))
    terms = [*_telling(rule, places), *filter(None, fields_of(rule, places).values())]
    terms += [term for one in origins for term in (one.term, Variable(one.owner))]
    return list(map(as_asked, terms))


def as_asked(term: Any) -> Any:
    """In the place of a node's id, the node: so it can be shown by its name."""
    return Variable(term.name) if isinstance(term, Property) and term.key == ID_KEY else term


def _telling(rule: RuleTree, places: Places) -> list[Any]:
    if equation := equation_of(rule, places):
        return [equation.target, equation.source]
    match rule.conclusion:
        case Count() as test:
            return [counted(test)]
        case Unique(term) | Not(Known(term)) | Not(Comparison(Constant(), "IN", term)):
            return [term]
        case Not(Exists(match)) if not any(edge.length for edge in match.edges):
            return [counted(Count(match, "=", 0))]
        case Known() | Exists() | Not(Exists()) | Match():
            return []
    typed = {part.of for part in parts(rule.conclusion) if isinstance(part, HasType)}
    read = [t for t in _read_in(rule.conclusion, places) if isinstance(t, Property) or t in typed]
    return [*read, *dict.fromkeys(_patterns_tested(rule.conclusion))]


def _patterns_tested(test: object) -> Iterator[Exists | Count]:
    """Those that NOT, AND, OR and XOR combine."""
    match test:
        case Exists() | Count():
            yield test
        case Not(inner):
            yield from _patterns_tested(inner)
        case Junction(_, tests):
            for one in tests:
                yield from _patterns_tested(one)


def found_and_expected(rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
    terms = _telling(rule, places)
    values = [at.values[as_asked(term)] for term in terms]
    if equation := equation_of(rule, places):
        found, expected = values
        if isinstance(rule.conclusion, Determines):
            return found, at.usual
        if equation.sign != "=":
            if isinstance(expected, NodeValue):
                return found, "another"
            return found, bound_words(equation.sign, _as_a_bound(expected, found))
        is_an_id = isinstance(found, NodeValue) and isinstance(equation.source, Constant)
        return found, GivenNode(shown(expected)) if is_an_id else expected
    match rule.conclusion:
        case Count(_, sign, number):
            return values[0], number if sign == "=" else f"{OF_COUNTS[sign]} {number}"
        case Unique():
            return values[0], "a value of its own"
        case Known():
            return None, "a value"
        case Not(Known()):
            return values[0], "no value"
        case Not(Exists()):
            return (values[0], 0) if values else ("such a path", "none")
        case Exists() | Match() if len(places.names) == 1:
            return 0, "at least 1"
        case Match():
            return "no link", "a link"
        case Not(Comparison(Constant(item), "IN", _)):
            return values[0], f"without {shown(item)}"
    told = [_told(term, value) for term, value in zip(terms, values, strict=True)]
    return (", ".join(told), None) if told else ("false", "true")


def _as_a_bound(value: Any, found: Any) -> Any:
    """Within words, a text needs quotes if it could be overlooked, or taken for a number."""
    if not isinstance(value, str):
        return "a missing value" if value is None else value
    if kind_of(found) == "number":
        return f"the text {value!r}"
    return value if value and value == value.strip() else repr(value)


def _told(term: Any, value: Any) -> str:
    if isinstance(term, Count):
        return f"{text_of(term)} is {shown(value)}"
    if isinstance(term, Exists):
        return f"{'with' if value else 'without'} {_in_short(term.match)}"
    if isinstance(value, NodeValue):
        return f"{term.name}:{'+'.join(value.types)}"
    return f"{text_of(term)} {'is missing' if is_blank(value) else f'= {shown(value)}'}"


def _in_short(match: Match) -> str:
    """One relationship, as its type and that of its end: `GOES_TO Home`."""
    match match:
        case Match(nodes, [Edge(type=str(), length=None) as edge], ()):
            return " ".join(["|".join(edge.types), *(t for node in nodes for t in node.types)])
    return text_of(match)
