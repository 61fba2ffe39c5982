"""The miners of one graph against brute force, with both matchers."""

import random
from fractions import Fraction

import pandas as pd
import pytest

import brute_force
from brute_force import Graph, normal, supports_of
from graphlode.limits.stop import Stop
from graphlode.matching.graph.cypher.support import SupportCounter
from graphlode.matching.graph.memory.matcher import MemoryMatcher
from graphlode.matching.graph.protocol import Listing
from graphlode.matching.pools import LocalPool
from graphlode.patterns.pattern import Edge, Pattern
from graphlode.store.datasets.graph import read_edges, read_vertices
from random_graphs import load, random_graph

MATCHERS = ("cypher", "memory")


@pytest.fixture(autouse=True)
def the_ways_of_large_runs(request, monkeypatch):
    """Graphs this small would never get Cypher's query for many cycles, nor its searcher."""
    seed = getattr(request.node, "callspec", None) and request.node.callspec.params.get("seed")
    if seed and seed % 2:
        monkeypatch.setattr("graphlode.matching.graph.cypher.matcher._MANY_CYCLIC_ROOTS", 0)
    if seed and seed % 5 < 3:  # from the start, or from some level on
        monkeypatch.setattr("graphlode.matching.graph.cypher.witnesses._MANY_ROOTS", seed % 5 * 600)


