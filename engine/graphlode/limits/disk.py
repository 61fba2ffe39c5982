"""The free space on the managed server's disk.

Neo4j stops if the disk fills while it commits, and then will not start without a repair. So we
refuse to write well before that.
"""

import shutil
from contextlib import suppress
from pathlib import Path

from graphlode.errors import DatabaseError

_RESERVE = 32 << 20  # more than any one of our batches writes
_NEARLY_FULL = 4 << 20


class Disk:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def free(self) -> int:
        return shutil.disk_usage(self._folder).free

    def require(self, size: float, what: str) -> None:
        """Refuse `what` unless it fits, and leaves Neo4j the room that it needs."""
        # Neo4j logs a commit at once, but its store files grow only at the next checkpoint.
        needed = size + _RESERVE + size_of(self._folder / "data" / "transactions") / 2
        if (free := self.free()) < needed:
            raise DatabaseError(
                f"The disk of {self._folder} is too full: {what} needs about {needed / 1e6:,.0f} "
                f"MB, and {free / 1e6:,.0f} MB are free. What was stored before is safe. Free some "
                "space, and try again."
            )

    def if_full(self) -> str:
        """A sentence to add to a failure's message; or nothing, if the disk is not its cause."""
        with suppress(OSError):
            if self.free() < _NEARLY_FULL:
                return f" The disk of {self._folder} is full: free some space first."
        return ""


def size_of(folder: Path) -> int:
    size = 0
    for path in folder.rglob("*"):
        with suppress(FileNotFoundError):  # Neo4j may remove a log meanwhile
            size += path.stat().st_size
    return size
