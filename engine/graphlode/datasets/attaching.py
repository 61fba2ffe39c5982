"""Making a data set of what is in Neo4j already, and noticing when that changes."""

import hashlib
import json
from dataclasses import replace
from uuid import uuid4

from graphlode.datasets import columns
from graphlode.datasets.loading import Loaded, Loader, check_name, name_taken
from graphlode.datasets.narrowing import as_in_run
from graphlode.datasets.options import AttachOptions
from graphlode.errors import InputError, unknown
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables.table import Table, Tables
from graphlode.options import names
from graphlode.patterns.values import label_text
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets import attached
from graphlode.store.datasets.attached import run_fingerprint
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.names import read_names
from graphlode.store.datasets.records import (
    DatasetRecord,
    Origin,
    current_dataset,
    list_datasets,
    publish_dataset,
    write_local,
)
from graphlode.store.datasets.selection import ID, LABELS, Selection
from graphlode.store.datasets.watching import not_replaced
from graphlode.store.housekeeping import unfinished
from graphlode.store.results.runs import RunRecord

_EVENT_OPTIONS = ("step", "window", "levels", "time_format", "from_time", "to_time")


def attach(connection: Connection, progress: Progress, name: str, options: AttachOptions) -> Loaded:
    check_name(name)
    record = _selected(connection, name, options)
    if not record.selection.id_keys:
        progress.note(
            "Nodes are shown by name. In JSON and exports their ids are Neo4j's element ids; "
            "for ids of your own, pass --id-property."
        )
    if options.time_by or any(getattr(options, key) for key in _EVENT_OPTIONS):
        return _as_sequences(connection, progress, record, options)
    old = list_datasets(connection).get(name)
    if old and not options.replace:
        if refreshed(connection, Progress(visible=False), old).selection != record.selection:
            raise name_taken(name)
        progress.note(f"{name} is attached already.")
        return replace(record, mark=old.mark, local=old.local), ()
    if options.save:
        with unfinished(connection) as token:
            if not publish_dataset(connection, token, record, old):
                raise name_taken(name)
    elif old and not old.local:
        raise InputError(f"{name} is recorded in Neo4j, so --no-save cannot replace it.")
    else:
        write_local(connection, record.properties())
    progress.note(f"Attached {name}: {record.sizes}.")
    return replace(record, local=not options.save), ()


def refreshed(connection: Connection, progress: Progress, dataset: DatasetRecord) -> DatasetRecord:
    """A data set as the user's own nodes now make it."""
    if dataset.origin.source:
        source = json.loads(dataset.origin.source)
        now = attached.surveyed(connection, DatasetRecord.of(source))
        if _events(connection, now, source["time_by"])[1] != dataset.origin.content_hash:
            progress.note(
                f"The relationships behind {dataset.name} have changed since it was attached. "
                "To take that in, attach it again with --replace."
            )
    if not dataset.selection.attached:
        return dataset
    now = attached.surveyed(connection, dataset)
    if not now.vertices:
        raise InputError(f"The nodes of {dataset.name} are all gone.")
    if now.sizes != dataset.sizes:
        progress.note(f"{dataset.name} has changed since it was attached. It now has {now.sizes}.")
    if now.selection.id_keys and attached.id_faults(connection, now.selection)[1]:
        progress.note(
            f"Some nodes of {dataset.name} now have the same {' or '.join(now.selection.id_keys)}, "
            "so element ids stand in. For others, attach it again with --id-property."
        )
        return replace(now, selection=replace(now.selection, id_keys=()))
    return now


def current_names(connection: Connection, name: str) -> dict[str, str]:
    """What a person would call each node, by its id, in the data set as it is now."""
    try:
        dataset = refreshed(connection, Progress(visible=False), current_dataset(connection, name))
    except InputError:  # it was dropped, or its nodes are gone; its results can still be shown
        return {}
    with not_replaced(connection, dataset):
        return read_names(connection, dataset)


def note_if_changed(connection: Connection, progress: Progress, run: RunRecord) -> None:
    dataset = list_datasets(connection).get(run.dataset) if run.fingerprint else None
    if dataset and not run.outdated:
        if dataset.selection.attached:
            dataset = attached.surveyed(connection, dataset)
        dataset = as_in_run(connection, dataset, run.options)
        label = columns.stored_label_keys(dataset, run.options.get("label", ()))
        options = run.options | {"label": label}
        if run_fingerprint(connection, dataset.selection, options) != run.fingerprint:
            run.stale = True
            progress.note(f"{run.dataset} has changed since {run.id}, whose counts may be stale.")


