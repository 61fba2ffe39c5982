"""What the searches of a collection share, and those for jump and top-K patterns."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import TypeVar, cast

from graphlode.arrays import Array
from graphlode.matching.collection.cypher import CypherCollectionMatcher
from graphlode.matching.collection.protocol import CollectionMatcher, TreeMatcher
from graphlode.mining.collection.gspan import CollectionContext, mine_frequent
from graphlode.mining.collection.jump import JumpMiner
from graphlode.mining.collection.miners import JumpOptions, TopKOptions
from graphlode.mining.collection.results import REPRESENTATIVES
from graphlode.mining.collection.thresholds import (
    Threshold,
    class_thresholds,
    per_class,
    per_class_notes,
    small_classes,
)
from graphlode.mining.collection.top_k import TopK
from graphlode.mining.found_patterns import Bounds, Found
from graphlode.mining.pattern_search import PatternSearch
from graphlode.patterns.graph_sets import GraphList
from graphlode.runs.job import Job
from graphlode.runs.options import PruningOptions
from graphlode.runs.search import ResultsByTable
from graphlode.runs.view import View
from graphlode.store.datasets.selection import GRAPH
from graphlode.store.results.runs import RunRecord
from graphlode.wording import counted

Item = TypeVar("Item")
Options = TypeVar("Options", bound=PruningOptions)


class CollectionSearch(PatternSearch[Options]):
    default_matcher = "memory"
    graphs: GraphList

    def __init__(self, job: Job, options: Options, record: RunRecord) -> None:
        super().__init__(job, options, record)
        vertices = self.read_vertices(self.label_keys(), [GRAPH])
        self.graph_of = self.read_graphs(vertices)
        self.view = View(job, replace(vertices, attributes={}), self.in_memory)
        self.note_labels(vertices)
        if options.decide_only:
            job.note("--decide-only saves nothing in a collection, so supports are exact.")
        self._per_class = self._use_class_thresholds() if options.per_class else None
        warning = small_classes(self.graphs, self.bounds.threshold)
        if warning and not (options.per_class or self.finds_its_threshold):
            job.note(f"{warning} Try --per-class, with a share as the --min-support.")

    @classmethod
    def searches_whole_tree(cls, options: Options) -> bool:
        """Whether the memory matcher is to search by itself, since no subtree will be cut."""
        return False

    @classmethod
    def prepare(cls, job: Job, options: Options) -> None:
        if cls.uses_memory(options):
            from graphlode.matching.collection.memory.matcher import load_kernels

            whole = cls.searches_whole_tree(options)
            load_kernels(job.progress, extend=not whole, grow=whole)

    @property
    def finds_its_threshold(self) -> bool:
        return False

    def context(self) -> CollectionContext:
        job, matcher, samples = self.job, self._matcher(), self.sampler.to_keep
        whole = self.in_memory and self.searches_whole_tree(self.options)
        return CollectionContext(
            matcher,
            self.bounds,
            job.stop,
            job.progress,
            samples,
            self._per_class,
            tree_matcher=cast(TreeMatcher, matcher) if whole else None,
        )

    def with_notes(
        self, context: CollectionContext, found: Iterator[Item], jumps: JumpMiner | None
    ) -> Iterator[Item]:
        """Pass the patterns on. Then say what pruning saved, and why there are none, if so."""
        last = None
        try:
            for last in found:
                yield last
        finally:
            self.record.statistics["searched"] = searched = context.effort.searched
            if jumps and searched:
                self.record.statistics["saved"] = jumps.saved
                saved = ", ".join(f"{rule} {count:,}" for rule, count in jumps.saved.items())
                said = f" Pruning saved these, and all below them: {saved}." if saved else ""
                all_frequent = not (context.threshold or self.finds_its_threshold)
                what = "frequent pattern" if all_frequent else "pattern"
                self.job.note(f"Searched {counted(searched, what)}.{said}")
        if last is None and (reason := self.why_nothing(context)):
            self.job.note(reason)

    def why_nothing(self, context: CollectionContext) -> str | None:
        threshold, one_edge = context.bounds.threshold, Bounds(1, max_edges=1)
        edges = list(mine_frequent(replace(context, bounds=one_edge, threshold=None, samples=0)))
        best = max((edge.support for edge in edges), default=0)
        by_class = context.threshold
        if by_class and best and not any(by_class.reached(edge.graphs) for edge in edges):
            return "No pattern reaches the threshold of any class. Try a lower --min-support."
        if best >= threshold:
            return "There are frequent patterns, but none passes the filter within the size bounds."
        problem = f"No pattern is in {threshold:,} graphs or more."
        if best:
            return f"{problem} The best is in {best:,}: try --min-support {best} or less."
        return f"{problem} There is no edge whose two ends both have a label."

    def _use_class_thresholds(self) -> Threshold:
        thresholds = class_thresholds(self.graphs, self.options)
        self.record.options["min_support"] = min(thresholds.values())
        self.record.statistics["class_thresholds"] = thresholds
        self.job.note(*per_class_notes(self.graphs, thresholds))
        return per_class(self.graphs, thresholds)

    def _matcher(self) -> CollectionMatcher:
        view, job, graph_of = self.view, self.job, self.graph_of
        directed = job.selection.directed
        if self.in_memory:
            from graphlode.matching.collection.memory.matcher import MemoryCollectionMatcher

            return MemoryCollectionMatcher(
                view.vertices, graph_of, view.edges, directed, job.pool, job.stop
            )

        @cache
        def systems() -> Array:
            from graphlode.matching.collection.bridges import ring_systems  # a kernel
            from graphlode.matching.jit import announcing

            with announcing(job.progress):
                return ring_systems(len(graph_of), view.edges, directed)

        return CypherCollectionMatcher(view.runner, view.vertices, graph_of, systems)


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
        self._top = TopK(options, self.graphs)

    def patterns(self) -> Iterator[Found]:
        complete = False
        try:
            yield from self._top.mine(self.context())
            complete = True
        finally:
            self.record.statistics |= self._top.summary(complete)
            self.job.note(*self._top.notes(complete))

    def find(self) -> ResultsByTable:
        found = super().find()
        return {**found, REPRESENTATIVES: list(self.present(self._top.representatives).values())}
