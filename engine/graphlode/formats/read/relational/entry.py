"""The ways into this package: a path that may hold plain tables, and a dict of DataFrames."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from graphlode.errors import InputError
from graphlode.formats import registry, sources
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.objects import frame_table
from graphlode.formats.read.relational import table_sets
from graphlode.formats.read.relational.joining import Joiner
from graphlode.formats.read.relational.schema import TableSet
from graphlode.formats.read.relational.schema_choice import choose_schema
from graphlode.formats.read.relational.sqlite import read_sqlite
from graphlode.formats.read.table_files import binary_format
from graphlode.formats.tables.table import Tables


def read_plain_tables(
    path: Path, files: dict[str, Path], options: ReadOptions, findings: Findings
) -> Tables | None:
    """None if the path holds something else. `files` is what `sources.files_of` gave."""
    main, by_type = files.get("edges"), sources.tables_by_type(files)
    format, source = main and binary_format(main), None
    if main and format is registry.SQLITE:
        return _of_database(read_sqlite(main, findings), options, findings)
    if by_type and sources.MODEL not in files:
        source = table_sets.read_folder(path, by_type, options, findings)
    elif main and len(files) == 1 and format is registry.WORKBOOK:
        source = table_sets.read_workbook(main, options, findings)
    elif options.link and main and all(map(sources.is_table, files.values())):
        source = table_sets.read_files(path, sources.tables_in(path), options, findings)
    if source is None:
        check_no_links(str(path), options)
    return _joined(source, options, findings) if source else None


def read_frames(
    frames: Mapping[Any, Any], name: str, options: ReadOptions, findings: Findings
) -> Tables:
    return _of_database(frame_tables(frames, name), options, findings)


def frame_tables(frames: Mapping[Any, Any], name: str) -> TableSet:
    tables = {str(key): frame_table(frame, f"table {key!r}") for key, frame in frames.items()}
    return TableSet(name, dict(sorted(tables.items())))


def path_tables(path: Path, options: ReadOptions, findings: Findings) -> TableSet:
    """For a path that is known to hold plain tables."""
    files = sources.files_of(path, options)
    if (main := files.get("edges")) and binary_format(main) is registry.SQLITE:
        return read_sqlite(main, findings)
    return table_sets.read_files(
        path, sources.tables_by_type(files) or [*files.values()], options, findings
    )


def check_no_links(place: str, options: ReadOptions) -> None:
    if options.link or options.no_link:
        raise InputError(f"--link and --no-link are for plain tables, and {place} is a graph.")


def _of_database(source: TableSet, options: ReadOptions, findings: Findings) -> Tables:
    return table_sets.as_graph_tables(source.tables, options) or _joined(source, options, findings)


def check_plain_tables(source: TableSet, options: ReadOptions) -> None:
    if flags := table_sets.other_options(options):
        raise InputError(f"{source.place} is read as plain tables, which take no {flags[0]}.")
    if not source.tables:
        raise InputError(f"{source.place}: there is no table to read.")


def _joined(source: TableSet, options: ReadOptions, findings: Findings) -> Tables:
    check_plain_tables(source, options)
    return Joiner(source, choose_schema(source, options, findings), options, findings).tables()
