"""The report of `discover` and `check`, in headless Chromium. The shop is made up."""

import random
from collections import Counter
from datetime import date, timedelta
from itertools import combinations

import pandas as pd
import pytest
from playwright.sync_api import expect
from test_report import AWKWARD, fits, ids

from graphlode.patterns.rules.parser import parse_rule
from graphlode.results.report.page import page as page_text
from graphlode.rules.drawing import rule_drawing

COPY = "(o:Order)<-[:PLACED]-(c:Customer) => o.shipTo = c.country"
INSURED = "(o:Order) WHERE o.total >= 100 => o.insured = 'yes'"
IN_ORDER = "(o:Order) => o.placed <= o.shipped"
MARKUP = AWKWARD[0]


def shop_tables():
    """Orders 1 and 2 go to a wrong country, and 3 to none. 4 is uninsured, and 5 shipped early."""
    dice, countries = random.Random(0), ["Peru", "Chad", "Fiji", "Laos", "Oman"]
    customers = [
        {"id": f"c{n}", "label": "Customer", "name": f"Buyer {n}"}
        | {"country": countries[n % 5], "city": f"Town {dice.randrange(12)}"}
        for n in range(40)
    ]
    orders, edges = [], []
    for n in range(200):
        buyer, total = dice.choice(customers), dice.choice([*range(10, 96), *range(104, 180)])
        placed = date(2024, 1, 1) + timedelta(dice.randrange(300))
        shipped = placed + timedelta(-3 if n == 5 else dice.randrange(1, 9))
        orders.append(
            {"id": f"o{n}", "label": "Order", "name": f"Order {n}", "total": total}
            | {"shipTo": buyer["country"], "shipCity": buyer["city"], "paid": total - n % 4}
            | {"insured": "yes" if total >= 100 else "no"}
            | {"placed": str(placed), "shipped": str(shipped)}
        )
        edges.append({"source": buyer["id"], "target": f"o{n}", "label": "PLACED"})
    orders[1] |= {"shipTo": MARKUP, "name": MARKUP}
    orders[2]["shipTo"] += "  x"
    orders[3]["shipTo"] = None
    orders[4] |= {"total": 150, "paid": 151, "insured": "no"}
    return pd.DataFrame([*customers, *orders], dtype=object), pd.DataFrame(edges)


NODES, EDGES = shop_tables()
ORDERS = NODES[NODES.label == "Order"]


@pytest.fixture(scope="module")
def shop(db):
    data = db.load(nodes=NODES, edges=EDGES, name="drawn shop", directed=True)
    yield data
    db.drop(data)


@pytest.fixture(scope="module")
def found(shop):
    return shop.discover()


def rule_of(run, text):
    [rule] = [rule for rule in run.rules if rule.text == text]
    return rule


def cells(rows):
    return [row.locator("td, th").all_text_contents() for row in rows.all()]


def test_the_schema_comes_first_and_then_each_finding(page, show, db, found):
    show(db.run(found.id))
    assert page.locator(".schema .title").all_text_contents() == ["Order200", "Customer40"]
    assert page.locator(".schema .tag title").all_text_contents() == ["PLACED: 200"]
    assert "holds for 80% or more of its cases" in page.inner_text(".about")
    firsts = {rule.family: rule for rule in reversed(found.rules)}
    assert ids(page) == [firsts[family].id for family in sorted(firsts)]

    rule = rule_of(found, COPY)
    [sibling] = [one for one in found.rules if one.family == rule.family and one != rule]
    page.get_by_label("Search").fill(sibling.sentence)
    assert ids(page) == [rule.id]
    card = page.locator("main .card")
    assert card.locator(".sentence").inner_text() == rule.sentence
    assert card.locator(".counts b").inner_text() == "197 of 199"
    assert card.locator(".badge").inner_text() == "constraint"
    assert card.locator(".note.then").all_text_contents() == ["shipTo", "country"]
    in_schema, on_card = (
        own.locator(".head").evaluate_all("all => all.map(one => one.getAttribute('fill'))")
        for own in (page.locator(".schema"), card)
    )
    assert in_schema == on_card
    assert len(set(on_card)) == 2
    exceptions = cells(card.locator(".exceptions tbody tr"))
    assert [row[2] for row in exceptions] == [one["expected"] for one in rule.first_exceptions]
    assert exceptions[0][1] == MARKUP
    assert exceptions[1][1].endswith("␣␣x")
    assert card.locator(".family td b").all_inner_texts() == ["shipCity ", "city"]

    card.locator(".family .link").click()
    expect(page.locator("dialog h2 code")).to_have_text(sibling.id)
    assert page.locator("dialog pre").text_content() == sibling.cypher
    page.locator("dialog .family .link").click()
    expect(page.locator("dialog h2 code")).to_have_text(rule.id)
    assert page.locator("dialog pre").text_content() == rule.cypher


