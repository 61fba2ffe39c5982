"""The definitions, computed the slow and obvious way. Nothing here comes from the engine.

A pattern is (labels, edges): None labels a variable, and an edge is (source, target, label, tie).
"""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product

import networkx as nx
import pandas as pd


@dataclass
class Graph:
    labels: list
    edges: list
    directed: bool
    attributes: dict = field(default_factory=dict)

    def __post_init__(self):
        self.arcs = {edge for edge in self.edges if edge[0] != edge[1]}
        if not self.directed:
            self.arcs |= {(target, source, label) for source, target, label in self.arcs}

    def frames(self):
        nodes = {"id": range(len(self.labels)), "label": self.labels, **self.attributes}
        edges = pd.DataFrame(self.edges, columns=["source", "target", "label"])
        return {"nodes": pd.DataFrame(nodes), "edges": edges}

    def tied(self, tie, one, other):
        def values(vertex):
            value = self.attributes[tie][vertex]
            return set(value if isinstance(value, list) else [value]) - {None}

        return tie is None or bool(values(one) & values(other))

    def embeddings(self, pattern):
        labels, edges = pattern
        partial = [()]
        for position, label in enumerate(labels):
            due = [edge for edge in edges if max(edge[:2]) == position]
            longer = (
                (*images, vertex)
                for images in partial
                for vertex, own in enumerate(self.labels)
                if vertex not in images and label in (None, own)
            )
            partial = [
                images
                for images in longer
                if all(
                    (images[s], images[t], kind) in self.arcs
                    and self.tied(tie, images[s], images[t])
                    for s, t, kind, tie, *_ in due
                )
            ]
        return partial

    def mni(self, pattern):
        return min(
            (len(set(column)) for column in zip(*self.embeddings(pattern), strict=True)), default=0
        )


def normal(pattern, directed):
    """The same for isomorphic patterns: the least over all renumberings that sort the labels."""
    return _normal(tuple(pattern[0]), tuple(map(tuple, pattern[1])), directed)


@cache
def _normal(labels, edges, directed):
    in_order = tuple(sorted(labels, key=repr))
    groups = [
        [v for v in range(len(labels)) if labels[v] == own] for own in dict.fromkeys(in_order)
    ]
    forms = []
    for parts in product(*map(permutations, groups)):
        new = [vertex for part in parts for vertex in part].index
        moved = [(new(s), new(t), *rest) for s, t, *rest in edges]
        if not directed:
            moved = [(*sorted(edge[:2]), *edge[2:]) for edge in moved]
        forms.append(tuple(sorted(moved, key=repr)))
    return in_order, min(forms, key=repr)


def connected(edges):
    return bool(edges) and nx.is_connected(nx.Graph([edge[:2] for edge in edges]))


def part(labels, edges):
    used = sorted({vertex for edge in edges for vertex in edge[:2]})
    moved = [(used.index(s), used.index(t), *rest) for s, t, *rest in edges]
    return [labels[vertex] for vertex in used], moved


def subgraphs(graph, max_edges):
    """Every pattern that occurs in the graph."""
    edges = {
        (s, t, label, None)
        for s, t, label in graph.arcs
        if (graph.directed or s < t) and None not in (graph.labels[s], graph.labels[t])
    }
    return {
        normal(part(graph.labels, chosen), graph.directed)
        for size in range(1, max_edges + 1)
        for chosen in combinations(edges, size)
        if connected(chosen)
    }


def frequent(graph, threshold, max_edges):
    supports = {pattern: graph.mni(pattern) for pattern in subgraphs(graph, max_edges)}
    return {pattern: support for pattern, support in supports.items() if support >= threshold}


def best_growth(supports, directed):
    """For each pattern, the highest support among the given ones that have one more edge."""
    best = dict.fromkeys(supports, 0)
    for (labels, edges), support in supports.items():
        for rest in filter(connected, combinations(edges, len(edges) - 1)):
            smaller = normal(part(labels, rest), directed)
            best[smaller] = max(best[smaller], support)
    return best


