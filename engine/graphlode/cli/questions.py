"""The commands that ask about given objects or a given pattern: similar, explain and match."""

from collections.abc import Iterable, Iterator
from typing import Annotated

import typer

import graphlode
from graphlode.cli.common import Data, Output
from graphlode.cli.predict import node_lines
from graphlode.mining.graph.miners import MatchOptions
from graphlode.mining.properties.miners import ExplainOptions, SimilarOptions
from graphlode.results.terminal import formula_lines, names_of, table_lines

Objects = Annotated[list[str], typer.Argument(metavar="OBJECT...", help="Their ids or names.")]


def similar(
    db: "graphlode.Database", data: Data, objects: Objects, options: SimilarOptions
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
    pattern: Annotated[str, typer.Argument(help="A stored pattern's id, or a pattern as text.")],
    options: MatchOptions,
) -> Output:
    """The support and the instances of one pattern.

    Example: graphlode match company '(a:*)-[KNOWS, same office]-(b:Manager)' --label role
    """
    found = db.dataset(data).match(pattern, **vars(options))

    def as_text() -> Iterator[str]:
        yield f"Support {found.support:,} (pattern {found.id})."
        yield from node_lines(found.instances, 0, found.names)
        if found.instances and len(found.instances) == options.most_instances:
            yield "There may be more: --instances all lists every one."

    return Output(found.to_dict, as_text)
