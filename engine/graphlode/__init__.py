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
    from graphlode.mining.match.result import Match
    from graphlode.mining.properties.results import Formula, Group, Similar, SimilarObject
    from graphlode.results.patterns import MinedPattern
    from graphlode.results.predictions import PredictedLink, PredictedValue
    from graphlode.results.rows import Rows
    from graphlode.rules.finding_tables import Suspect
    from graphlode.rules.rule import Rule

__all__ = [
    "Database",
    "DatabaseError",
    "Dataset",
    "Formula",
    "GraphlodeError",
    "Group",
    "InputError",
    "Match",
    "MinedPattern",
    "PredictedLink",
    "PredictedValue",
    "Rows",
    "Rule",
    "Run",
    "Similar",
    "SimilarObject",
    "Suspect",
    "connect",
]

_HOMES = {
    "api.database": "Database connect",
    "api.dataset": "Dataset",
    "api.run": "Run",
    "rules.finding_tables": "Suspect",
    "rules.rule": "Rule",
    "mining.match.result": "Match",
    "mining.properties.results": "Formula Group Similar SimilarObject",
    "results.patterns": "MinedPattern",
    "results.predictions": "PredictedLink PredictedValue",
    "results.rows": "Rows",
}


def __getattr__(name: str) -> Any:
    # Importing them all takes longer than a small command, which needs few of them.
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"graphlode.{home}"), name)
    raise AttributeError(f"module 'graphlode' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
