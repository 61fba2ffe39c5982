"""Writing a file so that a failure never leaves half of it."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import TextIO
from uuid import uuid4

from graphlode.errors import InputError

Writer = Callable[[TextIO], None]


def write_file(path: Path, content: bytes | Writer) -> None:
    """All of it or nothing: after a failure, the path holds what it held before."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            _write(path, content)
        else:
            _replace(path.resolve(), content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _replace(path: Path, content: bytes | Writer) -> None:
    draft = path.with_name(f".graphlode-{uuid4().hex[:8]}.part")
    try:
        draft.touch(exist_ok=False)
        if path.exists():
            path.open("ab").close()  # renaming would get past a file's being read-only
            shutil.copymode(path, draft)
        _write(draft, content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _write(path: Path, content: bytes | Writer) -> None:
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            content(file)
