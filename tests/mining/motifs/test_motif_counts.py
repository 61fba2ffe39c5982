"""The census, the counts by node, the queries and the instances, against brute force."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from brute_force import Graph
from brute_motifs import counted, induced_occurrences, least, timed_occurrences
from graphlode.matching.motifs import events, memory
from random_graphs import load, random_graph


def form_of(motif, directed, in_time):
    return least(motif.vertices, motif.edges, directed, in_time)


def by_motif(run):
    directed, in_time = run.options["directed"], bool(run.options["within"])
    found = {form_of(one, directed, in_time)[0]: one.occurrences for one in run.patterns}
    assert len(found) == len(run.patterns) == len({one.id for one in run.patterns})
    return found


def by_place(run, table):
    directed, in_time = run.options["directed"], bool(run.options["within"])

    @cache
    def place(column):
        form, maps = form_of(run.result(column[:-2]), directed, in_time)
        return form, min(to["abcde".index(column[-1])] for to in maps)

    assert len(set(map(place, table.features))) == len(table.features)
    cells = ((row, column) for row in table for column in table.features if row[column])
    return {(int(row["id"]), *place(column)): row[column] for row, column in cells}


def static_case(seed):
    graph = random_graph(seed, vertices=(6, 8), edges=(8, 24))
    return graph, counted(graph, induced_occurrences(graph, 5))


@pytest.mark.parametrize("seed", range(24))
def test_counts_and_orbits_in_memory(files, seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr(memory, "_MOVES_A_BATCH", 40)
    graph, (motifs, places) = static_case(seed)
    data = load(files, "graph", graph)
    run = data.motifs(max_vertices=5, shuffles=0)
    assert by_motif(run) == motifs
    assert by_place(run, data.counts(run)) == places


def timed_case(seed):
    """With ties, missing times, parallel events and self-loops."""
    graph, dice = random_graph(seed, vertices=(4, 6), edges=(14, 18)), random.Random(seed)
    times = [dice.choice([None, *range(12)]) for _ in graph.edges]
    within, most = dice.choice([3, 5, 7]), 4 if seed % 4 < 2 else 3
    frames = graph.frames()
    frames["edges"]["time"] = times
    expected = counted(graph, timed_occurrences(graph, times, within, most), in_time=True)
    return frames | {"directed": graph.directed}, {"within": within, "max_edges": most}, expected


@pytest.mark.parametrize("seed", range(24))
def test_counts_and_orbits_in_time_in_memory(files, seed, monkeypatch):
    if seed % 3 == 0:
        monkeypatch.setattr(events, "_CHAINS_A_BATCH", 40)
    tables, options, (motifs, places) = timed_case(seed)
    data = files.load("log", **tables)
    run = data.motifs(shuffles=0, **options)
    assert by_motif(run) == motifs
    assert by_place(run, data.counts(run)) == places


def some(run, count):
    return random.Random(0).sample(list(run.patterns), min(count, len(run.patterns)))


@pytest.mark.parametrize("seed", range(1, 5))
def test_in_neo4j_with_instances_queries_and_match(db, name, seed):
    graph, (motifs, places) = static_case(seed)
    data = load(db, name, graph)
    run = data.motifs(max_vertices=5, shuffles=0, matcher="cypher", instances="all")
    assert by_motif(run) == motifs
    assert by_place(run, db.run(run.id).counts()) == places

    wanted = {frozenset(map(str, vertices)) for vertices, _ in induced_occurrences(graph, 5)}
    stored = [(row.pop("pattern"), frozenset(row.values())) for row in run.instances()]
    assert Counter(nodes for _, nodes in stored) == Counter(wanted)
    for motif in some(run, 3):
        rows = db.query(motif.cypher)
        listed = Counter(frozenset(node["properties"]["id"] for node in r.values()) for r in rows)
        assert listed == Counter(nodes for id, nodes in stored if id == motif.id)
        assert data.match(motif.id, induced=True, matcher="memory").occurrences == len(rows)


@pytest.mark.parametrize("seed", range(1, 5))
def test_in_time_in_neo4j_with_instances_and_queries(db, name, seed):
    tables, options, (motifs, places) = timed_case(seed)
    data = db.load(name=name, **tables)
    run = data.motifs(shuffles=0, matcher="cypher", instances="all", **options)
    assert by_motif(run) == motifs
    assert by_place(run, db.run(run.id).counts()) == places

    assert Counter(row["pattern"] for row in run.instances()) == {
        p.id: p.support for p in run.patterns
    }
    for motif in some(run, 3):
        letters = "abcde"[: len(motif.vertices)]

        def occurrence(nodes, relationships, letters=letters):
            is_symmetric = len(letters) == 2 and not tables["directed"]
            times = [one["properties"]["time"] for one in relationships]
            return *(sorted(nodes) if is_symmetric else nodes), *times

        stored = (
            occurrence([r[x] for x in letters], r["relationships"]) for r in run.instances(motif)
        )
        listed = (
            occurrence([r[x]["properties"]["id"] for x in letters], [*r.values()][len(letters) :])
            for r in db.query(motif.cypher)
        )
        assert Counter(stored) == Counter(listed)


def test_attached_nodes_are_counted_alike_by_both_matchers(db, name):
    graph = random_graph(7, vertices=(8, 8), edges=(22, 22))
    graph = replace(graph, edges=[(*edge[:2], "x") for edge in graph.edges], labels=[name] * 8)
    times = list(range(len(graph.edges)))
    db.query(
        f"""UNWIND range(0, 7) AS id CREATE (node:{name} {{id: id}}) WITH collect(node) AS nodes
        UNWIND {[[*edge[:2], time] for edge, time in zip(graph.edges, times, strict=True)]} AS row
        WITH row, nodes[row[0]] AS source, nodes[row[1]] AS target
        CREATE (source)-[:x {{at: date('2024-02-20') + duration({{days: row[2]}})}}]->(target)"""
    )
    try:
        data = db.attach(name, nodes=name, directed=True)
        static = counted(graph, induced_occurrences(graph, 3))[0]
        timed = counted(graph, timed_occurrences(graph, times, 7, 3), in_time=True)[0]
        for matcher in "cypher", "memory":
            options = {"matcher": matcher, "shuffles": 0, "save": False}
            assert by_motif(data.motifs(**options)) == static
            assert by_motif(run := data.motifs(within="1w", time_by="at", **options)) == timed
        assert len(db.query(run.patterns[0].cypher)) == run.patterns[0].occurrences
    finally:
        db.query(f"MATCH (node:{name}) DETACH DELETE node")


def test_bins_of_a_relationships_property_refine_its_label(db, name):
    graph, dice = random_graph(3, vertices=(7, 7), edges=(22, 22)), random.Random(0)
    amounts = [dice.choice([None, 1, 9.5, 10, 500]) for _ in graph.edges]
    frames = graph.frames()
    frames["edges"] = frames["edges"].assign(label="x", amount=amounts)
    bins = ["x" if n is None else "x/<10" if n < 10 else "x/10+" for n in amounts]
    edges = [(*edge[:2], label) for edge, label in zip(graph.edges, bins, strict=True)]
    binned, data = replace(graph, edges=edges), db.load(**frames, name=name, directed=True)
    motifs, places = counted(binned, induced_occurrences(binned, 3))
    run = data.motifs(cuts="amount=10", shuffles=0)
    assert by_motif(run) == motifs == by_motif(data.motifs(bins="amount=2", shuffles=2, save=False))
    assert by_place(run, db.run(run.id).counts()) == places
    for motif in some(run, 3):
        assert len(db.query(motif.cypher)) == motif.occurrences


def test_a_hub_is_counted_past_32_bits_without_listing(files):
    star = Graph(["A"] * 5001, [(0, leaf, None) for leaf in range(1, 5001)], False)
    run = load(files, "star", star).motifs(shuffles=0)
    assert [one.occurrences for one in run.patterns] == [20_820_835_000, 12_497_500, 5_000]
