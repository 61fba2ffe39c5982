"""`--shuffles`: the rewiring itself, the counts in the copies, and what stands out."""

import random
from collections import Counter
from itertools import combinations, permutations
from statistics import mean, stdev

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

from brute_force import Graph
from graphlode.matching.graph.memory.edge_swaps import rewired
from graphlode.mining.graph import shuffles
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
    dice, ends = np.random.default_rng(0), np.array([*edges, edges[0]]).T
    drawn = Counter(
        frozenset(map(tuple, rewired(ends, directed, dice, lambda: None).T.tolist()))
        for _ in range(2000)
    )
    assert set(drawn) == graphs and len(graphs) > 3
    assert chisquare(list(drawn.values())).pvalue > 0.001


@pytest.mark.parametrize("seed", range(4))
def test_the_measures_are_those_of_the_copies(db, name, seed, monkeypatch):
    graph, copies = random_graph(seed, vertices=(10, 12), edges=(16, 20)), []
    data, matcher_class = load(db, name, graph), shuffles.MemoryMatcher

    def recording(vertices, edges, *rest):
        labels = [vertices.labels[rank] if rank >= 0 else None for rank in vertices.label_ranks()]
        listed = [(*ends, label) for label in edges for ends in edges[label].T.tolist()]
        copies.append(Graph(labels, listed, graph.directed))
        return matcher_class(vertices, edges, *rest)

    def profiles(one):
        """Each vertex's label, and its degree by edge label and direction."""
        around = [Counter() for _ in one.labels]
        for source, target, label in one.arcs:
            around[source][repr(label), "out"] += 1
            around[target][repr(label), "in"] += 1
        return Counter(zip(one.labels, (frozenset(c.items()) for c in around), strict=True))

    monkeypatch.setattr(shuffles, "MemoryMatcher", recording)
    options = {"min_support": 1, "max_edges": 3, "shuffles": 4, "save": False}
    run = data.frequent(**options)
    assert [profiles(copy) for copy in copies] == [profiles(graph)] * 4
    for pattern in run.patterns:
        supports = [copy.mni((pattern.vertices, pattern.edges)) for copy in copies]
        assert pattern.expected == pytest.approx(mean(supports))
        assert pattern.z == pytest.approx(
            (pattern.support - mean(supports)) / max(stdev(supports), 1)
        )
    assert [p.z for p in run.patterns] == sorted((p.z for p in run.patterns), reverse=True)

    backwards = {key: frame[::-1] for key, frame in graph.frames().items()}
    again = db.load(**backwards, name=name + "b", directed=graph.directed)
    patterns = run.to_dict()["patterns"]
    assert again.frequent(matcher="memory", **options).to_dict()["patterns"] == patterns
    assert again.frequent(seed=1, **options).to_dict()["patterns"] != patterns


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
    assert "out: chance alone would hardly give a z above" in cli("show", stored.id).out


@pytest.mark.parametrize("seed", range(1, 3))
def test_nothing_stands_out_in_a_random_graph(db, name, cli, seed):
    load(db, name, skewed_graph(seed, triangles=0))
    printed = cli("mine", "frequent", name, "--shuffles", 20, "--matcher", "memory", "--no-save")
    assert "Nothing stands out" in printed.out and "expected" in printed.out
