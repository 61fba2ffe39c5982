"""Giving a column of text its type, without ever merging two different values."""

import json
import math
import re
from collections.abc import Callable, Collection
from decimal import Decimal
from functools import partial
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables.table import Table
from graphlode.patterns.label_values import Written

AS_JSON, WRITTEN = "json", "written "
"""Types that only an export declares. The second is followed by a kind, as in `written date`."""

NO_NUMBER = {"na", "n/a", "nan", "null", "none", "\\n", "-", "?", "."}
NO_NUMBER |= {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}

# Apostrophes and spaces that separate thousands.
_SPACERS = " '\u2019\u00a0\u2009\u202f"
# No leading zeros and no plus sign: "007", "+49" and "1e5" are codes, but ".5" and "1.0E5" are not.
_WRITTEN_WITH = {
    mark: re.compile(
        rf"-?(0|[1-9][0-9]*|[1-9][0-9]{{0,2}}([{other}{_SPACERS}])[0-9]{{3}}(\2[0-9]{{3}})*"
        rf"|(?=[{mark}][0-9]))([{mark}][0-9]+([eE][-+]?[0-9]{{1,3}})?|[eE][-+][0-9]{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_TO_POINT = {
    ".": str.maketrans("", "", "," + _SPACERS),
    ",": str.maketrans(",", ".", "." + _SPACERS),
}
# Full-width digits and signs, and the Unicode minus.
_TO_ASCII = {0xFF00 + code - 0x20: code for code in b"0123456789.,-"} | {0x2212: ord("-")}
_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_GROUPED_CODE = re.compile(r"[0-9]+([. ][0-9]+){2,}")
_LARGEST_INTEGER = 2**63 - 1


def typed_column(table: Table, name: str, options: ReadOptions, findings: Findings) -> list[Any]:
    """Whole numbers, real numbers, or else the text as it stands."""
    cells = table.columns[name]
    kind = table.types.get(name, "")
    if kind == AS_JSON or kind.startswith(WRITTEN):
        convert = from_json if kind == AS_JSON else partial(Written, kind=kind[len(WRITTEN) :])
        return [convert(cell) if type(cell) is str else cell for cell in cells]
    if table.typed and kind == "double":  # whole ones were taken for integers
        return [float(cell) if type(cell) is int else cell for cell in cells]
    if table.typed or kind == "raw":
        return cells
    if name in table.types:
        return _as_declared(table, name)
    texts = {cell for cell in cells if cell is not None}
    missing = {text for text in texts if text.casefold() in NO_NUMBER}
    texts -= missing

    def report(kind: str, reported: Collection[str]) -> None:
        rows = [row for row, cell in enumerate(cells) if cell in reported]
        findings.add(kind, f"{table.place(rows[0])}, {cells[rows[0]][:40]!r}", len(rows))

    if texts and not missing and all(map(_PLAIN_INTEGER.fullmatch, texts)):  # far quicker
        return list(map({text: int(text) for text in texts}.get, cells))
    by_mark = parse_numbers(texts)
    if len(by_mark) > 1 and options.decimal_sign is None:
        unsure = {text for text in texts if by_mark["."][text] != by_mark[","][text]}
        if any("," in text for text in unsure):
            report("ambiguous_numbers", unsure)
            return cells
        if table.semicolons:  # in such files a point often separates thousands
            report("ambiguous_points", unsure)
    if not by_mark:
        words = {text for text in texts if not re.fullmatch(r"[-+]?[0-9]+", text)}
        words = {text for text in words if not _WRITTEN_WITH["."].fullmatch(text)}
        if 0 < len(words) <= len(texts) / 4:
            report("text_among_numbers", words)
        return cells
    numbers = _storable(by_mark.get(options.decimal_sign or ".") or next(iter(by_mark.values())))
    if not numbers:
        return cells
    if missing:
        report("missing_numbers", missing)
    return [numbers.get(cell) for cell in cells]


def from_json(text: str) -> Any:
    """Text that is not JSON stays text. {"date": "2024-05-17"} becomes a `Written` value."""

    def tagged(pairs: list[tuple[str, Any]]) -> Written:
        [(kind, value)] = pairs
        return Written(value, kind)

    try:
        return json.loads(text, object_pairs_hook=tagged)
    except (ValueError, RecursionError):
        return text


def parse_numbers(texts: set[str]) -> dict[str, dict[str, Decimal]]:
    """Each text's value, by each decimal mark that fits them all. Two mean an ambiguity."""
    found: dict[str, dict[str, Decimal]] = {}
    plain = {text: text if text.isascii() else text.translate(_TO_ASCII) for text in texts}
    if all(map(_GROUPED_CODE.fullmatch, texts)):  # addresses and phone numbers, or no text at all
        return found
    for mark, form in _WRITTEN_WITH.items():
        if all(map(form.fullmatch, plain.values())):
            values = {
                text: Decimal(digits.translate(_TO_POINT[mark])) for text, digits in plain.items()
            }
            if values not in found.values():
                found[mark] = values
    return found


def _storable(exact: dict[str, Decimal]) -> dict[str, float] | None:
    whole = all(value == value.to_integral_value() for value in exact.values())
    largest = _LARGEST_INTEGER if whole else math.nextafter(math.inf, 0)
    if max(map(Decimal.copy_abs, exact.values())) > largest:
        return None
    numbers = {text: int(value) if whole else float(value) for text, value in exact.items()}
    # Versions 1.1 and 1.10 are two values; 2008 and 2008.0 are one.
    # Rounding leaves -0.00 beside 0.00.
    spellings = {text if value else text.lstrip("-") for text, value in exact.items()}
    return numbers if whole or len(set(numbers.values())) == len(spellings) else None


def _as_declared(table: Table, name: str) -> list[Any]:
    kind, cells = table.types[name], table.columns[name]
    convert = _DECLARED.get(kind.removesuffix("[]"), str)
    values: dict[str | None, Any] = {None: None}
    for text in dict.fromkeys(filter(None, cells)):
        try:
            if convert is not str and text.casefold() in NO_NUMBER:
                values[text] = None
            elif kind.endswith("[]"):
                values[text] = [convert(item.strip()) for item in text.split(";")]
            else:
                values[text] = convert(text)
        except (ValueError, ArithmeticError, KeyError):
            raise InputError(
                f"{table.place(cells.index(text))}: {text[:40]!r} is no {kind}, which the header "
                f"says that {name!r} holds."
            ) from None
    return [values[cell] for cell in cells]


def whole_number(text: str) -> int:
    value = Decimal(text)
    if value.copy_abs() > _LARGEST_INTEGER or value != int(value):
        raise ValueError(text)
    return int(value)


_DECLARED: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("int", "long", "short", "byte"), whole_number),
    **dict.fromkeys(("float", "double"), float),
    "boolean": lambda text: {"true": True, "false": False}[text.lower()],
}
