"""Searching a collection for frequent, jump or top-K patterns."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import TypeVar

from graphlode.arrays import Array
from graphlode.matching.collection.cypher import CypherCollectionMatcher
from graphlode.matching.collection.protocol import CollectionMatcher, Request
from graphlode.mining.collection.gspan import CollectionContext, mine_frequent
from graphlode.mining.collection.jump import JumpMiner
from graphlode.mining.collection.miners import JumpOptions, TopKOptions
from graphlode.mining.collection.results import REPRESENTATIVES
from graphlode.mining.collection.top_k import TopK
from graphlode.mining.found import Found
from graphlode.mining.graph.miners import FrequentOptions
from graphlode.mining.pattern_search import PatternSearch
from graphlode.runs.job import Job
from graphlode.runs.options import PatternOptions
from graphlode.runs.search import ResultsByTable
from graphlode.runs.view import View
from graphlode.store.datasets.selection import GRAPH
from graphlode.store.results.runs import RunRecord
from graphlode.wording import counted

Options = TypeVar("Options", bound=PatternOptions)


class CollectionSearch(PatternSearch[Options]):
    default_matcher = "memory"
    memory_matcher = "graphlode.matching.collection.memory.matcher"

    def __init__(self, job: Job, options: Options, record: RunRecord) -> None:
        super().__init__(job, options, record)
        vertices = self.read_vertices(self.label_keys(), [GRAPH])
        self._graph_of = self.read_graphs(vertices)
        self.view = View(job, replace(vertices, attributes={}), self.in_memory)
        self.note_labels(vertices)
        if options.decide_only:
            job.note("--decide-only saves nothing in a collection, so supports are exact.")

    def context(self) -> CollectionContext:
        job, samples = self.job, self.sampler.to_keep
        return CollectionContext(self._matcher(), self.bounds, job.stop, job.progress, samples)

    def with_notes(
        self, context: CollectionContext, found: Iterator[Found], jumps: JumpMiner
    ) -> Iterator[Found]:
        """Pass the patterns on. Then say what pruning saved, and why there are none, if so."""
        last = None
        try:
            for last in found:
                yield last
        finally:
            if jumps.searched:
                self.record.statistics = {"searched": jumps.searched, "saved": jumps.saved}
                saved = ", ".join(f"{rule} {count:,}" for rule, count in jumps.saved.items())
                said = f" Pruning saved these, and all below them: {saved}." if saved else ""
                self.job.note(f"Searched {counted(jumps.searched, 'frequent pattern')}.{said}")
        if last is None:
            self.job.note(_why_nothing(context, jumps.searched))

    def _matcher(self) -> CollectionMatcher:
        view, job, graph_of, directed = (
            self.view,
            self.job,
            self._graph_of,
            self.job.selection.directed,
        )
        if self.in_memory:
            from graphlode.matching.collection.memory.matcher import MemoryCollectionMatcher

            return MemoryCollectionMatcher(
                view.vertices, graph_of, view.edges, directed, job.pool, job.stop
            )

        @cache
        def systems() -> Array:
            from graphlode.matching.collection.bridges import ring_systems  # a kernel

            return ring_systems(len(graph_of), view.edges, directed)

        return CypherCollectionMatcher(view.runner, view.vertices, graph_of, systems)


class FrequentCollectionSearch(CollectionSearch[FrequentOptions]):
    def patterns(self) -> Iterator[Found]:
        context, options = self.context(), self.options
        jumps = JumpMiner(context, options.pruning_rules)
        if options.closed or options.maximal:
            found = jumps.absolute(0) if options.closed else jumps.maximal()
        else:
            found = mine_frequent(context)
        yield from self.with_notes(context, found, jumps)


class JumpSearch(CollectionSearch[JumpOptions]):
    def patterns(self) -> Iterator[Found]:
        context, least = self.context(), self.options.least_jump
        jumps = JumpMiner(context, self.options.pruning_rules)
        found = jumps.absolute(least) if isinstance(least, int) else jumps.relative(least)
        yield from self.with_notes(context, found, jumps)


class TopKSearch(CollectionSearch[TopKOptions]):
    ranks_its_own = True

    def __init__(self, job: Job, options: TopKOptions, record: RunRecord) -> None:
        super().__init__(job, options, record)
        assert self.graphs is not None
        self._top = TopK(options, self.graphs)

    def patterns(self) -> Iterator[Found]:
        complete = False
        try:
            yield from self._top.mine(self.context())
            complete = True
        finally:
            self.record.statistics = self._top.summary(complete)
            self.job.note(*self._top.notes(complete))

    def find(self) -> ResultsByTable:
        found = super().find()
        return {**found, REPRESENTATIVES: list(self.present(self._top.representatives).values())}


def _why_nothing(context: CollectionContext, frequent: int) -> str:
    threshold, best = context.bounds.threshold, 0
    if not frequent:  # extending the single vertices gives every pattern of one edge
        edges = context.matcher.extend(context.matcher.roots(1), Request(1))
        best = max((child.support for found in edges for child in found.children), default=0)
    if frequent or best >= threshold:
        return "There are frequent patterns, but none passes the filter within the size bounds."
    problem = f"No pattern is in {threshold:,} graphs or more."
    if best:
        return f"{problem} The best is in {best:,}: try --min-support {best} or less."
    return f"{problem} There is no edge whose two ends both have a label."
