import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from graphlode import InputError
from graphlode.patterns.canonical import canonical
from graphlode.patterns.parser import parse_pattern
from graphlode.patterns.pattern import Edge, Pattern
from graphlode.patterns.printer import pattern_text
from random_graphs import load, load_collection, random_collection, random_graph

words = st.text(min_size=1) | st.sampled_from(["same", "same x", "*", "-", "a-", ":a", "=>", "\\"])


@settings(max_examples=300)
@given(
    st.lists(st.none() | words, min_size=3, max_size=3),
    st.none() | words,
    st.none() | words,
    st.booleans(),
)
def test_printed_text_reads_back(labels, edge_label, tie, directed):
    edges = (Edge(0, 1, edge_label, tie), Edge(2, 1), Edge(0, 2, edge_label))
    pattern = Pattern(tuple(labels), edges, directed)
    assert canonical(parse_pattern(pattern_text(pattern))[0]).pattern == canonical(pattern).pattern


@pytest.mark.parametrize(
    ("text", "pointed_at", "message"),
    [
        ("(a:X)-(b)", "(b)", "expected - to end the edge"),
        ("(a:X Y)--(b)", "Y)--(b)", "quotes"),
        ("(a)-[x, town]-(b)", "town]-(b)", "same ATTRIBUTE"),
        ("(a)-->(b)--(c)", "--(c)", "every edge has an arrow"),
        ("(a)--(b), (c)--(d)", "c)--(d)", "not joined"),
        ("(a:X)--(b)-[y]-(a:Z)", "a:Z)", "another label"),
        ("(a)--(b)--(a)", "--(a)", "there already"),
        ("(a)--(a)", "--(a)", "itself"),
        ("(a)--(b) => (b)--(c)", "=> (b)--(c)", "this is a rule"),
        ("(a)", "", "at least one"),
    ],
)
def test_a_typing_error_is_pointed_at(text, pointed_at, message):
    with pytest.raises(InputError, match=message) as error:
        parse_pattern(text)
    _, shown, pointer = str(error.value).split("\n")
    assert shown[pointer.index("^") :] == pointed_at


@pytest.mark.parametrize("seed", range(4))
def test_a_stored_or_typed_pattern_on_other_data(db, name, seed, matcher):
    data = load(db, name, random_graph(seed, edges=(20, 24)))
    run = data.parameterized(min_support=1, attributes="town,club", instances=0, matcher="memory")
    graph = random_graph(seed + 2, edges=(12, 16))
    other = load(db, name + "o", graph)
    assert run.patterns
    for pattern in run.patterns[:: len(run.patterns) // 8 + 1]:
        shape = pattern.vertices, pattern.edges
        for wanted in pattern.id, pattern.text:
            found = other.match(wanted, instances="all", matcher=matcher)
            assert (found.id, found.support) == (pattern.id, graph.mni(shape))
            rows = [tuple(int(row[key]) for key in sorted(row)) for row in found.instances]
            assert sorted(rows) == graph.embeddings(shape)


def test_in_a_collection_support_counts_graphs(db, name, matcher):
    data = load_collection(db, name, random_collection(1))
    for pattern in data.frequent(min_support=2, max_edges=2).patterns:
        found = data.match(pattern, instances="all", matcher=matcher)
        assert found.support == pattern.support
        assert {row["graph"] for row in found.instances} == set(pattern.graphs)


def test_the_command(cli, db, company):
    typed = "(who)-[KNOWS, same Office]-(boss:Manager)"
    found = cli("match", "company", typed, "--label", "role", "--instances", 2, "--json").json
    assert [list(row) for row in found["instances"]] == [["who", "boss"]] * 2
    rows = db.query(found["cypher"])
    assert found["support"] == min(len({r[v]["properties"]["id"] for r in rows}) for v in "ab") > 0
    slip = cli("match", "company", "(a:Manger)-[KNOWS]-(b)", "--label", "role")
    assert "Support 0" in slip.out
    assert "Did you mean 'Manager'" in slip.err
    any_type = cli("match", "company", "(a)--(b)", "--json").json["occurrences"]
    assert any_type >= company.match("(a)-[KNOWS]-(b)").occurrences > 0
    assert "--label" in cli("match", "company", typed, status=2).err
