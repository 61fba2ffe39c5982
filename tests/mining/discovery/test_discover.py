"""`discover`, on the made-up shop and on small made-up graphs that each have one regularity."""

import random
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from datetime import date, timedelta
from fractions import Fraction

import pytest

import random_typed_graphs as graphs
from brute_typed_rules import Graph, Recount, known
from conftest import ROOT
from graphlode.mining.discovery import subjects
from graphlode.patterns.rules.parser import parse_rule
from graphlode.rules.kinds import rule_kind
from make_bikeshop import Shop

PLANTED = {
    "seller": "An Order's Seller (TOOK) is its Customer's Seller (LOOKS_AFTER).",
    "customer": "An Order has exactly one Customer (PLACED).",
    "dates": "An Order's orderDate is no later than its shipDate.",
    "insured": "If an Order's total is 2000 or more, its insured is yes.",
    "shipCountry": "An Order's shipCountry is its Customer's country.",
    "category": "Products with the same Brand have the same Category.",
    "carrier": "If an Order's Customer's country is Norway, its Carrier's name is Fjord Freight.",
    "price": "A CONTAINS relationship's price is at most its Product's listPrice.",
}


def watch_records(db, monkeypatch):
    """A list that gets the text of each record that Neo4j sends from now on."""
    received, connection = [], type(db._connection)
    stream, read = connection.stream, connection.read

    def noted(record):
        received.append(repr(record))
        return record

    monkeypatch.setattr(connection, "stream", lambda *a, **k: (noted(r) for r in stream(*a, **k)))
    monkeypatch.setattr(connection, "read", lambda *a, **k: [noted(r) for r in read(*a, **k)])
    return received


def test_the_shop_is_what_its_script_writes(tmp_path):
    subprocess.run([sys.executable, ROOT / "examples" / "make_bikeshop.py", tmp_path], check=True)
    for table in "nodes.csv", "edges.csv":
        assert (tmp_path / table).read_text() == (ROOT / "examples/bikeshop" / table).read_text()


def test_with_no_option_it_finds_what_was_planted_and_just_its_slips(findings):
    by_sentence, slips = {rule.sentence: rule for rule in findings.rules}, Shop().slips
    for what, sentence in PLANTED.items():
        assert sorted(by_sentence[sentence].exceptions) == sorted(slips[what])
        assert by_sentence[sentence].family <= 10
    assert findings.rules[-1].family <= 12


def test_a_finding_is_printed_with_its_counts_and_exceptions_by_name(cli, findings):
    rule = next(rule for rule in findings.rules if rule.sentence == PLANTED["shipCountry"])
    shop = Shop()
    order = next(node for node in shop.nodes if node["id"] == min(shop.slips["shipCountry"]))
    printed = cli("show", findings.id).out
    applies = 800 - len(shop.slips["customer"]) - len(shop.blanks)
    assert f"{rule.sentence}\n    {applies - 3} of {applies} (99.6%; base rate " in printed
    assert f"except Order {order['orderNo']}: {order['shipCountry']}, expected " in printed


def test_an_exception_names_its_group_or_its_field_where_that_is_needed(cli, findings):
    printed = cli("show", findings.id).out
    assert "Product Drift 140 (Brand Elm Cycles): Category Parts, expected Category Road" in printed
    assert re.search(r"except Order \d+: shipDate 2025-\S+ expected no earlier than 2025", printed)


def test_the_two_sides_of_a_threshold_are_one_finding(findings):
    sides = [rule for rule in findings.rules if "insured" in rule.uses]
    assert [rule.text.split("WHERE ")[1] for rule in sides] == [
        "o.total >= 2000 => o.insured = 'yes'",
        "o.total < 2000 => o.insured = 'no'",
    ]
    assert sides[0].family == sides[1].family


def test_a_stored_run_reads_back_the_same(db, findings):
    assert db.run(findings.id).to_dict() == findings.to_dict()


def test_subject_target_and_ignore_narrow_it(bikeshop):
    def rules(**options):
        return bikeshop.discover(save=False, **options).rules

    assert {rule.subject for rule in rules(subject="Product,Customer")} == {"Product", "Customer"}
    assert {rule.text.split("=> ")[1][:9] for rule in rules(target="Order.insured")} == {
        "o.insured"
    }
    used = {name for rule in rules(ignore=["total", "TOOK"]) for name in rule.uses}
    assert "shipCountry" in used
    assert not used & {"total", "TOOK"}


@pytest.mark.parametrize("attach", [False, True])
def test_an_ignored_property_never_leaves_the_database(db, name, monkeypatch, attach):
    """Attached, the names are the ids too."""
    nodes = {
        f"n{at}": (["Player"], {"name": f"Secret {at}", "a": at % 4, "b": at % 4 if at else 1})
        for at in range(120)
    }
    graph = Graph(nodes, [("n1", "KNOWS", "n2", {"name": "Secret link"})])
    with ExitStack() as stack:
        if attach:
            data, _ = stack.enter_context(graphs.attached(db, name, graph))
        else:
            data = graphs.load(db, name, graph)
        assert "Secret" in str(data.discover(save=False).to_dict())
        received = watch_records(db, monkeypatch)
        run = data.discover(ignore="name")
        [exception] = run.exceptions(run.rules[0].id)
        again = data.check(run=run, allow=1)
        assert again.rules[0].exceptions == run.rules[0].exceptions == (exception["id"],)
        assert "Secret" not in "".join(received)
        db.drop(run)


def test_a_misspelled_name_gets_the_nearest(cli, bikeshop):
    refused = cli("discover", bikeshop.name, "--target", "Order.insurd", status=2)
    assert "Did you mean 'Order.insured'?" in refused.err
    assert "Did you mean 'name'?" in cli("discover", bikeshop.name, "--ignore", "nam", status=2).err


def test_counts_are_exact_when_the_search_sees_a_sample(bikeshop, findings, monkeypatch):
    monkeypatch.setattr(subjects, "MOST_ROWS", 400)
    sampled = {r.id: (r.holds, r.applies) for r in bikeshop.discover(save=False).rules}
    whole = {r.id: (r.holds, r.applies) for r in findings.rules if r.id in sampled}
    assert len(whole) >= 7
    assert whole.items() <= sampled.items()


def test_info_and_load_suggest_it_first(cli, bikeshop):
    suggested = next(line for line in cli("info", bikeshop.name).out.split("\n") if "Try:" in line)
    assert shlex.split(suggested) == ["Try:", "graphlode", "discover", "bikeshop"]
    assert "graphlode discover bikeshop" in cli("load", ROOT / "examples" / "bikeshop").out


def test_long_values_are_never_read(db, name, monkeypatch):
    essay, vector = "words " * 100, [0.5] * 300
    nodes = {at: (["Game"], {"essay": essay, "vector": vector, "n": at % 3}) for at in range(9)}
    with graphs.attached(db, name, Graph(nodes, [(0, "KNOWS", 1, {"essay": essay})])) as (data, _):
        received = watch_records(db, monkeypatch)
        run = data.discover(save=False)
    assert "Too long to compare, and only checked for being there: essay and vector." in run.notes
    assert "essay" in "".join(received)
    assert "words" not in "".join(received)
    assert "0.5, 0.5" not in "".join(received)


def things(count, describe):
    """Nodes of one type, with the properties that `describe` draws."""
    dice = random.Random(1)
    return {f"n{at}": (["Thing"], describe(dice, at)) for at in range(count)}


def test_what_the_search_proposes_passes_a_plain_recount():
    """Neo4j gives the counts that are shown. The search has counts of its own."""
    graph = graphs.loadable(graphs.untidy_league("quick"))
    # The search passes over loops, and over the second ends of a step that mostly has one.
    edges = [edge for edge in graph.edges if edge[0] != edge[2]]
    only = {edge[:2]: edge for edge in edges if edge[1] in ("PLAYS_FOR", "COACHES")}
    graph.edges[:] = [edge for edge in edges if only.get(edge[:2], edge) is edge]
    for _, values in graph.nodes.values():
        values |= {key: known(value) for key, value in values.items()}
        for key in "has visited", *(key for key in values if values[key] is None):
            values.pop(key, None)
    texts = graphs.discovered_texts(graph, all=True, min_confidence=0.6)
    texts = [text for text in texts if parse_rule(text)[0].is_basic]  # as the recount knows those
    rules, recount = [parse_rule(text)[0] for text in texts], Recount(graph)
    kinds = {rule_kind(rule).name for rule in rules}
    assert kinds >= {
        "same",
        "value",
        "order",
        "determines",
        "link",
    }
    for text, rule in zip(texts, rules, strict=True):
        verdicts = [holds for _, holds in recount(rule) if holds is not None]
        passes = sum(verdicts) >= max(5, Fraction(3, 5) * len(verdicts))
        # Cypher also counts a path that returns to its start, which can change the commonest node.
        assert passes or re.search(r"RETURN p\d }", text), text


