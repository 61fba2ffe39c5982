"""The search for `range` rules: a sign, a bound that only far values break, or a closed set."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from graphlode.mining.discovery.candidates import OPPOSITE, Proposal
from graphlode.mining.discovery.columns import PropertyColumn
from graphlode.mining.discovery.evidence.spelling import misspellings
from graphlode.mining.discovery.proposers import IsWanted, SchemaProposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.subjects import Subject
from graphlode.mining.discovery.thresholds import threshold_between
from graphlode.patterns.cypher_values import as_number
from graphlode.patterns.rules.tree import Comparison, Constant
from graphlode.rules.base_rates import EVEN_ODDS, chance_in_a_set, chance_within

_FEW_NEGATIVES = 0.02
_VERY_FEW_NEGATIVES = 0.002
_LOWEST = 10
_LARGEST_SET = 12
_USES_OF_A_MEMBER = 5

Bound = tuple[str, Any, int, float]
"""A sign, a constant, for how many it holds, and its base rate."""


class RangeProposer(SchemaProposer):
    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Proposal]:
        for column in self.columns(subject, is_wanted):
            sign = list(_sign(column))
            is_told = any(holds < column.known for _, _, holds, _ in sign)
            far = [one for one in _far_values(column) if not (is_told and one[0] in (">", ">="))]
            for operator, constant, holds, rate in [*sign, *far, *_closed_set(column)]:
                writer = RuleWriter(self.schema, subject)
                test = Comparison(writer.property(column.key), operator, Constant(constant))
                yield from self.proposal(
                    writer.rule(test), holds, column.known, rate, len(column.codes)
                )


def _sign(column: PropertyColumn) -> Iterator[Bound]:
    """Not if the negative values are only the tail of the others."""
    if not column.is_number or column.profile.is_code:
        return
    numbers = np.repeat(np.array(column.values, float), column.counts)
    negatives, rest = numbers[numbers < 0], numbers[numbers >= 0]
    if len(negatives) > max(_FEW_NEGATIVES * len(numbers), 1) or len(rest) < _LOWEST:
        return
    if len(negatives):
        is_apart = rest[0] - negatives[-1] > 2 * (np.unique(rest)[:_LOWEST][-1] - rest[0])
        is_past_a_cliff = (rest == rest[0]).sum() >= _LOWEST * len(negatives)
        median = rest[len(rest) // 2]
        leans_on_zero = rest[-1] > 4 * median and len(negatives) <= _VERY_FEW_NEGATIVES * len(rest)
        if not (is_apart or is_past_a_cliff or leans_on_zero):
            return
    yield ">" if rest[0] > 0 else ">=", 0, len(rest), EVEN_ODDS


def _far_values(column: PropertyColumn) -> Iterator[Bound]:
    bulk, size = column.bulk, len(column.distinct)
    for start in [bulk.start] * (bulk.start > 0) + [bulk.stop] * (bulk.stop < size):
        sign, bound = threshold_between(*column.values[start - 1 : start + 1])
        holds = int(column.counts[start:].sum())
        if start == bulk.stop:
            sign, holds = OPPOSITE[sign], column.known - holds
        least, most = (as_number(column.values[end]) for end in (0, -1))
        yield sign, bound, holds, chance_within(least, most, sign, as_number(bound))


def _closed_set(column: PropertyColumn) -> Iterator[Bound]:
    """Each of its texts is common, or a misspelling of one that is."""
    is_common = column.counts >= _USES_OF_A_MEMBER
    if not (column.is_text and column.profile.is_category and 1 < is_common.sum() <= _LARGEST_SET):
        return
    wrong = {one.value for one in misspellings(column)}
    is_member = np.array([text not in wrong for text in column.values])
    if is_common[is_member].all() and not column.profile.is_date:
        members = tuple(column.values[index] for index in np.flatnonzero(is_member))
        rate = chance_in_a_set(len(members), len(wrong))
        yield "IN", members, int(column.counts[is_member].sum()), rate


PROPOSER = RangeProposer