def parameterized(graph, ties, threshold, max_edges):
    """Build the language step by step. A pattern that does not occur has no extension that does."""
    labels = sorted(set(graph.labels) - {None})
    kinds = {label for _, _, label in graph.arcs}

    def joins(one, other, tie):
        return [(s, t, kind, tie) for s, t in ((one, other), (other, one)) for kind in kinds]

    def steps(vertices, edges):
        new = len(vertices)
        taken = {edge[:3] for edge in edges}
        if not graph.directed:
            taken |= {(t, s, kind) for s, t, kind in taken}
        for at in range(new):
            for label in labels:
                yield from (((*vertices, label), (*edges, e)) for e in joins(at, new, None))
            for tie in ties if vertices.count(None) == 1 else ():
                yield from (((*vertices, None), (*edges, e)) for e in joins(at, new, tie))
            for other in range(at):
                closing = (e for e in joins(at, other, None) if e[:3] not in taken)
                yield from ((vertices, (*edges, e)) for e in closing)

    level = [((None, end), (e,)) for end in [None, *labels] for t in ties for e in joins(0, 1, t)]
    supports = {}
    for _ in range(max_edges):
        counted = {p: graph.mni(p) for p in {normal(p, graph.directed) for p in level}}
        supports |= counted
        level = (child for p, support in counted.items() if support for child in steps(*p))
    return {pattern: support for pattern, support in supports.items() if support >= threshold}


def rules(graph, supports, min_confidence):
    """Each rule, as its whole with the consequent's edges marked, and its four measures."""
    found = {}
    for (labels, edges), support in supports.items():
        for marks in product((False, True), repeat=len(edges)):
            left = [edge for edge, mark in zip(edges, marks, strict=True) if not mark]
            right = [edge for edge in edges if edge not in left]
            if not (connected(left) and connected(right)):
                continue
            before = supports.get(normal(part(labels, left), graph.directed))
            if before and Fraction(support, before) >= min_confidence:
                marked = [(*edge, edge in right) for edge in edges]
                interest = support * len(graph.labels) / (before * graph.mni(part(labels, right)))
                measures = (support, support / before, support - 0.4 * before, interest)
                found[normal((labels, marked), graph.directed)] = measures
    return found


def supports_of(run):
    """A run's patterns in the form of this module. None may be listed twice."""
    directed = run.options["directed"]
    supports = {normal((p.vertices, p.edges), directed): p.support for p in run.patterns}
    assert len(supports) == len(run.patterns) == len({p.id for p in run.patterns})
    return supports


def places(graph, labels, edges, shared):
    """The distinct images of some vertices, in the pattern that some edges make."""
    used = sorted({vertex for edge in edges for vertex in edge[:2]})
    found = graph.embeddings(part(labels, edges))
    return {tuple(images[used.index(vertex)] for vertex in shared) for images in found}


def frequency(graph, labels, antecedent, consequent, types):
    """A rule's holds, applies and base rate. `types` has the type of each data vertex."""
    shared = sorted({v for e in antecedent for v in e[:2]} & {v for e in consequent for v in e[:2]})
    applies = places(graph, labels, antecedent, shared)
    anywhere = places(graph, labels, consequent, shared)

    @cache
    def chance(kinds):
        fitting = [
            [
                v
                for v, own in enumerate(graph.labels)
                if labels[at] in (None, own) and types[v] == kind
            ]
            for at, kind in zip(shared, kinds, strict=True)
        ]
        alike = [place for place in product(*fitting) if len(set(place)) == len(place)]
        return sum(place in anywhere for place in alike) / len(alike)

    base_rate = sum(chance(tuple(types[v] for v in place)) for place in applies) / len(applies)
    return len(places(graph, labels, [*antecedent, *consequent], shared)), len(applies), base_rate
