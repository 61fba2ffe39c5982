"""Top-K against plain greedy and brute force, and the scikit-learn transformer."""

import math
import pickle
from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement

import networkx as nx
import numpy as np
import pytest
from rdkit import Chem
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from brute_force import Graph
from graphlode import InputError
from graphlode.patterns.codes import code_order
from graphlode.sklearn import TopKPatterns
from random_graphs import load_collection, random_collection


def collection(seed):
    """Two families with the same direction, so that patterns differ in many ways."""
    return random_collection(seed) + random_collection(seed + 3)


def entropy(items):
    counts = Counter(items)
    return -sum(n / len(items) * math.log2(n / len(items)) for n in counts.values())


def score(measure, patterns, classes):
    rows = [tuple(graph in p.graphs for p in patterns) for graph in classes]
    if measure == "entropy":
        return entropy(rows)
    own = list(classes.values())
    return entropy(own) + entropy(rows) - entropy(list(zip(rows, own, strict=True)))


def simplicity(pattern):
    return len(pattern.edges), code_order(pattern._pattern)


def plain_greedy(measure, candidates, classes, k):
    chosen = []
    for _ in range(k):
        before = score(measure, chosen, classes)
        gains = {p: round(score(measure, [*chosen, p], classes) - before, 9) for p in candidates}
        if not any(gains.values()):
            break
        chosen.append(min(gains, key=lambda p: (-gains[p], simplicity(p))))
    return chosen


def classes_of(run):
    return {row["graph"]: row["class"] for row in run.matrix()}


def ids(patterns):
    return [pattern.id for pattern in patterns]


@pytest.mark.parametrize("seed", range(12))
def test_greedy_with_bounds_is_plain_greedy(db, name, seed):
    data = load_collection(db, name, collection(seed), classes="xyz"[: 2 + seed % 2])
    options = {"min_support": 2, "save": False, "max_edges": 2 if seed % 6 == 5 else None}
    everything = data.frequent(**options)
    classes = classes_of(everything)
    for measure in "entropy", "gain":
        expected = plain_greedy(measure, everything.patterns, classes, 5)
        ways = [{"candidates": "closed"}, {"candidates": "all"}]
        for way in ways + [{"matcher": "cypher"}] * (seed < 2):
            run = data.top_k(k=5, measure=measure, **options, **way)
            assert ids(run.patterns) == ids(expected)
            scores = [score(measure, expected[:n], classes) for n in range(len(expected) + 1)]
            assert [p.added for p in run.patterns] == pytest.approx(np.diff(scores))
            assert run.score == pytest.approx(scores[-1])
            assert any("adds anything" in note for note in run.notes) == (len(expected) < 5)

        alone = {p: round(score(measure, [p], classes), 9) for p in everything.patterns}
        best = sorted((p for p in alone if alone[p]), key=lambda p: (-alone[p], simplicity(p)))[:4]
        run = data.top_k(k=4, measure=measure, method="individual", **options)
        assert ids(run.patterns) == ids(best)
        assert run.score == pytest.approx(score(measure, best, classes))


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6])
def test_greedy_is_near_the_best_and_the_bound_holds(files, name, seed):
    data = load_collection(files, name, collection(seed))
    everything = data.frequent(min_support=3, save=False)
    distinct = {tuple(p.graphs): p for p in everything.patterns}.values()
    classes = classes_of(everything)
    for measure in "entropy", "gain":
        best = max(
            score(measure, some, classes) for some in combinations_with_replacement(distinct, 3)
        )
        run = data.top_k(k=3, measure=measure, min_support=3, save=False).to_dict()
        assert run["score"] - 1e-9 <= best <= run["score"] * run["bound"] + 1e-9
        assert measure == "gain" or run["score"] >= (1 - 1 / math.e) * best


@pytest.mark.parametrize("seed", range(8))
def test_without_epsilon_every_pattern_is_covered(db, name, seed):
    data = load_collection(db, name, collection(seed))
    delta = [0, 1, "25%", 0.5][seed % 4]
    options = {"min_support": 2, "save": False, "matcher": "cypher" if seed < 3 else "memory"}
    run = data.top_k(k=3, method="cluster", delta=delta, epsilon=0, **options)
    everything = data.frequent(min_support=2, save=False)

    def covers(larger, pattern):
        allowed = [0, 1, Fraction(pattern.support, 4), Fraction(pattern.support, 2)][seed % 4]
        graph = Graph(larger.vertices, [edge[:3] for edge in larger.edges], data.directed)
        near = pattern.support - larger.support <= allowed
        return near and graph.embeddings((pattern.vertices, pattern.edges))

    for pattern in everything.patterns:
        assert any(covers(larger, pattern) for larger in run.representatives)
    assert len(set(ids(run.representatives))) == len(run.representatives) < len(everything.patterns)
    expected = plain_greedy("entropy", run.representatives, classes_of(everything), 3)
    assert ids(run.patterns) == ids(expected)


def test_gain_with_too_many_classes_to_try_each_subset(files, name):
    data = load_collection(files, name, collection(1) + collection(7), classes="abcdefghij")
    options = {"min_support": 4, "max_edges": 3, "save": False}
    everything = data.frequent(**options)
    expected = plain_greedy("gain", everything.patterns, classes_of(everything), 3)
    assert ids(data.top_k(k=3, measure="gain", **options).patterns) == ids(expected)


