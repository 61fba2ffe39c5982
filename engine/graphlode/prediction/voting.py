"""From the pairs that may share a value to the value itself.

Each vertex chooses among the values of the vertices that rules pair it with, or none of them. The
choice is a multinomial logistic model, fitted to the vertices whose value is known.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from graphlode.prediction.pairs import Array

_RIDGE = 0.1


class Ballots(NamedTuple):
    """One entry for each vertex and value that it could have, by vertex and then by value."""

    vertices: Array
    values: Array
    evidence: Array


def ballots(pairs: Array, chances: Array, direct: Array, holders: Any, degrees: Array) -> Ballots:
    """`holders` is a matrix of vertices by values; `direct` says which pairs an edge joins."""

    def votes(weights: Array) -> Any:
        return sparse.csr_array((weights, pairs), (len(degrees), len(degrees))) @ holders

    vertices, values = votes(np.ones(len(chances))).sorted_indices().nonzero()
    if not len(vertices):
        return Ballots(vertices, values, np.zeros((0, 6)))
    tallies = [
        votes(w)[vertices, values] for w in (direct, chances * direct, chances * (1 - direct))
    ]
    # A value that many, or busy, vertices have gathers votes by chance alone.
    commonness = [holders.sum(axis=0)[values], (degrees @ holders)[values]]
    return Ballots(
        vertices, values, np.column_stack([np.ones(len(values)), *np.log1p(tallies + commonness)])
    )


def fit(known: Ballots, holders: Any) -> Array:
    prior = np.array([0.0, 0, 1, 1, 0, 0])
    if not len(known.vertices):
        return prior
    group = _groups(known)
    right = holders[known.vertices, known.values]
    right = right / np.maximum(np.bincount(group, right), 1)[group]  # a list has several

    def loss(weights: Array) -> tuple[float, Array]:
        odds = known.evidence @ weights
        totals = _log_totals(odds, group)
        slope = known.evidence.T @ (np.exp(odds - totals[group]) - right)
        pull = weights - prior
        return totals.sum() - odds @ right + _RIDGE / 2 * pull @ pull, slope + _RIDGE * pull

    weights: Array = optimize.minimize(loss, prior, jac=True).x
    return weights


def winners(unknown: Ballots, weights: Array) -> list[tuple[float, int, int]]:
    """For each vertex, its likeliest value: the probability, the vertex and the value."""
    if not len(unknown.vertices):
        return []
    group, odds = _groups(unknown), unknown.evidence @ weights
    chances = np.exp(odds - _log_totals(odds, group)[group]).round(9)
    best = np.lexsort((-chances, group))[np.flatnonzero(np.diff(group, prepend=-1))]
    columns = (chances, unknown.vertices, unknown.values)
    return list(zip(*(column[best].tolist() for column in columns), strict=True))


def _groups(some: Ballots) -> Array:
    group: Array = np.cumsum(np.diff(some.vertices, prepend=-1) != 0) - 1
    return group


def _log_totals(odds: Array, group: Array) -> Array:
    """For each vertex, the log of its summed odds, with 1 for "none of these"."""
    starts = np.flatnonzero(np.diff(group, prepend=-1))
    totals: Array = np.logaddexp(0, np.logaddexp.reduceat(odds, starts))
    return totals
