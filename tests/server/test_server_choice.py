"""The tests must never touch a developer's real database."""

import pytest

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
    monkeypatch.setattr(servers, "docker_answers", lambda: docker)
    for variable, value in variables.items():
        monkeypatch.setenv(variable, value)
    assert servers.choose() == kind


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
