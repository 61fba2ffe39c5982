"""In an attached database we are guests, and a run goes stale with its data."""

import subprocess
import sys

import pandas as pd
import pytest

import graphlode
from graphlode.store.connection import Connection

# Vans are in their depot's region, and a driver who drives a van works at its depot; but for a few.
DEPOTS = """UNWIND range(1, 12) AS d
    CREATE (depot:$L:Depot$L {code: 'D' + d, name: 'Depot ' + d, region: 'R' + d % 4})
    WITH d, depot UNWIND range(1, 8) AS v
    CREATE (van:$L:Van$L {code: 'V' + d + '.' + v})-[:PARKED_AT]->(depot),
           (driver:$L:Driver$L {code: 'P' + d + '.' + v})-[:DRIVES]->(van)
    SET van.region = CASE d * v WHEN 1 THEN 'R0' WHEN 96 THEN null ELSE depot.region END
    WITH * WHERE NOT (d = 2 AND v < 3) CREATE (driver)-[:WORKS_AT]->(depot)"""
WORKS_THERE = "(p)-[:DRIVES]->(v)-[:PARKED_AT]->(d) => (p)-[:WORKS_AT]->(d)"
MINERS = {
    "discover": lambda data: data.discover(),
    "check": lambda data: data.check(WORKS_THERE, save=True),
    "links": lambda data: data.links(),
    "rules": lambda data: data.rules(min_support=4),
    "properties": lambda data: data.properties(depth=1),
    "evaluation": lambda data: data.evaluate("links", min_support=4).run,
}


@pytest.fixture
def own(db, name):
    """Run Cypher on the depots. `$L` stands for the label that all their nodes have."""
    label = f"Own_{name}"

    def run(query):
        return db.query(query.replace("$L", label))

    run(DEPOTS)
    yield run
    for dataset in db.datasets():
        if dataset.name == name:
            db.drop(dataset)
    run("MATCH (node:$L) DETACH DELETE node")


@pytest.fixture
def attach(db, name, own):
    usual = {"nodes": f"Own_{name}", "directed": True, "id_property": "code"}
    return lambda **options: db.attach(name, **usual | options)


@pytest.fixture(params=["attached", "loaded"])
def data(request, db, name, own, attach, tmp_path):
    if request.param == "attached":
        return attach()
    nodes = own("MATCH (n:$L) RETURN n.code AS id, left(n.code, 1) AS label, n.region AS region")
    edges = own("MATCH (a:$L)-[r]->(b) RETURN a.code AS source, b.code AS target, type(r) AS label")
    own("MATCH (node:$L) DETACH DELETE node")
    return db.load(nodes=nodes.to_pandas(), edges=edges.to_pandas(), name=name, directed=True)


def edit(db, data, query):
    """`$L` stands for the label of its nodes, and `$key` for the property with their ids."""
    label, key = (f"Own_{data.name}", "code") if data.to_dict()["attached"] else (data.name, "id")
    db.query(query.replace("$L", label).replace("$key", key))


def degree(own):
    return own("MATCH (node:$L) RETURN sum(COUNT { (node)--() }) AS total")[0]["total"]


def test_no_result_touches_the_users_nodes(db, own, attach):
    before, data = degree(own), attach()
    runs = {kind: mine(data) for kind, mine in MINERS.items()}
    for kind in "check", "links", "rules":
        assert runs[kind].predict_links()
    assert runs["discover"].predict_attributes() and degree(own) == before

    rule = next(rule for rule in runs["discover"].rules if rule.text.endswith(".region"))
    own("MATCH (van:$L {code: 'V1.1'})-[its]-() DELETE its, van")
    [row] = db.query("exceptions-to-rule", id=rule.id, run=runs["discover"].id)
    assert row["nodes"][0] == "V1.1" and row["names"][0].endswith("V1.1")


def test_links_to_the_users_nodes_can_be_asked_for(db, own, attach):
    run = attach(link_results=True).frequent(min_support=4, max_edges=1)
    bound = own("MATCH (:MinedInstance)-[b:BINDS]->(node:$L) RETURN b.id = node.code AS same")
    assert [row["same"] for row in bound] == [True] * 2 * len(run.instances())


def test_a_label_that_looks_like_ours_is_the_users(cli, db, company, name, own):
    own("MATCH (van:Van$L) WHERE van.code <> 'V1.1' SET van:Loaded_today:Loaded_202612310000")
    own("MATCH (van:Van$L {code: 'V1.1'}) SET van:Graphlodes")
    types = {one["type"]: one["count"] for one in db.attach(name).info()["schema"]["types"]}
    assert types[f"Loaded_202612310000+Loaded_today+Own_{name}+VanOwn_{name}"] == 95
    assert not any("company" in type for type in types)
    assert db.attach(name, nodes="Loaded_today,Graphlodes", replace=True).vertices == 96


