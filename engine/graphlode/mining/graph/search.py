"""Searching one graph for frequent or parameterized patterns."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from graphlode.datasets import columns
from graphlode.errors import InputError
from graphlode.matching.graph.cypher.matcher import plan_likely_queries
from graphlode.mining.found_patterns import Found
from graphlode.mining.graph.edge_kinds import best_support
from graphlode.mining.graph.growth import GraphContext, Growth
from graphlode.mining.graph.miners import ParameterizedOptions
from graphlode.mining.graph.parameterized import Parameterized
from graphlode.mining.pattern_search import PatternSearch
from graphlode.runs.job import Job
from graphlode.runs.options import PatternOptions
from graphlode.runs.view import View
from graphlode.store.datasets.graph import Vertices
from graphlode.store.results.runs import RunRecord
from graphlode.wording import listed

Options = TypeVar("Options", bound=PatternOptions)

DEFAULT_MAX_EDGES = 3
_SMALL_LABELS_NAMED = 10
_HINT = "This is taking a while. --matcher memory gives the same answer, usually much sooner."


class GraphSearch(PatternSearch[Options]):
    default_matcher = "cypher"
    without_ties = "use `mine frequent`"
    """What to advise if no pattern with a tie is frequent."""

    def __init__(self, job: Job, options: Options, record: RunRecord) -> None:
        super().__init__(job, options, record)
        if not self.in_memory:
            edges = options.max_edges or (None if options.max_vertices else DEFAULT_MAX_EDGES)
            plan_likely_queries(job.connection, job.selection, self.may_tie, edges, job.threads)
        vertices = self.read_graph()
        self.view = View(job, vertices, self.in_memory)
        self.ties = list(vertices.attributes)
        self.note_labels(vertices)
        if options.max_edges is None and options.max_vertices is None:
            record.options["max_edges"] = most = self.default_max_edges()
            if most:
                job.note(
                    f"Patterns have at most {most} edges. "
                    "Change that with --max-edges or --max-vertices."
                )
        record.options["min_support"] = self.threshold(len(vertices.node_ids))
        job.note(*_small_labels(vertices, self.bounds.threshold))
        if options.decide_only:
            job.note("Counting stopped at the threshold, so each support is a lower bound.")

    @classmethod
    def prepare(cls, job: Job, options: Options) -> None:
        if cls.uses_memory(options):
            from graphlode.matching.graph.memory.matcher import load_kernels  # it imports numba

            load_kernels(job.progress)

    @property
    def may_tie(self) -> bool:
        """A guess, before the vertices are read, at whether patterns will have ties."""
        return False

    def default_max_edges(self) -> int | None:
        return DEFAULT_MAX_EDGES

    def threshold(self, vertices: int) -> int:
        return self.options.threshold(vertices)

    def read_graph(self) -> Vertices:
        return self.read_vertices(self.label_keys(), [])

    def read_with_ties(self, attributes: str | Sequence[str] | None) -> Vertices:
        """The vertices, with the attributes named or else with all categorical ones."""
        dataset, labels = self.job.dataset, self.label_keys()
        if attributes is not None:
            vertices = self.read_vertices(labels, columns.attribute_keys(dataset, attributes))
        else:
            keys = columns.maybe_categorical(self.job.reader)
            vertices = self.read_vertices(labels, [key for key in keys if key not in labels])
            kept = {k: v for k, v in vertices.attributes.items() if columns.is_categorical(v)}
            vertices = replace(vertices, attributes=kept)
            if kept:
                self.job.note(f"Ties may use {', '.join(kept)}. Choose others with --attributes.")
        self.record.options["attributes"] = list(vertices.attributes) or None
        return vertices

    @abstractmethod
    def mine(self, context: GraphContext) -> Iterator[Found]: ...

    def patterns(self) -> Iterator[Found]:
        job, matcher, last = self.job, self.view.matcher, None
        samples, decide_only = self.sampler.to_keep, self.options.decide_only
        context = GraphContext(matcher, self.bounds, job.stop, job.progress, samples, decide_only)
        with job.hinting(None if self.in_memory else _HINT):
            for last in self.mine(context):
                yield last
        if last is None:
            job.note(self.why_nothing())

    def why_nothing(self) -> str:
        threshold, ties = self.bounds.threshold, self.ties
        problem = (
            f"No pattern {'with a tie ' if ties else ''}has a support of {threshold:,} or more."
        )
        if best := best_support(self.view.matcher, threshold, ties):
            problem += f" The best has {best:,}: try --min-support {best} or less."
        elif threshold > 1:
            problem += " None has more than 1: try another --label, or --min-support 1."
        else:
            ends = "share an attribute value" if ties else "both have a label"
            problem += f" There is no edge at all, or none whose two ends {ends}."
        if ties:
            problem += (
                " A tie is an edge whose two ends have the same value of one attribute. "
                f"For patterns without ties, {self.without_ties}."
            )
        return problem


class ParameterizedSearch(GraphSearch[ParameterizedOptions]):
    @property
    def may_tie(self) -> bool:
        return True

    def read_graph(self) -> Vertices:
        vertices = self.read_with_ties(self.options.attributes)
        if not vertices.attributes:
            raise InputError(
                f"{self.job.dataset.name} has no categorical attribute to tie vertices by, apart "
                "from the label. Name some with --attributes, or use `mine frequent`."
            )
        return vertices

    def mine(self, context: GraphContext) -> Iterator[Found]:
        return Growth(context, Parameterized(self.ties)).patterns()


def _small_labels(vertices: Vertices, threshold: int) -> Iterator[str]:
    """Support counts distinct vertices, so a label with too few of them is in no pattern."""
    sizes = {label: len(vertices.spans[label]) for label in vertices.labels if label}
    small = sorted((label for label in sizes if sizes[label] < threshold), key=sizes.__getitem__)
    if not small:
        return
    named = listed([f"{label} ({sizes[label]:,})" for label in small[::-1]], _SMALL_LABELS_NAMED)
    yield (
        f"These labels have too few nodes to reach a support of {threshold:,}, so no pattern has "
        f"them: {named}. A lower --min-support takes them in."
    )
