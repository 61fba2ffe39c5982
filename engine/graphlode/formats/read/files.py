"""Choosing the reader for what a path holds."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats.build.building import build_parts
from graphlode.formats.build.graph import GraphData
from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read import molecules
from graphlode.formats.read.delimited import DelimitedFile
from graphlode.formats.read.graphml import read_graphml
from graphlode.formats.read.lg import looks_like_lg, read_lg
from graphlode.formats.read.objects import read_parquet
from graphlode.formats.read.text import TextFile
from graphlode.formats.read.tu import read_tu
from graphlode.formats.read.workbooks import read_sheets
from graphlode.formats.sources import ending, files_of
from graphlode.formats.tables import headers
from graphlode.formats.tables import table as names
from graphlode.formats.tables.grid import Grid
from graphlode.formats.tables.table import Table, Tables

_WORKBOOKS = (".xlsx", ".xlsm")
_PARQUET = (".parquet", ".pq")
_UNSUPPORTED = dict.fromkeys((".xls", ".xlsb", ".ods", ".numbers"), "Save it as .xlsx or CSV")
_UNSUPPORTED |= dict.fromkeys((".gexf", ".gephi", ".gml"), "Save it as GraphML")
_UNSUPPORTED |= dict.fromkeys((".zip", ".tar", ".tgz", ".7z", ".bz2", ".xz"), "Unpack it first")

_Source = Grid | Table


def read_graph(
    path: Path, options: ReadOptions, directed: bool | None, findings: Findings
) -> Iterator[GraphData]:
    """One graph; or a collection, in one part or several."""
    read = partial(_read_tables, files_of(path, options), options)
    return build_parts(read, options, directed, findings)


def _read_tables(
    paths: dict[str, Path], options: ReadOptions, findings: Findings
) -> Iterator[Tables]:
    for path in paths.values():
        if advice := _UNSUPPORTED.get(ending(path)):
            raise InputError(f"{path}: graphlode does not read {ending(path)} files. {advice}.")
    path = paths.get("A") or paths["edges"]
    kind, sources = ending(path), dict[str, _Source]()
    if "A" in paths:
        complete = iter([read_tu(paths, options.encoding, findings)])
    elif kind in (".graphml", ".xml"):
        complete = iter([read_graphml(path)])
    elif kind in (*_WORKBOOKS, *_PARQUET):
        complete, sources = None, _sources(path, "edges", options, findings)
    else:
        file = TextFile(path, options.encoding, findings)
        complete, sources = (
            _read_graph_text(file, options, findings),
            {"edges": DelimitedFile(file)},
        )
    if complete is None:
        for role in [role for role in paths if role != "edges"]:
            sources[role] = _sources(paths[role], role, options, findings)[role]
        yield from _read_sources(sources, options, findings)
    elif options.nodes_file:
        raise InputError(f"{path} has its own vertices. Leave out --nodes-file.")
    else:
        yield from complete


def _read_graph_text(
    file: TextFile, options: ReadOptions, findings: Findings
) -> Iterator[Tables] | None:
    """Read a text format that holds both vertices and edges. None if the file is a table."""
    kind = ending(file.path)
    if kind in (".sdf", ".sd", ".mol"):
        return molecules.read_sdf(file, options, findings)
    if kind in (".smi", ".smiles"):
        return molecules.read_smiles(molecules.read_smi(file), options, findings)
    return read_lg(file, findings) if kind in (".lg", ".gspan") or looks_like_lg(file) else None


def _sources(path: Path, role: str, options: ReadOptions, findings: Findings) -> dict[str, _Source]:
    """The table of this role; and from a workbook of edges, the other tables that it has."""
    if ending(path) in _WORKBOOKS:
        return {**read_sheets(path, role, options)}
    if ending(path) in _PARQUET:
        return {role: read_parquet(path, keyed=role == "nodes" and not options.id_column)}
    return {role: DelimitedFile(TextFile(path, options.encoding, findings))}


def _read_sources(
    sources: dict[str, _Source], options: ReadOptions, findings: Findings
) -> Iterator[Tables]:
    main = sources.pop("edges")
    if not sources and (smiles := _molecules(main, options, findings)):
        yield from molecules.read_smiles(smiles, options, findings)
        return
    edges = main if isinstance(main, Table) else headers.read_edges(main, options, findings)

    def used(role: str) -> set[str]:
        """The ids of nodes, or of graphs, that the other tables mention."""
        if role == "nodes":
            ends = edges.end_columns(options)
            return {str(cell) for column in ends for cell in edges.columns[column]}
        members = tables.get("nodes", edges)
        return set(map(str, members.columns.get(members.column_named(names.GRAPH) or "", ())))

    tables: dict[str, Table] = {}
    for role in ("nodes", "graphs"):
        if isinstance(source := sources.get(role), Table):
            tables[role] = source
        elif source:
            tables[role] = headers.read_keyed(source, role, partial(used, role), options, findings)
    yield Tables(tables.get("nodes"), edges, tables.get("graphs"))


def _molecules(source: _Source, options: ReadOptions, findings: Findings) -> Table | None:
    if not isinstance(source, Table):
        return headers.read_molecules(source, options, findings)
    chosen = options.smiles_column or headers.is_molecule_header(options, list(source.columns))
    return source if chosen else None
