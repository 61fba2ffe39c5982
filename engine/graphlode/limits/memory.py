"""How much more memory the system will let this process have."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_OWN_GROUPS = Path("/proc/self/cgroup")
_ALL_GROUPS = Path("/sys/fs/cgroup")


def container_room() -> float:
    """Under the tightest limit of our control group and of those above it. psutil sees the host."""
    room = math.inf
    for group, limit_file, used_key in _groups():
        with suppress(OSError, ValueError):  # not visible from here, or the limit is "max"
            used = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
            room = min(room, int((group / limit_file).read_text()) - int(used.get(used_key, 0)))
    return room


def _groups() -> Iterator[tuple[Path, str, str]]:
    """Each folder, its file with the limit, and its key for memory that cannot be given back."""
    try:
        lines = _OWN_GROUPS.read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        own = Path(path.lstrip("/"))
        for group in own, *own.parents:
            if not controllers:  # version 2
                yield _ALL_GROUPS / group, "memory.max", "anon"
            elif "memory" in controllers.split(","):
                yield _ALL_GROUPS / "memory" / group, "memory.limit_in_bytes", "total_rss"


def ulimit_room(process: psutil.Process) -> float:
    """Under `ulimit -v` and `ulimit -d`, which count address space, whether it is used or not."""
    room = math.inf
    if sys.platform == "linux":  # others have no such limits, or do not enforce them
        for kind, field in (psutil.RLIMIT_AS, "vms"), (psutil.RLIMIT_DATA, "data"):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                room = min(room, limit - getattr(process.memory_info(), field))
    return room
