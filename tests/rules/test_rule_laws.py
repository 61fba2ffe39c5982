"""What holds of every typed rule: it means what Cypher means, however it is spelled."""

import os
import random
import re
from contextlib import contextmanager

import pytest

import random_rules
import random_typed_graphs as graphs
from brute_typed_rules import Graph
from graphlode.errors import InputError
from graphlode.patterns.rules.ids import rule_id
from graphlode.patterns.rules.parser import parse_match, parse_rule
from graphlode.patterns.rules.printer import rule_text

# More for a thorough run by hand, such as GRAPHLODE_TEST_ROUNDS=10.
ROUNDS = int(os.environ.get("GRAPHLODE_TEST_ROUNDS", "1"))
FORMS = ["attached", "loaded"]


@contextmanager
def stored(db, form, name, graph):
    """The data set. Its nodes are in Neo4j as plain ones too, with the label `Plain`."""
    nodes = {id: (types, values | {"id": id}) for id, (types, values) in graph.nodes.items()}
    marked = {id: ([*types, "Plain"], values) for id, (types, values) in nodes.items()}
    with graphs.attached(db, f"{name}_plain", Graph(marked, graph.edges)):
        if form == "attached":
            data = db.attach(name, nodes=["Player", "Team"], id_property="id")
        else:
            data = graphs.load(db, name, graph)
        try:
            yield data
        finally:
            db.drop(data)


def passes(rule):
    return rule.holds == rule.applies


def places(exceptions):
    """The ids of each one's nodes, in any order."""
    return sorted(sorted(re.findall(r"[nm]\d\d", str(one))) for one in exceptions)


@pytest.fixture(
    scope="class",
    params=[(f, s) for s in range(ROUNDS) for f in FORMS],
    ids="{0[0]}{0[1]}".format,
)
def checked(request, db):
    """The data set, and rules with their results. Each seed shares its rules between forms."""
    form, seed = request.param
    rules = random_rules.random_rules(seed)[FORMS.index(form) :: 2]
    with stored(db, form, f"laws_{form}", random_rules.faulty_graph(seed)) as data:
        results = data.check([rule.text for rule in rules], strict=True).rules
        yield data, list(zip(rules, results, strict=True))


class TestRandomRules:
    """As a class, they give up their nodes before the next test makes its own."""

    def test_verdicts_are_those_of_plain_cypher_and_leave_no_place_out(self, db, checked):
        wrong, seen = [], set()
        for rule, result in checked[1]:
            outcomes = rule.outcomes(db)
            verdicts = [holds for _, holds in outcomes]
            seen |= {*verdicts}
            expected = [verdicts.count(one) for one in (True, False, None)]
            found = [result.holds, result.applies - result.holds, result.undecided]
            breaking = places(ids for ids, holds in outcomes if holds is False)
            if found != expected or (found[1] <= 100 and places(result.exceptions) != breaking):
                wrong.append((rule.text, found, expected))
            assert result.passes == (found[0] == sum(found) > 0), rule.text
        assert not wrong
        assert seen == {True, False, None}

    def test_spelling_changes_no_verdict(self, checked):
        data, results = checked
        some = [(rule, result) for rule, result in results if "§" in rule.shape.text]
        again = data.check([rule.respelled for rule, _ in some]).rules
        for (rule, one), other in zip(some, again, strict=True):
            assert (other.id, passes(other)) == (one.id, passes(one)), rule.text
            if rule.shape is not random_rules.TO_ONE:  # its subject is whichever node comes first
                assert (other.holds, other.applies, other.undecided) == (
                    one.holds,
                    one.applies,
                    one.undecided,
                ), rule.text

    def test_a_bad_value_is_refused_at_its_place(self, checked):
        for text, said in [
            (
                "(x:Player) => x.day > date('2024-13-01')",
                "character 23: the calendar has no such day",
            ),
            ("(x:Player) => x.code =~ 'a('", "character 1[2-5]: Neo4j says: Invalid Regex"),
            ("(x:Player) => x.k > 0 AND x.k / 0 = 1", "character 27: Neo4j says: / by zero"),
        ]:
            with pytest.raises(InputError, match=said):
                checked[0].check(text)


def with_more_faults(graph, seed):
    """It gains nodes, and relationships that are loops, repeats, and second ends."""
    dice, more = random.Random(seed), random_rules.faulty_graph(f"more{seed}", "m")
    added = []
    for a, type, b, values in dice.sample(graph.edges, 12):
        added += [(a, type, end, values) for end in (a, b, f"m{b[1:]}")]
    added = [(*edge[:3], edge[3] | {"serial": -at}) for at, edge in enumerate(added, 1)]
    return Graph(graph.nodes | more.nodes, [*graph.edges, *more.edges, *added])


