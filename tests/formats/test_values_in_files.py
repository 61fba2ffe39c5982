"""Each format's values come out as its own tools read them. All is made up."""

import json
import uuid
from datetime import datetime
from functools import partial
from zoneinfo import ZoneInfo

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from graph_files import Read, write_files
from graphlode import InputError


@pytest.fixture
def write(tmp_path):
    return partial(write_files, tmp_path)


def gexf(kind, cells, edges='<edge source="0" target="1"/>'):
    nodes = "".join(
        f'<node id="{at}" label="n{at}"><attvalues><attvalue for="0" value="{cell}"/></attvalues>'
        "</node>"
        for at, cell in enumerate(cells)
    )
    return (
        f'<gexf><graph defaultedgetype="directed"><attributes class="node"><attribute id="0" {kind}'
        f"/></attributes><nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
    )


def test_the_lists_of_gexf(write):
    lists = {
        "[&quot;a, b&quot;, c]": ["a, b", "c"],
        r"['a|b', 'it\'s']": ["a|b", "it's"],
        "[O'Hara, d'Arc]": ["O'Hara", "d'Arc"],
        "a, b|c": ["a, b", "c"],
        "a;b": ["a", "b"],
        "[]": None,
        "&lt;empty&gt;": None,
    }
    found = Read(write({"g.gexf": gexf('title="tags" type="liststring"', lists)}))
    assert found.nodes["tags"] == list(lists.values())


def test_an_attribute_of_gexf_does_not_overwrite_the_tag(write):
    nodes = Read(write({"g.gexf": gexf('title="label" type="string"', "PQ")})).nodes
    assert (nodes["label"], nodes["label_"]) == (["P", "Q"], ["n0", "n1"])


def test_a_mutual_edge_goes_both_ways(write):
    edges = '<edge source="0" target="1" type="mutual"/><edge source="1" target="2"/>'
    assert Read(write({"g.gexf": gexf("", "xyz", edges)})).edges == "0>1 1>0 1>2"
    table = "Source,Target,Type\na,b,Mutual\nb,c,Directed\n"
    assert Read(write({"e.csv": table})).edges == "a>b b>c b>a"


