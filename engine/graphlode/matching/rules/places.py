"""The places of a typed rule: what its rows are gathered into, and counted as."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from graphlode.patterns.rules.tree import (
    REVERSED,
    Determines,
    Direction,
    Edge,
    Match,
    Property,
    RuleTree,
    names_in,
    parts,
)

Types = tuple[str, ...]
IsToOne = Callable[[Types, Types, Direction, Types], bool]
"""For a node's types, a step's relationship types and direction, and the types at its end."""


class Move(NamedTuple):
    """An edge of a pattern, as it is crossed from one of its ends."""

    here: str
    edge: Edge
    direction: Direction
    there: str


@dataclass(frozen=True)
class Places:
    match: Match
    names: tuple[str, ...]
    """The variables that tell one place from another. The first is the subject."""

    @property
    def subject(self) -> str:
        return self.names[0]

    @property
    def relationship(self) -> Edge | None:
        """The subject, if that is a relationship."""
        return next((edge for edge in self.match.edges if edge.name == self.subject), None)

    @property
    def types(self) -> dict[str, Types]:
        return {node.name: node.types for node in self.match.nodes}

    def way_to(self, name: str) -> list[Move]:
        """The fewest moves that lead from the subject to a node."""
        edge = self.relationship
        starts = [edge.left, edge.right] if edge else [self.subject]
        ways: dict[str, list[Move]] = {start: [] for start in starts}
        for _ in self.match.edges:
            for move in [move for move in _moves(self.match) if move.here in ways]:
                ways.setdefault(move.there, [*ways[move.here], move])
        return ways.get(name, [])


def places_of(rule: RuleTree, is_to_one: IsToOne) -> Places:
    """The subject is the first node, or the first relationship whose property is read.

    What the conclusion is about belongs to a place too, unless it follows from the rest.
    """
    match, conclusion = rule.match, rule.conclusion
    read = {part.name for part in parts(rule) if isinstance(part, Property)}
    relationships = [edge.name for edge in match.edges if edge.name in read and not edge.length]
    about = names_in(conclusion.right if isinstance(conclusion, Determines) else (), conclusion)
    about = [name for name in about if name in match.names or name in relationships]
    if rule.is_about_a_pattern:
        return Places(match, tuple(name for name in about if name in match.names))

    def follows(name: str, given: Collection[str | None]) -> bool:
        return name in given or name in _settled(match, given, name, read, is_to_one)

    subject = relationships[0] if relationships else match.names[0]
    if about and not relationships and not follows(about[0], [subject]):
        subject = about[0]
    names = list(dict.fromkeys([subject or "", *about]))
    for name in reversed(names):
        if len(names) > 1 and follows(name, [other for other in names if other != name]):
            names.remove(name)
    return Places(match, tuple(names))


def _settled(
    match: Match, given: Collection[str | None], wanted: str, read: set[str], is_to_one: IsToOne
) -> set[str]:
    """The nodes that follow from these names: a relationship's ends, and those of to-one steps."""
    types = {node.name: node.types for node in match.nodes}
    settled = {name for name in match.names if name in given}
    settled |= {end for e in match.edges if e.name in given for end in (e.left, e.right)}
    for move in list(_moves(match)) * len(match.edges):
        is_next = move.here in settled and {move.there, wanted}.isdisjoint(settled)
        if is_next and not (move.edge.length or move.edge.name in read):
            step = move.edge.types, move.direction, types[move.there]
            settled |= {move.there} if is_to_one(types[move.here], *step) else set()
    return settled


def _moves(match: Match) -> Iterator[Move]:
    for edge in match.edges:
        yield Move(edge.left, edge, edge.direction, edge.right)
        yield Move(edge.right, edge, REVERSED[edge.direction], edge.left)
