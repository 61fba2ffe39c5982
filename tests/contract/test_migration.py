"""A store of format 1 is brought up to date once, whole, and also if that is interrupted."""

from itertools import count

import pytest
from released_dump import replayed
from released_records import RELEASES, recorded

import graphlode
from graphlode.runs import migration
from graphlode.store.connection import Connection

DATABASE = recorded(RELEASES[-1], "database.json.xz")
HOLDERS = "MATCH (holder:MinedInstance|MinedPrediction|MinedSuspect)"
TO_ATTACHED = "MATCH (:Graphlode)-[link]->(:ReleasedReader|ReleasedBook|ReleasedDepot|ReleasedVan)"
BOUND = f"""{HOLDERS} RETURN elementId(holder), COLLECT {{
    MATCH (holder)-[binds:BINDS]->(node)
    RETURN coalesce(binds.id, node.id, node.code) ORDER BY binds.position
}}"""


@pytest.fixture
def cypher(db):
    with replayed(DATABASE, migrated=False) as cypher:
        cypher("MATCH (node:released_shop {label: 'Order'}) SET node:Loaded_type_Order")
        yield cypher


def assert_migrated(cypher, bound):
    held = dict(map(tuple, cypher(f"{HOLDERS} RETURN elementId(holder), holder.nodes")))
    assert all(held[holder] == nodes for holder, nodes in bound if len(nodes) != 2)
    assert all(sorted(held[holder]) == sorted(nodes) for holder, nodes in bound if nodes)
    assert not cypher(f"{TO_ATTACHED} RETURN link")
    wrong = """MATCH (node:released_shop)
        WHERE NOT node.label IN labels(node) OR node:Loaded_type_Order RETURN node"""
    assert not cypher(wrong)
    assert not cypher("MATCH (old:MinedGeneralRule|MinedAttributeRule|MinedImplication) RETURN 1")
    under = "MATCH (rule:MinedRule) RETURN rule.under, [(rule)-[:UNDER]->(leader) | leader.id]"
    assert all(ends == ([id] if id else []) for id, ends in cypher(under))
    [[store]] = cypher("MATCH (store:MiningStore) RETURN properties(store)")
    assert store == {"format": 2}


def test_it_goes_on_wherever_it_was_killed(cypher, monkeypatch):
    bound = [(holder, nodes) for holder, nodes in cypher(BOUND) if nodes]
    assert cypher(f"{TO_ATTACHED} RETURN link")
    monkeypatch.setattr(migration, "_BATCH", 40)
    write, kills = Connection.write, 0
    for allowed in count(3, 4):
        writes = count()

        def dying(self, *arguments, writes=writes, allowed=allowed, **keywords):
            if next(writes) == allowed:
                raise KeyboardInterrupt
            return write(self, *arguments, **keywords)

        monkeypatch.setattr(Connection, "write", dying)
        try:
            graphlode.connect(progress=False).close()
            break
        except KeyboardInterrupt:
            kills += 1
    assert kills > 5
    assert_migrated(cypher, bound)


def test_an_account_that_cannot_write_mines_and_checks(cli, cypher, monkeypatch):
    def refuse(*_, **__):
        raise graphlode.DatabaseError("Neo4j lets you only read.")

    monkeypatch.setattr(Connection, "_write", refuse)
    ids = DATABASE["ids"]
    for data in "released_shop", "released_depots":
        assert cli("mine", "frequent", data, "--no-save", "--json").json["patterns"]
    narrowed = "--nodes", "Order,Customer", "--no-save", "--json"
    [pattern, *_] = cli("mine", "frequent", "released_shop", *narrowed).json["patterns"]
    assert "Order" in pattern["text"] and "Customer" in pattern["text"]
    checked = cli("check", "released_shop", "--run", ids["discover"], "--allow", "9%", "--json")
    assert checked.json["rules"]
    for miner, lists in ("rules", ["rules", "attribute_rules"]), ("properties", ["implications"]):
        shown = cli("show", ids[miner], "--json").json
        assert all(rule["applies"] and rule["notation"] for one in lists for rule in shown[one])
        assert all(shown[one] for one in lists)
    said = cli("query", "instances", "-p", f"id={ids['rule']}", status=1).err
    assert "an account that may write" in said


def test_a_run_that_was_fresh_stays_fresh_until_its_data_changes(db, cypher):
    """The replay has other node ids, so the old fingerprint is taken again."""
    run = db.run(id := DATABASE["ids"]["attached"])._results.record
    data = db.dataset("released_library")._current()
    old = migration._old_fingerprint(db._connection, data, run)
    cypher("MATCH (run:MiningRun {id: $id}) SET run.fingerprint = $old", id=id, old=old)
    graphlode.connect(progress=False).close()
    ids = id, DATABASE["ids"]["attached discover"]
    assert [db.run(id).to_dict().get("stale") for id in ids] == [None, None]
    cypher("MATCH (node:ReleasedBook|ReleasedVan) SET node.town = 'Elsewhere'")
    assert [db.run(id).to_dict().get("stale") for id in ids] == [True, True]


def test_type_labels_make_no_run_stale_and_no_copy_edited(db, cypher, name, folder):
    nodes = f"id,label\n1,A{name}\n2,A{name}+B{name}\n"
    path = folder(nodes=nodes, edges="source,target\n1,2\n")
    db.load(path)
    cypher(
        f"""MATCH (data:MiningDataset {{name: $name}}), (node:{name})
        REMOVE data.fingerprint, data.type_labels, node:A{name}:B{name}""",
        name=name,
    )
    run = db.run(id := DATABASE["ids"]["discover"])._results.record
    old = migration._old_fingerprint(db._connection, db.dataset("released_shop")._current(), run)
    cypher("MATCH (run:MiningRun {id: $id}) SET run.fingerprint = $old", id=id, old=old)
    graphlode.connect(progress=False).close()
    assert len(cypher(f"MATCH (node:A{name}:B{name}:{name}) RETURN node")) == 1
    assert "stale" not in db.run(id).to_dict()
    assert db.dataset(path).name == name
