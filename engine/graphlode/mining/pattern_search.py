"""One run, from its options to its stored results: the part that all kinds of data share."""

import gc
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from datetime import UTC, datetime
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.api.run import Results, Run
from graphlode.errors import InputError
from graphlode.matching.pools import LocalPool, Pool
from graphlode.matching.workers import cores
from graphlode.mining.found import Found
from graphlode.mining.instances import Sampler
from graphlode.mining.options import PatternOptions
from graphlode.mining.presenting import present_patterns
from graphlode.progress import Progress
from graphlode.results.patterns import GraphList, MinedPattern, MinedRule, Source
from graphlode.runs import advice
from graphlode.runs.graph_data import Access
from graphlode.stopping import Stop, Stopped
from graphlode.store.connection import Connection
from graphlode.store.datasets.fingerprint import run_fingerprint
from graphlode.store.datasets.graphs import read_graphs
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import GRAPH
from graphlode.store.datasets.vertices import Vertices
from graphlode.store.housekeeping import check_writable
from graphlode.store.queries.patterns import PatternQuery
from graphlode.store.results.runs import RunRecord, new_run_id
from graphlode.store.results.saving import saving

# Peak bytes while a graph is read and indexed, from runs on social graphs and molecules.
_BYTES_AN_EDGE = 100
_BYTES_A_VERTEX = 300
_MANY_PATTERNS = 20_000
_SECONDS_BEFORE_HINT = 15


