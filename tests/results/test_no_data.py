"""`report --no-data`. Each id, name and value in this made-up data starts with zq."""

import base64
import json
import re
import zlib

import pandas as pd
import pytest
from playwright.sync_api import expect

from graphlode.results.report.content import Tab
from graphlode.results.report.no_data import without_data


def marked(text):
    return set(re.findall(r"zq[a-z]+\d*", text))


def marked_in(path):
    """Also those in the parts that the page does not show."""
    text = path.read_text()
    parts = re.findall(r'<script type="text/plain" id="[^"]*">([^<]*)', text)
    return marked(" ".join(zlib.decompress(base64.b64decode(part)).decode() for part in parts))


@pytest.fixture(scope="module")
def people(db):
    """Each works in their land's town and speaks its tongue, but for the first two."""
    nodes = [(f"zqp{n}", "Person", f"zqname{n}", f"zqtown{n % 3}") for n in range(60)]
    nodes[0] = (*nodes[0][:3], "zqtypo")
    nodes += [(f"zql{n}", "Land", f"zqland{n}", f"zqtown{n}") for n in range(3)]
    nodes += [(f"zqt{n}", "Tongue", f"zqtongue{n}", None) for n in range(3)]
    edges = [(f"zqp{n}", f"zql{n % 3}", "livesIn") for n in range(60)]
    edges += [(f"zqp{n}", f"zqt{n % 3}", "speaks") for n in range(2, 60)]
    edges += [(f"zql{n}", f"zqt{n}", "language") for n in range(3)]
    return db.load(
        nodes=pd.DataFrame(nodes, columns=["id", "label", "name", "town"]),
        edges=pd.DataFrame(edges, columns=["source", "target", "label"]),
        name="zqpeople",
        directed=True,
    )


def predicted(run):
    assert run.predict_links()
    return run


RUNS = {
    "discover": lambda data: data.discover(),
    "check": lambda data: data.check(
        "(p:Person)-[:livesIn]->(l:Land) => p.town = l.town", save=True
    ),
    "links": lambda data: predicted(data.links(constants=True)),
    "rules": lambda data: data.rules(min_support=3, max_edges=2, plain=True, matcher="memory"),
    "motifs": lambda data: data.motifs(target="town", shuffles=2),
    "properties": lambda data: data.properties(depth=1, min_support=5, attributes="town"),
}


def check_that_only_constants_are_left(page, show, run):
    results = [one for rows in run.to_dict().values() if isinstance(rows, list) for one in rows]
    texts = [f"{one['text']} {one.get('sentence')}" for one in results if "text" in [*one]]
    constants = marked(" ".join(texts))
    assert marked_in(show(run)) - constants - {run.dataset}
    first = page.locator("main .card").first.get_attribute("data-id")
    assert marked_in(show(run, f"#{first}", data=False)) <= constants
    expect(page.locator("dialog h2 code")).to_have_text(first)
    assert "This page names no node" in page.inner_text(".top")
    assert not re.search("undefined|NaN", page.inner_text("body"))


@pytest.mark.parametrize("miner", RUNS)
def test_only_the_constants_of_results_are_left(page, show, people, miner):
    check_that_only_constants_are_left(page, show, RUNS[miner](people))


def test_no_molecule_is_named_nor_its_own_class(page, show, db, tmp_path, name):
    rows = [f"zqid{n},zqname{n},zqclass{n},{'C' * n}O" for n in range(1, 5)]
    (path := tmp_path / f"{name}.csv").write_text("\n".join(["id,name,class,smiles", *rows]))
    run = db.load(path, class_column="class").frequent(min_support=3)
    check_that_only_constants_are_left(page, show, run)


def test_no_person_or_case_of_a_log_is_named(page, show, db, folder):
    rows = [f"zqa{n},zqb{n},{time},zqcase{n}" for n in range(3) for time in (1, 3)]
    log = folder(edges="\n".join(["source,target,time,case", *rows]))
    run = db.load(log, step=1, sequence_column="case").sequences(min_support=3, max_changes=2)
    check_that_only_constants_are_left(page, show, run)


def test_the_command_says_what_was_left_out(cli, page, people, tmp_path):
    run, path = RUNS["check"](people), tmp_path / "out.html"
    assert "It holds some of your data" in cli("report", run.id, "-o", path).out
    assert "your data" not in cli("report", run.id, "-o", path, "--no-data").out
    assert not marked_in(path)
    page.goto(path.as_uri())
    expect(page.locator(".top")).to_contain_text(f"and suspects ({len(run.suspects)}).")
    assert page.locator(".counts b").inner_text() == "59 of 60"


def test_whatever_is_added_later_stays_out():
    new = {"new": "zqnew"}
    rule = new | {"id": "r1", "holds": "zqcount", "others": [new | {"id": "r2"}]}
    schema = {"types": [new | {"type": "A", "count": 2, "within": None}], "relationships": []}
    summary = new | {"options": new, "class_sizes": {}, "rows": [new], "schema": schema}
    tabs = {name: Tab([rule], 1, name, ()) for name in ("rules", "novelties")}
    run, kept = without_data(summary, tabs)
    assert not marked(json.dumps(run))
    assert {name: list(tab.entries) for name, tab in kept.items()} == {
        "rules": [{"id": "r1", "others": [{"id": "r2"}]}]
    }
