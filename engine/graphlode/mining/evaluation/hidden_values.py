"""`evaluate similar`: given a few objects with a hidden value, which score finds the others?"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from graphlode.arrays import Array
from graphlode.datasets import columns
from graphlode.errors import InputError, unknown
from graphlode.limits.stop import Stop
from graphlode.mining.evaluation.miners import HiddenRelationOptions
from graphlode.mining.evaluation.results import Figure
from graphlode.mining.evaluation.search import EvaluationSearch
from graphlode.mining.properties.similarity import PaperScorer, RidgeScorer, jaccard_scores
from graphlode.mining.properties.space import Space
from graphlode.mining.properties.stored_space import Prepared
from graphlode.patterns.formulas import Relation
from graphlode.wording import counted

EXAMPLES = (1, 2, 3)
TOP = 10
_SCORES_AT_ONCE = 4_000_000
_MOST_CHOICES_NAMED = 30


class SimilarityEvaluation(EvaluationSearch[HiddenRelationOptions]):
    what = "similar"

    def figures(self) -> Iterator[Figure]:
        job, options, hidden = self.job, self.options, self.options.hide
        dataset, classes = job.dataset, self._objects_by_value()
        values = counted(len(classes), "value")
        job.tell(f"Asking {options.queries} times for each of {values} of {hidden}.")
        types = tuple(name for name in dataset.selection.relationship_types if name != hidden)
        selection = replace(dataset.selection, relationship_types=types)
        rest = replace(dataset, name=f"{dataset.name} without {hidden}", selection=selection)
        kept = [a for a in columns.attribute_keys(dataset, options.attributes or ()) if a != hidden]
        space = Prepared(job.on(rest), replace(options, attributes=kept)).space
        return _precisions(space, classes, options.queries, options.seed, job.stop)

    def _objects_by_value(self) -> list[Array]:
        """The objects of each hidden value that has neither too few nor too many."""
        options = self.options
        dataset, hidden = self.job.dataset, options.hide
        types = dataset.selection.relationship_types
        choices = [*types, *dataset.attributes]
        if hidden is None:
            raise InputError(
                f"Name what to hide with --hide: {', '.join(choices[:_MOST_CHOICES_NAMED])}."
            )
        if hidden not in choices:
            raise unknown("edge label or attribute", hidden, choices)
        only = replace(dataset.selection, relationship_types=(hidden,) if hidden in types else ())
        seeing = replace(options, attributes=[] if hidden in types else [hidden])
        view = Prepared(self.job.on(replace(dataset, selection=only)), seeing)
        singles = list(np.arange(view.objects.count, dtype=np.int32).reshape(-1, 1))
        wanted = Relation(only.edge_label_of(hidden), True, hidden not in types)
        extents = [
            *view.find_extents(singles[: view.objects.nodes]),
            *view.objects.attribute_extents(singles),
        ]
        extents.sort(key=lambda extent: extent.argument)
        every = [extent.objects for extent in extents if extent.relation == wanted]
        sizes = range(options.min_members, options.max_members + 1)
        classes = [members for members in every if len(members) in sizes]
        if not classes:
            raise InputError(
                f"No value of {hidden} has {options.min_members} to {options.max_members} objects; "
                f"the most is {max(map(len, every), default=0):,}. "
                "Change --min-members or --max-members."
            )
        return classes


def _precisions(
    space: Space, classes: Sequence[Array], queries: int, seed: int, stop: Stop
) -> Iterator[Figure]:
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
            yield Figure(method, f"precision@{TOP}", total / (TOP * len(asked)), examples=size)
