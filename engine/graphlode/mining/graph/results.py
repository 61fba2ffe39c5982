"""The layouts of runs of frequent and parameterized patterns."""

from collections.abc import Iterator
from typing import Literal

from graphlode.arrays import Array
from graphlode.mining.graph.occurrence_counts import count_occurrences, images_by_node
from graphlode.patterns.graph_sets import GraphList
from graphlode.results.count_table import CountTable
from graphlode.results.pattern_layout import PatternLayout
from graphlode.results.patterns import PATTERNS
from graphlode.results.predictions import PREDICTIONS
from graphlode.results.tables import RunResults
from graphlode.rules.attribute_table import PREDICTION_RULES
from graphlode.store.results.runs import RunRecord
from graphlode.wording import first_stand_out

_ENOUGH_SHUFFLES = 20


class CountingLayout(PatternLayout):
    """Of a miner that takes collections."""

    def count_occurrences(self, run: RunResults, graphs: GraphList) -> Array:
        return count_occurrences(run, graphs)


class _FrequentLayout(CountingLayout):
    def heading(self, run: RunRecord) -> str:
        kinds = "significant", "closed", "maximal"
        kept = next((key for key in kinds if run.options.get(key)), "frequent")
        return f"{kept.capitalize()} patterns in {run.dataset}"

    def body(self, run: RunResults, top: int) -> Iterator[str]:
        if run.record.kind == "graph" and "z_by_chance" in run.record.statistics:
            yield from chance_lines(run)
        yield from super().body(run, top)

    def by_node(self, run: RunResults, what: Literal["counts", "matrix"]) -> CountTable:
        return images_by_node(run) if what == "matrix" else super().by_node(run, what)


def chance_lines(run: RunResults) -> Iterator[str]:
    """What the shuffles were, and whether anything stands out from them."""
    shuffles, limit = (run.record.statistics[key] for key in ("shuffles", "z_by_chance"))
    if any(pattern.occurrences is None for pattern in run[PATTERNS]):
        yield "`expected` and `z` are of supports here, which hubs hide. To test it, mine it anew."
        return
    how = "keep each vertex's degrees, and the types at each edge's ends"
    if run.record.options.get("within"):
        how = "deal the times out anew among the events of each label"
    yield f"`expected` is the mean of the occurrences in {shuffles} shuffles, which {how}."
    needs = f"That takes a z beyond ±{limit:.1f}, and a difference that is large for the count."
    if count := sum(bool(pattern.stands_out) for pattern in run[PATTERNS]):
        yield f"{first_stand_out(count)}. {needs}"
        return
    yield f"Nothing stands out. {needs}"
    if shuffles < _ENOUGH_SHUFFLES:
        yield "More --shuffles would lower that z."
    if run.record.miner != "motifs":
        yield "`mine motifs` also tests the patterns that are not frequent."


_TABLES = PATTERNS, PREDICTIONS, PREDICTION_RULES
FREQUENT = _FrequentLayout(_TABLES)
PARAMETERIZED = PatternLayout(_TABLES, "Parameterized patterns in {dataset}")
