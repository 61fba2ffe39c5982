"""`graphlode mine ...` and `graphlode evaluate ...`: a command for each entry of the registry."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

import graphlode
from graphlode.cli.common import PARTIAL, Command, Data, Output, Top, group
from graphlode.mining.registry import EVALUATIONS, MINERS
from graphlode.runs.miner import Miner

_NO_DATABASE_HELP = "Mine a file in memory: start no server, and store nothing."
NoDatabase = Annotated[bool, typer.Option("--no-database", help=_NO_DATABASE_HELP)]


def run_output(run: "graphlode.Run", top: int) -> Output:
    from graphlode.api.run import results_of

    results, status = results_of(run), 0 if run.complete else PARTIAL
    return Output(results.to_json, lambda: results.layout.lines(results, top), status)


def _mining(miner: Miner) -> Command:
    def function(
        db: "graphlode.Database", data: Data, options: Any, top: Top = miner.top
    ) -> Output:
        return run_output(getattr(db.dataset(data), miner.method)(**vars(options)), top)

    def with_or_without_database(
        db: "graphlode.Database",
        data: Data,
        options: Any,
        top: Top = miner.top,
        no_database: NoDatabase = False,
    ) -> Output:
        if not no_database:
            return function(db, data, options, top)
        from graphlode.runs.file_job import mine_file

        return run_output(graphlode.Run(mine_file(miner, data, options)), top)

    return with_or_without_database if miner.mines_files else function


def _evaluating(what: str) -> Command:
    def function(db: "graphlode.Database", data: Data, options: Any) -> Output:
        return run_output(db.dataset(data).evaluate(what, **vars(options)).run, 0)

    return function


def _described(function: Command, miner: Miner, words: str) -> Command:
    function.__annotations__["options"] = miner.options
    function.__doc__ = f"{miner.summary}\n\nExample: graphlode {words} {miner.example}"
    return function


discover = _described(_mining(MINERS["discover"]), MINERS["discover"], "discover")
"""It is where most people start, so it is a command of its own too."""


def mine(words: Sequence[str]) -> typer.Typer:
    commands = {name: _described(_mining(one), one, f"mine {name}") for name, one in MINERS.items()}
    return group("Mine patterns or rules.", commands, words)


def evaluate(words: Sequence[str]) -> typer.Typer:
    commands = {
        name: _described(_evaluating(name), one, f"evaluate {name}")
        for name, one in EVALUATIONS.items()
    }
    return group("Test on held-out data, beside the usual baselines.", commands, words)
