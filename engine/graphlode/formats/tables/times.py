"""Times as people write them, and lengths of time."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphlode.errors import InputError
from graphlode.options import invalid

PlaceOfRow = Callable[[int], str]
"""Where a row is, for a message."""

_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?")
_DIGIT_DATES = (  # 20240131, perhaps with a time of day; and a year alone
    re.compile(r"(19|20)[0-9]{2}(0[1-9]|1[0-2])[0-3][0-9]([0-9]{4}|[0-9]{6})?"),
    re.compile(r"(1[5-9]|20)[0-9]{2}"),
)
_EXCEL_DAYS, _EXCEL_DAY_OF_1970 = range(18_264, 54_789), 25_569  # the years 1950 to 2049
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-./])([0-9]{1,2})\2([0-9]{4}|[0-9]{2})\b,?(.*)")
_HAS_YEAR = re.compile(r"\b[0-9]{4}\b|[0-9]{1,2}[- ][A-Za-z]{3,}[- ][0-9]{2}\b")
_ZONE = re.compile(r"(?<=:[0-9]{2})(\.[0-9]+)? ?(?P<zone>(Z|UTC|GMT|[-+][0-9]{2}:?[0-9]{2}).*)$")
SECOND, DAY = 10**6, 86_400 * 10**6
_UNITS = {
    ("s", "sec", "second"): SECOND,
    ("m", "min", "minute"): 60 * SECOND,
    ("h", "hr", "hour"): 3_600 * SECOND,
    ("d", "day"): DAY,
    ("w", "wk", "week"): 7 * DAY,
}
_LONGEST = 2**58  # a date plus a length must fit in 64 bits
_MONTHS = {("mo", "month"): 1, ("y", "yr", "year"): 12}
_ASK_FOR_ORDER = "Pass --time-format day-first or month-first."


class Length(NamedTuple):
    amount: float
    unit: str
    """`us` or `M`, as in numpy; or "" for the unit of times that are plain numbers."""


def read_length(name: str, typed: object) -> Length:
    parts = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) *([a-z]*)", str(typed).strip().lower())
    if parts and (amount := float(parts[1])):
        if not parts[2]:
            return Length(amount, "")
        for unit, sizes in ("us", _UNITS), ("M", _MONTHS):
            for words, size in sizes.items():
                whole = round(amount * size)
                fits = 0 < whole < _LONGEST and abs(whole - amount * size) < 1e-3
                if fits and (parts[2] in words or parts[2].removesuffix("s") in words[1:]):
                    return Length(whole, unit)
    raise invalid(name, "a length such as 30s, 10min, 1h, 1d, 2w or 1mo, or a plain number", typed)


def are_numbers(texts: Sequence[str]) -> bool:
    return all(map(_NUMBER.fullmatch, set(texts)))


def read_numbers(texts: Sequence[str], place: PlaceOfRow) -> NDArray[np.float64]:
    for text in dict.fromkeys(texts):
        if not _NUMBER.fullmatch(text):
            raise InputError(
                f"{place(texts.index(text))}: {text[:40]!r} is not a number. "
                "For dates, give --step and --window a unit, as in 1d."
            )
    return np.array(list(map(_number, texts)))


def _number(text: str) -> float:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else np.nan


def read_dates(texts: Sequence[str], form: str | None, place: PlaceOfRow) -> NDArray[np.int64]:
    """Microseconds since 1970 in the data's local time; or in UTC, if its offsets differ."""
    code = {text: index for index, text in enumerate(dict.fromkeys(texts))}
    codes, distinct = np.fromiter(map(code.__getitem__, texts), np.int64), list(code)

    def first_place(index: int) -> str:
        return place(texts.index(distinct[index]))

    if form in ("epoch", "excel"):
        numbers = np.array([_number(text) for text in distinct])
        dates = _from_epoch(numbers) if form == "epoch" else _from_days(numbers)
    elif form not in (None, "day-first", "month-first"):
        dates = _in_format(distinct, form or "")
    elif are_numbers(distinct) and not any(all(map(f.fullmatch, distinct)) for f in _DIGIT_DATES):
        numbers = read_numbers(distinct, first_place)
        if ((numbers >= _EXCEL_DAYS.start) & (numbers < _EXCEL_DAYS.stop)).all():
            raise InputError(
                f"{first_place(0)}: is {distinct[0]} a spreadsheet's date, or a number of seconds? "
                "Pass --time-format excel or epoch."
            )
        dates = _from_epoch(numbers)
    else:
        dates = _in_any_format(_year_first(_without_common_offset(distinct), form, first_place))
    if (unread := np.isnat(dates)).any():
        index = int(unread.argmax())
        raise InputError(
            f"{first_place(index)}: cannot read {distinct[index][:60]!r} as a time. If the whole "
            "column is like that, describe it with --time-format, as in '%d.%m.%Y %H:%M'."
        )
    return dates.astype(np.int64)[codes]


