"""Predicting missing attribute values from attribute rules.

An attribute rule says that two vertices of a pattern share a value. So each vertex that a rule
pairs with the vertex in question, a *voter*, votes for its own value. Say that Ann has no dorm, her
friends Bob and Cy live in North, and her friend Di in South. Under "a--b implies a.dorm = b.dorm"
her candidates are North, with two votes, and South, with one.

1. A *distant* voter is reached through a middle vertex. It votes once for each rule and path, with
   the rule's confidence times the path's weight, which falls with the middle vertex's degree.
2. An *adjacent* voter is joined to the vertex by an edge of the antecedent. Its vote is the chance
   that the two agree, which a logistic regression estimates from the rules that fire for them.
3. A multinomial regression chooses among the candidates, by their votes and how common they are.

Both regressions are fitted on vertices whose value is known. That is fair, because no rule and no
feature reads the value that it predicts.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from graphlode.arrays import Array
from graphlode.matching.graph.protocol import EdgeKind
from graphlode.mining.association.attribute_rules import SameValue, attribute_rules
from graphlode.mining.association.pair_rules import Firing, PairRule, firings
from graphlode.mining.association.sparse_graph import SourceBlock, SparseGraph, entries
from graphlode.mining.prediction.regression import Multinomial, fit_logistic
from graphlode.patterns.pattern import Pattern

_EXAMPLES_TO_FIT_ON = 300_000
# Each regression starts from trusting one column of its features, and that alone.
_BEST_RULE_FEATURE = 1
_ADJACENT_VOTES_FEATURE = 1
# A value's share within a label is blended with its overall share, which counts as this many
# more vertices of the label.
_SMOOTHING_VERTICES = 10


class MissingValue(NamedTuple):
    score: float
    vertex: int
    column: int
    """The value's index in `SameValue.values`."""


class _Voters(NamedTuple):
    """The voters for one block of vertices."""

    sources: Array
    adjacent: Array
    """Two rows: indexes into `sources`, and their adjacent voters."""
    features: Array
    """A row for each adjacent voter, for step 2."""
    distant_votes: list[Any]
    """Two matrices of sources by values: the votes of untied rules, and those of tied ones."""


