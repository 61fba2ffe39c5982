"""Opening a data set as it is now, and telling whether a run is older than its data."""

from collections.abc import Sequence
from dataclasses import replace

from graphlode.datasets.subsets import ignoring
from graphlode.datasets.timed_relationships import source_has_changed, store_anew
from graphlode.errors import InputError
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.attached import id_faults
from graphlode.store.datasets.names import read_names
from graphlode.store.datasets.records import DatasetRecord, current_dataset, list_datasets
from graphlode.store.datasets.survey import surveyed
from graphlode.store.datasets.watch import check_not_replaced, is_current, not_replaced
from graphlode.store.results.runs import RunRecord


def refreshed(connection: Connection, progress: Progress, dataset: DatasetRecord) -> DatasetRecord:
    """A data set as the nodes and relationships in Neo4j now make it."""
    if source_has_changed(connection, dataset):
        dataset = store_anew(connection, progress, dataset)
    now = surveyed(connection, dataset)
    if not now.vertices:
        check_not_replaced(connection, dataset)
        raise InputError(f"The nodes of {dataset.name} are all gone.")
    if now.sizes != dataset.sizes:
        made = "attached" if dataset.selection.attached else "loaded"
        progress.note(f"{dataset.name} has changed since it was {made}. It now has {now.sizes}.")
    return _with_distinct_ids(connection, progress, now)


def _with_distinct_ids(
    connection: Connection, progress: Progress, dataset: DatasetRecord
) -> DatasetRecord:
    selection = dataset.selection
    if not (selection.id_keys and id_faults(connection, selection)[1]):
        return dataset
    advice = " For others, attach it again with --id-property." if selection.attached else ""
    progress.note(
        f"Some nodes of {dataset.name} now have the same {' or '.join(selection.id_keys)}, "
        f"so element ids stand in.{advice}"
    )
    return replace(dataset, selection=replace(selection, id_keys=()))


def current_names(
    connection: Connection, name: str, ignored: Sequence[str] | None = None
) -> dict[str, str]:
    """What a person would call each node, by its id, in the data set as it is now."""
    try:
        dataset = surveyed(connection, current_dataset(connection, name))
    except InputError:  # it was dropped; its results can still be shown
        return {}
    dataset = _with_distinct_ids(connection, Progress(visible=False), ignoring(dataset, ignored))
    with not_replaced(connection, dataset):
        return read_names(connection, dataset)


def is_stale(connection: Connection, run: RunRecord) -> bool:
    """Whether the data that a stored run read has changed since."""
    dataset = list_datasets(connection).get(run.dataset)
    if dataset is None or run.outdated or source_has_changed(connection, dataset):
        return True
    return run.fingerprint is not None and not is_current(connection, dataset, run.fingerprint)


def note_if_stale(connection: Connection, progress: Progress, run: RunRecord) -> None:
    run.stale = is_stale(connection, run)
    if run.stale:
        progress.note(
            f"{run.dataset} has changed since {run.id}, which is stale: "
            "what it says may no longer be so."
        )
