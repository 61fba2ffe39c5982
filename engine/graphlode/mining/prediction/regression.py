"""Logistic and multinomial regression.

The weights have a start, such as 1 for one trusted feature and 0 for the others. A ridge penalty
draws them back toward it, so that a few examples still give sensible weights.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import expit

from graphlode.arrays import Array

_RIDGE = 0.1
SCORE_DIGITS = 9
"""Scores are rounded before they are ranked, so that rounding errors decide no tie."""

_Loss = tuple[float, Array, Array]
"""A value, with its gradient and its Hessian by the weights."""


def fit_logistic(features: Array, answers: Array, trusted: int) -> Array:
    """`features` has a row for each example, and `trusted` is one of its columns."""

    def loss(weights: Array) -> _Loss:
        chances = expit(logits := features @ weights)
        value = np.logaddexp(0, logits).sum() - logits @ answers
        hessian = (features.T * (chances * (1 - chances))) @ features
        return value, features.T @ (chances - answers), hessian

    return _minimise(loss, np.eye(features.shape[1])[trusted], _RIDGE)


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

        `check` is called in each pass of `fit`, and may raise to stop the work.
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

        def loss(weights: Array) -> _Loss:
            self._check()
            chances, log_totals = self._softmax(logits := features @ weights)
            weighted = features * chances[:, None]
            means = np.add.reduceat(weighted, self._firsts)
            hessian = weighted.T @ features - means.T @ means
            return log_totals.sum() - logits @ answers, features.T @ (chances - answers), hessian

        return _minimise(loss, start, ridge)

    def likeliest(self, weights: Array) -> tuple[Array, Array]:
        """For each vertex, the row of its likeliest candidate and the probability of that."""
        chances = self._softmax(self._features @ weights)[0].round(SCORE_DIGITS)
        rows = np.lexsort((-chances, self._group))[self._firsts]
        return rows, chances[rows]

    def _softmax(self, logits: Array) -> tuple[Array, Array]:
        """Each candidate's chance; and for each vertex, the log of its choices' summed odds."""
        logits = logits + self._offsets
        highest = np.maximum.reduceat(logits, self._firsts)
        totals = np.add.reduceat(np.exp(logits - highest[self._group]), self._firsts)
        log_totals = np.logaddexp(self._logit_of_none, highest + np.log(totals))
        return np.exp(logits - log_totals[self._group]), log_totals


def _minimise(loss: Callable[[Array], _Loss], start: Array, ridge: float) -> Array:
    from scipy.optimize import minimize  # slow to import, and a stored model needs no fit

    loss_at = lru_cache(1)(lambda *weights: loss(np.array(weights)))  # one pass gives all three
    result = minimize(
        lambda weights: loss_at(*weights)[0] + ridge / 2 * np.square(weights - start).sum(),
        start,
        jac=lambda weights: loss_at(*weights)[1] + ridge * (weights - start),
        hess=lambda weights: loss_at(*weights)[2] + ridge * np.eye(len(start)),
        method="trust-exact",
    )
    return np.asarray(result.x)
