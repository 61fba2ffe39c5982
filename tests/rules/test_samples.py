"""`check` on made-up data that is larger than the samples it takes, or unlike them."""

import pandas as pd
import pytest

import random_typed_graphs as graphs
from graphlode.matching.rules.profile import Profile


@pytest.mark.parametrize(("test", "holds"), [(">= 0", 4_500), ("< 0", 0), ("> 0", 4_499)])
def test_a_rule_with_more_places_than_the_sample_holds(db, name, test, holds):
    """Neo4j's range(0, -1, 3) is not empty."""
    nodes = pd.DataFrame({"id": range(4_500), "label": "Bolt", "size": range(4_500)})
    data = db.load(nodes=nodes, edges=pd.DataFrame({"source": [0], "target": [1]}), name=name)
    [rule] = data.check(f"(b:Bolt) => b.size {test}").rules
    assert (rule.holds, rule.applies) == (holds, 4_500)
    db.drop(data)


@pytest.mark.parametrize("form", ["loaded", "attached"])
def test_values_that_are_spelled_unlike_the_sample(db, name, form, monkeypatch):
    """The sample has words, and days. The rest has numbers, and times of day in two zones."""
    monkeypatch.setattr(Profile.column, "__defaults__", (2,))
    early = {"size": "big", "due": "2024-05-01", "paid": "2024-05-01"}
    late = {"size": "9", "due": "2024-05-01T23:00-07:00", "paid": "2024-05-02T01:00Z"}
    nodes = {f"x{at}": (["Player"], early if at < 2 else late) for at in range(7)}
    graph = graphs.Graph(nodes, [("x0", "NEAR", "x1", {})])
    holding = {
        "c.size < '10'": 5,
        "c.due <= c.paid": 2,
        "c.due < '2024-05-02'": 2,
        "duration.inSeconds(c.paid, c.due).hours = 5": 5,
    }
    texts = [f"(c:Player) => {test}" for test in holding]
    if form == "attached":
        with graphs.attached(db, name, graph) as (data, _):
            rules = data.check(texts).rules
    else:
        rules = graphs.load(db, name, graph).check(texts).rules
    assert [(rule.holds, rule.applies) for rule in rules] == [(n, 7) for n in holding.values()]


def test_a_base_rate_is_not_taken_from_the_first_nodes(db, name, monkeypatch):
    monkeypatch.setattr("graphlode.rules.base_rates._NODES_TRIED", 100)
    nodes = {f"p{n:03}": (["Plum"], {"grams": n, "grade": "AB"[n >= 300]}) for n in range(400)}
    edges = [(one, "NEAR", "p000", {"grade": own["grade"]}) for one, (_, own) in nodes.items()]
    edges += [(f"p{n}", "ON", "p000", {"grade": "AB"[n == 399]}) for n in range(396, 400)]
    data = graphs.load(db, name, graphs.Graph(nodes, edges[1:]))
    run = data.check(
        [
            "(p:Plum) WHERE p.grams > 350 => p.grade = 'B'",
            "(p:Plum)-[r:NEAR]->(q:Plum) WHERE p.grams > 350 => r.grade = 'B'",
            "(p:Plum)-[r:ON]->(q:Plum) WHERE p.grams > 398 => r.grade = 'B'",
        ]
    )
    *sampled, rare = (rule.base_rate for rule in run.rules)
    assert sampled == pytest.approx([0.25, 0.25], abs=0.12)  # Neo4j's ids choose the sample
    assert rare == 0.25
