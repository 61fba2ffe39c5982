"""Folders and archives of several files, with no database. All is made up."""

import bz2
import gzip
import json
import re
from functools import partial

import pandas as pd
import pytest

from graph_files import Read, write_files, zipped
from graphlode import InputError
from graphlode.formats.options import ReadOptions
from graphlode.formats.sources import content_hash


@pytest.fixture
def write(tmp_path):
    return partial(write_files, tmp_path)


def test_the_attributes_of_a_tu_folder_are_numbers_however_spelled(write):
    parts = {"A": "1,2\n", "graph_indicator": "1\n1\n", "node_attributes": "0.0,.5\n-0.00,5.0E-1\n"}
    nodes = Read(write({f"X_{role}.TXT": text for role, text in parts.items()})).nodes
    assert (nodes["attribute_1"], nodes["attribute_2"]) == ([0, 0], [0.5, 0.5])


def test_ids_of_several_columns_as_in_neo4j_admin(write):
    nodes = "a:ID,b:ID,:IGNORE,:IGNORE,ok:boolean,:LABEL,:LABEL\nx,1,,,false,P,A\nx,2,,,True,P,\n"
    found = Read(write({"nodes.csv": nodes, "edges.csv": ":START_ID,:END_ID\nx1,x2\n"}))
    assert (found.edges, found.nodes["b"], found.nodes["ok"]) == (
        "x1>x2",
        ["1", "2"],
        [False, True],
    )
    assert (found.nodes["label"], list(found.notes)) == (["A+P", "P"], [])


BY_TYPE = {
    "nodes/Cat_header.csv": "id:ID(Cat)|age:int|from\n",
    "nodes/Cat-part1.csv": "1|03|x\n",
    "nodes/Cat-part2.csv": "2|4|y\n",
    "nodes/homes.csv": ":ID(Home),:LABEL,to\n1,Flat,z\n",
    "rels_LIVES_IN.csv": ":START_ID(Cat),:END_ID(Home),type\n1,1,rented\n",
    "sees.csv": ":START_ID(Cat),:END_ID(Cat),:TYPE\n1,2,SEES\n",
    "totals.csv": "year,sum\n2020,3\n",
}


def test_a_folder_or_a_zip_with_a_table_for_each_type(write):
    folder = write({f"pets/{name}": text for name, text in BY_TYPE.items()}) / "pets"
    for found in Read(folder), Read(write({"pets.zip": zipped(BY_TYPE)})):
        assert found.edges == "Cat:1>Home:1:LIVES_IN Cat:1>Cat:2:SEES"
        assert (found.nodes["label"], found.nodes["age"]) == (["Flat", "Cat", "Cat"], [None, 3, 4])
        assert found.of_edges == {"type": ["rented", None]}
        assert "(totals.csv)" in found.notes["unread_files"]
        assert "(Cat; LIVES_IN)" in found.notes["types_from_names"]
    before = content_hash(folder, ReadOptions())
    (folder / "sees.csv").rename(folder / "sees_2.csv")
    assert content_hash(folder, ReadOptions()) != before


def test_two_tables_under_other_names_are_the_usual_two(write):
    edges = "Source,Target,Type\na,b,Undirected\n"
    found = Read(write({"got-nodes.csv": "Id,age\na,1\nb,2\n", "got-edges.csv": edges}))
    assert (found.edges, found.nodes) == ("a-b", {"id": ["a", "b"], "age": [1, 2]})


def importer_models():
    """Before version 1 and after it: cats, and whom each sees, from one table."""
    early = {
        "graphModel": {
            "nodeSchemas": {
                "n": {
                    "label": "Cat",
                    "properties": [{"property": "no", "type": "integer", "identifier": "k"}],
                    "key": {"properties": ["k"]},
                }
            },
            "relationshipSchemas": {
                "r": {"type": "SEES", "sourceNodeSchema": "n", "targetNodeSchema": "n"}
                | {"properties": []}
            },
        },
        "mappingModel": {
            "nodeMappings": {
                "n": {"nodeSchema": "n", "fileSchema": "c.csv", "mappings": [{"field": "cat"}]}
            },
            "relationshipMappings": {
                "r": {"relationshipSchema": "r", "fileSchema": "c.csv", "mappings": []}
                | {"sourceMappings": [{"field": "cat"}], "targetMappings": [{"field": "sees"}]}
            },
        },
    }
    node, key = {"$ref": "#n"}, {"$ref": "#k"}
    later = {
        "graphSchemaRepresentation": [
            {"$id": "l", "token": "Cat"},
            {"$id": "k", "token": "no", "type": {"type": "integer"}},
            {"$id": "t", "token": "SEES"},
            {"$id": "n", "labels": [{"$ref": "#l"}]},
            {"$id": "r", "type": {"$ref": "#t"}, "from": node, "to": node},
        ],
        "graphSchemaExtensionsRepresentation": {
            "nodeKeyProperties": [{"node": node, "keyProperties": [key]}]
        },
        "graphMappingRepresentation": {
            "nodeMappings": [
                {"node": node, "tableName": "c.csv"}
                | {"propertyMappings": [{"property": key, "fieldName": "cat"}]}
            ],
            "relationshipMappings": [
                {"relationship": {"$ref": "#r"}, "tableName": "c.csv", "propertyMappings": []}
                | {"fromMappings": {"#k": "cat"}, "toMapping": {"fieldName": "sees"}}
            ],
        },
    }
    return early, later


