"""Python values as the driver can send them. Every parameter of every query passes through here.

Of named time zones, the driver works only with those of pytz. With another it sends a wrong
instant, or crashes. It knows the types of pandas only if it could import pandas, which the command
line prevents. So times are taken apart here, and sent as the driver's own types or Bolt's.
"""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from typing import Any
from uuid import UUID

import numpy as np
import pytz  # type: ignore[import-untyped]

from graphlode.errors import InputError
from graphlode.store.driver import neo4j
from graphlode.store.far_times import FarTime

_PLAIN = frozenset({type(None), bool, int, float, str, bytes, bytearray})
_EPOCH = datetime(1970, 1, 1)
_SECOND = timedelta(seconds=1)
_MINUTE = timedelta(minutes=1)
_NUMPY_UNITS = {
    "Y": "years",
    "M": "months",
    "W": "weeks",
    "D": "days",
    "h": "hours",
    "m": "minutes",
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
}


class _Unprinted:
    """The driver calls `repr` on all parameters, for a line of its log, even if that is off."""

    def __repr__(self) -> str:
        return "..."


class PlainList(_Unprinted, list[Any]):
    """It is sent unchecked, as it holds only numbers, texts, bytes, and lists and maps of those."""


class _UnprintedDict(_Unprinted, dict[str, Any]):
    pass


def sendable_parameters(parameters: Mapping[str, Any]) -> dict[str, Any]:
    unprinted: dict[type, type] = {
        list: PlainList,
        tuple: PlainList,
        dict: _UnprintedDict,
    }
    return {
        name: unprinted[type(value)](value) if type(value) in unprinted else value
        for name, value in sendable(parameters).items()
    }


def sendable(value: Any) -> Any:
    """The same value, in types that the driver sends exactly."""
    kind = type(value)
    if kind in _PLAIN or kind is PlainList:
        return value
    if kind is dict:
        if _PLAIN.issuperset(map(type, value.values())):
            return value
        return {key: sendable(item) for key, item in value.items()}
    if kind is list or kind is tuple:
        return value if _PLAIN.issuperset(map(type, value)) else list(map(sendable, value))
    return _converted(value)


def unsendable(error: UnicodeEncodeError | OverflowError, parameters: Any) -> InputError:
    """Say which value the driver could not encode."""
    if isinstance(error, OverflowError):
        return InputError(f"Neo4j holds whole numbers of up to 64 bits ({error}).")
    key = _key_of(error.object, parameters)
    place = "" if key is None else f" under {key!a}"
    excerpt = error.object[max(error.start - 20, 0) : error.end + 20]
    return InputError(
        f"The text {excerpt!a}{place} is not valid Unicode: it has a lone surrogate. "
        "It was probably read with the wrong encoding."
    )


def _key_of(text: str, within: Any, key: str | None = None) -> str | None:
    """The innermost key under which the text stands."""
    if isinstance(within, Mapping):
        keys = (_key_of(text, item, name) for name, item in within.items())
    elif isinstance(within, list | tuple):
        keys = (_key_of(text, item, key) for item in within)
    else:
        return key if isinstance(within, str) and within == text else None
    return next(filter(None, keys), None)


def _converted(value: Any) -> Any:
    kind = type(value)
    if kind.__name__ in ("NAType", "NaTType"):  # the missing values of pandas
        return None
    if isinstance(value, FarTime):
        return value.as_received
    if isinstance(value, datetime | neo4j.time.DateTime):
        return _datetime(value)
    if isinstance(value, time | neo4j.time.Time):
        return _time(value)
    if isinstance(value, date):
        return date(value.year, value.month, value.day)
    if isinstance(value, timedelta):
        return _duration(value)
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _numpy_time(value)
    if isinstance(value, np.generic):
        return float(value) if isinstance(value, np.floating) else sendable(value.item())
    if kind.__module__.startswith("neo4j.") and not isinstance(value, Mapping):
        return value  # a date, a duration, a point or a vector
    if isinstance(value, str | int | float | bytes | UUID):
        return value
    if isinstance(value, Mapping) or kind.__name__ == "DataFrame":
        return {key: sendable(item) for key, item in value.items()}
    if isinstance(value, list | tuple) or np.ndim(value):  # also an array or a Series
        return list(map(sendable, value))
    raise InputError(f"Neo4j cannot take a {kind.__name__}; make it text, a number or a list.")


def _nanosecond(value: Any) -> int:
    """Within its second. pandas counts those within the microsecond."""
    if isinstance(value, neo4j.time.DateTime | neo4j.time.Time):
        return value.nanosecond
    return int(value.microsecond * 1000 + getattr(value, "nanosecond", 0))


def _datetime(value: Any) -> Any:
    """The same instant: in its named zone, or else at its offset, or else in UTC.

    It is given in Bolt's own form, as the driver takes over ten times as long to work that out.
    """
    from neo4j._codec.packstream import Structure

    native = value.to_native() if isinstance(value, neo4j.time.DateTime) else value
    on_the_clock = datetime(*native.timetuple()[:6]) - _EPOCH
    if (offset := native.utcoffset()) is None:
        return Structure(b"d", on_the_clock // _SECOND, _nanosecond(value))
    instant = (on_the_clock - offset) // _SECOND, _nanosecond(value)
    name = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None)
    if name in pytz.all_timezones_set:
        return Structure(b"i", *instant, name)
    return Structure(b"I", *instant, 0 if offset % _MINUTE else offset // _SECOND)


def _time(value: Any) -> neo4j.time.Time:
    zone = None
    if value.tzinfo is not None:
        offset = value.tzinfo.utcoffset(None)
        if offset is None or offset % _MINUTE:
            raise InputError(
                f"A time of day needs a fixed offset in whole minutes, and {value.tzinfo} has "
                "none. Give it a date, or an offset."
            )
        zone = pytz.FixedOffset(offset // _MINUTE)
    return neo4j.time.Time(value.hour, value.minute, value.second, _nanosecond(value), zone)


def _duration(value: Any) -> neo4j.time.Duration:
    """Neo4j keeps days apart from hours. As in the driver, a pandas Timedelta has no days."""
    nanoseconds = 1000 * value.microseconds
    if hasattr(value, "nanoseconds"):
        seconds = value.days * 86_400 + value.seconds
        return neo4j.time.Duration(seconds=seconds, nanoseconds=nanoseconds + value.nanoseconds)
    return neo4j.time.Duration(days=value.days, seconds=value.seconds, nanoseconds=nanoseconds)


def _numpy_time(value: Any) -> neo4j.time.DateTime | neo4j.time.Duration | None:
    if np.isnat(value):
        return None
    unit, step = np.datetime_data(value.dtype)
    if unit not in _NUMPY_UNITS:
        raise InputError(f"Neo4j cannot take a time in the unit {unit!r}: {value!r}.")
    if isinstance(value, np.timedelta64):
        return neo4j.time.Duration(**{_NUMPY_UNITS[unit]: int(value.astype(np.int64)) * step})
    seconds = value.astype("datetime64[s]")
    if not isinstance(clock := seconds.item(), datetime):
        raise InputError(f"The time {value} is outside the years 1 to 9999.")
    nanosecond = int((value - seconds) // np.timedelta64(1, "ns"))
    return neo4j.time.DateTime(*clock.timetuple()[:6], nanosecond)
