"""Property values, equal and in order exactly where Cypher says so.

>>> table, _ = ValueTable.of(["b", 2.5, True, "a", 2])
>>> table.values
[None, 'a', 'b', True, 2, 2.5]
>>> table.codes_of(2.0), table.span("text")
(range(4, 5), range(1, 3))
"""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Any

import numpy as np

from graphlode.arrays import Array

DATES = ("datetime", "localdatetime", "date")
TEMPORALS = (*DATES, "time", "localtime", "duration")
KINDS = ("unread", "list", "point", *TEMPORALS, "text", "boolean", "number")
"""In the order of Cypher's ORDER BY. Values of two kinds are never equal, and not comparable."""
BLANKS = ("", "NULL", "null", "\\N")
"""Texts that exports write for a missing value. They count as missing, and so does NaN."""

_DATE_TEXT = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?")
_FRACTION = re.compile(r"\.(\d+)")


@dataclass(frozen=True, slots=True)
class Tagged:
    """A date, a time, a duration or a point, as the text that Cypher's `toString` gives."""

    kind: str
    text: str


UNREAD = Tagged("unread", "")
"""Stands for a long text or an embedding, of which only the presence is known."""


def kind_of(value: Any) -> str:
    if isinstance(value, Tagged):
        return value.kind
    if isinstance(value, int | float):
        return "boolean" if isinstance(value, bool) else "number"
    return "text" if isinstance(value, str) else "list"


@cache
def kind_of_type(cypher_type: str) -> str:
    """For what Cypher's `valueType` gives: `localtime` for `LOCAL TIME NOT NULL`."""
    name = cypher_type.removesuffix(" NOT NULL").removeprefix("ZONED ").replace(" ", "").lower()
    renamed = {"string": "text", "integer": "number", "float": "number"}
    return "list" if name.startswith("list") else renamed.get(name, name)


def is_blank(value: Any) -> bool:
    return value is None or value != value or value in BLANKS


def is_date(value: Any) -> bool:
    """Also a text such as 2024-05-17, which sorts as its date does."""
    if isinstance(value, str):
        return bool(_DATE_TEXT.fullmatch(value))
    return kind_of(value) in DATES


def shown(value: Any) -> str:
    """For a sentence or a table."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return value.text if isinstance(value, Tagged) else str(value)


def plain(value: Any) -> Any:
    """As JSON and a Neo4j property can both hold it."""
    is_finite = kind_of(value) == "number" and abs(value) != float("inf")
    return value if is_finite or isinstance(value, str | bool | None) else shown(value)


def instant(value: Tagged) -> tuple[float, int, float, str]:
    """For a date or a time: its seconds and nanoseconds, its offset and its zone."""
    text, _, zone = value.text.partition("[")
    fraction = _FRACTION.search(text)
    day = "" if value.kind in DATES else "1970-01-01T"
    moment = datetime.fromisoformat(day + _FRACTION.sub("", text))
    offset = moment.utcoffset()
    seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    nanoseconds = int(fraction[1].ljust(9, "0")) if fraction else 0
    return seconds, nanoseconds, offset.total_seconds() if offset else 0, zone


def as_number(value: Any) -> float:
    """A date is its seconds since 1970. What has no place on an axis is NaN."""
    if value is None or not (is_date(value) or kind_of(value) == "number"):
        return np.nan
    if isinstance(value, int | float):
        return value
    try:
        return instant(value if isinstance(value, Tagged) else Tagged("datetime", value))[0]
    except ValueError:
        return np.nan


def _order(value: Any) -> Any:
    """The key that sorts values of one kind."""
    if isinstance(value, tuple):
        return [(KINDS.index(kind_of(item)), _order(item)) for item in value]
    if not isinstance(value, Tagged):
        return value
    if value.kind in ("unread", "point", "duration"):
        return value.text
    try:
        return instant(value)
    except ValueError:  # Python has only the years 1 to 9999
        return float("inf" if value.text.startswith("+") else "-inf"), 0, 0, value.text


class ValueTable:
    """The distinct values of a graph, in order. A value's *code* is its index; 0 is missing.

    So comparing two columns of codes compares their values, whichever properties they belong to.
    """

    def __init__(self, values: list[Any], spans: dict[str, range]) -> None:
        self.values = values
        self._spans = spans
        self._starts = np.array([span.start for span in spans.values()])

    @classmethod
    def of(cls, distinct: Sequence[Any]) -> tuple["ValueTable", Array]:
        """The table of some different values, and the code of each."""
        by_kind = defaultdict(list)
        for index, value in enumerate(distinct):
            if not is_blank(value):
                by_kind[kind_of(value)].append(index)
        order: list[int] = []
        spans = {}
        for kind in KINDS:
            indices = by_kind[kind]
            if kind in ("text", "number"):
                indices.sort(key=distinct.__getitem__)
            else:
                indices.sort(key=lambda index: _order(distinct[index]))
            spans[kind] = range(len(order) + 1, len(order) + len(indices) + 1)
            order += indices
        codes = np.zeros(len(distinct), np.int32)
        codes[order] = np.arange(1, len(order) + 1)
        return cls([None, *(distinct[index] for index in order)], spans), codes

    def __getitem__(self, code: int) -> Any:
        return self.values[code]

    def span(self, kind: str) -> range:
        return self._spans[kind]

    def kinds(self, codes: Array) -> Array:
        """For each code, its kind's index in `KINDS`; -1 if it is missing."""
        return np.searchsorted(self._starts, codes, side="right") - 1

    def codes_of(self, value: Any) -> range:
        """Its code. If the graph has no such value, an empty range at the place where it sorts."""
        span, wanted = self._spans[kind_of(value)], _order(value)
        start = bisect_left(self.values, wanted, span.start, span.stop, key=_order)
        return range(start, bisect_right(self.values, wanted, start, span.stop, key=_order))
