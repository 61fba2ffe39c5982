"""Counting the pairs that match two positions of a pattern, by the types of their ends.

They are counted by the *sorts* of their ends, where a sort is a label and a type. So one walk along
the paths between any two vertices also answers for the paths whose ends have labels.
"""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array, grouped
from graphlode.matching.graph.node_types import ByType
from graphlode.matching.paths import walks_from
from graphlode.matching.pools import in_parallel
from graphlode.mining.association.sparse_graph import AnchoredPattern, SparseGraph
from graphlode.mining.association.two_hop_kernel import (
    SEVERAL,
    Lists,
    Tally,
    count_walks,
    load_kernels,
)
from graphlode.patterns.pattern import Label

_MOST_SORTS = 200  # with more, a sort is only a type
# Paths share a walk if they would cover so much of it between them.
_SHARE_WORTH_ONE_WALK = 0.5


class PairCounts(NamedTuple):
    pairs: ByType
    known: dict[str, ByType]
    """For each attribute: the pairs that have a value at both ends."""
    agreeing: dict[str, ByType]
    """Those that share a value."""
    joined: Array
    """If they were wanted: the pairs that an edge joins, in a row of sources and one of targets."""


class _Counted(NamedTuple):
    """What a walk has found."""

    sorts: Array
    """A row of the sources' sorts, and one of the targets'."""
    counts: Array
    """For each of those columns, as in `Tally.counts`."""
    joined: Array


def count_pairs(
    graph: SparseGraph, patterns: Sequence[AnchoredPattern], wants_joined: Container[int] = ()
) -> Iterator[tuple[int, PairCounts]]:
    """The index of each pattern with its counts, in any order. `wants_joined` holds indexes too."""
    load_kernels(graph.job.progress)
    counter, known, job = _Counter(graph), graph.counted_paths, graph.job

    def count(walk: _Walk) -> list[tuple[int, PairCounts]]:
        path, joined = walk.pattern.short_path, any(at in wants_joined for at in walk.is_reversed)
        is_known = path in known and not joined
        counted = known[path] if is_known else counter.count(walk.pattern, joined)
        plain = counted._replace(joined=np.zeros((2, 0), np.int64))
        if path:
            known[path] = plain
        return [
            (at, counter.answer(counted if at in wants_joined else plain, patterns[at], backward))
            for at, backward in walk.is_reversed.items()
        ]

    walks = _shared_walks(graph, patterns, counter.tells_labels_apart)
    with closing(in_parallel(count, walks, job.threads, job.stop, lambda: None)) as answers:
        for some in answers:
            yield from some
    for index, anchored in enumerate(patterns):
        if not anchored.short_path:  # it needs the matcher, which has its own threads
            yield from count(_Walk(anchored, {index: False}))


class _Walk(NamedTuple):
    pattern: AnchoredPattern
    is_reversed: dict[int, bool]
    """The indexes of the patterns that it answers for, and whether each is its reverse."""


def _shared_walks(
    graph: SparseGraph, patterns: Sequence[AnchoredPattern], may_widen: bool
) -> list[_Walk]:
    """For the short paths among the patterns."""

    def gathered(paths: Mapping[int, AnchoredPattern]) -> list[_Walk]:
        walks: dict[object, _Walk] = {}
        for index, path in paths.items():
            one_way = min(path, path.reversed(), key=lambda way: repr(way.short_path))
            walk = walks.setdefault(one_way.short_path, _Walk(one_way, {}))
            walk.is_reversed[index] = one_way is not path
        return list(walks.values())

    def share(anchored: AnchoredPattern) -> float:
        spans = (graph.matcher.spans.get(label, ()) for label in anchored.end_labels)
        return math.prod(len(span) / graph.size for span in spans)

    short = {index: anchored for index, anchored in enumerate(patterns) if anchored.short_path}
    wide = [
        walk
        for walk in gathered({index: one.with_any_ends() for index, one in short.items()})
        if may_widen
        if walk.pattern.short_path in graph.counted_paths
        or sum(share(short[index]) for index in walk.is_reversed) >= _SHARE_WORTH_ONE_WALK
    ]
    answered = {index for walk in wide for index in walk.is_reversed}
    return wide + gathered({index: one for index, one in short.items() if index not in answered})


