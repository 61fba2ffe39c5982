"""Reading files, with no database."""

import gzip

import pytest

from graphlode import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.any_format import read_graph

NODES = "id,label,year,score\n007,Zoë,2008,1.5\n7,B,,2\nNA,B,2009,\n"
EDGES = "source,target,label\n007,7,x\n7,NA,y\n"


def read(path, **options):
    findings = Findings()
    [graph] = read_graph(path, ReadOptions(**options), False, findings)
    ids = graph.nodes["id"]
    edges = [(ids[s], ids[t], graph.edge_labels[kind]) for s, t, kind in graph.edges.tolist()]
    return graph.nodes, edges, {finding.kind: finding.count for finding in findings.listed()}


SAVINGS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "excel's hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "spaces": lambda text: text.replace(",", " , "),
    "title": lambda text: "Export of May, 2024\n\n" + text,
    "comments": lambda text: '# a "note\n' + text + "# the end\n",
    "blank rows": lambda text: text.replace("\n", "\n,,\n\n"),
    "empty last column": lambda text: text.replace("\n", ",\n"),
    "other names": lambda text: text.replace("source,target,label", "From,To,Type").replace(
        "id,label", "Node ID,Label"
    ),
    "neo4j-admin": lambda text: text.replace(
        "source,target,label", ":START_ID,:END_ID,:TYPE"
    ).replace("id,", ":ID,"),
}


@pytest.mark.parametrize("saved", SAVINGS.values(), ids=SAVINGS)
def test_tables_as_people_save_them(folder, saved):
    nodes, edges, _ = read(folder(nodes=saved(NODES), edges=saved(EDGES)))
    assert nodes == {
        "id": ["007", "7", "NA"],
        "label": ["Zoë", "B", "B"],
        "year": [2008, None, 2009],
        "score": [1.5, 2.0, None],
    }
    assert type(nodes["year"][0]) is int
    assert edges == [("007", "7", "x"), ("7", "NA", "y")]


def ending_in(name):
    """Over a megabyte of ASCII comes first."""
    return "source,target\n" + f"a,{'b' * 1000}\n" * 1100 + f"a,{name}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("name", ["Muñoz", "Niccolò", "São João", "£5", "Åsa"])
def test_a_late_accent_is_read_right(folder, encoding, name):
    _, edges, found = read(folder(edges=ending_in(name).encode(encoding)))
    assert edges[-1] == ("a", name, None)
    assert ("guessed_encodings" in found) == (encoding == "cp1252")


@pytest.mark.parametrize(("name", "encoding"), [("Иван Петров", "cp1251"), ("北京上海", "gbk")])
def test_a_code_page_that_one_name_cannot_show_must_be_named(folder, name, encoding):
    path = folder(nodes=f"id\na\n{name}\n", edges=ending_in(name).encode(encoding))
    with pytest.raises(InputError, match=r"edges\.csv.*--encoding"):
        read(path)
    nodes, edges, _ = read(path, encoding=encoding)  # the nodes are still read as UTF-8
    assert nodes["id"][1] == edges[-1][1] == name


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["2008.0", "2009"], [2008, 2009]),
        (["1", "NA"], [1, None]),
        (["US", "NA"], ["US", "NA"]),
        (["01", "1"], ["01", "1"]),
        (["1.1", "1.10"], ["1.1", "1.10"]),
        (['"1,234"', "5"], ["1,234", "5"]),
        (["1e5", "2"], ["1e5", "2"]),
        (["9" * 20, "1"], ["9" * 20, "1"]),
        (['" a"', " a "], [" a", "a"]),
        (['"1,234.5"', '"2,000"'], [1234.5, 2000]),
        (['"1,250,000"', "900"], [1250000, 900]),
        (['"1,5"', "1.200"], [1.5, 1200]),
        (["1.200", "3"], [1.2, 3]),
        (['"1\u00a0234,5"', "\u22122", "#DIV/0!"], [1234.5, -2, None]),
        (["10.100.200.123", "10.100.200.124"], ["10.100.200.123", "10.100.200.124"]),
    ],
)
def test_typing_never_merges_values(folder, cells, values):
    nodes = "id,x\n" + "".join(f"n{row},{cell}\n" for row, cell in enumerate(cells))
    assert read(folder(nodes=nodes, edges="source,target\n"))[0]["x"] == values


