"""The format of gSpan and GraMi: lines `t # GRAPH`, `v ID LABEL` and `e SOURCE TARGET LABEL`."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from sys import intern

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables.table import Table, Tables

_LINES_A_PART = 200_000
_FORMS = {"v": "v ID LABEL", "e": "e SOURCE TARGET LABEL"}


def looks_like_lg(file: TextFile) -> bool:
    lines = (line for line in islice(file.lines(), 200) if not _skipped(line.split()))
    return bool(re.match(r"\s*(t\s+#|v\s+0\s)", next(lines, ""), re.IGNORECASE))


def read_lg(file: TextFile, findings: Findings) -> Iterator[Tables]:
    """Yield some whole graphs at a time, so that a large file needs little memory."""
    nodes, edges, graphs = _new_part(file)
    times_used: Counter[str] = Counter()
    total, graph, closing = 0, None, False
    for number, line in enumerate(file.lines(), 1):
        words = line.split()
        if _skipped(words):
            continue
        kind = words[0].lower()
        if kind not in _FORMS and kind != "t":
            raise InputError(
                f"{file.place(number)}: a line must start with t, v or e, not {words[0][:40]!r}."
            )
        if kind == "t" or graph is None:
            named = " ".join(words[1:]).lstrip("# ").split() if kind == "t" else []
            graph = named[0] if named else "-1" if closing else str(total)
            # `t # -1` ends the file, unless a graph follows it after all.
            closing = kind == "t" and graph == "-1"
            if closing:
                graph = None
                continue
            if total > 1 and len(nodes.positions) + len(edges.positions) > _LINES_A_PART:
                yield Tables(nodes, edges, graphs)
                nodes, edges, graphs = _new_part(file)
            total += 1
            times_used[graph] += 1
            if times_used[graph] > 1:
                findings.add("repeated_graph_ids", file.place(number))
                graph = f"{graph}~{times_used[graph]}"
            graphs.append(number, graph)
        if kind == "v" and len(words) > 1:
            nodes.append(number, graph, intern(words[1]), intern(" ".join(words[2:])) or None)
        elif kind == "e" and len(words) > 2:
            label = intern(" ".join(words[3:])) or None
            edges.append(number, graph, intern(words[1]), intern(words[2]), label)
        elif kind != "t":
            raise InputError(f"{file.place(number)}: too few fields for '{_FORMS[kind]}'.")
    if total > 1:
        yield Tables(nodes, edges, graphs)
    else:
        del nodes.columns["graph"], edges.columns["graph"]
        yield Tables(nodes, edges)


def _new_part(file: TextFile) -> tuple[Table, Table, Table]:
    return (
        Table.empty(str(file.path), "graph", "id", "label"),
        Table.empty(str(file.path), "graph", "source", "target", "label"),
        Table.empty(str(file.path), "id"),
    )


def _skipped(words: list[str]) -> bool:
    """Blank lines, comments, and the lists of graphs that gSpan writes under a pattern."""
    return not words or words[0][0] in "#%`" or words[0] in ("x", "x:")
