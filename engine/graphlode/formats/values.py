"""Giving a column of text its type, without ever making two different values one."""

import math
import re
from decimal import Decimal
from typing import Any

from graphlode.formats.findings import Findings
from graphlode.formats.table import Table

# No leading zeros and no plus sign: "007" and "+49" are codes, not numbers.
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)([.,][0-9]+)?([eE][-+][0-9]{1,3})?")
_THOUSANDS_OR_DECIMAL = re.compile(r"-?[1-9][0-9]{0,2},[0-9]{3}")
_NO_NUMBER = {"na", "n/a", "#n/a", "nan", "null", "none", "\\n", "-", "?", "."}
_LARGEST_INTEGER = 2**63 - 1


def typed_column(table: Table, name: str, findings: Findings) -> list[Any]:
    """Whole numbers, real numbers, or else the text as it stands."""
    cells = table.columns[name]
    if table.typed:
        return cells
    texts = {cell for cell in cells if cell is not None}
    missing = {text for text in texts if text.casefold() in _NO_NUMBER}
    numbers = _numbers(texts - missing)
    if not numbers:
        return cells
    if missing:
        rows = [row for row, cell in enumerate(cells) if cell in missing]
        findings.add("missing_numbers", table.place(rows[0]), len(rows))
    return [numbers.get(cell) for cell in cells]


def _numbers(texts: set[str]) -> dict[str, float] | None:
    if not all(map(_NUMBER.fullmatch, texts)):
        return None
    with_comma = [text for text in texts if "," in text]
    if with_comma and all(map(_THOUSANDS_OR_DECIMAL.fullmatch, with_comma)):
        return None
    exact = {text: Decimal(text.replace(",", ".")) for text in texts}
    whole = all(value == int(value) for value in exact.values())
    numbers = {text: int(value) if whole else float(value) for text, value in exact.items()}
    largest = _LARGEST_INTEGER if whole else math.nextafter(math.inf, 0)
    if any(abs(number) > largest for number in numbers.values()):
        return None
    # Versions 1.1 and 1.10 are two values; 2008 and 2008.0 are one.
    return numbers if whole or len(set(numbers.values())) == len(texts) else None
