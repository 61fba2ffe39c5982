"""Which files a path stands for, and whether they have changed, without parsing them."""

import hashlib
import re
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats.compression import ending, first_bytes, without_compression
from graphlode.formats.options import ReadOptions
from graphlode.formats.registry import ARCHIVE, OGB, PARQUET, WORKBOOK, named_format
from graphlode.wording import listed

ROLES = ("nodes", "edges", "graphs")
TU_EXTRAS = [f"{of}_{it}" for of in ("node", "edge", "graph") for it in ("labels", "attributes")]
COLUMN_TYPES = "_column_types"
"""The role and the name of what an export writes beside its tables: a file, a sheet or a key."""
MODEL = "model"
"""The role of the file in which Neo4j's Data Importer says what its tables hold."""
_ONE_TYPE = "type:"  # how the role of a table starts, where each type has its own
_TU_PARTS = ("A", "graph_indicator")
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".parquet")
_PART = re.compile(r"part[-.]|[0-9a-f]{32}-\d|[^=]+=")  # as Spark and pandas name them
_NOT_DATA = re.compile(r"(readme|licen[cs]e|citation)\b|.*\.(md|html?|pdf|png|jpg)$", re.IGNORECASE)


def default_name(path: Path) -> str:
    path = path.resolve()
    if path.is_dir() and path.suffix != ".parquet":
        return path.name
    stem = without_compression(path).stem
    return f"{path.parent.name}_{stem}" if stem.lower() == "edges" else stem


def content_hash(path: Path, options: ReadOptions) -> str:
    """Changes when, and only when, the files that `read_graph` reads do."""
    digest = hashlib.sha256()
    for role, source in files_of(path, options).items():
        if role.startswith(_ONE_TYPE):  # the file's name may be the type
            digest.update(role.encode(errors="replace"))
        log = write_ahead_log(source)
        logs = [log] if log.is_file() and log.stat().st_size else []
        for file in parquet_parts(source) or [source, *logs]:
            if source.is_dir():  # its folder's name may be a value
                digest.update(bytes(file.parent.relative_to(source)))
            try:
                with file.open("rb") as stream:
                    digest.update(hashlib.file_digest(stream, "sha256").digest())
            except OSError as error:
                raise InputError(f"{file}: {error.strerror}.") from None
    return digest.hexdigest()


def write_ahead_log(database: Path) -> Path:
    """Where SQLite keeps the newest rows, while a program has the file open."""
    return Path(f"{database.resolve()}-wal")


def is_part_of(file: Path, source: Path, options: ReadOptions) -> bool:
    """Whether loading `source` reads this file, or would read it if it existed."""
    try:
        files = files_of(source, options)
    except InputError:
        return False
    beside = file.parent == source and any(is_table(file, role) for role in ROLES)
    among_types = bool(tables_by_type(files)) and source in file.parents[:2] and is_table(file)
    return beside or among_types or any(map(file.is_relative_to, files.values()))


