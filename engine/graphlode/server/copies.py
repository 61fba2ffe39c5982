"""A stopped server's files: backing them up, restoring and repairing them, and keeping copies."""

import os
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
_SHORTEST_REPEAT, _LONGEST_REPEAT = 32, 16 << 20  # bytes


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


def cut_repeated_end(folder: Path) -> None:
    """If the newest log file ends with the same bytes twice, remove the second copy.

    When Neo4j shuts down after a commit that half fitted on the disk, it writes that half again.
    It may later read those bytes as a huge length and run out of memory, and then it cuts nothing.
    A sound log never ends so, since each commit ends with its own number and checksum.
    """
    if files := list(_log(folder / "data").glob("neostore.transaction.db.*[0-9]")):
        with max(files, key=lambda path: int(path.suffix[1:])).open("r+b") as file:
            file.seek(max(file.seek(0, os.SEEK_END) - 2 * _LONGEST_REPEAT, 0))
            repeated = _repeated_end(file.read())
            file.truncate(file.tell() - repeated)


def _repeated_end(data: bytes) -> int:
    """The greatest n for which the last n bytes equal the n before them; 0 if it is very small."""
    last = data[-_SHORTEST_REPEAT:]
    at = data.find(last, max(len(data) // 2 - len(last), 0))
    while (size := len(data) - at - len(last)) >= _SHORTEST_REPEAT:
        if data.endswith(memoryview(data)[-size:], 0, -size):
            return size
        at = data.find(last, at + 1)
    return 0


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
