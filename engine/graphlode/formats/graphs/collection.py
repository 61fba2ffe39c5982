"""The graphs of a collection: their ids, their classes, and which of them to load."""

from dataclasses import replace

from graphlode.errors import InputError, unknown
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables.table import Table, Tables
from graphlode.formats.tables.values import typed_column
from graphlode.options import names as listed


def grouped(tables: Tables, options: ReadOptions, findings: Findings) -> Tables:
    """For a collection: name its `graph` columns, check its graphs, and apply --classes."""
    nodes, edges, graphs = tables.nodes, tables.edges, tables.graphs
    for table in filter(None, (nodes, edges)):
        refers_to_graphs = graphs and "graph" in table.columns
        if column := "graph" if refers_to_graphs else table.column_named(names.GRAPH):
            table.rename(column, "graph")
            table.columns["graph"] = table.ids("graph")
        elif "graph" in table.columns:
            table.rename("graph", names.unused_name("graph", table.columns))
            findings.add("graph_properties", table.name)
    members = nodes or edges
    if "graph" not in members.columns:
        if "graph" in edges.columns or graphs:
            raise InputError(f"{members.name}: a collection needs a `graph` column here too.")
        if options.class_column or options.classes:
            raise InputError(
                f"{members.name}: this is one graph, and only collections have classes."
            )
        return tables
    if tables.graphs_are_checked:
        return tables

    everything = graphs or _graphs_of(members, options)
    graphs = chosen_graphs(everything, options, findings)
    known = set(everything.columns["id"])
    for table in filter(None, (nodes, edges)):
        for row, graph in enumerate(table.columns.get("graph", ())):
            if graph not in known:
                raise InputError(f"{table.place(row)}: {everything.name} has no graph {graph!r}.")
    if len(graphs.positions) < len(known):
        nodes, edges = _only_in(set(graphs.columns["id"]), nodes, edges, options)
    return replace(tables, nodes=nodes, edges=edges, graphs=graphs, graphs_are_checked=True)


def chosen_graphs(table: Table, options: ReadOptions, findings: Findings) -> Table:
    """The rows of the wanted classes, with the columns `id` and, if there is one, `class`."""
    key = table.column_named(("id", *names.GRAPH)) or next(iter(table.columns))
    column = table.column_named(names.CLASS, options.class_column)
    classes = table.texts(column)
    table.rename(key, "id")
    table.columns["id"] = table.ids("id")
    first_row: dict[str, int] = {}
    for row, graph in enumerate(table.columns["id"]):
        if first_row.setdefault(graph, row) != row:
            raise InputError(f"{table.place(row)}: the graph id {graph!r} is used twice.")
    if column:
        table.rename(column, "class")
        table.columns["class"] = classes
    for name in [name for name in table.columns if name not in ("id", "class")]:
        table.columns[name] = typed_column(table, name, options, findings)
    report_total(table, findings)
    table.typed = True
    if options.classes is None:
        return table
    if not column:
        raise InputError(f"{table.name}: --classes needs a class. Name it with --class-column.")
    wanted, present = listed(options.classes), set(table.columns["class"]) - {None}
    for name in set(wanted) - present:
        raise InputError(f"{table.name}: {unknown('class', name, present)}")
    return table.only([row for row, name in enumerate(table.columns["class"]) if name in wanted])


def report_total(table: Table, findings: Findings, column: str = "id") -> None:
    ids = table.columns[column]
    if ids and str(ids[-1]).casefold() in ("total", "grand total", "sum"):
        findings.add("total_rows", table.place(-1))


def _graphs_of(members: Table, options: ReadOptions) -> Table:
    """Make a table of graphs from that of nodes or edges, whose rows may carry the class."""
    column = members.column_named(names.CLASS, options.class_column)
    classes = members.columns[column] if column else [None] * len(members.positions)
    first_row: dict[str, int] = {}
    for row, graph in enumerate(members.columns["graph"]):
        if classes[first_row.setdefault(graph, row)] != classes[row]:
            if options.class_column:
                raise InputError(f"{members.place(row)}: graph {graph!r} has a second class.")
            column = None  # an attribute of the vertices that happens to be called `class`
    firsts = members.only(list(first_row.values()))
    firsts.columns = {"id": list(first_row)} | ({column: firsts.columns[column]} if column else {})
    return firsts


def _only_in(
    wanted: set[str], nodes: Table | None, edges: Table, options: ReadOptions
) -> tuple[Table | None, Table]:
    def rows_of(table: Table) -> Table:
        return table.only([r for r, graph in enumerate(table.columns["graph"]) if graph in wanted])

    if nodes is None or "graph" in edges.columns:
        return nodes and rows_of(nodes), rows_of(edges)
    key = nodes.id_column(options.id_column)
    pairs = zip(nodes.ids(key), nodes.columns["graph"], strict=True)
    gone = {vertex for vertex, graph in pairs if graph not in wanted}
    sources = edges.ids(edges.end_columns(options)[0])
    return rows_of(nodes), edges.only([row for row, end in enumerate(sources) if end not in gone])