def test_a_size_bound_switches_the_heuristic_off(db, name):
    data = load_collection(db, name, collection(1))
    options = {"method": "cluster", "min_support": 2, "max_edges": 2, "save": False}
    coarse, exact = (data.top_k(epsilon=epsilon, **options) for epsilon in (1, 0))
    assert ids(coarse.representatives) == ids(exact.representatives)


def test_the_users_own_measure(db, name):
    data = load_collection(db, name, collection(1))

    def own_entropy(blocks):
        return entropy([number for number, block in enumerate(blocks) for _ in block])

    run = data.top_k(k=4, min_support=2, measure=own_entropy)
    assert ids(run.patterns) == ids(data.top_k(k=4, min_support=2).patterns)
    assert (db.run(run.id).options["measure"], run.to_dict()["bound"]) == ("custom", None)
    with pytest.raises(InputError, match="finite number"):
        data.top_k(measure=lambda blocks: None)


def test_a_run_is_stored_in_order_with_its_representatives(cli, db, name, census):
    load_collection(db, name, collection(1))
    before = census()
    result = cli(
        "mine", "top-k", name, "-k", 3, "--method", "cluster", "--min-support", 2, "--json"
    )
    run = result.json
    assert run["approximate"] is True
    assert "approximate" in result.err
    assert sum(pattern["added"] for pattern in run["patterns"]) == pytest.approx(run["score"])
    assert cli("show", "--json").json == run
    assert "Together they score" in cli("show").out
    assert {row["pattern"] for row in db.run().instances()} == {p["id"] for p in run["patterns"]}
    exported = cli("export", "--what", "representatives", "--json").json["representatives"]
    assert exported == run["representatives"] != []
    db.drop(run["run"])
    assert census() == before


@pytest.mark.parametrize(("classes", "message"), [([None], "have none"), ("x", "have only 'x'")])
def test_gain_needs_two_classes(db, name, classes, message):
    with pytest.raises(InputError, match=message):
        load_collection(db, name, collection(0), classes).top_k(measure="gain")


@pytest.mark.parametrize("seed", [0, 1, 2, 5])
def test_the_transformer_on_graphs_it_has_never_seen(db, name, seed):
    graphs = collection(seed)
    stored = load_collection(db, name, graphs).to_networkx()
    assert [graph.graph for graph in stored[:2]] == [
        {"id": "g0", "class": "x"},
        {"id": "g1", "class": "y"},
    ]
    on_training = load_collection(db, name + "t", graphs[::2]).top_k(k=4, min_support=2).patterns
    fitted = pickle.loads(pickle.dumps(TopKPatterns(4, min_support=2).fit(stored[::2])))
    assert list(fitted.get_feature_names_out()) == [pattern.text for pattern in on_training]
    assert fitted.transform(stored[1::2]).tolist() == [
        [bool(graph.embeddings((p.vertices, p.edges))) for p in on_training]
        for graph in graphs[1::2]
    ]
    assert not fitted.transform([type(stored[0])()]).any()


def test_the_transformer_finds_a_pattern_of_several_edges():
    """Only the whole ring tells cyclopropane from the chains."""
    fitted = TopKPatterns(1, min_support=1).fit(["C1CC1", "CCC"])
    assert fitted.transform(["CCCC", "CC1CC1", "C1CCC1"]).tolist() == [[0], [1], [0]]


def test_the_transformer_in_a_pipeline_under_cross_validation():
    tails = ["C" * length for length in range(1, 11)]
    smiles = [tail + "C(=O)O" for tail in tails] + [tail + "CO" for tail in tails]
    model = make_pipeline(TopKPatterns(3, min_support=2), LogisticRegression())
    assert cross_val_score(model, smiles, [1] * 10 + [0] * 10, cv=5).tolist() == [1] * 5
    assert model.fit(smiles, [1] * 10 + [0] * 10)[0].patterns_ == ["(a:C)-[DOUBLE]-(b:O)"]


@pytest.mark.parametrize(
    ("graphs", "message"),
    [
        (["CC", "C1C"], r"X\[1\]: RDKit rejects"),
        ("CCO", "not a single one"),
        ([3], r"X\[0\] must be a NetworkX graph"),
        ([nx.Graph(), nx.DiGraph()], "all directed or all undirected"),
        ([nx.path_graph(2), nx.path_graph(3)], "have the attribute 'label'"),
    ],
)
def test_the_transformer_names_bad_input(graphs, message):
    with pytest.raises(InputError, match=message):
        TopKPatterns().fit(graphs)


def test_a_molecule_has_the_features_of_its_smiles_however_it_is_drawn():
    smiles = ["c1ccccc1O", "C1=CCCCC1O", "c1cc[nH]c1", "CCO"]
    fitted = TopKPatterns(4, min_support=1, max_edges=2).fit(smiles)
    kekulized = [Chem.MolFromSmiles(text) for text in smiles]
    for molecule in kekulized:
        Chem.Kekulize(molecule, clearAromaticFlags=True)
    expected = fitted.transform(smiles).tolist()
    assert fitted.transform(kekulized).tolist() == expected
    with_hydrogens = list(map(Chem.AddHs, kekulized))
    assert clone(fitted).fit(with_hydrogens).patterns_ == fitted.patterns_
    assert not kekulized[0].GetBondWithIdx(0).GetIsAromatic()


def test_the_features_can_be_multiplied():
    features = TopKPatterns(1, min_support=1).fit(["C1CC1", "CCC"]).transform(["C1CC1"] * 300)
    assert (features.T @ features).tolist() == [[300]]
