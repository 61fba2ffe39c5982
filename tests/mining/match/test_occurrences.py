"""`match` with conditions, occurrences and --induced; and `export --what counts`."""

import csv
import io
import random
from collections import Counter
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from brute_force import Graph
from graphlode import InputError
from graphlode.mining.graph import occurrences
from graphlode.mining.match import mined_pattern as match
from graphlode.patterns.parser import parse_pattern
from random_graphs import load, load_collection, random_collection

ANY = "xy"
TRIANGLE = "(a)--(b)--(c)--(a)"


class Sample:
    """A dense directed graph, with loops, and parallel relationships that differ in weight."""

    def __init__(self, seed):
        dice = random.Random(seed)
        self.label = [dice.choice("AAB") for _ in range(8)]
        self.age = [dice.choice([1, 2, 3, 3]) for _ in range(8)]
        pairs = [(dice.randrange(8), dice.randrange(8), dice.choice("xxy")) for _ in range(24)]
        self.edges = [(*pair, dice.randrange(4)) for pair in pairs + pairs[:6]]

    def load(self, db, name):
        nodes = pd.DataFrame({"id": range(8), "label": self.label, "age": self.age})
        edges = pd.DataFrame(self.edges, columns=["source", "target", "label", "weight"])
        return db.load(nodes=nodes, edges=edges, name=name, directed=True)

    def standing_for(self, edge, at):
        one, other, types, directed = at[edge[0]], at[edge[1]], *edge[2:]
        ends = {(one, other)} if directed else {(one, other), (other, one)}
        return {own for own in self.edges if own[:2] in ends and own[2] in types}

    def embeddings(self, edges, test, induced):
        for at in permutations(range(8), 1 + max((max(edge[:2]) for edge in edges), default=0)):
            used = [self.standing_for(edge, at) for edge in edges]
            inside = {own for own in self.edges if own[0] != own[1] and {*own[:2]} <= {*at}}
            if all(used) and test(self, at, used) and not (induced and inside.difference(*used)):
                yield at


def symmetries(edges, size):
    def moved(to):
        return {((to[s], to[t]) if one_way else frozenset((to[s], to[t])), types)
                for s, t, types, one_way in edges}  # fmt: skip

    return [to for to in permutations(range(size)) if moved(to) == moved(range(size))]


PATH = [(0, 1, "x", False), (1, 2, "x", False)]
CASES = {
    "(a)-[x]-(b)-[x]-(c)-[x]-(a)": ([*PATH, (2, 0, "x", False)], lambda *_: True),
    "(a:A)-[x]-(b)-[x]-(c:*)": (PATH, lambda g, at, _: g.label[at[0]] == "A"),
    "(a)-[x, same age]-(b)-[x]-(c)": (PATH, lambda g, at, _: g.age[at[0]] == g.age[at[1]]),
    "(a)-[x]->(b)<-[x]-(c)": ([(0, 1, "x", True), (2, 1, "x", True)], lambda *_: True),
    "(a)-[:x]-(b)-[:x]-(c) WHERE a.age <= c.age": (
        PATH,
        lambda g, at, _: g.age[at[0]] <= g.age[at[2]],
    ),
    "(a)-[r:x]-(b)-[:x]-(c) WHERE r.weight > 0": (
        PATH,
        lambda g, at, used: any(own[3] > 0 for own in used[0]),
    ),
    "(a {age: 3})--(b)--(c)--(a)": (
        [(0, 1, ANY, False), (1, 2, ANY, False), (2, 0, ANY, False)],
        lambda g, at, _: g.age[at[0]] == 3,
    ),
    "(a)-[x]-(b)<-[y]-()": ([PATH[0], (2, 1, "y", True)], lambda *_: True),
    "(a:A) WHERE a.age > 1": ([], lambda g, at, _: g.label[at[0]] == "A" and g.age[at[0]] > 1),
}


