"""The edge lists that NetworkX writes by default: `1 2 {'weight': 3}`.

Its own reader names no line in its errors, skips lines that it cannot split, and cannot read the
NumPy numbers that it writes.
"""

import ast
import re
from functools import lru_cache
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.records import Records
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables.table import Tables

_NUMPY_VALUE = re.compile(r"(?<=[ \[(])np\.(?:\w+\(([^()]*)\)|(True|False)_)")
_DELIMITERS = "\t,;| "


def read_with_dicts(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    records = Records(file)
    for number, line in file.rows():
        start, brace, rest = line.partition("{")
        last = start.rstrip(" ")[-1:] or " "
        ends = [end.strip() for end in start.split(last if last in _DELIMITERS else None)]
        attributes = _attributes(brace + rest) if brace else {}
        if attributes is None or len(ends := list(filter(None, ends))) != 2:
            raise InputError(
                f"{file.place(number)}: a line must have two vertices and a dictionary of plain "
                "values, as in 1 2 {'weight': 3}. If names hold spaces, write it with a tab as the "
                "delimiter."
            )
        records.edge(ends[0], ends[1], False, attributes)
    return [records.tables(findings)]


@lru_cache(maxsize=1 << 12)
def _attributes(text: str) -> dict[str, Any] | None:
    try:
        value = ast.literal_eval(_NUMPY_VALUE.sub(r"\1\2", text))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return None
    return {str(key): cell for key, cell in value.items()} if isinstance(value, dict) else None
