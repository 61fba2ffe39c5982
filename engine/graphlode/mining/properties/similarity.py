"""Scoring nodes by what they share with some examples.

A scorer takes a column for each question, with 1 at its examples, and gives a column of scores.
"""

from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from graphlode.arrays import Array
from graphlode.mining.properties.space import Space

# These were settled on CoDEx-S with `occupation` hidden, and on nothing else.
_EDGE_COUNTS = 0.3
_SECOND_DEPTH = 0.1
_EACH_FURTHER_DEPTH = 0.25
_PENALTY_A_NODE = 0.025

_MOST_NODES_SOLVED_DENSELY = 4_000


class Scorer(Protocol):
    predicates: Array
    """Those that it goes by."""

    def scores(self, examples: Array) -> Array: ...

    def weights(self, examples: Array) -> Array:
        """For one question, how much each of the predicates counts."""


class PaperScorer:
    """The sum of w1(|U| / |S|) I(S) over the extents S with the node and all the examples U."""

    def __init__(self, space: Space) -> None:
        self.predicates = space.distinct
        self._rows = space.rows(self.predicates)
        extents = space.extent[self.predicates]
        self._worth = space.importance[extents] / space.sizes[extents].astype(float) ** 3

    def scores(self, examples: Array) -> Array:
        return np.asarray(self._rows.T @ self._weights(examples))

    def weights(self, examples: Array) -> Array:
        return self._weights(examples[:, None])[:, 0]

    def _weights(self, examples: Array) -> Array:
        count = examples.sum(axis=0)
        return np.asarray((self._rows @ examples == count) * count**3 * self._worth[:, None])


class RidgeScorer:
    """Ridge regression that tells the examples from all other nodes, by their formulas.

    Unlike a sum over what is shared, it does not count many times what many formulas say alike.
    Each depth is a block of features in which every node has the length 1, so that having much
    makes no node similar to all. A last block has its number of edges of each relation.
    """

    def __init__(self, space: Space) -> None:
        first = space.describing[space.depth[space.describing] == 1]
        blocks, own = [_unit_columns(space.rows(first))], [first]
        for depth in range(2, space.depth.max() + 1):
            own.append(space.distinct[space.depth[space.distinct] == depth])
            rarity = np.log((space.nodes + 1) / space.sizes[space.extent[own[-1]]])
            rows = sparse.diags_array(np.sqrt(rarity)) @ space.rows(own[-1])
            blocks.append(_unit_columns(rows, _SECOND_DEPTH * _EACH_FURTHER_DEPTH ** (depth - 2)))
        by_relation = sparse.csr_array(
            (np.ones(len(first)), (space.relation[first], range(len(first))))
        )
        blocks.append(_unit_columns((by_relation @ space.rows(first)).log1p(), _EDGE_COUNTS))
        self.predicates = np.concatenate(own)
        self._features = sparse.vstack(blocks, format="csr")
        self._penalty = max(_PENALTY_A_NODE * space.nodes, 10)

    def scores(self, examples: Array) -> Array:
        if examples.shape[1] > 1 and len(examples) <= _MOST_NODES_SOLVED_DENSELY:
            return np.asarray(self._smoother @ (examples / examples.sum(axis=0)))
        return np.column_stack([self._features.T @ self._solved(one) for one in examples.T])

    def weights(self, examples: Array) -> Array:
        rows = self._features[: len(self.predicates)]
        return np.asarray(
            self._solved(examples)[: len(self.predicates)] * rows.sum(axis=1) / np.diff(rows.indptr)
        )

    def _solved(self, examples: Array) -> Array:
        """The coefficient of each feature, times the penalty, which makes scores like cosines."""
        features, size = self._features, len(examples)
        system = LinearOperator(
            (size, size), lambda x: features.T @ (features @ x) / self._penalty + x, dtype=float
        )
        return np.asarray(features @ cg(system, examples / examples.sum(), rtol=1e-8)[0])

    @cached_property
    def _smoother(self) -> Array:
        kernel = (self._features.T @ self._features).toarray()
        system = kernel / self._penalty + np.eye(len(kernel))
        return np.asarray(linalg.solve(system, kernel, assume_a="pos"))


def jaccard_scores(space: Space, examples: Array) -> Array:
    """The baseline: the Jaccard index of labelled neighbours, summed over the examples."""
    rows = space.rows(space.describing[space.depth[space.describing] == 1])
    degrees, asked = rows.sum(axis=0), np.flatnonzero(examples.any(axis=1))
    shared = (rows.T @ rows[:, asked]).toarray()
    either = np.maximum(degrees[:, None] + degrees[asked] - shared, 1)
    return np.asarray(shared / either @ examples[asked])


def _unit_columns(block: Any, weight: float = 1) -> Any:
    lengths = np.sqrt(block.multiply(block).sum(axis=0) / weight)
    return block @ sparse.diags_array(1 / np.where(lengths, lengths, 1))
