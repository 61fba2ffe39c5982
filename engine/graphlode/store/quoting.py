"""The only way that users' text gets into the text of a query. Prefer parameters."""

import math
import re
from typing import Any

_BARE = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def name(text: str) -> str:
    """A label, a relationship type or a property key."""
    if _BARE.fullmatch(text):
        return text
    # Cypher expands \uXXXX before it parses, even in backticks, so \u0060 would end the quoting.
    return "`" + _visible(text.replace("\\", "\\u005C").replace("`", "``")) + "`"


def literal(value: Any) -> str:
    """A property value."""
    if isinstance(value, str):
        return "'" + _visible(value.replace("\\", "\\\\").replace("'", "\\'")) + "'"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float) and not math.isfinite(value):
        return "Infinity" if value > 0 else "-Infinity" if value < 0 else "NaN"
    if isinstance(value, int | float):
        return repr(value).replace("e+", "e")
    if hasattr(value, "srid"):
        axes = [f"{axis}: {literal(number)}" for axis, number in zip("xyz", value, strict=False)]
        return f"point({{{', '.join(axes)}, srid: {value.srid}}})"
    kind = type(value).__name__.lower()
    if kind in ("date", "duration", "time", "datetime"):
        local = "local" if kind.endswith("time") and value.tzinfo is None else ""
        zone = getattr(getattr(value, "tzinfo", None), "zone", None)
        named = f"[{zone}]" if kind == "datetime" and zone not in (None, "UTC") else ""
        return f"{local}{kind}({literal(value.iso_format() + named)})"
    if isinstance(value, list | tuple | bytes | bytearray):
        items = memoryview(value).cast("b") if isinstance(value, bytes | bytearray) else value
        return f"[{', '.join(map(literal, items))}]"
    raise TypeError(f"Cypher has no literal for {value!r}")


def _visible(text: str) -> str:
    """Control characters as escapes, so that a query can be printed and pasted."""
    return "".join(c if c.isprintable() or ord(c) > 0xFFFF else f"\\u{ord(c):04X}" for c in text)
