"""`mine frequent` in a collection: all frequent patterns, the best ones or the significant ones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from graphlode.arrays import Array, unpack
from graphlode.errors import InputError
from graphlode.limits.stop import Stopped
from graphlode.matching.collection.protocol import Branch, GraphSet
from graphlode.mining.collection.best import MOST_TIES, Best, Pass
from graphlode.mining.collection.demands import (
    PatternDemands,
    frequent_edges,
    starts_in_large_components,
)
from graphlode.mining.collection.gspan import (
    CollectionContext,
    frequent_branches,
    holders,
    mine_frequent,
)
from graphlode.mining.collection.jump import JumpMiner
from graphlode.mining.collection.search import CollectionSearch
from graphlode.mining.collection.significant import FisherTest, Tarone
from graphlode.mining.collection.thresholds import ALL_GRAPHS, Threshold, without_class_notes
from graphlode.mining.found_patterns import Found, too_few_for_best
from graphlode.mining.graph.containing import required_part
from graphlode.mining.graph.miners import FrequentOptions
from graphlode.results.patterns import MinedPattern
from graphlode.runs.job import Job
from graphlode.store.results.runs import RunRecord
from graphlode.wording import counted

_HINT = "This may take long. --max-edges makes it shorter, and Ctrl-C keeps what is found."
_MANY_SIGNIFICANT = 500


class FrequentCollectionSearch(CollectionSearch[FrequentOptions]):
    def __init__(self, job: Job, options: FrequentOptions, record: RunRecord) -> None:
        if options.shuffles:
            raise InputError(
                f"--shuffles is for one graph, and {job.dataset.name} is a collection. "
                "If it has two classes, use --significant."
            )
        super().__init__(job, options, record)
        self.ranks_its_own = self.finds_its_threshold
        if self.finds_its_threshold and options.min_support is None:
            record.options["min_support"] = 1
        if options.significant:  # as they stand if the run is stopped before any test
            sizes = self.graphs.class_counts(ALL_GRAPHS)
            record.statistics |= {"tested": 0, "corrected_level": None, "class_sizes": sizes}
        self._part = required_part(job, options, self.view.vertices.labels)
        self._possible = ALL_GRAPHS
        """The graphs that a result may be in: those that hold the part."""

    @property
    def finds_its_threshold(self) -> bool:
        return bool(self.options.best or self.options.significant)

    @classmethod
    def prepare(cls, job: Job, options: FrequentOptions) -> None:
        super().prepare(job, options)
        if cls._keeps_arrays(options):
            from graphlode.mining.collection.tree.results import load_kernels

            load_kernels(job.progress)

    @classmethod
    def searches_whole_tree(cls, options: FrequentOptions) -> bool:
        return not (options.closed or options.maximal or options.containing or options.per_class)

    @classmethod
    def _keeps_arrays(cls, options: FrequentOptions) -> bool:
        """Whether no pattern is looked at on its own, to choose it."""
        one_by_one = options.best or options.significant or options.min_edges
        return cls.uses_memory(options) and cls.searches_whole_tree(options) and not one_by_one

    def ranked_patterns(self) -> Sequence[MinedPattern]:
        if not self._keeps_arrays(self.options):
            return super().ranked_patterns()
        from graphlode.mining.collection.tree.results import BYTES_TO_RANK, PatternTree

        job, context = self.job, self.context()
        matcher, roots = context.tree_matcher, context.matcher.roots(context.bounds.threshold)
        assert matcher is not None

        def branches() -> Iterator[Branch]:
            samples = 1 if self.sampler.by_default else context.samples
            for branch in frequent_branches(context, roots, samples):
                yield branch
                job.stop.check(bytes_wanted=BYTES_TO_RANK * context.effort.searched)

        found = job.collect(self.with_notes(context, branches(), None))
        labels = [root.pattern.vertices[0] or "" for root in roots]
        tree = PatternTree(labels, matcher.additions, found, job.selection.directed, self.source())
        self.mined = self.sampler.within_reach(tree.with_samples())
        return tree

    def patterns(self) -> Iterator[Found]:
        options = self.options
        test = FisherTest(self.graphs) if options.significant else None
        context = self._with_demands(self.context())
        jumps = JumpMiner(context, options.pruning_rules)

        def one_pass(threshold: Threshold) -> Iterator[Found]:
            return self._mine(replace(context, threshold=threshold), jumps)

        if test:
            found = self._significant(test, one_pass)
        elif options.best:
            found = self._best(options.best, one_pass)
        else:
            found = self._mine(context, jumps)
        with self.job.hinting(_HINT if self.finds_its_threshold else None):
            prunes = options.closed or options.maximal
            yield from self.with_notes(context, found, jumps if prunes else None)

    def why_nothing(self, context: CollectionContext) -> str | None:
        threshold, possible = self.bounds.threshold, self._count(self._possible)
        if self._part and possible < threshold:
            advice = f": try --min-support {possible} or less" if possible else ""
            return f"The pattern of --containing is in {counted(possible, 'graph')}{advice}."
        if self.options.significant:
            return None  # the run's first lines say it
        if context.demands:
            where = "occurs" if threshold == 1 else "is frequent"
            kind = "closed " if self.options.closed else "maximal " if self.options.maximal else ""
            return f"No {kind}pattern of that size or content {where}, within the size bounds."
        return super().why_nothing(context)

    def _with_demands(self, context: CollectionContext) -> CollectionContext:
        """Keep the search to the graphs that hold the part, and to where there is room."""
        part, min_edges = self._part, self.options.min_edges or 1
        if part is None and self.options.min_edges is None:
            return context
        if part:
            self._possible = holders(context.matcher, [part])[part]
        starts = self._vertices_of(self._possible)
        if min_edges > 1:
            ranks = np.where(starts, self.view.vertices.label_ranks(), -1)
            by_label = list(self.view.edges.values())
            ends = frequent_edges(ranks, self.graph_of, by_label, context.bounds.threshold)
            starts = starts_in_large_components(ranks, ends, min_edges, self.job.stop.check)
        return replace(context, demands=PatternDemands(min_edges, part), starts=starts)

    def _mine(self, context: CollectionContext, jumps: JumpMiner) -> Iterator[Found]:
        if self.options.closed:
            return jumps.within(context).absolute(0)
        if self.options.maximal:
            return self._maximal_per_class(context, jumps) if context.threshold else jumps.maximal()
        return mine_frequent(context)

    def _maximal_per_class(self, context: CollectionContext, jumps: JumpMiner) -> Iterator[Found]:
        """The closed patterns that are maximal in each class in which they are frequent."""
        assert context.threshold is not None
        counts, maximal = context.threshold.counts, {}
        for members, count in counts.items():
            starts = self._vertices_of(members)
            if context.starts is not None:
                starts &= context.starts
            bounds = replace(context.bounds, threshold=count)
            alone = replace(context, bounds=bounds, threshold=None, starts=starts, samples=0)
            maximal[members] = {found.pattern for found in jumps.within(alone).maximal()}
        for found in jumps.absolute(0):
            frequent_in = [own for own in counts if (found.graphs & own).bit_count() >= counts[own]]
            if all(found.pattern in maximal[members] for members in frequent_in):
                yield found

    def _best(self, wanted: int, one_pass: Pass) -> Iterator[Found]:
        best, floor, stop = Best(wanted), self.bounds.threshold, None
        try:
            best.search(one_pass, self._count(self._possible), floor)
        except (Stopped, MemoryError) as error:
            stop = error
        ranked = best.ranked()
        if ranked and (best.has_enough or stop):
            self.record.options["min_support"] = ranked[-1].support
        yield from ranked
        if stop:
            self.job.note("These are the best so far: some with a higher support may be missing.")
            raise stop
        if best.has_too_many_ties:
            self.job.complete = False
            fewer = "--max-edges" if self.options.closed else "--closed or --max-edges"
            self.job.note(
                f"More than {MOST_TIES:,} patterns tie at a support of {ranked[-1].support:,}, so "
                f"only some of those are listed. For fewer, use {fewer}."
            )
        elif ranked and not best.has_enough:
            self.job.note(too_few_for_best(wanted, len(ranked), floor))

    def _significant(self, test: FisherTest, one_pass: Pass) -> Iterator[Found]:
        tarone, stop = Tarone(test), None
        self.job.note(*without_class_notes(self.graphs, "in no test"))
        try:
            tarone.search(one_pass, self._count(self._possible), self.bounds.threshold)
        except (Stopped, MemoryError) as error:
            stop = error
        if family := tarone.family:
            self.record.statistics |= {"tested": family.size, "corrected_level": family.level}
            self.record.options["min_support"] = family.threshold.least
            significant = family.significant()
            if len(significant) > _MANY_SIGNIFICANT and not self.options.closed:
                self.job.note("Of patterns in the same graphs, --closed tests only the largest.")
            yield from significant
        if stop:
            self.job.note("Rarer patterns were not tested. A whole run would have a lower level.")
            raise stop

    def _count(self, graphs: GraphSet) -> int:
        return (graphs & self.graphs.everything).bit_count()

    def _vertices_of(self, graphs: GraphSet) -> Array:
        return unpack(graphs & self.graphs.everything, len(self.graphs.ids))[self.graph_of]