@pytest.mark.parametrize("miner", MINERS)
def test_every_kind_of_run_goes_stale(cli, db, data, miner):
    run = MINERS[miner](data)
    assert "stale" not in cli("show", run.id, "--json").json
    move = """MATCH (van:$L {$key: 'V3.1'})-[old:PARKED_AT]->(), (depot:$L {$key: 'D4'})
        DELETE old CREATE (van)-[:PARKED_AT]->(depot)"""
    edit(db, data, move)
    shown = cli("show", run.id, "--json")
    assert shown.json["stale"] is True and "is stale" in shown.err
    edit(db, data, move.replace("D4", "D3"))
    assert "stale" not in cli("show", run.id, "--json").json


def test_a_mended_value_makes_only_the_runs_that_read_it_stale(cli, db, data):
    unread = [data.frequent(min_support=4), data.links(), data.discover(ignore="region")]
    read = [data.frequent(min_support=4, label="region"), data.discover()]
    edit(db, data, "MATCH (van:$L {$key: 'V1.1'}) SET van.region = 'R1'")
    stale = [db.run(run.id).to_dict().get("stale") for run in unread + read]
    assert stale == [None, None, None, True, True]
    assert cli("suspects", "--json").json["stale"] is True
    assert "is stale" in cli("query", "rules-broken-by-node", "-p", "node=V1.1").err


def stored_links(db, run):
    rows = db.query("best-predictions", run=run.id, limit=1000)
    return {(row["node"], row["predicted"]) for row in rows if row["what"] == "WORKS_AT"}


@pytest.mark.parametrize("miner", ["check", "links", "rules"])
def test_a_prediction_replaces_those_that_no_longer_follow(db, data, miner):
    run = MINERS[miner](data)
    for driver in "P2.1", "P2.2":
        run.predict_links(relation="WORKS_AT", nodes=driver)
    assert stored_links(db, run) >= {("P2.1", "D2"), ("P2.2", "D2")}
    edit(
        db,
        data,
        """MATCH (van:$L {$key: 'V2.1'})-[old:PARKED_AT]->(), (depot:$L {$key: 'D5'})
        DELETE old CREATE (van)-[:PARKED_AT]->(depot)""",
    )
    fresh = run.predict_links(relation="WORKS_AT")
    assert stored_links(db, run) == {(link.source, link.target) for link in fresh}
    assert ("P2.2", "D2") in stored_links(db, run) and ("P2.1", "D2") not in stored_links(db, run)


def test_a_killed_predict_leaves_nothing_half_done(db, attach, census):
    run = attach().links()
    before = census()
    script = (
        "import os, sys, graphlode; from graphlode.store.results.writer import RunWriter; "
        "RunWriter.add_to = lambda *_: os._exit(9); "
        "graphlode.connect().run(sys.argv[1]).predict_links()"
    )
    assert subprocess.run([sys.executable, "-c", script, run.id]).returncode == 9
    assert census() != before and not stored_links(db, run)
    graphlode.connect(progress=False).close()
    assert census() == before


def test_instances_outlive_a_replaced_data_set(db, name):
    edges = pd.DataFrame({"source": ["a"], "target": ["b"]})
    run = db.load(edges=edges, name=name, directed=True).frequent(min_support=1)
    db.load(edges=edges.assign(target="c"), name=name, replace=True)
    assert db.query("instances", id=run.patterns[0].id, run=run.id)[0]["nodes"] == ["a", "b"]
    assert db.run(run.id).to_dict()["stale"] is True


def test_an_ignored_property_names_no_node(cli, own, attach, name):
    attach()
    own("MATCH (van:Van$L) SET van.name = 'Secret ' + van.code")
    assert "Secret" in cli("discover", name).out
    run = cli("discover", name, "--ignore", "name", "--json").json["run"]
    for command in ["show"], ["suspects"], ["predict", "links"], ["predict", "attributes"]:
        assert "Secret" not in cli(*command, run).out


def test_a_local_selection_survives_another_port(db, attach, name, monkeypatch):
    monkeypatch.setattr(db._connection, "_disk", db._connection._disk or object())
    monkeypatch.setattr(Connection, "require_space", lambda *_: None)
    attach(save=False)
    monkeypatch.setattr(db._connection, "address", "127.0.0.1:1")
    assert db.dataset(name).vertices == 12 * 17
    db.drop(name)
