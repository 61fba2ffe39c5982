"""Rules about a pair of vertices, which are link rules and attribute rules, and where they fire.

A rule *fires* for a pair that matches its antecedent.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, among
from graphlode.mining.association.sparse_graph import AnchoredPattern, SourceBlock
from graphlode.patterns.rules.frequency import Frequency


@dataclass(eq=False)
class PairRule:
    id: str
    text: str
    anchor: AnchoredPattern
    """The antecedent, anchored at the two positions that the consequent is about."""
    frequency: Frequency
    pairs: int
    """The pairs for which it fires; for an attribute rule, those of them with both values."""
    tie: str | None = None
    """The tie of a link rule's consequent. The rule fires only for pairs that share it."""
    shared_attributes: Sequence[str] = ()
    """Those on which a pair is known to agree if the rule fires."""

    @property
    def pair_confidence(self) -> float:
        return self.frequency.holds / self.pairs if self.pairs else 0

    @property
    def smoothed_confidence(self) -> float:
        """The pair confidence, kept away from 0 and 1 so that its log-odds are finite."""
        return (self.frequency.holds + 0.5) / (self.pairs + 1)

    def meets_tie(self, block: SourceBlock, pair_codes: Array) -> Array:
        if self.tie is None:
            return np.ones(len(pair_codes), np.bool_)
        return block.graph.ties[self.tie](block.decode(pair_codes))


class Firing(NamedTuple):
    """A rule that supports a prediction, and the number of paths along which it fires."""

    rule: PairRule
    paths: int
    witness: list[int]
    """The data vertex at each position of the rule's antecedent, for one of those paths."""


def firings(
    block: SourceBlock,
    rules: Sequence[PairRule],
    antecedents: Callable[[PairRule], list[AnchoredPattern]],
    prediction_of: Mapping[int, Hashable],
) -> dict[Hashable, list[Firing]]:
    """For each prediction, every rule that fires for it, the most confident first.

    `prediction_of` maps the code of a pair to the prediction that the pair supports.
    """
    found = defaultdict(list)
    pair_codes = np.sort(np.array(list(prediction_of), np.int64))
    for rule in sorted(rules, key=lambda rule: (-rule.pair_confidence, rule.id)):
        paths: dict[Hashable, set[int]] = defaultdict(set)
        witnesses: dict[Hashable, list[int]] = {}
        wanted = pair_codes[rule.meets_tie(block, pair_codes)]
        for anchored in antecedents(rule) if len(wanted) else ():
            for embeddings in block.embeddings(anchored):
                codes = block.path_codes(anchored, embeddings)
                rows = np.flatnonzero(among(block.pair_codes(codes), wanted))
                columns = np.array([rows, codes[rows], block.pair_codes(codes[rows])]).tolist()
                for row, path, pair in zip(*columns, strict=True):
                    prediction = prediction_of[pair]
                    paths[prediction].add(path)
                    if prediction not in witnesses:
                        witnesses[prediction] = embeddings[row].tolist()
        for prediction, witness in witnesses.items():
            found[prediction].append(Firing(rule, len(paths[prediction]), witness))
    return found
