"""Property values as labels, and as what ties compare."""

from collections.abc import Hashable
from typing import Any


def tie_values(value: Any) -> set[tuple[Hashable, Any]]:
    """What a property offers to a tie, equal exactly where Cypher's `=` says so."""
    items = value if isinstance(value, list) else [value]
    return {(_sort(item), item) for item in items if item is not None and item == item}  # not NaN


def _sort(item: Any) -> Hashable:
    """Python takes True for 1, and one instant in two time zones for the same. Cypher does not."""
    if isinstance(item, str | int | float):
        return type(item) is bool
    return type(item).__name__, str(getattr(item, "tzinfo", None))


def label_text(values: list[Any]) -> str:
    if len(values) == 1:
        return _text(values[0])
    return "/".join(_text(value).replace("\\", "\\\\").replace("/", "\\/") for value in values)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "+".join(_text(item).replace("\\", "\\\\").replace("+", "\\+") for item in value)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if hasattr(value, "iso_format"):
        return str(value.iso_format()).replace(".000000000", "")
    return str(value).lower() if isinstance(value, bool) else str(value)
