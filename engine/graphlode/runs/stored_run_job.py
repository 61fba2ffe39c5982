"""A job that applies the rules of a stored run."""

from collections.abc import Sequence

from graphlode.datasets.current import refreshed
from graphlode.datasets.subsets import as_in_run
from graphlode.progress import Progress
from graphlode.results.tables import RunResults
from graphlode.runs.job import Job, recorded_dataset
from graphlode.runs.options import LimitOptions


def job_of(run: RunResults, limits: LimitOptions, kinds: Sequence[str] = ("graph",)) -> Job:
    """On the run's data as it is now, narrowed and directed as the run had it."""
    record = run.record
    dataset = recorded_dataset(run.connection, record.dataset, "Applying a run", kinds)
    job = Job(run.connection, run.progress, dataset, limits, record.options.get("directed"))
    with job.limited():
        dataset = refreshed(job.connection, Progress(visible=False), dataset)
        job.use(as_in_run(job.connection, dataset, record.options))
    return job
