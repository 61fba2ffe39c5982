"""What the searches for patterns share: their run, their ids and order, and their instances."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from functools import cache
from itertools import accumulate, islice
from typing import Any, ClassVar, TypeVar

import numpy as np

from graphlode.arrays import Array
from graphlode.datasets.columns import checked_label_keys, keys_used, label_notes
from graphlode.errors import InputError
from graphlode.limits.stop import Stopped
from graphlode.matching.graph.protocol import Embedding, Listing
from graphlode.mining.found_patterns import Bounds, Found, edge_traits, varied_first
from graphlode.patterns.motifs import id_in_time
from graphlode.patterns.pattern import pattern_id
from graphlode.results.patterns import PATTERNS, MinedPattern, Source
from graphlode.runs.job import Job
from graphlode.runs.options import (
    DEFAULT_SHARE_OF_GRAPHS,
    PatternOptions,
    check_all_instances,
    instance_count,
)
from graphlode.runs.search import BYTES_A_LINK, ResultsByTable, Search
from graphlode.runs.view import View
from graphlode.store.datasets.graph import Vertices
from graphlode.store.datasets.selection import GRAPH
from graphlode.store.queries.patterns import PatternQuery
from graphlode.store.results.runs import RunRecord
from graphlode.store.results.writer import MOST_LINKS, RunWriter
from graphlode.wording import counted

DEFAULT_INSTANCES = 5
_MOST_KEPT_WHILE_MINING = 20


Instance = tuple[list[int], dict[str, Any]]
"""The data node at each position of a pattern, and the properties to store with them."""
Options = TypeVar("Options", bound=PatternOptions)

# Peak bytes while a graph is read and indexed, from runs on social graphs and molecules.
_BYTES_AN_EDGE = 100
_BYTES_A_VERTEX = 300


class Sampler:
    """Decides how many instances each pattern gets, and finds them."""

    def __init__(self, options: PatternOptions, job: Job) -> None:
        self._job = job
        self.by_default = options.instances is None
        asked = DEFAULT_INSTANCES if options.instances is None else options.instances
        self.each = instance_count(asked) if options.save else 0
        """None for all."""
        self.to_keep = min(self.each or 0, _MOST_KEPT_WHILE_MINING)
        """How many of the witnesses that counting meets anyway are worth keeping."""

    def within_reach(
        self, ranked: Iterable[tuple[Found, MinedPattern]]
    ) -> dict[Found, MinedPattern]:
        """The patterns that may get instances; and one more, if any is left out."""
        chosen, links = {}, 0
        for found, mined in ranked if self.each != 0 else ():
            chosen[found] = mined
            if self.by_default and (links := links + len(mined.vertices) + 1) > MOST_LINKS:
                break
        return chosen

    def save(
        self,
        writer: RunWriter,
        patterns: dict[Found, MinedPattern],
        instances_of: Callable[[Found, int | None], Iterable[Instance]],
    ) -> None:
        """`instances_of` is told how many are wanted."""
        each, chosen = self.each, list(patterns)
        if self.by_default:
            links = [len(p.vertices) + 1 + len(writer.rules_of[p.id]) for p in patterns.values()]
            each = min(max(MOST_LINKS // max(sum(links), 1), 1), DEFAULT_INSTANCES)
            covered = sum(total <= MOST_LINKS for total in accumulate(links))
            chosen = chosen[:covered]
            if each < DEFAULT_INSTANCES:
                which = "pattern" if covered == len(links) else f"of the first {covered:,} patterns"
                self._job.note(
                    f"Stored {counted(each, 'instance')} for each {which}, to stay within "
                    f"{MOST_LINKS:,} links. Set the number with --instances."
                )
        instances = (
            (patterns[found].id, *instance)
            for found in chosen
            for instance in islice(instances_of(found, each), each)
        )
        writer.instances(instances, each and each * len(chosen))

    def embeddings(
        self, found: Found, view: View, limit: int | None, saw_all: bool
    ) -> Iterator[Embedding]:
        """The witnesses kept from counting, and only then a search for more.

        `saw_all`: whether the search met every embedding, so that a short sample is whole.
        """
        yield from found.samples
        if saw_all and 0 < len(found.samples) < self.to_keep:
            return
        kept = set(map(tuple, found.samples))
        try:
            self._job.stop.check()
            for part in view.matcher.embeddings(Listing(found.pattern, limit=limit)):
                for embedding in part.tolist():
                    self._job.stop.check()
                    if tuple(embedding) not in kept:
                        yield embedding
        except (Stopped, MemoryError):
            self._job.stop.request("memory limit")  # if there is no reason yet
            if self._job.complete:
                self._job.complete = False
                self._job.note(
                    f"Stopped by the {self._job.stop.reason} while looking for instances."
                )


class PatternSearch(Search[Options]):
    """A subclass opens `view` when it is made, and yields its patterns from `patterns`."""

    default_matcher: ClassVar[str]
    reads_every_property = False
    ranks_its_own = False
    """Whether `patterns` yields them in the order to show them."""
    view: View

    def __init__(self, job: Job, options: Options, record: RunRecord) -> None:
        super().__init__(job, options, record)
        self.in_memory = self.uses_memory(options)
        record.matcher = "memory" if self.in_memory else "cypher"
        record.options.update(directed=job.selection.directed, matcher=record.matcher)
        self._refuse_if_too_large()
        self.sampler = Sampler(options, job)
        self.mined: dict[Found, MinedPattern] = {}
        """The patterns that get instances."""

    @classmethod
    def uses_memory(cls, options: Options) -> bool:
        default = "memory" if options.cluster else cls.default_matcher
        return (options.matcher or default) == "memory"

    @abstractmethod
    def patterns(self) -> Iterator[Found]: ...

    def find(self) -> ResultsByTable:
        self.record.fingerprint = self.job.fingerprint(keys_used(self.record.options))
        ranked = self.ranked_patterns()
        self.record.patterns = len(ranked)
        return {PATTERNS: ranked}

    def ranked_patterns(self) -> Sequence[MinedPattern]:
        self.mined = self.present(self.job.collect(self.patterns()))
        return list(self.mined.values())

    def more_bytes(self) -> float:
        each = self.sampler.each
        links = [len(found.pattern.vertices) + 2 for found in self.mined]
        if self.sampler.by_default:
            return BYTES_A_LINK * min(DEFAULT_INSTANCES * sum(links), MOST_LINKS)
        if each is not None and each * sum(links) <= MOST_LINKS:
            return BYTES_A_LINK * each * sum(links)
        counts = [min(count, each or count) for count in self.estimated_instances()]
        if each is None:
            check_all_instances(sum(counts))
        return BYTES_A_LINK * float(np.dot(counts, links))

    def estimated_instances(self) -> list[float]:
        if self.job.dataset.kind != "sequences" and not self.job.stop.reason:
            with suppress(Stopped):
                return self.view.estimated_embeddings([found.pattern for found in self.mined])
        return [len(found.samples) for found in self.mined]  # no more will be looked for

    def save_more(self, writer: RunWriter) -> None:
        self.sampler.save(writer, self.mined, self.instances)

    def instances(self, found: Found, limit: int | None) -> Iterator[Instance]:
        saw_all = self.job.dataset.kind == "collection"
        for embedding in self.sampler.embeddings(found, self.view, limit, saw_all):
            yield self.view.vertices.node_ids.take(embedding).tolist(), {}

    def query(self) -> Callable[[Any], str]:
        """The maker of each pattern's `cypher`."""
        return PatternQuery(self.job.selection, self.view.vertices)

    def present(self, found: list[Found]) -> dict[Found, MinedPattern]:
        return _presented(found, self.source(), self.ranks_its_own)

    def source(self) -> Source:
        return Source(self.query(), self.graphs, self.record.molecules, self.record.stray_bonds)

    @property
    def bounds(self) -> Bounds:
        used = self.record.options
        return Bounds(used["min_support"], used["max_edges"], used["max_vertices"])

    def label_keys(self) -> list[str]:
        with self.reading():
            keys = checked_label_keys(self.job.reader, self.options.label)
            self.record.molecules = self.job.dataset.molecules and keys == ["label"]
            self.record.stray_bonds = self.record.molecules and self.job.reader.has_stray_bonds()
        self.record.options["label"] = keys
        return keys

    def read_vertices(self, label_keys: list[str], attributes: list[str]) -> Vertices:
        with self.reading():
            return self.job.reader.vertices(label_keys, attributes)

    def note_labels(self, vertices: Vertices) -> None:
        job, chosen = self.job, self.options.label is not None
        with self.reading():
            job.note(*label_notes(job.reader, vertices, chosen))

    def read_graphs(self, vertices: Vertices) -> Array:
        """Read the list of graphs or sequences, and give the number of each vertex's."""
        dataset = self.job.dataset
        with self.reading():
            self.graphs = self.job.reader.graphs()
        threshold = self.options.threshold(dataset.graphs, DEFAULT_SHARE_OF_GRAPHS)
        self.record.options.update(min_support=threshold, decide_only=False)
        number = {graph: index for index, graph in enumerate(self.graphs.ids)}
        try:
            return np.fromiter(map(number.__getitem__, vertices.attributes[GRAPH]), np.int32)
        except KeyError as stray:
            raise InputError(
                f"{dataset.name} was edited in Neo4j (a node's {dataset.selection.graph_key} is "
                f"{stray}). Load it again with --replace."
            ) from None

    def reading(self) -> AbstractContextManager[None]:
        """Reading the data set counts as mining only if the matching is done in Neo4j too."""
        return self.job.timed("load" if self.in_memory else "mine")

    def _refuse_if_too_large(self) -> None:
        dataset, stop = self.job.dataset, self.job.stop
        edges = dataset.edges if self.in_memory else 0
        needed = dataset.vertices * _BYTES_A_VERTEX + edges * _BYTES_AN_EDGE
        if stop.memory_left() < needed:
            other = ", or use --matcher cypher" if self.in_memory else ""
            raise InputError(
                f"Mining {dataset.name} needs a memory limit of about "
                f"{stop.limit_for(needed) / 1e6:,.0f} MB, and it is "
                f"{stop.memory_limit / 1e6:,.0f} MB. Raise {stop.limit_name}{other}."
            )


