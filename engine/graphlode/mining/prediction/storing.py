"""Storing predictions with the run whose rules made them."""

from collections.abc import Mapping, Sequence
from typing import Any

from graphlode.results.predictions import Prediction, stored_form
from graphlode.results.tables import RunResults
from graphlode.runs.job import Job
from graphlode.store.results.predictions import save_predictions


def store_predictions(
    run: RunResults,
    job: Job,
    predictions: Sequence[Prediction],
    node_ids: Mapping[str, int],
    attribute_rules: Sequence[dict[str, Any]] = (),
    model: dict[str, Any] | None = None,
) -> None:
    """They hold for the data as the job last took its fingerprint."""
    rows = [stored_form(one, node_ids, run.names) for one in predictions]
    save_predictions(
        run.connection,
        run.progress,
        run.record.id,
        job.dataset,
        job.watch.latest,
        rows,
        attribute_rules,
        model,
    )
