"""The times of events and the window of `--within`, as numbers and as Cypher reads them."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.errors import InputError
from graphlode.formats.tables import times
from graphlode.formats.tables.times import DAY, SECOND, PlaceOfRow
from graphlode.store import quoting

_MICROSECONDS_A_UNIT = (SECOND, 1_000, 1, 0.001, DAY)
_SECONDS_TO_1973 = 10**8
_TIMES_SAMPLED = 100
_TIME_OF_DAY = r"[T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?(?P<offset>Z|[-+]\d\d:?\d\d)?"
_ISO = re.compile(rf"\d{{8}}|\d{{4}}(-\d\d(-\d\d({_TIME_OF_DAY})?)?)?", re.ASCII)
_AS_DATETIME = "datetime(replace(toString({}), ' ', 'T'))"
# Neo4j orders two spellings of one instant by their offsets.
_IN_UTC = f"datetime({{datetime: {_AS_DATETIME}, timezone: 'UTC'}})"


class Times(NamedTuple):
    moments: Array
    window: float
    """In the unit of the moments."""
    expression: str | None
    """With `{}` for the property. None if Cypher cannot read the times as they are written."""
    window_text: str


def read_times(
    cells: list[Any],
    within: object,
    form: str | None,
    place: PlaceOfRow,
    note: Callable[[str], None],
) -> Times:
    amount, unit = times.read_length("within", within)
    are_numbers = set(map(type, cells)) <= {int, float}
    texts = [] if are_numbers else [times.as_text(cell).strip() for cell in cells]
    if not unit and not times.are_numbers(texts):
        row = next(row for row, text in enumerate(texts) if not times.are_numbers([text]))
        raise InputError(
            f"{place(row)}: the time {texts[row][:40]!r} is not a number. "
            "For dates, give --within a unit, as in 1d."
        )
    if times.are_numbers(texts):
        numbers = np.array(cells) if are_numbers else times.read_numbers(texts, place)
        if not (finite := np.isfinite(numbers)).all():
            raise InputError(f"{place(int(finite.argmin()))}: the time is infinite.")
        if scale := _microseconds_a_unit(numbers, form, place) if unit else 1:
            if unit and not form and scale == SECOND and numbers.max() < _SECONDS_TO_1973:
                _check_seconds(numbers, within, amount / scale, note)
            expression = "{}" if are_numbers else "toFloat(replace(toString({}), ',', '.'))"
            window = _with_slack(numbers, amount / scale, scale)
            return Times(numbers, window, expression, quoting.literal(window))
        texts = texts or [str(cell).removesuffix(".0") for cell in cells]
    moments, seconds = times.read_dates(texts, form, place), f"{amount / SECOND:f}".rstrip("0")
    written = [] if "%" in (form or "") else list(map(_ISO.fullmatch, set(texts)))
    expression = _IN_UTC if any(one and one["offset"] for one in written) else _AS_DATETIME
    duration = f"duration('PT{seconds.removesuffix('.')}S')"
    return Times(moments, int(amount), expression if written and all(written) else None, duration)


def _microseconds_a_unit(numbers: Array, form: str | None, place: PlaceOfRow) -> float | None:
    """None if they count no unit, as with 20240131."""
    rows = np.argsort(numbers)[np.linspace(0, len(numbers) - 1, _TIMES_SAMPLED).astype(np.int64)]
    texts = [str(number).removesuffix(".0") for number in numbers[rows].tolist()]
    dates = times.read_dates(texts, form, lambda index: place(rows[index]))
    passed, counted = dates - dates[0], (numbers[rows] - numbers[rows[0]]).astype(np.float64)
    errors = {scale: np.abs(passed - counted * scale).max() for scale in _MICROSECONDS_A_UNIT}
    scale = min(errors, key=errors.__getitem__)
    return scale if errors[scale] <= SECOND else None


def _check_seconds(
    numbers: Array, within: object, window: float, note: Callable[[str], None]
) -> None:
    """Small numbers may be days or steps, and not seconds."""
    span = f"The times are plain numbers from {numbers.min():,} to {numbers.max():,}"
    if window >= numbers.max() - numbers.min():
        raise InputError(
            f"{span}. As seconds, all are within {within}. If they are days or steps, give "
            "--within a plain number; if they are seconds, pass --time-format epoch."
        )
    note(f"{span}, and are taken as seconds. For another unit, give --within a plain number.")


def _with_slack(numbers: Array, window: float, scale: float) -> float:
    """So that 0.8 is within 0.1 of 0.7, though 0.7 + 0.1 is less in floating point."""
    if numbers.dtype.kind == "i" or (numbers == np.floor(numbers)).all():
        return int(window)
    if scale == DAY:  # a spreadsheet's times are good to the second
        return window + SECOND / 2 / DAY
    return window + 2 * float(np.spacing(np.abs(numbers).max() + window))
