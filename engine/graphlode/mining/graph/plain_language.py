"""The language of plain patterns, and how `--containing` and `--min-edges` prune it."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from graphlode.arrays import Array, among, pack
from graphlode.mining.found_patterns import Found
from graphlode.mining.graph.candidates import Language
from graphlode.mining.graph.components import component_edges
from graphlode.mining.graph.edge_kinds import EdgeDomains, EdgeKinds
from graphlode.patterns import codes
from graphlode.patterns.pattern import Label, Pattern


@dataclass(frozen=True)
class Plain(Language):
    """The labelled patterns that hold `root`, if it is given, and have at least `min_edges`.

    The search starts from the root, so it meets no other pattern. It must pass through the smaller
    patterns, but leaves out the components of the graph that have too few frequent edges.
    """

    root: Pattern | None = None
    min_edges: int = 1
    spans: Mapping[Label, range] = field(default_factory=dict)
    read_edges: Callable[[], Mapping[str | None, Array]] = dict
    """This and `spans` give the graph, which is needed only for `min_edges`."""

    def is_large_enough(self, found: Found) -> bool:
        return len(found.pattern.edges) >= self.min_edges

    def contains(self, pattern: Pattern) -> bool:
        return self.root is None or codes.contains(pattern, self.root)

    def narrowed(self, kinds: EdgeKinds, threshold: int) -> EdgeKinds:
        if not kinds or self.min_edges <= (len(self.root.edges) if self.root else 1):
            return kinds
        usable = self._component_edges(kinds) >= self.min_edges
        of_label = {
            label: pack(usable[span.start : span.stop]) for label, span in self.spans.items()
        }
        narrowed = {
            kind: EdgeDomains(here & of_label[kind.here], there & of_label[kind.there])
            for kind, (here, there) in kinds.items()
        }
        return {kind: domains for kind, domains in narrowed.items() if domains.support >= threshold}

    def _component_edges(self, kinds: EdgeKinds) -> Array:
        """For each vertex, how many edges of these kinds its component has."""
        size = len(self.spans[None])
        rank = {label: index for index, label in enumerate(self.spans)}
        rank_of = np.full(size, rank[None])  # a vertex with no label is in no kind
        for label in rank.keys() - {None}:
            rank_of[self.spans[label].start : self.spans[label].stop] = rank[label]
        pairs = defaultdict(list)
        for here, there, edge_label, outgoing, _ in kinds:
            if outgoing:
                pairs[edge_label].append(rank[here] * len(rank) + rank[there])
        kept = [
            ends[:, among(rank_of[ends[0]] * len(rank) + rank_of[ends[1]], np.sort(pairs[label]))]
            for label, ends in self.read_edges().items()
        ]
        return component_edges(size, np.hstack(kept))
