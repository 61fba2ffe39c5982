"""A job that applies the rules of a stored run."""

from collections.abc import Sequence

from graphlode.datasets.subsets import as_in_run
from graphlode.progress import Progress
from graphlode.results.tables import RunResults
from graphlode.runs.job import Job, open_dataset, open_within
from graphlode.runs.options import LimitOptions


def job_of(run: RunResults, limits: LimitOptions, kinds: Sequence[str] = ("graph",)) -> Job:
    """On the run's data as it is now, narrowed and directed as the run had it."""
    name, quiet = run.record.dataset, Progress(visible=False)
    dataset, limits = open_within(
        limits,
        run.connection,
        name,
        lambda limited: open_dataset(limited, quiet, name, "Applying a run", kinds),
    )
    dataset = as_in_run(run.connection, dataset, run.record.options)
    return Job(run.connection, run.progress, dataset, limits, run.record.options.get("directed"))
