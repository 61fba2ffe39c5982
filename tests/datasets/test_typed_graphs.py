"""Graphs with several node types: labels by type, the schema, and names. All data is made up."""

import base64
import json
import random
import re
import zlib
from collections import Counter
from itertools import permutations

import pandas as pd
import pytest

import graphlode
from graphlode.datasets import columns
from graphlode.mining.evaluation.held_out import GraphCopy, _label_column
from graphlode.patterns.name_properties import NameProperty, choose_naming
from graphlode.progress import Progress
from graphlode.store.datasets.graph import one_edge_supports
from graphlode.store.datasets.labels import with_type_labels
from graphlode.store.datasets.names import read_names
from graphlode.store.datasets.selection import TypeKey, label_of

TYPES = ["Client", "Clerk", "Sale", "Chief"]
ELEMENT_ID = re.compile(r"\d+:[0-9a-f-]{36}:\d+")


def make_shop():
    """Nodes as (types, properties), and edges as (source, type, target) by position."""
    chance = random.Random(3)
    firms = ["Acme, Inc.", "Birch", "Cobalt", "Dune", "Elm", "Fjord", "Gale", "Heath"]
    lands = ["Peru", "Peru", "Peru", "Chad", "Chad", "Chad", None, None]
    nodes = [
        (["Client"], {"firmName": firm, "land": land, "phone": f"555-01{at}", "key": f"k{at}"})
        for at, (firm, land) in enumerate(zip(firms, lands, strict=True))
    ]
    staff = [("Ann", "Lee"), ("Ann", "Roy"), ("Bo", "Lee"), ("Cy", "Orr")]
    nodes += [
        (
            ["Clerk", "Chief"] if at == 3 else ["Clerk"],
            {"name": name, "surname": surname, "title": f"Seller {at}", "land": "Peru"},
        )
        for at, (name, surname) in enumerate(staff)
    ]
    nodes += [(["Sale"], {"saleNo": 500 + at, "weight": at + 0.5}) for at in range(20)]
    edges = [(at % 8, "BOUGHT", 12 + at) for at in range(20)] + [(1, "BOUGHT", 12)]
    edges += [(8 + chance.randrange(4), "SOLD", 12 + at) for at in range(20)]
    edges += [(client, "KNOWS", 8 + clerk) for client in range(8) for clerk in (client % 4, 3)]
    return nodes, sorted(set(edges))


NODES, EDGES = make_shop()


def load_shop(db, name):
    rows = [
        {"id": f"{at}", "label": "+".join(sorted(t))} | own for at, (t, own) in enumerate(NODES)
    ]
    edges = [{"source": f"{a}", "target": f"{b}", "label": kind} for a, kind, b in EDGES]
    tables = {"nodes": pd.DataFrame(rows, dtype=object), "edges": pd.DataFrame(edges)}
    return db.load(**tables, name=name, directed=True)


@pytest.fixture(scope="module", params=["loaded", "attached"])
def shop(request, db):
    """The data set. Its `ids` are those of NODES, in order."""
    if request.param == "loaded":
        data = load_shop(db, "typed_loaded")
        data.ids = [str(at) for at in range(len(NODES))]
    else:
        [made] = db.query(
            """UNWIND $nodes AS row CREATE (node:$(row[0])) SET node = row[1]
            WITH collect(node) AS nodes
            CALL (nodes) {
                UNWIND $edges AS edge WITH edge, nodes[edge[0]] AS a, nodes[edge[2]] AS b
                CREATE (a)-[:$(edge[1]) {since: 1}]->(b)
            }
            RETURN [node IN nodes | elementId(node)] AS ids""",
            nodes=NODES,
            edges=EDGES,
        )
        data = db.attach("typed_attached", nodes=TYPES[:3], directed=True)
        data.ids = made["ids"]
    yield data
    db.drop(data)
    db.query("MATCH (node:Client|Clerk|Sale) WHERE node.id IS NULL DETACH DELETE node")


def by_land(types, own):
    label = "+".join(sorted(types))
    return f"{label}/{own['land']}" if "Client" in types and own["land"] else label