@pytest.mark.parametrize("model", importer_models(), ids=["early", "later"])
def test_the_model_of_the_data_importer(write, model):
    files = {"neo4j_importer_model.json": json.dumps({"dataModel": model})}
    tables = {"c.csv": "cat,sees\n1,02\n2,\n1,9,x\n", "unmapped.csv": "a,b\n"}
    found = Read(write({"a.zip": zipped(files | tables)}))
    assert "(unmapped.csv)" in found.notes["unread_files"]
    assert (found.edges, found.nodes["no"]) == ("Cat:1>Cat:2:SEES", [1, 2])
    assert "a.zip/c.csv, line 4" in found.notes["unmatched_rows"]
    assert "long_rows" in found.notes
    with pytest.raises(InputError, match=r"it needs 'c\.csv'"):
        Read(write({"a.zip": zipped(files | {"d.csv": ""})}))


def test_a_row_is_unmatched_only_if_no_mapping_of_its_type_takes_it(write):
    model, _ = importer_models()
    mappings = model["mappingModel"]["relationshipMappings"]
    mappings["again"] = mappings["r"] | {"targetMappings": [{"field": "hears"}]}
    files = {"neo4j_importer_model.json": json.dumps({"dataModel": model})}
    found = Read(write(files | {"c.csv": "cat,sees,hears\n1,2,9\n2,9,9\n"}))
    assert found.edges == "Cat:1>Cat:2:SEES"
    assert re.search(r": 1 .*c.csv, line 3", found.notes["unmatched_rows"])


def test_the_folders_of_spark(write, tmp_path):
    def part(**columns):
        return pd.DataFrame(columns).to_parquet()

    files = {
        "vertices/part-0.snappy.parquet": part(id=["a", "b"], age=[1, 2]),
        "vertices/_SUCCESS": "",
        "edges.parquet/type=A%20B/part-0.parquet": part(src=["a"], dst=["b"]),
        "edges.parquet/type=C/part-0.parquet": part(src=["b"], dst=["a"]),
        "edges.parquet/type=C/.part-0.parquet.crc": "x",
    }
    found = Read(write(files))
    assert (found.edges, found.nodes["age"]) == ("a-b:A B b-a:C", [1, 2])
    assert Read(tmp_path / "edges.parquet").edges == found.edges
    assert Read(write({"download": bz2.compress(part(src=["a"], dst=["b"]))})).edges == "a-b"


ROWS = b"a,b\n" * 100_000


@pytest.mark.parametrize(
    "content",
    [bz2.compress(ROWS), zipped({"g.csv": ROWS}), zipped({"g.gz": gzip.compress(ROWS)})],
    ids=["bzip2", "zip", "gzip in zip"],
)
def test_the_limit_on_expansion_holds_for_every_packing(write, monkeypatch, content):
    monkeypatch.setattr("graphlode.formats.compression._ALWAYS_UNPACKED", 1_000)
    with pytest.raises(InputError, match="200 times its size"):
        Read(write({"packed": content}))


def test_the_types_and_the_ignored_ids_of_the_data_importer(write):
    _, model = importer_models()
    integers = {"type": "array", "items": {"type": "integer"}}
    types = {"tame": {"type": "boolean"}, "age": {"type": "integer"}, "marks": integers}
    [mapping] = model["graphMappingRepresentation"]["nodeMappings"]
    for key, type in types.items():
        model["graphSchemaRepresentation"].append({"$id": key, "token": key, "type": type})
        mapping["propertyMappings"].append({"property": {"$ref": f"#{key}"}, "fieldName": key})
    model["configurations"] = {"idsToIgnore": ["0"], "arrayDelimiter": "/"}
    files = {"neo4j_importer_model.json": json.dumps({"dataModel": model})}
    table = "cat,sees,tame,age,marks\n1,2,TRUE,03,4/5\n2,0,no,old,6\n0,1,,,\n"
    found = Read(write(files | {"c.csv": table}))
    assert (found.edges, found.nodes["id"]) == ("Cat:1>Cat:2:SEES", ["Cat:1", "Cat:2"])
    assert [found.nodes[key] for key in types] == [[True, False], [3, "old"], [[4, 5], [6]]]
    assert "line 3, 'old'" in found.notes["mistyped_cells"]


def test_an_unknown_part_of_the_data_importers_model_is_refused(write):
    _, model = importer_models()
    [mapping] = model["graphMappingRepresentation"]["nodeMappings"]
    mapping["mappingFilter"] = {"fieldName": "cat", "exactMatches": ["1"]}
    files = {"neo4j_importer_model.json": json.dumps({"dataModel": model})}
    with pytest.raises(InputError, match="what 'mappingFilter' does"):
        Read(write(files | {"c.csv": "cat,sees\n1,2\n"}))
