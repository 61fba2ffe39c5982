"""The `graphlode` command: a thin layer over the Python API.

Making the flags of every command takes as long as a small run, so only the named one is made.
Commands import the API only when they run, so that `--help` answers at once.
"""

import gc
import sys
from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Annotated

import typer

from graphlode import optional_imports
from graphlode.cli.common import Commands, add_command, only

# Where each is defined. That of a group is a function that makes it from the words after its name.
_COMMANDS = {
    "demo": "demo:demo",
    "discover": "mine:discover",
    "check": "checks:check",
    "suspects": "checks:suspects",
    **{name: f"data:{name}" for name in ("load", "attach", "datasets", "info")},
    **{name: f"results:{name}" for name in ("runs", "show", "report", "export", "query")},
    **{name: f"questions:{name}" for name in ("similar", "explain", "match", "exceptions")},
    "drop": "data:drop",
}
_GROUPS = {
    "mine": "mine:mine",
    "predict": "questions:predict",
    "evaluate": "mine:evaluate",
    "server": "server:commands",
}


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"graphlode {version('graphlode')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    """Find what recurs in a graph, and what follows from it. Start with: graphlode demo"""


def make_app(words: Sequence[str] = ()) -> typer.Typer:
    """With only the command that the words start with; with all, if they start with none."""
    app = typer.Typer(
        cls=Commands,
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name, place in only(_COMMANDS | _GROUPS, words).items():
        function = resolve_name(f"graphlode.cli.{place}")
        if name in _GROUPS:
            app.add_typer(function(words[1:] if name in words[:1] else ()), name=name)
        else:
            add_command(app, name, function)
    return app


def main() -> None:
    optional_imports.own_process = True
    gc.disable()  # imports make many objects, and no garbage; a command turns it on as it begins
    try:
        make_app(sys.argv[1:])(prog_name="graphlode")
    finally:
        gc.freeze()  # or the interpreter's exit would walk them all once more
