"""The layouts of runs of frequent and parameterized patterns."""

from graphlode.arrays import Array
from graphlode.mining.graph.counts import count_occurrences
from graphlode.patterns.graph_sets import GraphList
from graphlode.results.patterns import PATTERNS, PatternLayout
from graphlode.results.predictions import PREDICTIONS
from graphlode.results.tables import RunResults
from graphlode.store.results.runs import RunRecord


class CountingLayout(PatternLayout):
    """Of a miner that takes collections."""

    def count_occurrences(self, run: RunResults, graphs: GraphList) -> Array:
        return count_occurrences(run, graphs)


class _FrequentLayout(CountingLayout):
    def heading(self, run: RunRecord) -> str:
        kept = next((key for key in ("closed", "maximal") if run.options[key]), "frequent")
        return f"{kept.capitalize()} patterns in {run.dataset}"


FREQUENT = _FrequentLayout((PATTERNS, PREDICTIONS))
PARAMETERIZED = PatternLayout((PATTERNS, PREDICTIONS), "Parameterized patterns in {dataset}")
