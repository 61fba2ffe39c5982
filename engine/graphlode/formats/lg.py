"""The `.lg` format of GraMi and gSpan: lines `t # 1`, `v ID LABEL` and `e SOURCE TARGET LABEL`."""

import re
from array import array
from itertools import islice
from sys import intern

from graphlode.errors import InputError
from graphlode.formats.table import Table
from graphlode.formats.text import TextFile


def looks_like_lg(file: TextFile) -> bool:
    lines = (line for line in islice(file.lines(), 200) if not _skipped(line.split()))
    return bool(re.match(r"\s*(t\s+#|v\s+0\s)", next(lines, ""), re.IGNORECASE))


def read_lg(file: TextFile) -> tuple[Table, Table]:
    node_lines, edge_lines = array("q"), array("q")
    nodes = Table(str(file.path), {"id": [], "label": []}, node_lines)
    edges = Table(str(file.path), {"source": [], "target": [], "label": []}, edge_lines)
    forms = {
        "v": (nodes, node_lines, "v ID LABEL"),
        "e": (edges, edge_lines, "e SOURCE TARGET LABEL"),
    }
    ended = False
    for number, line in enumerate(file.lines(), 1):
        words = line.split()
        if _skipped(words):
            continue
        kind = words[0].lower()
        if kind == "t":
            ended = bool(node_lines)
            continue
        if kind not in forms:
            raise InputError(
                f"{file.place(number)}: a line must start with t, v or e, not {words[0][:40]!r}."
            )
        if ended:
            raise InputError(f"{file.place(number)}: a second graph. The file must hold one.")
        table, positions, form = forms[kind]
        ids = len(table.columns) - 1
        if len(words) <= ids:
            raise InputError(f"{file.place(number)}: too few fields for '{form}'.")
        cells = [*words[1 : ids + 1], " ".join(words[ids + 1 :])]
        for column, cell in zip(table.columns.values(), cells, strict=True):
            column.append(intern(cell) or None)
        positions.append(number)
    return nodes, edges


def _skipped(words: list[str]) -> bool:
    return not words or words[0][0] in "#%"
