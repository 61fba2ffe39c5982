"""`show RUN --node`, against every embedding."""

import pandas as pd
import pytest

from graphlode.mining.association import of_node
from random_graphs import load, random_graph


def occurrence(pattern, row):
    ends = ((row["abcd"[e.source]], row["abcd"[e.target]], e.label) for e in pattern.edges)
    return frozenset((a, b, label) for a, b, label in ends)


@pytest.mark.parametrize("seed", [1, 2])
def test_it_lists_what_every_instance_would(db, name, seed, matcher):
    data = load(db, name, random_graph(seed))
    options = {"min_support": 1, "max_edges": 2, "matcher": matcher, "directed": True}
    run, whole = data.rules(**options, instances=0), data.rules(**options, instances="all")
    instances = {pattern: list(whole.instances(pattern)) for pattern in whole.patterns}
    for node in sorted({row["a"] for rows in instances.values() for row in rows})[:3]:
        expected = {}
        for pattern, rows in instances.items():
            if mine := [row for row in rows if node in row.values()]:
                at = sorted({key for row in mine for key in row if row[key] == node})
                expected[pattern.id] = at, len({occurrence(pattern, row) for row in mine})
        found = run.of_node(node)
        assert {p["id"]: (p["at"], p["occurrences"]) for p in found["patterns"]} == expected
        rules = [rule.id for rule in run.rules if rule.whole.id in expected]
        assert [rule["id"] for rule in found["rules"]] == rules


def test_a_hub_that_no_stored_instance_has(cli, db, name, monkeypatch):
    edges = [(f"a{n}", f"b{n}") for n in range(10)] + [("z", f"y{n}") for n in range(30)]
    run = db.load(edges=pd.DataFrame(edges), name=name).frequent(min_support=2, max_edges=1)
    [pattern] = cli("show", run.id, "--node", "z", "--json").json["patterns"]
    assert (pattern["at"], pattern["occurrences"]) == (["a", "b"], 30)
    monkeypatch.setattr(of_node, "_MOST_EMBEDDINGS", 29)
    assert "many" in cli("show", run.id, "--node", "z").out
    assert "no node with the id 'zz'" in cli("show", run.id, "--node", "zz", status=2).err


def test_no_maximal_pattern_within_the_bounds_is_said_so(cli, folder):
    nodes = "".join(f"{copy}.{at},L{at}\n" for copy in range(5) for at in range(6))
    edges = "".join(f"{copy}.{at},{copy}.{at + 1}\n" for copy in range(5) for at in range(5))
    path = folder(nodes=f"id,label\n{nodes}", edges=f"source,target\n{edges}")
    said = cli("mine", "frequent", path, "--maximal", "--min-support", 5).err
    assert "12 patterns within the size bounds reach the support of 5, but none is maximal" in said
