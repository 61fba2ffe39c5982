"""The nodes that are most likely wrong, and the fields to blame in each.

A field's score adds up the *surprise* of the constraints that it breaks, which in bits is
log2((1 - base rate) / (exceptions / (applies + 1))), and at least 1. The only exception in 1,023
places, to a rule with a base rate of 50%, has log2(0.5 * 1,024) = 9 bits.

1. If nearly all the subjects that read a field of one other node break a rule, that node is the
   suspect, and those exceptions count against nobody else. Its score is the worst such rule's
   surprise, plus log2 of their number.
2. Each remaining exception counts against its subject. The first field to blame has most evidence
   from the broken rules that read it and from `discover`'s own look at the values, less that of the
   rules that read it and hold. The rules that do not read it then blame the next field.
3. If a field is a relationship, the values that the subject copied vote for its right end.
4. The faults that `discover` saw in the values are added. Where a field has both, the higher score
   counts, as they often tell the same thing.

A field with less than 2 bits is not listed. A suspect's score is the sum of its fields'.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import NodeValue, Place, rows_of
from graphlode.patterns.rules.tree import (
    Commonest,
    Comparison,
    Constant,
    Edge,
    Known,
    Match,
    Node,
    Property,
    Variable,
)
from graphlode.rules.counts import Counted
from graphlode.rules.sentences import plural, singular
from graphlode.rules.targets_and_sources import (
    node_for_id,
    origins_of,
    target_field,
    target_test,
)
from graphlode.wording import listed

LEAST_SCORE = 2
"""In bits. It is also the score of a blank, so that those come last."""
_BITS_AGAINST_A_TARGET = 0.5
"""Where the evidence is equal, a rule's target is blamed before its conditions."""
_NEARLY_ALL_SIBLINGS = 0.8

Case = tuple[Counted, Place]
"""A rule, and an exception to it."""


class Subject(NamedTuple):
    nodes: tuple[NodeValue, ...]
    """A node, or the two ends of a relationship."""
    relationship: str | None = None


class _Clue(NamedTuple):
    """A value that the subject copied, and that the right end of its relationship would have."""

    types: tuple[str, ...]
    key: str
    value: Any


class Fault(NamedTuple):
    """A field that is likely wrong."""

    subject: Subject
    field: str
    found: Any
    expected: Any
    score: float
    """It is 0 if this only gives a cause to another fault of the same field."""
    why: tuple[Any, ...] = ()
    """Words and values. If there are none, the sentence of its first rule says why."""
    cause: Hashable = None
    """The same for the faults that one node or one value explains."""
    rules: tuple[Counted, ...] = ()
    is_by_votes: bool = False
    """Whether the value is odd only beside other fields, one of which may be the wrong one."""
    clues: Sequence[_Clue] = ()
    """If it has any, `expected` is still to be found by their votes."""


def find_suspects(
    profile: Profile, rules: Sequence[Counted], seen: Sequence[Fault], most: int
) -> tuple[list[list[Fault]], bool]:
    """Each suspect's faults, the likeliest first in both; and whether there were over `most`.

    `rules` are the constraints, and `seen` has the faults that were seen without them.
    """
    rules = list(filter(_accuses, rules))
    by_subject: dict[Subject, list[Fault]] = defaultdict(list)
    for fault in seen:
        by_subject[fault.subject].append(fault)
    origins = _wrong_origins(rules)
    for fault in [*origins.values(), *_blame_subjects(rules, origins, by_subject, most + 1)]:
        by_subject[fault.subject].append(fault)
    ranked = sorted(filter(None, map(_by_field, by_subject.values())), key=_order)
    return _with_fitting_ends(profile, ranked[:most]), len(ranked) > most


def score_of(faults: Sequence[Fault]) -> float:
    return sum(one.score for one in faults if one.found is not None) or LEAST_SCORE


def _order(faults: Sequence[Fault]) -> tuple[Any, ...]:
    nodes = [(node.types, node.id) for node in faults[0].subject.nodes]
    return faults[0].found is None, -round(score_of(faults), 6), nodes


def wrong_origins_of(one: Counted) -> list[Hashable]:
    """For each exception: the wrong field of another node that explains it, or None."""
    rule, wrong = one.verdict.rule, _wrong_origins([one])
    origins = [(Variable(o.owner), o.field) for o in origins_of(rule, one.verdict.places)]

    def cause(at: Place) -> Hashable:
        keys = ((at.values[owner].node, field) for owner, field in origins)
        return next((key for key in keys if key in wrong), None)

    return list(map(cause, one.verdict.exceptions))


def _accuses(one: Counted) -> bool:
    """Of a pair that is compared, either may be wrong."""
    rule, places = one.verdict.rule, one.verdict.places
    is_about_one = len(places.names) == 1 or rule.concludes_a_pattern or _blamed_edge(one)
    return bool(is_about_one and target_field(rule, places))


