"""Counting support in memory: narrow a candidate's domains, then find a witness for each image."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.limits.stop import Stop
from graphlode.matching.graph.memory import kernels
from graphlode.matching.graph.memory.adjacency import AdjacencyIndex
from graphlode.matching.graph.memory.canonical import CanonicalForms
from graphlode.matching.graph.memory.structures import (
    FIRST_BYTE,
    HEAD,
    ORBIT,
    POSSIBLE,
    RULED_OUT,
    Adjacency,
    DepthFirst,
    Domains,
    PatternArrays,
    new_domains,
    new_search,
)
from graphlode.matching.graph.protocol import (
    Candidate,
    EdgeEnds,
    EdgeKind,
    Goal,
    Listing,
    SupportCount,
)
from graphlode.matching.jit import announcing, kernel
from graphlode.matching.pools import Halt, LocalPool, Pool, cores, in_parallel
from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.progress import Progress
from graphlode.store.datasets.graph import Edges, Vertices

_ALL = 1 << 62
_MOST_CANDIDATES = 256
_MEMBERS_A_BATCH = 200_000
_EMBEDDINGS_AT_ONCE = 1 << 18
# Past about this many vertices, a search mostly waits for memory, and prefetching pays.
_MOST_VERTICES_CACHED = 200_000
_SEARCHES_PREFETCHED = 64
# A leaf's stem is its one neighbour. Reading the neighbours of a stem's image pays while it
# confirms one image of the leaf in every _READS_A_SEARCH reads, after the _FIRST_READS.
_READS_A_SEARCH, _FIRST_READS = 40, 2_000


class CandidateBatch(NamedTuple):
    """Candidates as flat arrays, one after another, with space for the answers."""

    vertices: Array
    vertex_starts: Array
    arcs: Array
    arc_starts: Array
    ceilings: Array
    domains: Array
    """Bit sets, at each orbit's FIRST_BYTE. They are narrowed in place."""
    supports: Array
    samples: Array
    sample_counts: Array
    data_vertices: int
    threshold: int
    exact_domains: bool


@kernel
def count_batch(
    graph: Adjacency, batch: CandidateBatch, domains: Domains, search: DepthFirst
) -> None:
    for index in range(len(batch.ceilings)):
        pattern = _pattern(batch, index)
        kernels.read_domains(pattern, batch.domains, domains)
        if kernels.narrow(graph, pattern, domains, batch.threshold, search.halt):
            batch.supports[index] = _support(graph, batch, index, domains, search)
        if search.halt[0]:
            return
        kernels.write_domains(pattern, batch.domains, domains)


@kernel
def list_embeddings(
    graph: Adjacency,
    batch: CandidateBatch,
    domains: Domains,
    search: DepthFirst,
    root: int,
    next_root: Array,
    found: Array,
) -> int:
    """Fill `found` with the next embeddings of the batch's one pattern, and say how many.

    There is one for each mapping of the urgent positions, of which `root` is one.
    `next_root[0]` is 0 at the first call, and keeps the place for the next.
    """
    pattern = _pattern(batch, 0)
    last = -1
    for urgent in search.urgent:
        last += urgent
    midway = next_root[0] > 0
    if not midway:
        kernels.read_domains(pattern, batch.domains, domains)
        if not kernels.narrow(graph, pattern, domains, 1, search.halt):
            return 0
        kernels.plan(pattern, domains, search, root)
    count = 0
    while count < len(found) and not search.halt[0]:
        if midway:
            search.conflicts[last] = kernels.steps_before(last)  # so that no step is jumped over
            midway = kernels.extend(graph, pattern, domains, search, last)
        elif next_root[0] < domains.sizes[root]:
            midway = kernels.witness(
                graph, pattern, domains, search, domains.members[root, next_root[0]]
            )
            next_root[0] += 1
        else:
            break
        if midway:
            kernels.copy_images(search, found[count], len(pattern.vertices))
            count += 1
    return count


@kernel
def _pattern(batch: CandidateBatch, index: int) -> PatternArrays:
    return PatternArrays(
        batch.vertices[batch.vertex_starts[index] : batch.vertex_starts[index + 1]],
        batch.arcs[batch.arc_starts[index] : batch.arc_starts[index + 1]],
    )


@kernel
def _support(
    graph: Adjacency, batch: CandidateBatch, index: int, domains: Domains, search: DepthFirst
) -> int:
    """Check the smallest domain in full; the others need only be shown to be no smaller."""
    pattern = _pattern(batch, index)
    bound, exact, leaves_wait = batch.ceilings[index], batch.exact_domains, False
    while True:
        root, least = -1, (True, 0)
        for orbit in range(len(pattern.vertices)):
            if pattern.vertices[orbit, ORBIT] == orbit:
                bound = min(bound, domains.sizes[orbit])
        for orbit in range(len(pattern.vertices)):
            size = domains.sizes[orbit]
            is_open = domains.confirmed[orbit] < (size if exact else min(size, bound))
            # A stem's witnesses confirm its leaves. But the smallest domain refutes the soonest.
            turn = leaves_wait and kernels.is_leaf(pattern, orbit), size
            if is_open and (root < 0 or turn < least):
                root, least = orbit, turn
        if bound < batch.threshold or search.halt[0]:
            return 0
        if root < 0:
            return int(bound)
        _check_members(graph, batch, index, domains, search, root, _ALL if exact else bound)
        leaves_wait = True


