"""Collections as lists of NetworkX graphs, both ways."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.errors import InputError
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import Edges, Vertices, number_vertices
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.subgraphs import read_subgraph


def stored_graphs(connection: Connection, dataset: DatasetRecord) -> list[Any]:
    import networkx

    selection, stored = dataset.selection, read_subgraph(connection, dataset)
    kind = networkx.MultiDiGraph if selection.directed else networkx.MultiGraph
    facts: dict[str | None, Any] = {None: {"id": dataset.name}}
    if stored.graphs:
        facts = {id: {"id": id, "class": None} | columns for id, columns in stored.graphs.items()}
    graphs = {id: kind() for id in facts}
    for id, graph in graphs.items():
        graph.graph.update(facts[id])
    for node in stored.nodes:
        graphs[node.graph].add_nodes_from([(node.id, node.attributes)])
    for source, target, relationship, properties in stored.relationships:
        if source.graph == target.graph:
            data = {"label_" if key == "label" else key: value for key, value in properties.items()}
            data["label"] = selection.edge_label_of(relationship)
            graphs[source.graph].add_edges_from([(source.id, target.id, None, data)])
    return list(graphs.values())


def as_collection(
    graphs: Iterable[Any], label: str | None, edge_label: str | None
) -> tuple[Vertices, NDArray[np.int64], Edges, set[bool]]:
    """Graphs or molecules as a matcher takes them, and whether each was directed."""
    labels: list[Any] = []
    graph_of: list[int] = []
    ends = defaultdict(list)
    directions = set()
    for number, graph in enumerate(graphs):
        own_labels, edges, directed = _parts(graph, number, label, edge_label)
        for source, target, kind in edges:
            if source != target:
                key = None if kind in (None, "") else str(kind)
                ends[key].append((len(labels) + source, len(labels) + target))
        labels += own_labels
        graph_of += [number] * len(own_labels)
        directions.add(directed)
    columns = {label: labels} if label else {}
    vertices = number_vertices(list(range(len(labels))), columns, {})
    vertex_of = np.argsort(vertices.node_ids).astype(np.int32)
    edges_by_label = {kind: vertex_of[np.array(pairs).T] for kind, pairs in ends.items()}
    return vertices, np.array(graph_of, np.int64)[vertices.node_ids], edges_by_label, directions


def _parts(
    graph: Any, number: int, label: str | None, edge_label: str | None
) -> tuple[list[Any], list[tuple[int, int, Any]], bool]:
    if isinstance(graph, str) or hasattr(graph, "GetAtoms"):
        from graphlode.formats.read.molecules import labelled_molecule

        if (molecule := labelled_molecule(graph)) is None:
            raise InputError(f"X[{number}]: RDKit rejects the SMILES {graph!r}.")
        return *molecule, False
    if not hasattr(graph, "is_directed"):
        raise InputError(
            f"X[{number}] must be a NetworkX graph, an RDKit molecule or a SMILES, "
            f"not {type(graph).__name__}."
        )
    index = {vertex: position for position, vertex in enumerate(graph)}
    edges = [(index[s], index[t], data.get(edge_label)) for s, t, data in graph.edges(data=True)]
    return [data.get(label) for _, data in graph.nodes(data=True)], edges, graph.is_directed()
