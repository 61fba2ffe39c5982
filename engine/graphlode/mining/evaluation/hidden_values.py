"""Testing similarity scores: given a few objects with a hidden value, do they find the others?"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from graphlode.arrays import Array
from graphlode.limits.stop import Stop
from graphlode.mining.properties.similarity import PaperScorer, RidgeScorer, jaccard_scores
from graphlode.mining.properties.space import Space

EXAMPLES = (1, 2, 3)
TOP = 10
_SCORES_AT_ONCE = 4_000_000


def precisions(
    space: Space, classes: Sequence[Array], queries: int, seed: int, stop: Stop
) -> Iterator[tuple[str, int, float]]:
    """For each method and number of examples, the share of the top ten that are in their class."""
    rng = np.random.default_rng(seed)
    methods: dict[str, Callable[[Array], Array]] = {
        "graphlode": RidgeScorer(space).scores,
        "paper": PaperScorer(space).scores,
        "jaccard": partial(jaccard_scores, space),
    }
    shuffled = rng.permutation(space.nodes)  # ties must not go by id, which may tell the class
    at_once = max(_SCORES_AT_ONCE // len(space.sizes), 1)
    for size in EXAMPLES:
        asked = [
            (members, rng.choice(members, size, replace=False))
            for members in classes
            for _ in range(queries)
        ]
        hits = dict.fromkeys(methods, 0)
        for start in range(0, len(asked), at_once):
            part = asked[start : start + at_once]
            examples, wanted = np.zeros((2, space.nodes, len(part)))
            for column, (members, chosen) in enumerate(part):
                wanted[members, column], examples[chosen, column] = 1, 1
            others = (wanted - examples)[shuffled]
            for method, score in methods.items():
                stop.check()
                # In single precision, rounding noise does not tell objects apart that are alike.
                scores = np.where(examples, -np.inf, score(examples)).astype(np.float32)[shuffled]
                best = np.argsort(-scores, axis=0, kind="stable")[:TOP]
                hits[method] += int(np.take_along_axis(others, best, 0).sum())
        for method, total in hits.items():
            yield method, size, total / (TOP * len(asked))
