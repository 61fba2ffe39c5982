import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pandas as pd
import pytest

import graphlode
from conftest import ROOT
from graphlode.store.datasets import writer

NODES = "id,label,year\n007,A,2008\n7,B,\n"
EDGES = "source,target,type,since\n007,7,KNOWS,1999\n007,7,KNOWS,2004\n"


def test_loaded_data_is_ordinary_nodes_and_relationships(db, folder, name):
    data = db.load(folder(nodes=NODES, edges=EDGES))
    rows = db.query(
        f"MATCH (a:{name})-[r]->(b) RETURN properties(a) AS a, r, properties(b) AS b "
        "ORDER BY r.since"
    )
    assert list(rows) == [
        {
            "a": {"id": "007", "label": "A", "year": 2008},
            "r": {"type": "KNOWS", "properties": {"since": since}},
            "b": {"id": "7", "label": "B"},
        }
        for since in (1999, 2004)
    ]
    assert data.findings == {"repeated_edges": 1}


def test_dataframes_keep_whole_numbers_lists_and_dates(db, name):
    nodes = pd.DataFrame(
        {
            "id": [1, 2],
            "year": [2008, None],
            "clubs": [["a", "b"], []],
            "born": pd.to_datetime(["2000-01-02", None]),
        }
    ).set_index("id")
    data = db.load(nodes=nodes, edges=pd.DataFrame({"src": [1.0], "dst": [2.0]}), name=name)
    rows = db.query(f"MATCH (n:{name}) RETURN properties(n) AS n ORDER BY n.id")
    assert [row["n"] for row in rows] == [
        {"id": "1", "year": 2008, "clubs": ["a", "b"], "born": "2000-01-02T00:00:00"},
        {"id": "2"},
    ]
    assert type(rows[0]["n"]["year"]) is int
    assert data.findings == {}


def test_ids_may_be_in_an_unnamed_index(db, name):
    nodes = pd.DataFrame({"label": list("AB")}, index=[1, 2])
    data = db.load(nodes=nodes, edges=pd.DataFrame([(1, 2)]), name=name)
    assert [p.text for p in data.frequent(min_support=1).patterns] == ["(a:A)--(b:B)"]


def test_a_bad_cell_in_a_dataframe_is_named(db, name):
    edges = pd.DataFrame({"source": [1, 2], "target": [2, 3], "extra": [None, {"a": 1}]})
    with pytest.raises(graphlode.InputError, match=r"edges, row 1, column 'extra': .* dict"):
        db.load(edges=edges, name=name)


def test_a_path_is_loaded_again_only_if_it_changed(db, folder):
    path = folder(nodes=NODES, edges=EDGES)
    first = db.dataset(path)
    run = first.frequent(min_support=1)
    assert db.dataset(path).to_dict() == db.load(path).to_dict() == first.to_dict()

    folder(edges=EDGES + "7,8,KNOWS,\n")
    with pytest.raises(graphlode.InputError, match="--replace"):
        db.load(path)
    assert db.dataset(path).vertices == 3
    assert db.query(f"MATCH (n:{first.name}) RETURN count(n) AS n")[0] == {"n": 3}
    kept = db.run(run.id)
    assert list(kept.patterns) == list(run.patterns)
    assert list(kept.instances()) == list(run.instances()) != []
    assert kept.to_dict()["stale"] is True


def test_two_paths_of_one_name_stay_apart(db, tmp_path, name):
    for place, edges in ("a", "1 2\n"), ("b", "1 2\n2 3\n"):
        (tmp_path / place).mkdir()
        (tmp_path / place / f"{name}.txt").write_text(edges)
    one, other = (db.dataset(tmp_path / place / f"{name}.txt") for place in "ab")
    assert [(one.name, one.edges), (other.name, other.edges)] == [(name, 1), (f"{name}_2", 2)]


def test_a_failed_replace_leaves_the_old_data_and_nothing_else(db, folder, census, monkeypatch):
    path = folder(nodes=NODES, edges=EDGES)
    old = db.load(path).to_dict()
    before = census()
    folder(edges="source,target\n1,2\n3\n")
    with pytest.raises(graphlode.InputError, match="line 3"):
        db.load(path, replace=True)

    def interrupted(*_):
        raise KeyboardInterrupt

    folder(edges="source,target\n1,2\n")
    monkeypatch.setattr(writer._Writer, "_write_edges", interrupted)
    with pytest.raises(KeyboardInterrupt):
        db.load(path, replace=True)
    assert census() == before
    assert old in [data.to_dict() for data in db.datasets()]