@pytest.mark.parametrize("seed", range(ROUNDS))
@pytest.mark.parametrize("form", FORMS)
def test_a_further_violation_never_mends_a_rule(db, name, form, seed):
    """What is added can mend a test in braces, such as one that asks for a relationship."""
    rules = random_rules.random_rules(seed)[FORMS.index(form) :: 2]
    texts = [rule.text for rule in rules if "{" not in rule.text and "§" in rule.shape.text][-4:]
    graph, broken = random_rules.faulty_graph(seed), []
    for one in graph, with_more_faults(graph, seed):
        with stored(db, form, name, one) as data:
            broken.append({rule.text for rule in data.check(texts).rules if not passes(rule)})
    assert set() < broken[0] <= broken[1]


def tidy_graph():
    """A chain of players in two teams."""
    nodes = {f"p{at}": (["Player"], {"n": at, "side": at % 2}) for at in range(40)}
    nodes |= {f"t{at}": (["Team"], {"side": at}) for at in range(2)}
    ends = [(f"p{at}", "KNOWS", f"p{at + 1}") for at in range(39)]
    ends += [(f"p{at}", "PLAYS_FOR", f"t{at % 2}") for at in range(40)]
    return Graph(nodes, [(*edge, {"serial": at}) for at, edge in enumerate(ends)])


FAULTS = [("p1", "KNOWS", "p1"), ("p6", "KNOWS", "p5"), ("p12", "KNOWS", "p10")]
FAULTS += [("p20", "PLAYS_FOR", "t0"), ("p30", "PLAYS_FOR", "t1")]
EXCEPTIONS = {
    "(x)-[:KNOWS]->(y) => x <> y": {"p1"},
    "(x)-[:KNOWS]->()-[:KNOWS]->(z) => x <> z": {"p5", "p6"},
    "(x:Player) => NOT EXISTS { (x)-[:KNOWS*]->(x) }": {"p1", "p5", "p6", "p10", "p11", "p12"},
    "(x:Player) => COUNT { (x)-[:PLAYS_FOR]->() } = 1": {"p20", "p30"},
    "(x:Player)-[:PLAYS_FOR]->(t) => x.side = t.side": {"p30"},
    "(x:Player) => x.n >= 0": {"p35"},
}


@pytest.mark.parametrize("form", FORMS)
def test_no_rule_is_true_by_construction(db, name, form):
    nodes, edges = tidy_graph()
    nodes["p35"][1]["n"] = "none"
    edges += [(*edge, {"serial": -1}) for edge in FAULTS]
    mutual = "(x)-[r:KNOWS]->(y) => (y)-[s:KNOWS]->(x) WHERE s.serial < r.serial"
    with stored(db, form, name, Graph(nodes, edges)) as data:
        run = data.check([*EXCEPTIONS, mutual])
    found = [set(re.findall(r"p\d+", " ".join(rule.exceptions))) for rule in run.rules[:-1]]
    assert dict(zip(EXCEPTIONS, found, strict=True)) == EXCEPTIONS
    assert (run.rules[-1].holds, run.rules[-1].applies) == (1, 41)
    assert any("from a node to itself" in note for note in run.notes)


# With no database


def id_of(text):
    return rule_id(parse_rule(text)[0])


def test_spelling_changes_no_id():
    for rule in (rule for seed in range(4 * ROUNDS) for rule in random_rules.random_rules(seed)):
        assert id_of(rule.text) == id_of(rule.respelled), rule.text


def test_a_path_that_is_only_measured_has_the_same_id_from_either_end():
    for test in "length(p) < 3", "all(m IN nodes(p) WHERE m.n > x.n)":
        texts = f"p = (x)-[:R*]->(y) => {test}", f"p = (y)<-[:R*]-(x) => {test}"
        assert id_of(texts[0]) == id_of(texts[1])


