"""Counting support in compiled kernels, one batch of candidates to a thread."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.compiling import announcing
from graphlode.matching.graph.memory import backtracking, kernels
from graphlode.matching.graph.memory.adjacency import Links
from graphlode.matching.graph.memory.backtracking import Columns, Graph, Search
from graphlode.matching.graph.memory.canonical import Forms
from graphlode.matching.graph.memory.kernels import Batch
from graphlode.matching.graph.protocol import Candidate, Count, EdgeKind, Goal, Listing, Neighbours
from graphlode.matching.pools import Halt, LocalPool, Pool, cores, in_parallel
from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.progress import Progress
from graphlode.stopping import Stop
from graphlode.store.datasets.edges import Edges
from graphlode.store.datasets.vertices import Vertices

_MOST_CANDIDATES = 256
_MEMBERS_A_BATCH = 200_000
_EMBEDDINGS_AT_ONCE = 1 << 18
# Past about so many vertices, a search mostly waits for memory.
_MOST_VERTICES_CACHED = 200_000
_SEARCHES_REHEARSED = 64


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by matching in a graph of one edge."""
    if kernels.list_embeddings.signatures:  # type: ignore[attr-defined]
        return
    vertices = Vertices(np.arange(2), {None: range(2)}, (), {}, {})
    edges: Edges = {None: np.array([[0], [1]], np.int32)}
    pattern, link = Pattern((None, None), (Edge(0, 1),)), EdgeKind(None, None, None, True, None)
    with announcing(progress):
        matcher = MemoryMatcher(vertices, edges, False, LocalPool(1), Stop())
        matcher.neighbours([None], None)
        matcher.expect_edge_kinds([link])
        list(matcher.forms([(pattern, 0, 2, link)]))
        list(matcher.count([Candidate(pattern, (0, 0), [3, 3], 2)], Goal(1)))
        list(matcher.embeddings(Listing(pattern, limit=1)))


def _count_batch(graph: Graph, halt: Halt, batch: Batch) -> Batch:
    kernels.count_batch(graph, batch, *_room(batch, halt))
    return batch


def _room(batch: Batch, halt: Halt) -> tuple[Columns, Search]:
    positions, vertices = batch.samples.shape[2], batch.data_vertices
    columns = backtracking.new_columns(positions, vertices)
    guesses = _SEARCHES_REHEARSED if vertices > _MOST_VERTICES_CACHED else 0
    return columns, backtracking.new_search(positions, len(batch.arcs), guesses, halt)


