"""The counts of typed rules, against a plain recount and against each rule's own Cypher."""

import os
import random
from collections import defaultdict

import pytest

import random_typed_graphs as graphs
from brute_typed_rules import Recount
from graphlode.patterns.typed.parsing import parse_rule
from graphlode.patterns.typed.rule import parts
from graphlode.patterns.typed.text import rule_text

# More for a thorough run by hand, such as GRAPHLODE_TEST_ROUNDS=10.
ROUNDS = int(os.environ.get("GRAPHLODE_TEST_ROUNDS", "1"))
FORMS = ["attached", "directed", "undirected", "untyped"]


@pytest.fixture(scope="module", params=[(f, s) for s in range(ROUNDS) for f in FORMS], ids=str)
def league(request, db):
    """The data set, the same as a plain graph, and all its candidate rules."""
    form, seed = request.param
    graph, name = graphs.untidy_league(f"{form}{seed}"), f"league_{form}"
    options = {"all": True, "min_confidence": 0.3, "min_support": 3, "save": False}
    if form == "attached":
        with graphs.attached(db, name, graph) as (data, graph):
            yield data, graph, data.discover(**options).rules
    else:
        graph = graphs.loadable(graph, with_types=form != "untyped")
        data = graphs.load(db, name, graph, directed=form != "undirected")
        yield data, graph, data.discover(**options).rules
        db.drop(data)


def of_each_shape(rules, most):
    """A seeded few of each kind, and of each set of constructs within a kind."""
    shapes = defaultdict(list)
    for rule in rules:
        constructs = {type(part).__name__ for part in parts(parse_rule(rule.text)[0])}
        shapes[rule.kind, "[r:" in rule.text, " IN " in rule.text, *sorted(constructs)].append(rule)
    dice = random.Random(0)
    return [rule for some in shapes.values() for rule in dice.sample(some, min(most, len(some)))]


def test_counts_and_exceptions_agree_with_a_plain_recount(league):
    _, graph, rules = league
    assert {rule.kind for rule in rules} >= {"same", "value", "determines", "order", "link"}
    recount = Recount(graph)
    for rule in of_each_shape(rules, 15):
        places = recount(parse_rule(rule.text)[0])
        assert (rule.holds, rule.applies) == (sum(h for _, h in places), len(places)), rule.text
        if rule.subject != "SCORED_IN" and rule.kind != "link":
            breaking = sorted(nodes[0] for nodes, holds in places if not holds)
            assert sorted(rule.exceptions) == breaking or len(breaking) > 100, rule.text


def assert_agrees_with_its_cypher(db, rule):
    verdicts = [row["holds"] for row in db.query(rule.cypher)]
    assert (verdicts.count(True), len(verdicts)) == (rule.holds, rule.applies), rule.cypher


def test_counts_agree_with_each_rule_s_cypher(db, league):
    some = of_each_shape(league[2], 1)
    for rule in random.Random(0).sample(some, min(len(some), 6 if ROUNDS == 1 else 40)):
        assert_agrees_with_its_cypher(db, rule)


def test_a_rule_s_text_parses_back_and_counts_the_same_in_check(league):
    data, _, rules = league
    assert all(rule_text(parse_rule(rule.text)[0]) == rule.text for rule in rules)
    some = of_each_shape(rules, 3)

    def facts(rule):
        return rule.id, rule.text, rule.kind, rule.holds, rule.applies, rule.base_rate

    assert list(map(facts, data.check(some).rules)) == list(map(facts, some))


# Beyond what `discover` writes: to-many steps, cycles, OR, text tests, counts with conditions.
TYPED = [
    "(p)-[:KNOWS]->(q)-[:PLAYS_FOR]->(t) WHERE p.age < 30 OR NOT p.age < 35 => q.land = t.land",
    "(p)-[:PLAYS_FOR]-(t)-[:HOSTS]-(g), (p)-[:SCORED_IN]-(g) => g.score >= 3 AND g.land <> 'Chad'",
    '(p) WHERE p.land CONTAINS "\'" => COUNT { (p)-[:KNOWS]-(q) WHERE q.age > p.age } >= 1',
    "(p)-[r:SCORED_IN {late: true}]->(g) => r.points <= g.score",
    "(p)-[:KNOWS]-(q) WHERE p.land IN ['Peru', 'Chad'] => (p)-[:PLAYS_FOR]-(t)-[:PLAYS_FOR]-(q)",
    "(a)-[KNOWS, same land]-(b) => (a)-[COACHES]-(b)",
    "(g) WHERE g.booked >= '2024-06-01' => g.played IS NOT NULL",
    "(p)-[:SCORED_IN]->(g) => p.land DETERMINES g.land",
    "(p) => p.code IS UNIQUE",
]


def test_typed_rules_agree_with_their_cypher(db, league):
    data = league[0]
    some = TYPED if ROUNDS > 1 else TYPED[FORMS.index(data.name.removeprefix("league_")) :: 4]
    for rule in data.check(some).rules:
        assert rule.holds, rule.text
        assert_agrees_with_its_cypher(db, rule)


def test_graphs_with_no_dependence_give_no_rule():
    found = [
        graphs.discovered_texts(graphs.independent_league(seed)) for seed in range(20 * ROUNDS)
    ]
    assert sum(map(bool, found)) <= ROUNDS, list(filter(None, found))
