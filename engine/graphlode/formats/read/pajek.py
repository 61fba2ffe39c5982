"""Pajek's `.net` and `.paj`.

NetworkX's reader refuses two-mode networks, skips lists of arcs in silence, and merges vertices of
the same name, so this reads the lines.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import dropwhile

from graphlode.errors import InputError
from graphlode.formats.compression import check_expansion
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.matrix_market import BYTES_A_VERTEX
from graphlode.formats.read.records import all_directed
from graphlode.formats.read.text import TextFile, quoted_words
from graphlode.formats.tables.table import Table, Tables, unused_name

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WHOLE = re.compile("[0-9]{1,15}")
_EDGES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_COLUMNS = ("partition", "vector")  # of a project: a value for each vertex
_OTHER_PARTS = ("permutation", "cluster", "hierarchy")
_DRAWING = set(
    "sh s_size x_fact y_fact phi r q ic bc bw lc la lr lphi fos font "
    "w c p s a ap lp h1 h2 a1 a2 k1 k2".split()
)
_SHAPES = {"ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman"}
_TIMES = re.compile(r"\[[-\d,* ]*\]?|[-\d,*]*\]")
_Row = tuple[int, list[str]]


def read_pajek(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    """A project has several networks. Read the first, with its partitions and vectors."""
    network, owner, networks = _Network(file), ["network"], 0
    columns = []
    for (line, heading), rows in _sections(file):
        kind = heading[0].lower()
        if kind in ("network", *_COLUMNS, *_OTHER_PARTS):
            owner = [kind, *heading[1:]]  # the sections below belong to it
        elif kind not in ("vertices", *_EDGES):
            findings.add("unread_sections", file.place(line))
        elif owner[0] == "network" and kind == "vertices":
            networks += 1
            if networks == 1:
                network.add_vertices(line, heading, rows)
            else:
                findings.add("unread_sections", file.place(line))
        elif owner[0] == "network" and networks <= 1:
            network.add_edges(heading, rows)
            if len(heading) == 2 and _WHOLE.fullmatch(heading[1]) and kind in ("arcs", "edges"):
                findings.compare_count(file.place(line), "edges", int(heading[1]), len(rows))
        elif owner[0] in _COLUMNS and networks <= 1:
            columns.append((line, " ".join(owner[1:]) or owner[0], rows))
        elif owner[0] != "network":
            findings.add("unread_sections", file.place(line))
    for line, name, rows in columns:
        if len(rows) == network.size:
            network.add_column(name, rows)
        else:  # the values are of another network's vertices
            findings.add("unread_sections", file.place(line))
    return [network.tables(findings)]


def _sections(file: TextFile) -> Iterator[tuple[_Row, list[_Row]]]:
    """Each line that starts with a star, and the rows below it."""
    heading, rows = None, list[_Row]()
    for number, line in file.rows():
        if line.startswith("*"):
            if heading:
                yield heading, rows
            heading, rows = (number, quoted_words(line[1:].replace(":", " : ", 1)) or [""]), []
        else:
            rows.append((number, quoted_words(line)))
    if heading is None:
        raise InputError(f"{file.path}: a Pajek file needs a line such as `*Vertices 3`.")
    yield heading, rows


class _Network:
    def __init__(self, file: TextFile) -> None:
        self._file = file
        self.size = self._first_mode = 0
        self._first_id = 1
        self._id_of_name: dict[str, str] = {}
        self._columns: dict[str, list[str | None]] = {}
        self._edges = Table.empty(str(file.path), "source", "target", "label", "weight")
        self._directions: set[bool] = set()
        self._of_edges: dict[int, dict[str, str]] = {}
        """The attributes of the edges that have any, by their row."""
        self._drawing = _DRAWING
        self._has_times = False

    def add_vertices(self, line: int, heading: list[str], rows: list[_Row]) -> None:
        sizes = [int(word) for word in heading[1:3] if _WHOLE.fullmatch(word)]
        if not sizes or sizes[-1] > sizes[0]:
            raise InputError(f"{self._file.place(line)}: *Vertices needs their number.")
        self.size, self._first_mode = sizes[0], sum(sizes[1:])
        check_expansion(self._file.path, self.size * BYTES_A_VERTEX, "load its edges as a table")
        if self._first_mode:
            second_mode = self.size - self._first_mode
            self._columns["label"] = [*["first"] * self._first_mode, *["second"] * second_mode]
        if any(row[0] == "0" for _, row in rows):  # Pajek counts from 1, but not all who write it
            self._first_id = 0
        names = {self._vertex(at, row[0]): row[1] for at, row in rows if len(row) > 1}
        self._columns["name"] = [names.get(id) or None for id in self._ids()]
        # NetworkX writes a place and a shape for each vertex, and `w` or `c` may be any attribute.
        by_networkx = heading[0] == "vertices" and all(len(row) >= 5 for _, row in rows)
        if by_networkx:
            self._drawing = set()
        given = {
            self._vertex(at, row[0]): self._attributes(row[2:], by_networkx) for at, row in rows
        }
        self._columns |= self._as_columns(
            [given.get(id, {}) for id in self._ids()], ["id", *self._columns]
        )
        uses = Counter(names.values())
        self._id_of_name = {name: id for id, name in names.items() if uses[name] == 1}

    def add_column(self, name: str, rows: list[_Row]) -> None:
        name = unused_name(re.sub(r"\.(clu|vec)\b.*", "", name), ("id", "name", *self._columns))
        self._columns[name] = [row[0] for _, row in rows]

    def add_edges(self, heading: list[str], rows: list[_Row]) -> None:
        """The heading may name a relation: `*Arcs :2 "likes"`."""
        kind, relation = heading[0].lower(), heading[2:4][-1] if ":" in heading[1:-1] else None
        if rows:
            is_two_mode_matrix = kind == "matrix" and self._first_mode
            self._directions.add(not (kind.startswith("edges") or is_two_mode_matrix))
        if kind == "matrix":
            self._add_matrix(relation, rows)
            return
        for line, row in rows:
            label = relation
            if row[0].endswith(":"):  # a row may name its relation: `2: 1 4`
                label, row = row[0][:-1], row[1:]
            if kind.endswith("list"):
                for target in row[1:]:
                    self._add(line, row[0].lstrip("-"), target.lstrip("-"), label, None)
            elif len(row) < 2:
                raise InputError(f"{self._file.place(line)}: an edge needs two vertices.")
            else:
                weight = row[2] if len(row) > 2 and _NUMBER.fullmatch(row[2]) else None
                attributes = self._attributes(row[2:])
                label = label or attributes.pop("l", None) or attributes.pop("label", None)
                if attributes:
                    self._of_edges[len(self._edges.positions)] = attributes
                self._add(line, row[0], row[1], label, weight)

    def tables(self, findings: Findings) -> Tables:
        name, edges = str(self._file.path), self._edges
        filled = {key: cells for key, cells in self._columns.items() if any(cells)}
        columns = {"id": self._ids()} | filled
        nodes = Table(name, columns, range(1, self.size + 1), "vertex", has_own_ids=True)
        nodes.types["name"] = "string"
        edges.drop_empty("label", "weight")
        edges.types["weight"] = "double"
        given = [self._of_edges.get(row, {}) for row in range(len(edges.positions))]
        edges.columns |= self._as_columns(given, [*edges.columns, "weight"])
        if self._has_times:
            findings.add("times_left_out", name)
        return Tables(nodes, edges, directed=all_directed(self._directions, name, findings))

    def _attributes(self, words: list[str], has_shape: bool = False) -> dict[str, str]:
        """The pairs of a name and a value, which follow any numbers and a vertex's shape."""
        words = list(dropwhile(_NUMBER.fullmatch, words))
        times = next((at for at, word in enumerate(words) if _TIMES.fullmatch(word)), None)
        if times is not None and words[-1].endswith("]") and self._drawing:
            words, self._has_times = words[:times], True
        if words and (has_shape or words[0].lower() in _SHAPES):
            del words[0]
        if len(words) % 2 and len(words) > 1:  # a value of two words has no quotes
            words[-2:] = [" ".join(words[-2:])]
        pairs = zip(words[::2], words[1::2], strict=False)
        return {name: value for name, value in pairs if name and name not in self._drawing}

    def _as_columns(
        self, rows: list[dict[str, str]], taken: list[str]
    ) -> dict[str, list[str | None]]:
        names = dict.fromkeys(name for row in rows for name in row)
        check_expansion(self._file.path, len(names) * len(rows), "load a part of it")
        columns: dict[str, list[str | None]] = {}
        for name in names:
            columns[unused_name(name, {*taken, *columns})] = [row.get(name) or None for row in rows]
        return columns

    def _ids(self) -> list[str]:
        return [str(self._first_id + at) for at in range(self.size)]

    def _add_matrix(self, relation: str | None, rows: list[_Row]) -> None:
        first, width = self._first_mode, self.size - self._first_mode
        height = first or self.size
        if len(rows) == height and all(len(row) >= width for _, row in rows):
            rows = [(line, row[:width]) for line, row in rows]
        cells = [(line, cell) for line, row in rows for cell in row]  # a long row may wrap
        if len(cells) != height * width:
            raise InputError(
                f"{self._file.path}: the matrix has {len(cells):,} cells, not {height * width:,}."
            )
        ids = self._ids()
        for at, (line, cell) in enumerate(cells):
            if not _NUMBER.fullmatch(cell):
                raise InputError(f"{self._file.place(line)}: {cell[:40]!r} is not a number.")
            if float(cell):
                self._add(line, ids[at // width], ids[first + at % width], relation, cell)

    def _add(
        self, line: int, source: str, target: str, label: str | None, weight: str | None
    ) -> None:
        ends = self._vertex(line, source), self._vertex(line, target)
        self._edges.append(line, *ends, label or None, weight)

    def _vertex(self, line: int, word: str) -> str:
        """By its number, or by its name if that is no number."""
        first, last = self._first_id, self._first_id + self.size - 1
        if _WHOLE.fullmatch(word):
            if first <= int(word) <= last:
                return str(int(word))
        elif word in self._id_of_name:
            return self._id_of_name[word]
        raise InputError(
            f"{self._file.place(line)}: vertices run from {first} to {last:,}, and this is "
            f"{word[:40]!r}."
        )
