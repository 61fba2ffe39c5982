"""A run on sequences of snapshots."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from graphlode.datasets import columns
from graphlode.matching.sequences.cypher import CypherSequenceMatcher
from graphlode.matching.sequences.protocol import SequenceMatcher
from graphlode.mining.found import Bounds, Found
from graphlode.mining.options import SequenceOptions
from graphlode.mining.pattern_search import Mining
from graphlode.runs import advice
from graphlode.store.datasets.changes import read_alphabet, read_changes
from graphlode.store.datasets.graphs import read_times
from graphlode.store.datasets.selection import GRAPH
from graphlode.store.datasets.vertices import Vertices, read_vertices
from graphlode.store.queries.changes import ChangeQuery

_HINT = (
    "This is taking a while. Where much changes at once, there is no end of patterns: "
    "bound them with --max-changes 4, or raise --min-support. Ctrl-C keeps what was found."
)


class SequenceMining(Mining):
    default_matcher = "memory"
    _options: SequenceOptions

    def _load_kernels(self) -> None:
        from graphlode.matching.sequences import (
            memory as sequence_matcher,  # numba is slow to import
        )
        from graphlode.mining.sequences import prefix_span

        prefix_span.load_kernels(self._progress)
        if self._in_memory:
            sequence_matcher.load_kernels(self._progress)

    def _read_vertices(self) -> Vertices:
        options, dataset = self._options, self._dataset
        labels = columns.label_keys(dataset, options.label)
        if options.label is None and not labels and dataset.attributes:
            self._note(advice.no_label(dataset))
        threshold = options.threshold(dataset.graphs, default="10%")
        self._record.options.update(label=labels, min_support=threshold, decide_only=False)
        vertices = read_vertices(self._connection, self._selection, (), [GRAPH])
        self._sequence_of = self._read_graph_list(vertices)
        first_step = 0 if options.from_empty else 1
        self._alphabet = read_alphabet(
            self._connection, self._selection, labels, first_step, threshold
        )
        return vertices

    def _read_for_memory(self) -> None:
        self._changes = read_changes(
            self._connection,
            self._selection,
            self._vertices.node_ids,
            self._alphabet,
            self._stop.check,
        )

    def _search(self) -> Iterator[Found]:
        from graphlode.mining.sequences.gtrace import SequenceMiner

        options, threshold = self._options, self._record.options["min_support"]
        if not self._alphabet.types:
            best = self._alphabet.best_support
            self._note(advice.no_changes(threshold, best, options.from_empty))
            return
        sequences, each = self._dataset.graphs, self._sampler.each
        samples = sequences if each is None else each
        miner = SequenceMiner(
            matcher=self._sequence_matcher(),
            sequences=sequences,
            bounds=Bounds(threshold, options.max_edges, options.max_vertices),
            max_changes=options.max_changes,
            samples=samples,
            samples_of_many=1 if self._sampler.by_default else samples,
            stop=self._stop,
        )
        with self._hinting(_HINT):
            yield from miner.mine(self._data.pool.workers, self._progress)

    def _sequence_matcher(self) -> SequenceMatcher:
        if not self._in_memory:
            return CypherSequenceMatcher(self._data.runner, self._alphabet, self._sequence_of)
        from graphlode.matching.sequences.memory import MemorySequenceMatcher

        types = self._alphabet.types
        return MemorySequenceMatcher(
            types, self._sequence_of, self._changes, self._data.pool, self._stop
        )

    def _query(self) -> ChangeQuery:
        return ChangeQuery(self._selection, self._alphabet)

    def _instances(
        self, found: Found, limit: int | None
    ) -> Iterator[tuple[list[int], dict[str, Any]]]:
        assert self._graphs is not None
        size = len(found.pattern.vertices)
        for sequence, *images in np.asarray(found.samples).tolist():
            steps = sorted(set(images[size:]))
            times = [self._times[sequence][step] for step in steps]
            own = {"sequence": self._graphs.ids[sequence], "steps": steps, "times": times}
            yield self._vertices.node_ids[images[:size]].tolist(), own

    @cached_property
    def _times(self) -> list[list[Any]]:
        return read_times(self._connection, self._dataset.mark)
