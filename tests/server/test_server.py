"""The managed server, its download, and servers named by NEO4J_URI."""

import functools
import hashlib
import http.server
import json
import os
import random
import shutil
import socket
import stat
import subprocess
import sys
import tempfile
import threading
import time
import webbrowser
import zipfile
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest

import graphlode
from conftest import ROOT
from conftest import run_command as cli
from graphlode.limits.disk import Disk
from graphlode.progress import Progress
from graphlode.server import backups, launch, repair
from graphlode.server.jars import Jar, fetch_jars, locked_jars
from graphlode.server.managed import ManagedServer, Running
from servers import QUICK_START

SMALL_DISK = os.environ.get("GRAPHLODE_TEST_SMALL_DISK")
NEO4J_4_DUMP = Path(os.environ.get("GRAPHLODE_DATA", ""), "knowledge", "movies-4.3.dump")
QUIET = Progress(visible=False)
TELEMETRY = ["dbms.usage_report.enabled", "client.allow_telemetry", "server.bolt.telemetry.enabled"]


@pytest.fixture
def managed(tmp_path, monkeypatch):
    """A managed server for one test, not yet started, whichever server the others use."""
    monkeypatch.delenv("NEO4J_URI", raising=False)
    monkeypatch.setenv("GRAPHLODE_HOME", str(tmp_path / "a hömé"))
    monkeypatch.setenv("LC_ALL", "C")
    monkeypatch.delenv("GRAPHLODE_HEAP", raising=False)
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", QUICK_START)
    server = ManagedServer()
    yield server
    server.stop()


@contextmanager
def serving(folder):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


def listening(pid):
    links = [link for link in psutil.Process(pid).net_connections() if link.status == "LISTEN"]
    return [link.laddr.ip.removeprefix("::ffff:") for link in links]


def test_a_servers_life(managed, tmp_path):
    server, home = managed, managed.home
    bystander = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    pid_file = home / "neo4j" / "server.pid"
    pid_file.parent.mkdir(parents=True)

    def command(*arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "graphlode", *arguments, "--json"],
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
        assert listening(process.pid) == ["127.0.0.1"]
        with graphlode.connect(progress=False) as db:
            rows = db.query("SHOW SETTINGS YIELD name, value WHERE name IN $names", names=TELEMETRY)
        assert [row["value"] for row in rows] == ["false"] * 3
        assert stat.S_IMODE((home / "neo4j" / "password").stat().st_mode) == 0o600
        command("query", "CREATE (:Kept)").communicate()

        pid_file.unlink()
        assert server.start(QUIET).pid == process.pid
        check_repair(server)
        crash(server)
        check_backup_and_restore(server, tmp_path)
        assert server.stop() is True
        assert server.status() is None
        assert bystander.poll() is None
    finally:
        bystander.communicate(b"\n")


KEPT = ("query", "MATCH (n:Kept) RETURN count(n) AS n", "--json")
LOG = "transactions/neo4j/neostore.transaction.db.0"


def crash(server):
    (process := psutil.Process(server.status().pid)).kill()
    while launch.alive(process):
        time.sleep(0.05)


def check_repair(server):
    """The server dies with unreadable bytes at the end of its log, as on a full disk."""
    assert cli("server", "repair", "--json").json["kept"] is None
    crash(server)
    log = server.home / "neo4j" / "data" / LOG
    log.write_bytes(damaged := log.read_bytes() + bytes(64) + b"half a commit" * 64)

    said = cli("server", "start", status=1).err
    assert "its database is down" in said
    assert "Neo4j is up" not in said
    assert "server repair" in cli(*KEPT, status=1).err
    assert cli("server", "status", "--json").json["database_up"] is False
    assert Path(cli("server", "repair", "--json").json["kept"], LOG).read_bytes() == damaged
    assert cli(*KEPT).json["rows"] == [{"n": 1}]


def check_backup_and_restore(server, tmp_path):
    cli("server", "backup", backup := tmp_path / "the.dump")
    assert "exists already" in cli("server", "backup", backup, status=2).err
    log = server.home / "neo4j" / "data" / LOG
    log.write_bytes(b"ruined")
    (cut := tmp_path / "cut.dump").write_bytes(backup.read_bytes()[:-2_000])
    assert "Nothing was changed" in cli("server", "restore", cut, status=2).err
    ruined = Path(cli("server", "restore", backup, "--json").json["kept"])
    assert (ruined / LOG).read_bytes() == b"ruined"
    assert cli(*KEPT).json["rows"] == [{"n": 1}]

    running = server.status()
    assert "does not start" in cli("server", "restore", ruined, status=2).err
    assert server.status() == running and running.database_is_up()
    assert [path.name for path in tmp_path.glob(".*")] == []


