"""Sequences of snapshots: reading them from tables, and turning them into a graph of changes.

In that graph, each vertex of each sequence is a node. A change is a relationship: between the ends
of an edge, or from a vertex to itself. The first snapshot is step 0, and is all insertions.
"""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from graphlode.errors import InputError
from graphlode.formats.graphs.graph_data import ColumnData, GraphData, vertex_columns
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables import times
from graphlode.formats.tables.table import Table, Tables
from graphlode.formats.tables.values import typed_column
from graphlode.patterns.changes import KINDS

_CODE = {kind: code for code, kind in enumerate(KINDS)}
_RESERVED_KEYS = ("step", "time", "changed")
# `May 2020` is a date, and not the 2020th May.
_MONTH = re.compile(r"(?i)(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)\D*\d{4}$")

History = dict[int, Any]
"""The state of a vertex or an edge in each snapshot that has it."""


@dataclass
class Snapshots:
    attributes: list[str]
    times: dict[str, list[Any]] = field(default_factory=dict)
    """For each sequence, the time of each snapshot."""
    vertices: dict[tuple[str, str], History] = field(default_factory=lambda: defaultdict(dict))
    """By sequence and id. A state is a tuple with the value of each attribute."""
    edges: dict[tuple[str, str, str], History] = field(default_factory=lambda: defaultdict(dict))
    """By sequence and ends: the source first, or if undirected the lesser. A state is a label."""
    directed: bool = False
    event_times: dict[tuple[str, int, str, str], Any] = field(default_factory=dict)
    """In a log, by sequence, step and ends: the time of the first event that made the edge."""


def graph_of_changes(snapshots: Snapshots) -> GraphData:
    keys = [f"{key}_" if key in _RESERVED_KEYS else key for key in snapshots.attributes]
    row_of = {vertex: row for row, vertex in enumerate(snapshots.vertices)}
    ends: list[tuple[int, int, int]] = []
    changes: list[dict[str, Any]] = []

    for (sequence, vertex), history in snapshots.vertices.items():
        times, row = snapshots.times[sequence], row_of[sequence, vertex]
        for action, step in _changes(history, len(times)):
            own = {"step": step, "time": times[step]}
            if action != "d":
                own |= zip(keys, history[step], strict=True)
            if action == "r":  # a run sees it only if its --label has one of the changed keys
                pairs = zip(keys, history[step - 1], history[step], strict=True)
                own["changed"] = [key for key, old, new in pairs if old != new]
            ends.append((row, row, _CODE["v" + action]))
            changes.append(own)

    for (sequence, source, target), history in snapshots.edges.items():
        times = snapshots.times[sequence]
        for action, step in _changes(history, len(times)):
            ends.append((row_of[sequence, source], row_of[sequence, target], _CODE["e" + action]))
            changes.append({"step": step, "time": times[step], "label": history.get(step)})
            changes[-1]["event_time"] = snapshots.event_times.get((sequence, step, source, target))

    firsts = [history[min(history)] for history in snapshots.vertices.values()]
    nodes: ColumnData = {"sequence": [v[0] for v in row_of], "id": [v[1] for v in row_of]}
    nodes |= {key: [state[at] for state in firsts] for at, key in enumerate(keys)}
    properties = dict.fromkeys([*_RESERVED_KEYS, "label", *keys])
    properties |= dict.fromkeys(["event_time"] if snapshots.event_times else [])
    return GraphData(
        nodes=nodes,
        edges=np.array(ends, np.int64).reshape(-1, 3),
        edge_labels=list(KINDS.values()),
        edge_attributes={key: [change.get(key) for change in changes] for key in properties},
        graphs={"id": list(snapshots.times), "times": list(snapshots.times.values())},
        sequences=True,
        directed=snapshots.directed,
    )


def _changes(history: History, length: int) -> Iterator[tuple[str, int]]:
    """Each insertion, relabelling and deletion, by its first letter, with its step."""
    for step, state in history.items():
        if step - 1 not in history:
            yield "i", step
        elif history[step - 1] != state:
            yield "r", step
        if step + 1 not in history and step + 1 < length:
            yield "d", step + 1


def read_snapshots(
    tables: Tables, options: ReadOptions, directed: bool, findings: Findings
) -> Snapshots:
    nodes, edges = tables.nodes, tables.edges
    timed = [table for table in (nodes, edges) if table and _rename_time_columns(table, options)]
    if not timed or timed[-1] is not edges:
        raise InputError(f"{edges.name}: snapshots need `sequence` and `time` columns here too.")
    when, times_of = _steps_of_rows(timed, options)
    static: dict[str, tuple[Any, ...]] = {}
    if nodes and len(timed) > 1:
        snapshots = _listed_vertices(nodes, when[0], options, findings)
    else:
        attributes, static = static_attributes(nodes, options, findings)
        snapshots = Snapshots(attributes)
    snapshots.times, snapshots.directed = times_of, directed

    source, target = edges.end_columns(options)
    column = edges.edge_label_column(options, (source, target, "sequence", "time"))
    labels = edges.texts(column)
    no_values = (None,) * len(snapshots.attributes)
    rows = zip(when[-1], edges.columns[source], edges.columns[target], labels, strict=True)
    for row, ((sequence, step), *cells, label) in enumerate(rows):
        if cells == [None, None]:  # such a row declares an empty snapshot
            continue
        if None in cells:
            raise InputError(f"{edges.place(row)}: an end of the edge is missing.")
        one, other = map(str, cells) if directed else sorted(map(str, cells))
        for end in one, other:
            if step not in snapshots.vertices[sequence, end]:
                snapshots.vertices[sequence, end][step] = static.get(end, no_values)
                if nodes and end not in static:
                    findings.add("edges_to_unknown_vertices", f"{edges.place(row)}, id {end!r}")
        if one == other:
            findings.add("loops_in_sequences", edges.place(row))
            continue
        history = snapshots.edges[sequence, one, other]
        if step in history:
            findings.add("repeated_edges", edges.place(row))
        if history.setdefault(step, label) != label:
            raise InputError(
                f"{edges.place(row)}: {one!r} and {other!r} are joined as {history[step]!r} in "
                "this snapshot already, and a snapshot has one edge at most between two vertices. "
                + ("" if directed else "For one in each direction, pass --directed. ")
                + "For a log of events, pass --step."
            )
    return snapshots


