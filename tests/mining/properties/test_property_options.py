"""Each option of `mine properties`, `explain`, `similar` and `evaluate similar` has its effect."""

import random
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from brute_properties import Space

NODES = [f"n{number}" for number in range(8)]


def random_facts(seed, nodes, count):
    dice = random.Random(seed)
    return sorted({(dice.choice("pq"), *dice.sample(nodes, 2)) for _ in range(count)})


EDGES = random_facts(3, NODES, 18)
COLOURS = ["red", "red", "blue", "red", "blue", "green", "blue", "red"]
VALUES = [("colour", node, colour) for node, colour in zip(NODES, COLOURS, strict=True)]


def load_facts(db, name, nodes, facts):
    edges = pd.DataFrame(facts, columns=["label", "source", "target"])
    return db.load(nodes=pd.DataFrame(nodes), edges=edges, name=name, directed=True)


@pytest.fixture(scope="module")
def data(db):
    nodes = {"id": NODES, "colour": COLOURS, "alias": [f"alias of {node}" for node in NODES]}
    return load_facts(db, "eight_objects", nodes, EDGES)


def space_for(options):
    values = VALUES if "attributes" in options else ()
    return Space(NODES, EDGES, values, **{k: v for k, v in options.items() if k != "attributes"})


def importances(formulas):
    return {frozenset(formula.objects): formula.importance for formula in formulas}


@pytest.mark.parametrize(
    "changed",
    [
        {"depth": 1},
        {"depth": 3},
        {"directed": False},
        {"attributes": "colour"},
        {"max_sets": 3},
        {"intersections": True},
        {"base_importance": 0.6},
        {"count_weight": "sqrt"},
        {"count_weight": "none"},
        {"min_ratio": 0.5},
    ],
    ids=str,
)
def test_an_option_of_the_preparation(data, changed):
    def expected(options):
        space = space_for(options)
        return {extent: space.importance[extent] for extent in space.of_nodes()}

    options = {"depth": 2} | changed
    assert expected(options) != pytest.approx(expected({"depth": 2}))
    run = data.properties(min_support=1, limit=1000, save=False, **options)
    assert importances(run.frequent_properties) == pytest.approx(expected(options))

    shared = data.explain("n0", top=0, save=False, **options)
    assert shared
    for extent, importance in importances(shared).items():
        assert "n0" in extent
        assert importance == pytest.approx(expected(options)[extent])


def test_intersections_give_formulas_of_two_conditions(db, name):
    """Only `a` and `b` both sing and dance, and no one edge singles out their fans."""
    facts = [("does", one, "sing") for one in "abc"] + [("does", one, "dance") for one in "abd"]
    facts += [("likes", f"fan of {one}", one) for one in "abcd"]
    data = load_facts(db, name, {"id": sorted({end for _, *ends in facts for end in ends})}, facts)

    def texts(**options):
        run = data.properties(depth=2, save=False, **options)
        return [f.text for f in run.formulas if f.objects == ("fan of a", "fan of b")]

    assert texts() == []
    [text] = texts(intersections=True)
    assert sorted(text.replace("), ", ")\n").split("\n")) == [
        "does(B, dance)",
        "does(B, sing)",
        "likes(A, B)",
    ]


def test_formulas_come_by_importance_and_have_the_least_depth(data):
    space = space_for({})
    formulas = data.properties(limit=1000, save=False).formulas
    expected = {extent: depth for extent, depth in space.of_nodes().items() if len(extent) > 1}
    assert {frozenset(formula.objects): formula.depth for formula in formulas} == expected
    assert [formula.importance for formula in formulas] == pytest.approx(
        sorted((space.importance[extent] for extent in expected), reverse=True)
    )


@pytest.mark.parametrize(("min_support", "min_confidence"), [(1, 1), (1, 0.5), (2, 0.6)])
def test_the_thresholds_of_frequent_properties_and_implications(data, min_support, min_confidence):
    options = {"min_support": min_support, "min_confidence": min_confidence}
    run = data.properties(depth=1, limit=1000, save=False, **options)
    extents = [own for own in space_for({"depth": 1}).of_nodes() if len(own) >= min_support]
    assert importances(run.frequent_properties).keys() == set(extents)
    assert min(own.holds for own in run.implications) == min_support
    assert min_confidence <= min(own.confidence for own in run.implications) < min_confidence + 0.1


def test_groups_as_itemsets(cli, data):
    flags = ["--grouping", "itemsets", "--group-size", 3, "--limit", 1000, "--no-save", "--json"]
    groups = cli("mine", "properties", data.name, *flags).json["groups"]
    found = {frozenset(group["objects"]): group["support"] for group in groups}
    assert found == space_for({}).closed_itemsets(3) != {}
    assert (
        "--no-groups"
        in cli("mine", "properties", data.name, *flags[:2], "--no-groups", status=2).err
    )


def test_explain_by_the_papers_score(data):
    space = space_for({})
    expected = sorted(
        (space.importance[own] for own in space.unsubsumed(["n1", "n3"])), reverse=True
    )
    formulas = data.explain("n1", "n3", score="paper", top=0, save=False)
    assert [formula.importance for formula in formulas] == pytest.approx(expected)
    assert list(data.similar("n1", "n3", score="paper", save=False).formulas) == list(formulas[:5])


