"""`graphlode server ...`"""

import os
import shlex
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from graphlode.cli.common import Output, command

if TYPE_CHECKING:
    from graphlode.server.managed import ManagedServer, Running

app = typer.Typer(
    no_args_is_help=True, help="Manage the local Neo4j.\n\nExample: graphlode server status"
)


@command(app)
def start() -> Output:
    """Start the local Neo4j. Any command that needs it does so too.

    Example: graphlode server start
    """
    server = _server()
    return _described(server, _started(server))


@command(app)
def stop() -> Output:
    """Stop the local Neo4j. Its data stays.

    Example: graphlode server stop
    """
    stopped = _server().stop()
    said = "Neo4j has stopped." if stopped else "Neo4j was not running."
    return Output(lambda: {"running": False, "stopped": stopped}, lambda: [said])


@command(app)
def status() -> Output:
    """Say whether the local Neo4j is running, and where.

    Example: graphlode server status --json
    """
    server = _server()
    return _described(server, server.status())


@command(app)
def env() -> Output:
    """Print the variables that reach the local Neo4j, which is started if need be.

    To set them in a shell: eval "$(graphlode server env)"

    Example: graphlode server env
    """
    running = _started(_server())
    variables = {
        "NEO4J_URI": running.uri,
        "NEO4J_USERNAME": running.username,
        "NEO4J_PASSWORD": running.password,
    }
    lines = [f"export {key}={shlex.quote(value)}" for key, value in variables.items()]
    return Output(lambda: variables, lambda: lines)


@command(app)
def browse(
    force: Annotated[
        bool, typer.Option("--force", help="Restart Neo4j even if it is in use.")
    ] = False,
    open_page: Annotated[
        bool, typer.Option("--open/--no-open", help="Open the page, if there is a display.")
    ] = True,
) -> Output:
    """Open Neo4j Browser on the local Neo4j, which is started or restarted if need be.

    Example: graphlode server browse
    """
    from graphlode.progress import Progress

    server = _server()
    running = server.browse(Progress(), force)

    def as_text() -> Iterator[str]:
        yield f"Neo4j Browser is at {running.browser}"
        yield f"Log in as {running.username}. For the password, run: graphlode server env"
        if open_page and _has_display():
            import webbrowser

            webbrowser.open(str(running.browser))

    return Output(lambda: _facts(server, running) | {"username": running.username}, as_text)


def _has_display() -> bool:
    """Without one, `webbrowser` would take over the terminal with a text browser."""
    named = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return bool(named) or sys.platform in ("darwin", "win32")


def _server() -> "ManagedServer":
    from graphlode.server.managed import ManagedServer

    if os.environ.get("NEO4J_URI"):
        print("NEO4J_URI is set: other commands use that server, not this one.", file=sys.stderr)
    return ManagedServer()


def _started(server: "ManagedServer") -> "Running":
    from graphlode.progress import Progress

    return server.start(Progress())


def _facts(server: "ManagedServer", running: "Running | None") -> dict[str, object]:
    return {
        "running": running is not None,
        "uri": running and running.uri,
        "pid": running and running.pid,
        "browser": running and running.browser,
        "home": str(server.home),
    }


def _described(server: "ManagedServer", running: "Running | None") -> Output:
    state = f"running at {running.uri} (pid {running.pid})" if running else "not running"
    if running and running.browser:
        state += f", with Neo4j Browser at {running.browser}"
    said = f"Neo4j is {state}. Its home is {server.home}"
    return Output(lambda: _facts(server, running), lambda: [said])
