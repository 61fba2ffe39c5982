"""A data set that is read straight from its files, and never gets into Neo4j."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.formats.graphs.graph_data import ColumnData
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.any_format import read_graph
from graphlode.formats.sources import default_name
from graphlode.patterns.graph_sets import GraphList
from graphlode.store.datasets.graph import Edges, Relationships, Vertices, number_vertices
from graphlode.store.datasets.names import type_totals
from graphlode.store.datasets.records import Origin
from graphlode.store.datasets.selection import GRAPH, ID, Selection, TypeKey, type_names
from graphlode.store.datasets.summary import Summary


class FileReader:
    """A `Reader` that gives what one would read back from Neo4j, after loading the files."""

    def __init__(self, path: Path, findings: Findings) -> None:
        self._parts = list(read_graph(path, ReadOptions(), None, findings))
        self._columns: ColumnData = {}
        summary = Summary(name := default_name(path))
        for part in self._parts:
            summary.add(part)
        # Loading makes the name a label, so a pattern's `cypher` works once the files are loaded.
        self.dataset = summary.record(name, Origin(str(path.resolve())))

    def vertices(self, label_keys: Sequence[str], attributes: Sequence[str]) -> Vertices:
        labels, others = (
            {key: self._column(key) for key in keys} for keys in (label_keys, attributes)
        )
        return number_vertices(list(range(self.dataset.vertices)), labels, others)

    def edges(self, selection: Selection, node_ids: Array, check_stop: Callable[[], None]) -> Edges:
        index = np.argsort(node_ids).astype(np.int32)
        firsts = accumulate((len(part.nodes["id"]) for part in self._parts), initial=0)
        pieces = defaultdict(list)
        for part, first in zip(self._parts, firsts, strict=False):
            rows = part.edges[part.edges[:, 0] != part.edges[:, 1]]
            rows = rows[np.argsort(rows[:, 2], kind="stable")]
            codes, starts = np.unique(rows[:, 2], return_index=True)
            for code, some in zip(codes, np.split(rows, starts)[1:], strict=True):
                pieces[part.edge_labels[code]].append(index[some[:, :2].T + first])
        return {label: np.hstack(arrays) for label, arrays in pieces.items()}

    def relationships(
        self, node_ids: Array, keys: Sequence[str], check_stop: Callable[[], None]
    ) -> Relationships:
        [graph] = self._parts
        size, ends = len(graph.edges), np.argsort(node_ids).astype(np.int32)[graph.edges[:, :2].T]
        labels = list(map(graph.edge_labels.__getitem__, graph.edges[:, 2].tolist()))
        properties = {key: graph.edge_attributes[key] for key in keys}
        return Relationships(np.arange(size), ends, labels, properties)

    def relationship_keys(self) -> list[str]:
        return sorted({key for part in self._parts for key in part.edge_attributes})

    def graphs(self) -> GraphList:
        tables = [part.graphs for part in self._parts if part.graphs]
        return GraphList(_joined(tables, "id"), [name or "" for name in _joined(tables, "class")])

    def first_values(self) -> dict[str, Any]:
        return {
            key: next((cell for cell in self._column(key) if cell is not None), None)
            for key in self.dataset.attributes
        }

    def has_stray_bonds(self) -> bool:
        return any(
            part.nodes["aromatic"][atom] is False
            for part in self._parts
            if "AROMATIC" in part.edge_labels
            for atom in part.edges[part.edges[:, 2] == part.edge_labels.index("AROMATIC"), :2].flat
        )

    def type_counts(self) -> dict[str, int]:
        return type_totals(self.dataset, Counter(self._column("label")).items())

    def properties_by_type(self) -> dict[str, set[str]]:
        properties = defaultdict(set)
        for key in {key for part in self._parts for key in part.nodes} - {"label"}:
            cells = zip(self._column("label"), self._column(key), strict=True)
            for types in {types for types, cell in cells if cell is not None}:
                for name in type_names(types):
                    properties[name].add(key)
        return dict(sorted(properties.items()))

    def _column(self, key: str) -> list[Any]:
        if isinstance(key, TypeKey):
            types = self._column("label")
            matching = {cell for cell in set(types) if key.type in type_names(cell)}
            cells = self._column(key.property) if key.property else [True] * len(types)
            return [
                cell if own in matching else None for own, cell in zip(types, cells, strict=True)
            ]
        key = {ID: "id", GRAPH: "graph"}.get(key, key)
        if key not in self._columns:
            self._columns[key] = _joined([part.nodes for part in self._parts], key)
        return self._columns[key]


def _joined(tables: list[ColumnData], key: str) -> list[Any]:
    return list(chain.from_iterable(one.get(key) or [None] * len(one["id"]) for one in tables))
