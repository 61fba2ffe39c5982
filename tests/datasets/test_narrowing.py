"""`--nodes`, `--relationships`, `--bins` and `--cuts` when mining, against a reloaded copy."""

import random
import re

import pandas as pd
import pytest

from graphlode import InputError

NARROWING = {"nodes": "Cat,Dog", "relationships": "LIKES,FEARS", "cuts": "age=4,8"}
MINING = {"min_support": 3, "max_edges": 2}


def made_up_tables():
    rng = random.Random(5)
    types = ["Cat", "Dog", "Cat+Stray", "Bird"]
    nodes = pd.DataFrame(
        {"id": f"n{at}", "label": types[at % 4], "age": rng.randrange(12) if at % 9 else None}
        for at in range(48)
    )
    edges = pd.DataFrame(
        (*rng.sample(list(nodes["id"]), 2), rng.choice(["LIKES", "FEARS", "SEES"]))
        for _ in range(330)
    )
    return nodes, edges.set_axis(["source", "target", "label"], axis=1)


def narrowed_by_hand(nodes, edges):
    nodes = nodes[nodes["label"] != "Bird"]
    within = edges["source"].isin(nodes["id"]) & edges["target"].isin(nodes["id"])
    return nodes, edges[within & (edges["label"] != "SEES")]


def supports(run):
    found = {pattern.text: pattern.support for pattern in run.patterns}
    assert found
    return found


@pytest.fixture(scope="module")
def copy(db):
    nodes, edges = narrowed_by_hand(*made_up_tables())
    return db.load(nodes=nodes, edges=edges, name="pets_copy", cuts="age=4,8")


@pytest.fixture(scope="module")
def loaded(db):
    nodes, edges = made_up_tables()
    return db.load(nodes=nodes, edges=edges, name="pets")


@pytest.fixture(scope="module")
def attached(db):
    nodes, edges = made_up_tables()
    db.query(
        """UNWIND $nodes AS row CREATE (pet:$(split(row.label, '+')))
        SET pet = {pet: row.id, age: row.age, home: toInteger(substring(row.id, 1)) % 4}""",
        nodes=nodes.astype(object).where(nodes.notna(), None).to_dict("records"),
    )
    db.query(
        """MATCH (pet:Cat|Dog|Bird) WHERE pet.id IS NULL
        WITH pet ORDER BY toInteger(substring(pet.pet, 1))
        WITH collect(pet) AS pets UNWIND $edges AS edge
        WITH pets[edge[0]] AS one, pets[edge[1]] AS other, edge
        CREATE (one)-[:$(edge[2])]->(other)""",
        edges=[[int(s[1:]), int(t[1:]), label] for s, t, label in edges.to_numpy()],
    )
    yield (data := db.attach("pets_attached", nodes="Cat,Dog,Bird", id_property="pet"))
    db.drop(data)
    db.query("MATCH (pet:Cat|Dog|Bird) WHERE pet.id IS NULL DETACH DELETE pet")


@pytest.fixture(params=["loaded", "attached"])
def whole(request):
    return request.getfixturevalue(request.param)


def test_patterns_and_their_queries_are_those_of_a_copy(db, whole, copy):
    chosen = {"attributes": "age", "matcher": "cypher", "save": False, **MINING}
    run = whole.parameterized(**chosen, **NARROWING)
    assert supports(run) == supports(copy.parameterized(**chosen | {"matcher": "memory"}))
    for pattern in run.patterns[:2]:
        rows = list(db.query(pattern.cypher))
        assert min(len({str(row[end]) for row in rows}) for end in rows[0]) == pattern.support


def test_a_stored_run_is_applied_as_it_was_mined(db, attached, copy):
    chosen = {"label": "age", "plain": True, "min_confidence": 0, "matcher": "memory"}
    chosen |= {"min_support": 4, "max_edges": 3, "instances": 0}
    mined, expected = attached.rules(**chosen, **NARROWING), copy.rules(**chosen, save=False)
    run = db.run(mined.id)
    assert not run._results.record.stale
    assert supports(run) == supports(expected)
    rule = next(rule for rule in expected.rules if rule.holds < rule.applies)
    assert len(run.exceptions(rule.id)) == rule.applies - rule.holds

    def links(of, **options):
        found = of.predict_links(limit=0, save=False, **options)
        return {(link.source, link.target, link.label, round(link.score, 9)) for link in found}

    assert links(run) == links(expected) != set()
    assert links(run, nodes="n1") == links(expected, nodes="n1") != links(run)
    assert attached.match(run.patterns[0].id, matcher="memory").support == run.patterns[0].support


