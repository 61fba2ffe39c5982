"""A run on a collection."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

import numpy as np

from graphlode.datasets import labelling
from graphlode.matching.collection.cypher import CypherCollectionMatcher
from graphlode.matching.collection.protocol import CollectionMatcher
from graphlode.mining.collection.gspan import Search, mine_frequent
from graphlode.mining.collection.jump import JumpMiner
from graphlode.mining.collection.top_k import TopK
from graphlode.mining.found import Bounds, Found
from graphlode.mining.options import FrequentOptions, JumpOptions, TopKOptions
from graphlode.mining.pattern_search import Mining
from graphlode.runs import advice
from graphlode.store.datasets.selection import GRAPH
from graphlode.store.datasets.vertices import Vertices, read_vertices
from graphlode.wording import counted


class CollectionMining(Mining):
    default_matcher = "memory"

    def _load_kernels(self) -> None:
        if self._in_memory:
            from graphlode.matching.collection.memory.matcher import load_kernels

            load_kernels(self._progress)

    def _read_vertices(self) -> Vertices:
        options = self._options
        labels = labelling.checked_label_keys(self._connection, self._dataset, options.label)
        vertices = read_vertices(self._connection, self._selection, labels, [GRAPH])
        self._graph_of = self._read_graph_list(vertices)
        for text in advice.about_labels(self._dataset, vertices, chosen=options.label is not None):
            self._note(text)
        for text in labelling.mining_notes(self._connection, self._dataset, vertices):
            self._note(text)
        threshold = options.threshold(self._dataset.graphs, default="10%")
        self._record.options.update(label=labels, min_support=threshold, decide_only=False)
        if options.decide_only:
            self._note("--decide-only saves nothing in a collection, so supports are exact.")
        self._record.molecules = self._dataset.molecules and labels == ["label"]
        return replace(vertices, attributes={})

    def _search(self) -> Iterator[Found]:
        used, samples = self._record.options, self._sampler.to_keep
        bounds = Bounds(used["min_support"], used["max_edges"], used["max_vertices"])
        search = Search(self._collection_matcher(), bounds, self._stop, self._progress, samples)
        if isinstance(self._options, TopKOptions):
            return self._top_k(search, self._options)
        assert isinstance(self._options, FrequentOptions | JumpOptions)
        return self._listing(search, self._options)

    def _top_k(self, search: Search, options: TopKOptions) -> Iterator[Found]:
        assert self._graphs is not None
        top, complete = TopK(options, self._graphs), False
        try:
            yield from top.mine(search)
            complete = True
        finally:
            self._record.statistics = top.summary(complete)
            self._representatives = list(self._present(top.representatives).values())
            for text in top.notes(complete):
                self._note(text)

    def _listing(self, search: Search, options: FrequentOptions | JumpOptions) -> Iterator[Found]:
        jumps = JumpMiner(search, options.pruning_rules)
        if isinstance(options, JumpOptions):
            least = options.least_jump
            found = jumps.absolute(least) if isinstance(least, int) else jumps.relative(least)
        elif options.closed or options.maximal:
            found = jumps.absolute(0) if options.closed else jumps.maximal()
        else:
            found = mine_frequent(search)
        last = None
        try:
            for last in found:
                yield last
        finally:
            if jumps.searched:
                self._report_pruning(jumps)
        if last is None:
            self._note(advice.nothing_in_collection(search, jumps.searched))

    def _report_pruning(self, jumps: JumpMiner) -> None:
        self._record.statistics = {"searched": jumps.searched, "saved": jumps.saved}
        saved = ", ".join(f"{rule} {count:,}" for rule, count in jumps.saved.items())
        said = f" Pruning saved these, and all below them: {saved}." if saved else ""
        self._note(f"Searched {counted(jumps.searched, 'frequent pattern')}.{said}")

    def _collection_matcher(self) -> CollectionMatcher:
        vertices, graph_of, directed = self._vertices, self._graph_of, self._selection.directed
        if self._in_memory:
            from graphlode.matching.collection.memory.matcher import MemoryCollectionMatcher

            return MemoryCollectionMatcher(
                vertices, graph_of, self._data.edges, directed, self._data.pool, self._stop
            )
        systems = cache(partial(self._ring_systems, len(graph_of), directed))
        return CypherCollectionMatcher(self._data.runner, vertices, graph_of, systems)

    def _ring_systems(self, size: int, directed: bool) -> np.ndarray:
        from graphlode.matching.collection.bridges import ring_systems

        return ring_systems(size, self._data.edges, directed)
