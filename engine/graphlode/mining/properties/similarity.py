"""Questions about some example nodes: which formulas they share, and which nodes are like them.

The examples of a question are a vector with 1 at each of them, and 0 at the other nodes. A
scorer's `scores` has a column for each such vector, and its `weights` say how much each of its
`predicates` counts in one question.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from graphlode.arrays import Array
from graphlode.mining.properties.space import Space

# The ridge settings were chosen on CoDEx-S with `occupation` hidden, and no other data.
_WEIGHT_OF_EDGE_COUNTS = 0.3
_WEIGHT_OF_DEPTH_2 = 0.1
_DECAY_PER_DEPTH = 0.25
_PENALTY_PER_NODE = 0.025
_LEAST_PENALTY = 10

_MOST_NODES_SOLVED_DENSELY = 4_000
_MERIT_PER_DEPTH = 0.5
_REASONS = 3
_ENOUGH_SIMILAR = 10


class PaperScorer:
    """Sums (|U| / |S|)³ I(S) over the extents S that contain the node and all the examples U."""

    def __init__(self, space: Space) -> None:
        self.predicates = space.distinct
        self._rows = space.rows(self.predicates)
        extents = space.extent[self.predicates]
        self._extent_weights = space.importance[extents] / space.sizes[extents].astype(float) ** 3

    def scores(self, examples: Array) -> Array:
        return np.asarray(self._rows.T @ self._weights(examples))

    def weights(self, examples: Array) -> Array:
        return self._weights(examples[:, None])[:, 0]

    def _weights(self, examples: Array) -> Array:
        count = examples.sum(axis=0)
        has_all = self._rows @ examples == count
        return np.asarray(has_all * count**3 * self._extent_weights[:, None])


class RidgeScorer:
    """Ridge regression that tells the examples from all other nodes, by their formulas.

    Unlike a sum over shared formulas, it counts a fact once even if many formulas express it.
    The grounded formulas of each depth are a block of features. A last block has the number of
    edges of each relation, which says more than the formulas with free variables would.
    Within a block all nodes' vectors have the same length, so that a hub is not similar to all.
    """

    def __init__(self, space: Space) -> None:
        blocks, used = [_unit_columns(space.rows(space.one_edge))], [space.one_edge]
        depths = space.grounded_depth
        grounded = space.single_atoms[depths[space.single_atoms] > 0]
        distinct = space.first_of_each_extent(grounded[np.argsort(depths[grounded], kind="stable")])
        for depth in range(2, depths.max() + 1):
            used.append(distinct[depths[distinct] == depth])
            rows = sparse.diags_array(np.sqrt(_rarity(space, used[-1]))) @ space.rows(used[-1])
            blocks.append(_unit_columns(rows, _WEIGHT_OF_DEPTH_2 * _DECAY_PER_DEPTH ** (depth - 2)))
        blocks.append(_unit_columns(space.edge_counts().log1p(), _WEIGHT_OF_EDGE_COUNTS))
        self.predicates = np.concatenate(used)
        self._features = sparse.vstack(blocks, format="csr")
        self._penalty = max(_PENALTY_PER_NODE * space.nodes, _LEAST_PENALTY)

    def scores(self, examples: Array) -> Array:
        if examples.shape[1] > 1 and len(examples) <= _MOST_NODES_SOLVED_DENSELY:
            return np.asarray(self._hat_matrix @ (examples / examples.sum(axis=0)))
        return np.column_stack([self._features.T @ self._coefficients(one) for one in examples.T])

    def weights(self, examples: Array) -> Array:
        rows = self._features[: len(self.predicates)]
        coefficients = self._coefficients(examples)[: len(self.predicates)]
        return np.asarray(coefficients * rows.sum(axis=1) / np.diff(rows.indptr))

    def _coefficients(self, examples: Array) -> Array:
        """The coefficient of each feature, times the penalty, which makes scores like cosines."""
        features, size = self._features, len(examples)
        system = LinearOperator(
            (size, size), lambda x: features.T @ (features @ x) / self._penalty + x, dtype=float
        )
        return np.asarray(features @ cg(system, examples / examples.sum(), rtol=1e-8)[0])

    @cached_property
    def _hat_matrix(self) -> Array:
        kernel = (self._features.T @ self._features).toarray()
        system = kernel / self._penalty + np.eye(len(kernel))
        return np.asarray(linalg.solve(system, kernel, assume_a="pos"))


SimilarityScorer = PaperScorer | RidgeScorer


def jaccard_scores(space: Space, examples: Array) -> Array:
    """The baseline: the Jaccard index of labelled neighbours, summed over the examples."""
    rows = space.rows(space.one_edge)
    degrees, asked = rows.sum(axis=0), np.flatnonzero(examples.any(axis=1))
    shared = (rows.T @ rows[:, asked]).toarray()
    either = np.maximum(degrees[:, None] + degrees[asked] - shared, 1)
    return np.asarray(shared / either @ examples[asked])


def _rarity(space: Space, predicates: Array) -> Array:
    return np.asarray(np.log((space.nodes + 1) / space.extent_sizes(predicates)))


def _unit_columns(block: Any, weight: float = 1) -> Any:
    lengths = np.sqrt(block.multiply(block).sum(axis=0) / weight)
    return block @ sparse.diags_array(1 / np.where(lengths, lengths, 1))


class SimilarNode(NamedTuple):
    node: int
    score: float
    because: list[int]
    """The predicates shared with an example that add most to the score.

    If there are none, it is the rarest kinds of edge that it has in common with an example.
    """


def explain(space: Space, examples: Array) -> Iterator[int]:
    """The unsubsumed pseudopredicates that all the examples satisfy, one for each extent.

    The rarest come first. Each edge of depth halves a formula's merit, as among thousands of deep
    ones some fit any few objects by chance. So does a free variable, which names nothing.
    Importance decides among equals.
    """
    predicates = _satisfied(space, examples)
    halvings = space.depth[predicates] + space.has_free_variable[predicates]
    merit = _rarity(space, predicates) * _MERIT_PER_DEPTH**halvings
    extents: set[int] = set()
    arguments: dict[int, list[Array]] = defaultdict(list)
    for predicate in predicates[np.argsort(-merit, kind="stable")].tolist():
        argument, kind = space.members_of(space.argument[predicate]), space.relation[predicate]
        if not any(_is_subset(earlier, argument) for earlier in arguments[kind]):
            arguments[kind].append(argument)
            if space.extent[predicate] not in extents:
                extents.add(space.extent[predicate])
                yield predicate


def explain_by_importance(space: Space, examples: Array) -> Iterator[int]:
    """As in the paper: the same pseudopredicates, those with the most important extents first."""
    predicates = _satisfied(space, examples)
    extents: list[int] = []
    for kind in np.unique(space.relation[predicates]):
        alike = predicates[space.relation[predicates] == kind]
        alike = alike[np.argsort(space.sizes[space.argument[alike]], kind="stable")]
        arguments, subsumed = space.matrix[space.argument[alike]], np.zeros(len(alike), np.bool_)
        for index, predicate in enumerate(alike.tolist()):
            if not subsumed[index]:
                extents.append(space.extent[predicate])
                members = arguments[[index]].toarray()[0]
                subsumed |= arguments @ members == members.sum()
    simplest = space.distinct[np.isin(space.extent[space.distinct], extents)]
    order = np.argsort(-space.importance[space.extent[simplest]], kind="stable")
    yield from simplest[order].tolist()


def _satisfied(space: Space, examples: Array) -> Array:
    return np.asarray(space.of_nodes[space.rows(space.of_nodes) @ examples == examples.sum()])


def similar(
    space: Space, scorer: SimilarityScorer, examples: Array
) -> tuple[float, Iterator[SimilarNode]]:
    """The mean score of the examples; and, best first, the others that share a formula with one.

    To have the same kind of edge is enough only if few nodes have more than that in common.
    """
    scores = scorer.scores(examples[:, None])[:, 0]
    rows = space.rows(scorer.predicates)
    weights = scorer.weights(examples) * (rows @ examples > 0)
    positive = np.flatnonzero(weights > 0)
    positive = positive[np.argsort(-weights[positive], kind="stable")]
    by_node = rows[positive].tocsc()
    has_any = space.has_any[space.rows(space.has_any) @ examples > 0]
    has_any = has_any[np.argsort(space.extent_sizes(has_any), kind="stable")]
    has_any_by_node = space.rows(has_any).tocsc()

    def with_reasons(node: int) -> SimilarNode:
        shared = positive[by_node.indices[by_node.indptr[node] : by_node.indptr[node + 1]]]
        reasons = scorer.predicates[shared[: 4 * _REASONS]]
        if not len(reasons):
            reasons = has_any[has_any_by_node[:, [node]].indices]
        best: dict[int, int] = {}
        for predicate in reasons.tolist():
            best.setdefault(space.extent[predicate], predicate)
        return SimilarNode(node, float(scores[node]), list(best.values())[:_REASONS])

    eligible, has_reason = (examples == 0) & (scores > 0), np.diff(by_node.indptr) > 0
    if np.count_nonzero(eligible & has_reason) < _ENOUGH_SIMILAR:
        has_reason |= np.diff(has_any_by_node.indptr) > 0
    others = np.flatnonzero(eligible & has_reason)
    # Rounded, so that nodes with the same formulas come in the order of their ids.
    order = np.argsort(-np.round(scores[others] / (scores.max() or 1), 7), kind="stable")
    return float(scores[examples > 0].mean()), map(with_reasons, others[order].tolist())


def _is_subset(part: Array, whole: Array) -> bool:
    at = whole.searchsorted(part)
    return bool(at[-1] < len(whole) and (whole[at] == part).all())