def chiefs_by_land(types, own):
    kept = next((name for name in ("Clerk", "Client") if name in types), None)
    return kept and (f"{kept}/{own['land']}" if "Chief" in types else kept)


SOURCES = {
    "Client.land": by_land,
    ":Clerk,:Sale,:Client,Client.land": lambda types, own: by_land(types[:1], own),
    ":Clerk,:Client,Chief.land": chiefs_by_land,
}


def embeddings(pattern, labels):
    places = [[at for at, own in enumerate(labels) if own == label] for label in pattern.vertices]
    return {
        row
        for row in permutations(sorted(set().union(*places)), len(places))
        if all(node in place for node, place in zip(row, places, strict=True))
        and all((row[e.source], e.label, row[e.target]) in EDGES for e in pattern.edges)
    }


@pytest.mark.parametrize("source", SOURCES)
def test_labels_by_type_agree_with_brute_force(db, shop, source, matcher):
    labels = [SOURCES[source](*node) for node in NODES]
    run = shop.frequent(label=source, min_support=1, max_edges=2, matcher=matcher, save=False)
    kinds = {(labels[a], kind, labels[b]) for a, kind, b in EDGES if labels[a] and labels[b]}
    singles = [pattern for pattern in run.patterns if len(pattern.edges) == 1]
    assert kinds == {
        (p.vertices[e.source], e.label, p.vertices[e.target]) for p in singles for e in p.edges
    }
    for pattern in run.patterns:
        expected = embeddings(pattern, labels)
        assert pattern.support == min(len(set(own)) for own in zip(*expected, strict=True))
    identify = "elementId({})" if shop.to_dict()["attached"] else "{}.id"
    for pattern in [*singles, *run.patterns[-2:]] if matcher == "memory" else []:
        ids = ", ".join(map(identify.format, "abc"[: len(pattern.vertices)]))
        rows = db.query(f"CALL () {{ {pattern.cypher} }} RETURN [{ids}] AS ids")
        listed = sorted(tuple(map(shop.ids.index, row["ids"])) for row in rows)
        assert listed == sorted(embeddings(pattern, labels))
    record = shop._current()
    supports = one_edge_supports(
        db._connection, record.selection, columns.label_keys(record, source)
    )
    assert supports == sorted((pattern.support for pattern in singles), reverse=True)


@pytest.fixture(scope="module")
def rules(shop):
    options = {"min_support": 2, "max_edges": 3, "min_confidence": 0, "matcher": "memory"}
    return shop.rules(label="Client.land", plain=True, **options)


def test_a_stored_run_keeps_its_labels_by_type(db, shop, rules):
    stored = db.run(rules.id)
    assert "stale" not in stored.to_dict()
    pattern = next(p for p in stored.patterns if "Client/Peru" in p.vertices)
    assert shop.match(pattern.id).support == pattern.support
    rule = next(r for r in stored.rules if "Client/Peru" in r.antecedent.text and r.confidence < 1)
    assert stored.exceptions(rule)


def test_a_refining_value_is_in_the_fingerprint(db, shop, rules):
    edit = "MATCH (node:Client {key: 'k0'}) WHERE node.id IS NULL SET node.land = $land"
    db.query(edit, land="Mali")
    stale = db.run(rules.id).to_dict().get("stale", False)
    db.query(edit, land="Peru")
    assert stale == shop.to_dict()["attached"]  # only the user's own nodes are watched


def test_evaluation_hides_a_held_out_value_from_the_label(shop):
    key = TypeKey.of("Client", "land")
    part = GraphCopy(3, {"land": ["Peru", "Chad", "Peru"], key: ["Peru", "Chad", None]}, {})
    assert _label_column(part.without_values("land", [0]), key) == [None, "Chad", None]
    options = {"min_support": 2, "max_edges": 3, "matcher": "memory", "save": False}
    assert shop.evaluate("links", label="Client.land", **options)


