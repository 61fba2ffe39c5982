"""Deciding whether a source needs loading, and under which name."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.build.graph import GraphData
from graphlode.formats.findings import Finding, Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.sources import content_hash, default_name, is_part_of
from graphlode.formats.tables.table import Tables
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.loading import store_graph
from graphlode.store.datasets.records import DatasetRecord, Origin, list_datasets
from graphlode.store.results.runs import list_runs

Loaded = tuple[DatasetRecord, tuple[Finding, ...]]

_LONGEST_NAME = 200


class Loader:
    def __init__(self, connection: Connection, progress: Progress) -> None:
        self._connection = connection
        self._progress = progress

    def on_first_use(self, path: Path) -> Loaded:
        """The data set that a path stands for: loaded if it is new, and again if it changed."""
        records = list_datasets(self._connection)
        base = default_name(path)
        from_here = [
            record for record in records.values() if record.origin.path == str(path.resolve())
        ]
        if not from_here:
            names = (f"{base}_{number}" if number > 1 else base for number in count(1))
            name = next(name for name in names if name not in records)
            return self.from_path(path, name, None, ReadOptions(), replace_old=False)
        fresh = [
            r for r in from_here if r.origin.content_hash == content_hash(path, r.read_options)
        ]
        old = min(fresh or from_here, key=lambda record: record.name != base)
        if fresh:
            if classes := old.read_options.classes:
                self._progress.note(
                    f"{path} is loaded as {old.name}, with --classes {classes} only."
                )
            return old, ()
        self._progress.note(f"{path} has changed, so it is loaded again.")
        directed = old.selection.directed
        return self.from_path(path, old.name, directed, old.read_options, replace_old=True)

    def from_path(
        self, path: Path, name: str, directed: bool | None, options: ReadOptions, replace_old: bool
    ) -> Loaded:
        if options.nodes_file:  # it must be found again from any folder
            options = replace(
                options, nodes_file=str(Path(options.nodes_file).expanduser().resolve())
            )
        origin = Origin(str(path.resolve()), content_hash(path, options), options.as_json())

        def read(findings: Findings) -> Iterable[GraphData]:
            from graphlode.formats.read.files import read_graph  # an unchanged path needs no reader

            return read_graph(path, options, directed, findings)

        return self._load(read, name, directed, replace_old, origin)

    def from_objects(
        self,
        given: dict[str, Any],
        name: str,
        directed: bool | None,
        options: ReadOptions,
        replace_old: bool,
    ) -> Loaded:
        """`given`: another library's `graph`; or DataFrames, as `edges`, `nodes` and `graphs`."""
        from graphlode.formats.read.objects import frame_table, object_tables

        def tables(_: Findings) -> list[Tables]:
            if "graph" in given:
                return [object_tables(given["graph"], name)]
            made = {
                role: frame_table(frame, role, keyed=role == "nodes" and not options.id_column)
                for role, frame in given.items()
                if frame is not None
            }
            return [Tables(made.get("nodes"), made["edges"], made.get("graphs"))]

        return self.from_tables(tables, name, directed, options, replace_old, Origin())

    def from_tables(
        self,
        tables: Callable[[Findings], list[Tables]],
        name: str,
        directed: bool | None,
        options: ReadOptions,
        replace_old: bool,
        origin: Origin,
    ) -> Loaded:
        from graphlode.formats.build.building import build_parts

        read = partial(build_parts, tables, options, directed)
        return self._load(read, name, directed, replace_old, origin)

    def _load(
        self,
        read: Callable[[Findings], Iterable[GraphData]],
        name: str,
        directed: bool | None,
        replace_old: bool,
        origin: Origin,
    ) -> Loaded:
        check_name(name)
        old = list_datasets(self._connection).get(name)
        if old and not replace_old:
            return self._same_or_refuse(old, directed, origin), ()

        findings = Findings()
        record = store_graph(self._connection, name, read(findings), origin, old, self._progress)
        if record is None:
            return self._same_or_refuse(list_datasets(self._connection)[name], directed, origin), ()
        self._progress.note(f"Loaded {name}: {record.sizes}.")
        for finding in findings.listed():
            self._progress.note(f"  {finding}")
        if old and any(run.dataset == name for run in list_runs(self._connection)):
            self._progress.note("Its earlier runs keep their patterns and rules, not instances.")
        return record, findings.listed()

    def _same_or_refuse(
        self, old: DatasetRecord, directed: bool | None, origin: Origin
    ) -> DatasetRecord:
        same_content = origin.path and old.origin._replace(path=origin.path) == origin
        if same_content and directed in (None, old.selection.directed):
            self._progress.note(f"{old.name} is loaded already, and has not changed.")
            return old
        raise name_taken(old.name)


def check_not_a_source(connection: Connection, path: Path, typed: str | Path) -> None:
    for dataset in list_datasets(connection).values():
        source = dataset.origin.path
        if source and is_part_of(path, Path(source), dataset.read_options):
            raise InputError(f"{typed} is the source of {dataset.name}. Choose another place.")


def check_name(name: str) -> None:
    if not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(f"A name needs 1 to {_LONGEST_NAME} printable characters: {name!r}.")
    if re.fullmatch(r"run-[0-9a-f]{8}", name):
        raise InputError(f"{name!r} looks like the id of a run. Choose another name.")


def name_taken(name: str) -> InputError:
    return InputError(
        f"There is a data set {name!r} already, with other content or options. "
        "Pass --replace to replace it, or choose another name."
    )
