"""The figures of `evaluate rules`, `links` and `attributes`, against a count made here."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations, combinations_with_replacement
from statistics import mean

import networkx as nx
import numpy as np
import pytest

from brute_evaluation import (
    FOLDS,
    assert_within,
    figures,
    folds,
    in_id_order,
    rule_accuracies,
    total_of_best,
)
from brute_force import Graph
from random_graphs import load


def town(seed):
    """Made up: 32 people, who know each other at random."""
    dice = random.Random(seed)
    edges = nx.gnm_random_graph(32, 130, seed=seed, directed=True).edges
    return Graph(
        [dice.choice("XY") for _ in range(32)],
        [(source, target, None) for source, target in edges],
        False,
        {key: [dice.choice("pqr") for _ in range(32)] for key in ("street", "club", "job")},
    )


@pytest.fixture(scope="module")
def stored_town(db):
    return load(db, "evaluated_town", town(1))


@pytest.mark.parametrize(
    ("flags", "changed"),
    [
        ("--attributes street", {"ties": ["street"]}),
        ("--attributes street --ties club,job", {"ties": ["club", "job"]}),
        ("--seed 5 --ties club", {"ties": ["club"], "seed": 5}),
        ("--ties= --max-edges 3", {"max_edges": 3}),
        ("--ties= --min-support 25%", {"min_support": 4}),
        ("--ties= --label job", {"label": "job"}),
        ("--ties= --directed", {"directed": True}),
    ],
)
def test_the_best_rules_of_one_half_are_scored_on_the_other(cli, stored_town, flags, changed):
    graph = replace(town(1), directed=changed.get("directed", False))
    if "label" in changed:
        graph = replace(graph, labels=graph.attributes[changed["label"]])
    usual = {"ties": [], "min_support": 3, "max_edges": 2, "seed": 0}
    expected = rule_accuracies(graph, **{key: changed.get(key, usual[key]) for key in usual})
    command = ["evaluate", "rules", stored_town.name, "--min-support", 3, "--max-edges", 2]
    found = figures(cli(*command, *flags.split(), "--no-save", "--json").json["rows"])
    assert found.keys() == expected.keys()
    assert_within(found, expected)


def test_the_threshold_is_halved_until_there_is_a_rule(db, name):
    """A half has 200 vertices, so the thresholds are 10, 5 and 2. Its triangles pass at 5."""
    vertices = in_id_order(range(400))
    shuffled = [vertices[at] for at in np.random.default_rng(0).permutation(400)]
    mined, unseen = shuffled[:200], shuffled[200:]
    edges = []
    for kind, half, triangles in ("x", mined, 2), ("y", mined[6:], 1), ("x", unseen, 1):
        for start in range(0, 3 * triangles, 3):
            edges += [(*ends, kind) for ends in combinations(half[start : start + 3], 2)]
    data = load(db, name, Graph(["A"] * 400, edges, False))

    def accuracies(**options):
        return {row["value"] for row in data.evaluate("rules", save=False, **options)}

    assert accuracies(min_support=10) == set()
    assert accuracies() == {1}
    assert accuracies(min_support=2) == {0.5}  # the rules about y do not hold in the other half


def closable_pairs(graph, min_support):
    """The pairs that a plain link rule fires for: they would close a frequent triangle."""
    ring = [(0, 1, None, None), (1, 2, None, None), (0, 2, None, None)]
    triangles = combinations_with_replacement(sorted(set(graph.labels)), 3)
    frequent = {labels for labels in triangles if graph.mni((labels, ring)) >= min_support}
    known = nx.Graph([edge[:2] for edge in graph.edges])
    return {
        frozenset(ends)
        for middle in known
        for ends in combinations(known[middle], 2)
        if tuple(sorted(graph.labels[v] for v in (middle, *ends))) in frequent
    }


@pytest.mark.parametrize(("seed", "min_support"), [(0, 3), (4, 7)])
def test_link_precision_counts_the_held_out_pairs(stored_town, seed, min_support):
    graph, ranges, fired = town(1), {}, []
    pairs = sorted({tuple(sorted(map(str, edge[:2]))) for edge in graph.edges})
    for fold in folds([frozenset(map(int, pair)) for pair in pairs], seed):
        kept = [edge for edge in graph.edges if frozenset(edge[:2]) not in fold]
        fired.append(len(closable_pairs(replace(graph, edges=kept), min_support) & set(fold)))
        known = nx.Graph([edge[:2] for edge in kept])
        baselines = {"jaccard": nx.jaccard_coefficient, "adamic-adar": nx.adamic_adar_index}
        for method, index in baselines.items():
            scored = [(score, frozenset((u, v)) in fold) for u, v, score in index(known) if score]
            for length in 10, 50, 100, 200, 1000:
                key, hits = (method, f"precision@{length}"), total_of_best(scored, length)
                ranges[key] = ranges.get(key, 0) + np.array(hits) / length / FOLDS

    options = {"ties": "", "seed": seed, "min_support": min_support, "save": False}
    found = figures(stored_town.evaluate("links", **options))
    assert_within(found, ranges)
    # There are fewer than 1,000 pairs, so that list holds each one that a rule fires for.
    assert found["rules", "precision@1000"] == pytest.approx(mean(fired) / 1000)
    assert min(fired) > 0


def test_link_rules_need_three_edges(stored_town):
    found = figures(stored_town.evaluate("links", ties="", max_edges=2, save=False))
    assert {value for (method, _), value in found.items() if method == "rules"} == {0}


def test_the_majority_of_the_neighbours(stored_town):
    graph, seed = town(1), 3
    friends, streets = nx.Graph([edge[:2] for edge in graph.edges]), graph.attributes["street"]
    surely, perhaps = 0, 0
    for fold in folds(in_id_order(range(32)), seed):
        for vertex in fold:
            votes = Counter(streets[other] for other in friends[vertex] if other not in fold)
            winners = {value for value in votes if votes[value] == max(votes.values())}
            surely += winners == {streets[vertex]}
            perhaps += streets[vertex] in winners
    options = {"attributes": "street", "ties": "club", "max_edges": 1, "seed": seed, "save": False}
    found = figures(stored_town.evaluate("attributes", **options))
    assert_within(found, {("majority", "accuracy"): (surely / 32, perhaps / 32)})


@pytest.fixture(scope="module")
def teams(db):
    """Made up: four hubs with eight members each, and six loners. The hubs have no floor.

    The members of a team share a floor, but for one who has a floor to herself.
    """
    edges = [(32 + member // 8, member, None) for member in range(32)]
    floors = ["attic", *(f"f{member // 8}" for member in range(1, 32)), *[None] * 4, *["top"] * 6]
    attributes = {"floor": floors, "firm": ["one"] * 42, "desk": list(range(42))}
    return load(db, "evaluated_teams", Graph(["P"] * 42, edges, False, attributes))


@pytest.mark.parametrize(
    ("options", "right"),
    [
        ({}, 31),  # not the one in the attic; and the loners get no answer
        ({"max_edges": 1}, 0),  # a colleague is two edges away
        ({"ties": "desk"}, 0),  # no two share a desk, so there is no pattern
        ({"min_support": 5}, 0),  # there are only four hubs
    ],
)
def test_accuracy_is_over_all_the_known_values(teams, options, right):
    options = {"attributes": "floor", "ties": "firm", "save": False} | options
    rows = teams.evaluate("attributes", **options)
    assert {row["attribute"] for row in rows} == {"floor"}
    assert figures(rows)["rules", "accuracy"] == right / 38


def test_a_vertex_with_no_known_neighbour_gets_the_commonest_value(teams):
    floors = {v: f"f{v // 8}" for v in range(1, 32)} | dict.fromkeys(range(36, 42), "top")
    floors[0] = "attic"
    right = 0
    for fold in folds(in_id_order(floors), 0):
        counts = Counter(floor for vertex, floor in floors.items() if vertex not in fold)
        commonest = min(counts, key=lambda floor: (-counts[floor], floor))
        right += sum(floors[vertex] == commonest for vertex in fold)
    rows = teams.evaluate("attributes", attributes="floor", ties="firm", save=False)
    assert figures(rows)["majority", "accuracy"] == right / 38
