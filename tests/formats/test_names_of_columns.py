"""No column is taken for another format's header, or for a name of ours. All is made up."""

import json
from functools import partial

import networkx as nx
import pandas as pd
import pytest

from graph_files import Read, write_files
from graphlode import InputError

NAMES = ["graph", "Graph_ID", "sequence", "time", "_id", "id", "label", "Label", "source", "type"]
NAMES += ["rdfs:label", "ex:id", "x:IGNORE", "age:int", "dc:date", "~from", ":START_ID"]


@pytest.fixture
def write(tmp_path):
    return partial(write_files, tmp_path)


def values(prefix):
    return {name: f"{prefix}{at}" for at, name in enumerate(NAMES)}


def apoc_json():
    nodes = [
        {"type": "node", "id": id, "labels": ["P"], "properties": values(id)} for id in ("a", "b")
    ]
    edge = {"type": "relationship", "id": "a", "label": "R", "start": {"id": "a"}}
    edge |= {"end": {"id": "b"}, "properties": values("e")}
    return {"g.json": json.dumps({"nodes": nodes, "edges": [edge]})}


def apoc_csv():
    gap = [""] * len(NAMES)
    rows = [["_id", "_labels", *NAMES, "_start", "_end", "_type", *NAMES]]
    rows += [[id, ":P", *values(id).values(), "", "", "", *gap] for id in ("a", "b")]
    rows += [["", "", *gap, "a", "b", "R", *values("e").values()]]
    text = "\n".join(map(",".join, rows))
    return {"g.csv": text.replace("age:int", "age")}  # APOC may declare types


def turtle():
    prefixes = "".join(f"@prefix p{at}: <http://x.org/{at}/> .\n" for at in range(len(NAMES)))
    facts = "".join(
        f'<{id}> a <P>; p{at}:{name.split(":")[-1].strip("~")} "{value}" .\n'
        for id in "ab"
        for at, (name, value) in enumerate(values(id).items())
    )
    return {"g.ttl": prefixes + facts + "<a> <R> <b> ."}


@pytest.mark.parametrize("files", [apoc_json, apoc_csv, turtle])
def test_a_format_with_its_own_labels_keeps_every_property(write, files):
    found = Read(write(files()))
    assert (found.edges, found.nodes["label"], found.graph.graphs) == ("a>b:R", ["P", "P"], None)
    assert {cells[1] for cells in found.nodes.values()} >= set(values("b").values())
    if files is not turtle:
        assert {cells[0] for cells in found.of_edges.values()} == set(values("e").values())


@pytest.mark.parametrize("ending", ["graphml", "gexf", "json"])
def test_the_attributes_of_a_graph_file_make_no_collection_and_no_header(tmp_path, ending):
    def attributes(prefix):
        return {k: v for k, v in values(prefix).items() if k not in ("id", "source", "type")}

    graph, path = nx.DiGraph(), tmp_path / f"g.{ending}"
    graph.add_nodes_from((id, attributes(id)) for id in "ab")
    graph.add_edges_from([("a", "b", attributes("e"))])
    if ending == "json":
        path.write_text(json.dumps(nx.node_link_data(graph)))
    else:
        getattr(nx, f"write_{ending}")(graph, path)
    found = Read(path)
    assert (found.edges, found.nodes["label"], found.graph.graphs) == ("a>b:e6", ["a6", "b6"], None)
    assert found.nodes["graph_"] == ["a0", "b0"]
    assert found.nodes["rdfs:label"] == ["a10", "b10"]
    assert {cells[1] for cells in found.nodes.values()} == {"b", *attributes("b").values()}


def test_the_names_of_rdf_in_a_plain_table(write):
    nodes = "id,rdfs:label,ex:id,dc:date,geo:lat,geo:long\na,Blue,7,2020,1.5,2.5\nb,Red,8,,,\n"
    found = Read(write({"nodes.csv": nodes, "edges.csv": "source,target,dc:type\na,b,x\n"}))
    assert (found.edges, list(found.nodes)) == ("a-b", nodes.split("\n")[0].split(","))
    assert found.nodes["geo:long"] == [2.5, None]


def test_a_list_of_edges_in_json_is_a_table_that_graph_groups(write):
    rows = [{"graph": graph, "source": "a", "target": "b"} for graph in "gh"]
    assert Read(write({"e.json": json.dumps(rows)})).graph.graphs["id"] == ["g", "h"]


