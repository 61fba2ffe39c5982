"""Results as text for people: tables, rules, and nodes by name. Cells are never cut."""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from graphlode.patterns.rules.frequency import Frequency, percent
from graphlode.wording import printable

_NOT_NODES = ("pattern", "graph", "sequence", "times")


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
        padded = (pad + cell if on_right else cell + pad for cell, pad, on_right in cells)
        yield "  ".join(padded).rstrip()


def top_of(top: int, total: int, what: str = "") -> Iterator[str]:
    """The line below a table that shows only its first rows."""
    if 0 < top < total:
        yield f"Showing {top} of {total:,}{what}; --top 0 prints all."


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


def rule_lines(rules: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """A table of rules of any kind, given as rows, with those above chance first."""
    rows = list(map(_rule_row, rules))
    columns = ["holds", "share", "base rate", "MNI confidence", "id", "under it", "rule"]
    columns = [column for column in columns if any(row.get(column) for row in rows)]
    heading, *lines = table_lines(columns, rows, right=("holds", "share", "base rate"))
    yield heading
    clear = False
    for rule, line in zip(rules, lines, strict=True):
        if not rule.get("under"):
            if clear and rule["above_chance"] is False:
                yield "The rest are not clearly above their base rates:"
            clear = bool(rule["above_chance"])
        yield line


def _rule_row(rule: Mapping[str, Any]) -> dict[str, Any]:
    row = {"id": rule.get("id"), "under it": rule.get("under it"), "rule": rule["text"]}
    if rule["holds"] is None:
        return row | {"MNI confidence": rule["confidence"]}
    frequency = Frequency(rule["holds"], rule["applies"], 0)
    rate = None if rule["base_rate"] is None else percent(rule["base_rate"])
    return row | {"holds": frequency.counts, "share": percent(frequency.share), "base rate": rate}


def chance_warning(what: str, above_chance: Sequence[bool | None]) -> Iterator[str]:
    if False in above_chance and True not in above_chance:
        yield f"No {what} is clearly above its base rate: chance alone could give all of these."
    elif above_chance and all(verdict is None for verdict in above_chance):
        yield f"This run did not measure its {what}s against chance. To get that, mine it anew."


def names_of(ids: Iterable[str], names: Mapping[str, str]) -> dict[str, str]:
    """The part of `names` that goes with a result."""
    return {id: names[id] for id in ids if id in names}


def names_in(rows: Iterable[Mapping[str, str]], names: Mapping[str, str]) -> dict[str, str]:
    """The names of the nodes in instances, exceptions or witnesses."""
    return names_of((id for row in rows for key, id in row.items() if _is_a_node(key, id)), names)


def named_row(row: Mapping[str, str], names: Mapping[str, str]) -> dict[str, str]:
    """An instance, an exception or a witness, with names in the place of ids."""
    return {key: names.get(id, id) if _is_a_node(key, id) else id for key, id in row.items()}


def _is_a_node(key: str, cell: object) -> bool:
    return isinstance(cell, str) and key not in _NOT_NODES


def formula_lines(formulas: Iterable[Any]) -> Iterator[str]:
    rows = ({"objects": formula.support, "formula": formula.text} for formula in formulas)
    return table_lines(["objects", "formula"], rows)
