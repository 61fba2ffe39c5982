"""The faults that `discover` sees in values, with no rule. Made-up data, and no database."""

import random

import pytest

import random_typed_graphs as graphs
from brute_typed_rules import Graph

TOWNS = ["London", "Bristol", "Glasgow", "Cardiff", "Swansea", "Belfast", "Norwich", "Preston"]


def faults(rows, edges=()):
    nodes = {f"n{at}": (["Row"], row) for at, row in enumerate(rows)}
    found = graphs.discovery_of(Graph(nodes, list(edges))).faults
    return {(int(one.subject.nodes[0].id[1:]), one.field): one for one in found}


@pytest.mark.parametrize(
    ("usual", "odd", "expected", "why"),
    [
        (lambda at: TOWNS[at % 8], "Lodnon", "London", "one letter from London, which 49 have"),
        (lambda at: TOWNS[at % 8], "LONDON", "London", "only case from London"),
        (lambda at: TOWNS[at % 8], "unknown", None, "stands for a missing value"),
        (lambda at: TOWNS[at % 8], "Z\u00c3\u00bcrich", None, "wrong encoding"),
        (lambda at: f"{at}.5", "12.5 kg", "12.5", "399 have no unit"),
        (lambda at: f"{at} kg", "12 KG.", "12 kg", "399 have the unit as kg"),
        (lambda at: f"{at % 28 + 1}/{at % 12 + 1}/2020", "2020-May", None, "another shape"),
        (lambda at: 20 + at % 50, 99999, None, "lie between 20 and 69"),
    ],
)
def test_one_odd_value_is_the_only_fault(usual, odd, expected, why):
    found = faults({"x": usual(at) if at else odd} for at in range(400))
    assert list(found) == [(0, "x")]
    assert (found[0, "x"].found, found[0, "x"].expected) == (odd, expected)
    assert why in found[0, "x"].why[0]


@pytest.mark.parametrize(
    ("usual", "rare"),
    [
        ("Model 12", "Model 13"),
        ("Zone A", "Zone B"),
        ("West Garden Park", "East Garden Park"),
        ("R", "E"),
    ],
)
def test_another_number_letter_or_word_is_no_misspelling(usual, rare):
    assert faults({"x": usual if at else rare} for at in range(400)) == {}


def test_a_long_text_does_not_hide_the_others_faults():
    texts = ["long " * 99, "Z\u00c3\u00bcrich", *TOWNS]
    assert list(faults({"x": text} for text in texts)) == [(1, "x")]


@pytest.mark.parametrize(("odd", "accused"), [("3 OZ", {0, 1}), ("3 oz", set())])
def test_another_word_is_the_same_unit_only_where_that_is_spelled_freely(odd, accused):
    texts = [odd, "4 ounce", *(f"{at} oz" for at in range(99))]
    assert {at for at, _ in faults({"x": text} for text in texts)} == accused


def test_slips_in_short_codes_show_by_the_votes_and_then_a_node_s_own_fields_are_believed():
    codes = "AB CD EF GH JK LM NP QR ST UW".split()
    rows = [{"code": codes[at % 10], "number": at % 10} for at in range(200)]
    for at in range(10):
        rows[at]["code"] = rows[at]["code"][::-1]
    rows[50] |= {"town": "Suffolk", "postTown": "Sfufolk", "street": "Suffolk Road"}
    expected = {(at, "code"): codes[at] for at in range(10)} | {(50, "postTown"): "Suffolk"}
    assert {cell: one.expected for cell, one in faults(rows).items()} == expected
    assert faults(rows[10:]) == {}


def test_a_long_tail_has_no_far_value():
    dice = random.Random(0)
    assert faults({"x": round(dice.lognormvariate(5, 2), 2)} for _ in range(2000)) == {}


@pytest.mark.parametrize("misspelled", [0, 24])
def test_votes_accuse_only_where_many_values_are_misspelled(misspelled):
    rows = [{"zip": f"{at % 16 * 617 + 1000}", "town": TOWNS[at % 8]} for at in range(320)]
    for at in range(misspelled):
        rows[at]["town"] = rows[at]["town"][:3] + "xyz"[at // 8] + rows[at]["town"][4:]
    rows[100]["town"] = "London"
    found = faults(rows)
    assert {*found} == {(at, "town") for at in [*range(misspelled), 100] if misspelled}
    assert not misspelled or found[100, "town"].expected == TOWNS[100 % 8]


def test_conflicting_reports_of_one_thing_are_outvoted():
    dice, rows, wrong = random.Random(0), [], set()
    for at in range(600):
        rows.append({"trip": f"T{at % 30}"})
        for key in "left", "came", "fare":
            is_wrong = dice.random() < 0.2
            rows[at][key] = at % 30 * 10 + is_wrong * dice.randint(1, 3) + len(rows[at]) * 1000
            wrong |= {(at, key)} if is_wrong else set()
    assert {*faults(rows)} == wrong


@pytest.mark.parametrize(("type", "accused"), [("REPORTS_TO", {0, 1, 3}), ("PHONED", set())])
def test_a_cycle_in_a_small_hierarchy_is_a_fault(type, accused):
    edges = [(f"n{at}", type, f"n{at // 2 if at else 3}", {}) for at in range(8)]
    assert {at for at, _ in faults([{}] * 8, edges)} == accused
