"""Graph pattern mining on Neo4j.

    with graphlode.connect() as db:
        run = db.load("examples/bikeshop").discover()
        run.rules.to_pandas()

Only the names here are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from graphlode.errors import DatabaseError, GraphlodeError, InputError

if TYPE_CHECKING:
    from graphlode.api.database import Database, connect
    from graphlode.api.dataset import Dataset
    from graphlode.api.run import Run
    from graphlode.mining.discovery.results import DiscoveredRule, Suspect
    from graphlode.mining.graph.match import Match
    from graphlode.mining.links.results import LinkRule
    from graphlode.mining.properties.results import (
        Formula,
        Group,
        Implication,
        Similar,
        SimilarObject,
    )
    from graphlode.mining.rules.results import AttributeRule, MinedRule
    from graphlode.results.patterns import MinedPattern
    from graphlode.results.predictions import PredictedLink, PredictedValue
    from graphlode.results.rows import Rows

__all__ = [
    "AttributeRule",
    "Database",
    "DatabaseError",
    "Dataset",
    "DiscoveredRule",
    "Formula",
    "GraphlodeError",
    "Group",
    "Implication",
    "InputError",
    "LinkRule",
    "Match",
    "MinedPattern",
    "MinedRule",
    "PredictedLink",
    "PredictedValue",
    "Rows",
    "Run",
    "Similar",
    "SimilarObject",
    "Suspect",
    "connect",
]

_HOMES = ("api.database", "api.dataset", "api.run", "mining.properties.results")


def __getattr__(name: str) -> Any:
    # The driver and pandas take a second to import, which `graphlode --help` should not pay.
    if name in __all__:
        modules = (import_module(f"graphlode.{home}") for home in _HOMES)
        return next(getattr(module, name) for module in modules if hasattr(module, name))
    raise AttributeError(f"module 'graphlode' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