NEAR_MISSES = [
    *(
        f"{pattern} => x.n < y.n"
        for pattern in [
            *(f"(x){edge}(y)" for edge in ["-[:R]->", "<-[:R]-", "-[:R]-", "-[:S]->", "-->"]),
            *(f"(x)-[:R{more}]->(y)" for more in ["|S", "*", "*0..", "*2", "*1..2", " {w: 1}"]),
            *(f"(x{a})-[:R]->(y{b})" for a, b in [(":A", ""), ("", ":A"), (":A:B", "")]),
            *(f"(x:{types})-[:R]->(y)" for types in ["A|B", "!A"]),
            *(f"(x)-[:R]->(y), {more}" for more in ["(z)", "(x)-[:R]->(y)", "(x)-[:R]->(x)"]),
            "(x)-[:R]->(y) WHERE x.n < y.n",
        ]
    ),
    *(
        f"(x)-[:R]->(y) => {conclusion}"
        for conclusion in [
            *(f"x.n = {value}" for value in ["1", "1.0", "'1'", "true", "[1]", "x.m", "y.n"]),
            *(f"x.n {sign} y.n" for sign in ["<=", "<>", "IN", "CONTAINS", "=~"]),
            *(f"y.n {sign} x.n" for sign in ["IN", "CONTAINS", "=~", "DETERMINES"]),
            *(
                f"{sum} > 0"
                for sum in ["x.n - y.n", "y.n - x.n", "x.n - (y.n - 1)", "x.n - y.n - 1"]
            ),
            *(f"x.a {word} x.b" for word in ["AND", "OR", "XOR", "DETERMINES"]),
            *(f"{word}(t IN x.l WHERE t > 0)" for word in ["all", "any", "none", "single"]),
            *(f"{word} {{ (x)-->(z) RETURN z.n }} > 1" for word in ["SUM", "MIN", "COUNT"]),
            *(f"EXISTS {{ (x)-[:S]->({end}) }}" for end in "xyz"),
            *(f"{key} IS UNIQUE" for key in ["x.n", "(x.n, y.n)", "(x, y.n)", "x", "id(x)"]),
            *(f"x.l[{at}] = 1" for at in ["1", "1..", "..1"]),
            "x.n DETERMINES y.n",
            "(x)-[:S]->(z)",
            "COUNT { MATCH (x)-->(z) RETURN DISTINCT z } > 1",
            "COUNT { (x)-->(z) } > 1",
            "all(s IN x.l WHERE any(t IN y.l WHERE s < t))",
            "all(s IN x.l WHERE any(t IN y.l WHERE t < s))",
        ]
    ),
    *(f"p = {path} => nodes(p)[0].n > 0" for path in ["(x)-[:R]->(y)", "(y)<-[:R]-(x)"]),
    *(f"{path} => head(r).w > 0" for path in ["(x)-[r:R*]->(y)", "(y)<-[r:R*]-(x)"]),
    "(x WHERE EXISTS { (x)-[:S]->() })-[:R]->() => x.n > 0",
    "(x)-[:R]->(y) WHERE EXISTS { (x)-[:S]->(y) } => x.n > 0",
]


def test_different_meanings_have_different_ids():
    texts = {}
    for text in NEAR_MISSES:
        assert texts.setdefault(id_of(text), text) == text


PIECES = [
    *"()[]{}<>-=*|&!:.,'\"`\\$%^+~#;0 \n\0é²٣\ud800",
    *["=>", "..", "::", "//", "/*", "1e999", "0x", "9" * 30, r"'\ud800'", "null", "x", "count(*)"],
    *["(" * 300, "NOT " * 300, "[" * 300, "-" * 300, "shortestPath(", "p = ", "(x, y)", "id("],
    *(f" {words} " for words in ["IS", "IN", "AS", "WHERE", "WITH", "RETURN", "CASE", "DISTINCT"]),
]


def mangled(dice, texts):
    tokens = re.findall(r"\w+|\s+|.", dice.choice(texts))
    for _ in range(dice.choice([1, 1, 2, 4])):
        at, others = dice.randrange(len(tokens) + 1), re.findall(r"\w+|.", dice.choice(texts))
        start = dice.randrange(len(others))
        new = dice.choice([[], [dice.choice(PIECES)], others[start : start + dice.randint(1, 9)]])
        tokens[at : at + dice.choice([0, 1, 1, 3, 999])] = new
    return "".join(tokens)


def test_a_mangled_rule_is_read_or_refused_with_a_place():
    dice, rules = random.Random(0), random_rules.random_rules(0)
    texts = [*NEAR_MISSES, *(text for rule in rules for text in (rule.text, rule.respelled))]
    read = 0
    for text in (mangled(dice, texts) for _ in range(2500 * ROUNDS)):
        try:
            rule = parse_rule(text)[0]
            read += bool(rule_id(rule) and rule_text(rule))
        except InputError as error:
            place = re.match(r"In the rule, at character (\d+): \S", str(error))
            assert place and int(place[1]) <= len(text) + 1, ascii(text)
        except Exception as error:
            pytest.fail(f"{error!r} from {text!a}")
    assert read > 50


@pytest.mark.parametrize(
    ("clause", "words"),
    [
        ("CREATE (m)", "CREATE"),
        ("merge (m:A)", "MERGE"),
        ("SET x.n = 1", "SET"),
        ("REMOVE x.n", "REMOVE"),
        ("DELETE x", "DELETE"),
        ("detach  delete x", "DETACH DELETE"),
        ("INSERT (m)", "INSERT"),
        ("FOREACH (i IN [1] | SET x.n = i)", "FOREACH"),
        ("CALL db.labels()", "CALL"),
        ("CALL (x) { SET x.n = 1 }", "CALL"),
        ("LOAD CSV FROM 'file:///rows.csv' AS row", "LOAD CSV"),
        ("USE system", "USE"),
    ],
)
def test_writes_and_procedures_are_refused_by_name(clause, words):
    for text in [
        "§ MATCH (x) => true",
        "(x) § => true",
        "(x) => §",
        "(x) => x.n > 0 §",
        "(x) => EXISTS { § }",
        "(x) => COUNT { MATCH (x)-->(y) § RETURN y } > 0",
        "(x) WHERE EXISTS { MATCH (x) WITH x § } => true",
        "(x) => true; §",
    ]:
        with pytest.raises(
            InputError, match=f"character {text.index('§') + 1}: {words} is not all"
        ):
            parse_rule(text.replace("§", clause))
    with pytest.raises(InputError, match=f"{words} is not allowed"):
        parse_match(f"(x) {clause}")
