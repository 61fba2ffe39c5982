"""`graphlode check` and `graphlode suspects`."""

from typing import Annotated, cast

import typer

import graphlode
from graphlode.cli.common import BAD_INPUT, Data, Output, RunId, Top, print_error
from graphlode.cli.mine import run_output
from graphlode.errors import InputError, UnreadRulesError
from graphlode.mining.check.miners import CheckOptions

RULE_BROKEN = 4
_WITH_SUSPECTS = ("discover", "check")


def check(
    db: "graphlode.Database",
    data: Data,
    options: CheckOptions,
    texts: Annotated[
        list[str] | None, typer.Argument(metavar="[RULE]...", help="Rules, each in quotes.")
    ] = None,
    top: Annotated[
        int, typer.Option(min=0, metavar="N", help="How many exceptions to print, up to 20.")
    ] = 5,
) -> Output:
    """Count your own rules. The status is 4 if one has more exceptions than allowed.

    Example: graphlode check examples/bikeshop '(o:Order) => o.orderDate <= o.shipDate' --allow 1%
    """
    try:
        run = db.dataset(data).check(*texts or (), **vars(options))
    except UnreadRulesError as error:
        print_error(str(error))
        return run_output(cast(graphlode.Run, error.run), top)._replace(status=BAD_INPUT)
    output = run_output(run, top)
    return output if all(rule.passes for rule in run.rules) else output._replace(status=RULE_BROKEN)


def suspects(
    db: "graphlode.Database",
    run: RunId = "last",
    top: Top = 20,
    baseline: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Leave out the known exceptions in this file."),
    ] = None,
) -> Output:
    """The nodes that are most likely wrong, with the fields to blame and the reasons.

    Example: graphlode suspects last --top 50
    """
    from graphlode.api.run import results_of
    from graphlode.results.tables import stale_key
    from graphlode.rules.finding_tables import SUSPECTS, are_suspects_cut, suspect_lines
    from graphlode.rules.known_exceptions import read_baseline

    newest = (
        one for one in db.runs() if one.miner in _WITH_SUSPECTS and run in ("last", one.dataset)
    )
    stored = db.run(next((one.id for one in newest if one.id), run))
    if stored.miner not in _WITH_SUSPECTS:
        raise InputError(
            f"{stored.id} is a run of `{stored.miner}`, and has no suspects. "
            f"Make a run that has: graphlode discover {stored.dataset}"
        )
    if stored.options.get("all"):
        raise InputError(
            f"{stored.id} was made with --all, which ranks no suspects. Leave that out."
        )
    results = results_of(stored)
    known = {row["id"] for row in read_baseline(baseline)} if baseline else set()
    found = [one for one in stored.suspects if one.id not in known]
    if left_out := len(stored.suspects) - len(found):
        results.progress.note(f"Left out {left_out:,} that are in {baseline}.")
    facts = {"run": stored.id, "dataset": stored.dataset} | stale_key(results.record)
    facts |= {"suspects_cut": are_suspects_cut(results)}
    return Output(
        lambda: facts | {"suspects": map(SUSPECTS.to_json, found)},
        lambda: suspect_lines(results, found, top),
    )