def _blamed_edge(one: Counted) -> Edge | None:
    """The rule's only edge, if its places are the pairs that this joins."""
    edges, names = one.verdict.rule.match.edges, one.verdict.places.names
    is_a_pair = len(edges) == 1 and len(names) == 2 and {edges[0].left, edges[0].right} == {*names}
    return edges[0] if is_a_pair and one.kind.blames_relationship else None


def _subject_of(one: Counted, at: Place) -> Subject:
    places = one.verdict.places
    if edge := _blamed_edge(one):
        is_forward = (edge.left == places.subject) == (edge.direction != "in")
        return Subject(tuple(at.nodes[:: 1 if is_forward else -1]), edge.type or "")
    if edge := places.relationship:
        return Subject(tuple(at.nodes[:2]), edge.type or "")
    return Subject(tuple(at.nodes[:1]))


def _by_field(faults: Sequence[Fault]) -> list[Fault]:
    """One subject's faults, with one for each field, and the blanks last."""
    accused = {one.field for one in faults if one.rules}
    explained = {field for one in faults for rule in one.rules for field in rule.fields} - accused
    merged: dict[Hashable, Fault] = {}
    for one in sorted(faults, key=_precedence):
        if not (one.is_by_votes and one.field in explained):
            # Parallel relationships are one subject, so each of their values is kept.
            key = one.field, one.subject.relationship and one.found
            first = merged.setdefault(key, one._replace(rules=()))
            if not (one.score or first.cause):
                first = first._replace(cause=one.cause, why=first.why or one.why)
            rules = tuple(dict.fromkeys([*first.rules, *one.rules]))
            merged[key] = first._replace(score=max(first.score, one.score), rules=rules)
    likely = (one for one in merged.values() if one.score >= LEAST_SCORE)
    blanks_last = sorted(likely, key=lambda one: (one.found is None, -one.score, one.field))
    return [one._replace(score=LEAST_SCORE) if one.found is None else one for one in blanks_last]


def _precedence(fault: Fault) -> tuple[Any, ...]:
    """Of a field's faults, the first gives the values and the reason: best, a rule that knows."""
    is_told = fault.expected is not None or bool(fault.clues)
    knows = is_told and bool(fault.rules) and fault.rules[0].kind.tells_the_value
    return not knows, not fault.score, bool(fault.rules), -fault.score


def _wrong_origins(rules: Sequence[Counted]) -> dict[tuple[int, str], Fault]:
    """If nearly all of a customer's orders break a rule, the fault is the customer's."""
    faults: dict[tuple[int, str], Fault] = {}
    for one in rules:
        rule, places = one.verdict.rule, one.verdict.places
        relation = target_test(rule, places)
        if not one.kind.blames_source or not relation or isinstance(relation.source, Commonest):
            continue
        edge = places.relationship
        noun = f"{edge.type} relationship" if edge else " ".join(places.types[places.subject])
        for origin in origins_of(rule, places):
            breaking = defaultdict(list)
            for at in one.verdict.exceptions:
                breaking[at.values[Variable(origin.owner)]].append(at)
            holding = np.sort(one.verdict.holding[origin.owner])
            for owner, some in breaking.items():
                first, end = holding.searchsorted([owner.node, owner.node + 1])
                siblings = len(some) + end - first  # with those that hold
                if len(some) < max(2, _NEARLY_ALL_SIBLINGS * siblings):
                    continue
                theirs = [at.values[node_for_id(relation.target)] for at in some]
                is_a_copy = one.kind.copies_source and relation.sign == "="
                expected = commonest_value(theirs) if is_a_copy else None
                whose, field = (
                    f"of its {plural(singular(noun or 'neighbour'))}",
                    target_field(rule, places),
                )
                why: tuple[Any, ...] = (f"it is at odds with the {field} of {len(some):,} {whose}",)
                if expected is not None:
                    why = f"{theirs.count(expected):,} {whose} have the {field} ", expected
                found = some[0].values[node_for_id(origin.term)]
                score, key = one.surprise + math.log2(len(some)), (owner.node, origin.field)
                new = Fault(
                    Subject((owner,)), origin.field, found, expected, score, why, None, (one,)
                )
                faults[key] = max(faults.get(key, new), new, key=lambda fault: fault.score)
    return faults


def commonest_value(values: Iterable[Any]) -> Any:
    """None if two are equally common."""
    best, *second = Counter(values).most_common(2)
    return None if second and second[0][1] == best[1] else best[0]


