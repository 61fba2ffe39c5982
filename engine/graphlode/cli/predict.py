"""The commands that apply a run's rules: predict and exceptions."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

import graphlode
from graphlode.cli.common import Output, RunId, Top, command
from graphlode.mining.prediction.options import ExceptionOptions, LinkOptions, ValueOptions
from graphlode.results.terminal import named_row, names_in, table_lines, top_of
from graphlode.wording import counted

app = typer.Typer(no_args_is_help=True, help="Predict what is missing, from a run's rules.")


@command(app)
def links(
    db: "graphlode.Database", options: LinkOptions, run: RunId = "last", top: Top = 10
) -> Output:
    """The likeliest missing links, with the rules behind each.

    Example: graphlode predict links last --nodes e017
    """
    stored = _run_with(db, run, "rules")
    return _predictions(stored, stored.predict_links(**vars(options)), top, options.save)


@command(app)
def attributes(
    db: "graphlode.Database", options: ValueOptions, run: RunId = "last", top: Top = 10
) -> Output:
    """Values for missing cells, with the rules behind each.

    Example: graphlode predict attributes last --attributes office
    """
    stored = _run_with(db, run, "patterns")
    return _predictions(stored, stored.predict_attributes(**vars(options)), top, options.save)


def _run_with(db: "graphlode.Database", run: str, needed: str) -> "graphlode.Run":
    """`last` is the newest run on one graph with something to apply, if there is one."""
    runs = db.runs() if run == "last" else None
    listed = zip(runs, runs.to_dicts(), strict=True) if runs else ()
    return next(
        (own for own, row in listed if own.kind == "graph" and row[needed]), None
    ) or db.run(run)


def _predictions(
    run: "graphlode.Run", found: "graphlode.Rows[Any]", top: int, saved: bool
) -> Output:
    from graphlode.results.predictions import names_in_predictions, prediction_line, reason_line

    names = names_in_predictions(found, run.names) if found else {}

    def as_text() -> Iterator[str]:
        yield f"{counted(len(found), 'prediction')} from {run.id}."
        for one in found[: top or None]:
            others = (
                f" and {counted(one.rules_fired - 1, 'more rule')}" if one.rules_fired > 1 else ""
            )
            yield ""
            yield f"{one.score:.2f}  {prediction_line(one, names, run.options['directed'])}"
            yield f"      by {one.because[0].text}{others}"
            yield f"      {reason_line(one.because[0], names)}"
        if found:
            yield ""
        yield from top_of(top, len(found))
        if found and saved:
            yield f"Stored. Ask: graphlode query why-predicted -p run={run.id} -p node=NAME"

    return Output(lambda: {"run": run.id, "predictions": found.to_dicts(), "names": names}, as_text)


def exceptions(
    db: "graphlode.Database",
    rule: Annotated[str, typer.Argument(help="A rule's id.")],
    options: ExceptionOptions,
    run: Annotated[str | None, typer.Option(help="By default, the newest with that rule.")] = None,
    top: Top = 30,
) -> Output:
    """The places where a rule's antecedent matches and its consequent does not.

    Example: graphlode exceptions re4ffd2a653b2c4d
    """
    from graphlode.api.run import results_of
    from graphlode.mining.rules.exceptions import rule_with_id

    stored = db.run(run or rule)
    found = stored.exceptions(rule, **vars(options))
    names = names_in(found, stored.names)

    def as_text() -> Iterator[str]:
        yield f"{counted(len(found), 'exception')} to {rule_with_id(results_of(stored), rule).text}"
        yield from node_lines(found, top, names)

    return Output(
        lambda: {"run": stored.id, "rule": rule, "exceptions": list(found), "names": names}, as_text
    )


def node_lines(rows: "graphlode.Rows[Any]", top: int, names: Mapping[str, str]) -> Iterator[str]:
    """A table of embeddings, with the nodes by name."""
    if rows:
        yield ""
        yield from table_lines(rows.columns, (named_row(row, names) for row in rows[: top or None]))
    yield from top_of(top, len(rows))
