"""Which data a word means: a path what its files hold now, and a name what is in Neo4j now."""

import os
import shlex
from pathlib import Path

from graphlode.datasets.loader import Loaded, Loader
from graphlode.errors import InputError, unknown
from graphlode.formats.sources import files_of
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.edits import own_work
from graphlode.store.datasets.records import DatasetRecord, list_datasets

NAME_PREFIX = "dataset:"
"""Before a word, it says that this is a name and no path."""


def look_up(connection: Connection, progress: Progress, data: str | os.PathLike[str]) -> Loaded:
    records, path = list_datasets(connection), Path(data).expanduser()
    loader = Loader(connection, progress)
    named = records.get(data) if isinstance(data, str) else None
    if isinstance(data, str) and data.startswith(NAME_PREFIX) and not named:
        if (name := data.removeprefix(NAME_PREFIX)) not in records:
            raise unknown("data set", name, records)
        return records[name], ()
    if named and (not _has_a_graph(path, named) or loader.holds(named, path)):
        return named, ()
    if not str(data) or not path.exists():
        raise unknown("data set, file or folder", str(data), records)
    # A mere copy of these very files can be brought up to date, and then the two agree.
    if named and (named.origin.path != str(path.resolve()) or own_work(connection, named)):
        raise _ambiguous(named, path)
    try:
        return loader.load_again(named, path) if named else loader.on_first_use(path)
    except InputError as error:
        if " --" not in str(error):
            raise
        raise InputError(f"{error} (These are options of `graphlode load`.)") from None


def _has_a_graph(path: Path, named: DatasetRecord) -> bool:
    if named.origin.path == str(path.resolve()):
        return path.exists()
    try:
        return bool(files_of(path, named.read_options))
    except InputError:
        return False


def _ambiguous(named: DatasetRecord, path: Path) -> InputError:
    source = named.origin.path
    if source == str(path.resolve()):
        change = "has appended rows" if named.appends else "may have been edited in Neo4j"
        why = f"the data set {change}"
    else:
        why = f"the data set is from {source or 'elsewhere'}"
    as_path, as_name = (shlex.quote(start + named.name) for start in ("./", NAME_PREFIX))
    return InputError(
        f"{named.name!r} is both a data set and a path here, and they differ: {why}. "
        f"Write {as_path} for the files, or {as_name} for what is in Neo4j."
    )
