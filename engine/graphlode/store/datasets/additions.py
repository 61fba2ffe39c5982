"""Adding nodes and edges to a loaded graph. It is one transaction, so it is all or nothing."""

from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from graphlode.errors import InputError
from graphlode.formats.graphs.graph_data import GraphData, check_edge_labels
from graphlode.store import quoting
from graphlode.store.connection import Connection
from graphlode.store.datasets.labels import MOST_TYPE_LABELS, free_type_labels
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import type_names
from graphlode.store.datasets.writer import (
    TYPE_LABELS,
    bytes_of,
    node_properties,
    shared_properties,
)
from graphlode.store.housekeeping import LOCK_STORE


@dataclass
class Addition:
    part: GraphData
    """The new edges, and the nodes: new ones and stored ones."""
    node_ids: dict[str, int]
    """Neo4j's id of each stored node."""
    changes: dict[str, dict[str, Any]]
    """By id, properties to set on stored nodes. None takes one away."""


def store_addition(
    connection: Connection, dataset: DatasetRecord, addition: Addition
) -> DatasetRecord | None:
    """None, with nothing changed, if the data set is no longer as the record says."""
    part = addition.part
    connection.require_space(bytes_of(part), f"appending to {dataset.name}")
    node_ids = np.array([addition.node_ids.get(id, -1) for id in part.nodes["id"]], np.int64)
    old, new = np.flatnonzero(node_ids >= 0), np.flatnonzero(node_ids < 0)
    old = old[np.argsort(node_ids[old])]
    # The query has the nodes in one list: the stored ones by Neo4j's id, and then the new ones.
    places = np.argsort(np.concatenate([old, new]))
    place_of = dict(zip(part.nodes["id"], places.tolist(), strict=True))
    rows = node_properties(part.nodes, slice(None))
    record = _grown(connection, dataset, part, len(new))
    types = list(map(record.selection.type_of, part.edge_labels))
    labels = f":{dataset.mark}" + (f":{quoting.name(dataset.name)}" * dataset.has_name_label)
    type_labels = TYPE_LABELS if record.type_labels else ""
    stored = connection.write(
        f"""{LOCK_STORE}
        MATCH (data:Graphlode:MiningDataset {{name: $record.name, mark: $record.mark}})
        WHERE coalesce(data.appends, 0) = $record.appends - 1
        CALL () {{
            UNWIND $old AS wanted
            MATCH (node) WHERE id(node) = wanted AND node:{dataset.mark}
            WITH node ORDER BY wanted RETURN collect(node) AS old
        }}
        WITH data, old WHERE size(old) = size($old)
        SET data += $record
        WITH old
        CALL (old) {{
            UNWIND $changes AS change WITH old[change.place] AS node, change.values AS row
            SET node += row {type_labels and f"SET node{type_labels}"}
        }}
        CALL () {{
            UNWIND $new AS row CREATE (node{labels}{type_labels}) SET node = row
            RETURN collect(node) AS new
        }}
        WITH old + new AS ends
        CALL (ends) {{
            UNWIND range(0, size($sources) - 1) AS i
            WITH i, ends[$sources[i]] AS source, ends[$targets[i]] AS target
            CREATE (source)-[edge:$($edge_types[i])]->(target)
            {"SET edge = $rows[$row_of[i]]" if part.edge_attributes else ""}
        }}
        RETURN true""",
        record=record.properties(),
        types=list(record.type_labels),
        old=node_ids[old].tolist(),
        new=[rows[row] for row in new.tolist()],
        changes=[{"place": place_of[id], "values": row} for id, row in addition.changes.items()],
        sources=places[part.edges[:, 0]].tolist(),
        targets=places[part.edges[:, 1]].tolist(),
        edge_types=[types[code] for code in part.edges[:, 2].tolist()],
        **shared_properties(part.edge_attributes, slice(None)),
    )
    return record if stored else None


def _grown(
    connection: Connection, dataset: DatasetRecord, part: GraphData, new_nodes: int
) -> DatasetRecord:
    selection = dataset.selection
    used = [part.edge_labels[code] for code in np.unique(part.edges[:, 2]).tolist()]
    types = dict.fromkeys([*selection.relationship_types, *filter(None, used)])
    unlabelled = selection.unlabelled_type
    if unlabelled and unlabelled in used:
        raise InputError(
            f"In {dataset.name}, {unlabelled} is the type of edges with no label, so it cannot be "
            "a new edge's label."
        )
    if None in used and not unlabelled:
        spare = (f"LINK{number or ''}" for number in count())
        types[unlabelled := next(word for word in spare if word not in types)] = None
    check_edge_labels(len(types), dataset.name)
    attributes = (key for key in part.nodes if key not in ("id", *part.unmined))
    return replace(
        dataset,
        selection=replace(
            selection, relationship_types=tuple(types), unlabelled_type=unlabelled, repeats="any"
        ),
        vertices=dataset.vertices + new_nodes,
        edges=dataset.edges + len(part.edges),
        attributes=tuple(dict.fromkeys([*dataset.attributes, *attributes])),
        type_labels=_type_labels(connection, dataset, part),
        schema=part.schema or dataset.schema,
        appends=dataset.appends + 1,
    )


def _type_labels(
    connection: Connection, dataset: DatasetRecord, part: GraphData
) -> tuple[str, ...]:
    """With those of new types, if the first load gave its types labels."""
    cells, old = part.nodes.get("label", []), set(dataset.type_labels)
    new = {type for cell in cells for type in type_names(cell)} - old
    if old and new and len(old | new) <= MOST_TYPE_LABELS:
        old |= free_type_labels(connection, dataset.name, new)
    return tuple(sorted(old))
