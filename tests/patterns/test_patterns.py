import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from brute_force import Graph, normal
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Pattern, pattern_id
from graphlode.patterns.printer import pattern_text
from graphlode.patterns.splits import Split


@st.composite
def patterns(draw):
    size, directed = draw(st.integers(2, 6)), draw(st.booleans())
    vertex = st.integers(0, size - 1)
    pairs = [draw(st.permutations([v, draw(st.integers(0, v - 1))])) for v in range(1, size)]
    pairs += draw(st.lists(st.lists(vertex, min_size=2, max_size=2, unique=True), max_size=5))
    kinds = st.sampled_from(draw(st.sampled_from([[None], ["x", "y"]])))
    edges = [Edge(*(pair if directed else sorted(pair)), draw(kinds)) for pair in pairs]
    labels = draw(st.lists(st.sampled_from("AAB"), min_size=size, max_size=size))
    return Pattern(tuple(labels), tuple(dict.fromkeys(edges)), directed)


@settings(max_examples=400)
@given(patterns(), st.randoms())
def test_the_canonical_form_is_the_pattern_whatever_its_numbering(pattern, dice):
    new = dice.sample(range(len(pattern.vertices)), len(pattern.vertices))
    edges = [Edge(new[s], new[t], label) for s, t, label, _ in pattern.edges]
    labels = tuple(pattern.vertices[new.index(v)] for v in range(len(new)))
    renumbered = Pattern(labels, tuple(dice.sample(edges, len(edges))), pattern.directed)
    form = canonical(pattern).pattern
    assert canonical(renumbered).pattern == form
    assert normal(form[:2], form.directed) == normal(pattern[:2], form.directed)


@settings(max_examples=300)
@given(patterns())
def test_orbits_are_those_of_the_symmetries(pattern):
    form, position, orbits = canonical(pattern)
    itself = Graph(form.vertices, [edge[:3] for edge in form.edges], form.directed)
    assert orbits == tuple(map(min, zip(*itself.embeddings(form[:2]), strict=True)))
    assert position in itself.embeddings(pattern[:2])


@settings(max_examples=300)
@given(patterns())
def test_a_prefix_of_a_minimum_code_is_one(pattern):
    form = canonical(pattern).pattern
    for size in range(1, len(form.edges)):
        prefix, _ = form.part(form.edges[:size])
        assert canonical(prefix).pattern == prefix


def test_ids_never_change():
    path = Pattern(("B", None, "A"), (Edge(0, 1, "x", "town"), Edge(2, 1)), True)
    form = canonical(path).pattern
    assert form == Pattern((None, "A", "B"), (Edge(1, 0), Edge(2, 0, "x", "town")), True)
    assert pattern_id(form) == "82d66dfa2f8b3967"
    assert Split(form, form.edges[:1]).id == "r6defd95afc3bed3"


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        (Pattern(("", ""), (Edge(0, 1),)), "(a)--(b)"),
        (Pattern(("A", "B", "C"), (Edge(0, 1), Edge(2, 1, "x")), True), "(a:A)-->(b:B)<-[x]-(c:C)"),
        (Pattern(("A",) * 3, (Edge(0, 1), Edge(1, 2), Edge(0, 2))), "(a:A)--(b:A)--(c:A)--(a)"),
        (Pattern(("*", "a b\n"), (Edge(0, 1, "same x"),)), '(a:"*")-["same x"]-(b:"a b\\n")'),
    ],
)
def test_text(pattern, text):
    assert pattern_text(pattern) == text
