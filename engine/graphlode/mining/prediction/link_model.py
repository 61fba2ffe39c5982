"""Predicting missing links from link rules.

A link rule's consequent is one edge between two vertices of its antecedent. Its *pair confidence*
is the share of the ordered pairs that match those two vertices that have the edge.

Take a triangle 1-2-3 with one more edge 3-4, and the rule "a--b--c implies a--c". Ten ordered pairs
have a common neighbour, and the six in the triangle are joined, so the pair confidence is 0.6. The
other four give the candidate links, 1-4 and 2-4, each along one path through the middle vertex 3.

A logistic regression turns all the rules that fire for a candidate into one score. It is fitted
on the graph itself, to tell joined pairs from the others. That is fair, because no antecedent
contains the edge that its rule predicts. The rules are GARGen's (Jiang, Wang, Pan and Hu, 2026).

A path's *weight* is the mean degree over the degree of its middle vertex: above, 2 / 3. The
features are the number of paths; the sum of their weights; that sum with each rule's paths times
its pair confidence; the best pair confidence; the base rate; whether another edge joins the pair;
and for each attribute, whether a rule shows that the pair shares it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from graphlode.arrays import Array, among, distinct, without_repeats
from graphlode.mining.association.pair_rules import Firing, PairRule, firings
from graphlode.mining.association.place_counts import count_places
from graphlode.mining.association.sparse_graph import AnchoredPattern, SourceBlock, SparseGraph
from graphlode.mining.prediction.regression import SCORE_DIGITS, fit_logistic
from graphlode.patterns.splits import Split

_PAIRS_TO_FIT_ON = 300_000
_BEST_RULE_FEATURE = 5


class MissingLink(NamedTuple):
    score: float
    source: int
    target: int
    label: str | None


class LinkPredictor:
    def __init__(self, graph: SparseGraph, link_rules: Mapping[str, Split]) -> None:
        """The rules are given by their ids."""
        self._graph = graph
        self._consequent = cache(partial(_HasEdge, graph))
        self._models = {
            label: _LinkModel(rules, self._consequent(label, True), graph.blocks)
            for label, rules in _measured(graph, link_rules).items()
            if graph.blocks
        }

    @property
    def unjoined_pairs(self) -> int:
        """The pairs for which a rule fires and does not hold, once for each such rule."""
        rules = (rule for model in self._models.values() for rule in model.rules)
        return sum(rule.pairs - rule.frequency.holds for rule in rules)

    def scored(
        self, blocks: list[SourceBlock], outgoing: bool = True
    ) -> Iterator[tuple[str | None, Array, Array]]:
        """The candidate links out of, or into, the blocks. A batch is a label, pairs and scores."""
        total = len(blocks) * len(self._models)
        with self._graph.job.progress.task("Scoring pairs", total) as advance:
            for label, model in self._models.items():
                consequent = self._consequent(label, outgoing)
                for block in blocks:
                    codes, scores = model.scores(block, consequent)
                    missing = ~consequent.holds(block, codes)
                    pairs = block.decode(codes[missing])
                    yield label, pairs if outgoing else pairs[::-1], scores[missing]
                    advance(1)

    def best(self, limit: int | None, vertices: Array | None, order: Array) -> list[MissingLink]:
        """The best links overall, or at some vertices. `order` ranks the vertices, for ties."""
        graph, directed = self._graph, self._graph.matcher.directed
        blocks = graph.blocks if vertices is None else graph.blocks_of(vertices)
        best: dict[tuple[int, int, str | None], float] = {}

        def rank(link: tuple[int, int, str | None]) -> tuple[float, int, int, str]:
            return -best[link], order[link[0]], order[link[1]], link[2] or ""

        for outgoing in (True, False) if directed and vertices is not None else (True,):
            for label, pairs, scores in self.scored(blocks, outgoing):
                if not directed:
                    pairs = np.where(order[pairs[0]] < order[pairs[1]], pairs, pairs[::-1])
                scores = scores.round(SCORE_DIGITS)
                top = top_rows(scores, order[pairs], limit and 2 * limit)  # a pair may come twice
                links = [(source, target, label) for source, target in pairs[:, top].T.tolist()]
                best.update(zip(links, scores[top].tolist(), strict=True))
                if limit:
                    best = {link: best[link] for link in sorted(best, key=rank)[:limit]}
        return [MissingLink(best[link], *link) for link in sorted(best, key=rank)]

    def reasons(self, links: list[MissingLink]) -> dict[Hashable, list[Firing]]:
        """For each of the links, the rules that fire for it."""
        found: dict[Hashable, list[Firing]] = {}
        for label, model in self._models.items():
            labelled = [link for link in links if link.label == label]
            ends = [(link.source, link.target) for link in labelled]
            pairs = np.array(ends, np.int64).reshape(-1, 2)
            antecedents = self._consequent(label, True).antecedents
            for block in self._graph.blocks_of(np.unique(pairs[:, 0])):
                rows = np.flatnonzero(among(pairs[:, 0], block.sources))
                codes = block.encode(*pairs[rows].T).tolist()
                link_of = {code: labelled[row] for code, row in zip(codes, rows, strict=True)}
                found |= firings(block, model.rules, antecedents, link_of)
        return found


def top_rows(scores: Array, tie_breaks: Array, limit: int | None) -> Array:
    """The indexes of the highest scores, in order. Ties go by each row of `tie_breaks` in turn."""
    rows = np.arange(len(scores))
    if limit and limit < len(scores):
        rows = np.flatnonzero(scores >= np.partition(scores, -limit)[-limit])
    return rows[np.lexsort((*tie_breaks[::-1, rows], -scores[rows]))][:limit]


def _measured(graph: SparseGraph, links: Mapping[str, Split]) -> dict[str | None, list[PairRule]]:
    """The link rules with their counts, by the label that they predict."""
    wanted = (side for split in links.values() for side in (*split.sides(), split.candidate_pairs))
    places = dict(count_places(graph, wanted))
    by_label = defaultdict(list)
    for rule_id, split in links.items():
        [edge], sides = split.consequent, split.sides()
        antecedent = split.whole._replace(edges=split.antecedent)
        anchored = AnchoredPattern.of(antecedent, edge.source, edge.target)
        frequency = graph.types.frequency(sides.whole.labels, *(places[side] for side in sides))
        pairs, shared = places[split.candidate_pairs].total(), [edge.tie] if edge.tie else []
        rule = PairRule(rule_id, split.text, anchored, frequency, pairs, edge.tie, shared)
        by_label[edge.label].append(rule)
    for rules in by_label.values():  # short paths first, as they are cheaper to list
        rules.sort(key=lambda rule: (len(rule.anchor.between), rule.id))
    return dict(sorted(by_label.items(), key=lambda item: item[0] or ""))


class _HasEdge:
    """The consequent of link rules: an edge with this label leaves, or enters, a pair's source."""

    def __init__(self, graph: SparseGraph, label: str | None, outgoing: bool) -> None:
        self._graph = graph
        self._arcs = graph.arcs(label, outgoing)
        self._outgoing = outgoing
        self._edge_codes = cache(partial(SourceBlock.edge_codes, matrix=self._arcs))

    def antecedents(self, rule: PairRule) -> list[AnchoredPattern]:
        """The rule's antecedent as seen from the source; from both ends if undirected."""
        if not self._graph.matcher.directed:
            return [rule.anchor, rule.anchor.reversed()]
        return [rule.anchor if self._outgoing else rule.anchor.reversed()]

    def holds(self, block: SourceBlock, pair_codes: Array) -> Array:
        return among(pair_codes, self._edge_codes(block))

    def base_rates(self, pairs: Array) -> Array:
        """For each pair, how often any two vertices with its labels have the edge."""
        return np.asarray(self._rates_by_labels[tuple(self._graph.label_groups[pairs])])

    @cached_property
    def _rates_by_labels(self) -> Array:
        groups = self._graph.label_groups
        sizes = np.bincount(groups)
        edges = np.zeros((len(sizes), len(sizes)))
        np.add.at(edges, tuple(groups[np.array(self._arcs.nonzero())]), 1)
        return (edges + 0.5) / (np.outer(sizes, sizes) + 1)  # smoothed, so never 0


