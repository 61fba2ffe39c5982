"""The tests must never touch a developer's real database."""

import os
from contextlib import closing
from unittest.mock import Mock

import pytest
from testcontainers.core.docker_client import DockerClient
from testcontainers.core.labels import LABEL_SESSION_ID, SESSION_ID
from testcontainers.core.utils import inside_container

import servers
from graphlode.server.jars import locked_jars


@pytest.mark.parametrize(
    ("variables", "docker", "kind"),
    [
        ({}, True, "container"),
        ({}, False, "managed"),
        ({"NEO4J_URI": "bolt://real"}, False, "managed"),
        ({"GRAPHLODE_TEST_SERVER": "managed"}, True, "managed"),
        ({"GRAPHLODE_TEST_SERVER": "container"}, False, "container"),
        ({"GRAPHLODE_TEST_URI": "bolt://spare"}, True, "own"),
    ],
)
def test_the_choice_of_server(monkeypatch, variables, docker, kind):
    monkeypatch.delenv("GRAPHLODE_TEST_SERVER")
    monkeypatch.delenv("GRAPHLODE_TEST_URI", raising=False)
    monkeypatch.setattr(servers, "local_docker_answers", lambda: docker)
    for variable, value in variables.items():
        monkeypatch.setenv(variable, value)
    assert servers.choose() == kind


@pytest.mark.parametrize(("host", "is_local"), [("localhost", True), ("elsewhere", False)])
def test_only_an_engine_on_this_machine_counts(monkeypatch, host, is_local):
    engine = Mock(**{"host.return_value": host, "client.ping.return_value": True})
    monkeypatch.setattr("testcontainers.core.docker_client.DockerClient", lambda **_: engine)
    assert servers.local_docker_answers() is is_local


@pytest.mark.parametrize(("ours", "chosen"), [("job", "job"), ("host", "bridge")])
def test_the_container_joins_the_network_of_the_tests_unless_it_is_the_hosts(ours, chosen):
    client = Mock()
    client.containers.get.return_value.attrs = {"NetworkSettings": {"Networks": {ours: {}}}}
    assert servers.network_of_the_tests(client) == chosen


def test_the_container_publishes_nothing_beyond_loopback(server):
    if os.environ["GRAPHLODE_TEST_SERVER"] != "container":
        pytest.skip("These tests do not run on a container.")
    with closing(DockerClient().client) as client:
        [ours] = client.api.containers(filters={"label": f"{LABEL_SESSION_ID}={SESSION_ID}"})
    published = [(port["IP"], port["PrivatePort"]) for port in ours["Ports"] if "IP" in port]
    assert published == ([] if inside_container() else [("127.0.0.1", 7687)])


def test_a_database_with_data_is_refused_and_left_alone(server, company, census, monkeypatch):
    monkeypatch.setenv("GRAPHLODE_TEST_URI", server["NEO4J_URI"])
    monkeypatch.setenv("GRAPHLODE_TEST_PASSWORD", server["NEO4J_PASSWORD"])
    before = census()
    with pytest.raises(pytest.exit.Exception, match="empty database"), servers.own():
        pass
    assert census() == before


def test_the_container_is_the_release_that_the_managed_server_is():
    [version] = [jar.version for jar in locked_jars() if jar.artifact == "neo4j"]
    assert f"neo4j:{version}-community" == servers.IMAGE
