"""The commands that ask a question: predict, exceptions, similar, explain and match."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

import typer

import graphlode
from graphlode.cli.common import Command, Data, Output, RunId, Top, group
from graphlode.mining.graph.miners import MatchOptions
from graphlode.mining.prediction.options import ExceptionOptions, LinkOptions, ValueOptions
from graphlode.mining.properties.miners import ExplainOptions
from graphlode.results.terminal import (
    formula_lines,
    named_row,
    names_in,
    names_of,
    table_lines,
    top_of,
)
from graphlode.wording import counted

Objects = Annotated[list[str], typer.Argument(metavar="OBJECT...", help="Their ids or names.")]


def predict(words: Sequence[str]) -> typer.Typer:
    commands: dict[str, Command] = {"links": links, "attributes": attributes}
    return group("Predict what is missing, from a run's rules.", commands, words)


def links(
    db: "graphlode.Database", options: LinkOptions, run: RunId = "last", top: Top = 10
) -> Output:
    """The likeliest missing links, with the rules behind each.

    Example: graphlode predict links last --nodes e017
    """
    stored = _run_with(db, run, "rules")
    return _predictions(stored, stored.predict_links(**vars(options)), top, options.save)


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
    for row in db.runs().to_dicts() if run == "last" else ():
        can_predict = row["kind"] == "graph" and row["miner"] != "motifs"
        if can_predict and (row[needed] or row["miner"] in ("discover", "links")):
            return db.run(row["run"])
    return db.run(run)


def _predictions(
    run: "graphlode.Run", found: "graphlode.Rows[Any]", top: int, saved: bool
) -> Output:
    from graphlode.patterns.rules.clauses import in_names
    from graphlode.results.predictions import names_in_predictions, prediction_line, reason_line

    names = names_in_predictions(found, run.names) if found else {}

    def as_text() -> Iterator[str]:
        yield f"{counted(len(found), 'prediction')} from {run.id}."
        for one in found[: top or None]:
            more = one.rules_fired - 1
            others = f" and {counted(more, 'more rule')}" if more > 0 else ""
            yield ""
            score = one.score if one.score == 1 else min(one.score, 0.99)  # never rounded up to 1
            yield f"{score:.2f}  {prediction_line(one, names, run.options['directed'])}"
            yield f"      by {in_names(one.because[0].text, run.names)}{others}"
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
    """The places where a rule applies and does not hold, with the values found and expected.

    Example: graphlode exceptions re4ffd2a653b2c4d
    """
    from graphlode.api.run import exceptions_of
    from graphlode.rules.terminal import exception_table

    stored = db.run(run or rule)
    found, values = exceptions_of(stored, rule, vars(options))
    facts: dict[str, Any] = {"run": stored.id, "rule": rule, "exceptions": list(found)}
    if values is None:
        facts["names"] = {row["id"]: row["name"] for row in found}
        table = exception_table(found[: top or None])
    else:
        facts |= {"names": (names := names_in(found, stored.names)), "values": values}
        shown = zip(found[: top or None], values, strict=False)
        rows = [named_row(row, names) | compared for row, compared in shown]
        table = iter(["", *table_lines(list(rows[0]), rows)] if rows else [])
    title = f"{counted(len(found), 'exception')} to {stored.result(rule).text}"
    return Output(lambda: facts, lambda: [title, *table, *top_of(top, len(found))])


def similar(
    db: "graphlode.Database", data: Data, objects: Objects, options: ExplainOptions
) -> Output:
    """More objects like these, and why.

    Example: graphlode similar examples/company e017 e042 --attributes role,office
    """
    dataset = db.dataset(data)
    found = dataset.similar(*objects, **vars(options))

    def as_text() -> Iterator[str]:
        if rows := list(found.objects.to_dicts()):
            named = any(row["id"] != row["name"] for row in rows)
            yield from table_lines(["score", "name" if named else "id", "because"], rows)
            yield from ("", f"The examples themselves score {found.score:.3g}.")
        else:
            yield "No other object has anything in common with them."
        if found.formulas:
            yield from ("", "All the examples satisfy:", *formula_lines(found.formulas))

    return Output(lambda: found.to_dict() | {"names": _names(dataset, found.formulas)}, as_text)


def explain(
    db: "graphlode.Database", data: Data, objects: Objects, options: ExplainOptions
) -> Output:
    """What these objects have in common, the most specific first.

    Example: graphlode explain examples/company e017 e042 --attributes role,office
    """
    dataset = db.dataset(data)
    found = dataset.explain(*objects, **vars(options))

    def as_text() -> Iterator[str]:
        if not found:
            yield "Nothing in common."
            return
        yield from (*formula_lines(found), "")
        yield "A is the object described. To list the objects of the first (--json has all):"
        yield from found[0].cypher.split("\n")

    return Output(
        lambda: {"formulas": [one.to_dict() for one in found], "names": _names(dataset, found)},
        as_text,
    )


def _names(dataset: "graphlode.Dataset", formulas: "Iterable[graphlode.Formula]") -> dict[str, str]:
    return names_of((id for formula in formulas for id in formula.objects), dataset.names())


def match(
    db: "graphlode.Database",
    data: Data,
    pattern: Annotated[
        str,
        typer.Argument(
            help="A stored pattern's id, text with any conditions of `check`, or a SMARTS."
        ),
    ],
    options: MatchOptions,
) -> Output:
    """The occurrences, the support and the instances of one pattern.

    Example: graphlode match company '(a:*)-[KNOWS, same office]-(b:Manager)' --label role
    """
    found = db.dataset(data).match(pattern, **vars(options))

    def as_text() -> Iterator[str]:
        support = f"Support {found.support:,}" + (f" (pattern {found.id})." if found.id else ".")
        noun = "induced occurrence" if options.induced else "occurrence"
        count = found.occurrences
        if found.smarts:
            yield from (found.smarts, found.text, "")
        yield support if count is None else f"{counted(count, noun)}. {support}"
        rows, listed = list(found.instances), len(found.instances)
        if not found.id:  # only such a pattern may name its relationships
            from graphlode.rules.terminal import match_row

            rows = list(map(match_row, rows))
        if rows:
            named = (named_row(row, found.names) for row in rows)
            yield from ("", *table_lines(found.instances.columns, named))
        are_all = options.distinct and listed == count
        if listed and listed == options.most_instances and not are_all:
            yield "There may be more: --instances all lists every one."
        if found.run:
            yield f"Stored as {found.run}."
        if count is not None and listed > count:
            yield "A row is an embedding: --distinct lists each occurrence once."

    return Output(found.to_dict, as_text)
