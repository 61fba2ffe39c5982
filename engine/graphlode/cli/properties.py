"""`graphlode similar` and `graphlode explain`."""

from collections.abc import Iterable
from typing import Annotated

import typer

import graphlode
from graphlode.cli import display
from graphlode.cli.common import Output
from graphlode.cli.mine import Data
from graphlode.mining.properties.options import ExplainOptions, SimilarOptions
from graphlode.results.named import names_of

Objects = Annotated[list[str], typer.Argument(metavar="OBJECT...", help="Their ids or names.")]


def similar(data: Data, objects: Objects, options: SimilarOptions) -> Output:
    """More objects like these, and why.

    Example: graphlode similar examples/company e017 e042 --attributes role,office
    """
    with graphlode.connect() as db:
        dataset = db.dataset(data)
        found = dataset.similar(*objects, **vars(options))
        names = _names(dataset, found.formulas)

    def as_text() -> None:
        if not found.objects:
            display.say("No other object has anything in common with them.")
        else:
            rows = list(found.objects._rows())
            named = any(row["id"] != row["name"] for row in rows)
            display.table(["score", "name" if named else "id", "because"], rows)
            display.say()
            display.say(f"The examples themselves score {found.score:.3g}.")
        if found.formulas:
            display.say()
            display.say("All the examples satisfy:")
            display.formulas(found.formulas)

    return Output(lambda: found.to_dict() | {"names": names}, as_text)


def explain(data: Data, objects: Objects, options: ExplainOptions) -> Output:
    """What these objects have in common, the most specific first.

    Example: graphlode explain examples/company e017 e042 --attributes role,office
    """
    with graphlode.connect() as db:
        dataset = db.dataset(data)
        found = dataset.explain(*objects, **vars(options))
        names = _names(dataset, found)

    def as_text() -> None:
        if not found:
            display.say("Nothing in common.")
            return
        display.formulas(found)
        display.say()
        display.say("A is the object described. To list the objects of the first (--json has all):")
        for line in found[0].cypher.split("\n"):
            display.say(line)

    return Output(lambda: {"formulas": [one.to_dict() for one in found], "names": names}, as_text)


def _names(dataset: "graphlode.Dataset", formulas: "Iterable[graphlode.Formula]") -> dict[str, str]:
    return names_of((id for formula in formulas for id in formula.objects), dataset.names())
