"""F-Miner against its definitions."""

import random
import re
from collections import defaultdict
from itertools import combinations

import pandas as pd
import pytest

import graphlode
from brute_properties import Space

UNIVERSITY = """Univ\tto\tProf1
Univ\tto\tProf2
Prof1\tto\tStudentA
Prof2\tto\tStudentB
Prof2\tto\tStudentC
"""


@pytest.fixture
def university(tmp_path, name):
    (path := tmp_path / f"{name}.tsv").write_text(UNIVERSITY)
    return path


@pytest.mark.parametrize("score", ["graphlode", "paper"])
def test_the_papers_example(cli, university, score):
    found = cli("similar", university, "StudentB", "--score", score, "--json").json
    assert [one["id"] for one in found["objects"]] == ["StudentC", "StudentA", "Prof1", "Prof2"]
    assert [formula["text"] for formula in found["objects"][2]["because"]] == ["to(B, A)"]
    assert found["score"] >= found["objects"][0]["score"] > found["objects"][1]["score"] > 0
    assert 'to("Prof2", A)' in [formula["text"] for formula in found["objects"][0]["because"]]
    formulas = cli("mine", "properties", university, "--json").json["formulas"]
    extents = {tuple(formula["objects"]): formula["text"] for formula in formulas}
    assert extents["Prof1", "Prof2"] == 'to("Univ", A)'
    assert extents["StudentB", "StudentC"] == 'to("Prof2", A)'
    assert extents["StudentA", "StudentB", "StudentC"] == 'to(B, A), to("Univ", B)'


def test_to_have_any_advisor_is_something_in_common(cli, db, name):
    facts = [(one, f"prof{n}", "advisor") for n, one in enumerate(["ann", "bob", "cid"])]
    facts += [("dee", "tea", "likes"), ("eve", "tea", "likes")]
    edges = pd.DataFrame(facts, columns=["source", "target", "label"])
    data = db.load(edges=edges, name=name, directed=True)
    for score in "graphlode", "paper":
        [formula] = data.explain("ann", "bob", score=score, save=False)
        assert formula.text == "advisor(A, B)"
        assert ids_from(db, formula) == list(formula.objects) == ["ann", "bob", "cid"]
        [found] = data.similar("ann", "bob", score=score, save=False).objects
        assert (found.id, found.because) == ("cid", (formula,))
        assert [f.text for f in data.explain("dee", "eve", score=score, save=False)] == [
            "likes(A, tea)"
        ]


def test_two_conditions_together_imply_a_third(db, name):
    """Some only sing and some only dance. Those who do both have an agent, as has one other."""
    facts = [(one, "sing", "does") for one in "abcd"] + [(one, "dance", "does") for one in "abef"]
    edges = pd.DataFrame(facts, columns=["source", "target", "label"])
    nodes = pd.DataFrame({"id": [*"abcdefg", "sing", "dance"]})
    nodes["agent"] = nodes["id"].map({"a": "x", "b": "y", "g": "z"})
    data = db.load(nodes=nodes, edges=edges, name=name, directed=True)
    run = db.run(data.properties(attributes="agent", depth=1).id)
    [found] = [one for one in run.implications if one.text.endswith("=> agent(A, B)")]
    assert sorted(re.findall(r"does\(A, (\w+)\)", found.antecedent.text)) == ["dance", "sing"]
    assert (found.holds, found.applies) == (2, 2)
    assert ids_from(db, found.antecedent) == ["a", "b"]
    assert ids_from(db, found.consequent) == ["a", "b", "g"]
    [checked] = data.check(found.text, save=False).to_dict()["rules"]
    assert (checked["holds"], checked["applies"]) == (2, 2)


