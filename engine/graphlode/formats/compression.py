"""Compressed files, and the limit on what a file may expand to."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from graphlode.errors import InputError

BYTES_AT_ONCE = 1 << 20
_ALWAYS_UNPACKED = 250_000_000
_MOST_EXPANSION = 200
_ENDINGS = (".gz", ".bz2", ".xz")
# Each kind of compression: how its files start, and how to open one.
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
DAMAGED = (EOFError, zlib.error, lzma.LZMAError, OSError)
"""What unpacking raises for damaged data. For gzip and bzip2 it is an OSError with no number."""


def without_compression(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in _ENDINGS else path


def ending(path: Path) -> str:
    return without_compression(path).suffix.lower()


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """The bytes of a file, compressed or not."""
    kind = None
    try:
        with path.open("rb") as file:
            start = file.peek(10)
            fitting = (name for name, (mark, _) in _COMPRESSIONS.items() if re.match(mark, start))
            kind = next(fitting, None)
            yield _COMPRESSIONS[kind][1](file) if kind else file
    except DAMAGED as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: {error.strerror}.") from None
        raise InputError(f"{path}: the {kind or 'packed'} data is damaged ({error}).") from None


@contextmanager
def seekable(path: Path) -> Iterator[IO[bytes]]:
    """The same, for a reader that jumps about in the file."""
    unpacked_size(path)
    with unpacked(path) as raw:
        yield raw if isinstance(raw, io.BufferedReader) else io.BytesIO(raw.read())


def first_bytes(path: Path) -> bytes:
    with unpacked(path) as raw:
        return raw.read(4096)


def unpacked_size(path: Path) -> int:
    """The size that a file states cannot be trusted, so unpack it and count, up to the limit."""
    with unpacked(path) as raw:
        if isinstance(raw, io.BufferedReader):
            return path.stat().st_size
        while raw.read(BYTES_AT_ONCE):
            check_expansion(path, raw.tell())
        return raw.tell()


def check_expansion(path: Path, size: int, fix: str = "load it as uncompressed text") -> None:
    """Refuse a small file that would fill the memory. `size` is what it expands to, in bytes."""
    if size > _ALWAYS_UNPACKED and size > _MOST_EXPANSION * path.stat().st_size:
        raise InputError(
            f"{path}: it expands to over {_ALWAYS_UNPACKED // 10**6:,} MB and over "
            f"{_MOST_EXPANSION} times its size, which is the limit. If that is right, {fix}."
        )
