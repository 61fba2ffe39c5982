"""A log of timed events, cut into snapshots, and those into sequences.

A snapshot has an edge for each pair with an event in it, and the vertices of those edges.
"""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.errors import InputError
from graphlode.formats.build.changes import Snapshots
from graphlode.formats.build.graph import edge_label_column
from graphlode.formats.build.snapshots import lasting_attributes
from graphlode.formats.build.timeline import Timeline
from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables.table import Table, Tables
from graphlode.options import invalid

_SEVERAL = re.compile(r"\w\s*[;,]\s*\w")

Labelling = Callable[[list[int]], str | None]
"""The label of an edge, from the rows of its events."""


def read_events(tables: Tables, options: ReadOptions, findings: Findings) -> Snapshots:
    log = tables.edges
    time = log.column_named((*names.TIME, *names.EVENT_TIME), options.time_column)
    group = log.column_named(names.SEQUENCE, options.sequence_column)
    if time is None:
        raise InputError(f"{log.name}: found no column of times. Name it with --time-column.")
    if group is None and options.window is None:
        raise InputError("--step needs --window, the length of a sequence, or --sequence-column.")
    source, target = log.end_columns(options.source_column, options.target_column)
    pairs = list(zip(log.ids(source), log.ids(target), strict=True))
    timeline = Timeline(log, time, options)
    rows = _usable(log, pairs, timeline, findings)
    groups = log.ids(group) if group else [""] * len(pairs)
    when, times = timeline.cut(rows, [groups[row] for row in rows], findings)

    events = defaultdict(list)
    for row, (sequence, step) in zip(rows.tolist(), when, strict=True):
        events[sequence, step, min(pairs[row]), max(pairs[row])].append(row)
    label = _labelling(log, options, (source, target, time, group or ""))
    attributes, values = lasting_attributes(tables.nodes, options, findings)
    snapshots, no_values = Snapshots(attributes, times), (None,) * len(attributes)
    for (sequence, step, one, other), own in events.items():
        snapshots.edges[sequence, one, other][step] = label(own)
        for end in one, other:
            snapshots.vertices[sequence, end][step] = values.get(end, no_values)
        if tables.nodes and (strays := [end for end in (one, other) if end not in values]):
            place = f"{log.place(own[0])}, id {strays[0]!r}"
            findings.add("edges_to_unknown_vertices", place, len(own))
    return snapshots


def _usable(
    log: Table, pairs: list[tuple[str, str]], timeline: Timeline, findings: Findings
) -> NDArray[np.int64]:
    """The rows that are within the chosen times, and join two vertices."""
    if not pairs:
        raise InputError(f"{log.name}: there are no events.")
    within = timeline.within()
    loops = within & np.array([source == target for source, target in pairs])
    timeline.report_far_off(np.flatnonzero(within), findings)
    for kind, left_out in ("events_cut_off", ~within), ("loops_in_sequences", loops):
        if left_out.any():
            findings.add(kind, log.place(int(left_out.argmax())), int(left_out.sum()))
    rows = np.flatnonzero(within & ~loops)
    if not len(rows):
        raise InputError(f"{log.name}: no event between two vertices is left to load.")
    events = list(zip(*(map(str, cells) for cells in log.columns.values()), strict=True))
    first_row: dict[tuple[str, ...], int] = {}
    if again := [row for row in rows.tolist() if first_row.setdefault(events[row], row) != row]:
        findings.add("repeated_events", log.place(again[0]), len(again))
    if lists := [row for row in rows.tolist() if _SEVERAL.search(pairs[row][1])]:
        findings.add(
            "lists_as_ids", f"{log.place(lists[0])}, {pairs[lists[0]][1][:60]!r}", len(lists)
        )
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
    column = edge_label_column(log, options, taken)
    if column is None:
        return lambda _: None
    cells = log.columns[column]
    return lambda rows: (
        "+".join(sorted({str(cells[r]) for r in rows if cells[r] is not None})) or None
    )


def _level_starts(typed: Any) -> list[int]:
    words = typed.split(",") if isinstance(typed, str) else np.ravel(typed).tolist()
    starts = [int(word) if str(word).strip().isdecimal() else 0 for word in words]
    if not starts or starts[0] < 1 or starts != sorted(set(starts)):
        raise invalid("levels", "rising counts of events, such as 1,2,5,10", typed)
    return sorted({1, *starts})
