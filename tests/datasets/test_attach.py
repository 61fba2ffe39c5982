"""Mining a graph that is in Neo4j already."""

import shlex
from datetime import datetime, timedelta

import pandas as pd
import pytest

import graphlode
from brute_evaluation import assert_within, figures, rule_accuracies
from brute_force import Graph
from graphlode.matching.graph.cypher.matcher import CypherMatcher
from random_graphs import load, load_collection, random_collection, random_graph


@pytest.fixture
def make(db, name):
    """Create nodes that are the user's own. `$L` stands for a label that they all have."""
    yield lambda query, **parameters: db.query(query.replace("$L", f"Own_{name}"), parameters)
    for dataset in db.datasets():
        if dataset.name.startswith(f"own_{name}"):
            db.drop(dataset)
    db.query(f"MATCH (node:Own_{name}) DETACH DELETE node")


@pytest.fixture
def attach(db, name, make):
    return lambda suffix="", **options: db.attach(
        f"own_{name}{suffix}", **{"nodes": f"Own_{name}"} | options
    )


def copy_of(make, db, loaded):
    """The same nodes and relationships, with nothing to say that they were loaded."""
    [mark] = loaded.to_dict()["node_labels"]
    make(
        f"""MATCH (node:{mark}) CREATE (copy:$L) SET copy = properties(node)
        WITH collect([node, copy]) AS pairs UNWIND pairs AS one UNWIND pairs AS other
        WITH one[0] AS a, one[1] AS b, other[0] AS c, other[1] AS d
        MATCH (a)-[edge]->(c) CREATE (b)-[:$(type(edge))]->(d), (b)-[:$(type(edge))]->(d)"""
    )


def supports(run):
    return sorted(
        (p.text.replace("-[LINK]-", "--").replace("[LINK, ", "["), p.support) for p in run
    )


def shapes(run):
    return sorted((len(p.edges), sorted(map(str, p.vertices)), p.support) for p in run.patterns)


def everything(db):
    """The nodes and relationships in number, and in full where they are not loaded or results."""
    sizes = db.query("RETURN COUNT { () } AS nodes, COUNT { ()-->() } AS links")
    own = db.query(
        """MATCH (n:!Graphlode) WHERE none(label IN labels(n) WHERE label STARTS WITH 'Loaded_')
        RETURN n, COLLECT { MATCH (n)-[r]-() RETURN r ORDER BY elementId(r) } AS links
        ORDER BY elementId(n)"""
    )
    return list(sizes), list(own), list(db.query("SHOW INDEXES YIELD name"))


@pytest.mark.parametrize("seed", [3, 6])
def test_one_graph_mines_as_if_it_were_loaded(db, name, make, attach, seed):
    loaded = load(db, name, random_graph(seed))
    copy_of(make, db, loaded)
    data = attach(directed=loaded.directed)
    for matcher in "cypher", "memory":
        options = {"min_support": 1, "max_edges": 2, "matcher": matcher}
        ours, theirs = data.rules(**options), loaded.rules(**options, save=False)
        assert shapes(ours) == shapes(theirs) != []
        assert len(ours.rules) == len(theirs.rules)
    pattern = ours.patterns[0]
    found = [[row[v]["properties"]["id"] for v in sorted(row)] for row in db.query(pattern.cypher)]
    assert list(ours.instances(pattern)[0].values())[1:] in found
    assert data.match(pattern).support == pattern.support
    extents = [
        {f.objects for f in one.properties(depth=2).frequent_properties} for one in (data, loaded)
    ]
    assert extents[0] == extents[1]


