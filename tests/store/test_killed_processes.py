"""What is left after a client or the server is killed, and what a failing server makes us say."""

import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import neo4j
import psutil
import pytest

import graphlode
from conftest import run_command
from graphlode.progress import Progress
from graphlode.server.managed import ManagedServer
from graphlode.store import connection
from graphlode.store.connection import Connection
from servers import QUICK_START

NODES = "id,label\n" + "".join(f"{n},{'AB'[n % 2]}\n" for n in range(12))
EDGES = "source,target\n" + "".join(f"{n},{(n + 1) % 12}\n" for n in range(12))
# Each piece of work, and the query after which it is cut short.
WORK = {
    "load": ("db.load(path, name=name + '_new')", "CREATE (source)"),
    "replace": ("db.load(path, name=name, replace=True, directed=True)", "CREATE (source)"),
    "run": ("db.dataset(name).frequent(min_support=1)", "AS witnesses"),
    "write-back": ("db.dataset(name).frequent(min_support=1)", "BINDS"),
}
KILLED = """
import os, signal, sys, graphlode
from graphlode.store.connection import Connection

path, name, work, last = sys.argv[1:]
for method in "_write", "read_tagged":
    def fatal(self, query, *more, usual=getattr(Connection, method), **parameters):
        answer = usual(self, query, *more, **parameters)
        if last in query:
            os.kill(os.getpid(), signal.SIGKILL)
        return answer
    setattr(Connection, method, fatal)
db = graphlode.connect()
exec(work)
"""


def visible(db):
    runs = [(run.to_dict(), list(run.instances())) for run in db.runs()[:1]]
    return [data.to_dict() for data in db.datasets()], [run.id for run in db.runs()], runs


def size(db):
    return db.query("RETURN COUNT { () } AS nodes, COUNT { ()-->() } AS links")[0]


def one_line(said):
    [line] = [line for line in said.splitlines() if line.startswith("Error:")]
    assert said.endswith(f"{line}\n")
    return line


@pytest.mark.parametrize("work", WORK)
def test_a_killed_client(cli, db, folder, name, work):
    path = folder(nodes=NODES, edges=EDGES)
    found = db.load(path, name=name).frequent(min_support=1)
    before, counts = visible(db), size(db)
    done = subprocess.run([sys.executable, "-c", KILLED, path, name, *WORK[work]], timeout=300)
    assert done.returncode == -9
    assert visible(db) == before
    assert (size(db) != counts) == (work != "run")
    again = cli("mine", "frequent", name, "--min-support", 1, "--no-save", "--json").json
    assert again["patterns"] == found.to_dict()["patterns"]
    assert size(db) == counts


def test_runs_at_once(db, company, census):
    before = census()
    options = [
        {"label": "role", "min_support": support, "max_edges": 2} for support in (30, 40, 50)
    ]

    def mine(chosen):
        with graphlode.connect(progress=False) as own:
            return own.dataset("company").frequent(**chosen).id

    with ThreadPoolExecutor(3) as pool:
        runs = list(map(db.run, pool.map(mine, options)))
    for run, chosen in zip(runs, options, strict=True):
        assert (
            run.to_dict()["patterns"]
            == company.frequent(**chosen, save=False).to_dict()["patterns"]
        )
        assert len(run.instances()) == 5 * len(run.patterns)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(db.drop, runs))
    assert census() == before


def test_transient_errors_double_nothing(db, folder, name, monkeypatch):
    data = db.load(folder(nodes=NODES, edges=EDGES))
    start = size(db)
    usual = data.rules(min_support=1, plain=True)
    one_run, failed, run = size(db), set(), neo4j.ManagedTransaction.run

    def failing_once(self, query, *arguments):
        result = run(self, query, *arguments)
        if query not in failed:
            failed.add(query)
            result.consume()
            raise neo4j.exceptions.TransientError
        return result

    monkeypatch.setattr(neo4j.ManagedTransaction, "run", failing_once)
    monkeypatch.setattr("neo4j._sync.work.session.sleep", lambda _: None)
    retried = data.rules(min_support=1, plain=True)
    monkeypatch.undo()
    assert len(failed) > 8
    assert db.run(retried.id).to_dict()["rules"] == usual.to_dict()["rules"] != []
    assert {key: size(db)[key] - one_run[key] for key in start} == {
        key: one_run[key] - start[key] for key in start
    }