def test_the_limit_keeps_the_first_of_each_list(data):
    whole, cut = (data.properties(limit=limit, save=False).to_dict() for limit in (1000, 1))
    for table in "formulas", "frequent_properties", "groups", "implications":
        assert len(whole[table]) > 1
        assert cut[table] == whole[table][:1]


@pytest.mark.parametrize("examples", [["n0"], ["n1", "n3"]], ids=str)
@pytest.mark.parametrize("score", ["graphlode", "paper"])
def test_the_scores_of_similar_objects(cli, data, score, examples):
    space = space_for({"attributes": "colour"})
    expected = space.paper_scores(examples) if score == "paper" else space.ridge_scores(examples)
    flags = ["--attributes", "colour", "--score", score, "--no-save", "--json"]
    found = cli("similar", data.name, *examples, *flags).json
    others = {node: own for node, own in expected.items() if own > 0 and node not in examples}
    assert {one["id"]: one["score"] for one in found["objects"]} == pytest.approx(others)
    assert [one["id"] for one in found["objects"]] == sorted(
        others, key=lambda node: -round(others[node], 9)
    )
    assert found["score"] == pytest.approx(np.mean([expected[node] for node in examples]))


def test_the_reasons_for_a_similar_object_are_the_three_that_count_most(data):
    space = space_for({})
    found = data.similar("n0", score="paper", save=False).objects
    assert found
    for one in found:
        shared = [extent for extent in space.of_nodes() if extent >= {"n0", one.id}]
        worth = sorted((space.importance[own] / len(own) ** 3 for own in shared), reverse=True)
        assert [f.importance / f.support**3 for f in one.because] == pytest.approx(worth[:3])


def test_explain_gives_the_rarest_first_and_no_wider_form(data):
    space, depths = space_for({}), set()
    for pair in combinations(NODES[:5], 2):
        expected = space.explaining(pair)
        formulas = data.explain(pair, top=0, save=False)
        assert {frozenset(formula.objects): formula.depth for formula in formulas} == expected
        assert [(f.support, f.depth) for f in formulas] == [
            (len(extent), depth) for extent, depth in expected.items()
        ]
        depths |= set(expected.values())
    assert depths == {1, 2, 3}


@pytest.mark.parametrize(("command", "table"), [("similar", "objects"), ("explain", "formulas")])
def test_top_keeps_the_first(cli, data, command, table):
    whole, cut = (
        cli(command, data.name, "n1", "n3", "--top", top, "--no-save", "--json").json[table]
        for top in (0, 2)
    )
    assert len(whole) > 2
    assert cut == whole[:2]


def test_the_name_property_finds_and_names_objects(data):
    found = data.similar("alias of n0", name_property="alias", save=False)
    assert found.examples == ("n0",)
    assert {one.name for one in found.objects} == {f"alias of {one.id}" for one in found.objects}
    [group, *_] = data.properties(name_property="alias", save=False).groups
    assert list(group.names) == [f"alias of {one}" for one in group.objects]


PEOPLE = [f"p{number:02}" for number in range(30)]
JOBS = {"cook": PEOPLE[:6], "nurse": PEOPLE[6:15], "pilot": PEOPLE[15:]}
TIES = random_facts(0, PEOPLE, 150)
SHIFTS = [("shift", person, f"s{number // 8}") for number, person in enumerate(PEOPLE)]


@pytest.fixture(scope="module")
def staff(db):
    jobs = [job for job, members in JOBS.items() for _ in members]
    nodes = {"id": PEOPLE, "job": jobs, "shift": [shift for *_, shift in SHIFTS]}
    return load_facts(db, "thirty_people", nodes, TIES)


@pytest.mark.parametrize("size", [2, 3])
def test_each_group_shares_the_most_among_those_who_are_left(staff, size):
    baskets = [extent for _, extent in Space(PEOPLE, TIES, depth=1).one_edge_extents()]
    left = set(PEOPLE)
    for group in staff.properties(depth=1, group_size=size, save=False).groups:
        shared = Counter(some for own in baskets for some in combinations(sorted(own & left), size))
        holding = [own for own in baskets if own >= set(group.objects)]
        assert group.support == len(holding) == max(shared.values())
        left -= set(group.objects)
    assert max(len(own & left) for own in baskets) < size


@pytest.mark.parametrize(
    "changed",
    [
        {},
        {"seed": 1},
        {"queries": 5},
        {"min_members": 9},
        {"max_members": 9},
        {"attributes": "job,shift"},
        {"directed": False},
    ],
    ids=str,
)
def test_the_precision_of_similar(staff, changed):
    options = {"seed": 0, "queries": 3, "min_members": 4, "max_members": 30} | changed
    values = SHIFTS if "attributes" in options else ()  # never the hidden job
    space = Space(PEOPLE, TIES, values, depth=1, directed=options.get("directed", True))
    asked = [j for j in JOBS.values() if options["min_members"] <= len(j) <= options["max_members"]]
    expected = space.precisions(asked, options["queries"], options["seed"])
    rows = staff.evaluate("similar", hide="job", depth=1, save=False, **options)
    assert {(row["method"], row["examples"]): row["value"] for row in rows} == expected
