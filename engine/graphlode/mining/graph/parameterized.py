"""Parameterized patterns, with variables and ties: PMiner.

A variable matches any vertex, and a tied edge needs both ends to share an attribute. If a nurse
knows a doctor in one office, and a clerk knows a porter in another, then no labelled pattern has a
support of 2, but `(a:*)-[KNOWS, same office]->(b:*)` has.

After Jiang, Wang, Pan and Hu, "Parameterized pattern mining techniques and applications for
large-scale graph data", 2026. A pattern is in the language if it can be built from a seed (a tied
edge from a variable to a variable or to a labelled vertex) by these steps:

- forward: a new labelled vertex, by an untied edge;
- parameter: while there is one variable, a second one, by a tied edge;
- backward: an untied edge between two vertices that are there.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.matching.graph.protocol import EdgeKind
from graphlode.mining.graph.candidates import Language
from graphlode.patterns.pattern import Edge, Pattern, distances


@dataclass(frozen=True)
class Parameterized(Language):
    ties: Sequence[str]

    def may_use(self, kind: EdgeKind) -> bool:
        return kind.tie is None or None in kind[:2]

    def may_attach(self, pattern: Pattern, kind: EdgeKind) -> bool:
        if kind.there is None:
            return kind.tie is not None and pattern.vertices.count(None) == 1
        return kind.tie is None

    def contains(self, pattern: Pattern) -> bool:
        variables = {v for v, label in enumerate(pattern.vertices) if label is None}
        tied = [edge for edge in pattern.edges if edge.tie]
        if len(tied) == 1:
            return bool(variables) and variables <= set(tied[0][:2])
        if len(tied) == 2 and len(variables) == 2:
            return any(_can_follow(pattern, tied[i], tied[1 - i], variables) for i in (0, 1))
        return False


def _can_follow(pattern: Pattern, seed: Edge, parameter: Edge, variables: set[int]) -> bool:
    """Whether `parameter` can bring in the second variable, from a vertex grown without it."""
    later = variables - set(seed[:2])
    if len(later) != 1 or not later <= set(parameter[:2]):
        return False
    [anchor] = set(parameter[:2]) - later
    return anchor in distances(seed.source, [e for e in pattern.edges if later.isdisjoint(e[:2])])
