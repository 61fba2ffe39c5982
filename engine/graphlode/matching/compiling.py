"""How kernels are compiled, and telling the user when that happens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from graphlode.imports import without
from graphlode.progress import Progress

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiled on first use, cached on disk, and run without the GIL.

    A kernel allocates nothing, which spares it the reference counting of each array at each call.
    The cache watches only a kernel's own file: after editing what it imports, touch that file too.
    """
    options: dict[str, Any] = {"cache": True, "nogil": True, "_nrt": False, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def allocating_kernel(function: Function) -> Function:
    """A kernel that may make arrays, for work whose result has no known size."""
    return cast(Function, numba.njit(cache=True, nogil=True, inline="always")(function))


class _Announcer(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress: Progress | None = progress

    def on_start(self, event: object) -> None:
        if self._progress:
            self._progress.note("Compiling kernels. Later runs reuse them.")
            self._progress = None

    def on_end(self, event: object) -> None:
        pass


@contextmanager
def announcing(progress: Progress) -> Iterator[None]:
    """Say so if a kernel called in this block is not in the cache."""
    # numba looks for BLAS as it starts, and no kernel uses it.
    with event.install_listener("numba:compile", _Announcer(progress)), without("scipy.linalg"):
        yield
