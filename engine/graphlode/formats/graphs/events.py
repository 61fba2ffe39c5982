"""A log of timed events, cut into snapshots, and those into sequences.

A snapshot has an edge for each pair with an event in it, and the vertices of those edges.
"""

import math
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.arrays import Array
from graphlode.errors import InputError
from graphlode.formats.graphs.graph_data import report_rows
from graphlode.formats.graphs.snapshots import Snapshots, static_attributes
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables import times
from graphlode.formats.tables.table import Table, Tables
from graphlode.options import invalid

_MOST_SNAPSHOTS = 10_000
_FAR_OFF_SNAPSHOTS = 100
_LIST_OF_IDS = re.compile(r"\w\s*[;,]\s*\w")

Labelling = Callable[[list[int]], str | None]
"""The label of an edge, from the rows of its events."""


def read_events(
    tables: Tables, options: ReadOptions, directed: bool, findings: Findings
) -> Snapshots:
    log = tables.edges
    time = log.column_named((), options.time_column)
    time = time or names.find_name(list(log.columns), names.EVENT_TIME)
    group = log.column_named(names.SEQUENCE, options.sequence_column)
    if time is None:
        raise InputError(f"{log.name}: found no column of times. Name it with --time-column.")
    if group is None and options.window is None:
        raise InputError("--step needs --window, the length of a sequence, or --sequence-column.")
    source, target = log.end_columns(options)
    pairs = list(zip(log.ids(source), log.ids(target), strict=True))
    timeline = _Timeline(log, time, options)
    rows = _usable_rows(log, pairs, timeline, findings)
    groups = log.ids(group) if group else [""] * len(pairs)
    when, times_of = timeline.cut(rows, [groups[row] for row in rows], findings)

    events = defaultdict(list)
    for row, (sequence, step) in zip(rows.tolist(), when, strict=True):
        one, other = pairs[row] if directed else sorted(pairs[row])
        events[sequence, step, one, other].append(row)
    label = _labelling(log, options, (source, target, time, group or ""))
    attributes, values = static_attributes(tables.nodes, options, findings)
    snapshots = Snapshots(attributes, times_of, directed=directed)
    snapshots.event_times = dict(zip(events, timeline.earliest(events.values()), strict=True))
    no_values = (None,) * len(attributes)
    for (sequence, step, one, other), event_rows in events.items():
        snapshots.edges[sequence, one, other][step] = label(event_rows)
        for end in one, other:
            snapshots.vertices[sequence, end][step] = values.get(end, no_values)
        if tables.nodes and (unknown := [end for end in (one, other) if end not in values]):
            place = f"{log.place(event_rows[0])}, id {unknown[0]!r}"
            findings.add("edges_to_unknown_vertices", place, len(event_rows))
    return snapshots


def _usable_rows(
    log: Table, pairs: list[tuple[str, str]], timeline: "_Timeline", findings: Findings
) -> NDArray[np.int64]:
    """The rows that are within the chosen times, and join two vertices."""
    if not pairs:
        raise InputError(f"{log.name}: there are no events.")
    within = timeline.within()
    loops = within & np.array([source == target for source, target in pairs])
    timeline.report_far_off(np.flatnonzero(within), findings)
    report_rows("events_cut_off", log, ~within, findings)
    report_rows("loops_in_sequences", log, loops, findings)
    rows = np.flatnonzero(within & ~loops)
    if not len(rows):
        raise InputError(f"{log.name}: no event between two vertices is left to load.")
    events = list(zip(*(map(str, cells) for cells in log.columns.values()), strict=True))
    first_row: dict[tuple[str, ...], int] = {}
    if again := [row for row in rows.tolist() if first_row.setdefault(events[row], row) != row]:
        findings.add("repeated_events", log.place(again[0]), len(again))
    if lists := [row for row in rows.tolist() if _LIST_OF_IDS.search(pairs[row][1])]:
        place = f"{log.place(lists[0])}, {pairs[lists[0]][1][:60]!r}"
        findings.add("lists_as_ids", place, len(lists))
    return rows


