"""Writing a file so that a failure never leaves half of it."""

import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TextIO
from uuid import uuid4

from graphlode.errors import InputError

Writer = Callable[[TextIO], None]


def write_file(path: Path, content: bytes | Writer) -> None:
    """All of it or nothing: after a failure, the path holds what it held before."""
    write_files({path: content})


def refuse_to_replace(path: Path, content: bytes, force: bool) -> None:
    """For a file that people edit, or that may be someone's data."""
    if not force and path.is_file() and path.read_bytes() not in (b"", content):
        raise InputError(f"{path} exists, with other content. Pass --force to replace it.")


def write_files(files: Mapping[Path, bytes | Writer]) -> None:
    """None of them takes its place until all are written."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
                _write(path, content)
            else:
                drafts[path] = path.resolve().with_name(f".graphlode-{uuid4().hex[:8]}.part")
                drafts[path].touch(exist_ok=False)
                if path.exists():
                    path.open("ab").close()  # renaming would get past a file's being read-only
                    shutil.copymode(path, drafts[path])
                _write(drafts[path], content)
        for path, draft in drafts.items():
            draft.replace(path.resolve())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):  # it has taken its place, or could not be made
                draft.unlink()


def _write(path: Path, content: bytes | Writer) -> None:
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            content(file)