def test_a_gap_keeps_its_place_in_a_label():
    keys = ["label", TypeKey.of("A", "x"), TypeKey.of("B", "x"), TypeKey.of("A", "y")]
    rows = [["A", None, None, 1], ["A", 1, None, None], ["B", None, 1, None], ["C++", *[None] * 3]]
    assert [label_of(keys, row) for row in rows] == ["A//1", "A/1", "B/1", "C++"]


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("Clint.land", "no node type in .* called 'Clint'. Did you mean 'Client'"),
        (":Clint", "no node type"),
        ("Sale.land", "no property of Sale called 'land'. Choose from: (id, )?saleNo, weight"),
        ("Client.lnd", "Did you mean 'land'"),
    ],
)
def test_unknown_types_and_properties(shop, label, message):
    with pytest.raises(graphlode.InputError, match=message):
        shop.frequent(label=label, min_support=1)


def test_other_kinds_of_data(db, folder, name):
    nodes = "graph,id,label,x,C.y\n1,a,C,p,u\n1,b,O,p,v\n2,a,C,p,u\n2,b,O,q,v\n"
    graphs = db.load(folder(nodes=nodes, edges="graph,source,target\n1,a,b\n2,a,b\n"))
    for label, expected in ("C.x", {"C/p", "O"}), ("C.y", {"u", "v"}):
        for matcher in "cypher", "memory":
            [pattern] = graphs.frequent(label=label, min_support=2, matcher=matcher).patterns
            assert (set(pattern.vertices), len(db.query(pattern.cypher))) == (expected, 2)
    with pytest.raises(graphlode.InputError, match="none were named"):
        graphs.frequent(label=":selected")
    log = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": [1, 2]})
    events = db.load(edges=log, name=f"{name}_log", step=1, window=2)
    with pytest.raises(graphlode.InputError, match="in sequences"):
        events.sequences(label="C.x")
    assert events.info()["schema"]["relationships"] == []


def test_attached_collections_and_sequences_have_names(db, name):
    db.query(
        """UNWIND range(1, 4) AS n
        CREATE (:Caller {day: n, nickName: 'p' + n, vector: [0.5, n]})
               -[:RANG {at: n}]->(:Desk {day: n})"""
    )
    days = db.attach(name, nodes="Caller,Desk", graph_by="day")
    calls = db.attach(f"{name}_calls", nodes="Caller,Desk", time_by="at", step=1, window=2)
    try:
        for run in days.frequent(min_support=2), calls.sequences(min_support=1, max_changes=3):
            rows = [row for one in run.patterns for row in db.query("instances", id=one.id)]
            shown = {own for row in rows for own in row["names"]}
            assert all(re.fullmatch(r"Caller p\d|Desk #\d+", own) for own in shown)
            assert {own.split()[0] for own in shown} == {"Caller", "Desk"}
    finally:
        db.drop(days)
        db.drop(calls)
        db.query("MATCH (node:Caller|Desk) DETACH DELETE node")


def test_notes_name_the_flag_that_takes_nodes_in(shop):
    options = {"min_support": 1, "max_edges": 1, "matcher": "memory", "save": False}
    notes = " ".join(shop.frequent(label="land", **options).notes)
    assert "no label: Sale." in notes
    assert "--label Chief.land,Clerk.land,Client.land." in notes
    flag = ":selected" if shop.to_dict()["attached"] else ":Clerk,:Client,:Sale"
    note = f"The label Clerk leaves out Chief+Clerk. To take them in, pass --label {flag}."
    assert note in shop.frequent(**options).notes
    assert not any("leaves out" in own for own in shop.frequent(label=flag, **options).notes)


def test_a_type_in_match_takes_in_nodes_with_more_types(shop):
    source = ":labels" if shop.to_dict()["attached"] else "label"
    text = "(a:Clerk)-[SOLD]->(b:Sale)"
    wide = shop.match(text)
    assert wide.support == shop.match(f"{text} WHERE a <> b").support == 4
    assert "take in Chief+Clerk" in wide.notes[0]
    assert wide.notes[0].endswith(f"pass --label {source}.")
    narrow = shop.match(text, label=source)
    assert "Clerk leaves out Chief+Clerk" in narrow.notes[0]
    assert (narrow.support, bool(narrow.cypher)) == (3, True)
    assert shop.match(text, label=":Clerk,:Sale").support == 4
    assert shop.match("(a:Client)-[BOUGHT]->(b:Sale)").notes == ()


