"""Staying within the memory and the disk that there is."""

import math
import random
import re
import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from graphlode import DatabaseError, InputError
from graphlode.limits import memory as memory_limits
from graphlode.limits.disk import Disk
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.cypher import slots
from graphlode.matching.graph.cypher.matcher import CypherMatcher
from graphlode.matching.graph.estimator import EmbeddingEstimator
from graphlode.mining.properties import groups as grouping
from graphlode.mining.properties import rounds as preparing
from graphlode.results.patterns import shape_of
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import read_edges, read_vertices
from random_graphs import load_collection, random_collection

MB = 10**6


def star(leaves):
    return pd.DataFrame({"source": ["hub"] * leaves, "target": range(leaves)})


@pytest.mark.parametrize("seed", range(3))
def test_scattered_node_ids_get_few_slots(seed):
    dice = random.Random(seed)
    for node_ids in (
        dice.sample(range(3_000_000), 1_500),
        dice.sample(range(2**40), 20_000),
        [run + at for run in dice.sample(range(0, 10**9, 100), 60) for at in range(50)],
        [1_500 * 3_001 * n for n in range(1_500)],
    ):
        found = slots.Slots(np.array(node_ids))
        assert found.modulus <= 4 * len(node_ids) + 1_000
        assert found.vertices(node_ids).tolist() == list(range(len(node_ids)))


def test_queries_find_the_slots_of_scattered_ids(db, name, company, monkeypatch):
    graphs = load_collection(db, name, random_collection(0))
    works = [
        (company, {"label": "role", "min_support": 40, "max_edges": 2}),
        (graphs, {"min_support": 2, "max_edges": 1, "closed": True}),
    ]
    monkeypatch.setattr(slots, "_plain_modulus", lambda _: None)
    for data, options in works:
        cypher, memory = (
            {p.id: p.support for p in data.frequent(matcher=m, save=False, **options).patterns}
            for m in ("cypher", "memory")
        )
        assert cypher == memory != {}


def test_embeddings_stay_on_the_server_and_are_still_counted(db, name, monkeypatch):
    """The vectors differ only in where their one 1 stands, and the texts only at their ends."""
    vectors = [[0.5] + [float(at == 100 + n % 3) for at in range(299)] for n in range(6)]
    nodes = {
        "id": range(6),
        "vector": vectors,
        "text": ["x" * 2_000 + "ab"[n % 2] for n in range(6)],
    }
    data = db.load(nodes=pd.DataFrame(nodes), edges=pd.DataFrame([(0, 1)]), name=name)
    received, stream = [], Connection.stream

    def recording(*arguments):
        received.extend(records := list(stream(*arguments)))
        return iter(records)

    monkeypatch.setattr(Connection, "stream", recording)
    values = data.info()["values"]
    assert 0 < repr(received).count("0.0") < 100
    assert values["vector"]["commonest"] == [{"value": "300 numbers: 0.5+0+0+...", "count": 2}] * 3
    assert (values["vector"]["distinct"], values["text"]["distinct"]) == (3, 2)
    assert not values["vector"]["categorical"]
    run = data.rules(min_support=1, max_edges=1, matcher="memory", save=False)
    assert run.options["attributes"] == ["text"]
    assert repr(received).count("0.0") < 100


@pytest.mark.parametrize(
    ("own", "files"),
    [
        ("0::/", {"memory.max": 500 * MB, "memory.stat": f"anon {100 * MB}"}),
        (
            "0::/slice/job",
            {"slice/memory.max": 500 * MB, "slice/memory.stat": f"anon {100 * MB}"}
            | {"slice/job/memory.max": "max", "slice/job/memory.stat": "anon 1"},
        ),
        (
            "5:cpu:/\n4:memory:/docker/1",
            {
                "memory/memory.limit_in_bytes": 500 * MB,
                "memory/memory.stat": f"total_rss {100 * MB}",
            },
        ),
    ],
)
def test_the_limit_of_a_container_counts(tmp_path, monkeypatch, own, files):
    for path, text in (files | {"own": own}).items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(str(text))
    monkeypatch.setattr(memory_limits, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory_limits, "_ALL_GROUPS", tmp_path)
    assert memory_limits.container_room() == 400 * MB
    with pytest.raises(Stopped, match="memory limit"):
        Stop(memory_limit=10**12).check(bytes_wanted=400 * MB)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces it")
