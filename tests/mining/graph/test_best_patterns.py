"""`--best`, `--min-edges` and `--containing` in one graph, against brute force."""

import random

import networkx as nx
import numpy as np
import pytest

import brute_force
from brute_force import Graph, supports_of
from graphlode import InputError
from graphlode.limits.stop import Stop
from graphlode.matching.graph.memory.matcher import MemoryMatcher
from graphlode.matching.pools import LocalPool
from graphlode.mining.found_patterns import Bounds
from graphlode.mining.graph import best as best_module
from graphlode.mining.graph.best import BestPatterns
from graphlode.mining.graph.candidates import CandidateGenerator
from graphlode.mining.graph.frequent import mine_frequent
from graphlode.mining.graph.growth import GraphContext, count_patterns
from graphlode.mining.graph.plain_language import Plain
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Pattern
from graphlode.patterns.printer import pattern_text
from graphlode.progress import Progress
from graphlode.store.datasets.graph import number_vertices
from random_graphs import load, random_graph


def top(supports, wanted):
    least = min(sorted(supports.values(), reverse=True)[:wanted], default=0)
    return {pattern: support for pattern, support in supports.items() if support >= least}


def holds(pattern, part, directed):
    labels, edges = pattern
    return Graph(list(labels), [edge[:3] for edge in edges], directed).mni(part) > 0


@pytest.mark.parametrize("seed", range(4))
def test_the_options_alone_and_together(db, name, seed):
    graph, dice = random_graph(seed, vertices=(7, 9), edges=(8, 10)), random.Random(seed)
    data, beyond = load(db, name, graph), brute_force.frequent(graph, 1, 5)
    grown = brute_force.best_growth(beyond, graph.directed)
    every = {pattern: support for pattern, support in beyond.items() if len(pattern[1]) <= 4}
    part = dice.choice(sorted((p for p in every if len(p[1]) == 1 + seed % 3), key=repr))
    text = pattern_text(Pattern(part[0], tuple(Edge(*e) for e in part[1]), graph.directed))
    choices = [
        ({}, every),
        ({"min_edges": 3}, {p: n for p, n in every.items() if len(p[1]) >= 3}),
        ({"containing": text}, {p: n for p, n in every.items() if holds(p, part, graph.directed)}),
    ]
    for matcher in "cypher", "memory":
        for chosen, supports in choices:
            options = {"max_edges": 4, "matcher": matcher, "save": False, **chosen}
            wanted = dice.randint(1, 8)
            assert supports_of(data.frequent(best=wanted, **options)) == top(supports, wanted)
            if chosen:
                assert supports_of(data.frequent(min_support=1, **options)) == supports
            if matcher == "memory":
                closed = {p: support for p, support in supports.items() if grown[p] < support}
                run = data.frequent(best=wanted, closed=True, **options)
                assert supports_of(run) == top(closed, wanted)


def context_for(graph, bounds):
    vertices = number_vertices(list(range(len(graph.labels))), {"label": graph.labels}, {})
    place, edges = np.argsort(vertices.node_ids).astype(np.int32), {}
    for source, target, label in graph.edges:
        if source != target:
            edges.setdefault(label, []).append(place[[source, target]])
    arrays = {label: np.array(pairs).T for label, pairs in edges.items()}
    matcher = MemoryMatcher(vertices, arrays, graph.directed, LocalPool(1), Stop())
    return GraphContext(matcher, bounds, Stop(), Progress(visible=False))


def described(found):
    trees = [
        (one.pattern, one.support, sorted(repr(p.pattern) for p in one.parents)) for one in found
    ]
    return sorted(map(repr, trees))


