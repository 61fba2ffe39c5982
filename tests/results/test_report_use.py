"""The report's addresses, printing, search and figures, in headless Chromium, on made-up data."""

import random

import pandas as pd
import pytest
from playwright.sync_api import expect
from test_report import ids

from graphlode.patterns.rules.frequency import percent
from graphlode.results.terminal import table_lines

COPY = "(o:Order)<-[:PLACED]-(c:Customer) => o.shipTo = c.country"
PAID = "(o:Order) => o.paid <= o.total"
JOINED = "(c:Customer) => c.born < c.joined"
ODD_ID = "o/#7 +&%41é"


@pytest.fixture(scope="module")
def checked(db):
    """Thirty orders go to a misspelt country, one is overpaid, and one customer joined unborn."""
    countries = ["France", "Chad", "Fiji", "Laos", "Oman"]
    nodes = [
        {"id": f"c{n}", "label": "Customer", "name": f"Buyer {n}"}
        | {"country": countries[n % 5], "born": n, "joined": n + 2 if n else -1}
        for n in range(200)
    ]
    orders = [ODD_ID if n == 7 else f"o{n}" for n in range(2000)]
    nodes += [
        {"id": id, "label": "Order", "name": "Søren Müller" if n == 29 else f"Order {n}"}
        | {"shipTo": f"Frnace{n or ''}" if n < 30 else countries[n % 5]}
        | {"total": n, "paid": n + (n == 99) - n % 3}
        for n, id in enumerate(orders)
    ]
    edges = [(f"c{n % 200}", id, "PLACED") for n, id in enumerate(orders)]
    data = db.load(
        nodes=pd.DataFrame(nodes, dtype=object),
        edges=pd.DataFrame(edges, columns=["source", "target", "label"]),
        name="misspelt orders",
        directed=True,
    )
    return data.check(COPY, PAID, JOINED, save=True)


def is_open(page, id):
    expect(page.locator("dialog[open] h2 code")).to_have_text(id)


def is_on_tab(page, title):
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("nav [aria-current=true]")).to_contain_text(title)


def test_an_address_opens_its_tab_or_its_result(page, show, checked):
    rule = checked.rules[1]
    show(checked, f"#{rule.id}")
    is_open(page, rule.id)
    file = page.url.partition("#")[0]
    page.goto(f"{file}#suspects")
    is_on_tab(page, "Suspects")
    page.reload()
    is_on_tab(page, "Suspects")
    page.goto(f"{file}#r0%zz")
    expect(page.get_by_role("alert")).to_have_text("There is no r0%zz on this page.")


def test_copy_gives_the_link_the_text_and_the_cypher(page, show, checked):
    def copied(what):
        page.get_by_text(f"Copy {what}").click()
        expect(page.get_by_text(f"Copy {what}")).to_have_count(0)
        return page.evaluate("navigator.clipboard.readText()")

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    rule = checked.rules[0]
    path = show(checked, f"#{rule.id}")
    expected = [f"{path.as_uri()}#{rule.id}", rule.text, rule.cypher]
    assert list(map(copied, ("link", "text", "Cypher"))) == expected
    page.locator("dialog .card", has_text="Frnace7").locator(".open").click()
    is_open(page, ODD_ID)
    link = copied("link")
    page.goto("about:blank")
    page.goto(link)
    is_open(page, ODD_ID)


def test_back_and_forward_go_where_the_reader_was(page, show, checked):
    rule = checked.rules[0]
    listed = {one["id"] for one in rule.first_exceptions}
    suspect = [one for one in checked.suspects if rule.id in one.rules and one.id not in listed][-1]
    show(checked)
    page.get_by_role("button", name="Suspects").click()
    page.get_by_text("Show more").click()
    row = page.locator(f"main [data-id='{suspect.id}']")
    row.locator(".open").click()
    is_open(page, suspect.id)
    top = page.evaluate("scrollY")
    page.locator("dialog .card .open").first.click()
    is_open(page, rule.id)
    assert page.locator("dialog .led .card").first.get_attribute("data-id") == suspect.id
    page.go_back()
    is_open(page, suspect.id)
    page.go_back()
    is_on_tab(page, "Suspects")
    expect(row).to_be_in_viewport()
    assert page.evaluate("scrollY") == top > 0
    page.go_back()
    is_on_tab(page, "Rules")
    for _ in range(3):
        page.go_forward()
    is_open(page, rule.id)


def test_a_typed_rule_names_cases_for_it_and_against_it(page, show, cli, checked):
    rule = checked.rules[0]
    show(checked, f"#{rule.id}")
    failing, holding = page.locator("dialog .cases").all()
    assert failing.locator("h3").inner_text() == "Exceptions (20 of 30)"
    assert "And 10 more. For all: graphlode exceptions" in failing.locator("p").inner_text()
    assert holding.locator("h3").inner_text() == "It holds for (3 of 1,970)"
    names = holding.locator("li").all_inner_texts()
    assert [int(name.removeprefix("Order ")) >= 30 for name in names] == [True] * 3
    assert "\n".join([*names, "And 1,967 more."]) in cli("show", checked.id, rule.id).out