def test_a_server_too_old(cli, monkeypatch):
    monkeypatch.setattr(connection, "_OLDEST_SERVER", (9999, 0))
    assert "graphlode needs 5.26 or later" in one_line(cli("runs", status=1).err)

    with socket.create_server(("127.0.0.1", 0)) as ancient:

        def share_no_protocol():
            with ancient.accept()[0] as client:
                client.recv(20)
                client.sendall(bytes(4))

        threading.Thread(target=share_no_protocol, daemon=True).start()
        monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{ancient.getsockname()[1]}")
        assert "too old" in one_line(cli("runs", status=1).err)


@pytest.fixture
def restart(tmp_path, monkeypatch):
    """Start a server of this test's own, with more settings."""
    monkeypatch.delenv("NEO4J_URI", raising=False)
    monkeypatch.setenv("GRAPHLODE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", QUICK_START)
    monkeypatch.setattr(connection, "_SECONDS_TO_RETRY", 0.1)
    own = ManagedServer()

    def start(setting=""):
        own.stop()
        (own.home / "neo4j.conf").write_text(f"# The user's own.\n{setting}\n")
        return own.start(Progress(visible=False))

    yield start
    own.stop()


def test_a_server_short_of_memory_then_killed_then_read_only(restart, folder, name):
    running = restart("db.memory.transaction.max=16m")
    greedy = "UNWIND range(1, 9000000) AS n RETURN size(collect(toString(n)))"
    assert "ran out of memory" in one_line(run_command("query", greedy, status=1).err)

    path = folder(nodes=NODES, edges=EDGES)
    with graphlode.connect(progress=False) as db:
        found = db.load(path, name=name).frequent(min_support=1).to_dict()["patterns"]
        before, counts = visible(db), size(db)
    midway, killed = threading.Barrier(len(WORK) + 1, timeout=120), threading.Event()

    def cut_short(work, last):
        def pausing(usual):
            def send(query, *more, **parameters):
                answer = usual(db._connection, query, *more, **parameters)
                if last in query and next(first_time, False):
                    midway.wait()
                    killed.wait()
                return answer

            return send

        with graphlode.connect(progress=False) as db:
            first_time = iter([True])
            db._connection._write = pausing(Connection._write)
            db._connection.read_tagged = pausing(Connection.read_tagged)
            with pytest.raises(graphlode.DatabaseError, match="Lost the connection"):
                exec(work, {"db": db, "path": path, "name": name})

    with ThreadPoolExecutor(len(WORK)) as pool:
        ended = [pool.submit(cut_short, *work) for work in WORK.values()]
        try:
            midway.wait()
            psutil.Process(running.pid).kill()
        finally:
            killed.set()
        assert [future.result() for future in ended] == [None] * len(WORK)

    restart("server.databases.default_to_read_only=true")
    with graphlode.connect(progress=False) as db:
        assert visible(db) == before
        assert size(db) != counts
    mine = ("mine", "frequent", "--min-support", 1, "--json")
    assert "lets you only read" in one_line(run_command(*mine, name, status=1).err)
    assert run_command(*mine, name, "--no-save").json["patterns"] == found
    run_command("attach", "seen", "--nodes", name, "--no-save")
    assert run_command(*mine, "seen").json["run"] is None
    run_command("drop", "seen", "--yes")

    restart()
    with graphlode.connect(progress=False) as db:
        assert (visible(db), size(db)) == (before, counts)
        assert db.dataset(name).frequent(min_support=1).to_dict()["patterns"] == found


@pytest.mark.parametrize(
    "arguments",
    [
        ["mine", "frequent", "company", "--max-edges", 10**6],
        ["match", "company", "--".join(f"(v{number})" for number in range(500))],
    ],
)
def test_an_absurd_pattern_size_is_refused(cli, company, arguments):
    assert any(
        limit in cli(*arguments, status=2).err for limit in ("at most 1,000", "100 vertices")
    )
