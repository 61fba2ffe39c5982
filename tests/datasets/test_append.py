"""`load --append`: the same data set as one load of everything, or else no change at all."""

import random
import zipfile

import pandas as pd
import pytest

import graphlode
from graphlode.datasets import appender
from graphlode.store.datasets import by_id
from made_up_shop import as_csv, save_folder, save_sqlite, shop

NODES = "id,label,zip,size\na,Shop,01234,1.5\nb,Shop,20095,2\nc,Depot,,3\n"
EDGES = "source,target,label,km\na,b,ROAD,4\nb,c,RAIL,\n"


@pytest.fixture
def day(tmp_path):
    """Saves tables, each time in a new folder."""

    def save(**tables):
        (path := tmp_path / f"day{len(list(tmp_path.iterdir()))}").mkdir()
        for table, text in tables.items():
            (path / f"{table}.csv").write_text(text if isinstance(text, str) else as_csv(text))
        return path

    return save


def content(db, data):
    """All that is stored, with the type of each value."""
    [mark] = (facts := data.to_dict())["node_labels"]
    [row] = db.query(
        """MATCH (node) WHERE $mark IN labels(node) RETURN
        collect([[l IN labels(node) WHERE NOT l IN [$mark, $name]], properties(node)]) AS nodes,
        collect([(node)-[e]->(end) | [[node.id, type(e), end.id], properties(e)]]) AS edges""",
        mark=mark,
        name=data.name,
    )
    edges = [edge for some in row["edges"] for edge in some]
    assert (facts["vertices"], facts["edges"]) == (len(row["nodes"]), len(edges))
    return sorted(repr((what, sorted(values.items()))) for what, values in row["nodes"] + edges)


def test_appends_give_what_one_load_gives(db, day, name):
    dice = random.Random(3)
    nodes = [("id", "label", "zip", "size"), ("n0", "Shop", "01234", 0.5)]
    nodes += [(f"n{n}", "Shop" if n < 20 else "Depot", 10_000 + n, n % 3) for n in range(1, 30)]
    pairs = sorted({(dice.randrange(32), dice.randrange(32)) for _ in range(90)}, key=max)
    edges = [
        (f"n{a}", f"n{b}", dice.choice(["ROAD", None] if b > 20 else "XY"), a) for a, b in pairs
    ]
    header = ("source", "target", "label", "km")
    whole = db.load(day(nodes=nodes, edges=[header, *edges]), name=f"{name}_whole")

    db.load(day(nodes=nodes[:11], edges=[header, *edges[:30]]), name=name)
    db.load(day(edges=[header, *edges[20:60]]), name=name, append=True)  # some ends come later
    db.load(day(nodes=[nodes[0], *nodes[8:25]]), name=name, append=True)
    grown = db.load(day(nodes=nodes, edges=[header, *edges]), name=name, append=True)
    assert content(db, grown) == content(db, whole)
    assert grown.findings["known_edges"] == 60
    mined = [data.frequent(min_support=2, matcher="memory", save=False) for data in (grown, whole)]
    supports = [{pattern.id: pattern.support for pattern in run.patterns} for run in mined]
    assert supports[0] == supports[1] != {}


