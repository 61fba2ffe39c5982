"""Pair confidences, predictions and exceptions against brute force."""

import subprocess
import sys
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import permutations

import networkx as nx
import pytest

from brute_force import frequency
from graphlode import InputError
from graphlode.mining.association import sparse_graph
from graphlode.patterns.canonical import canonical
from graphlode.patterns.parser import parse_pattern
from random_graphs import load, random_graph


def dense_graph(seed):
    size = 26 + 20 * (seed % 2)  # odd seeds are directed
    graph = random_graph(seed, vertices=(9, 9), edges=(size, size))
    return replace(graph, labels=["A"] * 6 + ["B"] * 2 + [None])


def mined(db, name, graph, matcher, **options):
    options = {"min_support": 3, "min_confidence": 0, "attributes": "town,club"} | options
    return load(db, name, graph).rules(matcher=matcher, instances=0, **options)


def antecedent(rule):
    return rule.whole.vertices, [edge for edge in rule.whole.edges if edge not in rule.consequent]


def link_embeddings(graph, rule):
    """For a link rule: the embeddings of its antecedent, by the pair that it speaks of."""
    used = {vertex for edge in antecedent(rule)[1] for vertex in edge[:2]}
    if len(rule.consequent) > 1 or len(used) < len(rule.whole.vertices):
        return None
    [(source, target, _, tie)] = rule.consequent
    by_pair = defaultdict(list)
    for embedding in graph.embeddings(antecedent(rule)):
        if graph.tied(tie, embedding[source], embedding[target]):
            by_pair[embedding[source], embedding[target]].append(embedding)
    return by_pair


def witness_of(reason):
    return tuple(map(int, reason.witness.values()))


@pytest.mark.parametrize("seed", [0, 2, 3, 6, 7])
def test_link_rules_and_their_predictions(db, name, seed, matcher, monkeypatch):
    if seed % 4 > 1:
        monkeypatch.setattr(sparse_graph, "_PATHS_A_BLOCK", 60)
    graph = dense_graph(seed)
    larger = {"max_edges": 4, "plain": True, "attributes": None, "min_support": 5 - seed % 2 * 2}
    run = mined(db, name, graph, matcher, **larger if seed > 5 else {})
    expected = defaultdict(lambda: defaultdict(list))
    for rule in run.rules:
        if (by_pair := link_embeddings(graph, rule)) is None:
            assert rule.pair_confidence is None
            continue
        [(_, _, label, _)] = rule.consequent
        joined = [pair for pair in by_pair if (*pair, label) in graph.arcs]
        assert rule.pair_confidence == len(joined) / len(by_pair)
        sides = antecedent(rule)[1], rule.consequent
        holds, applies, rate = frequency(graph, rule.whole.vertices, *sides, graph.labels)
        assert rule.lift == pytest.approx(holds / applies / rate)
        for pair in by_pair.keys() - joined:
            expected[*(pair if graph.directed else sorted(pair)), label][rule.id] += by_pair[pair]
    assert expected

    found = run.predict_links(limit=0, reasons=0)
    assert sorted([(int(p.source), int(p.target), p.label) for p in found], key=repr) == sorted(
        expected, key=repr
    )
    for link in found:
        firing = expected[int(link.source), int(link.target), link.label]
        assert {reason.rule for reason in link.because} == firing.keys()
        for reason in link.because:
            assert witness_of(reason) in firing[reason.rule]
            if len(reason.witness) <= 3 and reason.ways > 1:
                assert reason.ways == len(set(map(frozenset, firing[reason.rule])))
    scores = [link.score for link in found]
    assert scores == sorted(scores, reverse=True)
    assert 0 <= scores[-1] <= scores[0] <= 1

    def brief(links):
        return [(link.id, link.score) for link in links]

    assert brief(run.predict_links(limit=3, save=False)) == brief(found[:3])
    vertex = found[0].target
    at_vertex = [link for link in found if vertex in (link.source, link.target)]
    assert brief(run.predict_links(nodes=[vertex], limit=0, save=False)) == brief(at_vertex)


def attribute_rule(text):
    left, right = text.split(" => ")
    pattern, names = parse_pattern(left)
    return pattern, names, *(names.index(side[0]) for side in right.split(" = "))


def marked(labels, ends):
    return tuple(f"{label} {[at == end for end in ends]}" for at, label in enumerate(labels))


def known_pairs(cells, embeddings, source, target):
    return {(e[source], e[target]) for e in embeddings if cells[e[source]] and cells[e[target]]}


