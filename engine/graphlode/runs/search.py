"""The life of a run: search within the limits, then store every result table."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, ClassVar, Generic, TypeVar

from graphlode.patterns.graph_sets import GraphList
from graphlode.results.tables import Layout, ResultTable, RunResults
from graphlode.runs.job import Job, NoResultError
from graphlode.runs.miner import Miner, imported
from graphlode.runs.options import RunOptions
from graphlode.store.housekeeping import check_writable, require_migrated
from graphlode.store.results.runs import RunRecord, new_run_id
from graphlode.store.results.writer import RunWriter, saving

Options = TypeVar("Options", bound=RunOptions)

# Bytes in Neo4j's log and its store together, measured on 5.26.
BYTES_A_LINK = 400
_BYTES_A_RESULT = 3_000

ResultsByTable = Mapping[ResultTable[Any], Sequence[Any]]


class Search(ABC, Generic[Options]):
    """Where a miner's algorithm meets a job. It is made and used while the job is running."""

    graphs: GraphList | None = None
    """The graphs of a collection, or the sequences, to which its results refer."""
    reads_every_property: ClassVar[bool] = True
    """If not, the search sets its run's fingerprint itself, from the properties that it reads."""
    can_be_partial: ClassVar[bool] = True
    """If not, a stop is an error."""

    def __init__(self, job: Job, options: Options, record: RunRecord) -> None:
        """A search writes the defaults that it chose into `record.options`."""
        self.job = job
        self.options = options
        self.record = record

    @classmethod
    def prepare(cls, job: Job, options: Options) -> None:
        """Load kernels. The job does not run yet, so Ctrl-C ends their compiling at once."""

    @abstractmethod
    def find(self) -> ResultsByTable:
        """The results for each table. To keep some of them after a stop, use `job.collect`."""

    def more_bytes(self) -> float:
        """About how much disk space `save_more` will take. It may refuse what is far too much."""
        return 0

    def save_more(self, writer: RunWriter) -> None:
        """Store what is in no result table, such as instances. The tables are stored already."""


def open_and_mine(miner: Miner, job: Job, options: RunOptions) -> RunResults:
    """A miner that is stopped before it has a result gives an empty run, which is not stored.

    If memory ran out that early, the data does not fit, and that is an error.
    """
    try:
        return run_miner(miner, job, job.open(options))
    except NoResultError as error:
        search_type = imported(miner.searches[job.dataset.kind])
        if job.stop.reason == "memory limit" or not search_type.can_be_partial:
            raise
        job.note(str(error))
    record = _new_record(miner, job, replace(options, save=False))
    record.complete = False
    layout = _EmptyLayout(imported(miner.layout).tables)
    run = RunResults(job.connection, job.progress, record, layout)
    run.fill({}, None)
    return run


class _EmptyLayout(Layout):
    """A miner's own text needs the defaults that its search chooses once it has read the data."""

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        yield f"PARTIAL: no results for {run.record.dataset}."


def _new_record(miner: Miner, job: Job, options: RunOptions) -> RunRecord:
    return RunRecord(
        id=new_run_id(),
        dataset=job.dataset.name,
        kind=job.dataset.kind,
        miner=miner.name,
        options=options.as_stored(),
        started=datetime.now(UTC),
        seconds=job.seconds,
        notes=job.notes,
    )


def run_miner(miner: Miner, job: Job, options: RunOptions) -> RunResults:
    """For a job whose data set is open."""
    dataset, record = job.dataset, _new_record(miner, job, options)
    if options.save:
        check_writable(job.connection)
        require_migrated(job.connection)
    search_type: type[Search[Any]] = imported(miner.searches[dataset.kind])
    with job.timed("load"):
        search_type.prepare(job, options)
    with job.running(getattr(options, "cluster", None)):
        with job.timed("mine"):
            if options.save and search_type.reads_every_property:
                record.fingerprint = job.fingerprint(None, getattr(options, "ignore", None))
            search = search_type(job, options, record)
            found = search.find()
            job.note_edits()
        run = RunResults(job.connection, job.progress, record, imported(miner.layout))
        run.fill(found, search.graphs)
        record.complete = job.complete
        if record.options["save"]:  # which the search may have taken back
            size = _BYTES_A_RESULT * sum(map(len, found.values())) + search.more_bytes()
            job.connection.require_space(size, "storing the results")
            with saving(job.connection, dataset, job.progress) as writer:
                with job.timed("save"):
                    run.save(writer)
                    search.save_more(writer)
                record.complete = job.complete  # a stop may have come while saving instances
                writer.publish(record, search.graphs)
    return run
