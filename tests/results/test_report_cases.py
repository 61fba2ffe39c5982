"""The cases for and against each kind of result, on the page and in `show`, on made-up data."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import brute_link_rules as brute
from conftest import ROOT
from graphlode.api.run import results_of
from graphlode.mining.links.results import RULES
from graphlode.patterns.changes import Change, ChangePattern
from graphlode.patterns.contacts import has_only_contacts, told_steps
from graphlode.patterns.graph_sets import GraphList
from graphlode.patterns.rules.clauses import parse_clause
from graphlode.results.cases import Cases, GraphCases
from random_graphs import load


@pytest.fixture(scope="module")
def speakers(db):
    """Forty people speak their country's language, and p40 does not. Spouses come both ways."""
    facts = [(f"land {n}", f"tongue {n}", "language") for n in range(2)]
    facts += [(f"p{n}", f"land {n % 2}", "livesIn") for n in range(41)]
    facts += [(f"p{n}", f"tongue {n % 2}", "speaks") for n in range(40)]
    facts += [(f"p{n}", f"p{n ^ 2}", "spouse") for n in range(40)]
    edges = pd.DataFrame(facts, columns=["source", "target", "label"])
    nodes = pd.DataFrame({"id": sorted({*edges.source, *edges.target})})
    nodes["name"] = "Zoë " + nodes.id.str.upper()
    return db.load(nodes=nodes, edges=edges, name="speakers", directed=True)


def open_result(page, id):
    page.evaluate("id => { location.hash = id }", id)
    expect(page.locator("dialog[open] h2 code")).to_have_text(id)
    return page.locator("dialog .cases").all()


def rows_of(section):
    return [row.split("\t") for row in section.locator("tr, li").all_inner_texts()]


def test_a_link_rule_names_its_cases_with_the_node_between(page, show, cli, speakers):
    run = speakers.links()
    [rule] = [one for one in run.rules if one.text.startswith("livesIn(x, z), language(z, y)")]
    show(run)
    holding, failing = open_result(page, rule.id)
    assert rows_of(failing) == [["x", "z", "y"], ["Zoë P40", "Zoë LAND 0", "Zoë TONGUE 0"]]
    assert holding.locator("h3").inner_text() == "It holds for (30 of 40)"
    assert holding.locator("p").inner_text() == "And 10 more."
    printed = cli("show", run.id, rule.id).out
    assert re.search(r"Exceptions \(1\):\nx +z +y\nZoë P40 +Zoë LAND 0 +Zoë TONGUE 0", printed)
    assert "It holds for (15 of 40):" in printed


def test_link_rules_about_one_cycle_are_folded_alike_everywhere(page, show, cli, db, speakers):
    run = db.run(speakers.links().id)
    cycles = {}
    for rule in run.rules:
        relations = tuple(sorted(atom.relation for atom in parse_clause(rule.text)[0].atoms))
        cycles.setdefault(relations, []).append(rule)
    assert len(cycles["livesIn", "livesIn", "spouse"]) > 1  # with `spouse` either way
    for rules in cycles.values():
        [leader] = [rule for rule in rules if not rule.under]
        assert {rule.under for rule in rules} <= {None, leader.id}
    assert f"come down to {len(cycles)}." in cli("show", run.id).out
    show(run)
    expect(page.locator("main .card")).to_have_count(len(cycles))
    assert f"the {len(run.rules)} come down to {len(cycles)}." in page.inner_text(".tabs")
    page.get_by_label("With repeats").check()
    expect(page.locator("main .card")).to_have_count(len(run.rules))


