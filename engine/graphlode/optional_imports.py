"""Sparing a command the optional imports of its libraries, which take longer than a small run."""

import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager

own_process = False
"""Set by the command line. In someone else's program, the libraries keep all their features."""


@contextmanager
def without(*modules: str) -> Iterator[None]:
    """In this block, any of these modules that is not imported yet seems not to be installed."""
    hidden = [name for name in modules if own_process and name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]


def on_first_use(*submodules: str) -> None:
    """Importing one of these, such as `numpy.testing`, runs it only once a name in it is used."""
    for name in submodules:
        spec = importlib.util.find_spec(name) if own_process and name not in sys.modules else None
        if spec and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            package, _, attribute = name.rpartition(".")
            setattr(sys.modules[package], attribute, module)
