"""`mine frequent` in one graph: which patterns its options ask for, and in what order."""

from collections.abc import Iterator
from functools import cached_property

from graphlode.errors import InputError
from graphlode.mining.found_patterns import Found, too_few_for_best
from graphlode.mining.graph.best import BestPatterns
from graphlode.mining.graph.containing import required_part
from graphlode.mining.graph.frequent import mine_condensed, mine_frequent
from graphlode.mining.graph.growth import GraphContext, count_patterns
from graphlode.mining.graph.miners import FrequentOptions
from graphlode.mining.graph.plain_language import Plain
from graphlode.mining.graph.search import DEFAULT_MAX_EDGES, GraphSearch
from graphlode.patterns.pattern import Pattern, pattern_id
from graphlode.results.patterns import MinedPattern
from graphlode.runs.job import Job
from graphlode.runs.view import ViewWithIds
from graphlode.store.results.runs import RunRecord
from graphlode.wording import counted


class FrequentSearch(GraphSearch[FrequentOptions]):
    def __init__(self, job: Job, options: FrequentOptions, record: RunRecord) -> None:
        if options.significant or options.per_class:
            flag = "--significant" if options.significant else "--per-class"
            raise InputError(
                f"{flag} is for a collection of graphs in classes, and {job.dataset.name} is "
                "one graph. To tell its patterns from chance, use --shuffles 20."
            )
        super().__init__(job, options, record)

    @classmethod
    def uses_memory(cls, options: FrequentOptions) -> bool:
        """With no bound, --best may reach long cycles, which Cypher takes far too long over."""
        any_size = not (options.max_edges or options.max_vertices or options.closed)
        too_slow_in_cypher = bool(options.best and any_size and not options.matcher)
        return too_slow_in_cypher or super().uses_memory(options)

    @classmethod
    def prepare(cls, job: Job, options: FrequentOptions) -> None:
        super().prepare(job, options)
        if options.shuffles:  # the copies are in memory, whichever matcher mines
            from graphlode.matching.graph.memory import edge_swaps, matcher

            matcher.load_kernels(job.progress)
            edge_swaps.load_kernels(job.progress)

    @cached_property
    def _root(self) -> Pattern | None:
        return required_part(self.job, self.options, self.view.vertices.labels)

    def default_max_edges(self) -> int | None:
        options = self.options
        if options.best and not options.closed:
            return None
        with_room_to_grow = len(self._root.edges) + 1 if self._root else 0
        return max(DEFAULT_MAX_EDGES, options.min_edges or 0, with_room_to_grow)

    def threshold(self, vertices: int) -> int:
        return self.options.threshold(vertices, "1" if self.options.best else "5%")

    def _language(self) -> Plain:
        view, min_edges = self.view, self.options.min_edges or 1
        return Plain(self._root, min_edges, view.vertices.spans, lambda: view.edges)

    def mine(self, context: GraphContext) -> Iterator[Found]:
        options, language = self.options, self._language()
        if options.best:
            return self._best(BestPatterns(context, language, options.best), options.best)
        if options.closed or options.maximal:
            return mine_condensed(context, language, "closed" if options.closed else "maximal")
        return mine_frequent(context, language)

    def _best(self, best: BestPatterns, wanted: int) -> Iterator[Found]:
        given = 0
        for given, found in enumerate(best.closed() if self.options.closed else best.frequent(), 1):
            if given == wanted:
                self.record.options["min_support"] = found.support
            yield found
        if best.ties_up_to:
            self.job.note(
                f"Of the patterns that tie at a support of {self.bounds.threshold:,}, those with "
                f"over {best.ties_up_to} edges are left out. For those, set a higher --max-edges."
            )
        if 0 < given < wanted:
            self.job.note(too_few_for_best(wanted, given, self.bounds.threshold))

    def present(self, found: list[Found]) -> dict[Found, MinedPattern]:
        options = self.options
        if options.shuffles and found:
            from graphlode.mining.graph.shuffled_patterns import compare_with_shuffles  # numba

            with self.reading():
                view = ViewWithIds(self.job, self.view.vertices.label_keys, [], "memory")
            view.edges = self.view.edges  # the same labels give the vertices the same numbers
            self.record.statistics |= compare_with_shuffles(
                view, found, options.shuffles, options.seed
            )
        if options.best or options.shuffles:
            self.ranks_its_own = True
            found = sorted(found, key=_order)
        return super().present(found)

    def why_nothing(self) -> str:
        threshold, options = self.bounds.threshold, self.options
        if root := self._root:
            support = count_patterns(self.view.matcher, [root])[root].support
            if not support:
                return "The pattern of --containing is nowhere in the graph."
            if support < threshold:
                return (
                    f"The pattern of --containing has a support of {support:,}, and the threshold "
                    f"is {threshold:,}: try --min-support {support} or less, or --best 10."
                )
        if options.closed or options.maximal:
            context = GraphContext(self.view.matcher, self.bounds, self.job.stop, self.job.progress)
            if frequent := sum(1 for _ in mine_frequent(context, self._language())):
                kind = "closed" if options.closed else "maximal"
                return (
                    f"{counted(frequent, 'pattern')} within the size bounds reach the support of "
                    f"{threshold:,}, but none is {kind}. The {kind} ones lie past the bounds: "
                    "raise --max-edges or --max-vertices."
                )
        if root or (options.min_edges or 1) > 1:
            advice = " --best 10 finds those that come nearest." if threshold > 1 else ""
            size = f" of {counted(options.min_edges, 'edge')} or more" if options.min_edges else ""
            return (
                f"No pattern{size}{' that contains it' if root else ''} has a support of "
                f"{threshold:,} or more, within the size bounds.{advice}"
            )
        return super().why_nothing()


def _order(found: Found) -> tuple[bool, float, int, int, str]:
    chance, pattern = found.chance, found.pattern
    z = abs(chance.z or 0) if chance.stands_out else chance.z or 0
    return not chance.stands_out, -z, -found.support, len(pattern.edges), pattern_id(pattern)
