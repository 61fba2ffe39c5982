"""Which files a path stands for, and whether they have changed, without parsing them."""

import hashlib
import re
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats.options import ReadOptions

ROLES = ("nodes", "edges", "graphs")
TU_EXTRAS = [f"{of}_{it}" for of in ("node", "edge", "graph") for it in ("labels", "attributes")]
_TU_PARTS = ("A", "graph_indicator")
_ALWAYS_UNPACKED = 250_000_000
_MOST_EXPANSION = 200


def default_name(path: Path) -> str:
    path = path.resolve()
    if path.is_dir():
        return path.name
    stem = _without_gz(path).stem
    return f"{path.parent.name}_{stem}" if stem.lower() == "edges" else stem


def ending(path: Path) -> str:
    return _without_gz(path).suffix.lower()


def content_hash(path: Path, options: ReadOptions) -> str:
    """Changes when, and only when, the files that `read_graph` reads do."""
    digest = hashlib.sha256()
    for file in files_of(path, options).values():
        try:
            with file.open("rb") as stream:
                digest.update(hashlib.file_digest(stream, "sha256").digest())
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}.") from None
    return digest.hexdigest()


def is_part_of(file: Path, source: Path, options: ReadOptions) -> bool:
    """Whether loading `source` reads this file, or would read it if it existed."""
    try:
        files = files_of(source, options)
    except InputError:
        return False
    beside = file.parent == source and any(_is_table(file, role) for role in ROLES)
    return beside or file in files.values()


def files_of(path: Path, options: ReadOptions) -> dict[str, Path]:
    """The files to read, by their role. A lone file has the role of the edges."""
    return _files_at(path) | ({"nodes": Path(options.nodes_file)} if options.nodes_file else {})


def table_in(folder: Path, role: str) -> Path | None:
    return _only(folder, sorted(path for path in folder.iterdir() if _is_table(path, role)))


def check_expansion(path: Path, unpacked: int) -> None:
    """Refuse a compressed file that would fill the memory. `unpacked` is in bytes."""
    if unpacked > _ALWAYS_UNPACKED and unpacked > _MOST_EXPANSION * path.stat().st_size:
        raise InputError(
            f"{path}: it expands to over {_ALWAYS_UNPACKED // 10**6:,} MB and over "
            f"{_MOST_EXPANSION} times its size, which is the limit. If that is right, "
            "load it as uncompressed text."
        )


def _without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def _files_at(path: Path) -> dict[str, Path]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    if not path.is_dir():
        return {"edges": path}
    tables = {role: file for role in ROLES if (file := table_in(path, role))}
    if files := tables if "edges" in tables else _tu_files(path):
        return files
    raise InputError(
        f"{path}: the folder has no edges.csv (or .tsv, .xlsx or .parquet), and no NAME_A.txt of "
        "the TU format. For files of other names, load that of the edges, with --nodes-file."
    )


def _is_table(path: Path, role: str) -> bool:
    pattern = rf"{role}\.((csv|tsv|txt)(\.gz)?|xlsx|parquet)"
    return bool(re.fullmatch(pattern, path.name, re.IGNORECASE))


def _tu_files(folder: Path) -> dict[str, Path]:
    edges = _only(folder, sorted(folder.glob("*_A.txt")) or sorted(folder.glob("raw/*_A.txt")))
    if edges is None:
        return {}
    stem = edges.name.removesuffix("A.txt")
    paths = {role: edges.with_name(f"{stem}{role}.txt") for role in (*_TU_PARTS, *TU_EXTRAS)}
    return {role: path for role, path in paths.items() if role in _TU_PARTS or path.exists()}


def _only(folder: Path, found: list[Path]) -> Path | None:
    if len(found) > 1:
        raise InputError(f"{folder}: both {found[0].name} and {found[1].name}. Keep only one.")
    return found[0] if found else None
