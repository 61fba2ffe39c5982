"""The usual ways to predict links and values with no rules. They ignore labels and direction."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.mining.association.attribute_rules import SameValue
from graphlode.mining.association.sparse_graph import SparseGraph

ScoredPairs = Iterator[tuple[Array, Array]]
"""Batches of pairs, as a row of sources and a row of targets, each with their scores."""

MOST_VERTICES_FOR_SIMRANK = 8_000
_SIMRANK_DECAY = 0.8
_SIMRANK_ROUNDS = 5
_ROWS_AT_ONCE = 256


def jaccard(graph: SparseGraph) -> ScoredPairs:
    for pairs, common in _common_neighbours(graph, np.ones(graph.size)):
        yield pairs, common / (graph.degrees[pairs].sum(axis=0) - common)


def adamic_adar(graph: SparseGraph) -> ScoredPairs:
    return _common_neighbours(graph, 1 / np.log(np.maximum(graph.degrees, 2)))


def simrank(graph: SparseGraph) -> ScoredPairs:
    step = _scaled(1 / np.maximum(graph.degrees, 1), graph.neighbours).astype(np.float32)
    similarity = np.eye(graph.size, dtype=np.float32)
    for _ in range(_SIMRANK_ROUNDS):
        similarity = step @ (step @ similarity).T
        similarity *= _SIMRANK_DECAY
        np.fill_diagonal(similarity, 1)
    for start in range(0, graph.size, _ROWS_AT_ONCE):
        rows, targets = np.nonzero(similarity[start : start + _ROWS_AT_ONCE])
        yield np.array([rows + start, targets]), similarity[rows + start, targets]


def neighbours_majority(
    graph: SparseGraph, consequent: SameValue, rng: np.random.Generator
) -> Array:
    """Each vertex's commonest value among its neighbours, or else overall. Ties fall at random."""
    votes = graph.neighbours.astype(np.float64) @ consequent.holders
    votes.sort_indices()
    votes.data += rng.random(len(votes.data)) / 2
    overall = consequent.holders.sum(axis=0).argmax()
    return np.asarray(np.where(np.diff(votes.indptr) > 0, votes.argmax(axis=1), overall))


def _common_neighbours(graph: SparseGraph, weights: Array) -> ScoredPairs:
    second_step = _scaled(weights, graph.neighbours)
    for block in graph.blocks:
        sums = (graph.neighbours[block.sources] @ second_step).tocoo()
        yield np.array([block.sources[sums.row], sums.col]), sums.data


def _scaled(rows: Array, matrix: Any) -> Any:
    return (sparse.diags_array(rows) @ matrix).tocsr()