def test_a_collection_ignores_edges_between_its_graphs(db, name, make, attach, matcher):
    loaded = load_collection(db, name, random_collection(1))
    copy_of(make, db, loaded)
    make(
        """MATCH (a:$L {graph: 'g0'}), (b:$L {graph: 'g1'}) CREATE (a)-[:x]->(b), (a)-[:LINK]->(b)
        CREATE (a)-[:x]->(:$L {label: 'A', id: 'in no graph'})"""
    )
    make("MATCH (n:$L) SET n.kind = right(n.graph, 1) > '1'")
    data = attach(graph_by="graph", class_by="kind")
    options = {"min_support": 1, "max_edges": 3, "matcher": matcher}
    run = data.frequent(**options)
    assert shapes(run) == shapes(loaded.frequent(**options, save=False))
    assert shapes(data.jump(jump=0, **options)) == shapes(loaded.jump(jump=0, **options))
    assert data.top_k(k=1, measure="gain", **options).patterns[0].class_counts.keys() == {
        "true",
        "false",
    }
    best = run.patterns[0]
    assert {row["a"]["properties"]["graph"] for row in db.query(best.cypher)} == set(best.graphs)
    assert run.instances(best)[0]["graph"] in best.graphs
    assert len(data.to_networkx()) == loaded.graphs
    if matcher == "memory":
        path = "(a)--(b)--(c) WHERE a <> c"
        assert data.match(path).occurrences == loaded.match(path).occurrences > 0
        assert data.match("(a)").occurrences == loaded.vertices
        total = data.match(best, matcher=matcher).occurrences
        assert sum(row[best.id] for row in run.counts()) == total


@pytest.mark.parametrize("directed", [False, True])
def test_timed_relationships_make_sequences(cli, db, name, make, attach, directed):
    start = datetime(2024, 1, 1, 9)
    log = [(n % 3, (n + 1) % 3, start + timedelta(days=n * 2)) for n in range(9)]
    make(
        """UNWIND range(0, 2) AS n CREATE (:$L {name: 'p' + n}) WITH count(*) AS made
        UNWIND $log AS row MATCH (a:$L {name: 'p' + row[0]}), (b:$L {name: 'p' + row[1]})
        CREATE (a)-[:MAILED {at: row[2]}]->(b)""",
        log=log,
    )
    lengths = {"step": "1d", "window": "7d", "directed": directed}
    data = attach(time_by="at", **lengths)
    edges = pd.DataFrame(log, columns=["source", "target", "time"]).assign(label="MAILED")
    loaded = db.load(edges=edges, name=name, **lengths)
    ours, theirs = (one.sequences(label="", min_support=2, max_changes=3) for one in (data, loaded))
    assert supports(ours.patterns) == supports(theirs.patterns) != []
    assert any("->" in pattern.text for pattern in ours.patterns) == directed
    make("MATCH (:$L)-[mail]->() SET mail.at = mail.at + duration('P1D')")
    assert db.run(ours.id).to_dict()["stale"] is True
    assert "made anew" in cli("info", data.name).err
    assert "made anew" not in cli("info", data.name).err


def test_labels_and_values_of_every_type(db, name, make, attach, matcher):
    make(
        """CREATE (a:$L:Actor:Person {v: 1, w: date('2020-01-01')}),
                  (b:Person:Actor:$L {v: 1.0, w: date('2020-01-01')}),
                  (c:$L:Person {v: '1', w: datetime('2020-01-01T12:00[Europe/Paris]')}),
                  (d:$L:Person {v: [2, 1], w: datetime('2020-01-01T11:00Z')}),
                  (e:$L {v: true, w: point({x: 1, y: 2})}),
                  (f:$L {w: duration('P1D')}), (g:$L {v: [], w: 0.0 / 0.0}),
                  (a)-[:R]->(b)-[:R]->(c)-[:R]->(d)-[:R]->(a)-[:R]->(e)-[:R]->(f)-[:R]->(g)"""
    )
    data, options = attach(), {"min_support": 1, "max_edges": 1, "matcher": matcher}
    labels = {label for p in data.frequent(**options).patterns for label in p.vertices}
    assert labels == {f"Actor+Own_{name}+Person", f"Own_{name}+Person", f"Own_{name}"}
    for tie, tied in ("v", 3), ("w", 2):  # a-b and a-d share a number; only a-b share a date
        assert data.match(f"(x:*)-[R, same {tie}]-(y:*)", matcher=matcher).support == tied
    for label in None, "v", "w":
        for pattern in data.frequent(label=label, save=False, **options).patterns:
            rows = db.query(pattern.cypher)
            assert min(len({str(row[end]) for row in rows}) for end in "ab") == pattern.support