def static_attributes(
    nodes: Table | None, options: ReadOptions, findings: Findings
) -> tuple[list[str], dict[str, tuple[Any, ...]]]:
    """From a node table with no times: the names of the attributes, and each id's values."""
    if nodes is None:
        return [], {}
    if column := "sequence" if "sequence" in nodes.columns else nodes.column_named(names.SEQUENCE):
        nodes.rename(column, "sequence_")
    columns = vertex_columns(nodes, ["id"], options, findings)
    ids = columns.pop("id")
    values = (tuple(cells[row] for cells in columns.values()) for row in range(len(ids)))
    return list(columns), dict(zip(ids, values, strict=True))


def _rename_time_columns(table: Table, options: ReadOptions) -> bool:
    """Call the two columns `sequence` and `time`, and say whether the table has them."""
    chosen = {"sequence": options.sequence_column, "time": options.time_column}
    usual = {"sequence": names.SEQUENCE, "time": names.EVENT_TIME}
    found = {
        ours: names.find_name(list(table.columns), [*filter(None, [named]), *usual[ours]])
        for ours, named in chosen.items()
    }
    if None in found.values():
        return False
    for ours, theirs in found.items():
        table.rename(theirs or ours, ours)
    return True


def _steps_of_rows(
    tables: list[Table], options: ReadOptions
) -> tuple[list[list[tuple[str, int]]], dict[str, list[Any]]]:
    """Each table's rows as a sequence and a step; and each sequence's times, in order."""
    starts = [0, *accumulate(len(table.positions) for table in tables)]
    texts = [times.as_text(cell) for table in tables for cell in table.filled("time")]

    def place(row: int) -> str:
        owner = bisect_right(starts, row) - 1
        return tables[owner].place(row - starts[owner])

    moments = _parse_times(texts, options.time_format, place)
    sequences = [sequence for table in tables for sequence in table.ids("sequence")]
    seen = defaultdict(set)
    for sequence, moment in zip(sequences, moments, strict=True):
        seen[sequence].add(moment)
    times_of = {sequence: sorted(moments, key=_time_order) for sequence, moments in seen.items()}
    step = {(s, moment): at for s, moments in times_of.items() for at, moment in enumerate(moments)}
    when = [(pair[0], step[pair]) for pair in zip(sequences, moments, strict=True)]
    return [when[start:end] for start, end in pairwise(starts)], times_of


def _parse_times(texts: list[str], form: str | None, place: times.PlaceOfRow) -> list[Any]:
    """Numbers, dates, or numbered names such as `week 9` and `week 10`."""
    if form is None and times.are_numbers(texts):
        if all(text.lstrip("+-").isdigit() and abs(int(text)) < 2**63 for text in set(texts)):
            return list(map(int, texts))
        return list(times.read_numbers(texts, place).tolist())
    stems = [re.sub(r"[0-9]+$", "", text) for text in texts]
    [(usual, _)] = Counter(stems).most_common(1)
    if form is None and usual and not re.search("[0-9]", usual) and not _MONTH.match(texts[0]):
        if odd := [row for row, stem in enumerate(stems) if stem != usual]:
            raise InputError(
                f"{place(odd[0])}: cannot tell when {texts[odd[0]][:40]!r} is, beside "
                f"{texts[stems.index(usual)][:40]!r}. Times must be numbers, dates, or one word "
                "with a number, such as t9 and t10."
            )
        return texts
    return times.as_datetimes(times.read_dates(texts, form, place))


def _time_order(moment: Any) -> Any:
    return (int(re.sub("[^0-9]", "", moment) or 0), moment) if isinstance(moment, str) else moment


def _listed_vertices(
    nodes: Table, when: list[tuple[str, int]], options: ReadOptions, findings: Findings
) -> Snapshots:
    del nodes.columns["sequence"], nodes.columns["time"]
    ids = nodes.columns.pop(nodes.id_column(options.id_column))
    if label := nodes.column_named(names.LABEL):
        nodes.rename(label, "label")
    nodes.rename("id", "id_")
    columns = [
        cells if name == "label" else typed_column(nodes, name, options, findings)
        for name, cells in nodes.columns.items()
    ]
    snapshots = Snapshots(list(nodes.columns))
    rows = zip(when, ids, *columns, strict=True)
    for row, ((sequence, step), vertex, *values) in enumerate(rows):
        if vertex is None and any(value is not None for value in values):
            raise InputError(f"{nodes.place(row)}: the id is missing.")
        if vertex is None:  # such a row declares an empty snapshot
            continue
        history = snapshots.vertices[sequence, str(vertex)]
        if step in history:
            findings.add("repeated_nodes", nodes.place(row))
        if history.setdefault(step, tuple(values)) != tuple(values):
            raise InputError(
                f"{nodes.place(row)}: {vertex!r} is in this snapshot already, with other values."
            )
    return snapshots
