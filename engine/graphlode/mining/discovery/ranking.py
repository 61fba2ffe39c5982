"""The order of the findings: first the constraints that have a few exceptions.

Bits favour copies of fields with many values, so they count here only by their logarithm.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping

from graphlode.matching.rules.verdicts import NodeValue
from graphlode.mining.discovery.candidates import Proposal
from graphlode.patterns.rules.tree import (
    ORDERINGS,
    Commonest,
    Constant,
    Determines,
    Known,
    Not,
    Property,
    parts,
)
from graphlode.rules.counts import Counted
from graphlode.rules.targets_and_sources import compares_two_terms, is_ordering

_FEW_EXCEPTIONS = 0.05
# Each of these is a factor on the appeal of a finding, which is 1 with a few exceptions.
_FOR_NEW_ERRORS = 5
_FOR_THE_SAME_ERRORS = 0.7
_FOR_A_TENDENCY = 0.6
_FOR_NO_EXCEPTION = 0.7
_FOR_MANY_EXCEPTIONS = 0.65
_FOR_A_RANGE = 0.55
_FOR_A_PERFECT_COPY = 0.6
_FOR_TWO_CONDITIONS = 0.7
_FOR_A_CONDITION_ON_NEIGHBOURS = 0.6
_FOR_AN_ABSENCE = 0.7
_FOR_TWO_THRESHOLDS = 0.5
_MOST_BITS = 4_000
_FOR_A_BARE_PROPERTY = 0.55
_FOR_EACH_OF_ITS_KIND_ABOVE = 0.8
_FOR_EACH_OF_ITS_SUBJECT_ABOVE = 0.97
_MOST_VARIED = 100
"""How many of the first findings are reordered for variety."""


def in_findings(
    counted: Mapping[Proposal, Counted], constraints: Collection[Proposal]
) -> list[list[Proposal]]:
    """The findings in the order to show them, each with its best rule first."""
    groups: dict[Hashable, list[Proposal]] = defaultdict(list)
    for proposal in counted:
        is_a_table = isinstance(proposal.rule.conclusion, Determines)
        groups[proposal.finding or proposal, is_a_table and proposal in constraints].append(
            proposal
        )

    def precedence(one: Proposal) -> tuple[bool, float]:
        return one in constraints and counted[one].share < 1, _lead(one, counted[one])

    findings = [sorted(group, key=precedence, reverse=True) for group in groups.values()]
    leads = [finding[0] for finding in findings]
    merits = [
        _appeal(counted[lead])
        * (1 if lead in constraints else _FOR_A_TENDENCY)
        * math.log2(min(2 + sum(one.bits for one in finding), _MOST_BITS))
        for lead, finding in zip(leads, findings, strict=True)
    ]
    errors = [
        {at.nodes[0] for at in counted[lead].verdict.exceptions if lead in constraints}
        for lead in leads
    ]
    traits = [_traits(counted[lead]) for lead in leads]
    left = sorted(range(len(findings)), key=lambda index: -merits[index])
    shown: Counter[Hashable] = Counter()
    errors_shown: set[NodeValue] = set()

    def merit_now(index: int) -> float:
        subject, kind = traits[index]
        factor = _FOR_EACH_OF_ITS_SUBJECT_ABOVE ** shown[subject]
        if errors[index]:
            factor *= _FOR_THE_SAME_ERRORS if errors[index] <= errors_shown else _FOR_NEW_ERRORS
        return merits[index] * factor * _FOR_EACH_OF_ITS_KIND_ABOVE ** shown[kind]

    first: list[int] = []
    while left and len(first) < _MOST_VARIED:
        first.append(max(left[: 10 * _MOST_VARIED], key=merit_now))
        left.remove(first[-1])
        shown.update(traits[first[-1]])
        errors_shown |= errors[first[-1]]
    return [findings[index] for index in [*first, *left]]


def _traits(counted: Counted) -> tuple[Hashable, Hashable]:
    """Its subject, and its kind with that subject. Findings that share these are spread out."""
    subject = counted.verdict.rule.match.nodes[0].types, bool(counted.verdict.places.relationship)
    return subject, (subject, counted.kind)


def _appeal(counted: Counted) -> float:
    rule, wrong = counted.verdict.rule, 1 - counted.share
    appeal = (
        _FOR_NO_EXCEPTION if not wrong else _FOR_MANY_EXCEPTIONS if wrong > _FEW_EXCEPTIONS else 1
    )
    conclusion = rule.conclusion
    source = getattr(conclusion, "right", None)
    is_a_bound = is_ordering(conclusion) and not compares_two_terms(conclusion)
    if is_a_bound and not counted.kind.is_schema and source != Constant(0):  # "none" is no slope
        appeal *= _FOR_A_RANGE
    if counted.kind.copies_source and isinstance(source, Property) and not wrong:
        appeal *= _FOR_A_PERFECT_COPY
    left = conclusion.left if isinstance(conclusion, Determines) else ()
    if any(isinstance(part, Commonest) for part in parts(rule.match, left)):
        appeal *= _FOR_A_CONDITION_ON_NEIGHBOURS
    if isinstance(conclusion, Not) and not counted.kind.is_schema:
        appeal *= _FOR_AN_ABSENCE
    if isinstance(conclusion, Known):
        appeal *= _FOR_A_BARE_PROPERTY
    signs = [getattr(test, "operator", None) for test in rule.match.conditions]
    if len(signs) > 1:
        appeal *= _FOR_TWO_THRESHOLDS if set(signs) <= set(ORDERINGS) else _FOR_TWO_CONDITIONS
    return appeal


def _lead(proposal: Proposal, counted: Counted) -> float:
    """Within a finding: among copies the sharpest with an exception, and else the most bits."""
    if counted.kind.copies_source:
        return _appeal(counted) * counted.share
    return proposal.bits