def test_new_rows_of_plain_tables_find_old_ends_and_old_rows_new_ones(db, day, name, tmp_path):
    tables = shop()
    whole = db.load(save_folder(tables, tmp_path / "whole"), name=f"{name}_whole")
    first = {table: rows[: len(rows) * 2 // 3] for table, rows in tables.items()}
    first |= {"products": tables["products"], "lines": tables["lines"][:31]}
    before = db.load(day(**first), name=name)
    [dangling] = (one["dangling"] for one in before.table_links if "orders.cus" in one["link"])
    [rule] = before.check(all_found := "(o:orders) => o.customer_id IS NULL").rules
    assert rule.applies - rule.holds == dangling > 0
    rest = {t: [rows[0], *rows[len(first[t]) :]] for t, rows in tables.items() if t != "products"}
    rest["orders_2024-05-17"] = rest.pop("orders")
    grown = db.load(day(**rest), name=name, append=True)
    assert content(db, grown) == content(db, whole)
    [rule] = grown.check(all_found).rules
    assert rule.holds == rule.applies == len(tables["orders"]) - 1

    again = db.load(tmp_path / "whole", name=name, append=True)
    assert content(db, again) == content(db, whole)
    assert again.findings["known_nodes"] == whole.vertices


def test_a_growing_database_with_a_link_to_a_second_key(db, name, tmp_path):
    path = save_sqlite(
        """CREATE TABLE city (id INTEGER PRIMARY KEY, code UNIQUE);
        CREATE TABLE trip (id INTEGER PRIMARY KEY, goal REFERENCES city (code));
        INSERT INTO city VALUES (1, 'AMS'); INSERT INTO trip VALUES (1, 'AMS'), (2, 'OSL')""",
        tmp_path / "trips.db",
    )
    db.load(path, name=name)
    save_sqlite("INSERT INTO city VALUES (2, 'OSL')", path)
    db.load(path, name=name, append=True)
    data = db.load({"trip": pd.DataFrame({"id": [3], "goal": ["OSL"]})}, name=name, append=True)
    [graph] = data.to_networkx()
    assert set(graph.edges()) == {("trip:1", "city:1"), ("trip:2", "city:2"), ("trip:3", "city:2")}
    assert not any(goal for _, goal in graph.nodes(data="goal"))


@pytest.fixture(scope="module")
def stored(db, tmp_path_factory):
    """A graph and plain tables, which no refused append may change."""
    (path := tmp_path_factory.mktemp("stored")).joinpath("nodes.csv").write_text(NODES)
    (path / "edges.csv").write_text(EDGES)
    tables = save_folder(shop(), path.with_name("stored_tables"))
    return {"graph": db.load(path, name="append_to"), "tables": db.load(tables, name="append_rows")}


_, CUSTOMER, TOTAL = shop()["orders"][1]
ORDERS = "order_id,customer_id,total\n900,1,2\n"


@pytest.mark.parametrize(
    ("kind", "tables", "options", "message"),
    [
        (
            "graph",
            {"nodes": "id,size\nd,1\nb,9\n"},
            {},
            r"s\.csv, line 3: .*'b'.* 2\.0 there, and 9",
        ),
        ("graph", {"nodes": "id,zip\nd,1\na,\n"}, {}, "line 3: .* '01234' there, and empty here"),
        ("graph", {"nodes": "id,label\nd,Shop\nc,Shop\n"}, {}, "line 3: .*its label is 'Depot'"),
        ("graph", {"nodes": "id,size\nd,1\ne,big\n"}, {}, "line 3: 'size' holds numbers .* 'big'"),
        ("graph", {"edges": "source,target,km\na,c,far\n"}, {}, "line 2: 'km' holds numbers"),
        ("graph", {"edges": "source,target,graph\na,c,1\n"}, {}, "collection"),
        ("graph", {"edges": EDGES}, {"directed": True}, "is undirected"),
        ("graph", {"edges": EDGES}, {"cuts": "size=2"}, "takes no --cuts"),
        ("graph", {"edges": EDGES}, {"replace": True}, "one of --append and --replace"),
        ("graph", shop(), {}, "loaded from nodes and edges"),
        ("tables", {"orders": f"{ORDERS}1,{CUSTOMER},99\n"}, {}, "line 3: .*its total is"),
        (
            "tables",
            {"orders": f"{ORDERS}1,{CUSTOMER % 12 + 1},{TOTAL}\n"},
            {},
            "line 3: .*customer_id",
        ),
        ("tables", {"orders": f"{ORDERS}1,,{TOTAL}\n"}, {}, "customer_id .* and empty here"),
        ("tables", {"orders": "order_id,total\n900,2\n"}, {}, "no column 'customer_id'"),
        ("tables", {"orders": ORDERS, "staff": "id,age\n1,30\n"}, {}, "no table 'staff'"),
    ],
)
def test_a_refused_append_changes_nothing(db, day, stored, kind, tables, options, message):
    before = content(db, data := stored[kind])
    with pytest.raises(graphlode.InputError, match=message):
        db.load(day(**tables), name=data.name, append=True, **options)
    assert content(db, db.dataset(data.name)) == before


def test_a_refusal_names_the_file_in_its_archive(db, stored, tmp_path):
    with zipfile.ZipFile(path := tmp_path / "new.zip", "w") as archive:
        archive.writestr("nodes.csv", "id,size\nb,9\n")
        archive.writestr("edges.csv", "source,target\nb,a\n")
    with pytest.raises(graphlode.InputError, match=r"new\.zip/nodes\.csv, line 2"):
        db.load(path, name=stored["graph"].name, append=True)


def test_a_write_that_fails_at_its_last_edge_leaves_nothing(db, stored):
    before = content(db, data := stored["graph"])
    edges = pd.DataFrame({"source": ["a", "new"], "target": "c", "label": ["ROAD", "no\0type"]})
    with pytest.raises(graphlode.GraphlodeError):
        db.load(edges=edges, name=data.name, append=True)
    assert content(db, db.dataset(data.name)) == before


def test_earlier_runs_are_stale_and_the_path_does_not_undo_an_append(cli, db, day, name):
    first = day(nodes=NODES, edges=EDGES)
    mine = {"min_support": 1, "max_edges": 1, "matcher": "memory"}
    run = db.load(first, name=name).frequent(**mine)
    cli("load", first, "--append", "--name", name)
    assert "stale" not in db.run(run.id).to_dict()

    more = day(nodes="id,label,ZIP\nd,Shop,1\n", edges="source,target,label\nd,c,RAIL\n")
    said = cli("load", more, "--append", "--name", name).err
    assert f"Appended 1 vertex and 1 edge to {name}. It now has 1 graph, 4 vertices" in said
    assert "Properties that are new: 1 (ZIP)" in said
    assert db.run(run.id).to_dict()["stale"] is True
    assert db.run(run.id).to_dict()["patterns"] == run.to_dict()["patterns"]
    assert "Give --name" in cli("load", more, "--append", status=2).err
    assert "appended since" in cli("load", first, "--name", name, status=2).err
    (first / "edges.csv").write_text(EDGES + "a,c,ROAD,1\n")
    db.drop(db.dataset(first))
    assert db.dataset(name).vertices == 4


def test_new_rows_are_read_with_the_options_and_the_bins_of_the_first(db, name):
    nodes = pd.DataFrame({"id": list("abcd"), "age": [10, 20, 30, 40]})
    edges = pd.DataFrame({"one": ["a"], "other": ["b"]})
    ends = {"source_column": "other", "target_column": "one"}
    db.load(nodes=nodes, edges=edges, name=name, directed=True, bins="age=2", **ends)
    db.load(nodes=pd.DataFrame({"id": ["e", "f"], "age": [1, 2]}), name=name, append=True)
    [graph] = db.load(edges=edges.assign(one="e"), name=name, append=True).to_networkx()
    assert set(graph.edges()) == {("b", "a"), ("b", "e")}
    assert [graph.nodes[id]["age"] for id in "aefd"] == ["<30", "<30", "<30", "30+"]


def test_of_two_appends_at_once_the_slower_sees_the_other(db, day, name, monkeypatch):
    db.load(day(nodes=NODES, edges=EDGES), name=name)
    store = appender.store_addition

    def after_another(*arguments):
        monkeypatch.undo()
        db.load(day(edges="source,target,label\na,x,ROAD\n"), name=name, append=True)
        return store(*arguments)

    monkeypatch.setattr(appender, "store_addition", after_another)
    data = db.load(day(edges="source,target,label\nb,x,ROAD\n"), name=name, append=True)
    assert len(content(db, data)) == 4 + 4


def test_a_large_graph_has_an_index_until_it_is_dropped(db, day, name, monkeypatch):
    monkeypatch.setattr(by_id, "FEWEST_NODES_INDEXED", 3)
    data = db.load(day(nodes=NODES, edges=EDGES), name=name)
    [mark] = data.to_dict()["node_labels"]
    indexes = "SHOW INDEXES YIELD labelsOrTypes, properties WHERE labelsOrTypes = [$mark]"
    assert [row["properties"] for row in db.query(indexes, mark=mark)] == [["id"]]
    db.drop(data)
    assert not db.query(indexes, mark=mark)
