"""The roundest threshold in a gap between two values.

>>> threshold_between(148.61, 150.15), threshold_between(150, 151), threshold_between(0.05, 0.1)
(('>=', 150), ('>', 150), ('>=', 0.1))
>>> threshold_between("1997-12-30", "1998-01-02 08:00")
('>=', '1998-01-01')
"""

import math
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Any

from graphlode.patterns.cypher_values import Tagged, instant

_MIDNIGHT = {"date": "", "localdatetime": "T00:00:00", "datetime": "T00:00:00Z"}


def threshold_between(low: Any, high: Any) -> tuple[str, Any]:
    """`>=` or `>`, and a constant, for a test that `high` passes and `low` does not."""
    try:
        if isinstance(low, int | float):
            return _between_numbers(low, high)
        return ">=", _between_dates(low, high)
    except (ArithmeticError, ValueError):  # an infinity, or a date that Python does not have
        return ">=", high


def _between_numbers(low: float, high: float) -> tuple[str, float]:
    lower, upper = Decimal(repr(low)), Decimal(repr(high))
    power = max(abs(lower), abs(upper)).adjusted() + 1
    while True:
        for unit in Decimal(10) ** power, Decimal(10) ** power / 2:
            first, last = math.ceil(lower / unit), math.floor(upper / unit)
            if first <= last:
                chosen = unit * ((first + last + 1) // 2)
                is_integer = chosen == int(chosen) and abs(chosen) < 2**63
                number = int(chosen) if is_integer else float(chosen)
                return ">" if chosen == lower else ">=", number
        power -= 1


def _between_dates(low: str | Tagged, high: str | Tagged) -> str | Tagged:
    """The start of a year, or else of a month, or else of a day."""
    first, last = _day(low) + timedelta(1), _day(high)
    starts = date(last.year, 1, 1), last.replace(day=1), last
    day = next((start for start in starts if start >= first), None)
    if day is None:
        return high
    if isinstance(high, Tagged):
        return Tagged(high.kind, day.isoformat() + _MIDNIGHT[high.kind])
    return day.isoformat()


def _day(value: str | Tagged) -> date:
    if isinstance(value, str):
        return date.fromisoformat(value[:10])
    return datetime.fromtimestamp(instant(value)[0], UTC).date()
