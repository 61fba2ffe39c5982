"""The report and the notebook's drawings, in headless Chromium."""

import csv
import io

import pandas as pd
import pytest
from playwright.sync_api import expect

import graphlode
from conftest import ROOT
from graphlode.patterns.formulas import (
    Atom,
    Constant,
    Relation,
    formula_text,
    formula_tree,
    parse_formula,
)
from graphlode.results.patterns import PATTERNS
from graphlode.results.report.page import page as page_text

AWKWARD = [
    "</script><img src=x onerror=alert(1)>",
    'say "a => b"; then\nstop',
    "<!--<script>",
    "__proto__",
    "long" * 500,
]


@pytest.fixture(scope="module")
def rules(company):
    return company.rules(label="role", min_support=55, min_confidence=0.6, matcher="memory")


@pytest.fixture(scope="module")
def properties(db):
    facts = [(one, f"Team {one % 2}", "in") for one in range(8)]
    facts += [(one, 'a "b", c(D)', "likes") for one in (0, 2, 4)]
    edges = pd.DataFrame(facts, columns=["source", "target", "label"]).astype(str)
    data = db.load(edges=edges, name="drawn_facts", directed=True)
    yield data, data.properties(depth=2, min_support=2)
    db.drop(data)


def ids(page):
    return page.locator("main .card").evaluate_all("cards => cards.map(card => card.dataset.id)")


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_rule_is_drawn_and_opens_by_keyboard(page, show, rules):
    show(rules)
    rule = next(rule for rule in rules.rules if rule.lift)
    page.keyboard.press("/")
    page.keyboard.type(rule.id)
    assert ids(page) == [rule.id]
    card = page.locator("main .card")
    assert card.locator(".edge").count() == len(rule.whole.edges)
    assert card.locator(".edge.concluded").all_text_contents() == [rule.consequent[0].label]
    assert card.locator(".tie").count() == sum(bool(edge.tie) for edge in rule.whole.edges) > 0
    assert card.locator(".variable").count() == rule.whole.vertices.count(None) > 0

    card.locator("button").press("Enter")
    opened = page.locator("dialog")
    expect(opened.locator("figure").first.locator(".edge")).to_have_count(
        len(rule.antecedent.edges)
    )
    holding, failing = opened.locator(".cases").all()
    assert holding.locator("h3").inner_text() == f"It holds for (30 of {rule.holds})"
    places = {"\t".join(map(rules.names.get, row.values())) for row in rules.exceptions(rule)}
    listed = failing.locator("tbody tr").all_inner_texts()
    assert len(places.intersection(listed)) == min(len(places), 30) > 0
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    opened.get_by_text("Copy Cypher").click()
    expect(opened.get_by_text("Copied")).to_be_visible()
    assert page.evaluate("navigator.clipboard.readText()") == rule.whole.cypher

    opened.locator(f"[data-id='{rule.antecedent.id}']").click()
    expect(opened.locator("h2 code")).to_have_text(rule.antecedent.id)
    children = sum(pattern.parent == rule.antecedent.id for pattern in rules.patterns)
    assert opened.get_by_text(f"Children ({children})").count() == bool(children)
    opened.locator(f"[data-id='{rule.antecedent.parent}']").click()
    expect(opened.locator("h2 code")).to_have_text(rule.antecedent.parent)
    children = sum(pattern.parent == rule.antecedent.parent for pattern in rules.patterns)
    expect(opened.get_by_text(f"Children ({children})")).to_be_visible()
    page.keyboard.press("Escape")
    expect(card.locator("button")).to_be_focused()


def test_sorting_filtering_and_colours(page, show, rules):
    show(rules)
    page.get_by_role("button", name="Patterns").click()
    patterns = list(rules.patterns)
    page.get_by_text("Show more").click()
    assert ids(page) == [pattern.id for pattern in patterns[:48]]
    fills = page.locator(".card .vertex:not(.variable) .disc").evaluate_all(
        "discs => discs.map(disc => disc.getAttribute('fill'))"
    )
    labels = [label for pattern in patterns[:48] for label in pattern.vertices if label]
    assert len(set(zip(labels, fills, strict=True))) == len(set(labels)) == len(set(fills)) > 3

    page.get_by_label("Sort by").select_option(label="support")
    page.get_by_label("Size").select_option("2")
    page.get_by_label("Least support").fill("60")
    page.locator(".chip", has_text="Manager").click()
    kept = [p for p in patterns if len(p.edges) == 2 and p.support >= 60]
    kept = sorted((p for p in kept if "Manager" in p.vertices), key=lambda p: -p.support)
    assert ids(page) == [pattern.id for pattern in kept[:24]] != []
    page.get_by_label("Search").fill("nowhere")
    expect(page.get_by_text("Nothing matches.")).to_be_visible()


