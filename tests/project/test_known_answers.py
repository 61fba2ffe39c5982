"""The quick ones among the benchmark's cases, where the public data is at hand."""

import json
import os
from collections import Counter
from pathlib import Path

import pytest

from brute_motifs import least
from cases import read_cases
from no_database import Tables

DATA = Path(os.environ.get("GRAPHLODE_DATA", ""))
QUICK_IN_CYPHER = {
    "citeseer-265",
    "citeseer-100-4e",
    "citeseer_directed-100",
    "hprd-150",
    "yeast-100-6v",
    "Chemical_340-102-jump2",
    "yeast-50-3e",
    "lazega_friends-status-28-3e",
    "Caltech36-year-100-2e",
}
QUICK_IN_MEMORY = ("citeseer", "hprd", "yeast", "lazega", "Caltech36", "MUTAG")
QUICK_IN_MEMORY += ("Chemical_340-34", "Chemical_340-12", "Compound_422-85", "Compound_422-22-jump")

CASES = read_cases(DATA) if (DATA / "answers.json").exists() else []
QUICK = [(case, "cypher") for case in CASES if case.name in QUICK_IN_CYPHER]
QUICK += [(case, "memory") for case in CASES if case.name.startswith(QUICK_IN_MEMORY)]


FIELD_BY_WORDS = {
    "shipped by": "SHIPPED_BY",
    "category": "PART_OF",
    "insured": "insured",
    "shipCountry": "shipCountry",
    "sold by": "SOLD",
    "shipped after": "shippedDate",
    "exactly one": "PURCHASED",
}

needs_the_data = pytest.mark.skipif(
    not CASES, reason="no public data; GRAPHLODE_DATA names its folder"
)


@needs_the_data
@pytest.mark.parametrize(("case", "matcher"), QUICK, ids=[f"{c.name}-{m}" for c, m in QUICK])
def test_known_answer(cli, case, matcher):
    arguments = case.arguments("rules" if "rules" in case.row else None)
    run = cli("mine", *arguments, "--matcher", matcher, "--no-save", "--json").json
    assert case.measured(run) == case.answer
    if "rules" in case.row:
        assert case.measured_rules(run) == case.row["rules"]


@needs_the_data
def test_the_planted_errors_of_northwind_are_found_and_blamed(db):
    folder = DATA / "typed" / "northwind_planted"
    truth = json.loads((folder / "truth.json").read_text())
    run = db.load(folder, directed=True).discover()
    first_twelve = [set(rule.exceptions) for rule in run.rules if rule.family <= 12]
    with_two = db.query(
        "MATCH (o:Order:northwind_planted) WHERE COUNT { (o)<--(:Customer) } > 1 RETURN o.id AS id"
    )
    with_two = [row["id"] for row in with_two]
    blamed = {one.id: one.field for one in run.suspects}
    for fact, errors in truth["errors"].items():
        # An order with two customers also differs from one of them in what it copies.
        assert any(set(errors) <= found <= {*errors, *with_two} for found in first_twelve), fact
        [field] = [field for words, field in FIELD_BY_WORDS.items() if words in fact]
        assert {blamed[id] for id in errors} == {field}, fact
    filled = run.predict_attributes(attributes="shipCountry")
    assert {one.node: one.value for one in filled} == truth["blanked_shipCountry"]


CHINOOK_ERRORS = {
    "Invoice:100": "Total",
    "Invoice:200": "InvoiceDate",
    "Invoice:300": "BillingCity",
    "InvoiceLine:500": "Quantity",
    "InvoiceLine:9001": "LINE_OF",
    "Track:10": "Milliseconds",
    "Customer:5": "Email",
    "Customer:20": "SUPPORT_REP",
    "Employee:4": "BirthDate",
    "Employee:8": "REPORTS_TO",
}


@needs_the_data
def test_the_planted_errors_of_chinook_are_among_the_first_suspects(db):
    data = db.load(DATA / "typed" / "chinook_spoiled", directed=True)
    blamed = {one.id: one.field for one in data.discover(save=False).suspects[:25]}
    assert {id: blamed.get(id) for id in CHINOOK_ERRORS} == CHINOOK_ERRORS


