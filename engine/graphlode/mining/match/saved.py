"""`match --save`: a run that holds one pattern, with its rows as instances."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from graphlode.mining.graph.miners import MatchOptions
from graphlode.mining.match.result import Match
from graphlode.results.cases import CasesOf, named_cases
from graphlode.results.rows import ID, OCCURRENCES, SUPPORT, TEXT, Column
from graphlode.results.tables import Layout, ResultTable, RunResults
from graphlode.results.terminal import table_lines, top_of
from graphlode.rules.terminal import match_row
from graphlode.runs.job import Job
from graphlode.store.datasets.records import Fingerprint
from graphlode.store.housekeeping import require_migrated
from graphlode.store.results.runs import RunRecord, new_run_id
from graphlode.store.results.writer import RunWriter, saving

Row = dict[str, Any]


@dataclass(frozen=True)
class MatchedPattern:
    id: str
    text: str
    support: int
    occurrences: int | None
    cypher: str | None


class _RowTable(ResultTable[Row]):
    def column_names(self, items: Sequence[Row]) -> list[str]:
        return list(items[0]) if items else []

    def row(self, item: Row) -> Row:
        return item

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        rows = run[self]
        yield from ("", f"{self.title} ({len(rows):,}):")
        if rows:
            yield from table_lines(rows.columns, map(match_row, rows[: top or None]))
        yield from top_of(top, len(rows))

    def save(self, run: RunResults, writer: RunWriter) -> list[int]:
        """`save_match` stores them, with their nodes."""
        return []

    def read(self, run: RunResults) -> list[Row]:
        return [json.loads(node["row"]) for node, _ in self.nodes(run)]


class _PatternTable(ResultTable[MatchedPattern]):
    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        """Without the query, which is long."""
        yield ""
        yield from table_lines(["id", "support", "occurrences", "text"], run[self].to_dicts())

    def cases(
        self, run: RunResults, items: Sequence[MatchedPattern], most: int
    ) -> CasesOf[MatchedPattern]:
        rows, command = run[INSTANCES], f"graphlode export {run.id}"
        first = list(map(match_row, rows[:most]))
        return lambda _: [named_cases("Instances", first, run.names, len(rows), command)]


_COLUMNS = (ID, TEXT, SUPPORT, OCCURRENCES, Column("cypher"))
MATCHED = _PatternTable("matched", "MinedMatch", _COLUMNS, MatchedPattern)
INSTANCES = _RowTable("instances", "MinedInstance", (), drawn=False)
LAYOUT = Layout((INSTANCES, MATCHED), "A pattern matched in {dataset}")


def save_match(
    job: Job, options: MatchOptions, found: Match, fingerprint: Fingerprint | None
) -> str:
    """Return the run's id."""
    require_migrated(job.connection)
    dataset = job.dataset
    record = RunRecord(
        new_run_id(),
        dataset.name,
        dataset.kind,
        "match",
        vars(options) | {"directed": job.selection.directed},
        datetime.now(UTC),
    )
    record.notes, record.fingerprint = list(found.notes), fingerprint
    id = found.id or "m" + hashlib.sha256(found.text.encode()).hexdigest()[:15]
    run = RunResults(job.connection, job.progress, record, LAYOUT)
    matched = MatchedPattern(id, found.text, found.support, found.occurrences, found.cypher)
    run.fill({MATCHED: [matched]}, None)
    places = []
    for rank, (row, nodes) in enumerate(zip(found.instances, found._node_ids, strict=True), 1):
        ids = [cell for key, cell in row.items() if key != "graph" and isinstance(cell, str)]
        names = list(map(found.names.get, ids))
        places.append((id, nodes, names, {"row": json.dumps(row), "rank": rank}))
    with saving(job.connection, dataset, job.progress) as writer:
        run.save(writer)
        writer.places("INSTANCE_OF", places)
        writer.publish(record, None)
    return record.id