@pytest.mark.skipif(not NEO4J_4_DUMP.exists(), reason="no public data; see GRAPHLODE_DATA")
def test_a_dump_of_neo4j_4_is_migrated(managed):
    """It is Neo4j's example graph of films."""
    cli("server", "restore", NEO4J_4_DUMP)
    sizes = "RETURN COUNT { (:Person|Movie) } AS nodes, COUNT { ()-->() } AS edges"
    assert cli("query", sizes, "--json").json["rows"] == [{"nodes": 171, "edges": 253}]


@pytest.mark.parametrize("moves", range(5))
def test_a_killed_restore_or_backup_is_settled_by_the_next_command(managed, monkeypatch, moves):
    folder = managed.home / "neo4j"
    for age, data in ("old", folder), ("new", backups.workshop(folder) / "neo4j"):
        for part in "databases", "transactions":
            (data / "data" / part / "neo4j").mkdir(parents=True)
            (data / "data" / part / "neo4j" / age).touch()
    rename, left = Path.rename, iter(range(moves))

    def dying(source, target):
        next(left)
        return rename(source, target)

    with monkeypatch.context() as patch, suppress(StopIteration):
        patch.setattr(backups, "run_admin", lambda *_, **__: "killed")
        backups.write_backup(folder, [], managed.home / "the.dump")
        patch.setattr(Path, "rename", dying)
        backups.swap_in(folder)
    waiting = [sys.executable, "-c", "input()", launch.admin_mark(folder)]
    with subprocess.Popen(waiting, stdin=subprocess.PIPE) as orphan:
        managed.stop()
        assert orphan.poll() is not None
    assert [path.name for path in folder.glob("data/*/neo4j/*")] == ["new"] * 2
    assert [path.name for path in folder.glob("kept/*/*/neo4j/*")] == ["old"] * 2
    assert not backups.workshop(folder).exists() and not list(managed.home.glob("*the.dump*"))


def test_heap_and_java_settings_apply(managed, monkeypatch):
    managed.home.mkdir()
    (managed.home / "neo4j.conf").write_text(
        "server.memory.heap.max_size=700MiB\n"
        "server.jvm.additional=-XX:+UseSerialGC\nserver.jvm.additional=-Duser.timezone=Asia/Tokyo\n"
    )
    [row] = cli(
        "query",
        "CALL dbms.queryJmx('java.lang:type=Runtime') YIELD attributes "
        "RETURN attributes.InputArguments.value AS options",
        "--json",
    ).json["rows"]
    assert {"-Xmx700M", "-XX:+UseSerialGC", "-Duser.timezone=Asia/Tokyo"} <= set(row["options"])


@pytest.mark.parametrize("half", [b"", random.Random(1).randbytes(40) * 5, b"\1" + bytes(9_000)])
def test_half_a_commit_that_was_logged_twice_is_cut(tmp_path, half):
    whole, first = random.Random(0).randbytes(1_000), tmp_path / "data" / LOG
    first.parent.mkdir(parents=True)
    for number in 9, 10:
        first.with_suffix(f".{number}").write_bytes(whole + half + half)
    repair.cut_repeated_end(tmp_path)
    assert first.with_suffix(".10").read_bytes() == whole + half
    assert first.with_suffix(".9").read_bytes() == whole + half + half