def test_suspects_and_predictions_lead_to_their_rules_on_a_phone(page, show, found):
    [filled] = found.predict_attributes(attributes="shipTo")
    page.set_viewport_size({"width": 360, "height": 640})
    show(found)
    assert fits(page)
    page.get_by_role("button", name="Suspects").click()
    assert ids(page) == [one.id for one in found.suspects][:24]
    page.get_by_label("Field").select_option("shipTo")
    assert sorted(ids(page)) == ["o1", "o2", "o3"]
    page.get_by_label("Search").fill("onerror")
    [suspect], rule = [one for one in found.suspects if one.id == "o1"], rule_of(found, COPY)
    [[_, *row]] = cells(page.locator("main .card"))
    assert row[:5] == [suspect.name, "name", MARKUP, "", f"{suspect.score:.1f}"]
    assert f"#{rule.family} {rule.sentence}" in row[5]
    assert row[5].endswith(f"{suspect.fields[0]['why']}Also wrong: shipTo")
    assert fits(page)
    page.locator("main .card .link").last.click()
    expect(page.locator("dialog h2 code")).to_have_text(rule.id)
    assert page.locator("dialog").evaluate("own => own.scrollWidth <= own.clientWidth")
    assert page.locator("img").count() == 0
    page.keyboard.press("Escape")

    page.get_by_role("button", name="Predictions").click()
    witness = filled.because[0].witness
    assert page.locator(".card .name").all_text_contents() == [
        found.names[witness[variable]] for variable in "oc"
    ]
    assert rule.sentence in page.locator(".card").inner_text()


def test_checked_rules_have_a_verdict_and_plots_that_add_up(page, show, shop):
    nowhere, implication = (
        "(o:Order) WHERE o.total > 999 => o.paid > 0",
        "PLACED(A, B) => label(A, Customer)",
    )
    dates_reversed = "(o:Order) => o.shipped > o.placed"
    texts = INSURED, IN_ORDER, dates_reversed, "(o:Order) => o.paid <= o.total"
    run = shop.check(*texts, "(o:Order) => o.total <= 150", nowhere, implication, allow=1)
    show(run)
    assert page.locator(".schema").count() == 0
    assert page.locator(".badge").all_inner_texts() == [*["ok"] * 4, "FAIL", "none", "ok"]
    assert page.locator(".outcome").inner_text().startswith("7 rules checked: 1 failed")
    insured, in_order, reverse, paid, bounded, unused, undrawn = page.locator(".card").all()

    def bars(card):
        pairs = card.locator(".plot rect").evaluate_all(
            "all => all.map(bar => [bar.getAttribute('class'), Number(bar.textContent)])"
        )
        return Counter(style for style, count in pairs for _ in range(count))

    yes, over = (ORDERS.insured == "yes").sum(), (ORDERS.total > 150).sum()
    assert bars(insured) == {"holding": yes, "other": 199 - yes, "wrong": 1}
    assert bars(in_order) == bars(reverse) == {"holding": 199, "wrong": 1}
    days = (pd.to_datetime(ORDERS.shipped) - pd.to_datetime(ORDERS.placed)).value_counts()
    assert list(map(int, in_order.locator("rect title").all_text_contents())) == [
        *days.sort_index()
    ]
    assert in_order.locator(".plot text").all_text_contents() == ["0", "≤ -2", "8"]
    assert reverse.locator("figcaption").inner_text() == "days from o.placed to o.shipped"
    assert bars(bounded) == {"holding": 200 - over, "wrong": over}
    assert [paid.locator(f"circle.{style}").count() for style in ("holding", "wrong")] == [199, 1]
    assert "It applies nowhere" in unused.inner_text()
    assert undrawn.locator("svg").count() == 0
    assert implication in undrawn.inner_text()


def test_a_rule_and_a_run_draw_themselves_in_a_notebook(page, shop, found):
    page.set_content(shop.check(INSURED).rules[0]._repr_html_() + found._repr_html_())
    rule, run = (frame.content_frame for frame in page.locator("iframe").all())
    expect(rule.locator(".note")).to_have_text(["total ≥ 100", "insured = yes"])
    expect(rule.locator(".plot .mark")).to_have_text("100")
    expect(run.locator(".schema .box")).to_have_count(2)


