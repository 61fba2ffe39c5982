"""`graphlode server ...`"""

import os
import shlex
import sys
from typing import TYPE_CHECKING

import typer

from graphlode.cli import display
from graphlode.cli.common import Output, command

if TYPE_CHECKING:
    from graphlode.server.managed import ManagedServer, Running

app = typer.Typer(no_args_is_help=True, help="Manage the local Neo4j.")


@command(app)
def start() -> Output:
    """Start the local Neo4j. Any command that needs it does so too."""
    server = _server()
    return _described(server, _started(server))


@command(app)
def stop() -> Output:
    """Stop the local Neo4j. Its data stays."""
    stopped = _server().stop()
    said = "Neo4j has stopped." if stopped else "Neo4j was not running."
    return Output(lambda: {"running": False, "stopped": stopped}, lambda: display.say(said))


@command(app)
def status() -> Output:
    """Say whether the local Neo4j is running, and where."""
    server = _server()
    return _described(server, server.status())


@command(app)
def env() -> Output:
    """Print the variables that reach the local Neo4j, which is started if need be.

    Example: eval "$(graphlode server env)"
    """
    running = _started(_server())
    variables = {
        "NEO4J_URI": running.uri,
        "NEO4J_USERNAME": running.username,
        "NEO4J_PASSWORD": running.password,
    }
    lines = "\n".join(f"export {key}={shlex.quote(value)}" for key, value in variables.items())
    return Output(lambda: variables, lambda: print(lines))


def _server() -> "ManagedServer":
    from graphlode.server.managed import ManagedServer

    if os.environ.get("NEO4J_URI"):
        print("NEO4J_URI is set: other commands use that server, not this one.", file=sys.stderr)
    return ManagedServer()


def _started(server: "ManagedServer") -> "Running":
    from graphlode.progress import Progress

    return server.start(Progress())


def _described(server: "ManagedServer", running: "Running | None") -> Output:
    facts = {
        "running": running is not None,
        "uri": running and running.uri,
        "pid": running and running.pid,
        "home": str(server.home),
    }
    state = f"running at {running.uri} (pid {running.pid})" if running else "not running"
    said = f"Neo4j is {state}. Its home is {server.home}"
    return Output(lambda: facts, lambda: display.say(said))
