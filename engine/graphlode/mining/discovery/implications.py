"""An implication between formulas, such as `advisor(A, bo) => office(A, 12)`, as a typed rule."""

import re
from collections.abc import Callable, Mapping
from itertools import count

import numpy as np

from graphlode.errors import InputError, unknown
from graphlode.matching.typed.memory import TRUE, TypedMatcher
from graphlode.mining.discovery.rule_files import QUOTED
from graphlode.patterns import formulas
from graphlode.patterns.formulas import Atom, Body, parse_formula
from graphlode.patterns.typed.rule import (
    ID_KEY,
    Comparison,
    Constant,
    Direction,
    Edge,
    Exists,
    Junction,
    Known,
    Match,
    Node,
    Property,
    Test,
    TypedRule,
)
from graphlode.patterns.typed.values import shown

_WORD = r'(?:"(?:[^"\\]|\\.)*"|[\w.-]+)'
_ATOM = rf"({_WORD})\s*\(\s*({_WORD})\s*,\s*({_WORD})\s*\)"
_FORMULA = rf"{_ATOM}(?:\s*,\s*{_ATOM})*"
_IMPLICATION = re.compile(rf"(?P<antecedent>{_FORMULA})\s*=>\s*(?P<consequent>{_FORMULA})")


def _starts_with_an_atom(text: str) -> bool:
    """A pattern starts with a bracket, unlike a formula or a clause."""
    is_match = re.match(r"(?i)MATCH\s*\(\s*\w*\s*[:){]", text)
    return bool(re.match(rf"(?:{_WORD}|(?:`[^`]*`)+)\s*\(", text) and not is_match)


def is_clause(text: str) -> bool:
    """A link rule is written with atoms, as an implication is, but is not about `A`."""
    is_about_a = re.search(r"[(,]\s*A\s*[,)]", re.sub(QUOTED, "''", text))
    return _starts_with_an_atom(text) and not is_about_a


def parse_implication(text: str) -> tuple[Body, Body] | None:
    """None if the text is no implication."""
    if not _starts_with_an_atom(text):
        return None
    if not (found := _IMPLICATION.fullmatch(text)):
        raise InputError(
            f"Expected a rule that starts with a node, or one such as p(A, x) => q(A, y): {text}"
        )
    try:
        antecedent, consequent = (
            parse_formula(", ".join("{}({}, {})".format(*atom) for atom in re.findall(_ATOM, side)))
            for side in (found["antecedent"], found["consequent"])
        )
    except KeyError:
        raise InputError(
            f"Each atom must be about A, or about a variable met before: {text}"
        ) from None
    return antecedent, consequent


def predicates(body: Body) -> set[str]:
    inner = (predicates(other) for _, other in body if not isinstance(other, formulas.Constant))
    return {relation.label or "" for relation, _ in body}.union(*inner)


class ImplicationWriter:
    def __init__(
        self, matcher: TypedMatcher, unlabelled: str | None, names: Callable[[], Mapping[str, str]]
    ) -> None:
        """`names` gives each id's name, by which a formula calls a node."""
        self._matcher = matcher
        self._graph = matcher.graph
        self._unlabelled = unlabelled
        self._names = names
        self._spare = count(2)

    def rule(self, antecedent: Body, consequent: Body) -> TypedRule:
        self._spare = count(2)
        conditions, concluded = self._tests("a", antecedent), self._tests("a", consequent)
        conclusion = Junction("AND", concluded) if len(concluded) > 1 else concluded[0]
        return TypedRule(Match((Node("a"),), (), conditions), conclusion)

    def _tests(self, name: str, body: Body) -> tuple[Test, ...]:
        return tuple(test for atom in body for test in self._atom(name, atom))

    def _atom(self, name: str, atom: Atom) -> tuple[Test, ...]:
        (label, outgoing, _), other = atom
        graph, label = self._graph, label or ""
        if label == "link" and label not in graph.relationship_types:
            label = self._unlabelled or label
        if label in graph.relationship_types:
            end = f"a{next(self._spare)}"
            direction: Direction = "both" if not graph.directed else "out" if outgoing else "in"
            tests: tuple[Test, ...] = (
                (Comparison(Property(end, ID_KEY), "=", Constant(self._id_of(other.name))),)
                if isinstance(other, formulas.Constant)
                else self._tests(end, other)
            )
            return (
                Exists(Match((Node(name), Node(end)), (Edge(name, end, label, direction),), tests)),
            )
        if label not in graph.properties or not outgoing:
            raise unknown("relationship type or property", label, graph.relationship_types)
        # In a formula, an object that lacks the attribute does not satisfy the atom.
        term = Property(name, label)
        values = self._values(label, other) or [getattr(other, "name", "")]
        sign = "IN" if graph.values.span("list") else "="
        each = tuple(
            Comparison(Constant(value), sign, term)
            if sign == "IN"
            else Comparison(term, sign, Constant(value))
            for value in values
        )
        return Known(term), Junction("OR", each) if len(each) > 1 else each[0]

    def _values(self, key: str, other: formulas.Constant | Body) -> list[object]:
        """The values of an attribute that a constant stands for, or that satisfy a formula now."""
        if isinstance(other, formulas.Constant):
            return [one for one in self._items(key, slice(None)) if shown(one) == other.name]
        values = self._items(key, slice(None))
        for (label, _, _), holder in other:  # each says that some object has this value
            if label not in self._graph.properties:
                raise unknown("property", label or "", self._graph.properties)
            if isinstance(holder, formulas.Constant):
                nodes = self._graph.node_with_id[
                    self._graph.values.codes_of(self._id_of(holder.name))
                ]
            else:
                test, every = (
                    Junction("AND", self._tests("b", holder)),
                    self._matcher.steps.nodes_of(()),
                )
                nodes = every[self._matcher.truth(test, {"b": every}, {"b": ()}) == TRUE]
            held = set(self._items(label, nodes))
            values = [value for value in values if value in held]
        return values

    def _items(self, key: str, nodes: np.ndarray | slice) -> list[object]:
        cells = (
            self._graph.values[code]
            for code in np.unique(self._graph.properties[key][nodes])
            if code
        )
        return list(
            dict.fromkeys(
                one for cell in cells for one in (cell if isinstance(cell, tuple) else [cell])
            )
        )

    def _id_of(self, name: str) -> str:
        """By the name that results show, by its id, or by its `name` property."""
        graph, names = self._graph, self._names()
        for id in (id for id, shown_as in names.items() if shown_as == name):
            return id
        for key in ID_KEY, "name":
            for code in graph.values.codes_of(name) if key in graph.properties else ():
                for node in np.flatnonzero(graph.properties[key] == code):
                    return graph.id_of(int(node))
        raise unknown("node called", name, names.values())