class _Counter:
    def __init__(self, graph: SparseGraph) -> None:
        self._graph, ties = graph, graph.ties.values()
        sorts, sort_of = grouped(np.array([graph.vertices.label_ranks() + 1, graph.types.codes]))
        self.tells_labels_apart = sorts.shape[1] <= _MOST_SORTS
        if not self.tells_labels_apart:
            sort_of = graph.types.codes
        self._example = np.zeros(int(sort_of.max(initial=0)) + 1, np.int64)
        """A vertex of each sort."""
        self._example[sort_of] = np.arange(graph.size)
        columns = [np.where(tie.sizes > 1, SEVERAL, tie.codes) for tie in ties]
        self._vertices = np.column_stack([np.full(graph.size, -1), sort_of, *columns]).astype("i4")
        sizes = np.concatenate([[0], *(tie.sizes for tie in ties)])
        items = np.concatenate([[], *(tie.all_codes for tie in ties)])
        self._values = Lists.of(sizes.cumsum(), items)

    def count(self, anchored: AnchoredPattern, wants_joined: bool) -> _Counted:
        graph, sorts, neighbours = self._graph, len(self._example), _lists(self._graph.neighbours)
        counts = np.zeros((sorts, sorts, 1 + 2 * len(graph.ties)), np.int64)
        is_pair = np.zeros(len(neighbours.items) if wants_joined else 0, np.bool_)
        tally = Tally(self._vertices.copy(), self._values, counts, neighbours, is_pair)
        for sources, first, second in _walks(graph, anchored):
            graph.job.stop.check()
            count_walks(sources.astype(np.int64, copy=False), first, second, tally)
        present, arcs = np.nonzero(counts[:, :, 0]), np.flatnonzero(is_pair)
        joined = neighbours.starts.searchsorted(arcs, "right") - 1, neighbours.items[arcs]
        return _Counted(np.array(present), counts[present], np.array(joined))

    def answer(self, counted: _Counted, anchored: AnchoredPattern, is_reversed: bool) -> PairCounts:
        """The part of a walk's counts whose ends have the pattern's labels."""
        graph, order = self._graph, slice(None, None, -1 if is_reversed else 1)
        labels = anchored.end_labels if self.tells_labels_apart else (None, None)
        ends = self._example[counted.sorts[order]]
        wanted = self._have(labels, ends)
        types, which = grouped(graph.types.codes[ends[:, wanted]])
        totals = np.zeros((types.shape[1], counted.counts.shape[1]), np.int64)
        np.add.at(totals, which, counted.counts[wanted])
        keys = list(zip(*types.tolist(), strict=True))
        pairs, *others = (+ByType(dict(zip(keys, row, strict=True))) for row in totals.T.tolist())
        known, agreeing = (dict(zip(graph.ties, others[at::2], strict=True)) for at in (0, 1))
        joined = counted.joined[order]
        joined = joined.compress(self._have(labels, joined), axis=1)
        return PairCounts(pairs, known, agreeing, joined)

    def _have(self, labels: Sequence[Label], pairs: Array) -> Array:
        """Which of the pairs of vertices have these labels."""
        found = np.ones(pairs.shape[1], np.bool_)
        for label, vertices in zip(labels, pairs, strict=True):
            span = self._graph.matcher.spans.get(label, range(0))
            found &= (span.start <= vertices) & (vertices < span.stop)
        return found


def _walks(graph: SparseGraph, anchored: AnchoredPattern) -> Iterator[tuple[Array, Lists, Lists]]:
    """In batches: sources, and two hops that lead from each to its targets."""
    blocks = graph.blocks
    if path := anchored.short_path:  # its own blocks are larger than those for all paths
        counts = walks_from(hops := path.hops(graph.matrix))
        blocks = graph.blocks_of(np.flatnonzero(counts), counts)
        if path.second:
            first, second = map(_lists, hops)
            yield from ((block.sources, first, second) for block in blocks)
            return
    stay = Lists.of(np.arange(graph.size + 1), np.arange(graph.size))
    for block in blocks:
        sources, targets = block.matching_pairs(anchored)
        sizes = np.bincount(sources, minlength=graph.size)
        yield np.flatnonzero(sizes), stay, Lists.of(np.append(0, sizes.cumsum()), targets)


def _lists(matrix: Any) -> Lists:
    return Lists.of(matrix.indptr, matrix.indices)