@pytest.mark.parametrize("seed", [0, 1])
def test_every_case_of_a_link_rule_is_so_in_the_data(db, name, seed):
    graph = brute.random_facts(seed)
    run = load(db, name, graph).links(min_support=2, max_edges=4, constants=True, save=False)
    results, some = results_of(run), list(run.rules)[:: len(run.rules) // 100 + 1]
    ids = {name: id for id, name in run.names.items()}
    edges = {(str(one), relation, str(other)) for one, other, relation in graph.arcs}
    cases_of = RULES.cases(results, some, 3)
    leaders = {rule.id for rule in run.rules if not rule.under}
    assert {rule.under for rule in run.rules} - {None} <= leaders
    for rule in some:
        clause = parse_clause(rule.text)[0]
        for holds, cases in zip((True, False), cases_of(rule), strict=True):
            assert len(cases.rows) == min(3, rule.holds if holds else rule.applies - rule.holds)
            for row in cases.rows:
                at = {
                    key: ids.get(cell, cell) for key, cell in zip(cases.columns, row, strict=True)
                }
                at |= {one: one.value for one in clause.arguments if not isinstance(one, str)}
                *body, head = (
                    (at[a.subject], a.relation, at[a.object]) in edges for a in clause.atoms
                )
                assert (all(body), head, len({*at.values()})) == (True, holds, len(at)), rule.text


def test_a_stale_run_does_not_take_its_cases_from_the_new_data(cli, db, folder):
    rows = "".join(f"a{n},b{n},likes\n" + f"b{n},a{n},likes\n" * (n > 0) for n in range(12))
    run = db.load(folder(edges=f"source,target,label\n{rows}"), directed=True).links()
    db.load(folder(edges="source,target,label\nnew,comer,likes\n"), directed=True, replace=True)
    printed = cli("show", run.id, run.rules[0].id).out
    assert "It holds for (22):\nNone is listed here." in printed
    assert "b0, a0" in printed
    assert "comer" not in printed


def test_an_implication_and_a_group_show_their_evidence(page, show, cli, db, speakers):
    run = db.run(speakers.properties(depth=1, min_support=5).id)
    rule = next(one for one in run.implications if one.holds < one.applies)
    show(run)
    holding, failing = open_result(page, rule.id)
    assert rows_of(failing) == [["Zoë P40"]]
    assert sorted(rows_of(holding)) == sorted([f"Zoë P{n}"] for n in range(0, 40, 2))
    assert "Exceptions (1):\nobject\nZoë P40" in cli("show", run.id, rule.id).out

    group = next(one for one in run.groups if "p0" in one.objects)
    assert group.shared == ('speaks(A, "Zoë TONGUE 0")', 'livesIn(A, "Zoë LAND 0")')
    assert all(len(one.shared) == one.support for one in run.groups)
    assert f"share  {'; '.join(group.shared)}\n" in cli("show", run.id).out
    page.goto(page.url.partition("#")[0] + f"#groups/%23{list(run.groups).index(group) + 1}")
    expect(page.locator("dialog .cases .text")).to_have_text(list(group.shared))


def test_molecules_come_with_their_class_and_smiles(page, show, cli, db, tmp_path, name):
    rows = ["smiles,class", *["CCO,no"] * 40, "CCCO,yes", "CCN,yes"]
    (path := tmp_path / f"{name}.csv").write_text("\n".join(rows))
    run = db.load(path, class_column="class").frequent(min_support=41, max_edges=1)
    [pattern] = [one for one in run.patterns if "O" in one.vertices]
    show(run)
    holding, lacking, _ = open_result(page, pattern.id)
    assert rows_of(holding)[:3] == [
        ["molecule", "class", "smiles"],
        ["1", "no", "CCO"],
        ["41", "yes", "CCCO"],
    ]
    assert holding.locator("p").inner_text().startswith("And 11 more. For all: graphlode export")
    assert rows_of(lacking)[1:] == [["42", "yes", "CCN"]]
    assert "Molecules that hold it (15 of 41):" in cli("show", run.id, pattern.id).out


def test_a_log_is_told_as_contacts_at_the_events_own_times(page, show, cli, db, name):
    data = db.load(ROOT / "examples" / "ward", name=name, step="1h", window="1d")
    run = db.run(data.sequences(label="role", min_support="80%", max_changes=3).id)
    printed = cli("show", run.id).out
    assert not re.search(r"\b(joins|unlink|leaves)\b", printed)
    told = [
        one for one in run.patterns if one.sentence and not re.search("unlink|leaves", one.text)
    ]
    first = run.patterns[0]
    assert first is told[0]
    assert first.sentence in printed
    show(run)
    assert page.locator(".card .headline").first.inner_text().lower() == first.sentence.lower()
    counts = re.search(r"\d+ tell only of contacts. The other \d+ ", printed)[0]
    assert counts in page.inner_text(".tabs")
    assert re.search("Expected is its mean support.* z is how far", page.inner_text(".tabs"))

    log = pd.read_csv(ROOT / "examples" / "ward" / "edges.csv")
    events = {(f"{time}:00", frozenset(ends)) for time, *ends in log.itertuples(index=False)}
    columns, *rows = rows_of(open_result(page, first.id)[0])
    contacts = [column for column in columns if ":" in column]
    assert len(contacts) == first.sentence.count("meet") > 1
    for row in (dict(zip(columns, row, strict=True)) for row in rows):
        for contact in contacts:
            assert (row[contact], frozenset(row[end] for end in contact[3:].split("-"))) in events


def story(text, directed=False):
    """From steps such as `vi0=Nurse ei01`, with a bar between two."""
    changes = [re.findall(r"([a-z]{2})(\d+)(?:=(\S+))?", step) for step in text.split("|")]
    steps = [[Change(k, tuple(map(int, at)), label or None) for k, at, label in s] for s in changes]
    return ChangePattern(4, tuple(map(tuple, steps)), directed)


@pytest.mark.parametrize(
    ("changes", "directed", "sentence", "only_contacts"),
    [
        ("vi1=Intern ei01", False, "an Intern meets someone", True),
        ("ei01 | ei12", False, "two people meet; the second person meets a third person", True),
        ("vi0=PM vi1=PM ei01 | ei10", True,
         "a PM contacts a second PM; the second PM contacts the first PM", True),
        ("vi0=PM ei01=1 | er01=2-4", False,
         "a PM meets someone (1); the PM still meets that person (2-4)", True),
        ("vi0=PM ei01 | ed01 vd0", False,
         "a PM meets someone; the PM and that person part, and the PM falls silent", False),
        ("vi0=PM | ei01", False, "a PM turns up; the PM meets someone", False),
        ("vi0 ei01", True, "someone turns up, and that person contacts a second person", False),
    ],
)  # fmt: skip
def test_contacts_in_words(changes, directed, sentence, only_contacts):
    pattern = story(changes, directed)
    assert ("; ".join(told_steps(pattern)), has_only_contacts(pattern)) == (sentence, only_contacts)


@pytest.mark.parametrize(
    ("rows", "total", "may_be_more", "heading", "rest"),
    [
        (2, 2, False, "X (2)", ""),
        (0, 0, False, "X (0)", "There is none."),
        (2, 1200, False, "X (2 of 1,200)", "And 1,198 more. For all: do"),
        (0, 7, False, "X (7)", "None is listed here. For all: do"),
        (2, 7, True, "X (2 of at least 7)", "And at least 5 more. For all: do"),
        (2, 2, True, "X (2)", "There may be more. For all: do"),
        (0, 0, True, "X", "None is listed here. For all: do"),
    ],
)
def test_cases_say_how_many_more_there_are(rows, total, may_be_more, heading, rest):
    cases = Cases("X", ["a"], [["n"]] * rows, total, "do", may_be_more)
    assert (cases.heading, cases.rest) == (heading, rest)


def test_a_graph_with_no_class_is_listed_too():
    graphs = GraphList(list("pqrs"), ["x", "x", "", "y"])
    holding, lacking = GraphCases(graphs, "graph", {}).of(0b0111, 2, "")
    assert (holding.rows, holding.total) == ([["p", "x"], ["r", ""]], 3)
    assert (lacking.rows, lacking.total) == ([["s", "y"]], 1)
