"""A plain recount of the rules that `discover` writes, one subject at a time, from the definitions.

It shares only the parser with the product.
"""

import operator
from collections import Counter, defaultdict
from functools import cache
from typing import NamedTuple

from graphlode.patterns.typed import rule as typed
from graphlode.patterns.typed.values import Tagged

SIGNS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
SIGNS["IN"] = lambda item, items: item in (items if isinstance(items, list | tuple) else [items])


class Graph(NamedTuple):
    nodes: dict
    """By id: its types, and its properties."""
    edges: list
    """Each is a source, a type, a target, and its properties."""


def known(value):
    """A date is its text, which sorts in the same way."""
    if value is None or value != value or value in ("", "NULL"):
        return None
    if isinstance(value, list):
        return tuple(value)
    return value.isoformat() if hasattr(value, "isoformat") else value


def commonest_values(values):
    counts = Counter(value for value in values if value is not None)
    return [value for value, count in counts.items() if count == max(counts.values())]


class Recount:
    def __init__(self, graph):
        self.nodes = graph.nodes
        self.edges = [edge for edge in graph.edges if edge[0] != edge[2]]
        self.ends, self.is_to_one = cache(self._ends), cache(self._is_to_one)

    def of_types(self, types):
        return [id for id, (its_types, _) in self.nodes.items() if set(types) <= set(its_types)]

    def _ends(self, node, type, direction, types):
        outward = {b for a, kind, b, _ in self.edges if a == node and kind == type}
        inward = {a for a, kind, b, _ in self.edges if b == node and kind == type}
        ends = {"out": outward, "in": inward, "both": outward | inward}[direction]
        return ends.intersection(self.of_types(types))

    def _is_to_one(self, types, *step):
        counts = [len(self.ends(node, *step)) for node in self.of_types(types)]
        return counts.count(1) >= 0.95 * (len(counts) - counts.count(0))

    def __call__(self, rule):
        """For each place where the rule applies: its nodes, and whether it holds there."""
        self.types = {n.name: n.types for n in typed.parts(rule) if getattr(n, "types", None)}
        match, conclusion = rule.match, rule.conclusion
        if isinstance(conclusion, typed.Match):
            return self.pairs(match, conclusion.edges[0])
        rows = [
            (nodes, at)
            for nodes, at in self.subjects(match)
            if all(self.test(condition, at) for condition in match.conditions)
        ]
        if isinstance(conclusion, typed.Unique):
            values = [(nodes, self.term(conclusion.term, at)) for nodes, at in rows]
            counts = Counter(value for _, value in values)
            return [(nodes, counts[value] == 1) for nodes, value in values if value is not None]
        if isinstance(conclusion, typed.Determines):
            groups = defaultdict(list)
            for nodes, at in rows:
                group, value = self.term(conclusion.left, at), self.term(conclusion.right, at)
                if group is not None and value is not None:
                    groups[group].append((nodes, value))
            return [
                (nodes, value == min(commonest_values(value for _, value in members)))
                for members in groups.values()
                for nodes, value in members
                if len(members) > 1
            ]
        verdicts = [(nodes, self.test(conclusion, at)) for nodes, at in rows]
        return [(nodes, holds) for nodes, holds in verdicts if holds is not None]

    def step(self, edge):
        return edge.type, edge.direction, self.types.get(edge.right, ())

    def subjects(self, match):
        """Each subject's nodes, and what each name stands for there, if all its paths exist."""
        first, edges = match.nodes[0], list(match.edges)
        if edges and edges[0].name:
            edge, starts = edges.pop(0), []
            for source, type, target, properties in self.edges:
                ways = [(source, target), (target, source)][: 1 + (edge.direction == "both")]
                ways = [
                    (a, b)
                    for a, b in ways
                    if a in self.of_types(first.types) and b in self.ends(a, *self.step(edge))
                ]
                for a, b in ways[:1] if type == edge.type else ():
                    paths = {edge.left: [b, a], edge.right: [a, b], edge.name: [properties]}
                    starts.append(((source, target), paths))
        else:
            starts = [((id,), {first.name: [id]}) for id in self.of_types(first.types)]
        for nodes, paths in starts:
            if self.followed(edges, paths):
                yield nodes, {name: path[-1] for name, path in paths.items()}

    def followed(self, edges, paths):
        """A path is missing where a step has several ends, or returns to a node that it passed."""
        for edge in edges:
            assert self.is_to_one(self.types.get(edge.left, ()), *self.step(edge))
            ends = list(self.ends(paths[edge.left][-1], *self.step(edge)))
            if len(ends) != 1 or ends[0] in paths[edge.left]:
                return False
            paths[edge.right] = [*paths[edge.left], *ends]
        return True

    def pairs(self, match, head):
        rows = [{match.nodes[0].name: id} for id in self.of_types(match.nodes[0].types)]
        for edge in match.edges:
            rows = [
                at | {edge.right: end}
                for at in rows
                for end in self.ends(at[edge.left], *self.step(edge))
                if end not in at.values()
            ]
        rows = [at for at in rows if all(self.test(one, at) for one in match.conditions)]
        pairs = {(at[head.left], at[head.right]) for at in rows}
        return [((a, b), b in self.ends(a, head.type, head.direction, ())) for a, b in pairs]

    def term(self, term, at):
        if isinstance(term, typed.Constant):
            return term.value.text if isinstance(term.value, Tagged) else term.value
        if isinstance(term, typed.Commonest):
            first, *rest = term.match.edges
            values = []
            for end in self.ends(at[first.left], *self.step(first)):
                paths = {first.right: [at[first.left], end]}
                if self.followed(rest, paths):
                    values.append(self.term(term.term, {n: path[-1] for n, path in paths.items()}))
            best = commonest_values(values)
            return best[0] if len(best) == 1 else None
        owner = at[term.name]
        if isinstance(term, typed.Variable) or term.key == typed.ID_KEY:
            return owner
        return known((owner if isinstance(owner, dict) else self.nodes[owner][1]).get(term.key))

    def test(self, test, at):
        """None where a value is missing."""
        if isinstance(test, typed.Not):
            inner = self.test(test.test, at)
            return None if inner is None else not inner
        if isinstance(test, typed.Known):
            return self.term(test.term, at) is not None
        if isinstance(test, typed.Comparison):
            sides = self.term(test.left, at), self.term(test.right, at)
            return None if None in sides else SIGNS[test.operator](*sides)
        [edge] = test.match.edges
        count = len(self.ends(at[edge.left], edge.type, edge.direction, test.match.nodes[1].types))
        return (
            count > 0
            if isinstance(test, typed.Exists)
            else SIGNS[test.operator](count, test.number)
        )
