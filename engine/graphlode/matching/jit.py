"""How kernels are compiled and loaded, and telling the user when they are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, ClassVar, TypeVar, cast
from weakref import WeakSet

from graphlode.limits.clock import CLOCK
from graphlode.optional_imports import without
from graphlode.progress import Progress
from graphlode.server.kernel_cache import cache_folder

with without("scipy"):  # numba only checks its version
    import numba
    from numba.core import event
    from numba.core.caching import FunctionCache
    from numba.core.runtime.nrt import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiled on first use, cached on disk, and run without the GIL.

    A kernel allocates nothing, which spares it the reference counting of each array at each call.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """A kernel that may make arrays, for work whose result has no known size."""
    return _compiled(function, inline="always")


def _compiled(function: Function, **options: Any) -> Function:
    dispatcher: Any = numba.njit(nogil=True, **options)(function)
    if dispatcher is not function and (folder := cache_folder()):  # with the JIT off, it is
        # numba reads this setting as a cache is made. The user's own functions keep theirs.
        config: Any = numba.config
        usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            dispatcher._cache = _QuickCache(function, options.get("_nrt", True))  # noqa: SLF001
        finally:
            config.CACHE_DIR = usual
    return cast(Function, dispatcher)


class _QuickCache(FunctionCache):
    """numba imports its whole compiler before it reads the cache, which takes most of the time.

    Compiled code needs only the symbols that it links to. If the cache misses, the compiler
    imports the rest itself.
    """

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        super().__init__(function)  # type: ignore[no-untyped-call]
        self._allocates = allocates

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        if self._allocates:
            import_module("numba.cpython.hashing")  # it has the symbols for dicts and sets
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]


class _ClockStopper(event.Listener):
    """numba compiles in one thread at a time."""

    def on_start(self, event: object) -> None:
        CLOCK.pause()

    def on_end(self, event: object) -> None:
        CLOCK.resume()


event.register("numba:compile", _ClockStopper())  # type: ignore[no-untyped-call]


class _Announcer(event.Listener):
    _told: ClassVar[WeakSet[Progress]] = WeakSet()
    """A run may compile several families of kernels, and says so once."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress

    def on_start(self, event: object) -> None:
        if self._progress not in self._told:
            self._told.add(self._progress)
            later = "Later runs reuse them."
            if not cache_folder():
                later = "To keep them for later runs, set NUMBA_CACHE_DIR to a writable folder."
            self._progress.note(f"Compiling kernels. {later}")

    def on_end(self, event: object) -> None:
        pass


@contextmanager
def announcing(progress: Progress) -> Iterator[None]:
    """Say so if a kernel called in this block is not in the cache."""
    # numba looks for BLAS as it starts, and no kernel uses it.
    with event.install_listener("numba:compile", _Announcer(progress)), without("scipy.linalg"):
        yield
