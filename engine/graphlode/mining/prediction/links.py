"""EdgeKind rules, and the missing links that they predict.

A link rule's consequent is one edge between two vertices of its antecedent. Its *pair confidence*
is the share of the distinct pairs matching those two vertices that are joined.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, among
from graphlode.mining.prediction.reasons import Firing, firings_behind
from graphlode.mining.prediction.scoring import Scorer
from graphlode.mining.rules.pair_rules import PairRule
from graphlode.mining.rules.pairs import Anchor, Block, Network
from graphlode.mining.rules.places import count_places
from graphlode.patterns.rule import Split
from graphlode.progress import Progress


class MissingLink(NamedTuple):
    score: float
    source: int
    target: int
    label: str | None


class Joined:
    """The question whether a pair has an edge with some label."""

    def __init__(self, network: Network, label: str | None, outgoing: bool = True) -> None:
        self._network = network
        self._arcs = network.arcs(label, outgoing)
        self._outgoing = outgoing
        self._edges_in: dict[Block, Array] = {}

    def views(self, rule: PairRule) -> list[Anchor]:
        if not self._network.matcher.directed:
            return [rule.anchor, rule.anchor.reversed()]
        return [rule.anchor if self._outgoing else rule.anchor.reversed()]

    def holds(self, block: Block, cells: Array) -> Array:
        if block not in self._edges_in:
            self._edges_in[block] = block.joined(self._arcs)
        return among(cells, self._edges_in[block])

    def base_rates(self, block: Block, cells: Array) -> Array:
        groups, rates = self._rates
        own: Array = rates[tuple(groups[block.pairs(cells)])]
        return own

    @cached_property
    def _rates(self) -> tuple[Array, Array]:
        groups = self._network.label_groups
        sizes = np.bincount(groups)
        edges = np.zeros((len(sizes), len(sizes)))
        np.add.at(edges, tuple(groups[np.array(self._arcs.nonzero())]), 1)
        return groups, (edges + 0.5) / (np.outer(sizes, sizes) + 1)


def link_rules(
    network: Network, splits: Iterable[tuple[str, Split]], progress: Progress
) -> dict[str | None, list[PairRule]]:
    """The link rules among some rules, by the label that they conclude; the cheaper first."""
    links = {rule_id: split for rule_id, split in splits if split.is_link}
    wanted = (side for split in links.values() for side in (*split.sides(), split.candidate_pairs))
    places = dict(count_places(network, wanted, progress))
    by_label = defaultdict(list)
    for rule_id, split in links.items():
        [edge], sides = split.consequent, split.sides()
        anchor = Anchor.of(split.whole._replace(edges=split.antecedent), edge.source, edge.target)
        frequency = network.types.frequency(sides.whole.labels, *(places[side] for side in sides))
        pairs, shared = places[split.candidate_pairs].total(), [edge.tie] if edge.tie else []
        by_label[edge.label].append(
            PairRule(rule_id, split.text, anchor, frequency, pairs, edge.tie, shared)
        )
    for rules in by_label.values():
        rules.sort(key=lambda rule: (len(rule.anchor.between), rule.id))
    return dict(sorted(by_label.items(), key=lambda item: item[0] or ""))


class LinkPredictor:
    def __init__(
        self, network: Network, splits: Iterable[tuple[str, Split]], progress: Progress
    ) -> None:
        self._network = network
        self._progress = progress
        self._scorers = {}
        self._questions = cache(partial(Joined, network))
        for label, rules in link_rules(network, splits, progress).items():
            question = self._questions(label, True)
            self._scorers[label] = Scorer(rules, question, network.blocks)

    def scored(
        self, blocks: list[Block], outgoing: bool = True
    ) -> Iterator[tuple[str | None, Array, Array]]:
        """The unjoined pairs for which a rule fires, some at a time: a label, pairs and scores."""
        with self._progress.task("Scoring pairs", len(blocks) * len(self._scorers)) as advance:
            for label, scorer in self._scorers.items():
                question = self._questions(label, outgoing)
                for block in blocks:
                    cells, scores = scorer.scores(block, question)
                    missing = ~question.holds(block, cells)
                    pairs = block.pairs(cells[missing])
                    yield label, pairs if outgoing else pairs[::-1], scores[missing]
                    advance(1)

    def best(self, limit: int | None, vertices: Array | None, order: Array) -> list[MissingLink]:
        """Overall, or at some vertices. `order` ranks the vertices, to break ties."""
        network, directed = self._network, self._network.matcher.directed
        blocks = network.blocks if vertices is None else network.blocks_of(vertices)
        best: dict[tuple[int, int, str | None], float] = {}

        def rank(link: tuple[int, int, str | None]) -> tuple[float, int, int, str]:
            return -best[link], order[link[0]], order[link[1]], link[2] or ""

        for outgoing in (True, False) if directed and vertices is not None else (True,):
            for label, pairs, scores in self.scored(blocks, outgoing):
                if not directed:
                    pairs = np.where(order[pairs[0]] < order[pairs[1]], pairs, pairs[::-1])
                scores = scores.round(9)
                top = top_rows(scores, order[pairs], limit and 2 * limit)  # a pair may come twice
                for source, target, score in zip(
                    *pairs[:, top].tolist(), scores[top].tolist(), strict=True
                ):
                    best[source, target, label] = score
                if limit:
                    best = {link: best[link] for link in sorted(best, key=rank)[:limit]}
        return [MissingLink(best[link], *link) for link in sorted(best, key=rank)]

    def reasons(self, links: list[MissingLink]) -> dict[MissingLink, list[Firing]]:
        behind = {}
        for label, scorer in self._scorers.items():
            own = {link[1:3]: link for link in links if link.label == label}
            pairs = np.array(list(own), np.int64).reshape(-1, 2).T
            question = self._questions(label, True)
            for block in self._network.blocks_of(np.unique(pairs[0])):
                inside = pairs[:, among(pairs[0], block.sources)]
                cells = block.cells(*inside)
                found = firings_behind(block, scorer.rules, question, cells, lambda cell: (cell,))
                for cell, pair in zip(cells.tolist(), inside.T.tolist(), strict=True):
                    behind[own[tuple(pair)]] = found[cell]
        return behind


def top_rows(scores: Array, tie_breaks: Array, limit: int | None) -> Array:
    """The indexes of the highest scores, in order."""
    rows = np.arange(len(scores))
    if limit and limit < len(scores):
        rows = np.flatnonzero(scores >= np.partition(scores, -limit)[-limit])
    best: Array = rows[np.lexsort((*tie_breaks[::-1, rows], -scores[rows]))][:limit]
    return best
