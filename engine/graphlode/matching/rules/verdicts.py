"""Asking Neo4j for a rule's verdict. This one result feeds the counts, exceptions and suspects."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.errors import DatabaseError
from graphlode.matching.rules.expression_writer import Writer
from graphlode.matching.rules.pattern_writer import scope_with, variable
from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.rule_query import RuleQuery, as_sent
from graphlode.patterns.cypher_values import Tagged
from graphlode.patterns.label_values import written
from graphlode.patterns.rules.tree import (
    Call,
    Constant,
    Determines,
    Form,
    Key,
    Match,
    RuleTree,
    Unique,
    Variable,
    terms_of,
)
from graphlode.patterns.scanner import PlacedError

SAMPLE = 2_000
EVERY = 2**62
_ERROR_WORDS = {"/": "/ by zero", "%": "/ by zero", "*": "multiply", "-": "subtract", "+": "add"}
"""For each operator, what Neo4j's error says when it fails."""


class NodeValue(NamedTuple):
    """A value that is a node. It is shown by its name, once that has been read."""

    id: str
    node: int
    """Neo4j's id."""
    types: tuple[str, ...]


class Place(NamedTuple):
    holds: bool
    subject: int
    """Neo4j's id for the node or the relationship."""
    nodes: list[NodeValue]
    """The nodes that it is about. A relationship's are its two ends."""
    values: dict[Any, Any]
    """The values of the terms that were asked for, in a row that gave its verdict."""
    usual: Any = None
    """In a `determines` rule: the commonest value of its group."""
    group_size: int = 0


@dataclass(frozen=True)
class Verdict:
    rule: RuleTree
    places: Places
    cypher: str
    holds: int
    applies: int
    undecided: int
    alone: int
    """In a `determines` rule: the places that are alone in their group, and so do not count."""
    exceptions: list[Place]
    """As many as were asked for, in the order of their ids."""
    sample: list[Place]
    """Spread evenly over the places where it applies. It has them all if they are few."""
    holding: dict[str, Array]
    """For each name that was asked for: Neo4j's id at every place that holds."""

    @property
    def is_vacuous(self) -> bool:
        """Whether it tested nothing. `PATTERN => false` is met by having no row."""
        forbids_its_pattern = self.rule.conclusion == Form((Constant(False),))
        return not (self.applies or self.alone or forbids_its_pattern)


def verdict_of(
    profile: Profile,
    rule: RuleTree,
    places: Places,
    terms: Sequence[Any] = (),
    of_holding: Sequence[str] = (),
    most: int = 0,
    at_node: str | None = None,
) -> Verdict:
    """`at_node` keeps to the places of that id."""
    query, own = RuleQuery(profile, rule, places), _nodes_of(places)
    narrowing = ""
    if at_node is not None:
        scope = scope_with(rule.match, {})
        ids = (profile.selection.value(query.writer.expression(one, scope), ":id") for one in own)
        narrowing = f"WITH * WHERE $node IN [{', '.join(ids)}]"
    asked = list(dict.fromkeys(one for term in terms for one in terms_of(term)))
    subject = Form(("id(", Variable(places.subject), ")"))
    text = query.summary([subject, *own, *asked], of_holding, narrowing)
    with pointed_at(query.writer, text):
        [[holds, breaks, alone, total, ids, rows]] = profile.connection.read(
            text, most=most, sample=SAMPLE, node=at_node
        )
    extras = 2 if isinstance(rule.conclusion, Determines | Unique) else 0

    def place(row: list[Any]) -> Place:
        row = list(map(received, row))
        subject, *rest = row[1 + extras :]
        values = dict(zip(asked, rest[len(own) :], strict=True))
        values |= {key: tuple(map(values.get, key.terms)) for key in terms if isinstance(key, Key)}
        return Place(row[0], subject, rest[: len(own)], values, *row[1 : 1 + extras])

    found, listed = list(map(place, rows)), min(breaks, most)
    holding = {name: np.array(some, np.int64) for name, some in zip(of_holding, ids, strict=True)}
    counts = holds, holds + breaks, total - holds - breaks - alone, alone
    exceptions, sample = (
        sorted(some, key=lambda one: one.nodes) for some in (found[:listed], found[listed:])
    )
    return Verdict(rule, places, query.listing(), *counts, exceptions, sample, holding)


def rows_of(
    profile: Profile, match: Match, terms: Sequence[Any], most: int = EVERY
) -> Iterator[list[Any]]:
    """The values of some terms, in each row of a pattern. Blanks are missing."""
    writer, scope = Writer(profile, (match, *terms)), scope_with(match, {})
    values = ", ".join(writer.unless_blank(term, scope) for term in terms)
    clauses = [*writer.matching(match, {}), "WITH * LIMIT $most"]
    # Without the `*`, Neo4j takes the `count` within a COMMONEST for an aggregation of these rows.
    clauses += [f"WITH *, [{variable(match.names[0])}, 0, {values}][2..] AS ranked"]
    text = "\n".join([*clauses, f"RETURN {as_sent(profile, 'ranked')}"])
    with pointed_at(writer, text):
        for [row] in profile.connection.stream(text, {"most": most}):
            yield list(map(received, row))


def received(value: Any) -> Any:
    if value is None or type(value) in (str, int, float, bool):
        return value
    if isinstance(value, dict) and value.keys() == {"node", "id", "types"}:
        return NodeValue(str(value["id"]), value["node"], tuple(sorted(value["types"])))
    if isinstance(value, list):
        return tuple(map(received, value))
    if hasattr(value, "keys"):  # a map, or a node within a list
        return getattr(value, "element_id", None) or str({k: received(v) for k, v in value.items()})
    text = written(value)
    return text and Tagged(text.kind, str(text))


@contextmanager
def pointed_at(writer: Writer, query: str) -> Iterator[None]:
    """Turn Neo4j's complaint about the query into one about the part of the rule that caused it."""
    try:
        yield
    except DatabaseError as error:
        if ".Statement." not in (getattr(error.__cause__, "code", None) or ""):
            raise
        said = getattr(error.__cause__, "message", "")
        problem = " ".join(re.split(r"\s\(line \d+, column|\n", said)[0].split())
        offset = re.search(r"\(offset: (\d+)\)", said)
        culprits = [
            (cypher, part)
            for cypher, part in writer.computed
            if (_stands_at(cypher, query, int(offset[1])) if offset else _is_named(part, said))
        ]
        by_length = [(len(cypher), part.place) for cypher, part in culprits or writer.computed]
        place = min(by_length)[1] if by_length else None  # of the innermost
        raise PlacedError(f"Neo4j says: {problem}", place) from None


def _stands_at(piece: str, query: str, offset: int) -> bool:
    return piece in query[max(offset - len(piece) + 1, 0) : offset + len(piece)]


def _is_named(part: Call | Form, said: str) -> bool:
    if isinstance(part, Call):
        return part.function.lower() in said.lower()
    return any(word in said for sign, word in _ERROR_WORDS.items() if f" {sign} " in part.pieces)


def _nodes_of(places: Places) -> list[Any]:
    """The terms for a place's nodes. A relationship gives its two ends."""
    terms: list[Any] = []
    for name in places.names:
        ends = [Form((f"{end}Node(", Variable(name), ")")) for end in ("start", "end")]
        terms += [Variable(name)] if name in places.types else ends
    return terms
