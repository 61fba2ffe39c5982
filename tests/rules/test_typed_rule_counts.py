"""The counts of typed rules, against a plain recount and against each rule's own Cypher."""

import os
import random
from collections import Counter, defaultdict
from dataclasses import replace

import pytest

import random_typed_graphs as graphs
from brute_typed_rules import Recount
from graphlode.matching.rules.places import places_of
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.rule_query import RuleQuery
from graphlode.mining.discovery.pipeline import Discovery
from graphlode.patterns.rules.parser import parse_rule
from graphlode.patterns.rules.printer import rule_text
from graphlode.patterns.rules.tree import parts
from graphlode.rules.kinds import rule_kind

# More for a thorough run by hand, such as GRAPHLODE_TEST_ROUNDS=10.
ROUNDS = int(os.environ.get("GRAPHLODE_TEST_ROUNDS", "1"))
FORMS = ["attached", "directed", "undirected", "untyped"]


@pytest.fixture(scope="module", params=[(f, s) for s in range(ROUNDS) for f in FORMS], ids=str)
def league(request, db):
    """The data set, and the same as a plain graph."""
    form, seed = request.param
    graph, name = graphs.untidy_league(f"{form}{seed}"), f"league_{form}"
    if form == "attached":
        with graphs.attached(db, name, graph) as (data, graph):
            yield data, graph
    else:
        graph = graphs.loadable(graph, with_types=form != "untyped")
        data = graphs.load(db, name, graph, directed=form != "undirected")
        yield data, graph
        db.drop(data)


@pytest.fixture(scope="module")
def candidates(league):
    """One rule of each shape as `discover` gives it, and the texts of all its thousands."""
    data, _ = league
    propose, texts = Discovery.proposals, []

    def some(discovery):
        known_to_the_recount = (one for one in propose(discovery) if one.rule.is_basic)
        every = {rule_text(one.rule): one for one in known_to_the_recount if not one.counts}
        texts.extend(every)
        return [every[text] for text in of_each_shape(texts, 1)]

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


def assert_agrees_with_a_recount(recount, rule, text, place=None):
    places = recount(parse_rule(text)[0], place)
    expected = [[holds for _, holds in places].count(one) for one in (True, False, None)]
    assert [rule.holds, rule.applies - rule.holds, rule.undecided] == expected, rule.text
    return places


def test_counts_and_exceptions_agree_with_a_plain_recount(league, candidates):
    (_, graph), (rules, _) = league, candidates
    assert {rule.kind for rule in rules} >= {"same", "value", "determines", "order", "link"}
    recount = Recount(graph)
    for rule in rules:
        places = assert_agrees_with_a_recount(recount, rule, rule.text)
        if rule.subject != "SCORED_IN" and rule.kind != "link":
            breaking = sorted(nodes[0] for nodes, holds in places if holds is False)
            assert sorted(rule.exceptions) == breaking or len(breaking) > 100, rule.text


def test_many_rules_of_each_shape_have_the_verdicts_of_a_plain_recount(db, league, candidates):
    """By the short query that lists a rule's places. Neo4j must plan one for each rule."""
    (data, graph), (_, texts) = league, candidates
    selection = data._current().selection
    profile = Profile(db._connection, replace(selection, directed=data.name != "league_undirected"))
    recount = Recount(graph)
    for text in of_each_shape(texts, 15):
        rule = parse_rule(text)[0]
        listing = RuleQuery(profile, rule, places_of(rule, profile.is_to_one)).listing()
        found = Counter(row["holds"] for row in db._connection.read(listing))
        assert found == Counter(holds for _, holds in recount(rule) if holds is not None), text


def assert_agrees_with_its_cypher(db, rule):
    verdicts = [row["holds"] for row in db.query(rule.cypher)]
    assert (verdicts.count(True), len(verdicts)) == (rule.holds, rule.applies), rule.cypher


def test_counts_agree_with_each_rule_s_cypher(db, candidates):
    some = list(candidates[0])
    for rule in random.Random(0).sample(some, min(len(some), 6 if ROUNDS == 1 else 40)):
        assert_agrees_with_its_cypher(db, rule)


def test_a_rule_s_text_parses_back_and_counts_the_same_in_check(league, candidates):
    (data, _), (rules, texts) = league, candidates
    assert all(rule_text(parse_rule(text)[0]) == text for text in texts)

    def facts(rule):
        return rule.id, rule.text, rule.kind, rule.holds, rule.applies, rule.base_rate

    assert list(map(facts, data.check(rules).rules)) == list(map(facts, rules))


# Beyond what `discover` writes: to-many steps, cycles, OR, text tests, counts with conditions.
# Each has the variables that make up one of its places.
TYPED = [
    (
        "(p)-[:KNOWS]->(q)-[:PLAYS_FOR]->(t) WHERE p.age < 30 OR NOT p.age < 35 => q.land = t.land",
        "q",
    ),
    (
        "(p)-[:PLAYS_FOR]-(t)-[:HOSTS]-(g), (p)-[:SCORED_IN]-(g) "
        "=> g.score >= 3 AND g.land <> 'Chad'",
        "g",
    ),
    ('(p) WHERE p.land CONTAINS "\'" => COUNT { (p)-[:KNOWS]-(q) WHERE q.age > p.age } >= 1', "p"),
    ("(p)-[r:SCORED_IN {late: true}]->(g) => r.points <= g.score", "r"),
    (
        "(p)-[:KNOWS]-(q) WHERE p.land IN ['Peru', 'Chad'] "
        "=> (p)-[:PLAYS_FOR]-(t)-[:PLAYS_FOR]-(q)",
        "pq",
    ),
    ("(a)-[KNOWS, same land]-(b) => (a)-[COACHES]-(b)", "ab"),
    ("(g) WHERE g.booked >= '2024-06-01' => g.played IS NOT NULL", "g"),
    ("(p)-[:SCORED_IN]->(g) => p.land DETERMINES g.land", "pg"),
    ("(p) => p.code IS UNIQUE", "p"),
]


def test_typed_rules_agree_with_a_plain_recount_and_with_their_cypher(db, league):
    """A rule's Cypher comes from the same plan as its count, so only the recount can fault that."""
    data, graph = league
    texts, places = zip(*TYPED, strict=True)
    for rule, place in zip(data.check(texts).rules, places, strict=True):
        assert rule.holds, rule.text
        text = rule.text
        if data.name == "league_undirected":  # `q` may then be a team, and so does not settle `t`
            text, place = text.replace("->", "-"), "qt" if place == "q" else place
        assert_agrees_with_a_recount(Recount(graph), rule, text, place)
        assert_agrees_with_its_cypher(db, rule)


def test_graphs_with_no_dependence_give_no_rule():
    found = [
        graphs.discovered_texts(graphs.independent_league(seed)) for seed in range(20 * ROUNDS)
    ]
    assert sum(map(bool, found)) <= ROUNDS, list(filter(None, found))
