"""Running an evaluation protocol on a data set."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from graphlode.datasets import columns, labelling
from graphlode.errors import InputError
from graphlode.mining.evaluation.held_out import FOLDS, Evaluation
from graphlode.mining.evaluation.snapshot import Snapshot
from graphlode.mining.prediction.options import EvaluationOptions
from graphlode.mining.rules.pairs import Network
from graphlode.progress import Progress
from graphlode.results.rows import Rows
from graphlode.runs.graph_data import Access
from graphlode.runs.views import View, all_or_nothing
from graphlode.stopping import Stop
from graphlode.store.connection import Connection
from graphlode.store.datasets.loading import temporary_graph
from graphlode.store.datasets.node_types import TypeKey
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.vertices import number_vertices


def evaluate(
    connection: Connection,
    progress: Progress,
    dataset: DatasetRecord,
    what: str,
    options: EvaluationOptions,
) -> Rows[dict[str, Any]]:
    with all_or_nothing(options) as stop:
        evaluation, targets = prepare(connection, progress, dataset, what, options, stop)
        if what == "attributes":
            figures = [figure for target in targets for figure in evaluation.attributes(target)]
        else:
            figures = list(evaluation.links() if what == "links" else evaluation.rules())
    keys = ["method", "metric", "value"] + ["attribute"] * (what == "attributes")
    return Rows([dict(zip(keys, figure, strict=False)) for figure in figures], keys)


def _label_column(part: Snapshot, key: str) -> list[Any]:
    """A value that is held out must not show through a label that it refines."""
    if not isinstance(key, TypeKey) or key.property is None:
        return part.columns[key]
    cells = zip(part.columns[key], part.columns[key.property], strict=True)
    return [None if refinement is None else visible for refinement, visible in cells]


def prepare(
    connection: Connection,
    progress: Progress,
    dataset: DatasetRecord,
    what: str,
    options: EvaluationOptions,
    stop: Stop,
) -> tuple[Evaluation, list[str]]:
    """The evaluation, and the attributes that it is to predict."""
    labels = labelling.checked_label_keys(connection, dataset, options.label)
    directed = dataset.selection.directed if options.directed is None else options.directed
    selection = replace(dataset.selection, directed=directed)
    view = View(connection, selection, (), [*dataset.attributes, *labels], options, stop, progress)
    everything = view.vertices.attributes
    snapshot = Snapshot(len(view.ids), everything, view.edges).induced(np.array(view.by_id))
    if len(snapshot.joined_pairs()) < FOLDS:
        raise InputError(f"{dataset.name} has too few edges to hold any out.")

    usual = [
        a for a in dataset.attributes if a not in labels and columns.is_categorical(everything[a])
    ]
    named = (
        None if options.attributes is None else columns.attribute_keys(dataset, options.attributes)
    )
    ties = usual if named is None or what == "attributes" else named
    if options.ties is not None:
        ties = columns.attribute_keys(dataset, options.ties)
    targets = (usual if named is None else named) if what == "attributes" else []
    if what == "attributes" and not targets:
        raise InputError(
            f"{dataset.name} has no categorical attribute. Name one with --attributes."
        )
    said: set[str] = set()

    def note(text: str) -> None:
        if text not in said:
            said.add(text)
            progress.note(text)

    note(
        f"Ties may use {', '.join(ties)}."
        if ties
        else "With no attribute to tie by, rules are plain."
    )

    @contextmanager
    def open_network(part: Snapshot) -> Iterator[Network]:
        label_columns = {key: _label_column(part, key) for key in labels}
        attributes = {key: part.columns[key] for key in (*ties, *targets)}
        vertices = number_vertices(list(range(part.size)), label_columns, attributes)
        vertex_of = np.argsort(vertices.node_ids).astype(np.int32)
        edges = {label: vertex_of[ends] for label, ends in part.edges.items() if ends.size}
        with ExitStack() as stack:
            data = Access(connection, selection, vertices, True, view.pool, stop, progress)
            data.edges = edges
            if options.matcher == "cypher":
                copy = temporary_graph(connection, vertices, edges, selection)
                stored, node_ids = stack.enter_context(copy)
                in_store = replace(vertices, node_ids=node_ids)
                data = replace(data, selection=stored, vertices=in_store, in_memory=False)
            yield Network(data.matcher, vertices, edges, stop)

    def threshold(size: int) -> int | None:
        return None if options.min_support is None else options.threshold(size)

    return Evaluation(
        snapshot,
        open_network,
        ties,
        threshold,
        options.max_edges,
        options.seed,
        stop,
        progress,
        note,
    ), targets
