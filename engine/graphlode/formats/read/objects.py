"""The graphs of NetworkX and py2neo as tables. Their libraries need not be imported for that."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.read.cells import storable_column
from graphlode.formats.tables.table import Table, Tables

_Record = tuple[dict[str, Any], Mapping[Any, Any]]
"""The cells that give a row its place in the graph, and the user's attributes."""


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
    nodes: list[_Record] = []
    edges: list[_Record] = []
    listed: list[_Record] = []
    for own, graph in zip(ids, graphs, strict=True):
        scope, text = {"graph": own} if collection else {}, {node: str(node) for node in graph}
        if len(set(text.values())) < len(text):
            raise InputError(f"{name}: two nodes have the same id as text, as 1 and '1' have.")
        facts = dict(graph.graph)
        usual_node, usual_edge = facts.pop("node_default", {}), facts.pop("edge_default", {})
        listed.append(({"id": own}, facts))
        nodes += [(scope | {"id": text[n]}, usual_node | data) for n, data in graph.nodes.items()]
        edges += [
            (scope | {"source": text[source], "target": text[target]}, usual_edge | data)
            for source, target, data in graph.edges(data=True)
        ]
    key = ["graph"] if collection else []
    return Tables(
        _table(name, "node", [*key, "id"], nodes),
        _table(name, "edge", [*key, "source", "target"], edges),
        _table(name, "graph", ["id"], listed) if collection else None,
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
    nodes: list[_Record] = []
    for node, scope, own in zip(members, scopes, ids, strict=True):
        labels = sorted(node.labels)
        more = {"labels": labels} if labelled else {"label": "+".join(labels)}
        nodes.append((scope | {"id": own}, more | dict(node)))
    edges: list[_Record] = []
    for edge in sorted(
        subgraph.relationships,
        key=lambda edge: (row_of[edge.start_node], row_of[edge.end_node], type(edge).__name__),
    ):
        source, target = row_of[edge.start_node], row_of[edge.end_node]
        if scopes[source] != scopes[target]:
            raise InputError(f"{name}: {ids[source]!r} and {ids[target]!r} are in two graphs.")
        ends = {"source": ids[source], "target": ids[target], "label": type(edge).__name__}
        edges.append((scopes[source] | ends, edge))
    return Tables(
        _table(name, "node", [*key, "id"], nodes),
        _table(name, "edge", [*key, "source", "target", "label"], edges),
        directed=True,
    )


def _first_unique(*choices: Iterable[Any]) -> list[str]:
    texts = ([None if id in (None, "") else str(id) for id in ids] for ids in choices)
    return next(list(filter(None, ids)) for ids in texts if len({None, *ids}) > len(ids))


def _table(name: str, unit: str, key: list[str], records: list[_Record]) -> Table:
    columns = {column: [ours[column] or None for ours, _ in records] for column in key}
    table = Table(name, columns, range(len(records)), unit, typed=True, has_own_ids=True)

    def place(row: int) -> str:
        return f"{name}, {unit} {', '.join(map(repr, records[row][0].values()))}"

    for attribute in dict.fromkeys(own for _, theirs in records for own in theirs):
        heading = str(attribute)
        cells = storable_column((theirs.get(attribute) for _, theirs in records), heading, place)
        if heading in key and list(map(str, cells)) == columns[heading]:
            continue
        while heading in columns or not heading:
            heading += "_"
        columns[heading] = cells
    return table