class Mining(ABC):
    default_matcher: str
    _graphs: GraphList | None = None
    _representatives: Sequence[MinedPattern] = ()
    _general_patterns: Mapping[Found, MinedPattern] = MappingProxyType({})
    _general_rules: Sequence[MinedRule] = ()

    def __init__(
        self,
        connection: Connection,
        progress: Progress,
        dataset: DatasetRecord,
        options: PatternOptions,
    ) -> None:
        self._connection = connection
        self._progress = progress
        self._dataset = dataset
        self._options = options
        directed = dataset.selection.directed if options.directed is None else options.directed
        self._selection = replace(dataset.selection, directed=directed)
        matcher = options.matcher or ("memory" if options.cluster else self.default_matcher)
        self._in_memory = matcher == "memory"
        self._record = RunRecord(
            id=new_run_id(),
            dataset=dataset.name,
            kind=dataset.kind,
            miner=options.miner,
            options=options.as_stored() | {"directed": directed, "matcher": matcher},
            matcher=matcher,
            started=datetime.now(UTC),
        )

    @abstractmethod
    def _load_kernels(self) -> None: ...

    @abstractmethod
    def _read_vertices(self) -> Vertices:
        """Read the vertices, and settle the options that depend on them."""

    @abstractmethod
    def _search(self) -> Iterator[Found]: ...

    def _read_for_memory(self) -> None:
        _ = self._data.edges

    def _query(self) -> Callable[[Any], str]:
        return PatternQuery(self._selection, self._vertices)

    def _instances(
        self, found: Found, limit: int | None
    ) -> Iterator[tuple[list[int], dict[str, Any]]]:
        saw_all = self._dataset.kind == "collection"
        for embedding in self._sampler.embeddings(found, self._data, limit, saw_all):
            yield self._vertices.node_ids.take(embedding).tolist(), {}

    def _present(self, found: list[Found]) -> dict[Found, MinedPattern]:
        source = Source(self._query(), self._graphs)
        return present_patterns(found, source, self._options.ranks_its_own)

    def _rules(self, mined: dict[Found, MinedPattern]) -> list[MinedRule]:
        return []

    def run(self, load_seconds: float) -> Run:
        record = self._record
        record.seconds["load"] = load_seconds
        if self._options.save:
            check_writable(self._connection)
        with self._timed("load"):
            self._load_kernels()
        self._stop = Stop(self._options.time_limit, self._options.memory_bytes)
        self._refuse_if_too_large()
        self._sampler = Sampler(self._options, self._stop)
        with self._stop.on_interrupt(), _rare_garbage_collection(), self._open_pool() as pool:
            with self._timed("load" if self._in_memory else "mine"):
                self._vertices = self._read_vertices()
            self._data = Access(
                self._connection,
                self._selection,
                self._vertices,
                self._in_memory,
                pool,
                self._stop,
                self._progress,
            )
            found = self._watched() if self._selection.attached else self._collect()
            with self._timed("mine"):
                mined = self._present(found)
                patterns, rules = list(mined.values()), self._rules(mined)
            record.patterns, record.rules = len(patterns), len(rules)
            if self._options.save:
                self._save(mined, rules)
        results = Results(
            patterns,
            rules,
            self._representatives,
            self._graphs,
            general_patterns=list(self._general_patterns.values()),
            general_rules=self._general_rules,
        )
        return Run(self._connection, self._progress, record, results)

    def _open_pool(self) -> AbstractContextManager[Pool]:
        if not self._options.cluster:
            return nullcontext(LocalPool(self._options.workers or cores()))
        from graphlode.matching.cluster import cluster_pool

        return cluster_pool(self._options.cluster)

    def _watched(self) -> list[Found]:
        """Anyone may edit the user's own nodes, and a search reads them over many transactions."""
        record, connection, selection = self._record, self._connection, self._selection
        record.fingerprint = run_fingerprint(connection, selection, record.options)
        try:
            return self._collect()
        finally:  # an edit may also make a query fail
            if run_fingerprint(connection, selection, record.options) != record.fingerprint:
                record.complete = False
                self._note(advice.changed_under_run(self._dataset))

    def _collect(self) -> list[Found]:
        found: list[Found] = []
        try:
            if self._in_memory:
                with self._timed("load"):
                    self._read_for_memory()
            with self._timed("mine"):
                found.extend(self._search())
        except Stopped:
            self._record.complete = False
            self._note(advice.stopped(self._stop))
        return found

    def _save(self, mined: dict[Found, MinedPattern], rules: list[MinedRule]) -> None:
        if len(mined) > _MANY_PATTERNS:
            self._progress.note(
                f"Saving {len(mined):,} patterns takes a while; --no-save skips it."
            )
        with saving(self._connection, self._dataset, self._progress) as writer:
            with self._timed("save"):
                writer.patterns(list(mined.values()))
                writer.general_patterns(list(self._general_patterns.values()))
                writer.rules(rules, self._general_rules)
                for key in "general_attribute_rules", "attribute_rules":
                    writer.attribute_rules(self._record.statistics.get(key, ()))
                writer.representatives(self._representatives)
                every = {**mined, **self._general_patterns}
                self._sampler.save(writer, every, rules, self._instances, self._note)
            if self._sampler.cut_short and self._record.complete:
                self._record.complete = False
                self._note(f"Stopped by the {self._stop.reason} while looking for instances.")
            writer.publish(self._record, self._graphs)

    def _refuse_if_too_large(self) -> None:
        dataset = self._dataset
        edges = dataset.edges if self._in_memory else 0
        needed = dataset.vertices * _BYTES_A_VERTEX + edges * _BYTES_AN_EDGE
        if self._stop.memory_left() < needed:
            other = ", or use --matcher cypher" if self._in_memory else ""
            raise InputError(
                f"Mining {dataset.name} needs a memory limit of about "
                f"{self._stop.limit_for(needed) / 1e6:,.0f} MB, and it is "
                f"{self._stop.memory_limit / 1e6:,.0f} MB. Raise --memory-limit{other}."
            )

    @contextmanager
    def _hinting(self, hint: str | None) -> Iterator[None]:
        """Tell the user how to get there sooner, if the block takes long."""
        timer = threading.Timer(_SECONDS_BEFORE_HINT, self._progress.note, [hint])
        if hint:
            timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def _read_graph_list(self, vertices: Vertices) -> NDArray[np.int32]:
        """Each vertex's graph or sequence."""
        self._graphs = read_graphs(self._connection, self._dataset)
        number = {graph: index for index, graph in enumerate(self._graphs.ids)}
        try:
            return np.fromiter(map(number.__getitem__, vertices.attributes[GRAPH]), np.int32)
        except KeyError as stray:
            raise advice.changed(
                self._dataset, f"a node's {self._selection.graph_key} is {stray}"
            ) from None

    def _note(self, text: str) -> None:
        self._record.notes.append(text)
        self._progress.note(text)

    @contextmanager
    def _timed(self, phase: str) -> Iterator[None]:
        began, seconds = time.perf_counter(), self._record.seconds
        try:
            yield
        finally:
            seconds[phase] = round(seconds[phase] + time.perf_counter() - began, 3)


@contextmanager
def _rare_garbage_collection() -> Iterator[None]:
    """A search makes millions of lasting tuples; scanning them for cycles took a fifth of it."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
