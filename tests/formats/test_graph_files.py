"""The formats of Neo4j's tools and of the public collections, with no database. All is made up."""

import bz2
import gzip
import io
import json
import lzma
import math
import tarfile
from functools import partial

import networkx as nx
import pytest

from graph_files import Read, write_files, zipped
from graphlode import InputError
from graphlode.formats.write.graphs import graphml_bytes


@pytest.fixture
def write(tmp_path):
    return partial(write_files, tmp_path)


def tarred(name, content):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:bz2") as archive:
        member = tarfile.TarInfo(name)
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


GRAPHML = '<graphml>\n{}\n<graph edgedefault="{}">\n{}\n</graph>\n</graphml>\n'
APOC_JSON = [
    {"type": "node", "id": "1", "labels": ["P", "A"], "properties": {"name": "Zoë"}},
    {"type": "relationship", "id": "1", "label": "R", "start": {"id": "1"}, "end": {"id": "2"}},
]
# For each file: its text, its edges, and some columns of its nodes.
SAMPLES = {
    "dots.tsv": ("<Zoë>\t<r>\t<b>.\n<b>\t<r>\t<c> .\n", "<Zoë>><b>:<r> <b>><c>:<r>", {}),
    "bare_dots.tsv": ("a\tr\tb.\nb\tr\tc.\n", "a>b:r b>c:r", {}),
    "spaced.txt": ("<a> <r> <b> .\n<c> <s> <d> .\n", "<a>><b>:<r> <c>><d>:<s>", {}),
    "yago.tsv": ("<f1>\t<a>\t<r>\t<b>\t\n\t<b>\t<n>\t<c>\t3\n", "<a>><b>:<r> <b>><c>:<n>", {}),
    "snap.txt": ("# Directed graph: x\n# Nodes: 3 Edges: 2\n1\t2\n2\t3\n", "1>2 2>3", {}),
    "counts.txt": ("3 2\n0 1\n1 2\n", "0-1 1-2", {}),
    "sizes.mtx": ("3 3 2\n1 2\n2 3\n", "1-2 2-3", {}),
    "weights.txt": ("Zoë b 0.5\nc d 2\n", "Zoë-b c-d", {}),
    "out.votes": ("% asym posweighted\n% 2 3 3\n1 2\t5\n2 3\t1\n", "1>2 2>3", {}),
    "out.buys": (
        "% bip unweighted\n% 2 2 1\n1 1\n2 1\n",
        "left:1-right:1 left:2-right:1",
        {"label": ["left", "left", "right"]},
    ),
    "g.edgelist": ("Zoë b {'w': np.float64(0.5)}\nb c {}\n", "Zoë-b b-c", {}),
    "g.adjlist": (
        "#make.py\n# GMT Mon Jan  1 00:00:00 2024\n# \nZoë b c #note\nd\n",
        "Zoë-b Zoë-c",
        {"id": ["Zoë", "b", "c", "d"]},
    ),
    "headed.sif": ("source\tkind\ttarget\tnote\nZoë\tpp\tb c\tx\n", "Zoë>b c:pp", {}),
    "glossed.tsv": ('\t<t>\t<is>\t"A b"\t\n<f>\t<a>\t<r>\t<b>\t\n', "<t>>A b:<is> <a>><b>:<r>", {}),
    "ratings.csv": ("7,1,-3,1400000000\n4,1,10,1300000000\n", "7-1 4-1", {}),
    "gremlin.csv": ("~id,~from,~to,~label\n9,Zoë,b,r\n", "Zoë>b:r", {}),
    "zero.net": ('*Vertices 2\n0 "Zoë"\n1 b\n*Edges 2\n0 1\nb b\n', "0-1 1-1", {"id": ["0", "1"]}),
    "bare.mtx": ("%%MatrixMarket matrix coordinate real general\n2 2 1\n2 1\n", "2>1", {}),
    "plain.gml": (
        "graph [\nnode [ id 1 directed 7 ]\nnode [ id 2 ]\nedge [ source 2 target 1 ]\n]\n",
        "2-1",
        {"directed": [7, None]},
    ),
    "plain.graphml": (
        GRAPHML.format(
            "", "undirected", '<node id="a"/><node id="b"/><edge source="b" target="a"/>'
        ),
        "b-a",
        {},
    ),
    "browser.json": (
        '[{"n": {"identity": 1, "labels": ["P"], "properties": {"name": "Zoë"}},\n'
        '"r": {"identity": 1, "start": 1, "end": 2, "type": "R", "properties": {}}}]',
        "1>2:R",
        {"label": ["P", None], "name": ["Zoë", None]},
    ),
    "edges.jsonl": ('{"from": "Zoë", "to": "b"}\n{"from": "b", "to": "c"}\n', "Zoë-b b-c", {}),
    "pairs.json": ('{"nodes": [{"n": 5}, {"n": 6}], "edges": [["1", 0]]}', "1-0", {"n": [5, 6]}),
    "jgf.json": ('{"graphs": [{"nodes": {"a": {}}, "edges": [["b", "a"]]}]}', "b>a", {}),
    "g.sif": ("Zoë pp b c\nd\n", "Zoë>b:pp Zoë>c:pp", {"id": ["Zoë", "b", "c", "d"]}),
    "metis.graph": ("3 2 1\n2 7\n1 7 3 8\n2 8\n", "1-2 2-3", {}),
    "weighted.graph": (
        "2 1 110 2\n9 4 5 2\n8 6 7 1\n",
        "1-2",
        {"size": [9, 8], "weight": [4, 6], "weight_2": [5, 7]},
    ),
    "booleans.ttl": (
        "@prefix x: <http://www.w3.org/2001/XMLSchema#> .\n"
        '<a> <ok> "yes"^^x:boolean; <r> <b> .\n<b> <ok> "0"^^x:boolean .\n',
        "a>b:r",
        {"ok": ["yes", False]},
    ),
    "degrees.graph": ("t 3 1\nv 0 5 1\nv 1 6 1\nv 2 5 0\ne 0 1\n", "0-1", {"label": list("565")}),
    "s.g": ('v 1 "Zoë%" % note\nv 2 b\nd 2 1 on\n', "2>1:on", {"label": ["Zoë%", "b"]}),
    "sym.mtx": (
        "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 2\n2 1 .5\n3 2 7\n",
        "2-1 3-2",
        {"id": list("1234")},
    ),
    "wide.mtx": (
        "%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 2\n",
        "row:1-column:2",
        {"label": ["row", "column", "column"]},
    ),
    "g.net": (
        '*Vertices 3\n1 "Zoë" 0.1 0.2\n2 "Zoë"\n*Arcs :1 "likes"\n1 2 3\n*Arcslist\n2 1 3\n',
        "1>2:likes 2>1 2>3",
        {"name": ["Zoë", "Zoë", None]},
    ),
    "modes.paj": (
        "*Partition club.clu\n*Vertices 3\n7\n8\n7\n*Network n\n*Vertices 3 1\n*Matrix\n0 4\n",
        "1-3",
        {"label": ["first", "second", "second"], "club": [7, 8, 7]},
    ),
    "g.gml": (
        'Creator "x"\ngraph\n[\ndirected 1\nnode [ id 1 label "Zoë" x 1e-05 graphics [ y 1 ] ]\n'
        "node [ id 2 x -Inf ]\nedge [ source 2 target 1 ]\nedge [ source 2 target 1 ]\n]\n",
        "2>1",
        {"label": ["Zoë", None], "x": [1e-05, -math.inf]},
    ),
    "g.gexf": (
        '<gexf xmlns="http://gexf.net/1.3">\n<graph>\n<attributes class="node">\n'
        '<attribute id="0" title="n" type="integer"><default>4</default></attribute></attributes>\n'
        '<nodes><node id="a" label="Zoë"/><node id="b"><attvalues><attvalue for="0" value="5"/>'
        '</attvalues></node></nodes>\n<edges><edge source="b" target="a" type="directed"/></edges>'
        "</graph></gexf>\n",
        "b>a",
        {"label": ["Zoë", None], "n": [4, 5]},
    ),
    "g.graphml": (
        GRAPHML.format(
            '<key id="k" attr.name="on" attr.type="boolean"><default> false </default></key>',
            "undirected",
            '<node id="Zoë"><data key="k"> true\n</data></node><node id="b"/>'
            '<edge source="b" target="Zoë" directed="true"/>',
        ),
        "b>Zoë",
        {"on": [True, False]},
    ),
    "apoc.graphml": (
        GRAPHML.format(
            '<key id="n" for="node" attr.name="n" attr.type="string" attr.list="string"/>'
            '<key id="n" for="edge" attr.name="n" attr.type="long"/>',
            "directed",
            '<node id="a" labels=":P:A"><data key="labels">:P:A</data><data key="n">["x"]</data>'
            '<data key="label">own</data></node><node id="b"/>'
            '<edge source="a" target="b" label="R"><data key="n">3</data></edge>',
        ),
        "a>b:R",
        {"label": ["A+P", None], "label_": ["own", None], "n": [["x"], None]},
    ),
    "apoc.csv": (
        '_id,_labels,n,tags,graph,_start,_end,_type,n\n1,:P:A,5,"[""Zoë""]",x,,,,\n2,:F,,,,,,,\n'
        ",,,,,1,2,R,7\n",
        "1>2:R",
        {"label": ["A+P", "F"], "n": [5, None], "tags": [["Zoë"], None]},
    ),
    "apoc.json": (
        "".join(json.dumps(item, ensure_ascii=False) + "\n" for item in APOC_JSON),
        "1>2:R",
        {"label": ["A+P", None], "name": ["Zoë", None]},
    ),
    "query.json": (json.dumps([{"n": APOC_JSON[0], "r": [APOC_JSON[1]]}] * 2), "1>2:R", {}),
    "nx.json": (
        '{"directed": true,\n"nodes": [{"id": 1, "at": {"x": 1}}, {"id": "Zoë"}],\n'
        '"links": [{"source": "Zoë", "target": 1, "key": 0}]}\n',
        "Zoë>1",
        {"at": ['{"x": 1}', None]},
    ),
    "d3.json": (
        '{"nodes": [{"name": "Zoë"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}',
        "1-0",
        {"name": ["Zoë", "b"]},
    ),
    "subdue.json": (
        '[{"vertex": {"id": "1", "attributes": {"label": "A"}}}, {"vertex": {"id": "2"}},\n'
        '{"edge": {"source": "2", "target": "1", "directed": "false"}}]',
        "2-1",
        {"label": ["A", None]},
    ),
    "g.cyjs": (
        '{"elements": {"nodes": [{"data": {"id": "a"}}, {"data": {"id": "b"}}],\n'
        '"edges": [{"data": {"source": "a", "target": "b"}}]}}',
        "a-b",
        {},
    ),
    "g.nt": (
        '<http://x.test/Zoë> <http://x.test/v#r> _:q .\n_:q <http://x.test/v#n> "a b"@en .\n',
        "Zoë>_:1:r",
        {"n": [None, "a b"], "iri": ["http://x.test/Zoë", None]},
    ),
    "g.ttl": (
        "@prefix p: <http://x.test/p/> .\n@prefix q: <http://x.test/q/> .\n"
        'p:1 a p:Cat, p:Pet; p:age 3; <http://www.w3.org/2000/01/rdf-schema#label> "Zoë", "Z";\n'
        "  p:sees q:1 .\n",
        "p:1>q:1:sees",
        {"label": ["Cat+Pet", None], "age": [3, None], "name": [["Zoë", "Z"], None]},
    ),
}
SAVINGS = {
    "clean": str.encode,
    "byte-order mark and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 and cr": lambda text: text.replace("\n", "\r").encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}
