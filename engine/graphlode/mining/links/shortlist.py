"""Choosing which long paths to count, when only the best rules of each head are wanted.

There are far too many to count all. A seeded sample of a head's facts gives the paths that close
them, and each is judged by the share of its walks that do so. Both numbers are cheap to get.
"""

from collections.abc import Callable, Mapping

import numpy as np
from scipy import sparse

from graphlode.arrays import Array, among, grouped
from graphlode.matching.links.facts import Facts
from graphlode.matching.links.protocol import Closing
from graphlode.matching.paths import Matrix

_WALKS_IN_ALL_SAMPLES = 1e9
_MOST_WALKS_A_SAMPLE = 3e7
_SMALLEST_SAMPLE = 30
_MOST_WALKS_A_BODY = 3e6


def sample_of(facts: Facts, head: int, length: int) -> Array:
    """As many of the head's pairs as can be searched for paths of this length in a short time."""
    pairs = np.random.default_rng(0).permutation(facts.pairs_of(head), axis=1)
    costs = facts.walks(length - 1)[pairs].min(axis=0)
    budget = min(_WALKS_IN_ALL_SAMPLES / len(facts.relations), _MOST_WALKS_A_SAMPLE)
    return pairs[:, : max(np.searchsorted(costs.cumsum(), budget), _SMALLEST_SAMPLE)]


def scaled(closing: Closing, factor: float) -> Closing:
    """From a sample to the whole. A body that closes only one pair of a sample is left out."""
    kept = closing.part(closing.pairs > 1) if factor > 1 else closing
    return Closing(kept.steps, kept.pairs * factor, kept.paths * factor)


def shortlisted(
    facts: Facts, closings: Mapping[int, Closing], most: int, merit: Callable[[Array, Array], Array]
) -> dict[int, Closing]:
    """For each head, the bodies of highest `merit`, given estimates of holds and applies."""
    bodies, numbers = grouped(np.hstack([closing.steps for closing in closings.values()]))
    ends = np.cumsum([len(closing.pairs) for closing in closings.values()])
    walks_by_head = np.split(_walks(facts, bodies)[numbers], ends[:-1])
    chosen = {}
    for (head, closing), walks in zip(closings.items(), walks_by_head, strict=True):
        merits = merit(closing.pairs, np.maximum(walks / closing.paths, 1) * closing.pairs)
        affordable = np.flatnonzero(walks <= _MOST_WALKS_A_BODY)
        best_first = affordable[np.argsort(-merits[affordable], kind="stable")]
        chosen[head] = closing.part(best_first[:most])
    return chosen


def _walks(facts: Facts, bodies: Array) -> Array:
    """How many walks each column of steps has: those into its middle edge, times those out."""
    middle, walks = len(bodies) // 2, np.zeros(bodies.shape[1])
    for step in np.unique(bodies[middle]):
        columns = np.flatnonzero(bodies[middle] == step)
        befores, before_of = grouped(bodies[:middle, columns])
        afters, after_of = grouped(facts.inverse[bodies[:middle:-1, columns]])
        sources, targets = facts.pairs_of(step)
        into, out_of = _walks_into(facts, befores, sources), _walks_into(facts, afters, targets)
        walks[columns] = (into.T @ out_of).toarray()[before_of, after_of]
    return walks


def _walks_into(facts: Facts, prefixes: Array, nodes: Array) -> Matrix:
    """A row for each node, and a column for each column of steps: its walks that end there."""
    if not len(prefixes):
        return sparse.csr_array(np.ones((len(nodes), 1)))
    shorter, shorter_of = grouped(prefixes[:-1])
    different, index = np.unique(nodes, return_inverse=True)
    rows, arcs = facts.arcs_of(different)
    earlier, earlier_of = np.unique(facts.targets[arcs], return_inverse=True)
    # A row for each node and each step into it, with the nodes from which that step comes.
    (ends, steps), arrival = grouped(np.array([rows, facts.inverse[facts.arc_steps[arcs]]]))
    arrivals = sparse.csr_array((np.ones(len(arcs)), (arrival, earlier_of)))
    walks = (arrivals @ _walks_into(facts, shorter, earlier)).tocoo()
    codes = walks.col * facts.steps + steps[walks.row]
    wanted = shorter_of * facts.steps + prefixes[-1]
    kept = among(codes, wanted)
    at = ends[walks.row[kept]], np.searchsorted(wanted, codes[kept])
    return sparse.csr_array((walks.data[kept], at), (len(different), len(wanted)))[index]