@pytest.mark.parametrize("seed", range(100, 130))
def test_best_first_gives_the_patterns_and_the_tree_of_a_search_by_levels(seed, monkeypatch):
    if seed % 3 == 0:  # it is only a pruning, which may miss a parent in a very symmetric pattern
        monkeypatch.setattr(CandidateGenerator, "lacks_parent", lambda *_: False)
    graph = random_graph(seed, vertices=(15, 40), edges=(30, 60))
    bounds = [{"max_edges": 4}, {"max_vertices": 4, "max_edges": 6}][seed // 2 % 2]
    wanted = random.Random(seed).randint(1, 60)
    best = list(BestPatterns(context_for(graph, Bounds(1, **bounds)), Plain(), wanted).frequent())
    least = best[wanted - 1].support if len(best) >= wanted else 1
    by_levels = mine_frequent(context_for(graph, Bounds(least, **bounds)), Plain())
    assert described(best) == described(by_levels)
    assert [one.support for one in best] == sorted((one.support for one in best), reverse=True)


@pytest.mark.parametrize("seed", range(200, 212))
def test_long_cycles_are_counted_exactly(seed):
    dice, directed = random.Random(seed), seed % 2 == 1
    ring = [(v, (v + 1) % 9, None) for v in range(9)]
    more = [(dice.randrange(14), dice.randrange(14), None) for _ in range(22 if directed else 11)]
    graph = Graph([dice.choice("AAAAAAAB") for _ in range(14)], ring + more, directed)
    known = (nx.DiGraph if directed else nx.Graph)([edge[:2] for edge in graph.edges])
    cycles = sorted(c for c in nx.simple_cycles(known, 9) if len(c) >= 6)
    patterns = []
    for cycle in dice.sample(cycles, min(len(cycles), 4)):
        edges = [Edge(at, (at + 1) % len(cycle)) for at in range(len(cycle))]
        labels = tuple(graph.labels[vertex] for vertex in cycle)
        with_tail = Pattern((*labels, "A"), (*edges, Edge(0, len(cycle))), directed)
        patterns += [
            canonical(p).pattern for p in (Pattern(labels, tuple(edges), directed), with_tail)
        ]
    counts = count_patterns(context_for(graph, Bounds(1)).matcher, patterns)
    assert [counts[p].support for p in patterns] == [graph.mni(p[:2]) for p in patterns] != []


@pytest.fixture(scope="module")
def islands(db):
    """A ring of 40 A, and 50 separate paths B-C-D."""
    ring = [(v, (v + 1) % 40, None) for v in range(40)]
    paths = [(v + step, v + step + 1, None) for v in range(40, 190, 3) for step in (0, 1)]
    return load(db, "islands", Graph([*"A" * 40, *"BCD" * 50], ring + paths, False))


@pytest.mark.parametrize("option", [{"min_edges": 3}, {"containing": "(a:A)--(b:A)--(c:A)"}])
def test_the_search_is_pruned(islands, option, monkeypatch):
    counted, count = [], MemoryMatcher.count

    def counting(self, candidates, goal):
        for one in count(self, candidates, goal):
            counted.append(one.candidate.pattern)
            yield one

    monkeypatch.setattr(MemoryMatcher, "count", counting)
    run = islands.frequent(min_support=10, matcher="memory", save=False, **option)
    assert max(len(pattern.edges) for pattern in run.patterns) == 3
    assert {label for pattern in counted for label in pattern.vertices} - {None} == {"A"}


def test_best_has_no_threshold_and_no_size_of_its_own(islands, cli):
    run = islands.frequent(best=4)
    assert run.options["matcher"] == "memory"
    assert [(p.support, len(p.edges)) for p in run.patterns] == [
        *[(50, 1), (50, 1), (50, 2)],
        *[(40, edges) for edges in range(1, 12)],
    ]
    assert run.options["min_support"] == 40
    assert "those with over 11 edges are left out" in run.notes[-1]
    assert "at a support of 40 or more" in cli("show", run.id).out
    every = islands.frequent(best=4, max_edges=14, matcher="memory", save=False)
    assert len(every.patterns) == 17 and not every.notes
    floored = islands.frequent(best=4, min_support=45, save=False)
    assert len(floored.patterns) == 3 and "there are only 3" in floored.notes[-1]


def test_very_many_ties_end_with_a_whole_size(islands, monkeypatch):
    monkeypatch.setattr("graphlode.mining.graph.best.MOST_TIES", 2)
    run = islands.frequent(best=4, matcher="memory", save=False)
    assert len(run.patterns) == 6 and "over 3 edges are left out" in run.notes[-1]


@pytest.mark.parametrize(
    ("options", "note"),
    [
        ({"containing": "(a:B)--(b:D)"}, "is nowhere in the graph"),
        ({"containing": "(a:A)--(b:A)", "min_support": 45}, "has a support of 40"),
        ({"min_edges": 3, "min_support": 45}, "No pattern of 3 edges or more"),
    ],
)
def test_an_empty_answer_says_why(islands, options, note):
    run = islands.frequent(save=False, **options)
    assert not run.patterns and note in run.notes[-1]


@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ({"containing": "(a:A)--(b:Z)"}, "There is no label 'Z'"),
        ({"containing": "(a:A)--(b)"}, "needs a label on every vertex"),
        ({"containing": "(a:A)-->(b:A)"}, "the run is undirected"),
        ({"containing": "(a:A)-[X]-(b:A)"}, "There is no edge label 'X'"),
        ({"containing": "(a:B)--(b:C)--(c:D)", "max_edges": 1}, "more than --max-edges"),
        ({"min_edges": 4, "max_edges": 3}, "is above --max-edges"),
        ({"best": 3, "maximal": True}, "Use --closed"),
        ({"best": 3, "decide_only": True}, "exact supports"),
        ({"significant": True}, "is for a collection"),
        ({"per_class": True}, "is for a collection"),
    ],
)
def test_refusals(islands, options, problem):
    with pytest.raises(InputError, match=problem):
        islands.frequent(save=False, **options)


def test_a_stop_keeps_the_closed_patterns_that_are_proved_best(db, name, monkeypatch):
    """At the first threshold, of 3, only A-B-C is closed. D-E would come at the next."""
    paths = [(3 * n + step, 3 * n + step + 1, None) for n in range(3) for step in (0, 1)]
    data = load(db, name, Graph([*"ABC" * 3, *"DE"], [*paths, (9, 10, None)], False))
    usual = best_module.mine_condensed

    def stopped_the_second_time(context, *others):
        if context.bounds.threshold < 3:
            context.stop.request("interrupt")
            context.stop.check()
        return usual(context, *others)

    monkeypatch.setattr(best_module, "mine_condensed", stopped_the_second_time)
    run = data.frequent(best=2, closed=True, matcher="memory", save=False)
    assert not run.complete
    assert [(p.text, p.support) for p in run.patterns] == [("(a:A)--(b:B)--(c:C)", 3)]
