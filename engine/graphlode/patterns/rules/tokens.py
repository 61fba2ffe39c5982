"""The names and the constants in a typed rule's text, written as in Cypher."""

import math
import re

from graphlode.patterns.scanner import Scanner

WORD = r"[^\W\d]\w*"
STRING = r"'(?:[^'\\]|\\.)*'|" + r'"(?:[^"\\]|\\.)*"'
NUMBER = (
    r"0[xX][0-9a-fA-F]+\b|0o[0-7]+\b|(?:Infinity|Inf|NaN)\b"
    r"|(?:[0-9][0-9_]*\.[0-9]+|\.[0-9]+|[0-9][0-9_]*)(?:[eE][-+]?[0-9]+)?(?!\w)"
)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "\\": "\\", "'": "'", '"': '"'}


def keyword(words: str) -> str:
    """The expression for some words in any case, or for several choices with `|` between."""
    return "(?i:" + words.replace(" ", r"\s+") + r")\b"


def in_capitals(words: str) -> str:
    """Keywords as the tree has them, with single spaces between."""
    return " ".join(words.upper().split())


class TokenScanner(Scanner):
    _SKIPPED = re.compile(r"(?:\s+|//[^\n]*|/\*.*?\*/)*", re.DOTALL)

    def _keyword(self, words: str) -> str:
        """Take a `keyword`, and return it in capitals; or "" if it is not next."""
        return in_capitals(self._take(keyword(words)) or "")

    def _name(self, expected: str, bare: str = WORD) -> str:
        """A type or a key: bare, in backticks, or in double quotes as patterns have it."""
        if quoted := self._take(r"`(?:[^`]|``)+`"):
            return quoted[1:-1].replace("``", "`")
        return self._string() if self._sees('"') else self._expect(bare, expected)

    def _string(self) -> str:
        place, quoted = self._place(), self._expect(STRING, "a text between two quotes")

        def unescaped(escape: re.Match[str]) -> str:
            if len(escape[1]) > 1:
                return chr(int(escape[1][1:], 16))
            if escape[1] not in _ESCAPES:
                raise self._error("write a backslash in quotes as \\\\", place + 1 + escape.start())
            return _ESCAPES[escape[1]]

        text = re.sub(r"\\(u[0-9a-fA-F]{4}|.)", unescaped, quoted[1:-1])
        try:  # two escapes may be the halves of one character
            return text.encode("utf-16", "surrogatepass").decode("utf-16")
        except UnicodeDecodeError:
            raise self._error("this text holds half of a character", place) from None

    def _number(self, sign: int) -> float:
        place, text = self._place(), self._expect(NUMBER, "a number").replace("_", "")
        if not re.fullmatch(r"0[xXo].*|[0-9]+", text):
            if math.isinf(value := float(text)) and text[0] != "I":
                raise self._error("Neo4j has no number this large", place)
            return sign * value
        whole = sign * int(text[:30], 10 if text.isdecimal() else 0)
        if not -(2**63) <= whole < 2**63:
            raise self._error("Neo4j has no whole number this large", place)
        return whole
