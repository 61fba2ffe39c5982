"""What one command does while another is at work: replacing its data, or taking it for dead."""

import threading

import neo4j
import pandas as pd
import pytest

import graphlode
from graphlode import DatabaseError
from graphlode.store import housekeeping
from graphlode.store.connection import Connection

RING = pd.DataFrame({"source": range(8), "target": [*range(1, 8), 0]})
NODES = pd.DataFrame({"id": range(8), "label": ["A"] * 8, "town": list("xxxxyyyy")})
NO_SUCH_PID = 2**22 + 1
# Each command, and a part of the query before which its data is changed.
COMMANDS = {
    "frequent": (lambda data, _: data.frequent(min_support=1, save=False), "group.members"),
    "properties": (lambda data, _: data.properties(depth=1, save=False), "$sets"),
    "explain": (lambda data, _: data.explain("1", depth=1, save=False), "$sets"),
    "match": (lambda data, _: data.match("(a)--(b)", matcher="cypher"), "$job"),
    "discover": (lambda data, _: data.discover(save=False), "$skipped"),
    "check": (lambda data, _: data.check("(a:A) => a.town = 'x'"), "AS holds"),
    "info": (lambda data, _: data.info(), "AS nodes"),
    "export": (lambda data, path: data.export(path), "properties(node)"),
    "to_networkx": (lambda data, _: data.to_networkx(), "properties(node)"),
}


@pytest.fixture
def before(monkeypatch):
    """Do something once, just before the first query that has this text."""

    def arrange(text, action):
        waiting = [action]
        for method in "read_tagged", "stream", "_write":
            usual = getattr(Connection, method)

            def send(self, query, *more, usual=usual):
                if text in query and waiting:
                    waiting.pop()()
                return usual(self, query, *more)

            monkeypatch.setattr(Connection, method, send)

    return arrange


@pytest.fixture
def ring(db, name):
    return db.load(nodes=NODES, edges=RING, name=name)


@pytest.mark.parametrize(
    ("change", "command"), [("drop", "frequent"), *(("replace", command) for command in COMMANDS)]
)
def test_a_data_set_that_goes_under_a_command(db, ring, before, tmp_path, command, change):
    work, query = COMMANDS[command]
    if change == "drop":
        before(query, lambda: db.drop(ring))
    else:
        before(query, lambda: db.load(nodes=NODES, edges=RING, name=ring.name, replace=True))
    with pytest.raises(DatabaseError, match="dropped or replaced"):
        work(ring, tmp_path / "out.graphml")
    assert not list(tmp_path.iterdir())


@pytest.fixture
def own(db, name):
    db.query(
        f"""UNWIND range(0, 3) AS n
        CREATE (:Own_{name} {{id: n, town: 'x'}})-[:R]->(:Own_{name} {{id: n + 4, town: 'x'}})"""
    )
    yield (data := db.attach(f"own_{name}", nodes=f"Own_{name}"))
    db.drop(data)
    db.query(f"MATCH (node:Own_{name}) DETACH DELETE node")


def test_an_edit_makes_a_run_partial_and_ends_a_question(db, name, ring, own, before):
    for data, label in (ring, name), (own, f"Own_{name}"):
        cut = f"MATCH (:{label})-[edge]->() WITH edge LIMIT 1 DELETE edge"
        before("$sets", lambda cut=cut: db.query(cut))
        run = data.properties(depth=1, save=False)
        assert not run.complete
        assert "edited during the run" in run.notes[-1]
        before("$job", lambda cut=cut: db.query(cut))
        with pytest.raises(DatabaseError, match="edited during the run"):
            data.match("(a)-[R]-(b)" if data is own else "(a)--(b)", matcher="cypher")


def test_a_check_does_not_pass_on_data_that_was_edited_under_it(cli, db, name, own, before):
    check = ("check", own.name, f"(a:Own_{name}) => a.town = 'x'")
    cli(*check)
    before("AS holds", lambda: db.query(f"CREATE (:Own_{name} {{id: 8, town: 'y'}})"))
    assert "8 of 9" in cli(*check, status=4).out


def test_an_edit_of_a_value_that_a_tie_compares(db, name, own, before):
    before("$job", lambda: db.query(f"MATCH (node:Own_{name} {{id: 0}}) SET node.town = 'y'"))
    with pytest.raises(DatabaseError, match="edited during the run"):
        own.match("(a:*)-[R, same town]-(b:*)", matcher="cypher")
    assert own.match("(a:*)-[R, same town]-(b:*)", matcher="cypher").support == 6


