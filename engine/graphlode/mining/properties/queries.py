"""The questions about some examples: what they all satisfy, and what else is like them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.properties.similarity import Scorer
from graphlode.mining.properties.space import Space

_DISCOUNT = 0.5
_REASONS = 3


class Likeness(NamedTuple):
    node: int
    score: float
    because: list[int]


def explain(space: Space, examples: Array) -> Iterator[int]:
    """The unsubsumed pseudopredicates that all the examples satisfy, one for each extent.

    The rarest come first. Each edge of depth halves a formula's merit, as among thousands of deep
    ones some fit any few objects by chance. Importance decides among equals.
    """
    predicates = space.describing
    predicates = predicates[(space.rows(predicates) @ examples) == examples.sum()]
    rarity = np.log((space.nodes + 1) / space.sizes[space.extent[predicates]])
    merit = rarity * _DISCOUNT ** space.depth[predicates]
    extents: set[int] = set()
    arguments: dict[int, list[Array]] = defaultdict(list)
    for predicate in predicates[np.argsort(-merit, kind="stable")].tolist():
        argument, kind = space.members_of(space.argument[predicate]), space.relation[predicate]
        if not any(_inside(earlier, argument) for earlier in arguments[kind]):
            arguments[kind].append(argument)
            if space.extent[predicate] not in extents:
                extents.add(space.extent[predicate])
                yield predicate


def similar(space: Space, scorer: Scorer, examples: Array) -> tuple[float, Iterator[Likeness]]:
    """The mean score of the examples; and, best first, the others that share a formula with one."""
    scores = scorer.scores(examples[:, None])[:, 0]
    rows = space.rows(scorer.predicates)
    weights = scorer.weights(examples) * (rows @ examples > 0)
    telling = np.flatnonzero(weights > 0)
    telling = telling[np.argsort(-weights[telling], kind="stable")]
    by_node = rows[telling].tocsc()

    def likeness(node: int) -> Likeness:
        own = telling[by_node.indices[by_node.indptr[node] : by_node.indptr[node + 1]]]
        best: dict[int, int] = {}
        for predicate in scorer.predicates[own[: 4 * _REASONS]].tolist():
            best.setdefault(space.extent[predicate], predicate)
        return Likeness(node, float(scores[node]), list(best.values())[:_REASONS])

    others = np.flatnonzero((np.diff(by_node.indptr) > 0) & (examples == 0) & (scores > 0))
    # Rounded, so that nodes that are alike in all things come in the order of their ids.
    order = np.argsort(-np.round(scores[others] / (scores.max() or 1), 7), kind="stable")
    return float(scores[examples > 0].mean()), map(likeness, others[order].tolist())


def _inside(part: Array, whole: Array) -> bool:
    places = whole.searchsorted(part)
    return bool(places[-1] < len(whole) and (whole[places] == part).all())
