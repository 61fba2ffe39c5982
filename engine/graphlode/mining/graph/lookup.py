"""The support of given patterns, with no search for others."""

from collections.abc import Iterable
from contextlib import closing

from graphlode.matching.graph.protocol import (
    Candidate,
    Count,
    Goal,
    GraphMatcher,
    Listing,
    can_match,
)
from graphlode.mining.graph.edge_kinds import edge_kind_of
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Pattern


def count_patterns(
    matcher: GraphMatcher, canonical_patterns: Iterable[Pattern], exact_domains: bool = False
) -> dict[Pattern, Count]:
    everyone = len(matcher.spans[None])
    counts = {p: Count(Candidate(p, (), [], 0), 0) for p in canonical_patterns}
    candidates = [
        Candidate(p, canonical(p).orbits, Listing(p).domains(matcher.spans), everyone)
        for p in counts
        if can_match(matcher, p)
    ]
    links = [edge_kind_of(one.pattern, edge) for one in candidates for edge in one.pattern.edges]
    matcher.expect_edge_kinds([*links, *(link.reversed(matcher.directed) for link in links)])
    with closing(matcher.count(candidates, Goal(1, exact_domains=exact_domains))) as found:
        return counts | {count.candidate.pattern: count for count in found}
