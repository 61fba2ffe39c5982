"""`graphlode evaluate ...`"""

import typer

import graphlode
from graphlode.cli import display
from graphlode.cli.common import Output, command
from graphlode.cli.mine import Data
from graphlode.mining.prediction.options import EvaluationOptions
from graphlode.mining.properties.options import HiddenRelationOptions

app = typer.Typer(no_args_is_help=True, help="Test on held-out data, beside the usual baselines.")


@command(app)
def rules(data: Data, options: EvaluationOptions) -> Output:
    """How well rules mined on half of the vertices hold on the other half.

    Example: graphlode evaluate rules examples/company --label role
    """
    return _evaluate("rules", data, options)


@command(app)
def links(data: Data, options: EvaluationOptions) -> Output:
    """How many of the best predicted links are among those held out.

    Example: graphlode evaluate links examples/company --label role
    """
    return _evaluate("links", data, options)


@command(app)
def attributes(data: Data, options: EvaluationOptions) -> Output:
    """How many held-out values are predicted right.

    Example: graphlode evaluate attributes examples/company --label role --attributes office
    """
    return _evaluate("attributes", data, options)


@command(app)
def similar(data: Data, options: HiddenRelationOptions) -> Output:
    """How many of the ten most similar objects share a hidden value with the examples.

    Example: graphlode evaluate similar examples/company --hide role
    """
    return _evaluate("similar", data, options)


def _evaluate(what: str, data: str, options: object) -> Output:
    with graphlode.connect() as db:
        rows = db.dataset(data).evaluate(what, **vars(options))

    return Output(rows.run._summary, lambda: display.run(rows.run, 0))
