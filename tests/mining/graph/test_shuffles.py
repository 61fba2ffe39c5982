"""`--shuffles`: the rewiring itself, the counts in the copies, and what stands out."""

import random
from collections import Counter, defaultdict
from itertools import combinations, permutations
from statistics import mean, stdev

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

from brute_force import Graph
from graphlode.matching.graph.dyads import DyadGraph
from graphlode.matching.graph.memory.edge_swaps import rewired
from graphlode.mining.graph import shuffled_patterns
from graphlode.mining.graph.against_chance import against_chance
from graphlode.mining.graph.shuffles import Shuffler
from random_graphs import load, random_graph


def degrees(edges, directed):
    return Counter((end, directed and side) for edge in edges for side, end in enumerate(edge))


@pytest.mark.parametrize("directed", [False, True])
def test_every_graph_with_the_same_degrees_is_equally_likely(directed):
    edges = [(0, 1), (0, 2), (1, 2), (0, 3), (3, 4)]
    pairs = list((permutations if directed else combinations)(range(5), 2))
    if not directed:
        edges, pairs = [*edges, (4, 5)], list(combinations(range(6), 2))
    wanted = degrees(edges, directed)
    graphs = {
        frozenset(g) for g in combinations(pairs, len(edges)) if degrees(g, directed) == wanted
    }
    dice, ends = np.random.default_rng(0), np.array(edges).T
    alike, turnable = np.zeros(len(edges)), np.full(len(edges), not directed)
    copies = (rewired(ends, alike, turnable, directed, dice, lambda: None) for _ in range(2000))
    as_pair = tuple if directed else lambda edge: tuple(sorted(edge))
    drawn = Counter(frozenset(map(as_pair, copy.T.tolist())) for copy in copies)
    assert set(drawn) == graphs and len(graphs) > 3
    assert chisquare(list(drawn.values())).pvalue > 0.001


def as_graph(labels, dyads):
    edges = [(*ends, label) for label, own in dyads.edges().items() for ends in own.T.tolist()]
    return Graph(labels, edges, dyads.directed)


@pytest.mark.parametrize("seed", range(8))
def test_a_shuffle_keeps_degrees_and_the_types_at_each_edges_ends(seed):
    graph = random_graph(seed, vertices=(14, 16), edges=(50, 60))
    types, labels = np.arange(len(graph.labels)) % 2, {edge[2] for edge in graph.arcs}
    edges = {x: np.array([e[:2] for e in graph.arcs if e[2] == x]).T for x in labels}
    dyads = DyadGraph.of(np.zeros(len(types), int), edges, graph.directed)
    shuffler, dice = Shuffler(dyads, types, lambda: None), np.random.default_rng(seed)

    def degrees(one):
        outward = Counter((source, label, types[target]) for source, target, label in one.arcs)
        return outward, Counter(
            (target, label, types[source]) for source, target, label in one.arcs
        )

    def bundles(one):
        between = defaultdict(set)
        for source, target, label in one.arcs:
            between[source, target].add((label, "out"))
            between[target, source].add((label, "in"))
        return Counter((pair[0], frozenset(own)) for pair, own in between.items())

    by_dyads = as_graph(graph.labels, shuffler.by_dyads(dice))
    assert by_dyads.arcs != graph.arcs
    assert (degrees(by_dyads), bundles(by_dyads)) == (degrees(graph), bundles(graph))
    if shuffler.has_bundles:
        by_edges = as_graph(graph.labels, shuffler.by_edges(dice))
        assert degrees(by_edges) == degrees(graph) and bundles(by_edges) != bundles(graph)


def occurrences(graph, pattern):
    def edges_at(images):
        edges = ((images[e.source], images[e.target], e.label) for e in pattern.edges)
        return frozenset(e if graph.directed else (frozenset(e[:2]), e[2]) for e in edges)

    return len(set(map(edges_at, graph.embeddings((pattern.vertices, pattern.edges)))))


@pytest.mark.parametrize("seed", range(4))
def test_the_measures_are_those_of_the_occurrences_in_the_copies(files, seed, monkeypatch):
    graph, copies = random_graph(seed, vertices=(10, 12), edges=(16, 20)), defaultdict(list)
    names = sorted(set(graph.labels) - {None})
    for method in "by_dyads", "by_edges":

        def recording(shuffler, dice, method=method, shuffle=getattr(Shuffler, method)):  # noqa: B008
            copy = shuffle(shuffler, dice)
            copies[method].append(as_graph([names[code] for code in copy.labels], copy))
            return copy

        monkeypatch.setattr(Shuffler, method, recording)
    run = load(files, "graph", graph).frequent(min_support=1, max_edges=3, shuffles=4)
    assert len(run.patterns) >= 5
    for pattern in run.patterns:
        own = (len(pattern.vertices) == 2 and copies["by_edges"]) or copies["by_dyads"]
        counts, real = [occurrences(copy, pattern) for copy in own], occurrences(graph, pattern)
        assert (pattern.occurrences, len(counts)) == (real, 4)
        assert pattern.expected == pytest.approx(mean(counts))
        assert pattern.z == pytest.approx((real - mean(counts)) / max(stdev(counts), 1))


