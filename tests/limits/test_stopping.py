"""Runs that would never end, and the three ways to end them."""

import json
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import combinations

import pandas as pd
import pytest

import graphlode
from graphlode import GraphlodeError, InputError
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.graph.cypher.matcher import CypherMatcher
from graphlode.matching.graph.memory.matcher import MemoryMatcher, load_kernels
from graphlode.matching.graph.protocol import Candidate, EdgeKind, Goal
from graphlode.matching.pools import LocalPool
from graphlode.mining.evaluation import completion
from graphlode.mining.prediction.completion import model
from graphlode.patterns.pattern import Edge, Pattern
from graphlode.progress import Progress
from graphlode.runs.job import Job
from graphlode.runs.options import LimitOptions
from graphlode.store.datasets.graph import read_edges, read_vertices


@pytest.fixture(scope="module")
def bipartite(db):
    """It has far more patterns than any test could wait for."""
    edges = pd.DataFrame([(a, b) for a, b in combinations(range(60), 2) if (a + b) % 2])
    data = db.load(edges=edges, name="bipartite")
    data.frequent(max_edges=4, save=False)  # so that planning does not use up a time limit
    return data


@pytest.fixture(autouse=True)
def interruptible():
    """Started in the background, this process and its children would ignore Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


ENDLESS = "UNWIND range(1, 999999) AS a UNWIND range(1, 999999) AS b RETURN sum(a % b)"


def running_queries(db):
    """Those that nobody ends. Neo4j may take a moment to notice that one was terminated."""
    ours = "SHOW TRANSACTIONS YIELD metaData WHERE metaData.graphlode IS NOT NULL"
    for _ in range(300):
        if not (running := db.query(ours)):
            break
        time.sleep(0.1)
    return len(running)


def once_running(db, query, action):
    """Do something in another thread, as soon as Neo4j runs this query."""

    def watch():
        while not db.query("SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery = $q", q=query):
            pass
        action()

    threading.Thread(target=watch, daemon=True).start()


def in_a_worker(send):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(send).result()


@pytest.fixture
def job(db, company):
    return Job(db._connection, Progress(visible=False), company._record, LimitOptions())


@pytest.mark.parametrize("thread", [lambda send: send(), in_a_worker], ids=["own", "worker"])
@pytest.mark.parametrize("way", ["read", "stream"])
def test_a_stop_ends_any_read_of_a_job(db, job, way, thread):
    send = {
        "read": lambda: job.connection.read(ENDLESS),
        "stream": lambda: list(job.connection.stream(ENDLESS, {})),
    }[way]
    once_running(db, ENDLESS, lambda: job.stop.request("time limit"))
    with pytest.raises(GraphlodeError, match="Stopped by the time limit"), job.running():
        thread(send)
    assert running_queries(db) == 0


def test_a_stopped_job_still_reads_what_it_needs_to_save(job):
    def search():
        yield "found"
        job.stop.request("interrupt")
        yield job.connection.read("RETURN 'too late'")

    with job.running():
        assert job.collect(search()) == ["found"]
        assert job.connection.read("RETURN 1")[0][0] == 1
        with pytest.raises(Stopped):
            in_a_worker(lambda: job.connection.read("RETURN 1"))
    assert in_a_worker(lambda: job.connection.read("RETURN 1"))[0][0] == 1


def test_a_stop_between_two_searches_ends_only_the_second(job):
    def search():
        yield job.connection.read("RETURN 'found'")[0][0]

    with job.running():
        assert job.collect(search()) == ["found"]
        job.stop.request("time limit")
        assert list(search()) == ["found"]
        assert job.complete
        assert job.collect(search()) == []
        assert not job.complete


def test_a_stream_that_is_left_is_ended(db):
    many_then_endless = f"UNWIND range(1, 15000) AS n RETURN n UNION ALL {ENDLESS} AS n"
    with closing(db._connection.stream(many_then_endless, {})) as records:
        assert next(records)[0] == 1
    assert running_queries(db) == 0


def test_one_endless_search_is_ended(db, name, matcher):
    """A ring of 14 needs 7 vertices on each side, but only trying every path shows that."""
    edges = pd.DataFrame([(few, many) for few in range(6) for many in range(6, 60)])
    connection, selection = db._connection, db.load(edges=edges, name=name)._record.selection
    vertices = read_vertices(connection, selection, (), ())
    if matcher == "memory":
        load_kernels(Progress(visible=False))
        edges = read_edges(connection, selection, vertices.node_ids, lambda: None)
        searcher = MemoryMatcher(vertices, edges, False, LocalPool(1), Stop(time_limit=1))
    else:
        searcher = CypherMatcher(
            Runner(connection, selection, vertices.node_ids, 1, Stop(3)), vertices, None
        )
    ring = Pattern(("",) * 14, tuple(Edge(v, (v + 1) % 14) for v in range(14)))
    searcher.expect_edge_kinds([EdgeKind("", "", None, True, None)])
    with pytest.raises(Stopped, match="time limit"):
        list(searcher.count([Candidate(ring, (0,) * 14, [2**60 - 1] * 14, 60)], Goal(1)))
    assert running_queries(db) == 0


@pytest.mark.parametrize("miner", [["frequent"], ["rules", "--plain"]])
def test_a_time_limit_keeps_what_was_found(cli, db, bipartite, matcher, miner):
    options = ("--max-edges", 99, "--time-limit", 2, "--matcher", matcher, "--instances", 0)
    run = cli("mine", *miner, "bipartite", *options, "--json", status=3).json
    assert run["complete"] is False
    assert {pattern["support"] for pattern in run["patterns"]} == {60}
    assert db.run(run["run"]).to_dict() == run
    assert "PARTIAL" in cli("show", run["run"]).out
    assert running_queries(db) == 0


def test_ctrl_c_keeps_what_was_found(db, bipartite):
    command = [sys.executable, "-m", "graphlode", "mine", "frequent", "bipartite", "--json"]
    with subprocess.Popen([*command, "--max-edges", "99"], stdout=subprocess.PIPE) as process:
        deep = (
            "SHOW TRANSACTIONS YIELD parameters "
            "WHERE any(job IN parameters.jobs.all WHERE size(job.steps) > 4)"
        )
        while not db.query(deep):
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        run = json.loads(process.communicate(timeout=120)[0])
    assert process.returncode == 3
    assert len(db.run(run["run"]).patterns) == len(run["patterns"]) >= 4
    assert running_queries(db) == 0


def test_ctrl_c_ends_a_query(db):
    running = "SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery = $text"
    command = [sys.executable, "-m", "graphlode", "query", ENDLESS]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while not db.query(running, text=ENDLESS):
            assert process.poll() is None
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=120)[1] == "Error: Interrupted.\n"
    assert not db.query(running, text=ENDLESS)


def test_a_memory_limit_refuses_with_an_estimate(bipartite):
    with pytest.raises(InputError, match=r"about [\d,]+ MB, and it is 20 MB"):
        bipartite.frequent(matcher="memory", memory_limit="20MB")


def test_a_memory_limit_ends_a_run_that_outgrows_it(company):
    script = """
