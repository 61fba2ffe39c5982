"""Deciding whether a source needs loading, and under which name."""

import json
from collections.abc import Callable
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats.files import content_hash, default_name, read_graph
from graphlode.formats.findings import Finding
from graphlode.formats.graph import GraphData
from graphlode.formats.options import ReadOptions
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets import DatasetRecord, list_datasets
from graphlode.store.loading import new_record, store_graph
from graphlode.store.runs import list_runs
from graphlode.wording import counted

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
        from_here = [record for record in records.values() if record.path == str(path.resolve())]
        if not from_here:
            names = (f"{base}_{number}" if number > 1 else base for number in count(1))
            name = next(name for name in names if name not in records)
            return self.from_path(path, name, False, ReadOptions(), replace_old=False)
        current = content_hash(path)
        old = min(from_here, key=lambda r: (r.content_hash != current, r.name != base))
        if old.content_hash == current:
            return old, ()
        self._progress.note(f"{path} has changed, so it is loaded again.")
        options = ReadOptions(**json.loads(old.read_options or "{}"))
        return self.from_path(path, old.name, old.selection.directed, options, replace_old=True)

    def from_path(
        self, path: Path, name: str, directed: bool, options: ReadOptions, replace_old: bool
    ) -> Loaded:
        chosen = {key: value for key, value in asdict(options).items() if value}
        origin = {
            "path": str(path.resolve()),
            "content_hash": content_hash(path),
            "read_options": json.dumps(chosen, sort_keys=True),
        }
        return self.load(
            lambda: read_graph(path, options, directed), name, directed, replace_old, origin
        )

    def load(
        self,
        read: Callable[[], GraphData],
        name: str,
        directed: bool,
        replace_old: bool,
        origin: dict[str, str] | None = None,
    ) -> Loaded:
        if not name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
            raise InputError(f"A name needs 1 to {_LONGEST_NAME} printable characters: {name!r}.")
        old = list_datasets(self._connection).get(name)
        if old and not replace_old:
            return self._same_or_refuse(old, directed, origin), ()

        graph = read()
        record = replace(new_record(name, graph, directed), **origin or {})  # type: ignore[arg-type]
        if not store_graph(self._connection, record, graph, old, self._progress):
            return self._same_or_refuse(list_datasets(self._connection)[name], directed, origin), ()
        sizes = f"{counted(record.vertices, 'vertex', 'vertices')}, {counted(record.edges, 'edge')}"
        self._progress.note(f"Loaded {name}: {sizes}.")
        for finding in graph.findings:
            self._progress.note(f"  {finding}")
        if old and any(run.dataset == name for run in list_runs(self._connection)):
            self._progress.note("Its earlier runs keep their patterns and rules, not instances.")
        return record, graph.findings

    def _same_or_refuse(
        self, old: DatasetRecord, directed: bool, origin: dict[str, str] | None
    ) -> DatasetRecord:
        held = (old.content_hash, old.read_options, old.selection.directed)
        if origin and held == (origin["content_hash"], origin["read_options"], directed):
            self._progress.note(f"{old.name} is loaded already, and has not changed.")
            return old
        raise InputError(
            f"There is a data set {old.name!r} already, with other content or options. "
            "Pass --replace to replace it, or choose another --name."
        )
