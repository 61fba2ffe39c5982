"""A loaded node has its types as Neo4j labels, and no answer depends on them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import graphlode
from graphlode.formats.graphs.graph_data import GraphData
from graphlode.store.connection import Connection
from graphlode.store.datasets import labels, writer


@pytest.fixture
def load(db, name):
    """Load a chain with two nodes of each of these types. `$` stands for this test's name."""
    loaded = []

    def chain(*types, called=name, **options):
        cells = [type.replace("$", name) for type in types for _ in range(2)]
        nodes = pd.DataFrame({"id": range(len(cells)), "label": cells, "size": range(len(cells))})
        edges = pd.DataFrame({"source": nodes["id"][:-1], "target": nodes["id"][:-1] + 1})
        loaded.append(called)
        return db.load(nodes=nodes, edges=edges, name=called, directed=True, **options)

    yield chain
    for one in db.datasets():
        if one.name in loaded or one.name == f"own_{name}":
            db.drop(one)
    db.query(f"MATCH (own:Order{name}|Van{name}) DETACH DELETE own")


def labels_of(db, data):
    """Of each node in turn, without its mark and the data set's name."""
    [mark] = data.to_dict()["node_labels"]
    rows = db.query(f"MATCH (n:{mark}) RETURN labels(n) AS own ORDER BY toInteger(n.id)")
    return ["+".join(sorted(set(row["own"]) - {mark, data.name})) for row in rows]


def applies(data, type, **options):
    return data.check(f"(n:`{type}`) => n.size >= 0", **options).rules[0].applies


def test_each_type_is_a_label(db, load, name):
    data = load("Actor$+Person$", "Person$", "C++", "a `b` \\u0060")
    expected = [f"Actor{name}+Person{name}", f"Person{name}", "C++", "a `b` \\u0060"]
    assert labels_of(db, data)[::2] == expected
    assert db.query(f"MATCH (p:Person{name}:{name}) RETURN count(*) AS n")[0]["n"] == 4
    assert f":Person{name}&" in data.check(f"(p:Person{name}) => p.size >= 0").rules[0].cypher


def test_a_label_that_means_something_else_is_left_off(db, load, name):
    db.query(f"CREATE (:Van{name})")
    db.query(f"CREATE CONSTRAINT {name} FOR (n:Unique{name}) REQUIRE n.label IS UNIQUE")
    other = load("Order$", called=f"other_{name}")
    taken = ["Van$", "Unique$", other.name, "$", "Graphlode", "MinedRule", "MiningRun"]
    taken += ["Unfinished", "Loaded_0", "two\nlines"]
    try:
        data = load("Order$", *taken)
        unique = load("Order$", called=f"Unique{name}")
    finally:
        db.query(f"DROP CONSTRAINT {name}")
    assert labels_of(db, data)[::2] == [f"Order{name}", *[""] * len(taken)]
    assert [one.info()["vertices"] for one in (data, other, unique)] == [22, 2, 2]
    assert [applies(data, type) for type in (f"Order{name}", other.name, name)] == [2, 2, 2]


def test_the_load_says_which_labels_are_left_off(cli, folder):
    path = folder(nodes="id,label\n1,MinedRule\n2,A\n", edges="source,target\n1,2\n")
    assert "taken or unfit: MinedRule." in cli("load", path).err


def test_a_name_that_is_a_type_label_adds_no_node(db, load, name):
    shop, orders = load("Order$"), load("Van$", called=f"Order{name}")
    db.query(f"CREATE (:Order{name}:{name} {{label: 'Order{name}', size: 9}})")
    assert [one.info()["vertices"] for one in (shop, orders)] == [3, 2]
    db.drop(orders)
    assert applies(shop, f"Order{name}") == 3


@pytest.mark.parametrize("order", ["load, create, attach", "create, attach, delete, load, create"])
@pytest.mark.parametrize("named", [True, False])
def test_a_type_attaches_no_loaded_node(db, load, name, order, named):
    type = f"Order{name}"
    steps = {
        "load": lambda: load("Order$", "Order$+Van$"),
        "create": lambda: db.query(f"CREATE (:{type} {{size: 1}})-[:LINK]->(:{type})"),
        "delete": lambda: db.query(f"MATCH (own:{type}) DETACH DELETE own"),
        "attach": lambda: db.attach(f"own_{name}", nodes=type if named else None),
    }
    for step in order.split(", "):
        steps[step]()
    own = db.dataset(f"own_{name}")
    assert (applies(own, type), applies(own, type, nodes=type)) == (1, 1)
    assert {"type": type, "count": 2}.items() <= next(
        one for one in own.info()["schema"]["types"] if type in one["type"]
    ).items()


def test_a_name_attaches_no_later_load(db, load, name):
    type = f"Order{name}"
    db.query(f"CREATE (:{type})")
    own = db.attach(f"own_{name}", nodes=type)
    db.query(f"MATCH (own:{type}) DELETE own")
    load("Van$", called=type)
    db.query(f"CREATE (:{type} {{size: 1}})")
    assert applies(own, type) == 1


def test_a_load_that_is_attached_by_its_name_stays_so_when_replaced(db, load, name):
    load("Van$")
    own = db.attach(f"own_{name}", nodes=name)
    load("Van$", "Van$", replace=True)
    assert applies(own, name) == 4


