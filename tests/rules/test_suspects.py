"""Acting on findings: suspects, exceptions, filled gaps, and their evaluation. Made-up data."""

import random

import pytest

import random_typed_graphs as graphs
from graphlode.mining.evaluation.planted_errors import spoiled_copy
from make_bikeshop import Shop

FIELD_OF_SLIP = {
    "seller": "TOOK",
    "customer": "PLACED",
    "dates": "shipDate",
    "insured": "insured",
    "shipCountry": "shipCountry",
    "category": "IS_IN",
    "carrier": "SENT_BY",
}


def test_each_slip_is_a_suspect_with_its_field_and_the_blanks_come_last(cli, findings):
    shop, suspects = Shop(), cli("suspects", findings.id, "--json").json["suspects"]
    planted = {id: FIELD_OF_SLIP[what] for what, ids in shop.slips.items() for id in ids}
    blanks = suspects[-len(shop.blanks) :]
    assert {one["id"]: one["expected"] for one in blanks if one["found"] is None} == shop.blanks
    planted |= dict.fromkeys(shop.blanks, "shipCountry")
    assert {one["id"]: one["field"] for one in suspects if "->" not in one["id"]} == planted
    scores = [one["score"] for one in suspects]
    assert scores == sorted(scores, reverse=True)


def parcels(wrong_parcels=(), wrong_owner=None, misdirected=None, blank=(), unsent=()):
    """Twenty owners with eight parcels each, which copy the owner's town and code."""
    nodes, edges = {}, []
    for at in range(20):
        town = "Nowhere" if at == wrong_owner else f"town {at % 10}"
        nodes[f"w{at}"] = ["Owner"], {"town": town, "code": f"k{at}"}
    for at in range(160):
        town = "Elsewhere" if at in wrong_parcels else None if at in blank else f"town {at % 10}"
        nodes[f"p{at}"] = ["Parcel"], {"toTown": town, "toCode": f"k{at % 20}"}
        if at not in unsent:
            edges.append((f"w{(at + (at == misdirected)) % 20}", "SENT", f"p{at}", {}))
    return graphs.Graph(nodes, edges)


def test_the_blame_goes_to_the_one_field_that_explains_the_breaks(db, name):
    graph = parcels(wrong_parcels=[1], wrong_owner=5, misdirected=42, blank=[7])
    suspects = graphs.load(db, name, graph).discover(save=False).suspects
    assert {(one.id, one.field, one.found, one.expected) for one in suspects} == {
        ("p1", "toTown", "Elsewhere", "town 1"),
        ("w5", "town", "Nowhere", "town 5"),
        ("p42", "SENT", "Owner k3", "Owner k2"),
        ("p7", "toTown", None, "town 7"),
    }
    [owner] = [one for one in suspects if one.id == "w5"]
    assert owner.fields[0]["why"] == "8 of its Parcels have the toTown town 5"


def test_exceptions_show_the_values(cli, findings):
    rule = next(rule for rule in findings.rules if "shipCountry" in rule.uses)
    shop = Shop()
    nodes = {node["id"]: node for node in shop.nodes}
    customers = {e["target"]: nodes[e["source"]] for e in shop.edges if e["label"] == "PLACED"}
    rows = cli("exceptions", rule.id, "--run", findings.id, "--json").json["exceptions"]
    assert {row["id"]: (row["field"], row["found"], row["expected"]) for row in rows} == {
        id: ("shipCountry", nodes[id]["shipCountry"], customers[id]["country"])
        for id in shop.slips["shipCountry"]
    }


def test_blanks_are_filled_with_the_rule_as_the_reason_and_the_data_stays(db, bikeshop, findings):
    predicted = findings.predict_attributes(attributes="shipCountry")
    assert {one.node: one.value for one in predicted} == Shop().blanks
    rule = next(rule for rule in findings.rules if "shipCountry" in rule.uses)
    assert {one.because[0].rule for one in predicted} == {rule.id}
    [known] = bikeshop.check("(o:Order) => o.shipCountry IS NOT NULL").rules
    assert set(known.exceptions) == set(Shop().blanks)
    assert len(db.query("best-predictions", run=findings.id)) == len(predicted)


def test_a_missing_to_one_edge_is_predicted(db, name):
    run = graphs.load(db, name, parcels(unsent=[33])).discover()
    assert [(one.source, one.label, one.target) for one in run.predict_links()] == [
        ("w13", "SENT", "p33")
    ]


def test_a_spoiled_copy_differs_in_just_the_cells_that_it_lists():
    graph = graphs.in_memory(graphs.independent_league(random.Random(0).random()))
    copy, cells = spoiled_copy(graph, seed=1)
    values = {
        (int(node), key)
        for key, column in graph.properties.items()
        for node in (column != copy.properties[key]).nonzero()[0]
    }
    assert values == {cell for cell in cells if cell[1] in graph.properties} != set()
    assert (graph.ends != copy.ends).sum() == len(cells - values) > 0
    assert len(values) / sum((c > 0).sum() for c in graph.properties.values()) < 0.02
    assert spoiled_copy(graph, seed=1)[1] == cells != spoiled_copy(graph, seed=2)[1]


def test_evaluate_suspects_beats_the_rarest_values_and_leaves_the_data(cli, bikeshop, census):
    before = census()
    rows = cli("evaluate", "suspects", bikeshop.name, "--no-save", "--json").json["rows"]
    figures = {(row["method"], row["metric"]): row["value"] for row in rows}
    assert figures["rules", "precision"] > 0.5 > figures["rarest values", "precision"]
    assert figures["rules", "recall, with the field"] > figures["rarest values", "recall"]
    assert census() == before


@pytest.mark.parametrize("ending", ["csv", "json"])
def test_suspects_are_exported(findings, tmp_path, ending):
    findings.export(path := tmp_path / f"suspects.{ending}", what="suspects")
    assert all(one.name in path.read_text() for one in findings.suspects)


def test_a_node_that_must_differ_is_not_expected_to_equal(db, folder):
    """Every order of c0 goes to its own country, which the rule forbids."""
    nodes = [f"c{n},Client,Peru" for n in range(20)]
    nodes += [f"o{n},Order,{'Chad' if n > 2 else 'Peru'}" for n in range(60)]
    edges = [f"c{n // 3},o{n},MADE" for n in range(60)]
    tables = {"nodes": ["id,label,land", *nodes], "edges": ["source,target,label", *edges]}
    data = db.load(folder(**{key: "\n".join(rows) for key, rows in tables.items()}), directed=True)
    [suspect] = data.check("(o:Order)<-[:MADE]-(c:Client) => o.land <> c.land").suspects
    assert (suspect.id, suspect.found, suspect.expected) == ("c0", "Peru", None)
