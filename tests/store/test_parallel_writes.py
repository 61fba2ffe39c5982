"""Loading in several transactions at a time."""

import random
import threading
from collections import Counter

import neo4j
import pandas as pd
import pytest

from graphlode import DatabaseError
from graphlode.store.connection import Connection
from graphlode.store.datasets import writer
from graphlode.store.parallel_writes import Lanes


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(writer, "_NODES_AT_ONCE", 7)
    monkeypatch.setattr(writer, "_EDGES_AT_ONCE", 20)


def random_edges(count):
    dice = random.Random(count)
    pairs = dice.sample([(a, b) for a in range(30) for b in range(30)], count)
    rows = [(str(a), str(b), dice.choice("xy"), row) for row, (a, b) in enumerate(sorted(pairs))]
    return pd.DataFrame(rows, columns=["source", "target", "label", "weight"])


@pytest.mark.parametrize("with_values", [False, True])
def test_each_edge_is_written_once_between_its_own_nodes(db, name, small_batches, with_values):
    edges = random_edges(150).iloc[:, : 3 + with_values]
    data = db.load(edges=edges, name=name, directed=True)
    rows = db.query(f"MATCH (s:{name})-[r]->(t) RETURN [s.id, t.id, type(r), r.weight] AS edge")
    stored = Counter(tuple(row["edge"][: 3 + with_values]) for row in rows)
    assert stored == Counter(edges.itertuples(index=False, name=None))
    db.drop(data)


def test_repeated_edges_with_values_go_one_batch_at_a_time(db, name, small_batches, monkeypatch):
    widths = []
    monkeypatch.setattr(writer, "Lanes", lambda to, width: widths.append(width) or Lanes(to, width))
    edges = random_edges(30)
    for rows in edges, pd.concat([edges, edges]):
        db.drop(db.load(edges=rows, name=name))
    assert widths == [2, 1]


def test_a_node_that_is_deleted_meanwhile_ends_the_load(
    db, company, census, name, small_batches, monkeypatch
):
    before, usual = census(), Connection.write_tagged

    def deleting(connection, *arguments):
        db.query(f"MATCH (node:{name} {{id: '0'}}) DETACH DELETE node")
        return usual(connection, *arguments)

    monkeypatch.setattr(Connection, "write_tagged", deleting)
    with pytest.raises(DatabaseError, match="deleted while it was being loaded"):
        db.load(edges=random_edges(150), name=name)
    assert census() == before


def test_transactions_overlap_until_one_is_tried_again(db, monkeypatch):
    run, together = neo4j.ManagedTransaction.run, threading.Barrier(2, timeout=60)
    faults, retried = [neo4j.exceptions.SessionExpired("lost")], threading.Event()

    def watched(transaction, query, parameters):
        if parameters["n"] == 0 and not faults:
            retried.set()
        elif parameters["n"] < 2:
            together.wait()  # which only passes if both are running
            if parameters["n"] == 0:
                raise faults.pop()
        return run(transaction, query, parameters)

    monkeypatch.setattr(neo4j.ManagedTransaction, "run", watched)
    done = []
    with Lanes(db._connection, 2) as lanes:
        for n in range(5):
            if n == 2:
                assert retried.wait(60)
            lanes.write("RETURN $n", {"n": n}, lambda records: done.append(records[0][0]))
            assert len(done) == (n if n >= 2 else 0)
    assert sorted(done) == list(range(5))


def test_ctrl_c_ends_the_transactions_that_are_running(db):
    endless = "UNWIND range(1, 1000000) AS m UNWIND range(m, 1000000) AS n RETURN sum(n) AS endless"
    with pytest.raises(KeyboardInterrupt), Lanes(db._connection, 2) as lanes:
        for _ in range(2):
            lanes.write(endless, {}, pytest.fail)
        raise KeyboardInterrupt
    running = db.query("SHOW TRANSACTIONS YIELD currentQuery")
    assert endless not in [row["currentQuery"] for row in running]
