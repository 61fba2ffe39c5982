"""Runs, and lists of results."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, TextIO, TypeVar, overload

import pandas as pd

from graphlode.errors import InputError, unknown
from graphlode.formats.export import write_csv
from graphlode.options import invalid
from graphlode.patterns.mined import MinedPattern, MinedRule
from graphlode.patterns.text import vertex_name
from graphlode.store import runs
from graphlode.store.connection import Connection

Item = TypeVar("Item")

_PATTERN_COLUMNS = ("id", "support", "edges", "vertices", "text", "parent")
_RULE_COLUMNS = ("id", "support", "confidence", "gain", "interest", "text", "whole", "antecedent")


class Rows(Sequence[Item]):
    """A list of results that can also be had as a DataFrame."""

    def __init__(
        self,
        items: Iterable[Item],
        columns: Sequence[str],
        as_row: Callable[[Any], Mapping[str, Any]] = dict,
    ) -> None:
        self._items = list(items)
        self._columns = list(columns)
        self._as_row = as_row

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Item]:
        return iter(self._items)

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> "Rows[Item]": ...
    def __getitem__(self, index: int | slice) -> "Item | Rows[Item]":
        if isinstance(index, slice):
            return Rows(self._items[index], self._columns, self._as_row)
        return self._items[index]

    def __repr__(self) -> str:
        more = [f"... and {len(self) - 10:,} more"] if len(self) > 10 else []
        return "[" + ",\n ".join([*map(repr, self._items[:10]), *more]) + "]"

    def to_pandas(self) -> pd.DataFrame:
        return pd.DataFrame(list(self._rows()), columns=self._columns)

    def _rows(self) -> Iterator[Mapping[str, Any]]:
        return map(self._as_row, self._items)


class Run:
    """One mining run, fresh or read from the database. Results come the most telling first."""

    def __init__(
        self,
        connection: Connection,
        record: runs.RunRecord,
        results: tuple[list[MinedPattern], list[MinedRule]] | None = None,
    ) -> None:
        self._connection = connection
        self._record = record
        self._results = results
        self.id: str | None = record.id if record.options["save"] else None
        """None if the run was not saved."""
        self.dataset: str = record.dataset
        self.miner: str = record.miner
        self.matcher: str = record.matcher
        self.options: Mapping[str, Any] = record.options
        self.started: datetime = record.started
        self.seconds: Mapping[str, float] = record.seconds
        self.complete: bool = record.complete
        """False if a limit or Ctrl-C ended the run. What it holds is still exact."""
        self.notes: Sequence[str] = record.notes
        """The defaults that the run chose, and anything else needed to read its results."""

    @cached_property
    def patterns(self) -> Rows[MinedPattern]:
        found = self._results[0] if self._results else None
        if found is None:
            found = runs.read_patterns(self._connection, self._record)
        return Rows(found, _PATTERN_COLUMNS, _pattern_row)

    @cached_property
    def rules(self) -> Rows[MinedRule]:
        found = self._results[1] if self._results else None
        if found is None:
            by_id = {pattern.id: pattern for pattern in self.patterns}
            found = runs.read_rules(self._connection, self._record, by_id)
        return Rows(found, _RULE_COLUMNS, MinedRule.to_dict)

    def result(self, id: str) -> MinedPattern | MinedRule:
        """The pattern or rule with this id."""
        results: list[MinedPattern | MinedRule] = [*self.patterns, *self.rules]
        for result in results:
            if result.id == id:
                return result
        raise unknown(f"result in {self.id or 'this run'} with the id", id, ())

    def instances(self, of: MinedPattern | MinedRule | str | None = None) -> Rows[dict[str, str]]:
        """Stored instances, all or those of one result: the user's id at `a`, `b` and so on."""
        if self.id is None:
            raise InputError("This run was not saved, so it has no instances.")
        result = self.result(of) if isinstance(of, str) else of
        pattern = result.whole if isinstance(result, MinedRule) else result
        only = pattern.id if pattern else None
        rows = [
            {"pattern": owner} | {vertex_name(at): vertex for at, vertex in enumerate(ids)}
            for owner, ids in runs.read_instances(self._connection, self.id, only)
        ]
        return Rows(rows, list(max(rows, key=len, default=["pattern"])))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        whole = self._summary() | {"patterns": [pattern.to_dict() for pattern in self.patterns]}
        if self.miner == "rules":
            whole["rules"] = [rule.to_dict() for rule in self.rules]
        return whole

    def export(
        self, output: str | Path | TextIO, what: str | None = None, format: str | None = None
    ) -> None:
        """Write `patterns`, `rules` or `instances` as `csv` or `json`.

        The format follows the file's ending. By default JSON holds the whole run, and CSV holds
        the rules if the run has them, or else the patterns.
        """
        named = isinstance(output, str | Path)
        format = format or ("json" if named and str(output).lower().endswith(".json") else "csv")
        if format not in ("csv", "json"):
            raise invalid("format", "csv or json", format)
        if what not in (None, "patterns", "rules", "instances"):
            raise invalid("what", "patterns, rules or instances", what)
        if what == "rules" and self.miner != "rules":
            raise InputError(f"This is a run of `mine {self.miner}`, so it has no rules.")
        write = self._json_writer(what) if format == "json" else self._csv_writer(what)
        if not isinstance(output, str | Path):
            write(output)
            return
        try:
            with Path(output).expanduser().open("w", encoding="utf-8", newline="") as file:
                write(file)
        except OSError as error:
            raise InputError(f"Cannot write {output}: {error.strerror}.") from None

    def _json_writer(self, what: str | None) -> Callable[[TextIO], None]:
        if what is None:
            content = self.to_dict()
        elif what == "instances":
            content = self._summary() | {what: list(self.instances())}
        else:
            content = self._summary() | {what: [item.to_dict() for item in getattr(self, what)]}
        return lambda file: print(json.dumps(content), file=file)

    def _csv_writer(self, what: str | None) -> Callable[[TextIO], None]:
        what = what or ("rules" if self.miner == "rules" else "patterns")
        rows: Rows[Any] = self.instances() if what == "instances" else getattr(self, what)
        return lambda file: write_csv(rows._columns, rows._rows(), file)

    def _summary(self) -> dict[str, Any]:
        return {
            "run": self.id,
            "dataset": self.dataset,
            "miner": self.miner,
            "complete": self.complete,
            "exact_supports": not self.options.get("decide_only"),
            "matcher": self.matcher,
            "started": self.started.isoformat(timespec="seconds"),
            "options": self.options,
            "seconds": self.seconds,
            "notes": self.notes,
        }

    def _listed(self) -> dict[str, Any]:
        return self._summary() | {"patterns": self._record.patterns, "rules": self._record.rules}

    def __repr__(self) -> str:
        counts = f"{self._record.patterns} patterns, {self._record.rules} rules"
        return f"<run {self.id} on {self.dataset}: {counts}{'' if self.complete else ', partial'}>"


def _pattern_row(pattern: MinedPattern) -> dict[str, Any]:
    sizes = {"edges": len(pattern.edges), "vertices": len(pattern.vertices)}
    return {key: getattr(pattern, key) for key in _PATTERN_COLUMNS} | sizes
