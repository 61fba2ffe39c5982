"""The parts of a typed rule.

In `(o:Order)<-[:PURCHASED]-(c:Customer) WHERE o.freight >= 150 => o.shipCountry = c.country`, all
before the arrow is a `Match`. `o.freight` and `150` are *terms*, and comparing them is a *test*.
As in Cypher, a test of a missing value is neither true nor false.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal, TypeAlias

Direction: TypeAlias = Literal["out", "in", "both"]
REVERSED: dict[Direction, Direction] = {"out": "in", "in": "out", "both": "both"}
ORDERINGS = ("<", "<=", ">", ">=")
ID_KEY = ":id"
"""The key of the property that is written `id(o)`: the id by which results name a node."""
ANONYMOUS = "#"
"""How the name starts that stands in for a node that has none in the text."""


@dataclass(frozen=True)
class Node:
    name: str
    types: tuple[str, ...] = ()
    """It must have all of them."""


@dataclass(frozen=True)
class Edge:
    left: str
    right: str
    type: str | None
    """None for any."""
    direction: Direction
    """As seen from the left."""
    name: str | None = None
    tie: str | None = None
    """A property of which its two ends must share a value."""


@dataclass(frozen=True)
class Match:
    nodes: tuple[Node, ...]
    """In the order of their first mention. Some may belong to an enclosing match."""
    edges: tuple[Edge, ...] = ()
    conditions: tuple["Test", ...] = ()

    @property
    def names(self) -> list[str]:
        return [node.name for node in self.nodes]


@dataclass(frozen=True)
class Variable:
    """A node itself."""

    name: str


@dataclass(frozen=True)
class Property:
    name: str
    """Of a node or a relationship."""
    key: str


@dataclass(frozen=True)
class Constant:
    value: Any


@dataclass(frozen=True)
class Commonest:
    """The value that a term has most often in a match. It is missing if two values tie."""

    match: Match
    term: Variable | Property


Term: TypeAlias = Variable | Property | Constant | Commonest


@dataclass(frozen=True)
class Comparison:
    left: Term
    operator: str
    right: Term


@dataclass(frozen=True)
class Count:
    """It counts different nodes, so parallel relationships are one."""

    match: Match
    operator: str
    number: int


@dataclass(frozen=True)
class Exists:
    match: Match


@dataclass(frozen=True)
class Known:
    term: Term


@dataclass(frozen=True)
class Tie:
    """Two nodes have the same value of a property; or, if it holds lists, share an item."""

    left: Property
    right: Property


@dataclass(frozen=True)
class Not:
    test: "Test"


@dataclass(frozen=True)
class Junction:
    word: Literal["AND", "OR"]
    tests: tuple["Test", ...]


Test: TypeAlias = Comparison | Count | Exists | Known | Tie | Not | Junction


@dataclass(frozen=True)
class Determines:
    """Among the places that agree on the left, the right has its commonest value."""

    left: Term
    right: Term


@dataclass(frozen=True)
class Unique:
    term: Term


Conclusion: TypeAlias = Test | Determines | Unique | Match


@dataclass(frozen=True)
class TypedRule:
    match: Match
    conclusion: Conclusion

    @property
    def kind(self) -> str:
        match self.conclusion:
            case Match():
                return "link"
            case Determines():
                return "determines"
            case Tie():
                return "same"
            case Count() | Unique():
                return "count"
            case Known() | Exists() if not (self.match.edges or self.match.conditions):
                return "count"
            case Comparison(left, operator, right) if Constant not in (type(left), type(right)):
                return "order" if operator in ORDERINGS else "same"
        return "value"

    @property
    def is_about_a_pattern(self) -> bool:
        """Whether it is counted as `mine rules` counts: in embeddings, whose nodes all differ."""
        return isinstance(self.conclusion, Match | Tie)

    @property
    def uses(self) -> list[str]:
        """Its property keys and its relationship types."""
        keys = [part.key for part in parts(self.conclusion, self.match) if type(part) is Property]
        edges = [part for part in parts(self.match, self.conclusion) if type(part) is Edge]
        names = [*keys, *(edge.tie for edge in edges), *(edge.type for edge in edges)]
        return [name for name in dict.fromkeys(names) if name and name != ID_KEY]


def parts(*wholes: object) -> Iterator[Any]:
    """These, and everything inside them, in the order of the text."""
    for whole in wholes:
        if isinstance(whole, tuple):
            yield from parts(*whole)
        elif is_dataclass(whole):
            yield whole
            if not isinstance(whole, Constant):
                yield from parts(*(getattr(whole, field.name) for field in fields(whole)))


def names_in(*wholes: object) -> list[str]:
    """Of the nodes and relationships that are mentioned."""
    mentions = (part for part in parts(*wholes) if type(part) in (Node, Variable, Property))
    return list(dict.fromkeys(part.name for part in mentions))
