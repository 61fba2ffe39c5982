"""Workbooks, Parquet, GraphML, NetworkX and py2neo, in and out."""

import sys
from collections import Counter
from datetime import date, datetime

import networkx as nx
import openpyxl
import pandas as pd
import py2neo
import pytest

from graph_files import Read
from graphlode import InputError
from graphlode.datasets.export import as_py2neo, export_dataset
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.any_format import read_graph
from graphlode.formats.write import tabular as workbook_export

NODES = [("id", "label", "age"), ("007", "A", 30), (7, "B", None)]
EDGES = [("source", "target", "label"), ("007", 7, "x")]
TITLE = [("Staff, May",), ()]
EXPECTED = {"007": {"label": "A", "age": 30}, "7": {"label": "B"}}, {("007", "7", "x")}


def read(path, **options):
    [graph] = read_graph(path, ReadOptions(**options), None, Findings())
    return graph


def content(graph):
    ids = graph.nodes["id"]
    others = {name: cells for name, cells in graph.nodes.items() if name != "id"}
    nodes = {
        id: {name: cells[row] for name, cells in others.items() if cells[row] is not None}
        for row, id in enumerate(ids)
    }
    return nodes, {(ids[s], ids[t], graph.edge_labels[kind]) for s, t, kind in graph.edges}


def unordered(columns):
    """To compare in any order: Neo4j reuses its ids, so a stored graph keeps none."""
    table = zip(*columns.values(), strict=True)
    return Counter(repr(sorted(zip(columns, row, strict=True))) for row in table)


def edge_rows(graph):
    ids = graph.nodes["id"]
    ends = [(ids[source], ids[target]) for source, target, _ in graph.edges]
    labels = [graph.edge_labels[kind] for *_, kind in graph.edges]
    ends = ends if graph.directed else [tuple(sorted(pair)) for pair in ends]
    return unordered({"ends": ends, "label": labels} | graph.edge_attributes)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "sheets",
    [
        {"Nodes": NODES, "Edges": EDGES},
        {"nodes": TITLE + NODES, "notes": TITLE, "data": [(None, *row) for row in TITLE + EDGES]},
    ],
)
def test_a_workbook(tmp_path, sheets):
    assert content(read(workbook(tmp_path / "book.XLSX", **sheets))) == EXPECTED


def test_a_formula_without_a_value_is_reported(tmp_path):
    path = workbook(tmp_path / "e.xlsx", edges=[("source", "target", "n"), (1, 2, "=A2+B2")])
    assert "sheet 'edges', cell C2" in Read(path).notes["uncalculated_formulas"]


def test_a_folder_may_mix_workbooks_and_parquet(tmp_path):
    workbook(tmp_path / "edges.xlsx", one=TITLE + EDGES)
    nodes = pd.DataFrame({"label": ["A", "B"], "age": [30, None]}, index=["007", "7"])
    nodes.to_parquet(tmp_path / "nodes.parquet")
    assert content(read(tmp_path)) == EXPECTED


def test_a_sheet_or_a_parquet_file_of_molecules_or_events(tmp_path):
    rows = [("name", "SMILES"), ("water", "O"), ("methanol", "CO")]
    pd.DataFrame(rows[1:], columns=rows[0]).to_parquet(tmp_path / "m.parquet")
    for path in workbook(tmp_path / "m.xlsx", data=TITLE + rows), tmp_path / "m.parquet":
        assert read(path).nodes["graph"] == ["water", "methanol", "methanol"]
    days = [datetime(2024, 2, 1), datetime(2024, 2, 2)]
    events = workbook(tmp_path / "e.xlsx", log=[("from", "to", "date"), *((1, 2, d) for d in days)])
    assert read(events, step="1d", window="2d").graphs["times"] == [days]


