"""One piece of work on one data set: its connection, its limits, its timing and its notes."""

import gc
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from graphlode.datasets.columns import properties_behind
from graphlode.datasets.freshness import refreshed
from graphlode.datasets.subsets import as_in_run
from graphlode.errors import DatabaseError, GraphlodeError, InputError
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.pools import LocalPool, Pool, cores
from graphlode.progress import Progress
from graphlode.results.tables import RunResults
from graphlode.runs.narrowing import narrow
from graphlode.runs.options import LimitOptions
from graphlode.store.connection import Connection
from graphlode.store.datasets.labels import with_type_labels
from graphlode.store.datasets.reader import DatabaseReader, Reader
from graphlode.store.datasets.records import DatasetRecord, Fingerprint, current_dataset
from graphlode.store.datasets.survey import current_selection
from graphlode.store.datasets.watch import Watch, check_not_replaced, not_replaced
from graphlode.store.failures import ConnectionLostError
from graphlode.store.results.runs import PHASES

Item = TypeVar("Item")
Options = TypeVar("Options", bound=LimitOptions)

_SECONDS_BEFORE_HINT = 15
# What each kind of data set is, and what can be done with it.
_KINDS = {
    "graph": ("one graph", "Try `mine frequent --closed` or `mine rules`"),
    "collection": ("a collection of graphs", "Try `mine frequent` or `mine jump`"),
    "sequences": ("sequences of snapshots", "Try `mine sequences`"),
}


class NoResultError(GraphlodeError):
    """A limit or Ctrl-C ended a job before it had anything to keep."""


def check_kind(dataset: DatasetRecord, what: str, kinds: Sequence[str]) -> DatasetRecord:
    """Return the data set, if it is of one of the kinds that the command `what` takes."""
    if dataset.kind in kinds:
        return dataset
    needed = " or ".join(_KINDS[kind][0] for kind in kinds)
    kind, advice = _KINDS[dataset.kind]
    if list(kinds) == ["sequences"]:
        advice = (
            "Load a log of events with --step and --window, "
            "or tables with `sequence` and `time` columns"
        )
    raise InputError(f"{what} needs {needed}, and {dataset.name} is {kind}. {advice}.")


