"""The commands that load, attach, describe and drop."""

import shlex
import sys
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import graphlode
from graphlode.cli import schema
from graphlode.cli.common import Data, Output
from graphlode.datasets.options import AttachOptions
from graphlode.errors import InputError, unknown
from graphlode.formats.options import ReadOptions
from graphlode.results.terminal import table_lines
from graphlode.wording import counted

_COLUMNS = ("name", "kind", "graphs", "vertices", "edges", "directed", "attributes")
_SHOWN = 6


def load(
    db: "graphlode.Database",
    path: Annotated[
        Path, typer.Argument(help="Tables, a workbook, GraphML, triples, gSpan, TU, SMILES or SDF.")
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
    dataset = db.load(path, name=name, directed=directed, replace=replace, **asdict(options))

    def as_text() -> Iterator[str]:
        yield from _list([dataset])
        yield ""
        yield (f"For what it holds, and how to start: graphlode info {shlex.quote(dataset.name)}")

    met = {"findings": dataset.findings, "rejected_lines": dataset.rejected_lines}
    return Output(lambda: dataset.to_dict() | met, as_text)


def attach(
    db: "graphlode.Database",
    name: Annotated[str, typer.Argument(help="What to call the data set.")],
    options: AttachOptions,
) -> Output:
    """Make a data set of a graph that is in Neo4j already. None of its nodes is changed.

    Example: graphlode attach films --nodes Person,Movie --relationships ACTED_IN --directed
    """
    return _described(db.attach(name, **vars(options)))


def info(db: "graphlode.Database", data: Data) -> Output:
    """Print a data set's sizes, schema and values, and a first command worth running.

    Example: graphlode info examples/company
    """
    return _described(db.dataset(data))


def _described(dataset: "graphlode.Dataset") -> Output:
    facts = dataset.info()

    def listed(values: list[dict[str, Any]], total: int) -> str:
        words = [f"{own['value'] or '(none)':.30} {own['count']:,}" for own in values[:_SHOWN]]
        return ", ".join([*words, "..."] if total > _SHOWN else words)

    def as_text() -> Iterator[str]:
        yield from table_lines(_COLUMNS[:-1], [facts])
        yield ""
        rows = [
            own | {"attribute": key, "commonest": listed(own["commonest"], own["distinct"])}
            for key, own in facts["values"].items()
        ]
        if typed := schema.is_typed(facts):
            yield from schema.lines(facts)
        elif rows:
            yield from table_lines(["attribute", "distinct", "missing", "commonest"], rows)
            yield ""
        what = "Changes" if dataset.kind == "sequences" else "Edge labels"
        if not typed:
            labels = facts["edge_labels"]
            yield (f"{what}: {listed(labels, len(labels)) or 'no edges'}")
        if classes := [{"value": name, "count": n} for name, n in facts["classes"].items()]:
            yield (f"Classes: {listed(classes, len(classes))}")
        yield ""
        if not facts["edges"]:
            yield ("There is no edge to mine.")
            return
        for word, command in zip(("Try:", "Or: "), facts["commands"].values(), strict=False):
            yield (f"{word} {command}")

    return Output(lambda: facts, as_text)


def datasets(db: "graphlode.Database") -> Output:
    """List the data sets.

    Example: graphlode datasets --json
    """
    found = list(db.datasets())
    return Output(lambda: {"datasets": [one.to_dict() for one in found]}, lambda: _list(found))


def _list(found: list["graphlode.Dataset"]) -> Iterator[str]:
    if not found:
        yield ("There are no data sets yet. Make one with `graphlode load` or `attach`.")
        return
    yield from table_lines(_COLUMNS, (dataset.to_dict() for dataset in found))


def drop(
    db: "graphlode.Database",
    target: Annotated[str, typer.Argument(metavar="RUN|DATA", help="A run's id, or a data set.")],
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Don't ask first.")] = False,
) -> Output:
    """Delete a run, or a data set with all its runs.

    Example: graphlode drop company --yes
    """
    targets: dict[str, Any] = {run.id or "": run for run in db.runs()}
    targets |= {dataset.name: dataset for dataset in db.datasets()}
    if not (doomed := targets.get(target)):
        raise unknown("run or data set", target, targets)
    what = f"the run {target}"
    if isinstance(doomed, graphlode.Dataset):
        runs = sum(run.dataset == target for run in db.runs())
        nodes = counted(doomed.vertices, "node")
        nodes = "none of your nodes" if doomed.to_dict()["attached"] else nodes
        held = f"{nodes}, {counted(runs, 'run')}"
        what = f"the data set {target} ({held})"
    if not yes:
        if not sys.stdin.isatty():
            raise InputError(f"This would delete {what}. Pass --yes to do so.")
        typer.confirm(f"Delete {what}?", abort=True, err=True)
    db.drop(doomed)
    return Output(lambda: {"dropped": target}, lambda: [f"Deleted {what}."])
