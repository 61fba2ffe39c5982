"""The commands that read stored results."""

import io
import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import graphlode
from graphlode.cli.common import Output, RunId, Top
from graphlode.cli.mine import run_output
from graphlode.errors import InputError, unknown
from graphlode.results.terminal import table_lines, top_of
from graphlode.store.queries.ready import ready_name, ready_queries
from graphlode.wording import counted, printable

_PATTERNS_OF_MOLECULES = """
MATCH (run:Graphlode:MiningRun {molecules: true})-[:FOUND]->(pattern:MinedPattern)
WHERE pattern.id IN $ids
RETURN pattern.id AS id, pattern.structure AS structure, run.options AS options,
       run.stray_bonds IS NOT NULL AS stray_bonds"""
_RUN_COLUMNS = "run dataset miner min_support patterns rules complete started".split()


def runs(db: "graphlode.Database") -> Output:
    """List the stored runs, the newest first.

    Example: graphlode runs
    """
    listed = list(db.runs().to_dicts())
    lines = table_lines(_RUN_COLUMNS, (run["options"] | run for run in listed))
    none = ["There are no stored runs yet. Make one with: graphlode mine"]
    return Output(lambda: {"runs": listed}, lambda: lines if listed else none)


def show(
    db: "graphlode.Database",
    run: RunId = "last",
    result: Annotated[
        str | None, typer.Argument(metavar="[ID]", help="A pattern, rule, formula or prediction.")
    ] = None,
    node: Annotated[
        str | None,
        typer.Option(help="List the patterns and rules that this node is in: an id or a name."),
    ] = None,
    top: Top = 15,
) -> Output:
    """Print a stored run, or one of its results in full.

    Example: graphlode show last --top 50
    """
    from graphlode.api.run import results_of

    stored = db.run(run)
    if result is None and run not in ("last", stored.id):
        result = run
    if node is not None:
        if result is not None:
            raise InputError("--node is asked of a whole run. Leave out the result's id.")
        found_at = stored.of_node(node)
        return Output(lambda: found_at, lambda: _node_lines(found_at, top))
    if result is not None:
        results = results_of(stored)
        if not (found := results.find(result, results.tables)):
            raise unknown(f"result in {stored.id} with the id", result, ())
        details = found[0].details(results, found[1], top)
        return Output(lambda: details.json, lambda: details.lines)
    whole = run_output(stored, top)

    def as_text() -> Iterator[str]:
        for note in stored.notes:
            print(printable(note), file=sys.stderr)
        yield from whole.as_text()

    return Output(whole.as_json, as_text)


def _node_lines(found: dict[str, Any], top: int) -> Iterator[str]:
    sizes = [counted(len(found[table]), table[:-1]) for table in ("patterns", "rules")]
    yield f"{found['name']} is in {' and '.join(sizes)} of {found['run']}."
    for rows in filter(None, [found["patterns"], found["rules"]]):
        shown = [row | {"occurrences": row.get("occurrences") or "many"} for row in rows]
        yield ""
        yield from table_lines(list(rows[0]), shown[: top or None])
        yield from top_of(top, len(rows))
    if found["patterns"]:
        yield from ("", "at: where the node can stand. occurrences: those that it is in.")


def report(
    db: "graphlode.Database",
    output: Annotated[Path, typer.Option("--output", "-o", help="The HTML file to write.")],
    run: RunId = "last",
    data: Annotated[
        bool,
        typer.Option(
            "--data/--no-data",
            help="Whether the page names cases. With --no-data it has no node's id, name or value, "
            "but for the constants in the results themselves.",
        ),
    ] = True,
) -> Output:
    """Draw a run's results in one HTML page that works offline.

    Example: graphlode report last --output report.html
    """
    stored = db.run(run)
    stored.report(output, data)
    said = f"Wrote {output}. Open it in a browser."
    said += " It holds some of your data; --no-data leaves that out." if data else ""
    return Output(lambda: {"run": stored.id, "output": str(output)}, lambda: [said])


def export(
    db: "graphlode.Database",
    run: Annotated[
        str, typer.Argument(metavar="[RUN|DATA]", help="A run, or a data set.")
    ] = "last",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The file; by default standard output.")
    ] = None,
    what: Annotated[
        str | None,
        typer.Option(
            help="patterns, rules, schema_rules, suspects, attribute_rules, representatives, "
            "instances, occurrences, counts, matrix or predictions. Of properties: formulas, "
            "frequent_properties, groups or implications. Of an evaluation: rows. By default, the "
            "run's main table, or in JSON all of it."
        ),
    ] = None,
    format: Annotated[
        str | None,
        typer.Option(
            help="csv, json, xlsx, parquet, graphml, gspan or smarts; or rules, a file for "
            "`check`; or constraints, for Neo4j. By default, as the file ends."
        ),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace a rules file, or tables in a folder.")
    ] = False,
) -> Output:
    """Write a run's results, or a whole data set, to a file.

    Example: graphlode export last --what instances --output instances.csv
    """
    from graphlode.api.run import results_of
    from graphlode.datasets.lookup import NAME_PREFIX
    from graphlode.results.export import as_json

    if output:
        named = (one for one in db.datasets() if run in (one.name, NAME_PREFIX + one.name))
        if what is None and (dataset := next(named, None)):
            dataset.export(output, format, force)
        else:
            db.run(run).export(output, what, format, force)
        return Output(lambda: {"output": str(output)}, lambda: [f"Wrote {output}"])

    def as_text() -> list[str]:
        """It prints by itself, as a pipe must get the file unchanged."""
        target = io.StringIO(newline=None) if sys.stdout.isatty() else sys.stdout
        db.run(run).export(target, what, format)
        if isinstance(target, io.StringIO):  # a terminal would obey control characters
            for line in target.getvalue().removesuffix("\n").split("\n"):
                print("\t".join(map(printable, line.split("\t"))))
        return []

    return Output(lambda: as_json(results_of(db.run(run)), what), as_text)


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

    Example: graphlode query top-patterns --param limit=5
    """
    if text is None:
        return _list_ready()
    parameters = dict(map(_parameter, param or []))
    with graphlode.connect() as db:
        rows = db.query(text, parameters)
        ready = ready_queries().get(ready_name(text))
        shown = _with_smarts(db, rows) if ready and {"id", "pattern"} <= {*rows.columns} else rows
    headings = [ready.headings.get(column, column) if ready else column for column in rows.columns]
    lines = table_lines(headings, (dict(zip(headings, row.values(), strict=True)) for row in shown))
    return Output(lambda: {"rows": list(rows)}, lambda: lines if rows else ["No rows."])


def _with_smarts(db: "graphlode.Database", rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """For the terminal: each `pattern` of molecules as SMARTS."""
    from graphlode.patterns.pattern import from_structure
    from graphlode.patterns.smarts.printer import smarts

    texts = {}
    for one in db.query(_PATTERNS_OF_MOLECULES, ids=[row["id"] for row in rows]):
        directed = json.loads(one["options"])["directed"]
        pattern = from_structure(json.loads(one["structure"]), directed)
        texts[one["id"]] = smarts(pattern, one["stray_bonds"])
    return [row | {"pattern": texts.get(row["id"]) or row["pattern"]} for row in rows]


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
    return Output(lambda: {"queries": listed}, lambda: table_lines(list(listed[0]), listed))