def test_schema(shop, cli):
    schema = shop.info()["schema"]
    types = {one["type"]: one for one in schema["types"]}
    assert [(name, one["count"]) for name, one in types.items()] == [
        ("Sale", 20), ("Client", 8), ("Clerk", 3), ("Chief+Clerk", 1)
    ]  # fmt: skip
    assert set(types["Sale"]["properties"]) == {"saleNo", "weight"}
    land = types["Client"]["properties"]["land"]
    assert (land["distinct"], land["missing"]) == (2, 2)
    text = ["+".join(sorted(own)) for own, _ in NODES]
    assert len(schema["relationships"]) == len({(text[a], k, text[b]) for a, k, b in EDGES})
    for one in schema["relationships"]:
        kind = one["source"]["type"], one["type"], one["target"]["type"]
        pairs = [(a, b) for a, k, b in EDGES if (text[a], k, text[b]) == kind]
        assert one["count"] == len(pairs)
        assert one["properties"] == (["since"] if shop.to_dict()["attached"] else [])
        for end, nodes in zip(("source", "target"), zip(*pairs, strict=True), strict=True):
            degrees = list(Counter(nodes).values())
            assert (one[end]["nodes"], one[end]["with_one"]) == (len(degrees), degrees.count(1))
            assert one[end]["to_one"] == (degrees.count(1) / len(degrees) >= 0.95)
    shown = cli("info", shop.name).out
    assert re.search(
        r"\(Client\)-\[BOUGHT\]->\(Sale\) +21 +one Client per Sale \(for 19 of 20\)", shown
    )
    assert "attribute" not in shown


def test_many_labels_keep_the_table_of_attributes(db, folder, cli):
    nodes = "id,label,x\n" + "".join(f"{at},t{at // 2},{at % 3}\n" for at in range(400))
    edges = "source,target\n" + "".join(f"{at},{at + 1}\n" for at in range(399))
    data = db.load(folder(nodes=nodes, edges=edges))
    assert len(cli("info", data.name).out.splitlines()) < 15
    assert sum(one["count"] for one in data.info()["schema"]["relationships"]) == 399


def test_names(shop):
    names = [shop.names()[id] for id in (shop.ids[0], shop.ids[8], shop.ids[11], shop.ids[12])]
    assert names == ["Client Acme, Inc.", "Clerk Ann Lee", "Chief+Clerk Orr", "Sale 500"]


def test_a_name_has_its_type_once(db, folder):
    nodes = "id,label\n" + "".join(f"{t}:{n}/1,{t}\n" for t in ("calls", "legs") for n in range(9))
    data = db.load(folder(nodes=nodes, edges="source,target\ncalls:1/1,legs:1/1\n"))
    assert data.names()["calls:1/1"] == "calls 1/1"


def test_names_that_clash_or_are_missing(db, folder):
    names = ["Twin", "Twin", "", *(f"N{at}" for at in range(20))]
    nodes = "id,name,ref\n" + "".join(f"{at},{own},r{at}\n" for at, own in enumerate(names))
    found = db.load(folder(nodes=nodes, edges="source,target\n0,1\n")).names()
    assert [found[id] for id in "0123"] == ["Twin (r0)", "Twin (r1)", "r2", "N0"]


@pytest.mark.parametrize("type", ["Lorry", "MinedLorry"])  # with a Neo4j label, and without
def test_the_names_of_some_nodes_are_those_that_all_would_get(db, name, monkeypatch, type):
    called = [f"{type} 1.3", "7", f"{type} 7", *(f"n{at}" for at in range(30))]
    nodes = {"id": range(36), "label": [type] * 33 + ["Yard", "Yard", f"{type}+Yard"]}
    nodes |= {"name": [*called, "7", "North", "7"]}
    edges = pd.DataFrame({"source": [0], "target": [1]})
    record = db.load(nodes=pd.DataFrame(nodes), edges=edges, name=name)._current()
    record = with_type_labels(db._connection, Progress(visible=False), record)
    monkeypatch.setattr("graphlode.store.datasets.names._SAMPLE", 33)
    expected = {"0": f"{type} 1.3", "1": f"{type} 7 (1)", "2": f"{type} 7 (2)", "33": "Yard 7"}
    expected |= {"35": f"{type}+Yard 7"}
    assert expected.items() <= read_names(db._connection, record).items()
    for id in expected:
        [row] = db.query(f"MATCH (node:{name} {{id: $id}}) RETURN id(node) AS node", id=id)
        some = read_names(db._connection, record, [row["node"]])
        assert some[id] == expected[id] and "9" not in some


