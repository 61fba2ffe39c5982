"""A path means what its files hold, a name what is in Neo4j, and reading deletes nothing."""

import pandas as pd
import pytest

import graphlode

RULE = "(o:Order) => o.qty >= 0"
EDGES = "source,target,label\n" + "".join(f"c,o{n},PLACED\n" for n in range(4))


def write_shop(folder, last=7):
    folder.mkdir(parents=True, exist_ok=True)
    orders = "".join(f"o{n},Order,{qty}\n" for n, qty in enumerate([4, 5, 6, last]))
    (folder / "nodes.csv").write_text(f"id,label,qty\nc,Customer,\n{orders}")
    (folder / "edges.csv").write_text(EDGES)
    return folder


@pytest.fixture
def shop(db, tmp_path, name, monkeypatch):
    """A loaded folder, whose name is also that of its data set, in the current folder."""
    monkeypatch.chdir(tmp_path)
    db.load(write_shop(tmp_path / name), directed=True)
    yield tmp_path / name
    db.query(f"MATCH (own:Note_{name}) DETACH DELETE own")


def holds(cli, data, status=0):
    return cli("check", data, RULE, "--json", status=status).json["rules"][0]["holds"]


def test_a_word_that_is_a_name_and_another_folder_is_refused(cli, shop, name, monkeypatch):
    assert holds(cli, name) == 4
    monkeypatch.chdir(write_shop(shop.parent / "tuesday" / name, last=-1).parent)
    said = cli("check", name, RULE, status=2).err
    assert f"./{name} for the files" in said and f"dataset:{name} for what is in Neo4j" in said
    assert (holds(cli, f"./{name}", 4), holds(cli, f"dataset:{name}")) == (3, 4)
    write_shop(shop.parent / "tuesday" / name)
    assert holds(cli, name) == 4


def test_a_folder_with_no_graph_does_not_hide_a_name(cli, shop, name, monkeypatch):
    (shop.parent / "other" / name).mkdir(parents=True)
    monkeypatch.chdir(shop.parent / "other")
    assert holds(cli, name) == 4


def test_a_mere_copy_follows_its_files(cli, db, shop, name):
    write_shop(shop, last=-1)
    assert holds(cli, name, 4) == 3
    assert f"{name}_2" not in [data.name for data in db.datasets()]


@pytest.mark.parametrize(
    "edit",
    [
        "MATCH (o:$N {id: 'o3'}) SET o.qty = -1",
        "MATCH (o:$N {id: 'o3'}) SET o.qty = '7'",
        "MATCH (a:$N {id: 'o2'}), (b:$N {id: 'o3'}) SET a.qty = 7, b.qty = 6",
        "MATCH (o:$N {id: 'o3'}) REMOVE o.qty",
        "MATCH (o:$N {id: 'o3'}) SET o:Urgent",
        "MATCH (:$N)-[placed]->(:$N {id: 'o3'}) SET placed.by = 'phone'",
        "MATCH (c:$N)-[placed]->(o:$N {id: 'o3'}) DELETE placed CREATE (o)-[:PLACED]->(c)",
        "CREATE (:$N {id: 'o9', label: 'Order', qty: -1})",
    ],
)
def test_a_path_means_its_files_whatever_was_edited(cli, db, shop, name, edit):
    db.query(edit.replace("$N", name))
    edited = list(db.query(f"MATCH (n:{name}) RETURN n, [(n)-[r]->() | r] AS out ORDER BY n.id"))
    copy = db.dataset(shop)
    assert (copy.name, copy.directed, holds(cli, f"./{name}")) == (f"{name}_2", True, 4)
    assert "both a data set and a path" in cli("info", name, status=2).err
    assert "edited in Neo4j" in cli("load", name, "--directed", status=2).err
    now = db.query(f"MATCH (n:{name}) RETURN n, [(n)-[r]->() | r] AS out ORDER BY n.id")
    assert list(now) == edited


def link_a_note(db, name):
    db.query(f"MATCH (o:{name} {{id: 'o3'}}) CREATE (:Note_{name})-[:ABOUT]->(o)")


