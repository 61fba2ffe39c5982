"""The search for all frequent patterns of a collection, and the arrays that hold its results."""

import io
import json
import random

import pytest
from test_collection_miners import Truth

from brute_force import Graph, supports_of
from graphlode.matching.collection.memory import branches, subtrees
from random_graphs import load_collection, random_collection

# Made up, as are the molecules.
ODD_LABELS = ['say "a"', "é\\n😀", "two\nlines", "{x}", "long" * 200]
MOLECULES = "smiles,class\nCC(=O)Nc1ccccc1,a\nOC(=O)c1ccccc1Cl,b\nCC(=O)N,a\nc1ccncc1C(=O)O,b\n"


@pytest.fixture
def tiny_tasks(monkeypatch):
    """Each task pauses after a few patterns or a few edges, and starts with too little room."""
    monkeypatch.setattr(subtrees, "_MOST_NODES", 3)
    monkeypatch.setattr(subtrees, "_MOST_NEW_EDGES", 3)
    monkeypatch.setattr(branches, "_FIRST_ROWS", 1)


@pytest.mark.parametrize("seed", range(100, 106))
def test_tasks_that_pause_and_split_find_each_pattern_once(db, name, seed, tiny_tasks):
    graphs, threshold = random_collection(seed), 1 + seed % 2
    data, truth = load_collection(db, name, graphs), Truth(graphs)
    frequent = truth.where(threshold, lambda *_: True)
    for edges, vertices in (None, None), (3, None), (None, 3):
        bounds = {"max_edges": edges, "max_vertices": vertices}
        run = data.frequent(min_support=threshold, workers=4, save=False, **bounds)
        assert len(run.patterns) == len(supports_of(run))
        assert supports_of(run) == {
            pattern: support
            for pattern, support in frequent.items()
            if len(pattern[0]) <= (vertices or 99) and len(pattern[1]) <= (edges or 99)
        }
        by_id = {pattern.id: pattern for pattern in run.patterns}
        for pattern in run.patterns:
            assert pattern.edges[:-1] == (by_id[pattern.parent].edges if pattern.parent else ())
    fifth = sorted(truth.supports.values())[-5]
    best = data.frequent(best=5, workers=4, save=False)  # its threshold rises between tasks
    assert supports_of(best) == truth.where(fifth, lambda *_: True)


@pytest.mark.parametrize("seed", [2, 3])
def test_vertices_that_share_a_bit_of_the_mask_are_told_apart(db, name, seed):
    def spread_out(graph):
        labels = [label for own in graph.labels for label in (own, *[None] * 63)]
        return Graph(labels, [(64 * s, 64 * t, kind) for s, t, kind in graph.edges], graph.directed)

    graphs = random_collection(seed)
    data = load_collection(db, name, list(map(spread_out, graphs)))
    assert supports_of(data.frequent(min_support=1, save=False)) == Truth(graphs).supports


def with_odd_labels(graphs):
    names = dict(zip("ABCxy", ODD_LABELS, strict=True))
    return [
        Graph(
            list(map(names.get, graph.labels)),
            [(s, t, kind and names[kind].replace("\n", "")[:90]) for s, t, kind in graph.edges],
            graph.directed,
        )
        for graph in graphs
    ]


def long_rings():
    """Of more vertices than there are letters."""
    dice = random.Random(0)
    edges = [(v, (v + 1) % 36, None) for v in range(36)]
    return [Graph([dice.choice("AB") for _ in range(36)], edges, False)] * 2


@pytest.mark.parametrize("case", [*range(6), "rings", "molecules"])
def test_arrays_give_what_single_patterns_give(db, name, tmp_path, case):
    """`min_edges=1` changes no answer, but has each pattern looked at on its own."""
    if case == "molecules":
        (tmp_path / "few.csv").write_text(MOLECULES)
        data = db.load(tmp_path / "few.csv", name=name, class_column="class")
    else:
        graphs = long_rings() if case == "rings" else with_odd_labels(random_collection(case))
        data = load_collection(db, name, graphs)
    in_bulk = data.frequent(min_support=2, save=False)
    singly = data.frequent(min_support=2, save=False, min_edges=1)
    assert list(in_bulk.patterns) == list(singly.patterns) != []
    in_bulk.export(written := io.StringIO(), format="json")
    assert written.getvalue() == json.dumps(in_bulk.to_dict()) + "\n"
    assert in_bulk.to_dict()["patterns"] == singly.to_dict()["patterns"]


@pytest.mark.parametrize("most_links", [40, 100_000])
def test_arrays_store_what_single_patterns_store(db, name, monkeypatch, most_links):
    monkeypatch.setattr("graphlode.mining.pattern_search.MOST_LINKS", most_links)
    monkeypatch.setattr("graphlode.store.results.writer._ROWS_AT_ONCE", 7)
    data = load_collection(db, name, with_odd_labels(random_collection(1)))
    query = """MATCH (:MiningRun {id: $run})-[:FOUND]->(p:MinedPattern)
        RETURN properties(p) AS own, [(p)-[:EXTENDS]->(parent) | parent.id] AS parents,
            COLLECT { MATCH (p)<-[:INSTANCE_OF]-(one) RETURN one.nodes ORDER BY one.nodes } AS held
        ORDER BY p.rank"""
    runs = [data.frequent(min_support=2, workers=1, min_edges=least) for least in (None, 1)]
    in_bulk, singly = (list(db.query(query, run=run.id)) for run in runs)
    assert in_bulk == singly and runs[0].notes == runs[1].notes
    assert [row["own"]["id"] for row in in_bulk] == [one.id for one in runs[0].patterns]
    assert len(in_bulk) > 14 and bool(in_bulk[-1]["held"]) == (most_links > 40)


def test_json_makes_no_object_for_a_pattern(db, name, monkeypatch):
    graphs = random_collection(0)
    run = load_collection(db, name, graphs).frequent(min_support=1, save=False)
    monkeypatch.setattr("graphlode.mining.collection.tree.results.MinedPattern", None)
    run.export(written := io.StringIO(), format="json")
    assert len(json.loads(written.getvalue())["patterns"]) == len(Truth(graphs).supports)


def test_a_stopped_search_keeps_its_arrays(db, name):
    """Two equal grids share more patterns than any search could list."""
    edges = [(v, v + step, None) for v in range(49) for step in (1, 7) if v + step < 49]
    data = load_collection(db, name, [Graph([f"v{v}" for v in range(49)], edges, False)] * 2)
    data.frequent(max_edges=1, save=False)  # so that reading does not use up the time limit
    run = data.frequent(min_support=2, time_limit=1, save=False)
    assert not run.complete and run.notes[-1].startswith("Stopped by the time limit")
    assert {pattern.support for pattern in run.patterns[:500]} == {2}
