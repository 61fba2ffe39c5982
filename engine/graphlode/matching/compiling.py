"""How kernels are compiled, and telling the user when that happens."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

from graphlode.imports import without
from graphlode.progress import Progress

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).resolve().parents[1]
_USED_BY_KERNELS = (_PACKAGE / "matching" / "sequences" / "protocol.py",)


def kernel(function: Function) -> Function:
    """Compiled on first use, cached on disk, and run without the GIL.

    A kernel allocates nothing, which spares it the reference counting of each array at each call.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """A kernel that may make arrays, for work whose result has no known size."""
    return _compiled(function, inline="always")


def _compiled(function: Function, **options: Any) -> Function:
    """numba's cache watches only a kernel's own file, though it inlines what others define.

    So the cache is in a folder that is named for the source of all kernels. numba reads that
    setting as it wraps a function, and the user's own functions must not be affected.
    """
    config: Any = numba.config
    folder, usual = _cache_folder(), config.CACHE_DIR
    config.CACHE_DIR = str(folder or "")
    try:
        return cast(Function, numba.njit(cache=bool(folder), nogil=True, **options)(function))
    finally:
        config.CACHE_DIR = usual


def kernel_files() -> list[Path]:
    """This file, those that import it, and a few more. A kernel may use nothing from any other."""
    return [
        path
        for path in sorted(_PACKAGE.rglob("*.py"))
        if path in _USED_BY_KERNELS or b"graphlode.matching.compiling" in path.read_bytes()
    ]


@cache
def _cache_folder() -> Path | None:
    """The first of the usual places that can be written; None if there is none."""
    source = b"".join(path.read_bytes() for path in kernel_files())
    name = f"kernels-{hashlib.sha256(source).hexdigest()[:16]}"
    config: Any = numba.config
    beside_source = _PACKAGE / "__pycache__"
    for place in config.CACHE_DIR, beside_source, platformdirs.user_cache_path("graphlode"):
        if place and _is_writable(folder := Path(place) / name):
            if place == beside_source:  # elsewhere, they may be those of another installation
                for stale in set(beside_source.glob("kernels-*")) - {folder}:
                    shutil.rmtree(stale, ignore_errors=True)
            return folder
    return None


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return True
    return False


class _Announcer(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress: Progress | None = progress

    def on_start(self, event: object) -> None:
        if self._progress:
            later = "Later runs reuse them."
            if not _cache_folder():
                later = "To keep them for later runs, set NUMBA_CACHE_DIR to a writable folder."
            self._progress.note(f"Compiling kernels. {later}")
            self._progress = None

    def on_end(self, event: object) -> None:
        pass


@contextmanager
def announcing(progress: Progress) -> Iterator[None]:
    """Say so if a kernel called in this block is not in the cache."""
    # numba looks for BLAS as it starts, and no kernel uses it.
    with event.install_listener("numba:compile", _Announcer(progress)), without("scipy.linalg"):
        yield