def test_the_attributes_of_pajek(write, tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from([("Ida", {"role": "first mate"}), ("Jo", {"c": "7"})])
    graph.add_edge("Ida", "Jo", label="pays", w="often")
    nx.write_pajek(graph, path := tmp_path / "g.net")
    found = Read(path)
    assert (found.nodes["role"], found.nodes["c"]) == (["first mate", None], [None, 7])
    assert (found.edges, found.of_edges["w"]) == ("1-2:pays", ["often"])
    unquoted = Read(write({"u.net": '*Vertices 1\n1 "a" box age 7 role first mate\n'})).nodes
    assert (unquoted["age"], unquoted["role"]) == ([7], ["first mate"])
    drawn = '*Vertices 2\n1 "a" 0.1 0.2 0.5 box ic Red [1-3,7]\n2 "b"\n*Arcs\n1 2 1 c Blue l "on"\n'
    found = Read(write({"d.net": drawn}))
    assert (found.edges, list(found.nodes)) == ("1>2:on", ["id", "name"])
    assert (list(found.of_edges), "times_left_out" in found.notes) == (["weight"], True)


def test_the_two_names_that_gv2gml_gives_a_node(write):
    nodes = 'node [ id 0 name "n1" name "Ida" ] node [ id 1 name "n2" name "" ]'
    text = f"graph [ version 2 directed 1 {nodes} edge [ source 0 target 1 ] ]"
    found = Read(write({"g.gml": text})).nodes
    assert (found["name"], found["dot_id"]) == (["Ida", None], ["n1", "n2"])
    assert Read(write({"g.gml": text.replace("version 2", "")})).nodes["name"][0] == ["n1", "Ida"]


def test_konect_removes_edges_in_the_order_of_time(write):
    rows = "5 4 -1 30\n4 5 +1 10\n5 6 +1 10\n5 6 -1 20\n5 6 +1 100\n"
    found = Read(write({"out.x": "% sym dynamic\n" + rows}))
    assert (found.edges, found.of_edges) == ("5-6", {"time": [100]})
    assert ": 2 " in found.notes["removed_edges"]
    assert Read(write({"out.x": "% asym signed\n" + rows})).of_edges["weight"] == [-1, 1, 1, -1, 1]


@pytest.mark.parametrize("delimiter", ["\t", ",", ";"])
@pytest.mark.parametrize(
    "facts",
    [
        ["Ida>Oslo:Lives In", "Jo>Bern:Lives In"],
        ["Ida>Oslo:Lives In", "Jo>Acme:Works At"],
        ["Ida>Oslo:Lives In", "Jo>Oslo:Lives In", "Ida>Jo:Knows"],
        ["Ida Lee>New York:Lives In", "Jo Poe>Ida Lee:Knows", "Jo Poe>New York:Lives In"],
    ],
)
def test_triples_whose_relations_are_phrases(write, facts, delimiter):
    rows = [fact.replace(">", ":").split(":") for fact in facts]
    text = "".join(delimiter.join([head, relation, tail]) + "\n" for head, tail, relation in rows)
    assert Read(write({"facts.txt": text})).edges == " ".join(facts)


def parquet_folder(folder, nodes, **options):
    pq.write_table(pa.table(nodes), folder / "nodes.parquet", **options)
    ids = pa.array(nodes["id"])
    pq.write_table(pa.table({"source": ids[:1], "target": ids[1:]}), folder / "edges.parquet")
    return folder


def test_the_far_dates_of_spark(tmp_path):
    times = [datetime(9999, 12, 31), datetime(1, 1, 1)]
    nodes = {"id": ["a", "b"], "until": times}
    folder = parquet_folder(tmp_path, nodes, use_deprecated_int96_timestamps=True)
    assert Read(folder).nodes["until"] == times
    nodes["until"] = pa.array([0, 3 * 10**14], pa.timestamp("ms"))
    with pytest.raises(InputError, match="row 1, column 'until': 11476-08-15"):
        Read(parquet_folder(tmp_path, nodes))


def test_nested_values_and_uuids_in_parquet(db, name, tmp_path):
    noon, ids = datetime(2024, 5, 17, 12), [uuid.UUID(int=7), uuid.UUID(int=8)]
    in_oslo = noon.replace(tzinfo=ZoneInfo("Europe/Oslo"))
    nodes = {
        "id": pa.array([id.bytes for id in ids], pa.uuid()),
        "seen": pa.array([[noon], None], pa.list_(pa.timestamp("ns"))),
        "zoned": pa.array([[in_oslo], []], pa.list_(pa.timestamp("us", "Europe/Oslo"))),
        "counts": [[2**60 + 1, None], [2]],
        "place": [{"town": "Oslo"}, None],
        "stock": pa.array([[("pear", 1)], []], pa.map_(pa.string(), pa.int8())),
        "digest": [b"\x01\xff", None],
    }
    data = db.load(parquet_folder(tmp_path, nodes), name=name)
    [graph] = data.to_networkx()
    assert list(graph.edges()) == [tuple(map(str, ids))]
    stored = graph.nodes[str(ids[0])]
    assert (stored["seen"], stored["zoned"]) == ([noon], [in_oslo])
    assert (stored["counts"], json.loads(stored["place"])) == ([2**60 + 1], {"town": "Oslo"})
    assert (stored["digest"], stored["stock"]) == ("01ff", '{"pear": 1}')


PREFIXES = "@prefix : <http://x.org/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"


def test_only_the_label_of_rdfs_is_a_name_and_none_is_a_type(write):
    nodes = Read(write({"g.ttl": PREFIXES + ':a rdfs:label "Kind"; :label "EMI"; :r :b .'})).nodes
    assert (nodes["name"][0], nodes["label_"][0], "label" in nodes) == ("Kind", "EMI", False)


def test_a_text_in_several_languages(write):
    facts = ':a rdfs:label "Wien"@de, "Vienna"@en, "Vienne"@fr; :r :b, :c .'
    facts += ':b rdfs:label "Graz"@de . :c rdfs:label "Genf"@de, "Genève" .'
    found = Read(write({"g.ttl": PREFIXES + facts}))
    assert found.nodes["name"] == ["Wien", "Graz", "Genève"]
    assert found.nodes["name_translations"] == [["Vienna@en", "Vienne@fr"], None, ["Genf@de"]]
    assert "name_translations" in found.graph.unmined


@pytest.mark.parametrize("file", ["g.nq", "g.txt", "g.trig"])
def test_an_edge_keeps_the_names_of_its_graphs(write, file):
    quads = [("a", "b", "g"), ("a", "b", "h"), ("b", "c", "h")]
    form = "<http://x/{}> <http://x/r> <http://x/{}> <http://x/{}> .\n"
    if file == "g.trig":
        form = "<http://x/{2}> {{ <http://x/{0}> <http://x/r> <http://x/{1}> }}\n"
    found = Read(write({file: "".join(form.format(*quad) for quad in quads)}))
    assert (found.edges, found.of_edges) == ("a>b:r b>c:r", {"named_graph": [["g", "h"], "h"]})


def test_what_is_said_about_a_triple_goes_to_its_edge(write):
    facts = ":a :pays :b {| :sum 5; :via :c; :label 'x' |} . :b :pays :c ."
    facts += "<< :c :pays :d >> :sum 6 . :a :doubts << :b :pays :c >> ."
    found = Read(write({"g.ttl": PREFIXES + facts}))
    assert (found.edges, found.nodes["id"]) == ("a>b:pays b>c:pays", ["a", "b", "c"])
    assert found.of_edges == {"sum": [5, None], "via": ["c", None], "label_": ["x", None]}
    assert ": 2 " in found.notes["triples_about_triples"]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("smiles\tname\tactive\nCO\twood spirit\t1\nCN\tb\t0\n", {"active": [1, 0]}),
        ("SMILES zinc_id logp\nCO z1 0.5\nCN z2 2.5\n", {"id": ["z1", "z2"], "logp": [0.5, 2.5]}),
        ("CO\ta b\t1\nCN\tc\t0\n", {"id": ["a b", "c"], "column_3": [1, 0]}),
        ("CO a 1\nCN b 0\n", {"id": ["a", "b"], "column_3": [1, 0]}),
        ("CO sample 1\nCN sample 2\n", {"id": ["sample 1", "sample 2"]}),
        ("CO wood spirit\nCN amine\n", {"id": ["wood spirit", "amine"]}),
        ("[CH2]C |^1:0| a\n*C |$R 1;$| b\n", {"id": ["a", "b"]}),
        ("CO\nCN\n", {"id": ["1", "2"]}),
    ],
)
def test_the_columns_of_a_smiles_file(write, text, columns):
    graphs = Read(write({"m.smi": text})).graph.graphs
    assert {name: graphs[name] for name in columns} == columns


def test_json_reports_a_line_that_is_no_node_and_a_label_with_spaces(write):
    kinds = [("node", "Cat"), ("node", "Cat "), ("Knot", "Cat")]
    rows = [{"type": kind, "id": at, "labels": [label]} for at, (kind, label) in enumerate(kinds)]
    assert (
        "value 3"
        in Read(write({"g.json": "\n".join(map(json.dumps, rows))})).notes["unread_values"]
    )
    nodes = [{"id": at, "label": label} for at, (_, label) in enumerate(kinds)]
    assert (
        "similar_labels" in Read(write({"g.json": json.dumps({"nodes": nodes, "links": []})})).notes
    )