BY_NAME_ALONE = ("headed.sif", "g.sif", "metis.graph", "weighted.graph")


@pytest.mark.parametrize("name", SAMPLES)
def test_each_format_however_it_is_saved_packed_or_named(write, name):
    text, edges, columns = SAMPLES[name]
    files = [{name: saved(text)} for saved in SAVINGS.values()]
    files += [{"a.zip": zipped({f"in/{name}": text, "in/README": "x", "__MACOSX/._x": "x"})}]
    files += [{"a.tar.bz2": tarred(name, text.encode())}]
    if name not in BY_NAME_ALONE:
        files += [{"download": text}]
    for file in files:
        found = Read(write(file))
        assert (found.edges, {key: found.nodes[key] for key in columns}) == (edges, columns), file
        assert "wrong_counts" not in found.notes


@pytest.mark.parametrize("name", [n for n in SAMPLES if n.endswith(("mtx", "net", "g", "graph"))])
def test_tabs_and_runs_of_spaces_part_words_alike(write, name):
    text, edges, _ = SAMPLES[name]
    for gap in "\t", "   ":
        assert Read(write({name: text.replace(" ", gap)})).edges == edges


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("ann\tr\tAcme Inc.\nbo\tr\tAcme Inc.\ncy\tr\tB Ltd.\n", "ann>Acme Inc.:r"),
        ("3,2\n1,2\n1,3\n", "3-2 1-2 1-3"),
        ("4 9\n0 1\n1 2\n", "4-9 0-1 1-2"),
        ("t # 0\nv 0 A 2\nv 1 B 1\ne 0 1\n", "0-1"),
    ],
)
def test_what_only_looks_like_a_dot_counts_or_degrees_is_kept(write, text, edges):
    found = Read(write({"g.graph": text}))
    assert found.edges.startswith(edges)
    assert found.nodes.get("label") in (None, ["A 2", "B 1"])


