"""Writing a graph or a collection into Neo4j: all of it, or none of it."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from dataclasses import replace
from functools import partial
from operator import length_hint
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from graphlode.errors import DatabaseError
from graphlode.formats.graphs.graph_data import ColumnData, GraphData
from graphlode.prefetch import one_ahead
from graphlode.progress import Advance, Progress
from graphlode.store import quoting
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import Edges, Vertices
from graphlode.store.datasets.labels import (
    MOST_TYPE_LABELS,
    free_type_labels,
    is_free_as_name_label,
    types_to_label,
)
from graphlode.store.datasets.records import DatasetRecord, Fingerprint, Origin, publish_dataset
from graphlode.store.datasets.selection import LOADED, Selection, types_in
from graphlode.store.datasets.summary import Summary
from graphlode.store.datasets.watch import take_fingerprint
from graphlode.store.datasets.written_values import with_values_read
from graphlode.store.housekeeping import IF_HELD, WHILE_HELD, graph_label, unfinished
from graphlode.store.parallel_writes import Lanes
from graphlode.wording import listed

TYPE_LABELS = f":$([type IN {types_in('row.label')} WHERE type IN $types])"
"""The label expression for those types of a `row` that are among `$types`."""

_NODES_AT_ONCE = 10_000
_EDGES_AT_ONCE = 50_000
_BYTES_AT_ONCE = 8 << 20  # in a transaction, Neo4j needs several times as much
_FEWEST_EDGES_A_LANE = 10_000
_LANES = 2
# Bytes in Neo4j's log and its store together, measured on 5.26. Deleting logs about as much again.
_BYTES_A_NODE, _BYTES_AN_EDGE, _BYTES_A_VALUE = 100, 250, 50
_CELLS_SAMPLED = 1_000


def store_graph(
    connection: Connection,
    name: str,
    parts: Iterable[GraphData],
    origin: Origin,
    replacing: DatasetRecord | None,
    progress: Progress,
) -> DatasetRecord | None:
    """None, with nothing changed, if another load took the name in the meantime."""
    mark = _new_mark()
    with unfinished(connection, mark=mark) as token:
        writer = _Writer(connection, name, mark, token, is_free_as_name_label(connection, name))
        writer.labels_new_types = True
        if replacing and not replacing.selection.attached:
            values = replacing.vertices * (1 + len(replacing.attributes))
            writer.bytes_to_delete = _bytes(replacing.vertices, replacing.edges, values)
        with progress.task("Loading nodes and edges", None) as advance:
            _write_parts(writer, iter(parts), advance)
        record = writer.record(origin)
        if taken := sorted(writer.types_met - set(record.type_labels)):
            progress.note(f"Types with no Neo4j label, as it is taken or unfit: {listed(taken)}.")
        record = replace(record, fingerprint=take_fingerprint(connection, record, None))
        return record if publish_dataset(connection, token, record, replacing) else None


def fingerprint_if_loaded(
    connection: Connection, like: DatasetRecord, parts: Iterable[GraphData]
) -> Fingerprint:
    """The fingerprint that loading these in the place of `like` would give. Nothing stays."""
    mark = _new_mark()
    with unfinished(connection, mark=mark) as token:
        writer = _Writer(connection, like.name, mark, token, like.has_name_label)
        writer.type_labels = set(like.type_labels)
        _write_parts(writer, iter(parts), lambda _: None)
        record = replace(writer.record(Origin()), has_name_label=False)
        return take_fingerprint(connection, record, None)


def temporary_graph(
    connection: Connection, vertices: Vertices, edges: Edges, like: Selection
) -> AbstractContextManager[tuple[Selection, NDArray[np.int64]]]:
    nodes = vertices.attributes | {"id": vertices.node_ids.tolist()}
    rows = [
        np.vstack([ends, np.full(ends.shape[1], code)]) for code, ends in enumerate(edges.values())
    ]
    table = np.hstack([np.zeros((3, 0), np.int64), *rows]).T
    part = GraphData(nodes, table, list(edges), {}, like.repeats, directed=like.directed)
    return temporary_data(connection, part)


@contextmanager
def temporary_data(
    connection: Connection, part: GraphData
) -> Iterator[tuple[Selection, NDArray[np.int64]]]:
    """A graph that is in the database only for a while: its selection, and its nodes' ids."""
    mark = _new_mark()
    with unfinished(connection.until(None), mark=mark) as token:  # no stop may end the clearing up
        writer = _Writer(connection, mark, mark, token, name_as_label=False)
        node_ids = writer.write(part, lambda _: None)
        yield writer.record(Origin()).selection, node_ids


