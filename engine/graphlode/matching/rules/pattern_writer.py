"""A typed rule's patterns as Cypher's MATCH clauses, and the names of its variables there."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, count
from typing import Any

from graphlode.matching.rules.profile import ARROWS, Profile, where
from graphlode.patterns.rules.pattern_parser import Owner, node_with
from graphlode.patterns.rules.tree import ANONYMOUS, Edge, Match, Node, Property, Tie
from graphlode.store import quoting
from graphlode.store.datasets.selection import GRAPH

Scope = Mapping[str, Owner]

# The query's own variables. One of the rule's that has such a name gets an underscore.
_OUR_NAMES = re.compile(
    r"((value|times|top)\d*|node\d+|rows?"
    r"|holds|ranked|group|usual|places|alone|item|holding|breaking|own)_*"
)


def variable(name: str) -> str:
    if re.fullmatch(rf"{ANONYMOUS}\d+", name):
        return f"node{name[1:]}"
    if _OUR_NAMES.fullmatch(name):
        name += "_"
    if re.fullmatch("[A-Za-z][0-9]*", name):
        return name
    return quoted if (quoted := quoting.name(name)).startswith("`") else f"`{name}`"


def scope_with(match: Match, outer: Scope) -> Scope:
    scope = dict(outer) | dict.fromkeys(name for name in match.variables if name not in outer)
    for node in match.nodes:
        scope[node.name] = node_with(node.name, scope[node.name], node.types)
    return scope | {edge.name: edge for edge in match.edges if edge.name and not edge.length}


class PatternWriter(ABC):
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._selection = profile.selection
        self._numbers = count(1)

    @abstractmethod
    def expression(self, part: Any, scope: Scope) -> str: ...

    @abstractmethod
    def condition(self, test: Any, scope: Scope) -> str: ...

    def matching(
        self,
        match: Match,
        outer: Scope,
        tests: Sequence[str] | None = None,
        apart: bool = False,
        counts_rows: bool = False,
    ) -> list[str]:
        """MATCH clauses. `tests` stand in for its conditions. With `apart`, all nodes differ."""
        scope = scope_with(match, outer)
        unwritten = {node.name: node.types for node in match.nodes}
        own: list[str] = []

        def node(name: str) -> str:
            types = unwritten.pop(name, None)
            if types is None or name in outer:
                own.extend(self._profile.type_test(variable(name), type) for type in types or ())
                return f"({variable(name)})"
            text, type_tests = self._profile.node(variable(name), types)
            own.extend(type_tests)
            return text

        plain: list[str] = []
        selective: list[str] = []
        for chain in _chains(match.edges):
            first, path = chain[0], chain[0].path
            selector = path.selector if path else ""
            if _is_one_long_path(match) and not counts_rows:
                selector = "ANY SHORTEST"  # only its ends matter, and there may be very many ways
            text = node(first.left) + "".join(self._edge(e) + node(e.right) for e in chain)
            named = f"{variable(path.name)} = " if path else ""
            (selective if selector else plain).append(f"{named}{selector} {text}".lstrip())
        plain += map(node, list(unwritten))
        clauses = [f"MATCH {one}" for one in (*selective, ", ".join(plain)) if one]
        own += self._relations(match, outer, scope, apart)
        own += [self.condition(one, scope) for one in match.conditions] if tests is None else tests
        return [*clauses[:-1], where(clauses[-1], own)]

    def _edge(self, edge: Edge) -> str:
        before, after = ARROWS[edge.direction]
        name = variable(edge.name) if edge.name else ""
        inside = name + self._profile.relationships(edge.types)
        if not edge.length:
            return f"{before}[{inside}]{after}"
        least, most = edge.length
        bounds = f"{{{least},{'' if most is None else most}}}"
        end = f"value{next(self._numbers)}" if self._selection.further_test("node") else ""
        return f" ((){before}[{inside}]{after}{self._selection.node(end)}){bounds} "

    def _relations(self, match: Match, outer: Scope, scope: Scope, apart: bool) -> Iterator[str]:
        """The tests that a pattern implies: of ties, of different nodes, and of one graph."""
        for edge in match.edges:
            if edge.tie:
                tie = Tie(Property(edge.left, edge.tie), Property(edge.right, edge.tie))
                yield self.expression(tie, scope)
        nodes = [name for name, owner in scope.items() if isinstance(owner, Node)]
        for one, other in combinations(nodes, 2) if apart else ():
            if other not in outer:
                yield f"{variable(one)} <> {variable(other)}"
        if self._selection.graph_key:
            graph = {name: self._selection.value(variable(name), GRAPH) for name in nodes}
            yield from (f"{graph[name]} = {graph[nodes[0]]}" for name in nodes if name not in outer)

    def _within(self, match: Match, outer: Scope, counts_rows: bool = False) -> str:
        return " ".join(self.matching(match, outer, counts_rows=counts_rows))


def _chains(edges: Sequence[Edge]) -> list[list[Edge]]:
    chains: list[list[Edge]] = []
    for edge in edges:
        if not chains or (chains[-1][-1].right, chains[-1][-1].path) != (edge.left, edge.path):
            chains.append([])
        chains[-1].append(edge)
    return chains


def _is_one_long_path(match: Match) -> bool:
    edge = match.edges[0]
    is_unbounded = edge.length is not None and edge.length[0] <= 1 and edge.length[1] is None
    return len(match.edges) == 1 and is_unbounded and not (edge.name or edge.path)
