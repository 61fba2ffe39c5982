"""Property values as labels, and as what ties compare."""

from typing import Any


def tie_values(value: Any) -> set[tuple[bool, Any]]:
    """What a property offers to a tie, equal exactly where Cypher's `=` says so."""
    items = value if isinstance(value, list) else [value]
    # Python takes True for 1, and Cypher does not. NaN equals nothing.
    return {(type(item) is bool, item) for item in items if item is not None and item == item}


def label_text(values: list[Any]) -> str:
    if len(values) == 1:
        return _text(values[0])
    return "/".join(_text(value).replace("\\", "\\\\").replace("/", "\\/") for value in values)


def _text(value: Any) -> str:
    if isinstance(value, list):
        return "+".join(_text(item).replace("\\", "\\\\").replace("+", "\\+") for item in value)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).lower() if isinstance(value, bool) else str(value)
