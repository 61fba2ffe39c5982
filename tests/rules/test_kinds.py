"""What every kind of rule must do; and that a new one takes one file and its proposer."""

import csv
import sys

import pytest

from conftest import ROOT
from graphlode.mining.discovery import proposers
from graphlode.rules import kinds

# Made up. Van 0 breaks every rule below, but that it drives to van 1 and back.
VANS = "id,label,plate,depot,home,town,bought,sold,load,digit,kilos,lock\n" + "".join(
    f"v{n},Van,{'GB' if n else 'XX'}{n:03},d{n % 4},d{n % 4 if n else 1},t{n % 4 if n else 1},"
    f"{n * 7 % 40},{n * 7 % 40 + (1 if n else -1)},{1 if n else 0},0{n % 4},"
    f"{'' if n else 0.5},{n or 1}\n"
    for n in range(40)
)
ROADS = "source,target,label\nv0,v2,MEETS\nv0,v0,TOWS\n" + "".join(
    f"v{n},v{n ^ 1},MEETS\n" for n in range(40)
)
EXAMPLES = {
    "same": ("(v:Van) => v.depot = v.home", "A Van's depot is its home.", "d0", "d1"),
    "order": (
        "(v:Van) => v.bought <= v.sold",
        "A Van's bought is at most its sold.",
        -1,
        "at least 0",
    ),
    "determines": (
        "(v:Van) => v.depot DETERMINES v.town",
        "Vans with the same depot have the same town.",
        "t1",
        "t0",
    ),
    "value": ("(v:Van) => v.load = 1", "A Van's load is 1.", 0, 1),
    "count": (
        "(v:Van) => COUNT { (v)-[:MEETS]->(:Van) } = 1",
        "A Van has exactly one Van (MEETS).",
        2,
        1,
    ),
    "key": (
        "(v:Van) => v.lock IS UNIQUE",
        "No two Vans have the same lock.",
        1,
        "a value of its own",
    ),
    "type": ("(v:Van) => v.kilos IS :: BOOLEAN", "A Van's kilos is a boolean.", 0.5, "a boolean"),
    "format": (
        "(v:Van) => v.plate =~ 'GB[0-9]{3}'",
        "A Van's plate has the form GB[0-9]{3}.",
        "XX000",
        "like GB[0-9]{3}",
    ),
    "range": ("(v:Van) => v.sold >= 0", "A Van's sold is 0 or more.", -1, "at least 0"),
    "acyclic": (
        "(v:Van) => NOT EXISTS { (v)-[:TOWS*]->(v) }",
        "No Van leads to itself by TOWS, directly or through others.",
        "a cycle",
        "none",
    ),
    "formula": (
        "(v:Van) => v.sold = v.bought + v.load",
        "A Van's sold is its bought plus its load.",
        -1,
        0,
    ),
    "link": (
        "(v:Van)-[:MEETS]->(w:Van) => (w)-[:MEETS]->(v)",
        "Between two Vans, MEETS goes both ways.",
        "no link",
        "a link",
    ),
}


@pytest.fixture(scope="module")
def vans(db, tmp_path_factory):
    folder = tmp_path_factory.mktemp("vans")
    (folder / "nodes.csv").write_text(VANS)
    (folder / "edges.csv").write_text(ROADS)
    yield (data := db.load(folder, name="kinds_of_vans", directed=True))
    db.drop(data)


@pytest.mark.parametrize("kind", kinds.all_kinds())
def test_a_kind_has_a_proposer_a_sentence_a_base_rate_and_exceptions(db, vans, kind):
    assert kind in proposers.all_proposers()
    text, sentence, found, expected = EXAMPLES[kind]
    run = vans.check(text, save=True)
    [rule] = db.run(run.id).rules
    assert rule == run.rules[0]
    wrong = 2 if kind == "key" else 1
    assert (rule.kind, rule.sentence, rule.applies - rule.holds) == (kind, sentence, wrong)
    assert 0 < rule.base_rate < 1
    exception = rule.first_exceptions[0]
    assert "v0" in exception["id"]
    assert (exception["found"], exception["expected"]) == (found, expected)


@pytest.mark.parametrize(
    "text",
    [
        "(v:Van)-[:MEETS]->(w:Van), (w)-[:MEETS]->(v) => (v)-[:MEETS]->(w)",
        "(v:Van), (w:Van) => (v)-[:MEETS]->(w)",
    ],
)
def test_a_link_rule_that_no_sentence_fits_is_shown_by_its_text(vans, text):
    assert vans.check(text).rules[0].sentence == text


def test_the_base_rate_of_a_test_of_texts_is_that_of_the_same_test(vans):
    [rule] = vans.check("(v:Van) => v.plate CONTAINS v.digit").rules
    plates, digits = [f"{n:03}" for n in range(40)], [f"{n % 4}" for n in range(40)]
    passing = sum(f"0{digit}" in plate for plate in plates for digit in digits)
    assert rule.base_rate == pytest.approx(passing / 40**2, abs=0.01)


def test_a_kind_that_lacks_a_part_is_refused():
    class Half(kinds.Kind):
        def covers(self, rule):
            return True

    with pytest.raises(TypeError, match=r"base_rate.*exception.*sentence"):
        Half()


@pytest.fixture
def toy_kind(tmp_path, monkeypatch):
    """Put the two files of `toy_kind` in their folders, as `prefix.py`."""
    for package, file in (kinds, "kind"), (proposers, "proposer"):
        (folder := tmp_path / file).mkdir()
        source = ROOT / "tests" / "support" / "toy_kind" / f"{file}.py"
        (folder / "prefix.py").write_text(source.read_text())
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder)])
    kinds.all_kinds.cache_clear()
    yield
    kinds.all_kinds.cache_clear()
    for package in kinds, proposers:
        sys.modules.pop(f"{package.__name__}.prefix", None)


def test_a_toy_kind_works_everywhere(db, vans, toy_kind, page, show, tmp_path):
    run = db.run(vans.discover().id)
    [rule] = [rule for rule in run.rules if rule.kind == "prefix"]
    assert (rule.sentence, rule.holds, rule.applies) == ("A Van's plate has the prefix GB.", 39, 40)
    assert rule.base_rate == 1 / 26**2
    assert [(row["found"], row["expected"]) for row in run.exceptions(rule)] == [("XX000", "GB...")]
    assert rule.id in run.suspects[0].rules

    [checked] = vans.check(rule.text).rules
    assert (checked.id, checked.kind, checked.passes) == (rule.id, "prefix", False)
    assert {row["id"]: row["kind"] for row in db.query("rules-about-type", type="Van")}[
        rule.id
    ] == "prefix"
    run.export(path := tmp_path / "rules.csv")
    with path.open(encoding="utf-8-sig") as file:
        assert (rule.id, "prefix") in [(row["id"], row["kind"]) for row in csv.DictReader(file)]

    show(run)
    card = page.locator(f".card[data-id='{rule.id}']")
    assert rule.sentence in card.inner_text()
    assert "plate STARTS WITH GB" in card.locator("svg").first.text_content()
