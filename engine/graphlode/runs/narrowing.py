"""Applying `--nodes`, `--relationships`, `--ignore`, `--bins` and `--cuts` before a job begins."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

from graphlode.datasets import subsets
from graphlode.errors import InputError
from graphlode.formats.tables.bins import bin_labels, parse_bins
from graphlode.options import names
from graphlode.runs.options import BinOptions, LimitOptions, NarrowingOptions
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord
from graphlode.wording import counted, listed

Options = TypeVar("Options", bound=LimitOptions)

_MOST_BINS_NAMED = 12


def narrow(
    connection: Connection, dataset: DatasetRecord, options: Options
) -> tuple[DatasetRecord, Options, list[str]]:
    """The data set as the options ask for it, the options as a run keeps them, and notes.

    A run keeps the cuts that `--bins` led to, so that it means the same when it is applied again.
    """
    settled: dict[str, Any] = {}
    notes = []
    if typed := getattr(options, "ignore", None):
        is_one_name = typed in (*dataset.attributes, *dataset.selection.relationship_types)
        settled["ignore"] = [typed] if is_one_name else names(typed)
        dataset = subsets.ignoring(dataset, settled["ignore"])
    if isinstance(options, NarrowingOptions):
        nodes, relationships = names(options.nodes or ()), names(options.relationships or ())
        subsets.check_types(connection, dataset, nodes, relationships)
        dataset = subsets.narrowed(connection, dataset, nodes, relationships)
        settled |= {"nodes": nodes or None, "relationships": relationships or None}
        if nodes or relationships:
            notes.append(_what_is_left(dataset, nodes, relationships))
    if isinstance(options, BinOptions):
        counts, given = parse_bins(options.bins, options.cuts)
        left = not_attributes(dataset, [*counts, *given]) if options.bins_relationships else []
        left_counts = {name: counts.pop(name) for name in left if name in counts}
        left_cuts = {name: given.pop(name) for name in left if name in given}
        cuts = subsets.placed_cuts(connection, dataset, counts, given)
        dataset = subsets.narrowed(connection, dataset, cuts=cuts)
        settled |= {"bins": left_counts or None, "cuts": (cuts | left_cuts) or None}
        notes += map(bins_note, cuts, cuts.values())
    return dataset, replace(options, **settled), notes


def not_attributes(dataset: DatasetRecord, names: Iterable[str]) -> list[str]:
    attributes = {key.casefold() for key in dataset.attributes}
    return [name for name in names if name.casefold() not in attributes]


def bins_note(key: str, cuts: list[float]) -> str:
    shown = listed(bin_labels(cuts), _MOST_BINS_NAMED)
    return f"The bins of {key} are {shown}. A bin includes its lower end."


def _what_is_left(dataset: DatasetRecord, nodes: list[str], relationships: list[str]) -> str:
    kinds = (nodes, "nodes"), (relationships, "relationships")
    kept = " and ".join(f"{listed(types)} {what}" for types, what in kinds if types)
    if not dataset.edges:
        raise InputError(f"With only {kept}, {dataset.name} has no edge.")
    vertices = counted(dataset.vertices, "vertex", "vertices")
    return f"Only {kept} take part: {vertices}, {counted(dataset.edges, 'edge')}."
