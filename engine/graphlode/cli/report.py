"""`graphlode report`"""

from pathlib import Path
from typing import Annotated

import typer

import graphlode
from graphlode.cli import display
from graphlode.cli.common import Output
from graphlode.cli.results import RunId


def report(
    output: Annotated[Path, typer.Option("--output", "-o", help="The HTML file to write.")],
    run: RunId = "last",
) -> Output:
    """Draw a run's results in one HTML page that works offline.

    Example: graphlode report last --output report.html
    """
    with graphlode.connect() as db:
        stored = db.run(run)
        stored.report(output)
    return Output(
        lambda: {"run": stored.id, "output": str(output)},
        lambda: display.say(f"Wrote {output}. Open it in a browser."),
    )
