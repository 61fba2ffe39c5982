"""The commands that load, list and drop."""

import shlex
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import graphlode
from graphlode.cli import display
from graphlode.cli.common import Output
from graphlode.errors import InputError
from graphlode.formats.options import ReadOptions
from graphlode.wording import counted


def load(
    path: Annotated[
        Path,
        typer.Argument(help="Tables, an edge list, gSpan or .lg, a TU folder, SMILES or SDF."),
    ],
    options: ReadOptions,
    name: Annotated[str | None, typer.Option(help="By default, the file's or folder's.")] = None,
    directed: Annotated[
        bool | None,
        typer.Option(
            "--directed/--undirected",
            help="By default undirected, unless the format says otherwise.",
        ),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a data set of the same name.")
    ] = False,
) -> Output:
    """Load a graph, a collection of graphs or sequences of snapshots into Neo4j as a data set.

    Example: graphlode load examples/company --name staff
    """
    with graphlode.connect() as db:
        dataset = db.load(path, name=name, directed=directed, replace=replace, **asdict(options))

    def as_text() -> None:
        _list([dataset])
        label = "" if "label" in dataset.attributes or not dataset.attributes else " --label COLUMN"
        miner = "sequences" if dataset.kind == "sequences" else "frequent"
        display.say()
        display.say(f"Next: graphlode mine {miner} {shlex.quote(dataset.name)}{label}")

    met = {"findings": dataset.findings, "rejected_lines": dataset.rejected_lines}
    return Output(lambda: dataset.to_dict() | met, as_text)


def datasets() -> Output:
    """List the data sets."""
    with graphlode.connect() as db:
        found = list(db.datasets())
    return Output(lambda: {"datasets": [one.to_dict() for one in found]}, lambda: _list(found))


def _list(found: list["graphlode.Dataset"]) -> None:
    if not found:
        display.say("There are no data sets yet. Load one with: graphlode load PATH")
        return
    columns = ["name", "kind", "graphs", "vertices", "edges", "directed", "attributes"]
    display.table(columns, (dataset.to_dict() for dataset in found))


def drop(
    target: Annotated[str, typer.Argument(metavar="RUN|DATA", help="A run's id, or a data set.")],
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Don't ask first.")] = False,
) -> Output:
    """Delete a run, or a data set with all its runs.

    Example: graphlode drop company --yes
    """
    with graphlode.connect() as db:
        doomed = db._droppable(target)
        what = f"the run {target}"
        if isinstance(doomed, graphlode.Dataset):
            runs = sum(run.dataset == target for run in db.runs())
            held = f"{counted(doomed.vertices, 'node')}, {counted(runs, 'run')}"
            what = f"the data set {target} ({held})"
        if not yes:
            if not sys.stdin.isatty():
                raise InputError(f"This would delete {what}. Pass --yes to do so.")
            typer.confirm(f"Delete {what}?", abort=True, err=True)
        db.drop(doomed)
    return Output(lambda: {"dropped": target}, lambda: display.say(f"Deleted {what}."))
