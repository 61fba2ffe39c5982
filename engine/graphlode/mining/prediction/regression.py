"""Fitting weights to examples, drawn toward a prior so that few examples give sane ones."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from graphlode.arrays import Array

RIDGE = 0.1
_MOST_STEPS = 50


def fit_logistic(evidence: Array, answers: Array, best_rule_column: int) -> Array:
    """Newton's method, from weights that give the best rule's confidence, and drawn toward them."""
    prior = np.zeros(evidence.shape[1])
    prior[best_rule_column] = 1

    def loss(trial: Array) -> float:
        odds = evidence @ trial
        misfit = np.logaddexp(0, odds).sum() - odds @ answers
        return float(misfit + RIDGE / 2 * np.square(trial - prior).sum())

    def derivatives(trial: Array) -> tuple[Array, Array]:
        chances = expit(evidence @ trial)
        slope = evidence.T @ (chances - answers) + RIDGE * (trial - prior)
        curve = (evidence.T * (chances * (1 - chances))) @ evidence + RIDGE * np.eye(len(prior))
        return slope, curve

    return newton(prior, loss, derivatives)


def newton(
    start: Array,
    loss: Callable[[Array], float],
    derivatives: Callable[[Array], tuple[Array, Array]],
) -> Array:
    """Where a convex loss is least."""
    weights = start.copy()
    for _ in range(_MOST_STEPS):
        slope, curve = derivatives(weights)
        step = np.linalg.solve(curve, slope)
        if step @ slope < 1e-8:
            break
        before = loss(weights)
        while loss(weights - step) > before:
            step /= 2
        weights -= step
    return weights