@pytest.mark.parametrize("seed", range(4))
def test_attribute_rules_and_their_predictions(db, name, seed, matcher, monkeypatch):
    if seed > 1:
        monkeypatch.setattr(sparse_graph, "_PATHS_A_BLOCK", 100)
    graph = dense_graph(seed)
    graph.attributes["town"][0] = None
    edges = 3 if (seed, matcher) == (2, "memory") else 2
    run = mined(db, name, graph, matcher, max_edges=edges)
    found = run.predict_attributes(attributes="town", reasons=0, max_edges=edges)
    town = graph.attributes["town"]
    stored = db.query(
        "MATCH (:MiningRun {id: $id})-[:FOUND]->(r:MinedRule {attribute: 'town'}) "
        "WHERE EXISTS { (r)-[:ANTECEDENT]->(:MinedPattern) } "  # not the general rules
        "RETURN r.text AS text, r.pair_confidence AS confidence, r.id AS id, "
        "r.antecedent AS antecedent",
        id=run.id,
    )
    # Any two positions make a rule, and those that a symmetry maps onto each other make one.
    expected = Counter()
    for own in run.patterns:
        embeddings = graph.embeddings((own.vertices, own.edges))
        expected[own.id] += len(
            {
                canonical(own._pattern._replace(vertices=marked(own.vertices, ends))).pattern
                for ends in permutations(range(len(own.vertices)), 2)
                if known_pairs(town, embeddings, *ends)
                and not any(edge.tie == "town" and ends[0] in edge[:2] for edge in own.edges)
            }
        )
    assert Counter(rule["antecedent"] for rule in stored) == expected
    backing = defaultdict(lambda: defaultdict(list))
    for rule in stored:
        pattern, names, source, target = attribute_rule(rule["text"])
        embeddings = graph.embeddings(pattern[:2])
        known = known_pairs(town, embeddings, source, target)
        assert rule["confidence"] == sum(town[u] == town[v] for u, v in known) / len(known)
        if rule == stored[0]:
            rows = run.exceptions(rule["id"])
            differing = [(int(row[names[source]]), int(row[names[target]])) for row in rows]
            assert sorted(differing) == sorted((u, v) for u, v in known if town[u] != town[v])
        for e in embeddings:
            if town[e[source]] is None and town[e[target]]:
                backing[e[source], town[e[target]]][rule["id"]].append(
                    dict(zip(names, map(str, e), strict=True))
                )
    assert {int(value.node) for value in found} == {vertex for vertex, _ in backing} != set()
    for value in found:
        firing = backing[int(value.node), value.value]
        assert {reason.rule for reason in value.because} == firing.keys() != set()
        assert all(reason.witness in firing[reason.rule] for reason in value.because)


@pytest.mark.parametrize("seed", range(4))
def test_mining_lists_attribute_rules_above_their_base_rate(db, name, seed):
    graph = dense_graph(seed)
    run = mined(db, name, graph, "memory", max_edges=2)
    listed = db.run(run.id).to_dict()["attribute_rules"]
    assert 0 < len(listed) <= 20
    for rule in listed:
        pattern, _, *ends = attribute_rule(rule["text"])
        cells = graph.attributes[rule["attribute"]]
        known = known_pairs(cells, graph.embeddings(pattern[:2]), *ends)
        hits = sum(bool(graph.tied(rule["attribute"], *pair)) for pair in known)
        assert (rule["applies"], rule["pair_confidence"]) == (len(known), hits / len(known))
        assert rule["lift"] > 1
    assert len(run.exceptions(rule["id"])) == len(known) - hits


def test_attribute_rules_are_apart_from_the_splits(cli, company):
    command = ("mine", "rules", "company", "--label=role", "--max-edges=2", "--matcher=memory")
    printed = cli(*command, "--no-save").out.partition("Attribute rules")[2]
    assert "(a:*)-[WORKS_WITH]-(b:*) => a.office = b.office" in printed
    assert "WORKS_WITH, same university" not in printed
    full = cli(*command, "--no-save", "--json").json
    bare = cli(*command, "--no-save", "--json", "--no-pair-measures").json
    assert full["attribute_rules"] != bare["attribute_rules"] == []
    assert {rule["id"] for rule in full["rules"]} == {rule["id"] for rule in bare["rules"]}


def test_last_is_the_newest_run_with_something_to_apply(cli, db, name):
    run = mined(db, name, dense_graph(0), "memory")
    evaluation = db.dataset(name).evaluate("attributes", attributes="town", min_support=3).run
    for what in "links", "attributes":
        assert cli("predict", what, "--json", "--no-save").json["run"] == run.id
        assert "no rules or patterns" in cli("predict", what, evaluation.id, status=2).err
    with pytest.raises(InputError, match="is a run of `evaluation`"):
        evaluation.exceptions(run.rules[0].id)


