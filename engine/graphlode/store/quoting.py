"""The only way that users' text gets into the text of a query. Prefer parameters."""

import math
import re
from typing import Any

from graphlode.patterns.label_values import Written, written

_BARE = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


def name(text: str) -> str:
    """A label, a relationship type or a property key."""
    if _BARE.fullmatch(text):
        return text
    # Cypher expands \uXXXX before it parses, even in backticks, so \u0060 would end the quoting.
    return "`" + _visible(text.replace("\\", "\\u005C").replace("`", "``")) + "`"


def literal(value: Any) -> str:
    """A property value."""
    if isinstance(value, str) and not isinstance(value, Written):
        return "'" + _visible(value.replace("\\", "\\\\").replace("'", "\\'")) + "'"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float) and not math.isfinite(value):
        return "Infinity" if value > 0 else "-Infinity" if value < 0 else "NaN"
    if isinstance(value, int | float):
        return repr(value).replace("e+", "e")
    if isinstance(value, list | tuple | bytes | bytearray) and type(value).__module__ == "builtins":
        items = memoryview(value).cast("b") if isinstance(value, bytes | bytearray) else value
        return f"[{', '.join(map(literal, items))}]"
    if (one := written(value)) is None:
        raise TypeError(f"Cypher has no literal for {value!r}")
    return str(one) if one.kind in ("point", "vector") else f"{one.kind}({literal(str(one))})"


def _visible(text: str) -> str:
    """Control characters as escapes, so that a query can be printed and pasted."""
    return "".join(c if c.isprintable() or ord(c) > 0xFFFF else f"\\u{ord(c):04X}" for c in text)