@pytest.fixture(scope="module")
def samples(db):
    """With these seeds, every case has induced embeddings."""
    return [(Sample(seed), Sample(seed).load(db, f"occurring{seed}")) for seed in (0, 1)]


def ids(rows):
    """Where the relationship `r` is named, the same nodes have a row for each parallel one."""
    rows = list(rows)
    nodes = [tuple(int(id) for key, id in row.items() if key != "r") for row in rows]
    assert all(row["r"]["properties"]["weight"] > 0 for row in rows if "r" in row)
    return sorted(set(nodes) if rows and "r" in rows[0] else nodes)


@pytest.mark.parametrize("text", CASES)
@pytest.mark.parametrize("induced", [False, True])
def test_against_brute_force(db, samples, text, induced):
    edges, test = CASES[text]
    for (sample, data), matcher in zip(
        samples, ["memory", None if induced else "memory"], strict=True
    ):
        expected = list(sample.embeddings(edges, test, induced))
        moves = symmetries(edges, len(expected[0])) if expected else []

        def orbit(at, moves=moves):
            return min(tuple(at[position] for position in move) for move in moves)

        orbits = sorted(set(map(orbit, expected)))
        support = min((len(set(column)) for column in zip(*expected, strict=True)), default=0)
        options = {"induced": induced, "matcher": matcher}
        cut = data.match(text, instances=1, **options)
        assert (cut.occurrences, cut.support) == (len(orbits), support)
        assert len(cut.instances) == len(expected[:1])
        if matcher:
            assert ids(data.match(text, instances="all", **options).instances) == expected
            distinct = data.match(text, instances=1000, distinct=True, **options).instances
            assert sorted(map(orbit, ids(distinct))) == orbits
        else:
            rows = db.query(cut.cypher)
            with_ids = ({k: v["properties"].get("id", v) for k, v in r.items()} for r in rows)
            assert ids(with_ids) == expected


def test_against_networkx(db, name):
    graph = nx.gnm_random_graph(12, 30, seed=3)
    data = load(db, name, Graph([None] * 12, [(*edge, None) for edge in graph.edges], False))
    for text in TRIANGLE, "(a)--(b)--(c)--(d)--(a)", "(a)--(b)--(c), (b)--(d)":
        shape = nx.Graph([edge[:2] for edge in parse_pattern(text)[0].edges])
        own = len(list(nx.isomorphism.GraphMatcher(shape, shape).isomorphisms_iter()))
        finder = nx.isomorphism.GraphMatcher(graph, shape)
        for induced, maps in (
            (False, finder.subgraph_monomorphisms_iter),
            (True, finder.subgraph_isomorphisms_iter),
        ):
            expected = len(list(maps())) // own
            for asked in text, f"{text} WHERE a <> b":
                found = data.match(asked, induced=induced, matcher="memory")
                assert found.occurrences == expected > 0


def test_occurrences_are_told_apart_across_parts(monkeypatch):
    monkeypatch.setattr(occurrences, "_FEWEST_KEYS_MERGED", 4)
    found = occurrences.Occurrences(occurrences.Outline.of(parse_pattern(TRIANGLE)[0]))
    for part in np.array_split(np.array(list(permutations(range(6), 3))), 17):
        found.add(part)
    assert len(found) == 20


def test_the_command_on_four_triangles(cli, db, name, monkeypatch):
    load(db, name, Graph([None] * 4, [(*e, None) for e in nx.complete_graph(4).edges], False))
    out = cli("match", name, TRIANGLE).out
    assert out.startswith("4 occurrences. Support 4 (pattern ")
    assert "--distinct" in out
    assert len(cli("match", name, TRIANGLE, "--distinct", "--json").json["instances"]) == 4
    assert cli("match", name, "(a)--(b)--(c)", "--induced").out.startswith("0 induced occurrences")

    def counted(*flags):
        found = cli("match", name, TRIANGLE, "--json", *flags).json
        assert (found["support"], len(found["instances"])) == (4, 20)
        return found["occurrences"], "--count always" in "".join(found["notes"])

    assert counted("--count", "never") == (None, False)
    monkeypatch.setattr(match, "_MOST_FROM_NEO4J", 3 * 24)
    assert counted() == (4, False)
    monkeypatch.setattr(match, "_MOST_FROM_NEO4J", 3 * 23)
    assert counted() == (None, True)
    assert counted("--count", "always") == (4, False)


