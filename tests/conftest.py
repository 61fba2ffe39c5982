"""Every test that needs Neo4j gets a real one from the `server` fixture, never the user's."""

import gc
import json
import os
from pathlib import Path
from types import SimpleNamespace

import platformdirs
import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner
from xdist.scheduler import LoadScopeScheduling

import graphlode
import servers
from browsing import browser, page, show  # noqa: F401 - fixtures
from graphlode.cli import make_app
from graphlode.server.managed import ManagedServer
from no_database import Files
from recycling import Recycler

ROOT = Path(__file__).parents[1]
# The longest first.
LONG_FOLDERS = [
    "rules",
    "contract",
    "store",
    "server",
    "mining/graph",
    "project",
    "datasets",
    "mining",
    "mining/prediction",
    "cli",
    "results",
]
# They start servers, or build the package, by themselves.
SLOW_WITHOUT_THE_FIXTURE = {
    "test_killed_processes",
    "test_package",
    "test_server",
    "test_server_choice",
}

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    # In the environment, so that the workers make the choice that the header reports.
    os.environ["GRAPHLODE_TEST_SERVER"] = kind = servers.choose()
    if kind == "own" and len(config.getoption("tx", [])) > 1:
        raise pytest.UsageError("Workers cannot share GRAPHLODE_TEST_URI: tests count all nodes.")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The long folders first, so that no worker is left to finish one alone."""
    for item in items:
        needs = set(getattr(item, "fixturenames", ()))
        if not needs & {"server", "browser"} and item.path.stem not in SLOW_WITHOUT_THE_FIXTURE:
            item.add_marker("quick")
    places = {ROOT / "tests" / folder: place for place, folder in enumerate(LONG_FOLDERS)}
    items.sort(key=lambda item: places.get(item.path.parent, len(places)))


class ByFolder(LoadScopeScheduling):
    """A folder's tests send much the same queries. On one worker, Neo4j plans them only once."""

    def _split_scope(self, nodeid):
        return nodeid.partition("::")[0].rpartition("/")[0]


def pytest_xdist_make_scheduler(config, log):
    return ByFolder(config, log) if config.getoption("dist") == "loadscope" else None


def pytest_collection_finish():
    """As in a command: what the imports made stays, so the garbage collector need not walk it."""
    gc.freeze()
    gc.set_threshold(100_000)


def pytest_report_header():
    return f"neo4j: {servers.KINDS[os.environ['GRAPHLODE_TEST_SERVER']].title}"


@pytest.fixture(scope="session", autouse=True)
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            patch.delenv(name)
        patch.setenv("GRAPHLODE_HOME", str(home))
        if "GRAPHLODE_JARS" not in os.environ:  # so that they are fetched once, not once a run
            patch.setenv("GRAPHLODE_JARS", str(platformdirs.user_cache_path("graphlode") / "jars"))
        patch.setenv("GRAPHLODE_PRECOMPILE", "0")
        patch.setenv("JAVA_TOOL_OPTIONS", servers.LAZY_COMPILING)
        yield home
        ManagedServer(home).stop()


@pytest.fixture(scope="session")
def server(home):
    """Point the tests, and the commands that they start, at the chosen Neo4j."""
    kind = servers.KINDS[os.environ["GRAPHLODE_TEST_SERVER"]]
    with kind.provide() as variables, pytest.MonkeyPatch.context() as patch:
        for variable, value in variables.items():
            patch.setenv(variable, value)
        yield variables


@pytest.fixture(scope="session")
def db(server, recycler):
    with graphlode.connect(progress=False) as recycler.db, pytest.MonkeyPatch.context() as patch:
        patch.setattr("graphlode.store.datasets.writer._new_mark", recycler.mark)
        yield recycler.db


@pytest.fixture
def files(tmp_path):
    """In the place of `db`, for a test that only mines with the memory matcher."""
    return Files(tmp_path)


@pytest.fixture(scope="session")
def recycler():
    return Recycler()


@pytest.fixture(scope="module", autouse=True)
def datasets_go_with_their_module(recycler):
    yield
    recycler.drop(lambda name: name not in ("company", "bikeshop"))


@pytest.fixture(autouse=True)  # so that it outlasts whatever the test patches
def name(request, recycler):
    """A name that no data set has. Those that have it in their names go with the test."""
    yield (name := recycler.name())
    if "server" in request.fixturenames:
        recycler.drop(lambda other: name in other)


@pytest.fixture
def folder(tmp_path, name):
    """Write tables into a folder: folder(nodes="id,label\\n...", edges=b"...")."""

    def write(**tables):
        (tmp_path / name).mkdir(exist_ok=True)
        for table, text in tables.items():
            content = text if isinstance(text, bytes) else text.encode()
            (tmp_path / name / f"{table}.csv").write_bytes(content)
        return tmp_path / name

    return write


def run_command(*arguments, status=0):
    """Run the command in this process. With --json, `.json` holds what it printed."""
    words = list(map(str, arguments))
    result = CliRunner().invoke(make_app(words), words, catch_exceptions=False)
    assert result.exit_code == status, result.output
    printed = json.loads(result.stdout) if "--json" in arguments else None
    return SimpleNamespace(out=result.stdout, err=result.stderr, json=printed)


@pytest.fixture(scope="session")
def cli(db):
    return run_command


@pytest.fixture(scope="session")
def company(db):
    return db.load(ROOT / "examples" / "company")


@pytest.fixture(scope="session")
def bikeshop(db):
    return db.load(ROOT / "examples" / "bikeshop")


@pytest.fixture(scope="module")
def findings(db, bikeshop):
    """A stored run of `discover`. It goes with the module, or it would be others' newest run."""
    run = bikeshop.discover()
    yield run
    db.drop(run)


@pytest.fixture(scope="session")
def census(db):
    """Count all the nodes and relationships in the database."""
    return lambda: db.query("RETURN COUNT { () } AS nodes, COUNT { ()-->() } AS links")[0]


@pytest.fixture(params=["cypher", "memory"])
def matcher(request):
    return request.param
