"""The layouts of runs of frequent and parameterized patterns."""

from collections.abc import Iterator

from graphlode.arrays import Array
from graphlode.mining.graph.occurrence_counts import count_occurrences
from graphlode.patterns.graph_sets import GraphList
from graphlode.results.patterns import PATTERNS, PatternLayout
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
            yield from _against_chance(run)
        yield from super().body(run, top)


def _against_chance(run: RunResults) -> Iterator[str]:
    shuffles, limit = (run.record.statistics[key] for key in ("shuffles", "z_by_chance"))
    yield f"`expected` is the mean support in {shuffles} rewired copies with the same degrees."
    if above := sum((pattern.z or 0) > limit for pattern in run[PATTERNS]):
        yield f"{first_stand_out(above)}: chance alone would hardly give a z above {limit:.1f}."
    else:
        more = " More --shuffles would lower that." if shuffles < _ENOUGH_SHUFFLES else ""
        yield f"Nothing stands out: chance alone could give a z of up to {limit:.1f}.{more}"


_TABLES = PATTERNS, PREDICTIONS, PREDICTION_RULES
FREQUENT = _FrequentLayout(_TABLES)
PARAMETERIZED = PatternLayout(_TABLES, "Parameterized patterns in {dataset}")
