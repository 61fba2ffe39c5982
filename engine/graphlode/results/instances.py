"""The stored instances of a run, as rows."""

from collections.abc import Sequence
from typing import Any

from graphlode.errors import InputError
from graphlode.patterns.printer import vertex_name
from graphlode.results.queries import plain
from graphlode.results.report.content import Entry
from graphlode.results.rows import Rows
from graphlode.results.tables import RunResults
from graphlode.store.results.runs import read_instances

_MOST_IN_THE_REPORT = 10


def stored_instances(run: RunResults, pattern_id: str | None = None) -> Rows[dict[str, Any]]:
    """Of one pattern or of all: the user's id at `a`, `b` and so on."""
    if run.id is None:
        raise InputError("This run was not saved, so it has no instances.")
    rows = [
        {"pattern": owner} | _row(run, graph, times, ids)
        for owner, _, instances in read_instances(
            run.connection, run.id, [pattern_id] if pattern_id else None
        )
        for graph, times, ids, _ in instances
    ]
    return Rows(rows, list(max(rows, key=len, default=["pattern"])))


def samples(run: RunResults, pattern_ids: Sequence[str]) -> dict[str, Entry]:
    """For the report: each pattern's number of stored instances, and the first few by name."""
    if run.id is None or not pattern_ids:
        return {}

    stored = read_instances(run.connection, run.id, list(set(pattern_ids)), _MOST_IN_THE_REPORT)
    return {
        id: {
            "total": total,
            "rows": [_row(run, graph, times, names) for graph, times, _, names in some],
        }
        for id, total, some in stored
    }


def _row(run: RunResults, graph: str | None, times: Any, nodes: list[str]) -> dict[str, Any]:
    cells = {
        "sequence" if run.record.kind == "sequences" else "graph": graph,
        "times": plain(times),
    }
    where = {key: cell for key, cell in cells.items() if cell is not None}
    return where | {vertex_name(position): node for position, node in enumerate(nodes)}
