"""`check`: rules that are typed, in a file or in a run. All data is made up."""

import pytest

import graphlode
import random_typed_graphs as graphs
from graphlode.patterns.rules.parser import parse_rule
from graphlode.patterns.rules.printer import rule_text

DATES = "(o:Order) => o.orderDate <= o.shipDate"


@pytest.fixture(scope="module")
def tiny(db):
    """Small enough to count by hand. Ann has three orders, Bo one, and Cy none."""
    nodes = [
        {"id": "ann", "label": "Client", "land": "Peru"},
        {"id": "bo", "label": "Client", "land": "Chad"},
        {"id": "cy", "label": "Client", "land": "x' OR true //"},
        {"id": "o1", "label": "Order", "land": "Peru", "sum": 10},
        {"id": "o2", "label": "Order", "land": "Chad", "sum": 20},
        {"id": "o3", "label": "Order", "sum": 30},
        {"id": "o4", "label": "Order", "land": "Chad", "sum": 40},
    ]
    pairs = ("ann", "o1"), ("ann", "o2"), ("ann", "o3"), ("bo", "o4")
    graph = graphs.Graph(
        {node.pop("id"): ([node.pop("label")], node) for node in nodes},
        [(client, "MADE", order, {}) for client, order in pairs],
    )
    data = graphs.load(db, "tiny_shop", graph)
    yield data
    db.drop(data)


BY_HAND = {
    "(o:Order)<-[:MADE]-(c:Client) => o.land = c.land": (2, 3, ["o2"]),
    "(o:Order)<-[MADE]-(c) => o.land = c.land": (2, 3, ["o2"]),
    "(c:Client)-[:MADE]->(o:Order) => o.land = c.land": (2, 3, ["o2"]),
    "(o:Order)<-[:MADE]-(:Client {land: 'Peru'}) => o.sum < 25": (2, 3, ["o3"]),
    "(o:Order) WHERE o.sum > 10 AND NOT o.land = 'Peru' => o.sum = 20": (1, 2, ["o4"]),
    "(o:Order), (c:Client) => o.sum > 0": (4, 4, []),
    "(o:Order) => o.land IS NOT NULL": (3, 4, ["o3"]),
    "(o:Order) => o.land IS UNIQUE": (1, 3, ["o2", "o4"]),
    "(c:Client) => COUNT { (c)-[:MADE]->() } <= 1": (2, 3, ["ann"]),
    "(c:Client) => (c)-[:MADE]->(:Order)": (2, 3, ["cy"]),
    '(c:Client) WHERE c.land = "x\' OR true //" => EXISTS { (c)--() }': (0, 1, ["cy"]),
}


def test_counts_that_were_worked_by_hand(db, tiny):
    rules = tiny.check(*BY_HAND).rules
    found = [(rule.holds, rule.applies, list(rule.exceptions)) for rule in rules]
    assert dict(zip(BY_HAND, found, strict=True)) == BY_HAND
    assert [row["holds"] for row in db.query(rules[-1].cypher)] == [False]


@pytest.mark.parametrize(
    ("text", "pointed_at", "advice"),
    [
        ("(o:Ordr) => o.sum > 0", "Ordr", "Did you mean 'Order'?"),
        ("(o:Order) => o.summ > 0", "summ", "Did you mean 'sum'?"),
        ("(o)<-[:MAID]-(c) => o.sum > 0", "MAID", "Did you mean 'MADE'?"),
        ("(o:Order) => o.land = Peru", "Peru", "a text goes in 'quotes'"),
        ("(o:Order) => o.sum > 0 DETACH DELETE o", "DETACH", "DELETE is not allowed"),
    ],
)
def test_a_typing_error_is_pointed_at(tiny, text, pointed_at, advice):
    with pytest.raises(graphlode.InputError) as refusal:
        tiny.check(text)
    lines = str(refusal.value).split("\n")
    caret = next(at for at, line in enumerate(lines) if line.strip() == "^")
    assert lines[caret - 1][lines[caret].index("^") :].startswith(pointed_at)
    assert advice in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "(a:`two words`:B)-[r:`x``y`]->(b) WHERE r.`a b` = 'it\\'s \\\\ \\n' => a.k IN [2.5, 'z']",
        "(a) WHERE NOT (a.x < -1e-07 OR a.y = true) => a.d >= date('2024-05-17')",
        "(a)--(b) WHERE id(a) < id(b) => COUNT { (a)<-[:R]-(c) WHERE c.x STARTS WITH 'é' } <> 2",
    ],
)
def test_odd_names_and_values_read_back(text):
    assert rule_text(parse_rule(text)[0]) == text


