"""Filling the gaps by rules: the value, or the end of a step, that a subject lacks."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from graphlode.matching.rules.places import Move, Places, places_of
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import EVERY, NodeValue, rows_of, verdict_of
from graphlode.patterns.rules.tree import (
    ANONYMOUS,
    ID_KEY,
    REVERSED,
    Determines,
    Direction,
    Exists,
    Known,
    Match,
    Not,
    Property,
    RuleTree,
    Variable,
    names_in,
)
from graphlode.rules.kinds import rule_kind
from graphlode.rules.suspects import commonest_value, nodes_with
from graphlode.rules.targets_and_sources import TargetTest, node_for_id, target_test


class MissingStep(NamedTuple):
    type: str | None
    direction: Direction


class Fill(NamedTuple):
    """What a rule offers for one gap."""

    field: str | MissingStep
    """A property's key, or a step."""
    subject: NodeValue
    value: Any
    """For a step, the node at its end."""
    witness: dict[str, NodeValue]


IsWanted = Callable[[str | MissingStep], bool]


def fills_of(profile: Profile, rule: RuleTree, is_wanted: IsWanted) -> Iterator[Fill]:
    places = places_of(rule, profile.is_to_one)
    relation = target_test(rule, places)
    if isinstance(rule.conclusion, Match):
        yield from _missing_links(profile, rule, rule.conclusion, places, is_wanted)
    elif relation and relation.sign == "=" and not places.relationship and len(places.names) == 1:
        yield from _missing_targets(profile, rule, places, relation, is_wanted)
        # An order with no customer may still tell which it is, by the name that it copied.
        is_a_copy = rule_kind(rule).copies_source and isinstance(relation.source, Property)
        is_own = getattr(relation.target, "name", "") == places.subject
        if is_a_copy and is_own and len(rule.match.edges) == 1:
            backwards = TargetTest(relation.source, "=", relation.target)
            yield from _missing_targets(profile, rule, places, backwards, is_wanted)


def _missing_links(
    profile: Profile, rule: RuleTree, pattern: Match, places: Places, is_wanted: IsWanted
) -> Iterator[Fill]:
    edge, named = pattern.edges[0], _named(rule.match)
    direction = edge.direction if edge.left == places.subject else REVERSED[edge.direction]
    is_one_link = len(pattern.edges) == 1 and len(places.names) == 2 and len(edge.types) == 1
    if is_one_link and not edge.length and is_wanted(step := MissingStep(edge.type, direction)):
        for at in verdict_of(profile, rule, places, named, most=EVERY).exceptions:
            yield Fill(step, *at.nodes, {one.name: at.values[one] for one in named})  # type: ignore[call-arg, arg-type]


def _missing_targets(
    profile: Profile, rule: RuleTree, places: Places, relation: TargetTest, is_wanted: IsWanted
) -> Iterator[Fill]:
    target, _, source = relation
    if not isinstance(target, Property | Variable) or len(way := places.way_to(target.name)) > 1:
        return
    field: str | MissingStep
    if way:
        field = MissingStep(way[0].edge.type, way[0].direction)
        gaps = _without(rule.match, way[0], source)
    elif isinstance(target, Property) and target.name == places.subject and target.key != ID_KEY:
        field, gaps = target.key, _with_test(rule.match, Not(Known(target)))
    else:
        return
    if gaps is None or not is_wanted(field):
        return
    named, subject = _named(gaps), Variable(places.subject)
    rows = list(rows_of(profile, gaps, [subject, node_for_id(source), *named]))
    values = [value for _, value, *_ in rows]
    if rows and isinstance(rule.conclusion, Determines):
        values = list(map(_usual_values(profile, rule, relation).get, values))
    if rows and way and not all(isinstance(value, NodeValue | None) for value in values):
        key = getattr(target, "key", ID_KEY)
        having = nodes_with(profile, places.types[target.name], key, {*values} - {None})
        values = [having[value][0] if len(having[value]) == 1 else None for value in values]
    for (node, _, *nodes), value in zip(rows, values, strict=True):
        if value is not None and value != node:
            yield Fill(field, node, value, {v.name: n for v, n in zip(named, nodes, strict=True)})


def _named(match: Match) -> list[Variable]:
    return [Variable(name) for name in match.names if not name.startswith(ANONYMOUS)]


def _with_test(match: Match, test: Any) -> Match:
    return replace(match, conditions=(*match.conditions, test))


def _without(match: Match, move: Move, source: object) -> Match | None:
    """The pattern at the subjects that lack this step. None if the rest needs the step's end."""
    edges = tuple(edge for edge in match.edges if edge is not move.edge)
    needed = [*names_in(match.conditions, source), *(n for e in edges for n in (e.left, e.right))]
    if {move.there, move.edge.name} & {*needed} or move.edge.length or len(move.edge.types) != 1:
        return None
    ends = tuple(node for node in match.nodes if node.name in (move.here, move.there))
    rest = Match(tuple(n for n in match.nodes if n.name != move.there), edges, match.conditions)
    return _with_test(rest, Not(Exists(Match(ends, (move.edge,)))))


def _usual_values(profile: Profile, rule: RuleTree, relation: TargetTest) -> dict[Any, Any]:
    """For each value of the source, the target's commonest value with it, unless two tie."""
    groups = defaultdict(list)
    terms = [node_for_id(relation.source), node_for_id(relation.target)]
    for group, value in rows_of(profile, rule.match, terms):
        if group is not None and value is not None:
            groups[group].append(value)
    return {group: commonest_value(values) for group, values in groups.items()}
