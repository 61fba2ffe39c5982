"""A plain recount of typed rules, row by row, as Cypher defines them.

It shares only the parser with the product.
"""

import operator
import re
from collections import Counter, defaultdict
from datetime import date
from typing import NamedTuple

from graphlode.patterns.cypher_values import Tagged
from graphlode.patterns.rules import tree as typed

SIGNS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
SIGNS |= {"<>": operator.ne, "CONTAINS": operator.contains}
SIGNS["IN"] = lambda item, items: item in (items if isinstance(items, list | tuple) else [items])
SIGNS["=~"] = lambda text, form: bool(re.fullmatch(form, text)) if isinstance(text, str) else None
TYPES = {"STRING": [str], "INTEGER | FLOAT": [int, float], "BOOLEAN": [bool], "DATE": [date]}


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


def all_differ(row):
    return len(set(row.values())) == len(row)


class Recount:
    """In a row, a node is its id and a relationship is its place in the list of edges."""

    def __init__(self, graph):
        self.nodes, self.edges = graph
        self.steps = defaultdict(set)
        for number, (source, type, target, _) in enumerate(self.edges):
            for start, direction, end in (source, "out", target), (target, "in", source):
                self.steps[start, type, direction].add((number, end))
                self.steps[start, type, "both"].add((number, end))

    def __call__(self, rule, variables=None):
        """For each place that has a row: its nodes, and whether it holds. None is undecided.

        `variables` make up a place. Without them, it is as in the rules that `discover` writes.
        """
        verdicts = defaultdict(set)
        for place, holds in self.verdicts(rule.match, rule.conclusion, variables):
            verdicts[place].add(holds)
        return [
            (
                self.edges[place[0]][0:3:2] if isinstance(place[0], int) else place,
                min(some - {None}, default=None),
            )
            for place, some in verdicts.items()
        ]

    def verdicts(self, match, conclusion, variables):
        """A place and a verdict for each row."""
        rows = self.rows(match, {})
        if isinstance(conclusion, typed.Match):
            ends = variables or (conclusion.edges[0].left, conclusion.edges[0].right)
            return [
                (tuple(map(at.get, ends)), any(map(all_differ, self.rows(conclusion, at))))
                for at in filter(all_differ, rows)
            ]
        if not variables and any(isinstance(one, typed.HasType) for one in typed.parts(conclusion)):
            variables = match.names  # a node, or both ends of a relationship
        variables = variables or [(match.edges and match.edges[0].name) or match.names[0]]
        rows = [(tuple(map(at.get, variables)), at) for at in rows]
        if isinstance(conclusion, typed.Unique):
            values = {(place, self.term(conclusion.term, at)) for place, at in rows}
            counts = Counter(value for _, value in values)
            return [(place, None if one is None else counts[one] == 1) for place, one in values]
        if isinstance(conclusion, typed.Determines):
            return self.determined(rows, conclusion)
        return [(place, self.test(conclusion, at)) for place, at in rows]

    def determined(self, rows, conclusion):
        groups = defaultdict(set)
        for place, at in rows:
            group, value = self.term(conclusion.left, at), self.term(conclusion.right, at)
            if group is None or value is None:
                yield place, None
            else:
                groups[group].add((place, value))
        for members in groups.values():
            usual = min(commonest_values(value for _, value in members))
            yield from ((place, value == usual) for place, value in members if len(members) > 1)

    def rows(self, match, outer):
        """Two nodes of a row may be the same, but no two relationships."""
        first = match.edges[0].left if match.edges else match.names[0]
        starts = [outer[first]] if first in outer else self.nodes
        rows = [(outer | {first: id}, set()) for id in starts]
        for edge in match.edges:
            rows = [
                (at | {edge.right: end} | ({edge.name: one} if edge.name else {}), used | {one})
                for at, used in rows
                for one, end in self.steps[at[edge.left], edge.type, edge.direction]
                if one not in used and at.get(edge.right, end) == end
            ]
        return [
            at
            for at, _ in rows
            if all({*node.types} <= {*self.nodes[at[node.name]][0]} for node in match.nodes)
            and all(self.test(condition, at) for condition in match.conditions)
            and all(self.tied(edge, at) for edge in match.edges if edge.tie)
        ]

    def tied(self, edge, at):
        one, other = (
            known(self.nodes[at[end]][1].get(edge.tie)) for end in (edge.left, edge.right)
        )
        return one is not None and one == other

    def term(self, term, at):
        if isinstance(term, typed.Constant):
            return term.value.text if isinstance(term.value, Tagged) else term.value
        if isinstance(term, typed.Commonest):
            different = {tuple(row.values()): row for row in self.rows(term.match, at)}
            best = commonest_values(self.term(term.term, row) for row in different.values())
            return best[0] if len(best) == 1 else None
        if isinstance(term, typed.Key):
            values = tuple(self.term(one, at) for one in term.terms)
            return None if None in values else values
        owner = at[term.name]
        if isinstance(term, typed.Variable) or term.key == typed.ID_KEY:
            return owner
        return known(self.properties(owner).get(term.key))

    def properties(self, owner):
        return (self.edges if isinstance(owner, int) else self.nodes)[owner][-1]

    def test(self, test, at):
        """None where a value is missing."""
        if isinstance(test, typed.Not):
            inner = self.test(test.test, at)
            return None if inner is None else not inner
        if isinstance(test, typed.Junction):
            verdicts = [self.test(one, at) for one in test.tests]
            decisive = {"AND": False, "OR": True}[test.word]
            return decisive if decisive in verdicts else None if None in verdicts else not decisive
        if isinstance(test, typed.HasType):
            return test.type in self.nodes[at[test.of.name]][0]
        if isinstance(test, typed.Form):  # (x.key IS :: TYPE)
            _, term, wanted = test.pieces
            value = self.properties(at[term.name])[term.key]
            return type(value) in TYPES[wanted.removeprefix(" IS :: ").removesuffix(")")]
        if isinstance(test, typed.Known):
            return self.term(test.term, at) is not None
        if isinstance(test, typed.Comparison):
            sides = self.term(test.left, at), self.term(test.right, at)
            return None if None in sides else SIGNS[test.operator](*sides)
        rows = self.rows(test.match, at)
        if isinstance(test, typed.Exists):
            return bool(rows)
        counted = {row[test.distinct.name] for row in rows} if test.distinct else rows
        return SIGNS[test.operator](len(counted), test.number)