@needs_the_data
@pytest.mark.parametrize(
    ("folder", "conclusion"),
    [
        ("typed/northwind", "r.unitPrice <= p.unitPrice"),
        ("social/Caltech36", "n.dorm = COMMONEST { (n)-[:LINK]-(n2) RETURN n2.dorm }"),
    ],
)
def test_discover_finds_what_is_known(db, folder, conclusion):
    rules = db.dataset(DATA / folder).discover(save=False).rules
    assert conclusion in [rule.text.split(" => ")[1] for rule in rules if rule.family <= 12]


LINK_ANSWERS = DATA / "completion" / "answers.json"

LINK_ROWS = json.loads(LINK_ANSWERS.read_text()) if CASES else []
# In Cypher each takes about half a minute, so only a thorough run has them all.
LINK_CASES = [(row, "memory") for row in LINK_ROWS]
LINK_CASES += [
    (row, "cypher") for row in LINK_ROWS[: int(os.environ.get("GRAPHLODE_TEST_ROUNDS", 1))]
]


@needs_the_data
@pytest.mark.parametrize(("row", "matcher"), LINK_CASES)
def test_known_link_rules(db, row, matcher):
    options = {key: row[key] for key in ("min_support", "min_confidence", "max_edges")}
    data = db.dataset(DATA / "completion" / row["data"])
    rules = data.links(**options, matcher=matcher, save=False).rules
    counts = len(rules), sum(rule.holds for rule in rules), sum(rule.applies for rule in rules)
    assert counts == (row["rules"], row["holds_sum"], row["applies_sum"])


MOTIFS = json.loads((DATA / "motifs" / "answers.json").read_text()) if CASES else {}
CENSUSES = [*MOTIFS.get("static", ()), *MOTIFS.get("timed", ())]


@needs_the_data
@pytest.mark.parametrize("row", CENSUSES, ids=[f"{n}-{r['data']}" for n, r in enumerate(CENSUSES)])
def test_known_motifs(row):
    in_time, directed = "events" in row, row.get("directed", True)
    size = row.get("events") or row["vertices"]
    options = {"max_edges": size, "within": row["within"]} if in_time else {"max_vertices": size}
    run = Tables(DATA / row["data"], directed).motifs(label="", shuffles=0, **options)

    def shape(pairs):
        edges = [(*pair, None) for pair in pairs]
        return least([""] * (max(map(max, pairs)) + 1), edges, directed, in_time)[0]

    found = Counter()
    for motif in run.patterns:
        if len(motif.edges if in_time else motif.vertices) == size:
            found[shape([edge[:2] for edge in motif.edges])] += motif.occurrences
    assert found == {
        shape([("abcde".index(edge[0]), "abcde".index(edge[2])) for edge in text.split()]): count
        for text, count in row["occurrences"].items()
    }


@needs_the_data
def test_the_feed_forward_loop_leads_in_e_coli():
    first = Tables(DATA / "motifs" / "ecoli", True).motifs().patterns[0]
    assert (first.name, first.occurrences, first.stands_out) == ("feed-forward loop", 40, True)
    assert first.z == pytest.approx(10, abs=2)


@needs_the_data
def test_a_drug_binds_the_genes_of_its_disease_in_hetionet():
    run = Tables(DATA / "motifs" / "hetionet", False).motifs()
    edges = {"BINDS", "ASSOC", "TREATS"}
    [triangle] = [one for one in run.patterns if {edge.label for edge in one.edges} == edges]
    assert (triangle.occurrences, triangle.stands_out, triangle.under) == (1_284, True, None)


@needs_the_data
def test_accounts_in_a_mutual_pair_are_flagged_in_amlsim():
    run = Tables(DATA / "motifs" / "amlsim", True).motifs(target="isFraud", shuffles=0)
    first = run.rules[0]
    assert (first.holds, first.applies, run.result(first.motif).name) == (423, 471, "mutual pair")
