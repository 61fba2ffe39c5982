import random
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from brute_force import Graph
from graphlode.mining.association.attribute_rules import SameValue
from graphlode.mining.evaluation import held_out as evaluation
from graphlode.mining.evaluation import simple_predictors
from graphlode.mining.evaluation.miners import EvaluationOptions
from graphlode.mining.registry import EVALUATIONS
from graphlode.progress import Progress
from graphlode.runs.job import Job
from graphlode.runs.miner import imported
from random_graphs import load


def school(seed=0):
    """Made up: four dorms of 15, with friendships mostly inside them."""
    friends = nx.planted_partition_graph(4, 15, 0.5, 0.03, seed=seed)
    dice = random.Random(seed)
    attributes = {"dorm": [v // 15 for v in friends], "sport": [dice.choice("ab") for _ in friends]}
    return Graph(
        [dice.choice("XY") for _ in friends], [(*e, None) for e in friends.edges], False, attributes
    )


def prepared(db, data, what):
    options = EvaluationOptions(attributes="dorm")
    job = Job(db._connection, Progress(False), data._record, options)
    search = imported(EVALUATIONS[what].searches["graph"])
    return search(job, options, SimpleNamespace())


@pytest.fixture
def spy(monkeypatch):
    """Records the rules and the scores of every predictor."""
    seen = []

    class Links(evaluation.LinkPredictor):
        def scored(self, *arguments):
            seen.append([vars(rule) for model in self._models.values() for rule in model.rules])
            for label, pairs, scores in super().scored(*arguments):
                seen.append((pairs.tolist(), scores.tolist()))
                yield label, pairs, scores

    class Values(evaluation.AttributePredictor):
        def best(self):
            seen.append((list(map(vars, self.rules)), super().best()))
            return seen[-1][1]

    monkeypatch.setattr(evaluation, "LinkPredictor", Links)
    monkeypatch.setattr(evaluation, "AttributePredictor", Values)
    monkeypatch.setattr(evaluation, "FOLDS", 2)
    return seen


def first_fold(seen):
    half = seen[: len(seen) // 2]
    seen.clear()
    assert half
    return half


def test_held_out_values_change_no_rule_and_no_score(db, name, spy):
    protocol = prepared(db, load(db, name, school()), "attributes")
    figures = list(protocol.figures())
    before = first_fold(spy)
    hidden = protocol._rng().permutation(60) % 2 == 0
    dorms = [
        99 if hide else d for d, hide in zip(protocol.data.columns["dorm"], hidden, strict=True)
    ]
    protocol.data = replace(protocol.data, columns=protocol.data.columns | {"dorm": dorms})
    assert list(protocol.figures()) != figures
    assert first_fold(spy) == before


def test_held_out_edges_change_no_rule_and_no_score(db, name, spy):
    protocol = prepared(db, load(db, name, school()), "links")
    figures = list(protocol.figures())
    before = first_fold(spy)
    # Move each held-out pair to the next number, where that keeps the order and so the folds.
    snapshot = protocol.data
    pairs = snapshot.joined_pairs()
    hidden = protocol._rng().permutation(len(pairs)) % 2 == 0
    moved = pairs + (hidden & ~np.isin(pairs + 1, pairs) & (pairs % 60 < 59))
    protocol.data = replace(snapshot, edges={None: np.array(np.divmod(moved, 60), np.int32)})
    assert list(protocol.figures()) != figures
    assert first_fold(spy) == before


def test_baselines_against_networkx(db, name):
    protocol = prepared(db, load(db, name, school()), "links")
    with protocol.open_graph(protocol.data) as network:
        graph = nx.from_scipy_sparse_array(network.neighbours.astype(int))
        unjoined = list(nx.non_edges(graph))
        similar = {(u, v): float(u == v) for u in graph for v in graph}
        for _ in range(5):
            similar = {
                (u, v): 1.0
                if u == v
                else 0.8 * np.mean([similar[a, b] for a in graph[u] for b in graph[v]])
                for u, v in similar
            }
        for method, expected in (
            (simple_predictors.jaccard, [s for *_, s in nx.jaccard_coefficient(graph, unjoined)]),
            (simple_predictors.adamic_adar, [s for *_, s in nx.adamic_adar_index(graph, unjoined)]),
            (simple_predictors.simrank, [similar[pair] for pair in unjoined]),
        ):
            scores = {
                tuple(p): s
                for ps, ss in method(network)
                for p, s in zip(ps.T.tolist(), ss, strict=True)
            }
            assert [scores.get(pair, 0) for pair in unjoined] == pytest.approx(expected, abs=1e-6)

        consequent, dorms = SameValue(network, "dorm"), network.vertices.attributes["dorm"]
        guesses = simple_predictors.neighbours_majority(
            network, consequent, np.random.default_rng(0)
        )
        for vertex, guess in enumerate(guesses):
            votes = Counter(dorms[other] for other in graph[vertex])
            assert votes[consequent.values[guess]] == max(votes.values())


@pytest.mark.parametrize(
    ("what", "methods"),
    [
        ("links", {"rules", "rulegen", "adamic-adar", "jaccard", "simrank"}),
        ("attributes", {"rules", "majority"}),
        ("rules", {"rules", "rulegen"}),
    ],
)
def test_both_matchers_give_one_result_and_leave_nothing(cli, db, name, census, what, methods):
    load(db, name, school())
    before = census()
    command = ("evaluate", what, name, "--attributes", "dorm", "--ties", "dorm", "--min-support", 8)
    command += ("--no-save",)
    rows = cli(*command, "--json").json["rows"]
    assert cli(*command, "--matcher", "cypher", "--json").json["rows"] == rows
    assert census() == before
    assert {row["method"] for row in rows} == methods


def test_the_seed_decides_what_is_held_out(db, name):
    data = load(db, name, school())
    once, again, other = (list(data.evaluate("links", seed=seed, ties="")) for seed in (1, 1, 2))
    assert once == again != other


def test_simrank_is_left_out_of_a_large_graph(cli, company, monkeypatch):
    monkeypatch.setattr(simple_predictors, "MOST_VERTICES_FOR_SIMRANK", 100)
    result = cli("evaluate", "links", "company", "--label", "role")
    assert "SimRank is left out" in result.err
    assert "Mined at a support of" in result.err
    assert "jaccard" in result.out
    assert "simrank" not in result.out
