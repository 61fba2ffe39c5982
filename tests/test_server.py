"""The managed server, its download, and servers named by NEO4J_URI."""

import functools
import hashlib
import http.server
import json
import os
import stat
import subprocess
import sys
import threading

import psutil
import pytest

import graphlode
from graphlode.progress import Progress
from graphlode.server.jars import Jar, fetch_jars
from graphlode.server.launch import free_port
from graphlode.server.managed import ManagedServer

QUIET = Progress(visible=False)


def test_a_servers_life(tmp_path):
    home = tmp_path / "a home"
    server = ManagedServer(home)
    bystander = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    pid_file = home / "neo4j" / "server.pid"
    pid_file.parent.mkdir(parents=True)

    def command(*arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "graphlode", *arguments, "--json"],
            env=os.environ | {"GRAPHLODE_HOME": str(home)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    try:
        pid_file.write_text(str(bystander.pid))
        assert server.status() is None
        assert server.stop() is False

        pid_file.write_text(str(bystander.pid))
        outputs = [
            p.communicate() for p in [command("server", "start"), command("server", "start")]
        ]
        first, second = (json.loads(out) for out, _ in outputs)
        assert first == second
        assert sum("graphlode server stop" in err for _, err in outputs) == 1

        process = psutil.Process(first["pid"])
        listening = [c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"]
        assert [ip.removeprefix("::ffff:") for ip in listening] == ["127.0.0.1"]
        assert stat.S_IMODE((home / "neo4j" / "password").stat().st_mode) == 0o600
        command("query", "CREATE (:Kept)").communicate()

        pid_file.unlink()
        assert server.start(QUIET).pid == process.pid
        process.kill()
        rows = json.loads(command("query", "MATCH (n:Kept) RETURN count(n) AS n").communicate()[0])
        assert rows == {"rows": [{"n": 1}]}
        assert server.stop() is True
        assert server.status() is None
        assert bystander.poll() is None
    finally:
        server.stop()
        bystander.communicate(b"\n")


def test_no_telemetry(db):
    names = ["dbms.usage_report.enabled", "client.allow_telemetry", "server.bolt.telemetry.enabled"]
    rows = db.query("SHOW SETTINGS YIELD name, value WHERE name IN $names", names=names)
    assert [row["value"] for row in rows] == ["false"] * 3


def test_neo4j_uri_is_used_instead(cli, monkeypatch, tmp_path):
    for variable, value in cli("server", "env", "--json").json.items():
        monkeypatch.setenv(variable, value)
    monkeypatch.setenv("GRAPHLODE_HOME", str(tmp_path / "unused"))
    assert cli("query", "RETURN 1 AS one", "--json").json == {"rows": [{"one": 1}]}
    assert not (tmp_path / "unused").exists()

    monkeypatch.setenv("NEO4J_PASSWORD", "not-the-secret")
    said = cli("runs", status=1).err
    assert "refused the user name or the password" in said
    assert "not-the-secret" not in said
    monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{free_port(None)}")
    assert "Cannot reach Neo4j" in cli("runs", status=1).err
    monkeypatch.setenv("NEO4J_URI", "bolt://me:secret@127.0.0.1:1")
    assert "secret" not in cli("runs", status=2).err


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A Maven repository on loopback, with one jar. Yields the jar and its file."""
    served = tmp_path / "mirror" / "org" / "example" / "tiny" / "1" / "tiny-1.jar"
    served.parent.mkdir(parents=True)
    served.write_bytes(b"the jar")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "mirror")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        monkeypatch.setenv("GRAPHLODE_MAVEN_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        yield Jar(hashlib.sha256(b"the jar").hexdigest(), "org.example", "tiny", "1"), served
        server.shutdown()


def test_a_damaged_jar_is_fetched_again(mirror, tmp_path):
    [path] = fetch_jars([mirror[0]], tmp_path / "jars", QUIET)
    path.write_bytes(b"the j")
    fetch_jars([mirror[0]], tmp_path / "jars", QUIET)
    assert path.read_bytes() == b"the jar"


def test_a_jar_with_the_wrong_sum_is_never_kept(mirror, tmp_path):
    jar, served = mirror
    served.write_bytes(b"another jar")
    with pytest.raises(graphlode.DatabaseError, match=r"tiny-1\.jar: its SHA-256"):
        fetch_jars([jar], tmp_path / "jars", QUIET)
    assert not list((tmp_path / "jars").rglob("*.jar"))
    served.unlink()
    with pytest.raises(graphlode.DatabaseError, match="did not serve it"):
        fetch_jars([jar], tmp_path / "jars", QUIET)
