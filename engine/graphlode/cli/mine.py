"""`graphlode mine ...` and `graphlode evaluate ...`: a command for each entry of the registry."""

from collections.abc import Callable
from typing import Any

import typer

import graphlode
from graphlode.cli.common import PARTIAL, Data, Output, Top, command
from graphlode.mining.registry import EVALUATIONS, MINERS
from graphlode.runs.miner import Miner

mine = typer.Typer(no_args_is_help=True, help="Mine patterns or rules.")
evaluate = typer.Typer(
    no_args_is_help=True, help="Test on held-out data, beside the usual baselines."
)


def run_output(run: "graphlode.Run", top: int) -> Output:
    from graphlode.api.run import results_of

    results = results_of(run)
    status = 0 if run.complete else PARTIAL
    return Output(results.to_json, lambda: results.layout.lines(results, top), status)


def _mining(miner: Miner) -> Callable[..., Output]:
    def function(
        db: "graphlode.Database", data: Data, options: Any, top: Top = miner.top
    ) -> Output:
        return run_output(getattr(db.dataset(data), miner.method)(**vars(options)), top)

    return function


def _evaluating(what: str) -> Callable[..., Output]:
    def function(db: "graphlode.Database", data: Data, options: Any) -> Output:
        return run_output(db.dataset(data).evaluate(what, **vars(options)).run, 0)

    return function


def _register(app: typer.Typer, words: str, miner: Miner, function: Callable[..., Output]) -> None:
    function.__annotations__["options"] = miner.options
    function.__doc__ = f"{miner.summary}\n\nExample: graphlode {words} {miner.example}"
    command(app, words.split()[-1])(function)


def add_discover(app: typer.Typer) -> None:
    """It is where most people start, so it is a command of its own too."""
    _register(app, "discover", MINERS["discover"], _mining(MINERS["discover"]))


for _name, _miner in MINERS.items():
    _register(mine, f"mine {_name}", _miner, _mining(_miner))
for _name, _miner in EVALUATIONS.items():
    _register(evaluate, f"evaluate {_name}", _miner, _evaluating(_name))
