"""Reading what is to be appended to a data set, as its first load would have read it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from graphlode.errors import InputError
from graphlode.formats import registry, sources
from graphlode.formats.graphs.graph_data import ColumnData, GraphData, build_graph
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.any_format import read_objects, read_path, unpacked
from graphlode.formats.read.relational import entry, table_sets
from graphlode.formats.read.relational.appending import AppendingJoiner, LateLink
from graphlode.formats.read.table_files import open_tables, with_nodes_file
from graphlode.formats.stored_graph import StoredGraph
from graphlode.formats.tables import headers
from graphlode.formats.tables import table as names
from graphlode.formats.tables.bins import EDGE_LABEL, Bins, parse_bins
from graphlode.formats.tables.table import Table, Tables, find_name
from graphlode.formats.tables.values import NO_NUMBER, parse_numbers

Source = Path | Mapping[str, Any]
"""A path, or what `read_objects` takes."""
_KINDS = {str: "text", int: "numbers", float: "numbers", bool: "true or false", list: "lists"}


@dataclass
class NewRows:
    """A graph whose nodes are first those that the source lists, and then the edges' other ends."""

    part: GraphData
    tables: Tables
    listed: int
    """The number of nodes that the source lists."""
    late_links: Sequence[LateLink] = ()

    def place(self, node: int) -> str:
        table = self.tables.nodes
        assert table
        return table.place(table.ids("id").index(self.part.nodes["id"][node]))


@contextmanager
def new_rows(
    source: Source, stored: StoredGraph, options: ReadOptions, directed: bool, findings: Findings
) -> Iterator[NewRows]:
    """An error in the block names a file in an archive as the user knows it."""
    reader = _Reader(stored, options, directed, findings)
    if not isinstance(source, Path):
        yield reader.read(source)
    elif source.is_dir() and (nodes := _lone_nodes_file(source)):
        yield reader.read(nodes)
    else:
        with unpacked(source, options, findings) as path:
            yield reader.read(path)


def _lone_nodes_file(folder: Path) -> Path | None:
    nodes = sources.table_in(folder, "nodes")
    return nodes if sources.tables_in(folder) == [nodes] else None


@dataclass
class _Reader:
    stored: StoredGraph
    options: ReadOptions
    directed: bool
    findings: Findings

    def read(self, source: Source) -> NewRows:
        options, findings = self.options, self.findings
        if self.stored.schema and (isinstance(source, Path) or "tables" in source):
            return self._of_plain_tables(source)
        if not isinstance(source, Path):
            parts = read_objects(source, self.stored.name, options, findings)
        elif self._holds_only_nodes(source):
            no_edges = Tables(None, Table(str(source), {"source": [], "target": []}, ()))
            parts = [with_nodes_file(no_edges, source, options, findings)]
        else:
            parts = list(islice(read_path(source, options, findings), 1))
        if not parts or parts[0].schema:
            raise InputError(
                f"{self.stored.name} was loaded from nodes and edges, and takes only those."
            )
        return self._built(parts[0])

    def _of_plain_tables(self, source: Source) -> NewRows:
        if isinstance(source, Path):
            given = entry.path_tables(source, self.options, self.findings)
        else:
            given = entry.frame_tables(source["tables"], self.stored.name)
        if tables := table_sets.as_graph_tables(given.tables, self.options):
            return self._built(tables)
        entry.check_plain_tables(given, self.options)
        joiner = AppendingJoiner(given, self.stored, self.options, self.findings)
        return replace(self._built(joiner.tables()), late_links=joiner.late_links)

    def _holds_only_nodes(self, path: Path) -> bool:
        if not sources.is_table(path) or registry.named_format(path) or self.options.nodes_file:
            return False
        source = open_tables(path, "nodes", self.options, Findings())["nodes"]
        is_header = partial(headers.is_key_header, "nodes", self.options)
        cells = (
            list(source.columns)
            if isinstance(source, Table)
            else source.layout(is_header).first_row
        )
        is_named = sources.is_table(path, "nodes")
        return is_named or (is_header(cells) and not headers.is_edge_header(self.options, cells))

    def _built(self, tables: Tables) -> NewRows:
        options = self.options
        if not tables.edges.positions:  # the options may name columns of the first load's edges
            options = replace(
                options, source_column=None, target_column=None, edge_label_column=None
            )
        tables = headers.with_usual_headers(tables, options, self.findings)
        Bins(replace(options, cuts=_cuts_that_apply(tables, options))).apply(tables, self.findings)
        nodes, edges = tables.nodes, tables.edges
        ends = edges.end_columns(options)
        label = edges.edge_label_column(options, ends)
        _keep_texts(edges, label, ends, self.stored.edge_value)
        listed: set[str] = set()
        if nodes:
            listed.update(nodes.ids(key := nodes.id_column(options.id_column)))
            _keep_texts(nodes, nodes.column_named(names.LABEL), (key,), self.stored.node_value)
        elif self.stored.node_value(None, "label") is not None:
            # With a table of nodes, an end that is no known node is reported.
            tables = replace(tables, nodes=Table.empty(edges.name, "id"))
        named = listed.union(*map(edges.ids, ends))
        others = sorted(self.stored.known(named) - listed)
        part = build_graph(tables, options, self.directed, self.findings, others)
        if part.graphs:
            raise InputError(f"{edges.name} is a collection, and {self.stored.name} is one graph.")
        return NewRows(part, tables, len(listed))