def printed(page):
    """The headings and the cards' ids that are visible while a PDF is made."""
    page.emulate_media(media="print")
    page.evaluate("""addEventListener("beforeprint", () => {
        const seen = css => [...document.querySelectorAll(css)].filter(e => e.checkVisibility());
        window.seen = [seen("h2").map(e => e.textContent), seen(".card").map(e => e.dataset.id)];
    })""")
    page.pdf()
    page.emulate_media(media="screen")
    return page.evaluate("seen")


def test_printing_gives_the_findings_and_all_the_suspects(page, show, checked):
    rules, suspects = ([one.id for one in rows] for rows in (checked.rules, checked.suspects))
    show(checked)
    assert len(suspects) > 30
    assert printed(page) == [["Rules: 3", f"Suspects: {len(suspects)}"], rules + suspects]
    page.get_by_role("button", name="Suspects").click()
    page.get_by_label("Type").select_option("Customer")
    headings = ["Rules: 3", "Suspects: 1 that match the search and filters"]
    assert printed(page) == [headings, [*rules, "c0"]]
    page.locator("main .open").click()
    is_open(page, "c0")
    assert printed(page)[1] == [rules[2]]


def test_search_finds_every_word_that_is_shown(page, show, checked):
    show(checked)
    for tab in "Rules", "Suspects":
        page.get_by_role("button", name=tab).click()
        card, search = page.locator("main .card").first, page.get_by_label("Search")
        id = card.get_attribute("data-id")
        words = card.evaluate("""card => [...card.querySelectorAll(":not(title)")].flatMap(
            part => [...part.childNodes].map(child => child.nodeValue ?? ""))""")
        search.fill(" ".join(words).replace("…", ""))
        assert ids(page)[:1] == [id]
    for typed in "soren muller", "SØREN", "Müller":
        search.fill(typed)
        assert ids(page) == ["o29"]
    page.get_by_role("button", name="Rules").click()
    search.fill("frnace")
    assert ids(page) == [checked.rules[0].id]


def test_findings_filter_by_kind(page, show, checked):
    show(checked)
    for kind in {rule.kind for rule in checked.rules}:
        page.get_by_label("Kind").select_option(kind)
        assert ids(page) == [rule.id for rule in checked.rules if rule.kind == kind]


def test_suspects_filter_by_type(page, show, db, checked):
    types = {one.id: one.type for one in db.run(checked.id).suspects}
    assert types == {id: "Customer" if id == "c0" else "Order" for id in types}
    show(checked, "#suspects")
    page.get_by_label("Type").select_option("Order")
    assert page.inner_text(".status") == f"{len(types) - 1} of {len(types)}"
    assert "c0" not in ids(page)


def test_a_heading_is_true_of_all_below_it(page, show, cli, company):
    run = company.rules(label="role", min_support=55, min_confidence=0.6, matcher="memory")
    assert min(rule.confidence for rule in run.general_rules) < 0.6
    show(run)
    said = page.inner_text(".about")
    assert "Each that is not marked general has a support of 55 or more" in said
    assert "MNI confidence" not in page.inner_text(".top")
    leaders = len({rule.under or rule.id for rule in run.rules})
    assert f"the {len(run.rules):,} come down to {leaders}." in said
    assert f"come down to {leaders}." in cli("show", run.id).out
    assert page.inner_text(".status") == f"{leaders} of {leaders}"
    general = {rule.id for rule in run.general_rules}
    for card in page.locator("main .card").all():
        assert ("General:" in card.inner_text()) == (card.get_attribute("data-id") in general)


def test_the_page_rounds_as_the_terminal_does(page, show, checked):
    dice = random.Random(0)
    shares = [holds / applies for applies in (8, 40, 200, 2000) for holds in range(applies + 1)]
    numbers = shares + [dice.uniform(-9, 99) / 10 ** dice.randrange(9) for _ in range(500)]
    _, *cells = table_lines(["x"], [{"x": number} for number in numbers])
    show(checked)
    assert page.evaluate("all => all.map(percent)", shares) == list(map(percent, shares))
    assert page.evaluate("all => all.map(decimal)", numbers) == list(map(str.strip, cells))


def test_a_saved_match_gives_the_counts_that_the_terminal_gave(page, show, db, checked):
    found = db.dataset(checked.dataset).match("(a:Customer)-[PLACED]->(b:Order)", save=True)
    show(db.run(found.run))
    assert page.locator("main .measures dd").all_inner_texts() == ["200", "2,000"]
