"""Writing a run's results to files."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from graphlode.api.rows import Computed, Rows
from graphlode.errors import InputError
from graphlode.formats.export import write_csv, write_gspan, write_json
from graphlode.formats.sources import is_part_of
from graphlode.options import invalid
from graphlode.patterns.text import vertex_name
from graphlode.store.connection import Connection
from graphlode.store.datasets import list_datasets

if TYPE_CHECKING:
    from graphlode.api.results import Run

Writer = Callable[[TextIO], None]

_FORMATS = ("csv", "json", "xlsx", "parquet", "graphml", "gspan", "smarts")
_BINARY = ("xlsx", "parquet")
_RESULTS = ("patterns", "rules", "representatives")
_TABLES = (*_RESULTS, "instances", "occurrences", "matrix")
_ENDINGS = {f".{format}": format for format in _FORMATS} | {
    ".lg": "gspan",
    ".txt": "csv",
    "": "csv",
}


def export(run: "Run", output: str | Path | TextIO, what: str | None, format: str | None) -> None:
    if not isinstance(output, str | Path):
        if format in _BINARY:
            raise InputError(f"The {format} format is not text. Name a file with --output.")
        _writer(run, what, format or "csv")(output)
        return
    path = Path(output).expanduser().resolve()
    if not format and path.suffix.lower() not in _ENDINGS:
        raise InputError(f"Cannot tell a format from the name {output}. Choose one with --format.")
    check_not_a_source(run._connection, path, output)
    format = format or _ENDINGS[path.suffix.lower()]
    write_file(
        path, _binary(run, what, format) if format in _BINARY else _writer(run, what, format)
    )


def check_not_a_source(connection: Connection, path: Path, typed: str | Path) -> None:
    for dataset in list_datasets(connection).values():
        source = dataset.origin.path
        if source and is_part_of(path, Path(source), dataset.read_options):
            raise InputError(f"{typed} is the source of {dataset.name}. Choose another place.")


def write_file(path: Path, content: bytes | Writer) -> None:
    try:
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            with path.open("w", encoding="utf-8", newline="") as file:
                content(file)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _binary(run: "Run", what: str | None, format: str) -> bytes:
    from graphlode.formats.parquet import parquet_bytes
    from graphlode.formats.workbook_export import workbook_bytes

    what = what or _main_table(run)
    rows = _table(run, what)
    if format == "parquet":
        return parquet_bytes(rows._columns, rows._rows())
    mappings = Computed(lambda at: rows._as_row(rows[at]), len(rows))
    return workbook_bytes({what: (rows._columns, mappings)})


def _main_table(run: "Run") -> str:
    return "rules" if run.miner == "rules" else "patterns"


def _writer(run: "Run", what: str | None, format: str) -> Writer:
    """Whatever can be wrong is found here, before a file is opened and so emptied."""
    if format not in _FORMATS:
        raise invalid("format", f"one of {', '.join(_FORMATS)}", format)
    if format in ("gspan", "smarts"):
        if what not in (None, "patterns", "representatives") or run.options.get("attributes"):
            raise InputError(f"The {format} format holds only plain patterns.")
        patterns = _table(run, what or "patterns")
        return (
            _smarts_writer(run, patterns) if format == "smarts" else partial(write_gspan, patterns)
        )
    if format == "graphml":
        if what not in (None, "patterns", "representatives") or run.kind == "sequences":
            raise InputError("The graphml format holds only patterns of graphs.")
        return _graphml_writer(run, _table(run, what or "patterns"))
    if format == "json":
        content = as_json(run, what)
        return lambda file: write_json(content, file)
    rows = _table(run, what or _main_table(run))
    return lambda file: write_csv(rows._columns, rows._rows(), file)


def as_json(run: "Run", what: str | None) -> dict[str, Any]:
    if what is None:
        return run._streamed()
    rows = _table(run, what)
    entries: Iterator[Any] = (item.to_dict() for item in rows) if what in _RESULTS else rows._rows()
    return run._summary() | {what: entries}


def _table(run: "Run", what: str) -> Rows[Any]:
    if what not in _TABLES:
        raise invalid("what", f"one of {', '.join(_TABLES)}", what)
    if what == "rules" and run.miner != "rules":
        raise InputError(f"This is a run of `mine {run.miner}`, so it has no rules.")
    if what == "representatives" and run.options.get("method") != "cluster":
        raise InputError("Only `mine top-k --method cluster` has representatives.")
    member = getattr(run, what)
    rows: Rows[Any] = member() if callable(member) else member
    return rows


def _graphml_writer(run: "Run", patterns: Rows[Any]) -> Writer:
    """The patterns side by side in one graph, which loads again as a collection."""
    from graphlode.formats.graphml import graphml_bytes

    nodes, edges = {}, []
    for pattern in patterns:
        names = [f"{pattern.id}:{vertex_name(at)}" for at in range(len(pattern.vertices))]
        facts = {"graph": pattern.id, "support": pattern.support, "text": pattern.text}
        for name, label in zip(names, pattern.vertices, strict=True):
            nodes[name] = facts | ({"variable": True} if label is None else {"label": label})
        edges += [
            (names[source], names[target], {"label": label, "tie": tie})
            for source, target, label, tie in pattern.edges
        ]
    text = graphml_bytes(nodes, edges, bool(run.options.get("directed"))).decode()
    return lambda file: file.writelines([text])


def _smarts_writer(run: "Run", patterns: Rows[Any]) -> Writer:
    from graphlode.formats.molecules import smarts

    if not run._record.molecules:
        raise InputError("SMARTS needs a run on SMILES or SDF data, with elements as the labels.")
    lines = [f"{smarts(p._pattern)}\t{p.id}\t{p.support}\n" for p in patterns]
    return lambda file: file.writelines(lines)
