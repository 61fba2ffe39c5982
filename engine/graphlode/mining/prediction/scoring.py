"""One score from all the link rules that fire for a pair.

It is a logistic regression on what the rules say, fitted to the pairs whose answer the graph
itself has. No rule looks at the edge that it concludes, so those are fair examples.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit

from graphlode.arrays import Array, distinct, without_repeats
from graphlode.mining.prediction.regression import fit_logistic
from graphlode.mining.rules.pair_rules import PairRule, Question
from graphlode.mining.rules.pairs import Block

_PAIRS_TO_FIT_ON = 300_000
_FIXED_COLUMNS = 7
_BEST_RULE_COLUMN = 5


class Scorer:
    def __init__(
        self, rules: Sequence[PairRule], question: Question, blocks: Sequence[Block]
    ) -> None:
        self.rules = rules
        self._fitted_on: dict[tuple[Block, Question], tuple[Array, Array]] = {}
        self._shared = sorted({name for rule in rules for name in rule.shared})
        examples, answers = [np.zeros((0, _FIXED_COLUMNS + len(self._shared)))], [np.zeros(0)]
        for block in blocks:
            cells, evidence = self._evidence(block, question)
            self._fitted_on[block, question] = cells, evidence
            examples.append(evidence)
            answers.append(question.holds(block, cells))
            if sum(map(len, answers)) >= _PAIRS_TO_FIT_ON:
                break
        self._weights = fit_logistic(
            np.vstack(examples), np.concatenate(answers), _BEST_RULE_COLUMN
        )

    def scores(self, block: Block, question: Question) -> tuple[Array, Array]:
        """The cells for which a rule fires, and their probabilities."""
        kept = self._fitted_on.pop((block, question), None)
        cells, evidence = kept or self._evidence(block, question)
        return cells, expit(evidence @ self._weights)

    def _evidence(self, block: Block, question: Question) -> tuple[Array, Array]:
        fired = [_firings(block, rule, question) for rule in self.rules]
        ways = distinct(np.concatenate(fired))  # a way counts once, however many rules take it
        cells = without_repeats(block.cells_of(ways))
        degrees = block.network.degrees
        # A go-between who knows everyone says little. The last entry is for a direct edge.
        worth = np.append(degrees.mean() / np.maximum(degrees, 1), 0)

        def tally(some: Array) -> tuple[Array, Array, Array]:
            own = block.cells_of(some)
            starts = np.flatnonzero(np.diff(own, prepend=-1))
            weights = np.add.reduceat(worth[block.go_betweens(some)], starts)
            return np.searchsorted(cells, own[starts]), np.diff(starts, append=len(own)), weights

        backing, best = np.zeros((2, len(cells)))
        shared = np.zeros((len(self._shared), len(cells)))
        for rule, own in zip(self.rules, fired, strict=True):
            rows, _, weights = tally(own)
            backing[rows] += rule.pair_confidence * weights
            best[rows] = np.maximum(best[rows], rule.smoothed)
            for name in rule.shared:
                shared[self._shared.index(name), rows] = 1
        _, counts, weights = tally(ways)
        direct = np.zeros(len(cells))
        direct[tally(ways[block.go_betweens(ways) == len(degrees)])[0]] = 1
        return cells, np.column_stack(
            [
                np.ones(len(cells)),
                direct,
                np.log1p(counts),
                np.log1p(weights),
                np.log1p(backing),
                logit(best),
                np.log(question.base_rates(block, cells)),
                *shared,
            ]
        )


def _firings(block: Block, rule: PairRule, question: Question) -> Array:
    parts = [rule.ways(block, anchor) for anchor in question.views(rule)]
    return parts[0] if len(parts) == 1 else distinct(np.concatenate(parts))
