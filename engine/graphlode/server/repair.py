"""Repairing a stopped server's transaction log, of which a copy is kept."""

import os
import shutil
import tempfile
from datetime import datetime
from pathlib import Path

from graphlode.limits.disk import Disk, size_of
from graphlode.server.launch import DATABASE

_SHORTEST_REPEAT, _LONGEST_REPEAT = 32, 16 << 20  # bytes


def require_room_for_repair(folder: Path) -> None:
    Disk(folder).require(size_of(_log(folder / "data")), "a repair, with its copy of the log")


def keep_log(folder: Path) -> Path:
    """Copy the transaction log, and return the folder that has the copy."""
    kept = new_kept_folder(folder, "before-repair")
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


def new_kept_folder(folder: Path, reason: str) -> Path:
    (folder / "kept").mkdir(exist_ok=True)
    prefix = f"{reason}-{datetime.now():%Y%m%d-%H%M%S}-"
    return Path(tempfile.mkdtemp(prefix=prefix, dir=folder / "kept"))
