"""The names and the constants in a typed rule's text, written as in Cypher."""

import re
from typing import Any

from graphlode.patterns.scanning import Scanner
from graphlode.patterns.typed.values import TEMPORALS, Tagged, instant

WORD = r"[^\W\d]\w*"
_STRING = r"'(?:[^'\\]|\\.)*'|" + r'"(?:[^"\\]|\\.)*"'
_NUMBER = r"-?(?:\d+\.\d+|\.\d+|\d+)(?:[eE][-+]?\d+)?(?!\w)|-?Infinity\b"
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "\\": "\\", "'": "'", '"': '"'}
_TAGGED = rf"(?i:{'|'.join([*TEMPORALS, 'point'])})(?=\s*\()"
CONSTANT = rf"['\"\[]|{_NUMBER}|{_TAGGED}|(?i:true|false)\b"
"""How a constant starts."""


def keyword(words: str) -> str:
    """The expression for some words in any case, or for several choices with `|` between."""
    return "(?i:" + words.replace(" ", r"\s+") + r")\b"


class TokenScanner(Scanner):
    def _name(self, expected: str, bare: str = WORD) -> str:
        """A type or a key: bare, in backticks, or in double quotes as patterns have it."""
        if quoted := self._take(r"`(?:[^`]|``)+`"):
            return quoted[1:-1].replace("``", "`")
        return self._string() if self._sees('"') else self._expect(bare, expected)

    def _string(self) -> str:
        self._sees("")
        place, quoted = self._at, self._expect(_STRING, "a text between two quotes")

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

    def _constant(self) -> Any:
        if self._sees("['\"]"):
            return self._string()
        if self._take(r"\["):
            items = [] if self._sees(r"\]") else [self._constant()]
            while self._take(","):
                items.append(self._constant())
            self._expect(r"\]", "a comma, or ] to end the list")
            return tuple(items)
        if truth := self._take(keyword("true|false")):
            return truth.lower() == "true"
        if kind := self._take(_TAGGED):
            return self._tagged(kind.lower())
        place = self._at
        number = self._expect(_NUMBER, "a value, such as 150, 'text', true or date('2024-05-17')")
        if not number.lstrip("-").isdecimal():
            return float(number)
        if len(number) > 20 or not -(2**63) <= int(number) < 2**63:
            raise self._error("Neo4j has no whole number this large", place)
        return int(number)

    def _tagged(self, kind: str) -> Tagged:
        self._expect(r"\(", "(")
        place, value = self._at, Tagged(kind, self._string())
        self._expect(r"\)", ")")
        if kind not in ("duration", "point"):
            try:
                instant(value)
            except ValueError:
                raise self._error(f"this is not a {kind} in ISO 8601 form", place) from None
        return value
