"""Compiling the kernels in another process, from when a command starts the managed server.

That process never outlives the server: `server stop` ends it, and it watches the server itself.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from graphlode import optional_imports
from graphlode.progress import Progress
from graphlode.server import launch
from graphlode.server.kernel_cache import full_mark

_MODULE = "graphlode.precompile"
_LOWEST_PRIORITY = getattr(psutil, "IDLE_PRIORITY_CLASS", 19)  # the name is there on Windows


@contextmanager
def compiling(home: Path, progress: Progress) -> Iterator[None]:
    """For the block that starts the server. The process goes on after it, unless it fails."""
    if _is_wanted():
        with suppress(OSError, psutil.Error):  # then runs compile what they need
            _spawn(home)
            progress.note("Compiling kernels in the background, once.")
    try:
        yield
    except BaseException:
        end(home)
        raise


def end(home: Path) -> None:
    """As for the server, the pid file counts only if the command line agrees."""
    with suppress(OSError, ValueError, OverflowError, psutil.Error):
        process = psutil.Process(int(_pid_file(home).read_text()))
        if {_MODULE, str(home)} <= set(process.cmdline()):
            launch.end(home, process, kill=True)
    with suppress(OSError):
        _pid_file(home).unlink()


def _is_wanted() -> bool:
    """Someone else's program gets no process that it did not ask for."""
    if not optional_imports.own_process or os.environ.get("GRAPHLODE_PRECOMPILE") == "0":
        return False
    return (mark := full_mark()) is not None and not mark.exists()


def _spawn(home: Path) -> None:
    end(home)  # one that is left from a start that was killed
    command = [sys.executable, "-P", "-m", _MODULE, str(home), str(os.getpid())]
    process = launch.detached(command, home / "precompile.log")
    _pid_file(home).write_text(str(process.pid))
    process.nice(_LOWEST_PRIORITY)
    # Linux may share the cores among sessions first, and the process is in one of its own.
    with suppress(OSError), Path(f"/proc/{process.pid}/autogroup").open("r+") as session:
        session.write(str(_LOWEST_PRIORITY))


def _pid_file(home: Path) -> Path:
    return home / "precompile.pid"