def test_files_that_cannot_be_read(tmp_path, monkeypatch):
    def refused(path, message):
        with pytest.raises(InputError, match=message):
            read(path)

    for name in "a.xlsx", "a.parquet", "a.graphml", "a.xls":
        (tmp_path / name).write_text("a,b\n")
        refused(tmp_path / name, f"{name}: (cannot read it as|graphlode does not read .xls)")
    refused(workbook(tmp_path / "b.xlsx", a=EDGES, b=EDGES), "Call it 'edges'")
    refused(workbook(tmp_path / "b.xlsx", edges=[*EDGES, ("a",)]), "sheet 'edges', row 3: the")
    monkeypatch.setattr("graphlode.formats.compression._ALWAYS_UNPACKED", 1_000)
    refused(workbook(tmp_path / "b.xlsx", edges=[("x" * 30_000,)] * 200), "200 times its size")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    refused(tmp_path / "a.parquet", "pip install pyarrow")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_graphml_with_defaults_and_several_graphs(tmp_path, encoding):
    graph = """<graph id="{}" edgedefault="directed"><node id="a"><data key="k">A</data></node>
        <node id="b"/><edge source="b" target="a"/></graph>"""
    text = f"""<?xml version="1.0" encoding="UTF-8"?><graphml>
        <key id="k" for="node" attr.name="label" attr.type="string"><default>B</default></key>
        {graph.format("one")}{graph.format("two")}</graphml>"""
    (tmp_path / "g.graphml").write_text(text, encoding)
    found = read(tmp_path / "g.graphml")
    assert (found.graphs["id"], found.directed) == (["one", "two"], True)
    assert (found.nodes["label"], found.edges[0].tolist()) == (list("ABAB"), [1, 0, 0])
    (tmp_path / "g.graphml").write_text(text.replace('"b"/>', f'"b">{graph}</node>'))
    with pytest.raises(InputError, match="nested graphs"):
        read(tmp_path / "g.graphml")


def held(data):
    """All that is stored, in a form to compare."""
    ends = tuple if data.directed else sorted
    return data.directed, [
        (
            graph.graph.get("class"),
            dict(graph.nodes),
            sorted(repr((ends(pair), values)) for *pair, values in graph.edges(data=True)),
        )
        for graph in data.to_networkx()
    ]


@pytest.fixture(scope="module")
def staff(db):
    graph = nx.MultiDiGraph()
    graph.add_node("007", label="Zoë", age=30, score=1.5)
    graph.add_node(7, label="B")
    graph.add_edge("007", 7, label="x", since=1999)
    graph.add_edge("007", 7, label="y")
    return db.load(graph, name="neighbours")


@pytest.fixture(scope="module")
def pair(db):
    graphs = [nx.path_graph(size) for size in (2, 3)]
    for graph, own in zip(graphs, "pq", strict=True):
        graph.graph["class"] = own
        nx.set_node_attributes(graph, "=1\x1b_x0041_", "label")
        graph.nodes[0]["clubs"] = ["a", "b"]
    return db.load(graphs, name="neighbours_pair")


def test_networkx_in_and_out(db, staff, pair, name):
    [graph] = staff.to_networkx()
    assert (staff.directed, graph.nodes["007"]) == (True, {"label": "Zoë", "age": 30, "score": 1.5})
    edges = sorted(graph["007"]["7"].values(), key=lambda edge: edge["label"])
    assert edges == [{"label": "x", "since": 1999}, {"label": "y"}]
    assert (pair.kind, pair.directed, pair.edges) == ("collection", False, 3)
    assert held(db.load(pair.to_networkx(), name=name)) == held(pair)
    with pytest.raises(InputError, match="same id as text"):
        db.load(nx.Graph([(1, "1")]), name=name + "x")


def test_py2neo_in_and_out(db, staff, name):
    ann, film = py2neo.Node("Person", "Actor", name="Ann"), py2neo.Node("Movie", name="Film")
    data = db.load(py2neo.Relationship(ann, "ACTED_IN", film), name=name)
    [graph] = data.to_networkx()
    [(source, target, label)] = graph.edges(data="label")
    assert (graph.nodes[source]["label"], graph.nodes[target]["name"]) == ("Actor+Person", "Film")
    assert (label, data.directed) == ("ACTED_IN", True)

    out = as_py2neo(db._connection, staff._record)
    assert {(r.start_node["id"], type(r).__name__, r["since"]) for r in out.relationships} == {
        ("007", "x", 1999),
        ("007", "y", None),
    }
    assert {tuple(node.labels) for node in out.nodes} == {("neighbours",)}


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx", "graphml"])
def test_an_exported_graph_loads_again(db, staff, tmp_path, format):
    path = tmp_path / ("out" if format in ("csv", "parquet") else f"out.{format}")
    export_dataset(db._connection, staff._record, path, format)
    again = read(path)
    assert content(again) == (
        dict(staff.to_networkx()[0].nodes),
        {("007", "7", "x"), ("007", "7", "y")},
    )
    edges = {"ends": [("007", "7")] * 2, "label": ["x", "y"], "since": [1999, None]}
    assert (again.directed, edge_rows(again)) == (True, unordered(edges))


