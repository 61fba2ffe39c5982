"""The faults that show in a subject's values without any rule, for the list of suspects."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from graphlode.matching.rules.verdicts import NodeValue
from graphlode.mining.discovery import cycles
from graphlode.mining.discovery.columns import PropertyColumn
from graphlode.mining.discovery.evidence import Oddity
from graphlode.mining.discovery.evidence.forms import odd_forms
from graphlode.mining.discovery.evidence.spelling import (
    is_a_slip_for,
    misspellings,
    slips_within_members,
)
from graphlode.mining.discovery.evidence.votes import Polls, outvoted, polls_of, rare_dissent
from graphlode.mining.discovery.schema import Schema
from graphlode.mining.discovery.steps import Step
from graphlode.mining.discovery.subjects import Subject, TermColumn
from graphlode.patterns.cypher_values import ValueTable
from graphlode.rules import suspects
from graphlode.rules.counts import Counted
from graphlode.rules.suspects import Fault
from graphlode.rules.targets_and_sources import target_field

# A subject is dirty if it has so many different misspellings, and so many for each member.
_MANY_SLIPS = 8
_MANY_MISSPELLED = 0.03
_CYCLE_SCORE = 6
_FEW_TANGLES = 3
_SEVERAL = 4
_A_SMALL_SHARE = 0.02


def faults_of(
    schema: Schema, subject: Subject, is_wanted: Callable[[str], bool], most: int
) -> Iterator[Fault]:
    """Only those that could be among the first `most` suspects."""
    polls, values = polls_of(subject), schema.graph.values
    is_dirty = _is_dirty(subject, polls, values)
    within = list(slips_within_members(subject.properties)) if is_dirty else []
    for column in (column for column in subject.properties if is_wanted(column.key)):
        oddities = [*misspellings(column, is_dirty), *odd_forms(column, is_dirty)]
        oddities += [one for key, one in within if key == column.key]
        yield from _of_odd_values(schema, subject, column, oddities, most)
    votes = (one for one in outvoted(subject, polls, is_dirty) if is_wanted(one.target.key))
    for one in sorted(votes, key=lambda one: -one.score)[: most * len(polls)]:
        found, expected = values[one.target.codes[one.row]], values[one.expected]
        why = f"{one.votes:,} of the {one.voters:,} others with the same {_name(one.voter)} have "
        who = _suspect(schema, subject, subject.rows[one.row])
        yield Fault(
            who, one.target.key, found, expected, one.score, (why, expected), is_by_votes=True
        )
    for step in [] if subject.relationship else cycles.steps_within(schema, subject.types):
        if cycles.is_called_a_hierarchy(step) and is_wanted(step.type):
            yield from islice(_of_cycles(schema, subject, step), most)


def _is_dirty(subject: Subject, polls: Polls, values: ValueTable) -> bool:
    """Whether it has many misspellings: plain ones, or those that the votes bring out."""
    shares = {
        (column.key, one.value): column.texts[one.value] / len(subject.members)
        for column in subject.properties
        for one in misspellings(column)
    }
    for target, found, expected, share in rare_dissent(polls):
        if is_a_slip_for(values[found], values[expected]):
            shares[target.key, values[found]] = share
    return len(shares) >= _MANY_SLIPS and sum(shares.values()) >= _MANY_MISSPELLED


def _of_odd_values(
    schema: Schema, subject: Subject, column: PropertyColumn, oddities: list[Oddity], most: int
) -> Iterator[Fault]:
    """Of several reasons against a value, one that knows the right value is given."""
    oddities.sort(key=lambda one: (one.expected is not None, one.score))
    by_code = {column.table.codes_of(one.value).start: one for one in oddities}
    rows = np.flatnonzero(np.isin(column.codes, list(by_code))).tolist()
    odd = [(row, by_code[int(column.codes[row])]) for row in rows]
    for row, (value, score, why, expected) in sorted(odd, key=lambda one: -one[1].score)[:most]:
        who, cause = _suspect(schema, subject, subject.members[row]), (subject, column.key, value)
        yield Fault(who, column.key, value, expected, score, (why,), cause)


def _of_cycles(schema: Schema, subject: Subject, step: Step) -> Iterator[Fault]:
    """A hierarchy may be too small for a rule, and its cycle is an error all the same."""
    nodes, tangles = cycles.nodes_on_cycles(schema, step)
    why = f"{step.type} leads from it back to itself"
    for node, tangle in zip(nodes, tangles, strict=True) if len({*tangles}) <= _FEW_TANGLES else ():
        who = _suspect(schema, subject, node)
        yield Fault(who, step.type, "a cycle", "none", _CYCLE_SCORE, (why,), (step, tangle))


def shared_causes(schema: Schema, constraint: Counted) -> Iterator[Fault]:
    """If most of its exceptions have one neighbour, such as one race. These faults only say so."""
    places, exceptions = constraint.verdict.places, constraint.verdict.exceptions
    field = target_field(constraint.verdict.rule, places)
    if len(exceptions) < _SEVERAL or places.relationship or len(places.names) > 1 or not field:
        return
    types = places.types[places.subject]
    nodes = np.flatnonzero(np.isin(schema.graph.node_ids, [at.subject for at in exceptions]))
    for step in schema.steps_of.get(types, ()):
        ends = schema.steps.neighbours(step).only_end
        end = np.bincount(ends[nodes]).argmax()
        some = nodes[(ends[nodes] == end) & (nodes > 0)]
        is_narrow = (ends[schema.steps.has_types(types)] == end).mean() <= _A_SMALL_SHARE
        if end and is_narrow and len(some) >= max(_SEVERAL, len(exceptions) / 2):
            why = f"{len(some):,} with this fault have ", _node(schema, end)
            for who in (suspects.Subject((_node(schema, node),)) for node in some):
                yield Fault(who, field, None, None, 0, why, (constraint, end))
            return


def _name(voter: TermColumn) -> str:
    words = [step.type for step in voter.path] + [voter.key] * (voter.form == "property")
    return "commonest " * voter.is_commonest + " ".join(words)


def _suspect(schema: Schema, subject: Subject, member: Any) -> suspects.Subject:
    if subject.relationship:
        ends = tuple(_node(schema, end) for end in schema.graph.ends[:, member])
        return suspects.Subject(ends, subject.relationship.type)
    return suspects.Subject((_node(schema, member),))


def _node(schema: Schema, node: Any) -> NodeValue:
    graph = schema.graph
    types = sorted(type for type in graph.types if schema.steps.has_types((type,))[node])
    return NodeValue(graph.id_of(node), int(graph.node_ids[node]), tuple(types))
