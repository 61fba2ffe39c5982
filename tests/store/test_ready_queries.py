"""Each query in cypher/, against rows worked out from the run in Python."""

from collections import Counter

import pytest

import graphlode
from conftest import ROOT
from graphlode.store.queries.ready import ready_queries
from random_graphs import load_collection, random_collection


@pytest.fixture(scope="module")
def other(company):
    return company.rules(label="role", min_support=40, attributes="university", directed=True)


@pytest.fixture(scope="module")
def run(company, other):
    return company.rules(label="role", min_support=40)


@pytest.fixture(scope="module")
def seed(run):
    return next(p for p in run.patterns if p.text == "(a:*)-[KNOWS, same university]-(b:Manager)")


def ids(rows):
    found = [row["id"] if isinstance(row, dict) else row.id for row in rows]
    assert found
    return found


def by_support(patterns):
    return sorted(patterns, key=lambda p: (-p.support, p.id))


def test_every_query_has_a_test():
    assert {f"test_{name.replace('-', '_')}" for name in ready_queries()} <= globals().keys()


def test_strongest_rules(cli, db, run):
    rules = list(map(graphlode.Rule.to_dict, every_rule(run)))
    best = sorted(rules, key=lambda r: (-r["holds"] / r["applies"], -r["holds"], r["id"]))
    assert any(not r["above_chance"] or r["under"] for r in best[:7])
    best.sort(key=lambda r: (not r["above_chance"], bool(r["under"])))
    rows = db.query("strongest-rules", limit=7)
    assert [(row["holds_for"], row["share"]) for row in rows] == [
        (f"{r['holds']} of {r['applies']}", r["holds"] / r["applies"]) for r in best[:7]
    ]
    for row in rows:
        [rule] = [one for one in rules if one["id"] == row["id"]]
        keys = "base_rate", "confidence", "support"
        assert [row["rule"], *map(row.get, keys)] == [rule["text"], *map(rule.get, keys)]
    assert "MNI confidence" in cli("query", "strongest-rules").out


def test_surprising_rules(db, other):
    found = ids(db.query("surprising-rules", run=other.id, limit=1000))
    for rules, letter in (other.attribute_rules, "v"), (other.rules, "r"):
        leaders = list(dict.fromkeys(rule.under or rule.id for rule in rules))
        assert [id for id in found if id[0] == letter] == leaders != []
    assert set(leaders) & set(ids(other.general_rules))


def test_rules_under(db, other):
    leader = other.general_rules[0].id
    expected = [rule.id for rule in other.rules if rule.under == leader]
    assert ids(db.query("rules-under", id=leader, run=other.id)) == expected != []


def test_top_patterns(db, run):
    large = by_support(p for p in run.patterns if len(p.edges) >= 3)[:20]
    assert ids(db.query("top-patterns", edges=3)) == ids(large)


def test_patterns_with_label(db, run):
    expected = by_support(p for p in run.patterns if "Lawyer" in p.vertices)
    assert ids(db.query("patterns-with-label", label="Lawyer")) == ids(expected)


def test_refinements(db, run, seed):
    def has_seed(pattern):
        return any(
            edge[2:] == seed.edges[0][2:]
            and {pattern.vertices[v] for v in edge[:2]} == set(seed.vertices)
            for edge in pattern.edges
        )

    finer = by_support(p for p in run.patterns if len(p.edges) == 2 and has_seed(p))
    rows = db.query("refinements", pattern=seed.id)
    assert [(row["id"], row["kept"]) for row in rows] == [
        (p.id, p.support / seed.support) for p in finer
    ]
    assert len(finer) > 1


def every_rule(run):
    return [*run.rules, *run.general_rules, *run.attribute_rules, *run.general_attribute_rules]


def test_lineage(db, run):
    last = next(p for p in run.patterns if len(p.edges) == 3)
    expected = [run.result(last.parent).parent, last.parent, last.id]
    assert ids(db.query("lineage", pattern=last.id)) == expected


def test_what_follows(db, run, seed):
    expected = [rule for rule in every_rule(run) if rule.antecedent in (seed, seed.id)]
    assert sorted(ids(db.query("what-follows", pattern=seed.id))) == sorted(ids(expected))


