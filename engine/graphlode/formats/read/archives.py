"""Zip and tar files, which are unpacked for a while and read as a folder."""

import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import IO

from graphlode.errors import InputError
from graphlode.formats import compression, registry
from graphlode.formats.load_findings import Findings

_MOST_FILES = 100_000
_FIX = "unpack it first"


def is_workbook(path: Path) -> bool:
    with compression.seekable(path) as file, suppress(zipfile.BadZipFile, NotImplementedError):
        return "xl/workbook.xml" in zipfile.ZipFile(file).namelist()
    return False


@contextmanager
def extracted(archive: Path, findings: Findings) -> Iterator[Path]:
    """A folder with the archive's files. Errors and findings name them as `ARCHIVE/FILE`."""
    with TemporaryDirectory(prefix="graphlode-") as folder:
        try:
            _extract(archive, Path(folder))
            top = list(Path(folder).iterdir())
            yield top[0] if len(top) == 1 else Path(folder)
        except InputError as error:
            raise InputError(str(error).replace(folder, str(archive))) from None
        for finding in findings.listed():
            finding.first = finding.first.replace(folder, str(archive))
            finding.names = [name.replace(folder, str(archive)) for name in finding.names]


def _extract(archive: Path, folder: Path) -> None:
    size = 0
    try:
        with compression.seekable(archive) as file:
            for number, (name, content) in enumerate(_members(file)):
                if number == _MOST_FILES:
                    raise InputError(f"{archive}: over {_MOST_FILES:,} files, which is the limit.")
                parts = PurePosixPath(name.replace("\\", "/").lstrip("/")).parts
                if ".." in parts:
                    raise InputError(f"{archive}: {name!r} would lie outside of the archive.")
                if parts and parts[0] != "__MACOSX":
                    target = folder.joinpath(*parts)
                    _copy(content, target, archive, size)
                    size += compression.unpacked_size(target)  # it may be compressed in its turn
                    compression.check_expansion(archive, size, _FIX)
    except (zipfile.BadZipFile, tarfile.TarError, RuntimeError, UnicodeError) as error:
        raise InputError(
            f"{archive}: cannot read it as an archive ({error}). Is it damaged, or has it a "
            "password?"
        ) from None


def _members(file: IO[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    """The plain files. A link is never made, so nothing outside is read or written."""
    is_zip = file.read(2) == b"PK"
    file.seek(0)
    if is_zip:
        with zipfile.ZipFile(file) as zipped:
            for entry in zipped.infolist():
                if not entry.filename.endswith(("/", "\\")):
                    yield entry.filename, zipped.open(entry)
        return
    with tarfile.open(fileobj=file, mode="r:") as tar:
        for member in tar:
            if member.isfile() and (content := tar.extractfile(member)):
                yield member.name, content


def _copy(content: IO[bytes], target: Path, archive: Path, size_before: int) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("wb") as copy:
        while block := content.read(compression.BYTES_AT_ONCE):
            compression.check_expansion(archive, size_before + copy.tell() + len(block), _FIX)
            copy.write(block)
    is_archive = registry.binary_format(target, compression.first_bytes(target)) is registry.ARCHIVE
    if is_archive and not is_workbook(target):
        raise InputError(f"{archive}: it holds another archive, {target.name}. Unpack it first.")
