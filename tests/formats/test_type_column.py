"""--type-column, and when loading suggests it. All is made up."""

from functools import partial

import networkx as nx
import pandas as pd
import pytest

from graph_files import Read, write_files
from graphlode import InputError

KINDS = ["Bee", "Bee", "Rose", "Rose"]
EDGES = "source,target,label\n0,2,VISITS\n1,3,VISITS\n"


@pytest.fixture
def write(tmp_path):
    return partial(write_files, tmp_path)


def garden(**columns):
    return {"nodes.csv": pd.DataFrame(columns).to_csv(index_label="id"), "edges.csv": EDGES}


@pytest.mark.parametrize("name", ["category", "Type", "node_type", "rdf:type", "labelV", "class"])
@pytest.mark.parametrize("labels", [{}, {"label": list("abcd")}, {":LABEL": ["Thing"] * 4}])
def test_a_plain_column_of_types_is_suggested_and_taken(write, name, labels):
    folder = write(garden(**{name: KINDS}, **labels))
    assert f"({name}, with values such as Bee and Rose)" in Read(folder).notes["type_columns"]
    found = Read(folder, type_column=name)
    earlier = dict(zip(["label_"], labels.values(), strict=False))
    assert found.nodes == {"id": list("0123"), "label": KINDS} | earlier
    assert "type_columns" not in found.notes


@pytest.mark.parametrize(
    "columns",
    [
        {"label": KINDS, "type": list("xyxy")},
        {"colour": KINDS},
        {"type": list("abcd")},
        {"type": list("aaaa")},
        {"type": [1, 1, 2, 2]},
        {"type": [*KINDS, None]},
        {"graph": list("ghgh"), "class": list("xyxy")},
    ],
)
def test_other_columns_are_not_suggested(write, columns):
    assert "type_columns" not in Read(write(garden(**columns))).notes


def test_types_stay_text_and_a_list_gives_several(write):
    folder = write(
        garden(**{"code": ["01", "1", "1", "2"], "tags:string[]": ["b;a", "a", "a", "a"]})
    )
    assert Read(folder, type_column="code").nodes["label"] == ["01", "1", "1", "2"]
    assert Read(folder, type_column="tags").nodes["label"] == ["a+b", "a", "a", "a"]


def test_a_table_without_the_column_keeps_its_type(write):
    files = {"Insect.csv": ":ID,kind\n0,Bee\n1,Wasp\n", "Plant.csv": ":ID\n2\n"}
    folder = write(files | {"VISITS.csv": ":START_ID,:END_ID\n0,2\n"})
    assert Read(folder, type_column="kind").nodes["label"] == ["Bee", "Wasp", "Plant"]


def test_a_column_that_cannot_hold_the_types(write):
    folder = write(garden(category=KINDS))
    with pytest.raises(InputError, match="Did you mean 'category'"):
        Read(folder, type_column="categry")
    with pytest.raises(InputError, match="'id' holds the ids"):
        Read(folder, type_column="id")
    with pytest.raises(InputError, match="needs a table of nodes"):
        Read(folder / "edges.csv", type_column="category")


def test_rules_go_by_the_chosen_types(db, name):
    graph = nx.DiGraph([(0, 2), (1, 3)])
    nx.set_node_attributes(graph, dict(enumerate(KINDS)), "category")
    data = db.load(graph, name=name, type_column="category")
    [rule] = data.check("(b:Bee) => EXISTS { (b)-->(:Rose) }", save=False).rules
    assert (rule.holds, rule.applies) == (2, 2)
