"""The `graphlode` command: a thin layer over the Python API.

Commands import the API only when they run, so that `--help` answers at once.
"""

import gc
from typing import Annotated

import typer

from graphlode import imports
from graphlode.cli import checks, data, demo, mine, questions, results, server
from graphlode.cli.common import Commands, command

app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"graphlode {version('graphlode')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    """Find what recurs in a graph, and what follows from it. Start with: graphlode demo"""


command(app)(demo.demo)
mine.add_discover(app)
for _function in (
    checks.check,
    checks.suspects,
    data.load,
    data.attach,
    data.datasets,
    data.info,
    results.runs,
    results.show,
    results.report,
    results.export,
    results.query,
    questions.similar,
    questions.explain,
    questions.match,
    questions.exceptions,
    data.drop,
):
    command(app)(_function)
app.add_typer(mine.mine, name="mine")
app.add_typer(questions.predict, name="predict")
app.add_typer(mine.evaluate, name="evaluate")
app.add_typer(server.app, name="server")


def main() -> None:
    imports.own_process = True
    gc.set_threshold(100_000)  # imports make many objects, and no garbage
    try:
        app(prog_name="graphlode")
    finally:
        gc.freeze()  # or the interpreter's exit would walk them all once more
