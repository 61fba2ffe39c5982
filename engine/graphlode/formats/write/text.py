"""Results as CSV that is safe to open in a spreadsheet, as JSON, and in gSpan's format."""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TextIO

from graphlode.results.patterns import MinedPattern
from graphlode.wording import printable

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def write_csv(columns: Sequence[str], rows: Iterable[Mapping[str, Any]], file: TextIO) -> None:
    writer = csv.writer(file)
    writer.writerow(map(_inert, columns))
    writer.writerows([_inert(flat(row.get(column))) for column in columns] for row in rows)


def write_json(content: Mapping[str, Any], file: TextIO) -> None:
    """One object on one line. A value that is an iterator is written as a list, item by item."""
    encode = json.JSONEncoder(check_circular=False).encode
    file.write("{")
    for index, (key, value) in enumerate(content.items()):
        file.write(f"{', ' if index else ''}{encode(key)}: ")
        if isinstance(value, Iterator):
            file.write("[")
            file.writelines((", " if at else "") + encode(item) for at, item in enumerate(value))
            file.write("]")
        else:
            file.write(encode(value))
    file.write("}\n")


def write_gspan(patterns: Iterable[MinedPattern], file: TextIO) -> None:
    for pattern in patterns:
        lines = [f"t # {pattern.id} * {pattern.support}"]
        lines += [f"v {position} {label}" for position, label in enumerate(pattern.vertices)]
        lines += [
            f"e {source} {target} {label or ''}" for source, target, label, _ in pattern.edges
        ]
        if pattern.graphs is not None:
            lines.append(" ".join(["x", *pattern.graphs]))
        file.writelines(printable(line).rstrip() + "\n" for line in lines)


def flat(value: Any) -> Any:
    """For a format that holds only text, numbers and truth values."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return json.dumps(list(map(flat, value)), ensure_ascii=False)
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell
