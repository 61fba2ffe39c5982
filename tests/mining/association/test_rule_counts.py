"""How often rules hold, their base rates, and which are shown. All the data is made up."""

import random
import re
import shlex
from dataclasses import replace
from itertools import permutations, product

import networkx as nx
import pandas as pd
import pytest

import brute_force
from brute_force import Graph
from graphlode import InputError
from random_graphs import load, random_graph

MATCHERS = ("cypher", "memory")


def typed_graph(seed, size=10):
    """Each label has several vertices, so that the labels count as types."""
    edges = size * (2 + seed % 2)  # odd seeds are directed
    graph = random_graph(seed, vertices=(size, size), edges=(edges, edges + 6))
    return replace(graph, labels=(["A"] * 5 + ["B"] * 3 + ["C", None])[:size])


def expected_frequency(graph, rule, types):
    before = [edge for edge in rule.whole.edges if edge not in rule.consequent]
    return brute_force.frequency(graph, rule.whole.vertices, before, rule.consequent, types)


def from_edges(db, name, edges, types=None, **attributes):
    """`edges` are (source, label, target), and `types` maps a node's first letter to its type."""
    table = pd.DataFrame(edges, columns=["source", "label", "target"])
    ids = sorted({*table.source, *table.target, *(n for own in attributes.values() for n in own)})
    nodes = {"id": ids} | ({"label": [types[own[0]] for own in ids]} if types else {})
    nodes |= {key: [values.get(own) for own in ids] for key, values in attributes.items()}
    return db.load(nodes=pd.DataFrame(nodes), edges=table, name=name, directed=True)


def by_text(rules, *parts):
    [rule] = [r for r in rules if re.fullmatch(".*".join(["", *map(re.escape, parts), ""]), r.text)]
    return rule


@pytest.mark.parametrize("seed", range(400, 410))
def test_holds_applies_and_base_rate_agree_with_brute_force(db, name, seed):
    graph = typed_graph(seed)
    data = load(db, name, graph)
    options = [
        {"attributes": "town,club", "min_support": 2},
        {"plain": True, "max_edges": 4, "min_support": 2},
        {"attributes": "town", "max_edges": 4, "max_vertices": 3, "min_support": 2},
        {"plain": True, "label": "", "max_edges": 4, "min_support": 7},
        {"attributes": "club", "label": "town", "min_support": 2},
    ][seed % 5]
    types = graph.labels
    if "label" in options:
        graph = replace(graph, labels=graph.attributes.get(options["label"], [""] * len(types)))
    runs = [data.rules(min_confidence=0, matcher=m, save=False, **options) for m in MATCHERS]
    assert runs[0].to_dict()["rules"] == runs[1].to_dict()["rules"] != []
    assert runs[0].to_dict()["general_rules"] == runs[1].to_dict()["general_rules"]
    for rule in *runs[0].rules, *runs[0].general_rules:
        found = rule.holds, rule.applies, rule.base_rate
        assert found == pytest.approx(expected_frequency(graph, rule, types)), rule.text


@pytest.mark.parametrize("seed", [414])
def test_applies_less_holds_is_the_number_of_exceptions(db, name, seed, matcher, monkeypatch):
    monkeypatch.setattr("graphlode.matching.graph.memory.matcher._EMBEDDINGS_AT_ONCE", 7)
    edges = [(*ends, None) for ends in nx.gnm_random_graph(7, 12, seed).edges]
    graph = Graph([""] * 7, edges, directed=False)
    options = {"plain": True, "label": "", "min_support": 2, "max_edges": 5, "max_vertices": 4}
    run = load(db, name, graph).rules(matcher=matcher, min_confidence=0, save=False, **options)
    by_shared = {}
    for rule in run.rules:
        before = {v for edge in rule.whole.edges if edge not in rule.consequent for v in edge[:2]}
        shared = before & {v for edge in rule.consequent for v in edge[:2]}
        by_shared.setdefault(len(shared), []).append(rule)
    assert {1, 2, 3} <= by_shared.keys()
    for rule in by_shared[3][:60]:
        assert (rule.holds, rule.applies) == expected_frequency(graph, rule, [0] * 7)[:2]
    for rule in (rule for own in by_shared.values() for rule in own[:2]):
        assert len(run.exceptions(rule)) == rule.applies - rule.holds


@pytest.mark.parametrize("seed", [420, 421, 424])
def test_attribute_rules_are_compared_with_pairs_of_the_same_types(db, name, seed):
    graph = typed_graph(seed)
    town = [None if v in (0, 5) else own for v, own in enumerate(graph.attributes["town"])]
    graph = replace(graph, attributes=graph.attributes | {"town": town})
    run = load(db, name, graph).rules(min_support=2, max_edges=2, matcher="memory", instances=0)
    run.predict_attributes()
    stored = db.query(
        "MATCH (:MiningRun {id: $run})-[:FOUND]->(rule:MinedRule {kind: 'same'}) RETURN rule {.*}",
        run=run.id,
    )
    assert len(stored) > 5
    for rule in (row["rule"] for row in stored):
        pattern, key = run.result(rule["antecedent"]), rule["attribute"]
        known = [v for v in range(10) if graph.tied(key, v, v)]
        everyone = set(permutations(known, 2))
        pairs = brute_force.places(graph, pattern.vertices, pattern.edges, rule["positions"])
        pairs &= everyone
        rates = []
        for pair in pairs:  # a label here is a type, so the types say all
            alike = [
                own
                for own in everyone
                if [*map(graph.labels.__getitem__, own)] == [*map(graph.labels.__getitem__, pair)]
            ]
            rates.append(sum(graph.tied(key, *own) for own in alike) / len(alike))
        holds = sum(graph.tied(key, *pair) for pair in pairs)
        assert (rule["holds"], rule["applies"]) == (holds, len(pairs))
        assert rule["base_rate"] == pytest.approx(sum(rates) / len(rates))


@pytest.fixture(scope="module")
def shop(db):
    """100 paid orders, of which 4 have a complaint; and 300 products that have no part in it."""
    edges = [(f"o{n}", "SHIPPED_BY", f"s{n % 2}") for n in range(100)]
    edges += [(f"o{n}", "GOT", f"c{n}") for n in range(4)]
    types = {"o": "Order", "s": "Shipper", "c": "Complaint", "p": "Product"}
    paid = {f"o{n}": "yes" for n in range(100)} | {f"p{n}": None for n in range(300)}
    data = from_edges(db, "small shop", edges, types, paid=paid)
    yield data
    db.drop(data)


def test_the_real_share_stands_beside_the_mni_confidence(cli, db, shop):
    run = shop.rules(plain=True, min_support=2, max_edges=2)
    rare, sure = by_text(run.rules, "SHIPPED", "=>", "GOT"), by_text(run.rules, "GOT", "=>")
    assert (rare.holds, rare.applies, rare.base_rate, rare.confidence) == (4, 100, 0.04, 1)
    assert (sure.holds, sure.applies, sure.base_rate, sure.confidence) == (4, 4, 1, 0.5)
    assert list(db.run(run.id).rules) == list(run.rules)
    assert re.search(rf"^ *4 of 100 +4% +4% +{rare.id}", cli("show").out, re.M)
    one = cli("show", rare.id).out
    assert "4 of 100 (4%; base rate 4%)" in one
    assert "96 exceptions" in one
    assert "MNI confidence" in one


def test_min_holds_filters_on_the_real_share(db, name, shop):
    data, options = (
        load(db, name, typed_graph(400)),
        {"min_support": 2, "min_confidence": 0, "save": False},
    )
    everything = data.rules(matcher="memory", **options)
    kept = data.rules(matcher="memory", min_holds="50%", **options)
    expected = {rule.id for rule in everything.rules if 2 * rule.holds >= rule.applies}
    assert {rule.id for rule in kept.rules} == expected
    assert any(2 * rule.holds == rule.applies for rule in kept.rules)
    assert len(expected) < len(everything.rules)
    assert all(2 * rule.holds >= rule.applies for rule in kept.general_rules)
    assert list(kept.patterns) == list(everything.patterns)
    with pytest.raises(InputError, match="--min-holds must be between 0 and 1"):
        shop.rules(min_holds=2)


def test_without_pair_measures_only_rules_at_one_vertex_are_counted(db, name):
    data = load(db, name, typed_graph(400))
    options = {"min_support": 2, "matcher": "memory", "save": False}
    full = {rule.id: rule for rule in data.rules(**options).rules}
    run = data.rules(pair_measures=False, **options)
    assert {rule.id for rule in run.rules} == full.keys()
    assert 0 < sum(rule.holds is None for rule in run.rules) < len(full)
    assert all(rule.holds in (None, full[rule.id].holds) for rule in run.rules)
    assert any("were not counted" in note for note in run.notes)


def test_an_implication_is_compared_with_nodes_that_it_could_be_about(cli, db, name, shop):
    paid = by_text(
        shop.properties(attributes="paid", depth=1).implications, "SHIPPED_BY", "s0", "=> paid"
    )
    assert (paid.holds, paid.applies, paid.base_rate, paid.lift) == (50, 50, 1, 1)
    assert "No implication is clearly above its base rate" in cli("show").out

    # With no types, the nodes that were shipped by anyone stand in for the orders.
    edges = [(f"o{n}", "SHIPPED_BY", f"s{n % 2}") for n in range(100)]
    edges += [(f"o{n}", "FROM", "north") for n in range(100) if n % 2 == 0 or n < 20]
    edges += [(f"p{n}", "MADE_BY", f"m{n}") for n in range(300)]
    found = from_edges(db, name, edges).properties(depth=1).implications
    north = by_text(found, "SHIPPED_BY(A, s0) => FROM")
    assert (north.base_rate, north.lift) == pytest.approx((0.6, 1 / 0.6))
    assert north.above_chance


@pytest.fixture(scope="module")
def flights(db):
    """All routes but one go both ways. Only those within a zone also have a bus."""
    dice, edges = random.Random(1), []
    zone = {f"a{n}": f"z{n % 4}" for n in range(200)}
    pairs = sorted({tuple(sorted(dice.sample(sorted(zone), 2))) for _ in range(700)})
    for one, other in pairs:
        edges += [(one, "ROUTE", other), (other, "ROUTE", one)]
        edges += [(one, "BUS", other), (other, "BUS", one)] * (zone[one] == zone[other])
    size = {own: dice.choice(["big", "small"]) for own in zone}
    data = from_edges(db, "flights", edges[1:], {"a": "Airport"}, zone=zone, size=size)
    yield (
        data.rules(min_support=60, max_vertices=3, max_edges=3, matcher="memory"),
        2 * len(pairs) - 1,
    )
    db.drop(data)


def test_a_fact_is_shown_once(cli, db, flights):
    run, routes = flights
    both_ways = re.compile(r".*=> \(\w\)-\[ROUTE\]->\(\w\)")
    [general] = [
        r
        for r in run.general_rules
        if both_ways.fullmatch(r.text) and "BUS" not in r.text and len(r.whole.vertices) == 2
    ]
    assert (general.holds, general.applies, general.above_chance) == (routes - 1, routes, True)
    assert "same" not in general.text
    tied = [
        r
        for r in run.rules
        if re.fullmatch(r"[^,]*ROUTE, same size[^[]*=> \(\w\)-\[ROUTE\]->\(\w\)", r.text)
    ]
    tied = [rule for rule in tied if len(rule.whole.edges) == 2]
    assert len(tied) == 3
    assert {rule.under for rule in tied} == {general.id}
    assert any(r.under == general.id and len(r.whole.edges) == 3 for r in run.rules)

    screen = cli("show", run.id).out
    assert f"{routes - 1:,} of {routes:,}  99.9%" in screen
    assert not any(rule.id in screen for rule in run.rules if rule.under)
    assert all(rule.id in cli("show", run.id, "--top", 0).out for rule in run.rules[-1:])
    stored = db.run(general.id)
    assert list(stored.general_rules) == list(run.general_rules)
    assert len(stored.exceptions(general.id)) == 1
    assert len(stored.instances(general.id)) == 5


def test_a_tie_that_matters_keeps_its_rule_apart(flights):
    run, _ = flights
    leaders = [rule for rule in run.rules if not rule.under and len(rule.whole.vertices) == 2]
    bus = [
        r
        for r in leaders
        if re.fullmatch(r"[^[]*\[ROUTE, same zone\][^[]*=>[^[]*\[BUS\][^[]*", r.text)
    ]
    assert [(rule.whole.vertices, rule.holds / rule.applies > 0.99) for rule in bus] == [
        ((None, None), True)
    ]


def test_rules_go_under_leaders_that_hold_about_as_often(flights):
    run, _ = flights
    by_id = {rule.id: rule for rule in (*run.rules, *run.general_rules)}
    for rule in run.rules:
        if rule.under:
            leader = by_id[rule.under]
            assert leader.under is None
            assert leader.above_chance >= rule.above_chance
            assert rule.holds / rule.applies < leader.holds / leader.applies + 0.25


def test_an_attribute_rule_goes_under_the_same_rule_without_its_tie(flights):
    found = flights[0].to_dict()
    general = {rule["id"]: rule for rule in found["general_attribute_rules"]}
    first = general[found["attribute_rules"][0]["under"]]
    assert re.fullmatch(r"\(.:Airport\)-\[BUS\]->\(.:Airport\) => .\.zone = .\.zone", first["text"])
    assert first["holds"] == first["applies"]
    assert first["base_rate"] == pytest.approx(49 / 199)
    assert len(flights[0].exceptions(first["id"])) == 0


@pytest.mark.parametrize("seed", range(4))
def test_a_random_graph_has_no_rule_above_chance(cli, db, name, seed):
    dice, size = random.Random(seed), 300
    edges = [
        (dice.randrange(size), dice.randrange(size), None) for _ in range(size * (3 + 2 * seed))
    ]
    values = {key: [dice.randrange(4) for _ in range(size)] for key in ("town", "club")}
    load(db, name, Graph([dice.choice("ABC") for _ in range(size)], edges, seed == 3, values))
    options = [
        "mine",
        "rules",
        name,
        "--min-support",
        40 + 10 * seed,
        "--matcher",
        "memory",
        "--no-save",
    ]
    screen = cli(*options).out
    assert int(screen.split()[0].replace(",", "")) > 100
    assert screen.index("No rule is clearly above its base rate") < screen.index(" of ", 100)
    assert "Attribute rules" not in screen


def test_with_no_attribute_the_rules_are_plain(db, name):
    edges = [(f"m{n}", "marriedTo", f"f{n}") for n in range(12)]
    edges += [(f"m{n}", "hasChild", f"k{n}") for n in range(12)]
    edges += [(f"f{n}", "hasChild", f"k{n}") for n in range(10)]
    data = from_edges(db, name, edges)
    run = data.rules()
    assert "There is no attribute to tie vertices by, so these are plain rules." in run.notes
    assert run.options["plain"]
    assert {r.id for r in run.rules} == {r.id for r in data.rules(plain=True, save=False).rules}
    assert (10, 12) in [(rule.holds, rule.applies) for rule in run.rules if rule.pair_confidence]
    with pytest.raises(InputError, match="no categorical attribute"):
        data.parameterized()


def test_an_empty_run_says_that_it_looked_for_ties_and_which_types_are_too_small(shop):
    notes = " ".join(shop.rules(save=False).notes)
    assert "No pattern with a tie has a support of 21" in notes
    assert "pass --plain" in notes
    assert "no pattern has them: Complaint (4) and Shipper (2)." in notes


def test_info_suggests_rules_that_reach_the_small_types(cli, db, name):
    edges = [(f"e{c % 6}", "MANAGES", f"c{c}") for c in range(30)]
    for customer, n in product(range(30), range(10)):
        order, seller = f"o{customer}-{n}", (customer + (n == 0 and customer < 2)) % 6
        edges += [(f"c{customer}", "PLACED", order), (f"e{seller}", "SOLD", order)]
    from_edges(db, name, edges, {"e": "Employee", "c": "Customer", "o": "Order"})
    facts = cli("info", name, "--json").json
    assert list(facts["commands"]) == ["discover", "rules", "frequent", "motifs"]
    first = cli(*shlex.split(facts["commands"]["rules"])[1:], "--json").json["rules"][0]
    assert re.fullmatch(r".*MANAGES.*PLACED.* => .*SOLD.*", first["text"])
    assert (first["holds"], first["applies"], first["above_chance"]) == (298, 300, True)
    assert first["base_rate"] == pytest.approx(1 / 6)