def random_graph(db, name, seed):
    """A data set, the options for it, and its facts as (predicate, from, to)."""
    chance = random.Random(seed)
    ids = [f"n{number}" for number in range(9)]
    edges = [(chance.choice(ids), chance.choice(ids), chance.choice("pq")) for _ in range(16)]
    tags = [chance.sample(["t0", "t1", "t2"], chance.randrange(3)) for _ in ids]
    nodes = pd.DataFrame({"id": ids, "tag": tags, "size": [chance.randrange(3) for _ in ids]})
    directed = seed % 3 > 0
    frame = pd.DataFrame(edges, columns=["source", "target", "label"])
    data = db.load(nodes=nodes, edges=frame, name=name, directed=directed)
    facts = {(label, one, other) for one, other, label in edges}
    facts |= set() if directed else {(label, other, one) for label, one, other in facts}
    options = {"intersections": seed % 4 == 1, "max_sets": 12 if seed % 4 == 1 else 1000}
    if seed % 2:
        options["attributes"] = "tag,size"
        facts |= {("tag", own, tag) for own, many in zip(ids, tags, strict=True) for tag in many}
        facts |= {("size", own, str(size)) for own, size in zip(ids, nodes["size"], strict=True)}
    return data, options, facts


def solutions(text, facts):
    """The values of A, with the text read as Datalog."""
    bindings = [{}]
    for predicate, *terms in re.findall(r"(\w+)\((\w+), (\w+)\)", text):
        bindings = [
            known | {term: end for term, end in zip(terms, ends, strict=True) if term.isupper()}
            for known in bindings
            for own, *ends in facts
            if own == predicate
            and all(
                known.get(t, e if t.isupper() else t) == e for t, e in zip(terms, ends, strict=True)
            )
        ]
    return {known["A"] for known in bindings}


def ids_from(db, formula):
    return sorted(row["a"]["properties"]["id"] for row in db.query(formula.cypher))


@pytest.mark.parametrize("seed", range(6))
def test_a_formula_its_query_and_its_extent_agree(db, name, seed):
    data, options, facts = random_graph(db, name, seed)
    run = data.properties(limit=1000, min_support=1, save=False, **options)
    formulas = run.frequent_properties
    assert len({formula.objects for formula in formulas}) == len(formulas) > 10
    assert [f.support for f in formulas] == sorted((f.support for f in formulas), reverse=True)
    for formula in formulas:
        assert solutions(formula.text, facts) == set(formula.objects)
    longest = sorted(formulas, key=lambda f: -len(f.text))[:3]
    for formula in [*longest, *formulas[:2], *formulas[-2:]]:
        assert ids_from(db, formula) == list(formula.objects)

    for pair in combinations(["n0", "n1", "n2", "n3"], 2):
        shared = data.explain(pair, top=0, save=False, **options)
        assert all(solutions(formula.text, facts) >= set(pair) for formula in shared)
        assert len({formula.objects for formula in shared}) == len(shared)
        assert bool(shared) == any(set(pair) <= set(formula.objects) for formula in formulas)

    assert run.implications
    for one in run.implications:
        before, after = (solutions(side, facts) for side in one.text.split(" => "))
        assert (one.holds, one.confidence) == (
            len(before & after),
            len(before & after) / len(before),
        )
        assert one.confidence >= 0.9


def one_edge_extents(facts, directed):
    extents = defaultdict(set)
    for label, one, other in facts:
        extents[label, True, other].add(one)
        if directed:
            extents[label, False, one].add(other)
    return extents


@pytest.mark.parametrize("size", [2, 3])
def test_each_group_is_the_best_that_is_left(db, name, size):
    data, _, facts = random_graph(db, name, 2)
    baskets = one_edge_extents(facts, True).values()
    left = {f"n{number}" for number in range(9)}

    def best():
        sets = combinations(left, size)
        return max((sum(basket >= set(own) for basket in baskets) for own in sets), default=0)

    groups = data.properties(group_size=size, save=False).groups
    assert groups
    for group in groups:
        holding = [basket for basket in baskets if basket >= set(group.objects)]
        assert group.support == len(holding) == best()
        assert set(group.objects) == left.intersection(*holding)
        left -= set(group.objects)
    assert not best()


