"""The format of gSpan and GraMi: lines `t # GRAPH`, `v ID LABEL` and `e SOURCE TARGET LABEL`.

Two kinds of file are close to it. The benchmarks of subgraph matching start with the counts,
`t VERTICES EDGES`, and end each vertex with its degree. Subdue starts a graph with `XP` or `XN`,
quotes labels, and has directed edges, `e` and `d`, beside undirected ones, `u`.
"""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from sys import intern

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.records import all_directed
from graphlode.formats.read.text import TextFile, quoted_words
from graphlode.formats.tables.table import Table, Tables

_LINES_A_PART = 200_000
_FORMS = {"v": "v ID LABEL", "e": "e SOURCE TARGET LABEL", "u": "u SOURCE TARGET LABEL"}
_SUBDUE_CLASSES = {"XP": "positive", "XN": "negative", "PS": None}
_BEFORE_A_COMMENT = re.compile(r'("[^"]*"|[^%])*+')


def read_lg(file: TextFile, _: ReadOptions, findings: Findings) -> Iterator[Tables]:
    counts: list[tuple[int, int] | None] = []
    has_degrees = None
    for tables in _parts(file, map(str.split, file.lines()), counts, findings):
        if has_degrees is not False:  # the first part decides, so that all are read alike
            has_degrees = _take_degrees(tables, counts, has_degrees, findings)
        yield _as_one_graph_or_many(tables, len(counts))


def read_subdue(file: TextFile, _: ReadOptions, findings: Findings) -> Iterator[Tables]:
    classes: list[str | None] = []
    directions = set()

    def as_lg(line: str) -> list[str]:
        code = _BEFORE_A_COMMENT.match(line)
        kind, *rest = quoted_words(code[0] if code else line) or ["#"]
        if kind in _SUBDUE_CLASSES:
            classes.append(_SUBDUE_CLASSES[kind])
            return ["t", "#", str(len(classes))]
        if kind == "v" and not classes:
            classes.append("positive")  # the first `XP` may be left out
        if kind in ("e", "d", "u"):
            directions.add(kind != "u")
        return ["e" if kind == "d" else kind, *rest]

    rows = list(map(as_lg, file.lines()))
    directed = all_directed(directions, str(file.path), findings)
    counts: list[tuple[int, int] | None] = []
    done = 0
    for tables in _parts(file, rows, counts, findings):
        assert tables.graphs is not None
        tables.directed, size = directed, len(tables.graphs.positions)
        if any(classes) and len(classes) >= done + size:
            tables.graphs.columns["class"] = classes[done : done + size]
        done += size
        yield _as_one_graph_or_many(tables, len(counts))


class _Part:
    """Some whole graphs. Their cells lie in flat lists, row after row, for quick appending."""

    def __init__(self, file: TextFile) -> None:
        self.graphs = Table.empty(str(file.path), "id")
        self.node_lines, self.edge_lines = array("q"), array("q")
        self.node_cells: list[str | None] = []
        self.edge_cells: list[str | None] = []

    def tables(self) -> Tables:
        nodes = self._table(self.node_lines, self.node_cells, "graph", "id", "label")
        edges = self._table(self.edge_lines, self.edge_cells, "graph", "source", "target", "label")
        return Tables(nodes, edges, self.graphs)

    def _table(self, lines: Sequence[int], cells: list[str | None], *names: str) -> Table:
        columns = {name: cells[at :: len(names)] for at, name in enumerate(names)}
        cells.clear()
        return Table(self.graphs.name, columns, lines, has_own_ids=True)


