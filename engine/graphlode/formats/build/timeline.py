"""Which snapshot of which sequence each event of a log falls in."""

import math
from collections import defaultdict
from datetime import datetime, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.arrays import Array
from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import times
from graphlode.formats.tables.table import Table

MOST_SNAPSHOTS = 10_000
_FAR_OFF_SNAPSHOTS = 100

Rows = NDArray[np.int64]


class Timeline:
    def __init__(self, log: Table, column: str, options: ReadOptions) -> None:
        self._log = log
        self._form = options.time_format
        self._step, self._unit = times.read_length("step", options.step)
        self._length = None if options.window is None else self._snapshots_in(options.window)
        texts = list(map(times.as_text, log.filled(column)))
        self._moments = self._read(texts, self._form, log.place)
        self._first = self._bound("--from", options.from_time)
        self._last = self._bound("--to", options.to_time)
        self._far_off = np.zeros(len(texts), np.bool_)

    def within(self) -> NDArray[np.bool_]:
        first = -math.inf if self._first is None else self._first
        last = math.inf if self._last is None else self._last
        return np.asarray((self._moments >= first) & (self._moments <= last))

    def report_far_off(self, rows: Rows, findings: Findings) -> None:
        """A few rows beyond a silence much longer than all the rest of the log are likely slips."""
        rest = rows[np.argsort(self._moments[rows], kind="stable")]
        while len(rest) > 1:
            axis = self._on_axis(self._moments[rest])
            split = int(np.diff(axis).argmax()) + 1
            few, many = sorted((np.arange(split), np.arange(split, len(rest))), key=len)
            usual = max(2 * (axis[many[-1]] - axis[many[0]]), _FAR_OFF_SNAPSHOTS * self._step)
            if axis[split] - axis[split - 1] <= usual or len(few) > len(many) / 3:
                break
            self._far_off[rest[few]] = True
            rest = rest[many]
        if self._far_off.any():
            row = int(self._far_off.argmax())
            own, first, last = self._words(self._moments[[row, rest[0], rest[-1]]])
            place = f"{self._log.place(row)}, {own}; the rest run from {first} to {last}"
            findings.add("far_off_times", place, int(self._far_off.sum()))

    def cut(
        self, rows: Rows, groups: list[str], findings: Findings
    ) -> tuple[list[tuple[str, int]], dict[str, list[Any]]]:
        """Each row's sequence and step, and the times of the sequences that have an event."""
        origin = self._origin(rows)
        ticks = self._ticks(self._moments[rows], origin).tolist()
        end = math.inf if self._last is None else self._ticks(np.array([self._last]), origin)[0] + 1
        members = defaultdict(list)
        for group, tick in zip(groups, ticks, strict=True):
            members[group, tick // self._length if self._length else 0].append(tick)

        named, times_of = {}, {}
        for (group, window), own in sorted(members.items()):
            first = window * self._length if self._length else min(own)
            after = min(first + self._length, end) if self._length else max(own) + 1
            if after - first > MOST_SNAPSHOTS:
                raise InputError(
                    f"{self._log.name}: the sequence {group!r} would have {after - first:,} "
                    f"snapshots, and the limit is {MOST_SNAPSHOTS:,}. Pass a longer --step, or "
                    "a --window."
                )
            starts = self._off_axis(origin + np.arange(first, after) * self._step)
            name = f"{group} {self._words(starts[:1])[0]}".strip() if self._length else group
            named[group, window], times_of[name] = (name, first), self._values(starts)
        if len(set(ticks)) == 1:
            findings.add("single_snapshots", f"{self._log.place(rows[0])}, {name}", len(rows))

        when = []
        for group, tick in zip(groups, ticks, strict=True):
            name, first = named[group, tick // self._length if self._length else 0]
            when.append((name, tick - first))
        return when, times_of

    def _snapshots_in(self, window: object) -> int:
        amount, unit = times.read_length("window", window)
        count = round(amount / self._step)
        if unit != self._unit or not math.isclose(count * self._step, amount, rel_tol=1e-12):
            raise InputError(f"--window must be a whole number of steps, and {window} is not.")
        if not 2 <= count <= MOST_SNAPSHOTS:
            raise InputError(f"--window must be 2 to {MOST_SNAPSHOTS:,} steps, not {count:,}.")
        return count

    def _read(self, texts: list[str], form: str | None, place: times.Place) -> Array:
        if self._unit:
            return times.read_dates(texts, form, place)
        return times.read_numbers(texts, place)

    def _bound(self, flag: str, typed: object) -> Any:
        if typed is None:
            return None
        text, order = times.as_text(typed).strip(), self._form
        if not self._unit:
            return self._read([text], None, lambda _: flag)[0]
        counted = order in ("epoch", "excel") and times.are_numbers([text])
        try:
            moment = self._read([text], order, lambda _: flag)[0]
        except InputError:
            if order in (None, "day-first", "month-first"):
                raise
            moment = self._read([text], None, lambda _: flag)[0]  # an ISO date is always fine
        if flag == "--from" or (counted and order == "epoch"):
            return moment
        if counted:
            return moment + (times.DAY - 1) * text.isdecimal()
        return times.last_moment(text, moment)

    def _origin(self, rows: Rows) -> Any:
        """Where a sequence starts: at --from, or else with the day or month of the first event."""
        if self._first is not None:
            return self._on_axis(np.array([self._first]))[0]
        usual = rows[~self._far_off[rows]]
        first = self._on_axis(self._moments[usual if len(usual) else rows]).min()
        return first - first % times.DAY if self._unit == "us" else first

    def _ticks(self, moments: Array, origin: Any) -> Rows:
        since = self._on_axis(moments) - origin
        if self._unit:
            return np.asarray(since // int(self._step))
        return np.asarray(np.floor(np.round(since / self._step, 9)), np.int64)  # 0.3 / 0.1 is 3

    def _on_axis(self, moments: Array) -> Array:
        """In the unit of the step."""
        if self._unit != "M":
            return moments
        return moments.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)

    def _off_axis(self, axis: Array) -> Array:
        if self._unit != "M":
            return axis
        return axis.astype("datetime64[M]").astype("datetime64[us]").astype(np.int64)

    def _values(self, moments: Array) -> list[Any]:
        if self._unit:
            return times.as_datetimes(moments)
        numbers = np.round(moments, 9).tolist()
        return list(map(int, numbers)) if all(n.is_integer() for n in numbers) else list(numbers)

    def _words(self, moments: Array) -> list[str]:
        return [
            times.as_text(v.date() if isinstance(v, datetime) and v.time() == time() else v)
            for v in self._values(moments)
        ]
