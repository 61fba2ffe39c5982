"""Writing a graph into Neo4j: all of it, or none of it."""

from collections.abc import Iterable
from itertools import count
from typing import Any
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from graphlode.formats.graph import Columns, GraphData
from graphlode.progress import Progress
from graphlode.store import quoting
from graphlode.store.connection import Connection
from graphlode.store.datasets import DatasetRecord
from graphlode.store.housekeeping import unfinished
from graphlode.store.selection import Selection

_NODES_AT_ONCE = 10_000
_EDGES_AT_ONCE = 50_000
_OUR_LABELS = ("Graphlode", "Unfinished", "Mining", "Mined")


def new_record(name: str, graph: GraphData, directed: bool) -> DatasetRecord:
    mark = f"Loaded_{uuid4().hex[:12]}"
    spare = (f"LINK{number or ''}" for number in count())
    unlabelled = next(word for word in spare if word not in graph.edge_labels)
    types = tuple(label or unlabelled for label in graph.edge_labels)
    return DatasetRecord(
        name=name,
        kind="graph",
        selection=Selection(
            (mark,), types, unlabelled if unlabelled in types else None, directed, graph.repeats
        ),
        vertices=len(graph.nodes["id"]),
        edges=len(graph.edges),
        attributes=tuple(column for column in graph.nodes if column != "id"),
        mark=mark,
        path=None,
        content_hash=None,
        read_options=None,
    )


def store_graph(
    connection: Connection,
    record: DatasetRecord,
    graph: GraphData,
    replacing: DatasetRecord | None,
    progress: Progress,
) -> bool:
    """False, with nothing changed, if another load took the name in the meantime."""
    with unfinished(connection, mark=record.mark) as token:
        labels = record.selection.nodes + _name_as_label(connection, record.name)
        node_ids = _write_nodes(connection, labels, graph.nodes, progress)
        _write_edges(connection, record.selection, graph, node_ids, progress)
        # The unfinished node trades marks with the data set, and takes the old nodes away with it.
        return bool(
            connection.write(
                """
                MATCH (store:Graphlode:MiningStore) SET store.format = store.format // a lock
                WITH count(*) AS locked
                MATCH (work:Graphlode:Unfinished {token: $token})
                OPTIONAL MATCH (old:Graphlode:MiningDataset {name: $record.name})
                WITH work, old WHERE old IS NULL OR old.mark = $replacing
                MERGE (data:Graphlode:MiningDataset {name: $record.name})
                SET work.mark = data.mark
                SET data = $record, data.loaded = datetime()
                FOREACH (run IN [(data)<-[:MINED]-(run:MiningRun) | run] | SET run.outdated = true)
                RETURN data.name
                """,
                token=token,
                record=record.properties(),
                replacing=replacing and replacing.mark,
            )
        )


def _name_as_label(connection: Connection, name: str) -> str:
    """The data set's name makes a handy label, unless it means something else already."""
    if name.startswith((*_OUR_LABELS, "Loaded_")):
        return ""
    label = f":{quoting.name(name)}"
    taken = connection.read(
        f"MATCH (node{label}) WHERE none(label IN labels(node) WHERE label STARTS WITH 'Loaded_') "
        "RETURN true LIMIT 1"
    )
    return "" if taken else label


def _write_nodes(
    connection: Connection, labels: str, nodes: Columns, progress: Progress
) -> NDArray[np.int64]:
    query = f"UNWIND $rows AS row CREATE (node{labels}) SET node = row RETURN collect(id(node))"
    total = len(nodes["id"])
    node_ids: list[int] = []
    with progress.task("Loading nodes", total) as advance:
        for start in range(0, total, _NODES_AT_ONCE):
            rows = _properties(nodes, range(start, min(start + _NODES_AT_ONCE, total)))
            node_ids += connection.write(query, rows=rows)[0][0]
            advance(len(rows))
    return np.array(node_ids, np.int64)


def _write_edges(
    connection: Connection,
    selection: Selection,
    graph: GraphData,
    node_ids: NDArray[np.int64],
    progress: Progress,
) -> None:
    query = """
        UNWIND range(0, size($sources) - 1) AS i
        MATCH (source) WHERE id(source) = $sources[i]
        MATCH (target) WHERE id(target) = $targets[i]
        CREATE (source)-[edge:$($types[$codes[i]])]->(target)
    """ + ("SET edge = $rows[i]" if graph.edge_attributes else "")
    with progress.task("Loading edges", len(graph.edges)) as advance:
        for start in range(0, len(graph.edges), _EDGES_AT_ONCE):
            sources, targets, codes = graph.edges[start : start + _EDGES_AT_ONCE].T
            rows = range(start, start + len(codes)) if graph.edge_attributes else ()
            connection.write(
                query,
                sources=node_ids[sources].tolist(),
                targets=node_ids[targets].tolist(),
                codes=codes.tolist(),
                types=selection.relationship_types,
                rows=_properties(graph.edge_attributes, rows),
            )
            advance(len(codes))


def _properties(columns: Columns, rows: Iterable[int]) -> list[dict[str, Any]]:
    return [
        {name: cells[row] for name, cells in columns.items() if cells[row] is not None}
        for row in rows
    ]
