"""The miners of collections against brute force, with both matchers and every choice of pruning."""

import random
from collections import Counter, defaultdict
from fractions import Fraction
from functools import partial
from itertools import combinations

import networkx as nx
import numpy as np
import psutil
import pytest

import brute_force
from brute_force import Graph, normal, supports_of
from graphlode import InputError
from graphlode.matching.collection.bridges import ring_systems
from graphlode.matching.collection.memory import matcher as collection_matcher
from graphlode.patterns.canonical import canonical
from random_graphs import load_collection, random_collection

RULES = ("internal", "bridge", "label")
PRUNINGS = [rules for size in range(4) for rules in combinations(RULES, size)]


class Truth:
    def __init__(self, graphs):
        self.holders = defaultdict(list)
        for number, graph in enumerate(graphs):
            for pattern in brute_force.subgraphs(graph, len(graph.edges)):
                self.holders[pattern].append(f"g{number}")
        self.supports = {pattern: len(holders) for pattern, holders in self.holders.items()}
        self.best = brute_force.best_growth(self.supports, graphs[0].directed)

    def where(self, threshold, keep, max_edges=99):
        return {
            pattern: support
            for pattern, support in self.supports.items()
            if support >= threshold
            and len(pattern[1]) <= max_edges
            and keep(support, self.best[pattern])
        }


def variants(data, threshold):
    """Each way to mine, and what it keeps, given a support and the best of any growth."""
    return [
        (data.frequent, {"closed": True}, lambda support, best: support > best),
        (data.frequent, {"maximal": True}, lambda _, best: best < threshold),
        (data.jump, {"jump": 1}, lambda support, best: support - best > 1),
        (data.jump, {"jump": 2}, lambda support, best: support - best > 2),
        (data.jump, {"jump": "50%"}, lambda support, best: support - best > Fraction(support, 2)),
    ]


@pytest.mark.parametrize("seed", range(25))
def test_memory_matcher_with_every_pruning(files, name, seed):
    graphs, threshold = random_collection(seed), 1 + seed % 4
    data, truth = load_collection(files, name, graphs), Truth(graphs)
    options = {"min_support": threshold, "save": False}
    run = data.frequent(**options)
    assert supports_of(run) == truth.where(threshold, lambda *_: True)
    for pattern in run.patterns:
        holders = truth.holders[normal((pattern.vertices, pattern.edges), data.directed)]
        assert pattern.graphs == holders
        classes = Counter("xy"[int(graph[1:]) % 2] for graph in holders)
        assert pattern.class_counts == {"x": classes["x"], "y": classes["y"]}
        assert canonical(pattern._pattern).pattern == pattern._pattern  # so ids match everywhere
    for index, (mine, choice, keep) in enumerate(variants(data, threshold)):
        for rules in PRUNINGS if index == seed % 5 else [RULES]:
            found = mine(**choice, **options, pruning=rules)
            assert supports_of(found) == truth.where(threshold, keep), (choice, rules)
        capped = mine(**choice, **options, max_edges=3)
        assert supports_of(capped) == truth.where(threshold, keep, max_edges=3)


@pytest.mark.parametrize("seed", range(43, 48))
def test_cypher_matcher(db, name, seed):
    graphs, threshold = random_collection(seed), 2 + seed % 2
    data, truth = load_collection(db, name, graphs), Truth(graphs)
    options = {"min_support": threshold, "save": False}
    run = data.frequent(matcher="cypher", **options)
    assert supports_of(run) == truth.where(threshold, lambda *_: True)
    assert list(run.patterns) == list(data.frequent(**options).patterns)
    mine, choice, keep = variants(data, threshold)[seed % 5]
    for rules in RULES, PRUNINGS[seed % 7]:
        cypher, memory = (
            mine(**choice, **options, pruning=rules, matcher=matcher)
            for matcher in ("cypher", "memory")
        )
        assert supports_of(cypher) == truth.where(threshold, keep)
        assert list(cypher.patterns) == list(memory.patterns)


def test_a_task_that_runs_out_of_space_starts_over(db, name, monkeypatch):
    graphs = random_collection(3)
    data, truth = load_collection(db, name, graphs), Truth(graphs)
    monkeypatch.setattr(
        collection_matcher, "run_task", partial(collection_matcher.run_task, rows=1)
    )
    closed = data.frequent(min_support=1, closed=True, save=False)
    assert supports_of(closed) == truth.where(1, lambda support, best: support > best)