def _write_parts(writer: "_Writer", parts: Iterator[GraphData], advance: Advance) -> None:
    """The next part is read while Neo4j writes this one."""
    with closing(one_ahead(parts)) as read:
        for part in read:
            writer.write(part, advance)


def _new_mark() -> str:
    return f"{LOADED}{uuid4().hex[:12]}"


class _Writer:
    def __init__(
        self, connection: Connection, name: str, mark: str, token: str, name_as_label: bool
    ) -> None:
        self.types_met: set[str] = set()
        self.type_labels: set[str] = set()
        self.labels_new_types = False
        """Whether a type that is met for the first time becomes a Neo4j label, if that is free."""
        self.bytes_to_delete = 0.0
        """What deleting the data set that this one replaces will write."""
        self._token = token
        self._connection = connection
        self._name = name
        self._mark = mark
        self._name_as_label = name_as_label
        self._labels = f":{mark}:{quoting.name(name)}" if name_as_label else f":{mark}"
        self._summary = Summary(name)

    def write(self, part: GraphData, advance: Advance) -> NDArray[np.int64]:
        needed = bytes_of(part) + self.bytes_to_delete
        self._connection.require_space(needed, f"loading {self._name}")
        read = partial(with_values_read, self._connection)
        part = replace(part, nodes=read(part.nodes), edge_attributes=read(part.edge_attributes))
        graphs_before, unlabelled_type = self._summary.graphs, self._summary.types.get(None)
        self._summary.add(part)
        if unlabelled_type and unlabelled_type != self._summary.types[None]:
            self._retype(unlabelled_type, self._summary.types[None])
        if part.graphs:
            self._write_graphs(read(part.graphs), graphs_before)
        labels = self._labels + self._type_labels_of(part)
        # Of repeated edges with values, the order is kept: it is that of a log, or of changes.
        in_order = part.edge_attributes and part.repeats == "any"
        waiting = deque(_edge_batches(part))
        node_ids, written = np.empty(len(part.nodes["id"]), np.int64), 0
        with Lanes(self._connection, 1 if in_order else _LANES) as lanes:
            # Nodes go one batch after another, to keep their order. Edges follow on their heels.
            for created in self._write_nodes(labels, part.nodes):
                node_ids[written : written + len(created)] = created
                written += len(created)
                advance(len(created))
                while waiting and waiting[0].last_node < written:
                    self._write_edges(lanes, part, waiting.popleft(), node_ids, advance)
        return node_ids

    def record(self, origin: Origin) -> DatasetRecord:
        record, types = self._summary.record(self._mark, origin), tuple(sorted(self.type_labels))
        return replace(record, has_name_label=self._name_as_label, type_labels=types)

    def _type_labels_of(self, part: GraphData) -> str:
        """The label expression for the types of a `row`. In sequences, a type may change."""
        cells = [] if part.sequences else part.nodes.get("label", [])
        types = types_to_label(dict(zip(map(str, cells), cells, strict=True)).values(), len(cells))
        if types is None or len(self.types_met | types) > MOST_TYPE_LABELS:
            self.labels_new_types = False  # or a later part would label only some nodes of a type
        elif self.labels_new_types and (new := types - self.types_met):
            self.types_met |= new
            self.type_labels |= free_type_labels(self._connection, self._name, new)
        return TYPE_LABELS if self.type_labels else ""

    def _write_graphs(self, graphs: ColumnData, first: int) -> None:
        size = len(graphs["id"])
        ours: ColumnData = {
            "dataset": [self._name] * size,
            "number": list(range(first, first + size)),
        }
        theirs = {f"{key}_" if key in ours else key: cells for key, cells in graphs.items()}
        labels = f":Graphlode:MiningGraph:{graph_label(self._mark)}"
        for _ in self._write_nodes(labels, theirs | ours):
            pass

    def _write_nodes(self, labels: str, nodes: ColumnData) -> Iterator[list[int]]:
        """Yields the ids of each batch, once it is written."""
        query = f"""{WHILE_HELD}
            UNWIND $rows AS row CREATE (node{labels}) SET node = row RETURN collect(id(node))"""
        batches = (
            node_properties(nodes, rows)
            for rows in _batches(nodes, len(nodes["id"]), _NODES_AT_ONCE)
        )
        parameters = {"token": self._token, "types": sorted(self.type_labels)}
        for sent, [[created]] in self._connection.write_each(query, batches, **parameters):
            self._check_written(len(created), sent)
            yield created

    def _write_edges(
        self,
        lanes: Lanes,
        part: GraphData,
        batch: "_EdgeBatch",
        node_ids: NDArray[np.int64],
        advance: Advance,
    ) -> None:
        types = [self._summary.types[label] for label in part.edge_labels]
        # A type in the text is quicker for each edge, but costs the planning of a new query.
        fixed = len(types) == 1 and len(part.edges) > _EDGES_AT_ONCE
        kind = quoting.name(types[0]) if fixed else "$($types[$codes[i]])"
        values = "SET edge = $rows[$row_of[i]]" if part.edge_attributes else ""
        # Each node is looked up once. Neo4j gives a deleted node's id to another, so an id alone
        # may lead to a stranger; and with a node missing, the places in the list would be wrong.
        query = f"""{IF_HELD}
            UNWIND $ends AS wanted
            MATCH (node) WHERE id(node) = wanted AND node:{self._mark}
            WITH node ORDER BY wanted
            WITH collect(node) AS ends WHERE size(ends) = size($ends)
            UNWIND range(0, size($sources) - 1) AS i
            WITH i, ends[$sources[i]] AS source, ends[$targets[i]] AS target
            CREATE (source)-[edge:{kind}]->(target) {values}
            RETURN count(*)"""
        ends, places = np.unique(node_ids[batch.edges[:, :2]], return_inverse=True)
        sources, targets = places.reshape(-1, 2).T
        parameters = {
            "token": self._token,
            "ends": ends.tolist(),
            "sources": sources.tolist(),
            "targets": targets.tolist(),
            "codes": [] if fixed else batch.edges[:, 2].tolist(),
            "types": types,
        }

        def check(records: Any) -> None:
            self._check_written(records[0][0], len(batch.edges))
            advance(len(batch.edges))

        lanes.write(query, parameters | shared_properties(part.edge_attributes, batch.rows), check)

    def _check_written(self, created: int, sent: int) -> None:
        if created != sent:
            raise DatabaseError(
                f"Nodes of {self._name} were deleted while it was being loaded. Load it again."
            )

    def _retype(self, before: str, after: str) -> None:
        """For the edges with no label, when a later part has their type as a label."""
        query = f"""MATCH (source:{self._mark})-[old:{before}]->(target)
            WITH * LIMIT {_EDGES_AT_ONCE} CREATE (source)-[new:{after}]->(target)
            SET new = properties(old) DELETE old RETURN count(*)"""
        while self._connection.write(query)[0][0]:
            pass


