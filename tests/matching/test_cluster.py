"""Scale-out: a Dask cluster of processes on loopback, and routing by a neo4j:// address."""

import os
import signal
from contextlib import closing
from functools import partial

import distributed
import pytest

import graphlode
from conftest import ROOT
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.cluster import ClusterPool
from graphlode.server.launch import free_port
from graphlode.store.connection import Connection
from graphlode.store.terminator import in_thread
from mock_cluster import ENDLESS, mock_cluster
from random_graphs import load_collection, random_collection


@pytest.fixture(scope="module")
def cluster():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **settings) as made, made.get_client() as client:
        yield client


def results(run):
    assert run.complete
    return run.to_dict()["patterns"]


def test_the_same_answers_as_one_process(db, name, company, cluster, monkeypatch):
    sent, register = [], distributed.Client.register_plugin
    monkeypatch.setattr(
        distributed.Client, "register_plugin", lambda *a, **k: sent.append(register(*a, **k))
    )
    ward = db.load(ROOT / "examples" / "ward", step="1h", window="1d", name=f"{name}_ward")
    collection = load_collection(db, name, random_collection(1))
    for miner, options in [
        (company.parameterized, {"label": "role", "min_support": 40}),
        (company.rules, {"label": "role", "min_support": 40, "max_edges": 2}),
        (collection.frequent, {"min_support": 2}),
        (collection.top_k, {"min_support": 2, "method": "cluster"}),
        (collection.jump, {"min_support": 2, "jump": 0}),
        (ward.sequences, {"label": "role", "min_support": "70%", "max_changes": 3}),
    ]:
        sent.clear()
        spread = miner(cluster=cluster.scheduler.address, save=False, **options)
        assert results(spread) == results(miner(matcher="memory", save=False, **options)) != []
        assert len(sent) == 1
    left = cluster.run(lambda dask_worker: [p for p in dask_worker.plugins if "graphlode" in p])
    assert list(left.values()) == [[], []]


def test_a_worker_is_killed_midway(company, cluster, monkeypatch):
    victim, bind, calls = min(cluster.run(os.getpid).values()), ClusterPool.bind, iter(range(10**6))

    def bind_fatally(*arguments):
        usual = bind(*arguments)

        def run(task):
            if next(calls) == 30:
                os.kill(victim, signal.SIGKILL)
            return usual(task)

        return run

    monkeypatch.setattr(ClusterPool, "bind", bind_fatally)
    options = {"label": "role", "min_support": 20, "save": False}
    spread = company.frequent(cluster=cluster.scheduler.address, **options)
    assert next(calls) > 40
    assert results(spread) == results(company.frequent(matcher="memory", **options))


def test_a_time_limit_frees_the_workers(company, cluster):
    options = {"label": "", "cluster": cluster.scheduler.address, "save": False}
    assert not company.frequent(min_support=2, max_edges=99, time_limit=2, **options).complete
    assert company.frequent(max_edges=1, **options).complete


def test_no_cluster(company, monkeypatch):
    monkeypatch.setattr("graphlode.matching.cluster._SECONDS_TO_CONNECT", 0.2)
    with pytest.raises(graphlode.GraphlodeError, match="Cannot reach a Dask scheduler"):
        company.frequent(cluster=f"tcp://127.0.0.1:{free_port(None)}")


def test_routed_matching_reads_and_sees_what_was_loaded(server, folder, monkeypatch):
    sessions, usual = [], Connection._session

    def recorded(self, mode, parameters):
        sessions.append((mode, set(self._driver.execute_query_bookmark_manager.get_bookmarks())))
        return usual(self, mode, parameters)

    with graphlode.connect(server["NEO4J_URI"].replace("bolt:", "neo4j:"), progress=False) as db:
        data = db.load(folder(edges="source,target\n1,2\n2,3\n"))
        monkeypatch.setattr(Connection, "_session", recorded)
        assert len(data.frequent(min_support=1, save=False).patterns) == 2
    assert {mode for mode, _ in sessions} == {"READ"}
    assert all(bookmarks for _, bookmarks in sessions)


@pytest.mark.parametrize("refusing", [0, 1])
def test_a_stop_reaches_each_member_that_runs_a_query(refusing):
    """The driver sends each read to the least busy member. One that refuses hinders no other."""
    stop = Stop()
    with (
        mock_cluster(4) as (writer, *readers),
        closing(Connection(f"neo4j://{writer.address}", None, None)) as connection,
        stop.ending_reads(),
    ):
        answers = []
        for number, member in enumerate(readers):
            member.refuses_to_terminate = number < refusing
            answers.append(in_thread(partial(connection.until(stop).read, ENDLESS)))
            while sum(one.is_busy.wait(0.01) for one in readers) <= number:
                assert not answers[-1].done(), answers[-1].exception()
        stop.request("interrupt")
        assert all(isinstance(answer.exception(60), Stopped) for answer in answers)
        for member in readers[refusing:]:
            [terminated] = member.terminated.values()
            assert terminated.wait(60)
