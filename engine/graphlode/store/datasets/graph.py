"""A data set as a graph in memory: its vertices, numbered label by label, and its edges."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from sys import intern
from types import NoneType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphlode.arrays import Array
from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import (
    GRAPH,
    ID,
    LABELS,
    Selection,
    TypeKey,
    kept_types,
    label_of,
)

_NODES_A_RECORD = 2_000

Edges = dict[str | None, NDArray[np.int32]]
"""For each edge label, a row of sources over a row of targets. Repeats are still in."""


class Relationships(NamedTuple):
    """Each by itself, with some of its properties. Self-loops and repeats are in."""

    ids: Array
    """Neo4j's."""
    ends: Array
    """A row of sources over a row of targets."""
    labels: list[str | None]
    properties: dict[str, list[Any]]


@dataclass(frozen=True)
class Vertices:
    node_ids: NDArray[np.int64]
    """Neo4j's id for each vertex. It holds only while no node of the data set is deleted."""
    spans: dict[str | None, range]
    """The vertices of each label; under None, all that a variable can match."""
    label_keys: tuple[str, ...]
    label_values: dict[str, list[list[Any]]]
    """The property values behind each label. 1 and "1" read the same, so there may be several."""
    attributes: dict[str, list[Any]]

    @property
    def labels(self) -> list[str]:
        """In the order of their vertices, which is that of DFS codes."""
        return [label for label in self.spans if label is not None]

    def label_ranks(self) -> NDArray[np.int64]:
        """Each vertex's index in `labels`; -1 if it has none."""
        ranks = np.full(len(self.node_ids), -1, np.int64)
        for rank, label in enumerate(self.labels):
            ranks[self.spans[label].start : self.spans[label].stop] = rank
        return ranks

    def frequent_labels(
        self, graph_of: Array, threshold: int, among: Array | None = None
    ) -> Iterator[tuple[str, int, NDArray[np.int32]]]:
        """The labels that enough graphs have, with that number and their vertices by graph.

        With `among`, only the vertices that it marks count.
        """
        for label in self.labels:
            span = self.spans[label]
            if len(span) < threshold:
                continue
            members = np.arange(span.start, span.stop, dtype=np.int32)
            members = members if among is None else members[among[members]]
            graphs = graph_of[members]
            if (support := len(np.unique(graphs))) >= threshold:
                yield label, support, members[np.argsort(graphs, kind="stable")]

    @property
    def list_attributes(self) -> set[str]:
        return {name for name, cells in self.attributes.items() if list in set(map(type, cells))}


def read_vertices(
    connection: Connection,
    selection: Selection,
    label_keys: Sequence[str],
    attributes: Sequence[str],
) -> Vertices:
    keys = [*label_keys, *attributes]
    node_ids: list[int] = []
    columns: list[list[Any]] = [[] for _ in keys]
    values = (
        selection.value("node", key)
        if key in (ID, LABELS, GRAPH) or isinstance(key, TypeKey)
        else selection.value_under("node", f"$keys[{index}]")
        for index, key in enumerate(keys)
    )
    lists = ", ".join(f"[node IN nodes | {value}]" for value in values)
    for part_ids, part_columns in connection.stream(
        f"""MATCH {selection.node("node")}
        WITH id(node) / $size AS part, collect(node) AS nodes
        RETURN [node IN nodes | id(node)], [{lists}]""",
        {"keys": list(map(str, keys)), "size": _NODES_A_RECORD},
    ):
        node_ids += part_ids
        for column, cells in zip(columns, part_columns, strict=True):
            column += [intern(cell) if type(cell) is str else cell for cell in cells]
    for key, column in zip(keys, columns, strict=True):
        if key == LABELS:
            column[:] = map(sorted, column)

    label_columns = dict(zip(label_keys, columns, strict=False))
    others = dict(zip(attributes, columns[len(label_keys) :], strict=True))
    if None in others.get(GRAPH, ()):  # a node in no graph is no part of the collection
        rows = [row for row, graph in enumerate(others[GRAPH]) if graph is not None]
        node_ids = [node_ids[row] for row in rows]
        for table in label_columns, others:
            table.update({key: [cells[row] for row in rows] for key, cells in table.items()})
    return number_vertices(node_ids, label_columns, others)


def number_vertices(
    node_ids: list[int], label_columns: dict[str, list[Any]], attributes: dict[str, list[Any]]
) -> Vertices:
    labels, label_values = _labels(label_columns, len(node_ids))
    rank = {label: index for index, label in enumerate([*sorted(label_values), None])}
    ranks = np.fromiter(map(rank.__getitem__, labels), np.int64, len(labels))
    order = np.lexsort((np.array(node_ids), ranks))
    starts = np.searchsorted(ranks[order], range(len(rank) + 1)).tolist()
    spans = {label: range(starts[index], starts[index + 1]) for label, index in rank.items()}
    rows = order.tolist()
    return Vertices(
        np.array(node_ids, np.int64)[order],
        spans | {None: range(len(rows))},
        tuple(label_columns),
        label_values,
        {key: [cells[row] for row in rows] for key, cells in attributes.items()},
    )


def _labels(
    columns: dict[str, list[Any]], size: int
) -> tuple[list[str | None], dict[str, list[list[Any]]]]:
    """Each vertex's label, and the values behind each label."""
    rows = list(zip(*columns.values(), strict=True)) if columns else [()] * size
    all_text = all(set(map(type, cells)) <= {str, NoneType} for cells in columns.values())
    # Unlike other values, their spelling is hashable, and tells 1 from True.
    spelled: Sequence[Hashable] = rows if all_text else list(map(repr, rows))
    labels: dict[Hashable, str] = {}
    label_values = defaultdict(list)
    for spelling, values in dict(zip(spelled, rows, strict=True)).items():
        if (label := label_of(list(columns), values)) is not None:
            labels[spelling] = label
            label_values[label].append(list(values))
    return list(map(labels.get, spelled)), dict(label_values)