def test_nothing_is_changed_and_no_result_is_mined(db, name, make, attach):
    make(
        """UNWIND range(1, 4) AS n
        CREATE (a:$L:Pattern {id: n, support: 1})-[:EXTENDS]->(b:$L:Rule {id: 10 + n, support: 1}),
               (b)-[:INSTANCE_OF]->(c:$L:MinedPattern {id: 20 + n})-[:BINDS {position: 0}]->(a)"""
    )
    before = everything(db)
    own = list(make("MATCH (n:$L) RETURN n ORDER BY n.id"))
    datasets = attach("_all", nodes=None), attach(nodes="Pattern,Rule,MinedPattern")
    firsts = []
    for data, matcher in zip(datasets * 2, ["cypher", "memory", "memory", "cypher"], strict=True):
        run = data.rules(min_support=4, max_edges=2, matcher=matcher)
        firsts.append(supports(run.patterns))
        data.properties(depth=1)
    assert firsts == [firsts[0]] * 4
    assert datasets[1].info()["vertices"] == 12
    assert run.of_node("1")["patterns"]
    assert list(make("MATCH (n:$L) RETURN n ORDER BY n.id")) == own
    for data in datasets:
        db.drop(data)
    assert everything(db) == before


def test_evaluation_by_neo4j_labels(make, attach, matcher):
    make(
        """UNWIND range(0, 29) AS n CREATE (node:$L {id: n}) SET node:$(['A', 'B'][n % 2])
        WITH collect(node) AS nodes UNWIND range(0, 29) AS n UNWIND [1, 2, 3] AS ahead
        WITH nodes[n] AS one, nodes[(n + ahead) % 30] AS other CREATE (one)-[:R]->(other)"""
    )
    rows = attach().evaluate("rules", matcher=matcher, min_support=2, max_edges=2)
    edges = [(n, (n + ahead) % 30, "R") for n in range(30) for ahead in (1, 2, 3)]
    expected = rule_accuracies(Graph(["A", "B"] * 15, edges, False), [], 2, 2, seed=0)
    assert figures(rows).keys() == expected.keys()
    assert_within(figures(rows), expected)


def test_a_change_is_told(cli, db, make, attach, monkeypatch):
    make("UNWIND range(1, 4) AS n CREATE (:$L {label: 'A'})-[:R]->(:$L {label: 'B'})")
    data = attach()
    run = data.frequent(min_support=1)
    assert "changed" not in cli("show", run.id).err
    make("MATCH (n:$L {label: 'B'}) WITH n LIMIT 1 SET n.label = 'C'")
    assert f"has changed since {run.id}" in cli("show", run.id).err

    count = CypherMatcher.count

    def edited_meanwhile(*arguments):
        make("MATCH (:$L)-[edge:R]->() WITH edge LIMIT 1 DELETE edge")
        monkeypatch.undo()
        return count(*arguments)

    monkeypatch.setattr(CypherMatcher, "count", edited_meanwhile)
    assert "edited during the run" in cli("mine", "frequent", data.name, status=3).err
    assert "It now has 1 graph, 8 vertices, 3 edges" in cli("info", data.name).err


def test_mistakes_are_named(db, name, make, attach):
    make("CREATE (:$L:Person {name: 'x'})-[:KNOWS]->(:$L:Person {name: 'x'})")
    for options, message in [
        ({"nodes": "Persons"}, "Did you mean 'Person'"),
        ({"relationships": "KNOW"}, "Did you mean 'KNOWS'"),
        ({"id_property": "name"}, "same value"),
        ({"graph_by": "nam"}, "Did you mean 'name'"),
        ({"step": "1d"}, "--time-by"),
    ]:
        with pytest.raises(graphlode.InputError, match=message):
            attach(**options)
    assert attach().vertices == attach().vertices == 2
    with pytest.raises(graphlode.InputError, match="--replace"):
        attach(directed=True)
    assert attach(directed=True, replace=True).directed


def test_info_gives_a_command_that_finds_something(cli, db, company, name):
    collection = load_collection(db, name, random_collection(0))
    for data in company, collection:
        facts = cli("info", data.name, "--json").json
        assert facts["vertices"] == data.vertices
        assert cli(*shlex.split(facts["commands"]["frequent"])[1:], "--no-save", "--json").json[
            "patterns"
        ]
    assert sum(facts["classes"].values()) == collection.graphs
    assert company.info()["values"]["role"]["commonest"][0]["value"] in cli("info", "company").out
