"""Counting support in compiled kernels, one batch of candidates to a thread."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import partial

import numpy as np

from graphlode.matching.compiling import announcing
from graphlode.matching.memory import arrays, kernels
from graphlode.matching.memory.arrays import Array, Batch, Columns, Search
from graphlode.matching.memory.links import Links
from graphlode.matching.protocol import Candidate, Count, Goal, Listing, Neighbours
from graphlode.matching.workers import in_parallel
from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.progress import Progress
from graphlode.stopping import Stop
from graphlode.store.edges import Edges
from graphlode.store.vertices import Vertices

_MOST_CANDIDATES = 64
_BATCHES_A_WORKER = 12
_EMBEDDINGS_AT_ONCE = 1 << 18


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by matching in a graph of one edge."""
    vertices = Vertices(np.arange(2), {None: range(2)}, (), {}, {})
    matcher = MemoryMatcher(vertices, {None: np.array([[0], [1]], np.int32)}, False, 1, Stop())
    pattern = Pattern((None, None), (Edge(0, 1),))
    with announcing(progress):
        list(matcher.count([Candidate(pattern, (0, 0), [3, 3], 2)], Goal(1)))
        list(matcher.embeddings(Listing(pattern, limit=1)))


class MemoryMatcher:
    def __init__(
        self, vertices: Vertices, edges: Edges, directed: bool, workers: int, stop: Stop
    ) -> None:
        self.directed = directed
        self.spans = vertices.spans
        self.edge_labels = set(edges)
        self._links = Links(vertices, edges, directed)
        self._workers = workers
        self._stop = stop
        self._halt = np.zeros(1, np.int64)

    def neighbours(self, labels: Sequence[Label], tie: str | None) -> list[Neighbours]:
        found: list[Neighbours] = []
        for label in labels:
            self._stop.check()
            found += self._links.neighbours(label, tie)
        return found

    def count(self, candidates: Sequence[Candidate], goal: Goal) -> Generator[Count, None, None]:
        size = len(candidates) // (_BATCHES_A_WORKER * self._workers)
        size = min(max(size, 1), _MOST_CANDIDATES)
        # All links first, as the graph's arrays are copied whenever they gain one.
        arcs = [self._arcs(candidate.pattern) for candidate in candidates]
        graph = self._links.graph()

        def batches() -> Iterator[tuple[Sequence[Candidate], Batch]]:
            for start in range(0, len(candidates), size):
                share = slice(start, start + size)
                yield candidates[share], self._batch(candidates[share], arcs[share], goal.samples)

        def settle(task: tuple[Sequence[Candidate], Batch]) -> tuple[Sequence[Candidate], Batch]:
            batch = task[1]
            kernels.count_batch(
                graph, batch, *self._room(batch), goal.threshold, goal.exact_domains
            )
            return task

        self._halt[0] = 0
        with closing(
            in_parallel(settle, batches(), self._workers, self._stop, self._abort)
        ) as done:
            for share, batch in done:
                yield from self._counts(share, batch, goal)

    def embeddings(self, listing: Listing) -> Generator[Array, None, None]:
        size = len(listing.pattern.vertices)
        candidate = Candidate(listing.pattern, tuple(range(size)), listing.domains(self.spans), 0)
        batch = self._batch([candidate], [self._arcs(listing.pattern)], 0)
        columns, search = self._room(batch)
        search.urgent[list(listing.positions)] = 1
        graph, root, next_root = self._links.graph(), listing.positions[0], np.zeros(1, np.int64)
        fill = partial(kernels.list_embeddings, graph, batch, columns, search, root, next_root)
        self._halt[0] = 0
        count = rows = min(listing.limit or _EMBEDDINGS_AT_ONCE, _EMBEDDINGS_AT_ONCE)
        while count == rows:
            found = np.empty((rows, size), np.int64)
            [count] = in_parallel(fill, [found], 1, self._stop, self._abort)
            yield found[:count]

    def _abort(self) -> None:
        self._halt[0] = 1

    def _arcs(self, pattern: Pattern) -> list[int]:
        links, labels, inward = self._links, pattern.vertices, not self.directed
        arcs: list[int] = []
        for source, target, label, tie in pattern.edges:
            one, other = labels[source], labels[target]
            arcs += (source, target, links[one, other, label, True, tie])
            arcs += (target, source, links[other, one, label, inward, tie])
        return arcs

    def _batch(self, share: Sequence[Candidate], arcs: list[list[int]], samples: int) -> Batch:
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
            samples=np.zeros((len(share), samples, max(sizes)), np.int32),
            sample_counts=np.zeros(len(share), np.int64),
        )

    def _room(self, batch: Batch) -> tuple[Columns, Search]:
        positions = batch.samples.shape[2]
        columns = arrays.new_columns(positions, len(self.spans[None]))
        return columns, arrays.new_search(positions, len(batch.arcs), self._halt)

    def _counts(self, share: Sequence[Candidate], batch: Batch, goal: Goal) -> Iterator[Count]:
        bits = batch.domains.tobytes()
        starts = [*batch.vertices[:, arrays.FIRST_BYTE].tolist(), len(bits)]
        for index, (candidate, support, first, kept) in enumerate(
            zip(
                share,
                batch.supports.tolist(),
                batch.vertex_starts.tolist(),
                batch.sample_counts.tolist(),
                strict=False,
            )
        ):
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
            samples = batch.samples[index, :kept, : len(domains)].tolist()
            yield Count(candidate, support, domains, samples)
