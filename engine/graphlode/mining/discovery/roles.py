"""Telling a constraint, whose breach is an error, from a tendency, which only mostly holds.

Also the rules that are true, and yet not worth a place among the findings.
"""

import math

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.discovery.candidates import Candidate, Condition, Proposal, Stage
from graphlode.mining.discovery.subjects import TermColumn
from graphlode.patterns.cypher_values import ValueTable, shown
from graphlode.rules.counts import Counted
from graphlode.rules.suspects import wrong_origins_of

_FEW_EXCEPTIONS = 0.03
_A_HANDFUL = 3
_MOST_WITH_A_HANDFUL = 0.12
_HUNDREDS = 100
_MANY_COPIES = 50
_A_GOOD_SHARE = 0.1
_A_CORNER = 0.04
_VERY_FEW_EXCEPTIONS = 0.01
_MOST_IN_GROUPS = 0.5
_UNLIKELY = 1e-4
_DEVIATIONS = 2.5


def is_constraint(proposal: Proposal, counted: Counted) -> bool:
    """By the exact counts, its exceptions must also be few, or have only a handful of causes."""
    verdict = counted.verdict
    wrong = verdict.applies - verdict.holds
    if proposal.is_tendency or wrong <= _FEW_EXCEPTIONS * verdict.applies:
        return not proposal.is_tendency
    origins = list(filter(None, wrong_origins_of(counted)))
    if wrong - len(origins) + len({*origins}) <= _FEW_EXCEPTIONS * verdict.applies:
        return True
    causes = {counted.kind.cause(verdict.rule, at) or object() for at in verdict.exceptions}
    most = 2 * _A_HANDFUL if counted.kind.is_schema else _A_HANDFUL
    return len(causes) <= most and wrong <= _MOST_WITH_A_HANDFUL * verdict.applies


def is_tendency(candidate: Candidate) -> bool:
    """By what the search sees of it."""
    thresholds = [one for one in candidate.conditions if one.sign != "="]
    if candidate.stage in (Stage.RANGES, Stage.NEIGHBOURS) or len(thresholds) > 1:
        return True  # a slope, a vote, or a box around a region of another shape
    if _picks_from_hundreds(candidate):
        return True
    rows, given = candidate.prediction()
    is_wrong = given == 0
    reach = len(rows) / len(candidate.target.codes)
    if candidate.stage == Stage.DEPENDENCIES and not is_wrong.any():
        return reach < _A_GOOD_SHARE  # it may be a coincidence
    if candidate.outcome and reach < _A_CORNER and is_wrong.mean() > _VERY_FEW_EXCEPTIONS:
        return True
    if is_wrong.sum() < _A_HANDFUL or candidate.stage == Stage.COPIES:
        return False
    if candidate.stage == Stage.DEPENDENCIES and _come_in_groups(candidate, rows[is_wrong]):
        return True
    own = (term for term in candidate.subject.targets if term.fields[-1] not in candidate.fields)
    return any(_crowd_at(one, rows, is_wrong) for one in thresholds) or any(
        _share_a_cause(term, rows, is_wrong) for term in own
    )


def is_worth_a_place(candidate: Candidate, tendency: bool, values: ValueTable) -> bool:
    """A long detour is hard to take in, so it must show a few errors, or be a copy in many."""
    is_a_copy = candidate.stage == Stage.COPIES
    if tendency and _is_far_fetched(candidate):
        return False
    if any(len(term.path) + (term.form != "node") > 2 for term in candidate.sources):
        rows, given = candidate.prediction()
        is_in_many = len(rows) >= max(len(candidate.target.codes) / 2, _MANY_COPIES)
        shows_errors = 1 - _FEW_EXCEPTIONS <= (given > 0).mean() < 1
        return not tendency and (shows_errors or (is_a_copy and is_in_many))
    respelled = (_is_respelled(term, candidate.target, values) for term in candidate.sources)
    return is_a_copy or not (_picks_from_hundreds(candidate) or any(respelled))


def _is_far_fetched(candidate: Candidate) -> bool:
    """It takes two conditions to reach a corner; or neighbours to give a mere bound or table."""
    if len(candidate.conditions) > 1:
        return len(candidate.prediction()[0]) < _A_CORNER * len(candidate.target.codes)
    is_by_neighbours = any(term.is_commonest for term in candidate.sources)
    return is_by_neighbours and (candidate.is_about_a_range or candidate.is_a_table)


def _is_respelled(term: TermColumn, other: TermColumn, values: ValueTable) -> bool:
    """Whether one property is the other again, as text for a number, or in another case."""
    rows = np.flatnonzero((term.codes > 0) & (term.codes != other.codes) & (other.codes > 0))[:100]
    texts = ([shown(values[code]).lower() for code in one.codes[rows]] for one in (term, other))
    return term.form == other.form == "property" and sum(map(str.__eq__, *texts)) > 0.9 * len(rows)


def _picks_from_hundreds(candidate: Candidate) -> bool:
    """Whether it has a constant that is one of very many, and is not about a good share of all."""
    tests = [*candidate.conditions, *filter(None, [candidate.outcome])]
    return any(
        one.sign == "="
        and len(one.term.distinct) > _HUNDREDS
        and one.passed().mean() < _A_GOOD_SHARE
        for one in tests
    )


def _come_in_groups(candidate: Candidate, wrong: Array) -> bool:
    """As with two towns of one name: many agree with another on the source and on the target."""
    if not candidate.is_a_table:
        return False
    pairs = np.array([term.codes[wrong] for term in (candidate.target, *candidate.sources)])
    counts = np.unique(pairs, axis=1, return_counts=True)[1]
    return bool(counts[counts > 1].sum() > _MOST_IN_GROUPS * len(wrong))


def _crowd_at(threshold: Condition, rows: Array, is_wrong: Array) -> bool:
    """Whether the exceptions are clearly nearer to it than the others are."""
    distances = np.abs(threshold.term.codes[rows] - threshold.code)
    ascending = np.sort(distances)
    places = sum(
        np.searchsorted(ascending, distances[is_wrong], side) for side in ("left", "right")
    )
    mean = np.mean(places) / 2 / len(rows)
    return bool(mean < 0.5 - _DEVIATIONS / math.sqrt(12 * is_wrong.sum()))


def _share_a_cause(term: TermColumn, rows: Array, is_wrong: Array) -> bool:
    """Whether most of the exceptions have one value of the term, or lack it, unlike the others."""
    from scipy.special import bdtrc  # slow to import

    ranks = term.ranks[rows]
    counts = np.bincount(ranks[is_wrong])
    most, share = counts.max(), (ranks == counts.argmax()).mean()
    is_most = most > _MOST_IN_GROUPS * is_wrong.sum() and share < _MOST_IN_GROUPS / 2
    return bool(is_most and bdtrc(most - 1, is_wrong.sum(), share) < _UNLIKELY)
