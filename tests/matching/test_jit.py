"""The cache of compiled kernels never gives stale code, and is not needed."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from graphlode.server import kernel_cache

IMPORT = "from graphlode.matching.jit import kernel\n"
TOY = f"{IMPORT}from graphlode.inner import STEP\n@kernel\ndef step(n):\n    return n + STEP\n"


@pytest.fixture
def package(tmp_path):
    """A graphlode with no more than `matching/jit.py`, and a toy kernel."""
    root = tmp_path / "graphlode"
    needed = "matching/jit server/kernel_cache limits/clock optional_imports progress wording"
    for name in needed.split():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel_cache.PACKAGE / f"{name}.py", root / f"{name}.py")
    (root / "__init__.py").touch()
    (root / "toy.py").write_text(TOY)
    (root / "inner.py").write_text(f"{IMPORT}STEP = 1\n")
    return root


def step(package, **variables):
    """The toy kernel's answer, and whether it came from the cache."""
    script = "from graphlode.toy import step; print(step(0), bool(step.stats.cache_hits))"
    usual = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    command, environment = [sys.executable, "-B", "-c", script], usual | variables
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).strip()


def test_a_change_in_another_kernels_file_is_seen(package):
    assert [step(package), step(package)] == ["1 False", "1 True"]
    (package / "inner.py").write_text(f"{IMPORT}STEP = 2\n")
    assert step(package) == "2 False"
    assert len(list(package.glob("__pycache__/kernels-*"))) == 1


def test_the_clock_of_time_limits_stands_while_a_kernel_compiles(package):
    (package / "toy.py").write_text(
        f"{TOY}from numba.core import event\nfrom graphlode.limits.clock import CLOCK\n"
        "seen = set()\nclass Reader(event.Listener):\n"
        "    on_start = on_end = lambda *_: seen.add(CLOCK.now())\n"
        "with event.install_listener('numba:run_pass', Reader()):\n    step(0)\n"
        "print(len(seen), CLOCK.now() > max(seen))\n"
    )
    assert step(package).split()[:2] == ["1", "True"]


def test_kernels_run_where_nothing_can_be_written(package):
    """A file stands in the way, since permissions would not stop root."""
    (blocked := package / "__pycache__").touch()
    assert step(package, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == "1 False"


def test_kernels_use_nothing_from_a_file_that_the_cache_does_not_watch():
    files = kernel_cache.kernel_files()
    top = kernel_cache.PACKAGE.parent
    watched = {".".join(path.relative_to(top).with_suffix("").parts) for path in files}
    kernels = 0
    for path in files:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        unwatched = {
            alias.asname or alias.name
            for line in ast.walk(tree)
            if isinstance(line, ast.ImportFrom) and line.module.startswith("graphlode")
            for alias in line.names
            if not {line.module, f"{line.module}.{alias.name}"} & watched
        }
        for function in tree.body:
            if any("kernel" in ast.unparse(d) for d in getattr(function, "decorator_list", ())):
                kernels += 1
                parts = (part for line in function.body for part in ast.walk(line))
                used = {part.id for part in parts if isinstance(part, ast.Name)}
                assert not used & unwatched, (path, function.name)
    assert kernels > 20


def test_a_cached_kernel_runs_without_numbas_compiler(package):
    (package / "toy.py").write_text(
        f"import sys\n{IMPORT.replace('kernel', 'allocating_kernel')}"
        "@allocating_kernel\ndef step(n):\n    return len({str(n): n, 'other': 1})\n"
        "step(0)\nprint('numba.np.linalg' in sys.modules)\n"
    )
    assert [step(package).split() for _ in range(2)] == [
        ["True", "2", "False"],
        ["False", "2", "True"],
    ]
