"""A table as read from a file or a DataFrame, and the usual names of its columns."""

import re
from array import array
from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from graphlode.errors import InputError, unknown
from graphlode.formats.options import ReadOptions

# Compared without case, spaces or punctuation; the earlier name wins.
ID = ("id", "nodeid", "vertexid", "node", "vertex")
SOURCE = "source src from startid sourceid fromid fromnodeid head sender subject".split()
TARGET = "target dst to endid targetid toid tonodeid tail dest recipient receiver object".split()
SOURCE += ["sourcenode", "fromnode", "node1", "srcnid", "srcid", "sourcenodeid", "id1"]
TARGET += ["targetnode", "tonode", "node2", "destination", "dstnid", "dstid", "targetnodeid", "id2"]
LABEL = ("label",)
GRAPH = ("graph", "graphid")
SEQUENCE = ("sequence", "sequenceid")
TIME = ("time",)
EVENT_TIME = (*TIME, "timestamp", "datetime", "date", "ts", "t", "when")
CLASS = ("class", "graphclass", "graphlabel")
SMILES = ("smiles", "canonicalsmiles", "isomericsmiles", "smi")
MOLECULE_ID = ("id", "molid", "moleculeid", "compoundid", "cid", "chemblid", "moleculechemblid")
EDGE_LABEL = ("label", "type", "edgelabel", "edgetype", "relation", "relationship", "predicate")

# neo4j-admin writes `personId:ID(Person)`, `:START_ID(Person)` and `age:int`.
ROLE = re.compile(r":(ID|START_ID|END_ID|TYPE|LABEL|IGNORE)(?:\((.*)\))?(\{.*\})?$", re.IGNORECASE)
# Roles may be in lower case, but so is RDF's `rdfs:label`. These spellings can only be roles.
SURE_ROLE = re.compile(
    r"(:(ID|TYPE|LABEL|IGNORE)|(?i:^\s*:(id|type|label|ignore)|:(start|end)_id|:id(?=[({])))"
    r"(\(.*\))?(\{.*\})?$"
)
DECLARED_TYPE = re.compile(
    r":((?:int|long|short|byte|float|double|boolean|char|string|point|duration|vector|date"
    r"|(?:local)?(?:date)?time)(?:\[\])?)(\{.*\})?$",
    re.IGNORECASE,
)