class Job:
    """Every command that mines, matches, predicts or evaluates does so within `running`."""

    def __init__(
        self,
        connection: Connection,
        progress: Progress,
        dataset: DatasetRecord,
        limits: LimitOptions,
        directed: bool | None = None,
    ) -> None:
        """The time limit runs from now."""
        self._surveys = limits.needs_survey
        self._directed = directed
        self.progress = progress
        self.use(dataset)
        self.stop = Stop(limits.time_limit, limits.memory_bytes)
        self.connection = connection.until(self.stop)
        self.threads = limits.workers or cores()
        """For work that stays in this process, even if `pool` becomes a cluster."""
        self.pool: Pool = LocalPool(self.threads)
        self.notes: list[str] = []
        self.seconds = dict.fromkeys(PHASES, 0.0)
        self.complete = True
        """False once some of the answer may be missing or wrong."""
        self._told: set[str] = set()
        self._edits_are_settled = False

    def use(self, dataset: DatasetRecord) -> None:
        self.dataset = dataset
        self.selection = dataset.selection
        """The nodes and relationships to work on, with the direction that was asked for."""
        if self._directed is not None:
            self.selection = replace(dataset.selection, directed=self._directed)

    def open(self, options: Options) -> Options:
        """Take the data set as it is now, and narrow it. Returns the options as they then apply."""
        dataset = self.dataset
        if dataset.local and getattr(options, "save", False):
            self.tell(f"{dataset.name} was attached with --no-save, so nothing is stored.")
            options = replace(options, save=False)  # type: ignore[call-arg]
        with self.limited():
            if self._surveys:
                dataset = refreshed(self.connection, self.progress, dataset)
            else:
                dataset = replace(dataset, selection=current_selection(self.connection, dataset))
            dataset = with_type_labels(self.connection, self.progress, dataset)
            dataset, options, notes = narrow(self.connection, dataset, options)
        self.use(dataset)
        self.note(*notes)
        return options

    @cached_property
    def watch(self) -> Watch:
        """It notices edits of nodes and relationships. `fingerprint` adds properties to watch."""
        return Watch(self.connection, current_dataset(self.connection, self.dataset.name))

    @property
    def reader(self) -> Reader:
        return DatabaseReader(self.connection, self.dataset)

    def fingerprint(
        self, keys: Iterable[str] | None, ignored: Iterable[str] | None = None
    ) -> Fingerprint | None:
        """Of the data with these attributes or label keys, or with all. They are watched too."""
        return self.watch.values(properties_behind(self.dataset, keys), ignored or ())

    def use_direction_if_attached(self, directed: bool | None) -> None:
        """In the user's own graph, direction means something unless they say that it does not."""
        if directed is None and self.selection.attached:
            self.selection = replace(self.selection, directed=True)

    def on(self, part: DatasetRecord) -> "Job":
        """The same job, with the same limits, on a part of its data set."""
        job = copy(self)
        job.dataset, job.selection = part, replace(part.selection, directed=self.selection.directed)
        return job

    @contextmanager
    def limited(self) -> Iterator[None]:
        """Enforce the limits and catch Ctrl-C. A stop outside `collect` is a `NoResultError`."""
        try:
            with self.stop.on_interrupt(), self.stop.ending_reads():
                yield
        except (Stopped, MemoryError):
            self.stop.request("memory limit")  # if there is no reason yet, an allocation has failed
            message = f"Stopped by the {self.stop.reason}, before there was a result."
            raise NoResultError(message) from None

    @contextmanager
    def running(self, cluster: str | None = None) -> Iterator[None]:
        """As `limited`. A change to the data set is an error too, unless `note_edits` allows it."""
        usual = gc.get_threshold()
        # A search makes millions of lasting tuples; scanning them for cycles took a fifth of it.
        gc.set_threshold(200_000)
        try:
            with self.limited(), self._watching(), ExitStack() as stack:
                stack.callback(self.stop.wind_up)
                if cluster:
                    from graphlode.matching.cluster import cluster_pool  # Dask is an extra

                    self.pool = stack.enter_context(cluster_pool(cluster))
                yield
        finally:
            gc.set_threshold(*usual)

    @contextmanager
    def _watching(self) -> Iterator[None]:
        watch, self._edits_are_settled = self._surveys and self.watch, False

        def refuse_if_edited() -> None:
            if watch and not self._edits_are_settled and watch.was_edited():
                raise DatabaseError(
                    f"{self.dataset.name} was edited during the run, so there is no result. "
                    "Try again when it is at rest."
                )

        with not_replaced(self.connection, self.dataset):
            try:
                yield
            except (ConnectionLostError, InputError, MemoryError, Stopped):
                raise
            except Exception:  # an edit may also make a query fail
                refuse_if_edited()
                raise
            refuse_if_edited()

    def note_edits(self) -> None:
        """For a result that can be partial: make it so if the data was edited, and do not fail."""
        self.stop.wind_up()
        self._edits_are_settled = True
        if self._surveys and self.watch.was_edited():
            check_not_replaced(self.connection, self.dataset)
            self.complete = False
            self.note(
                f"{self.dataset.name} was edited during the run, so results may be missing "
                "and their counts wrong. Mine it again when it is at rest."
            )

    def collect(self, results: Iterable[Item]) -> list[Item]:
        """All the results; or, if a limit or Ctrl-C stops the search, those found until then.

        Afterwards there is something to lose, so no stop ends this thread's reads until the next
        `collect`. A read that may take long belongs inside one.
        """
        found: list[Item] = []
        try:
            with self.stop.ending_reads():
                found.extend(results)
        except (Stopped, MemoryError):
            self.note_stop()
        self.stop.wind_up()
        return found

    def note_stop(self) -> None:
        """Mark the result as partial, after `Stopped` or a MemoryError."""
        self.stop.request("memory limit")  # if there is no reason yet, an allocation has failed
        self.complete = False
        text = (
            f"Stopped by the {self.stop.reason}. The result is partial: "
            "all that it lists is right, but more may be missing."
        )
        if text not in self.notes:
            self.note(text)

    def note(self, *texts: str) -> None:
        """Tell the user, and keep it with the run."""
        for text in texts:
            self.notes.append(text)
            self.progress.note(text)

    def tell(self, text: str) -> None:
        """Tell the user, once. It is not kept."""
        if text not in self._told:
            self._told.add(text)
            self.progress.note(text)

    @contextmanager
    def hinting(self, hint: str | None) -> Iterator[None]:
        """Tell the user how to get there sooner, if the block takes long."""
        timer = threading.Timer(_SECONDS_BEFORE_HINT, self.progress.note, [hint])
        if hint:
            timer.start()
        try:
            yield
        finally:
            timer.cancel()

    @contextmanager
    def timed(self, phase: str) -> Iterator[None]:
        """Add the block's time to a phase, apart from what is timed within it."""
        began, counted = time.perf_counter(), sum(self.seconds.values())
        try:
            yield
        finally:
            within = sum(self.seconds.values()) - counted
            spent = max(time.perf_counter() - began - within, 0)
            self.seconds[phase] = round(self.seconds[phase] + spent, 3)


def job_of(run: RunResults, limits: LimitOptions, kinds: Sequence[str] = ("graph",)) -> Job:
    """A job that applies a run to its data as it is now, narrowed and directed as in the run."""
    record = run.record
    dataset = check_kind(current_dataset(run.connection, record.dataset), "Applying a run", kinds)
    job = Job(run.connection, run.progress, dataset, limits, record.options.get("directed"))
    with job.limited():
        dataset = refreshed(job.connection, Progress(visible=False), dataset)
        job.use(as_in_run(job.connection, dataset, record.options))
    return job
