"""Deciding whether tables make a graph, a collection or sequences, and building that."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from graphlode.errors import InputError
from graphlode.formats.graphs.events import read_events
from graphlode.formats.graphs.graph_data import GraphData, build_graph, report_similar_ids
from graphlode.formats.graphs.snapshots import graph_of_changes, read_snapshots
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables.bins import Bins
from graphlode.formats.tables.headers import with_usual_headers
from graphlode.formats.tables.table import Tables
from graphlode.formats.tables.type_column import suggest_type_column, take_type_column

_EVENT_OPTIONS = {"window": "window", "levels": "levels", "from_time": "from", "to_time": "to"}


def build_parts(
    read: Callable[[Findings], Iterable[Tables]],
    options: ReadOptions,
    directed: bool | None,
    findings: Findings,
) -> Iterator[GraphData]:
    """With --bins, `read` is called twice: to place the cuts, and then to build each part."""

    def parts(findings: Findings) -> Iterator[Tables]:
        for tables in read(findings):
            usual = with_usual_headers(tables, options, findings)
            if options.type_column:
                take_type_column(usual, options, findings)
            else:
                suggest_type_column(usual, findings)
            yield usual

    bins = Bins(options)
    bins.measure(parts(Findings()))
    for tables in parts(findings):
        bins.apply(tables, findings)
        yield replace(_build(tables, options, directed, findings), cuts=bins.cuts_as_json())


def _build(
    tables: Tables, options: ReadOptions, directed: bool | None, findings: Findings
) -> GraphData:
    """`directed`: None to go by the format."""
    if options.step is not None:  # a log is directed only on request, whatever its format
        snapshots = read_events(tables, options, bool(directed), findings)
    else:
        for name, flag in _EVENT_OPTIONS.items():
            if getattr(options, name) is not None:
                raise InputError(f"--{flag} is for a log of events, and needs --step, as in 1d.")
        directed = tables.directed if directed is None else directed
        if not _are_snapshots(tables, options):
            return build_graph(tables, options, directed, findings)
        snapshots = read_snapshots(tables, options, directed, findings)
    changes = graph_of_changes(snapshots)
    report_similar_ids(tables.edges.name, changes.nodes["id"], findings)
    return replace(changes, unmined=tables.nodes.raw_columns if tables.nodes else ())


def _are_snapshots(tables: Tables, options: ReadOptions) -> bool:
    if options.time_column or options.sequence_column:
        sequence = tables.edges.column_named(names.SEQUENCE, options.sequence_column)
        tables.edges.column_named(names.TIME, options.time_column)  # it must exist
        if sequence is None:
            raise InputError("--time-column needs --step and --window, such as 1d and 7d.")
        return True
    return any(
        table.column_named(names.SEQUENCE) and table.column_named(names.TIME)
        for table in filter(None, (tables.nodes, tables.edges))
    )