@pytest.mark.parametrize(
    ("text", "kind", "note"),
    [
        ("# Nodes: 3 Edges: 5\n1\t2\n2\t3\n", "wrong_counts", "says 5 edges, and has 2"),
        ("% sym unweighted\n% 1 9 9\n1 2\n", "wrong_counts", "says 9 vertices, and has 2"),
        ("t 2 2\nv 0 A 1\nv 1 A 2\ne 0 1\n", "wrong_counts", "line 3 says 2 neighbours, and has 1"),
        ("3 2\n0 1\n1 2\n", "rows_of_counts", "line 1, '3 2'"),
        ("from\tkind\tto\na\tx\tb\n", "unmined_edge_columns", "(kind). They are stored as"),
        ('source,target,n\na,b,"x\nb,c,y"\nc,d,z\n', "swallowed_rows", "line 2"),
        ("source,target\n10,7\n7.0,3\n", "similar_ids", "'7.0' and '7'"),
        ("*Vertices 2\n*Arcs 4\n1 2\n", "wrong_counts", "line 2 says 4 edges, and has 1"),
        ("1 2 1082040961\n3 4 1082155839\n", "guessed_columns", "read as source,target,time"),
        ("*Vertices 2\n*Arcs\n1 2\n*Edges\n2 1\n", "mixed_directions", "undirected, unless"),
        ("*Vertices 2\n*Arcs\n1 2\n*Network b\n*Vertices 9\n", "unread_sections", "line 5"),
    ],
)
def test_what_a_file_states_or_hides_is_reported(write, text, kind, note):
    assert note in Read(write({"g.txt": text})).notes[kind]