RELATIONSHIP = ":START_ID,:END_ID,:TYPE\n1,2,R\n"
# For each: the nodes, the relationships, the edges as read, and some columns of the nodes.
ADMIN_FILES = {
    "composite ids": (
        "x:ID(G),y:ID(G),:LABEL\n2,22,P\n22,2,P\n",
        ":START_ID(G),:START_ID(G),:END_ID(G),:END_ID(G),:TYPE\n2,22,22,2,R\n",
        "2/22>22/2:R",
        {"x": ["2", "22"], "y": ["22", "2"]},
    ),
    "names of ours": (
        ":ID,graph,sequence,time,label,:LABEL\n1,g,s,1,x,P\n2,h,s,2,y,P\n",
        RELATIONSHIP,
        "1>2:R",
        {"graph_": ["g", "h"], "time": [1, 2], "label": ["P", "P"], "label_": ["x", "y"]},
    ),
    "a named id": ("code:ID,:LABEL\n1,P\n2,P\n", RELATIONSHIP, "1>2:R", {"code": ["1", "2"]}),
    "ids that are numbers": (
        ":ID{id-type:int},:LABEL\n001,P\n2,P\n",
        RELATIONSHIP.replace("2", "02"),
        "1>2:R",
        {"id": ["1", "2"]},
    ),
    "a vector": (
        ':ID,"v:vector{coordinateType:float,dimensions:2}",:LABEL\n1,1;0.5,P\n2,,P\n',
        RELATIONSHIP,
        "1>2:R",
        {"v": [[1.0, 0.5], None]},
    ),
}


@pytest.mark.parametrize("names", [("nodes.csv", "edges.csv"), ("cats.csv", "rels.csv")])
@pytest.mark.parametrize("case", ADMIN_FILES)
def test_the_files_of_neo4j_admin(write, case, names):
    *texts, edges, columns = ADMIN_FILES[case]
    found = Read(write(dict(zip(names, texts, strict=True))))
    assert (found.edges, found.graph.graphs) == (edges, None)
    assert {name: found.nodes[name] for name in columns} == columns


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        (":ID{id-type:long}\n1\nx\n", "line 3: 'x' is no whole number"),
        (":ID,:ACTION\n1,DELETE\n", "under ':ACTION', rows change or delete"),
    ],
)
def test_what_neo4j_admin_would_not_import_as_it_stands(write, nodes, message):
    with pytest.raises(InputError, match=message):
        Read(write({"nodes.csv": nodes, "edges.csv": RELATIONSHIP}))


def test_the_columns_of_a_query_may_be_called_nodes_and_edges(write):
    nodes = [{"identity": id, "labels": ["P"], "properties": {}} for id in (1, 2, 3)]
    edge = {"identity": 1, "start": 1, "end": 2, "type": "R", "properties": {}}
    rows = [{"nodes": nodes[:2], "edges": [edge]}, {"nodes": nodes[2:], "edges": []}]
    found = Read(write({"rows.json": json.dumps(rows)}))
    assert (found.edges, found.nodes["id"]) == ("1>2:R", ["1", "2", "3"])


def test_an_index_of_pandas_holds_the_ends(tmp_path):
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "x": [1, 2], "y": [3, 4]})
    indexed = frame.set_index(["source", "target"])
    indexed.to_parquet(path := tmp_path / "e.parquet")
    assert (Read(path).edges, Read(path).of_edges) == ("a-b b-c", {"x": [1, 2], "y": [3, 4]})
    indexed.rename_axis([None, None]).to_parquet(path)
    with pytest.raises(InputError, match="among 'level_0', 'level_1', 'x', 'y'"):
        Read(path)


@pytest.mark.parametrize("format", ["csv", "graphml"])
def test_an_export_loads_again_whatever_its_properties_are_called(db, name, tmp_path, format):
    data = db.load(write_files(tmp_path, apoc_json()), name=name)
    data.export(path := tmp_path / ("out" if format == "csv" else "out.graphml"), format=format)
    before, after = Read(tmp_path / "g.json"), Read(path)
    assert (after.edges, after.nodes, after.graph.graphs) == (before.edges, before.nodes, None)
    assert sorted(after.of_edges.values()) == sorted(before.of_edges.values())
