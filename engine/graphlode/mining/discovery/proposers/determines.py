"""The search for `determines` rules: subjects that agree on a term agree on the target."""

from collections.abc import Iterator

import numpy as np

from graphlode.arrays import Array, tally
from graphlode.mining.discovery.candidates import Candidate, Pair, Stage
from graphlode.mining.discovery.proposers import PairProposer
from graphlode.mining.discovery.subjects import TermColumn
from graphlode.patterns.rules.tree import Determines

_NEARLY_UNIQUE = 0.8


class DependencyProposer(PairProposer):
    stage = Stage.DEPENDENCIES

    def may_relate(self, target: TermColumn, source: TermColumn) -> bool:
        # With a yes-or-no term, two `value` rules say the same more plainly.
        has_groups = source.profile.makes_groups and len(source.distinct) > 3
        return has_groups and target.profile.makes_groups and target.form in ("property", "node")

    def relate(self, pair: Pair) -> Iterator[Candidate]:
        self.tried += 1
        _, target, source, rows = pair
        sizes = np.bincount(source.ranks[rows])
        if self.demands.must_stand_out and np.count_nonzero(sizes) > _NEARLY_UNIQUE * len(rows):
            return
        rows = rows[sizes[source.ranks[rows]] > 1]
        if not len(rows):
            return
        groups, ranks = source.ranks[rows], target.ranks[rows]
        group_of, rank_of, counts = tally(groups, ranks)
        starts = np.flatnonzero(np.diff(group_of, prepend=-1))
        holds = int(np.maximum.reduceat(counts, starts).sum())
        if not self.demands.met(holds, len(rows)):
            return
        # Each subject is predicted by the others in its group, or small groups would flatter the
        # rule. The first of each group has to tell its value, which is the price of a group.
        base = len(target.distinct)
        cell = np.searchsorted(group_of * base + rank_of, groups.astype(np.int64) * base + ranks)
        lead = (counts - 1 - _best_rival(counts, starts))[cell]
        given = np.where(lead > 0, 1.0, 0.5 * ((lead == 0) & (counts[cell] > 1)))
        later = np.ones(len(rows), np.bool_)
        later[np.unique(groups, return_index=True)[1]] = False
        rate = np.bincount(ranks).max() / len(rows)
        is_above = given[later].mean() >= (1 + rate) / 2 or not self.demands.must_stand_out
        if is_above and (rate < holds / len(rows)):
            yield from self.candidate(pair._replace(rows=rows[later]), given[later], Determines)


def _best_rival(counts: Array, starts: Array) -> Array:
    """For each count, the highest other one in its run. The runs begin at `starts`."""
    run = np.searchsorted(starts, np.arange(len(counts)), side="right") - 1
    most = np.maximum.reduceat(counts, starts)[run]
    is_most = counts == most
    is_alone = np.add.reduceat(is_most.astype(np.int64), starts)[run] == 1
    second = np.maximum.reduceat(np.where(is_most, 0, counts), starts)[run]
    return np.where(is_most & is_alone, second, most)


PROPOSER = DependencyProposer