def test_reading_deletes_no_link_of_the_users(cli, db, shop, name):
    link_a_note(db, name)
    assert db.dataset(shop).name == name
    write_shop(shop, last=8)
    cli("info", name, status=2)
    assert cli("info", f"./{name}", "--json").json["name"] == f"{name}_2"
    assert db.query(f"MATCH (:Note_{name})-->(o) RETURN o.qty AS qty")[0] == {"qty": 7}


@pytest.mark.parametrize("command", [["drop", "--yes"], ["load", "--replace"]])
def test_what_deletes_says_what_else_goes(cli, db, shop, name, command):
    link_a_note(db, name)
    db.query(f"CREATE (:{name} {{id: 'o9'}}), (:{name} {{id: 'o10'}})")
    lost = ["your edits to it", "2 nodes that you added", "1 relationship between it and your"]
    for said in cli("drop", name, status=2).err, cli(*command, name).err:
        assert all(part in said for part in lost), said
    left = db.query(f"RETURN COUNT {{ (:{name}) }} AS data, COUNT {{ (:Note_{name}) }} AS own")
    assert left[0] == {"data": 5 * (command[0] == "load"), "own": 1}


def test_an_attached_node_is_no_addition(db, shop, name):
    db.query(f"CREATE (:{name}:Note_{name})")
    notes = db.attach(f"notes_{name}", nodes=f"Note_{name}")
    assert db.dataset(f"dataset:{name}").vertices == 5
    db.drop(name)
    assert notes.info()["vertices"] == 1
    db.drop(notes)


def test_a_name_means_what_is_in_neo4j_now(cli, db, shop, name, matcher):
    db.query(
        f"""MATCH (c:{name} {{id: 'c'}}), (gone:{name} {{id: 'o0'}}) DETACH DELETE gone
        CREATE (c)-[:WROTE]->(:{name} {{id: 7, label: 'Review', stars: 5}}),
               (c)-[:WROTE]->(:{name} {{label: 'Review'}}), (c)-[:WROTE]->(:Note_{name})"""
    )
    data = db.dataset(f"dataset:{name}")
    listed = next(one for one in cli("datasets", "--json").json["datasets"] if one["name"] == name)
    for facts in data.info(), listed:
        assert (facts["vertices"], facts["edges"], facts["attributes"][-1]) == (6, 5, "stars")
    run = data.frequent(min_support=1, max_edges=1, matcher=matcher, instances="all")
    assert sorted(p.edges[0].label for p in run.patterns) == ["PLACED", "WROTE"]
    assert len(run.instances()) == 5 and "7" in {row["b"] for row in run.instances()}


def test_a_collection_takes_in_added_and_emptied_graphs(db, name, matcher):
    edges = pd.DataFrame({"graph": list("xyz"), "source": 1, "target": 2})
    data = db.load(edges=edges, name=name)
    db.query(f"MATCH (gone:{name} {{graph: 'x'}}) DETACH DELETE gone")
    db.query(
        f"""MATCH (y:{name} {{graph: 'y', id: '1'}}), (z:{name} {{graph: 'z', id: '1'}})
        CREATE (y)-[:LINK]->(z),
               (:{name} {{graph: 'w', id: '1'}})-[:LINK]->(:{name} {{graph: 'w'}})"""
    )
    [pattern] = data.frequent(min_support=1, matcher=matcher).patterns
    assert pattern.graphs == ["y", "z", "w"]


def test_a_copy_from_before_fingerprints_is_compared_with_its_files(db, shop, name, census):
    forget = f"MATCH (data:MiningDataset {{name: '{name}'}}) REMOVE data.fingerprint"
    before = census()
    db.query(forget)
    assert (db.dataset(name).name, census()) == (name, before)
    db.query(f"{forget} WITH data MATCH (o:{name} {{id: 'o3'}}) SET o.qty = 1")
    with pytest.raises(graphlode.InputError, match="both a data set and a path"):
        db.dataset(name)