@dataclass
class Table:
    name: str
    columns: dict[str, list[Any]]
    """Each column's cells, with None for an empty one."""
    positions: Sequence[int]
    """Each row's line in the file, or its number in the DataFrame."""
    unit: str = "line"
    typed: bool = False
    """Whether the cells have their own types already, or are all text."""
    has_own_ids: bool = False
    """Whether the reader has named the ids or ends itself: `id`, or `source` and `target`.

    Its other columns are then no header of neo4j-admin, and make no collection or sequences.
    """
    may_group: bool = False
    """With own ids: whether the rows are a user's table, which `graph` or `sequence` may group."""
    types: dict[str, str] = field(default_factory=dict)
    """The types that a header declares; and `raw` for a column that is stored but not mined."""
    semicolons: bool = False
    """Whether semicolons separate the cells, which hints at decimal commas."""
    files: Sequence[str] = ()
    """Each row's file, where the rows come from several."""
    properties: frozenset[str] = frozenset()
    """The columns that the format says are properties. Their names give them no other job."""

    @classmethod
    def empty(cls, name: str, *columns: str) -> "Table":
        return cls(name, {column: [] for column in columns}, array("q"), has_own_ids=True)

    def append(self, position: int, *cells: Any) -> None:
        """Add a row to a table that `Table.empty` made."""
        self.positions.append(position)  # type: ignore[attr-defined]
        for column, cell in zip(self.columns.values(), cells):  # noqa: B905 - far faster
            column.append(cell)

    @property
    def raw_columns(self) -> tuple[str, ...]:
        return tuple(name for name, kind in self.types.items() if kind == "raw")

    def headings(self) -> list[str]:
        """The columns whose job may be told from their names."""
        names = [name for name in self.columns if name not in self.properties]
        if not self.has_own_ids:
            return names
        grouping = () if self.may_group else (*GRAPH, *SEQUENCE)
        return [name for name in names if ":" not in name and not find_name([name], grouping)]

    def only(self, rows: Sequence[int]) -> "Table":
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        positions = [self.positions[row] for row in rows]
        files = [self.files[row] for row in rows] if self.files else ()
        return replace(self, columns=columns, positions=positions, files=files)

    def drop_empty(self, *names: str) -> None:
        """Remove those of these columns that have no value."""
        for name in names:
            if all(cell is None for cell in self.columns[name]):
                del self.columns[name]

    def rename(self, old: str, new: str) -> None:
        """If another column has the new name, that one gets a trailing underscore."""
        moved = {new: unused_name(f"{new}_", self.columns.keys() - {old})} | {old: new}
        displaced = {moved[new]} if new != old and new in self.columns else set()
        self.properties = self.properties - {old, new} | displaced
        self.columns = {moved.get(name, name): cells for name, cells in self.columns.items()}
        self.types = {moved.get(name, name): kind for name, kind in self.types.items()}

    def put(self, name: str, cells: list[Any]) -> None:
        """Add a column. If another has its name, that one gets a trailing underscore."""
        self.columns["\0"] = cells  # no file has this name
        self.rename("\0", name)

    def filled(self, column: str) -> list[Any]:
        """The cells of a column in which none may be empty."""
        cells = self.columns[column]
        if None in cells:
            raise InputError(f"{self.place(cells.index(None))}: the {column!r} cell is empty.")
        return cells

    def texts(self, column: str | None) -> list[str | None]:
        """The cells as text. With no column, every cell is missing."""
        if column is None:
            return [None] * len(self.positions)
        return [None if cell is None else str(cell) for cell in self.columns[column]]

    def ids(self, column: str) -> list[str]:
        return list(map(str, self.filled(column))) if self.typed else self.filled(column)

    def id_column(self, chosen: str | None) -> str:
        if self.has_own_ids:
            return "id"
        others = (name for name in self.columns if name != "graph")
        if column := self.column_named(ID, chosen) or next(others, None):
            return column
        raise InputError(f"{self.name}: there is no column of ids.")

    def end_columns(self, options: ReadOptions) -> tuple[str, str]:
        if self.has_own_ids:
            return "source", "target"
        source = self.column_named(SOURCE, options.source_column)
        target = self.column_named(TARGET, options.target_column)
        if source and target and source != target:
            return source, target
        if len(self.columns) == 2 and not (source or target):
            source, target = self.columns
            return source, target
        raise InputError(
            f"{self.name}: found no source and target columns among "
            f"{', '.join(map(repr, list(self.columns)[:12]))}. Name them with --source-column and "
            "--target-column; or, if there is no header, with --edge-columns source,target,label."
        )

    def edge_label_column(self, options: ReadOptions, taken: Sequence[str]) -> str | None:
        """`taken`: the columns that have another job."""
        if options.ignore_edge_labels:
            return None
        if options.edge_label_column:
            return self.column_named((), options.edge_label_column)
        # Gephi writes a `Label` column even if it is empty.
        in_use = (n for n in self.headings() if any(c is not None for c in self.columns[n]))
        return find_name([name for name in in_use if name not in taken], EDGE_LABEL)

    def place(self, row: int) -> str:
        return f"{self.files[row] if self.files else self.name}, {self.unit} {self.positions[row]}"

    def column_named(self, usual: Sequence[str], chosen: str | None = None) -> str | None:
        """The column that the user chose, or else the one with a usual name."""
        if chosen is None:
            return find_name(self.headings(), usual)
        if name := chosen if chosen in self.columns else find_name(list(self.columns), [chosen]):
            return name
        raise InputError(f"{self.name}: {unknown('column', chosen, self.columns)}")


@dataclass
class Tables:
    """What every reader gives: one graph, or some of the graphs of a collection."""

    nodes: Table | None
    edges: Table
    graphs: Table | None = None
    graphs_are_checked: bool = False
    molecules: bool = False
    directed: bool = False
    """Whether the format says that edges have a direction."""
    lists_both_ways: bool = False
    """Whether the format writes an undirected edge once from each end."""
    schema: str | None = None
    """For plain tables, their keys and links, as JSON."""


def unused_name(name: str, taken: Container[str]) -> str:
    """The name, with as many trailing underscores as set it apart."""
    while name in taken:
        name += "_"
    return name


def find_name(names: Sequence[str], wanted: Sequence[str]) -> str | None:
    """The one of `names` that matches the earliest of `wanted`, ignoring case and punctuation."""
    plain = {_plain(name): name for name in reversed(names)}
    roles = {_plain(name): name for name in reversed(names) if SURE_ROLE.search(name)}
    if len(wanted) > 1 or wanted == LABEL:  # among the usual names, a declared role goes first
        for name in filter(roles.__contains__, wanted):
            return roles[name]
    for name in wanted:
        if name in names:
            return name
        if _plain(name) in plain:
            return plain[_plain(name)]
    return None


def _plain(name: str) -> str:
    name = role[1] if (role := ROLE.search(name)) else DECLARED_TYPE.sub("", name) or name
    return re.sub(r"[\W_]", "", name).casefold() or name
