"""The counts of typed rules, against a plain recount and against each rule's own Cypher."""

import os
import random
from collections import defaultdict

import pytest

import random_typed_graphs as graphs
from brute_typed_rules import Recount
from graphlode.mining.discovery.discovery import Discovery
from graphlode.patterns.rules.parser import parse_rule
from graphlode.patterns.rules.printer import rule_text
from graphlode.patterns.rules.tree import parts
from graphlode.rules.kinds import rule_kind

# More for a thorough run by hand, such as GRAPHLODE_TEST_ROUNDS=10.
ROUNDS = int(os.environ.get("GRAPHLODE_TEST_ROUNDS", "1"))
FORMS = ["attached", "directed", "undirected", "untyped"]


@pytest.fixture(scope="module", params=[(f, s) for s in range(ROUNDS) for f in FORMS], ids=str)
def league(request, db):
    """The data set, the same as a plain graph, some candidate rules, and the texts of all."""
    form, seed = request.param
    graph, name = graphs.untidy_league(f"{form}{seed}"), f"league_{form}"
    if form == "attached":
        with graphs.attached(db, name, graph) as (data, graph):
            yield data, graph, *candidates(data)
    else:
        graph = graphs.loadable(graph, with_types=form != "untyped")
        data = graphs.load(db, name, graph, directed=form != "undirected")
        yield data, graph, *candidates(data)
        db.drop(data)


def candidates(data):
    """Neo4j plans a query for each that is counted, and so only some of the thousands are."""
    propose, texts = Discovery.proposals, []

    def some(discovery):
        every = {rule_text(one.rule): one for one in propose(discovery)}
        texts.extend(every)
        return [every[text] for text in of_each_shape(texts, 1 if ROUNDS == 1 else 15)]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Discovery, "proposals", some)
        return data.discover(all=True, min_confidence=0.3, min_support=3, save=False).rules, texts


def of_each_shape(texts, most):
    """A seeded few of each kind, and of each set of constructs within a kind."""
    shapes = defaultdict(list)
    for text in texts:
        rule = parse_rule(text)[0]
        constructs = {type(part).__name__ for part in parts(rule)}
        shapes[rule_kind(rule).name, "[r:" in text, " IN " in text, *sorted(constructs)].append(
            text
        )
    dice = random.Random(0)
    return [text for some in shapes.values() for text in dice.sample(some, min(most, len(some)))]


def share_of(data, rules):
    """Unless the run is thorough, each form of the data takes a quarter."""
    return rules if ROUNDS > 1 else rules[FORMS.index(data.name.removeprefix("league_")) :: 4]


def test_counts_and_exceptions_agree_with_a_plain_recount(league):
    _, graph, rules, _ = league
    assert {rule.kind for rule in rules} >= {"same", "value", "determines", "order", "link"}
    recount = Recount(graph)
    for rule in rules:
        places = recount(parse_rule(rule.text)[0])
        expected = [[holds for _, holds in places].count(one) for one in (True, False, None)]
        assert [rule.holds, rule.applies - rule.holds, rule.undecided] == expected, rule.text
        if rule.subject != "SCORED_IN" and rule.kind != "link":
            breaking = sorted(nodes[0] for nodes, holds in places if holds is False)
            assert sorted(rule.exceptions) == breaking or len(breaking) > 100, rule.text


def assert_agrees_with_its_cypher(db, rule):
    verdicts = [row["holds"] for row in db.query(rule.cypher)]
    assert (verdicts.count(True), len(verdicts)) == (rule.holds, rule.applies), rule.cypher


def test_counts_agree_with_each_rule_s_cypher(db, league):
    some = list(league[2])
    for rule in random.Random(0).sample(some, min(len(some), 6 if ROUNDS == 1 else 40)):
        assert_agrees_with_its_cypher(db, rule)


def test_a_rule_s_text_parses_back_and_counts_the_same_in_check(league):
    data, _, rules, texts = league
    assert all(rule_text(parse_rule(text)[0]) == text for text in texts)
    some = share_of(data, list(rules))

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
    for rule in data.check(share_of(data, TYPED)).rules:
        assert rule.holds, rule.text
        assert_agrees_with_its_cypher(db, rule)


def test_graphs_with_no_dependence_give_no_rule():
    found = [
        graphs.discovered_texts(graphs.independent_league(seed)) for seed in range(20 * ROUNDS)
    ]
    assert sum(map(bool, found)) <= ROUNDS, list(filter(None, found))