def test_a_search_stops_before_ulimit_ends_it():
    script = """
import psutil, resource
from graphlode.limits.stop import Stop, Stopped
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 10**8, -1))
stop, kept = Stop(), []
try:
    while True:
        stop.check(bytes_wanted=5 * 10**6)
        kept.append(bytes(5 * 10**6))
except Stopped:
    print(stop.reason, len(kept) > 10)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "memory limit True\n", done.stderr


def test_a_memory_error_keeps_what_was_found(cli, company, monkeypatch):
    count = CypherMatcher.count

    def failing(self, candidates, goal):
        candidates = list(candidates)
        if any(len(one.pattern.edges) > 1 for one in candidates):
            raise MemoryError
        return count(self, candidates, goal)

    mine = ("mine", "frequent", "company", "--label", "role", "--no-save", "--json")
    expected = cli(*mine, "--max-edges", 1).json["patterns"]
    monkeypatch.setattr(CypherMatcher, "count", failing)
    run = cli(*mine, status=3).json
    assert run["patterns"] == expected != []
    assert "Stopped by the memory limit" in run["notes"][-1]
    assert "memory limit" in cli("match", "company", "(a)-[KNOWS]-(b)-[KNOWS]-(c)", status=1).err


def test_properties_keep_the_rounds_that_were_finished(db, company, monkeypatch):
    options = {"attributes": "office", "max_sets": 7}
    shallow = company.properties(depth=1, save=False, **options)
    rounds, extents = iter([True, False]), preparing._extents

    def stopping(*arguments):
        if not next(rounds):
            raise Stopped
        return extents(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(preparing, "_extents", stopping)
        run = db.run(company.properties(depth=2, **options).id)
    assert (run.complete, run.options["depth"]) == (False, 1)
    assert list(run.formulas) == list(shallow.formulas) != []
    assert (
        max(one.depth for one in company.properties(depth=2, save=False, **options).formulas) == 2
    )
    db.drop(run)


def test_groups_can_be_cut_short_or_left_out(cli, company, monkeypatch):
    mine = ("mine", "properties", "company", "--depth", 1, "--no-save", "--json")
    whole, groups = cli(*mine).json, grouping.cover

    def timing_out(space, least, stop):
        for group in groups(space, least, stop):
            yield group
            stop.request("time limit")

    monkeypatch.setattr("graphlode.mining.properties.search.cover", timing_out)
    cut, without = cli(*mine, status=3).json, cli(*mine, "--no-groups").json
    assert cut["groups"] == whole["groups"][:1] != whole["groups"]
    assert without["groups"] == []
    assert cut["formulas"] == without["formulas"] == whole["formulas"]


def test_billions_of_instances_are_refused_with_their_number(db, name, census):
    data, options = db.load(edges=star(2_000), name=name), {"min_support": 1, "matcher": "memory"}
    before = census()
    for ask in (
        lambda: data.frequent(instances="all", **options),
        lambda: data.match("(a)--(b), (a)--(c), (a)--(d)", instances="all", matcher="memory"),
    ):
        with pytest.raises(InputError, match="instances, and allows") as refusal:
            ask()
        estimate = re.search(r"about ([\d,]+)", str(refusal.value))[1].replace(",", "")
        assert int(estimate) == pytest.approx(math.perm(2_000, 3), rel=0.05)
        assert census() == before
    db.drop(data)


@pytest.mark.parametrize("directed", [False, True])
def test_the_estimate_of_embeddings_is_near_their_number(db, name, directed):
    dice = random.Random(1)
    pairs = [dice.sample(pair, 2) for pair in combinations(range(24), 2) if dice.random() < 0.5]
    nodes = pd.DataFrame({"id": range(24), "label": list("AAB") * 8, "town": list("xy") * 12})
    data = db.load(nodes=nodes, edges=pd.DataFrame(pairs), name=name, directed=directed)
    selection = data._record.selection
    vertices = read_vertices(db._connection, selection, ["label"], ["town"])
    edges = read_edges(db._connection, selection, vertices.node_ids, lambda: None)
    estimator = EmbeddingEstimator(vertices, edges, directed)
    run = data.parameterized(min_support=6, attributes="town", matcher="memory", save=False)
    rings = [one for one in run.patterns if len(one.edges) == len(one.vertices)]
    assert rings
    for pattern in [*dice.sample(list(run.patterns), 4), rings[0]]:
        exact = len(data.match(pattern, instances="all", matcher="memory").instances)
        assert estimator.estimate(shape_of(pattern), 50_000)[0] == pytest.approx(exact, rel=0.1)


def test_what_the_disk_cannot_hold_is_refused_before_it_is_written(
    db, name, census, tmp_path, monkeypatch
):
    data = db.load(edges=star(300), name=name)
    before, free = census(), 35 * MB
    monkeypatch.setattr(db._connection, "_disk", Disk(tmp_path))
    monkeypatch.setattr(Disk, "free", lambda _: free)
    with pytest.raises(
        DatabaseError, match=rf"too full: loading {name} needs about \d+ MB, and 35"
    ):
        db.load(edges=star(10_000), name=name, replace=True)
    with pytest.raises(DatabaseError, match="too full: storing the results"):
        data.frequent(min_support=1, max_edges=2, instances="all", matcher="memory")
    free = MB
    with pytest.raises(DatabaseError, match="too full: any write"):
        db.drop(data)
    assert data.frequent(min_support=1, max_edges=1, save=False).patterns[0].support == 301
    assert census() == before