def test_predictions_are_reported_shown_and_exported(page, show, cli, company):
    run = company.rules(label="role", min_support=55, min_confidence=0.8, matcher="memory")
    assert "no stored predictions" in cli("export", run.id, "--what", "predictions", status=2).err
    links = {link.id: link.to_dict() for link in run.predict_links()}
    exported = cli("export", run.id, "--what", "predictions", "--json").json["predictions"]
    assert {link["id"]: link for link in exported} == links != {}
    best = exported[0]
    [row, *_] = csv.DictReader(io.StringIO(cli("export", run.id, "--what", "predictions").out))
    assert (row["source"], row["target"]) == (best["source"], best["target"])
    assert cli("show", run.id, best["id"], "--json").json["prediction"] == best
    assert best["because"][0]["text"] in cli("show", run.id, best["id"]).out
    assert "no result" in cli("show", run.id, "p0", status=2).err

    show(run)
    page.get_by_role("button", name="Predictions").click()
    card = page.locator("main .card").first
    assert {run.names[best[end]] for end in ("source", "target")} <= set(
        card.locator(".label").all_text_contents()
    )
    card.click()
    page.locator("dialog .link").first.click()
    expect(page.locator("dialog h2 code")).to_have_text(best["because"][0]["rule"])


def test_users_text_stays_text_on_a_narrow_screen(page, show, db, name):
    pairs = [(f"{text}{copy}", text) for text in AWKWARD for copy in range(2)]
    nodes = pd.DataFrame([*pairs, ("hub0", "hub"), ("hub1", "hub")], columns=["id", "label"])
    links = [(id, f"hub{id[-1]}", AWKWARD[0]) for id, _ in pairs]
    edges = pd.DataFrame(links, columns=["source", "target", "label"])
    data = db.load(nodes=nodes, edges=edges, name=name)
    run = data.rules(plain=True, min_support=2, max_edges=2, matcher="memory")
    page.set_viewport_size({"width": 360, "height": 640})
    show(run)
    for text in AWKWARD:
        page.get_by_label("Search").fill(text)
        holders = [rule for rule in run.rules if text in (*rule.whole.vertices, AWKWARD[0])]
        assert ids(page) == [rule.id for rule in holders][:24] != []
        page.locator("main .open").first.click()
        expect(page.locator("dialog h2 code")).to_have_text(holders[0].id)
        given, concluded = page.locator(".details > .text").all_text_contents()
        assert f"{given[3:]} => {concluded[5:]}" == holders[0].text
        assert holders[0].whole.vertices[0] in page.locator("dialog .cases").first.text_content()
        assert fits(page)
        assert page.locator("dialog").evaluate("own => own.scrollWidth <= own.clientWidth")
        page.keyboard.press("Escape")
    assert page.locator("img").count() == 0
    db.drop(data)


def test_arrows_and_parallel_edges_of_an_unsaved_run(page, show, db, folder):
    data = db.load(folder(edges="source,target,label\n1,2,x\n1,2,y\n2,1,x\n"), directed=True)
    run = data.frequent(min_support=1, matcher="memory", save=False)
    show(run)
    page.get_by_label("Size").select_option("3")
    lines = page.locator(".card .line").evaluate_all(
        "lines => lines.map(line => [0, 0.5].map(at => "
        "line.getPointAtLength(at * line.getTotalLength())).map(p => [p.x, p.y]))"
    )
    heights = sorted(middle[1] for _, middle in lines)
    assert heights[0] + 20 < heights[1] < heights[2] - 20
    [edges] = [pattern.edges for pattern in run.patterns if len(pattern.edges) == 3]
    assert [start[0] < middle[0] for start, middle in lines] == [e.source == 0 for e in edges]
    assert page.locator(".card .arrow").count() == 3
    assert "not saved" in page.locator(".facts").inner_text()


def test_empty_partial_outdated_and_huge_runs_say_so(page, show, db, folder, monkeypatch):
    data = db.load(folder(edges="source,target\n1,2\n2,3\n3,4\n"))
    show(data.frequent(min_support=9, matcher="memory"))
    expect(page.get_by_text("This run found nothing.")).to_be_visible()
    partial = data.frequent(min_support=1, matcher="memory", time_limit=1e-9)
    show(partial)
    expect(page.get_by_text("Partial: the run")).to_be_visible()
    run = data.frequent(min_support=1, matcher="memory")
    db.load(folder(edges="source,target\n1,2\n"), replace=True)
    monkeypatch.setattr("graphlode.results.export.MOST_IN_A_REPORT", 2)
    show(db.run(run.id))
    expect(page.get_by_text("Stale:")).to_be_visible()
    expect(page.get_by_text("only the first 2 of 3 patterns")).to_be_visible()
    page.locator(".open").first.click()
    expect(page.locator("dialog .cases tbody")).to_be_visible()  # instances outlive their data


