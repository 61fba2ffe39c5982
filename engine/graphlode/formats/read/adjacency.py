"""Formats with a line for each vertex and its neighbours: SIF, adjacency lists and METIS."""

from collections.abc import Iterable
from itertools import dropwhile
from sys import intern

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.delimited import DelimitedFile
from graphlode.formats.read.table_files import read_tables
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables.table import SOURCE, TARGET, Table, Tables, find_name


def read_sif(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    """Cytoscape's `source relation target ...`. With tabs between them, names may hold spaces."""
    grid = DelimitedFile(file)
    if (layout := grid.layout(_is_sif_header)).has_header:  # further columns are then no targets
        edges = grid.read(layout, findings)
        for theirs, ours in zip(layout.first_row, ("source", "label", "target"), strict=False):
            edges.rename(theirs, ours)
        edges.has_own_ids = True
        return [Tables(None, edges, directed=True)]
    delimiter = "\t" if any("\t" in line for _, line in file.rows()) else None
    lines = _Lines(file)
    for number, line in file.rows():
        source, *rest = filter(None, map(str.strip, line.split(delimiter)))
        if len(rest) == 1:
            raise InputError(
                f"{file.place(number)}: a line of SIF has a vertex alone, or a source, a relation "
                "and targets. This has two fields."
            )
        lines.add(number, source, rest[1:], rest[0] if rest else None)
    return [lines.tables(directed=True)]


def _is_sif_header(cells: list[str]) -> bool:
    """As Hetionet and Pathway Commons have one."""
    sources, targets = [*SOURCE, "participanta"], [*TARGET, "participantb"]
    return bool(find_name(cells[:1], sources) and find_name(cells[2:3], targets) and cells[1])


def read_adjacency_list(file: TextFile, _: ReadOptions, __: Findings) -> list[Tables]:
    """NetworkX's `source target ...`, in which a comment starts at any `#`."""
    lines = _Lines(file)
    for number, line in file.rows():
        if line.endswith("}"):
            raise InputError(
                f"{file.place(number)}: graphlode does not read multiline adjacency lists. Convert "
                "it with NetworkX's `read_multiline_adjlist` and `write_graphml`."
            )
        if words := line.partition("#")[0].replace(",", " ").split():
            lines.add(number, words[0], words[1:], None)
    return [lines.tables(directed=False)]


def read_metis(file: TextFile, options: ReadOptions, findings: Findings) -> Iterable[Tables]:
    """Below the counts, line i has the neighbours of vertex i. Other `.graph` files are tables."""
    numbered = enumerate(map(str.split, file.lines()), 1)
    uncommented = (row for row in numbered if not "".join(row[1][:1]).startswith(("%", "#", "`")))
    rows = list(dropwhile(lambda row: not row[1], uncommented))
    header = rows.pop(0)[1] if rows else []
    if not (2 <= len(header) <= 4 and all(w.isdecimal() and len(w) < 19 for w in header)):
        return read_tables(file, {}, options, findings)
    size, stated_edges, code, constraints = [*map(int, header), *[0, 1][len(header) - 2 :]]
    # The digits of the code say whether there are vertex sizes, vertex weights and edge weights.
    first, step = code // 100 + (constraints if code // 10 % 10 else 0), 2 if code % 10 else 1
    filled = [words for _, words in rows if words]
    if not filled or all(len(words) == len(header) for words in filled):
        listed = sum(len(words[first::step]) for words in filled)
        if len(filled) != size or listed != 2 * stated_edges or "0" in (w[0] for w in filled):
            return read_tables(file, {}, options, findings)
    if len(filled) == size:  # no vertex is without neighbours, so blank lines mean nothing
        rows = [row for row in rows if row[1]]
    if len(rows) < size - 1 or any(words for _, words in rows[size:]):
        raise InputError(f"{file.path}: it says {size:,} vertices, and has {len(rows):,} lines.")

    ids = [str(at + 1) for at in range(size)]
    known, name = set(ids), str(file.path)
    edges = Table.empty(name, "source", "target", "weight")
    for id, (number, words) in zip(ids, rows, strict=False):
        for at in range(first, len(words), step):
            if words[at] not in known or at + step > len(words):
                raise InputError(f"{file.place(number)}: vertices run from 1 to {size:,}.")
            edges.append(number, id, intern(words[at]), words[at + 1] if step > 1 else None)
    edges.drop_empty("weight")
    pairs = zip(edges.columns["source"], edges.columns["target"], strict=True)
    findings.compare_count(name, "edges", stated_edges, len(set(map(frozenset, pairs))))
    nodes = Table(name, {"id": ids}, range(1, size + 1), "vertex", has_own_ids=True)
    for at in range(min(first, max((len(words) for _, words in rows), default=0))):
        nth_weight = at + 1 - code // 100
        column = {0: "size", 1: "weight"}.get(nth_weight, f"weight_{nth_weight}")
        cells = [words[at] if at < len(words) else None for _, words in rows[:size]]
        nodes.columns[column] = cells + [None] * (size - len(cells))
    return [Tables(nodes, edges, lists_both_ways=True)]


class _Lines:
    def __init__(self, file: TextFile) -> None:
        self._edges = Table.empty(str(file.path), "source", "target", "label")
        self._first_lines: dict[str, int] = {}

    def add(self, line: int, source: str, targets: list[str], label: str | None) -> None:
        for vertex in source, *targets:
            self._first_lines.setdefault(vertex, line)
        for target in targets:
            self._edges.append(line, intern(source), intern(target), label and intern(label))

    def tables(self, directed: bool) -> Tables:
        ids, lines = list(self._first_lines), list(self._first_lines.values())
        self._edges.drop_empty("label")
        nodes = Table(self._edges.name, {"id": ids}, lines, has_own_ids=True)
        return Tables(nodes, self._edges, directed=directed)
