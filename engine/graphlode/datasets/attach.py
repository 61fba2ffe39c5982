"""Making a data set of what is in Neo4j already."""

from dataclasses import replace
from uuid import uuid4

from graphlode.datasets import columns
from graphlode.datasets.loader import Loaded, check_name, name_taken
from graphlode.datasets.options import AttachOptions
from graphlode.datasets.timed_relationships import store_sequences
from graphlode.errors import InputError, unknown
from graphlode.formats.options import ReadOptions
from graphlode.options import names
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets import attached
from graphlode.store.datasets.edits import own_work
from graphlode.store.datasets.records import (
    DatasetRecord,
    Origin,
    list_datasets,
    publish_dataset,
    write_local,
)
from graphlode.store.datasets.selection import Selection
from graphlode.store.datasets.survey import surveyed
from graphlode.store.housekeeping import unfinished
from graphlode.wording import listed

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
        if surveyed(connection, old).selection != record.selection:
            raise name_taken(name)
        progress.note(f"{name} is attached already.")
        return replace(record, mark=old.mark, local=old.local), ()
    if options.save:
        if old and (lost := own_work(connection, old)):
            raise InputError(
                f"With the stored {name} would go: {listed(lost)}. "
                "Drop it first, or choose another name."
            )
        with unfinished(connection) as token:
            if not publish_dataset(connection, token, record, old):
                raise name_taken(name)
    elif old and not old.local:
        raise InputError(f"{name} is recorded in Neo4j, so --no-save cannot replace it.")
    else:
        write_local(connection, record.properties())
    progress.note(f"Attached {name}: {record.sizes}.")
    return replace(record, local=not options.save), ()


def _selected(connection: Connection, name: str, options: AttachOptions) -> DatasetRecord:
    known_labels, known_types = attached.names_in_use(connection)
    labels = _known("node label", options.nodes, known_labels)
    types = _known("relationship type", options.relationships, known_types)
    selection = Selection(labels, types, None, options.directed, attached=True, all_types=not types)
    selection = replace(selection, link_results=options.link_results)
    # No node has this mark. It tells the data set from a later one of the same name.
    mark = f"Attached_{uuid4().hex[:12]}"
    record = surveyed(
        connection, DatasetRecord(name, "graph", selection, 0, 0, 0, False, (), mark, Origin())
    )
    of_loads = {label for one in list_datasets(connection).values() for label in one.type_labels}
    for label in sorted(of_loads.intersection(labels)):
        if not connection.read(f"MATCH {record.selection.node('node', [label])} RETURN 1 LIMIT 1"):
            raise InputError(
                f"--nodes: only loaded nodes have the label {label}, and a type attaches none of "
                f"them. Pass --nodes {label} when you mine the data set that they are in."
            )
    if not record.vertices:
        raise InputError("The database has no nodes but those that graphlode made. See --nodes.")
    if options.graph_by:
        [key] = columns.attribute_keys(record, [options.graph_by])
        by = options.class_by and columns.attribute_keys(record, [options.class_by])[0]
        selection = replace(record.selection, graph_key=key, class_key=by)
        record = surveyed(connection, replace(record, kind="collection", selection=selection))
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
    if not (options.time_by and options.step and options.window) or options.graph_by:
        raise InputError("Sequences need --time-by, --step and --window, and no --graph-by.")
    if not options.save:
        raise InputError("Sequences are stored as a graph of changes, so they cannot be --no-save.")
    reading = ReadOptions(**{key: getattr(options, key) for key in _EVENT_OPTIONS})
    return store_sequences(connection, progress, source, options.time_by, reading, options.replace)
