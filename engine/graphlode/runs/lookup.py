"""Looking up a stored run's cases in its data, where storing them all would slow every run."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TypeVar

from graphlode.datasets.freshness import is_stale
from graphlode.results.tables import RunResults
from graphlode.runs.job import Job, NoResultError, job_of
from graphlode.runs.options import LimitOptions

Found = TypeVar("Found")

_MOST_SECONDS = 15


def looked_up(
    run: RunResults, find: Callable[[Job], Iterable[tuple[str, Found]]]
) -> dict[str, Found]:
    """What `find` yields for each result's id, until the time is up.

    It is nothing if the data has changed since the run, as the cases would not fit its counts.
    """
    found: dict[str, Found] = {}
    if not is_stale(run.connection, run.record):
        with suppress(NoResultError):
            job = job_of(run, LimitOptions(time_limit=_MOST_SECONDS))
            with job.running():
                for id, cases in find(job):
                    found[id] = cases
                    job.stop.check()
    return found
