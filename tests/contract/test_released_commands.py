"""The commands, flags, JSON keys and exit statuses of each release are still there."""

import json
import re
import socket
import subprocess
import sys

import pytest
from released_commands import commands, describe_command, printed, printed_json
from released_data import write_files
from released_dump import replayed
from released_records import (
    FOLDER,
    OLD_RULE_CLASSES,
    RELEASES,
    WITHDRAWN,
    differences,
    json_shape,
    recorded,
    shape_differences,
)


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def database(db, release, tmp_path, monkeypatch):
    write_files(tmp_path)
    monkeypatch.chdir(tmp_path)
    with replayed(recorded(release, "database.json.xz")):
        yield


def changed_shapes(shapes):
    """Run each command line in turn. The keys of `names` are the ids that happen to be listed."""
    return [
        difference
        for line, shape in shapes.items()
        for difference in shape_differences(shape, json_shape(printed_json(line)), line)
        if not re.search(r"\.names\.\S+ is gone", difference)
    ]


def test_commands_keep_their_arguments_flags_and_defaults(release):
    released = recorded(release, "commands.json")["commands"]
    now = {name: describe_command(command) for name, command in commands().items()}
    assert differences(released, now) == []
    newly_required = [
        (name, parameter)
        for name in released
        for parameter, usage in now[name].items()
        if "required" in usage and parameter not in released[name]
    ]
    assert newly_required == []


@pytest.mark.parametrize("line", ["-h", "--help", "mine rules -h", "--version"])
def test_help_and_version_answer(line):
    assert printed(line)


def test_the_changelog_names_what_was_withdrawn():
    changelog = (FOLDER.parents[2] / "CHANGELOG.md").read_text("utf-8")
    assert [name for name in [*WITHDRAWN, *OLD_RULE_CLASSES] if f"`{name}`" not in changelog] == []


def test_ready_queries_keep_their_parameters(release):
    """An optional parameter is listed in brackets."""
    now = {one["name"]: one["parameters"] for one in printed_json("query --json")["queries"]}
    for name, released in recorded(release, "commands.json")["ready queries"].items():
        assert name in now
        assert {one.strip("[]") for one in released} <= {one.strip("[]") for one in now[name]}, name
        assert {one for one in now[name] if not one.startswith("[")} <= set(released), name


def test_json_keeps_its_keys_and_types(release, database):
    """The commands that only read are compared in full, in test_released_database.py."""
    assert changed_shapes(recorded(release, "shapes.json")["work"]) == []


def test_the_commands_of_a_running_server_keep_their_json(release, server):
    if not printed_json("server status --json")["running"]:
        pytest.skip("These tests do not run on the managed server.")
    assert changed_shapes(recorded(release, "shapes.json")["server"]) == []


def test_the_commands_of_a_stopped_server_keep_their_json(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAPHLODE_HOME", str(tmp_path))
    status = {"running": False, "uri": None, "pid": None, "browser": None}
    status["home"] = str(tmp_path.resolve())
    assert differences(status, printed_json("server status --json")) == []
    stop = {"running": False, "stopped": False}
    assert differences(stop, printed_json("server stop --json")) == []


@pytest.mark.parametrize(
    "line",
    [
        "mine frequent released_nothing",
        "mine frequent released_nothing --no-such-flag",
        "mine frequent",
        "query no-such-query",
    ],
)
def test_bad_input_exits_with_2(cli, line):
    assert cli(*line.split(), status=2).out == ""
    assert isinstance(cli(*line.split(), "--json", status=2).json["error"], str)


def test_a_partial_result_exits_with_3(cli, database):
    line = "mine frequent released_staff --label role --min-support 1 --max-edges 99"
    run = cli(*line.split(), "--time-limit", 0.001, "--json", status=3).json
    assert run["complete"] is False
    assert isinstance(run["patterns"], list)


def test_an_unreachable_server_exits_with_1(monkeypatch):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        monkeypatch.setenv("NEO4J_URI", f"bolt://127.0.0.1:{unanswered.getsockname()[1]}")
        command = [sys.executable, "-m", "graphlode", "runs", "--json"]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1
    assert isinstance(json.loads(done.stdout)["error"], str)
