"""How a typed rule is matched: from which node, in which order, and which nodes must differ.

The matcher in memory and the generated Cypher both follow this plan, so they count the same.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from graphlode.matching.typed.steps import Step
from graphlode.patterns.typed.rule import (
    REVERSED,
    Determines,
    Edge,
    Match,
    Property,
    TypedRule,
    names_in,
    parts,
)

Types = Mapping[str, tuple[str, ...]]
"""The types of each named node."""
IsToOne = Callable[[tuple[str, ...], Step], bool]


class Move(NamedTuple):
    """An edge of a pattern, crossed from a node that is matched already."""

    here: str
    there: str
    step: Step
    relationship: str | None
    """Its name, if a property of it is read."""
    tie: str | None
    closes: bool
    """Whether the other end is matched already too."""
    single: bool
    """Whether the step is to-one, and so matches only where it has exactly one end."""
    differs_from: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    start: str
    """The node that is matched first. It is the subject, or else the subject's first end."""
    moves: tuple[Move, ...]
    types: Types
    relationship: Edge | None = None
    """The subject, if that is a relationship."""
    place: tuple[str, ...] = ()
    """The names that tell apart the places where a rule applies. The subject is the first."""

    def path_to(self, name: str) -> list[Move]:
        """The moves that lead from the start to a node."""
        for move in self.moves:
            if move.there == name and not move.closes:
                return [*self.path_to(move.here), move]
        return []


def plan_rule(rule: TypedRule, is_to_one: IsToOne) -> Plan:
    """The subject is the first node, or the first relationship whose property is read.

    But where the conclusion is about a node beyond a to-many step, that node is the subject.
    """
    match, types = rule.match, types_of(rule.match)
    read = names_read(rule)
    conclusion = rule.conclusion
    about = names_in(conclusion.right if isinstance(conclusion, Determines) else (), conclusion)
    about = [name for name in about if name in types or name in read]
    about = [name for name in about if name in types or any(e.name == name for e in match.edges)]
    if rule.is_about_a_pattern:
        moves = moves_of(match, about[:1], types, read)
        return Plan(about[0], moves, types, place=tuple(about))

    relationship = next((edge for edge in match.edges if edge.name in read), None)

    def starting_at(start: str) -> Plan:
        moves = moves_of(match, [start], types, read, is_to_one, relationship)
        subject = relationship.name or "" if relationship else start
        # The ends of a relationship, and of to-one steps, follow from the subject.
        settled = {start} if relationship else set()
        for move in moves:
            if move.relationship == subject or (move.single and move.here in {subject, *settled}):
                settled.add(move.there)
        place = dict.fromkeys([subject, *(name for name in about if name not in settled)])
        return Plan(start, moves, types, relationship, tuple(place))

    plan = starting_at(relationship.left if relationship else match.nodes[0].name)
    if not relationship and about and about[0] in plan.place[1:]:
        return starting_at(about[0])
    return plan


def plan_match(match: Match) -> Plan:
    """For a pattern alone: all its nodes differ, and each way to match them is a place."""
    types, start = types_of(match), match.nodes[0].name
    return Plan(start, moves_of(match, [start], types, names_read(match)), types, None, (*types,))


def types_of(match: Match, outer: Types | None = None) -> Types:
    known = dict(outer or {})
    for node in match.nodes:
        known[node.name] = tuple(dict.fromkeys([*known.get(node.name, ()), *node.types]))
    return known


def names_read(*wholes: object) -> set[str]:
    """Of the nodes and relationships of which a property is read."""
    return {part.name for part in parts(*wholes) if isinstance(part, Property)}


def moves_of(
    match: Match,
    matched: Collection[str],
    types: Types,
    read: Collection[str],
    is_to_one: IsToOne | None = None,
    subject: Edge | None = None,
) -> tuple[Move, ...]:
    """The moves that match the rest. Without `is_to_one`, no move is single.

    Each new node differs from all before it, except that two paths of single moves may meet.
    """
    passed: dict[str, list[str] | None] = {name: [name] for name in matched}
    left, moves = list(match.edges), []
    while left:
        edge = max(left, key=lambda e: (e == subject, (e.left in passed) + (e.right in passed)))
        left.remove(edge)
        forward = edge.left in passed
        here, there = (edge.left, edge.right) if forward else (edge.right, edge.left)
        direction = edge.direction if forward else REVERSED[edge.direction]
        step, closes = Step(edge.type, direction, types[there]), there in passed
        name = edge.name if edge.name in read else None
        single = bool(is_to_one and not (closes or name) and is_to_one(types[here], step))
        path = passed[here] if single or edge == subject else None
        others = [other for other, way in passed.items() if not (path and way) or other in path]
        differs = () if closes else tuple(other for other in others if other != here)
        moves.append(Move(here, there, step, name, edge.tie, closes, single, differs))
        passed.setdefault(there, path and [*path, there])
    return tuple(moves)


def moves_within(
    match: Match, outer: Types, is_to_one: IsToOne | None = None, returned: object = ()
) -> tuple[tuple[Move, ...], Types]:
    """For a match in braces, whose nodes differ only from those named in it. Also their types.

    With `is_to_one`, the moves after the first may be single.
    """
    types, anchors = types_of(match, outer), [name for name in match.names if name in outer]
    moves = moves_of(match, anchors, types, names_read(match, returned))
    if is_to_one:
        moves = moves[:1] + tuple(
            move._replace(single=not move.closes and is_to_one(types[move.here], move.step))
            for move in moves[1:]
        )
    return moves, types