class _LinkModel:
    """The logistic regression for one edge label, fitted on the first few blocks."""

    def __init__(
        self, rules: Sequence[PairRule], consequent: _HasEdge, blocks: Sequence[SourceBlock]
    ) -> None:
        self.rules = rules
        self._attributes = sorted({name for rule in rules for name in rule.shared_attributes})
        self._fitted_on: dict[tuple[SourceBlock, _HasEdge], tuple[Array, Array]] = {}
        answers = []
        for block in blocks:
            codes, _ = self._fitted_on[block, consequent] = self._features(block, consequent)
            answers.append(consequent.holds(block, codes))
            if sum(map(len, answers)) >= _PAIRS_TO_FIT_ON:
                break
        examples = np.vstack([features for _, features in self._fitted_on.values()])
        self._weights = fit_logistic(examples, np.concatenate(answers), _BEST_RULE_FEATURE)

    def scores(self, block: SourceBlock, consequent: _HasEdge) -> tuple[Array, Array]:
        """The codes of the pairs for which a rule fires, and the chance that each is joined."""
        computed = self._fitted_on.pop((block, consequent), None)
        codes, features = computed or self._features(block, consequent)
        return codes, expit(features @ self._weights)

    def _features(self, block: SourceBlock, consequent: _HasEdge) -> tuple[Array, Array]:
        """The codes of the pairs for which a rule fires, and a row of features for each."""
        paths_by_rule = [_firing_paths(block, rule, consequent) for rule in self.rules]
        all_paths = distinct(np.concatenate(paths_by_rule))  # once, however many rules use one
        codes = without_repeats(block.pair_codes(all_paths))

        def by_pair(paths: Array) -> tuple[Array, Array, Array]:
            """For each pair of these paths: its row, its number of paths, and their weight."""
            pair_of_path = block.pair_codes(paths)
            starts = np.flatnonzero(np.diff(pair_of_path, prepend=-1))
            sums = np.add.reduceat(block.graph.path_weights[block.middle_vertices(paths)], starts)
            rows = np.searchsorted(codes, pair_of_path[starts])
            return rows, np.diff(starts, append=len(pair_of_path)), sums

        votes, best_confidence, adjacent = np.zeros((3, len(codes)))
        shared = np.zeros((len(self._attributes), len(codes)))
        for rule, paths in zip(self.rules, paths_by_rule, strict=True):
            rows, _, weights = by_pair(paths)
            votes[rows] += rule.pair_confidence * weights
            best_confidence[rows] = np.maximum(best_confidence[rows], rule.smoothed_confidence)
            for name in rule.shared_attributes:
                shared[self._attributes.index(name), rows] = 1
        _, counts, weights = by_pair(all_paths)
        direct_edges = all_paths[block.middle_vertices(all_paths) == block.graph.size]
        adjacent[by_pair(direct_edges)[0]] = 1
        features = [
            np.ones(len(codes)),  # the intercept
            adjacent,  # by an edge of another label or direction
            np.log1p(counts),
            np.log1p(weights),
            np.log1p(votes),
            logit(best_confidence),  # at _BEST_RULE_FEATURE
            np.log(consequent.base_rates(block.decode(codes))),
            *shared,
        ]
        return codes, np.column_stack(features)


def _firing_paths(block: SourceBlock, rule: PairRule, consequent: _HasEdge) -> Array:
    """The sorted codes of the paths along which the rule fires."""
    parts = [block.matching_paths(anchored) for anchored in consequent.antecedents(rule)]
    if rule.tie:
        parts = [paths[rule.meets_tie(block, block.pair_codes(paths))] for paths in parts]
    return parts[0] if len(parts) == 1 else distinct(np.concatenate(parts))