@pytest.mark.parametrize(
    ("text", "pointed_at", "message"),
    [
        ("(a:A) WHERE a.aeg > 1", "aeg > 1", "Did you mean 'age'"),
        ("(a:AA {age: 1})", "AA {age: 1})", "Did you mean 'A'"),
        ("(a)-[x]-(b) WHER a.age > 1", "WHER a.age > 1", "WHERE"),
        ("(a)-[x]-(b) => (b)-[y]-(c)", "=> (b)-[y]-(c)", "this is a rule"),
        ("(a) WHERE a.age = 1 DETACH DELETE a", "DETACH DELETE a", "is not allowed"),
    ],
)
def test_a_typing_error_is_pointed_at(samples, text, pointed_at, message):
    with pytest.raises(InputError, match=message) as error:
        samples[0][1].match(text)
    _, shown, pointer = str(error.value).split("\n")
    assert shown[pointer.index("^") :] == pointed_at


def test_a_constant_stays_text_and_labels_may_be_an_attribute(db, samples):
    sample, data = samples[0]
    found = data.match("""(a:3) WHERE a.label IN ["x'] OR true //", 'B']""", label="age")
    expected = [(node,) for node in range(8) if (sample.age[node], sample.label[node]) == (3, "B")]
    assert ids(found.instances) == expected != []
    assert len(db.query(found.cypher)) == len(expected)


def subgraphs(graph, pattern):
    ends = tuple if graph.directed else frozenset
    return {
        frozenset((ends((at[s], at[t])), label) for s, t, label, _ in pattern.edges)
        for at in graph.embeddings((pattern.vertices, pattern.edges))
    }


def test_counts_and_match_in_a_collection(cli, db, name):
    graphs = random_collection(1)
    data = load_collection(db, name, graphs)
    options = {"min_support": 2, "max_edges": 3, "instances": 0}
    runs = [data.frequent(**options), data.jump(jump=0, **options), data.top_k(k=2, **options)]
    for run in runs:
        expected = [
            {"graph": f"g{number}", "class": "xy"[number % 2]}
            | {pattern.id: len(subgraphs(graph, pattern)) for pattern in run.patterns}
            for number, graph in enumerate(graphs)
        ]
        assert run.patterns
        assert list(db.run(run.id).counts()) == expected
    exported = csv.DictReader(io.StringIO(cli("export", run.id, "--what", "counts").out))
    assert list(exported) == [{key: str(cell) for key, cell in row.items()} for row in expected]

    pattern = next(one for one in runs[0].patterns if len(one.vertices) == 3)
    held = Counter({f"g{n}": len(subgraphs(graph, pattern)) for n, graph in enumerate(graphs)})
    for text in pattern.text, f"{pattern.text} WHERE a <> b":
        found = data.match(text, instances="all", distinct=True, matcher="memory")
        assert Counter(row["graph"] for row in found.instances) == held
        assert (found.support, found.occurrences) == (pattern.support, held.total())

    [mark] = data.to_dict()["node_labels"]
    db.query(f"MATCH (:{mark} {{graph: 'g0'}})-[edge]-(:{mark}) DELETE edge")
    with pytest.raises(InputError, match="has changed"):
        runs[0].counts()


def test_one_graph_has_no_counts(samples):
    run = samples[0][1].frequent(min_support=1, max_edges=1, save=False, matcher="memory")
    with pytest.raises(InputError, match="no counts by node"):
        run.counts()