def test_what_a_killed_load_leaves_is_swept_by_the_next(db, company, folder, name, census):
    path, before = folder(nodes=NODES, edges=EDGES), census()
    script = (
        "import os, sys, graphlode; from graphlode.store.datasets import writer; "
        "writer._Writer._write_edges = lambda *_: os._exit(9); "
        "graphlode.connect().load(sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, path]).returncode == 9
    assert census() != before
    assert name not in [data.name for data in db.datasets()]
    db.drop(db.load(path))
    assert census() == before


def test_batches_of_edges_are_written_once_even_if_retried(db, folder, name, monkeypatch):
    run, faults = neo4j.ManagedTransaction.run, [neo4j.exceptions.SessionExpired("lost")]

    def failing_once(transaction, query, parameters):
        records = list(run(transaction, query, parameters))
        if "targets" in parameters and faults:
            raise faults.pop()
        return records

    monkeypatch.setattr(neo4j.ManagedTransaction, "run", failing_once)
    monkeypatch.setattr(writer, "_EDGES_AT_ONCE", 3)
    edges = ["ab", "ac", "bc", "bd", "ad"]
    db.load(folder(edges="source,target,type\n" + "".join(f"{s},{t},`x y\n" for s, t in edges)))
    rows = db.query(f"MATCH (s:{name})-[r]->(t) RETURN s.id + t.id + type(r) AS edge ORDER BY edge")
    assert not faults
    assert [row["edge"] for row in rows] == [edge + "`x y" for edge in sorted(edges)]


def test_an_unchanged_path_needs_no_reader(db, folder):
    db.load(path := folder(nodes=NODES, edges=EDGES))
    script = (
        "import sys, graphlode; graphlode.connect().dataset(sys.argv[1]); "
        "print({'graphlode.formats.read.any_format', 'networkx', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True) == "set()\n"


def test_two_first_uses_at_once_give_one_data_set(db, folder, name):
    path = folder(nodes=NODES, edges=EDGES)
    with ThreadPoolExecutor(2) as pool:
        assert [data.name for data in pool.map(db.dataset, [path, path])] == [name, name]
    assert db.query(f"MATCH (n:{name}) RETURN count(n) AS n")[0] == {"n": 2}


def test_the_users_own_nodes_are_never_mined_or_dropped(db, company, folder, name, census):
    db.query(f"CREATE (:{name} {{label: 'A'}})-[:KNOWS]->(:{name}:MinedPattern {{label: 'A'}})")
    before = census()
    data = db.load(folder(nodes=NODES, edges=EDGES))
    assert [p.text for p in data.frequent(min_support=1).patterns] == ["(a:A)-[KNOWS]-(b:B)"]
    db.drop(name)
    assert census() == before
    db.query(f"MATCH (n:{name}) DETACH DELETE n")


def test_a_newer_format_is_refused(db, company):
    db.query("MATCH (store:MiningStore) SET store.format = store.format + 1")
    try:
        with pytest.raises(graphlode.DatabaseError, match="Upgrade graphlode"):
            graphlode.connect()
    finally:
        db.query("MATCH (store:MiningStore) SET store.format = store.format - 1")


def test_the_template_loader(db):
    subprocess.run([sys.executable, ROOT / "loaders" / "template.py"], check=True)
    run = db.dataset("template").frequent(min_support=2, max_edges=1)
    assert [p.text for p in run.patterns] == ["(a:buyer)-[BUYS_FROM]->(b:shop)"]


def test_the_sql_loader(db):
    subprocess.run([sys.executable, ROOT / "loaders" / "sql.py"], check=True)
    [graph] = db.dataset("sql").to_networkx()
    assert sorted(graph.edges(data="label")) == [
        ("orders:1", "customers:1", "customer_id"),
        ("orders:2", "customers:1", "customer_id"),
        ("orders:2", "customers:3", "gift_for"),
        ("orders:3", "customers:2", "customer_id"),
    ]


def test_the_facebook_loader_keeps_every_value(db, folder, name):
    path = folder(
        nodes="id,school,gender\n0,5,1\n1,6,\n2,,1\n",
        edges="source,target\n0,1\n1,2\n",
        attributes_long="id,attribute,value\n0,school,5\n1,school,6\n1,school,5\n0,gender,1\n",
    )
    subprocess.run([sys.executable, ROOT / "loaders" / "facebook.py", path], check=True)
    run = db.dataset(name).parameterized(min_support=2, max_edges=1, attributes="school")
    assert "(a:*)-[same school]-(b:*)" in [p.text for p in run.patterns]