def _presented(found: list[Found], source: Source, in_order: bool) -> dict[Found, MinedPattern]:
    """Give the patterns their ids and their tree. Unless `in_order`, also rank them."""
    id_of = id_in_time if source.motifs == "in time" else pattern_id
    ids = {one: one.changes.id if one.changes else id_of(one.pattern) for one in found}

    @cache
    def nearest_parts(one: Found) -> frozenset[Found]:
        """Its parents, or in their place their ancestors, where a filter has dropped them."""
        return frozenset().union(*({p} if p in ids else nearest_parts(p) for p in one.parents))

    def present(one: Found) -> MinedPattern:
        parts = one.parents
        if not all(map(ids.__contains__, parts)):
            parts = list(nearest_parts(one))
        if len(parts) > 1:
            parts = sorted(parts, key=lambda p: (-len(p.pattern.edges), p.support, ids[p]))
        part_ids = tuple([ids[part] for part in parts])
        parent = part_ids[0] if parts else None
        return MinedPattern(
            ids[one],
            one.support,
            parent,
            one.pattern,
            part_ids,
            source,
            one.graphs,
            one.jump,
            one.added,
            one.changes,
            one.chance,
        )

    if not in_order:
        found = varied_first(
            sorted(found, key=ids.__getitem__),
            merit=lambda one: one.support * len(one.pattern.edges),
            traits=lambda one: edge_traits(one.pattern, one.pattern.edges),
        )
    return {one: present(one) for one in found}