def test_loaded_nodes_are_attached_only_by_their_other_labels(db, load, name):
    load("Order$", "Van$")
    with pytest.raises(graphlode.InputError, match="only loaded nodes have the label"):
        db.attach(f"own_{name}", nodes=f"Order{name}")
    db.query(f"CREATE (:Order{name} {{size: 1}})")
    db.query(f"MATCH (n:{name} {{id: '0'}}) SET n:Urgent{name}")
    own = db.attach(f"own_{name}", nodes=f"Order{name},Urgent{name}")
    assert (own.vertices, applies(own, f"Order{name}")) == (2, 2)


@pytest.mark.parametrize(
    ("edit", "orders"),
    [
        ("MATCH (n:$ {id: '2'}) SET n.label = 'Order$'", 3),
        ("MATCH (n:$ {id: '0'}) REMOVE n:Order$", 2),
        ("MATCH (n:$ {id: '2'}) SET n:Order$", 2),
        ("MATCH (a:$ {id: '0'}), (b:$ {id: '2'}) SET a.label = 'Van$', b.label = 'Order$'", 2),
        ("CREATE (:$ {label: 'Order$+Van$', size: 1})", 3),
        ("CREATE (:Order$:$ {size: 1})", 2),
    ],
)
def test_the_property_decides_after_an_edit(cli, db, load, name, edit, orders):
    data, type = load("Order$", "Van$"), f"Order{name}"
    db.query(edit.replace("$", name))
    checked = cli("check", name, f"(n:{type}) => n.size >= 0", "--json")
    assert checked.json["rules"][0]["applies"] == orders
    assert f"differ from it: :{type} on" in checked.err
    assert applies(data, type, nodes=type) == orders
    assert "your edits to it" in cli("drop", name, status=2).err


def test_narrowing_only_reads_and_needs_no_label(db, load, name, monkeypatch, matcher):
    """The first chain has its labels, and the second has not."""
    with_labels = load("Van$", "Order$", "Order$", "Van$", "Order$")
    db.query(f"CREATE (:Order{name})")
    without = load("Van$", "Order$", "Order$", "Van$", "Order$", called=f"other_{name}")
    assert labels_of(db, without)[2] == ""
    only = {"nodes": f"Order{name}"}
    with monkeypatch.context() as patch:
        patch.setattr(Connection, "_write", lambda *_: pytest.fail("It wrote."))
        for data in with_labels, without:
            run = data.frequent(**only, min_support=1, matcher=matcher, label="", save=False)
            assert {len(one.edges): one.support for one in run.patterns} == {1: 4, 2: 2, 3: 1}
            assert sorted(len(db.query(one.cypher)) for one in run.patterns) == [1, 2, 4]
            reached = data.check("(a)-[:LINK*]->(b) => a.size < b.size", **only)
            assert reached.rules[0].applies == 7


def test_names_and_many_types_are_no_labels(db, load, name):
    many = load(*(f"T{number}$" for number in range(labels.MOST_TYPE_LABELS + 1)))
    assert set(labels_of(db, many)) == {""} and applies(many, f"T7{name}") == 2
    nodes = pd.DataFrame({"id": range(6), "label": [f"N{number}{name}" for number in range(6)]})
    edges = pd.DataFrame({"source": [0], "target": [1]})
    assert set(labels_of(db, db.load(nodes=nodes, edges=edges, name=name, replace=True))) == {""}


def test_in_a_collection_all_nodes_of_a_type_have_its_label_or_none(db, name, monkeypatch):
    def in_three_parts(into, parts, advance):
        for number, types in enumerate(["AA", "ABC", "AB"]):
            nodes = {"id": [f"{number}{at}" for at in range(len(types))]}
            nodes |= {"label": [type + name for type in types], "graph": [str(number)] * len(types)}
            graphs = {"id": [str(number)]}
            into.write(replace(first, nodes=nodes, graphs=graphs), advance)

    first = GraphData({}, np.zeros((0, 3), np.int64), [], {}, "none")
    monkeypatch.setattr(writer, "MOST_TYPE_LABELS", 2)
    monkeypatch.setattr(writer, "_write_parts", in_three_parts)
    data = db.load(edges=pd.DataFrame({"source": [0], "target": [1]}), name=name)
    assert [label[:1] for label in labels_of(db, data)] == ["A", "A", "A", "", "", "A", ""]
    db.drop(data)


def test_sequences_have_no_type_labels(db, folder):
    nodes = "sequence,time,id,label\ns,0,1,Idle\ns,0,2,Idle\ns,1,1,Busy\ns,1,2,Idle\n"
    data = db.load(folder(nodes=nodes, edges="sequence,time,source,target\ns,1,1,2\n"))
    assert labels_of(db, data) == ["", ""]


def test_a_copy_through_py2neo_has_the_same_labels(db, load, name):
    data = load("Actor$+Person$", "Person$")
    copy = db.load(data.to_py2neo(), name=f"copy_{name}")
    assert labels_of(db, copy) == labels_of(db, data)
    assert {tuple(node.labels) for node in data.to_py2neo().nodes} == {(name,)}
    db.drop(copy)
