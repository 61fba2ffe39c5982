"""`graphlode server ...`"""

import os
import shlex
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from graphlode.cli.common import Command, Output, group
from graphlode.options import invalid
from graphlode.progress import Progress

if TYPE_CHECKING:
    from graphlode.server.managed import ManagedServer, Running

_Force = Annotated[bool, typer.Option("--force", help="Restart Neo4j even if it is in use.")]
_SHELLS = ("posix", "powershell", "cmd")


def commands(words: Sequence[str]) -> typer.Typer:
    every: list[Command] = [start, stop, status, env, repair, backup, restore, browse]
    help = "Manage the local Neo4j.\n\nExample: graphlode server status"
    return group(help, {function.__name__: function for function in every}, words)


def start() -> Output:
    """Start the local Neo4j. Any command that needs it does so too.

    Example: graphlode server start
    """
    server = _server()
    server.require_database(running := server.start(Progress()))
    return _described(server, running)


def stop() -> Output:
    """Stop the local Neo4j. Its data stays.

    Example: graphlode server stop
    """
    stopped = _server().stop()
    said = "Neo4j has stopped." if stopped else "Neo4j was not running."
    return Output(lambda: {"running": False, "stopped": stopped}, lambda: [said])


def status() -> Output:
    """Say whether the local Neo4j is running, and where.

    Example: graphlode server status --json
    """
    server = _server()
    return _described(server, server.status())


def env(
    shell: Annotated[
        str | None,
        typer.Option(metavar="|".join(_SHELLS), help="By default posix; on Windows, powershell."),
    ] = None,
) -> Output:
    """Print the variables that reach the local Neo4j, which is started if need be.

    To set them in a shell: eval "$(graphlode server env)"

    Example: graphlode server env
    """
    # Git Bash sets SHELL on Windows too.
    in_powershell = sys.platform == "win32" and "SHELL" not in os.environ
    shell = shell or ("powershell" if in_powershell else "posix")
    if shell not in _SHELLS:
        raise invalid("shell", f"one of {', '.join(_SHELLS)}", shell)
    running = _server().start(Progress())
    variables = {
        "NEO4J_URI": running.uri,
        "NEO4J_USERNAME": running.username,
        "NEO4J_PASSWORD": running.password,
    }
    lines = [_assignment(shell, key, value) for key, value in variables.items()]
    return Output(lambda: variables, lambda: lines)


def _assignment(shell: str, variable: str, value: str) -> str:
    if shell == "powershell":
        quoted = value.replace("'", "''")
        return f"$env:{variable} = '{quoted}'"
    if shell == "cmd":
        return f'set "{variable}={value}"'
    return f"export {variable}={shlex.quote(value)}"


def repair() -> Output:
    """Bring the local database back if it is down, as after a full disk. Free some space first.

    Example: graphlode server repair
    """
    kept = _server().repair(Progress())
    said = "The database is up, and needs no repair."
    if kept:
        said = f"The database is up again. Once you have checked it, you may delete {kept}"
    return Output(lambda: {"database_up": True, "kept": kept and str(kept)}, lambda: [said])


def backup(
    file: Annotated[Path, typer.Argument(help="The file to write.")], force: _Force = False
) -> Output:
    """Write the whole local database to one file. Neo4j stops meanwhile.

    Example: graphlode server backup monday.dump
    """
    _server().backup(file.expanduser().resolve(), Progress(), force)
    return Output(lambda: {"output": str(file)}, lambda: [f"Wrote {file}"])


def restore(
    file: Annotated[Path, typer.Argument(help="A dump, or a folder in neo4j/kept.")],
    force: _Force = False,
) -> Output:
    """Put a backup in the place of the local database, which is set aside and not deleted.

    Example: graphlode server restore monday.dump
    """
    kept = _server().restore(file.expanduser().resolve(), Progress(), force)
    said = [
        f"Restored {file}. To put back the database that was there before, run:",
        f"graphlode server restore {shlex.quote(str(kept))}",
    ]
    return Output(lambda: {"restored": str(file), "kept": str(kept)}, lambda: said)


def browse(
    force: _Force = False,
    open_page: Annotated[
        bool, typer.Option("--open/--no-open", help="Open the page, if there is a display.")
    ] = True,
) -> Output:
    """Open Neo4j Browser on the local Neo4j, which is started or restarted if need be.

    Example: graphlode server browse
    """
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
    lines = [f"Neo4j is {state}. Its home is {server.home}"]
    up = bool(running and running.database_is_up())
    if running and not up:
        lines.append(
            f"Its database is down, or still starting.{server.disk.if_full()} "
            "To bring it back, run: graphlode server repair"
        )
    return Output(lambda: _facts(server, running) | {"database_up": up}, lambda: lines)
