"""A table of edges or molecules, with its tables of nodes and graphs: text, sheets or Parquet."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats import registry
from graphlode.formats.compression import first_bytes
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read import molecules
from graphlode.formats.read.archives import is_workbook
from graphlode.formats.read.delimited import DelimitedFile
from graphlode.formats.read.parquet import read_parquet
from graphlode.formats.read.preambles import Preamble, read_preamble
from graphlode.formats.read.text import TextFile
from graphlode.formats.read.workbooks import Sheet, read_sheets
from graphlode.formats.sources import COLUMN_TYPES
from graphlode.formats.tables import headers
from graphlode.formats.tables import table as names
from graphlode.formats.tables.exact_columns import with_exact_columns
from graphlode.formats.tables.grid import Grid
from graphlode.formats.tables.table import Table, Tables
from graphlode.formats.tables.triples import without_final_dots

Source = Grid | Table


def binary_format(path: Path) -> registry.Format | None:
    """None for text. A binary format that is not read is refused."""
    if path.is_dir():
        return registry.PARQUET
    format = registry.binary_format(path, first_bytes(path))
    if format and format.conversion:
        raise format.refusal(path)
    return registry.WORKBOOK if format is registry.ARCHIVE and is_workbook(path) else format


def open_tables(
    path: Path, role: str, options: ReadOptions, findings: Findings
) -> dict[str, Source]:
    """The table of this role; and from a workbook of edges, the other tables that it has."""
    format = binary_format(path)
    if format is registry.ARCHIVE:
        raise InputError(f"{path}: a table of {role} cannot be an archive. Unpack it first.")
    if format is registry.SQLITE:
        raise InputError(f"{path}: a table of {role} cannot be a SQLite file. Save it as CSV.")
    if format is registry.WORKBOOK:
        return {**read_sheets(path, role, options)}
    if format is registry.PARQUET:
        return {role: read_parquet(path, keyed=role == "nodes" and not options.id_column)}
    return {role: DelimitedFile(TextFile(path, options.encoding, findings))}


def read_tables(
    main: Path | TextFile, files: dict[str, Path], options: ReadOptions, findings: Findings
) -> Iterator[Tables]:
    """`main` has the edges or the molecules, and `files` may have `nodes` and `graphs`."""
    sources: dict[str, Source]
    if isinstance(main, TextFile):
        preamble = read_preamble(main, options)
        sources = {"edges": DelimitedFile(main, preamble.lines)}
    else:
        preamble, sources = Preamble(), open_tables(main, "edges", options, findings)
    for role in [role for role in files if role in ("nodes", "graphs")]:
        sources[role] = open_tables(files[role], role, options, findings)[role]

    source, sheet_of_types = sources.pop("edges"), sources.pop(COLUMN_TYPES, None)
    if not sources and (smiles := _molecules(source, options, findings)):
        yield from molecules.read_smiles(smiles, options, findings)
        return
    if not isinstance(source, Table):
        naming = replace(options, edge_columns=options.edge_columns or preamble.columns or None)
        source = without_final_dots(headers.read_edges(source, naming, findings))
    tables = preamble.applied_to(source, options, findings)
    tables = _with_others(tables, sources, options, findings)
    if file := files.get(COLUMN_TYPES):
        tables = with_exact_columns(tables, file.read_text("utf-8", "replace"), file)
    elif isinstance(sheet_of_types, Sheet):
        tables = with_exact_columns(tables, sheet_of_types.text(), sheet_of_types.place(1))
    yield tables


def with_nodes_file(tables: Tables, path: Path, options: ReadOptions, findings: Findings) -> Tables:
    """Add the table of --nodes-file, to a format whose vertices have only ids."""
    own = tables.nodes
    if own and list(own.columns) != ["id"]:
        raise InputError(f"{own.name} has its own vertices. Leave out --nodes-file.")
    sources = {"nodes": open_tables(path, "nodes", options, findings)["nodes"]}
    nodes = _with_others(tables, sources, options, findings).nodes
    assert nodes is not None
    key = nodes.id_column(options.id_column)
    listed = set(nodes.ids(key))
    unlisted = [id for id in (own.columns["id"] if own else ()) if id not in listed]
    for name, cells in nodes.columns.items():
        cells += unlisted if name == key else [None] * len(unlisted)
    nodes.positions = [*nodes.positions, *[0] * len(unlisted)]
    return replace(tables, nodes=nodes)


def _with_others(
    tables: Tables, sources: dict[str, Source], options: ReadOptions, findings: Findings
) -> Tables:
    edges = tables.edges
    found: dict[str, Table] = {}

    def used(role: str) -> set[str]:
        """The ids of nodes, or of graphs, that the other tables mention."""
        if role == "nodes":
            ends = edges.end_columns(options)
            return {str(cell) for column in ends for cell in edges.columns[column]}
        members = found.get("nodes", edges)
        return set(map(str, members.columns.get(members.column_named(names.GRAPH) or "", ())))

    for role in ("nodes", "graphs"):
        if isinstance(source := sources.get(role), Table):
            found[role] = source
        elif source:
            found[role] = headers.read_keyed(source, role, partial(used, role), options, findings)
    return replace(tables, nodes=found.get("nodes", tables.nodes), graphs=found.get("graphs"))


def _molecules(source: Source, options: ReadOptions, findings: Findings) -> Table | None:
    is_header = partial(headers.is_molecule_header, options)
    if isinstance(source, Table):
        return source if options.smiles_column or is_header(list(source.columns)) else None
    if options.edge_columns:
        return None
    layout = source.layout(is_header)
    return source.read(layout, findings) if options.smiles_column or layout.has_header else None
