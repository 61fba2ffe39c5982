"""The one place where bytes become lines of text."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats.compression import BYTES_AT_ONCE, first_bytes, unpacked, unpacked_size
from graphlode.formats.findings import Findings

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_CODE_PAGES = [*(f"cp{number}" for number in range(1250, 1259)), "cp932", "gbk", "cp949", "big5"]
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""")
_END_OF_FILE_MARK = "\x1a"  # old Windows programs write it
_NUL_OR_UNDECODED = re.compile("[\0\ud800-\udfff]")
_COMMENT = re.compile(r"%|#+(\s|$)|#/|```")  # but `#python` is an id
_LONGEST_LINE = 32_000_000
_CHARACTERS_AT_ONCE = 1 << 16


def quoted_words(line: str) -> list[str]:
    """The words of a line, where text in double quotes is one word."""
    if '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]


class TextFile:
    """A text file in any usual encoding, compressed or not. It can be read more than once."""

    def __init__(self, path: Path, encoding: str | None, findings: Findings) -> None:
        self.path = path
        unpacked_size(path)
        unicode = self._unicode_encoding()
        is_marked = unicode not in (None, "utf-8")
        declared = None if is_marked or encoding else self._declared_encoding()
        self._encoding = declared or unicode or encoding or self._guess_encoding(findings)
        try:
            "a".encode(self._encoding)
        except LookupError:
            raise InputError(f"--encoding: {encoding!r} is not a known text encoding.") from None

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self._blocks())

    def rows(self) -> Iterator[tuple[int, str]]:
        """The trimmed lines that are neither blank nor comments, with their numbers."""
        for number, line in enumerate(map(str.strip, self.lines()), 1):
            if line and not _COMMENT.match(line):
                yield number, line

    def text(self) -> str:
        """All of it, for formats in which one line may hold a whole graph."""
        with self._decoded() as stream:
            text = stream.read()
        self._check(text, 1)
        return text.rstrip().removesuffix(_END_OF_FILE_MARK)

    def start(self) -> str:
        """Enough to tell the format by."""
        with self._decoded() as stream:
            return stream.read(_CHARACTERS_AT_ONCE)

    def place(self, line: int) -> str:
        return f"{self.path}, line {line}"

    @contextmanager
    def _decoded(self) -> Iterator[io.TextIOWrapper]:
        # Bytes that don't decode become lone surrogates, so that their line can be named.
        with unpacked(self.path) as raw:
            try:
                yield io.TextIOWrapper(raw, self._encoding, errors="surrogateescape", newline=None)
            except UnicodeError:
                raise self._wrong_encoding(1) from None

    def _blocks(self) -> Iterator[list[str]]:
        """Whole lines, checked many at a time."""
        with self._decoded() as text:
            first = 1
            try:
                while block := text.read(_CHARACTERS_AT_ONCE):
                    lines = io.StringIO(block).readlines()
                    if not block.endswith("\n"):
                        lines[-1] += text.readline(_LONGEST_LINE + 1)
                    self._check("".join(lines), first)
                    first += len(lines)
                    if len(lines[-1]) > _LONGEST_LINE:
                        raise InputError(
                            f"{self.place(first - 1)}: the line is longer than "
                            f"{_LONGEST_LINE:,} characters, which is the limit."
                        )
                    yield lines[:-1] if lines[-1][0] == _END_OF_FILE_MARK else lines
            except UnicodeError:
                raise self._wrong_encoding(first) from None

    def _check(self, block: str, first: int) -> None:
        if ("\0" in block or not block.isascii()) and (fault := _NUL_OR_UNDECODED.search(block)):
            line = first + block.count("\n", 0, fault.start())
            if fault[0] == "\0":
                raise InputError(f"{self.place(line)}: a NUL byte. Is this a text file?")
            raise self._wrong_encoding(line)

    def _wrong_encoding(self, line: int) -> InputError:
        return InputError(
            f"{self.place(line)}: the text is not valid {self._encoding}. "
            "Name the right encoding with --encoding, or save the file as UTF-8."
        )

    def _unicode_encoding(self) -> str | None:
        with unpacked(self.path) as raw:
            block = raw.read(BYTES_AT_ONCE)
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
                    block = raw.read(BYTES_AT_ONCE)
                decoder.decode(b"", final=True)
            except UnicodeDecodeError:
                return None
            return "utf-8"

    def _declared_encoding(self) -> str | None:
        """That of an XML file. Unicode is told from the bytes, as editors leave the word stale."""
        declared = _DECLARED_ENCODING.match(first_bytes(self.path))
        name = declared[1].decode() if declared else "utf-8"
        try:
            "a".encode(name)
        except LookupError:
            raise InputError(
                f"{self.path}: it declares the unknown encoding {name!r}. Name one with --encoding."
            ) from None
        return None if codecs.lookup(name).name.startswith(("utf", "ascii")) else name

    def _guess_encoding(self, findings: Findings) -> str:
        sample = b""
        with unpacked(self.path) as raw:
            while len(sample) < BYTES_AT_ONCE and (block := raw.read(BYTES_AT_ONCE)):
                cells = re.split(rb'[\r\n\t,;"]', block + raw.readline(BYTES_AT_ONCE))
                words = (
                    [word for word in cell.split(b" ") if not word.isascii()] for cell in cells
                )
                sample += b"".join(b" ".join(some) + b"\n" for some in words if some)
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
