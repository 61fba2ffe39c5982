"""The rules behind a prediction, each with one witness."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, among
from graphlode.mining.rules.pair_rules import Conclusion, PairRule
from graphlode.mining.rules.pairs import Block


class Firing(NamedTuple):
    rule: PairRule
    ways: int
    witness: list[int]
    """The data vertex at each position of the rule's antecedent."""


def firings_behind(
    block: Block,
    rules: Sequence[PairRule],
    question: Conclusion,
    cells: Array,
    predictions_of: Callable[[int], Iterable[Hashable]],
) -> dict[Hashable, list[Firing]]:
    """For the predictions that some cells back: every rule that fires, the most confident first."""
    behind = defaultdict(list)
    cells = np.sort(cells)
    for rule in sorted(rules, key=lambda rule: (-rule.pair_confidence, rule.id)):
        ways: dict[Hashable, set[int]] = defaultdict(set)
        witnesses: dict[Hashable, list[int]] = {}
        wanted = cells[rule.speaks_of(block, cells)]
        for anchor in question.views(rule) if len(wanted) else ():
            for rows in block.embeddings(anchor):
                own = block.ways_in(anchor, rows)
                kept = np.flatnonzero(among(block.cells_of(own), wanted))
                found = zip(
                    kept.tolist(),
                    own[kept].tolist(),
                    block.cells_of(own[kept]).tolist(),
                    strict=True,
                )
                for row, way, cell in found:
                    for prediction in predictions_of(cell):
                        ways[prediction].add(way)
                        if prediction not in witnesses:
                            witnesses[prediction] = rows[row].tolist()
        for prediction, witness in witnesses.items():
            behind[prediction].append(Firing(rule, len(ways[prediction]), witness))
    return behind
