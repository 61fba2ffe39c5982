"""Seeded protocols that test rules on data that they were not mined from.

Each builds a graph without the held-out part, so that nothing of it can reach mining or scoring.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import mean
from typing import Any

import numpy as np

from graphlode.arrays import Array, among
from graphlode.mining.evaluation import baselines
from graphlode.mining.evaluation.results import Figure
from graphlode.mining.evaluation.snapshot import Snapshot
from graphlode.mining.found import Bounds
from graphlode.mining.graph.candidates import Language
from graphlode.mining.graph.frequent import Plain
from graphlode.mining.graph.growth import GraphContext, Growth, count_patterns
from graphlode.mining.graph.parameterized import Parameterized
from graphlode.mining.prediction.attributes import AttributePredictor
from graphlode.mining.prediction.links import LinkPredictor, top_rows
from graphlode.mining.rules.gargen import Rule, RuleMiner
from graphlode.mining.rules.pairs import Network
from graphlode.patterns.values import tie_values
from graphlode.progress import Progress
from graphlode.stopping import Stop

FOLDS = 4
LIST_LENGTHS = (10, 50, 100, 200, 1000)
RULE_COUNTS = (10, 20, 30, 40, 50)
_DISCOUNT = Fraction(2, 5)


@dataclass
class Evaluation:
    snapshot: Snapshot
    open_network: Callable[[Snapshot], AbstractContextManager[Network]]
    """A network's `vertices.node_ids` are indexes into the snapshot."""
    ties: Sequence[str]
    threshold: Callable[[int], int | None]
    """The user's, for so many vertices; or None to choose one."""
    max_edges: int | None
    seed: int
    stop: Stop
    progress: Progress
    note: Callable[[str], None]

    def rules(self) -> Iterator[Figure]:
        """The paper's: mine half of the vertices, and take the rules' confidence on the others."""
        shuffled = self._dice().permutation(self.snapshot.size)
        first, second = map(self.snapshot.induced, np.array_split(shuffled, 2))
        with self.open_network(first) as mined, self.open_network(second) as unseen:
            for method, language in self._languages():
                rules = self._mine_rules(mined, language, None, Fraction(1, 2), lambda _: True)
                orders: dict[str, Callable[[Rule], Any]] = {
                    "gain": lambda r: r.gain(_DISCOUNT),
                    "interest": lambda r: r.interest(1),
                }
                for name, merit in orders.items():
                    top = sorted(rules, key=lambda r: (-merit(r), r.id))[: max(RULE_COUNTS)]
                    held = _confidences(unseen, top)
                    for k in RULE_COUNTS if top else ():
                        yield Figure(method, f"{name}-accuracy@{k}", mean(held[:k]))
                if not rules:
                    self.note(f"The method `{method}` found no rule in the first half.")

    def links(self) -> Iterator[Figure]:
        """Rank the unjoined pairs on three folds of the edges, and look for the fourth."""
        pairs = self.snapshot.joined_pairs()
        fold_of = self._dice().permutation(len(pairs)) % FOLDS
        precisions = defaultdict(list)
        for fold in range(FOLDS):
            held_out = pairs[fold_of == fold]
            for method, ranked in self.ranked_links(self.snapshot.without_pairs(held_out)):
                found = among(ranked, held_out)
                for length in LIST_LENGTHS:
                    precisions[method, length].append(found[:length].sum() / length)
        for (method, length), values in precisions.items():
            yield Figure(method, f"precision@{length}", float(mean(values)))

    def ranked_links(self, training: Snapshot) -> Iterator[tuple[str, Array]]:
        with self.open_network(training) as network:
            for method, scored in self._link_methods(network):
                yield method, self._best_pairs(training, network, scored)

    def attributes(self, attribute: str) -> Iterator[Figure]:
        """Hide a fold of the known values at a time. To give no answer is to be wrong."""
        cells = self.snapshot.columns[attribute]
        known = np.flatnonzero([bool(tie_values(cell)) for cell in cells])
        fold_of = self._dice().permutation(len(known)) % FOLDS
        right: dict[str, int] = defaultdict(int)
        for fold in range(FOLDS):
            held_out = known[fold_of == fold].tolist()
            training = self.snapshot.without_values(attribute, held_out)
            for method, guesses in self.guessed_values(training, attribute):
                right[method] += sum(
                    bool(tie_values(guesses.get(vertex)) & tie_values(cells[vertex]))
                    for vertex in held_out
                )
        for method, count in right.items():
            yield Figure(method, "accuracy", count / len(known), attribute)

    def guessed_values(
        self, training: Snapshot, attribute: str
    ) -> Iterator[tuple[str, dict[int, Any]]]:
        with self.open_network(training) as network:
            rows = network.vertices.node_ids.tolist()
            [(_, language), *_] = self._languages()
            patterns = self._lowering(
                network,
                lambda context: [found.pattern for found in Growth(context, language).patterns()],
                Bounds(0, self.max_edges or 2),
            )
            predictor = AttributePredictor(network, patterns, attribute, self.progress)
            values = predictor.question.values
            if values:
                yield "rules", {rows[best.vertex]: values[best.column] for best in predictor.best()}
                majority = baselines.neighbours_majority(network, predictor.question, self._dice())
                yield "majority", {row: values[at] for row, at in zip(rows, majority, strict=True)}

    def _dice(self) -> np.random.Generator:
        return np.random.default_rng(self.seed)

    def _languages(self) -> list[tuple[str, Language]]:
        """With no attribute to tie by, there is only one kind of rule."""
        if not self.ties:
            return [("rules", Plain())]
        return [("rules", Parameterized(self.ties)), ("rulegen", Plain())]

    def _link_methods(self, network: Network) -> Iterator[tuple[str, baselines.Scored]]:
        for method, language in self._languages():
            # Three edges close a ring only among three vertices.
            vertices = self.max_edges or 3
            rules = self._mine_rules(network, language, vertices, 0, lambda r: r.split.is_link)
            if not rules:
                self.note(f"The method `{method}` found no link rule, so it predicts nothing.")
            predictor = LinkPredictor(network, [(r.id, r.split) for r in rules], self.progress)
            yield method, ((pairs, scores) for _, pairs, scores in predictor.scored(network.blocks))
        yield "adamic-adar", baselines.adamic_adar(network)
        yield "jaccard", baselines.jaccard(network)
        if network.size <= baselines.MOST_VERTICES_FOR_SIMRANK:
            yield "simrank", baselines.simrank(network)
        else:
            self.note(
                "SimRank is left out: it keeps a number for every pair, which is too many above "
                f"{baselines.MOST_VERTICES_FOR_SIMRANK:,} vertices."
            )

    def _best_pairs(self, training: Snapshot, network: Network, scored: baselines.Scored) -> Array:
        """Pairs with no edge of any kind, best first, in the snapshot's numbers."""
        joined, longest = training.joined_pairs(), max(LIST_LENGTHS)
        luck = self._dice().random(training.size)
        best, best_scores = np.zeros(0, np.int64), np.zeros(0)
        for pairs, scores in scored:
            self.stop.check()
            own = training.pair_numbers(network.vertices.node_ids[pairs])
            new = (pairs[0] != pairs[1]) & ~among(own, joined)
            best, best_scores = (
                np.append(best, own[new]),
                np.append(best_scores, scores[new].round(9)),
            )
            ties = luck[np.array(np.divmod(best, training.size))].sum(axis=0, keepdims=True) % 1
            rows = top_rows(best_scores, ties, 4 * longest)  # a pair comes from both its ends
            rows = rows[np.sort(np.unique(best[rows], return_index=True)[1])][:longest]
            best, best_scores = best[rows], best_scores[rows]
        return best

    def _mine_rules(
        self,
        network: Network,
        language: Language,
        max_vertices: int | None,
        min_confidence: Fraction | int,
        wanted: Callable[[Rule], bool],
    ) -> list[Rule]:
        def mine(context: GraphContext) -> list[Rule]:
            miner = RuleMiner(context, language, min_confidence)
            for _ in miner.mine():
                pass
            return list(filter(wanted, miner.rules))

        return self._lowering(network, mine, Bounds(0, self.max_edges or 3, max_vertices))

    def _lowering(
        self, network: Network, mine: Callable[[GraphContext], list[Any]], bounds: Bounds
    ) -> list[Any]:
        """At the user's threshold; or from 5% of the vertices, halving until there is a result."""
        given = self.threshold(network.size)
        threshold = given or max(-(-network.size // 20), 2)
        while True:
            bounds = replace(bounds, threshold=threshold)
            found = mine(GraphContext(network.matcher, bounds, self.stop, self.progress))
            if found or given or threshold <= 2:
                break
            threshold = max(threshold // 2, 2)
        if found and not given:
            self.note(f"Mined at a support of {threshold:,}. Choose another with --min-support.")
        return found


def _confidences(network: Network, rules: list[Rule]) -> list[float]:
    """0 for a rule whose antecedent does not occur."""
    patterns = [found.pattern for rule in rules for found in (rule.whole, rule.antecedent)]
    support = {p: count.support for p, count in count_patterns(network.matcher, patterns).items()}
    return [support[r.whole.pattern] / max(support[r.antecedent.pattern], 1) for r in rules]