def _selected(connection: Connection, name: str, options: AttachOptions) -> DatasetRecord:
    known_labels, known_types = attached.names_in_use(connection)
    labels = _known("node label", options.nodes, known_labels)
    types = _known("relationship type", options.relationships, known_types)
    selection = Selection(labels, types, None, options.directed, attached=True, all_types=not types)
    # No node has this mark. It tells the data set from a later one of the same name.
    mark = f"Attached_{uuid4().hex[:12]}"
    record = attached.surveyed(
        connection, DatasetRecord(name, "graph", selection, 0, 0, 0, False, (), mark, Origin())
    )
    if not record.vertices:
        raise InputError("The database has no nodes but those that graphlode made. See --nodes.")
    if options.graph_by:
        [key] = columns.attribute_keys(record, [options.graph_by])
        by = options.class_by and columns.attribute_keys(record, [options.class_by])[0]
        selection = replace(record.selection, graph_key=key, class_key=by)
        record = attached.surveyed(
            connection, replace(record, kind="collection", selection=selection)
        )
        if not record.graphs:
            raise InputError(f"--graph-by: {key!r} must hold single values, and not lists.")
    elif options.class_by:
        raise InputError("Only the graphs of a collection have classes. Pass --graph-by too.")
    if options.id_property is None:
        keys = attached.usual_id_keys(connection, record)
    else:
        keys = tuple(columns.attribute_keys(record, options.id_property))
        if repeated := attached.id_faults(connection, replace(record.selection, id_keys=keys))[1]:
            raise InputError(f"--id-property: {repeated:,} nodes have the same value as another.")
    return replace(record, selection=replace(record.selection, id_keys=keys))


def _known(kind: str, chosen: object, known: list[str]) -> tuple[str, ...]:
    wanted = [chosen] if chosen in known else names(chosen or ())  # type: ignore[arg-type]
    for name in wanted:
        if name not in known:
            raise unknown(kind, str(name), known)
    return tuple(sorted(map(str, wanted)))


def _as_sequences(
    connection: Connection, progress: Progress, source: DatasetRecord, options: AttachOptions
) -> Loaded:
    """The changes are not in the user's graph, so they are stored beside it, as a load's are."""
    if not (options.time_by and options.step and options.window) or options.graph_by:
        raise InputError("Sequences need --time-by, --step and --window, and no --graph-by.")
    if not options.save:
        raise InputError("Sequences are stored as a graph of changes, so they cannot be --no-save.")
    tables, digest = _events(connection, source, options.time_by)
    if not (timed := len(tables.edges.positions)):
        raise InputError(f"No relationship of {source.name} has the property {options.time_by!r}.")
    if timed < source.edges:
        progress.note(f"{source.edges - timed:,} relationships have no time, and are left out.")
    reading = ReadOptions(**{key: getattr(options, key) for key in _EVENT_OPTIONS})
    described = json.dumps(source.properties() | {"time_by": options.time_by})
    origin = Origin(None, digest, reading.as_json(), described)
    loader = Loader(connection, progress)
    return loader.from_tables(
        lambda _: [tables], source.name, options.directed, reading, options.replace, origin
    )


def _events(connection: Connection, source: DatasetRecord, key: str) -> tuple[Tables, str]:
    """The relationships as a log, and a hash of it."""
    selection, keys = source.selection, [a for a in source.attributes if a != "id"]
    cells = read_vertices(connection, selection, (), [ID, LABELS, *keys]).attributes
    labels = [label_text([cell]) or None for cell in cells.pop(LABELS)]
    people = {"id": cells.pop(ID), "label": labels} | cells
    rows = attached.read_timed_edges(connection, selection, key)
    log = {
        name: [row[at] for row in rows]
        for at, name in enumerate(("source", "target", "type", "time"))
    }
    digest = hashlib.sha256(repr((people, log)).encode()).hexdigest()
    nodes = Table(source.name, people, range(1, len(labels) + 1), "node", typed=True)
    return Tables(
        nodes, Table(source.name, log, range(1, len(rows) + 1), "relationship", typed=True)
    ), digest
