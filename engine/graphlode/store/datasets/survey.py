"""A data set as it is in Neo4j now, with all that was edited or added since it was recorded."""

from dataclasses import replace
from functools import partial

from graphlode.formats.tables.bins import raw_name
from graphlode.store import quoting
from graphlode.store.connection import Connection
from graphlode.store.datasets.checksums import Structure, read_structure
from graphlode.store.datasets.records import DatasetRecord, list_datasets, marks_in_use
from graphlode.store.datasets.selection import LOADED, Selection, any_of


def surveyed(connection: Connection, dataset: DatasetRecord) -> DatasetRecord:
    """With the sizes, attributes and relationship types that it has now."""
    selection, found = survey(connection, dataset)
    if selection.attached:
        types = tuple(sorted(found.edges)) if selection.all_types else selection.relationship_types
        attributes = tuple(sorted(found.keys - {selection.graph_key}))
    else:
        known = dataset.attributes
        unmined = {"id", selection.graph_key, *map(raw_name, known)}
        attributes = (*known, *sorted(found.keys - unmined - set(known)))
        if _has_its_loaded_structure(dataset, selection, found):
            return replace(dataset, attributes=attributes)
        types = tuple(dict.fromkeys([*selection.relationship_types, *sorted(found.edges)]))
    graphs = len(found.graphs - {None}) if selection.graph_key else 1
    return replace(
        dataset,
        selection=replace(selection, relationship_types=types),
        vertices=found.vertices,
        edges=found.edges.total(),
        graphs=dataset.graphs if dataset.kind == "sequences" else graphs,
        attributes=attributes,
    )


def survey(connection: Connection, dataset: DatasetRecord) -> tuple[Selection, Structure]:
    """Its `current_selection`, and what that holds. Asking again costs little until a write."""
    selection = current_selection(connection, dataset)
    # So that a record which was surveyed already asks the same question.
    asked = replace(selection, relationship_types=()) if selection.all_types else selection
    return selection, connection.remembered(asked, partial(read_structure, connection, asked))


def current_selection(connection: Connection, dataset: DatasetRecord) -> Selection:
    """One that assumes nothing that an edit could have made untrue."""
    selection = dataset.selection
    if selection.attached:
        return _apart_from_loads(connection, selection)
    return replace(
        _with_additions(connection, dataset),
        edited=True,
        id_keys=("id",),
        repeats="any",
        all_types=dataset.kind != "sequences",
    )


def _apart_from_loads(connection: Connection, selection: Selection) -> Selection:
    """Loaded nodes are selected only by a named label that is not one of their type labels."""
    marks = marks_in_use(connection)
    if not selection.node_labels:
        return replace(selection, excluded_labels=marks)
    loaded = connection.read(
        f"""MATCH (node:{any_of(selection.node_labels)}) WITH DISTINCT labels(node) AS labels
        UNWIND [label IN labels WHERE label IN $marks] AS mark RETURN mark, labels""",
        marks=marks,
    )
    loads = {one.mark: one for one in list_datasets(connection).values()} if loaded else {}
    named, hidden, barred = set(selection.node_labels), set[str](), set[tuple[str, str]]()
    for mark, labels in loaded:
        if mark in loads:  # and is not unfinished
            types = named.intersection(loads[mark].type_labels)
            barred |= {(type, mark) for type in types}
            if named.intersection(labels) - types:
                hidden |= {label for label in labels if label.startswith(LOADED)}
    return replace(
        selection,
        excluded_labels=tuple(sorted({mark for mark, _ in loaded} - hidden)),
        hidden_labels=tuple(sorted(hidden)),
        barred_loads=tuple(sorted(pair for pair in barred if pair[1] in hidden)),
    )


def _with_additions(connection: Connection, dataset: DatasetRecord) -> Selection:
    """A node that has the data set's name as a label belongs to it, unless it belongs elsewhere."""
    selection = dataset.selection
    unmarked = f"MATCH (node:{quoting.name(dataset.name)}&!{dataset.mark}) RETURN true LIMIT 1"
    if not (dataset.has_name_label and connection.read(unmarked)):
        return selection
    datasets = list_datasets(connection).values()
    elsewhere = {label for one in datasets for label in one.attached_labels}
    elsewhere |= set(marks_in_use(connection)) - {dataset.mark}
    return replace(selection, added_label=dataset.name, excluded_labels=tuple(sorted(elsewhere)))


def _has_its_loaded_structure(
    dataset: DatasetRecord, selection: Selection, found: Structure
) -> bool:
    if selection.added_label:
        return False
    if dataset.fingerprint:
        return found.checksum == dataset.fingerprint.structure
    same_types = found.edges.keys() <= set(selection.relationship_types)
    return same_types and (found.vertices, found.edges.total()) == (dataset.vertices, dataset.edges)
