"""Where compiled kernels are kept. Asking does not import numba, which is slow.

numba's cache watches only a kernel's own file, though it inlines what others define. So the cache
is in a folder that is named for the source of all kernels.
"""

import hashlib
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parents[1]
_JIT = PACKAGE / "matching" / "jit.py"
_USED_BY_KERNELS = (_JIT, PACKAGE / "matching" / "sequences" / "protocol.py")
_IMPORT = b"\nfrom graphlode.matching.jit import "


def kernel_files() -> list[Path]:
    """The files that the cache is keyed on. A kernel may use no code or constant of other files."""
    found = {path for path in _USED_BY_KERNELS if path.exists()}
    for folder, subfolders, names in os.walk(PACKAGE):
        subfolders[:] = set(subfolders) - {"__pycache__", "shipped"}
        paths = (Path(folder, name) for name in names if name.endswith(".py"))
        found.update(path for path in paths if _IMPORT in b"\n" + path.read_bytes())
    return sorted(found)


@cache
def cache_folder() -> Path | None:
    """The first of the usual places that can be written; None if there is none."""
    source = b"".join(path.read_bytes() for path in kernel_files())
    name = f"kernels-{hashlib.sha256(source).hexdigest()[:16]}"
    chosen, beside_source = os.environ.get("NUMBA_CACHE_DIR"), PACKAGE / "__pycache__"
    for place in chosen, beside_source, platformdirs.user_cache_path("graphlode"):
        if place and _is_writable(folder := Path(place).absolute() / name):
            if place == beside_source:  # elsewhere, they may be those of another installation
                for stale in set(beside_source.glob("kernels-*")) - {folder}:
                    shutil.rmtree(stale, ignore_errors=True)
            return folder
    return None


def full_mark() -> Path | None:
    """A file that exists once all kernels are in the cache; None if there is no cache."""
    folder = cache_folder()
    return folder / f"full.{sys.implementation.cache_tag}" if folder else None


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return True
    return False