def test_preparation_is_stored_and_redone_on_a_change(cli, db, university):
    def prepares(*more):
        return "Preparing" in cli("explain", university, "StudentA", "StudentB", *more).err

    assert [prepares(), prepares(), prepares("--depth", 2), prepares()] == [
        True,
        False,
        True,
        False,
    ]
    [mark] = db.dataset(university).to_dict()["node_labels"]
    db.query(
        f"MATCH (p:{mark} {{id: 'Prof2'}}), (s:{mark} {{id: 'StudentA'}}) CREATE (p)-[:to]->(s)"
    )
    edited = cli("explain", f"dataset:{university.stem}", "StudentA", "StudentB")
    assert "Preparing" in edited.err
    assert 'to("Prof2", A)' in edited.out
    university.write_text(UNIVERSITY + "Prof1\tto\tStudentD\n")
    assert prepares()


def test_a_space_of_the_first_version_is_not_reused(cli, db, university):
    run = db.dataset(university).properties(depth=1)
    ask = "explain", university, "StudentA", "--depth", 1
    assert "Stored as" not in cli(*ask).err
    db.query("MATCH (:MiningRun {id: $id})-->(s:MinedSpace) REMOVE s.version", id=run.id)
    said = cli(*ask).err
    assert "Stored as" in said
    assert "has changed" not in said
    assert db.run(run.id).to_dict() == run.to_dict()


def test_a_stored_run_reads_back_and_is_linked(db, census, name):
    before = census()
    data, options, _ = random_graph(db, name, 1)
    run = data.properties(**options)
    assert db.run(run.id).to_dict() == run.to_dict()
    linked = db.query(
        "MATCH (:MiningRun {id: $run})-[:FOUND]->(f:MinedFormula {rank: 1})-[:HOLDS_FOR]->(node) "
        "RETURN node.id AS id ORDER BY id",
        run=run.id,
    )
    assert [row["id"] for row in linked] == list(run.formulas[0].objects)
    db.drop(data)
    assert census()["links"] == before["links"]


def test_objects_go_by_id_or_name(cli, db, folder):
    nodes = 'id,name\n1,Ada Lovelace\n2,Alan Turing\n3,Bob\n4,Bob\n5,"it\'s `x`\\u0060"\n6,Loner\n'
    path = folder(nodes=nodes, edges="source,target,label\n1,5,a b\n2,5,a b\n3,4,knows\n")
    [formula] = db.dataset(path).explain("ada lovelace", 2, directed=True, depth=1)
    assert formula.text == '"a b"(A, "it\'s `x`\\\\u0060")'
    assert ids_from(db, formula) == ["1", "2"]
    assert "'Ada Lovelace'" in cli("similar", path, "Ada Lovelase", status=2).err
    assert "Give an id: '3', '4'" in cli("explain", path, "Bob", status=2).err
    assert cli("explain", path, "1", "Loner").out == "Nothing in common.\n"
    assert cli("similar", path, "Loner", "--json").json["objects"] == []


def test_evaluation_cannot_see_what_it_hides(db, name):
    chance = random.Random(0)
    edges = [
        (f"p{n}", f"club{chance.randrange(12)}", "member") for n in range(90) for _ in range(4)
    ]
    edges += [(f"p{n}", f"tool{n % 3}", "uses") for n in range(90)]
    edges += [(f"p{n}", f"job{n % 3}", "job") for n in range(90)]
    edges += [(f"p{n}", f"sign{chance.randrange(3)}", "sign") for n in range(90)]
    frame = pd.DataFrame(edges, columns=["source", "target", "label"])
    data = db.load(edges=frame, name=name, directed=True)

    nodes = sorted({end for edge in edges for end in edge[:2]})
    for hidden in "job", "sign":  # the tool gives the job away, and nothing gives the sign away
        facts = [(label, one, other) for one, other, label in edges if label != hidden]
        classes = [
            sorted(one for one, other, _ in edges if other == f"{hidden}{n}") for n in range(3)
        ]
        rows = data.evaluate("similar", hide=hidden, depth=1, queries=3)
        assert {(row["method"], row["examples"]): row["value"] for row in rows} == Space(
            nodes, facts, depth=1
        ).precisions(classes, queries=3, seed=0)
    with pytest.raises(graphlode.InputError, match="Did you mean 'sign'"):
        data.evaluate("similar", hide="signs")
