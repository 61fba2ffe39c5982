"""The search for `same` rules: the target equals another term, or is in that term's list."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from graphlode.mining.discovery.candidates import Candidate, Pair, Stage, comparing
from graphlode.mining.discovery.proposers import PairProposer
from graphlode.mining.discovery.subjects import TermColumn
from graphlode.rules.base_rates import chance_of


class SameProposer(PairProposer):
    stage = Stage.COPIES

    def may_relate(self, target: TermColumn, source: TermColumn) -> bool:
        return target.form == source.form and target.form in ("property", "node")

    def relate(self, pair: Pair) -> Iterator[Candidate]:
        self.tried += 1
        _, target, source, rows = pair
        if source.profile.is_list and not target.profile.is_list:
            yield from self._in_list(pair)
            return
        codes, others = target.codes[rows], source.codes[rows]
        holds = int((codes == others).sum())
        is_met = self.demands.met(holds, len(rows))
        # A copy under the same key is no accident, even where most values are alike.
        demands = replace(self.demands, any_rate=source.key == target.key and bool(source.path))
        demands = self.demands if source.is_commonest or target.path else demands
        if is_met and demands.gain(holds, len(rows), chance_of(codes, "=", others).mean()) > 0:
            yield from self.candidate(pair, 1.0 * (codes == others), comparing("="))

    def _in_list(self, pair: Pair) -> Iterator[Candidate]:
        (_, target, source, rows), values = pair, self.schema.graph.values
        share_of = dict(zip(map(values.__getitem__, target.distinct), target.shares, strict=True))
        cells = map(values.__getitem__, source.distinct)
        lists = [set(cell) if isinstance(cell, tuple) else {cell} for cell in cells]
        if share_of.keys().isdisjoint(set().union(*lists[1:])):
            return
        pairs = zip(target.codes[rows].tolist(), source.ranks[rows].tolist(), strict=True)
        holds = np.array([values[code] in lists[rank] for code, rank in pairs])
        chances = np.array([sum(share_of.get(one, 0) for one in items) for items in lists])
        yield from self.set_candidate(pair, holds, chances[source.ranks[rows]], comparing("IN"))


PROPOSER = SameProposer