def test_each_rule_saves_work_somewhere(db, name):
    saved = Counter()
    for seed in range(6):
        data = load_collection(db, f"{name}_{seed}", random_collection(seed))
        everything = len(data.frequent(min_support=2, save=False).patterns)
        for rule in RULES:
            run = data.jump(jump=1, min_support=2, pruning=rule, save=False).to_dict()
            assert run["saved"][rule] <= everything - run["searched"]
            saved.update(run["saved"])
    assert all(saved[rule] for rule in RULES)


def test_a_jump_counts_growths_that_are_rare(db, name, matcher):
    pair = Graph(["A", "B"], [(0, 1, None)], False)
    longer = Graph(["A", "B", "C"], [(0, 1, None), (1, 2, None)], False)
    data = load_collection(db, name, [pair, pair, longer, longer])
    assert [p.jump for p in data.jump(jump=1, min_support=3, matcher=matcher).patterns] == [2]
    assert not data.jump(jump=2, min_support=3, matcher=matcher).patterns


def test_a_pattern_with_more_children_than_there_is_room_for(db, name):
    star = Graph(
        ["A", *(f"L{v:03}" for v in range(200))], [(0, v, None) for v in range(1, 201)], False
    )
    run = load_collection(db, name, [star, star]).frequent(min_support=2, max_edges=1, save=False)
    assert len(run.patterns) == 200


@pytest.mark.parametrize("seed", range(30))
def test_bridges(seed):
    dice = random.Random(seed)
    edges = {(*dice.sample(range(12), 2), dice.choice("xy")) for _ in range(dice.randint(1, 16))}
    ends = {
        kind: np.array([e[:2] for e in edges if e[2] == kind], int).reshape(-1, 2).T
        for kind in "xy"
    }
    systems = ring_systems(12, ends, directed=True)
    bridges = set(map(frozenset, nx.bridges(nx.MultiGraph([edge[:2] for edge in edges]))))
    assert {frozenset(e[:2]) for e in edges if systems[e[0]] != systems[e[1]]} == bridges


@pytest.mark.parametrize("instances", [None, "all"])
def test_stored_results(db, name, matcher, instances):
    graphs = random_collection(1)
    run = load_collection(db, name, graphs).frequent(
        min_support=3, closed=True, matcher=matcher, instances=instances
    )
    assert list(db.run(run.id).patterns) == list(run.patterns) != []
    assert db.run(run.id).to_dict() == run.to_dict()
    for pattern in run.patterns:
        shape = (pattern.vertices, pattern.edges)
        real = {(f"g{n}", *map(str, e)) for n, g in enumerate(graphs) for e in g.embeddings(shape)}
        stored = [tuple(row.values())[1:] for row in run.instances(pattern)]
        assert (
            len(stored)
            == len(set(stored) & real)
            == (len(real) if instances else min(5, len(real)))
        )
        assert len(db.query(pattern.cypher)) == len(real)


def test_a_miner_given_the_wrong_kind_says_so(db, name, company):
    collection = load_collection(db, name, random_collection(0))
    with pytest.raises(InputError, match="`mine rules` needs one graph"):
        collection.rules()
    with pytest.raises(InputError, match="`mine jump` needs a collection"):
        company.jump()


def test_an_empty_result_says_what_to_try(db, name, matcher):
    graphs = random_collection(0)
    run = load_collection(db, name, graphs).frequent(min_support=99, matcher=matcher, save=False)
    assert f"try --min-support {max(Truth(graphs).supports.values())} " in run.notes[-1]


def test_embeddings_that_would_not_fit_end_the_run_cleanly(db, name):
    clique = Graph(["A"] * 14, [(a, b, None) for a, b in combinations(range(14), 2)], False)
    data = load_collection(db, name, [clique, clique])
    data.frequent(min_support=2, max_edges=1, save=False)
    limit = int(psutil.Process().memory_info().rss * 1.2) + 400 * 10**6
    run = data.frequent(min_support=2, memory_limit=limit)
    assert not run.complete
    assert {pattern.support for pattern in run.patterns} == {2}
    assert run.notes[-1].startswith("Stopped by the memory limit")
