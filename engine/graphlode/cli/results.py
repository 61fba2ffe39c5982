"""The commands that read stored results."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import graphlode
from graphlode.cli import display
from graphlode.cli.common import Output, Top
from graphlode.cli.one_result import show_result
from graphlode.errors import InputError
from graphlode.store.queries.ready import ready_name, ready_queries
from graphlode.wording import printable

RunId = Annotated[str, typer.Argument(metavar="[RUN]", help="A run's id, or `last`.")]


def runs() -> Output:
    """List the stored runs, the newest first.

    Example: graphlode runs
    """
    with graphlode.connect() as db:
        listed = [run._listed() for run in db.runs()]

    def as_text() -> None:
        if not listed:
            display.say("There are no stored runs yet. Make one with: graphlode mine")
            return
        columns = ["run", "dataset", "miner", "min_support", "patterns", "rules", "complete"]
        display.table([*columns, "started"], (run["options"] | run for run in listed))

    return Output(lambda: {"runs": listed}, as_text)


def show(
    run: RunId = "last",
    result: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="A pattern, rule, formula or prediction.")
    ] = None,
    top: Top = 15,
) -> Output:
    """Print a stored run, or one of its results in full.

    Example: graphlode show last --top 50
    """
    with graphlode.connect() as db:
        stored = db.run(run)
        if result is None and run not in ("last", stored.id):
            result = run
        if result is not None:
            return show_result(stored, result, top)
        content = stored._streamed()  # reads the results while the connection is open
        _ = stored.rules, stored.general_rules

    def as_text() -> None:
        for note in stored.notes:
            print(printable(note), file=sys.stderr)
        display.run(stored, top)

    return Output(lambda: content, as_text)


def export(
    run: Annotated[
        str, typer.Argument(metavar="[RUN|DATA]", help="A run, or a data set.")
    ] = "last",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file; by default standard output.")
    ] = None,
    what: Annotated[
        str | None,
        typer.Option(
            help="patterns, rules, general_rules, representatives, instances, occurrences, "
            "matrix or predictions. Of properties: formulas, frequent_properties, groups or "
            "implications. Of an evaluation: rows. By default, the run's main table, or in JSON "
            "all of it."
        ),
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            help="csv, json, xlsx, parquet, graphml, gspan or smarts. By default, as the file ends."
        ),
    ] = None,
) -> Output:
    """Write a run's results, or a whole data set, to a file.

    Example: graphlode export last --what instances --output instances.csv
    """

    if output:
        with graphlode.connect() as db:
            if what is None and any(dataset.name == run for dataset in db.datasets()):
                db.dataset(run).export(output, format)
            else:
                db.run(run).export(output, what, format)
        return Output(lambda: {"output": str(output)}, lambda: display.say(f"Wrote {output}"))

    def as_json() -> dict[str, Any]:
        from graphlode.results.export import as_json

        with graphlode.connect() as db:
            return as_json(db.run(run), what)

    def as_text() -> None:
        target = io.StringIO(newline=None) if sys.stdout.isatty() else sys.stdout
        with graphlode.connect() as db:
            db.run(run).export(target, what, format)
        if isinstance(target, io.StringIO):  # a terminal would obey control characters
            for line in target.getvalue().removesuffix("\n").split("\n"):
                print("\t".join(map(printable, line.split("\t"))))

    return Output(as_json, as_text)


def query(
    text: Annotated[
        str | None, typer.Argument(metavar="[NAME|CYPHER]", help="Leave out to list the names.")
    ] = None,
    param: Annotated[
        list[str] | None,
        typer.Option(
            "--param", "-p", metavar="NAME=TEXT", help="A parameter. NAME:=JSON for other types."
        ),
    ] = None,
) -> Output:
    """Run a ready query over the stored results, or any Cypher.

    Example: graphlode query patterns-of-node --param node=e017
    """
    if text is None:
        return _list_ready()
    parameters = dict(map(_parameter, param or []))
    with graphlode.connect() as db:
        rows = db.query(text, parameters)

    def as_text() -> None:
        if rows:
            ready = ready_queries().get(ready_name(text))
            headings = [ready.headings.get(own, own) if ready else own for own in rows._columns]
            display.table(
                headings, (dict(zip(headings, row.values(), strict=True)) for row in rows)
            )
        else:
            display.say("No rows.")

    return Output(lambda: {"rows": list(rows)}, as_text)


def _parameter(typed: str) -> tuple[str, Any]:
    name, equals, value = typed.partition("=")
    if not equals or not name:
        raise InputError(f"--param must be NAME=TEXT or NAME:=JSON, not {typed!r}.")
    try:
        return (name[:-1], json.loads(value)) if name.endswith(":") else (name, value)
    except json.JSONDecodeError:
        raise InputError(f"--param {name[:-1]}: {value!r} is not JSON.") from None


def _list_ready() -> Output:
    listed = [
        {
            "name": ready.name,
            "parameters": [p if p in ready.required else f"[{p}]" for p in ready.parameters],
            "answers": ready.summary,
        }
        for ready in ready_queries().values()
    ]
    return Output(lambda: {"queries": listed}, lambda: display.table(list(listed[0]), listed))
