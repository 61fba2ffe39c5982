"""Numbers as labels and attributes, put into bins."""

import pytest

from graphlode import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read import lg
from graphlode.formats.read.any_format import read_graph


def people(*ages):
    rows = "".join(f"p{row},{age}\n" for row, age in enumerate(ages))
    return {"nodes": "id,age\n" + rows, "edges": "source,target\np0,p1\n"}


def read(path, **options):
    findings = Findings()
    parts = list(read_graph(path, ReadOptions(**options), None, findings))
    return parts, {finding.kind: str(finding) for finding in findings.listed()}


@pytest.mark.parametrize(
    ("ages", "options", "labels"),
    [
        ("29 30 39 40 NA", {"cuts": "age=30,40"}, ["<30", "30-40", "30-40", "40+", None]),
        ("-7 -3 0.5", {"cuts": {"Age": [-5, 0.5]}}, ["<-5", "-5 to 0.5", "0.5+"]),
        ("21 28 33 37 44 58", {"bins": "age=3"}, ["<30", "<30", "30-40", "30-40", "40+", "40+"]),
        ("0.11 0.27", {"bins": {"age": 2}}, ["<0.2", "0.2+"]),
        ("1 1 1 1 1 2", {"bins": "age=4"}, ["<2"] * 5 + ["2+"]),
        ("05 05", {"bins": "age=2"}, ["5+", "5+"]),
    ],
)
def test_bins_have_readable_labels(folder, ages, options, labels):
    [graph], _ = read(folder(**people(*ages.split())), **options)
    assert graph.nodes["age"] == labels
    assert graph.nodes["age_raw"] == [None if age == "NA" else float(age) for age in ages.split()]


def test_every_part_of_a_collection_has_the_same_bins(folder, monkeypatch):
    monkeypatch.setattr(lg, "_LINES_A_PART", 1)
    path = folder(edges="".join(f"t # {n}\nv 0 A\nv 1 A\ne 0 1 {n}.5\n" for n in range(40)))
    parts, _ = read(path, bins="edge-label=2")
    labels = [part.edge_labels[code] for part in parts for code in part.edges[:, 2]]
    assert len(parts) > 2
    assert labels == ["<20"] * 20 + ["20+"] * 20
    assert parts[-1].edge_attributes == {"label_raw": [39.5]}


def test_loading_offers_bins(folder):
    edges = "source,target,label\n" + "".join(f"p0,p{n},{n}.5\n" for n in range(1, 40))
    [graph], findings = read(folder(**people(*range(40)) | {"edges": edges}))
    assert graph.edge_labels[0] == "1.5"
    assert "--bins edge-label=4" in findings["numeric_edge_labels"]
    assert "(age)" in findings["numeric_attributes"]
    assert set(read(folder(), bins="age=2,label=2")[1]) == {"bins"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bins": "age=2"}, "line 3: 'old' is not a number"),
        ({"bins": "aeg=2"}, "Did you mean 'age'"),
        ({"bins": "4"}, "--bins must be"),
        ({"bins": "age=1"}, "--bins must be"),
        ({"cuts": "age=40,30"}, "--cuts must be rising"),
        ({"bins": "edge-label=2"}, "--edge-label-column"),
        ({"bins": "age=2", "cuts": "age=3"}, "one of --bins and --cuts"),
    ],
)
def test_what_cannot_be_binned(folder, options, message):
    with pytest.raises(InputError, match=message):
        read(folder(**people(1, "old")), **options)


def test_the_raw_number_is_stored_and_ties_nothing(db, folder):
    data = db.load(folder(**people(31, 31)), cuts={"age": [30, 40]})
    assert data.attributes == ("age",)
    assert db.query(f"MATCH (n:{data.name}) RETURN sum(n.age_raw) AS n")[0] == {"n": 62}
    assert db.dataset(folder(**people(31, 45))).to_networkx()[0].nodes["p1"]["age"] == "40+"
