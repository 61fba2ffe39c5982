"""Dates and times that Neo4j holds and Python cannot: years before 1 or after 9999, and new zones.

The driver has no hook for these. It puts a `BrokenHydrationObject` in their place, which fails
when it is used. We have that class give the value as Neo4j writes it instead.
"""

from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from graphlode.patterns.label_values import Written

_KINDS = {b"D": "date", b"d": "localdatetime", b"I": "datetime", b"i": "datetime"}  # Bolt's tags
_DAY = 86_400
_CYCLE = 146_097 * _DAY  # the calendar repeats every 400 years, weekdays and all


class FarTime(Written):
    as_received: Any
    """The driver can send this back."""


def receive_far_times() -> None:
    from neo4j._codec.hydration import BrokenHydrationObject

    def instead(cls: type, error: Exception, received: Any) -> Any:
        if (kind := _KINDS.get(getattr(received, "tag", b""))) is None:
            return object.__new__(cls)
        value = FarTime(_text(kind, *received.fields), kind)
        value.as_received = received
        return value

    BrokenHydrationObject.__new__ = instead  # type: ignore[assignment, method-assign]


def _text(kind: str, since_1970: int, nanoseconds: int = 0, zone: int | str = 0) -> str:
    seconds = since_1970 * (_DAY if kind == "date" else 1)
    # Move by whole cycles to years that Python has, and in which a zone has the same rules.
    cycles = seconds // _CYCLE - min(max(seconds // _CYCLE, -2), 2)
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds - cycles * _CYCLE)
    local = moment.astimezone(_zone(zone))
    year, rest = local.year + 400 * cycles, local.isoformat()[4:]
    day = f"{year:04}" if 0 <= year <= 9999 else f"{year:+05}"
    if kind == "date":
        return day + rest[:6]
    clock, offset = rest[:15] + f".{nanoseconds:09}".rstrip("0").rstrip("."), rest[15:]
    if kind == "localdatetime":
        return day + clock
    named = f"[{zone}]" if isinstance(zone, str) else ""
    return day + clock + ("Z" if offset == "+00:00" else offset) + named


def _zone(zone: int | str) -> tzinfo:
    if isinstance(zone, int):
        return timezone(timedelta(seconds=zone))
    with suppress(ZoneInfoNotFoundError):
        return ZoneInfo(zone)
    return UTC
