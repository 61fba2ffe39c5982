"""Lines and tables for the terminal. Cells are never cut, and users' text is never markup."""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from graphlode.wording import printable


def say(text: str = "") -> None:
    print(printable(text))


def table(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    for line in table_lines(columns, rows):
        print(line)


def table_lines(
    columns: Sequence[str], rows: Iterable[Mapping[str, Any]], right: Collection[str] = ()
) -> Iterator[str]:
    """The heading, and a line for each row. Numbers, and the columns in `right`, align right."""
    values = [[row.get(column) for column in columns] for row in rows]
    lines = [[printable(_cell(value)) for value in row] for row in [columns, *values]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    to_right = [
        column in right or any(type(row[index]) in (int, float) for row in values)
        for index, column in enumerate(columns)
    ]
    for line in lines:
        padding = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = zip(line, padding, to_right, strict=True)
        yield "  ".join(pad + cell if own else cell + pad for cell, pad, own in cells).rstrip()


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        if 0.995 <= value < 1:  # a share with an exception is never rounded up to 1
            return f"{min(math.floor(value * 1000), 999) / 1000}"
        return f"{value:.2f}" if abs(value) >= 0.1 or not value else f"{value:.2g}"
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value)
