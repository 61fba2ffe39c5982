"""What the space says with no examples: its main formulas, its groups and its implications."""

import heapq
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.mining.found import varied_first
from graphlode.mining.properties.space import Space
from graphlode.mining.significance import Claim, Judge
from graphlode.patterns.frequency import Frequency
from graphlode.stopping import Stop

MOST_IMPLYING = 3_000
_MOST_RANKED = 5_000
_MERIT_DIVISOR_PER_DEPTH = 4.0


class PredicateImplication(NamedTuple):
    antecedent: int
    consequent: int
    frequency: Frequency
    above_chance: bool


def important(space: Space, least: int = 2) -> Array:
    """One pseudopredicate for each extent of at least so many nodes, the most important first."""
    predicates = space.distinct[space.extent_sizes(space.distinct) >= least]
    return predicates[np.argsort(-space.importance[space.extent[predicates]], kind="stable")]


def frequent(space: Space, threshold: int) -> Array:
    predicates = important(space, threshold)
    return predicates[np.argsort(-space.extent_sizes(predicates), kind="stable")]


def implications(
    space: Space, threshold: int, confidence: Fraction | int, types: Array | None
) -> Iterator[PredicateImplication]:
    """Pairs of formulas, among the shallowest and most important, where one implies the other.

    Two that can start with the same edge are left out, since the implication may be a tautology.
    `types` numbers the type of each node, if there are several.
    """
    predicates = important(space, threshold)
    predicates = predicates[np.argsort(space.depth[predicates], kind="stable")[:MOST_IMPLYING]]
    rows, sizes = space.rows(predicates), space.extent_sizes(predicates)
    both = (rows @ rows.T).tocoo()
    left, right, supports = both.row, both.col, both.data.astype(np.int64)
    needed = np.array([-(-size * confidence // 1) for size in sizes.tolist()], np.int64)  # ceiling
    kept = (left != right) & (supports >= np.maximum(needed[left], threshold))
    left, right, supports = left[kept], right[kept], supports[kept]

    arguments, relations = space.matrix[space.argument[predicates]], space.relation[predicates]
    overlap = (arguments @ arguments.T).astype(bool).toarray()
    confidences = supports / sizes[left]
    rates = _base_rates(space, predicates, types)[left, right]
    depths = space.depth[predicates]
    divisors = _MERIT_DIVISOR_PER_DEPTH ** (depths[left] + depths[right])
    merits = supports * np.log(confidences / rates) / divisors
    kept = np.flatnonzero(~(overlap[left, right] & (relations[left] == relations[right])))
    order = kept[np.lexsort((right[kept], left[kept], -merits[kept]))].tolist()

    def traits(at: int) -> list[Any]:
        return [left[at], right[at], (relations[left[at]], relations[right[at]])]

    def implication(at: int) -> PredicateImplication:
        frequency = Frequency(supports[at].item(), sizes[left[at]].item(), rates[at].item())
        clear = judge.clearly_above(Claim("", frequency, frequency.holds), frequency.base_rate)
        antecedent, consequent = predicates[left[at]].item(), predicates[right[at]].item()
        return PredicateImplication(antecedent, consequent, frequency, clear)

    judge = Judge(len(predicates) ** 2)
    clear = {at for at in order[:_MOST_RANKED] if implication(at).above_chance}
    for wanted in True, False:
        some = [at for at in order[:_MOST_RANKED] if (at in clear) == wanted]
        yield from map(implication, varied_first(some, merits.item, traits))
    yield from map(implication, order[_MOST_RANKED:])


def _base_rates(space: Space, predicates: Array, types: Array | None) -> Array:
    """For an antecedent's row and a consequent's column: the chance of the consequent.

    It is taken among the nodes of the antecedent's types. Where nodes have no types, it is taken
    among those that have the antecedent's first edge, to whatever it may lead.
    """
    rows = space.rows(predicates)
    if types is not None:
        members = sparse.csr_array((np.ones(len(types)), (types, np.arange(len(types)))))
        mix = (rows @ members.T).toarray() / rows.sum(axis=1)[:, None]
    else:
        members = space.edge_counts().astype(bool).astype(float)
        mix = np.eye(len(space.relations))[space.relation[predicates]]
    rates: Array = mix @ ((members @ rows.T).toarray() / members.sum(axis=1).clip(1)[:, None])
    return rates.clip(max=1, out=rates)


def groups(space: Space, least: int, stop: Stop) -> Iterator[tuple[list[int], int]]:
    """Frequent itemsets, where an item is a node and a basket is the extent of a one-edge formula.

    A group starts as the `least` free nodes that share the most baskets, and takes in every other
    free node that is in all of those. A node is free until it is in a group. Deeper formulas are
    not used, as they would count the same facts again.
    """
    baskets = space.rows(space.one_edge)
    baskets = baskets[np.flatnonzero(np.diff(baskets.indptr) >= least)]
    of_node, free = baskets.tocsc(), np.ones(space.nodes, np.bool_)
    # A best-first search. An entry has some nodes, the baskets that they share, and the options
    # for one more node, ordered by the support that each would leave.
    queue: list[Any] = []
    serial = count()

    def offer(nodes: list[int], shared: Array, options: Array, supports: Array) -> None:
        if len(options):
            priority = -supports[0], -len(nodes), next(serial)
            heapq.heappush(queue, (*priority, nodes, shared, options, supports))

    def free_in(shared: Array, first: int = 0) -> tuple[Array, Array]:
        """The free nodes from `first` on that are in some of these baskets, and in how many."""
        starts, ends = baskets.indptr[shared].tolist(), baskets.indptr[shared + 1].tolist()
        parts = [baskets.indices[start:end] for start, end in zip(starts, ends, strict=True)]
        members = np.concatenate([baskets.indices[:0], *parts], dtype=np.int32)
        return np.unique(members[(members >= first) & free[members]], return_counts=True)

    def extend(nodes: list[int], shared: Array) -> None:
        options, supports = free_in(shared, nodes[-1] + 1 if nodes else 0)
        order = np.argsort(-supports, kind="stable")
        offer(nodes, shared, options[order], supports[order].astype(np.int32))

    extend([], np.arange(baskets.shape[0]))
    while queue:
        stop.check()
        *_, nodes, shared, options, supports = heapq.heappop(queue)
        if not free[nodes].all():
            continue
        offer(nodes, shared, options[1:], supports[1:])
        if free[last := int(options[0])]:
            formulas = of_node.indices[of_node.indptr[last] : of_node.indptr[last + 1]]
            shared = np.intersect1d(shared, formulas, assume_unique=True)
            if len(nodes) + 1 < least:
                extend([*nodes, last], shared)
                continue
            members, supports = free_in(shared)
            members = members[supports == len(shared)]
            free[members] = False
            yield members.tolist(), len(shared)
