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
from graphlode.mining.discovery.evidence.spelling import misspellings
from graphlode.mining.discovery.evidence.votes import outvoted
from graphlode.mining.discovery.schema import Schema
from graphlode.mining.discovery.steps import Step
from graphlode.mining.discovery.subjects import Subject, TermColumn
from graphlode.rules import suspects
from graphlode.rules.suspects import Fault

# A subject is dirty if it has so many different misspellings, and so many for each member.
_MANY_SLIPS = 8
_MANY_MISSPELLED = 0.03
_CYCLE_SCORE = 6
_FEW_TANGLES = 3


def faults_of(
    schema: Schema, subject: Subject, is_wanted: Callable[[str], bool], most: int
) -> Iterator[Fault]:
    """Only those that could be among the first `most` suspects."""
    slips = {column: list(misspellings(column)) for column in subject.properties}
    uses = [column.count_of[one.value] for column, some in slips.items() for one in some]
    is_dirty = len(uses) >= _MANY_SLIPS and sum(uses) >= _MANY_MISSPELLED * len(subject.members)
    for column in (column for column in subject.properties if is_wanted(column.key)):
        misspelled = misspellings(column, is_dirty) if is_dirty else slips[column]
        yield from _of_odd_values(
            schema, subject, column, [*misspelled, *odd_forms(column, is_dirty)], most
        )
    votes = (one for one in outvoted(subject, is_dirty) if is_wanted(one.target.key))
    for one in sorted(votes, key=lambda one: -one.score)[: most * len(slips)]:
        found, expected = (
            schema.graph.values[c] for c in (one.target.codes[one.row], one.expected)
        )
        why = f"{one.votes:,} of the {one.voters:,} others with the same {_name(one.voter)} have "
        who = _suspect(schema, subject, subject.rows[one.row])
        yield Fault(
            who, one.target.key, found, expected, one.score, (why, expected), is_by_votes=True
        )
    for step in [] if subject.relationship else cycles.steps_within(schema, subject.types):
        if cycles.is_called_a_hierarchy(step) and is_wanted(step.type):
            yield from islice(_of_cycles(schema, subject, step), most)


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


def _name(voter: TermColumn) -> str:
    words = [step.type for step in voter.path] + [voter.key] * (voter.form == "property")
    return "commonest " * voter.is_commonest + " ".join(words)


def _suspect(schema: Schema, subject: Subject, member: Any) -> suspects.Subject:
    graph = schema.graph

    def node(number: int) -> NodeValue:
        types = tuple(type for type in graph.types if schema.steps.has_types((type,))[number])
        return NodeValue(graph.id_of(number), int(graph.node_ids[number]), types)

    if subject.relationship:
        return suspects.Subject(tuple(map(node, graph.ends[:, member])), subject.relationship.type)
    return suspects.Subject((node(member),))
