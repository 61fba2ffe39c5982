"""Predicting from link rules, and `evaluate completion`."""

import numpy as np
import pandas as pd
import pytest

import brute_link_rules as brute
from graphlode import InputError
from graphlode.mining.evaluation import completion
from graphlode.mining.prediction import by_link_rules, options
from random_graphs import load


@pytest.fixture(scope="module", params=[0, 3], ids=["directed", "undirected"])
def mined(request, db):
    graph = brute.random_facts(request.param, nodes=(9, 9), edges=(40, 40))
    data = load(db, f"completion {request.param}", graph)
    yield graph, data.links(min_support=2, min_confidence=0.3, max_edges=4, constants=True)
    db.drop(data)


def link(graph, source, target, relation):
    ends = int(source), int(target)
    return *(ends if graph.directed else sorted(ends)), relation


def test_a_link_is_predicted_by_just_the_rules_that_fire_for_it(mined):
    graph, run = mined
    expected = {}
    for rule in run.rules:
        for pair in brute.pairs_with_body(graph, *brute.atoms_of(rule.text)):
            if (*pair, rule.head) not in graph.arcs:
                expected.setdefault(link(graph, *pair, rule.head), set()).add(rule.id)
    predicted = run.predict_links(limit=0, reasons=0, save=False)
    assert len(predicted) == len(expected) > 20
    assert {
        link(graph, one.source, one.target, one.label): {reason.rule for reason in one.because}
        for one in predicted
    } == expected


def test_a_witness_binds_its_rule_and_concludes_the_link(mined):
    graph, run = mined
    for one in run.predict_links(limit=15, reasons=0, save=False):
        for reason in one.because:
            body, head = brute.atoms_of(reason.text)
            witness = {name: int(id) for name, id in reason.witness.items()}
            assert any(witness.items() <= at.items() for at in brute.bindings(graph, body, head))
            ends = (witness.get(end, end) for end in head[1:])
            assert link(graph, *ends, head[0]) == link(graph, one.source, one.target, one.label)


def test_a_limit_or_a_question_gives_a_part_of_all_the_links(mined):
    _, run = mined
    every = list(run.predict_links(limit=0, save=False))
    assert [one.score for one in every] == sorted((one.score for one in every), reverse=True)
    assert list(run.predict_links(limit=7, save=False)) == every[:7]
    asked = run.predict_links(nodes="4", relation="r", limit=0, save=False)
    about = {one.id for one in every if one.label == "r" and "4" in (one.source, one.target)}
    assert {one.id for one in asked} == about != set()


def test_the_model_is_stored_and_not_fitted_again(db, mined, monkeypatch):
    _, run = mined
    first = list(run.predict_links(limit=10))
    monkeypatch.setattr(by_link_rules, "_latest", {})
    monkeypatch.setattr(by_link_rules, "trained", None)
    assert list(db.run(run.id).predict_links(limit=10)) == first


def test_asking_for_too_many_links_is_refused_with_their_number(mined, monkeypatch):
    _, run = mined
    monkeypatch.setattr(options, "_MOST_LINKS_OF_ALL", 5)
    exceptions = sum(rule.applies - rule.holds for rule in run.rules)
    with pytest.raises(InputError, match=f"up to {exceptions:,}"):
        run.predict_links(limit=0)


def test_two_unsaved_runs_do_not_share_their_predictions(db, name):
    data = load(db, name, brute.random_facts(0))
    for head in "rs":
        run = data.links(min_support=2, head=head, save=False)
        assert {one.label for one in run.predict_links()} == {head}


def test_a_rank_leaves_out_known_answers_and_takes_the_mean_of_a_tie():
    scores = np.array([9, 5, 5, 5, 7, 1])
    assert completion.filtered_rank(scores, 1, np.array([1])) == 4  # places 3, 4 and 5
    assert completion.filtered_rank(scores, 1, np.array([0, 1, 2])) == 2.5  # places 2 and 3
    assert completion.filtered_rank(scores, 0, np.array([0, 4])) == 1


def write_triples(path, triples):
    path.write_text("".join("\t".join(triple.split()) + "\n" for triple in triples))
    return path


def test_the_frequency_baseline_on_a_case_worked_by_hand(db, name, tmp_path):
    """Objects of r: a 3 times, b twice, c once. Subjects: u 3 times, v twice, w once.

    (w, r, ?) is c. Left out: a from training, b from validation. So c is first.
    (?, r, c) is w. Left out: u. Then v is above it, so it is second.
    (new, r, ?) is b. Only a is above it, so it is second.
    (?, r, b) is new. Left out: u, v, w. It ties with a, b and c at 0, for places 1 to 4.
    """
    train = ["u r a", "u r b", "u r c", "v r a", "v r b", "w r a"]
    data = db.load(write_triples(tmp_path / "train.tsv", train), name=name, directed=True)
    figures = data.evaluate(
        "completion",
        valid=write_triples(tmp_path / "valid.tsv", ["w r b"]),
        test=write_triples(tmp_path / "test.tsv", ["w r c", "new r b"]),
    )
    assert {row["metric"]: row["value"] for row in figures if row["method"] == "frequency"} == {
        "mrr": pytest.approx((1 + 1 / 2 + 1 / 2 + 1 / 2.5) / 4),
        "hits@1": 0.25,
        "hits@3": 1,
        "hits@10": 1,
    }


@pytest.fixture(scope="module")
def families(db):
    """Made up: couples with three children each, who are their parents' children."""
    facts = []
    for family in range(40):
        parents, children = [f"{family}a", f"{family}b"], [f"{family}c{n}" for n in range(3)]
        facts += [(*parents, "spouse"), (*parents[::-1], "spouse")]
        facts += [(parent, child, "child") for parent in parents for child in children]
        facts += [(one, other, "sibling") for one in children for other in children if one != other]
    edges = pd.DataFrame(facts, columns=["source", "target", "label"])
    return db.load(edges=edges, name="families", directed=True)


def test_rules_rank_what_follows_from_them_first(cli, families):
    rows = cli("evaluate", "completion", families.name, "--json").json["rows"]
    mrr = {row["method"]: row["value"] for row in rows if row["metric"] == "mrr"}
    assert mrr["rules"] > 0.9 > 0.1 > mrr["frequency"]


def test_the_test_part_changes_no_rule_and_no_score(families, tmp_path, monkeypatch):
    models, train = [], completion.trained

    def remembered(*arguments):
        models.append(train(*arguments))
        return models[-1]

    monkeypatch.setattr(completion, "trained", remembered)
    tests = [["1a child 2c0"], ["3a spouse 4b", "0a unheard 0b", "stranger sibling 5c1"]]
    for triples in tests:
        families.evaluate("completion", test=write_triples(tmp_path / "t.tsv", triples), save=False)

    def rules_and_scores(model):
        facts, rules = model.evidence.facts, model.evidence.by_step.rules
        by_step = (completion.by_rules(model)(s, np.arange(facts.size)) for s in range(facts.steps))
        return (
            rules.paths,
            np.array(rules.constants).tolist(),
            np.vstack(list(map(list, by_step))).tolist(),
        )

    assert rules_and_scores(models[0]) == rules_and_scores(models[1])
    assert len(models[0].evidence.by_step.rules) > 10


def test_test_triples_that_training_has_are_pointed_out(families, tmp_path):
    test = write_triples(tmp_path / "test.tsv", ["1a spouse 1b"])
    assert "shares 1 triple" in " ".join(families.evaluate("completion", test=test).run.notes)
    with pytest.raises(InputError, match="no list of triples that families fits"):
        families.evaluate("completion", test=write_triples(test, ["ann spouse bob"]))
