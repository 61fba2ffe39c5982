"""Choosing the reader for what a path holds."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from graphlode.errors import InputError
from graphlode.formats import registry, sources
from graphlode.formats.graphs.from_tables import build_parts
from graphlode.formats.graphs.graph_data import GraphData
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.archives import extracted
from graphlode.formats.read.data_importer import read_importer_model
from graphlode.formats.read.objects import frame_table, object_tables
from graphlode.formats.read.relational.entry import check_no_links, read_frames, read_plain_tables
from graphlode.formats.read.table_files import binary_format, read_tables, with_nodes_file
from graphlode.formats.read.tables_by_type import read_tables_by_type
from graphlode.formats.read.text import TextFile
from graphlode.formats.read.tu import read_tu
from graphlode.formats.tables.table import Table, Tables


def read_graph(
    path: Path, options: ReadOptions, directed: bool | None, findings: Findings
) -> Iterator[GraphData]:
    """One graph; or a collection, in one part or several."""
    with unpacked(path, options, findings) as place:
        yield from build_parts(partial(read_path, place, options), options, directed, findings)


@contextmanager
def unpacked(path: Path, options: ReadOptions, findings: Findings) -> Iterator[Path]:
    """The path itself; or for an archive, a folder with its files."""
    files = sources.files_of(path, options)
    if path.is_dir():
        for file in sources.unread_files(path, files):
            findings.add_once("unread_files", file.name)
    if "edges" in files and binary_format(files["edges"]) is registry.ARCHIVE:
        with extracted(files["edges"], findings) as top, unpacked(top, options, findings) as place:
            yield place
    else:
        yield path


def read_objects(
    given: Mapping[str, Any], name: str, options: ReadOptions, findings: Findings
) -> list[Tables]:
    """`given`: a `graph`; a dict of `tables`; or DataFrames, as `edges`, `nodes` and `graphs`."""
    if "tables" in given:
        return [read_frames(given["tables"], name, options, findings)]
    check_no_links(name, options)
    if "graph" in given:
        return [object_tables(given["graph"], name)]
    made = {
        role: frame_table(frame, role, keyed=role == "nodes" and not options.id_column)
        for role, frame in given.items()
        if frame is not None
    }
    edges = made.get("edges") or Table(name, {"source": [], "target": []}, ())
    return [Tables(made.get("nodes"), edges, made.get("graphs"))]


def read_path(path: Path, options: ReadOptions, findings: Findings) -> Iterable[Tables]:
    files = sources.files_of(path, options)
    by_type = sources.tables_by_type(files)
    if joined := read_plain_tables(path, files, options, findings):
        return [joined]
    if "edges" in files:
        return _read_file(files, options, findings)
    if options.nodes_file:
        raise InputError(f"{path} has its own vertices. Leave out --nodes-file.")
    if "A" in files:
        return [read_tu(files, options.encoding, findings)]
    if sources.MODEL in files:
        return [read_importer_model(files[sources.MODEL], by_type, options, findings)]
    return [read_tables_by_type(path, by_type, options, findings)]


def _read_file(
    files: dict[str, Path], options: ReadOptions, findings: Findings
) -> Iterable[Tables]:
    path = files["edges"]
    if binary_format(path):
        return read_tables(path, files, options, findings)
    file = TextFile(path, options.encoding, findings)
    if not (start := file.start()):
        raise InputError(f"{path}: the file is empty.")
    format = registry.text_format(path, start)
    columns_are_named = options.edge_columns or options.source_column
    if format and format.conversion:
        raise format.refusal(path)
    if not (format and format.reader) or (format.tabular and columns_are_named):
        return read_tables(file, files, options, findings)
    reader = resolve_name(f"{__package__}.{format.reader}")
    parts: Iterable[Tables] = reader(file, options, findings)
    if "nodes" in files and (options.nodes_file or format.tabular):
        return (with_nodes_file(part, files["nodes"], options, findings) for part in parts)
    return parts
