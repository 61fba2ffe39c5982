"""Groups of nodes that lie together in many extents.

In the words of frequent itemsets, a node is an item and an extent is a *basket*. A group's support
is the number of baskets that hold all of it.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.limits.stop import Stop
from graphlode.mining.properties.space import Space


def cover(space: Space, least: int, stop: Stop) -> Iterator[tuple[list[int], int]]:
    """Groups that do not overlap. A basket is the extent of an edge to a constant.

    A group starts as the `least` ungrouped nodes that share the most baskets, and takes in every
    other one that is in all of those. Deeper formulas are not used, as they would count the same
    facts again.
    """
    baskets = space.rows(space.one_edge)
    baskets = baskets[np.flatnonzero(np.diff(baskets.indptr) >= least)]
    of_node, ungrouped = baskets.tocsc(), np.ones(space.nodes, np.bool_)
    # A best-first search. An entry has some nodes, the baskets that they share, and the options
    # for one more node, ordered by the support that each would leave.
    queue: list[Any] = []
    serial = count()

    def offer(nodes: list[int], shared: Array, options: Array, supports: Array) -> None:
        if len(options):
            priority = -supports[0], -len(nodes), next(serial)
            heapq.heappush(queue, (*priority, nodes, shared, options, supports))

    def ungrouped_in(shared: Array, first: int = 0) -> tuple[Array, Array]:
        """Those from `first` on that are in some of these baskets, and in how many."""
        starts, ends = baskets.indptr[shared].tolist(), baskets.indptr[shared + 1].tolist()
        parts = [baskets.indices[start:end] for start, end in zip(starts, ends, strict=True)]
        members = np.concatenate([baskets.indices[:0], *parts], dtype=np.int32)
        return np.unique(members[(members >= first) & ungrouped[members]], return_counts=True)

    def extend(nodes: list[int], shared: Array) -> None:
        options, supports = ungrouped_in(shared, nodes[-1] + 1 if nodes else 0)
        order = np.argsort(-supports, kind="stable")
        offer(nodes, shared, options[order], supports[order].astype(np.int32))

    extend([], np.arange(baskets.shape[0]))
    while queue:
        stop.check()
        *_, nodes, shared, options, supports = heapq.heappop(queue)
        if not ungrouped[nodes].all():
            continue
        offer(nodes, shared, options[1:], supports[1:])
        if ungrouped[last := int(options[0])]:
            formulas = of_node.indices[of_node.indptr[last] : of_node.indptr[last + 1]]
            shared = np.intersect1d(shared, formulas, assume_unique=True)
            if len(nodes) + 1 < least:
                extend([*nodes, last], shared)
                continue
            members, supports = ungrouped_in(shared)
            members = members[supports == len(shared)]
            ungrouped[members] = False
            yield members.tolist(), len(shared)


def itemsets(space: Space, least: int, stop: Stop) -> Iterator[tuple[list[int], int]]:
    """The closed itemsets of `least` nodes or more, by falling support. Each extent is a basket.

    An itemset is *closed* if no other node is in all of its baskets. As in LCM (Uno and others,
    2004), each is made once: from a smaller one and a node, if no earlier node joins with that one.
    """
    baskets = space.rows(space.distinct[space.extent_sizes(space.distinct) >= least])
    of_node = baskets.tocsc()
    # A best-first search. An entry has the baskets of a closed itemset, its nodes, and the options
    # for one more node, ordered by the support that each would leave.
    queue: list[Any] = []
    serial = count()

    def offer(shared: Array, nodes: Array, options: Array, supports: Array) -> None:
        if len(options):
            heapq.heappush(queue, (-supports[0], next(serial), shared, nodes, options, supports))

    def close(shared: Array, before: Array, added: int) -> Iterator[tuple[list[int], int]]:
        """The itemset of these baskets, unless it is made in another way."""
        counts = np.bincount(baskets[shared].indices, minlength=space.nodes)
        nodes = np.flatnonzero(counts == len(shared))
        if nodes.searchsorted(added) == before.searchsorted(added):
            options = np.flatnonzero((counts > 0) & (counts < len(shared)))
            options = options[options > added]
            options = options[np.argsort(-counts[options], kind="stable")]
            offer(shared, nodes, options.astype(np.int32), counts[options].astype(np.int32))
            if len(nodes) >= least:
                yield nodes.tolist(), len(shared)

    if baskets.shape[0]:
        yield from close(np.arange(baskets.shape[0], dtype=np.int32), np.zeros(0), -1)
    while queue:
        stop.check()
        *_, shared, nodes, options, supports = heapq.heappop(queue)
        offer(shared, nodes, options[1:], supports[1:])
        added = int(options[0])
        holding = of_node.indices[of_node.indptr[added] : of_node.indptr[added + 1]]
        yield from close(np.intersect1d(shared, holding, assume_unique=True), nodes, added)


def shared_by(space: Space, predicates: Array, groups: list[list[int]]) -> Iterator[list[int]]:
    """For each group, those of the predicates that hold for all of it, the rarest first."""
    if not groups:
        return
    predicates = predicates[np.argsort(space.extent_sizes(predicates), kind="stable")]
    of_node = space.rows(predicates).tocsc()
    for members in groups:
        yield predicates[of_node[:, members].sum(axis=1) == len(members)].tolist()
