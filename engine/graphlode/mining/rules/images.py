"""What rules need to know of the images of single vertices, kept after the search has moved on."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

from graphlode.matching.graph.node_types import ByType, NodeTypes
from graphlode.matching.graph.protocol import Candidate, Domain, EdgeKind, Goal
from graphlode.mining.graph.edge_kinds import EdgeDomains, edge_kind_of
from graphlode.mining.graph.growth import GraphContext
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Label, Pattern


class PatternImages(NamedTuple):
    support: int
    by_type: list[ByType]
    """For each position, the number of its images."""
    labels: list[Label]
    """For each position, the label of all its images; None if they do not have one label."""


class ImageCounts(dict[Pattern, PatternImages]):
    """By canonical pattern. It holds frequent patterns only."""

    def __init__(
        self, context: GraphContext, links: Mapping[EdgeKind, EdgeDomains], types: NodeTypes
    ) -> None:
        self.types = types
        self._context = context
        self._links = links
        self._spans = [(label, span) for label, span in types.spans.items() if label is not None]

    def record(self, pattern: Pattern, support: int, exact_domains: Sequence[Domain]) -> None:
        columns = list(zip(pattern.vertices, exact_domains, strict=True))
        self[pattern] = PatternImages(
            support,
            [self.types.of_domain(label, domain) for label, domain in columns],
            [self._only_label(domain) if label is None else label for label, domain in columns],
        )

    def count(self, frequent_patterns: Iterable[Pattern]) -> None:
        """Add those that the search did not meet, such as patterns outside its language."""
        matcher, candidates = self._context.matcher, []
        for pattern in dict.fromkeys(frequent_patterns):
            if pattern in self:
                continue
            orbits, domains = canonical(pattern).orbits, [-1] * len(pattern.vertices)
            for edge in pattern.edges:
                images = self._links[edge_kind_of(pattern, edge)]
                domains[edge.source] &= images.here
                domains[edge.target] &= images.there
            if len(pattern.edges) == 1:
                self.record(pattern, images.support, domains)
            else:
                candidates.append(Candidate(pattern, orbits, domains, len(matcher.spans[None])))
        goal = Goal(self._context.bounds.threshold, exact_domains=True)
        with closing(matcher.count(candidates, goal)) as counts:
            for count in counts:
                self.record(count.candidate.pattern, count.support, count.domains)

    def _only_label(self, domain: Domain) -> Label:
        """Vertices are numbered label by label, so the first and the last image decide."""
        first, last = (domain & -domain).bit_length() - 1, domain.bit_length() - 1
        return next((label for label, span in self._spans if first in span and last in span), None)
