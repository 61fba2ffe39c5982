"""Tables that tell which graphs of a collection, or which sequences, hold which patterns.

In one graph, `matrix` and `counts` have a row for each node instead.
"""

from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.errors import InputError
from graphlode.patterns.graph_sets import GraphList
from graphlode.results import instances
from graphlode.results.count_table import CountTable
from graphlode.results.pattern_layout import PatternLayout
from graphlode.results.patterns import PATTERNS, holders_of
from graphlode.results.rows import Computed, Rows
from graphlode.results.tables import RunResults


def occurrences(run: RunResults) -> Rows[dict[str, Any]]:
    """In a collection, a row for each pattern and each graph that holds it."""
    graphs, patterns = _graphs(run, "occurrences"), run[PATTERNS]
    ends = list(accumulate(pattern.support for pattern in patterns))
    numbers = lru_cache(1)(lambda index: graphs.numbers(holders_of(patterns[index])))

    def row(index: int) -> dict[str, str | None]:
        owner = bisect_right(ends, index)
        return {"pattern": patterns[owner].id} | graphs.row(numbers(owner)[index - ends[owner]])

    return Rows(Computed(row, ends[-1] if ends else 0), ("pattern", "graph", "class"))


def matrix(run: RunResults) -> CountTable:
    """In a collection, a row for each graph, with 1 or 0 under the id of each pattern."""
    if (graphs := run.graphs) is None:
        return _layout(run, "matrix").by_node(run, "matrix")
    held = np.zeros((len(graphs.ids), len(run[PATTERNS])), np.uint8)
    for column, pattern in enumerate(run[PATTERNS]):
        held[graphs.numbers(holders_of(pattern)), column] = 1
    return _by_graph(run, graphs, held)


def counts(run: RunResults) -> CountTable:
    """As `matrix`, but with the number of the pattern's occurrences in the graph."""
    if run.record.kind == "sequences":
        raise InputError(
            "Patterns of change have no counts. `matrix` tells which sequence has which."
        )
    if run.graphs is None:
        return _layout(run, "counts").by_node(run, "counts")
    return _by_graph(run, run.graphs, _layout(run, "counts").count_occurrences(run, run.graphs))


def _layout(run: RunResults, wanted: str) -> PatternLayout:
    if not isinstance(run.layout, PatternLayout):
        raise InputError(f"This run has no patterns, so it has no {wanted}.")
    return run.layout


def _by_graph(run: RunResults, graphs: GraphList, cells: Array) -> CountTable:
    heads = list(map(graphs.row, range(len(graphs.ids))))
    keys = {key: [head[key] for head in heads] for key in ("graph", "class")}
    return CountTable(keys, [pattern.id for pattern in run[PATTERNS]], cells)


def _graphs(run: RunResults, wanted: str) -> GraphList:
    if run.graphs is None:
        raise InputError(f"This run is on one graph, so it has no {wanted}; it has instances.")
    return run.graphs


VIEWS_OF_PATTERNS = {
    "instances": instances.stored_instances,
    "occurrences": occurrences,
    "matrix": matrix,
    "counts": counts,
}
"""What else `export` can write of a run that has patterns."""