class _EdgeBatch(NamedTuple):
    edges: NDArray[np.int64]
    rows: slice
    """Where their values are in the columns of attributes."""
    last_node: int
    """The highest row of a node that they join."""


def _edge_batches(part: GraphData) -> Iterator[_EdgeBatch]:
    edges = part.edges
    if not part.edge_attributes:  # Neo4j writes those of one source quicker together
        edges = edges[np.argsort(edges[:, 0], kind="stable")]
    size = min(_EDGES_AT_ONCE, max(_FEWEST_EDGES_A_LANE, math.ceil(len(edges) / _LANES)))
    for rows in _batches(part.edge_attributes, len(edges), size):
        yield _EdgeBatch(edges[rows], rows, int(edges[rows, :2].max()))


def _batches(columns: ColumnData, rows: int, most: int) -> Iterator[slice]:
    """Of so many rows at most, and fewer where their texts and lists are bulky."""
    weights = np.zeros(rows + 1, np.int64)
    for cells in columns.values():
        has_lists = list in set(map(type, cells))
        weights[1:] += np.fromiter(
            map(_bytes_of_value if has_lists else length_hint, cells), np.int64, rows
        )
    totals, start = np.cumsum(weights + _BYTES_A_VALUE * len(columns)), 0
    while start < rows:
        fitting = int(np.searchsorted(totals, totals[start] + _BYTES_AT_ONCE, "right")) - 1
        end = min(max(fitting, start + 1), start + most, rows)
        yield slice(start, end)
        start = end


