"""The search for `order` rules: the target is at least, or at most, another term."""

from collections.abc import Iterator

import numpy as np

from graphlode.mining.discovery.candidates import Candidate, Pair, Stage, comparing
from graphlode.mining.discovery.proposers import PairProposer
from graphlode.mining.discovery.subjects import TermColumn
from graphlode.rules.base_rates import OPERATORS, chance_of

# Two numbers may well be in order only because one is mostly the larger. Dates are about events.
_HIGHEST_BASE_RATE_OF_NUMBERS = 0.75
_LEAST_CONFIDENCE_OF_NUMBERS = 0.95


class OrderProposer(PairProposer):
    stage = Stage.ORDERS

    def may_relate(self, target: TermColumn, source: TermColumn) -> bool:
        return target.profile.is_ordered and source.profile.is_ordered

    def relate(self, pair: Pair) -> Iterator[Candidate]:
        _, target, source, rows = pair
        codes, others = target.codes[rows], source.codes[rows]
        kinds = self.schema.graph.values.kinds(np.array([codes[0], others[0]]))
        for sign in (">=", "<=") if kinds[0] == kinds[1] else ():
            self.tried += 1
            holds = OPERATORS[sign](codes, others)
            if not self.demands.met(holds.sum(), len(rows)):
                continue
            chances = chance_of(codes, sign, others)
            is_sharp = holds.mean() >= _LEAST_CONFIDENCE_OF_NUMBERS
            overlap = chances.mean() <= _HIGHEST_BASE_RATE_OF_NUMBERS
            if target.profile.is_date or (is_sharp and overlap) or not self.demands.must_stand_out:
                for one in self.set_candidate(pair, holds, chances, comparing(sign)):
                    one.is_lower_bound = sign == ">="
                    yield one


PROPOSER = OrderProposer