def test_top_k_of_molecules(page, show, db, tmp_path, name):
    rows = ["smiles,class", *["c1ccccc1C=O,yes"] * 3, *["CC#N,no"] * 2, "CCO,no"]
    (path := tmp_path / f"{name}.csv").write_text("\n".join(rows))
    data = db.load(path, class_column="class")
    run = data.top_k(k=2, min_support=1)
    show(run)
    assert page.locator(".dot").count() == len(run.patterns) == 2
    assert page.locator(".dot").last.text_content() == f"{run.score:.3f}"
    shares = [f"{count} · {count / 3:.0%}" for count in run.patterns[0].class_counts.values()]
    assert page.locator(".card").first.locator(".figure").all_text_contents() == shares
    assert page.locator(".chart").last.locator("rect").count() == 4

    show(data.frequent(min_support=3, maximal=True))
    page.get_by_label("Sort by").select_option(label="typical of yes")
    aldehyde = page.locator(".card").first
    assert aldehyde.locator(".atom").all_text_contents() == ["O"]
    assert aldehyde.locator(".bond").count() == 6 * 2 + 1 + 2
    inner = aldehyde.locator(".aromatic").evaluate_all("all => all.map(b => b.getTotalLength())")
    assert inner == pytest.approx([inner[0]] * 6, rel=0.03)


@pytest.mark.parametrize(("labels", "molecules"), [(("C", "O"), 1), (("B", "C"), 0)])
def test_molecules_are_told_by_their_labels(page, show, db, tmp_path, name, labels, molecules):
    graphs = "".join(f"t # {n}\nv 0 {labels[0]}\nv 1 {labels[1]}\ne 0 1 1\n" for n in range(2))
    (path := tmp_path / f"{name}.gspan").write_text(graphs)
    show(db.load(path).frequent(min_support=2, save=False))
    assert (page.locator(".card").count(), page.locator(".molecule").count()) == (1, molecules)


def test_a_pattern_of_change_is_a_strip(page, show, db, cli, name):
    data = db.load(ROOT / "examples" / "ward", name=name, step="1h", window="1d")
    run = data.sequences(label="role", min_support="90%", max_changes=3, instances=0)
    show(run)
    pattern = max(run.patterns, key=lambda one: len(one.steps))
    page.get_by_label("Search").fill(pattern.id)
    panels = page.locator(".card .strip li").all()
    for panel, step, told in zip(
        panels, pattern.steps, pattern.sentence.split("; then "), strict=True
    ):
        assert panel.locator("span").inner_text().endswith(told)
        for kind, style in ("ei", ".edge.inserted"), ("ed", ".edge.deleted"):
            assert panel.locator(style).count() == sum(one.kind == kind for one in step)
    for format in "gspan", "smarts", "graphml":
        assert "patterns of change" in cli("export", run.id, "--format", format, status=2).err
    db.drop(data)


def test_a_reply_is_an_arrow_of_its_own(page, show, db, folder):
    log = folder(edges="source,target,time\nann,bo,1\nbo,ann,2\n")
    data = db.load(log, step=1, window=3, from_time=0, directed=True)
    show(run := data.sequences(min_support=1, max_changes=2, save=False))
    [reply] = [one for one in run.patterns if one.text == "a->b link; then b->a link"]
    page.get_by_label("Search").fill(reply.id)
    last = page.locator(".card .strip li").last
    assert (last.locator(".arrow").count(), last.locator(".inserted .arrow").count()) == (2, 1)


