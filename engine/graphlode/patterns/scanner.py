"""Reading a text piece by piece, with errors that point at their place."""

import re

from graphlode.errors import InputError
from graphlode.wording import printable

_SHOWN_AROUND = 300  # characters


class PlacedError(InputError):
    """A fault in a part of a text, found where the text is not at hand to point at."""

    def __init__(self, problem: str, place: int | None) -> None:
        super().__init__(problem)
        self.place = place


def pointed_error(text: str, place: int, what: str, problem: str) -> InputError:
    """`what` is what the text is, such as "pattern"."""
    start = max(place - _SHOWN_AROUND, 0)
    pointer = " " * len(printable(text[start:place])) + "^"
    stop = "" if problem.endswith((".", "?")) else "."
    return InputError(
        f"In the {what}, at character {place + 1}: {problem}{stop}\n"
        f"  {printable(text[start : place + _SHOWN_AROUND])}\n  {pointer}"
    )


class Scanner:
    """The base of a parser. Each method takes a regular expression, and skips spaces first."""

    _SKIPPED = re.compile(r"\s*")

    def __init__(self, text: str, what: str) -> None:
        self._text = text
        self._what = what
        self._at = 0

    def _place(self) -> int:
        """Skip spaces, and return where the next piece starts."""
        if skipped := self._SKIPPED.match(self._text, self._at):
            self._at = skipped.end()
        return self._at

    def _sees(self, expression: str) -> re.Match[str] | None:
        return re.compile(expression).match(self._text, self._place())

    def _take(self, expression: str) -> str | None:
        if found := self._sees(expression):
            self._at = found.end()
        return found[0] if found else None

    def _expect(self, expression: str, expected: str) -> str:
        if (found := self._take(expression)) is None:
            raise self._error(f"expected {expected}")
        return found

    def _error(self, problem: str, place: int | None = None) -> InputError:
        return pointed_error(self._text, self._at if place is None else place, self._what, problem)