def test_instances(db, run):
    rule = run.rules[0]
    expected = sorted(list(row.values())[1:] for row in run.instances(rule))
    assert [row["nodes"] for row in db.query("instances", id=rule.id)] == expected
    assert len(expected) == 5


def test_run_difference(db, company, run):
    fewer = company.rules(label="role", min_support=60)
    rows = db.query("run-difference", run=fewer.id, other=run.id)
    lost = [result for result in [*run.patterns, *run.rules] if result.support < 60]
    found = {(row["only_in"], row["id"]) for row in rows}
    assert {(run.id, id) for id in ids(lost)} <= found
    has = {one.id: {*ids(one.patterns), *ids(every_rule(one))} for one in (run, fewer)}
    shared = has[run.id] & has[fewer.id]
    assert found == {(one, id) for one in has for id in has[one] - shared}
    db.drop(fewer)


def test_support_changes(db, folder, name):
    path = folder(edges="source,target,label\n1,2,x\n3,4,y\n")
    before = db.load(path).frequent(min_support=1)
    folder(edges="source,target,label\n1,2,x\n3,4,y\n5,6,y\n7,8,z\n")
    after = db.load(path, replace=True).frequent(min_support=1)
    rows = db.query("support-changes", run=before.id, other=after.id)
    assert [(row["pattern"], row["support"], row["other_support"]) for row in rows] == [
        ("(a)-[y]-(b)", 2, 4),
        ("(a)-[x]-(b)", 2, 2),
    ]
    db.drop(name)


@pytest.mark.parametrize(
    ("query", "parameters", "message"),
    [
        ("strongest-rule", {}, "Did you mean 'strongest-rules'"),
        ("lineage", {}, "needs --param pattern="),
        ("top-patterns", {"limt": 1}, "Did you mean 'limit'"),
        ("top-patterns", {"limit": "few"}, "whole number"),
        ("top-patterns", {"run": "x"}, "no run 'x'"),
        ("MATCH (n RETURN n", {}, "Neo4j rejected the query"),
    ],
)
def test_mistakes(db, query, parameters, message):
    with pytest.raises(graphlode.InputError, match=message):
        db.query(query, parameters)


@pytest.fixture(scope="module")
def collection_run(db, run):
    return load_collection(db, "ready_collection", random_collection(7)).frequent(min_support=1)


def test_graphs_with_pattern(db, collection_run):
    pattern = min(collection_run.patterns, key=lambda p: p.support)
    expected = [{"graph": graph, "class": "xy"[int(graph[1:]) % 2]} for graph in pattern.graphs]
    assert list(db.query("graphs-with-pattern", pattern=pattern.id)) == expected


def test_patterns_in_graph(db, collection_run):
    expected = {pattern.id for pattern in collection_run.patterns if "g1" in pattern.graphs}
    assert set(ids(db.query("patterns-in-graph", graph="g1"))) == expected
    assert len(expected) < len(collection_run.patterns)


def test_class_markers(db, collection_run):
    classes = Counter(row["class"] for row in collection_run.matrix())

    def lead(pattern):
        return pattern.class_counts["y"] / classes["y"] - pattern.class_counts["x"] / classes["x"]

    best = sorted(collection_run.patterns, key=lambda p: (-lead(p), len(p.edges), p.id))[:5]
    assert ids(db.query("class-markers", {"class": "y", "limit": 5})) == ids(best)


@pytest.fixture(scope="module")
def predictions(run):
    return run.predict_links(limit=9)


def test_why_predicted(db, predictions):
    node = predictions[0].source
    about = sorted(
        (p for p in predictions if node in (p.source, p.target)), key=lambda p: (-p.score, p.id)
    )
    rows = db.query("why-predicted", node=node)
    assert [(row["prediction"], row["rule"], row["witness"]) for row in rows] == [
        (f"{p.source} to {p.target}", reason.text, list(reason.witness.values()))
        for p in about
        for reason in p.because
    ]