def test_values_under_a_banner_that_denies_them_are_kept(write):
    text = "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1 0.5\n"
    assert Read(write({"g.mtx": text})).of_edges == {"weight": [0.5]}


def test_a_cell_of_several_lines_is_no_swallowed_row(write):
    path = write({"g.csv": 'source,target,label\na,b,"one, and\ntwo"\n'})
    assert not Read(path).notes


def test_ids_that_look_alike_in_a_log_of_events(write):
    path = write({"log.csv": "source,target,time\nZo\u00eb,b,1\nZoe\u0308,b,2\n"})
    assert "similar_ids" in Read(path, step=1, window=2).notes


def test_a_table_of_nodes_goes_with_a_format_that_has_only_ids(write):
    nodes = str(write({"kinds.csv": "id,label\nb,B\nZoë,A\n"}))
    found = Read(write({"g.sif": SAMPLES["g.sif"][0]}), nodes_file=nodes)
    assert found.nodes == {"id": ["b", "Zoë", "c", "d"], "label": ["B", "A", None, None]}
    with pytest.raises(InputError, match="has its own vertices"):
        Read(write({"g.net": SAMPLES["g.net"][0]}), nodes_file=nodes)


def test_subdue_and_moss_give_collections_with_classes(write):
    found = Read(write({"s.g": "v 1 a\nv 2 b\nu 1 2 x\nXN\nv 1 a\n"}))
    assert (found.edges, found.graph.graphs["class"]) == ("1-2:x", ["positive", "negative"])
    graphs = Read(write({"m.smi": "x,0,CO\ny,1.5,CN\n"})).graph.graphs
    assert (graphs["id"], graphs["class"]) == (["x", "y"], ["0", "1.5"])


@pytest.mark.parametrize("encoding", ["Shift_JIS", "KOI8-R", "ISO-8859-5"])
def test_xml_is_read_in_the_encoding_that_it_declares(write, encoding):
    text = GRAPHML.format("", "directed", '<edge source="Жук" target="b"/>')
    declared = f'<?xml version="1.0" encoding="{encoding}"?>{text}'
    assert Read(write({"g.xml": declared.encode(encoding)})).edges == "Жук>b"


