"""The usual ways to predict links and values with no rules. They ignore labels and direction."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.mining.rules.attribute_rules import SameValue
from graphlode.mining.rules.pairs import Network

Scored = Iterator[tuple[Array, Array]]
"""Pairs, as a row of sources over a row of targets, and their scores; some at a time."""

MOST_VERTICES_FOR_SIMRANK = 8_000
_SIMRANK_DECAY = 0.8
_SIMRANK_ROUNDS = 5


def jaccard(network: Network) -> Scored:
    for pairs, common in _common_neighbours(network, np.ones(network.size)):
        yield pairs, common / (network.degrees[pairs].sum(axis=0) - common)


def adamic_adar(network: Network) -> Scored:
    return _common_neighbours(network, 1 / np.log(np.maximum(network.degrees, 2)))


def simrank(network: Network) -> Scored:
    step = _scaled(1 / np.maximum(network.degrees, 1), network.neighbours).astype(np.float32)
    similarity = np.eye(network.size, dtype=np.float32)
    for _ in range(_SIMRANK_ROUNDS):
        similarity = step @ (step @ similarity).T
        similarity *= _SIMRANK_DECAY
        np.fill_diagonal(similarity, 1)
    for start in range(0, network.size, 256):
        rows, targets = np.nonzero(similarity[start : start + 256])
        yield np.array([rows + start, targets]), similarity[rows + start, targets]


def neighbours_majority(network: Network, question: SameValue, dice: np.random.Generator) -> Array:
    """Each vertex's commonest value among its neighbours, or else overall. Ties fall at random."""
    votes = network.neighbours.astype(np.float64) @ question.holders
    votes.sort_indices()
    votes.data += dice.random(len(votes.data)) / 2
    overall = question.holders.sum(axis=0).argmax()
    guesses: Array = np.where(np.diff(votes.indptr) > 0, votes.argmax(axis=1), overall)
    return guesses


def _common_neighbours(network: Network, weights: Array) -> Scored:
    onward = _scaled(weights, network.neighbours)
    for block in network.blocks:
        sums = (network.neighbours[block.sources] @ onward).tocoo()
        yield np.array([block.sources[sums.row], sums.col]), sums.data


def _scaled(rows: Array, matrix: Any) -> Any:
    return (sparse.diags_array(rows) @ matrix).tocsr()
