"""Kernels compile beside the managed server's start, in a process that is never left behind."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from graphlode import optional_imports, precompile
from graphlode.progress import Progress
from graphlode.server import background, kernel_cache
from graphlode.server.launch import alive
from graphlode.server.managed import ManagedServer


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """As in a command just after installing."""
    monkeypatch.delenv("GRAPHLODE_PRECOMPILE")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(optional_imports, "own_process", True)
    kernel_cache.cache_folder.cache_clear()
    yield
    kernel_cache.cache_folder.cache_clear()
    background.end(tmp_path)


def compilers(home):
    found = psutil.process_iter(["cmdline"])
    words = {"graphlode.precompile", str(home)}
    return [one for one in found if words <= set(one.info["cmdline"] or ()) and alive(one)]


def test_it_has_the_lowest_priority_and_stop_ends_it(empty_cache, tmp_path):
    with background.compiling(tmp_path, Progress()):
        pass
    [process] = compilers(tmp_path)
    assert process.nice() == getattr(psutil, "IDLE_PRIORITY_CLASS", 19)
    if (session := Path(f"/proc/{process.pid}/autogroup")).exists():
        assert session.read_text().split()[-1] == "19"
    ManagedServer(tmp_path).stop()
    assert not alive(process)


@pytest.mark.parametrize("reason", ["a library", "switched off", "all are compiled"])
def test_there_is_none_if(reason, empty_cache, tmp_path, monkeypatch, capsys):
    if reason == "a library":
        monkeypatch.setattr(optional_imports, "own_process", False)
    elif reason == "switched off":
        monkeypatch.setenv("GRAPHLODE_PRECOMPILE", "0")
    else:
        kernel_cache.full_mark().touch()
    with background.compiling(tmp_path, Progress()):
        assert (compilers(tmp_path), capsys.readouterr().err) == ([], "")


def test_a_start_that_fails_leaves_none(empty_cache, tmp_path):
    (jars := tmp_path / "not a folder").touch()
    variables = os.environ | {"GRAPHLODE_HOME": str(tmp_path), "GRAPHLODE_JARS": str(jars)}
    variables.pop("NEO4J_URI", None)  # another test's server, of which `start` would warn
    command = [sys.executable, "-m", "graphlode", "server", "start"]
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert (done.returncode, compilers(tmp_path)) == (1, [])
    assert done.stderr.startswith("Compiling kernels in the background")


def test_it_ends_by_itself_with_no_command_and_no_server(empty_cache, tmp_path):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as command:
        arguments = ["-m", "graphlode.precompile", tmp_path, str(command.pid)]
        compiler = subprocess.Popen([sys.executable, *arguments])
        while compiler.poll() is None and not list(tmp_path.glob("cache/*/*.lock")):
            time.sleep(0.05)
        assert compiler.poll() is None
        command.communicate(b"\n")
    assert (compiler.wait(), kernel_cache.full_mark().exists()) == (0, False)


def test_stop_spares_a_process_that_has_taken_over_the_pid(tmp_path):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as other:
        (tmp_path / "precompile.pid").write_text(str(other.pid))
        ManagedServer(tmp_path).stop()
        other.communicate(b"\n")
    assert other.returncode == 0


@pytest.mark.skipif("NUMBA_DISABLE_JIT" in os.environ, reason="nothing is compiled")
def test_precompiling_reaches_every_folder_with_kernels():
    precompile.compile_all()
    cached = {path.name.rpartition("_")[0] for path in kernel_cache.cache_folder().glob("*/")}
    files = (path for path in kernel_cache.kernel_files() if b"kernel\ndef " in path.read_bytes())
    assert cached >= {path.parent.name for path in files}
    assert kernel_cache.full_mark().exists()