@pytest.mark.parametrize(("allow", "status"), [(0, 4), (1, 4), (2, 0), ("0.2%", 4), ("0.25%", 0)])
def test_the_status_says_whether_more_break_it_than_allowed(cli, bikeshop, allow, status):
    [rule] = cli("check", bikeshop.name, DATES, "--allow", allow, "--json", status=status).json[
        "rules"
    ]
    assert (rule["holds"], rule["applies"], rule["passes"]) == (798, 800, status == 0)


def test_it_writes_nothing_unless_asked(bikeshop, census, db):
    before = census()
    assert bikeshop.check(DATES).id is None
    assert census() == before
    saved = bikeshop.check(DATES, save=True)
    assert [rule.passes for rule in db.run(saved.id).rules] == [False]
    db.drop(saved)
    assert census() == before


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\n")])
def test_a_file_has_comments_long_rules_and_allowances(tiny, tmp_path, encoding, line_end):
    lines = [
        "# Orders go home.",
        "(o:Order)<-[:MADE]-(c:Client)  // one each",
        "    => o.land = c.land  ALLOW 1",
        "",
        "(o:Order) WHERE o.land <> '# no comment' => o.sum < 40  # a comment",
    ]
    (path := tmp_path / "shop.rules").write_bytes(line_end.join(lines).encode(encoding))
    rules = tiny.check(rules=path).rules
    assert [(r.holds, r.applies, r.passes) for r in rules] == [(2, 3, True), (2, 3, False)]


def test_an_error_in_a_file_names_its_line(cli, tiny, tmp_path):
    (path := tmp_path / "shop.rules").write_text(
        "# fine\n(o:Order) => o.sum > 0\n(o:Order) => o.su"
    )
    assert f"{path}, line 3: " in cli("check", tiny.name, "--rules", path, status=2).err


def counts(rules):
    return [(rule.holds, rule.applies) for rule in rules]


def test_an_exported_run_is_a_file_to_check(cli, bikeshop, findings, tmp_path):
    cli("export", findings.id, "--format", "rules", "--output", path := tmp_path / "shop.rules")
    assert f"# {findings.rules[0].sentence}\n" in path.read_text()
    schema = {rule.text for rule in findings.schema_rules}  # each would take a query
    path.write_text("\n".join(line for line in path.read_text().split("\n") if line not in schema))
    assert counts(bikeshop.check(rules=path).rules) == counts(findings.rules)


def test_a_run_is_checked_on_another_data_set(db, name, tiny):
    run = tiny.check(next(iter(BY_HAND)), save=True)
    nodes = {"di": (["Client"], {"land": "Mali"}), "o9": (["Order"], {"land": "Peru"})}
    other = graphs.load(db, name, graphs.Graph(nodes, [("di", "MADE", "o9", {})]))
    [rule] = other.check(run=run.id).rules
    assert (rule.id, rule.holds, rule.exceptions) == (run.rules[0].id, 0, ("o9",))


def test_a_run_of_another_miner_is_checked_with_its_labels_and_direction(company):
    options = {"label": "role", "min_support": 40, "attributes": "university", "matcher": "memory"}
    run = company.rules(**options, directed=True, save=False)
    lists = run.rules, run.general_rules, run.attribute_rules, run.general_attribute_rules
    assert run.attribute_rules
    assert counts(company.check(run=run).rules) == [one for some in lists for one in counts(some)]


def test_implications_have_exceptions(cli, bikeshop):
    run = bikeshop.properties(depth=2)
    broken = next(one for one in run.implications if one.holds < one.applies)
    listed = cli("exceptions", broken.id, "--json").json["exceptions"]
    expected = set(broken.antecedent.objects) - set(broken.consequent.objects)
    assert {row["id"] for row in listed} == expected