def test_a_run_that_finds_nothing_still_has_its_whole_schema(page, show, db, name):
    nodes = pd.DataFrame({"id": ["1", "2", "3"], "label": [["A", "Sub"], ["A"], ["B"]]})
    links = [("1", "3", "SENT"), ("2", "3", "SENT"), ("3", "1", "SENT"), ("1", "2", "KNOWS")]
    edges = pd.DataFrame(links, columns=["source", "target", "label"])
    show(db.load(nodes=nodes, edges=edges, name=name, directed=True).discover(save=False))
    expect(page.get_by_text("No rule stands out from chance.")).to_be_visible()
    assert sorted(cells(page.locator(".schema table").last.locator("tbody tr"))) == [
        ["KNOWS", "A", "A", "1"],
        ["SENT", "A", "B", "2"],
        ["SENT", "B", "A", "1"],
    ]
    assert page.locator(".schema .rest").all_text_contents() == ["is a"]
    assert page.locator(".schema .arrow").count() == 3  # KNOWS is mutual


@pytest.mark.parametrize("names", [[""], AWKWARD[:4], [f"Type {n}" for n in range(22)]], ids=len)
def test_a_schema_of_40_relationship_types_has_nothing_on_top_of_a_box(page, tmp_path, names):
    dice = random.Random(0)
    types = [{"type": name, "count": 9, "properties": AWKWARD, "within": None} for name in names]
    types[-1]["within"] = names[0] if len(names) > 1 else None
    relationships = [
        {"type": f"RELATION_{n}", "count": n, "directed": True}
        | {"source": dice.choice(names), "target": dice.choice(names)}
        for n in range(40)
    ]
    summary = {"options": {}, "schema": {"types": types, "relationships": relationships}}
    (path := tmp_path / "schema.html").write_text(page_text(summary, {}))
    page.goto(path.as_uri())
    expect(page.locator(".schema .box")).to_have_count(min(len(names), 18))
    assert page.locator(".schema table").last.locator("tbody tr").count() == 40
    places = "all => all.map(one => one.getBoundingClientRect().toJSON())"
    boxes, labels = (page.locator(part).evaluate_all(places) for part in (".frame", ".tag rect"))
    for one, other in [*combinations(boxes, 2), *((a, b) for a in boxes for b in labels)]:
        sides = [("left", "right"), ("top", "bottom")]
        assert any(one[low] >= other[high] or other[low] >= one[high] for low, high in sides)


@pytest.mark.parametrize(
    ("text", "nodes", "edges", "arcs"),
    [
        (
            "(o:O)<-[:P]-(:C) WHERE NOT EXISTS { (o)-[:X]->(:D) } => COUNT { (o)-[:Y]-(:E) } <= 1",
            ["O", "C", "D", "E"],
            ["1 P 0", "0 X 2: none", "0 Y 3: at most 1!"],
            [],
        ),
        (
            "(a:A) WHERE a.x IS NULL => a.k = COMMONEST { (a)-[:K]-(b:B) RETURN b.k }",
            ["A: x is missing, k!", "B: commonest k!"],
            ["0 K 1"],
            ["0 = 1"],
        ),
        ("(o:O)-[r:L]->(p:P) => r.x <= p.y", ["O", "P: y!"], ["0 L 1: x ≤ p.y!"], []),
        ("(o:O)-[r:L]->(p:P) => o DETERMINES r.x", ["O", "P"], ["0 L 1: o determines x!"], []),
        (
            "(a:A)-[:K]-(b:A) WHERE id(a) < id(b) AND 'x' IN a.tags => (a)-[:L]-(b)",
            ["A: tags has x", "A"],
            ["0 K 1", "0 L 1"],
            [],
        ),
        ("(a:A) => NOT EXISTS { (a)-[:K*]->(a) }", ["A: on no cycle of K!"], [], []),
        ("(a:A) => a.x = 1 OR a.y = 2", ["A: a.x = 1 OR a.y = 2!"], [], []),
    ],
)
def test_each_test_of_a_rule_is_written_where_it_is_read(text, nodes, edges, arcs):
    """A note of the conclusion ends with `!` here."""

    def told(part):
        name = f" {part['label']} ".join(map(str, part.get("ends", ()))) or part["label"]
        notes = [note + "!" * concluded for note, concluded in part.get("notes", ())]
        return f"{name}: {', '.join(notes)}" if notes else name

    drawing = rule_drawing(parse_rule(text)[0])
    assert [list(map(told, parts)) for parts in drawing.values()] == [nodes, edges, arcs]
