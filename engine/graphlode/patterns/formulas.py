"""Formulas: trees of edges from a head variable down to constants and free variables.

>>> likes = Atom(Relation("food", True), Constant("chinese", "chinese"))
>>> formula_text((Atom(Relation("advisor", False), (likes,)),))
'advisor(B, A), food(B, chinese)'
>>> formula_text((likes, Atom(Relation("advisor", True), ())))
'food(A, chinese), advisor(A, B)'
"""

import hashlib
import json
import re
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

from graphlode.errors import InputError
from graphlode.patterns.printer import QUOTED_WORD, quoted, vertex_name

_BARE_CONSTANT = re.compile(r"[a-z0-9][\w.-]*")
_BARE_PREDICATE = re.compile(r"[\w.-]+")
FORMULA_WORD = rf"(?:{QUOTED_WORD}|[\w.-]+)"
_ATOM = rf"({FORMULA_WORD})\s*\(\s*({FORMULA_WORD})\s*,\s*({FORMULA_WORD})\s*\)"
_FORMULA = rf"{_ATOM}(?:\s*,\s*{_ATOM})*"
_IMPLICATION = rf"(?P<antecedent>{_FORMULA})\s*=>\s*(?P<consequent>{_FORMULA})"
_UNLABELLED = "link"


class Relation(NamedTuple):
    """An edge as seen from the variable that it describes."""

    label: str | None
    outgoing: bool
    """Always true in an undirected graph."""
    is_attribute: bool = False
    """Whether it joins an object to its value of the attribute `label`."""


class Constant(NamedTuple):
    value: Any
    """An object's id, or an attribute's value."""
    name: str


class Atom(NamedTuple):
    relation: Relation
    other: "Constant | Body"
    """What is at the other end: a constant, or a new variable of which all these hold.

    A variable with no atoms is *free*: it stands for any object.
    """


Body = tuple[Atom, ...]


def formula_text(body: Body, first_spare: int = 1) -> str:
    """In Datalog form. Variables are capitals, so a constant that starts with one is quoted."""
    spare = (vertex_name(position).upper() for position in count(first_spare))

    def atoms(variable: str, body: Body) -> Iterator[str]:
        for relation, other in body:
            end = quoted(other.name, _BARE_CONSTANT) if isinstance(other, Constant) else next(spare)
            ends = (variable, end) if relation.outgoing else (end, variable)
            yield f"{quoted(relation.label or _UNLABELLED, _BARE_PREDICATE)}({', '.join(ends)})"
            if not isinstance(other, Constant):
                yield from atoms(end, other)

    return ", ".join(atoms("A", body))


def parse_formula(text: str) -> Body:
    """The inverse of `formula_text`. A constant gets only its name."""
    atoms: dict[str, list[tuple[Relation, str]]] = {"A": []}
    for label, source, target in re.findall(_ATOM, text):
        # Each atom joins a variable that was met before to a new one, or to a constant.
        outgoing = source in atoms
        known, new = (source, target) if outgoing else (target, source)
        atoms[known].append((Relation(_unquoted(label), outgoing), new))
        if new[0].isupper():
            atoms[new] = []

    def end(word: str) -> Constant | Body:
        return body(word) if word in atoms else Constant(None, _unquoted(word))

    def body(variable: str) -> Body:
        return tuple(Atom(relation, end(word)) for relation, word in atoms[variable])

    return body("A")


def parse_implication(text: str) -> tuple[Body, Body]:
    if not (found := re.fullmatch(_IMPLICATION, text)):
        raise InputError(
            f"Expected a rule that starts with a node, or one such as p(A, x) => q(A, y): {text}"
        )
    try:
        return parse_formula(found["antecedent"]), parse_formula(found["consequent"])
    except KeyError:
        problem = "Each atom must be about A, or about a variable met before"
    except json.JSONDecodeError:
        problem = "Write a backslash in quotes as \\\\"
    raise InputError(f"{problem}: {text}")


def formula_tree(body: Body, first_spare: int = 1) -> dict[str, Any]:
    """For drawing: nested nodes, each with its name and the edge from its parent."""
    spare = (vertex_name(position).upper() for position in count(first_spare))

    def child(atom: Atom) -> dict[str, Any]:
        relation, other = atom
        edge = {"relation": relation.label or _UNLABELLED, "outgoing": relation.outgoing}
        if isinstance(other, Constant):
            return edge | {"name": other.name}
        return edge | {"name": next(spare), "children": list(map(child, other))}

    return {"name": "A", "children": list(map(child, body))}


def variables(body: Body) -> int:
    """How many variables it has besides the head."""
    return sum(1 + variables(other) for _, other in body if not isinstance(other, Constant))


def formula_id(body: Body) -> str:
    return "f" + hashlib.sha256(json.dumps(body, default=str).encode()).hexdigest()[:15]


def implication_sides(antecedent: Body, consequent: Body) -> list[str]:
    """The consequent's variables go on from those of the antecedent."""
    return [formula_text(antecedent), formula_text(consequent, 1 + variables(antecedent))]


def implication_id(text: str) -> str:
    return "i" + hashlib.sha256(text.encode()).hexdigest()[:15]


def _unquoted(word: str) -> str:
    return str(json.loads(word, strict=False)) if word.startswith('"') else word