def one_edge_supports(
    connection: Connection, selection: Selection, label_keys: Sequence[str]
) -> list[int]:
    """The supports of the patterns of one edge, the highest first."""
    ends = [_label_values(selection, end, label_keys) for end in "ab"]
    counted = [selection.value("a", GRAPH)] * 2 if selection.graph_key else ["a", "b"]
    arrow = "->" if selection.directed else "-"
    records = connection.read(
        f"""MATCH {selection.node("a")}-[edge{selection.relationships}]{arrow}{selection.node("b")}
        WHERE a <> b AND type(edge) IN $types AND {selection.together("a", "b")}
        WITH {ends[0]} AS one, type(edge) AS type, {ends[1]} AS other,
             count(DISTINCT {counted[0]}) AS here, count(DISTINCT {counted[1]}) AS there
        WHERE none(value IN one + other WHERE value IS NULL)
          AND ($directed OR coalesce(one <= other, true))
        RETURN CASE WHEN here < there THEN here ELSE there END AS support
        ORDER BY support DESC LIMIT 100""",
        types=selection.relationship_types,
        directed=selection.directed,
    )
    return [support for [support] in records]


def _label_values(selection: Selection, node: str, keys: Sequence[str]) -> str:
    """The expression for a list that tells labels apart, with a null if the node has no label."""
    values = [selection.value(node, key) for key in keys if not isinstance(key, TypeKey)]
    if kept := kept_types(keys):
        values.append(f"coalesce({', '.join(selection.value(node, key) for key in kept)})")
    optional = [key for key in keys if isinstance(key, TypeKey)]
    values += [f"coalesce(toStringList([] + {selection.value(node, key)}), [])" for key in optional]
    return f"[{', '.join(values)}]"


def read_edges(
    connection: Connection,
    selection: Selection,
    node_ids: NDArray[np.int64],
    check: Callable[[], None],
) -> Edges:
    """The edges but for self-loops, with each end as its index in `node_ids`."""
    step = f"""(source)-[edge{selection.relationships}]->(target)
        WHERE {selection.together("source", "target")}"""
    order = np.argsort(node_ids)
    ascending = node_ids[order]
    types = set(selection.relationship_types)
    pieces = defaultdict(list)
    for kind, sources, targets in stream_edges(connection, ascending, step):
        check()
        if kind in types:
            ends = np.array([sources, targets], np.int64)
            found = np.searchsorted(ascending, ends).clip(max=len(order) - 1)
            wanted = (ascending[found[1]] == ends[1]) & (ends[0] != ends[1])
            pieces[selection.edge_label_of(kind)].append(order[found[:, wanted]].astype(np.int32))
    return {label: np.hstack(arrays) for label, arrays in pieces.items()}


def read_relationships(
    connection: Connection,
    selection: Selection,
    node_ids: Array,
    keys: Sequence[str],
    check: Callable[[], None],
) -> Relationships:
    """Those between these nodes, with each end as its index in `node_ids`."""
    step = f"(source)-[edge{selection.relationships}]->{selection.node('target')}"
    wanted = "WITH *, [[one IN items | id(one)]] + [key IN $keys | [one IN items | one[key]]]"
    labels: list[str | None] = []
    columns: list[list[Any]] = [[] for _ in range(3 + len(keys))]
    records = stream_edges(connection, np.sort(node_ids), step, f"{wanted} AS columns", keys=keys)
    for kind, sources, targets, others in records:
        check()
        if kind in selection.relationship_types:
            labels += [selection.edge_label_of(kind)] * len(sources)
            for column, cells in zip(columns, [sources, targets, *others], strict=True):
                column += cells
    order, (sources, targets, ids, *values) = np.argsort(node_ids), columns
    found = np.searchsorted(node_ids, np.array([sources, targets], np.int64), sorter=order)
    ends = order.take(found, mode="clip").astype(np.int32)
    return Relationships(
        np.array(ids, np.int64), ends, labels, dict(zip(keys, values, strict=True))
    )


def read_relationships_by_id(connection: Connection, ids: list[int]) -> dict[int, Any]:
    query = "UNWIND $ids AS id MATCH ()-[edge]->() WHERE id(edge) = id RETURN id, edge"
    return dict(connection.read(query, ids=ids))


def stream_edges(
    connection: Connection, sources: Array, step: str, columns: str = "", **parameters: Any
) -> Iterator[Any]:
    """Records of a type, its sources and its targets, in parts that the server can hold.

    The pattern `step` leads from `source` by `edge` to `target`. The clause `columns` adds a field
    of that name, which it makes of the edges as `items`.
    """
    query = f"""UNWIND $parts AS part
        CALL (part) {{
            UNWIND part AS member MATCH (source) WHERE id(source) = member MATCH {step}
            RETURN type(edge) AS type, collect(member) AS sources, collect(id(target)) AS targets
                   {columns and ", collect(edge) AS items"}
        }} {columns}
        RETURN type, sources, targets {columns and ", columns"}"""
    starts = range(0, len(sources), _NODES_A_RECORD)
    parts = [sources[start : start + _NODES_A_RECORD].tolist() for start in starts]
    return connection.stream(query, {"parts": parts, **parameters})
