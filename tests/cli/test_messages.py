"""A fault outside graphlode ends in one line that names its true cause, and leaves no half file."""

import io
import socket
import ssl
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from neo4j import exceptions as driver_errors

import graphlode
from graphlode import DatabaseError, InputError
from graphlode.cli import make_app
from graphlode.store import failures

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's devices and limits")


def in_own_process(*arguments, **options):
    command = [sys.executable, "-B", "-m", "graphlode", *map(str, arguments)]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True, **options)


@on_linux
@pytest.mark.parametrize("arguments", [["--help"], ["server", "status", "--json"]])
def test_standard_output_on_a_full_disk(arguments, monkeypatch, tmp_path):
    monkeypatch.delenv("NEO4J_URI", raising=False)
    monkeypatch.setenv("GRAPHLODE_HOME", str(tmp_path))
    with Path("/dev/full").open("w") as full:
        done = in_own_process(*arguments, stdout=full)
    assert done.stderr == "Error: Cannot write the output: No space left on device.\n"
    assert done.returncode == 1


@on_linux
def test_an_export_past_a_size_limit_leaves_what_was_there(db, folder, tmp_path):
    """The nodes fit, and the edges do not."""
    edges = "source,target,note\n" + "".join(f"a,b,{n:0200}\n" for n in range(200))
    data, out = db.load(folder(edges=edges)), tmp_path / "out"
    (out / "old").mkdir(parents=True)
    (out / "old" / "nodes.csv").write_text("as it was")
    script = """
import graphlode, resource, sys
data = graphlode.connect().dataset(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))
for output in "new", "old", "book.xlsx":
    try:
        data.export(output, force=True)
    except graphlode.InputError as error:
        print(error)
"""
    command = [sys.executable, "-B", "-c", script, data.name]
    done = subprocess.run(command, cwd=out, capture_output=True, text=True)
    assert (done.stderr, done.stdout.count("File too large")) == ("", 3)
    assert [path.name for path in out.rglob("*")] == ["old", "nodes.csv"]
    assert (out / "old" / "nodes.csv").read_text() == "as it was"


def test_redirected_output_is_utf8_with_plain_line_ends(db, folder, monkeypatch):
    """Standard output is set up as Windows does it."""
    data = db.load(folder(nodes="id,label\na,Łódź\nb,Łódź\n", edges="source,target\na,b\n"))
    run = data.frequent(min_support=1, instances=0, matcher="memory")
    stdout = io.TextIOWrapper(written := io.BytesIO(), "cp1252", newline="\r\n")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", stdout)
    make_app()(["export", run.id], standalone_mode=False)
    run.export(expected := io.StringIO(newline=""))
    assert written.getvalue() == expected.getvalue().encode()
    assert "Łódź" in expected.getvalue()


@pytest.mark.parametrize("blocked", ["neo4j", "neo4j/server.lock", "jars"])
def test_a_home_that_cannot_be_written(tmp_path, monkeypatch, blocked):
    """Something else stands in the way, since permissions would not stop root."""
    if blocked.endswith(".lock"):
        (tmp_path / blocked).mkdir(parents=True)
    else:
        (tmp_path / blocked).touch()
    monkeypatch.delenv("NEO4J_URI", raising=False)
    monkeypatch.delenv("GRAPHLODE_JARS")
    monkeypatch.setenv("GRAPHLODE_HOME", str(tmp_path))
    with pytest.raises(DatabaseError, match=r"Cannot (keep a database in|use) "):
        graphlode.connect(progress=False)


def test_the_managed_server_has_no_other_database(monkeypatch):
    monkeypatch.delenv("NEO4J_URI", raising=False)
    with pytest.raises(InputError, match="no database 'nope'"):
        graphlode.connect(database="nope")


def test_the_address_of_the_browser():
    with socket.socket() as page:
        page.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"usually bolt://127\.0\.0\.1:7687\.$"):
            graphlode.connect(f"http://me:secret@127.0.0.1:{page.getsockname()[1]}/browser/")


@contextmanager
def answering(reply):
    """A server on loopback that gives each client this reply, and hangs up."""
    with socket.create_server(("127.0.0.1", 0)) as listener:

        def serve():
            with listener.accept()[0] as client:
                client.recv(4096)
                client.sendall(reply)

        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1]


@pytest.mark.parametrize(
    ("scheme", "reply", "message"),
    [
        ("bolt+s", b"no TLS here", "TLS handshake failed"),
        ("neo4j+ssc", b"", "TLS handshake failed"),
        ("bolt", b"", "or need TLS"),
        ("bolt", b"HTTP/1.1 400", "is an HTTP port"),
    ],
)
def test_something_answers_but_not_as_we_asked(scheme, reply, message):
    with answering(reply) as port, pytest.raises(DatabaseError, match=message):
        graphlode.connect(f"{scheme}://127.0.0.1:{port}")


def test_a_certificate_that_is_not_trusted():
    error = driver_errors.ServiceUnavailable("Couldn't connect")
    error.__cause__ = ssl.SSLCertVerificationError()
    error.__cause__.verify_message = "self-signed certificate"
    assert "not trusted: self-signed" in failures.unreachable("bolt+s://host", error)


def test_an_account_that_may_write_but_not_create_labels():
    """Only Neo4j Enterprise has roles, so this error is made up."""
    error = driver_errors.Neo4jError._hydrate_neo4j(
        code="Neo.ClientError.Security.Forbidden",
        message="Creating new node label on database 'neo4j' is not allowed for user 'ann'.",
    )
    assert "create new labels" in failures.complaint(error)
    assert "only read" not in failures.complaint(error)


def test_a_data_set_is_not_taken_for_a_run(cli, company):
    said = cli("export", "company", "--format", "graphml", status=2).err
    assert "company is a data set" in said
    assert "--output" in said


def test_more_workers_than_the_drivers_usual_pool(server):
    all_open = threading.Barrier(110, timeout=50)

    def hold_a_connection(_):
        with db._connection._session("READ", {}) as session, session.begin_transaction() as open:
            all_open.wait()
            return open.run("RETURN 1").single()[0]

    with graphlode.connect(progress=False) as db, ThreadPoolExecutor(110) as pool:
        assert sum(pool.map(hold_a_connection, range(110))) == 110