@pytest.mark.parametrize("miner", ["frequent", "motifs"])
def test_the_seed_decides_and_the_order_of_the_rows_does_not(files, miner):
    graph = random_graph(1, vertices=(10, 12), edges=(26, 30))
    backwards = {key: frame[::-1] for key, frame in graph.frames().items()}
    one, other = load(files, "one", graph), files.load("other", graph.directed, **backwards)

    def patterns(data, **more):
        return getattr(data, miner)(min_support=1, shuffles=4, **more).to_dict()["patterns"]

    assert patterns(one) == patterns(other, workers=1) != patterns(one, seed=1)


def test_too_many_occurrences_are_estimated_and_the_error_goes_into_z(files, monkeypatch):
    data = load(files, "skewed", skewed_graph(0, triangles=0))
    options = {"min_support": 20, "shuffles": 5, "label": "", "max_edges": 2}
    exact = {one.id: one.occurrences for one in data.frequent(**options).patterns}
    monkeypatch.setattr(shuffled_patterns, "_LISTED", 1)
    monkeypatch.setattr(shuffled_patterns, "_FEWEST_LISTED", 1)
    run = data.frequent(**options)
    estimated = {one.id: one.occurrences for one in run.patterns}
    assert estimated == pytest.approx(exact, rel=0.1) and estimated != exact
    assert any("are estimated" in note for note in run.notes)

    shuffled, sizes = np.array([[97], [103], [100]]), np.array([3])
    assert against_chance(np.array([150]), shuffled, sizes, np.array([4])).z == [10]


def skewed_graph(seed, triangles):
    """Made up: 600 vertices with three labels, and edges at random but for their degrees."""
    dice = random.Random(seed)
    wanted = [min(int(dice.paretovariate(1.6)), 40) for _ in range(600)]
    ends = [vertex for vertex, degree in enumerate(wanted) for _ in range(degree)]
    dice.shuffle(ends)
    edges = list(zip(ends[::2], ends[1::2], strict=False))
    for first in dice.sample(range(0, 600, 3), triangles):
        edges += nx.cycle_graph(range(first, first + 3)).edges
    return Graph(list("ABC" * 200), [(*edge, None) for edge in edges], False)


def test_a_planted_triangle_comes_first_and_the_data_is_left_alone(db, name, cli, census):
    data = load(db, name, skewed_graph(0, triangles=25))
    before = census()
    run = data.frequent(min_support=20, shuffles=20, matcher="memory", save=False)
    assert census() == before
    assert run.patterns[0].text == "(a:A)--(b:B)--(c:C)--(a)"
    stored = data.frequent(min_support=20, shuffles=20, matcher="memory")
    assert db.run(stored.id).to_dict()["patterns"] == run.to_dict()["patterns"]
    assert "The first stands out" in cli("show", stored.id).out


def test_a_triangle_at_few_hubs_stands_out_though_its_support_is_low(files):
    """Made up: each drug treats one of 10 diseases, and binds 5 of that disease's 20 genes."""
    dice, labels = random.Random(0), ["Disease"] * 10 + ["Gene"] * 200 + ["Drug"] * 200
    edges = [(gene % 10, gene, None) for gene in range(10, 210)]
    for drug in range(210, 410):
        genes = dice.sample(range(10 + drug % 10, 210, 10), 5)
        edges += [(drug, end, None) for end in (drug % 10, *genes)]
    data = load(files, "drugs", Graph(labels, edges, False))
    for run in data.frequent(min_support=10, shuffles=20), data.motifs():
        first = run.patterns[0]
        assert (len(first.edges), len(set(first.vertices))) == (3, 3)
        assert (first.occurrences, first.stands_out, round(first.expected, -2)) == (1000, True, 100)


@pytest.mark.parametrize("seed", range(1, 3))
def test_nothing_stands_out_in_a_random_graph(db, name, cli, seed):
    load(db, name, skewed_graph(seed, triangles=0))
    printed = cli("mine", "frequent", name, "--shuffles", 20, "--matcher", "memory", "--no-save")
    assert "Nothing stands out" in printed.out and "expected" in printed.out