@pytest.mark.parametrize(
    ("text", "options", "edges"),
    [
        ("1 2\n2  3\n", {}, [("1", "2", None), ("2", "3", None)]),
        ("# Graph\n# FromNodeId\tToNodeId\n1\t2\n", {}, [("1", "2", None)]),
        ("ann,bob\nbob,cy\n", {}, [("ann", "bob", None), ("bob", "cy", None)]),
        ("a,b\nb,c\nfrom,to\n", {}, [("a", "b", None), ("b", "c", None), ("from", "to", None)]),
        ("from,to\n", {"edge_columns": "source,target"}, [("from", "to", None)]),
        ("payer,payee\n1,2\n", {}, [("1", "2", None)]),
        ("source,target\n#python,#neo4j\n", {}, [("#python", "#neo4j", None)]),
        ("Source,Target,Type,Label\n1,2,Undirected,\n", {}, [("1", "2", None)]),
        ('source\ttarget\n"Al" Y\tb\n', {}, [('"Al" Y', "b", None)]),
        ("a,likes,b\n", {"edge_columns": "source,label,target"}, [("a", "b", "likes")]),
        ("a,b,x\nb,c,x\n", {}, [("a", "b", "x"), ("b", "c", "x")]),
        ("a,b,x,\nb,c,x,\n", {}, [("a", "b", "x"), ("b", "c", "x")]),
        ("Title,,\na,x,b\nb,x,c\n", {}, [("a", "b", "x"), ("b", "c", "x")]),
        ("A, B\tIN\tC, D\nC, D\tIN\tE, F\n", {}, [("A, B", "C, D", "IN"), ("C, D", "E, F", "IN")]),
        ("Tail,Relation,Head\nb,r,a\n", {"edge_columns": "tail,relation,head"}, [("a", "b", "r")]),
        ("w,p,q\n9,a,b\n", {"source_column": "p", "target_column": "q"}, [("a", "b", None)]),
        ("source,target,label\na,b,0.5\n", {"ignore_edge_labels": True}, [("a", "b", None)]),
        ("t # 1\nv 0 A\nv 1 B\ne 0 1 46.25\ne 1 0\n", {}, [("0", "1", "46.25"), ("1", "0", None)]),
    ],
)
def test_one_file(tmp_path, text, options, edges):
    (tmp_path / "graph.txt").write_text(text)
    assert read(tmp_path / "graph.txt", **options)[1] == edges


def test_no_row_is_left_out_in_silence(folder):
    _, edges, findings = read(folder(edges="Report\nsource,target\n# c,d\nb,d\nsource,target\n"))
    assert (edges, findings) == ([("b", "d", None)], {"skipped_rows": 3})


def test_likely_slips_are_pointed_out(folder):
    nodes = "```\nid,label\n1,Dev\n2,dev.\nTotal,2\n```\n"
    edges = "source,target,label\n1,2,caf\u00e9\n1,2,cafe\u0301\n"
    found, _, findings = read(folder(nodes=nodes, edges=edges))
    assert found["id"] == ["1", "2", "Total"]
    assert findings == {"similar_labels": 2, "total_rows": 1}