class AttributePredictor:
    def __init__(self, graph: SparseGraph, patterns: Sequence[Pattern], attribute: str) -> None:
        self._graph = graph
        self.consequent = SameValue(graph, attribute)
        self.rules = attribute_rules(graph, patterns, [self.consequent])[attribute]

    def best(self, vertices: Array | None = None) -> list[MissingValue]:
        """The likeliest value for each vertex that has none; or only for those of `vertices`."""
        consequent, graph = self.consequent, self._graph
        wanted = ~consequent.known
        if vertices is not None:
            wanted &= np.isin(np.arange(graph.size), vertices)
        if not self.rules or not wanted.any():
            return []
        examples = self._examples()
        pairs = np.hstack([[v.sources[v.adjacent[0]], v.adjacent[1]] for v in examples])
        voter_features = np.vstack([voters.features for voters in examples])
        voter_weights = fit_logistic(voter_features, consequent.agree(pairs), _BEST_RULE_FEATURE)

        parts = [self._candidates(voters, voter_weights) for voters in examples]
        candidates, features = np.hstack([p[0] for p in parts]), np.vstack([p[1] for p in parts])
        correct = entries(consequent.holders, candidates)
        start = np.eye(features.shape[1])[_ADJACENT_VOTES_FEATURE]
        weights = Multinomial(candidates[0], features).fit(correct, start)

        found: list[MissingValue] = []
        for block in graph.blocks_of(np.flatnonzero(wanted)):
            candidates, features = self._candidates(self._voters(block), voter_weights)
            rows, chances = Multinomial(candidates[0], features).likeliest(weights)
            found += map(MissingValue, chances.tolist(), *candidates[:, rows].tolist())
        return found

    def reasons(self, values: list[MissingValue]) -> dict[Hashable, list[Firing]]:
        """By vertex: the rules that pair it with a voter for the predicted value."""
        holders = self.consequent.holders.T.tocsr()
        found: dict[Hashable, list[Firing]] = defaultdict(list)
        column = {value.vertex: value.column for value in values}
        for block in self._graph.blocks_of(np.array(sorted(column), np.int64)):
            vertex_of = {
                code: vertex
                for vertex in block.sources.tolist()
                for code in block.encode(vertex, holders[[column[vertex]]].indices).tolist()
            }
            found |= firings(block, self.rules, lambda rule: [rule.anchor], vertex_of)
        return found

    def _examples(self) -> list[_Voters]:
        """The voters for enough of the vertices whose value is known."""
        graph, examples, size = self._graph, [], 0
        for block in graph.blocks_of(graph.shuffled[self.consequent.known[graph.shuffled]]):
            examples.append(voters := self._voters(block))
            size += len(voters.features) + max(votes.nnz for votes in voters.distant_votes)
            if size >= _EXAMPLES_TO_FIT_ON:
                break
        return examples

    def _voters(self, block: SourceBlock) -> _Voters:
        """Step 1, and the features for step 2.

        A rule is *tied* if its antecedent ties the voter to a neighbour by the predicted attribute.
        Such a voter only repeats that neighbour's value, so these votes are summed apart.
        """
        edges = block.edge_codes(self._graph.neighbours)
        attributes = sorted({name for rule in self.rules for name in rule.shared_attributes})
        count, total = np.zeros((2, len(edges)))
        best, shared = np.full(len(edges), -np.inf), np.zeros((len(attributes), len(edges)))
        distant_rules: dict[bool, list[PairRule]] = {False: [], True: []}
        for rule in self.rules:
            if rule.anchor.between:
                tied = self.consequent.is_tied(rule.anchor.pattern, rule.anchor.target)
                distant_rules[tied].append(rule)
                continue
            rows = np.searchsorted(edges, block.encode(*block.matching_pairs(rule.anchor)))
            log_odds = logit(rule.smoothed_confidence)
            count[rows] += 1
            total[rows] += log_odds
            best[rows] = np.maximum(best[rows], log_odds)
            for name in rule.shared_attributes:
                shared[attributes.index(name), rows] = 1
        distant = [_distant_votes(block, rules) for rules in distant_rules.values()]

        pairs = block.decode(edges)
        kept = (count > 0) & self.consequent.known[pairs[1]]
        pairs, count = pairs[:, kept], count[kept]
        adjacent = np.array([np.searchsorted(block.sources, pairs[0]), pairs[1]])
        features = [
            np.ones(len(count)),  # the intercept
            best[kept],  # at _BEST_RULE_FEATURE
            total[kept] / count,
            np.log(count),
            *(np.log1p(entries(votes, adjacent)) for votes in distant),
            *np.log(self._graph.degrees[pairs]),
            *shared[:, kept],
        ]
        by_value = [votes @ self.consequent.holders for votes in distant]
        return _Voters(block.sources, adjacent, np.column_stack(features), by_value)

    def _candidates(self, voters: _Voters, voter_weights: Array) -> tuple[Array, Array]:
        """For step 3: each vertex and value that got a vote, as two rows, and their features."""
        chances = expit(voters.features @ voter_weights)
        shape = len(voters.sources), self._graph.size
        adjacent_votes, adjacent_voters = (
            sparse.csr_array((weights, voters.adjacent), shape) @ self.consequent.holders
            for weights in (chances, np.ones(len(chances)))
        )
        voted = np.array(sum(voters.distant_votes, adjacent_voters).sorted_indices().nonzero())
        rows, values = voted
        features = [np.ones(len(rows))]  # the intercept; _ADJACENT_VOTES_FEATURE comes next
        for votes in adjacent_votes, adjacent_voters, *voters.distant_votes:
            tally, total = entries(votes, voted), votes.sum(axis=1)[rows]
            features += np.log1p(tally), tally / (total + 1e-9)  # 0, if there is no vote
        candidates = np.array([voters.sources[rows], values])
        return candidates, np.column_stack(features + self._commonness(candidates))

    def _commonness(self, candidates: Array) -> list[Array]:
        """How common each candidate value is: by vertices, by their degrees, and within the label.

        A common value gathers votes by chance alone. The vertex's own value is left out of the
        counts, so that the examples look like the vertices that have none.
        """
        holders, degrees = self.consequent.holders, self._graph.degrees
        vertices, values = candidates
        own, all_own = entries(holders, candidates), holders.sum(axis=1)[vertices]
        others = holders.sum(axis=0)[values] - own
        their_degrees = (degrees @ holders)[values] - own * degrees[vertices]
        overall = (others + 0.5) / (holders.nnz - all_own + holders.shape[1] / 2)
        commonness = [np.log1p(others), np.log1p(their_degrees)]
        if self.consequent.is_in_labels:  # an example's label would give its value away
            return [*commonness, np.log(overall)]
        by_label, groups = self.consequent.holders_by_label, self._graph.label_groups[vertices]
        in_label = entries(by_label, np.array([groups, values])) - own
        all_in_label = by_label.sum(axis=1)[groups] - all_own
        share = (in_label + _SMOOTHING_VERTICES * overall) / (all_in_label + _SMOOTHING_VERTICES)
        return [*commonness, np.log(share)]


def _distant_votes(block: SourceBlock, rules: Sequence[PairRule]) -> Any:
    """A matrix of sources by voters, with the sum of confidence times weight over all paths."""
    graph = block.graph
    total = sparse.csr_array((len(block.sources), graph.size))
    # Two-edge rules that end in the same kind of edge share one matrix product.
    by_second_edge: dict[EdgeKind, list[tuple[float, EdgeKind]]] = defaultdict(list)
    for rule in rules:
        if (path := rule.anchor.short_path) and path.second:
            by_second_edge[path.second].append((rule.smoothed_confidence, path.first))
        else:
            paths = block.matching_paths(rule.anchor)
            sources, targets = block.decode(block.pair_codes(paths))
            votes = rule.smoothed_confidence * graph.path_weights[block.middle_vertices(paths)]
            rows = np.searchsorted(block.sources, sources)
            total += sparse.csr_array((votes, (rows, targets)), total.shape)
    for second, firsts in by_second_edge.items():
        graph.job.stop.check()
        middles: Any = sum(vote * block.rows(first) for vote, first in firsts)
        middles.data *= graph.path_weights[middles.indices]
        total += middles @ graph.matrix(second)
    # The products also count walks that return to their source, which must not vote for itself.
    total.data[total.indices == block.sources.repeat(np.diff(total.indptr))] = 0
    total.eliminate_zeros()
    return total
