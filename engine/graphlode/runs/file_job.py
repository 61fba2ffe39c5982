"""`--no-database`: a miner's run on a file, with no server started and nothing stored."""

import time
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NoReturn, cast

from graphlode.datasets.file_reader import FileReader
from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.progress import Progress
from graphlode.results.tables import RunResults
from graphlode.runs.job import Job, Options, check_kind
from graphlode.runs.miner import Miner
from graphlode.runs.options import PatternOptions
from graphlode.runs.search import open_and_mine
from graphlode.store.connection import Connection
from graphlode.store.datasets.reader import Reader

_NEED_THE_DATABASE = ("nodes", "relationships", "bins", "cuts", "instances")


def mine_file(miner: Miner, data: str, options: PatternOptions) -> RunResults:
    path, progress = Path(data).expanduser(), Progress()
    if not data or not path.exists():
        raise InputError(f"--no-database needs a file or a folder, and there is none at {data!r}.")
    given = [name for name in _NEED_THE_DATABASE if getattr(options, name) not in (None, 0, "0")]
    if given or options.matcher == "cypher":
        flag = given[0] if given else "matcher cypher"
        raise InputError(f"--{flag} needs the database. Leave out that, or --no-database.")
    began, findings = time.perf_counter(), Findings()
    try:
        reader = FileReader(path, findings)
    except InputError as error:
        if " --" not in str(error):
            raise
        raise InputError(f"{error} (These are options of `graphlode load`.)") from None
    check_kind(reader.dataset, f"`mine {miner.name}`", list(miner.searches))
    progress.note(f"Read {reader.dataset.name}: {reader.dataset.sizes}.")
    for line in findings.as_lines():
        progress.note(f"  {line}")
    options = replace(options, save=False, matcher="memory")
    job = _FileJob(reader, progress, options)
    job.seconds["load"] = round(time.perf_counter() - began, 3)
    return open_and_mine(miner, job, options)


class _NoConnection:
    def until(self, stop: object) -> "_NoConnection":
        return self

    def __getattr__(self, name: str) -> NoReturn:
        raise InputError("This needs the database. Leave out --no-database.")


class _FileJob(Job):
    """Nobody can edit its data, so there is nothing to watch."""

    def __init__(self, reader: FileReader, progress: Progress, options: PatternOptions) -> None:
        connection = cast(Connection, _NoConnection())
        super().__init__(connection, progress, reader.dataset, options, options.directed)
        self._reader = reader

    def open(self, options: Options) -> Options:
        return options

    @property
    def reader(self) -> Reader:
        return self._reader

    def fingerprint(self, keys: Iterable[str] | None, ignored: Iterable[str] | None = None) -> None:
        return None

    def note_edits(self) -> None:
        pass

    def _watching(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return nullcontext()