def test_bins_of_equal_count_are_those_of_loading(cli, db, loaded, copy, name):
    nodes, edges = narrowed_by_hand(*made_up_tables())
    expected = db.load(nodes=nodes, edges=edges, name=name, bins="age=3")
    chosen = {"label": "age", "matcher": "memory", "save": False, **MINING}
    run = loaded.frequent(**chosen, **NARROWING | {"cuts": None, "bins": {"age": 3}})
    assert supports(run) == supports(expected.frequent(**chosen))
    assert supports(copy.frequent(**chosen, bins="age=3")) == supports(run)  # binned anew
    assert (run.options["bins"], len(run.options["cuts"]["age"])) == (None, 2)
    said = cli("match", "pets", "(a:Dog)-[SEES]-(b:Dog)", "--nodes", "Dog", "--matcher", "memory")
    assert "Only Dog nodes take part: 12 vertices" in said.err


def test_formulas_are_those_of_a_copy(loaded, copy):
    chosen = {"attributes": "age", "depth": 1, "save": False}
    found, expected = (
        [formula.text for formula in data.properties(**chosen, **more).formulas]
        for data, more in ((loaded, NARROWING), (copy, {}))
    )
    assert found == expected != []


def test_discovered_rules_are_those_of_a_copy_wherever_they_are_counted(db, whole, copy, tmp_path):
    def counts(run):
        """Where relationships are repeated, `discover` counts different nodes."""
        distinct = r"MATCH (.*)\(\w+(:\w+\)) RETURN DISTINCT \w+"
        rules = [*run.rules, *getattr(run, "schema_rules", ())]
        return {re.sub(distinct, r"\1(\2", one.text): (one.holds, one.applies) for one in rules}

    chosen = {"all": True, "min_confidence": 0.3, "directed": True, "subject": "Dog"}
    ignored = {"ignore": "home,pet"} if whole.name == "pets_attached" else {}
    run = db.run(whole.discover(**chosen, **NARROWING, **ignored).id)
    assert counts(run) == counts(copy.discover(**chosen, ignore="age_raw", save=False))
    assert counts(whole.check(run=run)) == counts(run)
    doubtful = [rule for rule in run.rules if rule.holds < rule.applies]
    for use in "age", "LIKES":
        rule = next(rule for rule in doubtful if use in rule.uses)
        verdicts = [row["holds"] for row in db.query(rule.cypher)]
        assert (sum(verdicts), len(verdicts)) == (rule.holds, rule.applies)
        assert len(run.exceptions(rule.id)) == rule.applies - rule.holds
    run.export(file := tmp_path / "kept.rules", format="rules")
    assert counts(whole.check(rules=file)) == counts(run)


def test_a_graph_with_none_of_the_nodes_still_counts(db, attached, name):
    homes = db.attach(name, nodes="Cat,Dog,Bird", id_property="pet", graph_by="home")
    run = homes.frequent(nodes="Dog", min_support=1, max_edges=1, save=False)
    assert [row["graph"] for row in run.matrix()] == ["0", "1", "2", "3"]
    assert {graph for pattern in run.patterns for graph in pattern.graphs} == {"1"}
    db.drop(homes)


def test_occurrences_are_counted_as_the_run_saw_the_graphs(db, name):
    nodes = pd.DataFrame({"id": [1, 2, 3], "label": list("AAB"), "age": [1, 2, 3], "graph": "g"})
    edges = pd.DataFrame({"source": [1, 2], "target": [2, 3], "graph": "g"})
    data = db.load(nodes=pd.concat([nodes, nodes.assign(graph="h")]), edges=edges, name=name)
    run = data.frequent(nodes="A", label="age", cuts="age=5", min_support=1)
    assert [row[run.patterns[0].id] for row in run.counts()] == [1, 0]


def test_an_edited_type_is_taken_in(db, name):
    nodes = pd.DataFrame({"id": ["edited", "b", "c"], "label": list("AAA")})
    edges = pd.DataFrame({"source": ["edited", "b"], "target": ["b", "c"]})
    data = db.load(nodes=nodes, edges=edges, name=name)
    assert data.match("(a)--(b)", nodes="A", matcher="memory").support == 3
    db.query("MATCH (node {id: 'edited'}) SET node.label = 'B'")
    assert data.match("(a)--(b)", nodes="A", matcher="memory").support == 2
    assert {tuple(node.labels) for node in data.to_py2neo().nodes} == {(name,)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nodes": "Dogs"}, "no node type in pets called 'Dogs'. Did you mean 'Dog'"),
        ({"relationships": "LIKE"}, "no relationship type in pets called 'LIKE'"),
        ({"bins": "agee=2"}, "no attribute in pets called 'agee'"),
        ({"bins": "label=2"}, "is not a number, so 'label' cannot be binned"),
        ({"bins": "edge-label=2"}, "binned when loading"),
        ({"cuts": "age=3,2"}, "--cuts must be rising numbers"),
    ],
)
def test_a_wrong_name_or_number_is_refused(loaded, options, message):
    with pytest.raises(InputError, match=message):
        loaded.frequent(**options)
