"""Writing a run's results to files: any table as rows or JSON, and patterns as graphs."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from graphlode.datasets.loader import check_not_a_source
from graphlode.errors import InputError
from graphlode.formats.write.atomic import Writer, refuse_to_replace, write_file
from graphlode.formats.write.graphs import graphml_bytes, write_gspan
from graphlode.formats.write.tabular import parquet_bytes, workbook_bytes, write_csv, write_json
from graphlode.options import invalid
from graphlode.patterns.printer import vertex_name
from graphlode.patterns.smarts.printer import numbered_smarts
from graphlode.results.by_graph import VIEWS_OF_PATTERNS
from graphlode.results.patterns import PATTERNS, MinedPattern, PatternTable, shape_of
from graphlode.results.report.no_data import without_data
from graphlode.results.report.page import MOST_IN_A_NOTEBOOK, framed, page
from graphlode.results.rows import Computed, Rows
from graphlode.results.tables import RunResults

_FORMATS = ("csv", "json", "xlsx", "parquet", "graphml", "gspan", "smarts", "rules", "constraints")
_BINARY = ("xlsx", "parquet")
_OF_GRAPHS = ("graphml", "gspan", "smarts")
_ENDINGS = {f".{name}": name for name in _FORMATS} | {
    ".cypher": "constraints",
    ".lg": "gspan",
    ".txt": "csv",
    "": "csv",
}
MOST_IN_A_REPORT = 50_000


def export(
    run: RunResults,
    output: str | Path | TextIO,
    what: str | None,
    format: str | None,
    rule_files: Mapping[str, Callable[[], list[str]]],
    force: bool,
) -> None:
    """`rule_files` gives the lines of the formats `rules` and `constraints`."""

    def text_writer(format: str) -> Writer:
        if format not in rule_files:
            return _writer(run, what, format)
        lines = [f"{line}\n" for line in rule_files[format]()]
        return lambda file: file.writelines(lines)

    if not isinstance(output, str | Path):
        if format in _BINARY:
            raise InputError(f"The {format} format is not text. Name a file with --output.")
        text_writer(format or "csv")(output)
        return
    path = Path(output).expanduser().resolve()
    if not format and path.suffix.lower() not in _ENDINGS:
        raise InputError(f"Cannot tell a format from the name {output}. Choose one with --format.")
    check_not_a_source(run.connection, path, output)
    format = format or _ENDINGS[path.suffix.lower()]
    if format in rule_files or path.suffix.lower() in (".rules", ".cypher"):  # people edit those
        lines = rule_files[format]() if format in rule_files else []
        refuse_to_replace(path, "".join(f"{line}\n" for line in lines).encode(), force)
    write_file(path, _binary(run, what, format) if format in _BINARY else text_writer(format))


def write_report(run: RunResults, output: str | Path, data: bool) -> None:
    path = Path(output).expanduser().resolve()
    check_not_a_source(run.connection, path, output)
    if path.is_dir():
        raise InputError(f"{output} is a folder. Name a file, such as report.html.")
    drawn = [table for table in run.tables if table.drawn]
    lists = {table.name: table.cards(run, MOST_IN_A_REPORT, not data) for table in drawn}
    summary = _report_summary(run)
    if not data:  # a data set is usually named for its file
        title = run.layout.heading(replace(run.record, dataset="the data"))
        summary, lists = without_data(summary | {"title": title}, lists)
    write_file(path, page(summary, lists).encode())


def in_notebook(run: RunResults) -> str:
    """With no cases or predictions, so that a fresh run needs no connection."""
    drawn = [table for table in run.own_tables if table.drawn]
    lists = {table.name: table.cards(run, MOST_IN_A_NOTEBOOK, True) for table in drawn}
    return framed(_report_summary(run), lists)


def _report_summary(run: RunResults) -> dict[str, Any]:
    return run.summary() | {
        "title": run.layout.heading(run.record),
        "molecules": run.record.molecules,
        "class_sizes": run.graphs.class_counts(run.graphs.everything) if run.graphs else {},
    }


def as_json(run: RunResults, what: str | None) -> dict[str, Any]:
    if what is None:
        return run.to_json()
    rows, to_json = _table(run, what)
    return run.summary() | {what: map(to_json, rows)}


def _table(run: RunResults, what: str) -> tuple[Rows[Any], Callable[[Any], Mapping[str, Any]]]:
    """The rows with this name, and the way to make JSON of each."""
    tables = {table.name: table for table in run.tables}
    views = VIEWS_OF_PATTERNS if PATTERNS in run.tables else {}
    if what in views:
        return views[what](run), dict
    if what not in tables:
        raise InputError(f"This run has no {what}. It has: {', '.join([*tables, *views])}.")
    rows = run[table := tables[what]]
    if table.derived and not rows:
        raise InputError(f"This run has no stored {what}. Make some with: graphlode predict")
    return rows, table.to_json


def _main_table(run: RunResults) -> str:
    return run.tables[0].name if run.tables else "results that this release knows"


def _rows(run: RunResults, what: str | None) -> Rows[Any]:
    """By default the main table, with the rules of every other list, told apart by `listed_in`."""
    main, _ = _table(run, what or _main_table(run))
    candidates = () if what else run.own_tables[1:]
    if not (others := [table for table in candidates if table in run.rule_tables and run[table]]):
        return main
    tables = [run.tables[0], *others]
    columns = [*dict.fromkeys(name for table in tables for name in run[table].columns), "listed_in"]
    blank = dict.fromkeys(columns)
    items = [(table, item) for table in tables for item in run[table]]
    return Rows(items, columns, lambda one: blank | one[0].row(one[1]) | {"listed_in": one[0].name})


def _binary(run: RunResults, what: str | None, format: str) -> bytes:
    rows = _rows(run, what)
    if format == "parquet":
        return parquet_bytes(rows.columns, rows.to_dicts())
    mappings = Computed(lambda at: next(rows[at : at + 1].to_dicts()), len(rows))
    return workbook_bytes({what or _main_table(run): (rows.columns, mappings)})


def _writer(run: RunResults, what: str | None, format: str) -> Writer:
    """Whatever can be wrong is found here, before anything is written."""
    if format not in _FORMATS:
        raise invalid("format", f"one of {', '.join(_FORMATS)}", format)
    if format in _OF_GRAPHS:
        return _graph_writer(run, what or PATTERNS.name, format)
    if format == "json":
        return partial(write_json, as_json(run, what))
    rows = _rows(run, what)
    return partial(write_csv, rows.columns, rows.to_dicts())


def _graph_writer(run: RunResults, what: str, format: str) -> Writer:
    record = run.record
    if record.kind == "sequences" or PATTERNS not in run.tables:
        held = "patterns of change" if record.kind == "sequences" else _main_table(run)
        raise InputError(
            f"The {format} format cannot hold this run's {held}. Use csv, json, xlsx or parquet."
        )
    of_patterns = what in (table.name for table in run.tables if isinstance(table, PatternTable))
    if format == "graphml" and not of_patterns:
        raise InputError("The graphml format holds only patterns of graphs.")
    if format != "graphml" and (not of_patterns or record.options.get("attributes")):
        raise InputError(f"The {format} format holds only plain patterns.")
    patterns, _ = _table(run, what)
    if format == "gspan":
        return partial(write_gspan, patterns)
    if format == "graphml":
        lines = [_graphml(patterns, record.options["directed"])]
    elif record.molecules:
        lines = [f"{numbered_smarts(shape_of(one))}\t{one.id}\t{one.support}\n" for one in patterns]
    else:
        raise InputError("SMARTS needs a run on SMILES or SDF data, with elements as the labels.")
    return lambda file: file.writelines(lines)


def _graphml(patterns: Rows[MinedPattern], directed: bool) -> str:
    """The patterns side by side in one graph, which loads again as a collection."""
    nodes, edges = {}, []
    for pattern in patterns:
        names = [f"{pattern.id}:{vertex_name(at)}" for at in range(len(pattern.vertices))]
        facts = {"graph": pattern.id, "support": pattern.support, "text": pattern.text}
        facts["smarts"] = pattern.smarts
        for name, label in zip(names, pattern.vertices, strict=True):
            nodes[name] = facts | ({"variable": True} if label is None else {"label": label})
        edges += [
            (names[source], names[target], {"label": label, "tie": tie})
            for source, target, label, tie in pattern.edges
        ]
    return graphml_bytes(nodes, edges, directed).decode()