def test_graphml_is_written_as_its_schema_spells_values():
    values = {"on": True, "far": math.inf, "low": -math.inf, "word": "True"}
    written = graphml_bytes({"a": values}, [], directed=False)
    assert all(f">{text}<".encode() in written for text in ("true", "INF", "-INF", "True"))
    assert nx.parse_graphml(written).nodes["a"] == values


def test_what_a_file_points_to_is_never_read(write):
    own = write({"own.txt": "text"})
    doctype = f'<!DOCTYPE graphml [<!ENTITY x SYSTEM "{own.as_uri()}">]>'
    text = GRAPHML.format("", "directed", '<node id="a"><data key="k">&x;</data></node>')
    with pytest.raises(InputError, match="undefined entity"):
        Read(write({"g.graphml": doctype + text}))


MATRIX = "%%MatrixMarket matrix coordinate pattern general\n"


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"g.txt": "strict digraph {\na -> b\n}"}, "not read Graphviz's DOT. Convert it"),
        ({"g.txt": "c note\np edge 2 1\ne 1 2\n"}, "not read DIMACS files. Convert it"),
        ({"g.csv": "<!DOCTYPE html>\n<html>"}, "not read web pages"),
        ({"g.xml": '<?xml version="1.0"?>\n<rdf:RDF >'}, "not read RDF/XML. Convert it"),
        ({"g.json": '{"@context": "x"}'}, "not read JSON-LD. Convert it"),
        ({"g.json": '{"a": [1]}'}, "not read this kind of JSON"),
        ({"g": b"\x80\x04\x95"}, "not read pickles"),
        ({"g.ods": zipped({"mimetype": "x"})}, r"not read \.xlsb, \.ods"),
        ({"g.csv": "0,1,0,1\n1,0,1,0\n0,1,0,1\n1,0,1,0\n"}, "not read an adjacency matrix"),
        ({"raw/num-node-list.csv": "", "raw/edge.csv": ""}, "Open Graph Benchmark. Open it"),
        ({"a.gml": "", "b.gml": ""}, r"no single graph file. It has a\.gml and b\.gml"),
        ({"g.zip": zipped({"g.net": "*Vertices 2\n*Arcs\n1 3"})}, r"g\.zip/g\.net, line 3: vert"),
        ({"g.zip": zipped({"../g.csv": "a,b"})}, "outside of the archive"),
        ({"g.zip": zipped({"in.zip": zipped({"g.csv": "a,b"})})}, "holds another archive"),
        ({"g.zip": zipped({"g.csv": "a,b"})[:-9]}, "cannot read it as an archive"),
        ({"g.xz": lzma.compress(b"1 2\n", preset=0)[:-9]}, "the xz data is damaged"),
        ({"g.mtx": MATRIX + "2 2 9\n1 2\n"}, "says 9 entries, and has 1"),
        ({"g.mtx": MATRIX + "2 2 1\n1 3\n"}, "Matrix Market .Line 3"),
        ({"g.mtx": MATRIX + "9999999999 9999999999 1\n1 2\n"}, "which is the limit"),
        ({"g.net": "*Vertices 9999999999\n"}, "which is the limit"),
        ({"g.ttl": "@prefix p: <x:> .\np:a p:b .\n"}, "line 2: cannot read it as RDF"),
        ({"g.json": '{"nodes": [],\n"links": [,]}'}, "line 2, column 11: cannot read it as JSON"),
        ({"g.gml": "graph [ node [ label 1 ] ]"}, "cannot read it as GML"),
        ({"g.adjlist": "0 1\n1 {}\n"}, "not read multiline adjacency lists. Convert it"),
        ({"part-0.parquet": "", "_delta_log/0.json": ""}, "not read Delta Lake's tables"),
        ({"g.sif": "a pp b\nc pp\n"}, "line 2: a line of SIF"),
        ({"g.txt": "a b {}\na b c {}\n"}, "line 2: a line must have two vertices"),
        (
            {"A.csv": "id\n1\n", "B.csv": "id\n1\n", "R.csv": "from,to\n1,1\n"},
            r"B\.csv, line 2: the id '1' is also in .*A\.csv, line 2.*:ID\(Person\)",
        ),
    ],
)
def test_a_refusal_names_the_format_or_the_place(write, files, message):
    with pytest.raises(InputError, match=message) as refusal:
        Read(write(files))
    assert "column" not in str(refusal.value).replace(", column", "").split("/")[-1]
