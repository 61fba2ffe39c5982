"""The commands that put rules to work: predict, exceptions and match."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

import graphlode
from graphlode.cli import display, rule_tables
from graphlode.cli.common import Output, Top, command
from graphlode.cli.mine import Data
from graphlode.cli.results import RunId
from graphlode.mining.prediction.options import (
    ExceptionOptions,
    LinkOptions,
    MatchOptions,
    ValueOptions,
)
from graphlode.results.named import ids_in_prediction, ids_in_rows, named_row, names_of
from graphlode.wording import counted

app = typer.Typer(no_args_is_help=True, help="Predict what is missing, from a run's rules.")


@command(app)
def links(options: LinkOptions, run: RunId = "last", top: Top = 10) -> Output:
    """The likeliest missing links, with the rules behind each.

    Example: graphlode predict links last --nodes e017
    """
    with graphlode.connect() as db:
        stored = _run(db, run, "rules")
        found = stored.predict_links(**vars(options))
        ends = [[stored.names.get(id, id) for id in (p.source, p.target)] for p in found]
    arrow = ">" if stored.options["directed"] else ""
    lines = [
        f"{source} -{f'[{p.label}]' if p.label else ''}-{arrow} {target}"
        for p, (source, target) in zip(found, ends, strict=True)
    ]
    return _predictions(stored, found, lines, top, options.save)


@command(app)
def attributes(options: ValueOptions, run: RunId = "last", top: Top = 10) -> Output:
    """Values for missing cells, with the rules behind each.

    Example: graphlode predict attributes last --attributes office
    """
    with graphlode.connect() as db:
        stored = _run(db, run, "patterns")
        found = stored.predict_attributes(**vars(options))
        lines = [f"{stored.names.get(p.node, p.node)}: {p.attribute} = {p.value}" for p in found]
    return _predictions(stored, found, lines, top, options.save)


def _run(db: "graphlode.Database", run: str, needed: str) -> "graphlode.Run":
    """`last` is the newest run on one graph with something to apply, if there is one."""
    usable = (own for own in db.runs() if own.kind == "graph" and own._listed()[needed])
    return (next(usable, None) if run == "last" else None) or db.run(run)


def _predictions(
    run: "graphlode.Run", found: "graphlode.Rows[Any]", lines: list[str], top: int, saved: bool
) -> Output:
    ids = [id for one in found for id in ids_in_prediction(one)]
    names = names_of(ids, run.names) if ids else {}

    def as_text() -> None:
        display.say(f"{counted(len(found), 'prediction')} from {run.id}.")
        for one, line in zip(found[: top or None], lines, strict=False):
            reason = one.because[0]
            witness = ", ".join(map(" = ".join, named_row(reason.witness, names).items()))
            others = f" and {counted(one.rules_fired - 1, 'more rule')}" * (one.rules_fired > 1)
            display.say()
            display.say(f"{one.score:.2f}  {line}")
            display.say(f"      by {reason.text}{others}")
            display.say(f"      {rule_tables.reason_counts(reason)}; here {witness}")
        if found:
            display.say()
        if 0 < top < len(found):
            display.say(f"Showing {top} of {len(found):,}; --top 0 prints all.")
        if found and saved:
            display.say(f"Stored. Ask: graphlode query why-predicted -p run={run.id} -p node=NAME")

    return Output(lambda: {"run": run.id, "predictions": found._rows(), "names": names}, as_text)


def exceptions(
    rule: Annotated[str, typer.Argument(help="A rule's id.")],
    options: ExceptionOptions,
    run: Annotated[str | None, typer.Option(help="By default, the newest with that rule.")] = None,
    top: Top = 30,
) -> Output:
    """The places where a rule's antecedent matches and its consequent does not.

    Example: graphlode exceptions re4ffd2a653b2c4d
    """
    with graphlode.connect() as db:
        stored = db.run(run or rule)
        found = stored.exceptions(rule, **vars(options))
        text = next(
            (own.text for own in (*stored.rules, *stored.general_rules) if own.id == rule), rule
        )
        names = names_of(ids_in_rows(found), stored.names)

    def as_text() -> None:
        display.say(f"{counted(len(found), 'exception')} to {text}")
        _rows(found, top, names)

    return Output(
        lambda: {"run": stored.id, "rule": rule, "exceptions": list(found), "names": names}, as_text
    )


def match(
    data: Data,
    pattern: Annotated[str, typer.Argument(help="A stored pattern's id, or a pattern as text.")],
    options: MatchOptions,
) -> Output:
    """The support and the instances of one pattern.

    Example: graphlode match company '(a:*)-[KNOWS, same office]-(b:Manager)' --label role
    """
    with graphlode.connect() as db:
        found = db.dataset(data).match(pattern, **vars(options))

    def as_text() -> None:
        display.say(f"Support {found.support:,} (pattern {found.id}).")
        _rows(found.instances, 0, found.names)
        if found.instances and len(found.instances) == options.most_instances:
            display.say("There may be more: --instances all lists every one.")

    return Output(found.to_dict, as_text)


def _rows(rows: "graphlode.Rows[Any]", top: int, names: Mapping[str, str]) -> None:
    if rows:
        display.say()
        display.table(rows._columns, (named_row(row, names) for row in rows[: top or None]))
    if 0 < top < len(rows):
        display.say(f"Showing {top} of {len(rows):,}; --top 0 prints all.")