@pytest.mark.parametrize("format", ["parquet", "xlsx", "graphml"])
def test_an_exported_collection_loads_again(db, pair, tmp_path, format):
    path = tmp_path / ("out" if format == "parquet" else f"out.{format}")
    export_dataset(db._connection, pair._record, path, format)
    again = read(path)
    assert (again.graphs, len(again.edges)) == ({"id": ["0", "1"], "class": ["p", "q"]}, 3)
    clubs = [["a", "b"] if node == "0" else None for node in again.nodes["id"]]
    assert (again.nodes["label"], again.nodes["clubs"]) == (["=1\x1b_x0041_"] * 5, clubs)


@pytest.mark.parametrize("of_a_vertex", [{}, {"class": "own", "class_": "other"}])
def test_a_collection_survives_graphml_whole(db, tmp_path, name, of_a_vertex):
    graphs = [nx.Graph([("a:b", "c\x1b")]), nx.Graph([("a:b", "d", {"n": 1})]), nx.Graph()]
    graphs[0].graph.update({"id": "z:1", "class": "p", "zip": "10115", "mass": 2.5, "tags": ["x"]})
    graphs[1].graph.update({"id": "007", "day": date(2024, 5, 17), "ok": True})
    graphs[2].graph.update({"id": "empty", "class": "q"})
    graphs[1].nodes["d"].update(of_a_vertex)
    data = db.load(graphs, name=name)
    data.export(path := tmp_path / "out.graphml")
    again = db.load(path, name=name + "_again")
    assert held(again) == held(data)
    assert [g.graph for g in again.to_networkx()] == [g.graph for g in data.to_networkx()]
    assert again.to_networkx()[1].graph["day"] == date(2024, 5, 17)


def test_sequences_are_exported_as_snapshots(db, folder, tmp_path):
    log = "source,target,time\na,b,2024-01-01\nb,c,2024-01-03\nb,a,2024-01-03\n"
    source = folder(nodes="id,role\na,X\nb,Y\nc,Y\n", edges=log)
    data = db.load(source, step="1d", window="3d", levels="1,2")
    export_dataset(db._connection, data._record, tmp_path / "out", None)
    before, after = read(source, step="1d", window="3d", levels="1,2"), read(tmp_path / "out")
    assert unordered(after.nodes) == unordered(before.nodes)
    assert after.graphs == before.graphs
    del before.edge_attributes["event_time"]  # a snapshot has only its own time
    assert edge_rows(after) == edge_rows(before)
    with pytest.raises(InputError, match="is the source of"):
        export_dataset(db._connection, data._record, source, "parquet")
    with pytest.raises(InputError, match="GraphML cannot hold sequences"):
        data.export(tmp_path / "out.graphml")


def test_results_as_a_workbook_parquet_and_graphml(pair, tmp_path, monkeypatch):
    run = pair.frequent(min_support=1)
    for ending in "xlsx", "parquet", "graphml":
        run.export(tmp_path / f"out.{ending}")
    expected = run.patterns.to_pandas()
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "out.parquet"), expected)
    assert pd.read_excel(tmp_path / "out.xlsx")["support"].tolist() == [2, 1]
    patterns = read(tmp_path / "out.graphml")
    assert (patterns.graphs["id"], len(patterns.edges)) == (expected["id"].tolist(), 3)

    monkeypatch.setattr(workbook_export, "_MOST_ROWS", 2)
    with pytest.raises(InputError, match="2 rows of patterns, and Excel holds 1"):
        run.export(tmp_path / "out.xlsx")
    assert len(pd.read_excel(tmp_path / "out.xlsx")) == 2


def test_text_in_a_workbook_is_never_a_formula(tmp_path):
    row = {"=a": "=1+1", "b": "#N/A", "c": 10**17 + 1, "d": float("inf"), "e": 2}
    (tmp_path / "a.xlsx").write_bytes(workbook_export.workbook_bytes({"s": (list(row), [row])}))
    header, cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["s"].rows
    assert [cell.value for cell in cells] == ["=1+1", "#N/A", "100000000000000001", "inf", 2]
    assert "".join(cell.data_type for cell in (header[0], *cells)) == "sssssn"
    with pytest.raises(InputError, match="40,000 characters under 'a'"):
        workbook_export.workbook_bytes({"s": (["a"], [{"a": "x" * 40_000}])})