def last_moment(text: str, first: int) -> int:
    """The last microsecond of the year, month or day that starts at `first`; else `first`."""
    if re.fullmatch(r"(1[5-9]|20)[0-9]{2}(-[0-9]{2})?", text):
        return int((np.datetime64(text) + 1).astype("datetime64[us]").astype(np.int64)) - 1
    is_day = ":" not in text and (not _NUMBER.fullmatch(text) or len(text) == len("20240131"))
    return first + DAY - 1 if is_day else first


def as_text(cell: Any) -> str:
    if hasattr(cell, "to_native"):  # as the driver gives it
        cell = cell.to_native()
    return cell.isoformat() if isinstance(cell, date) else str(cell)


def as_datetimes(microseconds: Any) -> list[datetime]:
    return list(np.asarray(microseconds, np.int64).astype("datetime64[us]").tolist())


def _parsed(texts: Sequence[str], form: str) -> NDArray[np.datetime64]:
    import pandas as pd  # slow to import, and only dates need it

    dates = pd.to_datetime(pd.Index(list(texts)), format=form, errors="coerce", utc=True)
    return dates.tz_localize(None).as_unit("us").to_numpy(copy=True)


def _in_format(texts: list[str], form: str) -> NDArray[np.datetime64]:
    with suppress(ValueError):
        if "%" in form:
            return _parsed(texts, form)
    raise invalid("time_format", "day-first, month-first, epoch, excel or as in %d.%m.%Y", form)


def _from_days(days: NDArray[np.float64]) -> NDArray[np.datetime64]:
    """To the second, since 10:00 is saved as 0.4166666667 or a little less."""
    return _from_microseconds(np.round((days - _EXCEL_DAY_OF_1970) * 86_400) * SECOND)


def _from_epoch(numbers: NDArray[np.float64]) -> NDArray[np.datetime64]:
    """Seconds; or milli-, micro- or nanoseconds, where seconds would be past the year 5000."""
    per_unit, usual = float(SECOND), np.median(np.nan_to_num(np.abs(numbers)))
    while usual * per_unit > 1e17:
        per_unit /= 1000
    return _from_microseconds(numbers * per_unit)


def _from_microseconds(scaled: NDArray[np.float64]) -> NDArray[np.datetime64]:
    storable = (scaled > -6e16) & (scaled < 2.5e17)  # the years 1 to 9999
    dates = np.round(np.where(storable, scaled, 0)).astype(np.int64).astype("datetime64[us]")
    return np.where(storable, dates, np.datetime64("NaT", "us"))


def _without_common_offset(texts: list[str]) -> list[str]:
    """Drop a UTC offset that all the times have, so that days begin at local midnight."""
    zones = {found["zone"] if (found := _ZONE.search(text)) else "" for text in texts}
    return [text.removesuffix(*zones).strip() for text in texts] if len(zones) == 1 else texts


def _year_first(texts: list[str], order: str | None, place: PlaceOfRow) -> list[str]:
    """Rewrite 31/01/2024 and 1/31/24, all in the same order of day and month."""
    found = {at: parts for at, text in enumerate(texts) if (parts := _YEAR_LAST.fullmatch(text))}
    evidence = {
        shown: at
        for shown, group in (("day-first", 1), ("month-first", 3))
        for at in reversed(found)
        if int(found[at][group]) > 12
    }
    if order is None and len(evidence) > 1:
        one, other = sorted(evidence.values())
        raise InputError(
            f"{place(other)}: {texts[other]!r} and {texts[one]!r} have the day in different places."
        )
    order = order or next(iter(evidence), None)
    rewritten = list(texts)
    for at, parts in found.items():
        day, month, year = int(parts[1]), int(parts[3]), int(parts[4])
        if order is None and day != month:
            raise InputError(f"{place(at)}: is the day of {texts[at]!r} first? {_ASK_FOR_ORDER}")
        if order == "month-first":
            day, month = month, day
        year += 0 if len(parts[4]) == 4 else 1900 if year > 68 else 2000  # as strptime does
        rewritten[at] = f"{year:04}-{month:02}-{day:02}{parts[5]}" if month <= 12 else ""
    return rewritten


def _in_any_format(texts: list[str]) -> NDArray[np.datetime64]:
    dates = _parsed(texts, "ISO8601")
    dates[[not text[:1].isdigit() for text in texts]] = np.datetime64("NaT", "us")  # not "now"
    # The lenient parser would take a missing year from today's date.
    others = [at for at in np.flatnonzero(np.isnat(dates)) if _HAS_YEAR.search(texts[at])]
    if others:
        dates[others] = _parsed([texts[at] for at in others], "mixed")
    return dates
