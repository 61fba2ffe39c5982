"""The one place where bytes become lines of text.

Unicode is told from the bytes. Any other encoding is named by --encoding or by an XML declaration,
or else is the usual code page that clearly fits.
"""

import codecs
import io
import re
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats.compression import BYTES_AT_ONCE, first_bytes, unpacked, unpacked_size
from graphlode.formats.load_findings import Findings
from graphlode.formats.read.code_pages import code_page

_WIDE_ENCODINGS = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""")
_END_OF_FILE_MARK = "\x1a"  # old Windows programs write it
_NUL_OR_UNDECODED = re.compile("[\0\ud800-\udfff]")
_COMMENT = re.compile(r"%|#+(\s|$)|#/|```")  # but `#python` is an id
_NAME_IT = "Name its encoding with --encoding, or save the file as UTF-8."
_LONGEST_LINE = 32_000_000
_CHARACTERS_AT_ONCE = 1 << 16


def quoted_words(line: str) -> list[str]:
    """The words of a line, where text in double quotes is one word."""
    if '"' not in line:
        return line.split()
    return [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', line)]


def _check_known(encoding: str, problem: str) -> None:
    try:
        "a".encode(encoding)
    except LookupError:
        raise InputError(problem) from None


class TextFile:
    """A text file in any usual encoding, compressed or not. It can be read more than once."""

    def __init__(self, path: Path, encoding: str | None, findings: Findings) -> None:
        self.path = path
        unpacked_size(path)
        self._encoding = self._find_encoding(encoding, findings)
        _check_known(self._encoding, f"--encoding: {encoding!r} is not a known text encoding.")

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
        """The first characters, from which the format is recognised."""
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
        name = self._encoding.removesuffix("-sig")
        return InputError(f"{self.place(line)}: the text is not valid {name}. {_NAME_IT}")

    def _find_encoding(self, given: str | None, findings: Findings) -> str:
        if declared := None if given else self._declared_encoding():
            return declared
        if b"\0" in first_bytes(self.path):
            from charset_normalizer import from_bytes  # slow to import, and seldom needed

            with unpacked(self.path) as raw:
                best = from_bytes(raw.read(), cp_isolation=_WIDE_ENCODINGS).best()
            return best.encoding if best else given or "utf-8"  # reading then names the NUL's line
        if self._is_utf8():
            return "utf-8-sig"
        if given:
            return given
        with unpacked(self.path) as raw:
            content = b"".join(line for line in raw if not line.isascii())
        as_utf8 = content.decode(errors="replace")
        if 2 * as_utf8.count("\ufffd") <= sum(character > "\x7f" for character in as_utf8):
            return "utf-8-sig"  # with a stray byte, whose line reading will name
        if not (encoding := code_page(content)):
            raise InputError(f"{self.path}: cannot tell which code page it is in. {_NAME_IT}")
        findings.add("guessed_encodings", f"{self.path}, read as {encoding}")
        return encoding

    def _is_utf8(self) -> bool:
        with unpacked(self.path) as raw:
            try:
                deque(codecs.iterdecode(iter(lambda: raw.read(BYTES_AT_ONCE), b""), "utf-8"), 0)
            except UnicodeDecodeError:
                return False
        return True

    def _declared_encoding(self) -> str | None:
        """What an XML file declares. A claim of UTF or ASCII is ignored, as it is often stale."""
        declared = _DECLARED_ENCODING.match(first_bytes(self.path))
        name = declared[1].decode() if declared else "utf-8"
        problem = f"it declares the unknown encoding {name!r}. Name one with --encoding."
        _check_known(name, f"{self.path}: {problem}")
        return None if codecs.lookup(name).name.startswith(("utf", "ascii")) else name
