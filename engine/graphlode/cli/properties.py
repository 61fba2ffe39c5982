"""`graphlode similar` and `graphlode explain`."""

from typing import Annotated

import typer

import graphlode
from graphlode.cli import display
from graphlode.cli.common import Output
from graphlode.cli.mine import Data
from graphlode.properties.options import ExplainOptions, SimilarOptions

Objects = Annotated[list[str], typer.Argument(metavar="OBJECT...", help="Their ids or names.")]


def similar(data: Data, objects: Objects, options: SimilarOptions) -> Output:
    """More objects like these, and why.

    Example: graphlode similar examples/company e017 e042 --attributes role,office
    """
    with graphlode.connect() as db:
        found = db.dataset(data).similar(*objects, **vars(options))

    def as_text() -> None:
        if not found.objects:
            display.say("No other object has anything in common with them.")
        else:
            rows = list(found.objects._rows())
            named = any(row["id"] != row["name"] for row in rows)
            display.table(["score", "id", *["name"] * named, "because"], rows)
            display.say()
            display.say(f"The examples themselves score {found.score:.3g}.")
        if found.formulas:
            display.say()
            display.say("All the examples satisfy:")
            display.formulas(found.formulas)

    return Output(found.to_dict, as_text)


def explain(data: Data, objects: Objects, options: ExplainOptions) -> Output:
    """What these objects have in common, the most specific first.

    Example: graphlode explain examples/company e017 e042 --attributes role,office
    """
    with graphlode.connect() as db:
        found = db.dataset(data).explain(*objects, **vars(options))

    def as_text() -> None:
        if not found:
            display.say("Nothing in common.")
            return
        display.formulas(found)
        display.say()
        display.say("A is the object described. To list the objects of the first (--json has all):")
        for line in found[0].cypher.split("\n"):
            display.say(line)

    return Output(lambda: {"formulas": [formula.to_dict() for formula in found]}, as_text)
