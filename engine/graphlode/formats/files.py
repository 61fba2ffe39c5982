"""What a path holds, and reading it."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats import molecules
from graphlode.formats import table as names
from graphlode.formats.building import build
from graphlode.formats.delimited import Layout, find_layout, read_table
from graphlode.formats.findings import Findings
from graphlode.formats.graph import GraphData
from graphlode.formats.lg import looks_like_lg, read_lg
from graphlode.formats.options import ReadOptions
from graphlode.formats.table import Table, Tables, find_name
from graphlode.formats.text import TextFile
from graphlode.formats.triples import are_triples, read_triples
from graphlode.formats.tu import read_tu, tu_files

_NUMBER = re.compile(r"-?[0-9.]+")


def default_name(path: Path) -> str:
    path = path.resolve()
    if path.is_dir():
        return path.name
    stem = Path(path.name.removesuffix(".gz")).stem
    return f"{path.parent.name}_{stem}" if stem.lower() == "edges" else stem


def content_hash(path: Path, options: ReadOptions) -> str:
    """Changes when, and only when, the files that `read_graph` reads do."""
    digest = hashlib.sha256()
    for file in _files(path, options).values():
        try:
            with file.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}.") from None
    return digest.hexdigest()


def is_part_of(file: Path, source: Path, options: ReadOptions) -> bool:
    try:
        return file in _files(source, options).values()
    except InputError:
        return False


def read_graph(
    path: Path, options: ReadOptions, directed: bool | None, findings: Findings
) -> Iterator[GraphData]:
    """One graph; or a collection, in one part or several."""
    for tables in _read_tables(_files(path, options), options, bool(directed), findings):
        yield build(tables, options, directed, findings)


def _read_tables(
    paths: dict[str, Path], options: ReadOptions, directed: bool, findings: Findings
) -> Iterator[Tables]:
    if "A" in paths:
        yield read_tu(paths, options.encoding, directed, findings)
        return
    files = {role: TextFile(path, options.encoding, findings) for role, path in paths.items()}
    file = files["edges"]
    ending = Path(file.path.name.removesuffix(".gz")).suffix.lower()
    if ending in (".sdf", ".sd", ".mol"):
        yield from molecules.read_sdf(file, options, findings)
    elif ending in (".smi", ".smiles"):
        yield from molecules.read_smiles(molecules.read_smi(file), options, findings)
    elif ending in (".lg", ".gspan") or looks_like_lg(file):
        yield from read_lg(file, findings)
    elif len(files) == 1 and (table := _read_molecules(file, options, findings)):
        yield from molecules.read_smiles(table, options, findings)
    else:
        node_key = [options.id_column] if options.id_column else names.ID
        nodes, graphs = (
            _read_keyed(files[role], key, findings) if role in files else None
            for role, key in (("nodes", node_key), ("graphs", ("id", *names.GRAPH)))
        )
        edges = _read_edges(file, options, findings)
        yield Tables(nodes, edges, graphs, directed=are_triples(edges))


def _files(path: Path, options: ReadOptions) -> dict[str, Path]:
    """The files to read, by their role. A lone file has the role of the edges."""
    return _files_at(path) | ({"nodes": Path(options.nodes_file)} if options.nodes_file else {})


def _files_at(path: Path) -> dict[str, Path]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if not path.is_dir():
        return {"edges": path}
    tables = {
        role: file for role in ("nodes", "edges", "graphs") if (file := _table_in(path, role))
    }
    if files := tables if "edges" in tables else tu_files(path):
        return files
    raise InputError(
        f"{path}: the folder has no edges.csv or edges.tsv, and no NAME_A.txt of the TU format."
    )


def _table_in(folder: Path, stem: str) -> Path | None:
    pattern = re.compile(rf"{stem}\.(csv|tsv|txt)(\.gz)?", re.IGNORECASE)
    found = sorted(path for path in folder.iterdir() if pattern.fullmatch(path.name))
    if len(found) > 1:
        raise InputError(f"{folder}: both {found[0].name} and {found[1].name}. Keep only one.")
    return found[0] if found else None


def _read_molecules(file: TextFile, options: ReadOptions, findings: Findings) -> Table | None:
    column = [options.smiles_column] if options.smiles_column else names.SMILES
    layout = find_layout(file, lambda cells: bool(find_name(cells, column)))
    header = layout.first_row
    is_edge_list = find_name(header, names.SOURCE) and find_name(header, names.TARGET)
    if options.smiles_column or (layout.has_header and not is_edge_list):
        return read_table(file, layout, findings)
    return None


def _read_keyed(file: TextFile, key: Sequence[str], findings: Findings) -> Table:
    layout = find_layout(file, lambda cells: bool(find_name(cells, key)))
    if not layout.has_header and _NUMBER.fullmatch(layout.first_row[0]):
        raise InputError(
            f"{file.place(layout.first_line)}: this is data, not a header. "
            "Add a first line that names the columns, such as: id,label"
        )
    return read_table(file, layout, findings)


def _read_edges(file: TextFile, options: ReadOptions, findings: Findings) -> Table:
    source = [options.source_column] if options.source_column else names.SOURCE
    target = [options.target_column] if options.target_column else names.TARGET
    if options.edge_columns:
        columns = [name.strip() for name in options.edge_columns.split(",")]
        return read_table(file, find_layout(file, lambda _: False), findings, columns)
    layout = find_layout(
        file, lambda cells: bool(find_name(cells, source) and find_name(cells, target))
    )
    if layout.has_header or options.source_column:
        return read_table(file, layout, findings)
    if len(layout.first_row) == 2:
        return _read_pairs(file, layout, findings)
    if len(layout.first_row) == 3 and (triples := read_triples(file, layout, findings)):
        return triples
    raise InputError(
        f"{file.place(layout.first_line)}: found no source and target columns in "
        f"{', '.join(repr(cell[:40]) for cell in layout.first_row[:12])}. If this is a header, "
        "name them with --source-column and --target-column. If there is none, name all the "
        "columns, as in --edge-columns source,target,label. For molecules, pass --smiles-column."
    )


def _read_pairs(file: TextFile, layout: Layout, findings: Findings) -> Table:
    """Two columns under no usual names: the first row is either a header or an edge."""
    trial = Findings()
    table = read_table(file, layout, trial, ["source", "target"])
    first = layout.first_row
    later = {cell for cells in table.columns.values() for cell in cells[1:] if cell}
    if all(map(_NUMBER.fullmatch, first)) or not later.isdisjoint(first):
        return read_table(file, layout, findings, ["source", "target"])
    if later and all(map(_NUMBER.fullmatch, later)):
        return read_table(file, layout, findings)
    raise InputError(
        f"{file.place(layout.first_line)}: is {first[0]!r}, {first[1]!r} a header or an edge? If a "
        "header, pass --source-column and --target-column; "
        "if an edge, --edge-columns source,target."
    )
