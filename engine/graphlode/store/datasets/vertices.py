"""A data set's vertices, numbered so that those of one label stand together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from sys import intern
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.arrays import Array
from graphlode.store.connection import Connection
from graphlode.store.datasets.label_keys import TypeKey, label_of
from graphlode.store.datasets.selection import GRAPH, ID, LABELS, Selection

_NODES_A_RECORD = 20_000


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
        self, graph_of: Array, threshold: int
    ) -> Iterator[tuple[str, int, NDArray[np.int32]]]:
        """The labels that enough graphs have, with that number and their vertices by graph."""
        for label in self.labels:
            span = self.spans[label]
            graphs = graph_of[span.start : span.stop]
            if len(span) >= threshold and (support := len(np.unique(graphs))) >= threshold:
                yield (
                    label,
                    support,
                    (np.argsort(graphs, kind="stable") + span.start).astype(np.int32),
                )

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
        else f"node[$keys[{index}]]"
        for index, key in enumerate(keys)
    )
    lists = ", ".join(f"[node IN nodes | {value}]" for value in values)
    for part_ids, part_columns in connection.stream(
        f"""MATCH (node{selection.nodes})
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
    spelled = list(map(repr, rows))  # unlike the values, this is hashable and tells 1 from True
    labels: dict[str, str] = {}
    label_values = defaultdict(list)
    for spelling, values in dict(zip(spelled, rows, strict=True)).items():
        if (label := label_of(list(columns), values)) is not None:
            labels[spelling] = label
            label_values[label].append(list(values))
    return list(map(labels.get, spelled)), dict(label_values)
