"""What a run writes back, and reading, exporting and dropping it."""

import csv
import errno
import io
import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from graphlode import InputError
from graphlode.mining import pattern_search
from graphlode.results.export import write_file
from graphlode.store import quoting
from random_graphs import load, random_graph


def embeddings(rows):
    return sorted(tuple(int(row[key]) for key in row if key != "pattern") for row in rows)


@pytest.mark.parametrize("seed", [2, 3, 5, 8])
def test_instances_and_stored_queries_are_the_embeddings(db, name, seed, matcher):
    graph = random_graph(seed, vertices=(5, 6), edges=(9, 11))
    options = {"min_support": 2, "attributes": "town,club", "max_edges": 2, "matcher": matcher}
    data = load(db, name, graph)
    everything, sample = (
        data.parameterized(instances="all", **options),
        data.parameterized(**options),
    )
    assert everything.patterns
    for pattern in everything.patterns:
        expected = graph.embeddings((pattern.vertices, pattern.edges))
        assert embeddings(everything.instances(pattern)) == expected
        rows = db.query(pattern.cypher)
        assert (
            embeddings({k: v["properties"]["id"] for k, v in r.items()} for r in rows) == expected
        )
        some = embeddings(sample.instances(pattern))
        assert len(set(some)) == len(some) == min(5, len(expected))
        assert set(some) <= set(expected)


def test_many_embeddings_are_listed_in_parts(db, name, matcher):
    edges = pd.DataFrame({"source": 0, "target": range(1, 71)})
    run = db.load(edges=edges, name=name).frequent(
        min_support=1, max_edges=2, instances="all", matcher=matcher
    )
    rows = {tuple(row.values()) for row in run.instances()}
    assert sorted(Counter(row[0] for row in rows).values()) == [140, 70 * 69]


def test_the_stored_graph(db, company):
    run = company.rules(label="role", min_support=45, max_edges=3)
    shapes = db.query(
        """MATCH (:MiningRun {id: $run})-[:FOUND]->(result)
        OPTIONAL MATCH (result)<-[:INSTANCE_OF]-(instance)
        MATCH (run:MiningRun {id: $run})
        UNWIND [run, result, instance] AS a
        WITH DISTINCT a MATCH (a)-[r]->(b)
        RETURN DISTINCT labels(a) AS a, type(r) AS r, labels(b) AS b""",
        run=run.id,
    )

    def kind(labels):
        return "data" if "company" in labels else (set(labels) ^ {"Graphlode"}).pop()

    assert {(kind(row["a"]), row["r"], kind(row["b"])) for row in shapes} == {
        ("MiningRun", "MINED", "MiningDataset"),
        ("MiningRun", "FOUND", "MinedPattern"),
        ("MiningRun", "FOUND", "MinedRule"),
        ("MinedPattern", "EXTENDS", "MinedPattern"),
        ("MinedRule", "ANTECEDENT", "MinedPattern"),
        ("MinedRule", "WHOLE", "MinedPattern"),
        ("MinedInstance", "INSTANCE_OF", "MinedPattern"),
        ("MinedInstance", "INSTANCE_OF", "MinedRule"),
        ("MinedInstance", "BINDS", "data"),
        ("MiningRun", "FOUND", "MinedGeneralPattern"),
        ("MinedRule", "UNDER", "MinedRule"),
        ("MinedRule", "WHOLE", "MinedGeneralPattern"),
        ("MinedRule", "ANTECEDENT", "MinedGeneralPattern"),
        ("MinedInstance", "INSTANCE_OF", "MinedGeneralPattern"),
    }
    assert db.run(run.id).to_dict() == run.to_dict()
    by_id = {pattern.id: pattern for pattern in run.patterns}
    for pattern in run.patterns:
        smaller = len(by_id[pattern.parent].edges) if pattern.parent else 0
        assert smaller == len(pattern.edges) - 1


def test_no_save_and_drop_leave_the_database_as_it_was(db, company, census):
    before = census()
    assert company.rules(label="role", max_edges=2, save=False).id is None
    assert census() == before
    run = company.rules(label="role", max_edges=2)
    assert census() != before
    db.drop(run.id)
    assert census() == before


