"""Loading collections and molecules, and exporting what was mined from them."""

import io
import subprocess
import sys

import pandas as pd
import pytest
from rdkit import Chem

from conftest import ROOT
from graphlode import InputError
from graphlode.formats.read import lg

GSPAN = "t # 0\nv 0 C\nv 1 O\ne 0 1 2\nt # 1\nv 0 O\nv 1 C\nv 2 C\ne 0 1 2\ne 1 2\n"
FOUND = {"(a:C)-[2]-(b:O)": 2, "(a:C)--(b:C)": 1, "(a:C)--(b:C)-[2]-(c:O)": 1}

MOLECULES = {"phenol": "c1ccccc1O", "acid": "CC(=O)O", "nitrile": "CC#N", "pyridine": "c1ccncc1"}
MOLECULES |= {"complex": "[NH3]->[Pt]<-[NH3]", "salt": "CC(=O)[O-].[Na+]"}


def mined(data):
    return {pattern.text: pattern.support for pattern in data.frequent(min_support=1).patterns}


def graphs_of(db, data):
    query = (
        "MATCH (g:MiningGraph {dataset: $name}) RETURN g.id AS id, g.class AS c ORDER BY g.number"
    )
    return [(row["id"], row["c"]) for row in db.query(query, name=data.name)]


@pytest.fixture
def file(tmp_path, name):
    def write(text, ending=""):
        (tmp_path / f"{name}{ending}").write_bytes(text.encode())
        return tmp_path / f"{name}{ending}"

    return write


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (GSPAN, "0 1"),
        (GSPAN + "t # -1\n", "0 1"),
        (GSPAN.replace("\n", "\r\n\r\n"), "0 1"),
        (GSPAN.replace("t # 1", "t # 17 * 4"), "0 17"),
        (GSPAN.replace("t # 1", "t # 0"), "0 0~2"),
        (GSPAN.replace("t # 1", "t # -1\nt # 5\nt # 6"), "0 5 6"),
        (GSPAN[:26] + "t # 1\nv 2 O\nv 3 C\nv 4 C\ne 2 3 2\ne 3 4\n", "0 1"),
    ],
)
def test_gspan_files_as_they_are_found(db, file, text, ids):
    data = db.load(file(text))
    assert mined(data) == FOUND
    assert [graph for graph, _ in graphs_of(db, data)] == ids.split()


def test_a_file_with_one_graph_is_mined_as_one_graph(cli, file):
    result = cli("mine", "frequent", file("t # 0\nv 0 A\nv 1 A\ne 0 1 x\nt # -1\n"))
    assert "This is one graph" in result.out
    assert "2  (a:A)-[x]-(b:A)" in result.out


def test_a_large_file_is_loaded_in_parts(db, file, monkeypatch, census, company):
    monkeypatch.setattr(lg, "_LINES_A_PART", 1)
    before = census()
    with pytest.raises(InputError, match="line 15: too few"):
        db.load(file(GSPAN + "t # 2\nv 0 C\nt # 3\nv 0 C\ne 0\n"))
    assert census() == before
    # The last part has, as a label, the word that stood for "no label" in the first.
    data = db.load(file(GSPAN + "t # 2\nv 0 N\nv 1 N\ne 0 1 LINK\n"))
    assert mined(data) == FOUND | {"(a:N)-[LINK]-(b:N)": 1}
    db.drop(data)
    assert census() == before


@pytest.fixture
def tu(tmp_path, name):
    def write(**changes):
        (tmp_path / name).mkdir()
        parts = {
            "A": "1, 2\n2, 1\n3, 4\n4, 3\n4, 5\n5, 4\n",
            "graph_indicator": "1\n1\n2\n2\n2\n",
            "graph_labels": "1\n-1\n",
            "node_labels": "C\nO\nO\nC\nC\n",
            "node_attributes": "0.5, 1\n" * 5,
            "edge_labels": "2\n2\n2\n2\n1\n1\n",
        }
        for role, text in (parts | changes).items():
            (tmp_path / name / f"X_{role}.txt").write_text(text)
        return tmp_path / name

    return write


def test_the_tu_format(db, tu):
    path = tu()
    data = db.load(path)
    assert (data.graphs, data.edges, data.findings) == (2, 3, {})
    assert set(data.attributes) == {"label", "attribute_1", "attribute_2"}
    assert graphs_of(db, data) == [("1", "1"), ("2", "-1")]
    assert mined(data) == {text.replace("--", "-[1]-"): support for text, support in FOUND.items()}
    only = db.load(path, classes="-1", replace=True)
    assert (only.kind, only.vertices, only.edges) == ("graph", 3, 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"node_labels": "C\n"}, r"X_node_labels.txt: 1 rows, but there are 5 nodes"),
        ({"A": "1, 2\n" * 5 + "0, 1\n"}, r"X_A.txt, line 6: vertices run from 1 to 5"),
        ({"A": "1, 2\n" * 5 + "2, 3\n"}, r"X_A.txt, line 6: '2' and '3' are not vertices of one"),
        ({"A": "1, 2\n3\n"}, r"X_A.txt, line 2: 1 values, not 2"),
    ],
)
def test_a_broken_tu_folder(db, tu, changes, message):
    with pytest.raises(InputError, match=message):
        db.load(tu(**changes))


