"""Sequences made of the user's own relationships, by a time that those carry.

The changes are not in the user's graph, so they are stored beside it, as a load's are.
"""

import hashlib
import json
from functools import partial

from graphlode.datasets.loader import Loaded, Loader
from graphlode.errors import InputError
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables.table import Table, Tables
from graphlode.patterns.label_values import label_text
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.attached import read_timed_edges
from graphlode.store.datasets.edits import own_work
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.records import DatasetRecord, Origin
from graphlode.store.datasets.selection import ID, LABELS
from graphlode.store.datasets.survey import surveyed
from graphlode.wording import listed


def store_sequences(
    connection: Connection,
    progress: Progress,
    source: DatasetRecord,
    time_key: str,
    options: ReadOptions,
    replace_old: bool,
) -> Loaded:
    from graphlode.formats.graphs.from_tables import build_parts  # most commands read no tables

    tables, digest = _events(connection, source, time_key)
    if not (timed := len(tables.edges.positions)):
        raise InputError(f"No relationship of {source.name} has the property {time_key!r}.")
    if timed < source.edges:
        progress.note(f"{source.edges - timed:,} relationships have no time, and are left out.")
    described = json.dumps(source.properties() | {"time_by": time_key})
    origin = Origin(None, digest, options.as_json(), described)
    directed = source.selection.directed
    read = partial(build_parts, lambda _: [tables], options, directed)
    return Loader(connection, progress).load(read, source.name, directed, replace_old, origin)


def source_has_changed(connection: Connection, dataset: DatasetRecord) -> bool:
    """False for a data set that is not of this kind."""
    if not dataset.origin.source:
        return False
    digest = connection.remembered(
        dataset.origin, lambda: _events(connection, *_source(connection, dataset))[1]
    )
    return digest != dataset.origin.content_hash


def store_anew(connection: Connection, progress: Progress, dataset: DatasetRecord) -> DatasetRecord:
    changed = f"The relationships behind {dataset.name} have changed"
    if lost := own_work(connection, dataset):
        raise InputError(
            f"{changed}, and making its sequences anew would delete {listed(lost)}. "
            "To do so, attach it again with --replace."
        )
    progress.note(f"{changed}, so its sequences are made anew.")
    source, time_key = _source(connection, dataset)
    return store_sequences(connection, progress, source, time_key, dataset.read_options, True)[0]


def _source(connection: Connection, dataset: DatasetRecord) -> tuple[DatasetRecord, str]:
    stored = json.loads(dataset.origin.source or "")
    return surveyed(connection, DatasetRecord.of(stored)), stored["time_by"]


def _events(connection: Connection, source: DatasetRecord, key: str) -> tuple[Tables, str]:
    """The relationships as a log, and a hash of it."""
    selection, keys = source.selection, [a for a in source.attributes if a != "id"]
    cells = read_vertices(connection, selection, (), [ID, LABELS, *keys]).attributes
    labels = [label_text([cell]) or None for cell in cells.pop(LABELS)]
    people = {"id": cells.pop(ID), "label": labels} | cells
    rows = read_timed_edges(connection, selection, key)
    columns = "source", "target", "type", "time"
    log = {name: [row[at] for row in rows] for at, name in enumerate(columns)}
    digest = hashlib.sha256(repr((people, log)).encode()).hexdigest()
    nodes = Table(
        source.name, people, range(1, len(labels) + 1), "node", typed=True, has_own_ids=True
    )
    edges = Table(
        source.name, log, range(1, len(rows) + 1), "relationship", typed=True, has_own_ids=True
    )
    return Tables(nodes, edges), digest
