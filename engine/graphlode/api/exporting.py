"""Writing a run's results to files."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from graphlode.errors import InputError
from graphlode.formats.export import write_csv, write_gspan, write_json
from graphlode.formats.files import is_part_of
from graphlode.formats.molecules import smarts
from graphlode.options import invalid
from graphlode.store.datasets import list_datasets

if TYPE_CHECKING:
    from graphlode.api.results import Run
    from graphlode.api.rows import Rows

Writer = Callable[[TextIO], None]

_FORMATS = ("csv", "json", "gspan", "smarts")
_RESULTS = ("patterns", "rules", "representatives")
_TABLES = (*_RESULTS, "instances", "occurrences", "matrix")
_ENDINGS = {".json": "json", ".gspan": "gspan", ".lg": "gspan", ".smarts": "smarts"}
_ENDINGS |= dict.fromkeys(("", ".csv", ".txt"), "csv")


def export(run: "Run", output: str | Path | TextIO, what: str | None, format: str | None) -> None:
    if not isinstance(output, str | Path):
        _writer(run, what, format or "csv")(output)
        return
    path = Path(output).expanduser().resolve()
    if not format and path.suffix.lower() not in _ENDINGS:
        raise InputError(f"Cannot tell a format from the name {output}. Choose one with --format.")
    for dataset in list_datasets(run._connection).values() if path.exists() else ():
        if dataset.origin.path and is_part_of(
            path, Path(dataset.origin.path), dataset.read_options
        ):
            raise InputError(f"{output} is the source of {dataset.name}. Choose another file.")
    write = _writer(run, what, format or _ENDINGS[path.suffix.lower()])
    try:
        with path.open("w", encoding="utf-8", newline="") as file:
            write(file)
    except OSError as error:
        raise InputError(f"Cannot write {output}: {error.strerror}.") from None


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
    if format == "json":
        content = as_json(run, what)
        return lambda file: write_json(content, file)
    rows = _table(run, what or ("rules" if run.miner == "rules" else "patterns"))
    return lambda file: write_csv(rows._columns, rows._rows(), file)


def as_json(run: "Run", what: str | None) -> dict[str, Any]:
    if what is None:
        return run._streamed()
    rows = _table(run, what)
    entries: Iterator[Any] = (item.to_dict() for item in rows) if what in _RESULTS else rows._rows()
    return run._summary() | {what: entries}


def _table(run: "Run", what: str) -> "Rows[Any]":
    if what not in _TABLES:
        raise invalid("what", f"one of {', '.join(_TABLES)}", what)
    if what == "rules" and run.miner != "rules":
        raise InputError(f"This is a run of `mine {run.miner}`, so it has no rules.")
    if what == "representatives" and run.options.get("method") != "cluster":
        raise InputError("Only `mine top-k --method cluster` has representatives.")
    member = getattr(run, what)
    rows: Rows[Any] = member() if callable(member) else member
    return rows


def _smarts_writer(run: "Run", patterns: "Rows[Any]") -> Writer:
    if not run._record.molecules:
        raise InputError("SMARTS needs a run on SMILES or SDF data, with elements as the labels.")
    lines = [f"{smarts(p._pattern)}\t{p.id}\t{p.support}\n" for p in patterns]
    return lambda file: file.writelines(lines)
