"""`mine links`, against brute force."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import brute_link_rules as brute
from graphlode import InputError
from graphlode.matching.links.facts import Facts
from graphlode.matching.links.memory import MemoryLinkMatcher
from graphlode.mining.links.rule_miner import LinkRuleSearch, LinkWishes, RuleSet
from graphlode.progress import Progress
from random_graphs import load


def counts_of(graph, run):
    found = {
        brute.normal(graph, *brute.atoms_of(rule.text)): brute.Counts(
            rule.holds, rule.applies, rule.pca_confidence, rule.head_coverage
        )
        for rule in run.rules
    }
    assert len(found) == len(run.rules)
    return found


@pytest.mark.parametrize(("seed", "max_edges"), [(0, 3), (1, 4), (2, 2), (3, 4), (5, 3), (7, 3)])
def test_both_matchers_find_the_rules_of_brute_force(db, name, seed, max_edges):
    graph = brute.random_facts(seed)
    wishes = {"min_support": 2, "min_confidence": 0.25, "max_edges": max_edges, "constants": True}
    data, expected = load(db, name, graph), brute.link_rules(graph, **wishes)
    assert len(expected) > 5
    for matcher in "memory", "cypher":
        assert counts_of(graph, data.links(**wishes, matcher=matcher, save=False)) == expected


@pytest.mark.parametrize("seed", range(520, 524))
def test_the_search_alone_finds_the_counts_of_brute_force(seed):
    graph = brute.random_facts(seed)
    wishes = {"min_support": 2, "min_confidence": Fraction(1, 4), "max_edges": 3, "constants": True}
    relations = sorted({relation for *_, relation in graph.edges})
    triples = np.array([(one, relations.index(kind), other) for one, other, kind in graph.edges])
    facts = Facts(len(graph.labels), relations, triples.T, graph.directed)
    matcher, heads = MemoryLinkMatcher(facts, lambda: None), range(len(relations))
    search = LinkRuleSearch(facts, matcher, LinkWishes(heads, **wishes), Progress(visible=False))
    found = sorted(map(tuple, RuleSet.of(list(search.rules())).counts.T.tolist()))
    assert found == sorted(one[:2] for one in brute.link_rules(graph, **wishes).values()) != []


def test_paths_of_four_edges_never_pass_a_node_twice(db, name):
    graph = brute.random_facts(4, nodes=(6, 6), edges=(24, 24))
    wishes = {"min_support": 2, "min_confidence": 0, "max_edges": 5, "constants": False}
    run = load(db, name, graph).links(**wishes, save=False)
    assert any("z3" in rule.text for rule in run.rules)
    assert counts_of(graph, run) == brute.link_rules(graph, **wishes)


def test_the_best_of_each_head_have_exact_counts(db, name):
    graph = brute.random_facts(1)
    data, wishes = load(db, name, graph), {"min_support": 2, "max_edges": 4, "save": False}
    every, best = (counts_of(graph, data.links(**wishes, per_head=n)) for n in (None, 2))
    assert best.items() < every.items()
    assert {len(body) for body, _ in best} == {1, 2, 3}


@pytest.mark.parametrize("seed", [0, 3])
def test_cypher_check_and_exceptions_agree_with_the_counts(db, name, seed):
    graph = brute.random_facts(seed)
    data = load(db, name, graph)
    run = data.links(min_support=2, min_confidence=0.3, constants=True)
    checked = data.check([rule.text for rule in run.rules], allow="100%").rules
    assert [(one.holds, one.applies) for one in checked] == [
        (rule.holds, rule.applies) for rule in run.rules
    ]
    for rule in list(run.rules)[:: len(run.rules) // 6]:
        holds = [row["holds"] for row in db.query(rule.cypher)]
        assert (sum(holds), len(holds)) == (rule.holds, rule.applies), rule.text
        assert len(run.exceptions(rule.id, limit=0)) == rule.applies - rule.holds, rule.text


@pytest.fixture(scope="module")
def hubs(db):
    """Made up: forty people in two countries. Every pattern has an MNI of 2."""
    facts = [(f"country {n}", f"tongue {n}", "official language") for n in range(2)]
    facts += [(f"p{n}", f"country {n % 2}", "livesIn") for n in range(41)]
    facts += [(f"p{n}", f"tongue {n % 2}", "speaks") for n in range(40)]
    edges = pd.DataFrame(facts, columns=["source", "target", "label"])
    return db.load(edges=edges, name="hubs", directed=True)


def test_a_rule_that_ends_at_a_few_hubs_is_found_with_no_option(cli, hubs):
    [rule] = cli("mine", "links", hubs.name, "--head", "speaks", "--json").json["rules"]
    assert rule["text"] == "livesIn(x, z), `official language`(z, y) => speaks(x, y)"
    assert (rule["holds"], rule["applies"], rule["pca_confidence"]) == (40, 41, 1)
    assert rule["first_exceptions"] == [{"id": "p40, tongue 0", "name": "p40, tongue 0"}]
    assert "p40 -[speaks]-> tongue 0" in cli("predict", "links", "last").out


def test_a_run_is_exported_as_a_rule_file_that_check_reads(cli, hubs, tmp_path):
    run = hubs.links(constants=True)
    cli("export", run.id, "--format", "rules", "--output", tmp_path / "links.rules")
    checked = cli(
        "check", hubs.name, "--rules", tmp_path / "links.rules", "--allow=100%", "--json"
    ).json
    assert "with --rules" in cli("check", hubs.name, tmp_path / "links.rules", status=2).err
    assert [one["holds"] for one in checked["rules"]] == [rule.holds for rule in run.rules]


def test_mistakes_are_named(hubs):
    with pytest.raises(InputError, match=r"speeks.*speaks"):
        hubs.links(head="speeks")
    with pytest.raises(InputError, match=r"livesInn(.|\n)*livesIn"):
        hubs.check(["livesInn(x, y) => speaks(x, y)"])
    with pytest.raises(InputError, match="predict links"):
        hubs.links().predict_attributes()
