"""Mining a part of a data set, or its numbers in bins, with no copy of it."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from graphlode.datasets.columns import attribute_keys
from graphlode.errors import InputError, unknown
from graphlode.formats.tables.bins import EDGE_LABEL, bin_labels, equal_count_cuts, raw_name
from graphlode.formats.tables.values import NO_NUMBER
from graphlode.options import exact, names
from graphlode.store.connection import Connection
from graphlode.store.datasets.attached import count_edges
from graphlode.store.datasets.reader import DatabaseReader
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import Binned
from graphlode.store.results.runs import list_runs, newest_run_with

Cuts = Mapping[str, Sequence[float]]

KEPT_BY_A_RUN = ("nodes", "relationships", "cuts", "ignore")
"""The options that say how a run saw its data set."""


def narrowed(
    connection: Connection,
    dataset: DatasetRecord,
    nodes: Sequence[str] | None = None,
    relationships: Sequence[str] | None = None,
    cuts: Cuts | None = None,
    ignored: str | Sequence[str] | None = None,
) -> DatasetRecord:
    """The data set as a job sees it. A type that it does not have selects nothing."""
    dataset = ignoring(dataset, ignored)
    if not (nodes or relationships or cuts):
        return dataset
    selection = replace(dataset.selection, is_narrowed=True)
    if nodes:
        selection = replace(selection, node_types=tuple(nodes))
    if relationships:
        kept = tuple(type for type in selection.relationship_types if type in relationships)
        selection = replace(selection, relationship_types=kept, all_types=False)
    if cuts:
        bins = (
            Binned(key, _source(connection, dataset, key), (*at,), (*bin_labels([*at]),))
            for key, at in cuts.items()
        )
        selection = replace(selection, bins=tuple(bins))
    if not (nodes or relationships):
        return replace(dataset, selection=selection)
    [[vertices]] = connection.read(f"MATCH {selection.node('node')} RETURN count(*)")
    edges = sum(count_edges(connection, selection).values())
    return replace(dataset, selection=selection, vertices=vertices, edges=edges)


def ignoring(dataset: DatasetRecord, ignored: str | Sequence[str] | None) -> DatasetRecord:
    """Without these properties, so that none names a node. Element ids stand in for such an id."""
    keys, selection = set(names(ignored or ())), dataset.selection
    if keys.intersection(selection.id_keys):
        selection = replace(selection, id_keys=())
    attributes = tuple(key for key in dataset.attributes if key not in keys)
    return replace(dataset, selection=selection, attributes=attributes)


def as_in_run(
    connection: Connection, dataset: DatasetRecord, options: Mapping[str, Any]
) -> DatasetRecord:
    """As a run with these stored options saw it."""
    return narrowed(connection, dataset, *map(options.get, KEPT_BY_A_RUN))


def as_for_pattern(connection: Connection, dataset: DatasetRecord, id: str) -> DatasetRecord:
    """As the newest run with this pattern saw it. Another data set gets only its bins."""
    newest = newest_run_with(connection, id)
    run = next((run for run in list_runs(connection) if run.id == newest), None)
    if run is None or dataset.selection.is_narrowed:
        return dataset
    if run.dataset != dataset.name:
        return narrowed(connection, dataset, cuts=run.options.get("cuts"))
    return as_in_run(connection, dataset, run.options)


def check_types(
    connection: Connection,
    dataset: DatasetRecord,
    nodes: Sequence[str],
    relationships: Sequence[str],
) -> None:
    if nodes and dataset.type_key is None:
        raise InputError(f"--nodes: {dataset.name} has no node types, as it has no `label` column.")
    types = DatabaseReader(connection, dataset).properties_by_type() if nodes else {}
    for type in nodes:
        if type not in types:
            raise unknown(f"node type in {dataset.name} called", type, types)
    known = dataset.selection.relationship_types
    for type in relationships:
        if type not in known:
            raise unknown(f"relationship type in {dataset.name} called", type, known)


def placed_cuts(
    connection: Connection, dataset: DatasetRecord, counts: Mapping[str, int], cuts: Cuts
) -> dict[str, list[float]]:
    """The cuts of each attribute: those given, or those that make that many bins of equal count."""
    placed = {}
    for name in [*cuts, *counts]:
        if name == EDGE_LABEL:
            raise InputError(
                "An edge's label is its relationship type, so it is binned when loading: "
                "graphlode load PATH --bins edge-label=4."
            )
        [key] = attribute_keys(dataset, [name])
        if key == "id" and not dataset.selection.attached:
            raise InputError("'id' holds the ids, so it has no bins.")
        tally = _numbers(connection, dataset, key)
        placed[key] = list(cuts[name]) if name in cuts else equal_count_cuts(tally, counts[name])
    return placed


def _source(connection: Connection, dataset: DatasetRecord, key: str) -> str:
    """Where the numbers are. A column that was binned when loading has them under another name."""
    raw = raw_name(key)
    if dataset.selection.attached or raw in dataset.attributes:
        return key
    query = f"MATCH {dataset.selection.node('node')} WHERE node[$raw] IS NOT NULL RETURN 1 LIMIT 1"
    return raw if connection.read(query, raw=raw) else key


def _numbers(connection: Connection, dataset: DatasetRecord, key: str) -> Counter[float]:
    """How many nodes have each finite number, which may be stored as text."""
    tally: Counter[float] = Counter()
    for value, number, count in connection.stream(
        f"""MATCH {dataset.selection.node("node")}
        WITH node[$key] AS value, count(*) AS nodes WHERE value IS NOT NULL
        RETURN value, toFloatOrNull(value), nodes""",
        {"key": _source(connection, dataset, key)},
    ):
        is_text = isinstance(value, str)
        if is_text and value.strip().casefold() in ("", *NO_NUMBER):
            continue
        if number is None or (is_text and exact(value) is None):
            raise InputError(f"{str(value)[:40]!r} is not a number, so {key!r} cannot be binned.")
        if math.isfinite(number):
            tally[number] += count
    if not tally:
        raise InputError(f"{key!r} holds no numbers here, so it cannot be binned.")
    return tally