def test_two_conditions_are_found_where_neither_is_enough():
    def describe(dice, _):
        size, colour = dice.randint(1, 100), dice.choice(["red", "blue", "grey"])
        return {
            "size": size,
            "colour": colour,
            "sold": "y" if size > 60 and colour == "red" else "n",
        }

    texts = graphs.discovered_texts(Graph(things(600, describe), []))
    assert len(texts) == 1
    assert re.fullmatch(r".* t.size >=? 60 AND t.colour = 'red' => t.sold = 'y'", texts[0])


def test_a_threshold_is_told_as_one_even_where_each_amount_is_common():
    def describe(dice, _):
        age = dice.randint(1, 80)
        return {"age": age, "fare": "full" if age >= 20 else "half"}

    assert sorted(graphs.discovered_texts(Graph(things(3000, describe), []))) == [
        "(t:Thing) WHERE t.age < 20 => t.fare = 'half'",
        "(t:Thing) WHERE t.age >= 20 => t.fare = 'full'",
    ]


def test_a_weak_rule_is_shown_only_for_a_target():
    def describe(dice, _):
        habit, chance = dice.choice([("smokes", 0.6), ("none", 0.35)])
        return {"habit": habit, "coughs": "y" if dice.random() < chance else "n"}

    graph = Graph(things(3000, describe), [])
    assert graphs.discovered_texts(graph) == []
    asked = graphs.discovered_texts(graph, targets=[("Thing", "coughs")])
    assert "(t:Thing) WHERE t.habit = 'smokes' => t.coughs = 'y'" in asked


def test_a_value_that_only_names_its_node_determines_nothing():
    owners = things(30, lambda dice, at: {"phone": f"555-{at}", "land": dice.choice("abcde")})
    parcels = {f"p{at}": (["Parcel"], {"depot": f"d{at % 30 % 7}"}) for at in range(300)}
    edges = [(f"n{at % 30}", "SENT", f"p{at}", {}) for at in range(300)]
    assert graphs.discovered_texts(Graph(owners | parcels, edges)) == [
        "(p:Parcel)<-[:SENT]-(t:Thing) => t DETERMINES p.depot"
    ]


def test_a_fact_is_told_from_one_end():
    nodes = things(300, lambda dice, at: {"land": f"land {at % 9}", "flag": f"flag {at % 9}"})
    assert len(graphs.discovered_texts(Graph(nodes, []))) == 1


def test_an_order_that_follows_from_two_others_is_left_out():
    def describe(dice, _):
        first = date(2024, 1, 1) + timedelta(dice.randrange(700))
        days = [0, dice.randint(1, 9), dice.randint(10, 20)]
        return {key: str(first + timedelta(later)) for key, later in zip("abc", days, strict=True)}

    assert sorted(graphs.discovered_texts(Graph(things(200, describe), []))) == [
        "(t:Thing) => t.a <= t.b",
        "(t:Thing) => t.b <= t.c",
    ]


@pytest.mark.parametrize("older_first", [False, True])
def test_friends_share_a_house_whichever_way_friendship_is_stored(older_first):
    nodes = things(200, lambda dice, at: {"house": f"house {at % 8}", "age": dice.randint(18, 70)})
    dice = random.Random(2)
    pairs = {(at, (at + 8 * dice.randint(1, 20)) % 200) for at in range(200) for _ in range(3)}
    ends = [(f"n{one}", f"n{other}") for one, other in sorted(pairs)]
    if older_first:
        ends = [sorted(pair, key=lambda id: -nodes[id][1]["age"]) for pair in ends]
    edges = [(one, "KNOWS", other, {}) for one, other in ends]
    assert graphs.discovered_texts(Graph(nodes, edges)) == [
        "(t:Thing) => t.house = COMMONEST { (t)-[:KNOWS]-(t2:Thing) RETURN t2.house }"
    ]


def test_at_most_one_is_not_said_of_a_step_that_only_hubs_have():
    edges = [(f"n{at}", "IS_A", f"n{at % 3}", {}) for at in range(3, 600)]
    texts = graphs.discovered_texts(Graph(things(600, lambda *_: {}), edges))
    assert not [text for text in texts if text.endswith("<= 1")]