def test_mining_patterns_does_not_import_prediction(company):
    script = (
        "import sys, graphlode\n"
        "with graphlode.connect() as db:\n"
        "    db.dataset('company').frequent(label='role', max_edges=1, save=False)\n"
        "print(*(m for m in sys.modules if m.startswith(('scipy', 'graphlode.prediction.'))))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert not [name for name in done.stdout.split() if name.startswith("scipy")], done.stderr
    assert done.returncode == 0


def test_a_value_follows_its_community(db, name):
    caves = nx.connected_caveman_graph(6, 7)
    towns = [None if v % 7 == 3 else f"town {v // 7}" for v in caves]
    graph = replace(
        dense_graph(0),
        labels=["A"] * 42,
        edges=[(*edge, None) for edge in caves.edges],
        attributes={"town": towns, "club": [1] * 42},
    )
    found = mined(db, name, graph, "memory", max_edges=2).predict_attributes()
    assert {p.node: p.value for p in found} == {str(v): f"town {v // 7}" for v in range(3, 42, 7)}


@pytest.mark.parametrize("seed", range(4))
def test_exceptions(db, name, seed, matcher):
    graph = dense_graph(seed)
    run = mined(db, name, graph, matcher)
    total = 0
    for rule in run.rules[:: len(run.rules) // 12 + 1]:
        labels, left = antecedent(rule)
        used = sorted({vertex for edge in left for vertex in edge[:2]})
        shared = sorted({vertex for edge in rule.consequent for vertex in edge[:2]} & set(used))
        part = [labels[v] for v in used], [(used.index(s), used.index(t), *r) for s, t, *r in left]
        matches = graph.embeddings(part)
        holding = {
            tuple(e[v] for v in shared) for e in graph.embeddings((labels, rule.whole.edges))
        }
        places = {e: tuple(e[used.index(v)] for v in shared) for e in matches}
        found = [places[tuple(map(int, row.values()))] for row in run.exceptions(rule)]
        assert sorted(found) == sorted(set(places.values()) - holding)
        total += len(found)
    assert total


def test_predictions_are_results_and_never_data(cli, db, company, census):
    before = census()
    run = company.rules(label="role")
    edges = "MATCH (:company)-[r]->(:company) RETURN count(r) AS edges"
    printed = cli("predict", "links", run.id, "--limit", 7, "--json").json["predictions"]
    after_once = census()
    assert "holds for" in cli("predict", "links", run.id, "--limit", 7).out
    assert census() == after_once
    assert db.query(edges)[0] == {"edges": company.edges}
    stored = db.query(
        """MATCH (:MiningRun {id: $id})-[:FOUND]->(p:Graphlode:MinedPrediction)
        RETURN p.score AS score, COUNT { (p)-[:BECAUSE]->(:MinedRule) } AS rules,
               COLLECT { MATCH (p)-[b:BINDS]->(n) RETURN n.id ORDER BY b.position } AS ends
        ORDER BY score DESC, ends""",
        id=run.id,
    )
    assert list(stored) == [
        {"score": p["score"], "rules": len(p["because"]), "ends": [p["source"], p["target"]]}
        for p in printed
    ]
    assert "none is missing" in cli("predict", "attributes", run.id).err
    assert "exceptions to" in cli("exceptions", run.rules[0].id).out
    db.drop(run)
    assert census() == before


def test_a_run_on_replaced_data_says_so(cli, db, name):
    graph = dense_graph(0)
    run = mined(db, name, graph, "memory")
    assert run.predict_links()
    assert not run.predict_links(nodes=[])
    db.load(**graph.frames(), name=name, replace=True)
    assert db.query("best-predictions", run=run.id)  # they hold their nodes' ids
    assert "was replaced" in cli("predict", "links", run.id).err
    db.load(edges=graph.frames()["edges"], name=name, replace=True)
    assert "no attribute" in cli("exceptions", run.rules[0].id, "--run", run.id, status=2).err


def test_mistakes(company):
    with pytest.raises(InputError, match="no link rule"):
        company.rules(label="role", max_edges=2, min_support=60, save=False).predict_links()
    run = company.rules(label="role", save=False, matcher="memory")
    with pytest.raises(InputError, match="no node with the id 'e0001'"):
        run.predict_links(nodes="e0001")
    with pytest.raises(InputError, match="only a rule has exceptions"):
        run.exceptions(run.patterns[0].id)
