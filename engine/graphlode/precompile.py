"""`python -m graphlode.precompile`: compile all kernels now, so that no run has to.

With a home and a pid, it is the background process of `server/background.py`.
"""

import os
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from graphlode import optional_imports
from graphlode.progress import Progress
from graphlode.server.kernel_cache import PACKAGE, full_mark, kernel_files
from graphlode.server.launch import alive
from graphlode.server.managed import ManagedServer

_SECONDS_BETWEEN_CHECKS = 0.5


def compile_all() -> None:
    """Call every `load_kernels` that there is in the files with kernels."""
    for path in kernel_files():
        if b"\ndef load_kernels(" in path.read_bytes():
            name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
            import_module(name).load_kernels(Progress(visible=False))
    if (mark := full_mark()) and os.environ.get("NUMBA_DISABLE_JIT", "0") == "0":
        mark.touch()


def _in_background(server: ManagedServer, command_pid: int) -> None:
    threading.Thread(target=_exit_with, args=(server, command_pid), daemon=True).start()
    # Commands never wait for this lock: at the lowest priority, we might keep them for long.
    with suppress(Timeout), FileLock(f"{full_mark()}.lock", timeout=0):
        compile_all()


def _exit_with(server: ManagedServer, command_pid: int) -> None:
    """End this process once the command and the server are both gone, however they ended."""
    try:
        with suppress(psutil.NoSuchProcess):
            command = psutil.Process(command_pid)
            while alive(command):
                time.sleep(_SECONDS_BETWEEN_CHECKS)
        while server.status():
            time.sleep(_SECONDS_BETWEEN_CHECKS)
    finally:
        os._exit(0)  # numba renames a file into the cache only when it is whole


if __name__ == "__main__":
    optional_imports.own_process = True
    match sys.argv[1:]:
        case []:
            compile_all()
        case [home, pid] if pid.isdigit():
            _in_background(ManagedServer(Path(home)), int(pid))
        case _:
            sys.exit("Usage: python -m graphlode.precompile")
