"""What the space says with no examples: its main formulas, its groups and its implications."""

import heapq
from collections.abc import Iterator
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.mining.properties.space import Space
from graphlode.mining.ranking import varied_first
from graphlode.mining.significance import Claim, Judge
from graphlode.patterns.frequency import Frequency
from graphlode.stopping import Stop

MOST_IMPLYING = 3_000
_MOST_RANKED = 5_000


class Nesting(NamedTuple):
    antecedent: int
    consequent: int
    frequency: Frequency
    above_chance: bool


def important(space: Space, least: int = 2) -> Array:
    """One pseudopredicate for each extent of at least so many nodes, the most important first."""
    predicates = space.distinct[space.sizes[space.extent[space.distinct]] >= least]
    return predicates[np.argsort(-space.importance[space.extent[predicates]], kind="stable")]


def frequent(space: Space, threshold: int) -> Array:
    predicates = important(space, threshold)
    return predicates[np.argsort(-space.sizes[space.extent[predicates]], kind="stable")]


def implications(
    space: Space, threshold: int, confidence: Fraction | int, types: Array | None
) -> Iterator[Nesting]:
    """Among the shallowest and most important formulas, those whose extents nearly nest.

    Two that can start with the same edge are left out, since logic alone may nest them.
    `types` numbers the type of each node, if there are several.
    """
    predicates = important(space, threshold)
    predicates = predicates[np.argsort(space.depth[predicates], kind="stable")[:MOST_IMPLYING]]
    rows, sizes = space.rows(predicates), space.sizes[space.extent[predicates]]
    both = (rows @ rows.T).tocoo()
    ifs, thens, supports = both.row, both.col, both.data.astype(np.int64)
    needed = np.array([-(-size * confidence // 1) for size in sizes.tolist()], np.int64)
    kept = (ifs != thens) & (supports >= np.maximum(needed[ifs], threshold))
    ifs, thens, supports = ifs[kept], thens[kept], supports[kept]

    arguments, relations = space.matrix[space.argument[predicates]], space.relation[predicates]
    overlap = (arguments @ arguments.T).astype(bool).toarray()
    confidences = supports / sizes[ifs]
    rates = _base_rates(space, predicates, types)[ifs, thens]
    depths = space.depth[predicates]
    merits = supports * np.log(confidences / rates) / 4.0 ** (depths[ifs] + depths[thens])
    kept = np.flatnonzero(~(overlap[ifs, thens] & (relations[ifs] == relations[thens])))
    order = kept[np.lexsort((thens[kept], ifs[kept], -merits[kept]))].tolist()

    def traits(at: int) -> list[Any]:
        return [ifs[at], thens[at], (relations[ifs[at]], relations[thens[at]])]

    def nesting(at: int) -> Nesting:
        frequency = Frequency(supports[at].item(), sizes[ifs[at]].item(), rates[at].item())
        clear = judge.clearly_above(Claim("", frequency, frequency.holds), frequency.base_rate)
        return Nesting(predicates[ifs[at]].item(), predicates[thens[at]].item(), frequency, clear)

    judge = Judge(len(predicates) ** 2)
    clear = {at for at in order[:_MOST_RANKED] if nesting(at).above_chance}
    for wanted in True, False:
        some = [at for at in order[:_MOST_RANKED] if (at in clear) == wanted]
        yield from map(nesting, varied_first(some, merits.item, traits))
    yield from map(nesting, order[_MOST_RANKED:])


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
        one_edge = space.describing[space.depth[space.describing] == 1]
        entries = np.ones(len(one_edge)), (space.relation[one_edge], np.arange(len(one_edge)))
        by_relation = sparse.csr_array(entries, (len(space.relations), len(one_edge)))
        members = (by_relation @ space.rows(one_edge)).astype(bool).astype(float)
        mix = np.eye(len(space.relations))[space.relation[predicates]]
    rates: Array = mix @ ((members @ rows.T).toarray() / members.sum(axis=1).clip(1)[:, None])
    return rates.clip(max=1)


def groups(space: Space, least: int, stop: Stop) -> Iterator[tuple[list[int], int]]:
    """Frequent itemsets, where an item is a node and a basket is the extent of a one-edge formula.

    Each is the best supported set of `least` nodes that are in no earlier group, with all the other
    such nodes that have what these share. Deeper formulas would count the same facts again.
    """
    baskets = space.rows(space.describing[space.depth[space.describing] == 1])
    baskets = baskets[np.flatnonzero(np.diff(baskets.indptr) >= least)]
    of_node, free = baskets.tocsc(), np.ones(space.nodes, np.bool_)
    # A best-first search. An entry stands for a set with any one of its last nodes, the best first.
    queue: list[Any] = []
    serial = count()

    def offer(nodes: list[int], holding: Array, lasts: Array, supports: Array) -> None:
        if len(lasts):
            heapq.heappush(
                queue, (-supports[0], -len(nodes), next(serial), nodes, holding, lasts, supports)
            )

    def extend(nodes: list[int], holding: Array) -> None:
        supports = baskets[holding].sum(axis=0) * free
        later = (
            np.flatnonzero(supports[nodes[-1] + 1 :]) + nodes[-1] + 1
            if nodes
            else supports.nonzero()[0]
        )
        lasts = later[np.argsort(-supports[later], kind="stable")]
        offer(nodes, holding, lasts, supports[lasts])

    extend([], np.arange(baskets.shape[0]))
    while queue:
        stop.check()
        *_, nodes, holding, lasts, supports = heapq.heappop(queue)
        if not free[nodes].all():
            continue
        offer(nodes, holding, lasts[1:], supports[1:])
        if free[last := int(lasts[0])]:
            own = of_node.indices[of_node.indptr[last] : of_node.indptr[last + 1]]
            holding = np.intersect1d(holding, own, assume_unique=True)
            if len(nodes) + 1 < least:
                extend([*nodes, last], holding)
                continue
            members = np.flatnonzero(free & (baskets[holding].sum(axis=0) == len(holding)))
            free[members] = False
            yield members.tolist(), len(holding)
