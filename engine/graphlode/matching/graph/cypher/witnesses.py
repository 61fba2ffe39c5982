"""Confirming images without a query, from the witnesses that Neo4j has given for other patterns.

This rules nothing out, which only Neo4j does. So a gap in what is kept only costs time.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing

import numpy as np

from graphlode.arrays import Array, distinct
from graphlode.matching.graph.cypher.support import SupportCounter
from graphlode.matching.graph.protocol import Candidate, EdgeKind, Goal, GraphMatcher
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.store.datasets.graph import Edges

_MOST_NUMBERS_KEPT = 8_000_000
# From this many roots on, a run gains more from kernels than loading them costs. Looking after a
# candidate costs about as much as asking about _ROOTS_A_CANDIDATE.
_MANY_ROOTS, _ROOTS_A_CANDIDATE = 60_000, 50
# A witness from Neo4j costs about as much as indexing this many arcs.
_ARCS_A_WITNESS = 100

_ArcLabel = tuple[str | None, str | None, bool]
"""An edge's label and tie, and whether it is taken from its source."""


class WitnessCache:
    """In a small run, a witness of a pattern without one leaf is extended by an edge that was seen.

    In a large run, `searcher` looks for embeddings among all the edges that were seen.
    """

    def __init__(
        self,
        spans: Mapping[Label, range],
        edge_labels: Collection[str | None],
        directed: bool,
        new_searcher: Callable[[Edges], GraphMatcher],
    ) -> None:
        self._spans = spans
        self._size = len(spans[None])
        self._edge_labels = edge_labels
        self._directed = directed
        self._new_searcher = new_searcher
        self.searcher: GraphMatcher | None = None
        self._kinds: dict[EdgeKind, None] = {}
        self._by_pattern: dict[Pattern, Array] = {}
        self._arcs: dict[_ArcLabel, Array] = {}
        """Ascending numbers, each a tail times `_size` plus a head."""
        self._new_arcs: dict[_ArcLabel, list[Array]] = defaultdict(list)
        self._space_left = _MOST_NUMBERS_KEPT
        self._roots = self._witnesses = self._witnesses_indexed = 0

    def expect_edge_kinds(self, kinds: Iterable[EdgeKind]) -> None:
        self._kinds |= dict.fromkeys(kinds)
        if self.searcher:
            self.searcher.expect_edge_kinds(self._kinds)

    def start_level(self, candidates: Sequence[Candidate], goal: Goal) -> None:
        """Drop the witnesses that are too small for these, and start the searcher if it is due."""
        for one in candidates:
            sizes = map(int.bit_count, one.domains)
            roots = sum(sizes) if goal.exact_domains else min(one.ceiling, *sizes)
            self._roots += _ROOTS_A_CANDIDATE + roots
        edges = min((len(one.pattern.edges) for one in candidates), default=0)
        self._by_pattern = {p: w for p, w in self._by_pattern.items() if len(p.edges) >= edges - 1}
        if not self.searcher:
            self._index_new_arcs()

    def confirm(self, counters: Sequence[SupportCounter], samples: int) -> None:
        unindexed = self._witnesses - self._witnesses_indexed
        if unindexed * _ARCS_A_WITNESS > self._size + sum(map(len, self._arcs.values())):
            self._index_new_arcs()
        if not self.searcher:
            for counter in counters:
                for found in self._derived(counter.candidate.pattern):
                    counter.confirm(found)
            return
        counter_of = {id(counter.candidate): counter for counter in counters}
        candidates = [counter.candidate for counter in counters]
        with closing(self.searcher.count(candidates, Goal(1, samples, exact_domains=True))) as seen:
            for count in seen:
                counter_of[id(count.candidate)].start_from(count)

    def keep(self, counter: SupportCounter, will_grow: bool) -> None:
        pattern = counter.candidate.pattern
        if counter.answers:
            self._keep_arcs(pattern, np.vstack(counter.answers))
        if will_grow and not self.searcher and (found := counter.witnesses).size < self._space_left:
            self._space_left -= found.size
            self._by_pattern[pattern] = found.astype(np.int32)

    def _keep_arcs(self, pattern: Pattern, witnesses: Array) -> None:
        if (size := 2 * len(pattern.edges) * len(witnesses)) <= self._space_left:
            self._space_left -= size
            self._witnesses += len(witnesses)
            for edge in pattern.edges:
                for tail, head in edge[:2], edge[1::-1]:
                    arcs = witnesses[:, tail] * self._size + witnesses[:, head]
                    self._new_arcs[self._label_of(edge, tail)].append(arcs)

    def _index_new_arcs(self) -> None:
        for label, parts in self._new_arcs.items():
            self._arcs[label] = distinct(np.concatenate([*parts, self._arcs.get(label, parts[0])]))
        self._new_arcs.clear()
        self._witnesses_indexed = self._witnesses
        if self._roots >= _MANY_ROOTS:
            self._by_pattern.clear()
            self.searcher = self._new_searcher(dict(map(self._seen_edges, self._edge_labels)))
            self.searcher.expect_edge_kinds(self._kinds)
        kept = *self._by_pattern.values(), *self._arcs.values()
        self._space_left = _MOST_NUMBERS_KEPT - sum(table.size for table in kept)

    def _seen_edges(self, label: str | None) -> tuple[str | None, Array]:
        own = [arcs for (its, _, outgoing), arcs in self._arcs.items() if its == label and outgoing]
        arcs = np.concatenate([np.zeros(0, np.int64), *own])
        return label, np.array(divmod(arcs, self._size), np.int32)

    def _derived(self, pattern: Pattern) -> Iterator[Array]:
        degrees = Counter(end for edge in pattern.edges for end in edge[:2])
        for edge in pattern.edges if len(pattern.edges) > 1 else ():
            stem, leaf = sorted(edge[:2], key=degrees.__getitem__, reverse=True)
            if degrees[leaf] > 1:
                continue
            rest, positions = pattern.part([other for other in pattern.edges if other != edge])
            form = canonical(rest)
            known = self._by_pattern.get(form.pattern)
            arcs = self._arcs.get(self._label_of(edge, stem))
            if known is not None and arcs is not None:
                rows = np.full((len(known), len(pattern.vertices)), -1, np.int64)
                rows[:, positions] = known[:, form.position]
                yield self._with_leaf(rows, stem, leaf, arcs, self._spans[pattern.vertices[leaf]])

    def _with_leaf(self, rows: Array, stem: int, leaf: int, arcs: Array, span: range) -> Array:
        base = rows[:, stem] * self._size
        first = arcs.searchsorted(base + span.start)
        partners = arcs.searchsorted(base + span.stop) - first
        # Try as many partners as the pattern has vertices, so that one must be unused. Each row
        # starts at another partner, which confirms more images.
        row = np.arange(len(rows)).repeat(np.minimum(partners, rows.shape[1]))
        heads = arcs[first[row] + np.arange(len(row)) % partners[row]] - base[row]
        unused = (rows[row] != heads[:, None]).all(axis=1)
        found: Array = rows[row[unused]]
        found[:, leaf] = heads[unused]
        return found

    def _label_of(self, edge: Edge, tail: int) -> _ArcLabel:
        return edge.label, edge.tie, not self._directed or tail == edge.source
