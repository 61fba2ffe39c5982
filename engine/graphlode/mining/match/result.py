"""What `match` returns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from graphlode.patterns.pattern import Pattern, structure
from graphlode.results.rows import Rows
from graphlode.results.terminal import names_in
from graphlode.runs.job import Job
from graphlode.store.datasets.names import read_names


@dataclass(frozen=True)
class Match:
    id: str | None
    """The id that mining gives this pattern; None if it has conditions."""
    text: str
    support: int
    instances: Rows[dict[str, Any]]
    """Under the names in the pattern: each node's id, and each relationship with its properties."""
    cypher: str | None
    notes: tuple[str, ...]
    _pattern: Pattern
    names: dict[str, str] = field(default_factory=dict)
    """What a person would call the nodes of the instances, by their ids."""
    occurrences: int | None = None
    """Embeddings that put the same edges on the same vertices are one. None if not counted."""
    smarts: str | None = None
    """In molecules: a SMARTS that matches just those that were counted."""
    _node_ids: Sequence[list[int]] = ()
    """Neo4j's, for each instance."""
    run: str | None = None
    """The id of the run that holds all its rows, if it was saved."""

    def to_dict(self) -> dict[str, Any]:
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return public | structure(self._pattern) | {"instances": list(self.instances)}


def rows_and_names(
    job: Job, columns: list[str], cells: Iterable[Sequence[Any]], node_ids: Sequence[list[int]]
) -> tuple[Rows[dict[str, Any]], dict[str, str]]:
    """A match's `instances` and `names`. In a collection, a row's cells start with its graph."""
    columns = ["graph", *columns] if job.selection.graph_key else columns
    rows = Rows((dict(zip(columns, row, strict=True)) for row in cells), columns)
    nodes = sorted({node for some in node_ids for node in some})
    return rows, names_in(rows, read_names(job.connection, job.dataset, nodes)) if rows else {}
