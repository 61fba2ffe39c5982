"""Known exceptions: a table for people to read, edit and commit, so that only new ones fail."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.read.delimited import DelimitedFile
from graphlode.formats.read.text import TextFile
from graphlode.formats.write.atomic import write_file
from graphlode.formats.write.tabular import write_csv
from graphlode.matching.rules.verdicts import Verdict
from graphlode.rules.counts import Counted
from graphlode.rules.namer import place_id
from graphlode.rules.text_reader import ReadRule
from graphlode.runs.job import Job
from graphlode.wording import counted as how_many

_COLUMNS = ("rule_id", "rule", "id", "name", "reason")
_MOST_LISTED = 100

Row = dict[str, Any]


def read_baseline(name: str | Path) -> list[Row]:
    path, findings = Path(name).expanduser(), Findings()
    if not path.is_file():
        raise InputError(f"--baseline: there is no file {name}. Make it with --update-baseline.")
    file = DelimitedFile(TextFile(path, None, findings))
    layout = file.layout(lambda cells: {"rule_id", "id"} <= set(map(_column, cells)))
    if not layout.has_header:
        raise InputError(f"{name} is no baseline: it needs the columns {', '.join(_COLUMNS)}.")
    table = file.read(layout, findings)
    columns = list(map(_column, table.columns))
    table.filled(list(table.columns)[columns.index("rule_id")])
    lines = zip(*table.columns.values(), strict=True)
    rows = (dict(zip(columns, line, strict=True)) for line in lines)
    return [row | {"id": row["id"] or ""} for row in rows]  # an attached node's id may be empty


def _column(heading: str) -> str:
    """People may write ours as `Rule ID`."""
    ours = heading.lower().replace(" ", "_")
    return ours if ours in _COLUMNS else heading


class Baseline:
    def __init__(self, job: Job, name: str, accepts_all: bool) -> None:
        self._job, self._path = job, Path(name).expanduser()
        self._rows_of: dict[str, list[Row]] = defaultdict(list)
        for row in [] if accepts_all and not self._path.exists() else read_baseline(name):
            self._rows_of[row["rule_id"]].append(row)
        if job.selection.attached and not job.selection.id_keys:
            job.note(
                "The baseline holds Neo4j's element ids, which a new import changes. "
                "For ids of your own, attach the data with --id-property."
            )

    def compared(
        self, counted: Counted, recount: Callable[[str], Verdict | None]
    ) -> dict[str, Any]:
        """The keys that a rule gains.

        Another spelling may gather its rows into other places. So exceptions are compared in the
        spelling that the baseline has, which `recount` counts, unless it is not that rule.
        """
        rows, verdict = self._rows_of.get(counted.read.id, []), counted.verdict
        if rows and (text := rows[0].get("rule")) and text != counted.read.text:
            verdict = recount(text) or verdict
        known = Counter(row["id"] for row in rows)
        now = Counter(place_id(verdict.places, at.nodes) for at in verdict.exceptions)
        new, mended = now - known, known - now
        return {
            "known": (now & known).total(),
            "new": tuple(new.elements())[:_MOST_LISTED],
            "new_count": new.total(),
            "mended": tuple(mended.elements())[:_MOST_LISTED],
            "mended_count": mended.total(),
        }

    def write(self, exceptions: Sequence[tuple[ReadRule, Sequence[Row]]]) -> None:
        """Each with its `id` and `name`. The rows of rules that were not counted stay."""
        for read, some in exceptions:
            earlier = self._rows_of[read.id]
            by_id = {row["id"]: row for row in earlier}
            respelled = [
                row for row in earlier if row.get("reason") and row.get("rule") != read.text
            ]
            self._rows_of[read.id] = [
                (by_id.get(one["id"]) or _about_the_same_nodes(one["id"], respelled))
                | {"rule_id": read.id, "rule": read.text, **one}
                for one in some
            ]
        rows = [row for some in self._rows_of.values() for row in some]
        rows.sort(key=lambda row: (row["rule_id"], row["id"]))
        columns = list(dict.fromkeys([*_COLUMNS, *(key for row in rows for key in row)]))
        write_file(self._path, partial(write_csv, columns, rows))
        self._job.tell(f"Wrote {self._path}, with {how_many(len(rows), 'known exception')}.")


def _about_the_same_nodes(id: str, rows: Sequence[Row]) -> Row:
    return next((row for row in rows if is_same_place(id, row["id"])), {})


def is_same_place(id: str, other_id: str) -> bool:
    """In another spelling, a place may have more of its row's nodes, or in another order."""
    one, other = set(id.split(", ")), set(other_id.split(", "))
    return one <= other or other <= one
