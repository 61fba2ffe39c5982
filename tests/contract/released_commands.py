"""Describing the command line, and reading what a command prints or writes."""

import csv
import json
import shlex
from pathlib import Path

import networkx
import pandas as pd
import typer
from typer.testing import CliRunner

from graphlode.cli import make_app

OWN_PREFIX = "released_"
"""The name of every data set in a dump starts with this, and no other test's does."""


def commands(command=None, name="graphlode"):
    """Every command and group of commands, by its full name."""
    command = command or typer.main.get_command(make_app())
    found = {name: command}
    for word, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{name} {word}")
    return found


def describe_command(command):
    """Its arguments by position, and its flags under each of their spellings."""
    described = {}
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for position, argument in enumerate(arguments, start=1):
        described[f"argument {position}"] = _usage(argument)
    for option in (one for one in command.params if one.param_type_name == "option"):
        if option.is_flag:
            for flags, sets in (option.opts, True), (option.secondary_opts, False):
                described |= dict.fromkeys(flags, f"sets {sets}; {_usage(option)}")
        else:
            described |= dict.fromkeys(option.opts, f"takes a value; {_usage(option)}")
    return described


def _usage(parameter):
    usage = "required" if parameter.required else f"default {json.dumps(parameter.default)}"
    return f"{usage}; repeats" if parameter.multiple or parameter.nargs == -1 else usage


def printed(line):
    """Run a command line that must succeed, and return its standard output."""
    result = CliRunner().invoke(
        make_app(shlex.split(line)), shlex.split(line), catch_exceptions=False
    )
    assert result.exit_code == 0, f"graphlode {line}\n{result.output}"
    return result.stdout


def printed_json(line):
    return json.loads(printed(line))


def stored_answer(line):
    """What a command that only reads prints with --json, or else writes to its --output."""
    words = shlex.split(line)
    if "--json" not in words:
        printed(line)
        return _file_content(Path(words[words.index("--output") + 1]))
    answer = printed_json(line)
    if words[0] in ("datasets", "runs"):  # other tests have theirs in the same database
        name = "name" if words[0] == "datasets" else "dataset"
        answer[words[0]] = [one for one in answer[words[0]] if one[name].startswith(OWN_PREFIX)]
    return answer


def _file_content(path):
    """A text table in full; of a binary one, the columns and the number of rows."""
    if path.is_dir():
        return {file.name: _file_content(file) for file in path.iterdir()}
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            return {"rows": list(csv.DictReader(file))}
    if path.suffix == ".json":
        return json.loads(path.read_text("utf-8"))
    if path.suffix == ".parquet":
        return _outline(pd.read_parquet(path))
    if path.suffix == ".xlsx":
        return {name: _outline(sheet) for name, sheet in pd.read_excel(path, None).items()}
    if path.suffix == ".graphml":
        graph = networkx.read_graphml(path)
        return {"nodes": dict(graph.nodes(data=True)), "edges": graph.number_of_edges()}
    return path.read_text("utf-8").splitlines()


def _outline(table):
    return {"columns": dict.fromkeys(table.columns, True), "length": len(table)}