def _cuts_that_apply(tables: Tables, options: ReadOptions) -> dict[str, list[float]]:
    columns = [*tables.edges.columns, *(tables.nodes.columns if tables.nodes else ())]
    columns += [EDGE_LABEL] if tables.edges.positions else []
    _, cuts = parse_bins(None, options.cuts)
    return {name: numbers for name, numbers in cuts.items() if find_name(columns, [name])}


def _keep_texts(
    table: Table, label: str | None, ids: tuple[str, ...], stored_value: Callable[[Any, str], Any]
) -> None:
    """If a column is text in the data set, as 01234 made it, then a new 12345 is text too."""
    for name in () if table.typed else table.columns.keys() - {label, *ids, *table.types}:
        row = next((row for row, cell in enumerate(table.columns[name]) if cell), None)
        if row is not None and isinstance(
            stored_value(label and table.columns[label][row], name), str
        ):
            table.types[name] = "string"


def with_stored_types(rows: NewRows, stored: StoredGraph) -> NewRows:
    """Each property in the type that it has in the data set. One that cannot have it is refused."""
    part = rows.part
    types = part.nodes.get("label", [None] * len(part.nodes["id"]))
    labels = [part.edge_labels[code] for code in part.edges[:, 2].tolist()]
    values = {key: cells for key, cells in part.nodes.items() if key not in ("id", "label")}
    nodes = part.nodes | _conformed(values, types, stored.node_value, rows.place)
    edges = _conformed(part.edge_attributes, labels, stored.edge_value, rows.tables.edges.place)
    return replace(rows, part=replace(part, nodes=nodes, edge_attributes=edges))


def _conformed(
    columns: ColumnData,
    owners: list[Any],
    stored_value: Callable[[Any, str], Any],
    place: Callable[[int], str],
) -> ColumnData:
    """`owners`: each row's type or edge label."""
    owners = [owner if isinstance(owner, str) else None for owner in owners]
    columns = {key: cells.copy() for key, cells in columns.items()}
    for key, cells in columns.items():
        filled = defaultdict(list)
        for row, cell in enumerate(cells):
            if cell is not None:
                filled[owners[row]].append(row)
        for owner, rows in filled.items():
            stored, kinds = stored_value(owner, key), {_kind(cells[row]) for row in rows}
            if stored is None or len(kinds) > 1:  # as in SQLite, a column may be mixed on purpose
                continue
            if kinds == {"numbers"} and type(stored) in (str, float):
                for row in rows:
                    cells[row] = type(stored)(cells[row])
            elif kinds != {_kind(stored)}:
                row = next((row for row in rows if not _is_a_number(cells[row])), rows[0])
                raise InputError(
                    f"{place(row)}: {key!r} holds {_kind(stored)} in the data set, and "
                    f"{str(cells[row])[:40]!r} is read as {kinds.pop()}."
                )
    return columns


def _kind(value: Any) -> str:
    return _KINDS.get(type(value), "times")


def _is_a_number(cell: Any) -> bool:
    text = str(cell)
    return text.casefold() in NO_NUMBER or len(parse_numbers({text})) == 1