def test_best_predictions(db, predictions):
    best = sorted(predictions, key=lambda p: (-p.score, p.id))[:4]
    rows = db.query("best-predictions", limit=4)
    assert [(row["node"], row["what"], row["predicted"]) for row in rows] == [
        (p.source, p.label, p.target) for p in best
    ]


def test_chosen_patterns(db, collection_run):
    chosen = db.dataset(collection_run.dataset).top_k(k=3, min_support=1).patterns
    rows = db.query("chosen-patterns")
    assert [(row["id"], row["added"]) for row in rows] == [(p.id, p.added) for p in chosen] != []


@pytest.fixture(scope="module")
def ward(db):
    return db.load(ROOT / "examples" / "ward", step="1h", window="1d", name="ward_by_day")


@pytest.fixture(scope="module")
def routines(ward):
    return ward.sequences(label="role", min_support="70%", max_changes=3)


def test_pattern_timeline(db, routines):
    pattern = routines.patterns[0]
    rows = db.query("pattern-timeline", pattern=pattern.id)
    expected = sorted(routines.instances(pattern), key=lambda row: row["times"])
    assert len(rows) == 5
    assert [(r["sequence"], r["times"], r["nodes"][0]) for r in rows] == [
        (r["sequence"], r["times"], r["a"]) for r in expected
    ]


def test_patterns_in_sequence(db, routines):
    day = min(routines.patterns, key=lambda p: p.support).graphs[-1]
    for sequence in "2025-03-03", day:
        rows = db.query("patterns-in-sequence", sequence=sequence, run=routines.id)
        assert set(ids(rows)) == {p.id for p in routines.patterns if sequence in p.graphs}


def test_history_of_node(db, ward):
    log = (ROOT / "examples" / "ward" / "edges.csv").read_text().splitlines()
    time, one, other = log[1].split(",")
    rows = db.query("history-of-node", node=one, dataset=ward.name)
    assert [(row["change"], row["other"]) for row in rows[:2]] == [
        ("EDGE_INSERTED", other),
        ("VERTEX_INSERTED", None),
    ]
    assert rows[0]["time"].startswith(time[:13].replace(" ", "T"))


@pytest.fixture(scope="module")
def described(company):
    return company.properties(attributes="role,office", depth=2, max_sets=50, min_confidence=0.7)


def test_important_formulas(db, described):
    assert ids(db.query("important-formulas", limit=7)) == ids(described.formulas[:7])


def test_formulas_of_node(db, described):
    node = described.formulas[0].objects[0]
    sides = [side for one in described.implications for side in (one.antecedent, one.consequent)]
    stored = [*described.formulas, *described.frequent_properties, *sides]
    assert set(ids(db.query("formulas-of-node", node=node))) == {
        formula.id for formula in stored if node in formula.objects
    }


def test_broken_implications(db, described):
    found = {row["implication"]: set(row["exceptions"]) for row in db.query("broken-implications")}
    assert found != {}
    assert found == {
        one.text: set(one.antecedent.objects) - set(one.consequent.objects)
        for one in described.implications
        if one.confidence < 1
    }


def test_rules_about_type(db, findings):
    expected = [
        rule for rule in [*findings.rules, *findings.schema_rules] if rule.subject == "Order"
    ]
    rows = db.query("rules-about-type", type="Order", run=findings.id)
    assert [(row["id"], row["rule"]) for row in rows] == [(r.id, r.sentence) for r in expected]
    assert len(findings.rules) + len(findings.schema_rules) > len(rows) > 1


def test_exceptions_to_rule(db, findings):
    rule = next(rule for rule in findings.rules if "shipCountry" in rule.uses)
    rows = db.query("exceptions-to-rule", id=rule.id, run=findings.id)
    assert list(rows) == [
        {"names": [one["name"]], "field": "shipCountry", "nodes": [one["id"]]}
        | {"found": one["found"], "expected": one["expected"]}
        for one in rule.first_exceptions
    ]
    assert len(rows) == 3


def test_rules_broken_by_node(db, findings):
    suspect = findings.suspects[0]
    for node in suspect.id, suspect.name:
        rows = db.query("rules-broken-by-node", node=node, run=findings.id)
        assert sorted(ids(rows)) == sorted(suspect.rules)
