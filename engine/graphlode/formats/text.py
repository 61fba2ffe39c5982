"""The one place where bytes become lines of text."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast

from graphlode.errors import InputError
from graphlode.formats.findings import Findings

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_CODE_PAGES = [*(f"cp{number}" for number in range(1250, 1259)), "cp932", "gbk", "cp949", "big5"]
_GZIP_MARK = b"\x1f\x8b"
_END_OF_FILE_MARK = "\x1a"  # old Windows programs write it
_BLOCK = 1 << 20


class TextFile:
    """A text file in any usual encoding, gzipped or not. It can be read more than once."""

    def __init__(self, path: Path, encoding: str | None, findings: Findings) -> None:
        self.path = path
        self._encoding = self._unicode_encoding() or encoding or self._guess_encoding(findings)
        try:
            codecs.lookup(self._encoding)
        except LookupError:
            raise InputError(f"--encoding: {encoding!r} is not a known text encoding.") from None

    def lines(self) -> Iterator[str]:
        with self._bytes() as raw:
            # Bytes that don't decode become lone surrogates, so that their line can be named.
            text = io.TextIOWrapper(raw, self._encoding, errors="surrogateescape", newline=None)
            number = 0
            try:
                for number, line in enumerate(text, 1):
                    if "\0" in line:
                        raise InputError(f"{self.place(number)}: a NUL byte. Is this a text file?")
                    if not line.isascii():
                        line.encode()
                    if line[0] != _END_OF_FILE_MARK:
                        yield line
            except UnicodeError:
                raise InputError(
                    f"{self.place(number or 1)}: the text is not valid {self._encoding}. "
                    "Name the right encoding with --encoding, or save the file as UTF-8."
                ) from None

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    @contextmanager
    def _bytes(self) -> Iterator[IO[bytes]]:
        try:
            with self.path.open("rb") as file:
                zipped = file.peek(2).startswith(_GZIP_MARK)
                yield cast(IO[bytes], gzip.GzipFile(fileobj=file)) if zipped else file
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{self.path}: the gzip data is damaged ({error}).") from None
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}.") from None

    def _unicode_encoding(self) -> str | None:
        with self._bytes() as raw:
            block = raw.read(_BLOCK)
            for mark, encoding in _MARKS:
                if block.startswith(mark):
                    return encoding
            start = block[:200]
            for zeros, encoding in (start[1::2], "utf-16-le"), (start[::2], "utf-16-be"):
                if zeros.count(0) > len(zeros) / 2:
                    return encoding
            decoder = codecs.getincrementaldecoder("utf-8")()
            try:
                while block:
                    decoder.decode(block)
                    block = raw.read(_BLOCK)
                decoder.decode(b"", final=True)
            except UnicodeDecodeError:
                return None
            return "utf-8"

    def _guess_encoding(self, findings: Findings) -> str:
        from charset_normalizer import from_bytes  # slow to import, and seldom needed

        with self._bytes() as raw:
            sample = b"".join(line for line in raw.readlines(8 * _BLOCK) if not line.isascii())
        as_utf8 = sample.decode(errors="replace")
        if 0 < as_utf8.count("\ufffd") <= sum(c > "\x7f" for c in as_utf8) / 2:
            return "utf-8"  # with a stray byte, whose line `lines` will name
        # A few accents fit many code pages; among those, the Western one is much the likeliest.
        accents = sum(byte > 127 for byte in sample) < len(sample) / 4
        best = None if accents else from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        encoding = best.encoding if best else "cp1252"
        findings.add("guessed_encodings", f"{self.path}, read as {encoding}")
        return encoding