def _shares(candidates: Iterable[Candidate], workers: int) -> Iterator[list[Candidate]]:
    """Enough at a time to be worth handing over, but never a large part of all so far."""
    share: list[Candidate] = []
    members = 0
    for taken, candidate in enumerate(candidates):
        share.append(candidate)
        members += candidate.domains[0].bit_count() * len(candidate.domains)
        if members > _MEMBERS_A_BATCH or len(share) > min(taken // (2 * workers), _MOST_CANDIDATES):
            yield share
            share, members = [], 0
    if share:
        yield share


class MemoryMatcher:
    def __init__(
        self, vertices: Vertices, edges: Edges, directed: bool, pool: Pool, stop: Stop
    ) -> None:
        self.directed = directed
        self.spans = vertices.spans
        self.edge_labels = set(edges)
        self._links = Links(vertices, edges, directed, min(pool.workers, cores()))
        self.forms = Forms(self.spans, edges, vertices.attributes, directed).find
        self._pool = pool
        self._stop = stop

    def expect_size(self, edges: int | None) -> None:
        """The kernels take any size."""

    def neighbours(self, labels: Sequence[Label], tie: str | None) -> list[Neighbours]:
        self._stop.check()
        return self._links.neighbours(labels, tie)

    def expect_edge_kinds(self, links: Iterable[EdgeKind]) -> None:
        for link in links:
            _ = self._links[link]

    def count(self, candidates: Iterable[Candidate], goal: Goal) -> Generator[Count, None, None]:
        pool, graph = self._pool, self._links.graph()
        count_batch = pool.bind(_count_batch, graph)

        def batches() -> Iterator[tuple[Sequence[Candidate], Batch]]:
            for share in _shares(candidates, pool.workers):
                batch = self._batch(share, goal)
                assert self._links.graph() is graph, "a link was not expected"
                yield share, batch

        def settle(task: tuple[Sequence[Candidate], Batch]) -> tuple[Sequence[Candidate], Batch]:
            return task[0], count_batch(task[1])

        with closing(in_parallel(settle, batches(), pool.workers, self._stop, pool.halt)) as done:
            for share, batch in done:
                yield from self._counts(share, batch, goal)

    def embeddings(self, listing: Listing) -> Generator[Array, None, None]:
        size = len(listing.pattern.vertices)
        candidate = Candidate(listing.pattern, tuple(range(size)), listing.domains(self.spans), 0)
        batch = self._batch([candidate], Goal(1))
        halt = np.zeros(1, np.int64)
        columns, search = _room(batch, halt)
        search.urgent[list(listing.positions)] = 1
        graph, root, next_root = self._links.graph(), listing.positions[0], np.zeros(1, np.int64)
        fill = partial(kernels.list_embeddings, graph, batch, columns, search, root, next_root)
        count = rows = min(listing.limit or _EMBEDDINGS_AT_ONCE, _EMBEDDINGS_AT_ONCE)
        while count == rows:
            found = np.empty((rows, size), np.int64)
            [count] = in_parallel(fill, [found], 1, self._stop, partial(halt.fill, 1))
            yield found[:count]

    def _arcs(self, pattern: Pattern) -> list[int]:
        links, labels, inward = self._links, pattern.vertices, not self.directed
        arcs: list[int] = []
        for source, target, label, tie in pattern.edges:
            one, other = labels[source], labels[target]
            arcs += (source, target, links[one, other, label, True, tie])
            arcs += (target, source, links[other, one, label, inward, tie])
        return arcs

    def _batch(self, share: Sequence[Candidate], goal: Goal) -> Batch:
        arcs = [self._arcs(candidate.pattern) for candidate in share]
        vertices: list[int] = []
        domains = bytearray()
        for candidate in share:
            for position, orbit in enumerate(candidate.orbits):
                span = self.spans[candidate.pattern.vertices[position]]
                vertices += (orbit, span.start, len(span), len(domains))
                if orbit == position:
                    domains += candidate.domains[orbit].to_bytes((len(span) + 7) // 8, "little")
        sizes = [len(candidate.orbits) for candidate in share]
        return Batch(
            vertices=np.array(vertices, np.int64).reshape(-1, 4),
            vertex_starts=np.cumsum([0, *sizes], dtype=np.int64),
            arcs=np.array([number for own in arcs for number in own], np.int64).reshape(-1, 3),
            arc_starts=np.cumsum([0, *map(len, arcs)], dtype=np.int64) // 3,
            ceilings=np.array([candidate.ceiling for candidate in share], np.int64),
            domains=np.frombuffer(domains, np.uint8),
            supports=np.zeros(len(share), np.int64),
            samples=np.zeros((len(share), goal.samples, max(sizes)), np.int32),
            sample_counts=np.zeros(len(share), np.int64),
            data_vertices=len(self.spans[None]),
            threshold=goal.threshold,
            exact_domains=goal.exact_domains,
        )

    def _counts(self, share: Sequence[Candidate], batch: Batch, goal: Goal) -> Iterator[Count]:
        bits = batch.domains.tobytes()
        starts = [*batch.vertices[:, backtracking.FIRST_BYTE].tolist(), len(bits)]
        firsts, kept = batch.vertex_starts.tolist(), batch.sample_counts.tolist()
        for index, support in enumerate(batch.supports.tolist()):
            candidate, first = share[index], firsts[index]
            if not support:
                yield Count(candidate, 0)
                continue
            domains = candidate.domains
            if goal.will_grow or goal.exact_domains:
                domains = [
                    int.from_bytes(
                        bits[starts[first + orbit] : starts[first + orbit + 1]], "little"
                    )
                    for orbit in candidate.orbits
                ]
            samples = batch.samples[index, : kept[index], : len(domains)].tolist()
            yield Count(candidate, support, domains, samples)
