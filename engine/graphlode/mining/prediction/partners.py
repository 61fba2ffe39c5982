"""What the attribute rules say about the partners that they give to a block's vertices.

*Near* partners are joined by an edge of the antecedent; they are few, and each is weighed on its
own. *Far* partners have a go-between, and only their sums for each value are kept.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import logit

from graphlode.arrays import Array
from graphlode.matching.graph.protocol import EdgeKind
from graphlode.mining.rules.attribute_rules import SameValue
from graphlode.mining.rules.pair_rules import PairRule
from graphlode.mining.rules.pairs import Block, entries

BEST_RULE_COLUMN = 1


class Partners(NamedTuple):
    sources: Array
    near: Array
    """Indexes into `sources`, over partners whose value is known."""
    evidence: Array
    """A row for each near pair."""
    far: list[Any]
    """Matrices of sources by values: where the go-between need not have the value, and must."""


def partners(block: Block, rules: Sequence[PairRule], question: SameValue) -> Partners:
    network = block.network
    far_rules: tuple[list[PairRule], list[PairRule]] = [], []
    for rule in rules:
        if rule.anchor.between:
            pattern, _, target, _ = rule.anchor
            tied = any(e.tie == question.attribute and target in e[:2] for e in pattern.edges)
            far_rules[tied].append(rule)
    far = [_backing(block, own) for own in far_rules]

    edges = block.joined(network.neighbours)
    names = sorted({name for rule in rules for name in rule.shared})
    count, total = np.zeros((2, len(edges)))
    best, shared = np.full(len(edges), -np.inf), np.zeros((len(names), len(edges)))
    for rule in rules:
        if not rule.anchor.between:
            rows = np.searchsorted(edges, block.cells(*block.matching(rule.anchor)))
            odds = logit(rule.smoothed)
            count[rows] += 1
            total[rows] += odds
            best[rows] = np.maximum(best[rows], odds)
            for name in rule.shared:
                shared[names.index(name), rows] = 1

    pairs = block.pairs(edges)
    kept = (count > 0) & question.known[pairs[1]]
    pairs, count = pairs[:, kept], count[kept]
    near = np.array([np.searchsorted(block.sources, pairs[0]), pairs[1]])
    evidence = [
        np.ones(len(count)),
        best[kept],
        total[kept] / count,
        np.log(count),
        *(np.log1p(entries(backing, near)) for backing in far),
        *np.log(network.degrees[pairs]),
        *shared[:, kept],
    ]
    by_value = [backing @ question.holders for backing in far]
    return Partners(block.sources, near, np.column_stack(evidence), by_value)


def _backing(block: Block, rules: Sequence[PairRule]) -> Any:
    """Sources by partners: each rule's confidence, for each way, over the go-between's degree."""
    network, walker = block.network, block.walker
    worth = network.degrees.mean() / np.maximum(network.degrees, 1)
    total = sparse.csr_array((len(block.sources), network.size))
    # Rules that end in the same step take it together, in one product.
    before: dict[EdgeKind, list[tuple[float, EdgeKind]]] = defaultdict(list)
    for rule in rules:
        if (route := rule.anchor.route) and route.onward:
            before[route.onward].append((rule.smoothed, route.first))
        else:
            ways = block.ways(rule.anchor)
            sources, targets = block.pairs(block.cells_of(ways))
            weights = rule.smoothed * worth[block.go_betweens(ways)]
            cells = np.searchsorted(block.sources, sources), targets
            total += sparse.csr_array((weights, cells), total.shape)
    for onward, firsts in before.items():
        network.stop.check()
        reached: Any = sum(weight * walker.start(first) for weight, first in firsts)
        reached.data *= worth[reached.indices]
        total += reached @ network.step(onward)
    total.data[total.indices == block.sources.repeat(np.diff(total.indptr))] = 0
    total.eliminate_zeros()
    return total
