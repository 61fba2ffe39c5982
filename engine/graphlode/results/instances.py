"""The stored instances of a run, as rows."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from graphlode.errors import InputError
from graphlode.patterns.printer import vertex_name
from graphlode.results.cases import HOLDS_FOR, Cases, CasesOf
from graphlode.results.queries import plain
from graphlode.results.rows import Rows
from graphlode.results.tables import RunResults
from graphlode.store.results.runs import read_examples, read_instances


class Sample(NamedTuple):
    """How many instances of a pattern are stored, and the first few, with names for ids."""

    stored: int = 0
    rows: Sequence[dict[str, Any]] = ()


def stored_instances(run: RunResults, pattern_id: str | None = None) -> Rows[dict[str, Any]]:
    """Of one pattern or of all: the user's id at `a`, `b` and so on."""
    if run.id is None:
        raise InputError("This run was not saved, so it has no instances.")
    rows = [
        {"pattern": owner} | _row(run, graph, times, ids, *more)
        for owner, _, instances in read_instances(
            run.connection, run.id, [pattern_id] if pattern_id else None
        )
        for graph, times, ids, _, *more in instances
    ]
    return Rows(rows, list(max(rows, key=len, default=["pattern"])), _as_cells)


def _as_cells(row: dict[str, Any]) -> dict[str, Any]:
    """In a table, the relationships of a motif in time are JSON text."""
    return row | {
        key: json.dumps(row[key], ensure_ascii=False) for key in row.keys() & {"relationships"}
    }


def samples(run: RunResults, pattern_ids: Sequence[str], most: int) -> dict[str, Sample]:
    if run.id is None or not pattern_ids:
        return {}
    stored = read_instances(run.connection, run.id, list(set(pattern_ids)), most)
    return {
        id: Sample(
            total,
            [_row(run, graph, times, names, *more) for graph, times, _, names, *more in some],
        )
        for id, total, some in stored
    }


def stored_examples(run: RunResults, most: int) -> CasesOf[Any]:
    """For each typed rule, the few places where it holds that its run stored."""
    stored = read_examples(run.connection, run.id) if run.id else {}

    def cases(rule: Any) -> list[Cases]:
        rows = [[", ".join(names)] for names in stored.get(rule.id, [])[:most]]
        return [Cases(HOLDS_FOR, ["subject"], rows, rule.holds)] if rule.holds else []

    return cases


def _row(
    run: RunResults,
    graph: str | None,
    times: Any,
    nodes: list[str],
    event_times: Any,
    relationships: str | None,
) -> dict[str, Any]:
    cells = {
        "sequence" if run.record.kind == "sequences" else "graph": graph,
        "times": plain(times),
        "event_times": plain(event_times),
    }
    where = {key: cell for key, cell in cells.items() if cell is not None}
    row = where | {vertex_name(position): node for position, node in enumerate(nodes)}
    return row | {"relationships": json.loads(relationships)} if relationships else row
