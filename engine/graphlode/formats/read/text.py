"""The one place where bytes become lines of text."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, cast

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.sources import check_expansion

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_CODE_PAGES = [*(f"cp{number}" for number in range(1250, 1259)), "cp932", "gbk", "cp949", "big5"]
_GZIP_MARK = b"\x1f\x8b"
_END_OF_FILE_MARK = "\x1a"  # old Windows programs write it
_NUL_OR_UNDECODED = re.compile("[\0\ud800-\udfff]")
_LONGEST_LINE = 32_000_000
_BYTES_AT_ONCE = 1 << 20
_CHARACTERS_AT_ONCE = 1 << 16


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes]]:
    """The bytes of a file, gzipped or not."""
    try:
        with path.open("rb") as file:
            zipped = file.peek(2).startswith(_GZIP_MARK)
            yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if zipped else file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip data is damaged ({error}).") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None


def check_unpacked_size(path: Path) -> None:
    """The size that a gzip file states cannot be trusted, so unpack it and count the bytes."""
    with unpacked(path) as raw:
        while isinstance(raw, gzip.GzipFile) and raw.read(_BYTES_AT_ONCE):
            check_expansion(path, raw.tell())


class TextFile:
    """A text file in any usual encoding, gzipped or not. It can be read more than once."""

    def __init__(self, path: Path, encoding: str | None, findings: Findings) -> None:
        self.path = path
        check_unpacked_size(path)
        self._encoding = self._unicode_encoding() or encoding or self._guess_encoding(findings)
        try:
            "a".encode(self._encoding)
        except LookupError:
            raise InputError(f"--encoding: {encoding!r} is not a known text encoding.") from None

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self._blocks())

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    def _blocks(self) -> Iterator[list[str]]:
        """Whole lines, checked many at a time."""
        with unpacked(self.path) as raw:
            # Bytes that don't decode become lone surrogates, so that their line can be named.
            text = io.TextIOWrapper(raw, self._encoding, errors="surrogateescape", newline=None)
            first = 1
            try:
                while block := text.read(_CHARACTERS_AT_ONCE):
                    lines = io.StringIO(block).readlines()
                    if not block.endswith("\n"):
                        lines[-1] += text.readline(_LONGEST_LINE + 1)
                    self._check(lines, first)
                    first += len(lines)
                    yield lines[:-1] if lines[-1][0] == _END_OF_FILE_MARK else lines
            except UnicodeError:
                raise self._wrong_encoding(first) from None

    def _check(self, lines: list[str], first: int) -> None:
        block = "".join(lines)
        if ("\0" in block or not block.isascii()) and (fault := _NUL_OR_UNDECODED.search(block)):
            line = first + block.count("\n", 0, fault.start())
            if fault[0] == "\0":
                raise InputError(f"{self.place(line)}: a NUL byte. Is this a text file?")
            raise self._wrong_encoding(line)
        if len(lines[-1]) > _LONGEST_LINE:
            raise InputError(
                f"{self.place(first + len(lines) - 1)}: the line is longer than "
                f"{_LONGEST_LINE:,} characters, which is the limit."
            )

    def _wrong_encoding(self, line: int) -> InputError:
        return InputError(
            f"{self.place(line)}: the text is not valid {self._encoding}. "
            "Name the right encoding with --encoding, or save the file as UTF-8."
        )

    def _unicode_encoding(self) -> str | None:
        with unpacked(self.path) as raw:
            block = raw.read(_BYTES_AT_ONCE)
            for mark, encoding in _BYTE_ORDER_MARKS:
                if block.startswith(mark):
                    return encoding
            start = block[:200]  # in UTF-16 with no mark, every other byte of ASCII text is 0
            for zeros, encoding in (start[1::2], "utf-16-le"), (start[::2], "utf-16-be"):
                if zeros.count(0) > len(zeros) / 2:
                    return encoding
            decoder = codecs.getincrementaldecoder("utf-8")()
            try:
                while block:
                    decoder.decode(block)
                    block = raw.read(_BYTES_AT_ONCE)
                decoder.decode(b"", final=True)
            except UnicodeDecodeError:
                return None
            return "utf-8"

    def _guess_encoding(self, findings: Findings) -> str:
        sample = b""
        with unpacked(self.path) as raw:
            while len(sample) < _BYTES_AT_ONCE and (block := raw.read(_BYTES_AT_ONCE)):
                cells = re.split(rb'[\r\n\t,;"]', block + raw.readline(_BYTES_AT_ONCE))
                sample += b"".join(cell + b"\n" for cell in cells if not cell.isascii())
        as_utf8 = sample.decode(errors="replace")
        if 0 < as_utf8.count("\ufffd") <= sum(c > "\x7f" for c in as_utf8) / 2:
            return "utf-8"  # with a stray byte, whose line `lines` will name
        encoding = "cp1252"
        # Lone accents fit many code pages; among those, the Western one is much the likeliest.
        runs = list(map(len, re.findall(rb"[\x80-\xff]+", sample)))
        if sum(run for run in runs if run > 2) > sum(runs) / 4:
            from charset_normalizer import from_bytes  # slow to import, and seldom needed

            best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
            encoding = best.encoding if best else encoding
        findings.add("guessed_encodings", f"{self.path}, read as {encoding}")
        return encoding
