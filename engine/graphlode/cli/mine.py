"""`graphlode mine ...`"""

from typing import Annotated

import typer

import graphlode
from graphlode.cli import display
from graphlode.cli.common import PARTIAL, Output, Top, command
from graphlode.mining.options import (
    FrequentOptions,
    JumpOptions,
    ParameterizedOptions,
    PatternOptions,
    RuleOptions,
    SequenceOptions,
    TopKOptions,
)
from graphlode.mining.properties.options import PropertyOptions

app = typer.Typer(no_args_is_help=True, help="Mine patterns or rules.")

Data = Annotated[str, typer.Argument(metavar="DATA", help="A data set's name, or a path to load.")]


@command(app)
def frequent(data: Data, options: FrequentOptions, top: Top = 15) -> Output:
    """The labelled patterns that recur.

    Example: graphlode mine frequent examples/company --label role --min-support 40 --closed
    """
    return _mine(data, options, top)


@command(app)
def parameterized(data: Data, options: ParameterizedOptions, top: Top = 15) -> Output:
    """Patterns with variables and ties, such as "two people from the same university".

    Example: graphlode mine parameterized examples/company --label role --attributes university
    """
    return _mine(data, options, top)


@command(app)
def rules(data: Data, options: RuleOptions, top: Top = 15) -> Output:
    """Rules: where one pattern matches, more edges are likely to be there too.

    Example: graphlode mine rules examples/company --label role --min-confidence 0.6
    """
    return _mine(data, options, top)


@command(app)
def jump(data: Data, options: JumpOptions, top: Top = 15) -> Output:
    """In a collection, the patterns for which every added edge costs support.

    Example: graphlode mine jump molecules.csv --min-support 5% --jump 2
    """
    return _mine(data, options, top)


@command(app, "top-k")
def top_k(data: Data, options: TopKOptions, top: Top = 0) -> Output:
    """In a collection, the K patterns that say most together.

    Example: graphlode mine top-k molecules.csv -k 10 --measure entropy --method cluster
    """
    return _mine(data, options, top)


@command(app)
def sequences(data: Data, options: SequenceOptions, top: Top = 15) -> Output:
    """In sequences of snapshots, the changes that keep following one another.

    Example: graphlode mine sequences ward --label role --min-support 50%
    """
    return _mine(data, options, top)


@command(app)
def properties(data: Data, options: PropertyOptions, top: Top = 8) -> Output:
    """What describes the objects of a graph: formulas, groups and implications.

    Example: graphlode mine properties examples/company --attributes role,office
    """
    with graphlode.connect() as db:
        run = db.dataset(data).properties(**vars(options))
    return Output(run._streamed, lambda: display.run(run, top))


def _mine(data: str, options: PatternOptions, top: int) -> Output:
    with graphlode.connect() as db:
        run = db.dataset(data)._mine(options)
    return Output(run._streamed, lambda: display.run(run, top), 0 if run.complete else PARTIAL)
