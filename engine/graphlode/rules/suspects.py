"""The nodes that are most likely wrong, and the field to blame in each.

A suspect's score adds up the *surprise* of the rules that it breaks, which in bits is
log2((1 - base rate) / (exceptions / (applies + 1))), and at least 1. The only exception in 1,023
places, to a rule with a base rate of 50%, has log2(0.5 * 1,024) = 9 bits.

1. If nearly all the subjects that read a field of one other node break a rule, that node is the
   suspect, and those exceptions count against nobody else. Its score is the worst such rule's
   surprise, plus log2 of their number.
2. Each remaining exception counts against its subject. The field to blame has most evidence from
   the broken rules that read it, less that of the rules that read it and hold.
3. If that field is a relationship, the values that the subject copied vote for its right end.

A score below 2 bits makes no suspect.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import NodeValue, Place, rows_of
from graphlode.patterns.rules.tree import (
    Commonest,
    Comparison,
    Constant,
    Known,
    Match,
    Node,
    Property,
    Variable,
)
from graphlode.rules.counts import Counted
from graphlode.rules.targets_and_sources import (
    fields_of,
    node_for_id,
    origins_of,
    target_field,
    target_test,
)

_LEAST_SURPRISE = 2
_BITS_AGAINST_A_TARGET = 0.5
"""Where the evidence is equal, a rule's target is blamed before its conditions."""
_NEARLY_ALL_SIBLINGS = 0.8
_ONE_NODE = Places(Match((Node("n"),)), ("n",))

Case = tuple[Counted, Place]
"""A rule, and an exception to it."""


class _Subject(NamedTuple):
    is_relationship: bool
    id: int
    """Neo4j's."""


class _Clue(NamedTuple):
    """A value that the subject copied, and that the right end of its relationship would have."""

    types: tuple[str, ...]
    key: str
    value: Any


class Blamed(NamedTuple):
    nodes: list[NodeValue]
    """The suspect; or the two ends of a relationship."""
    places: Places
    """A rule's places, reduced to the suspect. They tell how to write its id."""
    score: float
    rules: list[Counted]
    field: str
    found: Any
    expected: Any
    clues: Sequence[_Clue] = ()
    """If it has any, `expected` is still to be found by their votes."""


def find_suspects(
    profile: Profile, rules: Sequence[Counted], most: int, note: Callable[[str], None]
) -> list[Blamed]:
    """The most suspect first."""
    rules = list(filter(_accuses, rules))
    wrong_origins = _wrong_origins(rules)
    worst_last = sorted(wrong_origins.values(), key=lambda one: one.score)
    found = {_Subject(False, one.nodes[0].node): one for one in worst_last}
    for key, one in _blame_subjects(rules, wrong_origins, most + 1):
        if earlier := found.get(key):
            worse = max(one, earlier, key=lambda blamed: blamed.score)
            one = worse._replace(score=one.score + earlier.score, rules=one.rules + earlier.rules)
        found[key] = one
    ranked = sorted(found.values(), key=lambda one: _order(one.score, one.nodes))
    ranked = [one for one in ranked if one.score >= _LEAST_SURPRISE]
    if len(ranked) > most:
        note(f"Only the {most:,} likeliest suspects are kept.")
    surprising = (one.verdict for one in rules if one.surprise >= _LEAST_SURPRISE)
    if any(len(one.exceptions) < one.applies - one.holds for one in surprising):
        note("Of the rules with very many exceptions, only the first were searched for suspects.")
    return _with_fitting_ends(profile, ranked[:most])


def _accuses(one: Counted) -> bool:
    """A missing value is not a wrong one. Of a pair that is compared, either may be wrong."""
    rule, places = one.verdict.rule, one.verdict.places
    is_about_one = len(places.names) == 1 or rule.concludes_a_pattern
    has_a_target = bool(target_field(rule, places))
    return is_about_one and has_a_target and not isinstance(rule.conclusion, Known)


def _order(score: float, nodes: Sequence[NodeValue]) -> tuple[Any, ...]:
    return -round(score, 6), [(node.types, node.id) for node in nodes]


def _wrong_origins(rules: Sequence[Counted]) -> dict[tuple[int, str], Blamed]:
    """If nearly all of a customer's orders break a rule, the fault is the customer's."""
    blamed: dict[tuple[int, str], Blamed] = {}
    for one in rules:
        rule, places = one.verdict.rule, one.verdict.places
        relation = target_test(rule, places)
        if not one.kind.blames_source or not relation or isinstance(relation.source, Commonest):
            continue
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
                usual = commonest_value(at.values[node_for_id(relation.target)] for at in some)
                found = some[0].values[node_for_id(origin.term)]
                expected = usual if one.kind.copies_source and relation.sign == "=" else None
                score = one.surprise + math.log2(len(some))
                new = Blamed([owner], _ONE_NODE, score, [one], origin.field, found, expected)
                key = owner.node, origin.field
                blamed[key] = max(blamed.get(key, new), new, key=lambda blame: blame.score)
    return blamed


