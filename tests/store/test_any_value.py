"""Every value that Neo4j can hold is shown, is a label, and survives an export and a load."""

import csv
import uuid

import neo4j.vector
import pandas as pd
import pytest

from graphlode.patterns.label_values import label_text, tie_values, written
from graphlode.store import quoting
from graphlode.store.datasets import writer, written_values

FAR = [
    "date('-0044-03-15')",
    "date('0000-02-29')",
    "date('+999999999-12-31')",
    "localdatetime('+10000-01-01T00:00')",
    "datetime('9999-12-31T23:59:59.5-05:00')",
    "datetime('+12345-07-01T12:00[Europe/Paris]')",
    "datetime('-0500-01-01T12:00:00.000000001Z')",
]
COLUMNS = {
    "guarded": ["'@ann'", "'+44 20'", r"'\'=quoted'", "'-x'"],
    "zip": ["'10115'", "'NA'"],
    "spaced": ["' a '", r"'two\r\nlines'", "''", "'null'"],
    "flag": ["true", "false"],
    "price": ["2.0", "3.0"],
    "odd": ["0.0 / 0.0", "1.0 / 0.0", "0.1"],
    "mixed": ["5", "'5'", "'five'", "5.5", "true", "[1]"],
    "tags": ["['a', 'b']", "['c']"],
    "awkward": ["['a;b']", "[]", "[' c']"],
    "day": ["date('2020-01-02')"],
    "days": [f"[{FAR[0]}, date('2020-01-02')]"],
    "at": [
        "datetime('2020-01-02T03:04:05.000000006[Asia/Tokyo]')",
        "datetime('2020-01-02T00:00Z')",
    ],
    "clock": ["time('12:00+01:00')", "localtime('12:30')"],
    "span": ["duration('P1M2DT3.5S')"],
    "place": ["point({latitude: 1.5, longitude: 2})", "point({x: 1, y: 2, z: 3})"],
    "far": FAR,
    "=sum": ["9007199254740993"],
}


@pytest.fixture
def own(db, name):
    for at in range(len(FAR)):
        cells = (f"`{key}`: {some[at % len(some)]}" for key, some in COLUMNS.items())
        values = ", ".join(cells)
        db.query(
            f"CREATE (:Own_{name} {{id: '@{at}', {values}}})-[:R {{{values}}}]->"
            f"(:Own_{name} {{id: 'end {at}'}})"
        )
    yield (data := db.attach(f"own_{name}", nodes=f"Own_{name}", directed=True))
    db.drop(data)
    db.query(f"MATCH (node:Own_{name}) DETACH DELETE node")


@pytest.mark.parametrize("value", FAR)
def test_a_far_date_is_shown_as_neo4j_writes_it(cli, value):
    query = f"WITH {value} AS v RETURN v, [{{k: v}}] AS nested, toString(v) AS text"
    [row] = cli("query", query, "--json").json["rows"]
    assert row["v"] == row["nested"][0]["k"] == row["text"]


@pytest.mark.parametrize("format", ["csv", "parquet", "xlsx", "graphml"])
def test_an_export_loads_again_as_it_was(db, own, name, tmp_path, format):
    own.export(
        path := tmp_path / ("out" if format in ("csv", "parquet") else f"out.{format}"), format
    )
    assert db.load(path, name=name).directed
    differing = db.query(
        f"""MATCH (a:Own_{name})-[r]->(), (b:{name} {{id: a.id}})-[s]->()
        UNWIND [[a, b], [r, s]] AS pair UNWIND $keys AS key
        WITH key, pair[0][key] AS was, pair[1][key] AS now
        RETURN count(*) AS compared, collect(CASE WHEN valueType(was) <> valueType(now)
            OR (was <> now AND was = was) THEN [key, was, now] END) AS changed""",
        keys=list(COLUMNS),
    )
    assert differing[0] == {"compared": 2 * len(FAR) * len(COLUMNS), "changed": []}
    if format == "csv":
        with (path / "nodes.csv").open(newline="") as file:
            assert not [c for row in csv.reader(file) for c in row if c.startswith((*"=+@",))]


def test_any_value_is_a_label_and_a_tie(cli, db, own, matcher):
    db.query(f"MATCH (a:Own_{own.name[4:]})-->(b) SET b += a {{.*, id: b.id}}")
    for key, kinds in ("far", len(FAR)), ("days", 1), ("at", 2), ("span", 1), ("place", 2):
        run = own.frequent(label=key, min_support=1, matcher=matcher)
        assert run.complete and len(run.patterns) == kinds
        assert all(len(db.query(one.cypher)) == one.support for one in run.patterns)
    assert own.match("(a:*)-[R, same far]->(b:*)", matcher=matcher).support == len(FAR)
    assert own.rules(min_support=1).complete and own.discover().complete
    assert "-0044-03-15" in cli("info", own.name).out


def test_the_values_of_newer_servers():
    """The tests' server has neither type, so these are the driver's objects."""
    id = uuid.UUID(int=7)
    one, same = (neo4j.vector.Vector([1.5, 2.0], "f32") for _ in range(2))
    assert tie_values(one) == tie_values(same) and tie_values(id) != tie_values(str(id))
    assert quoting.literal(id) == f"uuid('{id}')" and label_text([id]) == str(id)
    assert quoting.literal(one) == "vector([1.5, 2.0], 2, FLOAT32 NOT NULL)"
    read = written_values.with_values_read(None, {"v": [written(id), written(one)]})["v"]
    assert (read[0], repr(read[1])) == (id, repr(one))


def test_export_replaces_rules_and_tables_only_by_force(cli, findings, company, tmp_path):
    (tmp_path / "nodes.csv").write_text("mine")
    (tmp_path / "a.rules").write_text("mine")
    for what, file in (findings.id, tmp_path / "a.rules"), ("company", tmp_path / "nodes.csv"):
        command = "export", what, "-o", tmp_path if what == "company" else file
        assert "--force" in cli(*command, status=2).err and file.read_text() == "mine"
        cli(*command, "--force")
        assert file.read_text() != "mine"
        cli(*command)


def test_a_load_sizes_its_batches_by_bytes(db, name, monkeypatch):
    sizes, properties = [], writer.node_properties
    monkeypatch.setattr(writer, "_BYTES_AT_ONCE", 100_000)
    monkeypatch.setattr(
        writer, "node_properties", lambda *a: sizes.append(len(rows := properties(*a))) or rows
    )
    vectors = [[0.5] * 1536] * 10 + [None] * 90
    nodes = pd.DataFrame({"id": range(100), "embedding": vectors})
    assert db.load(nodes=nodes, edges=pd.DataFrame([(0, 1)]), name=name).vertices == 100
    assert sizes == [4, 4, 92]
