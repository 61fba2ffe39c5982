"""Tables of snapshots: the vertices and edges that each sequence has at each of its times."""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from itertools import accumulate
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.build.changes import Snapshots
from graphlode.formats.build.graph import edge_label_column, vertex_columns
from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables import times
from graphlode.formats.tables.table import Table, Tables
from graphlode.formats.tables.values import typed_column


def read_snapshots(tables: Tables, options: ReadOptions, findings: Findings) -> Snapshots:
    nodes, edges = tables.nodes, tables.edges
    timed = [table for table in (nodes, edges) if table and _name_the_times(table, options)]
    if not timed or timed[-1] is not edges:
        raise InputError(f"{edges.name}: snapshots need `sequence` and `time` columns here too.")
    when, times_of = _number_the_times(timed, options)
    lasting: dict[str, tuple[Any, ...]] = {}
    if nodes and len(timed) > 1:
        snapshots = _listed_vertices(nodes, when[0], options, findings)
    else:
        attributes, lasting = lasting_attributes(nodes, options, findings)
        snapshots = Snapshots(attributes)
    snapshots.times = times_of

    source, target = edges.end_columns(options.source_column, options.target_column)
    column = edge_label_column(edges, options, (source, target, "sequence", "time"))
    labels = edges.columns[column] if column else [None] * len(edges.positions)
    no_values = (None,) * len(snapshots.attributes)
    rows = zip(when[-1], edges.columns[source], edges.columns[target], labels, strict=True)
    for row, ((sequence, step), *cells, label) in enumerate(rows):
        if cells == [None, None]:  # it says only that there is such a snapshot
            continue
        if None in cells:
            raise InputError(f"{edges.place(row)}: an end of the edge is missing.")
        one, other = sorted(map(str, cells))
        for end in one, other:
            if step not in snapshots.vertices[sequence, end]:
                snapshots.vertices[sequence, end][step] = lasting.get(end, no_values)
                if nodes and end not in lasting:
                    findings.add("edges_to_unknown_vertices", f"{edges.place(row)}, id {end!r}")
        if one == other:
            findings.add("loops_in_sequences", edges.place(row))
            continue
        history, label = snapshots.edges[sequence, one, other], _text(label)
        if step in history:
            findings.add("repeated_edges", edges.place(row))
        if history.setdefault(step, label) != label:
            raise InputError(
                f"{edges.place(row)}: {one!r} and {other!r} are joined as {history[step]!r} in "
                "this snapshot already, and a snapshot has one edge at most between two vertices. "
                "For a log of events, pass --step."
            )
    return snapshots


def lasting_attributes(
    nodes: Table | None, options: ReadOptions, findings: Findings
) -> tuple[list[str], dict[str, tuple[Any, ...]]]:
    """From a node table with no times: the names of the attributes, and each id's values."""
    if nodes is None:
        return [], {}
    if column := nodes.column_named(names.SEQUENCE, None):
        nodes.rename(column, "sequence_")
    columns = vertex_columns(nodes, ["id"], options, findings)
    ids = columns.pop("id")
    values = (tuple(cells[row] for cells in columns.values()) for row in range(len(ids)))
    return list(columns), dict(zip(ids, values, strict=True))


def _text(label: Any) -> str | None:
    return None if label is None else str(label)


def _name_the_times(table: Table, options: ReadOptions) -> bool:
    """Call the two columns `sequence` and `time`, and say whether the table has them."""
    chosen = {"sequence": options.sequence_column, "time": options.time_column}
    usual = {"sequence": names.SEQUENCE, "time": (*names.TIME, *names.EVENT_TIME)}
    found = {
        ours: names.find_name(list(table.columns), [*filter(None, [own]), *usual[ours]])
        for ours, own in chosen.items()
    }
    if None in found.values():
        return False
    for ours, own in found.items():
        table.rename(own or ours, ours)
    return True


def _number_the_times(
    tables: list[Table], options: ReadOptions
) -> tuple[list[list[tuple[str, int]]], dict[str, list[Any]]]:
    """Each table's rows as a sequence and a step; and each sequence's times, in order."""
    starts = [0, *accumulate(len(table.positions) for table in tables)]
    texts = [times.as_text(cell) for table in tables for cell in table.filled("time")]

    def place(row: int) -> str:
        owner = bisect_right(starts, row) - 1
        return tables[owner].place(row - starts[owner])

    moments = _moments(texts, options.time_format, place)
    sequences = [sequence for table in tables for sequence in table.ids("sequence")]
    seen = defaultdict(set)
    for sequence, moment in zip(sequences, moments, strict=True):
        seen[sequence].add(moment)
    times_of = {sequence: sorted(own, key=_time_order) for sequence, own in seen.items()}
    step = {(s, moment): at for s, own in times_of.items() for at, moment in enumerate(own)}
    when = [(pair[0], step[pair]) for pair in zip(sequences, moments, strict=True)]
    return [when[starts[at] : starts[at + 1]] for at in range(len(tables))], times_of


def _moments(texts: list[str], form: str | None, place: times.Place) -> list[Any]:
    """Numbers, dates, or numbered names such as `week 9` and `week 10`."""
    if form is None and times.are_numbers(texts):
        if all(text.lstrip("+-").isdigit() and abs(int(text)) < 2**63 for text in set(texts)):
            return list(map(int, texts))
        return list(times.read_numbers(texts, place).tolist())
    stems = [re.sub(r"[0-9]+$", "", text) for text in texts]
    [(usual, _)] = Counter(stems).most_common(1)
    if form is None and usual and not re.search("[0-9]", usual) and not _has_year(texts[0]):
        if odd := [row for row, stem in enumerate(stems) if stem != usual]:
            raise InputError(
                f"{place(odd[0])}: cannot tell when {texts[odd[0]][:40]!r} is, beside "
                f"{texts[stems.index(usual)][:40]!r}. Times must be numbers, dates, or one word "
                "with a number, such as t9 and t10."
            )
        return texts
    return times.as_datetimes(times.read_dates(texts, form, place))


def _has_year(text: str) -> bool:
    """`May 2020` is a date, and not the 2020th May."""
    return bool(
        re.search(r"^(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)\D*\d{4}$", text.lower())
    )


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
    for row, ((sequence, step), vertex, *values) in enumerate(
        zip(when, ids, *columns, strict=True)
    ):
        if vertex is None and any(value is not None for value in values):
            raise InputError(f"{nodes.place(row)}: the id is missing.")
        if vertex is None:  # it says only that there is such a snapshot
            continue
        history = snapshots.vertices[sequence, str(vertex)]
        if step in history:
            findings.add("repeated_nodes", nodes.place(row))
        if history.setdefault(step, tuple(values)) != tuple(values):
            raise InputError(
                f"{nodes.place(row)}: {vertex!r} is in this snapshot already, with other values."
            )
    return snapshots