def commonest_value(values: Iterable[Any]) -> Any:
    """None if two are equally common."""
    best, *second = Counter(values).most_common(2)
    return None if second and second[0][1] == best[1] else best[0]


def _blame_subjects(
    rules: Sequence[Counted], wrong_origins: dict[tuple[int, str], Blamed], most: int
) -> Iterator[tuple[_Subject, Blamed]]:
    """Without the exceptions that come from another node's wrong field."""
    cases: dict[_Subject, list[Case]] = defaultdict(list)
    scores: dict[_Subject, float] = defaultdict(float)
    for one in sorted(rules, key=lambda one: -one.surprise):
        verdict, surprise = one.verdict, one.surprise
        origins = [(Variable(o.owner), o.field) for o in origins_of(verdict.rule, verdict.places)]
        for at in verdict.exceptions:
            if not any((at.values[owner].node, field) in wrong_origins for owner, field in origins):
                key = _Subject(bool(verdict.places.relationship), at.subject)
                scores[key] += 0 if cases[key] and cases[key][-1][0] is one else surprise
                cases[key].append((one, at))
    kept = sorted(cases, key=lambda key: _order(scores[key], cases[key][0][1].nodes))[:most]

    fields = {one: fields_of(one.verdict.rule, one.verdict.places) for one in rules}
    cleared: dict[_Subject, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for one in (one for one in rules if one.assurance and not one.verdict.rule.concludes_a_pattern):
        places = one.verdict.places
        subjects = [id for is_edge, id in kept if is_edge == bool(places.relationship)]
        holding = one.verdict.holding.get(places.subject, ())
        for subject in np.array(subjects)[np.isin(subjects, holding)].tolist():
            for field in fields[one]:
                cleared[_Subject(bool(places.relationship), subject)][field] += one.assurance

    for key in kept:
        broken = list(dict.fromkeys(one for one, _ in cases[key]))
        evidence: dict[str, float] = defaultdict(float)
        for one in broken:
            for index, field in enumerate(fields[one]):
                evidence[field] += one.surprise + (0 if index else _BITS_AGAINST_A_TARGET)
        field = max(evidence, key=lambda field: evidence[field] - cleared[key][field])
        (first, at), size = cases[key][0], 2 if key.is_relationship else 1
        alone = Places(first.verdict.places.match, first.verdict.places.names[:1])
        reading = [(one, at) for one, at in cases[key] if field in fields[one]]
        values = _values_at_fault(field, reading, fields)
        yield key, Blamed(at.nodes[:size], alone, scores[key], broken, field, *values)


def _values_at_fault(
    field: str, cases: Sequence[Case], fields: dict[Counted, dict[str, Any]]
) -> tuple[Any, Any, list[_Clue]]:
    """The value found, the value expected, and the clues to that."""
    for one, at in cases:
        if fields[one][field] is None:  # it is the target
            found, expected = one.kind.exception(one.verdict.rule, one.verdict.places, at)
            is_a_missing_link = len(one.verdict.places.names) > 1
            return found, at.nodes[1] if is_a_missing_link else expected, []
    term = fields[cases[0][0]][field]
    clues = list(_copied_values(cases)) if isinstance(term, Variable) else []
    return cases[0][1].values[node_for_id(term)], None, clues


def _copied_values(cases: Sequence[Case]) -> Iterator[_Clue]:
    for one, at in cases:
        rule, places = one.verdict.rule, one.verdict.places
        relation = target_test(rule, places)
        if not (relation and relation.sign == "=" and one.kind.copies_source):
            continue
        target, _, source = relation
        if isinstance(source, Property) and len(places.way_to(source.name)) == 1:
            yield _Clue(places.types[source.name], source.key, at.values[node_for_id(target)])


def _with_fitting_ends(profile: Profile, blamed: list[Blamed]) -> list[Blamed]:
    """For a wrong step, expect the one node that has the most of the values that were copied."""
    asked = defaultdict(set)
    for one in blamed:
        for types, key, value in one.clues:
            asked[types, key].add(value)
    having = {where: nodes_with(profile, *where, values) for where, values in asked.items()}

    def with_its_end(one: Blamed) -> Blamed:
        votes = [node for types, key, value in one.clues for node in having[types, key][value]]
        return one._replace(expected=commonest_value(votes)) if votes else one

    return list(map(with_its_end, blamed))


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
