"""What a path holds, and reading it."""

import hashlib
import re
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats import table as names
from graphlode.formats.delimited import Layout, find_layout, read_table
from graphlode.formats.findings import Findings
from graphlode.formats.graph import GraphData, build_graph
from graphlode.formats.lg import looks_like_lg, read_lg
from graphlode.formats.options import ReadOptions
from graphlode.formats.table import Table, find_name
from graphlode.formats.text import TextFile

_NUMBER = re.compile(r"-?[0-9.]+")


def default_name(path: Path) -> str:
    path = path.resolve()
    if path.is_dir():
        return path.name
    stem = Path(path.name.removesuffix(".gz")).stem
    return f"{path.parent.name}_{stem}" if stem.lower() == "edges" else stem


def content_hash(path: Path) -> str:
    """Changes when, and only when, the files that `read_graph` reads do."""
    digest = hashlib.sha256()
    for file in filter(None, _files(path)):
        try:
            with file.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}.") from None
    return digest.hexdigest()


def read_graph(path: Path, options: ReadOptions, directed: bool) -> GraphData:
    findings = Findings()
    node_path, edge_path = _files(path)
    file = TextFile(edge_path, options.encoding, findings)
    nodes = None
    if ".lg" in map(str.lower, edge_path.suffixes) or looks_like_lg(file):
        nodes, edges = read_lg(file)
    else:
        edges = _read_edges(file, options, findings)
        if node_path:
            nodes = _read_nodes(TextFile(node_path, options.encoding, findings), options, findings)
    return build_graph(nodes, edges, options, directed, findings)


def _files(path: Path) -> tuple[Path | None, Path]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if not path.is_dir():
        return None, path
    edges = _table_in(path, "edges")
    if edges is None:
        raise InputError(
            f"{path}: the folder has no edges.csv or edges.tsv. "
            "A graph is a folder with edges.csv and perhaps nodes.csv, an edge list, or a .lg file."
        )
    return _table_in(path, "nodes"), edges


def _table_in(folder: Path, stem: str) -> Path | None:
    pattern = re.compile(rf"{stem}\.(csv|tsv|txt)(\.gz)?", re.IGNORECASE)
    found = sorted(path for path in folder.iterdir() if pattern.fullmatch(path.name))
    if len(found) > 1:
        raise InputError(f"{folder}: both {found[0].name} and {found[1].name}. Keep only one.")
    return found[0] if found else None


def _read_nodes(file: TextFile, options: ReadOptions, findings: Findings) -> Table:
    key = [options.id_column] if options.id_column else names.ID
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
    layout = find_layout(
        file, lambda cells: bool(find_name(cells, source) and find_name(cells, target))
    )
    if layout.has_header or options.source_column:
        return read_table(file, layout, findings)
    if options.edge_columns:
        columns = [name.strip() for name in options.edge_columns.split(",")]
        return read_table(file, layout, findings, columns)
    if len(layout.first_row) == 2:
        return _read_pairs(file, layout, findings)
    raise InputError(
        f"{file.place(layout.first_line)}: found no source and target columns in "
        f"{', '.join(repr(cell[:40]) for cell in layout.first_row[:12])}. If this is a header, "
        "name them with --source-column and --target-column. If there is none, name all the "
        "columns, as in --edge-columns source,target,label."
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