@pytest.mark.skipif(not SMALL_DISK, reason="GRAPHLODE_TEST_SMALL_DISK names no file system to fill")
@pytest.mark.parametrize("ending", ["repair", "stop", "shutdown"])
def test_a_full_disk_loses_nothing(managed, monkeypatch, folder, ending):
    """First a load is refused. Then another program fills the disk while one is under way."""
    assert shutil.disk_usage(SMALL_DISK).total < 10**9
    chain = "source,target\n" + "".join(f"{n},{n + 1}\n" for n in range(60_000))
    with tempfile.TemporaryDirectory(dir=SMALL_DISK) as home, ExitStack() as stack:
        monkeypatch.setenv("GRAPHLODE_HOME", home)
        stack.callback(ManagedServer().stop)
        filler = Path(home, "filler")
        stack.callback(filler.unlink, missing_ok=True)

        def leave(free):
            with filler.open("ab") as file:
                os.posix_fallocate(
                    file.fileno(), 0, file.tell() + shutil.disk_usage(home).free - free
                )

        def stored():
            return [
                cli(*words, "--json").json
                for words in (["info", "d"], ["export", "--what", "instances"])
            ]

        cli("load", ROOT / "examples" / "company", "--name", "d")
        cli("mine", "frequent", "d", "--label", "role", "--max-edges", 2)
        before, replace = stored(), ("load", folder(edges=chain), "--name", "d", "--replace")
        leave(45 * 10**6)
        assert "too full: loading d" in cli(*replace, status=1).err
        assert stored() == before

        leave(3 * 10**6 + 1)
        with monkeypatch.context() as patch:
            patch.setattr(Disk, "require", lambda *_: None)  # as if it filled after the check
            assert "is full: free some space first" in cli(*replace, status=1).err
        assert "too full: a repair" in cli("server", "repair", status=1).err
        if ending == "stop":  # while the disk is still full; the next start needs no repair
            cli("server", "stop")
        filler.unlink()
        if ending == "shutdown":  # as the system does it, which leaves the log unreadable
            launch.end(Path(home), psutil.Process(ManagedServer().status().pid), kill=False)
            assert "server repair" in cli("server", "start", status=1).err
        if ending != "stop":
            cli("server", "repair")
        assert stored() == before
        assert cli(*replace, "--json").json["edges"] == 60_000


def test_browse(managed, monkeypatch, tmp_path):
    opened = []
    monkeypatch.setattr(webbrowser, "open", opened.append)
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.delenv("DISPLAY", raising=False)
    with monkeypatch.context() as patch:
        patch.setenv("GRAPHLODE_HEAP", "777m")
        plain = managed.start(QUIET)
    [jar] = locked_jars("browser")
    class_path = psutil.Process(plain.pid).environ()["CLASSPATH"]
    assert len(class_path) < 1_000  # Windows allows 32,767 characters
    manifest = zipfile.Path(class_path, "META-INF/MANIFEST.MF").read_text().replace("\n ", "")
    assert locked_jars()[0].filename in manifest
    assert jar.filename not in manifest
    assert cli("server", "status", "--json").json["browser"] is None

    with monkeypatch.context() as patch, serving(tmp_path) as empty_mirror:
        patch.setenv("GRAPHLODE_JARS", str(tmp_path / "no jars"))
        patch.setenv("GRAPHLODE_MAVEN_MIRROR", empty_mirror)
        assert "Could not fetch" in cli("server", "browse", status=1).err
    assert managed.status() == plain

    for variable, value in cli("server", "env", "--json").json.items():
        monkeypatch.setenv(variable, value)
    with graphlode.connect(progress=False) as db:
        db.query("CREATE (:Kept)")
        assert "in use (1 open connection)" in cli("server", "browse", status=1).err
        assert managed.status() == plain
        forced = cli("server", "browse", "--force")
    assert "ends 1 open connection" in forced.err
    running = managed.status()
    assert running.browser in forced.out
    assert "graphlode server env" in forced.out
    assert listening(running.pid) == ["127.0.0.1"] * 2
    assert "-Xmx777m" in psutil.Process(running.pid).cmdline()
    with build_opener(ProxyHandler({})).open(running.browser) as page:
        assert b"<title>Neo4j Browser</title>" in page.read()
        policy = page.headers["Content-Security-Policy"]
    assert f"connect-src 'self' {running.uri.replace('bolt', 'ws')};" in policy
    assert cli("query", "MATCH (n:Kept) RETURN count(n) AS n", "--json").json["rows"] == [{"n": 1}]

    monkeypatch.setenv("DISPLAY", ":0")
    again = cli("server", "browse", "--json")
    assert (again.json["pid"], again.json["browser"]) == (running.pid, running.browser)
    assert running.password not in forced.out + forced.err + again.out + again.err
    cli("server", "browse", "--no-open")
    assert not opened
    cli("server", "browse")
    assert opened == [running.browser]

    managed.stop()
    assert listening(managed.start(QUIET).pid) == ["127.0.0.1"]
    assert cli("server", "browse", "--json").json["browser"] == running.browser


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("nonsense", "name=value"),
        ("server.default_listen_address=::1", "sets .* itself"),
        ("server.memory.heap.max_size=lots", "whole number"),
        ("server.jvm.additional=Xss2m", "starts with -"),
        ("server.logs.gc.enabled=true", "no effect"),
    ],
)
def test_a_setting_that_cannot_be_taken(managed, line, message):
    managed.home.mkdir()
    (managed.home / "neo4j.conf").write_text(f"db.transaction.timeout=1h\n{line}\n")
    with pytest.raises(graphlode.InputError, match=f"neo4j.conf, line 2: .*{message}"):
        managed.start(QUIET)