def _parts(
    file: TextFile,
    rows: Iterable[list[str]],
    counts: list[tuple[int, int] | None],
    findings: Findings,
) -> Iterator[Tables]:
    """Yield some whole graphs at a time, so that a large file needs little memory.

    Each graph adds to `counts` the two numbers after its `t`, or else None.
    """
    part = _Part(file)
    times_used: Counter[str] = Counter()
    graph, closing = None, False
    for number, words in enumerate(rows, 1):
        kind = words[0] if words else ""
        if kind not in _FORMS:
            # Under a pattern, gSpan writes `x` and the graphs that have it.
            if kind in ("", "x", "x:") or kind[0] in "#%`":
                continue
            if (kind := kind.lower()) not in _FORMS and kind != "t":
                problem = f"a line must start with t, v or e, not {words[0][:40]!r}"
                raise InputError(f"{file.place(number)}: {problem}.")
        if kind == "t" or graph is None:
            named = " ".join(words[1:]).lstrip("# ").split() if kind == "t" else []
            graph = named[0] if named else "-1" if closing else str(len(counts))
            # `t # -1` ends the file, unless a graph follows it after all.
            closing = kind == "t" and graph == "-1"
            if closing:
                graph = None
                continue
            if len(counts) > 1 and len(part.node_lines) + len(part.edge_lines) > _LINES_A_PART:
                yield part.tables()
                part = _Part(file)
            pair = re.fullmatch(r"[tT] ([0-9]{1,18}) ([0-9]{1,18})", " ".join(words))
            counts.append((int(pair[1]), int(pair[2])) if pair else None)
            times_used[graph] += 1
            if times_used[graph] > 1:
                findings.add("repeated_graph_ids", file.place(number))
                graph = f"{graph}~{times_used[graph]}"
            part.graphs.append(number, graph)
        if kind == "v" and len(words) > 1:
            label = words[2] if len(words) == 3 else " ".join(words[2:])
            part.node_lines.append(number)
            part.node_cells += graph, intern(words[1]), intern(label) or None
        elif kind in "eu" and len(words) > 2:
            label = words[3] if len(words) == 4 else " ".join(words[3:])
            part.edge_lines.append(number)
            part.edge_cells += graph, intern(words[1]), intern(words[2]), intern(label) or None
        elif kind != "t":
            raise InputError(f"{file.place(number)}: too few fields for '{_FORMS[kind]}'.")
    yield part.tables()


def _as_one_graph_or_many(tables: Tables, graphs: int) -> Tables:
    if graphs <= 1:
        assert tables.nodes is not None
        del tables.nodes.columns["graph"], tables.edges.columns["graph"]
        tables.graphs = None
    return tables


def _take_degrees(
    tables: Tables, counts: list[tuple[int, int] | None], known: bool | None, findings: Findings
) -> bool:
    """Remove the degrees from the labels, if they are there, and check them and the counts."""
    nodes, edges, graphs = tables.nodes, tables.edges, tables.graphs
    assert nodes is not None and graphs is not None
    ids = graphs.columns["id"]
    stated = dict(zip(ids, counts[-len(ids) :], strict=False))
    sizes = Counter(nodes.columns["graph"])
    parted = {label: (label or "").rpartition(" ") for label in set(nodes.columns["label"])}
    have_counts = any(pair and pair[0] == sizes[id] for id, pair in stated.items())
    wrong = None
    if parted and all(label and last.isdecimal() for label, _, last in parted.values()):
        degrees = Counter(
            vertex
            for end in ("source", "target")
            for vertex in zip(edges.columns["graph"], edges.columns[end], strict=True)
        )
        rows = enumerate(zip(*nodes.columns.values(), strict=True))
        wrong = [row for row, (g, id, label) in rows if parted[label][2] != str(degrees[g, id])]
    has_degrees = wrong is not None and bool(known or have_counts or not wrong)
    if has_degrees or (have_counts and len(counts) == 1):
        edge_counts = Counter(edges.columns["graph"])
        for row, (id, pair) in enumerate(stated.items()):
            if pair and (have_counts or known):
                findings.compare_count(graphs.place(row), "vertices", pair[0], sizes[id])
                findings.compare_count(graphs.place(row), "edges", pair[1], edge_counts[id])
    if has_degrees:
        for row in (wrong or [])[:1]:
            graph, id, label = (cells[row] for cells in nodes.columns.values())
            stated_degree = int(parted[label][2][:18])
            findings.compare_count(
                nodes.place(row), "neighbours", stated_degree, degrees[graph, id]
            )
        nodes.columns["label"] = [parted[label][0] for label in nodes.columns["label"]]
        findings.add("degree_columns", nodes.place(0), len(nodes.positions))
    return has_degrees
