"""The order of the findings: first those that a person would repeat to a colleague.

Bits favour copies of fields with many values, so they count here only by their logarithm.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping

from graphlode.mining.discovery.candidates import Proposal
from graphlode.patterns.rules.tree import ORDERINGS, Commonest, Known, Not, Property, Unique, parts
from graphlode.rules.counts import Counted
from graphlode.rules.targets_and_sources import compares_two_terms, is_ordering

_FEW_EXCEPTIONS = 0.05
# Each of these is a factor on the appeal of a finding, which is 1 with a few exceptions.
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


def in_findings(counted: Mapping[Proposal, Counted]) -> list[list[Proposal]]:
    """The findings in the order to show them, each with its best rule first."""
    groups: dict[Hashable, list[Proposal]] = defaultdict(list)
    for proposal in counted:
        groups[proposal.finding or proposal].append(proposal)
    findings = [
        sorted(group, key=lambda one: -_lead(one, counted[one])) for group in groups.values()
    ]
    merits = [
        _appeal(counted[lead])
        * math.log2(min(2 + sum(one.bits for one in [lead, *others]), _MOST_BITS))
        for lead, *others in findings
    ]
    traits = [_traits(counted[finding[0]]) for finding in findings]
    left = sorted(range(len(findings)), key=lambda index: -merits[index])
    shown: Counter[Hashable] = Counter()

    def merit_now(index: int) -> float:
        subject, kind = traits[index]
        discount = _FOR_EACH_OF_ITS_SUBJECT_ABOVE ** shown[subject]
        return merits[index] * discount * _FOR_EACH_OF_ITS_KIND_ABOVE ** shown[kind]

    first: list[int] = []
    while left and len(first) < _MOST_VARIED:
        first.append(max(left[: 10 * _MOST_VARIED], key=merit_now))
        left.remove(first[-1])
        shown.update(traits[first[-1]])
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
    if is_ordering(conclusion) and not compares_two_terms(conclusion):
        appeal *= _FOR_A_RANGE
    source = getattr(conclusion, "right", None)
    if counted.kind.copies_source and isinstance(source, Property) and not wrong:
        appeal *= _FOR_A_PERFECT_COPY
    if any(isinstance(part, Commonest) for part in parts(rule.match)):
        appeal *= _FOR_A_CONDITION_ON_NEIGHBOURS
    if isinstance(conclusion, Not):
        appeal *= _FOR_AN_ABSENCE
    if isinstance(conclusion, Known | Unique):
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