@pytest.mark.parametrize(
    ("shell", "line"),
    [
        ("posix", "export NEO4J_PASSWORD='it'\"'\"'s'"),
        ("powershell", "$env:NEO4J_PASSWORD = 'it''s'"),
        ("cmd", 'set "NEO4J_PASSWORD=it\'s"'),
    ],
)
def test_the_variables_in_each_shell(monkeypatch, shell, line):
    monkeypatch.setattr(ManagedServer, "start", lambda *_: Running(1, "bolt://127.0.0.1:1", "it's"))
    assert cli("server", "env", "--shell", shell).out.splitlines()[-1] == line


def test_neo4j_uri_is_used_instead(server, monkeypatch, tmp_path):
    monkeypatch.setenv("GRAPHLODE_HOME", str(tmp_path / "unused"))
    assert cli("query", "RETURN 1 AS one", "--json").json == {"rows": [{"one": 1}]}
    assert not (tmp_path / "unused").exists()

    monkeypatch.setenv("NEO4J_PASSWORD", "not-the-secret")
    said = cli("runs", status=1).err
    assert "refused the user name or the password" in said
    assert "not-the-secret" not in said
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unanswered.getsockname()[1]}"
        monkeypatch.setenv("NEO4J_URI", f"bolt://{address}")
        assert "Cannot reach Neo4j" in cli("runs", status=1).err
        monkeypatch.setenv("NEO4J_URI", f"bolt://me:secret@{address}")
        assert "secret" not in cli("runs", status=2).err


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A Maven repository on loopback, with one jar. Yields the jar and its file."""
    served = tmp_path / "mirror" / "org" / "example" / "tiny" / "1" / "tiny-1.jar"
    served.parent.mkdir(parents=True)
    served.write_bytes(b"the jar")
    with serving(tmp_path / "mirror") as url:
        monkeypatch.setenv("GRAPHLODE_MAVEN_MIRROR", url)
        yield Jar(hashlib.sha256(b"the jar").hexdigest(), "org.example", "tiny", "1"), served


def test_a_damaged_jar_is_fetched_again(mirror, tmp_path):
    [path] = fetch_jars([mirror[0]], tmp_path / "jars", QUIET)
    path.write_bytes(b"the j")
    fetch_jars([mirror[0]], tmp_path / "jars", QUIET)
    assert path.read_bytes() == b"the jar"
    assert path.stat().st_mode == mirror[1].stat().st_mode  # as readable as any new file


def test_the_jars_share_a_few_connections(tmp_path, monkeypatch):
    connections = []

    class Handler(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def handle(self):
            connections.append(self.client_address)
            super().handle()

        def do_GET(self):
            self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\njar")

    jars = [
        Jar(hashlib.sha256(b"jar").hexdigest(), "org.example", "tiny", str(n)) for n in range(20)
    ]
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        monkeypatch.setenv("GRAPHLODE_MAVEN_MIRROR", f"http://127.0.0.1:{server.server_port}")
        paths = fetch_jars(jars, tmp_path, QUIET)
        server.shutdown()
    assert [path.read_bytes() for path in paths] == [b"jar"] * 20
    assert len(connections) <= 8


def test_a_jar_with_the_wrong_sum_is_never_kept(mirror, tmp_path, monkeypatch):
    monkeypatch.setattr("graphlode.server.jars._RETRIES", 0)  # each waits a second or more
    jar, served = mirror
    served.write_bytes(b"another jar")
    with pytest.raises(graphlode.DatabaseError, match=r"tiny-1\.jar: its SHA-256"):
        fetch_jars([jar], tmp_path / "jars", QUIET)
    assert not list((tmp_path / "jars").rglob("*.jar"))
    served.unlink()
    with pytest.raises(graphlode.DatabaseError, match=r"did not serve it \(HTTP 404\)"):
        fetch_jars([jar], tmp_path / "jars", QUIET)
