"""The missing values that attribute rules predict.

A vertex with no value gets a vote from each vertex that a rule pairs it with. What a vote is worth
is fitted on the known values, which are fair examples: no rule reads its own source's value.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from graphlode.arrays import Array
from graphlode.mining.prediction import voting
from graphlode.mining.prediction.partners import BEST_RULE_COLUMN, Partners, partners
from graphlode.mining.prediction.reasons import Firing, firings_behind
from graphlode.mining.prediction.regression import fit_logistic
from graphlode.mining.rules.attribute_rules import SameValue, attribute_rules
from graphlode.mining.rules.pairs import Network
from graphlode.patterns.pattern import Pattern
from graphlode.progress import Progress

_EXAMPLES_TO_FIT_ON = 300_000


class Value(NamedTuple):
    score: float
    vertex: int
    column: int
    """The value's index in `SameValue.values`."""


class AttributePredictor:
    def __init__(
        self, network: Network, patterns: Iterable[Pattern], attribute: str, progress: Progress
    ) -> None:
        self._network = network
        self.question = SameValue(network, attribute)
        self.rules = attribute_rules(network, list(patterns), [self.question], progress)[attribute]

    def best(self, vertices: Array | None = None) -> list[Value]:
        """For each vertex with no value, the likeliest."""
        question, network = self.question, self._network
        wanted = ~question.known & (vertices is None or np.isin(np.arange(network.size), vertices))
        if not self.rules or not wanted.any():
            return []
        examples = self._examples()
        pairs = np.hstack([[some.sources[some.near[0]], some.near[1]] for some in examples])
        evidence = np.vstack([some.evidence for some in examples])
        pair_weights = fit_logistic(evidence, question.holds(pairs), BEST_RULE_COLUMN)
        priors = voting.Priors(question.holders, network.label_groups, network.degrees)

        def ballots(some: Partners) -> voting.Ballots:
            return voting.ballots(some, expit(some.evidence @ pair_weights), priors)

        known = voting.Ballots(*map(np.concatenate, zip(*map(ballots, examples), strict=True)))
        weights = voting.fit(known, question.holders)
        return [
            Value(*winner)
            for block in network.blocks_of(np.flatnonzero(wanted))
            for winner in voting.winners(ballots(partners(block, self.rules, question)), weights)
        ]

    def _examples(self) -> list[Partners]:
        """The partners of enough vertices whose value is known."""
        network, examples, size = self._network, [], 0
        for block in network.blocks_of(network.shuffled[self.question.known[network.shuffled]]):
            examples.append(some := partners(block, self.rules, self.question))
            size += len(some.evidence) + max(votes.nnz for votes in some.far)
            if size >= _EXAMPLES_TO_FIT_ON:
                break
        return examples

    def reasons(self, values: list[Value]) -> dict[Hashable, list[Firing]]:
        """By vertex: the rules that pair it with a holder of the predicted value."""
        holders = self.question.holders.T.tocsr()
        behind: dict[Hashable, list[Firing]] = defaultdict(list)
        column = {value.vertex: value.column for value in values}
        for block in self._network.blocks_of(np.array(sorted(column), np.int64)):
            owner = {
                cell: (vertex,)
                for vertex in block.sources.tolist()
                for cell in block.cells(vertex, holders[[column[vertex]]].indices).tolist()
            }
            cells = np.array(list(owner), np.int64)
            behind |= firings_behind(block, self.rules, self.question, cells, owner.__getitem__)
        return behind
