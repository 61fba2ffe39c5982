"""Formulas: trees of edges from a head variable down to constants.

>>> likes = Atom(Relation("food", True), Constant("chinese", "chinese"))
>>> formula_text((Atom(Relation("advisor", False), (likes,)),))
'advisor(B, A), food(B, chinese)'
"""

import hashlib
import json
import re
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple

from graphlode.patterns.text import vertex_name

_BARE_CONSTANT = re.compile(r"[a-z0-9][\w.-]*")
_BARE_PREDICATE = re.compile(r"[\w.-]+")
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
    """What is at the other end: a constant, or a new variable of which all these hold."""


Body = tuple[Atom, ...]


def formula_text(body: Body, first_spare: int = 1) -> str:
    """In Datalog form. Variables are capitals, so a constant that starts with one is quoted."""
    spare = (vertex_name(position).upper() for position in count(first_spare))

    def atoms(variable: str, body: Body) -> Iterator[str]:
        for relation, other in body:
            end = _word(other.name, _BARE_CONSTANT) if isinstance(other, Constant) else next(spare)
            ends = (variable, end) if relation.outgoing else (end, variable)
            yield f"{_word(relation.label or _UNLABELLED, _BARE_PREDICATE)}({', '.join(ends)})"
            if not isinstance(other, Constant):
                yield from atoms(end, other)

    return ", ".join(atoms("A", body))


def variables(body: Body) -> int:
    """How many there are besides the head."""
    return sum(1 + variables(other) for _, other in body if not isinstance(other, Constant))


def formula_id(body: Body) -> str:
    return "f" + hashlib.sha256(json.dumps(body, default=str).encode()).hexdigest()[:15]


def _word(text: str, bare: re.Pattern[str]) -> str:
    return text if bare.fullmatch(text) else json.dumps(text, ensure_ascii=not text.isprintable())
