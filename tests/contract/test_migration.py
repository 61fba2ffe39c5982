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
        yield cypher


def assert_migrated(cypher, bound):
    held = dict(map(tuple, cypher(f"{HOLDERS} RETURN elementId(holder), holder.nodes")))
    assert all(held[holder] == nodes for holder, nodes in bound if len(nodes) != 2)
    assert all(sorted(held[holder]) == sorted(nodes) for holder, nodes in bound if nodes)
    assert not cypher(f"{TO_ATTACHED} RETURN link")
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
    checked = cli("check", "released_shop", "--run", ids["discover"], "--allow", "9%", "--json")
    assert checked.json["rules"]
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