@kernel
def _check_members(
    graph: Adjacency,
    batch: CandidateBatch,
    index: int,
    domains: Domains,
    search: DepthFirst,
    root: int,
    enough: int,
) -> None:
    """Confirm or rule out a domain's members, until enough are confirmed or too few are left."""
    pattern = _pattern(batch, index)
    kernels.plan(pattern, domains, search, root)
    left, kept = domains.sizes[root], 0
    members, ahead = domains.members[root, :left], search.guesses.shape[1]
    leaves, reads_left = kernels.arcs_to_leaves(pattern, root), _FIRST_READS
    for turn, member in enumerate(members):
        undecided = domains.confirmed[root] < enough and left >= batch.threshold
        if undecided and ahead and turn % ahead == 0:
            kernels.prefetch(graph, pattern, domains, search, members[turn : turn + ahead])
        if undecided and domains.state[root, member] == POSSIBLE:
            if not kernels.witness(graph, pattern, domains, search, member):
                domains.state[root, member] = RULED_OUT
                left -= 1
                continue
            kernels.confirm(pattern, domains, search)
            arc = 0
            while leaves >> arc and reads_left > 0:
                leaf = pattern.vertices[pattern.arcs[arc, HEAD], ORBIT]
                if leaves >> arc & 1 and domains.confirmed[leaf] < min(enough, domains.sizes[leaf]):
                    read, new = kernels.confirm_other_leaves(graph, pattern, domains, search, arc)
                    reads_left += new * _READS_A_SEARCH - read
                arc += 1
            if batch.sample_counts[index] < batch.samples.shape[1]:
                row = batch.samples[index, batch.sample_counts[index]]
                kernels.copy_images(search, row, len(pattern.vertices))
                batch.sample_counts[index] += 1
        domains.members[root, kept] = member
        kept += 1
    domains.sizes[root] = kept


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by matching in a graph of one edge."""
    if getattr(list_embeddings, "signatures", None):  # with the JIT off, it is a plain function
        return
    vertices = Vertices(np.arange(2), {None: range(2)}, (), {}, {})
    edges: Edges = {None: np.array([[0], [1]], np.int32)}
    pattern, kind = Pattern((None, None), (Edge(0, 1),)), EdgeKind(None, None, None, True, None)
    with announcing(progress):
        matcher = MemoryMatcher(vertices, edges, False, LocalPool(1), Stop())
        matcher.neighbours([None], None)
        matcher.expect_edge_kinds([kind])
        list(matcher.canonical_forms([(pattern, 0, 2, kind)]))
        list(matcher.count([Candidate(pattern, (0, 0), [3, 3], 2)], Goal(1)))
        list(matcher.embeddings(Listing(pattern, limit=1)))


_PackedGroup = tuple[Sequence[Candidate], CandidateBatch]


def _run_batch(graph: Adjacency, halt: Halt, batch: CandidateBatch) -> CandidateBatch:
    count_batch(graph, batch, *_scratch(batch, halt))
    return batch


def _scratch(batch: CandidateBatch, halt: Halt) -> tuple[Domains, DepthFirst]:
    positions, vertices = batch.samples.shape[2], batch.data_vertices
    domains = new_domains(positions, vertices)
    guesses = _SEARCHES_PREFETCHED if vertices > _MOST_VERTICES_CACHED else 0
    return domains, new_search(positions, len(batch.arcs), vertices, guesses, halt)


def _groups(candidates: Iterable[Candidate], workers: int) -> Iterator[list[Candidate]]:
    """Groups big enough to be worth a task, but small at first, so that all workers get some."""
    group: list[Candidate] = []
    members = 0
    for taken, candidate in enumerate(candidates):
        group.append(candidate)
        members += candidate.domains[0].bit_count() * len(candidate.domains)
        if members > _MEMBERS_A_BATCH or len(group) > min(taken // (2 * workers), _MOST_CANDIDATES):
            yield group
            group, members = [], 0
    if group:
        yield group


class MemoryMatcher:
    def __init__(
        self, vertices: Vertices, edges: Edges, directed: bool, pool: Pool, stop: Stop
    ) -> None:
        self.directed = directed
        self.spans = vertices.spans
        self.edge_labels = set(edges)
        self._index = AdjacencyIndex(vertices, edges, directed, min(pool.workers, cores()))
        self.canonical_forms = CanonicalForms(self.spans, edges, vertices.attributes, directed).find
        self._pool = pool
        self._stop = stop

    def expect_size(self, edges: int | None) -> None:
        """The kernels take any size."""

    def neighbours(self, labels: Sequence[Label], tie: str | None) -> list[EdgeEnds]:
        self._stop.check()
        return self._index.neighbours(labels, tie)

    def expect_edge_kinds(self, kinds: Iterable[EdgeKind]) -> None:
        for kind in kinds:
            _ = self._index[kind]

    def count(
        self, candidates: Iterable[Candidate], goal: Goal
    ) -> Generator[SupportCount, None, None]:
        pool, graph = self._pool, self._index.graph()
        run = pool.bind(_run_batch, graph)

        def batches() -> Iterator[_PackedGroup]:
            for group in _groups(candidates, pool.workers):
                batch = self._batch(group, goal)
                assert self._index.graph() is graph, "an edge kind was not expected"
                yield group, batch

        def count_group(task: _PackedGroup) -> _PackedGroup:
            return task[0], run(task[1])

        done = in_parallel(count_group, batches(), pool.workers, self._stop, pool.halt)
        with closing(done):
            for group, batch in done:
                yield from self._counts(group, batch, goal)

    def embeddings(self, listing: Listing) -> Generator[Array, None, None]:
        size = len(listing.pattern.vertices)
        candidate = Candidate(listing.pattern, tuple(range(size)), listing.domains(self.spans), 0)
        batch = self._batch([candidate], Goal(1))
        halt = np.zeros(1, np.int64)
        domains, search = _scratch(batch, halt)
        search.urgent[list(listing.positions)] = 1
        graph, root, next_root = self._index.graph(), listing.positions[0], np.zeros(1, np.int64)
        fill = partial(list_embeddings, graph, batch, domains, search, root, next_root)
        count = rows = min(listing.limit or _EMBEDDINGS_AT_ONCE, _EMBEDDINGS_AT_ONCE)
        while count == rows:
            found = np.empty((rows, size), np.int64)
            [count] = in_parallel(fill, [found], 1, self._stop, partial(halt.fill, 1))
            yield found[:count]

    def _arcs(self, pattern: Pattern) -> list[int]:
        kinds, labels, inward = self._index, pattern.vertices, not self.directed
        arcs: list[int] = []
        for source, target, label, tie in pattern.edges:
            one, other = labels[source], labels[target]
            arcs += (source, target, kinds[one, other, label, True, tie])
            arcs += (target, source, kinds[other, one, label, inward, tie])
        return arcs

    def _batch(self, group: Sequence[Candidate], goal: Goal) -> CandidateBatch:
        arcs = [self._arcs(candidate.pattern) for candidate in group]
        vertices: list[int] = []
        domains = bytearray()
        for candidate in group:
            for position, orbit in enumerate(candidate.orbits):
                span = self.spans[candidate.pattern.vertices[position]]
                vertices += (orbit, span.start, len(span), len(domains))
                if orbit == position:
                    domains += candidate.domains[orbit].to_bytes((len(span) + 7) // 8, "little")
        sizes = [len(candidate.orbits) for candidate in group]
        return CandidateBatch(
            vertices=np.array(vertices, np.int64).reshape(-1, 4),
            vertex_starts=np.cumsum([0, *sizes], dtype=np.int64),
            arcs=np.array([n for numbers in arcs for n in numbers], np.int64).reshape(-1, 3),
            arc_starts=np.cumsum([0, *map(len, arcs)], dtype=np.int64) // 3,
            ceilings=np.array([candidate.ceiling for candidate in group], np.int64),
            domains=np.frombuffer(domains, np.uint8),
            supports=np.zeros(len(group), np.int64),
            samples=np.zeros((len(group), goal.samples, max(sizes)), np.int32),
            sample_counts=np.zeros(len(group), np.int64),
            data_vertices=len(self.spans[None]),
            threshold=goal.threshold,
            exact_domains=goal.exact_domains,
        )

    def _counts(
        self, group: Sequence[Candidate], batch: CandidateBatch, goal: Goal
    ) -> Iterator[SupportCount]:
        bits = batch.domains.tobytes()
        starts = [*batch.vertices[:, FIRST_BYTE].tolist(), len(bits)]
        firsts, kept = batch.vertex_starts.tolist(), batch.sample_counts.tolist()
        for index, support in enumerate(batch.supports.tolist()):
            candidate, first = group[index], firsts[index]
            if not (support or goal.may_retry):
                yield SupportCount(candidate, 0)
                continue
            domains = candidate.domains
            if goal.will_grow or goal.exact_domains:
                rows = [first + orbit for orbit in candidate.orbits]
                domains = [int.from_bytes(bits[starts[r] : starts[r + 1]], "little") for r in rows]
            samples = batch.samples[index, : kept[index], : len(domains)].tolist()
            yield SupportCount(candidate, support, domains, samples)
