"""A rule is one thing, whichever miner found it: queried, exported, checked and compared alike."""

import csv
import io
import re

import pytest

import graphlode
from graphlode.patterns.rules.clauses import as_mined, clause_text, parse_clause

LISTS = ["rules", "general_rules", "attribute_rules", "general_attribute_rules"]
LISTS += ["implications", "schema_rules"]
TIES = {"label": "role", "min_support": 40, "attributes": "university", "matcher": "memory"}
MINERS = {
    "rules with ties": lambda company, _: company.rules(**TIES),
    "directed rules": lambda company, _: company.rules(**TIES, directed=True),
    "rules on types": lambda _, shop: shop.rules(plain=True, max_edges=2, matcher="memory"),
    "links": lambda company, _: company.links(constants=True, per_head=3),
    "directed links": lambda _, shop: shop.links(constants=True, per_head=1),
    "properties with types": lambda _, shop: shop.properties(depth=2),
    "properties": lambda company, _: company.properties(depth=1, attributes="role,office"),
    "discover": lambda company, _: company.discover(),
}


@pytest.fixture(scope="module", params=MINERS)
def run(request, db, company, bikeshop):
    yield (run := MINERS[request.param](company, bikeshop))
    db.drop(run)


def every_rule(run):
    return [rule for name in LISTS for rule in getattr(run, name, ())]


def test_every_rule_is_stored_queried_and_exported(cli, db, run):
    rules, stored = every_rule(run), db.run(run.id)
    assert {type(rule) for rule in rules} == {graphlode.Rule}
    assert every_rule(stored) == rules
    assert [stored.result(rule.id) for rule in rules] == rules

    ids = sorted(rule.id for rule in rules)
    assert set(re.findall(r"\b[rvi][0-9a-f]{15}\b", cli("show", run.id).out)) <= set(ids)
    assert sorted(row["id"] for row in db.query("strongest-rules", limit=10**6)) == ids
    stored.export(file := io.StringIO())
    rows = csv.DictReader(io.StringIO(file.getvalue()))
    assert sorted(row["id"] for row in rows if row["kind"]) == ids


def test_checking_its_text_gives_the_miners_id_counts_and_base_rate(db, run, tmp_path):
    def facts(rules):
        return [(r.id, r.kind, r.notation, r.holds, r.applies, r.text) for r in rules]

    # Neo4j plans a query for each rule, so a few from all over each list stand for the rest.
    lists = [getattr(run, name, ()) for name in LISTS]
    mined = [rule for some in lists for rule in some[:: len(some) // 3 + 1]]
    run.export(path := tmp_path / "mined.rules", format="rules")
    lines, others = path.read_text().splitlines(), {rule.text for rule in every_rule(run)}
    assert others <= set(lines)
    others -= {rule.text for rule in mined}
    path.write_text("\n".join(line for line in lines if line not in others))
    checked = db.dataset(run.dataset).check(rules=path).rules
    assert facts(checked) == facts(mined)
    assert [r.base_rate for r in checked] == pytest.approx([r.base_rate for r in mined])


def test_a_link_rule_of_mine_rules_has_the_same_id_in_cypher(company):
    texts = [
        "(a:Manager)-[KNOWS]-(b:Engineer) => (b)-[REPORTS_TO]-(a)",
        "(e:Engineer)-[:KNOWS]-(m:Manager) => (m)-[:REPORTS_TO]-(e)",
        "(e:Engineer)-[:REPORTS_TO]-(m:Manager) => (m)-[:KNOWS]-(e)",
    ]
    mined, same, converse = company.check(*texts, label="role").rules
    assert mined.id == same.id != converse.id
    assert mined.base_rate == pytest.approx(same.base_rate)


@pytest.mark.parametrize(
    ("text", "directed", "mined"),
    [
        ("s(c, b), r(a, c) => t(a, b)", True, "r(x, z), s(z, y) => t(x, y)"),
        ("s(a, c), r(b, c) => t(a, b)", False, "r(x, z), s(z, y) => t(x, y)"),
        ("s(a, c), r(b, c) => t(a, b)", True, "s(x, z), r(y, z) => t(x, y)"),
        ("r(b, a) => t('k', a)", True, "r(z, y) => t('k', y)"),
        ("r('j', a) => t('k', a)", False, "r(x, 'j') => t(x, 'k')"),
    ],
)
def test_a_clause_in_any_spelling_is_the_one_that_is_mined(text, directed, mined):
    assert clause_text(as_mined(parse_clause(text)[0], directed)) == mined


@pytest.mark.parametrize("miner", ["links", "rules", "check"])
def test_comparing_runs_shows_a_rule_whose_counts_have_changed(db, folder, name, miner):
    def mined(answered):
        edges = [f"a{n},b{n},CALLS" for n in range(40)] + [
            f"b{n},a{n},THANKS" for n in range(answered)
        ]
        path = folder(edges="\n".join(["source,target,label", *edges]))
        data = db.load(path, directed=True, replace=True)
        if miner == "check":
            return data.check("(a)-[:CALLS]->(b) => (b)-[:THANKS]->(a)", save=True)
        return getattr(data, miner)(min_support=10, min_confidence=0.1, max_edges=2)

    before, after = mined(12), mined(40)
    [rule] = [rule for rule in before.rules if (rule.holds, rule.applies) == (12, 40)]
    changes = db.query("support-changes", run=before.id, other=after.id)
    assert [(r["holds_for"], r["other_holds_for"]) for r in changes if r["id"] == rule.id] == [
        ("12 of 40", "40 of 40")
    ]
    differences = db.query("run-difference", run=before.id, other=after.id)
    assert {(r["only_in"], r["holds_for"]) for r in differences if r["id"] == rule.id} == {
        (before.id, "12 of 40"),
        (after.id, "40 of 40"),
    }
    db.drop(name)


def test_a_self_loop_counts_in_an_implication_for_the_miner_and_for_check(db, folder):
    edges = [f"p{n},p0,{relation}" for n in range(6) for relation in ("likes", "cites")]
    data = db.load(
        folder(edges="\n".join(["source,target,label", *edges, "q,p0,cites", "r,q,cites"])),
        directed=True,
    )
    run = data.properties(depth=1, min_support=3, save=False)
    [mined] = [one for one in run.implications if one.text == "likes(A, p0) => cites(A, p0)"]
    [checked] = data.check(mined.text).rules
    assert (mined.holds, mined.applies) == (checked.holds, checked.applies) == (6, 6)
