"""Writing a run's results to files."""

import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO
from uuid import uuid4

from graphlode.errors import InputError
from graphlode.formats.sources import is_part_of
from graphlode.formats.write.text import write_csv, write_gspan, write_json
from graphlode.mining.prediction.results import Prediction
from graphlode.options import invalid
from graphlode.patterns.text import vertex_name
from graphlode.results.rows import Computed, Rows
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import list_datasets

if TYPE_CHECKING:
    from graphlode.api.run import Run

Writer = Callable[[TextIO], None]

_FORMATS = ("csv", "json", "xlsx", "parquet", "graphml", "gspan", "smarts")
_BINARY = ("xlsx", "parquet")
_OF_GRAPHS = ("graphml", "gspan", "smarts")
_OWN_TABLES = {
    "properties": ("formulas", "frequent_properties", "groups", "implications"),
    "evaluation": ("rows",),
}
_RESULTS = (
    "patterns",
    "rules",
    "general_rules",
    "representatives",
    "predictions",
    *_OWN_TABLES["properties"],
)
_TABLES = (*_RESULTS, "instances", "occurrences", "matrix", "rows")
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
    """All of it or nothing: after a failure, the path holds what it held before."""
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            _write(path, content)
        else:
            _replace(path.resolve(), content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def _replace(path: Path, content: bytes | Writer) -> None:
    draft = path.with_name(f".graphlode-{uuid4().hex[:8]}.part")
    try:
        draft.touch(exist_ok=False)
        if path.exists():
            path.open("ab").close()  # renaming would get past a file's being read-only
            shutil.copymode(path, draft)
        _write(draft, content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _write(path: Path, content: bytes | Writer) -> None:
    if isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with path.open("w", encoding="utf-8", newline="") as file:
            content(file)


def _binary(run: "Run", what: str | None, format: str) -> bytes:
    from graphlode.formats.read.parquet import parquet_bytes
    from graphlode.formats.write.workbooks import workbook_bytes

    what = what or _main_table(run)
    rows = _table(run, what)
    if format == "parquet":
        return parquet_bytes(rows._columns, rows._rows())
    mappings = Computed(lambda at: rows._as_row(rows[at]), len(rows))
    return workbook_bytes({what: (rows._columns, mappings)})


def _main_table(run: "Run") -> str:
    if run.miner in _OWN_TABLES:
        return _OWN_TABLES[run.miner][0]
    return "rules" if run.miner == "rules" else "patterns"


def _writer(run: "Run", what: str | None, format: str) -> Writer:
    """Whatever can be wrong is found here, before anything is written."""
    if format not in _FORMATS:
        raise invalid("format", f"one of {', '.join(_FORMATS)}", format)
    if format in _OF_GRAPHS and (run.kind == "sequences" or run.miner in _OWN_TABLES):
        held = "patterns of change" if run.kind == "sequences" else _main_table(run)
        raise InputError(
            f"The {format} format cannot hold this run's {held}. Use csv, json, xlsx or parquet."
        )
    if format in ("gspan", "smarts"):
        if what not in (None, "patterns", "representatives") or run.options.get("attributes"):
            raise InputError(f"The {format} format holds only plain patterns.")
        patterns = _table(run, what or "patterns")
        return (
            _smarts_writer(run, patterns) if format == "smarts" else partial(write_gspan, patterns)
        )
    if format == "graphml":
        if what not in (None, "patterns", "representatives"):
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
    if (own := _OWN_TABLES.get(run.miner)) and what not in own:
        raise InputError(f"This run has no {what}. It has: {', '.join(own)}.")
    elsewhere = not own and any(what in tables for tables in _OWN_TABLES.values())
    if elsewhere or (what.endswith("rules") and run.miner != "rules"):
        raise InputError(f"This is a run of `mine {run.miner}`, so it has no {what}.")
    if what == "rows":
        figures = run._summary()["rows"]
        return Rows(figures, list(figures[0]) if figures else ("method", "metric", "value"))
    if what == "predictions":
        return _predictions(run)
    if what == "representatives" and run.options.get("method") != "cluster":
        raise InputError("Only `mine top-k --method cluster` has representatives.")
    member = getattr(run, what)
    rows: Rows[Any] = member() if callable(member) else member
    return rows


def _predictions(run: "Run") -> Rows[Prediction]:
    """In a table, `because` has only the ids of the rules."""
    if not (found := run._predictions()):
        raise InputError("This run has no stored predictions. Make some with: graphlode predict")
    keys = {key for one in found for key in vars(one)}
    own = [
        key for key in ("source", "target", "label", "node", "attribute", "value") if key in keys
    ]
    return Rows(
        found,
        ("id", *own, "score", "rules_fired", "because"),
        lambda one: one.to_dict() | {"because": [reason.rule for reason in one.because]},
    )


def _graphml_writer(run: "Run", patterns: Rows[Any]) -> Writer:
    """The patterns side by side in one graph, which loads again as a collection."""
    from graphlode.formats.read.graphml import graphml_bytes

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
    from graphlode.formats.write.smarts import smarts

    if not run._record.molecules:
        raise InputError("SMARTS needs a run on SMILES or SDF data, with elements as the labels.")
    lines = [f"{smarts(p._pattern)}\t{p.id}\t{p.support}\n" for p in patterns]
    return lambda file: file.writelines(lines)
