"""Logistic and multinomial regression, fitted by Newton's method.

The weights have a start, such as 1 for one trusted feature and 0 for the others. A ridge penalty
draws them back toward it, so that a few examples still give sensible weights.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit

from graphlode.arrays import Array

_RIDGE = 0.1
_MOST_STEPS = 50
_TOLERANCE = 1e-8
SCORE_DIGITS = 9
"""Scores are rounded before they are ranked, so that rounding errors decide no tie."""


def fit_logistic(features: Array, answers: Array, trusted: int) -> Array:
    """`features` has a row for each example, and `trusted` is one of its columns."""

    def loss(logits: Array) -> float:
        return float(np.logaddexp(0, logits).sum() - logits @ answers)

    def derivatives(logits: Array) -> tuple[Array, Array]:
        chances = expit(logits)
        return features.T @ (chances - answers), (features.T * (chances * (1 - chances))) @ features

    return _minimise(features, np.eye(features.shape[1])[trusted], _RIDGE, loss, derivatives)


class Multinomial:
    """A model in which each vertex chooses one of its candidates, or none of them.

    Each candidate has an entry in `vertices` and a row of `features`, sorted by vertex.
    """

    def __init__(
        self,
        vertices: Array,
        features: Array,
        stands_for: Any = 1,
        must_choose: bool = False,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        """If the candidates are a sample, `stands_for` says for how many each one stands.

        `check` is called in each pass over the candidates, and may raise to stop the work.
        """
        self._check = check
        self._features = features
        self._offsets = np.log(stands_for)
        self._logit_of_none = -np.inf if must_choose else 0
        is_first = np.diff(vertices, prepend=-1) != 0
        self._firsts = np.flatnonzero(is_first)
        self._group = np.cumsum(is_first) - 1
        """For each candidate, the rank of its vertex."""

    def fit(self, correct: Array, start: Array, ridge: float = _RIDGE) -> Array:
        """`correct` is 1 for a right candidate. Several at one vertex share the credit."""
        features = self._features
        answers = correct / np.maximum(np.bincount(self._group, correct), 1)[self._group]

        def loss(logits: Array) -> float:
            return float(self._log_totals(logits).sum() - logits @ answers)

        def derivatives(logits: Array) -> tuple[Array, Array]:
            chances = self._chances(logits)
            weighted = features * chances[:, None]
            means = np.add.reduceat(weighted, self._firsts)
            return features.T @ (chances - answers), weighted.T @ features - means.T @ means

        return _minimise(features, start, ridge, loss, derivatives)

    def likeliest(self, weights: Array) -> tuple[Array, Array]:
        """For each vertex, the row of its likeliest candidate and the probability of that."""
        chances = self._chances(self._features @ weights).round(SCORE_DIGITS)
        rows = np.lexsort((-chances, self._group))[self._firsts]
        return rows, chances[rows]

    def _chances(self, logits: Array) -> Array:
        return np.asarray(np.exp(logits + self._offsets - self._log_totals(logits)[self._group]))

    def _log_totals(self, logits: Array) -> Array:
        """For each vertex, the log of its candidates' summed odds, and those of none."""
        self._check()
        logits = logits + self._offsets
        highest = np.maximum.reduceat(logits, self._firsts)
        totals = np.add.reduceat(np.exp(logits - highest[self._group]), self._firsts)
        return np.asarray(np.logaddexp(self._logit_of_none, highest + np.log(totals)))


def _minimise(
    features: Array,
    start: Array,
    ridge: float,
    loss: Callable[[Array], float],
    derivatives: Callable[[Array], tuple[Array, Array]],
) -> Array:
    """Both functions take the logits. `derivatives` gives the weights' gradient and Hessian."""
    identity = np.eye(features.shape[1])

    def penalised(weights: Array) -> float:
        return loss(features @ weights) + float(ridge / 2 * np.square(weights - start).sum())

    weights: Array = start.copy()
    for _ in range(_MOST_STEPS if len(features) else 0):
        gradient, hessian = derivatives(features @ weights)
        gradient += ridge * (weights - start)
        step = np.linalg.solve(hessian + ridge * identity, gradient)
        if step @ gradient < _TOLERANCE:
            break
        before = penalised(weights)
        while penalised(weights - step) > before:
            step /= 2
        weights -= step
    return weights
