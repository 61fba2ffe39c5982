"""Python objects as tables: DataFrames, and NetworkX and py2neo graphs."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np

from graphlode.errors import InputError
from graphlode.formats.tables.table import ID, LABEL, Table, Tables, find_name, unused_name
from graphlode.patterns.label_values import written

_STORABLE = (str, bool, int, float, datetime.date, datetime.time, datetime.timedelta)

Record = tuple[dict[str, Any], Mapping[Any, Any]]
"""A row: its structural cells (graph, id, source, target), and the user's attributes."""


def frame_table(frame: Any, name: str, keyed: bool = False) -> Table:
    """If `keyed`, the rows need ids, which may be in the DataFrame's index."""
    import pandas as pd  # slow to import

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} must be a DataFrame, not {type(frame).__name__}.")
    levels = [at for at, level in enumerate(frame.index.names) if level not in frame.columns]
    if frame.index.nlevels > 1 or (frame.index.name is not None and levels):
        frame = frame.reset_index(levels, allow_duplicates=True)
    elif keyed and not find_name(headings := list(map(str, frame.columns)), ID):
        numbered = frame.index.equals(pd.RangeIndex(len(frame)))
        index_has_ids = not numbered and frame.index.is_unique
        if index_has_ids or not headings or find_name(headings[:1], LABEL):
            frame = frame.reset_index(names="id")
    table = Table(name, {}, range(len(frame)), unit="row", typed=True)
    for heading, series in frame.items():
        if str(heading) in table.columns:
            raise InputError(f"{name}: two columns are called {heading!r}.")
        table.columns[str(heading)] = _storable_column(series.tolist(), str(heading), table.place)
    return table


def is_graph(source: object) -> bool:
    return _is_networkx(source) or (hasattr(source, "relationships") and hasattr(source, "nodes"))


def object_tables(source: Any, name: str) -> Tables:
    """A NetworkX graph, a list of them, or a py2neo Subgraph."""
    if _is_networkx(source):
        return networkx_tables([source], name, collection=False)
    if is_graph(source):
        return _py2neo_tables(source, name)
    for number, graph in enumerate(source):
        if not _is_networkx(graph):
            raise InputError(
                f"{name}: item {number} must be a NetworkX graph, not {type(graph).__name__}."
            )
    return networkx_tables(source, name, collection=True)


def networkx_tables(graphs: Sequence[Any], name: str, collection: bool) -> Tables:
    directions = {graph.is_directed() for graph in graphs}
    if len(directions) > 1:
        raise InputError(f"{name}: some of the graphs are directed, and some are not.")
    ids = _first_unique(
        [graph.graph.get("id") for graph in graphs],
        [graph.name or None for graph in graphs],
        range(len(graphs)),
    )
    nodes: list[Record] = []
    edges: list[Record] = []
    listed: list[Record] = []
    for graph_id, graph in zip(ids, graphs, strict=True):
        scope, text = {"graph": graph_id} if collection else {}, {node: str(node) for node in graph}
        if len(set(text.values())) < len(text):
            raise InputError(f"{name}: two nodes have the same id as text, as 1 and '1' have.")
        facts = dict(graph.graph)
        usual_node, usual_edge = facts.pop("node_default", {}), facts.pop("edge_default", {})
        listed.append(({"id": graph_id}, facts))
        nodes += [(scope | {"id": text[n]}, usual_node | data) for n, data in graph.nodes.items()]
        edges += [
            (scope | {"source": text[source], "target": text[target]}, usual_edge | data)
            for source, target, data in graph.edges(data=True)
        ]
    key = ["graph"] if collection else []
    return Tables(
        record_table(name, "node", [*key, "id"], nodes),
        record_table(name, "edge", [*key, "source", "target"], edges),
        record_table(name, "graph", ["id"], listed) if collection else None,
        directed=directions == {True},
    )


def _is_networkx(source: object) -> bool:
    return hasattr(source, "is_directed") and hasattr(source, "adj")


