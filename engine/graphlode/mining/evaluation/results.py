"""The figures of an evaluation. They are kept in the run's statistics, and have no nodes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from graphlode.results.rows import Column
from graphlode.results.tables import Layout, ResultTable, RunResults
from graphlode.results.terminal import table_lines
from graphlode.store.results.writer import RunWriter
from graphlode.wording import counted


class Figure(NamedTuple):
    method: str
    metric: str
    value: float
    attribute: str | None = None
    """The one that was predicted."""
    examples: int | None = None
    """How many objects each question named."""


class _FigureTable(ResultTable[Figure]):
    def column_names(self, items: Sequence[Figure]) -> list[str]:
        return list(self.row(items[0] if items else Figure("", "", 0)))

    def row(self, item: Figure) -> dict[str, Any]:
        return {key: value for key, value in super().row(item).items() if value is not None}

    def save(self, run: RunResults, writer: RunWriter) -> list[int]:
        return []

    def read(self, run: RunResults) -> list[Figure]:
        return [Figure(**row) for row in run.record.statistics[self.name]]


class _EvaluationLayout(Layout):
    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        rows: dict[str, dict[str, str]] = defaultdict(dict)
        for method, metric, value, attribute, examples in run[FIGURES]:
            metric += f" of {attribute}" if attribute else ""
            metric += f" from {counted(examples, 'example')}" if examples else ""
            rows[metric] |= {"metric": metric, method: f"{value:.3f}"}
        methods = dict.fromkeys(figure.method for figure in run[FIGURES])
        yield from table_lines(["metric", *methods], rows.values())
        if run.id:
            yield ""
            yield f"Stored as {run.id}. For a chart: graphlode report {run.id} --output FILE"


_COLUMNS = (
    *(Column("method"), Column("metric"), Column("value", "number")),
    *(Column("attribute"), Column("examples", "count")),
)
FIGURES = _FigureTable("rows", "", _COLUMNS, drawn=False)
LAYOUT = _EvaluationLayout([FIGURES], "Evaluation of {what} on {dataset}")
