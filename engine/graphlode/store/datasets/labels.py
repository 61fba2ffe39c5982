"""The Neo4j labels that loaded nodes get for the user's queries: the data set's name, and types.

The `label` property decides a loaded node's type. The Neo4j label only repeats it, and an edit may
set the two apart. So our queries use the label only after `with_type_labels` has compared them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord, list_datasets, marks_in_use
from graphlode.store.datasets.selection import LOADED, any_of, type_names
from graphlode.wording import counted, listed

MOST_TYPE_LABELS = 200
"""For one data set. Neo4j keeps the name of every label for good."""
_OUR_LABELS = ("Graphlode", "Unfinished", "Mining", "Mined", LOADED)
_LONGEST_LABEL = 200
_MOSTLY_DIFFERENT = 0.8
_FEW_NODES = 5


def holds_names(values: int, nodes: int) -> bool:
    """Whether a `label` column with so many different values holds names, and not types."""
    return values >= max(_MOSTLY_DIFFERENT * nodes, _FEW_NODES)


def types_to_label(cells: Collection[Any], nodes: int) -> set[str] | None:
    """The types in the different values of a `label` column. None for names, or too many types."""
    if holds_names(len(cells), nodes):
        return None
    types = {type for cell in cells for type in type_names(cell)}
    return types if len(types) <= MOST_TYPE_LABELS else None


def is_free_as_name_label(connection: Connection, name: str) -> bool:
    """Not if `attach` names it, unless that took in the load which this one replaces."""
    others = list_datasets(connection)
    had_it = name in others and others.pop(name).has_name_label
    is_a_type = any(name in one.type_labels for one in others.values())
    would_join = not had_it and any(name in one.attached_labels for one in others.values())
    return not (is_a_type or would_join) and bool(_free(connection, {name}))


def free_type_labels(connection: Connection, name: str, types: set[str]) -> set[str]:
    """Without those by which a node would join a data set: names, and the labels of `attach`."""
    datasets = list_datasets(connection).values()
    joining = {label for one in datasets for label in (one.name, *one.attached_labels)}
    return _free(connection, types - joining - {name})


def _free(connection: Connection, wanted: set[str]) -> set[str]:
    """Those that can be labels, and that neither we nor the user's nodes or constraints use."""
    free = {
        label
        for label in wanted
        if 0 < len(label) <= _LONGEST_LABEL and label.isprintable()
        if not label.startswith(_OUR_LABELS)
    }
    constraints = "SHOW CONSTRAINTS YIELD entityType, labelsOrTypes WHERE entityType = 'NODE'"
    free -= {label for _, labels in connection.read(constraints) for label in labels}
    if in_use := sorted(free & {label for [label] in connection.read("CALL db.labels()")}):
        own = connection.read(
            f"""MATCH (node:{any_of(in_use)}) WITH DISTINCT labels(node) AS labels
            WHERE none(label IN labels WHERE label IN $marks) RETURN labels""",
            marks=marks_in_use(connection),
        )
        free -= {label for [labels] in own for label in labels}
    return free


def tally_types(connection: Connection, dataset: DatasetRecord) -> Iterable[Any]:
    """Records of a value that holds types, the Neo4j labels beside it, and their number of nodes.

    Asking again costs little until a write.
    """
    selection = dataset.selection
    labels = "labels(node)" if dataset.type_labels else "[]"
    query = f"""MATCH {selection.node("node")}
        RETURN {selection.value("node", selection.type_key)}, {labels}, count(*)"""
    return connection.remembered(query, lambda: connection.read(query))


def with_type_labels(
    connection: Connection, progress: Progress, dataset: DatasetRecord
) -> DatasetRecord:
    """With a selection that finds a type by its Neo4j label, if just its nodes have that label."""
    if not dataset.type_labels:
        return dataset
    given, differing = set(dataset.type_labels), defaultdict[str, int](int)
    for cell, labels, nodes in tally_types(connection, dataset):
        for type in given & (set(labels) ^ set(type_names(cell))):
            differing[type] += nodes
    if differing:
        cases = [
            f":{type} on {counted(nodes, 'node')}" for type, nodes in sorted(differing.items())
        ]
        progress.note(
            f"In {dataset.name}, the property `label` gives a node's type. "
            f"The Neo4j labels differ from it: {listed(cases)}."
        )
    selection = replace(dataset.selection, labelled_types=frozenset(given - differing.keys()))
    return replace(dataset, selection=selection)