@pytest.mark.parametrize(
    "tables",
    [
        {
            "nodes": "Graph,id,label,class\n01,0,C,p\n01,1,O,p\n1,0,O,q\n1,1,C,q\n1,2,C,q\n",
            "edges": "graph,source,target,label\n01,0,1,2\n1,0,1,2\n1,1,2,\n",
        },
        {
            "nodes": "id,graph,label\n0,01,C\n1,01,O\n2,1,O\n3,1,C\n4,1,C\n",
            "edges": "source,target,label\n0,1,2\n2,3,2\n3,4,\n",
            "graphs": "graph,class\n01,p\n1,q\n",
        },
    ],
)
def test_tables_with_a_graph_column(db, folder, tables):
    data = db.load(folder(**tables))
    assert mined(data) == FOUND
    assert graphs_of(db, data) == [("01", "p"), ("1", "q")]
    assert db.load(folder(), classes="q", replace=True).edges == 2
    with pytest.raises(InputError, match="no class 'r'"):
        db.load(folder(), classes="q,r", replace=True)


def test_an_edge_list_alone_with_a_graph_column(db, file):
    data = db.load(file("graph,source,target\na,1,2\nb,1,2\nb,2,3\n", ".csv"))
    assert mined(data) == {"(a)--(b)": 2, "(a)--(b)--(c)": 1}


def smiles_csv():
    rows = [
        f"{name},{smiles},{'CA' if 'O' in smiles else 'CI'}" for name, smiles in MOLECULES.items()
    ]
    return "\n".join(["name,SMILES,activity", rows[0], "bad,C1CC,CA", *rows[1:], "none,,CA"])


def test_smiles_with_classes_and_rejects(cli, db, file, name):
    path = file(smiles_csv(), ".csv")
    result = cli("load", path, "--class-column", "activity", "--classes", "CA", "--json")
    assert f"RDKit rejects: 2 ({path}, line 3, 9)" in result.err
    assert result.json["rejected_lines"] == [3, 9]
    data = db.dataset(path)
    assert graphs_of(db, data) == [("phenol", "CA"), ("acid", "CA"), ("salt", "CA")]
    assert [p.text for p in data.frequent(min_support=3).patterns] == ["(a:C)-[SINGLE]-(b:O)"]


def test_sdf_and_smi_give_what_smiles_give(db, file, name):
    writer = Chem.SDWriter(text := io.StringIO())
    for title, smiles in MOLECULES.items():
        molecule = Chem.MolFromSmiles(smiles)
        molecule.SetProp("_Name", title)
        molecule.SetProp("class", title[0])
        writer.write(molecule)
    writer.close()
    sdf = db.load(file("broken\n\n\nno counts\n$$$$\n" + text.getvalue(), ".sdf"))
    assert sdf.findings == {"rejected_molecules": 1}
    assert graphs_of(db, sdf) == [(title, title[0]) for title in MOLECULES]
    smi = db.load(
        file("".join(f"{s} {n}\n" for n, s in MOLECULES.items()), ".smi"), name=name + "i"
    )
    assert mined(sdf) == mined(smi) == mined(db.load(file(smiles_csv(), ".csv"), name=name + "c"))


def test_exports(cli, db, file, tmp_path):
    run = db.load(file(smiles_csv(), ".csv"), class_column="activity").frequent(min_support=1)
    held = {(pattern.id, graph) for pattern in run.patterns for graph in pattern.graphs}

    def exported(*arguments):
        return io.StringIO(cli("export", run.id, *arguments).out)

    occurrences = pd.read_csv(exported("--what", "occurrences"))
    assert sorted(zip(occurrences["pattern"], occurrences["graph"], strict=True)) == sorted(held)
    matrix = pd.read_csv(exported("--what", "matrix"), index_col="graph")
    assert list(matrix.pop("class")) == ["CA", "CA", "CI", "CI", "CI", "CA"]
    assert {(p, graph) for p in matrix for graph in MOLECULES if matrix[p][graph]} == held

    by_rdkit = {
        (pattern, graph)
        for query, pattern, _ in map(str.split, exported("--format", "smarts"))
        for graph, smiles in MOLECULES.items()
        if Chem.MolFromSmiles(smiles).HasSubstructMatch(Chem.MolFromSmarts(query))
    }
    assert by_rdkit == held

    cli("export", run.id, "-o", tmp_path / "patterns.gspan")
    again = db.load(tmp_path / "patterns.gspan").frequent(min_support=1)
    assert all(pattern.id in again.result(pattern.id).graphs for pattern in run.patterns)
    assert "SMARTS needs" in cli("export", again.id, "--format", "smarts", status=2).err


def test_the_loader_scripts(db, tu, file, name):
    def script(loader, *arguments):
        subprocess.run([sys.executable, ROOT / "loaders" / loader, *arguments], check=True)

    script("collections_folder.py", tu().parent)
    assert db.dataset(name).graphs == 2
    script("hiv.py", file(smiles_csv(), ".csv"), "--classes", "CA")
    assert db.dataset("HIV_CA").graphs == 3