def test_stored_results_do_not_leak_into_mining(db, folder, matcher):
    data = db.load(folder(edges="source,target,label\n1,2,BINDS\n2,3,BINDS\n"))
    first, second = (data.frequent(min_support=1, matcher=matcher) for _ in range(2))
    assert [p.support for p in first.patterns] == [p.support for p in second.patterns] == [3, 1]


@pytest.mark.parametrize(("links", "said"), [(400, "instances for each"), (60, "of the first")])
def test_a_large_run_stores_fewer_instances_and_says_so(db, company, monkeypatch, links, said):
    monkeypatch.setattr(pattern_search, "MOST_LINKS", links)
    run = company.frequent(label="role", min_support=35)
    assert links / 2 < sum(map(len, run.instances())) <= links
    assert said in run.notes[-1]
    asked = company.frequent(label="role", min_support=35, instances=25)
    assert len(asked.instances()) == 25 * len(asked.patterns)


NASTY = [
    "a`b",
    "\\u0060) DETACH DELETE a //",
    "it's \\",
    '"x"\n$y',
    "=1+1",
    "[red]é\x1b[2J",
    "null",
]


@settings(max_examples=60)
@given(
    st.lists(
        st.sampled_from([*"`'\"\\u\n\x1b ", "\\u0060", "\\u005C", "0027", "\U0001d4b3"]), min_size=1
    )
)
@example(["null"])
def test_neo4j_reads_quoted_text_as_it_was(db, pieces):
    text = "".join(pieces)
    [row] = db.query(f"RETURN {quoting.literal(text)} AS value, {{{quoting.name(text)}: 1}} AS map")
    assert row == {"value": text, "map": {text: 1}}


@pytest.mark.parametrize("text", NASTY)
def test_users_text_stays_text(db, cli, name, text, matcher):
    nodes = pd.DataFrame({"id": [text, "b"], text: text, f"{text} tie": text})
    edges = pd.DataFrame({"source": [text], "target": ["b"], "label": [text]})
    own_name = name + (text if text.isprintable() else "")
    data = db.load(nodes=nodes, edges=edges, name=own_name)
    run = data.parameterized(label=[text], min_support=2, matcher=matcher)
    assert {p.vertices for p in run.patterns} == {(None, None), (None, text)}
    for pattern in run.patterns:
        assert pattern.edges[0][2:] == (text, f"{text} tie")
        assert len(db.query(pattern.cypher)) == 2
        assert cli("show", run.id, pattern.id).out.replace("\n", "").isprintable()
    run.export(written := io.StringIO(newline=""), "instances")
    cells = {row["a"] for row in csv.DictReader(io.StringIO(written.getvalue(), newline=""))}
    assert cells == {"b", "'" + text if text.startswith("=") else text}
    db.drop(data)


def test_exports(cli, company, tmp_path, folder):
    run = company.rules(label="role", max_edges=2)
    for what in "patterns", "rules", "instances":
        expected = (run.instances() if what == "instances" else getattr(run, what)).to_pandas()
        cli("export", run.id, "--what", what, "--output", tmp_path / "out.csv")
        pd.testing.assert_frame_equal(
            pd.read_csv(tmp_path / "out.csv"), expected.fillna(np.nan), check_dtype=False
        )
        assert len(cli("export", run.id, "--what", what, "--json").json[what]) == len(expected) > 0
    cli("export", run.id, "-o", tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_text()) == run.to_dict()
    assert cli("export", run.id).out.startswith("id,support,confidence")
    assert "--format" in cli("export", run.id, "-o", tmp_path / "out.pdf", status=2).err
    source = folder(edges="source,target\n1,2\n")
    cli("load", source)
    assert "is the source" in cli("export", run.id, "-o", source / "edges.csv", status=2).err
    assert "Cannot write" in cli("export", run.id, "-o", tmp_path / "no" / "x", status=2).err


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    def fill_the_disk(file):
        file.write("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    (old := tmp_path / "old.csv").write_text("before")
    old.chmod(0o600)
    for path in old, tmp_path / "new.csv":
        with pytest.raises(InputError, match="No space left"):
            write_file(path, fill_the_disk)
    assert {path: path.read_text() for path in tmp_path.iterdir()} == {old: "before"}
    write_file(old, b"after")
    assert (old.read_text(), old.stat().st_mode & 0o777) == ("after", 0o600)