@pytest.mark.parametrize("seed", range(18))
def test_frequent_closed_and_maximal(db, name, seed):
    graph = random_graph(seed)
    data, threshold = load(db, name, graph), 1 + seed % 3
    caps = [{"max_edges": 4}, {"max_edges": 2}, {"max_edges": 4, "max_vertices": 3}][seed // 3 % 3]
    beyond = brute_force.frequent(graph, threshold, caps["max_edges"] + 1)
    best = brute_force.best_growth(beyond, graph.directed)
    within = {
        pattern: support
        for pattern, support in beyond.items()
        if len(pattern[1]) <= caps["max_edges"] and len(pattern[0]) <= caps.get("max_vertices", 9)
    }
    for matcher in MATCHERS:
        options = {"min_support": threshold, "matcher": matcher, "save": False, **caps}
        assert supports_of(data.frequent(**options)) == within
        closed = {p: support for p, support in within.items() if best[p] < support}
        assert supports_of(data.frequent(closed=True, **options)) == closed
        maximal = {p: support for p, support in within.items() if not best[p]}
        assert supports_of(data.frequent(maximal=True, **options)) == maximal
        decided = data.frequent(decide_only=True, **options)
        assert supports_of(decided) == dict.fromkeys(within, threshold)
        assert decided.to_dict()["exact_supports"] is False


@pytest.mark.parametrize("seed", range(100, 111))
def test_parameterized_patterns_and_their_rules(db, name, seed):
    graph = random_graph(seed, vertices=(5, 7), edges=(8, 13))
    data, threshold = load(db, name, graph), 1 + seed % 3
    ties, max_edges = (["town", "club"], 3) if seed % 4 < 2 else (["town"], 4)
    supports = brute_force.parameterized(graph, ties, threshold, max_edges)
    for matcher in MATCHERS:
        options = {"min_support": threshold, "max_edges": max_edges, "attributes": ties}
        options |= {"matcher": matcher, "save": False}
        assert supports_of(data.parameterized(**options)) == supports
        run = data.rules(min_confidence=0.6, **options)
        assert supports_of(run) == supports
        assert_rules(run, brute_force.rules(graph, supports, Fraction(3, 5)))


@pytest.mark.parametrize("seed", range(500, 506))
def test_frequent_patterns_with_no_database(files, name, seed):
    graph, threshold = random_graph(seed, (8, 10), (16, 20)), 1 + seed % 2
    run = load(files, name, graph).frequent(min_support=threshold, max_edges=3)
    assert supports_of(run) == brute_force.frequent(graph, threshold, 3) != {}


@pytest.mark.parametrize("seed", range(510, 514))
def test_parameterized_patterns_and_their_rules_with_no_database(files, name, seed):
    graph = random_graph(seed, vertices=(8, 9), edges=(20, 24))
    del graph.attributes["club"]  # it may hold lists, which a CSV file lacks
    data, supports = load(files, name, graph), brute_force.parameterized(graph, ["town"], 2, 3)
    options = {"min_support": 2, "max_edges": 3, "attributes": "town"}
    assert supports_of(data.parameterized(**options)) == supports
    expected = brute_force.rules(graph, supports, Fraction(3, 5))
    assert expected
    assert_rules(data.rules(min_confidence=0.6, **options), expected)


def test_a_second_variable_comes_by_a_second_tie(db, name):
    path = Graph(["B", "A", "B"], [(0, 1, None), (1, 2, None)], False, {"town": ["p"] * 3})
    options = {"attributes": "town", "min_support": 1, "matcher": "memory", "save": False}
    found = supports_of(load(db, name, path).parameterized(**options))
    assert found == brute_force.parameterized(path, ["town"], 1, 3)
    assert normal(([None, "A", None], [(0, 1, None, "town"), (1, 2, None, "town")]), False) in found


@pytest.mark.parametrize("seed", range(200, 206))
def test_plain_rules(db, name, seed):
    graph = random_graph(seed, edges=(9, 14))
    data, confidence = load(db, name, graph), [0, 0.5, 1][seed % 3]
    expected = brute_force.rules(graph, brute_force.frequent(graph, 2, 4), confidence)
    for matcher in MATCHERS:
        options = {"min_support": 2, "max_edges": 4, "matcher": matcher, "save": False}
        assert_rules(data.rules(plain=True, min_confidence=confidence, **options), expected)


def assert_rules(run, expected):
    found = {}
    for rule in run.rules:
        marked = [(*edge, edge in rule.consequent) for edge in rule.whole.edges]
        key = normal((rule.whole.vertices, marked), run.options["directed"])
        found[key] = pytest.approx((rule.support, rule.confidence, rule.gain, rule.interest))
    assert len(run.rules) == len({rule.id for rule in run.rules}) == len(found)
    assert found == expected


@pytest.mark.parametrize("seed", range(300, 304))
def test_matchers_agree_on_larger_graphs_to_the_order(db, name, seed):
    data = load(db, name, random_graph(seed, vertices=(60, 80), edges=(110, 150)))
    options = {"min_support": 9, "max_edges": 4, "save": False}
    for mine in data.frequent, data.rules:
        cypher, memory = (mine(matcher=matcher, **options).to_dict() for matcher in MATCHERS)
        assert cypher["patterns"] == memory["patterns"]
        assert cypher.get("rules") == memory.get("rules")


@pytest.mark.parametrize("seed", [400, 402, 403, 404])
def test_cypher_keeps_away_from_hubs_and_loses_no_image(db, name, seed, monkeypatch):
    """Few labels make symmetric cycles. Each domain is asked about in rounds, shared by workers."""
    dice = random.Random(seed)
    edges = [(dice.randrange(40), int(dice.random() ** 3 * 40), None) for _ in range(70)]
    labels = "AAAB" if seed == 404 else "A"
    data = load(db, name, Graph([dice.choice(labels) for _ in range(40)], edges, seed == 403))
    monkeypatch.setattr("graphlode.matching.graph.cypher.matcher._MANY_CYCLIC_ROOTS", 0)
    monkeypatch.setattr("graphlode.matching.graph.cypher.matcher._ROOTS_A_QUERY", 4)
    monkeypatch.setattr("graphlode.matching.graph.cypher.support._ROOTS_A_ROUND", 12)
    options = {"min_support": 2, "max_edges": 7, "max_vertices": 5, "workers": 3, "save": False}
    cypher, memory = (data.frequent(matcher=matcher, **options).patterns for matcher in MATCHERS)
    assert [(p.id, p.support) for p in cypher] == [(p.id, p.support) for p in memory]
    assert any(len(pattern.edges) > len(pattern.vertices) for pattern in cypher)


def test_a_neighbour_outside_the_data_set_is_never_an_image(db, name):
    """The query has no label, and an outsider's id may have the slot of a member's."""
    data = db.load(edges=pd.DataFrame({"source": ["a", "a"], "target": ["b", "c"]}), name=name)
    [mark] = data.to_dict()["node_labels"]
    db.query(f"MATCH (n:{mark}) UNWIND range(1, 1100) AS _ CREATE (n)<-[:LINK]-(:Outsider)")
    try:
        run = data.frequent(min_support=1, matcher="cypher", save=False)
    finally:
        db.query("MATCH (n:Outsider) DETACH DELETE n")
    assert sorted((len(p.edges), p.support) for p in run.patterns) == [(1, 3), (2, 1)]


@pytest.mark.parametrize("seed", range(310, 314))
def test_rehearsing_searches_changes_no_answer(db, name, seed, monkeypatch):
    data = load(db, name, random_graph(seed, vertices=(60, 80), edges=(110, 150)))
    options = {"min_support": 4, "max_edges": 4, "matcher": "memory", "save": False}
    usual = data.frequent(**options).to_dict()["patterns"]
    monkeypatch.setattr("graphlode.matching.graph.memory.matcher._MOST_VERTICES_CACHED", 0)
    monkeypatch.setattr("graphlode.matching.graph.memory.matcher._SEARCHES_PREFETCHED", 3)
    assert data.frequent(**options).to_dict()["patterns"] == usual != []


def test_support_can_be_twice_the_number_of_edges(db, name, matcher):
    pairs = Graph(["A"] * 6, [(0, 1, None), (2, 3, None), (4, 5, None)], False)
    run = load(db, name, pairs).frequent(min_support=4, matcher=matcher)
    assert [(p.text, p.support) for p in run.patterns] == [("(a:A)--(b:A)", 6)]

    hexagon = Graph(["A"] * 6, [(v, (v + 1) % 6, "xy"[v % 2]) for v in range(6)], False)
    run = load(db, name + "h", hexagon).frequent(min_support=4, max_edges=9, matcher=matcher)
    assert [p.support for p in run.patterns] == [6] * 9


def test_patterns_of_more_vertices_than_a_word_has_bits(db, name):
    forked = Graph(["A"] * 67, [*((v, v + 1, None) for v in range(65)), (64, 66, None)], True)
    selection = load(db, name, forked)._record.selection
    vertices = read_vertices(db._connection, selection, ["label"], ())
    edges = read_edges(db._connection, selection, vertices.node_ids, lambda: None)
    path = Pattern(("A",) * 65, tuple(Edge(v, v + 1) for v in range(64)), True)
    found = MemoryMatcher(vertices, edges, True, LocalPool(1), Stop()).embeddings(Listing(path))
    assert len({tuple(row) for part in found for row in part}) == 3


def test_a_hub_with_many_leaves_is_no_trap(db, name):
    star = Graph(["H"] + ["L"] * 18, [(0, leaf, None) for leaf in range(1, 19)], False)
    run = load(db, name, star).frequent(min_support=1, max_edges=30, matcher="memory", save=False)
    assert len(run.patterns) == 18


def test_ids_do_not_depend_on_the_order_of_the_input(db, name):
    frames = random_graph(4).frames()
    backwards = {key: frame[::-1] for key, frame in frames.items()}
    one, other = db.load(**frames, name=name), db.load(**backwards, name=name + "b")
    found = [data.frequent(min_support=1).to_dict()["patterns"] for data in (one, other)]
    assert found[0] == found[1] != []


def test_the_same_data_under_other_labels_and_directions(db, folder):
    nodes = "id,kind,year\n1,a,2008\n2,a,\n3,b,2008\n4,a,2008\n"
    data = db.load(folder(nodes=nodes, edges="source,target\n1,3\n4,3\n2,3\n"))

    def mined(**options):
        return {
            p.text: p.support for p in data.frequent(min_support=1, max_edges=1, **options).patterns
        }

    assert mined() == {"(a)--(b)": 4}
    assert mined(label="kind") == {"(a:a)--(b:b)": 1}
    assert mined(label="YEAR") == {"(a:2008)--(b:2008)": 3}
    assert mined(label="kind,year", directed=True) == {"(a:a/2008)-->(b:b/2008)": 1}


def test_a_large_run_asks_neo4j_about_few_images_and_finds_them_all(db, name, monkeypatch):
    data = load(db, name, random_graph(300, vertices=(60, 80), edges=(110, 150)))
    options = {"min_support": 5, "max_edges": 4, "save": False, "workers": 1}
    record, witnesses = SupportCounter.record, []

    def counting(counter, domain, roots, found):
        witnesses.append(0 if found is None else len(found))
        record(counter, domain, roots, found)

    monkeypatch.setattr(SupportCounter, "record", counting)
    monkeypatch.setattr("graphlode.matching.graph.cypher.witnesses._MANY_ROOTS", 0)
    cypher, memory = (supports_of(data.frequent(matcher=one, **options)) for one in MATCHERS)
    assert cypher == memory
    # Each witness has an edge that is new, unless another brought it since the last index.
    assert 0 < sum(witnesses) < 3 * data.to_dict()["edges"] < sum(cypher.values())