def text(key, distinct=100, length=8, words=100, numbers=0):
    return NameProperty(key, 100, distinct, length, words, numbers)


CODE, PHONE = text("code", length=3, words=0), text("phone_no", words=0, numbers=100)


@pytest.mark.parametrize(
    ("candidates", "expected"),
    [
        ([text("title", 5), CODE], ("code",)),
        ([text("title"), CODE], ("title",)),
        ([text("desc", length=35), text("city", 96), CODE], ("code",)),
        ([text("desc"), CODE], ("desc",)),
        ([text("makerName"), text("thingName")], ("thingName",)),
        ([text("first_name"), text("last_name")], ("last_name",)),
        ([text("first_name", 50), text("last_name", 50), CODE], ("first_name", "last_name")),
        ([PHONE, text("plate", words=0)], ("plate",)),
        ([PHONE], ("phone_no",)),
        ([text("height", words=0, numbers=100), text("hash_id", length=64, words=0)], ()),
    ],
)
def test_choice_of_naming(candidates, expected):
    assert choose_naming("Thing", 100, candidates, None).keys == expected


def test_people_see_names_and_programs_see_ids(db, shop, rules, cli, tmp_path):
    names = shop.names()
    rule = next(r for r in rules.rules if r.confidence < 1 and rules.exceptions(r))
    for command in (
        ("show", rules.id, rule.id),
        ("exceptions", rule.id, "--run", rules.id),
        ("match", shop.name, "(a:Client)-[BOUGHT]->(b:Sale)", "--instances", "all"),
        ("predict", "links", rules.id, "--nodes", "Client Acme, Inc.", "--top", "0"),
    ):
        shown, given = cli(*command).out, cli(*command, "--json").json
        mapped = given.pop("names")
        assert mapped and mapped.items() <= names.items()
        assert any(name in shown for name in mapped.values()) and not ELEMENT_ID.search(shown)
        assert all(f'"{id}"' in json.dumps(given) for id in mapped)
        assert not any(name in json.dumps(given) for name in mapped.values())

    [row, *_] = db.query("instances", id=rule.id, run=rules.id)
    assert row["names"] == [names[id] for id in row["nodes"]]
    assert rules.of_node(row["names"][0]) == rules.of_node(row["nodes"][0])
    by_id = list(db.query("why-predicted", node=shop.ids[0], run=rules.id))
    assert by_id and list(db.query("why-predicted", node=names[shop.ids[0]])) == by_id
    assert "Client Acme, Inc." in by_id[0]["names"]

    rules.report(tmp_path / "report.html")
    parts = re.findall(r'text/plain" id="[^"]*">([^<]*)', (tmp_path / "report.html").read_text())
    page = "".join(zlib.decompress(base64.b64decode(part)).decode() for part in parts)
    assert row["names"][0] in page and not ELEMENT_ID.search(page)


def test_similar_objects_go_by_name_and_formulas_keep_their_ids(shop, cli):
    found = shop.similar("Client Birch", depth=1)
    assert found.examples == (shop.ids[1],)
    assert all(one.name == shop.names()[one.id] for one in found.objects)
    assert not ELEMENT_ID.search(cli("similar", shop.name, "Client Birch", "--depth", 1).out)
    formulas = shop.explain("Client Birch", depth=1)
    assert any('"Clerk Ann Roy"' in one.text for one in formulas)
    # An id is made of the `name` or `title` property where that is unique, as Cy's name is.
    [by_name] = (
        f for f in shop.explain(shop.ids[1], depth=1, name_property="name") if "Cy" in f.text
    )
    assert by_name.id in [one.id for one in formulas]