import graphlode, psutil
data = graphlode.connect().dataset("company")
options = dict(label="role", matcher="memory", save=False)
data.frequent(**options)
limit = int(psutil.Process().memory_info().rss * 1.4)
run = data.frequent(min_support=2, max_edges=30, memory_limit=limit, **options)
print(run.complete, len(run.patterns) > 100, run.notes[-1])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=300
    )
    assert done.stdout.startswith("False True Stopped by the memory limit"), done.stderr


@pytest.mark.parametrize("reason", ["time limit", "interrupt"])
def test_a_stop_ends_the_survey(db, company, monkeypatch, reason):
    def endless_survey(connection, _):
        if reason == "interrupt":
            once_running(db, ENDLESS, lambda: signal.raise_signal(signal.SIGINT))
        connection.read(ENDLESS)

    monkeypatch.setattr("graphlode.store.datasets.survey.read_structure", endless_survey)
    limit = {"time_limit": 0.5} if reason == "time limit" else {}
    with graphlode.connect(progress=False) as fresh:
        data = fresh.dataset(f"dataset:{company.name}")
        assert data.frequent(**limit).notes == [
            f"Stopped by the {reason}, before there was a result."
        ]
        with pytest.raises(GraphlodeError, match=f"Stopped by the {reason}"):
            data.evaluate("links", **limit)
    assert running_queries(db) == 0


def test_a_stop_ends_the_fitting_of_a_model(company, monkeypatch):
    fit, finished = model._fit, []

    def stopped_meanwhile(examples, start, ridge, check):
        check.__self__.request("time limit")
        finished.append(fit(examples, start, ridge, check))

    monkeypatch.setattr(model, "_fit", stopped_meanwhile)
    with pytest.raises(GraphlodeError, match="Stopped by the time limit"):
        company.evaluate("completion", max_edges=2, save=False)
    assert not finished


def test_a_stop_ends_the_ranking_of_test_triples(company, monkeypatch):
    ranks, finished = completion.ranks, []

    def stopped_meanwhile(facts, parts, size, _, stop, progress):
        stop.request("time limit")
        finished.append(ranks(facts, parts, size, completion.by_frequency(facts), stop, progress))

    monkeypatch.setattr(completion, "ranks", stopped_meanwhile)
    with pytest.raises(GraphlodeError, match="Stopped by the time limit"):
        company.evaluate("completion", max_edges=2, save=False)
    assert not finished