def _py2neo_tables(subgraph: Any, name: str) -> Tables:
    # A Subgraph is a set, and the same one must load the same way each time.
    members = sorted(subgraph.nodes, key=lambda n: (n.identity or 0, repr(sorted(n.items()))))
    key = ["graph"] if members and all("graph" in node for node in members) else []
    scopes = [{k: str(node[k]) for k in key} for node in members]
    ids = [None if node["id"] is None else str(node["id"]) for node in members]
    if None in ids or len(set(zip(map(str, scopes), ids, strict=True))) < len(ids):
        ids = [*_first_unique([node.identity for node in members], range(len(members)))]
    row_of = {node: row for row, node in enumerate(members)}
    labelled = any("label" in node for node in members)
    nodes: list[Record] = []
    for node, scope, node_id in zip(members, scopes, ids, strict=True):
        labels = sorted(node.labels)
        more = {"labels": labels} if labelled else {"label": "+".join(labels)}
        nodes.append((scope | {"id": node_id}, more | dict(node)))
    edges: list[Record] = []
    links = ((row_of[e.start_node], row_of[e.end_node], e) for e in subgraph.relationships)
    for source, target, edge in sorted(links, key=lambda link: (*link[:2], type(link[2]).__name__)):
        if scopes[source] != scopes[target]:
            raise InputError(f"{name}: {ids[source]!r} and {ids[target]!r} are in two graphs.")
        ends = {"source": ids[source], "target": ids[target], "label": type(edge).__name__}
        edges.append((scopes[source] | ends, edge))
    graph_ids = dict.fromkeys(scope.get("graph") for scope in scopes)
    graphs: list[Record] = [({"id": id}, {}) for id in graph_ids]
    return Tables(
        record_table(name, "node", [*key, "id"], nodes),
        record_table(name, "edge", [*key, "source", "target", "label"], edges),
        record_table(name, "graph", ["id"], graphs) if key else None,
        directed=True,
    )


def _first_unique(*choices: Iterable[Any]) -> list[str]:
    """The first of these lists of ids in which none is missing or repeated."""
    texts = ([None if id in (None, "") else str(id) for id in ids] for ids in choices)
    return next(list(filter(None, ids)) for ids in texts if len({None, *ids}) > len(ids))


def record_table(name: str, unit: str, key: list[str], records: list[Record]) -> Table:
    columns = {column: [structure[column] or None for structure, _ in records] for column in key}
    table = Table(name, columns, range(len(records)), unit, typed=True, has_own_ids=True)

    def place(row: int) -> str:
        return f"{name}, {unit} {', '.join(map(repr, records[row][0].values()))}"

    for attribute in dict.fromkeys(key for _, attributes in records for key in attributes):
        heading = str(attribute)
        values = (attributes.get(attribute) for _, attributes in records)
        cells = _storable_column(values, heading, place)
        if heading not in key or list(map(str, cells)) != columns[heading]:
            columns[unused_name(heading or "_", columns)] = cells
    if "label" in key:
        table.properties = frozenset(columns.keys() - key)
    return table


def _storable_column(cells: Iterable[Any], name: str, place: Callable[[int], str]) -> list[Any]:
    column: list[Any] = []
    try:
        column.extend(map(_storable, cells))
    except TypeError as error:
        raise InputError(f"{place(len(column))}, column {name!r}: {error}.") from None
    # pandas turns whole numbers into floats as soon as one is missing.
    known = (cell for cell in column if cell is not None)
    if all(type(cell) is float and cell.is_integer() and abs(cell) <= 2**53 for cell in known):
        return [None if cell is None else int(cell) for cell in column]
    return column


def _storable(cell: Any) -> Any:
    """The value as Neo4j can store it, or None if it is missing."""
    kind = type(cell)
    if kind is int:
        return cell if abs(cell) < 2**63 else str(cell)
    if kind is str or cell is None:
        return cell or None
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        return _storable_list(cell)
    if kind.__name__ == "NAType" or (cell != cell) is True:  # pandas' NA, NaN and NaT
        return None
    if isinstance(cell, np.datetime64 | np.timedelta64) and cell.dtype.str.endswith("[ns]"):
        cell = cell.astype(cell.dtype.str.replace("[ns]", "[us]"))  # or `item` gives an integer
    if isinstance(cell, UUID):
        return str(cell)
    if isinstance(cell, bytes):
        return written(cell)
    if isinstance(cell, np.generic):
        return _storable(cell.item())
    if isinstance(cell, Decimal):
        return _storable(int(cell) if cell.is_finite() and cell == int(cell) else float(cell))
    if hasattr(cell, "to_native"):  # the times of the Neo4j drivers
        return cell.to_native()
    if isinstance(cell, datetime.date) and not datetime.MINYEAR <= cell.year <= datetime.MAXYEAR:
        raise TypeError(f"{cell} is outside the years 1 to 9999; make it text")  # pandas holds it
    if not isinstance(cell, _STORABLE):
        raise TypeError(f"Neo4j cannot store a {kind.__name__}; make it text or a number")
    return cell


def _storable_list(cell: Any) -> list[Any] | None:
    items = [item for item in map(_storable, cell) if item is not None]
    kinds = set(map(type, items))
    if kinds == {int, float}:
        items = list(map(float, items))
    elif len(kinds) > 1 or list in kinds:
        raise TypeError("a list must hold plain values of one type")
    return (sorted(items) if isinstance(cell, set | frozenset) else items) or None