def _bytes(nodes: int, edges: int, values: int) -> float:
    return nodes * _BYTES_A_NODE + edges * _BYTES_AN_EDGE + values * _BYTES_A_VALUE


def bytes_of(part: GraphData) -> float:
    """About how much disk space writing it takes."""
    columns = [*part.nodes.values(), *part.edge_attributes.values()]
    size = _bytes(len(part.nodes["id"]), len(part.edges), 0)
    for cells in columns:
        step = len(cells) // _CELLS_SAMPLED + 1
        size += step * sum(map(_bytes_of_value, cells[::step]))
    return size


def _bytes_of_value(value: Any) -> int:
    """Neo4j writes it to the log and to the store, and long text in blocks with headers."""
    if value is None:
        return 0
    if isinstance(value, list):
        return _BYTES_A_VALUE + 2 * sum(len(v) if isinstance(v, str) else 8 for v in value)
    return _BYTES_A_VALUE + (3 * len(value) if isinstance(value, str) else 0)


def shared_properties(columns: ColumnData, batch: slice) -> dict[str, list[Any]]:
    """Each distinct row once: many edges have the same values, and dates are slow to send."""
    number_of: dict[tuple[int, ...], int] = {}
    rows: list[dict[str, Any]] = []
    row_of = []
    # With no column left, the rows could not be counted.
    columns = _filled(columns, batch) or {key: columns[key][batch] for key in list(columns)[:1]}
    for row in zip(*columns.values(), strict=True):
        # By identity, since a list has no hash, and 1 equals True.
        row_of.append(number_of.setdefault(tuple(map(id, row)), len(rows)))
        if row_of[-1] == len(rows):
            rows.append(dict(zip(columns, row, strict=True)))
    return {"rows": rows, "row_of": row_of}


def node_properties(columns: ColumnData, batch: slice) -> list[dict[str, Any]]:
    """A map for each node. Missing values are left out: with many types of node, most are."""
    rows: list[dict[str, Any]] = [{} for _ in columns["id"][batch]]
    for key, cells in _filled(columns, batch).items():
        for row, cell in zip(rows, cells, strict=True):
            if cell is not None:
                row[key] = cell
    return rows


def _filled(columns: ColumnData, batch: slice) -> ColumnData:
    """The batch's cells, in the columns where it has any value."""
    parts = {key: cells[batch] for key, cells in columns.items()}
    return {key: cells for key, cells in parts.items() if cells.count(None) < len(cells)}
