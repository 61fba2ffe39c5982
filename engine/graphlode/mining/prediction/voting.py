"""From the pairs that may share a value to the value itself.

Each vertex chooses among the values of the vertices that rules pair it with, or none of them. The
choice is a multinomial logistic model, fitted to the vertices whose value is known.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.mining.prediction.partners import Partners
from graphlode.mining.prediction.regression import RIDGE, newton
from graphlode.mining.rules.pairs import entries

# A label's own shares of the values are blended with the overall ones, as if from so many vertices.
_BLEND = 10


class Ballots(NamedTuple):
    """One entry for each vertex and value that it could have, by vertex and then by value."""

    vertices: Array
    values: Array
    evidence: Array


class Priors:
    """How common a value is. A vertex's own value is left out, as it is for one that has none."""

    def __init__(self, holders: Any, groups: Array, degrees: Array) -> None:
        self.holders = holders
        """A matrix of vertices by values."""
        self._groups = groups
        self._degrees = degrees
        members = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
        self._by_group = members @ holders

    def __call__(self, vertices: Array, values: Array) -> list[Array]:
        holders, groups = self.holders, self._groups[vertices]
        own, all_own = entries(holders, np.array([vertices, values])), holders.sum(axis=1)[vertices]
        others = holders.sum(axis=0)[values] - own
        overall = (others + 0.5) / (holders.nnz - all_own + holders.shape[1] / 2)
        alike = entries(self._by_group, np.array([groups, values])) - own
        all_alike = self._by_group.sum(axis=1)[groups] - all_own
        # A value that many, or busy, vertices have gathers votes by chance alone.
        busy = (self._degrees @ holders)[values] - own * self._degrees[vertices]
        share = (alike + _BLEND * overall) / (all_alike + _BLEND)
        return [np.log1p(others), np.log1p(busy), np.log(share)]


def ballots(partners: Partners, chances: Array, priors: Priors) -> Ballots:
    """`chances` says how likely each near pair is to share a value."""
    shape = len(partners.sources), priors.holders.shape[0]
    near = [
        sparse.csr_array((weights, partners.near), shape) @ priors.holders
        for weights in (chances, np.ones(len(chances)))
    ]
    cells = np.array(sum(partners.far, near[1]).sorted_indices().nonzero())
    rows, values = cells
    columns = [np.ones(len(rows))]
    for votes in *near, *partners.far:
        tally = entries(votes, cells)
        columns += np.log1p(tally), tally / (votes.sum(axis=1)[rows] + 1e-9)
    vertices = partners.sources[rows]
    return Ballots(vertices, values, np.column_stack(columns + priors(vertices, values)))


def fit(known: Ballots, holders: Any) -> Array:
    """Newton's method, from weights that follow the near votes, and drawn toward them."""
    evidence = known.evidence
    prior = np.zeros(evidence.shape[1])
    prior[1] = 1
    if not len(evidence):
        return prior
    group, starts = _groups(known), np.flatnonzero(np.diff(known.vertices, prepend=-1))
    right = holders[known.vertices, known.values]
    right = right / np.maximum(np.bincount(group, right), 1)[group]  # a list has several

    def loss(trial: Array) -> float:
        odds = evidence @ trial
        misfit = _log_totals(odds, group).sum() - odds @ right
        return float(misfit + RIDGE / 2 * np.square(trial - prior).sum())

    def derivatives(trial: Array) -> tuple[Array, Array]:
        odds = evidence @ trial
        chances = np.exp(odds - _log_totals(odds, group)[group])
        weighed = evidence * chances[:, None]
        means = np.add.reduceat(weighed, starts)
        slope = evidence.T @ (chances - right) + RIDGE * (trial - prior)
        return slope, weighed.T @ evidence - means.T @ means + RIDGE * np.eye(len(prior))

    return newton(prior, loss, derivatives)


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