@pytest.mark.parametrize("edit", ["SET node.town = 'y'", "SET edge.since = 1", "DELETE edge"])
def test_an_export_of_data_that_is_edited_writes_nothing(db, name, own, before, tmp_path, edit):
    query = f"MATCH (node:Own_{name} {{id: 0}})-[edge]->() {edit}"
    before("[id(other), id(edge)", lambda: db.query(query))
    with pytest.raises(DatabaseError, match="edited while it was being read"):
        own.export(tmp_path / "out.graphml")
    assert not list(tmp_path.iterdir())
    own.export(tmp_path / "out.graphml")


def another_command():
    graphlode.connect(progress=False).close()


def from_a_container(db, also=""):
    """Make the work under way look as it does from another PID namespace."""
    db.query(f"MATCH (w:Unfinished) SET w.process_space = 'other', w.pid = {NO_SUCH_PID} {also}")
    another_command()


def test_a_live_load_is_left_alone_by_who_cannot_see_its_process(db, name, before):
    before("CREATE (source)", lambda: from_a_container(db))
    assert db.load(edges=RING, name=name).edges == 8
    assert db.query(f"RETURN COUNT {{ (:{name})-->() }} AS edges")[0]["edges"] == 8


@pytest.mark.parametrize("query", ["CREATE (node", "CREATE (source)", "MERGE (data"])
def test_a_load_whose_lease_ran_out_fails_and_leaves_nothing(
    db, company, census, name, before, query
):
    counts = census()
    before(query, lambda: from_a_container(db, ", w.lease_ends = 0"))
    with pytest.raises(DatabaseError, match="took it for dead"):
        db.load(edges=RING, name=name)
    assert census() == counts


@pytest.mark.parametrize("query", ["CREATE (work)-[:FOUND]", "CREATE (holder", "work:MiningRun"])
def test_a_write_back_whose_lease_ran_out_fails_and_leaves_nothing(db, ring, census, before, query):
    counts = census()
    before(query, lambda: from_a_container(db, ", w.lease_ends = 0"))
    with pytest.raises(DatabaseError, match="took it for dead"):
        ring.frequent(min_support=1, max_edges=1, matcher="memory")
    assert census() == counts


def test_a_load_joins_no_node_that_is_not_its_own(db, company, census, name, before):
    """As when its nodes were deleted, and Neo4j gave their ids to the user's."""
    counts = census()
    disown = f"""MATCH (work:Unfinished), (node:{name} {{id: '3'}}) REMOVE node:$(work.mark)"""
    before("CREATE (source)", lambda: db.query(disown))
    with pytest.raises(DatabaseError, match="deleted while it was being loaded"):
        db.load(edges=RING, name=name)
    [row] = db.query(
        f"MATCH (n:{name}) WITH n, COUNT {{ (n)--() }} AS edges DETACH DELETE n RETURN edges"
    )
    assert (row["edges"], census()) == (0, counts)


def test_a_lease_is_renewed_while_the_holder_is_busy(db, monkeypatch):
    monkeypatch.setattr(housekeeping, "_SECONDS_BETWEEN_RENEWALS", 0.01)
    renewed, write = threading.Event(), Connection.write

    def watching(self, query, **parameters):
        records = write(self, query, **parameters)
        if threading.current_thread() is not threading.main_thread():
            renewed.set()
        return records

    with housekeeping.unfinished(db._connection):
        lease = "MATCH (w:Unfinished) RETURN w.lease_ends > timestamp() AS live"
        db.query("MATCH (w:Unfinished) SET w.lease_ends = 0")
        monkeypatch.setattr(Connection, "write", watching)
        assert renewed.wait(60)
        assert db.query(lease)[0]["live"]


@pytest.mark.parametrize(("age", "is_cleared"), [("PT2H", False), ("PT25H", True)])
def test_work_from_before_leases_gets_a_day(db, company, census, age, is_cleared):
    counts = census()
    db.query(
        """MATCH (store:MiningStore) SET store.migrating = true
        CREATE (:Loaded_0), (:Graphlode:Unfinished {token: 'old', mark: 'Loaded_0', host: 'here',
            pid: 1, since: datetime() - duration($age)})""",
        age=age,
    )
    another_command()  # it migrates
    another_command()
    left = census()["nodes"] - counts["nodes"]
    db.query("MATCH (node:Loaded_0|Unfinished) DELETE node")
    assert left == (0 if is_cleared else 2)


def test_the_home_database_is_looked_up_once(db, monkeypatch):
    """Or Neo4j would do it for each query, and a command might go on in another database."""
    named, usual = [], neo4j.Driver.session

    def recording(driver, **settings):
        named.append(settings["database"])
        return usual(driver, **settings)

    monkeypatch.setattr(neo4j.Driver, "session", recording)
    with graphlode.connect(progress=False) as own:
        own.datasets()
    assert (named[0], set(named[1:])) == (None, {"neo4j"})