def files_of(path: Path, options: ReadOptions) -> dict[str, Path]:
    """The files to read, by their role. A lone file has the role of the edges."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    try:
        files = _files_in(path) if path.is_dir() else {"edges": path}
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror}.") from None
    return files | ({"nodes": Path(options.nodes_file)} if options.nodes_file else {})


def tables_by_type(files: dict[str, Path]) -> list[Path]:
    """Of what `files_of` gave, the tables of a folder that has one for each type."""
    return [file for role, file in files.items() if role.startswith(_ONE_TYPE)]


def tables_in(path: Path) -> list[Path]:
    """Every table of a folder, whatever its name; or the one table that the path is."""
    return [path] if is_table(path) else list(filter(is_table, _entries(path)))


def table_in(folder: Path, role: str) -> Path | None:
    return _only(folder, [path for path in _entries(folder) if is_table(path, role)])


def parquet_parts(folder: Path) -> list[Path]:
    """The files of a table that Spark or pandas wrote, perhaps in folders such as `year=2024`."""
    entries = _entries(folder) if folder.is_dir() else []
    if not (all(_PART.match(entry.name) for entry in entries) or folder.suffix == ".parquet"):
        return []
    parts = [part for entry in entries for part in parquet_parts(entry) or [entry]]
    return parts if all(named_format(part) is PARQUET for part in parts) else []


def unread_files(folder: Path, files: dict[str, Path]) -> list[Path]:
    """The data that lies beside what is read, and that the user may expect to be loaded."""
    if parquet_parts(folder):
        return []
    others = [path for path in _entries(folder) if path.is_file() and path not in files.values()]
    if "A" in files or is_table(files.get("edges", folder), "edges"):
        return [path for path in others if _has_admin_header(path)]
    return others


def _files_in(folder: Path) -> dict[str, Path]:
    entries = _entries(folder)
    if files := _usual_tables(folder, entries) or _tu_files(folder):
        return files
    if parquet_parts(folder):
        return {"edges": folder}
    if any(folder.glob("raw/num-node-*.csv*")) or any(folder.glob("num-node-*.csv*")):
        raise OGB.refusal(folder)
    if len(entries) == 1 and entries[0].is_dir() and not entries[0].is_symlink():
        return _files_in(entries[0])

    files_here = [path for path in entries if path.is_file()]
    inner = [path for entry in entries if entry.is_dir() for path in _entries(entry)]
    tables = [p for p in (*entries, *inner) if is_table(p) and not parquet_parts(p.parent)]
    by_type = {f"{_ONE_TYPE}{table.relative_to(folder)}": table for table in tables}
    if model := _only(folder, sorted(folder.glob("neo4j_importer_model*.json"))):
        return {MODEL: model} | by_type
    graphs = [path for path in files_here if named_format(path) not in (None, WORKBOOK, PARQUET)]
    readable = [path for path in graphs if _is_read(path)]
    texts = [table for table in tables if ending(table) != ".txt"]
    if len(tables) > 1 and (len(texts) > 1 or not readable):
        return by_type
    lone = readable or graphs or files_here
    if len(lone) == 1 and not is_table(lone[0], "nodes"):
        return {"edges": lone[0]}
    raise no_graph_in(folder, lone)


def no_graph_in(folder: Path, files: list[Path]) -> InputError:
    seen = f" It has {listed([file.name for file in files])}." if files else ""
    return InputError(
        f"{folder}: there is no edges.csv (or .tsv, .xlsx or .parquet), no NAME_A.txt of the TU "
        f"format, no tables with headers, and no single graph file.{seen} "
        "Load one file: that of the graph, or that of the edges with --nodes-file. With a table "
        "for each type, head the ids `:ID(Person)`, `:START_ID(Person)` and `:END_ID(Film)`."
    )


def _usual_tables(folder: Path, entries: list[Path]) -> dict[str, Path]:
    """`nodes`, `edges` and `graphs`, unless they are only some of the files of neo4j-admin."""
    tables = {role: file for role in ROLES if (file := table_in(folder, role))}
    if "edges" not in tables:
        return {}
    if "nodes" not in tables and (vertices := table_in(folder, "vertices")):
        tables = {"nodes": vertices} | tables
    others = [path for path in entries if path not in tables.values() and _has_admin_header(path)]
    headers_apart = any("header" in path.name.lower() for path in others)
    if (types := folder / f"{COLUMN_TYPES}.json").is_file():
        tables[COLUMN_TYPES] = types
    return {} if headers_apart or (others and "nodes" not in tables) else tables


def _entries(folder: Path) -> list[Path]:
    """Without what systems and Spark put beside the data, and without notes on it."""
    paths = (path for path in folder.iterdir() if not path.name.startswith((".", "_", "~$")))
    return sorted(path for path in paths if not _NOT_DATA.match(path.name))


def is_table(path: Path, role: str | None = None) -> bool:
    if role and without_compression(path).stem.lower() != role:
        return False
    return bool(parquet_parts(path)) if path.is_dir() else ending(path) in _TABLE_ENDINGS


def _is_read(path: Path) -> bool:
    found = named_format(path)
    return found is not None and found is not ARCHIVE and not found.conversion


def _has_admin_header(path: Path) -> bool:
    if not (path.is_file() and ending(path) in (".csv", ".tsv")):
        return False
    text = first_bytes(path).replace(b"\0", b"")  # as in UTF-16
    return bool(re.match(rb"[^\r\n]*:(START_)?ID\b", text))


def _tu_files(folder: Path) -> dict[str, Path]:
    found = folder.glob("*_A.[tT][xX][tT]"), folder.glob("raw/*_A.[tT][xX][tT]")
    edges = _only(folder, sorted(found[0]) or sorted(found[1]))
    if edges is None:
        return {}
    stem = edges.stem.removesuffix("A")
    present = {path.name.lower(): path for path in edges.parent.iterdir()}
    names = {role: f"{stem}{role}.txt" for role in (*_TU_PARTS, *TU_EXTRAS)}
    return {
        role: present.get(name.lower(), edges.with_name(name))
        for role, name in names.items()
        if role in _TU_PARTS or name.lower() in present
    }


def _only(folder: Path, found: list[Path]) -> Path | None:
    if len(found) > 1:
        raise InputError(f"{folder}: both {found[0].name} and {found[1].name}. Keep only one.")
    return found[0] if found else None