def test_what_loading_meets_is_counted(folder):
    nodes = "id,label\n1,A\n2,\n1,A\n3\n"
    edges = "source,target,label\n1,2,x\n1,2,x\n2,1,x\n2,2,x\n1,9,x\n9,8,\n"
    found, _, findings = read(folder(nodes=nodes, edges=edges))
    assert found == {"id": ["1", "2", "3", "9", "8"], "label": ["A", None, None, None, None]}
    assert findings == {
        "repeated_nodes": 1,
        "repeated_edges": 1,
        "edges_both_ways": 1,
        "self_loops": 1,
        "edges_to_unknown_vertices": 2,
        "missing_labels": 2,
        "missing_edge_labels": 1,
        "short_rows": 1,
    }


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"edges": ""}, r"edges.csv: the file is empty"),
        ({"edges": "source,target\n1,2\n\n3,\n"}, r"edges.csv, line 4: the 'target' cell is empty"),
        ({"edges": "source,target\n1,2\n1,2,3\n"}, r"line 3: 3 cells, but the table has 2"),
        ({"edges": 'source,target\n1,2\n"3,4\n5,6\n'}, r"line 3: a quote"),
        ({"edges": "source,target,a,a\n1,2,3,4\n"}, r"line 1: two columns are called 'a'"),
        ({"edges": "x,y,z\n1,2,3\n"}, r"line 1: found no source and target.*--source-column"),
        ({"edges": "ann,bob\ncy,di\n"}, r"line 1: is 'ann', 'bob' a header or an edge"),
        ({"edges": b"source,target\n1,\x002\n"}, r"line 2: a NUL byte"),
        ({"edges": gzip.compress(EDGES.encode())[:-9]}, r"gzip data is damaged"),
        (
            {"edges": EDGES, "nodes": 'id,a\n1,"x\ny"\n1,z\n'},
            r"line 4: the id '1' is also on line 2",
        ),
        ({"edges": EDGES, "nodes": "7,A,1\n"}, r"line 1: this is data, not a .*--node-columns"),
        ({"edges": "1,7,2\n2,7,3\n"}, r"line 1: found no source.*--edge-columns"),
        ({"edges": "a,b,c\na,d,e\n"}, r"line 1: found no source.*--edge-columns"),
        ({"edges": EDGES, "nodes": ":ID,n:int\n7,x\n"}, r"line 2: 'x' is no int"),
        ({"edges": EDGES, "nodes": ":ID,ok:boolean\n7,yes\n"}, r"line 2: 'yes' is no boolean"),
        ({"edges": EDGES, "nodes": ":ID,ok:boolean[]\n7,true;1\n"}, r"'true;1' is no boolean"),
        (
            {"edges": "source,target\nZoë,Éa\n".encode() + b"\xe9,b\n"},
            r"line 3: .* not valid utf-8",
        ),
        (
            {"nodes": NODES, "edges": "from,to\n7.0,1.0\n1.0,2.0\n"},
            r"no id under 'from'.*--id-column",
        ),
        ({"nodes": NODES}, r"no edges.csv"),
        ({"edges": "t # 0\nv 0 A\nq 1\n"}, r"line 3: a line must start with t, v or e"),
        ({"edges": "t # 0\nv 0 A\ne 0\n"}, r"line 3: too few fields"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(folder, tables, message):
    with pytest.raises(InputError, match=message):
        read(folder(**tables))


@pytest.mark.parametrize(
    ("nodes", "options", "found"),
    [
        ("ann\tA\nbob\tB\n", {}, {"guessed_columns"}),
        ("loner,A\nann,A\nbob,B\n", {}, {"guessed_columns"}),
        ("name,label\nann,A\nbob,B\n", {}, set()),
        ("A,ann\nB,bob\n", {"node_columns": "label,id"}, set()),
    ],
)
def test_a_node_table_needs_no_usual_header(folder, nodes, options, found):
    nodes, _, findings = read(folder(nodes=nodes, edges="source,target\nann,bob\n"), **options)
    assert (nodes["id"][-2:], nodes["label"][-2:]) == (["ann", "bob"], ["A", "B"])
    assert set(findings) == found


def test_a_header_that_may_be_data_is_pointed_out(folder):
    path = folder(nodes="who,what\nann,A\nbob,B\n", edges="source,target\nann,bob\n")
    assert read(path)[2] == {"guessed_headers": 1}


def test_the_headers_of_neo4j_admin(folder):
    nodes = (
        "key:ID(Person),age:int,zip:string,ok:boolean,tags:string[],label,:LABEL,x:IGNORE\n"
        "1,07,10115,TRUE,a;b,own,Person;Actor,x\n"
    )
    edges = ":START_ID(Person),:END_ID(Movie),type,:TYPE\n1,1,lead,ACTED_IN\n"
    nodes, edges, _ = read(folder(nodes=nodes, edges=edges))
    assert {name: cells[0] for name, cells in nodes.items()} == {
        "id": "Person:1",
        "key": "1",
        "age": 7,
        "zip": "10115",
        "ok": True,
        "tags": ["a", "b"],
        "label_": "own",
        "label": "Actor+Person",
    }
    assert edges == [("Person:1", "Movie:1", "ACTED_IN")]


@pytest.mark.parametrize(
    ("text", "options", "directed"),
    [
        ("Source,Target,Type\na,b,Directed\n", {}, True),
        ("Source,Target,Type\na,b,Directed\nb,c,Undirected\n", {}, False),
        ("head,relation,tail\na,r,b\n", {}, True),
        ("a,r,b\nb,r,c\n", {}, True),
        ("1,2,3\n", {"edge_columns": "head,relation,tail"}, True),
        ("a,b,r\nb,c,r\n", {}, False),
    ],
)
def test_a_format_may_give_the_direction(folder, text, options, directed):
    [graph] = read_graph(folder(edges=text), ReadOptions(**options), None, Findings())
    assert graph.directed is directed
    assert "Directed" not in graph.edge_labels


@pytest.mark.parametrize(
    ("cells", "finding", "with_point", "with_comma"),
    [
        ("1,234 5", "ambiguous_numbers", [1234, 5], [1.234, 5]),
        ("1.234 5", "ambiguous_points", [1.234, 5], [1234, 5]),
    ],
)
def test_a_flag_settles_the_decimal_mark(folder, cells, finding, with_point, with_comma):
    path = folder(nodes="id;x\na;{}\nb;{}\n".format(*cells.split()), edges="source,target\n")
    assert read(path)[2] == {finding: 1}
    assert read(path, decimal_mark="point")[::2] == ({"id": ["a", "b"], "x": with_point}, {})
    assert read(path, decimal_mark="comma")[0]["x"] == with_comma


def test_a_stray_word_and_a_look_alike_id_are_pointed_out(folder):
    nodes = "id,x\na b,1\nb,2\nc,3\nd,about 4\n"
    findings = read(folder(nodes=nodes, edges="source,target\na\u00a0b,b\n"))[2]
    assert findings == {"text_among_numbers": 1, "similar_ids": 1, "edges_to_unknown_vertices": 1}


@pytest.mark.parametrize(
    ("odd", "edges", "line"),
    [
        ("", 9000, 9003),
        ("# x,y\n", 9000, 9003),
        ('"x\ny",z\n', 9001, 9004),
        ("x , y\n", 9001, 9003),
    ],
)
def test_a_long_file_reads_as_a_short_one(folder, odd, edges, line):
    rows = [f"n{row},n{row + 1}\n" for row in range(9000)]
    text = "".join(["source,target\n", *rows[:3998], odd or "\n", *rows[3998:]])
    nodes, found, _ = read(folder(edges=text))
    assert (len(found), found[-1]) == (edges, ("n8999", "n9000", None))
    assert all(id == id.strip() for id in nodes["id"])
    with pytest.raises(InputError, match=f"line {line}: the 'target' cell is empty"):
        read(folder(edges=text + "a,\n"))


def test_a_tu_folder_as_numpy_and_spreadsheets_save_it(tmp_path):
    (tmp_path / "X_A.txt").write_text("1.0e+00 2.0e+00\n2.0e+00 1.0e+00\n")
    (tmp_path / "X_graph_indicator.txt").write_text('"1"\n"1"\n')
    (tmp_path / "X_node_attributes.txt").write_text("0,5;\n2;\n")
    nodes, edges, findings = read(tmp_path)
    assert (nodes["attribute_1"], edges, findings) == ([0.5, 2], [("1", "2", None)], {})


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        (
            "read.text._LONGEST_LINE",
            "source,target\na,b\n" + "x" * 200_000,
            "line 3: the line is longer",
        ),
        (
            "tables.grid._MOST_COLUMNS",
            "source,target" + ",x" * 2_000,
            "line 1: more than 1,000 columns",
        ),
        ("compression._ALWAYS_UNPACKED", gzip.compress(b"a,b\n" * 100_000), "200 times its size"),
    ],
    ids=["line", "columns", "gzip"],
)
def test_past_a_limit_a_file_is_refused(folder, monkeypatch, limit, content, message):
    monkeypatch.setattr(f"graphlode.formats.{limit}", 1_000)
    with pytest.raises(InputError, match=message):
        read(folder(edges=content))
