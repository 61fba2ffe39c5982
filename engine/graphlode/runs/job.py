"""One piece of work on one data set: its connection, its limits, its timing and its notes."""

import gc
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from graphlode.datasets.columns import properties_behind
from graphlode.datasets.current import refreshed
from graphlode.errors import DatabaseError, GraphlodeError, InputError
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.pools import LocalPool, Pool, cores
from graphlode.progress import Progress
from graphlode.runs.options import LimitOptions
from graphlode.store.connection import Connection
from graphlode.store.datasets.reader import DatabaseReader, Reader
from graphlode.store.datasets.records import DatasetRecord, Fingerprint, current_dataset
from graphlode.store.datasets.survey import current_selection
from graphlode.store.datasets.watch import Watch, check_not_replaced, not_replaced
from graphlode.store.failures import ConnectionLostError
from graphlode.store.results.runs import PHASES

Item = TypeVar("Item")

_SECONDS_BEFORE_HINT = 15
_READ_WITHIN_A_SECOND = 50_000  # nodes and relationships
# What each kind of data set is, and what can be done with it.
_KINDS = {
    "graph": ("one graph", "Try `mine frequent --closed` or `mine rules`"),
    "collection": ("a collection of graphs", "Try `mine frequent` or `mine jump`"),
    "sequences": ("sequences of snapshots", "Try `mine sequences`"),
}


def open_dataset(
    connection: Connection,
    progress: Progress,
    name: str,
    what: str = "",
    kinds: Sequence[str] = (),
    surveys: bool = True,
) -> DatasetRecord:
    """The data set as it is now. With `kinds`, it must be one that the command `what` takes.

    Without `surveys`, its selection is as it is now, but its sizes and attributes are as recorded.
    """
    dataset = current_dataset(connection, name)
    if surveys:
        dataset = refreshed(connection, progress, dataset)
    else:
        dataset = replace(dataset, selection=current_selection(connection, dataset))
    if kinds and dataset.kind not in kinds:
        raise wrong_kind(dataset, what, kinds)
    return dataset


def is_small(dataset: DatasetRecord) -> bool:
    """Such data is read to the end after a stop, so that there can be a partial run."""
    return dataset.vertices + dataset.edges <= _READ_WITHIN_A_SECOND


def open_within(
    limits: LimitOptions,
    connection: Connection,
    name: str,
    opening: Callable[[Connection], DatasetRecord],
) -> tuple[DatasetRecord, LimitOptions]:
    """Surveying large data takes a while. So it is ended at the time limit, and uses some up."""
    if limits.time_limit is None or is_small(current_dataset(connection, name)):
        return opening(connection), limits
    stop, began = Stop(limits.time_limit), time.monotonic()
    try:
        with stop.ending_reads():
            dataset = opening(connection.until(stop))
    except Stopped:
        raise _no_result("time limit") from None
    if (left := limits.time_limit - (time.monotonic() - began)) <= 0:
        raise _no_result("time limit")
    return dataset, replace(limits, time_limit=left)


def _no_result(reason: str) -> GraphlodeError:
    return GraphlodeError(f"Stopped by the {reason}, before there was a result.")


def wrong_kind(dataset: DatasetRecord, what: str, kinds: Sequence[str]) -> InputError:
    needed = " or ".join(_KINDS[kind][0] for kind in kinds)
    kind, advice = _KINDS[dataset.kind]
    if list(kinds) == ["sequences"]:
        advice = (
            "Load a log of events with --step and --window, "
            "or tables with `sequence` and `time` columns"
        )
    return InputError(f"{what} needs {needed}, and {dataset.name} is {kind}. {advice}.")


class Job:
    """Every command that mines, matches, predicts or evaluates does so within `running`."""

    def __init__(
        self,
        connection: Connection,
        progress: Progress,
        dataset: DatasetRecord,
        limits: LimitOptions,
        directed: bool | None = None,
        watches: bool = True,
    ) -> None:
        """`watches`: False if each result comes from one query, which no edit can set at odds."""
        self._watches = watches
        self.progress = progress
        self.dataset = dataset
        self.selection = dataset.selection
        """The nodes and relationships to work on, with the direction that was asked for."""
        if directed is not None:
            self.selection = replace(dataset.selection, directed=directed)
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
        self._has_run = False
        self._edits_are_settled = False

    @cached_property
    def watch(self) -> Watch:
        """It sees nodes and relationships. Tell it of the values that queries read many times."""
        whole = current_dataset(self.connection, self.dataset.name)
        return Watch(self.connection, whole)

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
    def running(
        self, cluster: str | None = None, lets_reads_finish: bool = False
    ) -> Iterator[None]:
        """Enforce the limits and catch Ctrl-C. A stop outside `collect` is an error.

        So is a change to the data set, unless it is an edit and `note_edits` was called.
        With `lets_reads_finish`, a stop ends this thread's reads only within `collect`.
        """
        if not self._has_run:  # the time limit does not cover what came before, such as compiling
            self._has_run = True
            self.stop.restart_clock()
        usual = gc.get_threshold()
        # A search makes millions of lasting tuples; scanning them for cycles took a fifth of it.
        gc.set_threshold(200_000)
        try:
            with self.stop.on_interrupt(), self.stop.ending_reads(), ExitStack() as stack:
                if lets_reads_finish:
                    self.stop.wind_up()
                stack.enter_context(self._watching())
                stack.callback(self.stop.wind_up)
                if cluster:
                    from graphlode.matching.cluster import cluster_pool  # Dask is an extra

                    self.pool = stack.enter_context(cluster_pool(cluster))
                yield
        except (Stopped, MemoryError):
            raise _no_result(self.stop.reason or "memory limit") from None
        finally:
            gc.set_threshold(*usual)

    @contextmanager
    def _watching(self) -> Iterator[None]:
        watch, self._edits_are_settled = self._watches and self.watch, False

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
        if self._watches and self.watch.was_edited():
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
