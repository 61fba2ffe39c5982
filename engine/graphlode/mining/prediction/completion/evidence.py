"""What the rules say of each answer to a question, as a column of numbers.

A question's *candidates* are the nodes for which a rule fires, and those to which its step leads
from anywhere, less the node asked of and the answers that it has already.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, batches
from graphlode.matching.links.facts import Facts
from graphlode.mining.links.rule_miner import smoothed_confidence
from graphlode.mining.prediction.completion.firings import KINDS, PATHS, RulesByStep
from graphlode.mining.prediction.completion.weights import strength

_BY_KIND = ("best confidence", "log best confidence", "log confidence sum", "weight sum")
FEATURES = (
    "log best confidence",
    *(
        f"{feature} of {kind}"
        for feature in (*_BY_KIND, "log weight sum")
        for kind in ("paths", "rules at the source", "rules at the target")
    ),
    *("log arrivals", "no arrival", "log degree", "log chance of one more", "joined already"),
)
_FLOOR = 0.01
"""Added before a logarithm is taken, for where no rule fires."""
_CELLS_AT_ONCE = 3_000_000


class Candidates(NamedTuple):
    """In the order of their questions."""

    rows: Array
    targets: Array
    confidences: Array
    """The best of the rules that fire for it; 0 if none does."""
    features: Array
    """A row for each of `FEATURES`."""


def chances_of_one_more(facts: Facts, step: int) -> Array:
    """For each node that has the step n times: of those that have it so often, how many have more.

    It is near 0 where one is the rule, as with a place of birth; and 1 for a node that has none.
    """
    counts = np.diff(facts.matrix(step).indptr)
    at_least = np.cumsum(np.bincount(counts, minlength=counts.max() + 2)[::-1])[::-1]
    return np.where(counts, (at_least[counts + 1] + 0.5) / (at_least[counts] + 0.5), 1)


class Evidence:
    def __init__(self, by_step: RulesByStep, weights: Array) -> None:
        """`weights` has one for each reading."""
        self.by_step = by_step
        self.facts = by_step.facts
        self.weights = weights
        self.confidences = np.tile(smoothed_confidence(*by_step.rules.counts).astype("f4"), 2)
        """For each reading."""

    def candidates(self, step: int, sources: Array) -> Iterator[tuple[Array, Candidates]]:
        """Some of the sources at a time, with their candidates."""
        for part in batches(np.full(len(sources), self.facts.size), _CELLS_AT_ONCE):
            yield sources[part], self._candidates(step, sources[part])

    def _candidates(self, step: int, sources: Array) -> Candidates:
        facts, size = self.facts, self.facts.size
        best, confidence_sums, weight_sums = np.zeros((3, len(KINDS), len(sources) * size), "f4")
        for kind, readings, rows, targets, paths in self.by_step.firings(step, sources):
            cells, strengths = rows * size + targets, strength(paths) if kind == PATHS else 1
            confidences = self.confidences[readings]
            np.maximum.at(best[kind], cells, confidences)
            np.add.at(confidence_sums[kind], cells, confidences * strengths)
            np.add.at(weight_sums[kind], cells, self.weights[readings] * strengths)

        back = int(facts.inverse[step])
        arrivals = np.diff(facts.matrix(back).indptr)
        is_candidate = best.any(axis=0).reshape(-1, size) | (arrivals > 0)
        is_joined = np.zeros(is_candidate.shape, np.bool_)
        rows, arcs = facts.arcs_of(sources)
        is_joined[rows, facts.targets[arcs]] = True
        known = facts.arc_steps[arcs] == step
        is_candidate[rows[known], facts.targets[arcs[known]]] = False
        is_candidate[np.arange(len(sources)), sources] = False

        cells = np.flatnonzero(is_candidate)
        rows, targets = np.divmod(cells, size)
        best, confidence_sums, weight_sums = (
            one.take(cells, axis=1) for one in (best, confidence_sums, weight_sums)
        )
        by_target = [np.log1p(arrivals), arrivals == 0, np.log1p(facts.degrees)]
        by_target.append(np.log(chances_of_one_more(facts, back)))
        self.by_step.check()
        features = [
            np.log((confidences := best.max(axis=0)) + _FLOOR),
            best,
            np.log(best + _FLOOR),
            np.log(confidence_sums + _FLOOR),
            weight_sums,
            np.log(np.maximum(weight_sums, 0) + _FLOOR),
            np.array(by_target, "f4").take(targets, axis=1),
            is_joined.take(cells),
        ]
        return Candidates(rows, targets, confidences, np.vstack(features, dtype=np.float32))