def _labelling(log: Table, options: ReadOptions, taken: tuple[str, ...]) -> Labelling:
    if options.levels is not None:
        if options.edge_label_column:
            raise InputError("Choose one of --levels and --edge-label-column.")
        starts = _level_starts(options.levels)
        words = [
            f"{start}+" if end is None else str(start) if end == start + 1 else f"{start}-{end - 1}"
            for start, end in zip(starts, [*starts[1:], None], strict=True)
        ]
        return lambda rows: words[bisect_right(starts, len(rows)) - 1]
    column = log.edge_label_column(options, taken)
    if column is None:
        return lambda _: None
    texts = log.texts(column)
    return lambda rows: "+".join(sorted({t for r in rows if (t := texts[r]) is not None})) or None


def _level_starts(typed: Any) -> list[int]:
    words = typed.split(",") if isinstance(typed, str) else np.ravel(typed).tolist()
    starts = [int(word) if str(word).strip().isdecimal() else 0 for word in words]
    if not starts or starts[0] < 1 or starts != sorted(set(starts)):
        raise invalid("levels", "rising counts of events, such as 1,2,5,10", typed)
    return sorted({1, *starts})


class _Timeline:
    """Says which snapshot of which sequence each event falls in. A *moment* is a parsed time."""

    def __init__(self, log: Table, column: str, options: ReadOptions) -> None:
        self._log = log
        self._format = options.time_format
        self._step, self._unit = times.read_length("step", options.step)
        self._length = None if options.window is None else self._snapshots_in(options.window)
        texts = list(map(times.as_text, log.filled(column)))
        self._moments = self._read(texts, self._format, log.place)
        self._first = self._bound("--from", options.from_time)
        self._last = self._bound("--to", options.to_time)
        self._far_off = np.zeros(len(texts), np.bool_)

    def within(self) -> NDArray[np.bool_]:
        first = -math.inf if self._first is None else self._first
        last = math.inf if self._last is None else self._last
        return np.asarray((self._moments >= first) & (self._moments <= last))

    def earliest(self, groups: Iterable[list[int]]) -> list[Any]:
        """For each group of rows, the time of the first."""
        moments = self._moments.tolist()
        return self._values(np.array([min(moments[row] for row in rows) for rows in groups]))

    def report_far_off(self, rows: Array, findings: Findings) -> None:
        """A few rows beyond a gap much longer than all the rest of the log are likely typos."""
        rest = rows[np.argsort(self._moments[rows], kind="stable")]
        while len(rest) > 1:
            axis = self._in_step_units(self._moments[rest])
            split = int(np.diff(axis).argmax()) + 1
            few, many = sorted((np.arange(split), np.arange(split, len(rest))), key=len)
            usual = max(2 * (axis[many[-1]] - axis[many[0]]), _FAR_OFF_SNAPSHOTS * self._step)
            if axis[split] - axis[split - 1] <= usual or len(few) > len(many) / 3:
                break
            self._far_off[rest[few]] = True
            rest = rest[many]
        if self._far_off.any():
            row = int(self._far_off.argmax())
            moment, first, last = self._as_texts(self._moments[[row, rest[0], rest[-1]]])
            place = f"{self._log.place(row)}, {moment}; the rest run from {first} to {last}"
            findings.add("far_off_times", place, int(self._far_off.sum()))

    def cut(
        self, rows: Array, groups: list[str], findings: Findings
    ) -> tuple[list[tuple[str, int]], dict[str, list[Any]]]:
        """Each row's sequence and step, and the times of the sequences that have an event."""
        origin = self._origin(rows)
        numbers = self._snapshot_numbers(self._moments[rows], origin).tolist()
        end = math.inf
        if self._last is not None:
            end = self._snapshot_numbers(np.array([self._last]), origin)[0] + 1
        windows = [number // self._length if self._length else 0 for number in numbers]
        members = defaultdict(list)
        for group, window, number in zip(groups, windows, numbers, strict=True):
            members[group, window].append(number)

        named, times_of = {}, {}
        for (group, window), seen in sorted(members.items()):
            first = window * self._length if self._length else min(seen)
            after = min(first + self._length, end) if self._length else max(seen) + 1
            if after - first > _MOST_SNAPSHOTS:
                raise InputError(
                    f"{self._log.name}: the sequence {group!r} would have {after - first:,} "
                    f"snapshots, and the limit is {_MOST_SNAPSHOTS:,}. Pass a longer --step, or "
                    "a --window."
                )
            starts = self._from_step_units(origin + np.arange(first, after) * self._step)
            name = f"{group} {self._as_texts(starts[:1])[0]}".strip() if self._length else group
            named[group, window], times_of[name] = (name, first), self._values(starts)
        if len(set(numbers)) == 1:
            findings.add("single_snapshots", f"{self._log.place(rows[0])}, {name}", len(rows))
        sequences = (named[key] for key in zip(groups, windows, strict=True))
        pairs = zip(sequences, numbers, strict=True)
        return [(name, number - first) for (name, first), number in pairs], times_of

    def _snapshots_in(self, window: object) -> int:
        amount, unit = times.read_length("window", window)
        count = round(amount / self._step)
        if unit != self._unit or not math.isclose(count * self._step, amount, rel_tol=1e-12):
            raise InputError(f"--window must be a whole number of steps, and {window} is not.")
        if not 2 <= count <= _MOST_SNAPSHOTS:
            raise InputError(f"--window must be 2 to {_MOST_SNAPSHOTS:,} steps, not {count:,}.")
        return count

    def _read(self, texts: list[str], form: str | None, place: times.PlaceOfRow) -> Array:
        if self._unit:
            return times.read_dates(texts, form, place)
        return times.read_numbers(texts, place)

    def _bound(self, flag: str, typed: object) -> Any:
        """The first moment that --from allows, or the last that --to does."""
        if typed is None:
            return None
        text, order = times.as_text(typed).strip(), self._format
        if not self._unit:
            return self._read([text], None, lambda _: flag)[0]
        is_number = order in ("epoch", "excel") and times.are_numbers([text])
        try:
            moment = self._read([text], order, lambda _: flag)[0]
        except InputError:
            if order in (None, "day-first", "month-first"):
                raise
            moment = self._read([text], None, lambda _: flag)[0]  # an ISO date is always fine
        if flag == "--from" or (is_number and order == "epoch"):
            return moment
        if is_number:
            return moment + times.DAY - 1 if text.isdecimal() else moment  # a whole Excel day
        return times.last_moment(text, moment)

    def _origin(self, rows: Array) -> Any:
        """Where a sequence starts: at --from, or else with the day or month of the first event."""
        if self._first is not None:
            return self._in_step_units(np.array([self._first]))[0]
        usual = rows[~self._far_off[rows]]
        first = self._in_step_units(self._moments[usual if len(usual) else rows]).min()
        return first - first % times.DAY if self._unit == "us" else first

    def _snapshot_numbers(self, moments: Array, origin: Any) -> Array:
        since = self._in_step_units(moments) - origin
        if self._unit:
            return np.asarray(since // int(self._step))
        return np.asarray(np.floor(np.round(since / self._step, 9)), np.int64)  # 0.3 / 0.1 is 3

    def _in_step_units(self, moments: Array) -> Array:
        """Months vary in length, so for a step in months, count months and not microseconds."""
        if self._unit != "M":
            return moments
        return moments.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)

    def _from_step_units(self, axis: Array) -> Array:
        if self._unit != "M":
            return axis
        return axis.astype("datetime64[M]").astype("datetime64[us]").astype(np.int64)

    def _values(self, moments: Array) -> list[Any]:
        if self._unit:
            return times.as_datetimes(moments)
        numbers = np.round(moments, 9).tolist()
        return list(map(int, numbers)) if all(n.is_integer() for n in numbers) else list(numbers)

    def _as_texts(self, moments: Array) -> list[str]:
        return [times.as_text(value).removesuffix("T00:00:00") for value in self._values(moments)]
