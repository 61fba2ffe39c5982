"""The parts of a typed rule.

In `(o:Order)<-[:PURCHASED]-(c:Customer) WHERE o.freight >= 150 => o.shipCountry = c.country`, all
before the arrow is a `Match`. `o.freight` and `150` are *terms*, and comparing them is a *test*.
As in Cypher, a test of a missing value is neither true nor false.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any, Literal, TypeAlias, TypeVar, cast

Direction: TypeAlias = Literal["out", "in", "both"]
REVERSED: dict[Direction, Direction] = {"out": "in", "in": "out", "both": "both"}
ORDERINGS = ("<", "<=", ">", ">=")
MIRRORED = {"=": "=", "<>": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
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
class Path:
    """What the edges of one chain share, if it has a name or a selector."""

    name: str
    selector: str = ""
    """Such as `ANY SHORTEST`."""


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
    or_types: tuple[str, ...] = ()
    """Further types that it may have instead."""
    length: tuple[int, int | None] | None = None
    """For a path of relationships: the fewest, and the most."""
    path: Path | None = None

    @property
    def types(self) -> tuple[str, ...]:
        return (self.type, *self.or_types) if self.type else ()


@dataclass(frozen=True)
class Match:
    nodes: tuple[Node, ...]
    """In the order of their first mention. Some may belong to an enclosing match."""
    edges: tuple[Edge, ...] = ()
    conditions: tuple["Term", ...] = ()

    @property
    def names(self) -> list[str]:
        return [node.name for node in self.nodes]

    @property
    def variables(self) -> list[str]:
        """The names of its nodes, relationships and paths."""
        others = (one.name for edge in self.edges for one in (edge, edge.path) if one and one.name)
        return list(dict.fromkeys([*self.names, *others]))


@dataclass(frozen=True)
class Variable:
    """A node or a relationship itself; or a path, or an item of a list."""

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


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple["Term", ...]
    place: int = field(default=0, compare=False)
    """In the text, for an error."""


@dataclass(frozen=True)
class Declared:
    """Where a variable is brought in that is not in a pattern, as in `x IN list` and `AS x`."""

    name: str


@dataclass(frozen=True)
class KeyName:
    """The key of a map, or a part of a value such as `year`."""

    text: str


@dataclass(frozen=True)
class Form:
    """Any other piece of Cypher, such as arithmetic, CASE or a WITH clause. Neo4j gives it meaning.

    Its texts are the parser's own words and signs, and never the user's.
    """

    pieces: tuple[Any, ...]
    place: int = field(default=0, compare=False)
    takes_times: bool = False
    """Whether a loaded date that stands directly in it is used as a date."""


@dataclass(frozen=True)
class Subquery:
    word: str
    """`EXISTS`, `COUNT` or `COLLECT`; or `SUM`, `MIN`, `MAX` or `AVG`, of what it returns."""
    clauses: tuple[Match | Form, ...]


@dataclass(frozen=True)
class Key:
    """Several terms together, as in `(r.year, r.round) IS UNIQUE`."""

    terms: tuple["Term", ...]


@dataclass(frozen=True)
class Comparison:
    left: "Term"
    operator: str
    right: "Term"
    place: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Count:
    match: Match
    operator: str
    number: int
    distinct: Variable | None = None
    """What to count the different ones of. Otherwise it counts rows."""


@dataclass(frozen=True)
class Exists:
    match: Match


@dataclass(frozen=True)
class Known:
    term: "Term"


@dataclass(frozen=True)
class Tie:
    """Two nodes have the same value of a property; or, if it holds lists, share an item."""

    left: Property
    right: Property


@dataclass(frozen=True)
class Not:
    test: "Term"


@dataclass(frozen=True)
class Junction:
    word: Literal["AND", "OR", "XOR"]
    tests: tuple["Term", ...]


@dataclass(frozen=True)
class HasType:
    of: Variable
    type: str


Test: TypeAlias = Comparison | Count | Exists | Known | Tie | Not | Junction | HasType
Term: TypeAlias = Variable | Property | Constant | Commonest | Call | Form | Subquery | Key | Test


@dataclass(frozen=True)
class Determines:
    """Among the places that agree on the left, the right has its commonest value."""

    left: Term
    right: Term


@dataclass(frozen=True)
class Unique:
    term: Term


Conclusion: TypeAlias = Term | Determines | Unique | Match


@dataclass(frozen=True)
class RuleTree:
    match: Match
    conclusion: Conclusion

    @property
    def concludes_a_pattern(self) -> bool:
        return isinstance(self.conclusion, Match)

    @property
    def is_about_a_pattern(self) -> bool:
        """Whether it is counted as `mine rules` counts: in embeddings, whose nodes all differ."""
        return isinstance(self.conclusion, Match | Tie)

    @property
    def is_basic(self) -> bool:
        """Whether it has only parts that `discover` may write. Such a rule can be put in words."""
        edges = {edge.name for edge in parts(self) if isinstance(edge, Edge)}
        return all(_is_basic(part, edges) for part in parts(self))

    @property
    def uses(self) -> list[str]:
        """Its property keys and its relationship types."""
        keys = [part.key for part in parts(self.conclusion, self.match) if type(part) is Property]
        edges = [part for part in parts(self.match, self.conclusion) if type(part) is Edge]
        names = [*keys, *(edge.tie for edge in edges), *(t for edge in edges for t in edge.types)]
        return [name for name in dict.fromkeys(names) if name and name != ID_KEY]


def _is_basic(part: object, edges: set[str | None]) -> bool:
    match part:
        case Call() | Form() | Subquery() | Key() | HasType() | Junction("XOR"):
            return False
        case Edge():
            return not (part.or_types or part.length or part.path or part.left == part.right)
        case Variable(name):
            return name not in edges
        case Comparison(left, sign, right):
            kinds = {type(left), type(right)}
            return sign != "=~" and {Constant} != kinds <= {Variable, Property, Constant, Commonest}
        case Known(term) | Unique(term):
            return isinstance(term, Variable | Property | Commonest)
        case Determines(left, right):
            return {type(left), type(right)} <= {Variable, Property, Commonest}
    return True


def operands(word: str, test: Any) -> tuple[Any, ...]:
    """The tests that it joins with a word such as AND; or else itself alone."""
    return test.tests if isinstance(test, Junction) and test.word == word else (test,)


def terms_of(key: Any) -> tuple[Any, ...]:
    """The terms of a `Key`. Any other term is a key by itself."""
    return key.terms if isinstance(key, Key) else (key,)


Part = TypeVar("Part")


def rewritten(part: Part, change: Callable[[Any], Any]) -> Part:
    """A copy with `change` applied to the part and to everything inside it, the innermost first."""
    whole: Any = part
    if isinstance(whole, tuple):
        whole = tuple(rewritten(item, change) for item in whole)
    elif is_dataclass(whole) and not isinstance(whole, Constant | type):
        inside = {one.name: rewritten(getattr(whole, one.name), change) for one in fields(whole)}
        whole = change(replace(whole, **inside))
    return cast(Part, whole)


def parts(*wholes: object) -> Iterator[Any]:
    """These, and everything inside them, in the order of the text."""
    for whole in wholes:
        if isinstance(whole, tuple):
            yield from parts(*whole)
        elif is_dataclass(whole):
            yield whole
            if not isinstance(whole, Constant):
                yield from parts(*(getattr(whole, one.name) for one in fields(whole)))


def names_in(*wholes: object) -> list[str]:
    """The names of the nodes and relationships that they mention."""
    mentions = (part for part in parts(*wholes) if type(part) in (Node, Variable, Property))
    return list(dict.fromkeys(part.name for part in mentions))
