"""Logistic and multinomial regression, fitted by Newton's method.

The weights start at 1 for one trusted feature and at 0 for the others. A ridge penalty draws them
back toward that start, so that a few examples still give sensible weights.
"""

from collections.abc import Callable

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

    return _minimise(features, trusted, loss, derivatives)


class Multinomial:
    """A model in which each vertex chooses one of its candidates, or none of them.

    Each candidate has an entry in `vertices` and a row of `features`, sorted by vertex.
    """

    def __init__(self, vertices: Array, features: Array) -> None:
        self._features = features
        is_first = np.diff(vertices, prepend=-1) != 0
        self._firsts = np.flatnonzero(is_first)
        self._group = np.cumsum(is_first) - 1
        """For each candidate, the rank of its vertex."""

    def fit(self, correct: Array, trusted: int) -> Array:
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

        return _minimise(features, trusted, loss, derivatives)

    def likeliest(self, weights: Array) -> tuple[Array, Array]:
        """For each vertex, the row of its likeliest candidate and the probability of that."""
        chances = self._chances(self._features @ weights).round(SCORE_DIGITS)
        rows = np.lexsort((-chances, self._group))[self._firsts]
        return rows, chances[rows]

    def _chances(self, logits: Array) -> Array:
        return np.asarray(np.exp(logits - self._log_totals(logits)[self._group]))

    def _log_totals(self, logits: Array) -> Array:
        """For each vertex, the log of its candidates' summed odds, plus 1 for choosing none."""
        return np.asarray(np.logaddexp(0, np.logaddexp.reduceat(logits, self._firsts)))


def _minimise(
    features: Array,
    trusted: int,
    loss: Callable[[Array], float],
    derivatives: Callable[[Array], tuple[Array, Array]],
) -> Array:
    """Both functions take the logits. `derivatives` gives the weights' gradient and Hessian."""
    identity = np.eye(features.shape[1])
    start = identity[trusted]

    def penalised(weights: Array) -> float:
        return loss(features @ weights) + float(_RIDGE / 2 * np.square(weights - start).sum())

    weights: Array = start.copy()
    for _ in range(_MOST_STEPS if len(features) else 0):
        gradient, hessian = derivatives(features @ weights)
        gradient += _RIDGE * (weights - start)
        step = np.linalg.solve(hessian + _RIDGE * identity, gradient)
        if step @ gradient < _TOLERANCE:
            break
        before = penalised(weights)
        while penalised(weights - step) > before:
            step /= 2
        weights -= step
    return weights
