"""Applying `--nodes`, `--relationships`, `--ignore`, `--bins` and `--cuts` before a job begins."""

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
        cuts = subsets.placed_cuts(connection, dataset, *parse_bins(options.bins, options.cuts))
        dataset = subsets.narrowed(connection, dataset, cuts=cuts)
        settled |= {"bins": None, "cuts": cuts or None}
        for key, at in cuts.items():
            shown = listed(bin_labels(at), _MOST_BINS_NAMED)
            notes.append(f"The bins of {key} are {shown}. A bin includes its lower end.")
    return dataset, replace(options, **settled), notes


def _what_is_left(dataset: DatasetRecord, nodes: list[str], relationships: list[str]) -> str:
    kinds = (nodes, "nodes"), (relationships, "relationships")
    kept = " and ".join(f"{listed(types)} {what}" for types, what in kinds if types)
    if not dataset.edges:
        raise InputError(f"With only {kept}, {dataset.name} has no edge.")
    vertices = counted(dataset.vertices, "vertex", "vertices")
    return f"Only {kept} take part: {vertices}, {counted(dataset.edges, 'edge')}."
