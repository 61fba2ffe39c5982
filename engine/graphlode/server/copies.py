"""Copies of a stopped server's database: backups, and what a restore or a repair would destroy."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from graphlode.disk import Disk, size_of
from graphlode.errors import DatabaseError, InputError
from graphlode.server.launch import DATABASE, run_admin

_DUMP = f"{DATABASE}.dump"
_PARTS = ("databases", "transactions")
"""The folders of Neo4j's `data` that have a part of each database: its store, and its log."""


def write_backup(folder: Path, jars: list[Path], path: Path) -> None:
    """In the form of `neo4j-admin database dump`. The path gets all of it or nothing."""
    with _scratch(path.parent) as scratch:
        with (scratch / _DUMP).open("wb") as draft:
            cause = run_admin(folder, jars, f"database dump {DATABASE} --to-stdout", stdout=draft)
        if cause:
            raise DatabaseError(
                f"Could not write the backup {path} ({cause}).{Disk(path.parent).if_full()}"
            )
        (scratch / _DUMP).replace(path)


@contextmanager
def unpacked(folder: Path, jars: list[Path], backup: Path) -> Iterator[Path]:
    """A `data` folder with the backup's database, beside the real one, which is not touched."""
    with _scratch(folder) as scratch:
        (scratch / "conf").mkdir()
        (scratch / "conf" / "neo4j.conf").touch()
        with backup.open("rb") as dump:
            cause = run_admin(scratch, jars, f"database load {DATABASE} --from-stdin", stdin=dump)
        if cause:
            raise InputError(
                f"Could not unpack {backup} ({cause}). Nothing was changed.{Disk(folder).if_full()}"
            )
        yield scratch / "data"


def swap_in(folder: Path, data: Path) -> Path:
    """Put the database of `data` in place. Return the folder that the present one has gone to."""
    kept = _new_kept_folder(folder, "before-restore")
    move_database(folder / "data", kept)
    move_database(data, folder / "data")
    return kept


def move_database(source: Path, target: Path) -> None:
    for part in _PARTS:
        if (source / part / DATABASE).exists():
            (target / part).mkdir(parents=True, exist_ok=True)
            (source / part / DATABASE).rename(target / part / DATABASE)


def require_room_for_repair(folder: Path) -> None:
    Disk(folder).require(size_of(_log(folder / "data")), "a repair, with its copy of the log")


def keep_log(folder: Path) -> Path:
    """Copy the transaction log, and return the folder that has the copy."""
    kept = _new_kept_folder(folder, "before-repair")
    if _log(folder / "data").exists():
        shutil.copytree(_log(folder / "data"), _log(kept))
    return kept


def _log(data: Path) -> Path:
    return data / "transactions" / DATABASE


def _new_kept_folder(folder: Path, reason: str) -> Path:
    (folder / "kept").mkdir(exist_ok=True)
    prefix = f"{reason}-{datetime.now():%Y%m%d-%H%M%S}-"
    return Path(tempfile.mkdtemp(prefix=prefix, dir=folder / "kept"))


@contextmanager
def _scratch(within: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix=".graphlode-", dir=within) as name:
        yield Path(name)