def _blame_subjects(
    rules: Sequence[Counted],
    wrong_origins: Collection[tuple[int, str]],
    seen: Mapping[Subject, Sequence[Fault]],
    most: int,
) -> Iterator[Fault]:
    """Without the exceptions that come from another node's wrong field."""
    cases: dict[tuple[Subject, int], dict[Counted, Place]] = defaultdict(dict)
    for one in sorted(rules, key=lambda one: -one.surprise):
        verdict = one.verdict
        origins = [(Variable(o.owner), o.field) for o in origins_of(verdict.rule, verdict.places)]
        for at in verdict.exceptions:
            if not any((at.values[owner].node, field) in wrong_origins for owner, field in origins):
                cases[_subject_of(one, at), at.subject].setdefault(one, at)

    def order(key: tuple[Subject, int]) -> tuple[Any, ...]:
        wrong = (one for one in cases[key] if not isinstance(one.verdict.rule.conclusion, Known))
        return key[0] not in seen, -round(sum(one.surprise for one in wrong), 6), key[0].nodes

    kept = sorted(cases, key=order)[: most + len(seen)]
    ids = np.array([id for _, id in kept], np.int64)
    are_relationships = np.array([subject.relationship is not None for subject, _ in kept])
    evidence = [Counter({one.field: one.score for one in seen.get(s, ())}) for s, _ in kept]
    for one in (one for one in rules if one.assurance and not one.verdict.rule.concludes_a_pattern):
        places = one.verdict.places
        holds = np.isin(ids, one.verdict.holding.get(places.subject, ()))
        for index in np.flatnonzero(holds & (are_relationships == bool(places.relationship))):
            evidence[index].subtract(dict.fromkeys(one.fields, one.assurance))
    for key, against in zip(kept, evidence, strict=True):
        yield from _blame_fields(key[0], list(cases[key].items()), against)


def _blame_fields(
    subject: Subject, cases: list[Case], against: Mapping[str, Any]
) -> Iterator[Fault]:
    """`against` has the bits for and against each field that do not come from these exceptions."""
    while cases:
        evidence: dict[str, float] = defaultdict(float)
        for one, _ in cases:
            for index, field in enumerate(one.fields):
                evidence[field] += one.surprise + (0 if index else _BITS_AGAINST_A_TARGET)
        field = max(evidence, key=lambda field: evidence[field] + against[field])
        reading = [(one, at) for one, at in cases if field in one.fields]
        cases = [(one, at) for one, at in cases if field not in one.fields]
        yield _fault_in(subject, field, reading)


def _fault_in(subject: Subject, field: str, cases: list[Case]) -> Fault:
    """The first of its rules gives what was expected: one with this target, if there is any."""
    cases.sort(
        key=lambda case: (case[0].fields[field] is not None, not case[0].kind.tells_the_value)
    )
    (one, at), rules = cases[0], tuple(one for one, _ in cases)
    rule, places = one.verdict.rule, one.verdict.places
    fault = Fault(subject, field, None, None, sum(one.surprise for one in rules), rules=rules)
    if (term := one.fields[field]) is not None:
        clues = list(_copied_values(cases)) if isinstance(term, Variable) else []
        return fault._replace(found=at.values[node_for_id(term)], clues=clues)
    found, expected = one.kind.exception(rule, places, at)
    is_a_missing_link = rule.concludes_a_pattern and len(places.names) > 1
    cause = one.kind.cause(rule, at)
    return fault._replace(
        found=found,
        expected=at.nodes[1] if is_a_missing_link else expected,
        cause=None if cause is None else (one, cause),
    )


def _copied_values(cases: Sequence[Case]) -> Iterator[_Clue]:
    for one, at in cases:
        rule, places = one.verdict.rule, one.verdict.places
        relation = target_test(rule, places)
        if not (relation and relation.sign == "=" and one.kind.copies_source):
            continue
        target, _, source = relation
        if isinstance(source, Property) and len(places.way_to(source.name)) == 1:
            yield _Clue(places.types[source.name], source.key, at.values[node_for_id(target)])


def _with_fitting_ends(profile: Profile, suspects: list[list[Fault]]) -> list[list[Fault]]:
    """For a wrong step, expect the one node that has the most of the values that were copied."""
    asked = defaultdict(set)
    for types, key, value in (clue for faults in suspects for one in faults for clue in one.clues):
        asked[types, key].add(value)
    having = {where: nodes_with(profile, *where, values) for where, values in asked.items()}

    def with_its_end(one: Fault) -> Fault:
        votes = [node for types, key, value in one.clues for node in having[types, key][value]]
        if not votes or (end := commonest_value(votes)) is None:
            return one
        keys = [key for types, key, value in one.clues if end in having[types, key][value]]
        return one._replace(expected=end, why=(f"it has the {listed(keys, 3)} of ", end))

    return [list(map(with_its_end, faults)) for faults in suspects]


def nodes_with(
    profile: Profile, types: tuple[str, ...], key: str, values: Iterable[Any]
) -> dict[Any, list[NodeValue]]:
    """For each value, the nodes of these types that have it."""
    plain = tuple(value.id if isinstance(value, NodeValue) else value for value in values)
    term, having = Property("n", key), defaultdict(list)
    match = Match((Node("n", types),), (), (Comparison(term, "IN", Constant(plain)),))
    for node, value in rows_of(profile, match, [Variable("n"), term]):
        having[value].append(node)
    return having
