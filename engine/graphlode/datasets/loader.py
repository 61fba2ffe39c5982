"""Deciding whether a source needs loading, and under which name."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.graphs.graph_data import GraphData
from graphlode.formats.load_findings import Finding, Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.sources import content_hash, default_name, is_part_of
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.by_id import index_ids
from graphlode.store.datasets.edits import is_as_loaded, mark_additions, own_work
from graphlode.store.datasets.records import DatasetRecord, Origin, list_datasets, set_fingerprint
from graphlode.store.datasets.writer import fingerprint_if_loaded, store_graph
from graphlode.store.results.runs import list_runs
from graphlode.wording import listed

Loaded = tuple[DatasetRecord, tuple[Finding, ...]]

_LONGEST_NAME = 200


class Loader:
    def __init__(self, connection: Connection, progress: Progress) -> None:
        self._connection = connection
        self._progress = progress

    def on_first_use(self, path: Path) -> Loaded:
        """A data set that holds what the files do: loaded if there is none, and nothing lost."""
        records, base = list_datasets(self._connection), default_name(path)
        copies = [one for one in records.values() if one.origin.path == str(path.resolve())]
        copies.sort(key=lambda copy: copy.name != base)
        if same := next((copy for copy in copies if self.holds(copy, path)), None):
            if classes := same.read_options.classes:
                self._progress.note(
                    f"{path} is loaded as {same.name}, with --classes {classes} only."
                )
            return same, ()
        if old := next((copy for copy in copies if not own_work(self._connection, copy)), None):
            return self.load_again(old, path)
        names = (f"{base}_{number}" if number > 1 else base for number in count(1))
        name = next(name for name in names if name not in records)
        if not copies:
            return self.from_path(path, name, None, ReadOptions(), replace_old=False)
        kept = copies[0]
        self._progress.note(
            f"{path} differs from {kept.name}, which stays as you left it in Neo4j. "
            f"The files are loaded as {name}."
        )
        return self.from_path(path, name, kept.selection.directed, kept.read_options, False)

    def load_again(self, old: DatasetRecord, path: Path) -> Loaded:
        self._progress.note(f"{path} has changed, so it is loaded again.")
        return self.from_path(path, old.name, old.selection.directed, old.read_options, True)

    def holds(self, dataset: DatasetRecord, path: Path) -> bool:
        """Whether the data set is what loading the path would give now."""
        options = dataset.read_options
        if not dataset.origin.path or dataset.origin.content_hash != content_hash(path, options):
            return False
        if dataset.fingerprint is None:
            self._progress.note(f"Comparing {dataset.name} with {path}. This is done once.")
            parts = _read_path(path, options, dataset.selection.directed, Findings())
            fingerprint = fingerprint_if_loaded(self._connection, dataset, parts)
            set_fingerprint(self._connection, dataset.mark, fingerprint)
            dataset = replace(dataset, fingerprint=fingerprint)
        return is_as_loaded(self._connection, dataset)

    def from_path(
        self, path: Path, name: str, directed: bool | None, options: ReadOptions, replace_old: bool
    ) -> Loaded:
        if options.nodes_file:  # it must be found again from any folder
            nodes_file = Path(options.nodes_file).expanduser().resolve()
            options = replace(options, nodes_file=str(nodes_file))
        origin = Origin(str(path.resolve()), content_hash(path, options), options.as_json())
        read = partial(_read_path, path, options, directed)
        return self.load(read, name, directed, replace_old, origin)

    def from_objects(
        self,
        given: dict[str, Any],
        name: str,
        directed: bool | None,
        options: ReadOptions,
        replace_old: bool,
    ) -> Loaded:
        """`given` is what `read_objects` takes."""
        from graphlode.formats.graphs.from_tables import build_parts
        from graphlode.formats.read.any_format import read_objects

        read = partial(build_parts, partial(read_objects, given, name, options), options, directed)
        return self.load(read, name, directed, replace_old, Origin(read_options=options.as_json()))

    def load(
        self,
        read: Callable[[Findings], Iterable[GraphData]],
        name: str,
        directed: bool | None,
        replace_old: bool,
        origin: Origin,
    ) -> Loaded:
        """Store what `read` gives, unless the name has that content already."""
        check_name(name)
        old = list_datasets(self._connection).get(name)
        if old and not replace_old:
            return self._same_or_refuse(old, directed, origin), ()

        if old:
            prepare_to_delete(self._connection, self._progress, old)
        findings = Findings()
        record = store_graph(self._connection, name, read(findings), origin, old, self._progress)
        if record is None:
            return self._same_or_refuse(list_datasets(self._connection)[name], directed, origin), ()
        index_ids(self._connection, record)  # so that even the first append is quick
        self._progress.note(f"Loaded {name}: {record.sizes}.")
        for line in findings.as_lines():
            self._progress.note(f"  {line}")
        if old and any(run.dataset == name for run in list_runs(self._connection)):
            self._progress.note("Its earlier runs stay, and are stale.")
        return record, findings.listed()

    def _same_or_refuse(
        self, old: DatasetRecord, directed: bool | None, origin: Origin
    ) -> DatasetRecord:
        same_content = origin.path and old.origin._replace(path=origin.path) == origin
        if not (same_content and directed in (None, old.selection.directed)):
            raise name_taken(old.name)
        if old.appends:
            raise InputError(
                f"{old.name} was loaded from these files, and rows have been appended since. "
                "Pass --replace to lose them, or choose another name."
            )
        if not self.holds(old, Path(origin.path or "")):
            raise InputError(
                f"{old.name} was loaded from these files, and has been edited in Neo4j since. "
                "Pass --replace to lose the edits, or choose another name."
            )
        self._progress.note(f"{old.name} is loaded already, and has not changed.")
        return old


def _read_path(
    path: Path, options: ReadOptions, directed: bool | None, findings: Findings
) -> Iterable[GraphData]:
    from graphlode.formats.read.any_format import read_graph  # an unchanged path needs no reader

    return read_graph(path, options, directed, findings)


def prepare_to_delete(connection: Connection, progress: Progress, dataset: DatasetRecord) -> None:
    """Say what of the user's will go with the data set, and see to it that it does."""
    if lost := own_work(connection, dataset):
        progress.note(f"With the stored {dataset.name} will go: {listed(lost)}.")
        mark_additions(connection, dataset)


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
