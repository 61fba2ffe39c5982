"""The report of `mine motifs`, in headless Chromium. The payments are made up."""

import re

import pytest
from playwright.sync_api import expect
from test_report import ids

from conftest import ROOT
from graphlode.patterns.rules.frequency import percent


@pytest.fixture(scope="module")
def payments(db):
    return db.load(ROOT / "examples" / "payments", name="drawn payments", directed=True)


def test_what_stands_out_leads_either_way_and_is_folded(page, show, db, folder):
    """Forty triangles with a tail each, the tails joined in a ring."""
    pairs = [
        (f"{one}{n}", f"{other}{n}") for n in range(40) for one, other in ("ab", "bc", "ca", "ad")
    ]
    pairs += [(f"d{n}", f"d{(n + 1) % 40}") for n in range(40)]
    run = db.load(folder(edges="\n".join(["source,target", *map(",".join, pairs)]))).motifs()
    show(db.run(run.id))
    leaders = [one for one in run.patterns if not one.under]
    assert ids(page) == [one.id for one in leaders]
    standing_out = [one for one in run.patterns if one.stands_out]
    more = sum(one.z > 0 for one in standing_out)
    assert 0 < more < len(standing_out)
    said = page.inner_text(".tabs")
    assert re.search(
        f"{more} stands? out as more .* {len(standing_out) - more} stands? out as less", said
    )
    assert "An occurrence is a set of vertices with just these edges" in said
    assert "upport" not in said

    page.get_by_label("With folded ones").check()
    for one, card in zip(run.patterns, page.locator("main .card").all(), strict=True):
        verdict = f"{'More' if one.z > 0 else 'Less'} than chance"
        assert card.locator(".badge").inner_text() == (
            verdict if one.stands_out else "Does not stand out"
        )
        figures = [
            float(text.replace(",", "")) for text in card.locator(".figure").all_inner_texts()
        ]
        assert figures == pytest.approx([one.occurrences, one.expected], abs=0.005)
    page.locator("main .card", has_text="Triangle: a").locator(".open").click()
    [triangle] = [one for one in leaders if one.name == "triangle"]
    under = [one.id for one in run.patterns if one.under == triangle.id]
    expect(page.locator("dialog .cases h3")).to_have_text("Instances (5 of 40)")
    expect(page.locator("dialog .cases p")).to_have_text("And 35 more.")
    expect(page.get_by_text(f"Motifs under it ({len(under)})")).to_be_visible()


def test_events_are_numbered_in_time_and_a_rule_marks_its_place(page, show, payments):
    run = payments.motifs(within="1d", target="flagged", shuffles=3)
    show(run)
    rule = run.rules[0]
    motif = run.result(rule.motif)
    card = page.locator("main .card").first
    assert card.locator(".headline").inner_text() == rule.sentence
    assert card.locator(".vertex.concluded text").all_text_contents() == [rule.at]
    rate = card.locator(".measures div", has_text="at like degrees").locator("dd")
    assert rate.inner_text() == percent(rule.like_degree_rate)
    numbered = [f"{at}. PAYS" for at in range(1, len(motif.edges) + 1)]
    assert card.locator(".edge text").all_text_contents() == numbered
    card.locator(".open").click()
    assert page.locator("dialog .cases li").first.inner_text().endswith(rule.examples[0])
    page.locator(f"dialog [data-id='{motif.id}'] .open").click()
    expect(page.locator("dialog h2")).to_contain_text("Motifs, #")
    assert page.locator("dialog .cases th").last.inner_text() == f"event {len(motif.edges)}"

    show(run, f"#{motif.id}", data=False)
    assert page.locator(".details > .picture .edge text").all_text_contents() == numbered
    assert "events within 1d, numbered in the order of time" in page.inner_text(".tabs")