def test_properties_are_drawn_shown_and_exported(page, show, db, cli, properties):
    _, run = properties
    show(db.run(run.id))
    formula = next(f for f in run.formulas if f.text.startswith("likes(A, "))
    page.get_by_label("Search").fill(formula.id)
    assert page.locator(".card .edge").all_text_contents() == ["likes"]
    assert page.locator(".card .constant").all_text_contents() == ['a "b", c(D)']
    page.get_by_role("button", name="Implications").click()
    assert page.locator(".card").first.locator("figure svg").count() == 2
    page.set_viewport_size({"width": 360, "height": 640})
    sides = page.locator(".card").first.locator("figcaption")
    assert sides.first.bounding_box()["height"] == sides.last.bounding_box()["height"]  # one line
    page.get_by_role("button", name="Groups").click()
    assert page.locator(".headline").first.inner_text() == ", ".join(run.groups[0].names)

    assert cli("show", run.id, formula.id, "--json").json["formula"] == formula.to_dict()
    assert formula.cypher in cli("show", run.id, formula.id).out
    assert cli("export", run.id).out.startswith("id,support,depth")
    for what in "formulas", "frequent_properties", "groups", "implications":
        expected = [one.to_dict() for one in getattr(run, what)]
        assert cli("export", run.id, "--what", what, "--json").json[what] == expected != []
        table = csv.DictReader(io.StringIO(cli("export", run.id, "--what", what).out))
        count = "holds" if what == "implications" else "support"
        assert [int(row[count]) for row in table] == [one[count] for one in expected]
    assert "It has: formulas" in cli("export", run.id, "--what", "patterns", status=2).err


def test_a_formula_s_tree_has_its_branches_and_directions():
    team = (Atom(Relation("in", True), Constant("x", "B")), Atom(Relation("a b", False), ()))
    root = formula_tree(parse_formula(formula_text((Atom(Relation("knows", False), team),))))
    [friend] = root["children"]
    assert (friend["name"], friend["relation"], friend["outgoing"]) == ("B", "knows", False)
    assert friend["children"] == [
        {"name": "B", "relation": "in", "outgoing": True},
        {"name": "C", "relation": "a b", "outgoing": False, "children": []},
    ]


def test_an_evaluation_has_its_chart_and_its_rows(page, show, cli, company, rules):
    rows = company.evaluate("rules", label="role", max_edges=2, matcher="memory")
    show(rows.run)
    assert "Half of the vertices are hidden." in page.inner_text(".top")
    drawn = [float(text.replace(",", "")) for text in page.locator(".figure").all_text_contents()]
    assert sorted(drawn) == pytest.approx(sorted(row["value"] for row in rows), abs=0.05)
    table = csv.DictReader(io.StringIO(cli("export", rows.run.id).out))
    assert [row | {"value": float(row["value"])} for row in table] == list(rows)
    assert "has no rows" in cli("export", rules.id, "--what", "rows", status=2).err


def test_results_draw_themselves_in_a_notebook(page, db, rules, properties):
    data, found = properties
    with graphlode.connect(progress=False) as other:
        unread = other.run(rules.id)
        fresh = other.dataset("company").frequent(label="role", max_edges=1, matcher="memory")
    assert unread._repr_html_() is None
    drawn = [
        (rules.patterns[0], ".edge", len(rules.patterns[0].edges)),
        (rules.rules[0], "figure", 2),
        (fresh, ".card", min(len(fresh.patterns), 24)),
        (next(f for f in found.formulas if f.depth == 1), ".arrow", 1),
        (found.implications[0], "figure", 2),
        (data.similar(["0", "2"], top=2), ".card", 2),
    ]
    page.set_content("".join(result._repr_html_() for result, _, _ in drawn))
    for at, (_, part, count) in enumerate(drawn):
        expect(page.locator("iframe").nth(at).content_frame.locator(part)).to_have_count(count)


def test_only_a_few_of_many_patterns_are_drawn(page, tmp_path):
    def pattern(number):
        shape = {"vertices": [{"label": "x"}, {"label": "y"}]}
        shape["edges"] = [{"source": 0, "target": 1, "label": None}]
        facts = {"id": f"id{number}.", "text": "", "support": number, "lift": float("inf")}
        return shape | facts | {"cypher": f"RETURN {number}"}

    listing = PATTERNS.tab(map(pattern, range(20_000)), 20_000)
    (path := tmp_path / "many.html").write_text(page_text({"options": {}}, {"patterns": listing}))
    page.goto(path.as_uri())
    expect(page.locator(".card")).to_have_count(24)
    page.get_by_label("Search").fill("id19399.")
    page.locator(".card").click()
    expect(page.locator("pre")).to_have_text("RETURN 19399")


def test_the_command_writes_only_where_it_may(cli, rules, tmp_path, folder):
    written = cli("report", rules.id, "-o", tmp_path / "out.html", "--json").json
    assert written == {"run": rules.id, "output": str(tmp_path / "out.html")}
    assert "default-src 'none'" in (tmp_path / "out.html").read_text()
    cli("load", source := folder(edges="source,target\n1,2\n"))
    assert "is the source" in cli("report", "-o", source / "edges.csv", status=2).err
    assert "is a folder" in cli("report", "-o", tmp_path, status=2).err
    assert "Cannot write" in cli("report", "-o", tmp_path / "no" / "x.html", status=2).err
