"""The three kinds of Neo4j that the tests can run on. Each yields the variables that reach it."""

import os
import re
import secrets
import socket
from collections.abc import Callable
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import neo4j
import pytest

from graphlode.progress import Progress
from graphlode.server.managed import ManagedServer

COMPOSE_FILE = Path(__file__).parents[2] / "docker" / "compose.yaml"
[IMAGE] = re.findall(r"image: (neo4j:\S+)", COMPOSE_FILE.read_text())

_UNCHECKED = "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
"""Checking its classes is a large part of a server's start."""
_HUGE_PAGES = "-XX:+IgnoreUnrecognizedVMOptions -XX:+UseTransparentHugePages"  # only Linux has them
QUICK_START = f"{_UNCHECKED} {_HUGE_PAGES} -XX:TieredStopAtLevel=1"
"""For a server that lives for one test."""
LAZY_COMPILING = (
    f"{_UNCHECKED} {_HUGE_PAGES} "
    "-XX:Tier4InvocationThreshold=50000 -XX:Tier4MinInvocationThreshold=6000 "
    "-XX:Tier4CompileThreshold=150000 -XX:Tier4BackEdgeThreshold=400000 -XX:MaxInlineLevel=6"
)
"""For one that lives for minutes. The optimising compiler pays only for the hottest code."""
PLAN_ONCE = {
    # Tests change the statistics all the time, and each query would be planned again every 10 s.
    "dbms.cypher.min_replan_interval": "1h",
    # Or once more for each order of magnitude of each list and text among its parameters.
    "internal.cypher.use_parameter_size": "false",
    # The usual 1,000 are soon full, and then a new plan is often the one that is thrown out.
    "server.memory.query_cache.per_db_cache_num_entries": "5000",
}


def choose():
    kind = os.environ.get("GRAPHLODE_TEST_SERVER")
    if os.environ.get("GRAPHLODE_TEST_URI"):
        if kind and kind != "own":
            raise pytest.UsageError("Set GRAPHLODE_TEST_URI or GRAPHLODE_TEST_SERVER, not both.")
        return "own"
    if kind and kind not in ("container", "managed"):
        raise pytest.UsageError(f"GRAPHLODE_TEST_SERVER is container or managed, not {kind!r}.")
    return kind or ("container" if local_docker_answers() else "managed")


def local_docker_answers():
    """An engine on another machine is of no use, since Bolt is never published beyond loopback."""
    from docker.errors import DockerException
    from testcontainers.core.docker_client import DockerClient

    try:
        engine = DockerClient(timeout=5)
        with closing(engine.client) as client:
            return engine.host() in ("localhost", "127.0.0.1", "::1") and client.ping()
    except (DockerException, OSError):
        return False


@contextmanager
def managed():
    """The `home` fixture says where it lives, and stops it."""
    server = ManagedServer()
    (server.home / "neo4j.conf").write_text("\n".join(map("=".join, PLAN_ONCE.items())))
    running = server.start(Progress(visible=False))
    yield {"NEO4J_URI": running.uri, "NEO4J_PASSWORD": running.password}


@contextmanager
def container():
    from testcontainers.community.neo4j import Neo4jContainer
    from testcontainers.core.config import ConnectionMode, testcontainers_config
    from testcontainers.core.utils import inside_container

    if not local_docker_answers():
        pytest.exit("GRAPHLODE_TEST_SERVER=container needs a Docker engine on this machine.")
    testcontainers_config.ryuk_disabled = True  # that clean-up container listens beyond loopback
    testcontainers_config.max_tries = 300  # one a second; a busy machine needs more than 120
    made = Neo4jContainer(IMAGE, username="neo4j", password=secrets.token_hex(16))
    made.with_kwargs(network=network_of_the_tests(made.get_docker_client().client))
    if inside_container():  # the engine's loopback may not be ours, so go to Neo4j's own address
        testcontainers_config.connection_mode_override = ConnectionMode.bridge_ip
        made.ports = {}
    else:
        made.ports = {"7687": ("127.0.0.1", None)}  # `with_bind_ports` takes no address
    # HTTP stays on, unpublished: testcontainers waits for the line that announces it.
    made.with_envs(
        NEO4J_dbms_usage__report_enabled="false",
        NEO4J_server_memory_heap_max__size="2g",
        JAVA_TOOL_OPTIONS=LAZY_COMPILING,
    )
    for setting, value in PLAN_ONCE.items():
        made.with_env(f"NEO4J_{setting.replace('_', '__').replace('.', '_')}", value)
    with made:
        yield {"NEO4J_URI": made.get_connection_url(), "NEO4J_PASSWORD": made.password}


def network_of_the_tests(client):
    """A Docker network that the tests can reach. Never "host", where Neo4j would be open to all."""
    from docker.errors import NotFound

    try:
        ours = client.containers.get(socket.gethostname())  # by default, a container's id
    except NotFound:  # we share the engine's own network, from which its bridge is reached
        return "bridge"
    return min(set(ours.attrs["NetworkSettings"]["Networks"]) - {"host"}, default="bridge")


@contextmanager
def own():
    """Only a database that was found empty is used, so all that is deleted is the tests'."""
    uri, password = os.environ["GRAPHLODE_TEST_URI"], os.environ.get("GRAPHLODE_TEST_PASSWORD", "")
    auth = ("neo4j", password) if password else None
    with neo4j.GraphDatabase.driver(uri, auth=auth) as driver:
        if driver.execute_query("MATCH (n) RETURN 1 LIMIT 1").records:
            pytest.exit("GRAPHLODE_TEST_URI must name an empty database. Nothing was changed.")
        try:
            yield {"NEO4J_URI": uri, "NEO4J_PASSWORD": password}
        finally:
            with driver.session() as session:
                session.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS").consume()


class Kind(NamedTuple):
    title: str
    provide: Callable


KINDS = {
    "managed": Kind("the managed server, in a temporary home", managed),
    "container": Kind(f"a container of {IMAGE}", container),
    "own": Kind("the server in GRAPHLODE_TEST_URI", own),
}
