"""Property values as labels, and as what ties compare."""

from collections.abc import Hashable
from typing import Any, Self


class Written(str):
    """A value that is no text, number, boolean or list, as the text that Neo4j reads it from."""

    kind: str
    """The Cypher function that makes it, such as `date`; or `bytes`."""

    def __new__(cls, text: str, kind: str = "") -> Self:
        value = super().__new__(cls, text)
        value.kind = kind
        return value


def written(value: Any) -> Written | None:
    """For such a value as the driver or Python has it, and None for any other."""
    if value is None or isinstance(value, str | int | float | list):
        return value if isinstance(value, Written) else None
    if isinstance(value, bytes | bytearray):
        return Written(value.hex(), "bytes")
    if hasattr(value, "srid"):
        axes = [f"{axis}: {number!r}" for axis, number in zip("xyz", value, strict=False)]
        return Written(f"point({{{', '.join(axes)}, srid: {value.srid}}})", "point")
    kind = type(value).__name__.lower()
    if kind not in ("date", "time", "datetime", "duration"):
        return Written(str(value), kind)  # a UUID or a vector
    text = value.iso_format() if hasattr(value, "iso_format") else value.isoformat()
    zone = getattr(value, "tzinfo", None)
    if kind == "datetime" and (name := getattr(zone, "zone", "UTC") or "UTC") != "UTC":
        text += f"[{name}]"
    local = "local" if kind.endswith("time") and zone is None else ""
    return Written(text.replace(".000000000", ""), local + kind)


def tie_values(value: Any) -> set[tuple[Hashable, Any]]:
    """What a property offers to a tie, equal exactly where Cypher's `=` says so."""
    items = value if isinstance(value, list) else [value]
    known = (item for item in items if item is not None and item == item)  # not NaN
    return {(_sort(item), _hashable(item)) for item in known}


def _hashable(item: Any) -> Hashable:
    """Two of the driver's vectors are never equal, and its byte arrays have no hash."""
    return written(item) if type(item).__name__ in ("Vector", "bytearray") else item


def _sort(item: Any) -> Hashable:
    """Python takes True for 1, and one instant in two time zones for the same. Cypher does not."""
    if isinstance(item, Written):
        return item.kind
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
    if isinstance(value, bytes | bytearray):
        return value.hex()
    return str(value).lower() if isinstance(value, bool) else str(value)
